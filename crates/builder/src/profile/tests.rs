use std::sync::atomic::{AtomicU64, Ordering};

use super::*;
use crate::source::testing::Scratch;

fn choice(csv: &str) -> Choice {
    let (file, read) = (Scratch::csv(csv), AtomicU64::new(0));
    let progress = |bytes| _ = read.fetch_add(bytes, Ordering::Relaxed);
    let choice = choose(&file.open(), "t", &["t.csv".into()], &progress).unwrap();
    assert_eq!(read.into_inner(), csv.len() as u64);
    choice
}

/// The spec's dimensions and its measures, as written.
fn chosen(csv: &str) -> [Vec<String>; 2] {
    let spec = choice(csv).spec_toml;
    toml::from_str::<toml::Table>(&spec).unwrap();
    ["[dimensions]", "[measures]"].map(|section| {
        let lines = spec.lines().skip_while(|line| *line != section).skip(1);
        lines.take_while(|line| !line.is_empty() && !line.starts_with('#')).map(String::from).collect()
    })
}

fn table(header: &str, rows: usize, mut row: impl FnMut(usize, &mut fastrand::Rng) -> String) -> String {
    let mut random = fastrand::Rng::with_seed(6);
    format!("{header}\n{}", (0..rows).map(|index| row(index, &mut random) + "\n").collect::<String>())
}

fn orders() -> String {
    table("n,order_id,at,shop,shop_code,zip,price,size,currency,note", 10_000, |index, random| {
        let at = format!("2021-{:02}-{:02} {}:30", random.u8(1..=6), random.u8(1..=28), random.u8(8..20));
        let (shop, zip, size) = (random.u8(..9), 60_600 + random.u32(..30), random.u8(1..=5));
        let price = if index % 500 == 0 { 1e6 } else { random.f64() * 99.0 };
        format!(
            "{index},A{index},{at},Shop {shop},S{shop},{zip},{price:.2},{size},EUR,please leave it at door {index}"
        )
    })
}

#[test]
fn chooses_as_an_analyst_would() {
    let [dimensions, measures] = chosen(&orders());
    let expected = [
        r#"at = { unit = "day" }"#,
        r#"hour = { column = "at", part = "hour" }"#,
        r#"weekday = { column = "at", part = "weekday" }"#,
        r#"shop = { type = "category" }"#,
        r#"zip = { type = "category" }"#,
        "price = { width = 2, max = 100 }",
        "size = { width = 1 }",
    ];
    assert_eq!(dimensions, expected);
    assert_eq!(measures, ["price = {}", "size = {}"]);
    let left_out = [
        "n, order_id (an identifier)",
        "shop_code (repeats shop)",
        "currency (a single value)",
        "note (free text)",
    ];
    assert_eq!(choice(&orders()).summary[2..], left_out.map(|line| format!("Left out: {line}")));
}

#[test]
fn the_thread_count_changes_nothing() {
    let csv = table("a,b", 60_000, |_, random| format!("{},{}", random.f64().powi(-2), random.f64()));
    let sample = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Sample::draw(&Scratch::csv(&csv).open(), &|_| {}).unwrap().columns.remove(0).values)
    };
    assert_eq!(sample(1), sample(5));
}

#[test]
fn a_late_value_decides_the_kind() {
    let late = |last: &str| table("x,y", 20_000, |index, _| format!("{},1", index % 9)) + last + ",2\n";
    for text in ["7b", "007"] {
        assert_eq!(chosen(&late(text))[0][0], r#"x = { type = "category" }"#);
        assert!(choice(&late(text)).summary.iter().any(|line| line.contains("t.csv:20002")));
    }
    for placeholder in ["N/A", "-9999"] {
        assert_eq!(chosen(&late(placeholder))[0][0], "x = { width = 1 }");
        assert!(choice(&late(placeholder)).spec_toml.contains(&format!("missing = [\"{placeholder}\"]")));
    }
}

#[test]
fn a_tiny_table_keeps_its_columns() {
    let both = ["volts = {}", "load = {}"];
    assert_eq!(
        chosen("volts,load\n12,1\n12,2\n12,10\n"),
        [["volts = { width = 1 }", "load = { width = 1 }"], both]
    );
    assert_eq!(
        chosen("zip,depth\n00731,\n731,\n")[0],
        [r#"zip = { type = "category" }"#, "depth = { width = 1 }"]
    );
    assert_eq!(chosen("score\n0\n5\n10\n19\n20\n35\n40\n49\n50\n50\n")[0], ["score = { width = 5 }"]);
    assert_eq!(chosen("a\n")[0], ["a = { width = 1 }"]);
}

#[test]
fn a_year_is_no_measure_and_a_monthly_series_goes_by_month() {
    let csv = table("year,date", 24, |index, _| {
        format!("{},{}-{:02}-01", 1990 + index / 12, 1990 + index / 12, 1 + index % 12)
    });
    assert_eq!(chosen(&csv), [vec!["year = { width = 1 }", r#"date = { unit = "month" }"#], vec![]]);
}

#[test]
fn ambiguous_dates_are_left_out_with_the_key_that_settles_them() {
    let summary = choice("day,sold\n03/04/2020,1\n05/04/2020,2\n").summary;
    assert!(summary[2].starts_with("Left out: day") && summary[2].contains("date_order"), "{summary:?}");
}

#[test]
fn any_name_survives_the_spec() {
    let spec: toml::Table = toml::from_str(&choice("\"a \"\"b\"\"\n\\c\",é.x\n1,2\n").spec_toml).unwrap();
    assert!(spec["measures"].as_table().unwrap().keys().eq(["a \"b\"\n\\c", "é.x"]));
}

#[test]
fn a_huge_table_gets_only_the_dimensions_that_fit() {
    let csv = table("a,b,c,d,e,f", 4000, |_, random| [(); 6].map(|()| random.f64().to_string()).join(","));
    let mut sample = Sample::draw(&Scratch::csv(csv).open(), &|_| {}).unwrap();
    sample.table_rows = 1_000_000_000;
    let widths =
        selection::select(&sample).dimensions.into_iter().filter_map(|dimension| match dimension.bins() {
            Some(proposal::Bins::Number(bins)) if dimension.objection.is_none() => Some(bins.width.to_f64()),
            _ => None,
        });
    let cells: f64 = widths.map(f64::recip).product();
    assert!((1e5..2e6).contains(&cells), "{cells}");
}

#[test]
fn a_survey_gives_a_width_that_fits_the_bounds() {
    let values = crate::column::Values::Decimal { mantissas: (0..100_000).collect(), scale: 2 };
    let mut survey = Survey::default();
    survey.add(&crate::column::Column { values, present: None });
    assert_eq!(survey.width(None, None), 20.into());
    assert_eq!(survey.width(Some(0.into()), Some(990.into())), 10.into());
}

#[test]
fn text_among_numbers_is_given_as_the_reason() {
    let csv =
        table(
            "x,y",
            200,
            |index, _| if index == 50 { "ca. 3,1".into() } else { format!("{index}.5,{}", index % 3) },
        );
    assert!(choice(&csv).summary[2].ends_with("t.csv:52: \"ca. 3\" in column x is not a number)"));
}
