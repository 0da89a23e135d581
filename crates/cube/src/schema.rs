//! What a cube is about: its dimensions and its measures.

use pocketcube_stats::{Decimal, Encoding};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, unknown_name};
use crate::grid::Grid;
use crate::learned::Learned;

pub const MAX_DIMENSIONS: usize = 32;
pub const MAX_MEASURES: usize = 32;
/// The most non-empty bins in one dimension.
pub const MAX_BINS: usize = 1 << 24;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Schema {
    pub title: String,
    pub rows: u64,
    /// The cells of the base cuboid.
    pub cells: u64,
    /// Those of them that hold one row, and so give its measures away.
    pub single_row_cells: u64,
    pub dimensions: Vec<Dimension>,
    pub measures: Vec<Measure>,
    /// The spec's `[dashboard]` table, as JSON text.
    pub dashboard: Option<String>,
    /// A file without a model has every cell, with all of its moments.
    #[serde(skip)]
    pub learned: Option<Learned>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dimension {
    pub name: String,
    /// The resolutions stored, finest first. There is at least one, and the last is in the file's head.
    pub levels: Vec<Level>,
    /// The time zone in which instants were binned, if the spec named one.
    pub zone: Option<String>,
    /// The first and the last non-empty bin of the finest grid. Categories have none. For a place, the corners
    /// of the [`Area`](crate::Area) that holds its tiles.
    pub span: Option<(i64, i64)>,
    /// Like a place's `span`, but without stray positions: where a map should open.
    #[serde(skip)]
    pub bulk: Option<(i64, i64)>,
    /// Rows under `min`.
    pub below: u64,
    /// Rows at or over `max`.
    pub above: u64,
    /// Rows whose category was not kept by name.
    pub other: u64,
    /// Rows with no value.
    pub missing: u64,
}

/// A dimension at one resolution.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Level {
    pub grid: Grid,
    /// The non-empty bins, with those for below, above, other and missing.
    pub bins: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Measure {
    pub name: String,
    pub encoding: Encoding,
    /// Rows with no value.
    pub missing: u64,
}

impl Dimension {
    /// The finest grid, on which filters are given.
    pub fn grid(&self) -> Grid {
        self.levels[0].grid
    }

    pub(crate) fn is_place(&self) -> bool {
        matches!(self.levels.first(), Some(Level { grid: Grid::Place { .. }, .. }))
    }

    fn is_sound(&self) -> bool {
        let Some(finest) = self.levels.first() else { return false };
        let sound = |level: &Level| level.bins as usize <= MAX_BINS && finest.grid.nests_in(&level.grid);
        let held = |(first, last)| finest.grid.holds(first) && finest.grid.holds(last);
        !matches!(finest.grid, Grid::Number(grid) if grid.width <= Decimal::ZERO)
            && self.levels.iter().all(sound)
            && self.span.is_none_or(held)
            && self.bulk.is_none_or(held)
    }
}

impl Schema {
    /// The index of the dimension of this name.
    pub fn dimension(&self, name: &str) -> Result<usize> {
        find("dimension", name, &mut self.dimensions.iter().map(|dimension| dimension.name.as_str()))
    }

    /// The index of the measure of this name.
    pub fn measure(&self, name: &str) -> Result<usize> {
        find("measure", name, &mut self.measures.iter().map(|measure| measure.name.as_str()))
    }

    /// A bit for each measure that some row lacks.
    pub(crate) fn sometimes_missing(&self) -> u32 {
        self.measures.iter().enumerate().map(|(index, measure)| u32::from(measure.missing > 0) << index).sum()
    }

    /// Whether the engine can rely on what a file says here.
    pub(crate) fn is_sound(&self) -> bool {
        let decimals = |measure: &Measure| measure.encoding.decimals.unwrap_or(0) <= Decimal::MAX_SCALE;
        self.dimensions.len() <= MAX_DIMENSIONS
            && self.measures.len() <= MAX_MEASURES
            && self.dimensions.iter().all(Dimension::is_sound)
            && self.measures.iter().all(decimals)
            && self.learned.as_ref().is_none_or(|learned| learned.is_sound(self))
    }
}

fn find<'a>(kind: &str, name: &str, names: &mut (impl Iterator<Item = &'a str> + Clone)) -> Result<usize> {
    let found = names.clone().position(|other| other == name);
    found.ok_or_else(|| Error::Query(unknown_name(kind, name, names)))
}
