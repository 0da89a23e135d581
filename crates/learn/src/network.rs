//! The dense networks: an encoder of each dimension's selections, and the regressor of NeuralCubes.
//!
//! A layer is a matrix whose first row is the bias, and which has one more row for each input.

use crate::classes::{Classes, Hot};
use crate::matrix::{Matrix, add_scaled, dot};

/// The regressor's output is a logarithm, and is kept within ± this.
pub(crate) const MOST_OUTPUT: f32 = 16.0;

#[derive(Default)]
pub(crate) struct Networks {
    /// One for each dimension, or none at all. The first two values of an embedding are its point in the latent plane.
    pub(crate) encoders: Vec<Vec<Matrix>>,
    /// Reads all the embeddings, side by side. Only NeuralCubes has one.
    pub(crate) regressor: Option<Vec<Matrix>>,
}

/// A smooth ReLU, so that sliding a brush traces a curve. A root rounds alike on every machine, as `exp` does not.
#[inline]
pub(crate) fn activate(signal: f32) -> f32 {
    0.5 * signal * (1.0 + signal / (1.0 + signal * signal).sqrt())
}

/// What an encoder reads: the many-hot vector at length 1, and then each class's share of the selected rows.
/// Neither tells a part of a class from the whole. The encoders of a product model read only the first.
pub(crate) fn features(many_hot: &[f32], mass: &[f32]) -> Vec<f32> {
    let [length, selected] = [dot(many_hot, many_hot).sqrt(), dot(many_hot, mass)].map(|sum| sum.max(1e-20));
    let profile = many_hot.iter().zip(mass).map(|(hot, mass)| hot * mass / selected);
    many_hot.iter().map(|hot| hot / length).chain(profile).collect()
}

/// Adds what some of a layer's inputs, from the `first` on, give to its outputs.
fn feed(outputs: &mut [f32], layer: &Matrix, first: usize, inputs: &[f32]) {
    for (row, &input) in layer.values.chunks_exact(layer.columns).skip(1 + first).zip(inputs) {
        if input != 0.0 {
            add_scaled(outputs, row, input);
        }
    }
}

/// Takes the outputs of a first layer through the later ones.
fn finish(mut signals: Vec<f32>, later: &[Matrix]) -> Vec<f32> {
    for layer in later {
        let mut outputs = layer.row(0).to_vec();
        signals.iter_mut().for_each(|signal| *signal = activate(*signal));
        feed(&mut outputs, layer, 0, &signals);
        signals = outputs;
    }
    signals
}

impl Networks {
    pub(crate) fn embed(&self, dimension: usize, classes: &Classes, hot: &Hot) -> Vec<f32> {
        let (layers, mut many_hot) = (&self.encoders[dimension], vec![0.0; classes.len()]);
        hot.entries().for_each(|(class, weights)| many_hot[class] += weights[0]);
        let mut signals = layers[0].row(0).to_vec();
        feed(&mut signals, &layers[0], 0, &features(&many_hot, &classes.mass));
        finish(signals, &layers[1..])
    }

    /// The multiplications that the regressor takes for one combination of classes.
    pub(crate) fn work(&self) -> usize {
        self.regressor.iter().flat_map(|layers| &layers[1..]).map(|layer| layer.values.len()).sum()
    }

    /// For every combination of the classes of `by`, the regressor's ratio of its count to the independent estimate.
    pub(crate) fn ratios(&self, classes: &[Classes], hots: &[Vec<Hot>], by: &[usize]) -> Option<Vec<f32>> {
        let (first, later) = self.regressor.as_ref()?.split_first()?;
        // The first layer is linear in each embedding, so a dimension's part of it is worked out once.
        let add = |signals: &mut [f32], dimension: usize, hot: &Hot| {
            let embedding = self.embed(dimension, &classes[dimension], hot);
            feed(signals, first, dimension * embedding.len(), &embedding);
        };
        let mut shared = first.row(0).to_vec();
        for dimension in (0..hots.len()).filter(|dimension| !by.contains(dimension)) {
            add(&mut shared, dimension, &hots[dimension][0]);
        }
        let (mut parts, mut combinations) = (Vec::new(), 1);
        for &dimension in by.iter().rev() {
            let mut part = vec![0.0; classes[dimension].len() * first.columns];
            for (class, signals) in part.chunks_exact_mut(first.columns).enumerate() {
                add(signals, dimension, &Hot { classes: vec![class as u8], weights: vec![1.0], mass: 0.0 });
            }
            combinations *= classes[dimension].len();
            parts.push(Matrix { columns: first.columns, values: part });
        }
        let ratio = |mut slot: usize| {
            let mut signals = shared.clone();
            for part in &parts {
                let len = part.values.len() / part.columns;
                add_scaled(&mut signals, part.row(slot % len), 1.0);
                slot /= len;
            }
            let output = finish(signals, later)[0];
            if output.is_nan() { 0.0 } else { output.clamp(-MOST_OUTPUT, MOST_OUTPUT).exp() }
        };
        Some((0..combinations).map(ratio).collect())
    }
}
