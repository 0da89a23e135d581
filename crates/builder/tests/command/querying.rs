//! `query` and `info`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::process::Stdio;

use crate::{Folder, Outcome};

const FIVE_ROWS: &str = r#"{"exact":true,"rows":[{"count":5}]}"#;

fn with_cube() -> Folder {
    let folder = Folder::new();
    folder.build("flights.csv", "title = 'Flights'\ndimensions.origin = {}\nmeasures.delay = {}").succeeds();
    folder
}

#[test]
fn a_query_is_text_or_a_file() {
    let folder = with_cube();
    folder.write("query.json", "\u{feff}{\n}\n");
    for query in ["{}", "@query.json"] {
        assert_eq!(folder.run(&format!("query t.pcube {query}")).succeeds().out, format!("{FIVE_ROWS}\n"));
    }
    folder.run("query t.pcube @absent.json").fails(1, "cannot read the query absent.json");
    folder.run("query t.pcube {").fails(1, "not valid JSON");
    folder.run(r#"query t.pcube {"by":["orign"]}"#).fails(1, "did you mean \"origin\"?");
}

#[test]
fn a_bad_line_gets_a_line_of_its_own() {
    let folder = with_cube();
    folder.write("queries", b"{}\r\n\n{\"by\": [\"nope\"]}\n\xff\n{}");
    let outcome =
        Outcome::of(folder.command("query t.pcube -").stdin(File::open(folder.path("queries")).unwrap()));
    let lines: Vec<&str> = outcome.out.lines().collect();
    assert_eq!((outcome.status, lines.len(), lines[0], lines[3]), (1, 4, FIVE_ROWS, FIVE_ROWS));
    assert!(lines[1..3].iter().all(|line| line.starts_with(r#"{"error":"#)), "{lines:?}");
    outcome.says("line 3: ");
    outcome.says("2 of 4 queries failed");
}

#[test]
fn each_line_is_answered_before_the_next_is_read() {
    let folder = with_cube();
    let mut child =
        folder.command("query t.pcube -").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut results = BufReader::new(child.stdout.take().unwrap()).lines();
    for _ in 0..2 {
        writeln!(child.stdin.as_ref().unwrap(), "{{}}").unwrap();
        assert_eq!(results.next().unwrap().unwrap(), FIVE_ROWS);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = with_cube();
    for call in ["query t.pcube {}", "info t.pcube", "init flights.csv", "build flights.csv -o t.pcube"] {
        let (_, closed) = io::pipe().unwrap();
        let status =
            folder.command(call).stdout(closed.try_clone().unwrap()).stderr(closed).status().unwrap();
        assert!(status.success(), "{call}");
    }
}

#[test]
fn info_describes_the_cube() {
    let folder = with_cube();
    let text = folder.run("info t.pcube").succeeds().out;
    for part in
        ["Flights\n5 rows in ", "  origin  category  3 bins\n", "  delay  exact integers  1 missing\n"]
    {
        assert!(text.contains(part), "{part:?} is not in {text}");
    }
    assert_eq!(folder.run("info t.pcube --json").succeeds().json()["rows"], 5);
}

#[test]
fn a_cut_or_damaged_cube_is_named() {
    let folder = with_cube();
    let mut bytes = folder.read("t.pcube");
    folder.write("cut.pcube", &bytes[..bytes.len() - 1]);
    *bytes.last_mut().unwrap() ^= 1;
    folder.write("damaged.pcube", bytes);
    for name in ["cut.pcube", "damaged.pcube", "flights.csv", "absent.pcube"] {
        folder.run(&format!("info {name}")).fails(1, &format!("{name}: "));
    }
    folder.run("query cut.pcube {}").fails(1, "cut.pcube: ");
}
