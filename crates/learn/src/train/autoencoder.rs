//! Each dimension's autoencoder. From a selection's point in the plane, the decoder must tell which classes it has, what
//! share of the rows, and how it changes the other dimensions' views. So selections that act alike lie near each other.

use fastrand::Rng;
use ndarray::{Array1, Array2, ArrayView1, Axis, Zip};
use rayon::prelude::*;

use super::adam::schedule;
use super::dense::{Dense, Gradient, Pass};
use super::states::{Sampler, State};
use super::table::Table;
use crate::matrix::{Quantised, add_scaled};
use crate::network::features;

/// The other dimensions' views are summed up in so many numbers, by a random projection.
const EFFECTS: usize = 16;
const DECODER_WIDTH: usize = 32;
/// Beside the mean cross-entropy of a class: the weights of the squared errors of the effects and of the share,
/// and of a point's squared distance from the origin, which keeps stray points in.
const EFFECT_WEIGHT: f32 = 0.2;
const SHARE_WEIGHT: f32 = 1.0;
const ORIGIN_WEIGHT: f32 = 0.003;

const STATES: usize = 3000;
const BATCH_SELECTIONS: usize = 48;
const PEAK_RATE: f32 = 0.01;
const FIRST_LEVELS: f32 = 40.0;

#[derive(Clone)]
pub(super) struct Autoencoder {
    pub(super) encoder: Dense,
    pub(super) decoder: Dense,
    /// Each class's share of the rows.
    pub(super) mass: Vec<f32>,
    /// A row for each class.
    effects: Array2<f32>,
}

/// For each dimension and class, how the other dimensions' views under that class differ from the whole table's.
/// An average class's row has length 1.
pub(super) fn effects(pooled: &Table, random: &mut Rng) -> Vec<Array2<f32>> {
    let starts = pooled.starts();
    let signs: Vec<[f32; EFFECTS]> = (0..starts[starts.len() - 1])
        .map(|_| std::array::from_fn(|_| if random.bool() { 1.0 } else { -1.0 }))
        .collect();
    let mut totals = Array2::<f64>::zeros((signs.len(), EFFECTS));
    for (cell, &count) in pooled.counts.iter().enumerate() {
        let classes =
            || pooled.dimensions.iter().zip(&starts).map(|(one, first)| first + one.codes[cell] as usize);
        let mut all = [0.0; EFFECTS];
        classes().for_each(|class| add_scaled(&mut all, &signs[class], 1.0));
        for class in classes() {
            Zip::from(totals.row_mut(class))
                .and(&all)
                .and(&signs[class])
                .for_each(|total, all, own| *total += count * f64::from(all - own));
        }
    }
    let of_dimension = |(index, ends): (usize, &[usize])| {
        let rows = Array1::from(pooled.dimensions[index].totals(&pooled.counts)).insert_axis(Axis(1));
        let totals = totals.slice_axis(Axis(0), (ends[0]..ends[1]).into());
        let effects = &totals / &rows - totals.sum_axis(Axis(0)) / rows.sum();
        let usual = ((effects.pow2() * &rows).sum() / rows.sum()).sqrt().max(1e-6);
        effects.mapv(|effect| (effect / usual) as f32)
    };
    starts.windows(2).enumerate().map(of_dimension).collect()
}

impl Autoencoder {
    /// `widths` are the encoder's.
    pub(super) fn new(widths: &[usize], mass: Vec<f32>, effects: Array2<f32>, random: &mut Rng) -> Self {
        let decoder = Dense::new(&[2, DECODER_WIDTH, mass.len() + EFFECTS + 1], random);
        Self { encoder: Dense::new(widths, random), decoder, mass, effects }
    }

    pub(super) fn encode(&self, many_hot: &Array2<f32>) -> Pass {
        let mut inputs = Array2::zeros((many_hot.nrows(), self.encoder.inputs()));
        for (mut inputs, many_hot) in inputs.rows_mut().into_iter().zip(many_hot.rows()) {
            inputs
                .iter_mut()
                .zip(features(&many_hot.to_vec(), &self.mass))
                .for_each(|(input, feature)| *input = feature);
        }
        self.encoder.forward(inputs)
    }

    /// Each selection's effects, shortened to less than 1, and the root of its share; and the weight of each.
    fn targets(&self, many_hot: &Array2<f32>) -> (Array2<f32>, Array1<f32>) {
        let (rows, mut targets) =
            (many_hot * &ArrayView1::from(&self.mass), Array2::zeros((many_hot.nrows(), EFFECTS + 1)));
        Zip::from(targets.rows_mut()).and(rows.dot(&self.effects).rows()).and(rows.rows()).for_each(
            |mut targets, effects, rows| {
                let length = effects.dot(&effects).sqrt() + 0.5 * rows.sum() + 1e-20;
                targets.slice_axis_mut(Axis(0), (..EFFECTS).into()).scaled_add(length.recip(), &effects);
                targets[EFFECTS] = rows.sum().sqrt();
            },
        );
        (targets, [EFFECT_WEIGHT; EFFECTS].into_iter().chain([SHARE_WEIGHT]).collect())
    }

    /// `weight` times its mean loss on some encoded selections, and the gradients of the encoder and the decoder.
    /// `slopes` are those of any other loss in the embeddings.
    pub(super) fn gradients(
        &self,
        (many_hot, encoded): (&Array2<f32>, &Pass),
        weight: f32,
        mut slopes: Array2<f32>,
    ) -> (f64, [Gradient; 2]) {
        let (points, weight) =
            (encoded.outputs.slice_axis(Axis(1), (..2).into()), weight / many_hot.nrows() as f32);
        let (decoded, (targets, target_weights)) =
            (self.decoder.forward(points.to_owned()), self.targets(many_hot));
        let (mut of_outputs, classes) = (decoded.outputs.clone(), self.mass.len());
        let (mut logits, mut errors) = of_outputs.view_mut().split_at(Axis(1), classes);
        let mut entropy = 0.0;
        logits.zip_mut_with(many_hot, |logit, &hot| {
            // Smaller odds would become subnormal numbers, which are slow.
            let odds = (-logit.abs().min(20.0)).exp();
            entropy += f64::from(logit.max(0.0) - *logit * hot + (1.0 + odds).ln());
            *logit = (if *logit > 0.0 { 1.0 } else { odds } / (1.0 + odds) - hot) * weight / classes as f32;
        });
        errors -= &targets;
        let squares = (errors.pow2() * &target_weights).sum() + ORIGIN_WEIGHT * points.pow2().sum();
        errors *= &(target_weights * 2.0 * weight);
        let (of_decoder, of_first) = self.decoder.backward(&decoded, of_outputs);
        let mut of_points = slopes.slice_axis_mut(Axis(1), (..2).into());
        of_points += &self.decoder.input_slopes(0, &of_first);
        of_points.scaled_add(2.0 * ORIGIN_WEIGHT * weight, &points);
        let loss = f64::from(weight) * (entropy / classes as f64 + f64::from(squares));
        (loss, [self.encoder.backward(encoded, slopes).0, of_decoder])
    }

    pub(super) fn step(&mut self, [of_encoder, of_decoder]: &[Gradient; 2], rate: f32) {
        self.encoder.step(of_encoder, rate);
        self.decoder.step(of_decoder, rate);
    }

    /// Trains it alone, on rows of `selections`. `None` if that diverges.
    fn fit(&mut self, selections: &Array2<f32>, steps: usize, random: &mut Rng) -> Option<()> {
        for step in 0..steps {
            let rows: Vec<usize> =
                (0..BATCH_SELECTIONS).map(|_| random.usize(0..selections.nrows())).collect();
            let many_hot = selections.select(Axis(0), &rows);
            let encoded = self.encode(&many_hot);
            let (loss, gradients) =
                self.gradients((&many_hot, &encoded), 1.0, Array2::zeros((rows.len(), 2)));
            loss.is_finite()
                .then(|| self.step(&gradients, schedule(PEAK_RATE, step as f32 / steps as f32)))?;
        }
        Some(())
    }
}

/// The distinct many-hot vectors of one dimension in some states, and that of each class alone.
fn selections(states: &[State], dimension: usize, classes: usize) -> Array2<f32> {
    let many_hot = |state: &State| {
        let mut many_hot = vec![state[dimension].is_none(); classes];
        state[dimension]
            .iter()
            .flatten()
            .cloned()
            .flatten()
            .for_each(|class| many_hot[class as usize] = true);
        many_hot
    };
    let alone = (0..classes).map(|class| (0..classes).map(|other| other == class).collect());
    let mut rows: Vec<Vec<bool>> = states.iter().map(many_hot).chain(alone).collect();
    rows.sort_unstable();
    rows.dedup();
    Array2::from_shape_fn((rows.len(), classes), |(row, class)| f32::from(rows[row][class]))
}

/// The encoders of a product model, with so many hidden units each. `None` if training diverges.
pub(super) fn encoders(
    pooled: &Table,
    hidden: usize,
    steps: usize,
    random: &mut Rng,
) -> Option<Vec<Vec<Quantised>>> {
    let (states, rows, seed) = (Sampler::new(pooled).mixed(STATES, random), pooled.rows(), random.u64(..));
    let train = |(index, effects): (usize, Array2<f32>)| {
        let (dimension, mut random) = (&pooled.dimensions[index], Rng::with_seed(seed ^ index as u64));
        let mass = dimension.totals(&pooled.counts).iter().map(|total| (total / rows) as f32).collect();
        let mut autoencoder = Autoencoder::new(&[dimension.bins, hidden, 2], mass, effects, &mut random);
        autoencoder.fit(&selections(&states, index, dimension.bins), steps, &mut random)?;
        Some(autoencoder.encoder.store(FIRST_LEVELS))
    };
    effects(pooled, random).into_par_iter().enumerate().map(train).collect()
}
