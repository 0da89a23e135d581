//! A dense network while it is trained. Inputs, outputs and their slopes have a row for each example.

use fastrand::Rng;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, Axis};

use super::adam::Parameter;
use super::packing::quantise;
use crate::matrix::Quantised;
use crate::network::activate;

/// A matrix for each layer.
pub(super) type Gradient = Vec<Array2<f32>>;

#[derive(Clone)]
pub(super) struct Dense {
    /// As [`crate::network`] lays them out.
    pub(super) layers: Vec<Parameter>,
}

pub(super) struct Pass {
    /// For each layer.
    inputs: Vec<Array2<f32>>,
    /// For each layer but the last: the activation's derivative.
    derivatives: Vec<Array2<f32>>,
    pub(super) outputs: Array2<f32>,
}

fn derivative(signal: f32) -> f32 {
    let inverse = (1.0 + signal * signal).sqrt().recip();
    0.5 * (1.0 + signal * inverse * (1.0 + inverse * inverse))
}

/// The most bytes that a network takes, if it has so many inputs and then so many outputs in each layer.
pub(super) fn stored_bytes(widths: &[usize]) -> usize {
    widths.windows(2).map(|pair| (1 + pair[0]) * (1 + pair[1]) + 6).sum()
}

impl Dense {
    /// `widths` has the number of inputs, and then of each layer's outputs.
    pub(super) fn new(widths: &[usize], random: &mut Rng) -> Self {
        let layer = |pair: &[usize]| {
            let mut layer = Parameter::random((1 + pair[0], pair[1]), (3.0 / pair[0] as f32).sqrt(), random);
            layer.value.row_mut(0).fill(0.0);
            layer
        };
        Self { layers: widths.windows(2).map(layer).collect() }
    }

    pub(super) fn inputs(&self) -> usize {
        self.layers[0].value.nrows() - 1
    }

    pub(super) fn forward(&self, mut signals: Array2<f32>) -> Pass {
        let (mut inputs, mut derivatives) = (Vec::new(), Vec::new());
        for Parameter { value: layer, .. } in &self.layers {
            if !inputs.is_empty() {
                derivatives.push(signals.mapv(derivative));
                signals.mapv_inplace(activate);
            }
            let outputs = signals.dot(&layer.slice_axis(Axis(0), (1..).into())) + layer.row(0);
            inputs.push(std::mem::replace(&mut signals, outputs));
        }
        Pass { inputs, derivatives, outputs: signals }
    }

    /// From the outputs' slopes: the gradient, and the slopes of the first layer's outputs.
    pub(super) fn backward(&self, pass: &Pass, mut slopes: Array2<f32>) -> (Gradient, Array2<f32>) {
        let mut gradient: Gradient =
            self.layers.iter().map(|layer| Array2::zeros(layer.value.dim())).collect();
        for (layer, gradient) in gradient.iter_mut().enumerate().rev() {
            gradient.row_mut(0).assign(&slopes.sum_axis(Axis(0)));
            general_mat_mul(
                1.0,
                &pass.inputs[layer].t(),
                &slopes,
                0.0,
                &mut gradient.slice_axis_mut(Axis(0), (1..).into()),
            );
            if layer > 0 {
                slopes = self.input_slopes(layer, &slopes) * &pass.derivatives[layer - 1];
            }
        }
        (gradient, slopes)
    }

    /// The slopes of a layer's inputs, from those of its outputs.
    pub(super) fn input_slopes(&self, layer: usize, slopes: &Array2<f32>) -> Array2<f32> {
        slopes.dot(&self.layers[layer].value.slice_axis(Axis(0), (1..).into()).t())
    }

    pub(super) fn step(&mut self, gradient: &Gradient, rate: f32) {
        self.layers.iter_mut().zip(gradient).for_each(|(layer, gradient)| layer.step(gradient, |_| rate));
    }

    /// The first layer, which has most of an encoder's weights, is rounded to ± `first_levels`.
    pub(super) fn store(&self, first_levels: f32) -> Vec<Quantised> {
        let levels = [first_levels].into_iter().chain(std::iter::repeat(127.0));
        self.layers.iter().zip(levels).map(|(layer, levels)| quantise(&layer.value, levels)).collect()
    }
}
