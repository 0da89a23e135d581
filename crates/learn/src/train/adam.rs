//! The optimiser.

use ndarray::{Array2, Zip};

const DECAYS: [f32; 2] = [0.9, 0.99];

/// Weights, with the running means of their gradients and of those gradients' squares.
#[derive(Clone)]
pub(super) struct Parameter {
    pub(super) value: Array2<f32>,
    means: Array2<f32>,
    squares: Array2<f32>,
    steps: i32,
}

/// The rate when a share of training is done: a short warm-up, and then half a cosine down to zero.
pub(super) fn schedule(peak: f32, done: f32) -> f32 {
    peak * (done * 100.0 + 0.05).min(1.0) * (1.0 + (done * std::f32::consts::PI).cos()) / 2.0
}

impl Parameter {
    pub(super) fn new(value: Array2<f32>) -> Self {
        Self { means: Array2::zeros(value.dim()), squares: Array2::zeros(value.dim()), steps: 0, value }
    }

    /// Uniform within ± `reach`.
    pub(super) fn random(shape: (usize, usize), reach: f32, random: &mut fastrand::Rng) -> Self {
        Self::new(Array2::from_shape_simple_fn(shape, || reach * (2.0 * random.f32() - 1.0)))
    }

    /// One step of Adam. `rate` is given each weight.
    pub(super) fn step(&mut self, gradient: &Array2<f32>, rate: impl Fn(f32) -> f32) {
        self.steps += 1;
        let [first, second] = DECAYS;
        let unbias = (1.0 - second.powi(self.steps)).sqrt() / (1.0 - first.powi(self.steps));
        let all = Zip::from(&mut self.value).and(&mut self.means).and(&mut self.squares).and(gradient);
        all.for_each(|value, mean, square, &gradient| {
            // The small constants keep both means from decaying into subnormal numbers, which are slow.
            *mean = first * *mean + (1.0 - first) * gradient + 1e-30;
            *square = second * *square + (1.0 - second) * gradient * gradient + 1e-24;
            *value -= rate(*value) * unbias * *mean / square.sqrt();
        });
    }
}
