//! Random queries, and their answers by a plain pass over the rows.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use pocketcube_cube::testing::Row;
use pocketcube_cube::{Answer, Date, Json, Key};

use crate::table::{MEASURES, dimensions};

#[derive(Clone, Debug)]
pub(crate) enum Clause {
    Range(Option<i64>, Option<i64>),
    Keys(Vec<Key>, bool),
}

/// A dimension, and how many bins make a group; for a day, 30 stands for a month, and for a shop it is `top`.
type By = (usize, i64);

#[derive(Clone, Debug)]
pub(crate) struct Question {
    pub(crate) filter: BTreeMap<usize, Vec<Clause>>,
    pub(crate) by: Vec<By>,
    pub(crate) select: Vec<(&'static str, usize, usize)>,
}

const SHOP: usize = 4;
const STATISTICS: [&str; 11] =
    ["rows", "count", "sum", "mean", "var", "sd", "min", "max", "cov", "corr", "distinct"];

pub(crate) fn clause(random: &mut Rng, dimension: usize, rows: &[Row]) -> Clause {
    if dimension >= SHOP || random.u8(0..4) == 0 {
        let keys = (0..random.usize(0..12)).filter_map(|_| Some(random.choice(rows)?.0[dimension].clone()));
        return Clause::Keys(keys.collect(), random.bool());
    }
    let (low, high) = [(-3, 27), (-1000, 1000), (-400, 1300), (0, 9)][dimension];
    let round = if dimension == 1 && random.bool() { 10 } else { 1 };
    let mut edges = [random.i64(low..high) / round * round, random.i64(low..high) / round * round];
    edges.sort_unstable();
    let [from, to] = edges.map(|edge| (random.u8(0..5) > 0).then_some(edge));
    Clause::Range(from, to)
}

impl Clause {
    fn takes(&self, key: &Key) -> bool {
        match (self, key) {
            (Self::Keys(keys, wanted), _) => keys.contains(key) == *wanted,
            (Self::Range(from, _), Key::Below) => from.is_none(),
            (Self::Range(_, to), Key::Above) => to.is_none(),
            (Self::Range(from, to), Key::Bin(bin)) => {
                from.is_none_or(|from| from <= *bin) && to.is_none_or(|to| *bin < to)
            }
            _ => false,
        }
    }
}

impl Question {
    pub(crate) fn random(random: &mut Rng, rows: &[Row]) -> Self {
        let mut filter = BTreeMap::new();
        for _ in 0..random.usize(0..4) {
            let dimension = random.usize(0..6);
            filter.insert(
                dimension,
                (0..random.usize(1..3)).map(|_| clause(random, dimension, rows)).collect(),
            );
        }
        let by = |random: &mut Rng| {
            let dimension = random.usize(0..6);
            let choices: &[i64] =
                [&[1, 5][..], &[1, 7, 10, 100], &[1, 30], &[1, 2], &[1, 20, 300], &[1]][dimension];
            (dimension, *random.choice(choices).unwrap())
        };
        let by = (0..random.usize(0..4)).map(|_| by(random)).collect();
        let select = (0..random.usize(1..4))
            .map(|_| (STATISTICS[random.usize(0..11)], random.usize(0..3), random.usize(0..3)));
        Self { filter, by, select: select.collect() }
    }

    pub(crate) fn json(&self) -> String {
        let dimensions = dimensions();
        let filter = self.filter.iter().map(|(&dimension, clauses)| {
            let (name, grid) = dimensions[dimension];
            let clauses = clauses.iter().map(|clause| match clause {
                Clause::Keys(keys, wanted) => Json::object([(
                    if *wanted { "in" } else { "not_in" },
                    keys.iter().map(|key| grid.spell(key)).collect(),
                )]),
                Clause::Range(from, to) => {
                    let ends = [("from", *from), ("to", *to)].into_iter();
                    Json::Object(
                        ends.filter_map(|(end, bin)| Some((end.to_owned(), grid.spell(&Key::Bin(bin?)))))
                            .collect(),
                    )
                }
            });
            (name.to_owned(), clauses.collect())
        });
        let by = self.by.iter().enumerate().map(|(place, &(dimension, times))| {
            let coarsening = match (dimension, times) {
                (_, 1) => String::new(),
                (0, _) => format!(r#","width":{}"#, times * 10),
                (1, _) => format!(r#","width":{}"#, times as f64 / 10.0),
                (2, _) => r#","unit":"month""#.to_owned(),
                (SHOP, _) => format!(r#","top":{times}"#),
                _ => format!(r#","width":{times}"#),
            };
            format!(r#"{{"dimension":"{}","as":"key{place}"{coarsening}}}"#, dimensions[dimension].0)
        });
        let select = self.select.iter().enumerate().map(|(place, &(statistic, a, b))| match statistic {
            "rows" => format!(r#""v{place}":"count""#),
            "distinct" => format!(r#""v{place}":{{"distinct":"{}"}}"#, dimensions[a * 2].0),
            "cov" | "corr" => {
                format!(r#""v{place}":{{"{statistic}":["{}","{}"]}}"#, MEASURES[a].0, MEASURES[b].0)
            }
            _ => format!(r#""v{place}":{{"{statistic}":"{}"}}"#, MEASURES[a].0),
        });
        let [by, select] = [by.collect::<Vec<_>>().join(","), select.collect::<Vec<_>>().join(",")];
        format!(r#"{{"filter":{},"by":[{by}],"select":{{{select}}}}}"#, Json::Object(filter.collect()))
    }

    fn groups<'a>(&self, rows: &'a [Row]) -> BTreeMap<Vec<Key>, Vec<&'a Row>> {
        let mut shops = BTreeMap::new();
        for (keys, _) in rows
            .iter()
            .filter(|(keys, _)| keys[SHOP] != Key::Missing && self.by.iter().any(|by| by.0 == SHOP))
        {
            *shops.entry(&keys[SHOP]).or_insert(0) -= 1;
        }
        let mut commonest: Vec<_> = shops.into_iter().collect();
        commonest.sort_by_key(|(_, negated_rows)| *negated_rows);
        let ranks: BTreeMap<_, _> = commonest.into_iter().map(|(key, _)| key).zip(0..).collect();
        let group = |key: &Key, (dimension, times): By| match (key, dimension) {
            _ if times == 1 => key.clone(),
            (Key::Text(_), _) if ranks[key] >= times => Key::Other,
            (Key::Bin(days), 2) => {
                Key::Bin((Date::from_days(*days).year - 1970) * 12 + Date::from_days(*days).month - 1)
            }
            (Key::Bin(weekday), 3) => Key::Bin((weekday - 1) / times),
            (Key::Bin(bin), _) => Key::Bin(bin.div_euclid(times)),
            _ => key.clone(),
        };
        let mut groups: BTreeMap<_, Vec<_>> = self.by.is_empty().then(Default::default).into_iter().collect();
        for row in rows {
            if self
                .filter
                .iter()
                .all(|(&dimension, clauses)| clauses.iter().any(|clause| clause.takes(&row.0[dimension])))
            {
                groups
                    .entry(self.by.iter().map(|&by| group(&row.0[by.0], by)).collect())
                    .or_default()
                    .push(row);
            }
        }
        groups
    }

    /// Asserts that the answer is that of the rows.
    pub(crate) fn check(&self, answer: &Answer, rows: &[Row]) {
        let groups = self.groups(rows);
        assert_eq!(answer.rows, groups.len(), "{}", self.json());
        for (index, (keys, rows)) in groups.iter().enumerate() {
            assert!(
                answer.keys.iter().map(|column| &column.keys[index]).eq(keys),
                "{keys:?} in {}",
                self.json()
            );
            for (&(name, a, b), column) in self.select.iter().zip(&answer.values) {
                let (found, expected) = (column.values[index].as_f64(), statistic(name, a, b, rows));
                let close = |(found, expected): (f64, f64)| {
                    (found - expected).abs() <= 1e-9 * expected.abs().max(1.0)
                };
                let right = found == expected || found.zip(expected).is_some_and(close);
                assert!(right, "{name} of {keys:?} is {found:?}, not {expected:?}, in {}", self.json());
            }
        }
    }
}

fn statistic(name: &str, a: usize, b: usize, rows: &[&Row]) -> Option<f64> {
    let b = if matches!(name, "cov" | "corr") { b } else { a };
    let value = |row: &Row, measure: usize| {
        Some(row.1[measure]? as f64 / 10f64.powi(MEASURES[measure].1.unwrap_or(0).into()))
    };
    let (x, y): (Vec<f64>, Vec<f64>) = rows.iter().filter_map(|row| value(row, a).zip(value(row, b))).unzip();
    let n = x.len() as f64;
    let mean = |values: &[f64]| values.iter().sum::<f64>() / n;
    let covariance = |x: &[f64], y: &[f64]| {
        let (mean_x, mean_y) = (mean(x), mean(y));
        x.iter().zip(y).map(|(x, y)| (x - mean_x) * (y - mean_y)).sum::<f64>() / (n - 1.0)
    };
    let result = match name {
        "rows" => rows.len() as f64,
        "count" => n,
        "distinct" => rows
            .iter()
            .map(|row| &row.0[a * 2])
            .filter(|key| **key != Key::Missing)
            .collect::<BTreeSet<_>>()
            .len() as f64,
        _ if x.is_empty() => return None,
        "sum" => x.iter().sum(),
        "mean" => mean(&x),
        "min" => x.iter().copied().fold(f64::MAX, f64::min),
        "max" => x.iter().copied().fold(f64::MIN, f64::max),
        "var" | "cov" => covariance(&x, &y),
        "sd" => covariance(&x, &y).sqrt(),
        _ => covariance(&x, &y) / (covariance(&x, &x) * covariance(&y, &y)).sqrt(),
    };
    result.is_finite().then_some(result)
}
