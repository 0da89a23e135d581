//! Training the network of NeuralCubes: the dimensions' autoencoders and the regressor, on one joint loss.
//!
//! A batch is some states, each with its total and a few groups of each of its views. The regressor takes them in shards
//! of a fixed size, whose gradients are added in order, so the result does not depend on the number of threads.

use fastrand::Rng;
use ndarray::{Array2, ArrayView1, Axis};
use rayon::prelude::*;

use super::adam::schedule;
use super::autoencoder::{Autoencoder, effects};
use super::dense::{Dense, Gradient, Pass, stored_bytes};
use super::descent::Examples;
use super::table::Table;
use crate::matrix::dot;
use crate::network::MOST_OUTPUT;
use crate::stored::StoredNetworks;

const BATCH_STATES: usize = 64;
/// So many groups are drawn from a state's views in all, and at least one from each.
const STATE_GROUPS: usize = 18;
const SHARD_QUERIES: usize = 160;
const PEAK_RATE: f32 = 0.003;
/// Beside the absolute error: the weights of the squared error, and of each autoencoder's loss.
const SQUARE_WEIGHT: f32 = 0.5;
const AUTOENCODER_WEIGHT: f32 = 0.02;
/// A view is taken to have so many more rows when its errors are weighed, so that chance does not rule the small ones.
const SPARE_ROWS: f32 = 100.0;

/// The sizes of the layers, which all follow from the width of the regressor's first.
#[derive(Clone, Copy)]
pub(super) struct Layout(pub(super) usize);

impl Layout {
    fn embedding(self) -> usize {
        2 + self.0 / 8
    }

    fn encoder(self, classes: usize) -> [usize; 3] {
        [2 * classes, (self.0 / 3).min(8 + 2 * classes).max(2), self.embedding()]
    }

    fn regressor(self, dimensions: usize) -> [usize; 4] {
        [dimensions * self.embedding(), self.0, self.0 / 2, 1]
    }

    /// The most that it takes for dimensions of so many classes.
    pub(super) fn bytes(self, classes: &[usize]) -> usize {
        let encoders: usize = classes.iter().map(|&classes| 1 + stored_bytes(&self.encoder(classes))).sum();
        encoders + stored_bytes(&self.regressor(classes.len()))
    }
}

/// A state's total, or one group of one of its views.
struct Query {
    state: usize,
    /// A dimension, and the one class that takes the place of its selection.
    group: Option<(usize, usize)>,
    independent: f32,
    truth: f32,
    /// The rows of its view, and the weight of its error.
    view_rows: f32,
    weight: f32,
}

struct Batch {
    /// For each dimension: a row for each state, and then one for each class alone.
    many_hot: Vec<Array2<f32>>,
    queries: Vec<Query>,
}

impl Query {
    /// Its row in a dimension's many-hot vectors.
    fn row(&self, dimension: usize) -> usize {
        self.group.filter(|(by, _)| *by == dimension).map_or(self.state, |(_, class)| BATCH_STATES + class)
    }

    /// The loss of an output, and its slope. The absolute error is made smooth at zero.
    fn loss(&self, output: f32) -> (f32, f32) {
        let predicted = self.independent * output.clamp(-MOST_OUTPUT, MOST_OUTPUT).exp();
        let (error, square_weight) = (predicted - self.truth, SQUARE_WEIGHT / self.view_rows);
        let size = (error * error + 0.01).sqrt();
        let slope = (error / size + 2.0 * square_weight * error) * predicted;
        (self.weight * (size + square_weight * error * error), self.weight * slope)
    }
}

/// Draws so many places, evenly spaced along the running total of their sizes. Each comes with the number of places
/// that it stands for, so a weighted sum over those drawn is right on average.
fn draw_evenly(sizes: &[f32], count: usize, random: &mut Rng) -> Vec<(usize, f32)> {
    let spacing = sizes.iter().sum::<f32>() / count as f32;
    let (mut ahead, mut drawn) = (spacing * random.f32(), Vec::new());
    for (place, &size) in sizes.iter().enumerate().filter(|(_, size)| **size > 1e-6) {
        let hits = ((size - ahead) / spacing).ceil().max(0.0);
        ahead += hits * spacing - size;
        drawn.extend((hits > 0.0).then(|| (place, hits * spacing / size)));
    }
    drawn
}

#[derive(Clone)]
pub(super) struct NeuralCubes {
    rows: f32,
    autoencoders: Vec<Autoencoder>,
    regressor: Dense,
}

impl NeuralCubes {
    /// `masses` has each class's share of the rows, as a reader will find it.
    pub(super) fn new(pooled: &Table, masses: Vec<Vec<f32>>, layout: Layout, random: &mut Rng) -> Self {
        let regressor = Dense::new(&layout.regressor(masses.len()), random);
        let autoencoders = (masses.into_iter().zip(effects(pooled, random)))
            .map(|(mass, effects)| Autoencoder::new(&layout.encoder(mass.len()), mass, effects, random))
            .collect();
        Self { rows: pooled.rows() as f32, autoencoders, regressor }
    }

    /// Adds the queries of one state, from each dimension's many-hot vector and exact view.
    fn ask(&self, state: usize, sides: &[(Vec<f32>, &[f32])], random: &mut Rng, queries: &mut Vec<Query>) {
        let masses = || self.autoencoders.iter().map(|autoencoder| &autoencoder.mass);
        let shares: Vec<f32> = sides.iter().zip(masses()).map(|((hot, _), mass)| dot(hot, mass)).collect();
        let mut add = |group, independent: f32, truth: f32, view_rows: f32, stands_for: f32| {
            let view_rows = view_rows + SPARE_ROWS;
            let weight = stands_for * view_rows.powf(-0.75);
            queries.push(Query { state, group, independent, truth, view_rows, weight });
        };
        let total = dot(&sides[0].0, sides[0].1);
        add(None, self.rows * shares.iter().product::<f32>(), total, total, 1.0);
        for (dimension, ((_, view), mass)) in sides.iter().zip(masses()).enumerate() {
            let others =
                self.rows * shares[..dimension].iter().chain(&shares[dimension + 1..]).product::<f32>();
            // The large groups hold most of the error, so they are drawn more often.
            let sizes: Vec<f32> =
                view.iter().zip(mass).map(|(truth, mass)| (truth + others * mass).powf(0.75)).collect();
            let view_rows = view.iter().sum();
            for (class, stands_for) in draw_evenly(&sizes, STATE_GROUPS.div_ceil(sides.len()), random) {
                add(Some((dimension, class)), others * mass[class], view[class], view_rows, stands_for);
            }
        }
    }

    fn batch(&self, examples: &Examples, random: &mut Rng) -> Batch {
        let (starts, mut queries) = (&examples.starts, Vec::new());
        let alone = |ends: &[usize]| {
            let mut rows = Array2::zeros((BATCH_STATES + ends[1] - ends[0], ends[1] - ends[0]));
            rows.slice_axis_mut(Axis(0), (BATCH_STATES..).into()).diag_mut().fill(1.0);
            rows
        };
        let (mut many_hot, width): (Vec<_>, _) =
            (starts.windows(2).map(alone).collect(), starts[starts.len() - 1]);
        for state in 0..BATCH_STATES {
            let first = random.usize(0..examples.views.len() / width) * width;
            let sides: Vec<(Vec<f32>, _)> = (starts.windows(2).map(|ends| first + ends[0]..first + ends[1]))
                .map(|span| {
                    (
                        examples.many_hot[span.clone()].iter().map(|&hot| hot.into()).collect(),
                        &examples.views[span],
                    )
                })
                .collect();
            for (rows, (hot, _)) in many_hot.iter_mut().zip(&sides) {
                rows.row_mut(state).assign(&ArrayView1::from(hot));
            }
            self.ask(state, &sides, random, &mut queries);
        }
        // The prediction's loss becomes a share of the rows, so that one balance of the losses suits every table.
        let whole: f32 = queries.iter().map(|query| query.weight * (query.truth + 1.0)).sum();
        queries.iter_mut().for_each(|query| query.weight /= whole);
        Batch { many_hot, queries }
    }

    /// The prediction's loss on some queries, the regressor's gradient, and the slopes of its inputs.
    fn regress(&self, queries: &[Query], encoded: &[Pass]) -> (f64, Gradient, Array2<f32>) {
        let mut inputs = Array2::zeros((queries.len(), self.regressor.inputs()));
        let columns = inputs.axis_chunks_iter_mut(Axis(1), encoded[0].outputs.ncols());
        for (dimension, mut columns) in columns.enumerate() {
            for (mut inputs, query) in columns.rows_mut().into_iter().zip(queries) {
                inputs.assign(&encoded[dimension].outputs.row(query.row(dimension)));
            }
        }
        let (pass, mut loss) = (self.regressor.forward(inputs), 0.0);
        let slopes = Array2::from_shape_fn(pass.outputs.dim(), |(row, _)| {
            let (part, slope) = queries[row].loss(pass.outputs[(row, 0)]);
            loss += f64::from(part);
            // Less would become subnormal numbers, which are slow.
            if slope.abs() < 1e-12 { 0.0 } else { slope }
        });
        let (gradient, of_first) = self.regressor.backward(&pass, slopes);
        (loss, gradient, self.regressor.input_slopes(0, &of_first))
    }

    /// The joint loss, the regressor's gradient, and each autoencoder's.
    fn gradients(&self, Batch { many_hot, queries }: &Batch) -> (f64, Gradient, Vec<[Gradient; 2]>) {
        let encoded: Vec<Pass> =
            self.autoencoders.par_iter().zip(many_hot).map(|(one, rows)| one.encode(rows)).collect();
        let shards: Vec<_> =
            queries.par_chunks(SHARD_QUERIES).map(|shard| self.regress(shard, &encoded)).collect();
        let of_dimension = |(dimension, autoencoder): (usize, &Autoencoder)| {
            let (mut slopes, encoded) =
                (Array2::zeros(encoded[dimension].outputs.dim()), &encoded[dimension]);
            let columns = dimension * slopes.ncols()..(dimension + 1) * slopes.ncols();
            for (query, of_inputs) in queries.iter().zip(shards.iter().flat_map(|shard| shard.2.rows())) {
                slopes
                    .row_mut(query.row(dimension))
                    .scaled_add(1.0, &of_inputs.slice_axis(Axis(0), columns.clone().into()));
            }
            autoencoder.gradients((&many_hot[dimension], encoded), AUTOENCODER_WEIGHT, slopes)
        };
        let (losses, of_autoencoders): (Vec<f64>, _) =
            self.autoencoders.par_iter().enumerate().map(of_dimension).unzip();
        let mut of_regressor = shards[0].1.clone();
        for (_, gradient, _) in &shards[1..] {
            of_regressor.iter_mut().zip(gradient).for_each(|(total, part)| *total += part);
        }
        (shards.iter().map(|shard| shard.0).chain(losses).sum(), of_regressor, of_autoencoders)
    }

    /// Learns from one batch when a share of training is done, and returns its loss. `pace` multiplies the rate.
    pub(super) fn step(&mut self, examples: &Examples, pace: f32, done: f32, random: &mut Rng) -> f64 {
        let (loss, of_regressor, of_autoencoders) = self.gradients(&self.batch(examples, random));
        let rate = schedule(pace * PEAK_RATE, done);
        rayon::join(
            || self.regressor.step(&of_regressor, rate),
            || {
                self.autoencoders
                    .iter_mut()
                    .zip(&of_autoencoders)
                    .for_each(|(one, gradients)| one.step(gradients, rate))
            },
        );
        loss
    }

    pub(super) fn store(&self) -> StoredNetworks {
        StoredNetworks {
            encoders: self.autoencoders.iter().map(|one| one.encoder.store(127.0)).collect(),
            regressor: Some(self.regressor.store(127.0)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::states::Sampler;
    use super::super::table::{Dimension, Shape};
    use super::super::truth::Truth;
    use super::*;

    #[test]
    fn gradients_of_the_joint_loss_match_finite_differences() {
        let mut random = Rng::with_seed(7);
        let dimension = |bins: usize| Dimension {
            bins,
            shape: Shape::Ordered(bins),
            codes: (0..60).map(|cell| (cell * bins / 60) as u32).collect(),
        };
        let counts = (0..60).map(|_| f64::from(random.u8(1..30))).collect();
        let table = Table { dimensions: [3, 5, 4].map(dimension).into(), counts, measures: Vec::new() };
        let masses = super::super::mixture::independent(&table).planes.into_iter().map(|plane| plane.values);
        let network = NeuralCubes::new(&table, masses.collect(), Layout(8), &mut random);
        let mut examples = Examples { starts: table.starts(), many_hot: Vec::new(), views: Vec::new() };
        let states = Sampler::new(&table).mixed(50, &mut random);
        examples.add(&states, Truth::new(&table).views(&states, &table.counts));
        let batch = network.batch(&examples, &mut random);

        let (_, of_regressor, of_autoencoders) = network.gradients(&batch);
        for (part, gradient) in of_autoencoders.iter().flatten().chain([&of_regressor]).enumerate() {
            for (layer, gradient) in gradient.iter().enumerate() {
                let largest = gradient.fold(0.0, |largest, slope| slope.abs().max(largest));
                for (place, &found) in gradient.indexed_iter().step_by(1 + gradient.len() / 40) {
                    let [down, up] = [-0.004, 0.004].map(|nudge| {
                        let mut nudged = network.clone();
                        let parts = nudged
                            .autoencoders
                            .iter_mut()
                            .flat_map(|one| [&mut one.encoder, &mut one.decoder]);
                        parts.chain([&mut nudged.regressor]).nth(part).unwrap().layers[layer].value[place] +=
                            nudge;
                        nudged.gradients(&batch).0
                    });
                    let expected = ((up - down) / 0.008) as f32;
                    assert!(
                        (found - expected).abs() < 0.01 * largest,
                        "{part} {layer} {place:?}: {found} {expected}"
                    );
                }
            }
        }
    }

    #[test]
    fn drawn_groups_stand_for_all_on_average() {
        let (mut random, sizes, mut totals) = (Rng::with_seed(8), [5.0, 0.0, 40.0, 1.0, 9.0], [0.0; 5]);
        for (place, stands_for) in (0..20_000).flat_map(|_| draw_evenly(&sizes, 3, &mut random)) {
            totals[place] += stands_for / 20_000.0;
        }
        assert!(
            totals.iter().zip(sizes).all(|(total, size)| (total - size.min(1.0)).abs() < 0.08),
            "{totals:?}"
        );
    }
}
