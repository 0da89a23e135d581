//! The shortest way to a brush's next answer. It serves the commonest query, which counts rows by one dimension,
//! once an index has answered it: nothing is parsed, planned or spelled again.

use std::ops::RangeInclusive;
use std::rc::{Rc, Weak};

use pocketcube_stats::Decimal;

use super::Cube;
use super::index::Index;
use super::run::Run;
use crate::grid::{Grid, Key};
use crate::json::Json;
use crate::schema::Dimension;

/// With more keys, spelling them all costs more than the moves would save.
const MAX_KEYS: usize = 4096;
/// A decimal of up to 15 digits is the shortest spelling of its nearest float.
const MAX_UNITS: i64 = 1_000_000_000_000_000;

/// The edges of one level of a dimension, as whole numbers of units.
struct Edges {
    units_in_one: f64,
    origin: i64,
    width: i64,
    /// Past these an edge has a meaning of its own, or a warning.
    plain: RangeInclusive<i64>,
}

impl Edges {
    fn new(dimension: &Dimension, level: usize) -> Option<Self> {
        let level = dimension.levels[level].grid;
        let (grid, _) = level.as_numbers()?;
        // A time part's bins are numbered by their values.
        let origin = if let Grid::Part(_) = level { Decimal::ZERO } else { grid.origin() };
        let scale = origin.scale().max(grid.width.scale()).max(grid.max.map_or(0, Decimal::scale));
        let units = |value: Decimal| {
            i64::try_from(value.at_scale(scale)?)
                .ok()
                .filter(|units| (1 - MAX_UNITS..MAX_UNITS).contains(units))
        };
        Some(Self {
            units_in_one: 10i64.checked_pow(scale.into())? as f64,
            origin: units(origin)?,
            width: units(grid.width)?,
            plain: grid.min.map_or(Some(1 - MAX_UNITS), units)?
                ..=grid.max.map_or(Some(MAX_UNITS - 1), units)?,
        })
    }

    /// The bin that starts at an edge.
    fn bin(&self, edge: f64) -> Option<i64> {
        let units = (edge * self.units_in_one).round() as i64;
        let is_plain = self.plain.contains(&units) && units as f64 / self.units_in_one == edge;
        (is_plain && (units - self.origin) % self.width == 0).then(|| (units - self.origin) / self.width)
    }
}

/// A query of counts, whose range on one dimension can be moved.
pub struct Slide {
    index: Weak<Index>,
    edges: Edges,
    /// For each of the index's groups, its key, or NaN where that is no number.
    numbers: Vec<f64>,
}

impl Cube {
    /// A slide for a finished run, if it can have one. The JSON lists the dimension that moves, the names of the two
    /// fields, and every key that the first may have.
    pub fn slide(&mut self, run: &Run) -> Option<(Slide, Json)> {
        let (request, [key_name, count_name]) = run.as_counts()?;
        let index = self.indexes.find(&self.store, request)?;
        let moving = &self.store.head.schema.dimensions[index.axis.dimension];
        let edges = Edges::new(moving, index.axis.level)?;
        let keys = Some(index.keys()).filter(|keys| keys.len() <= MAX_KEYS)?;
        let keys: Vec<Json> = keys.iter().map(|key| request.by[0].grid.spell(key)).collect();
        let numbers = keys.iter().map(|key| key.as_f64().unwrap_or(f64::NAN)).collect();
        let about = Json::List(vec![
            moving.name.as_str().into(),
            key_name.into(),
            count_name.into(),
            Json::List(keys),
        ]);
        Some((Slide { index: Rc::downgrade(index), edges, numbers }, about))
    }
}

impl Slide {
    /// The non-empty groups of a range: their keys, their counts, and last a 1. If some key is no number, all are
    /// given by their places in the list of keys, and the last is 0. Nothing, if the query must be run after all,
    /// as it must for an error or a warning.
    pub fn to(&self, cube: &Cube, from: f64, to: f64) -> Option<Vec<f64>> {
        let (index, from, to) = (self.index.upgrade()?, self.edges.bin(from)?, self.edges.bin(to)?);
        let code = |bin| cube.store.domain(index.axis).seek(&Key::Bin(bin));
        let [through, before] = index.counts(code(from)..code(to)).filter(|_| from <= to)?;
        // Plain loops over one allocation: a brush is over before the browser optimises this.
        let width = through.len();
        let mut answer = vec![0.0; 2 * width + 1];
        let (mut length, mut are_numbers) = (0, true);
        for group in 0..width {
            let count = through[group] - if before.is_empty() { 0 } else { before[group] };
            if count != 0 {
                are_numbers &= !self.numbers[group].is_nan();
                (answer[length], answer[width + length]) = (group as f64, count as f64);
                length += 1;
            }
        }
        if are_numbers {
            for group in &mut answer[..length] {
                *group = self.numbers[*group as usize];
            }
        }
        answer.copy_within(width..width + length, length);
        answer[2 * length] = f64::from(are_numbers);
        answer.truncate(2 * length + 1);
        Some(answer)
    }
}
