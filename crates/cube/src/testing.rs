//! Small cubes from rows in memory, for the tests of this crate and of those built on it.

use std::collections::BTreeMap;

use pocketcube_stats::{Double, Encoding};

pub use crate::format::forgery::forged;
use crate::{CellDimension, Cells, Column, Grid, Key, Moment, NO_EXTREME, Plan, Watch};

/// One row: its bin in each dimension, and its stored value of each measure.
pub type Row = (Vec<Key>, Vec<Option<i64>>);

/// The file for some rows. A measure is a name and its decimals: at 1, the stored value 25 is 2.5. Without
/// decimals it is encoded as a float.
///
/// ```
/// use pocketcube_cube::{Cube, Grid, Key, Query, testing};
/// let row = |fruit: &str, boxes| (vec![Key::Text(fruit.into())], vec![Some(boxes)]);
/// let rows = [row("pear", 3), row("fig", 1), row("pear", 4)];
/// let file = testing::file(&[("fruit", Grid::Category { top: None })], &[("boxes", Some(0))], &rows);
///
/// let query = Query::parse(r#"{"by": ["fruit"], "select": {"n": {"sum": "boxes"}}}"#)?;
/// let answer = Cube::read(&mut &file[..])?.answer(&query, &mut &file[..])?;
/// assert_eq!(answer.to_json(), r#"{"exact":true,"rows":[{"fruit":"fig","n":1},{"fruit":"pear","n":7}]}"#);
/// # Ok::<(), pocketcube_cube::Error>(())
/// ```
pub fn file(dimensions: &[(&str, Grid)], measures: &[(&str, Option<u8>)], rows: &[Row]) -> Vec<u8> {
    crate::write(cells(dimensions, measures, rows)).expect("a test's cube is within the limits")
}

/// The exact file of some cells, with a small and briefly trained model beside them, as `--learn` adds one.
pub fn learned(cells: Cells) -> Vec<u8> {
    planned(cells, Plan { learn: true, ..Plan::default() })
}

/// The file of some cells within a budget, with a briefly trained model if they do not fit.
pub fn budgeted(cells: Cells, budget_bytes: usize) -> Vec<u8> {
    planned(cells, Plan { budget_bytes: Some(budget_bytes), ..Plan::default() })
}

/// The file of some cells by any plan, but for its effort, which is low.
pub fn planned(cells: Cells, plan: Plan) -> Vec<u8> {
    crate::write_planned(cells, Plan { effort: 0.02, ..plan }, Watch::default())
        .expect("a test's budget is enough")
}

/// The cells that [`file`] writes, for a test that changes their title or dashboard first.
pub fn cells(dimensions: &[(&str, Grid)], measures: &[(&str, Option<u8>)], rows: &[Row]) -> Cells {
    let mut cells = BTreeMap::<_, Vec<&[Option<i64>]>>::new();
    for (keys, values) in rows {
        let lacks: u32 =
            values.iter().enumerate().map(|(index, value)| u32::from(value.is_none()) << index).sum();
        cells.entry((keys, lacks)).or_default().push(values);
    }
    let dimensions = dimensions.iter().enumerate().map(|(index, &(name, grid))| {
        let mut keys: Vec<Key> = cells.keys().map(|(keys, _)| keys[index].clone()).collect();
        keys.sort();
        keys.dedup();
        let codes =
            cells.keys().map(|(cell, _)| keys.partition_point(|key| *key < cell[index]) as u32).collect();
        CellDimension { name: name.to_owned(), grid, zone: None, outlines: Vec::new(), keys, codes }
    });
    let encoding = |measure: usize| Encoding { decimals: measures[measure].1, shift: 0.0 };
    let moments = Moment::all(measures.len()).map(|moment| {
        let exact = moment.is_exact(encoding);
        let rank = |value: i64| if exact { value } else { Encoding::float_rank(value as f64) };
        let total = |rows: &Vec<&[Option<i64>]>| -> i128 {
            let of = |measure: usize| rows.iter().filter_map(move |row| row[measure]);
            match moment {
                Moment::Count => rows.len() as i128,
                Moment::Sum(measure) => of(measure).map(i128::from).sum(),
                Moment::Min(measure) => {
                    of(measure).map(|value| !rank(value)).max().unwrap_or(NO_EXTREME).into()
                }
                Moment::Max(measure) => of(measure).map(rank).max().unwrap_or(NO_EXTREME).into(),
                Moment::Product(a, b) => of(a).zip(of(b)).map(|(x, y)| i128::from(x) * i128::from(y)).sum(),
            }
        };
        let totals = cells.values().map(total);
        if exact || moment.is_extreme() {
            Column::narrowest(totals.collect())
        } else {
            Column::Float(totals.map(Double::from).collect())
        }
    });
    Cells {
        title: "Test".to_owned(),
        dashboard: None,
        recipe: None,
        dimensions: dimensions.collect(),
        measures: measures
            .iter()
            .enumerate()
            .map(|(index, (name, _))| ((*name).to_owned(), encoding(index)))
            .collect(),
        lacks: cells.keys().map(|(_, lacks)| *lacks).collect(),
        moments: moments.collect(),
    }
}
