//! Keeps the cube small, by estimating from the sample how many cells a choice of dimensions gives.

use std::cmp::Reverse;

use pocketcube_cube::Tile;
use rustc_hash::FxHashMap;

use super::proposal::{Bins, Proposal};
use super::sample::{Sample, scramble};
use super::selection::standing;
use super::times::minute;

/// For a cube of up to two measures. With more, each cell is larger, and there may be fewer.
const MAX_CELLS: f64 = 1_200_000.0;

/// Takes the dimensions that fit at their coarsest, in the order given, and then refines those that can be.
/// Afterwards each ladder starts with the bins that were chosen.
pub(super) fn fit(sample: &Sample, dimensions: &mut [Proposal], max_dimensions: usize, measures: usize) {
    let max_cells = MAX_CELLS * 3.0 / (measures.max(2) + 1) as f64;
    let unlimited = sample.table_rows as f64 <= max_cells;
    // A row's cell is the sum of its bins' hashes, so that one dimension can be swapped for another.
    let mut cells = vec![0u64; sample.rows];
    let mut swap = |proposal: &Proposal, salt: usize, old: Option<Bins>, new: Bins| {
        let hashes = |bins| hashes(sample, proposal.column, bins, salt);
        let mut changed: Vec<u64> =
            cells.iter().zip(hashes(new)).map(|(cell, new)| cell.wrapping_add(new)).collect();
        for (cell, old) in changed.iter_mut().zip(old.map(hashes).unwrap_or_default()) {
            *cell = cell.wrapping_sub(old);
        }
        let fits = estimate_cells(&changed, sample.table_rows) <= max_cells;
        if fits {
            cells = changed;
        }
        fits
    };
    let mut chosen: Vec<(&mut Proposal, usize)> = Vec::new();
    for (tried, proposal) in standing(dimensions).enumerate() {
        let coarsest = proposal.ladder.len() - 1;
        if chosen.len() == max_dimensions {
            proposal.objection = Some(format!("{max_dimensions} dimensions are enough"));
        } else if unlimited {
            chosen.push((proposal, 0));
        } else if tried < 4 * max_dimensions && swap(proposal, chosen.len(), None, proposal.ladder[coarsest])
        {
            chosen.push((proposal, coarsest));
        } else {
            proposal.objection = Some("it would make the cube too large".to_owned());
        }
    }
    for _ in 0..chosen.iter().map(|&(_, rung)| rung).max().unwrap_or(0) {
        for (salt, (proposal, rung)) in chosen.iter_mut().enumerate().filter(|(_, (_, rung))| *rung > 0) {
            if swap(proposal, salt, Some(proposal.ladder[*rung]), proposal.ladder[*rung - 1]) {
                *rung -= 1;
            }
        }
    }
    for (proposal, rung) in chosen {
        proposal.ladder.drain(..rung);
    }
}

/// A hash of each row's bin. `salt` tells dimensions apart.
fn hashes(sample: &Sample, column: usize, bins: Bins, salt: usize) -> Vec<u64> {
    let (column, salt) = (&sample.columns[column], scramble(salt as u64 + 1));
    let bin: Box<dyn Fn(f64) -> i64> = match bins {
        Bins::Place { lat, zoom } => {
            let positions = column.values.iter().zip(&sample.columns[lat].values);
            return positions
                .map(|(&lon, &lat)| scramble(Tile::at(lon, lat, zoom).bin() as u64 ^ salt))
                .collect();
        }
        Bins::Number(bins) => Box::new(bins.binner()),
        Bins::Unit(unit) => Box::new(move |micros| unit.bin(minute(micros))),
        Bins::Part(part) => Box::new(move |micros| part.of(minute(micros))),
        Bins::Category { top } => {
            let present = column.values.iter().filter(|value| !value.is_nan());
            let mut counts: Vec<_> = tally(present.map(|value| *value as u64)).into_iter().collect();
            counts.sort_unstable_by_key(|&(code, count)| (Reverse(count), code));
            let kept: FxHashMap<_, _> = counts.into_iter().take(top.unwrap_or(usize::MAX)).collect();
            Box::new(move |code| if kept.contains_key(&(code as u64)) { code as i64 } else { -1 })
        }
    };
    column
        .values
        .iter()
        .map(|&value| if value.is_nan() { 0 } else { scramble(bin(value) as u64 ^ salt) })
        .collect()
}

fn tally(keys: impl Iterator<Item = u64>) -> FxHashMap<u64, u32> {
    let mut counts = FxHashMap::default();
    keys.for_each(|key| *counts.entry(key).or_default() += 1);
    counts
}

/// How many distinct cells the whole table has, given those of an even sample.
///
/// On logarithmic axes, cells grow with rows at a slope that is the share of cells seen once. The cells seen
/// twice tell how fast that slope is falling, and it is taken to go on falling along a logistic curve.
fn estimate_cells(sampled: &[u64], table_rows: u64) -> f64 {
    let counts = tally(sampled.iter().copied());
    let share_seen =
        |times| counts.values().filter(|&&count| count == times).count() as f64 / counts.len() as f64;
    let (slope, twice) = (share_seen(1), share_seen(2));
    let reach = (table_rows as f64 / sampled.len() as f64).ln();
    let growth = if slope == 0.0 || slope == 1.0 {
        slope * reach
    } else {
        let fall = (2.0 * twice / (slope * (1.0 - slope)) - 1.0).clamp(0.01, 2.0);
        -(1.0 - slope + slope * (-fall * reach).exp()).ln() / fall
    };
    counts.len() as f64 * growth.exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_twentieth_of_the_rows_tells_the_cells_within_a_third() {
        let mut random = fastrand::Rng::with_seed(5);
        for (bins, skew) in [(5.0, 1), (30.0, 1), (30.0, 3), (80.0, 1), (80.0, 4), (2000.0, 2)] {
            let mut bin = || (random.f64().powi(skew) * bins) as u64;
            let rows: Vec<u64> = (0..200_000).map(|_| bin() << 40 | bin() << 20 | bin()).collect();
            let ratio = estimate_cells(&rows[..10_000], 200_000) / tally(rows.iter().copied()).len() as f64;
            assert!((0.67..1.33).contains(&ratio), "{bins} bins, skew {skew}: {ratio}");
        }
    }
}
