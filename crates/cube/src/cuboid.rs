//! A cuboid: the non-empty cells over some of the dimensions, each at one level.

use serde::{Deserialize, Serialize};

use crate::moment::Moment;
use crate::schema::Schema;

/// Cells are stored, decoded and scanned in blocks of this many.
pub(crate) const BLOCK_CELLS: usize = 1 << 15;

/// A dimension at one of its levels, both by index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Axis {
    pub(crate) dimension: usize,
    pub(crate) level: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cuboid {
    /// Cells are sorted by their codes on these axes, and then by which measures they lack.
    pub(crate) axes: Vec<Axis>,
    pub(crate) cells: u32,
    pub(crate) detail: Detail,
}

/// Which moments a cuboid keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Detail {
    Counts,
    All,
    /// The counts, and each measure's sums.
    Sums,
}

impl Detail {
    pub(crate) fn includes(self, other: Self) -> bool {
        self == other || self == Self::All || other == Self::Counts
    }

    pub(crate) fn has(self, moment: Moment) -> bool {
        self.includes(match moment {
            Moment::Count => Self::Counts,
            Moment::Sum(_) => Self::Sums,
            _ => Self::All,
        })
    }
}

impl Axis {
    pub(crate) fn bins(self, schema: &Schema) -> usize {
        schema.dimensions[self.dimension].levels[self.level].bins as usize
    }
}

impl Cuboid {
    /// Where a dimension is among the axes.
    pub(crate) fn position(&self, dimension: usize) -> Option<usize> {
        self.axes.iter().position(|axis| axis.dimension == dimension)
    }

    /// Whether a last key column follows the axes, with a bit for each measure that the cell's rows lack.
    pub(crate) fn keyed_by_missing(&self, schema: &Schema) -> bool {
        self.detail != Detail::Counts && schema.sometimes_missing() != 0
    }

    /// The moments that it keeps, in order.
    #[cfg(feature = "write")]
    pub(crate) fn moments(&self, schema: &Schema) -> impl Iterator<Item = Moment> + use<> {
        let detail = self.detail;
        Moment::all(schema.measures.len()).filter(move |moment| detail.has(*moment))
    }

    pub(crate) fn blocks(&self) -> usize {
        (self.cells as usize).div_ceil(BLOCK_CELLS)
    }

    /// The cells of one block.
    pub(crate) fn block(&self, index: usize) -> std::ops::Range<usize> {
        index * BLOCK_CELLS..(index * BLOCK_CELLS).saturating_add(BLOCK_CELLS).min(self.cells as usize)
    }

    pub(crate) fn is_sound(&self, schema: &Schema) -> bool {
        self.axes.iter().enumerate().all(|(position, axis)| {
            schema.dimensions.get(axis.dimension).is_some_and(|dimension| axis.level < dimension.levels.len())
                && self.position(axis.dimension) == Some(position)
        })
    }
}
