//! Files within a budget: what they keep, what they refuse, and that no budget is ever passed.

use pocketcube_cube::testing::{self, Row};
use pocketcube_cube::{Cells, Error, Grid, Json, Key, Plan, Reach, Watch, write, write_planned};

use crate::Opened;
use crate::learned::cells;
use crate::table::number;

const ROWS: usize = 20_000;
const DEEP: &str = r#""filter": {"delay": {"to": 50}, "shop": {"in": ["shop 7"]}, "day": {"to": "1970-02"}}, "by": ["place"]"#;

fn within(cells: Cells, budget_bytes: usize) -> Result<Vec<u8>, Error> {
    write_planned(
        cells,
        Plan { budget_bytes: Some(budget_bytes), effort: 0.01, ..Plan::default() },
        Watch::default(),
    )
}

/// The budget that a refusal names.
fn least(cells: Cells) -> usize {
    let message = within(cells, 10).unwrap_err().to_string();
    let (_, least) = message.split_once("the least that would do is ").expect(&message);
    least.split(' ').next().unwrap().parse().unwrap()
}

/// The bytes of the sections whose names end so, in the cuboid of all four dimensions.
fn base_bytes(opened: &Opened, ends: &[&str]) -> usize {
    let info = opened.cube.info();
    let is_wanted = |section: &&Json| {
        let name = section.get("name").unwrap().as_str().unwrap();
        name.matches('×').count() >= 3 && ends.iter().any(|end| name.ends_with(end))
    };
    let sections = info.get("sections").unwrap().items("").unwrap().iter().filter(is_wanted);
    sections.map(|section| section.get("bytes").unwrap().as_i64().unwrap() as usize).sum()
}

#[test]
fn a_budget_is_kept_and_what_is_called_exact_is_exact() {
    let mut whole = Opened::new(write(cells(ROWS)).unwrap());
    let (least, counts) = (least(cells(ROWS)), base_bytes(&whole, &[": keys", ": count"]));
    let base = base_bytes(&whole, &[""]);
    let mut reached = Vec::new();
    for budget in [least, counts * 9 / 10, counts + least + 200, base * 7 / 10, base + 2000] {
        let mut opened = Opened::new(within(cells(ROWS), budget).unwrap());
        assert!(opened.file.len() <= budget);
        let exactness = opened.cube.exactness();
        let kinds = [
            (exactness.counts, r#""count""#),
            (exactness.means, r#"{"mean": "price"}"#),
            (exactness.others, r#"{"corr": ["price", "delay"]}"#),
        ];
        let selections = [
            (Reach::WholeTable, r#""by": []"#),
            (Reach::FirstScreen, r#""by": ["day"]"#),
            (Reach::OneBrush, r#""filter": {"day": {"to": "1970-02"}}, "by": ["place"]"#),
            (
                Reach::TwoBrushes,
                r#""filter": {"day": {"to": "1970-02"}, "delay": {"to": 50}}, "by": ["place"]"#,
            ),
            (Reach::Everything, DEEP),
        ];
        for ((reach, statistic), (needed, selection)) in
            kinds.iter().flat_map(|kind| selections.map(|one| (kind, one)))
        {
            let query = format!(r#"{{{selection}, "select": {{"value": {statistic}}}}}"#);
            match opened.ask(&query) {
                Ok(answer) if answer.exact => {
                    assert_eq!(answer.to_json(), whole.ask(&query).unwrap().to_json())
                }
                Ok(_) => assert!(*reach < needed && !statistic.contains("corr"), "{budget}: {query}"),
                Err(error) => {
                    assert!(*reach < needed && statistic.contains("corr"), "{budget}: {query}");
                    assert!(error.to_string().ends_with("rebuild it with a larger --budget, or with none"));
                }
            }
        }
        reached.push((exactness, opened.cube.schema().learned.is_some()));
    }
    let everything = reached.iter().map(|(exactness, has_model)| {
        (
            [exactness.counts, exactness.means, exactness.others]
                .iter()
                .filter(|reach| **reach == Reach::Everything)
                .count(),
            *has_model,
        )
    });
    assert_eq!(Vec::from_iter(everything), [(0, true), (0, true), (1, true), (2, true), (3, false)]);
    assert!(reached[0].0.counts >= Reach::FirstScreen && reached[1].0.others >= Reach::WholeTable);
    assert!(within(cells(ROWS), whole.file.len()).unwrap() == whole.file);
}

#[test]
fn the_least_budget_works_and_one_byte_less_does_not() {
    for rows in [0, 1, 30, 2000] {
        let least = least(cells(rows));
        assert!(within(cells(rows), least).unwrap().len() <= least);
        assert!(within(cells(rows), least - 1).is_err());
    }
}

#[test]
fn the_exact_tier_is_refused_where_the_file_is_not() {
    let mut opened = Opened::new(testing::budgeted(cells(ROWS), 5000));
    assert!(!opened.ask(&format!("{{{DEEP}}}")).unwrap().exact);
    assert!(opened.ask(r#"{"by": ["shop"], "tier": "exact"}"#).unwrap().exact);
    let message = opened.ask(&format!(r#"{{{DEEP}, "tier": "exact"}}"#)).unwrap_err().to_string();
    assert!(
        message.starts_with("tier: this cube lacks the exact cells for this query; rebuild"),
        "{message}"
    );
    let message =
        opened.ask(&format!(r#"{{{DEEP}, "select": {{"d": {{"distinct": "day"}}}}}}"#)).unwrap_err();
    assert!(message.to_string().starts_with("select.d: the learned model gives only counts"), "{message}");
}

/// 2,000 names, a number of 1,600 bins, and a measure that no row has.
fn fine_cells() -> Cells {
    let mut random = fastrand::Rng::with_seed(3);
    let row = |_| -> Row {
        let name = (random.f64().powi(3) * 2000.0) as u64;
        let text = format!("{:x}", fastrand::Rng::with_seed(name).u32(..));
        let keys = [Key::Text(text.into()), Key::Bin(random.i64(0..1600)), Key::Bin(random.i64(0..500))];
        (keys.into(), vec![None])
    };
    let dimensions =
        [("name", Grid::Category { top: None }), ("x", number("1", None)), ("y", number("1", None))];
    testing::cells(&dimensions, &[("never", Some(0))], &Vec::from_iter((0..60_000).map(row)))
}

#[test]
fn a_dimension_that_costs_too_much_is_learned_at_a_coarser_level() {
    let query =
        |by: &str| format!(r#"{{"filter": {{"x": {{"to": 800}}, "y": {{"to": 250}}}}, "by": [{by}]}}"#);
    let mut small = Opened::new(within(fine_cells(), 10_000).unwrap());
    assert_eq!(small.cube.schema().learned.as_ref().unwrap().levels, [1, 1, 0]);
    let top = small.ask(&query(r#"{"dimension": "name", "top": 20}"#)).unwrap();
    let total: f64 = top.values[0].values.iter().filter_map(Json::as_f64).sum();
    assert!(!top.exact && top.rows == 21 && (total / 15_000.0 - 1.0).abs() < 0.1, "{total}");
    for (finer, level) in
        [(query(r#""name""#), "name (top 256)"), (query("").replace("800", "801"), "x (width 10)")]
    {
        let message = small.ask(&finer).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("the learned model knows nothing finer than {level};")),
            "{message}"
        );
    }

    let mut large = Opened::new(within(fine_cells(), 80_000).unwrap());
    let names = large.ask(&query(r#""name""#).replace("800", "801")).unwrap();
    assert!(!names.exact && names.rows > 1800);
}

#[test]
fn a_damaged_model_is_an_error_and_spares_the_cells() {
    let file = testing::budgeted(cells(ROWS), 5000);
    let info = Opened::new(file.clone()).cube.info();
    let sections = info.get("sections").unwrap().items("").unwrap();
    let start = sections.last().unwrap().get("offset").unwrap().as_i64().unwrap() as usize;
    let (end, head) = (file.len() - 4, pocketcube_cube::Cube::head_len(&file).unwrap() as usize);
    let seed = u32::from_le_bytes(file[24..28].try_into().unwrap()).wrapping_add(sections.len() as u32);
    let mut refused = 0;
    for place in (start..end).step_by(13) {
        let mut forged = file.clone();
        forged[place] ^= 1 << (place % 8);
        let open = |file: &[u8]| Opened {
            cube: pocketcube_cube::Cube::open(&file[..head], None).unwrap(),
            file: file.to_vec(),
        };
        let mut damaged = open(&forged);
        assert!(damaged.ask(r#"{"by": ["shop"]}"#).unwrap().exact);
        let message = damaged.ask(&format!("{{{DEEP}}}")).unwrap_err().to_string();
        assert!(message.ends_with("\"the learned model\" fails its checksum"), "{message}");

        // With its checksum mended, it must still never panic or give what is not a number.
        let checksum = xxhash_rust::xxh32::xxh32(&forged[start..end], seed);
        forged[end..].copy_from_slice(&checksum.to_le_bytes());
        match open(&forged).ask(&format!(r#"{{{DEEP}, "select": {{"m": {{"mean": "price"}}}}}}"#)) {
            Ok(answer) => assert!(!answer.exact && Json::parse(&answer.to_json(), "it").is_ok()),
            Err(error) => refused += usize::from(matches!(error, Error::File(_))),
        }
    }
    assert!(refused > 0);
}
