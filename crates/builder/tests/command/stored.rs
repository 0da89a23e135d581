//! Cubes that a release wrote open whole in every later one. These files are never written again: a new format version
//! adds its own.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::{Folder, Outcome};

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored");

fn copied(name: &str) -> Folder {
    let folder = Folder::new();
    folder.write("t.pcube", fs::read(Path::new(STORED).join(name).with_extension("pcube")).unwrap());
    folder
}

/// A result may gain keys. The learned model's arithmetic may round otherwise on another processor.
fn assert_holds(found: &Value, stored: &Value, tolerance: f64) {
    match (found, stored) {
        (Value::Object(found), Value::Object(stored)) => {
            stored.iter().for_each(|(key, it)| assert_holds(&found[key], it, tolerance))
        }
        (Value::Array(found), Value::Array(stored)) if found.len() == stored.len() => {
            found.iter().zip(stored).for_each(|(found, stored)| assert_holds(found, stored, tolerance))
        }
        (Value::Number(a), Value::Number(b)) => {
            let [a, b] = [a, b].map(|it| it.as_f64().unwrap());
            assert!((a - b).abs() <= tolerance * b.abs().max(1.0), "{a} is not {b}");
        }
        // A refusal may be reworded.
        (Value::String(_), Value::String(text)) if text.contains(' ') => {}
        _ => assert_eq!(found, stored),
    }
}

#[test]
fn the_cubes_of_format_1_give_their_stored_answers() {
    for name in ["v1-exact", "v1-budget"] {
        let (folder, open) =
            (copied(name), |file: &str| fs::File::open(Path::new(STORED).join(file)).unwrap());
        folder.run("info t.pcube").succeeds();
        let found = Outcome::of(folder.command("query t.pcube -").stdin(open("queries.jsonl"))).out;
        let stored = std::io::read_to_string(open(&format!("{name}.jsonl"))).unwrap();
        assert_eq!(found.lines().count(), stored.lines().count());
        for [found, stored] in found
            .lines()
            .zip(stored.lines())
            .map(|pair| <[_; 2]>::from(pair).map(|it| it.parse::<Value>().unwrap()))
        {
            assert_holds(&found, &stored, if stored["exact"] == true { 1e-12 } else { 1e-3 });
        }
    }
}

#[test]
fn a_cube_of_format_1_keeps_its_outlines_and_can_be_added_to() {
    let folder = copied("v1-exact");
    Outcome::of(folder.command("plot t.pcube -o t.svg").arg(r#"{"mark": "polygon", "group": "shop"}"#))
        .succeeds();
    assert!(String::from_utf8(folder.read("t.svg")).unwrap().contains("<polygon"));
    let rows: u64 = folder.ask("{}").parse().unwrap();
    Outcome::of(folder.command("build --append -o t.pcube").arg(Path::new(STORED).join("rows.csv")))
        .succeeds();
    assert_eq!(folder.ask("{}"), (2 * rows).to_string());
}
