//! Real queries through the bindings, in a browser. The answers are worked out from `fixture/trips.csv`.
#![cfg(target_arch = "wasm32")]

use js_sys::Float64Array;
use pocketcube_wasm::Engine;
use wasm_bindgen::prelude::*;
use wasm_bindgen_test::{wasm_bindgen_test, wasm_bindgen_test_configure};

wasm_bindgen_test_configure!(run_in_browser);

const CUBE: &[u8] = include_bytes!("fixture/trips.pcube");
const BY_ORIGIN: &str = r#"{"by":["origin"],"select":{"n":"count","late":{"mean":"delay"}}}"#;

/// An engine that has no section yet, so that queries must ask for bytes.
fn open() -> Engine {
    let head = &CUBE[..Engine::head_length(CUBE).unwrap() as usize];
    Engine::new(head, Some(CUBE.len() as f64)).unwrap()
}

/// The result's columns and their numbers, or the error's message.
fn ask(engine: &Engine, file: &[u8], query: &str) -> Result<String, String> {
    let mut job = engine.start(query).map_err(message)?;
    loop {
        let outcome = job.step().map_err(message)?;
        if let Some(result) = outcome.as_string() {
            let columns = result.strip_prefix(r#"{"exact":true,"rows":"#).unwrap().strip_suffix('}').unwrap();
            return Ok(format!("{columns} {:?}", job.numbers()));
        }
        for range in outcome.dyn_ref().map(Float64Array::to_vec).unwrap_or_default().chunks(2) {
            engine.supply(range[0], &file[range[0] as usize..range[1] as usize]).map_err(message)?;
        }
    }
}

fn message(error: JsError) -> String {
    JsValue::from(error).dyn_into::<js_sys::Error>().unwrap().message().into()
}

#[wasm_bindgen_test]
fn groups_have_their_counts_and_means() {
    let expected =
        r#"[4,["origin","LAX","SFO","ZRH",null],["n"],["late"]] [3.0, 3.0, 1.0, 1.0, 40.0, 4.0, 1.5, 7.0]"#;
    assert_eq!(ask(&open(), CUBE, BY_ORIGIN).unwrap(), expected);
}

#[wasm_bindgen_test]
fn spreads_and_extremes_follow_a_filter() {
    let query = r#"{"filter":{"origin":{"in":["SFO"]}},
        "select":{"sd":{"sd":"delay"},"cov":{"cov":["delay","distance"]},"far":{"max":"distance"}}}"#;
    assert_eq!(ask(&open(), CUBE, query).unwrap(), r#"[1,["sd"],["cov"],["far"]] [6.0, 2310.0, 950.0]"#);
}

#[wasm_bindgen_test]
fn a_moving_brush_counts_what_it_covers() {
    let engine = open();
    for from in (0..1100).step_by(100) {
        let covered = |distance: &&i32| (from..from + 300).contains(*distance);
        let count = [120, 180, 950, 150, 420, 990, 460, 300].iter().filter(covered).count();
        let query = format!(r#"{{"filter":{{"distance":{{"from":{from},"to":{}}}}}}}"#, from + 300);
        assert_eq!(ask(&engine, CUBE, &query).unwrap(), format!(r#"[1,["count"]] [{count}.0]"#));
    }
}

#[wasm_bindgen_test]
fn errors_name_their_cause_and_leave_the_engine_usable() {
    let engine = open();
    assert!(ask(&engine, CUBE, r#"{"by":["orign"]}"#).unwrap_err().contains(r#"did you mean "origin"?"#));
    let damaged: Vec<u8> = CUBE.iter().map(|byte| byte ^ 1).collect();
    assert!(ask(&engine, &damaged, BY_ORIGIN).unwrap_err().contains("damaged"));
    assert_eq!(ask(&engine, CUBE, BY_ORIGIN), ask(&open(), CUBE, BY_ORIGIN));
}

#[wasm_bindgen_test]
fn a_cut_file_is_refused() {
    let error = Engine::new(CUBE, Some(CUBE.len() as f64 - 1.0)).err().unwrap();
    assert!(message(error).contains("cut"));
}
