//! Quantiles and shape, from the bins of a number dimension. Each value comes with the bounds of the rows' own.

use std::ops::Range;

use pocketcube_stats::{Bounded, Decimal, Shape};

use super::joint::Joint;
use super::model::{Arguments, interval};
use super::{MAIN, Needs, Statistic, Values, Warnings};
use crate::engine::groups::Groups;
use crate::error::{Result, refuse};
use crate::grid::{Key, NumberGrid};
use crate::json::Json;

#[derive(Clone, Copy)]
enum Kind {
    Quantile(f64),
    Iqr,
    Skewness,
    Kurtosis,
}

struct Binned {
    kind: Kind,
    name: String,
    grid: NumberGrid,
    /// What to take off a bin's number to get its number on that grid.
    offset: i64,
    joint: Joint,
    /// The dimension's place in the request's `by`.
    inner: usize,
}

/// The place of a quantile among so many rows, from 1: the first that has at least the share `p` at or under it.
fn rank(p: f64, rows: i64) -> i64 {
    // In decimals, a tenth of 30 rows is 3, and not a little more.
    let exact = Decimal::from_f64(p).and_then(|p| p.checked_mul(rows)?.div_floor(1.into()));
    exact
        .map_or((p * rows as f64).ceil() as i64, |(whole, is_whole)| whole as i64 + i64::from(!is_whole))
        .max(1)
}

impl Binned {
    /// The rows of a bin are taken to be spread evenly over it. Past `min` or `max` there is only one bound.
    fn quantile(&self, bins: &[(&Key, i64)], p: f64) -> Bounded {
        let mut rank = rank(p, bins.iter().map(|(_, rows)| rows).sum());
        let number = |edge: Option<Decimal>| edge.map_or(f64::NAN, Decimal::to_f64);
        for &(key, rows) in bins {
            if rank <= rows {
                let bounds @ [low, high] = match key {
                    Key::Bin(bin) => [0, 1].map(|end| {
                        number(self.grid.edge(bin - self.offset + end)).min(number(self.grid.max))
                    }),
                    Key::Below => [f64::NAN, number(self.grid.min)],
                    _ => [number(self.grid.max), f64::NAN],
                };
                return Bounded { value: low + (high - low) * (rank as f64 - 0.5) / rows as f64, bounds };
            }
            rank -= rows;
        }
        UNKNOWN
    }

    fn shape(&self, bins: &[(&Key, i64)]) -> std::result::Result<Shape, &'static str> {
        let (mut first, mut places) = (None, Vec::new());
        for &(key, rows) in bins {
            let Key::Bin(bin) = *key else {
                return Err(
                    "some rows lie past its `min` or `max`, and could be anywhere; filter it to a range",
                );
            };
            places.push((bin.abs_diff(*first.get_or_insert(bin)) as f64, rows as f64));
        }
        Shape::of(&places).ok_or("all rows lie in one bin")
    }

    fn of(&self, split: &Groups, run: Range<usize>, warnings: &mut Warnings) -> Option<Bounded> {
        let bins = run.map(|group| (split.key(self.inner, group), self.joint.rows(split, group)));
        let bins: Vec<_> = bins.filter(|(key, _)| **key != Key::Missing).collect();
        if bins.is_empty() {
            return None;
        }
        let mut warn = |reason: &str| warnings.add(&format!("of {}, {reason}", self.name));
        let found = match self.kind {
            Kind::Quantile(p) => self.quantile(&bins, p),
            Kind::Iqr => {
                let [lower, upper] = [0.25, 0.75].map(|p| self.quantile(&bins, p));
                let bounds =
                    [(upper.bounds[0] - lower.bounds[1]).max(0.0), upper.bounds[1] - lower.bounds[0]];
                Bounded { value: upper.value - lower.value, bounds }
            }
            Kind::Skewness => self.shape(&bins).map_err(&mut warn).ok()?.skewness,
            Kind::Kurtosis => self.shape(&bins).map_err(&mut warn).ok()?.kurtosis,
        };
        if found.value.is_nan() {
            warn("it lies past the `min` or the `max`, so only one bound is known");
        }
        Some(found)
    }
}

const UNKNOWN: Bounded = Bounded { value: f64::NAN, bounds: [f64::NAN; 2] };

impl Statistic for Binned {
    fn evaluate(&self, groups: &[Groups], warnings: &mut Warnings) -> Values {
        let (split, mut values, mut intervals) = (&groups[self.joint.request], Vec::new(), Vec::new());
        for run in split.runs(1) {
            let found = self.of(split, run, warnings);
            values.push(found.map_or(Json::Null, |found| found.value.into()));
            intervals.push(found.map_or(Json::Null, |found| interval(found.bounds)));
        }
        Values::Bounded(values, intervals)
    }
}

fn binned(kind: Kind, given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let by = needs.breakdown(given, place)?;
    let name = needs.schema.dimensions[by.dimension].name.clone();
    let Some((grid, offset)) = by.grid.as_numbers() else {
        refuse!("{place}: this needs a dimension of numbers, and {name} is not one")
    };
    let request = needs.split_by(&[by]);
    let (joint, inner) = (Joint::count(needs, request, &[]), needs.requests[MAIN].by.len());
    Ok(Box::new(Binned { kind, name, grid, offset, joint, inner }))
}

pub(super) fn quantile(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let arguments = Arguments::new(given, place, &["of", "p"])?;
    arguments.required("p")?;
    let p = arguments.number("p", 0.5, |p| (0.0..=1.0).contains(&p), "a number from 0 to 1, such as 0.5")?;
    binned(Kind::Quantile(p), arguments.required("of")?, &arguments.place("of"), needs)
}

pub(super) fn median(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    binned(Kind::Quantile(0.5), given, place, needs)
}

pub(super) fn iqr(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    binned(Kind::Iqr, given, place, needs)
}

pub(super) fn skewness(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    binned(Kind::Skewness, given, place, needs)
}

pub(super) fn kurtosis(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    binned(Kind::Kurtosis, given, place, needs)
}
