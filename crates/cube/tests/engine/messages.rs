//! The spelling of results, and what a bad query is told.

use pocketcube_cube::{Grid, Key, testing};

use crate::{Opened, table};

#[test]
fn results_spell_keys_and_exact_numbers() {
    let row = |key, value| (vec![key], vec![value]);
    let rows = [
        row(Key::Bin(3), Some(1)),
        row(Key::Bin(3), Some(2)),
        row(Key::Missing, None),
        row(Key::Below, Some(7)),
    ];
    let mut opened =
        Opened::new(testing::file(&[("dose", table::number("0.1", Some((0, 1))))], &[("x", Some(1))], &rows));
    let answer =
        opened.ask(r#"{"by": ["dose"], "select": {"sum": {"sum": "x"}, "sd": {"sd": "x"}}}"#).unwrap();
    let rows = r#"{"dose":"below","sum":0.7,"sd":null},{"dose":0.3,"sum":0.3,"sd":0.07071067811865475},{"dose":null,"sum":null,"sd":null}"#;
    assert_eq!(answer.to_json(), format!(r#"{{"exact":true,"rows":[{rows}]}}"#));
    let nothing = opened.ask(r#"{"filter": {"dose": {"from": 0.5, "to": 1e300}}}"#).unwrap();
    assert_eq!(nothing.to_json(), r#"{"exact":true,"rows":[{"count":0}]}"#);
}

#[test]
fn bad_queries_are_told_the_cause() {
    let mut opened = Opened::new(table::file(&table::rows(15, 200, true)));
    let cases = [
        (r#"{"by": ["dealy"]}"#, r#"unknown dimension "dealy"; did you mean "delay"?"#),
        (r#"{"filters": {}}"#, r#"the query: unknown key "filters"; did you mean "filter"?"#),
        (r#"{"by": "delay"}"#, r#"by: expected a list, got "delay""#),
        (
            r#"{"filter": {"delay": {"from": 5}}}"#,
            "filter.delay: 5 is inside a bin; the nearest edges are 0 and 10",
        ),
        (
            r#"{"filter": {"dose": {"to": -0.25}}}"#,
            "filter.dose: -0.25 is inside a bin; the nearest edges are -0.3 and -0.2",
        ),
        (
            r#"{"filter": {"delay": {"from": 10, "to": 0}}}"#,
            "filter.delay: the range from 10 to 0 runs backwards",
        ),
        (r#"{"filter": {"delay": {"from": "0"}}}"#, r#"filter.delay: expected a number, got "0""#),
        (
            r#"{"filter": {"shop": {"from": "a"}}}"#,
            "filter.shop: a category has no ranges; list its keys with `in`",
        ),
        (r#"{"filter": {"shop": {"in": [7]}}}"#, "filter.shop: expected a category's text in quotes, got 7"),
        (
            r#"{"filter": {"day": {"to": "1970-01-05T10:00"}}}"#,
            r#"filter.day: "1970-01-05T10:00" is inside a bin; the nearest edges are "1970-01-05" and "1970-01-06""#,
        ),
        (
            r#"{"by": [{"dimension": "delay", "width": 15}]}"#,
            "by: the width of delay must be a whole multiple of 10, and 15 is not",
        ),
        (
            r#"{"by": [{"dimension": "day", "unit": "hour"}]}"#,
            "by: day is binned by day, and cannot be regrouped by hour",
        ),
        (r#"{"by": [{"dimension": "day", "width": 2}]}"#, "by: day is a time, and is coarsened with `unit`"),
        (
            r#"{"by": ["day", "day"]}"#,
            r#"two fields of a row would be named "day"; rename one with `as` or in `select`"#,
        ),
        (
            r#"{"select": {"a": {"maen": "real"}}}"#,
            r#"select.a: unknown statistic "maen"; did you mean "mean"?"#,
        ),
        (
            r#"{"select": {"a": {"mean": "x"}}}"#,
            r#"select.a.mean: unknown measure "x"; expected one of: whole, cents, real"#,
        ),
        (
            r#"{"select": {"a": {"cov": ["real"]}}}"#,
            r#"select.a.cov: expected a list of two measures, got ["real"]"#,
        ),
        (r#"{"tier": "learned"}"#, "tier: this cube has no learned model; rebuild it with --learn"),
    ];
    for (query, message) in cases {
        assert_eq!(opened.ask(query).unwrap_err().to_string(), message);
    }
    assert!(opened.ask("{}").is_ok());
}

#[test]
fn filters_that_cannot_see_their_rows_warn() {
    let mut opened = Opened::new(table::file(&table::rows(16, 200, true)));
    let warnings =
        opened.ask(r#"{"filter": {"delay": {"from": -100}, "kind": {"in": ["z"]}}}"#).unwrap().warnings;
    let expected = [
        r#"filter.delay: the bins end at -60, so -100 cannot split the bin "below"; only an open end takes it in"#,
        r#"filter.kind: "z" is not kept by name; any rows of it are in "other""#,
    ];
    assert_eq!(warnings, expected);
}

#[test]
fn top_folds_the_rarer_categories_into_other() {
    let rows = ["a", "b", "b", "c", "c", "d"].map(|text| (vec![Key::Text(text.into())], vec![]));
    let mut opened = Opened::new(testing::file(&[("k", Grid::Category { top: Some(2) })], &[], &rows));
    let rows = r#"{"k":"b","count":2},{"k":"c","count":2},{"k":{"other":true},"count":2}"#;
    assert_eq!(
        opened.ask(r#"{"by": ["k"]}"#).unwrap().to_json(),
        format!(r#"{{"exact":true,"rows":[{rows}]}}"#)
    );
}

#[test]
fn groups_gather_keys_under_names_and_leave_the_rest() {
    let keys = [Key::Below, Key::Bin(0), Key::Bin(1), Key::Bin(2), Key::Bin(2), Key::Bin(5), Key::Missing];
    let rows = keys.map(|key| (vec![key], vec![]));
    let mut opened = Opened::new(testing::file(&[("dose", table::number("1", Some((0, 9))))], &[], &rows));
    let by = |groups: &str| format!(r#"{{"by": [{{"dimension": "dose", "groups": {groups}}}]}}"#);
    let answer = opened.ask(&by(r#"{"two": {"in": [2]}, "low": {"to": 2}, "none": {"in": [7]}}"#)).unwrap();
    let rows =
        r#"{"dose":"two","count":2},{"dose":"low","count":3},{"dose":5,"count":1},{"dose":null,"count":1}"#;
    assert_eq!(answer.to_json(), format!(r#"{{"exact":true,"rows":[{rows}]}}"#));
    let error = opened.ask(&by(r#"{"low": {"to": 0.5}}"#)).unwrap_err().to_string();
    assert!(error.contains("0.5 is inside a bin"), "{error}");
}
