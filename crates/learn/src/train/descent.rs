//! Training the product layer on the views of states. A unit's distribution is u² / Σu², and its weight is e^v.
//!
//! The units are cut into shards of a fixed size. A thread takes a shard through a whole pass, and the shards' sums are
//! added in order, so the result does not depend on the number of threads.

use fastrand::Rng;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, Axis, Zip};
use rayon::prelude::*;

use super::adam::{Parameter, schedule};
use super::states::State;
use crate::matrix::Matrix;
use crate::product::Product;

const BATCH_STATES: usize = 128;
/// The units' weights take steps this much larger than their distributions.
const WEIGHT_PACE: f32 = 3.0;

/// States with their exact views. Both have a row for each state, and a column for each class of each dimension.
pub(super) struct Examples {
    pub(super) starts: Vec<usize>,
    pub(super) many_hot: Vec<bool>,
    pub(super) views: Vec<f32>,
}

/// Some examples, a matrix for each dimension.
struct Batch {
    many_hot: Vec<Array2<f32>>,
    views: Vec<Array2<f32>>,
}

impl Examples {
    pub(super) fn add(&mut self, states: &[State], views: Vec<f32>) {
        for (selection, ends) in states.iter().flat_map(|state| state.iter().zip(self.starts.windows(2))) {
            let first = self.many_hot.len();
            self.many_hot.resize(first + ends[1] - ends[0], selection.is_none());
            selection
                .iter()
                .flatten()
                .cloned()
                .flatten()
                .for_each(|class| self.many_hot[first + class as usize] = true);
        }
        self.views.extend(views);
    }

    fn batch(&self, random: &mut Rng) -> Batch {
        let width = self.starts[self.starts.len() - 1];
        let firsts: Vec<usize> =
            (0..BATCH_STATES).map(|_| random.usize(0..self.views.len() / width) * width).collect();
        let matrices = |entry: &dyn Fn(usize) -> f32| {
            let matrix = |ends: &[usize]| {
                Array2::from_shape_fn((BATCH_STATES, ends[1] - ends[0]), |(state, class)| {
                    entry(firsts[state] + ends[0] + class)
                })
            };
            self.starts.windows(2).map(matrix).collect()
        };
        Batch {
            many_hot: matrices(&|at| f32::from(self.many_hot[at])),
            views: matrices(&|at| self.views[at]),
        }
    }
}

/// One dimension of a shard.
#[derive(Clone)]
struct Factor {
    /// By class and unit.
    roots: Parameter,
    is_frozen: bool,
    shares: Array2<f32>,
    /// By state and unit: this dimension's embedding, and the weight times all the other dimensions'.
    embedded: Array2<f32>,
    others: Array2<f32>,
}

#[derive(Clone)]
struct Shard {
    factors: Vec<Factor>,
    log_weights: Parameter,
}

/// Products of many small shares would become subnormal numbers, which are slow.
fn flush(value: f32) -> f32 {
    if value.abs() < 1e-18 { 0.0 } else { value }
}

impl Shard {
    fn weights(&self, states: usize) -> Array2<f32> {
        let weights = self.log_weights.value.mapv(f32::exp);
        weights.broadcast((states, weights.ncols())).expect("the weights are one row").to_owned()
    }

    fn normalise(&mut self) {
        for factor in self.factors.iter_mut().filter(|factor| !factor.is_frozen) {
            factor.shares = factor.roots.value.mapv(|root| root * root + 1e-12);
            factor.shares *= &factor.shares.sum_axis(Axis(0)).recip();
        }
    }

    /// This shard's part of each view.
    fn forward(&mut self, batch: &Batch) -> Vec<Array2<f32>> {
        let mut running = self.weights(BATCH_STATES);
        for (factor, many_hot) in self.factors.iter_mut().zip(&batch.many_hot) {
            general_mat_mul(1.0, many_hot, &factor.shares, 0.0, &mut factor.embedded);
            factor.others.assign(&running);
            running.zip_mut_with(&factor.embedded, |running, embedded| *running = flush(*running * embedded));
        }
        running.fill(1.0);
        for factor in self.factors.iter_mut().rev() {
            Zip::from(&mut factor.others).and(&mut running).and(&factor.embedded).for_each(
                |others, running, embedded| {
                    (*others, *running) = (flush(*others * *running), flush(*running * embedded));
                },
            );
        }
        self.factors.iter().map(|factor| factor.others.dot(&factor.shares.t())).collect()
    }

    /// The gradients of each dimension's roots and of the log weights, from those of the views.
    fn backward(&self, batch: &Batch, slopes: &[Array2<f32>]) -> (Vec<Option<Array2<f32>>>, Array2<f32>) {
        // The loss changes as the derivative of w·Π(embedded + ε·pull) in ε does. Running products from both ends, each
        // with its derivative, give every dimension the part that leaves it out.
        let pulls: Vec<Array2<f32>> =
            self.factors.iter().zip(slopes).map(|(factor, slope)| slope.dot(&factor.shares)).collect();
        let extend = |product: &mut Array2<f32>, derivative: &mut Array2<f32>, dimension: usize| {
            let all = Zip::from(product)
                .and(derivative)
                .and(&self.factors[dimension].embedded)
                .and(&pulls[dimension]);
            all.for_each(|product, derivative, embedded, pull| {
                (*product, *derivative) =
                    (flush(*product * embedded), flush(*derivative * embedded + *product * pull));
            });
        };
        let (mut product, mut derivative) = (self.weights(BATCH_STATES), Array2::zeros(pulls[0].dim()));
        let mut befores = Vec::new();
        for (dimension, factor) in self.factors.iter().enumerate() {
            befores.push((!factor.is_frozen).then(|| (product.clone(), derivative.clone())));
            extend(&mut product, &mut derivative, dimension);
        }
        let of_weights = derivative.sum_axis(Axis(0)).insert_axis(Axis(0));
        product.fill(1.0);
        derivative.fill(0.0);
        for (dimension, before) in befores.iter_mut().enumerate().rev() {
            if let Some((of_embedded, before)) = before {
                let all = Zip::from(of_embedded).and(&*before).and(&product).and(&derivative);
                all.for_each(|slot, before, product, derivative| {
                    *slot = *slot * derivative + before * product
                });
            }
            extend(&mut product, &mut derivative, dimension);
        }
        let of_roots = befores.iter().enumerate().map(|(dimension, before)| {
            let (factor, (of_embedded, _)) = (&self.factors[dimension], before.as_ref()?);
            let mut gradient = slopes[dimension].t().dot(&factor.others);
            general_mat_mul(1.0, &batch.many_hot[dimension].t(), of_embedded, 1.0, &mut gradient);
            gradient -= &(&gradient * &factor.shares).sum_axis(Axis(0));
            gradient *= &factor.roots.value;
            gradient *= &(2.0 / factor.roots.value.pow2().sum_axis(Axis(0)));
            Some(gradient)
        });
        (of_roots.collect(), of_weights)
    }

    fn learn(&mut self, batch: &Batch, slopes: &[Array2<f32>], rate: f32) {
        let (of_roots, of_weights) = self.backward(batch, slopes);
        for (factor, gradient) in self.factors.iter_mut().zip(of_roots) {
            // Small roots take small steps, so that a sparse plane stays sparse.
            gradient.inspect(|gradient| {
                factor.roots.step(gradient, |root| rate * (5.0 * root.abs() + 0.1).min(1.0))
            });
        }
        self.log_weights.step(&of_weights, |_| rate * WEIGHT_PACE);
        self.normalise();
    }
}

/// A bin's loss is its error, made smooth at zero. A large view counts for more than a small one, but not in proportion.
/// Turns the predictions into the loss's slopes.
fn loss(predicted: &mut [Array2<f32>], views: &[Array2<f32>]) -> f64 {
    let mut loss = 0.0;
    for (mut predicted, view) in
        predicted.iter_mut().zip(views).flat_map(|(a, b)| a.rows_mut().into_iter().zip(b.rows()))
    {
        let weight = (view.sum() + 100.0).powf(-0.75);
        predicted.zip_mut_with(&view, |predicted, truth| {
            let error = *predicted - truth;
            let size = (error * error + 0.01).sqrt();
            loss += f64::from(weight * size);
            *predicted = weight * error / size;
        });
    }
    loss
}

/// The product layer while it is trained.
#[derive(Clone)]
pub(super) struct Descent {
    shards: Vec<Shard>,
    shard_units: usize,
}

fn view(plane: &Matrix) -> ArrayView2<'_, f32> {
    ArrayView2::from_shape((plane.values.len() / plane.columns, plane.columns), &plane.values)
        .expect("rows are whole")
}

impl Descent {
    pub(super) fn new(product: &Product) -> Self {
        let units = product.weights.len();
        let shard_units = units.div_ceil(2 * units.div_ceil(256)).next_multiple_of(8);
        let shard = |(first, weights): (usize, &[f32])| {
            let factor = |plane: &Matrix| {
                let shares =
                    view(plane).slice_axis(Axis(1), (first..first + weights.len()).into()).to_owned();
                let embedded = Array2::zeros((BATCH_STATES, weights.len()));
                Factor {
                    roots: Parameter::new(shares.sqrt()),
                    is_frozen: false,
                    shares,
                    others: embedded.clone(),
                    embedded,
                }
            };
            let log_weights = Array2::from_shape_fn((1, weights.len()), |(_, unit)| weights[unit].ln());
            Shard {
                factors: product.planes.iter().map(factor).collect(),
                log_weights: Parameter::new(log_weights),
            }
        };
        let shards = (0..).step_by(shard_units).zip(product.weights.chunks(shard_units)).map(shard).collect();
        Self { shards, shard_units }
    }

    /// The loss on a batch, and its slopes in the views.
    fn forward(&mut self, batch: &Batch) -> (f64, Vec<Array2<f32>>) {
        let mut parts: Vec<_> = self.shards.par_iter_mut().map(|shard| shard.forward(batch)).collect();
        let mut views = parts.remove(0);
        parts.iter().for_each(|part| views.iter_mut().zip(part).for_each(|(view, part)| *view += part));
        (loss(&mut views, &batch.views), views)
    }

    /// Learns from one batch when a share of training is done, and returns its loss.
    pub(super) fn step(&mut self, examples: &Examples, peak_rate: f32, done: f32, random: &mut Rng) -> f64 {
        let batch = examples.batch(random);
        let (loss, slopes) = self.forward(&batch);
        self.shards.par_iter_mut().for_each(|shard| shard.learn(&batch, &slopes, schedule(peak_rate, done)));
        loss
    }

    /// Fixes one dimension's distributions. The others go on learning, and make up for its rounding.
    pub(super) fn freeze(&mut self, dimension: usize, plane: &Matrix) {
        for (shard, shares) in
            self.shards.iter_mut().zip(view(plane).axis_chunks_iter(Axis(1), self.shard_units))
        {
            shard.factors[dimension].shares.assign(&shares);
            shard.factors[dimension].is_frozen = true;
        }
    }

    pub(super) fn product(&self) -> Product {
        let weights: Vec<f32> = self.shards.iter().flat_map(|shard| shard.log_weights.value.exp()).collect();
        let plane = |dimension: usize| {
            let shards = || self.shards.iter().map(|shard| &shard.factors[dimension].shares);
            let classes = 0..self.shards[0].factors[dimension].shares.nrows();
            let values = classes
                .flat_map(|class| shards().flat_map(move |shares| shares.row(class)))
                .copied()
                .collect();
            Matrix { columns: weights.len(), values }
        };
        let planes = (0..self.shards[0].factors.len()).map(plane).collect();
        Product::new(weights, planes)
    }
}

#[cfg(test)]
mod tests {
    use super::super::mixture::normalise;
    use super::*;

    #[test]
    fn gradients_match_finite_differences() {
        let (mut random, starts, units) = (Rng::with_seed(5), vec![0, 3, 7, 9, 12], 11);
        let plane = |ends: &[usize]| {
            let values = (0..(ends[1] - ends[0]) * units).map(|_| 0.1 + random.f32()).collect();
            let mut plane = Matrix { columns: units, values };
            normalise(&mut plane);
            plane
        };
        let planes = starts.windows(2).map(plane).collect();
        let mut descent =
            Descent::new(&Product::new((0..units).map(|_| 0.2 + random.f32()).collect(), planes));
        let many_hot = (0..12 * 40).map(|_| random.u8(0..4) > 0).collect();
        let examples =
            Examples { starts, many_hot, views: (0..12 * 40).map(|_| 2.0 * random.f32()).collect() };
        let batch = examples.batch(&mut random);
        let (_, slopes) = descent.forward(&batch);
        let (of_roots, of_weights) = descent.shards[0].backward(&batch, &slopes);

        // Dimension 4 stands for the weights.
        for (dimension, gradient) in of_roots.into_iter().flatten().chain([of_weights]).enumerate() {
            for (place, &found) in gradient.indexed_iter() {
                let [down, up] = [-0.004, 0.004].map(|nudge| {
                    let mut nudged = descent.clone();
                    let Shard { factors, log_weights } = &mut nudged.shards[0];
                    factors.get_mut(dimension).map_or(log_weights, |factor| &mut factor.roots).value
                        [place] += nudge;
                    nudged.shards[0].normalise();
                    nudged.forward(&batch).0
                });
                let expected = ((up - down) / 0.008) as f32;
                assert!(
                    (found - expected).abs() < 0.002 + 0.005 * expected.abs(),
                    "{dimension} {place:?}: {found} {expected}"
                );
            }
        }
    }
}
