//! A query fetches the sections that it needs and no others.

use pocketcube_cube::{Cube, HEAD_BYTES, Json, Query, Step};

use crate::table;

/// The names of the sections within the ranges that a query asks a freshly opened cube for.
fn fetched(file: &[u8], query: &str) -> Vec<String> {
    let mut cube = Cube::open(&file[..HEAD_BYTES as usize], Some(file.len() as u64)).unwrap();
    let mut run = cube.start(&Query::parse(query).unwrap()).unwrap();
    let Step::Need(ranges) = cube.advance(&mut run).unwrap() else { return Vec::new() };
    let info = cube.info();
    let asked = |section: &&Json| {
        let offset = section.get("offset").unwrap().as_i64().unwrap() as u64;
        ranges.iter().any(|range| range.contains(&offset))
    };
    let sections = info.get("sections").unwrap().items("").unwrap();
    sections.iter().filter(asked).map(|section| section.get("name").unwrap().name("").unwrap()).collect()
}

#[test]
fn each_query_fetches_only_what_it_needs() {
    let file = table::file(&table::rows(10, 50_000, true));
    let first_screen = [
        r#""delay""#,
        r#"{"dimension": "dose", "width": 5}"#,
        r#"{"dimension": "day", "unit": "month"}"#,
        r#""weekday""#,
        r#"{"dimension": "shop", "top": 256}"#,
    ];
    for by in first_screen {
        assert_eq!(fetched(&file, &format!(r#"{{"by": [{by}]}}"#)), [""; 0], "{by}");
    }

    let mean =
        fetched(&file, r#"{"by": ["delay", "dose", "day", "shop"], "select": {"m": {"mean": "cents"}}}"#);
    let of_base: Vec<&str> = mean
        .iter()
        .filter(|name| name.matches('×').count() >= 5)
        .filter_map(|name| name.rsplit(": ").next())
        .collect();
    assert_eq!(of_base, ["keys", "count", "sum(cents)"]);

    let one_brush = fetched(
        &file,
        r#"{"filter": {"weekday": {"in": [2]}}, "by": ["delay"], "select": {"s": {"sum": "real"}}}"#,
    );
    assert!(
        !one_brush.is_empty() && one_brush.iter().all(|name| name.matches('×').count() <= 2),
        "{one_brush:?}"
    );
}

#[test]
fn the_order_of_cells_leaves_no_trace_in_the_file() {
    let rows = table::rows(11, 500, true);
    let mut cells = pocketcube_cube::testing::cells(&table::dimensions(), &table::MEASURES, &rows);
    cells.lacks.reverse();
    for dimension in &mut cells.dimensions {
        let last = dimension.keys.len() as u32 - 1;
        dimension.keys.reverse();
        dimension.codes = dimension.codes.iter().rev().map(|code| last - code).collect();
    }
    for column in &mut cells.moments {
        match column {
            pocketcube_cube::Column::Narrow(values) => values.reverse(),
            pocketcube_cube::Column::Word(values) => values.reverse(),
            pocketcube_cube::Column::Wide(values) => values.reverse(),
            pocketcube_cube::Column::Float(values) => values.reverse(),
        }
    }
    assert!(pocketcube_cube::write(cells).unwrap() == table::file(&rows));
}
