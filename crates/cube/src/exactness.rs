//! What a file's cuboids answer exactly, in the terms of a dashboard.

use crate::cuboid::{Axis, Detail};
use crate::format::head::Head;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exactness {
    pub counts: Reach,
    /// And sums.
    pub means: Reach,
    /// Extremes, variances and models.
    pub others: Reach,
}

/// How much of a dashboard is exact. Each takes in those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Nothing,
    WholeTable,
    /// Each dimension alone, at its coarsest level.
    FirstScreen,
    /// Some pairs of dimensions.
    SomeBrushes,
    /// Every pair, at the levels that the model knows.
    OneBrush,
    TwoBrushes,
    Everything,
}

impl Reach {
    pub fn words(self) -> &'static str {
        match self {
            Self::Nothing => "no selection",
            Self::WholeTable => "the whole table",
            Self::FirstScreen => "the first screen",
            Self::SomeBrushes => "the first screen and some single brushes",
            Self::OneBrush => "any one brush",
            Self::TwoBrushes => "any two brushes",
            Self::Everything => "any selection",
        }
    }

    fn of(head: &Head, detail: Detail) -> Self {
        let Some(learned) = &head.schema.learned else { return Self::Everything };
        let detail = if head.schema.measures.is_empty() { Detail::Counts } else { detail };
        let (dimensions, mut reach) = (learned.levels.len(), Self::Nothing);
        // For each cuboid, a bit for each dimension that it has as finely as the model does.
        let (mut masks, mut alone, mut has_pair) = (Vec::new(), 0u32, false);
        for cuboid in head.cuboids.iter().filter(|cuboid| cuboid.detail.includes(detail)) {
            if cuboid.axes.len() == dimensions && cuboid.axes.iter().all(|axis| axis.level == 0) {
                return Self::Everything;
            }
            let bit = |axis: &Axis| u32::from(axis.level <= learned.levels[axis.dimension]) << axis.dimension;
            masks.push(cuboid.axes.iter().map(bit).sum::<u32>());
            cuboid.axes.iter().for_each(|axis| alone |= 1 << axis.dimension);
            (reach, has_pair) = (Self::WholeTable, has_pair || cuboid.axes.len() > 1);
        }
        if (alone.count_ones() as usize) < dimensions {
            return reach;
        }
        let has = |mask: u32| masks.iter().any(|stored| stored & mask == mask);
        let has_pairs = |with: u32| (0..dimensions).all(|a| (0..=a).all(|b| has(with | 1 << a | 1 << b)));
        match has_pair {
            false => Self::FirstScreen,
            true if !has_pairs(0) => Self::SomeBrushes,
            true if (0..dimensions).all(|third| has_pairs(1 << third)) => Self::TwoBrushes,
            true => Self::OneBrush,
        }
    }
}

impl Exactness {
    pub(crate) fn of(head: &Head) -> Self {
        let reach = |detail| Reach::of(head, detail);
        Self { counts: reach(Detail::Counts), means: reach(Detail::Sums), others: reach(Detail::All) }
    }
}
