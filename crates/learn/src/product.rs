//! The product layer. Each unit holds a distribution over every dimension's classes, and its embedding of a
//! selection is the mass selected. A count is the sum, over the units, of their weights times their embeddings.
//! So counts are never negative, groups add up to their total, and a wider brush never gives less.
//!
//! A lane is a quantity that adds up over rows, such as a measure's sum. A row's value is taken to be its unit's
//! offset plus an effect of each of its bins, so lanes follow from counts by the product rule.

use std::sync::Mutex;

use crate::classes::Hot;
use crate::matrix::{Matrix, add_scaled, dot, multiply};

/// So many embeddings are remembered for each dimension: a count's, and those of a measure or two.
const REMEMBERED: usize = 4;

pub(crate) struct Product {
    /// Each unit's rows.
    pub(crate) weights: Vec<f32>,
    /// For each dimension, a row for each class and a column for each unit. A column adds up to 1.
    pub(crate) planes: Vec<Matrix>,
    /// Recent embeddings, each with its dimension and its classes' weights, the newest last. All of a dashboard's views
    /// but one share each brush, and embedding it is most of their work.
    recent: Mutex<Vec<Embedded>>,
}

type Embedded = (usize, Vec<f32>, Vec<f32>);

impl Product {
    pub(crate) fn new(weights: Vec<f32>, planes: Vec<Matrix>) -> Self {
        Self { weights, planes, recent: Mutex::default() }
    }

    /// Each unit's mass in a dimension, given a weight for each class.
    fn embed(&self, dimension: usize, weights: Vec<f32>) -> Vec<f32> {
        // A thread that finds another here does without.
        let mut recent = self.recent.try_lock().ok();
        let is_same = |(other, others, _): &&Embedded| *other == dimension && *others == weights;
        if let Some((.., embedding)) = recent.as_ref().and_then(|recent| recent.iter().find(is_same)) {
            return embedding.clone();
        }
        let mut embedding = vec![0.0; self.weights.len()];
        for (class, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
            add_scaled(&mut embedding, self.planes[dimension].row(class), weight);
        }
        if let Some(recent) = &mut recent {
            if recent.len() >= REMEMBERED * self.planes.len() {
                recent.remove(0);
            }
            recent.push((dimension, weights, embedding.clone()));
        }
        embedding
    }

    fn classes(&self, dimension: usize) -> usize {
        self.planes[dimension].values.len() / self.weights.len()
    }

    /// Each class's share of the rows.
    pub(crate) fn marginal(&self, dimension: usize) -> Vec<f32> {
        let rows: f32 = self.weights.iter().sum();
        (0..self.classes(dimension))
            .map(|class| dot(self.planes[dimension].row(class), &self.weights) / rows)
            .collect()
    }

    /// The count and then each lane, for every combination of groups. `hots` has the groups of the dimensions in
    /// `by`, and one selection for each other dimension. `offsets` has, for each lane, a value for each unit.
    /// Any `ratios` multiply the totals of the combinations of classes.
    pub(crate) fn totals(
        &self,
        hots: &[Vec<Hot>],
        by: &[usize],
        offsets: &[&[f32]],
        ratios: Option<&[f32]>,
    ) -> Vec<Vec<f32>> {
        let mut units = vec![self.weights.clone(); 1 + offsets.len()];
        units[1..].iter_mut().zip(offsets).for_each(|(lane, offsets)| multiply(lane, offsets));
        for dimension in (0..hots.len()).filter(|dimension| !by.contains(dimension)) {
            self.select(dimension, &hots[dimension][0], &mut units);
        }
        let by_class = |units: &Vec<f32>| {
            let mut totals = Vec::new();
            self.split(units, by, &mut totals);
            ratios.inspect(|ratios| multiply(&mut totals, ratios));
            totals
        };
        let mut totals: Vec<Vec<f32>> = units.iter().map(by_class).collect();
        for (place, &dimension) in by.iter().enumerate() {
            let inner = by[place + 1..].iter().map(|&later| self.classes(later)).product();
            totals = regroup(&totals, self.classes(dimension), inner, &hots[dimension]);
        }
        totals
    }

    /// Keeps, of each unit's count and lanes, the part that one dimension selects.
    fn select(&self, dimension: usize, hot: &Hot, units: &mut [Vec<f32>]) {
        let mut weights = vec![0.0; self.classes(dimension) * units.len()];
        hot.entries().for_each(|(class, entry)| add_scaled(&mut weights[class * entry.len()..], entry, 1.0));
        let stride = units.len();
        let embed = |column: usize| {
            self.embed(dimension, weights.iter().skip(column).step_by(stride).copied().collect())
        };
        let (selected, (counts, lanes)) = (embed(0), units.split_at_mut(1));
        for (lane, totals) in lanes.iter_mut().enumerate() {
            let mut effects = embed(1 + lane);
            multiply(&mut effects, &counts[0]);
            multiply(totals, &selected);
            add_scaled(totals, &effects, 1.0);
        }
        multiply(&mut counts[0], &selected);
    }

    /// Appends the units' total in every combination of these dimensions' classes.
    fn split(&self, units: &[f32], by: &[usize], totals: &mut Vec<f32>) {
        let Some((&dimension, rest)) = by.split_first() else { return totals.push(units.iter().sum()) };
        for row in self.planes[dimension].values.chunks_exact(units.len()) {
            if rest.is_empty() {
                totals.push(dot(units, row));
            } else {
                let mut within = units.to_vec();
                multiply(&mut within, row);
                self.split(&within, rest, totals);
            }
        }
    }
}

/// Turns one axis of the totals from classes into groups. `inner` totals follow each other within a class.
fn regroup(totals: &[Vec<f32>], classes: usize, inner: usize, groups: &[Hot]) -> Vec<Vec<f32>> {
    let outer = totals[0].len() / (classes * inner);
    let mut grouped = vec![vec![0.0; outer * groups.len() * inner]; totals.len()];
    for place in 0..outer * groups.len() {
        let to = place * inner..(place + 1) * inner;
        for (class, weights) in groups[place % groups.len()].entries() {
            let from = (place / groups.len() * classes + class) * inner;
            for (column, grouped) in grouped.iter_mut().enumerate() {
                add_scaled(&mut grouped[to.clone()], &totals[column][from..], weights[0]);
                if column > 0 {
                    add_scaled(&mut grouped[to.clone()], &totals[0][from..], weights[column]);
                }
            }
        }
    }
    grouped
}
