//! The exact views of many states at once.
//!
//! Cells that agree on all but some ordered dimensions form a slab. A slab with many cells becomes a dense array of
//! prefix sums, which answers a state from its corners; only one is in memory at a time. All other cells are scanned,
//! for 64 states at once.

use std::ops::Range;

use rayon::prelude::*;

use super::states::State;
use super::table::{Shape, Table};

/// A slab of so many sums stays in the processor's cache.
const MOST_SLAB_SUMS: usize = 1 << 20;
/// A box has 2ⁿ corners.
const MOST_INNER_DIMENSIONS: usize = 6;
/// One thread's states have about so many bins in all, and are at most [`MOST_BATCH_STATES`].
const BATCH_BINS: usize = 1 << 22;
const MOST_BATCH_STATES: usize = 1 << 13;

pub(super) struct Truth<'a> {
    table: &'a Table,
    starts: Vec<usize>,
    /// The dimensions that a slab spans, each with its stride.
    inner: Vec<(usize, usize)>,
    outer: Vec<usize>,
    slab_sums: usize,
    /// The cells, slab by slab.
    order: Vec<u32>,
    slabs: Vec<Range<usize>>,
}

/// For each bin of each dimension, a bit for each of up to 64 states that select it.
fn selecting(states: &[State], starts: &[usize]) -> Vec<u64> {
    let mut masks = vec![0; starts[starts.len() - 1]];
    for (bit, state) in states.iter().enumerate() {
        for (selection, ends) in state.iter().zip(starts.windows(2)) {
            let all = 0..(ends[1] - ends[0]) as u32;
            for bin in selection.as_deref().unwrap_or(std::slice::from_ref(&all)).iter().cloned().flatten() {
                masks[ends[0] + bin as usize] |= 1 << bit;
            }
        }
    }
    masks
}

/// Of some masks: the bits that are set in all, and those that are set in all but one.
fn tally(masks: impl Iterator<Item = u64>) -> (u64, u64) {
    masks.fold((u64::MAX, 0), |(all, but_one), mask| (all & mask, but_one & mask | all & !mask))
}

fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

impl<'a> Truth<'a> {
    pub(super) fn new(table: &'a Table) -> Self {
        let (mut inner, mut outer, mut slab_sums) = (Vec::new(), Vec::new(), 1usize);
        for dimension in table.by_falling_bins().into_iter().rev() {
            let wider = slab_sums.saturating_mul(table.dimensions[dimension].bins);
            let is_ordered = matches!(table.dimensions[dimension].shape, Shape::Ordered(_));
            if is_ordered && wider <= MOST_SLAB_SUMS && inner.len() < MOST_INNER_DIMENSIONS {
                inner.push((dimension, std::mem::replace(&mut slab_sums, wider)));
            } else {
                outer.push(dimension);
            }
        }
        let key =
            |cell: u32| outer.iter().map(move |&dimension| table.dimensions[dimension].codes[cell as usize]);
        let mut order: Vec<u32> = (0..table.counts.len() as u32).collect();
        order.par_sort_by(|&a, &b| key(a).cmp(key(b)));
        let runs = order.chunk_by(|&a, &b| key(a).eq(key(b)));
        let slabs = runs.scan(0, |end, run| Some(std::mem::replace(end, *end + run.len())..*end)).collect();
        Self { table, starts: table.starts(), inner, outer, slab_sums, order, slabs }
    }

    /// The sums that a state reads in a dense slab, on average.
    fn corner_reads(&self) -> usize {
        let bins: usize =
            self.inner.iter().map(|&(dimension, _)| self.table.dimensions[dimension].bins).sum();
        (bins << self.inner.len()) / 4 + 8
    }

    fn is_dense(&self, slab: &Range<usize>, states: usize) -> bool {
        self.slab_sums * self.inner.len() + 2 * states * self.corner_reads() < states * slab.len()
    }

    /// About what one more state costs, in nanoseconds.
    pub(super) fn cost(&self) -> usize {
        self.slabs.iter().map(|slab| slab.len().min(2 * self.corner_reads())).sum::<usize>() / 2
            + 20 * self.bins()
    }

    pub(super) fn bins(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// For each state, and each bin of each dimension, the total of the cells' values under the other dimensions' selections.
    pub(super) fn views(&self, states: &[State], values: &[f64]) -> Vec<f32> {
        let batch =
            (BATCH_BINS / self.bins()).clamp(64, MOST_BATCH_STATES).min(states.len().div_ceil(2).max(1));
        states
            .par_chunks(batch)
            .flat_map_iter(|states| self.batch(states, values).into_iter().map(|total| total as f32))
            .collect()
    }

    /// The views of each lane of values. Lanes that are alike, as the counts of measures with no gaps are, share the work.
    pub(super) fn views_of_lanes(&self, states: &[State], lanes: &[&[f64]]) -> Vec<Vec<f32>> {
        let mut views: Vec<Vec<f32>> = Vec::new();
        for (index, lane) in lanes.iter().enumerate() {
            let earlier = lanes[..index].iter().position(|other| other == lane);
            views.push(earlier.map_or_else(|| self.views(states, lane), |earlier| views[earlier].clone()));
        }
        views
    }

    fn batch(&self, states: &[State], values: &[f64]) -> Vec<f64> {
        let masks: Vec<Vec<u64>> = states.chunks(64).map(|states| selecting(states, &self.starts)).collect();
        let (dense, sparse): (Vec<_>, Vec<_>) =
            self.slabs.iter().partition(|slab| self.is_dense(slab, states.len()));
        let mut views = vec![0.0; states.len() * self.bins()];
        if !dense.is_empty() {
            self.add_dense(&dense, states, &masks, values, &mut views);
        }
        let cells: Vec<u32> =
            sparse.into_iter().flat_map(|slab| &self.order[slab.clone()]).copied().collect();
        let dimensions = self.table.dimensions.len();
        let bins: Vec<u32> = (cells.iter())
            .flat_map(|&cell| (0..dimensions).map(move |dimension| self.bin(dimension, cell) as u32))
            .collect();
        for (masks, views) in masks.iter().zip(views.chunks_mut(64 * self.bins())) {
            for (&cell, bins) in cells.iter().zip(bins.chunks_exact(dimensions)) {
                let (all, but_one) = tally(bins.iter().map(|&bin| masks[bin as usize]));
                let (present, value) = (u64::MAX >> (64 - views.len() / masks.len()), values[cell as usize]);
                for &bin in bins {
                    let counted = (all | but_one & !masks[bin as usize]) & present;
                    bits(counted).for_each(|state| views[state * masks.len() + bin as usize] += value);
                }
            }
        }
        views
    }

    /// A cell's bin, in the list of all dimensions' bins.
    fn bin(&self, dimension: usize, cell: u32) -> usize {
        self.starts[dimension] + self.table.dimensions[dimension].codes[cell as usize] as usize
    }

    /// The places and signs of the prefix sums that add up to a state's box, in the inner dimensions but `free`.
    fn corners(&self, state: &State, free: Option<usize>) -> Vec<(u32, f32)> {
        let mut corners = vec![(0, 1.0)];
        for &(dimension, stride) in self.inner.iter().filter(|(dimension, _)| Some(*dimension) != free) {
            let all = 0..self.table.dimensions[dimension].bins as u32;
            let Range { start, end } = state[dimension].as_ref().map_or(all, |ranges| ranges[0].clone());
            let before = corners
                .iter()
                .filter(|_| start > 0)
                .map(|(at, sign)| (at + (start - 1) * stride as u32, -sign));
            corners = corners
                .iter()
                .map(|(at, sign)| (at + (end - 1) * stride as u32, *sign))
                .chain(before)
                .collect();
        }
        corners
    }

    fn prefix_sums(&self, cells: &[u32], values: &[f64], sums: &mut [f64]) {
        sums.fill(0.0);
        for &cell in cells {
            let step = |&(dimension, stride): &(usize, usize)| {
                (self.bin(dimension, cell) - self.starts[dimension]) * stride
            };
            sums[self.inner.iter().map(step).sum::<usize>()] += values[cell as usize];
        }
        for &(dimension, stride) in &self.inner {
            for block in sums.chunks_exact_mut(stride * self.table.dimensions[dimension].bins) {
                block.chunks_exact_mut(stride).reduce(|before, row| {
                    row.iter_mut().zip(&*before).for_each(|(sum, before)| *sum += before);
                    row
                });
            }
        }
    }

    fn add_dense(
        &self,
        slabs: &[&Range<usize>],
        states: &[State],
        masks: &[Vec<u64>],
        values: &[f64],
        views: &mut [f64],
    ) {
        let frees = || self.inner.iter().map(|(dimension, _)| Some(*dimension)).chain([None]);
        let corners: Vec<Vec<_>> =
            states.iter().map(|state| frees().map(|free| self.corners(state, free)).collect()).collect();
        let (mut sums, span) = (vec![0.0; self.slab_sums], |dimension: usize| {
            self.starts[dimension]..self.starts[dimension + 1]
        });
        for &slab in slabs {
            self.prefix_sums(&self.order[slab.clone()], values, &mut sums);
            let bins: Vec<usize> =
                self.outer.iter().map(|&dimension| self.bin(dimension, self.order[slab.start])).collect();
            for (index, view) in views.chunks_exact_mut(self.bins()).enumerate() {
                let misses = |bin: &&usize| masks[index / 64][**bin] >> (index % 64) & 1 == 0;
                let corners = &corners[index];
                let total = || {
                    corners[self.inner.len()]
                        .iter()
                        .map(|&(at, sign)| f64::from(sign) * sums[at as usize])
                        .sum::<f64>()
                };
                let mut missed = bins.iter().filter(misses);
                match (missed.next(), missed.next()) {
                    (Some(&bin), None) => view[bin] += total(),
                    (None, _) => {
                        let total = total();
                        bins.iter().for_each(|&bin| view[bin] += total);
                        for (&(dimension, stride), corners) in self.inner.iter().zip(corners) {
                            for &(at, sign) in corners {
                                let line = sums[at as usize..].iter().step_by(stride);
                                view[span(dimension)]
                                    .iter_mut()
                                    .zip(line)
                                    .for_each(|(bin, sum)| *bin += f64::from(sign) * sum);
                            }
                        }
                    }
                    _ => {}
                }
            }
        }
        // The inner dimensions' views have been running totals so far.
        for view in views.chunks_exact_mut(self.bins()) {
            for &(dimension, _) in &self.inner {
                span(dimension).skip(1).rev().for_each(|bin| view[bin] -= view[bin - 1]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::states::Sampler;
    use super::super::table::Dimension;
    use super::*;

    #[test]
    fn dense_and_sparse_slabs_agree_with_a_plain_scan() {
        let mut random = fastrand::Rng::with_seed(3);
        let places = Shape::Place((0..9).map(|tile| [tile / 3, tile % 3]).collect());
        let shapes = [(5, Shape::Ordered(4)), (10, places), (3, Shape::Ordered(3)), (4, Shape::Category(4))];
        let dimensions = shapes.map(|(bins, shape)| {
            let codes = (0..4000).map(|_| (random.f64().powi(3) * bins as f64) as u32).collect();
            Dimension { bins, shape, codes }
        });
        let counts = (0..4000).map(|_| f64::from(random.u8(1..9))).collect();
        let table = Table { dimensions: dimensions.into(), counts, measures: Vec::new() };
        let (truth, states) = (Truth::new(&table), Sampler::new(&table).mixed(150, &mut random));
        assert!(
            [true, false]
                .iter()
                .all(|dense| truth.slabs.iter().any(|slab| truth.is_dense(slab, 75) == *dense))
        );

        let mut expected = vec![0.0; states.len() * truth.bins()];
        for (state, views) in states.iter().zip(expected.chunks_mut(truth.bins())) {
            for (cell, view) in (0..4000).flat_map(|cell| (0..4).map(move |view| (cell, view))) {
                let selects = |other: usize| {
                    let code = table.dimensions[other].codes[cell];
                    state[other]
                        .as_ref()
                        .is_none_or(|ranges| ranges.iter().any(|range| range.contains(&code)))
                };
                if (0..4).all(|other| other == view || selects(other)) {
                    views[truth.bin(view, cell as u32)] += table.counts[cell] as f32;
                }
            }
        }
        assert_eq!(truth.views(&states, &table.counts), expected);
    }
}
