//! `build` and `init`.

use std::fmt::Write;
use std::fs;

use crate::{FLIGHTS, Folder};

#[test]
fn builds_every_kind_of_dimension_and_sums_up() {
    let folder = Folder::new();
    let spec = r#"
        [dimensions]
        delay = { width = 10, min = -60, max = 180 }
        month = { column = "date", unit = "month" }
        weekday = { column = "date", part = "weekday" }
        origin = { top = 1 }
        late = {}
        spelled = { column = "delay", type = "category" }
        morning = { expr = "hour(date) < 12" }
        [measures]
        delay = {}
        late = {}
        hours = { expr = "delay / 8" }
        [dashboard]
        views = ["origin", { histogram = "delay", width = 20 }]
    "#;
    let built = folder.build("flights.csv", spec).succeeds();
    assert_eq!(built.out, "");
    built.says("Wrote t.pcube: 5 rows in 5 cells");
    built.says("1 below, 1 above, 1 missing");
    assert_eq!(folder.count_by("delay"), "below 1; -10 1; 10 1; above 1; null 1");
    assert_eq!(folder.count_by("month"), "2001-01-01 3; 2001-02-01 2");
    assert_eq!(folder.count_by("weekday"), "4 1; 5 3; 6 1");
    assert_eq!(folder.count_by("origin"), r#"SFO 3; {"other":true} 2"#);
    assert_eq!(folder.count_by("late"), "false 2; true 2; null 1");
    assert_eq!(folder.count_by("spelled"), "-3 1; -70 1; 12 1; 200 1; null 1");
    assert_eq!(folder.count_by("morning"), "false 3; true 2");
    let sums = r#"{"select": {"a": {"sum": "delay"}, "b": {"mean": "late"}, "c": {"sum": "hours"}}}"#;
    assert_eq!(folder.ask(sums), "139 0.5 17.375");
}

#[test]
fn where_and_missing_are_applied_and_reported() {
    let folder = Folder::new();
    let built =
        folder.build("flights.csv", "where = 'delay > -10'\nmissing = [200]\n[dimensions]\norigin = {}");
    built.succeeds().says("`where` left out 3 rows");
    assert_eq!(folder.count_by("origin"), "SFO 2");
    folder.build("flights.csv", "where = 'false'\n[dimensions]\ndelay = {}\ndate = {}").succeeds();
    assert_eq!((folder.ask("{}").as_str(), folder.count_by("delay").as_str()), ("0", ""));
}

#[test]
fn text_functions_see_a_csv_column_as_written() {
    let folder = Folder::new();
    folder.write(
        "t.csv",
        format!("day,price,paid\n{}05/04/2020,free,False\n", "03/04/2020,1.50,TRUE\n".repeat(200_000)),
    );
    let spec = r#"
        [dimensions]
        day = { expr = "strptime(day, '%d/%m/%Y')", unit = "day" }
        label = { expr = "'$' || price" }
        price = { expr = "TRY_CAST(price AS DOUBLE)", width = 0.5 }
        paid = {}
    "#;
    folder.build("t.csv", spec).succeeds();
    let rows = folder.ask(r#"{"by": ["day", "label", "price", "paid"]}"#);
    assert_eq!(rows, "2020-04-03 $1.50 1.5 true 200000; 2020-04-05 $free null false 1");
}

#[test]
fn a_spec_needs_neither_dimensions_nor_measures() {
    let folder = Folder::new();
    folder.build("flights.csv", "").succeeds();
    assert_eq!(folder.ask("{}"), "5");
    folder.build("flights.csv", "measures.delay = {}").succeeds();
    assert_eq!(folder.ask(r#"{"select": {"worst": {"max": "delay"}}}"#), "200");
}

#[test]
fn a_source_is_relative_to_its_spec_and_inputs_replace_it() {
    let folder = Folder::new();
    folder.write("project/data/a.csv", FLIGHTS);
    folder.write("project/data/b.csv", FLIGHTS);
    folder.write("project/cube.toml", "source = 'data/*.csv'");
    folder.run("build --spec project/cube.toml -o t.pcube").succeeds();
    assert_eq!(folder.ask("{}"), "10");
    folder.run("build flights.csv --spec project/cube.toml -o t.pcube").succeeds();
    assert_eq!(folder.ask("{}"), "5");
}

#[test]
fn init_prints_the_spec_that_build_chooses() {
    let folder = Folder::new();
    folder.write("data/it's.csv", FLIGHTS);
    folder.run("build data/it's.csv -o chosen.pcube").succeeds().says("pocketcube init");
    let spec = folder.run("init data/it's.csv").succeeds().out;
    folder.build("", &spec).succeeds();
    assert_eq!(folder.read("t.pcube"), folder.read("chosen.pcube"));
}

#[test]
fn the_thread_count_changes_no_byte() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(3));
    let mut table = "x,kind,padding\n".to_owned();
    for _ in 0..40_000 {
        writeln!(table, "{},k{},{:200}", random.f64() * 50.0, random.u8(..), "-").unwrap();
    }
    folder.write("big.csv", table);
    folder
        .build("big.csv", "[dimensions]\nx = {}\nkind = { top = 9 }\n[measures]\nx = { expr = 'sqrt(x)' }")
        .succeeds();
    for threads in [1, 5] {
        folder.run(&format!("build big.csv --spec cube.toml -o again.pcube --threads {threads}")).succeeds();
        assert!(folder.read("again.pcube") == folder.read("t.pcube"), "{threads} threads");
    }
}

#[test]
fn a_failure_names_its_place_and_leaves_the_output_as_it_was() {
    let folder = Folder::new();
    folder.write("t.pcube", "earlier");
    let cases = [
        (
            "measures.dely = {}",
            "cube.toml:1:10: measures.dely: unknown column \"dely\"; did you mean \"delay\"?",
        ),
        (
            "dimensions.origin = {}\ndashboard.views = ['orign']",
            "cube.toml:2:1: dashboard.views, entry 1: unknown dimension \"orign\"",
        ),
        ("measure.delay = {}", "cube.toml:1:1: unknown key \"measure\""),
        ("measures.origin = {}", "flights.csv:2: \"SFO\" in column origin is not a number"),
        (
            "measures.x.expr = 'date'",
            "measures.x: a measure needs a number, but column date holds a date or time",
        ),
        ("where = 'origin > 1'", "flights.csv:2: where: \"SFO\" in column origin is not a number"),
        ("where = 'delay > 99'\nmeasures.x.expr = 'origin + 1'", "flights.csv:5: measures.x: \"OAK\""),
        ("where = 'delay > 99'\nmeasures.x = { expr = 'delay * 0.001', decimals = 0 }", "flights.csv:5: "),
    ];
    for (spec, message) in cases {
        folder.build("flights.csv", spec).fails(1, message);
    }
    folder.build("absent.csv", "").fails(1, "absent.csv");
    folder.run("build --spec absent.toml -o t.pcube").fails(1, "cannot read the spec absent.toml");
    assert_eq!(folder.read("t.pcube"), b"earlier");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 3);
}

#[test]
fn an_unwritable_output_is_noticed_before_the_table_is_read() {
    let folder = Folder::new();
    folder.run("build absent.csv -o nowhere/t.pcube").fails(1, "cannot write nowhere/t.pcube");
    folder.run("build absent.csv -o .").fails(1, "cannot write .: is a directory");
}

#[test]
fn a_wrong_call_exits_with_2() {
    let folder = Folder::new();
    folder.run("build flights.csv").fails(2, "--output");
    folder.run("build -o t.pcube").fails(2, "INPUT");
    folder.run("build flights.csv -o t.pcube --threads 0").fails(2, "--threads");
    folder.build("", "").fails(2, "cube.toml has no `source`");
    folder.run("build flights.csv -o ./flights.csv").fails(2, "is also an input");
    assert_eq!(folder.read("flights.csv"), FLIGHTS.as_bytes());
}

#[cfg(unix)]
#[test]
fn the_output_gets_ordinary_permissions_and_keeps_its_own() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::new();
    let mode = |name| fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o777;
    folder.build("flights.csv", "").succeeds();
    assert_eq!(mode("t.pcube"), mode("flights.csv"));
    fs::set_permissions(folder.path("t.pcube"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("t.pcube", folder.path("link.pcube")).unwrap();
    folder.run("build flights.csv flights.csv --spec cube.toml -o link.pcube").succeeds();
    assert_eq!((mode("t.pcube"), folder.ask("{}").as_str()), (0o640, "10"));
}
