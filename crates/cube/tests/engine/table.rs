//! A seeded table with every kind of dimension, bin and measure.

use fastrand::Rng;
use pocketcube_cube::testing::{self, Row};
use pocketcube_cube::{Grid, Key, NumberGrid, TimePart, TimeUnit};
use pocketcube_stats::Decimal;

pub(crate) const MEASURES: [(&str, Option<u8>); 3] = [("whole", Some(0)), ("cents", Some(2)), ("real", None)];

pub(crate) fn number(width: &str, bounds: Option<(i64, i64)>) -> Grid {
    let (min, max) = bounds.map(|(min, max)| (min.into(), max.into())).unzip();
    Grid::Number(NumberGrid { width: Decimal::parse(width).unwrap(), min, max })
}

pub(crate) fn dimensions() -> [(&'static str, Grid); 6] {
    [
        ("delay", number("10", Some((-60, 180)))),
        ("dose", number("0.1", None)),
        ("day", Grid::Time(TimeUnit::Day)),
        ("weekday", Grid::Part(TimePart::Weekday)),
        ("shop", Grid::Category { top: None }),
        ("kind", Grid::Category { top: None }),
    ]
}

/// With some thousands of rows, dose, day and shop are fine enough to get coarser levels.
pub(crate) fn rows(seed: u64, count: usize, gaps: bool) -> Vec<Row> {
    let mut random = Rng::with_seed(seed);
    let row = |_| {
        let delay = match random.i64(-1..25) {
            -1 => Key::Below,
            24 => Key::Above,
            bin => Key::Bin(bin),
        };
        let shops = random.u32(1..3000);
        let keys = [
            delay,
            Key::Bin(random.i64(-900..900)),
            Key::Bin(random.i64(-300..1200)),
            Key::Bin(random.i64(1..8)),
            Key::Text(format!("shop {}", random.u32(0..shops)).into()),
            if random.u8(0..9) == 0 {
                Key::Other
            } else {
                Key::Text(["a", "B", "é", "\"<"][random.usize(0..4)].into())
            },
        ];
        let keys = keys.map(|key| if random.u8(0..30) == 0 { Key::Missing } else { key });
        let values =
            [random.i64(-50..500), random.i64(-3_000_000_000..9_000_000_000), random.i64(-1000..1000)];
        (keys.into(), values.map(|value| (!gaps || random.u8(0..5) > 0).then_some(value)).into())
    };
    (0..count).map(row).collect()
}

pub(crate) fn file(rows: &[Row]) -> Vec<u8> {
    testing::file(&dimensions(), &MEASURES, rows)
}
