//! States of a dashboard to train and score on: a selection for each dimension.

use std::ops::Range;

use fastrand::Rng;

use super::table::{Dimension, Shape, Table};
use crate::question::Selection;

/// The share of training states that are drawn as people brush.
const HUMAN_SHARE: f32 = 0.25;

/// An ordered dimension's selection is always one range.
pub(super) type State = Vec<Selection>;

pub(super) struct Sampler<'a> {
    dimensions: &'a [Dimension],
    /// Each dimension's running total of rows, by bin.
    running: Vec<Vec<f64>>,
    /// A place's distinct positions along each way, ascending.
    lines: Vec<[Vec<u32>; 2]>,
}

/// By uniform length and then uniform position: the second strategy of NeuralCubes, which favours long ranges.
fn range(len: usize, random: &mut Rng) -> Range<u32> {
    let length = random.u32(1..=len as u32);
    let start = random.u32(0..=len as u32 - length);
    start..start + length
}

/// The ranges of some ascending bins.
fn ranges(bins: impl Iterator<Item = u32>) -> Vec<Range<u32>> {
    let mut ranges: Vec<Range<u32>> = Vec::new();
    for bin in bins {
        match ranges.last_mut() {
            Some(last) if last.end >= bin => last.end = bin + 1,
            _ => ranges.push(bin..bin + 1),
        }
    }
    ranges
}

pub(super) fn running_totals(values: &[f64]) -> Vec<f64> {
    let add = |total: &mut f64, value: &f64| {
        *total += value;
        Some(*total)
    };
    values.iter().scan(0.0, add).collect()
}

/// A place in a list, drawn in proportion to the values whose running totals these are.
pub(super) fn draw(running: &[f64], random: &mut Rng) -> usize {
    let at = random.f64() * running[running.len() - 1];
    running.partition_point(|total| *total <= at).min(running.len() - 1)
}

impl<'a> Sampler<'a> {
    pub(super) fn new(table: &'a Table) -> Self {
        let lines = |dimension: &Dimension| {
            [0, 1].map(|way| {
                let Shape::Place(positions) = &dimension.shape else { return Vec::new() };
                let mut line: Vec<u32> = positions.iter().map(|position| position[way]).collect();
                line.sort_unstable();
                line.dedup();
                line
            })
        };
        Self {
            dimensions: &table.dimensions,
            running: table.dimensions.iter().map(|one| running_totals(&one.totals(&table.counts))).collect(),
            lines: table.dimensions.iter().map(lines).collect(),
        }
    }

    fn brush(&self, dimension: usize, random: &mut Rng) -> Selection {
        match &self.dimensions[dimension].shape {
            shape if shape.len() == 0 => None,
            Shape::Ordered(len) | Shape::Category(len) => Some(vec![range(*len, random)]),
            Shape::Place(positions) => {
                let sides = self.lines[dimension].each_ref().map(|line| {
                    let Range { start, end } = range(line.len(), random);
                    line[start as usize]..=line[end as usize - 1]
                });
                let inside =
                    |&bin: &u32| (0..2).all(|way| sides[way].contains(&positions[bin as usize][way]));
                Some(ranges((0..positions.len() as u32).filter(inside)))
            }
        }
    }

    /// A few bins, the large ones more often.
    fn clicks(&self, dimension: usize, most: usize, random: &mut Rng) -> Selection {
        let mut click = |_| match random.u8(0..4) {
            0 => random.usize(0..self.dimensions[dimension].bins) as u32,
            _ => draw(&self.running[dimension], random) as u32,
        };
        let mut bins: Vec<u32> = (0..most).map(&mut click).collect();
        bins.truncate(random.usize(1..=most));
        bins.sort_unstable();
        Some(ranges(bins.into_iter()))
    }

    /// A range on every dimension.
    pub(super) fn ranged(&self, random: &mut Rng) -> State {
        (0..self.dimensions.len()).map(|dimension| self.brush(dimension, random)).collect()
    }

    /// One to three brushes, of which a category's is a few clicks.
    fn human(&self, random: &mut Rng) -> State {
        let mut state = vec![None; self.dimensions.len()];
        for _ in 0..random.usize(1..=3) {
            let dimension = random.usize(0..state.len());
            state[dimension] = match self.dimensions[dimension].shape {
                Shape::Category(_) => self.clicks(dimension, 4, random),
                _ if random.u8(0..4) == 0 => self.clicks(dimension, 1, random),
                _ => self.brush(dimension, random),
            };
        }
        state
    }

    /// States to train on.
    pub(super) fn mixed(&self, count: usize, random: &mut Rng) -> Vec<State> {
        (0..count)
            .map(|_| if random.f32() < HUMAN_SHARE { self.human(random) } else { self.ranged(random) })
            .collect()
    }
}
