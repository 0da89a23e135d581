//! Small tables that other tools are known to get wrong.

use crate::Folder;

fn build(case: &str, spec: &str) -> Folder {
    let folder = Folder::new();
    let input = format!("{}/tests/command/reports/{case}.csv", env!("CARGO_MANIFEST_DIR"));
    std::fs::copy(input, folder.path("input.csv")).unwrap();
    folder.build("input.csv", spec).succeeds();
    folder
}

/// Each key of a dimension, with its count and a statistic of a measure.
fn summarise(folder: &Folder, dimension: &str, statistic: &str, measure: &str) -> String {
    folder.ask(&format!(
        r#"{{"by": ["{dimension}"], "select": {{"n": "count", "x": {{"{statistic}": "{measure}"}}}}}}"#
    ))
}

#[test]
fn all_null_column() {
    let folder =
        build("all-null-column", "[dimensions]\nsite = {}\ndepth = {}\n[measures]\ndepth = {}\nweight = {}");
    assert_eq!(summarise(&folder, "depth", "count", "depth"), "null 5 0");
    assert_eq!(summarise(&folder, "depth", "mean", "depth"), "null 5 null");
    assert_eq!(summarise(&folder, "site", "sum", "weight"), "east 2 5; west 3 23");
}

#[test]
fn bin_origin_not_round() {
    let folder = build("bin-origin-not-round", "dimensions.length = { width = 10 }");
    assert_eq!(folder.count_by("length"), "10 2; 20 2; 30 3; 40 1");
}

#[test]
fn byte_order_mark() {
    let folder = build("byte-order-mark", "dimensions.fruit = {}\nmeasures.boxes = {}");
    assert_eq!(summarise(&folder, "fruit", "sum", "boxes"), "fig 1 1; pear 2 7; plum 1 5");
}

#[test]
fn constant_column() {
    let folder = build("constant-column", "dimensions.volts = {}\nmeasures.volts = {}");
    assert_eq!(summarise(&folder, "volts", "mean", "volts"), "12 6 12");
    assert_eq!(summarise(&folder, "volts", "var", "volts"), "12 6 0");
}

#[test]
fn date_shift_west() {
    let spec =
        "[dimensions]\nday.unit = 'day'\nmonth = { column = 'day', unit = 'month' }\n[measures]\nsold = {}";
    let folder = build("date-shift-west", spec);
    let months = "2021-12-01 1 1; 2022-01-01 3 14; 2022-02-01 1 16; 2022-03-01 1 32";
    assert_eq!(summarise(&folder, "month", "sum", "sold"), months);
    assert!(summarise(&folder, "day", "sum", "sold").contains("; 2022-01-01 2 6;"));
}

#[test]
fn daylight_saving() {
    let spec = r#"
        [dimensions]
        day = { column = "at", unit = "day", zone = "America/Chicago" }
        hour = { column = "at", part = "hour", zone = "America/Chicago" }
        utc = { column = "at", unit = "day" }
        wall = { part = "hour", zone = "America/Chicago" }
    "#;
    let folder = build("daylight-saving", spec);
    assert_eq!(folder.count_by("day"), "2023-03-11 1; 2023-03-12 2; 2023-03-13 1; 2023-11-05 4");
    assert_eq!(folder.count_by("hour"), "0 2; 1 3; 3 1; 23 2");
    assert_eq!(folder.count_by("utc"), "2023-03-12 3; 2023-03-13 1; 2023-11-05 3; 2023-11-06 1");
    assert_eq!(folder.count_by("wall"), "0 2; 1 3; 2 1; 23 2");
}

#[test]
fn duplicate_headers() {
    let folder = build("duplicate-headers", "[measures]\nqty = {}\nqty_2 = {}\nqty_1 = {}");
    let sums = r#"{"select": {"a": {"sum": "qty"}, "b": {"sum": "qty_2"}, "c": {"sum": "qty_1"}}}"#;
    assert_eq!(folder.ask(sums), "7 70 700");
}

#[test]
fn float_bin_edges() {
    let folder = build("float-bin-edges", "dimensions.dose = { width = 0.1, min = 0 }");
    assert_eq!(folder.count_by("dose"), "0 1; 0.1 1; 0.2 2; 0.3 3; 0.6 1; 0.7 2");
}

#[test]
fn leading_zeros() {
    let folder = build("leading-zeros", "dimensions.zip = {}\nmeasures.parcels = {}");
    assert_eq!(
        summarise(&folder, "zip", "sum", "parcels"),
        "00731 2 6; 04412 2 6; 4412 1 7; 60455 1 3; 731 1 9"
    );
}

#[test]
fn max_on_last_edge() {
    let folder = build("max-on-last-edge", "[dimensions]\nscore.width = 10\nauto.column = 'score'");
    assert_eq!(folder.count_by("score"), "0 2; 10 2; 20 1; 30 1; 40 2; 50 2");
    assert!(folder.count_by("auto").ends_with("; 50 2"));
}

#[test]
fn mean_with_missing() {
    let folder = build("mean-with-missing", "dimensions.room = {}\nmeasures.temp = {}");
    assert_eq!(summarise(&folder, "room", "mean", "temp"), "hall 4 21; loft 2 15; shed 2 null");
    assert_eq!(folder.ask(r#"{"select": {"n": {"count": "temp"}, "mean": {"mean": "temp"}}}"#), "3 19");
}

#[test]
fn na_category() {
    let folder = build("na-category", "dimensions.country = {}\nmeasures.crates = {}");
    assert_eq!(summarise(&folder, "country", "sum", "crates"), "BW 2 7; NA 3 12; ZA 1 8; null 1 10");
}

#[test]
fn null_binned_as_zero() {
    let folder = build("null-binned-as-zero", "dimensions.delay = { width = 5 }");
    assert_eq!(folder.count_by("delay"), "-10 1; -5 1; 0 3; 5 1; null 4");
    assert_eq!(folder.ask(r#"{"filter": {"delay": {"from": 0, "to": 5}}}"#), "3");
}

#[test]
fn regression_large_x() {
    let folder = build("regression-large-x", "[measures]\nepoch_ms = {}\nlevel = {}");
    let moments =
        folder.ask(r#"{"select": {"xy": {"cov": ["epoch_ms", "level"]}, "xx": {"var": "epoch_ms"}}}"#);
    let (covariance, variance) = moments.split_once(' ').unwrap();
    let slope = covariance.parse::<f64>().unwrap() / variance.parse::<f64>().unwrap();
    assert!((slope / (83.0 / 42_000.0) - 1.0).abs() < 1e-14, "{slope}");
}
