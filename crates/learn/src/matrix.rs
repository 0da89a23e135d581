//! Vectors and small matrices of weights. Sums run in one order everywhere, so wasm and native code agree.

use serde::{Deserialize, Serialize};
use wide::f32x8;

#[inline]
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<8>(), b[..len].as_chunks::<8>());
    let lanes =
        a.iter().zip(b).fold(f32x8::ZERO, |sum, (a, b)| sum + f32x8::from_array(*a) * f32x8::from_array(*b));
    let [s, t, u, v, w, x, y, z] = lanes.to_array();
    a_rest.iter().zip(b_rest).fold(s + t + u + v + w + x + y + z, |sum, (a, b)| sum + a * b)
}

/// Changes each total by its value, eight at a time. A module that is compiled for size vectorises nothing by itself.
#[inline(always)]
fn combine(
    totals: &mut [f32],
    values: &[f32],
    eight: impl Fn(f32x8, f32x8) -> f32x8,
    one: impl Fn(f32, f32) -> f32,
) {
    let len = totals.len().min(values.len());
    let ((totals, totals_rest), (values, values_rest)) =
        (totals[..len].as_chunks_mut(), values[..len].as_chunks());
    for (total, value) in totals.iter_mut().zip(values) {
        *total = eight(f32x8::from_array(*total), f32x8::from_array(*value)).to_array();
    }
    totals_rest.iter_mut().zip(values_rest).for_each(|(total, value)| *total = one(*total, *value));
}

#[inline]
pub(crate) fn add_scaled(totals: &mut [f32], values: &[f32], factor: f32) {
    combine(totals, values, |total, value| total + value * factor, |total, value| total + value * factor);
}

#[inline]
pub(crate) fn multiply(totals: &mut [f32], factors: &[f32]) {
    combine(totals, factors, |total, factor| total * factor, |total, factor| total * factor);
}

/// By rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Matrix {
    pub(crate) columns: usize,
    pub(crate) values: Vec<f32>,
}

impl Matrix {
    pub(crate) fn row(&self, row: usize) -> &[f32] {
        &self.values[row * self.columns..][..self.columns]
    }
}

/// A matrix as it is stored: a byte for each weight, and one for each row's scale.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Quantised {
    pub(crate) scales: Vec<u8>,
    pub(crate) weights: Vec<i8>,
}

impl Quantised {
    /// What a row's weights are multiplied by: a quarter of an octave more with each step.
    pub(crate) fn scale(code: u8) -> f32 {
        let octave = f32::from_bits((127 - 32 + u32::from(code / 4)) << 23);
        octave * [1.0, 1.1875, 1.4375, 1.6875][usize::from(code % 4)]
    }

    pub(crate) fn rows(&self) -> usize {
        self.scales.len()
    }

    /// `None` unless it has this shape.
    pub(crate) fn read(&self, rows: usize, columns: usize) -> Option<Matrix> {
        if self.rows() != rows || rows.checked_mul(columns) != Some(self.weights.len()) {
            return None;
        }
        let weight =
            |index: usize| f32::from(self.weights[index]) * Self::scale(self.scales[index / columns]);
        Some(Matrix { columns, values: (0..self.weights.len()).map(weight).collect() })
    }
}
