use pocketcube_cube::{Cube, Json, NumberGrid, Query};

use super::*;
use crate::column::Values;

impl Part for Rows {
    fn share(&self) -> f64 {
        0.0
    }

    fn read(self, sink: &mut dyn FnMut(&Rows) -> Result<(), BadValue>) -> anyhow::Result<()> {
        sink(&self).map_err(|bad| anyhow::anyhow!("row {}: {}", bad.row, bad.message))
    }
}

fn decimals(mantissas: &[i64], scale: u8) -> Values {
    Values::Decimal { mantissas: mantissas.to_vec(), scale }
}

fn floats(values: &[f64]) -> Values {
    Values::Float { values: values.to_vec(), single: false }
}

/// A cube of the measures x and y from batches of them, over a dimension that alternates between two bins.
fn build(batches: &[[Values; 2]], threads: usize) -> anyhow::Result<Vec<u8>> {
    let grid = Grid::Number(NumberGrid { width: 1.into(), min: None, max: None });
    let plan = Plan {
        memory_bytes: usize::MAX,
        dimensions: vec![DimensionPlan { name: "side".to_owned(), grid, zone: None, keep: Keep::All }],
        measures: ["x", "y"].map(|name| MeasurePlan { name: name.to_owned(), decimals: None }).into(),
    };
    let parts = batches.iter().map(|batch| {
        let count = match &batch[0] {
            Values::Decimal { mantissas, .. } => mantissas.len(),
            Values::Float { values, .. } => values.len(),
            _ => unreachable!(),
        };
        let column = |values| Column { values, present: None };
        let sides = Values::Decimal { mantissas: (0..count as i64).map(|row| row % 2).collect(), scale: 0 };
        Ok(Rows { count, dimensions: vec![column(sides)], measures: batch.clone().map(column).into() })
    });
    Ok(pocketcube_cube::write(aggregate(&plan, parts, threads)?)?)
}

/// Some statistics of all rows, and x's decimals if it is exact.
fn statistics<const N: usize>(batches: &[[Values; 2]], select: [&str; N]) -> ([Json; N], Option<u8>) {
    let file = build(batches, 2).unwrap();
    let mut cube = Cube::read(&mut &file[..]).unwrap();
    let values = select.map(|statistic| {
        let query = Query::parse(&format!(r#"{{"select": {{"v": {{{statistic}}}}}}}"#)).unwrap();
        cube.answer(&query, &mut &file[..]).unwrap().values[0].values[0].clone()
    });
    (values, cube.schema().measures[0].encoding.decimals)
}

fn assert_close(found: &Json, expected: f64) {
    let found = found.as_f64().unwrap();
    assert!((found - expected).abs() <= 1e-13 * expected.abs(), "{found} is not {expected}");
}

const SELECT: [&str; 5] =
    [r#""sum": "x""#, r#""min": "x""#, r#""max": "x""#, r#""var": "x""#, r#""cov": ["x", "y"]"#];

#[test]
fn a_longer_decimal_that_comes_late_rescales_the_cells() {
    let batches =
        [[decimals(&[1, 2, 3], 0), decimals(&[5, 5, 8], 0)], [floats(&[0.1, 3.9]), decimals(&[25, 45], 1)]];
    let ([sum, min, max, var, cov], decimals) = statistics(&batches, SELECT);
    assert_eq!(decimals, Some(1));
    assert_eq!([sum, min, max].map(|value| value.to_string()), ["10", "0.1", "3.9"]);
    assert_close(&var, 9.22 / 4.0);
    assert_close(&cov, 6.8 / 4.0);
}

#[test]
fn a_float_that_comes_late_turns_the_cells_to_floats() {
    let third = 1.0 / 3.0;
    let batches = [
        [decimals(&[15, 25], 1), decimals(&[1, 3], 0)],
        [floats(&[third, 4.0 - third]), decimals(&[15, 25], 1)],
    ];
    let ([sum, min, max, var, cov], decimals) = statistics(&batches, SELECT);
    assert_eq!((decimals, min.as_f64(), max.as_f64()), (None, Some(third), Some(4.0 - third)));
    assert_close(&sum, 8.0);
    assert_close(&var, (0.5 + 50.0 / 9.0) / 3.0);
    assert_close(&cov, (1.0 + 5.0 / 3.0) / 3.0);
}

#[test]
fn timestamps_keep_their_spread() {
    let nanos = 1_750_000_000_000_000_000;
    let exact = [decimals(&[nanos + 1, nanos + 2, nanos + 6], 0), decimals(&[0; 3], 0)];
    let ([sum, var], encoding) = statistics(&vec![exact; 100], [SELECT[0], SELECT[3]]);
    assert_eq!((sum.to_string().as_str(), encoding), ("525000000000000000900", Some(0)));
    assert_close(&var, 1400.0 / 299.0);

    let step = 2f64.powi(-20);
    let inexact = [floats(&[1.75e9 + step, 1.75e9 + 2.0 * step, 1.75e9 + 6.0 * step]), decimals(&[0; 3], 0)];
    let ([var], encoding) = statistics(&vec![inexact; 100], [SELECT[3]]);
    assert_eq!(encoding, None);
    assert_close(&var, 1400.0 / 299.0 * step * step);
}

#[test]
fn integers_whose_squares_overflow_become_floats() {
    let batch =
        [decimals(&[3_000_000_000_000_000_000, -3_000_000_000_000_000_000], 0), decimals(&[1, -1], 0)];
    let ([sum, var, cov], decimals) = statistics(&vec![batch; 50], [SELECT[0], SELECT[3], SELECT[4]]);
    assert_eq!((sum.as_f64(), decimals), (Some(0.0), None));
    assert_close(&var, 9e38 / 99.0);
    assert_close(&cov, 3e20 / 99.0);
}

#[test]
fn floats_give_the_same_bytes_on_any_number_of_threads() {
    let mut random = fastrand::Rng::with_seed(6);
    let mut column =
        || floats(&(0..200).map(|_| random.f64() * 10f64.powi(random.i32(-20..20))).collect::<Vec<_>>());
    let batches: Vec<_> = (0..40).map(|_| [column(), column()]).collect();
    let alone = build(&batches, 1).unwrap();
    assert!([2, 7].into_iter().all(|threads| build(&batches, threads).unwrap() == alone));
}

#[test]
fn the_first_bad_value_is_the_one_reported() {
    let batch = |x: &[f64]| [floats(x), floats(x)];
    let batches = [batch(&[1.0]), batch(&[1.0, 2.0, 1e200]), batch(&[f64::INFINITY]), batch(&[1.0])];
    let message = build(&batches, 4).unwrap_err().to_string();
    assert!(message.starts_with("row 2: measure x is 1e200, too large to add up"), "{message}");
}
