//! The product layer's start: it is a mixture of independent distributions, so EM fits it to the cells.

use fastrand::Rng;
use rayon::prelude::*;

use super::states::{draw, running_totals};
use super::table::Table;
use crate::matrix::{Matrix, add_scaled, dot, multiply};
use crate::product::Product;

/// A round visits about so many pairs of a cell and a unit, and samples the cells if there are more.
const ROUND_PAIRS: f64 = 6e7;
/// A unit sits out a class of the leading dimension if it has less than this share of the class's rows.
const LEAST_SHARE: f32 = 2e-4;
const OVER_RELAXATION: f32 = 1.6;
/// So many rows, spread as the whole table's are, are added to each unit. Nothing could grow back from zero.
const PRIOR_ROWS: f32 = 1e-3;
const BLOCK_CELLS: usize = 4096;

/// The cells in blocks, each within one class of the dimension that has the most. Few units have mass there.
pub(super) struct Blocks<'a> {
    table: &'a Table,
    lead: usize,
    starts: Vec<usize>,
    blocks: Vec<Vec<u32>>,
}

/// The units that matter in one block, side by side.
pub(super) struct Active {
    pub(super) units: Vec<usize>,
    /// A row for each class of each dimension. The leading dimension's one row also holds the units' weights.
    planes: Matrix,
}

impl<'a> Blocks<'a> {
    pub(super) fn new(table: &'a Table) -> Self {
        let lead = table.by_falling_bins()[0];
        let mut by_class = vec![Vec::new(); table.dimensions[lead].bins];
        (0u32..)
            .zip(&table.dimensions[lead].codes)
            .for_each(|(cell, &class)| by_class[class as usize].push(cell));
        let blocks =
            by_class.iter().flat_map(|cells| cells.chunks(BLOCK_CELLS)).map(<[u32]>::to_vec).collect();
        Self { table, lead, starts: table.starts(), blocks }
    }

    fn class(&self, dimension: usize, cell: u32) -> usize {
        self.table.dimensions[dimension].codes[cell as usize] as usize
    }

    /// A cell's rows in [`Active::planes`].
    fn rows(&self, cell: u32) -> impl Iterator<Item = usize> {
        (0..self.table.dimensions.len())
            .map(move |dimension| self.starts[dimension] + self.class(dimension, cell))
    }

    fn units(&self, product: &Product, block: &[u32]) -> Vec<usize> {
        let shares = product.planes[self.lead].row(self.class(self.lead, block[0]));
        let least = LEAST_SHARE * dot(shares, &product.weights);
        (0..shares.len()).filter(|&unit| shares[unit] * product.weights[unit] > least).collect()
    }

    fn active(&self, product: &Product, block: &[u32]) -> Active {
        let (units, lead_class) = (self.units(product, block), self.class(self.lead, block[0]));
        let mut values = vec![0.0; self.starts[self.starts.len() - 1] * units.len()];
        for (dimension, plane) in product.planes.iter().enumerate() {
            let classes = 0..self.table.dimensions[dimension].bins;
            for class in classes.filter(|&class| dimension != self.lead || class == lead_class) {
                let (from, to) =
                    (plane.row(class), &mut values[(self.starts[dimension] + class) * units.len()..]);
                let weight = |unit: usize| if dimension == self.lead { product.weights[unit] } else { 1.0 };
                units.iter().zip(to).for_each(|(&unit, to)| *to = from[unit] * weight(unit));
            }
        }
        Active { planes: Matrix { columns: units.len(), values }, units }
    }

    /// Calls `visit` for a sample of the cells, with the number of cells that each stands for and its shares among the
    /// active units. It adds into `width` totals for each active unit, which `gather` is then given, in a fixed order.
    /// Returns whether every cell was visited.
    pub(super) fn pass(
        &self,
        product: &Product,
        (width, seed): (usize, u64),
        visit: impl Fn(u32, f32, &Active, &[f32], &mut [f32]) + Sync,
        mut gather: impl FnMut(&Active, &[f32]),
    ) -> bool {
        let pairs: usize =
            self.blocks.iter().map(|block| block.len() * self.units(product, block).len()).sum();
        let rate = ROUND_PAIRS / pairs.max(1) as f64;
        let chance_per_row = if rate >= 1.0 {
            f64::INFINITY
        } else {
            rate * self.table.counts.len() as f64 / self.table.rows()
        };
        let work = |block: &Vec<u32>| {
            let (active, mut random) =
                (self.active(product, block), Rng::with_seed(seed ^ u64::from(block[0]) << 20));
            let (mut totals, mut shares) =
                (vec![0.0; width * active.units.len()], vec![0.0; active.units.len()]);
            for &cell in block {
                let chance = (self.table.counts[cell as usize] * chance_per_row).min(1.0);
                if random.f64() < chance {
                    // Many dimensions multiply up to very little, so the shares start large.
                    shares.fill(1e15);
                    self.rows(cell).for_each(|row| multiply(&mut shares, active.planes.row(row)));
                    let total = super::sum(&shares);
                    if total > 1e-30 {
                        shares.iter_mut().for_each(|share| *share /= total);
                        visit(cell, (1.0 / chance) as f32, &active, &shares, &mut totals);
                    }
                }
            }
            (active, totals)
        };
        for blocks in self.blocks.chunks(32) {
            let done: Vec<_> = blocks.par_iter().map(work).collect();
            done.iter()
                .filter(|(active, _)| !active.units.is_empty())
                .for_each(|(active, totals)| gather(active, totals));
        }
        rate >= 1.0
    }

    fn round(&self, product: &mut Product, marginals: &[Vec<f32>], seed: u64) {
        let (units, classes) = (product.weights.len(), self.starts[self.starts.len() - 1]);
        let mut rows: Vec<f32> =
            marginals.iter().flatten().flat_map(|share| vec![PRIOR_ROWS * share; units]).collect();
        let visit = |cell: u32, cells: f32, _: &Active, shares: &[f32], totals: &mut [f32]| {
            let rows = cells * self.table.counts[cell as usize] as f32;
            self.rows(cell).for_each(|row| add_scaled(&mut totals[row * shares.len()..], shares, rows));
        };
        let whole = self.pass(product, (classes, seed), visit, |active, totals| {
            for (rows, totals) in rows.chunks_exact_mut(units).zip(totals.chunks_exact(active.units.len())) {
                active.units.iter().zip(totals).for_each(|(&unit, total)| rows[unit] += total);
            }
        });
        // Going further than EM says would magnify the noise of a sample.
        let pace = if whole { OVER_RELAXATION } else { 1.0 };
        for (plane, ends) in product.planes.iter_mut().zip(self.starts.windows(2)) {
            let mut next = Matrix { columns: units, values: rows[ends[0] * units..ends[1] * units].to_vec() };
            product.weights = normalise(&mut next);
            for (share, next) in plane.values.iter_mut().zip(next.values) {
                *share = (*share + pace * (next - *share)).max(0.3 * next).max(1e-9);
            }
            normalise(plane);
        }
    }
}

/// Scales each column to add up to 1, and returns what they added up to.
pub(super) fn normalise(plane: &mut Matrix) -> Vec<f32> {
    let mut totals = vec![0.0; plane.columns];
    plane.values.chunks_exact(plane.columns).for_each(|row| add_scaled(&mut totals, row, 1.0));
    let inverses: Vec<f32> = totals.iter().map(|total| total.recip()).collect();
    plane.values.chunks_exact_mut(plane.columns).for_each(|row| multiply(row, &inverses));
    totals
}

fn marginals(table: &Table) -> Vec<Vec<f32>> {
    let rows = table.rows();
    let shares = |totals: Vec<f64>| totals.into_iter().map(|total| (total / rows) as f32).collect();
    table.dimensions.iter().map(|dimension| shares(dimension.totals(&table.counts))).collect()
}

/// The one unit that takes the dimensions to be independent.
pub(super) fn independent(table: &Table) -> Product {
    let planes = marginals(table).into_iter().map(|values| Matrix { columns: 1, values }).collect();
    Product::new(vec![table.rows() as f32], planes)
}

/// For each dimension, the most information that it shares with another one.
fn dependence(table: &Table) -> Vec<f64> {
    let len = table.dimensions.len();
    let information = |(a, b): (usize, usize)| (a, b, table.information([a, b], [None; 2]));
    let pairs: Vec<_> = (0..len).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
    let mut most = vec![1e-9f64; len];
    for (a, b, shared) in pairs.into_par_iter().map(information).collect::<Vec<_>>() {
        (most[a], most[b]) = (most[a].max(shared), most[b].max(shared));
    }
    most
}

/// Each unit starts between the whole table and one cell, and nearer the cell in the dimensions that depend on others.
fn seed(table: &Table, marginals: &[Vec<f32>], units: usize, random: &mut Rng) -> Product {
    let running = running_totals(&table.counts);
    let cells: Vec<usize> = (0..units).map(|_| draw(&running, random)).collect();
    let dependence = dependence(table);
    let strong = dependence.iter().fold(0.0, |most, shared| shared.max(most)) / 4.0;
    let plane = |dimension: usize| {
        let pull = (0.1 + 0.6 * (dependence[dimension] / strong).min(1.0)) as f32;
        let mut values = Vec::new();
        for (class, marginal) in (0u32..).zip(&marginals[dimension]) {
            let own = |cell: usize| if table.dimensions[dimension].codes[cell] == class { pull } else { 0.0 };
            values.extend(
                cells.iter().map(|&cell| (own(cell) + (1.0 - pull) * marginal) * (0.8 + 0.4 * random.f32())),
            );
        }
        let mut plane = Matrix { columns: units, values };
        normalise(&mut plane);
        plane
    };
    Product::new(vec![(table.rows() / units as f64) as f32; units], (0..marginals.len()).map(plane).collect())
}

/// Puts units that peak in the same classes side by side, which is what lets a sparse plane compress.
fn sort(product: &mut Product, order: &[usize]) {
    let len = product.weights.len();
    let peak = |dimension: usize, unit: usize| {
        let column = product.planes[dimension].values.iter().skip(unit).step_by(len);
        column.enumerate().max_by(|a, b| a.1.total_cmp(b.1)).map(|(class, _)| class)
    };
    let mut units: Vec<usize> = (0..len).collect();
    units
        .sort_by_cached_key(|&unit| order.iter().map(|&dimension| peak(dimension, unit)).collect::<Vec<_>>());
    let planes = product.planes.iter_mut().flat_map(|plane| plane.values.chunks_exact_mut(len));
    for row in planes.chain([&mut product.weights[..]]) {
        let sorted: Vec<f32> = units.iter().map(|&unit| row[unit]).collect();
        row.copy_from_slice(&sorted);
    }
}

/// `progress` is told the share that is done.
pub(super) fn fit(
    table: &Table,
    units: usize,
    rounds: usize,
    random: &mut Rng,
    progress: &dyn Fn(f64),
) -> Product {
    let (marginals, blocks) = (marginals(table), Blocks::new(table));
    let mut product = seed(table, &marginals, units, random);
    for round in 0..rounds {
        progress(round as f64 / rounds as f64);
        blocks.round(&mut product, &marginals, random.u64(..));
    }
    sort(&mut product, &table.by_falling_bins());
    product
}
