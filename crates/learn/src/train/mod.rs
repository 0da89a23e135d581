//! Training: from a table's cells to a model's bytes, within a budget.

mod adam;
mod autoencoder;
mod dense;
mod descent;
mod intervals;
mod means;
mod mixture;
mod neuralcubes;
mod packing;
mod scoring;
mod sizing;
mod states;
mod table;
mod truth;

use fastrand::Rng;
pub use scoring::{score, score_sample};
pub use table::{Dimension, Measure, Shape, Table};

use crate::architecture::Architecture;
use crate::head::Widths;
use crate::matrix::dot;
use crate::model::Model;
use crate::score::Score;
use crate::stored::{Frame, Stored, StoredNetworks, read_plane};
use descent::{Descent, Examples};
use intervals::Learner;
use neuralcubes::{Layout, NeuralCubes};
use scoring::score_with_share;
use sizing::Sizes;
use states::Sampler;
use truth::Truth;

const EM_ROUNDS: usize = 80;
const PEAK_RATE: f32 = 0.015;
/// The dimensions are rounded and frozen one by one between these shares of training.
const FREEZING: [f32; 2] = [0.6, 0.92];
const HEAD_STEPS: usize = 6000;
/// For each use of states: the most of them, and about how many nanoseconds of one core their exact views may take.
const COUNT_STATES: (usize, f64) = (300_000, 2e10);
const HEAD_STATES: (usize, f64) = (8000, 1e10);
const SCORE_STATES: (usize, f64) = (2000, 4e9);
/// The most bins of exact views that are held at once.
const MOST_VIEW_BINS: usize = 50_000_000;

const ENCODER_STEPS: usize = 2000;
/// NeuralCubes takes a step for every twenty cells, within these bounds.
const NEURALCUBES_STEPS: [usize; 2] = [3000, 10_000];

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub architecture: Architecture,
    pub budget_bytes: usize,
    /// The same table, options and seed give the same bytes, on any number of threads.
    pub seed: u64,
    /// Multiplies the number of states and steps. 1 is usual.
    pub effort: f64,
}

/// What training is busy with, in order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    Seeding,
    Answering,
    Training,
    Intervals,
    Scoring,
}

pub struct Trained {
    /// What [`Model::read`] takes.
    pub bytes: Vec<u8>,
    /// Of those very bytes, on states never trained on.
    pub score: Score,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum TrainError {
    #[error("a model needs rows and at least one dimension")]
    NothingToLearn,
    #[error("a model of these dimensions and measures needs at least {0} bytes")]
    TooSmall(usize),
    #[error("training diverged")]
    Diverged,
}

fn sum(values: &[f32]) -> f32 {
    values.chunks(256).map(|chunk| dot(chunk, &[1.0; 256])).sum()
}

fn quantile(values: &mut [f32], share: f64) -> Option<f32> {
    let rank = (values.len().checked_sub(1)? as f64 * share).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f32::total_cmp).1)
}

/// All of a model that does not depend on its units, and what the measures' effects leave in each lane's cells.
fn frame(table: &Table) -> (Frame, Vec<Vec<f64>>) {
    let classes = table.classes();
    let (measures, left): (_, Vec<_>) =
        table.measures.iter().map(|measure| means::fit_effects(table, &classes, measure)).unzip();
    (Frame { rows: table.rows() as u64, classes, weights: Vec::new(), measures }, left.concat())
}

/// The smallest budget in which [`train`] can fit a model of a table. Such a model knows little.
pub fn least_bytes(table: &Table, architecture: Architecture) -> usize {
    sizing::least_bytes(&frame(table).0, architecture)
}

struct Training<'a> {
    options: Options,
    /// Multiplies the rates of learning.
    pace: f32,
    random: Rng,
    progress: &'a dyn Fn(Stage, f64),
}

impl Training<'_> {
    fn scaled(&self, usual: usize) -> usize {
        (usual as f64 * self.options.effort).ceil() as usize
    }

    /// How many states to draw, if each needs the views of so many lanes.
    fn states(&self, (most, nanoseconds): (usize, f64), truth: &Truth, lanes: usize) -> usize {
        let affordable = ((nanoseconds / (truth.cost() * lanes) as f64) as usize).clamp(most / 40, most);
        self.scaled(affordable).max(most.min(400)).min(MOST_VIEW_BINS / (truth.bins() * lanes)).max(16)
    }

    fn examples(&mut self, pooled: &Table, most: usize) -> Examples {
        let (truth, sampler) = (Truth::new(pooled), Sampler::new(pooled));
        let count = self.states(COUNT_STATES, &truth, 1).min(most);
        let mut examples = Examples { starts: pooled.starts(), many_hot: Vec::new(), views: Vec::new() };
        for done in (0..count).step_by(1 << 15) {
            (self.progress)(Stage::Answering, done as f64 / count as f64);
            let states = sampler.mixed((count - done).min(1 << 15), &mut self.random);
            examples.add(&states, truth.views(&states, &pooled.counts));
        }
        examples
    }

    /// The units' weights and planes, as they are stored.
    fn product(&mut self, pooled: &Table, sizes: &Sizes) -> Result<(Vec<u8>, Vec<Vec<u8>>), TrainError> {
        let (rounds, progress) = (self.scaled(EM_ROUNDS).clamp(10, EM_ROUNDS), self.progress);
        let start = mixture::fit(pooled, sizes.units, rounds, &mut self.random, &|done| {
            progress(Stage::Seeding, done)
        });
        let steps = self.scaled((12 * sizes.units).clamp(3000, 10_000));
        let (examples, mut descent) = (self.examples(pooled, 30 * steps), Descent::new(&start));
        let (order, mut left_bytes, mut step) = (pooled.by_falling_bins(), sizes.plane_bytes, 0);
        let mut planes = vec![Vec::new(); order.len()];
        for frozen in 0..=order.len() {
            let share =
                FREEZING[0] + (FREEZING[1] - FREEZING[0]) * frozen as f32 / (order.len() - 1).max(1) as f32;
            while step < if frozen < order.len() { (share * steps as f32) as usize } else { steps } {
                progress(Stage::Training, step as f64 / steps as f64);
                if !descent
                    .step(&examples, self.pace * PEAK_RATE, step as f32 / steps as f32, &mut self.random)
                    .is_finite()
                {
                    return Err(TrainError::Diverged);
                }
                step += 1;
            }
            if let Some(&dimension) = order.get(frozen) {
                let (plane, bytes) = packing::first_plane(&descent.product(), &order[frozen..], left_bytes);
                descent.freeze(dimension, &read_plane(&plane, sizes.units).ok_or(TrainError::Diverged)?);
                (planes[dimension], left_bytes) = (plane, left_bytes.saturating_sub(bytes));
            }
        }
        Ok((packing::weights(&descent.product().weights), planes))
    }

    /// A product model's encoders, if there is room for them.
    fn encoders(&mut self, frame: &Frame, pooled: &Table) -> Result<StoredNetworks, TrainError> {
        (self.progress)(Stage::Seeding, 0.0);
        let encoders = match sizing::encoder_width(frame, self.options.budget_bytes) {
            Some(hidden) => {
                autoencoder::encoders(pooled, hidden, self.scaled(ENCODER_STEPS), &mut self.random)
            }
            None => Some(Vec::new()),
        };
        Ok(StoredNetworks { encoders: encoders.ok_or(TrainError::Diverged)?, regressor: None })
    }

    /// The networks of NeuralCubes, which correct the counts of one unit with these planes.
    fn neuralcubes(
        &mut self,
        pooled: &Table,
        planes: &[Vec<u8>],
        layout: Layout,
    ) -> Result<StoredNetworks, TrainError> {
        let masses: Option<_> = planes.iter().map(|plane| Some(read_plane(plane, 1)?.values)).collect();
        let mut network =
            NeuralCubes::new(pooled, masses.ok_or(TrainError::Diverged)?, layout, &mut self.random);
        let steps = self.scaled((pooled.counts.len() / 20).clamp(NEURALCUBES_STEPS[0], NEURALCUBES_STEPS[1]));
        let examples = self.examples(pooled, 20 * steps);
        for done in (0..steps).map(|step| step as f32 / steps as f32) {
            (self.progress)(Stage::Training, done.into());
            if !network.step(&examples, self.pace, done, &mut self.random).is_finite() {
                return Err(TrainError::Diverged);
            }
        }
        Ok(network.store())
    }

    /// All that gives the counts. The model has no head and no offsets yet.
    fn counts(&mut self, mut frame: Frame, pooled: &Table) -> Result<(Stored, Sizes), TrainError> {
        let budget_bytes = self.options.budget_bytes;
        let (sizes, networks, planes): (_, _, Vec<_>);
        match self.options.architecture {
            Architecture::Product => {
                networks = self.encoders(&frame, pooled)?;
                sizes = Sizes::product(&frame, pooled, budget_bytes - packing::part_bytes(&networks));
                (frame.weights, planes) = self.product(pooled, &sizes)?;
            }
            Architecture::NeuralCubes => {
                let independent = mixture::independent(pooled);
                let layout;
                (sizes, layout) = Sizes::neuralcubes(&frame, pooled, budget_bytes);
                frame.weights = packing::weights(&independent.weights);
                planes = independent.planes.iter().map(packing::lone_plane).collect();
                networks = self.neuralcubes(pooled, &planes, layout)?;
            }
        }
        Ok((Stored { frame, head: Default::default(), networks, planes }, sizes))
    }

    /// Trains the head on a model's counts. Also gives some groups that it has not seen.
    fn head(
        &mut self,
        table: &Table,
        stored: &Stored,
        widths: Widths,
        learner: &mut Learner,
    ) -> Option<Vec<intervals::Example>> {
        (self.progress)(Stage::Intervals, 0.0);
        let sums: Vec<_> = table
            .measures
            .iter()
            .zip(&stored.frame.measures)
            .map(|(measure, means)| means::standardised(measure, means))
            .collect();
        let of_measures =
            table.measures.iter().zip(&sums).flat_map(|(measure, sums)| [&measure.counts[..], sums]);
        let lanes: Vec<&[f64]> = [&table.counts[..]].into_iter().chain(of_measures).collect();
        let truth = Truth::new(table);
        let states =
            Sampler::new(table).mixed(self.states(HEAD_STATES, &truth, lanes.len()), &mut self.random);
        let mut examples =
            intervals::examples(&stored.to_model()?, widths, &truth, &lanes, &states, self.random.u64(..));
        let (unseen, progress) = (examples.split_off(examples.len() * 3 / 4), self.progress);
        learner.fit(&examples, self.scaled(HEAD_STEPS), &mut self.random, &|done| {
            progress(Stage::Intervals, done)
        });
        Some(unseen)
    }

    fn run(mut self, table: &Table) -> Result<Trained, TrainError> {
        if table.dimensions.is_empty() || table.counts.is_empty() {
            return Err(TrainError::NothingToLearn);
        }
        let ((frame, left), budget_bytes) = (frame(table), self.options.budget_bytes);
        let least_bytes = sizing::least_bytes(&frame, self.options.architecture);
        if budget_bytes < least_bytes {
            return Err(TrainError::TooSmall(least_bytes));
        }
        let (pooled, joins) = table.pool(&frame.classes);
        let (mut stored, sizes) = self.counts(frame, &pooled)?;
        let mut learner = Learner::new(sizes.widths, pooled.starts()[stored.planes.len()], &mut self.random);
        stored.head = learner.store(1.0);

        means::store_offsets(&mut stored.frame.measures, &vec![vec![0.0; sizes.units]; left.len()], 1.0);
        let left: Vec<_> = left.iter().map(|left| table::join(left, &joins, pooled.counts.len())).collect();
        let offsets = means::fit_offsets(
            &pooled,
            &stored.to_model().ok_or(TrainError::Diverged)?.product,
            &left,
            &mut self.random,
        );
        // The head has its own share of the budget, so the offsets get what the planes have left.
        for coarseness in (0..12).map(|halvings| 2f32.powi(halvings)) {
            means::store_offsets(&mut stored.frame.measures, &offsets, coarseness);
            if packing::write(&stored).len() - packing::part_bytes(&stored.head) + sizes.head_bytes
                <= budget_bytes
            {
                break;
            }
        }
        let unseen = self.head(table, &stored, sizes.widths, &mut learner).ok_or(TrainError::Diverged)?;
        for coarseness in (0..8).map(|halvings| 2f32.powi(halvings)) {
            stored.head = learner.store(coarseness);
            stored.head.shifts =
                intervals::calibrate(&stored.to_model().ok_or(TrainError::Diverged)?.head, &unseen);
            let bytes = packing::write(&stored);
            if bytes.len() <= budget_bytes {
                return self.check(table, &pooled, bytes);
            }
        }
        Err(TrainError::TooSmall(packing::write(&stored).len()))
    }

    /// Scores the bytes as a reader will find them. A model that is far worse than taking the dimensions to be
    /// independent does not pass.
    fn check(&mut self, table: &Table, pooled: &Table, bytes: Vec<u8>) -> Result<Trained, TrainError> {
        (self.progress)(Stage::Scoring, 0.0);
        let bins: Vec<usize> = table.dimensions.iter().map(|dimension| dimension.bins).collect();
        let mut model = Model::read(&bytes, &bins, table.measures.len()).ok_or(TrainError::Diverged)?;
        let (states, seed) =
            (self.states(SCORE_STATES, &Truth::new(table), 1 + table.measures.len()), self.random.u64(..));
        let (score, share) = score_with_share(&model, table, states, seed);
        (model.product, model.networks) = (mixture::independent(pooled), Default::default());
        let (_, independent) =
            score_with_share(&model, &Table { measures: Vec::new(), ..table.clone() }, states, seed);
        let is_finite = score.mean_errors.iter().flatten().all(|error| error.is_finite());
        if is_finite && share <= 2.0 * independent + 0.25 {
            Ok(Trained { bytes, score })
        } else {
            Err(TrainError::Diverged)
        }
    }
}

/// Trains a model of a table. `progress` is told the stage, and the share of it that is done.
pub fn train(table: &Table, options: Options, progress: &dyn Fn(Stage, f64)) -> Result<Trained, TrainError> {
    Training { options, pace: 1.0, random: Rng::with_seed(options.seed), progress }.run(table)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_whose_bins_are_all_alike_is_no_divergence() {
        for architecture in [Architecture::Product, Architecture::NeuralCubes] {
            for bins in [1, 3, 40] {
                let dimension =
                    Dimension { bins, shape: Shape::Ordered(bins), codes: (0..bins as u32).collect() };
                let table =
                    Table { dimensions: vec![dimension], counts: vec![300.0; bins], measures: Vec::new() };
                let options = Options {
                    architecture,
                    budget_bytes: least_bytes(&table, architecture),
                    seed: 1,
                    effort: 0.01,
                };
                assert_eq!(train(&table, options, &|_, _| {}).err(), None, "{architecture:?} {bins}");
            }
        }
    }

    #[test]
    fn training_that_diverges_gives_no_model() {
        let dimension = |step: u32| Dimension {
            bins: 8,
            shape: Shape::Ordered(8),
            codes: (0..64).map(|cell| cell / step % 8).collect(),
        };
        let counts = (0..64).map(|cell| f64::from(100 + cell * cell)).collect();
        let table = Table { dimensions: vec![dimension(1), dimension(8)], counts, measures: Vec::new() };
        for architecture in [Architecture::Product, Architecture::NeuralCubes] {
            let options = Options { architecture, budget_bytes: 2000, seed: 1, effort: 0.02 };
            let outcome = |pace| {
                Training { options, pace, random: Rng::with_seed(1), progress: &|_, _| {} }.run(&table).err()
            };
            assert_eq!(
                [1.0, 200.0, 1e6].map(outcome),
                [None, Some(TrainError::Diverged), Some(TrainError::Diverged)],
                "{architecture:?}"
            );
        }
    }
}
