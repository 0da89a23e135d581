//! Answers from the learned model, against those of the cells.

use std::sync::LazyLock;

use fastrand::Rng;
use pocketcube_cube::testing::{self, Row};
use pocketcube_cube::{Answer, Cells, Cube, Grid, Json, Key, Query, Step, Tile, TimeUnit};

use crate::Opened;
use crate::table::number;

/// Delay follows the day, the shop follows the place, and the price follows the shop and is missing on Sundays.
pub(crate) fn cells(count: usize) -> Cells {
    let mut random = Rng::with_seed(1);
    let row = |_| -> Row {
        let (day, tile) = (random.i64(0..70), Tile { x: random.u32(4..10), y: random.u32(4..8) });
        let (delay, shop) = (day / 10 + random.i64(-1..6), tile.x + random.u32(0..3));
        let keys = vec![
            match delay {
                ..0 => Key::Below,
                10.. => Key::Above,
                _ => Key::Bin(delay),
            },
            Key::Bin(day),
            if shop == 11 { Key::Other } else { Key::Text(format!("shop {shop}").into()) },
            if random.u8(0..20) == 0 { Key::Missing } else { Key::Bin(tile.bin()) },
        ];
        let price = (day % 7 != 3).then(|| 1000 * i64::from(shop) + random.i64(0..500));
        (keys, vec![Some(10 * delay + random.i64(0..10)), price])
    };
    let dimensions = [
        ("delay", number("10", Some((0, 100)))),
        ("day", Grid::Time(TimeUnit::Day)),
        ("shop", Grid::Category { top: None }),
        ("place", Grid::Place { zoom: 4 }),
    ];
    let rows: Vec<Row> = (0..count).map(row).collect();
    testing::cells(&dimensions, &[("delay", Some(0)), ("price", Some(2))], &rows)
}

static BOTH: LazyLock<Vec<u8>> = LazyLock::new(|| testing::learned(cells(40_000)));

fn learned(opened: &mut Opened, query: &str) -> Answer {
    opened.ask(&query.replacen('{', r#"{"tier": "learned", "#, 1)).unwrap()
}

fn keys(answer: &Answer, row: usize) -> Vec<&Key> {
    answer.keys.iter().map(|column| &column.keys[row]).collect()
}

#[test]
fn estimates_have_the_exact_answers_keys_in_order_and_lie_near_its_values() {
    let mut opened = Opened::new(BOTH.clone());
    let filters = [
        "{}",
        r#"{"delay": {"to": 60}, "shop": {"not_in": ["shop 6"]}}"#,
        r#"{"place": [{"box": [-70, 0, 30, 60]}, {"in": [null]}], "day": {"from": "1970-01-12"}}"#,
    ];
    let groupings = [
        "",
        r#""delay""#,
        r#""place""#,
        r#"{"dimension": "place", "zoom": 3}, {"dimension": "delay", "width": 50}"#,
        r#"{"dimension": "shop", "top": 3}, {"dimension": "day", "unit": "week"}"#,
        r#"{"dimension": "day", "unit": "week"}, {"dimension": "shop", "top": 1}, {"dimension": "day", "unit": "month", "as": "m"}"#,
    ];
    let select =
        r#"{"n": "count", "priced": {"count": "price"}, "sum": {"sum": "price"}, "mean": {"mean": "delay"}}"#;
    for (filter, by) in filters.iter().flat_map(|filter| groupings.map(|by| (filter, by))) {
        let query = format!(r#"{{"filter": {filter}, "by": [{by}], "select": {select}}}"#);
        let (exact, guess) = (opened.ask(&query).unwrap(), learned(&mut opened, &query));
        assert!(exact.exact && !guess.exact);
        let names: Vec<&str> = guess.values.iter().map(|column| column.name.as_str()).collect();
        assert_eq!(
            names.join(" "),
            "n priced sum mean n_interval priced_interval sum_interval mean_interval"
        );

        // The model may add groups of next to no rows, but keeps the order of the true ones.
        let (mut guessed, mut errors) = (0..guess.rows, [[0.0; 2]; 4]);
        for row in 0..exact.rows {
            let found = guessed.find(|&other| keys(&guess, other) == keys(&exact, row)).expect(&query);
            for (column, [off, total]) in errors.iter_mut().enumerate() {
                let value = |answer: &Answer, row: usize| answer.values[column].values[row].as_f64();
                let weight = if column == 3 { exact.values[0].values[row].as_f64().unwrap() } else { 1.0 };
                let [truth, estimate] = [value(&exact, row), value(&guess, found)];
                *off += weight * (estimate.unwrap_or(0.0) - truth.unwrap_or(0.0)).abs();
                *total += weight * truth.unwrap_or(0.0).abs();
                let interval = guess.values[4 + column].values[found].items("").ok();
                let holds = interval.map(|ends| ends[0].as_f64() <= estimate && estimate <= ends[1].as_f64());
                assert_eq!(holds, estimate.map(|_| true), "{query}");
            }
        }
        assert!(errors.iter().all(|[off, total]| off / total < 0.1), "{query}: {errors:?}");
    }
}

#[test]
fn an_empty_selection_has_no_groups_and_no_mean() {
    let mut opened = Opened::new(BOTH.clone());
    let query = |by| {
        format!(
            r#"{{"filter": {{"shop": {{"in": []}}}}, "by": [{by}], "select": {{"n": "count", "m": {{"mean": "price"}}}}}}"#
        )
    };
    for by in [r#""shop""#, r#""shop", "day""#, r#""day", "shop""#] {
        assert_eq!(learned(&mut opened, &query(by)).rows, 0);
    }
    let values = learned(&mut opened, &query("")).values;
    assert_eq!([0, 1, 3].map(|column| &values[column].values[0]), [&0.0.into(), &Json::Null, &Json::Null]);
}

#[test]
fn the_model_is_fetched_only_by_a_query_that_needs_it() {
    let mut cube = Cube::open(&BOTH[..Cube::head_len(&BOTH).unwrap() as usize], None).unwrap();
    assert!(cube.schema().learned.as_ref().unwrap().is_also_exact);
    let mut needs_last_section = |query: &str| {
        let mut run = cube.start(&Query::parse(query).unwrap()).unwrap();
        let Step::Need(ranges) = cube.advance(&mut run).unwrap() else { panic!("{query}") };
        ranges.last().unwrap().end == BOTH.len() as u64
    };
    assert!(!needs_last_section(r#"{"by": ["delay", "day", "shop", "place"]}"#));
    assert!(needs_last_section(r#"{"by": ["delay"], "tier": "learned"}"#));
}

#[test]
fn what_the_model_cannot_say_is_refused() {
    let mut opened = Opened::new(BOTH.clone());
    let cases = [
        (
            r#""select": {"low": {"min": "price"}}"#,
            "select.low: the learned model gives only counts, sums and means",
        ),
        (r#""select": {"n": "count", "n_interval": "count"}"#, r#"would be named "n_interval""#),
        (r#""by": [{"dimension": "day", "as": "count_interval"}]"#, r#"would be named "count_interval""#),
    ];
    for (query, message) in cases {
        let error = opened.ask(&format!(r#"{{"tier": "learned", {query}}}"#)).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
        assert!(opened.ask(&format!("{{{query}}}")).unwrap().exact);
    }
    let folded = learned(&mut opened, r#"{"filter": {"shop": {"in": ["shop 11"]}}}"#);
    assert!(folded.warnings[0].contains("is not kept by name"));
}
