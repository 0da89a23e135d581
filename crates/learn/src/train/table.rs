//! The cells that a model learns from.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::stored::StoredClasses;

/// An ordered dimension of more bins than this is pooled. Its neighbours differ little, and each class costs bytes.
const MOST_ORDERED_CLASSES: usize = 48;
const MOST_CLASSES: usize = 256;
/// Unless that loses so many nats of what it tells about another dimension, as days pooled lose their weekday.
const MOST_LOST_INFORMATION: f64 = 0.2;

/// A table's cells, in any order. Every bin of a dimension has rows.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub dimensions: Vec<Dimension>,
    /// Each cell's rows.
    pub counts: Vec<f64>,
    pub measures: Vec<Measure>,
}

#[derive(Clone, Debug)]
pub struct Dimension {
    pub bins: usize,
    pub shape: Shape,
    /// Each cell's bin.
    pub codes: Vec<u32>,
}

/// How people select a dimension's bins. Any bins after those that a shape describes stand apart, as a missing value's does.
#[derive(Clone, Debug)]
pub enum Shape {
    /// By ranges of the first so many bins.
    Ordered(usize),
    /// One by one, of the first so many.
    Category(usize),
    /// By boxes around these positions. Neighbours in the list should be near each other, as in a quadtree's order.
    Place(Vec<[u32; 2]>),
}

#[derive(Clone, Debug)]
pub struct Measure {
    /// For each cell, the rows that have the measure, and the sum of their values.
    pub counts: Vec<f64>,
    pub sums: Vec<f64>,
}

impl Shape {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Ordered(len) | Self::Category(len) => *len,
            Self::Place(positions) => positions.len(),
        }
    }
}

impl Dimension {
    /// The total of the cells' values in each bin.
    pub(super) fn totals(&self, values: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; self.bins];
        self.codes.iter().zip(values).for_each(|(&code, value)| totals[code as usize] += value);
        totals
    }

    /// Pools the bins into at most so many classes: neighbours, or categories with about as many rows.
    fn classes(&self, counts: &[f64], most: usize) -> StoredClasses {
        let (rows, shaped) = (self.totals(counts), self.shape.len());
        let mut order: Vec<usize> = (0..shaped).collect();
        if matches!(self.shape, Shape::Category(_)) && self.bins > most {
            order.sort_by(|&a, &b| rows[b].total_cmp(&rows[a]));
        }
        let room = most.saturating_sub(self.bins - shaped).max(1);
        // Roots strike a balance: equal rows would make one class of a long tail.
        let sizes: Vec<f64> = order.iter().map(|&bin| rows[bin].sqrt()).collect();
        let (mut most_size, mut cuts) = (0.0, cut(&sizes, 0.0));
        while cuts.last().is_some_and(|last| *last >= room) {
            most_size = f64::max(most_size * 1.02, sizes.iter().sum::<f64>() / (4 * room) as f64);
            cuts = cut(&sizes, most_size);
        }
        let next = cuts.last().map_or(0, |last| last + 1);
        let mut of_bin: Vec<u8> =
            (0..self.bins).map(|bin| (next + bin.saturating_sub(shaped)).min(255) as u8).collect();
        order.iter().zip(cuts).for_each(|(&bin, class)| of_bin[bin] = class as u8);

        let mut largest = [0.0f64; MOST_CLASSES];
        for (&class, &rows) in of_bin.iter().zip(&rows) {
            largest[usize::from(class)] = largest[usize::from(class)].max(rows);
        }
        let root = |(&class, rows): (&u8, &f64)| {
            ((rows / largest[usize::from(class)]).sqrt() * 255.0).round().max(1.0) as u8
        };
        StoredClasses { roots: of_bin.iter().zip(&rows).map(root).collect(), of_bin }
    }

    /// The shape of its classes. A class of places lies where its largest bin does.
    fn pooled_shape(&self, classes: &StoredClasses) -> Shape {
        let len = classes.of_bin[..self.shape.len()].iter().max().map_or(0, |last| usize::from(*last) + 1);
        match &self.shape {
            Shape::Ordered(_) => Shape::Ordered(len),
            Shape::Category(_) => Shape::Category(len),
            Shape::Place(positions) => {
                let mut pooled = vec![[0, 0]; len];
                for (bin, position) in
                    positions.iter().enumerate().filter(|(bin, _)| classes.roots[*bin] == 255)
                {
                    pooled[usize::from(classes.of_bin[bin])] = *position;
                }
                Shape::Place(pooled)
            }
        }
    }
}

/// Numbers runs of sizes that add up to `most` at most, or else are one size.
fn cut(sizes: &[f64], most: f64) -> Vec<usize> {
    let (mut run, mut total) = (0, 0.0);
    let place = |&size: &f64| {
        if total > 0.0 && total + size > most {
            (run, total) = (run + 1, 0.0);
        }
        total += size;
        run
    };
    sizes.iter().map(place).collect()
}

impl Table {
    pub(super) fn rows(&self) -> f64 {
        self.counts.iter().sum()
    }

    /// Where each dimension's bins start in a list of them all, and lastly that list's length.
    pub(super) fn starts(&self) -> Vec<usize> {
        let ends = self.dimensions.iter().scan(0, |end, dimension| {
            *end += dimension.bins;
            Some(*end)
        });
        [0].into_iter().chain(ends).collect()
    }

    /// The dimensions, those with the most bins first.
    pub(super) fn by_falling_bins(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.dimensions.len()).collect();
        order.sort_by_key(|&dimension| std::cmp::Reverse(self.dimensions[dimension].bins));
        order
    }

    /// The mutual information of two dimensions, each by its classes or else by its at most 256 bins.
    pub(super) fn information(&self, pair: [usize; 2], classes: [Option<&StoredClasses>; 2]) -> f64 {
        let (rows, mut joint, mut marginals) =
            (self.rows(), vec![0.0; MOST_CLASSES * MOST_CLASSES], [[0.0; MOST_CLASSES]; 2]);
        for (cell, count) in self.counts.iter().enumerate() {
            let [a, b] = [0, 1].map(|side| {
                let bin = self.dimensions[pair[side]].codes[cell] as usize;
                classes[side].map_or(bin, |classes| classes.of_bin[bin].into())
            });
            joint[a * MOST_CLASSES + b] += count;
            marginals[0][a] += count;
            marginals[1][b] += count;
        }
        let apart =
            |place: usize| marginals[0][place / MOST_CLASSES] * marginals[1][place % MOST_CLASSES] / rows;
        // Each filled pair adds a little by chance alone.
        let terms = joint.iter().enumerate().filter(|(_, count)| **count > 0.0);
        terms.map(|(place, count)| count * (count / apart(place)).ln() - 0.5).sum::<f64>() / rows
    }

    /// Each dimension's classes.
    pub(super) fn classes(&self) -> Vec<StoredClasses> {
        let pooled = |dimension: &Dimension| {
            let is_ordered = matches!(dimension.shape, Shape::Ordered(_));
            dimension.classes(&self.counts, if is_ordered { MOST_ORDERED_CLASSES } else { MOST_CLASSES })
        };
        let usual: Vec<StoredClasses> = self.dimensions.iter().map(pooled).collect();
        let choose = |(index, dimension): (usize, &Dimension)| {
            let finest = dimension.classes(&self.counts, MOST_CLASSES);
            // Against many classes, a small table shows information that is only chance.
            let is_telling = |other: usize| {
                let information = |own| self.information([index, other], [Some(own), Some(&usual[other])]);
                other != index
                    && (finest.len() * usual[other].len()) as f64 <= self.rows()
                    && information(&finest) - information(&usual[index]) > MOST_LOST_INFORMATION
            };
            if finest.len() > usual[index].len() && (0..usual.len()).any(is_telling) {
                finest
            } else {
                usual[index].clone()
            }
        };
        self.dimensions.par_iter().enumerate().map(choose).collect()
    }

    /// The counts by class, in fewer cells; and for each of these cells, the one that it joins.
    pub(super) fn pool(&self, classes: &[StoredClasses]) -> (Self, Vec<u32>) {
        let class = |dimension: usize, cell: usize| {
            classes[dimension].of_bin[self.dimensions[dimension].codes[cell] as usize]
        };
        let mut joins = vec![0u32; self.counts.len()];
        let mut len = 1;
        for dimension in 0..classes.len() {
            let mut numbers = HashMap::new();
            for (cell, join) in joins.iter_mut().enumerate() {
                let next = numbers.len() as u32;
                *join = *numbers.entry((*join, class(dimension, cell))).or_insert(next);
            }
            len = numbers.len();
        }
        let pooled = |(index, dimension): (usize, &Dimension)| {
            let mut codes = vec![0; len];
            joins
                .iter()
                .enumerate()
                .for_each(|(cell, &join)| codes[join as usize] = class(index, cell).into());
            Dimension { bins: classes[index].len(), shape: dimension.pooled_shape(&classes[index]), codes }
        };
        let dimensions = self.dimensions.iter().enumerate().map(pooled).collect();
        (Self { dimensions, counts: join(&self.counts, &joins, len), measures: Vec::new() }, joins)
    }
}

/// Adds up the values of the cells that join each of `len` others.
pub(super) fn join(values: &[f64], joins: &[u32], len: usize) -> Vec<f64> {
    let mut totals = vec![0.0; len];
    joins.iter().zip(values).for_each(|(&join, value)| totals[join as usize] += value);
    totals
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbours_are_pooled_unless_they_tell_apart_another_dimension() {
        let dimension = |bins: u32, code: fn(u32) -> u32| {
            let codes = (0..180).map(code).collect();
            Dimension { bins: bins as usize, shape: Shape::Ordered(bins as usize), codes }
        };
        let day_classes = |other: Dimension| {
            let dimensions = vec![dimension(180, |day| day), other];
            Table { dimensions, counts: vec![100.0; 180], measures: Vec::new() }.classes()[0].len()
        };
        assert!(day_classes(dimension(6, |day| day / 30)) <= MOST_ORDERED_CLASSES);
        assert_eq!(day_classes(dimension(7, |day| day % 7)), 180);
    }
}
