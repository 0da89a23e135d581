//! The small MLP on top of the counts. It gives each group's intervals, and corrects its means.
//!
//! It reads an embedding of the group's many-hot vectors, the logarithms of its count, of the answer's total and of
//! each dimension's selected share, and for a measure its base mean. One layer of ReLUs follows, with a linear skip.

use crate::classes::{Classes, Hot};
use crate::draft::Base;
use crate::matrix::{Matrix, add_scaled, dot};

/// After the count's reach come these outputs for each measure.
pub(crate) const PER_MEASURE: usize = 4;
/// The correction of a mean is its output times so many spreads.
pub(crate) const CORRECTION: f32 = 0.05;
/// The inputs that follow the embedding, before those of the dimensions and the measures: 1, the count and the total.
const COMMON_INPUTS: usize = 3;

/// The sizes of a head's parts.
#[derive(Clone, Copy)]
pub(crate) struct Widths {
    pub(crate) embedding: usize,
    pub(crate) hidden: usize,
    pub(crate) dimensions: usize,
    pub(crate) measures: usize,
}

pub(crate) struct Head {
    pub(crate) widths: Widths,
    /// A row for each class of each dimension.
    pub(crate) embedding: Matrix,
    pub(crate) hidden: Matrix,
    /// It reads the inputs, and then the hidden layer.
    pub(crate) output: Matrix,
    /// Added to each output, so that intervals cover what they should once the weights are quantised.
    pub(crate) shifts: Vec<f32>,
}

fn squash(amount: f32) -> f32 {
    amount.max(1e-9).ln() / 4.0
}

impl Widths {
    pub(crate) fn inputs(self) -> usize {
        self.embedding + COMMON_INPUTS + self.dimensions + self.measures
    }

    pub(crate) fn outputs(self) -> usize {
        1 + PER_MEASURE * self.measures
    }

    /// Sets the inputs that say how many rows a group and its whole answer have.
    pub(crate) fn set_counts(self, inputs: &mut [f32], count: f32, total: f32) {
        let common = [1.0, squash(count + 0.5) - 1.0, squash(total + 0.5) - 2.0];
        inputs[self.embedding..][..COMMON_INPUTS].copy_from_slice(&common);
    }

    pub(crate) fn set_share(self, inputs: &mut [f32], dimension: usize, hot: &Hot) {
        inputs[self.embedding + COMMON_INPUTS + dimension] = squash(hot.mass);
    }

    /// One measure is read at a time, so that asking for it does not cost all the others.
    pub(crate) fn set_base(self, inputs: &mut [f32], base: Option<(usize, Base)>) {
        let bases = &mut inputs[self.inputs() - self.measures..self.inputs()];
        bases.fill(0.0);
        if let Some((measure, base)) = base {
            bases[measure] = base.mean / (1.0 + base.mean.abs() / 4.0);
        }
    }
}

/// What the outputs for a measure multiply, exponentiated, to give the reach of its intervals: for its count, for its
/// mean in spreads, and for its sum in spreads. `centre` is in spreads too.
pub(crate) fn measure_units(count: f32, mean: f32, centre: f32) -> [f32; 3] {
    let root = count_unit(count);
    [root, 1.0 / root, root * (1.0 + (centre + mean).abs())]
}

pub(crate) fn count_unit(count: f32) -> f32 {
    (count + 1.0).sqrt()
}

pub(crate) fn reach(unit: f32, output: f32) -> f32 {
    unit * output.clamp(-16.0, 16.0).exp()
}

impl Head {
    /// What one dimension's selection adds to the inputs. `first` is the row of its first class.
    pub(crate) fn embed(&self, dimension: usize, first: usize, classes: &Classes, hot: &Hot) -> Vec<f32> {
        let mut inputs = vec![0.0; self.widths.embedding + COMMON_INPUTS + self.widths.dimensions];
        hot.profile(classes)
            .for_each(|(class, share)| add_scaled(&mut inputs, self.embedding.row(first + class), share));
        self.widths.set_share(&mut inputs, dimension, hot);
        inputs
    }

    /// Some outputs from `first` on. `signals` holds the inputs, and has room for the hidden layer after them.
    pub(crate) fn run<const N: usize>(&self, signals: &mut [f32], first: usize) -> [f32; N] {
        let (inputs, hidden) = signals.split_at_mut(self.widths.inputs());
        for (unit, signal) in hidden.iter_mut().enumerate() {
            *signal = dot(self.hidden.row(unit), inputs).max(0.0);
        }
        std::array::from_fn(|place| dot(self.output.row(first + place), signals) + self.shifts[first + place])
    }
}
