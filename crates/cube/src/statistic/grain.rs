//! Which cells an approximate scatterplot is made of. In a small cube they are all of its cells. In a large one
//! they are those of the few dimensions that tell most about the measures, judged on the whole table so that the
//! choice holds still under a moving brush, and the brush's index can serve it.

use super::Needs;
use super::joint::Joint;
use crate::engine::groups::Groups;
use crate::engine::request::Breakdown;
use crate::error::Result;
use crate::grid::{Grid, NumberGrid};
use crate::json::Json;
use crate::schema::Dimension;

/// So many cells' keys and moments are gathered and projected in a few tens of milliseconds.
const MOST_TOTALS: u64 = 1_500_000;
/// A chosen dimension is coarsened to about so many bins, and all of them together have at most its square.
const MOST_BINS: u32 = 256;
/// A dimension must explain this share of some measure's variance, beyond what those chosen before it do.
const LEAST_GAIN: f64 = 0.005;

/// A dimension that may be chosen.
pub(super) struct Candidate {
    by: Breakdown,
    bins: u64,
    /// Each measure's spread in each of its bins, over the whole table.
    spreads: Vec<Joint>,
}

pub(super) enum Grain {
    Given(Vec<Breakdown>),
    Open(Vec<Candidate>),
}

/// A grid of about [`MOST_BINS`] bins at most, and how many it has.
fn coarse_grid(dimension: &Dimension) -> (Grid, u32) {
    let levels = &dimension.levels;
    let level = levels.iter().find(|level| level.bins <= MOST_BINS).unwrap_or(&levels[levels.len() - 1]);
    let times = level.bins.div_ceil(MOST_BINS);
    match level.grid {
        Grid::Number(grid) if times > 1 => match grid.width.checked_mul(times.into()) {
            Some(width) => (Grid::Number(NumberGrid { width, ..grid }), level.bins / times),
            None => (level.grid, level.bins),
        },
        Grid::Category { .. } if times > 1 => (Grid::Category { top: Some(MOST_BINS - 2) }, MOST_BINS),
        _ => (level.grid, level.bins),
    }
}

/// The share of a measure's variance that lies within the groups: 1 − η².
fn share_within(spread: &Joint, groups: &Groups) -> f64 {
    let mut whole = spread.moments(groups, 0);
    let mut within = whole.comoment(0, 0).hi;
    for moments in (1..groups.len).map(|group| spread.moments(groups, group)) {
        within += moments.comoment(0, 0).hi;
        whole = whole.merge(&moments);
    }
    if whole.comoment(0, 0).hi > 0.0 { within / whole.comoment(0, 0).hi } else { 1.0 }
}

impl Grain {
    /// `over` is a list like a query's `by`.
    pub(super) fn new(
        over: Option<&Json>,
        place: &str,
        measures: &[usize],
        needs: &mut Needs,
    ) -> Result<Self> {
        if let Some(over) = over {
            let given = over.items(place)?.iter().map(|entry| needs.breakdown(entry, place));
            return Ok(Self::Given(given.collect::<Result<_>>()?));
        }
        let dimensions = needs.schema.dimensions.iter().enumerate();
        let columns = dimensions.len() + (measures.len() + 1) * (measures.len() + 2) / 2;
        if needs.schema.cells.saturating_mul(columns as u64) <= MOST_TOTALS {
            let finest = |(dimension, entry): (usize, &Dimension)| Breakdown {
                dimension,
                grid: entry.grid(),
                classes: None,
            };
            return Ok(Self::Given(dimensions.map(finest).collect()));
        }
        let candidate = |(dimension, entry): (usize, &Dimension)| {
            let (grid, bins) = coarse_grid(entry);
            let by = Breakdown { dimension, grid, classes: None };
            let request = needs.request(Vec::new(), vec![by]);
            let spreads =
                measures.iter().map(|&measure| Joint::complete(needs, request, &[measure])).collect();
            Candidate { by, bins: bins.into(), spreads }
        };
        Ok(Self::Open(dimensions.map(candidate).collect()))
    }

    /// The dimensions that part the cells, once the query's first requests have their groups.
    pub(super) fn settle(&self, groups: &[Groups]) -> Vec<Breakdown> {
        let candidates = match self {
            Self::Given(over) => return over.clone(),
            Self::Open(candidates) => candidates,
        };
        let measures = candidates.first().map_or(0, |candidate| candidate.spreads.len());
        let within = |spread: &Joint| share_within(spread, &groups[spread.request]);
        let shares: Vec<Vec<f64>> =
            candidates.iter().map(|one| one.spreads.iter().map(within).collect()).collect();
        let mut room =
            u64::from(MOST_BINS * MOST_BINS).min(8 * MOST_TOTALS / (measures * measures + 1) as u64);
        let (mut over, mut unexplained) = (Vec::new(), vec![1.0; measures]);
        loop {
            let (mut best, mut most) = (None, if over.is_empty() { -1.0 } else { LEAST_GAIN });
            for (candidate, shares) in candidates.iter().zip(&shares) {
                let gain = unexplained.iter().zip(shares).map(|(left, share)| left * (1.0 - share)).sum();
                if gain > most && candidate.bins <= room && !over.contains(&candidate.by) {
                    (best, most) = (Some((candidate, shares)), gain);
                }
            }
            let Some((candidate, shares)) = best else { return over };
            unexplained.iter_mut().zip(shares).for_each(|(left, share)| *left *= share);
            room /= candidate.bins.max(1);
            over.push(candidate.by);
        }
    }
}
