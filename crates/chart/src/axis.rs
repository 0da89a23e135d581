//! A dimension as a view shows it: a row of slots, one for each bin at a resolution that suits the eye.

use std::ops::Range;

use pocketcube_cube::{Answer, Coarsening, Dimension, Error, Grid, Grouping, Key, NumberGrid, TimeUnit};

use crate::scale::{order, round_steps};
use crate::selection::{Bins, Pick, Selection, describe_key};
use crate::{Result, format};

/// A dimension is coarsened until it has no more bins than this.
const NUMBER_BINS: i64 = 100;
const TIME_BINS: i64 = 400;
/// No axis has more, whatever the spec asks for.
const MOST_BINS: i64 = 10_000;

#[derive(Clone)]
pub(crate) struct Axis {
    pub(crate) name: String,
    /// The grid of the dimension itself.
    fine: Grid,
    /// The grid of the slots.
    pub(crate) grid: Grid,
    pub(crate) keys: Vec<Key>,
    /// The slots that follow on from each other. The rest stand apart: below, above, other and missing.
    pub(crate) run: Range<usize>,
}

/// How many of a dimension's categories have names.
pub(crate) fn named_categories(dimension: &Dimension) -> u32 {
    dimension.levels[0].bins.saturating_sub(u32::from(dimension.other > 0) + u32::from(dimension.missing > 0))
}

fn span(dimension: &Dimension, grid: &Grid) -> Option<Bins> {
    let (first, last) = if let Grid::Part(part) = grid { part.span() } else { dimension.span? };
    let coarsen = dimension.grid().coarsener(grid);
    Some([coarsen(first), coarsen(last) + 1])
}

pub(crate) fn bin_count(dimension: &Dimension, grid: &Grid) -> i64 {
    span(dimension, grid).map_or(0, |[from, to]| to.saturating_sub(from))
}

/// The finest grid that is easy to read and that the file's head can answer.
fn comfortable_grid(dimension: &Dimension) -> Grid {
    let head = dimension.levels.last().map_or(dimension.grid(), |level| level.grid);
    let (candidates, most): (Vec<Grid>, _) = match head {
        Grid::Number(grid) => {
            let widths = round_steps().filter_map(|times| grid.width.checked_mul(times));
            (widths.map(|width| Grid::Number(NumberGrid { width, ..grid })).collect(), NUMBER_BINS)
        }
        Grid::Time(_) => (TimeUnit::ALL.map(Grid::Time).into(), TIME_BINS),
        _ => return dimension.grid(),
    };
    let mut best = head;
    for grid in candidates.into_iter().filter(|grid| head.nests_in(grid)) {
        if bin_count(dimension, &best) > most {
            best = grid;
        }
    }
    best
}

impl Axis {
    /// An axis of categories has no slots until it is given [`Self::rank_categories`].
    pub(crate) fn new(dimension: &Dimension, coarsening: Option<Coarsening>) -> Result<Self> {
        let (name, fine) = (dimension.name.clone(), dimension.grid());
        let refuse = |why: &str| Err(Error::Query(format!("dimension \"{name}\" {why}")));
        if let Grid::Place { .. } = fine {
            return refuse("is a place, which only a map can show");
        }
        let grid = match (coarsening, fine) {
            (None, _) => Some(comfortable_grid(dimension)),
            (Some(Coarsening::Width(width)), Grid::Number(grid)) => {
                Some(Grid::Number(NumberGrid { width, ..grid }))
            }
            (Some(Coarsening::Unit(unit)), _) => Some(Grid::Time(unit)),
            (Some(Coarsening::Top(top)), _) if top >= named_categories(dimension) => Some(fine),
            (Some(Coarsening::Top(top)), _) => Some(Grid::Category { top: Some(top) }),
            _ => None,
        };
        let Some(grid) = grid.filter(|grid| fine.nests_in(grid)) else {
            return refuse(
                "cannot be shown at that width or unit: each bin must be a whole number of its own",
            );
        };
        if bin_count(dimension, &grid) > MOST_BINS {
            return refuse("spans more than 10,000 bins; give it a coarser width or unit");
        }
        let [from, to] = span(dimension, &grid).unwrap_or_default();
        let mut keys = Vec::from_iter((dimension.below > 0).then_some(Key::Below));
        let run = keys.len()..keys.len() + (to - from).max(0) as usize;
        keys.extend((from..to).map(Key::Bin));
        keys.extend((dimension.above > 0).then_some(Key::Above));
        keys.extend((dimension.missing > 0).then_some(Key::Missing));
        Ok(Self { name, fine, grid, keys, run })
    }

    pub(crate) fn is_category(&self) -> bool {
        matches!(self.grid, Grid::Category { .. })
    }

    /// Whether some categories are left out.
    pub(crate) fn is_folded(&self) -> bool {
        self.is_category() && self.grid != self.fine
    }

    /// Takes the categories in a key column for slots, the commonest first. `rows` counts an answer's row.
    pub(crate) fn rank_categories(&mut self, answer: &Answer, column: usize, rows: &dyn Fn(usize) -> f64) {
        let mut found: Vec<(&Key, f64)> = Vec::new();
        for (row, key) in answer.keys[column].keys.iter().enumerate() {
            match found.iter_mut().find(|(other, _)| *other == key) {
                Some((_, total)) => *total += rows(row),
                // The categories that were folded are not the dimension's own "other", and no filter names them.
                None if *key == Key::Other && self.is_folded() => {}
                None => found.push((key, rows(row))),
            }
        }
        let ranked = order(found.len(), &|a, b| found[b].1.total_cmp(&found[a].1));
        self.keys = ranked.into_iter().map(|index| found[index].0.clone()).collect();
        self.run = 0..self.keys.len();
    }

    /// Whether an answer to this entry of `by` has this axis's bins.
    pub(crate) fn is_grouped_as(&self, by: &Grouping) -> bool {
        by.dimension == self.name && by.coarsening == self.grouping().coarsening
    }

    pub(crate) fn grouping(&self) -> Grouping {
        let coarsening = match self.grid {
            _ if self.grid == self.fine => None,
            Grid::Number(grid) => Some(Coarsening::Width(grid.width)),
            Grid::Time(unit) => Some(Coarsening::Unit(unit)),
            Grid::Category { top } => top.map(Coarsening::Top),
            Grid::Part(_) | Grid::Place { .. } => None,
        };
        Grouping { dimension: self.name.clone(), coarsening, ..Grouping::default() }
    }

    /// The bins that the run of slots shows.
    pub(crate) fn bins(&self) -> Option<Bins> {
        let Some(Key::Bin(first)) = self.keys.get(self.run.start) else { return None };
        Some([*first, first + self.run.len() as i64])
    }

    /// Keeps only these of the ordinary bins, and all that stand apart.
    pub(crate) fn crop(&mut self, [from, to]: Bins) {
        self.keys.retain(|key| !matches!(key, Key::Bin(bin) if !(from..to).contains(bin)));
        self.run.end = self.run.start + self.keys.iter().filter(|key| matches!(key, Key::Bin(_))).count();
    }

    pub(crate) fn slot(&self, key: &Key) -> Option<usize> {
        match (key, self.bins()) {
            (Key::Bin(bin), Some([from, to])) if (from..to).contains(bin) => {
                Some(self.run.start + (bin - from) as usize)
            }
            _ => self.keys.iter().rposition(|other| other == key),
        }
    }

    pub(crate) fn describe(&self, slot: usize) -> String {
        describe_key(&self.grid, &self.keys[slot])
    }

    /// The dimension's name, and what one slot is.
    pub(crate) fn title(&self) -> String {
        let slot = match self.grid {
            Grid::Number(grid) => format!("bins of {}", format::decimal(grid.width)),
            Grid::Time(unit) if unit.name() != self.name => format!("by {}", unit.name()),
            Grid::Category { top: Some(top) } if self.is_folded() => format!("the {top} commonest"),
            _ => return self.name.clone(),
        };
        format!("{}, {slot}", self.name)
    }

    /// A slot's bin on the dimension's own grid.
    fn fine_bins(&self, bin: i64) -> Bins {
        [bin, bin + 1].map(|bin| match (self.fine, self.grid) {
            (Grid::Number(fine), Grid::Number(grid)) => {
                bin.saturating_mul(grid.width.div_floor(fine.width).map_or(1, |(times, _)| times as i64))
            }
            (Grid::Time(fine), Grid::Time(unit)) => fine.bin(unit.start(bin)),
            _ => bin,
        })
    }

    /// For each slot, whether any of it is picked; nothing if the dimension is unfiltered.
    pub(crate) fn picked(&self, selection: &Selection) -> Option<Vec<bool>> {
        let pick = selection.get(&self.name)?;
        let is_picked = |key: &Key| match key {
            Key::Bin(bin) => {
                let [start, end] = self.fine_bins(*bin);
                pick.ranges.iter().any(|[from, to]| *from < end && start < *to)
            }
            _ => pick.keys.contains(key),
        };
        Some(self.keys.iter().map(is_picked).collect())
    }

    /// Makes the dimension's pick just these slots.
    pub(crate) fn pick(&self, selection: &mut Selection, is_picked: &dyn Fn(usize) -> bool) {
        selection.set(self.pick_of(is_picked));
    }

    pub(crate) fn pick_of(&self, is_picked: &dyn Fn(usize) -> bool) -> Pick {
        let mut pick = Pick::none(&self.name, self.fine);
        for key in (0..self.keys.len()).filter(|slot| is_picked(*slot)).map(|slot| &self.keys[slot]) {
            let Key::Bin(bin) = key else {
                pick.keys.push(key.clone());
                continue;
            };
            let [from, to] = self.fine_bins(*bin);
            match pick.ranges.last_mut() {
                Some([_, end]) if *end == from => *end = to,
                _ => pick.ranges.push([from, to]),
            }
        }
        pick
    }
}
