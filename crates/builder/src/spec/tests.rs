use pocketcube_cube::{TimePart, TimeUnit};
use pocketcube_stats::Decimal;

use std::fs;

use super::*;
use crate::aggregate::Keep;
use crate::source::find_files;

#[test]
fn keeps_the_order_and_the_digits_as_written() {
    let text = r#"
        source = ["a.csv", "more/*.csv"]
        missing = ["n/a", -9999]
        [dimensions]
        z = { width = 0.100_000_000_000_000_000_01, min = -1e2 }
        a = { column = "date", unit = "day", zone = "europe/paris" }
        m = { expr = "date", part = "weekday" }
        b = { keep = ["SFO", 7, true] }
        zip = {}
        [measures]
        y = { decimals = 2 }
        x.expr = "y * y"
        [dashboard]
        views = [{ z = 1.5, a = true }]
    "#;
    let spec = Spec::parse(text, "cube.toml").unwrap();
    let binnings: Vec<_> =
        spec.dimensions.iter().map(|each| (each.name.as_str(), each.binning.clone())).collect();
    let width = Decimal::parse("0.10000000000000000001");
    let expected = [
        ("z", Some(Binning::Number { width, min: Some((-100).into()), max: None })),
        ("a", Some(Binning::Unit(Some(TimeUnit::Day)))),
        ("m", Some(Binning::Part(TimePart::Weekday))),
        ("b", Some(Binning::Category(Keep::Named(["SFO", "7", "true"].map(String::from).into())))),
        ("zip", None),
    ];
    assert_eq!(binnings, expected);
    assert_eq!(spec.dimensions[1].zone.as_ref().unwrap().iana_name(), Some("Europe/Paris"));
    assert_eq!(spec.reading.missing, ["n/a", "-9999"]);
    assert_eq!(spec.sources, ["a.csv", "more/*.csv"].map(PathBuf::from));
    assert_eq!(
        (&spec.measures[0].formula.text, spec.measures[0].decimals),
        (&FormulaText::Column("y".into()), Some(2))
    );
    assert_eq!(spec.measures[1].formula.text, FormulaText::Sql("y * y".into()));
    assert_eq!(spec.dashboard.unwrap().json, r#"{"views":[{"z":1.5,"a":true}]}"#);
}

fn refusal(text: &str) -> String {
    Spec::parse(text, "cube.toml").unwrap_err().to_string()
}

#[test]
fn a_bad_dimension_is_refused_with_its_place() {
    let cases = [
        ("{ widht = 1 }", "7: dimensions.x: unknown key \"widht\"; did you mean \"width\"?"),
        ("{ width = 0 }", "7: dimensions.x.width: expected a number above 0, got 0"),
        ("{ width = \"5\" }", "7: dimensions.x.width: expected a number, got \"5\""),
        ("{ width = nan }", "7: dimensions.x.width: expected a finite number of at most 38 digits, got nan"),
        ("{ min = 5, max = 5.0 }", "16: dimensions.x.max: expected a number above min = 5, got 5.0"),
        ("{ unit = \"days\" }", "7: dimensions.x.unit: unknown unit \"days\"; did you mean \"day\"?"),
        (
            "{ part = \"day\" }",
            "7: dimensions.x.part: unknown part \"day\"; expected one of: hour, weekday, month",
        ),
        (
            "{ zone = \"Asia/Tokio\" }",
            "7: dimensions.x.zone: unknown time zone \"Asia/Tokio\"; did you mean \"Asia/Tokyo\"?",
        ),
        (
            "{ width = 1, top = 5 }",
            "18: dimensions.x.top: top is for a category dimension, but width makes this a number",
        ),
        ("{ unit = \"day\", part = \"hour\" }", "21: dimensions.x.part: give unit or part, not both"),
        ("{ top = 1, keep = [] }", "16: dimensions.x.keep: give top or keep, not both"),
        ("{ column = \"a\", expr = \"b\" }", "21: dimensions.x.expr: give column or expr, not both"),
        ("{ top = 0 }", "7: dimensions.x.top: expected a whole number from 1 to 16777216, got 0"),
        ("10", "1: dimensions.x: expected a table, such as {}, got 10"),
    ];
    for (dimension, message) in cases {
        assert_eq!(refusal(&format!("[dimensions]\nx = {dimension}")), format!("cube.toml:2:{message}"));
    }
}

#[test]
fn a_bad_document_is_refused_with_its_place() {
    assert_eq!(
        refusal("\n[dimension]"),
        "cube.toml:2:2: unknown key \"dimension\"; did you mean \"dimensions\"?"
    );
    assert!(
        refusal("title = \"a\"\ntitle = \"b\"").starts_with("cube.toml:2:1: not valid TOML: duplicate key")
    );
    let measures =
        |count| (0..count).fold("[measures]\n".to_owned(), |text, n| format!("{text}m{n} = {{}}\n"));
    assert_eq!(Spec::parse(&measures(32), "cube.toml").unwrap().measures.len(), 32);
    assert_eq!(refusal(&measures(33)), "cube.toml:1:2: measures: there are 33, and the limit is 32");
}

#[test]
fn globs_match_in_order_and_only_where_written() {
    let parent = tempfile::tempdir().unwrap();
    let folder = parent.path().join("[2001]");
    fs::create_dir(&folder).unwrap();
    for name in ["b.csv", "a.csv", ".a.csv", "c[1].txt"] {
        fs::write(folder.join(name), "").unwrap();
    }
    let found = find_files(&folder, &["*.csv".into(), "c[1].txt".into()]).unwrap();
    assert_eq!(found, ["a.csv", "b.csv", "c[1].txt"].map(|name| folder.join(name)));
    assert!(find_files(&folder, &["*.tsv".into()]).unwrap_err().to_string().starts_with("no file matches"));
}
