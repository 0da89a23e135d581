//! The sweep operator in double-doubles, which solves and inverts normal equations in one pass.
//! They square the data's condition number, so in `f64` they would keep half of its digits at best.

use std::ops::{Index, IndexMut};

use crate::Double;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Square {
    size: usize,
    entries: Vec<Double>,
}

impl Square {
    /// `entry` is asked for the lower triangle.
    pub(crate) fn symmetric(size: usize, entry: &dyn Fn(usize, usize) -> Double) -> Self {
        let mut matrix = Self { size, entries: vec![Double::ZERO; size * size] };
        for row in 0..size {
            (0..=row).for_each(|column| matrix.set(row, column, entry(row, column)));
        }
        matrix
    }

    fn set(&mut self, row: usize, column: usize, value: Double) {
        self[(row, column)] = value;
        self[(column, row)] = value;
    }

    /// Sweeping all of `A` in `[A b; b' c]` leaves `[−A⁻¹ x; x' c − b'x]`, where `Ax = b`.
    pub(crate) fn sweep(&mut self, pivot: usize) {
        let inverse = Double::from(1.0) / self[(pivot, pivot)];
        // From the last row up, so that each row's entry in the pivot's column is done with when it is replaced.
        for row in (0..self.size).rev().filter(|&row| row != pivot) {
            let ratio = self[(row, pivot)] * inverse;
            for column in (0..=row).filter(|&column| column != pivot) {
                self.set(row, column, self[(row, column)] - ratio * self[(pivot, column)]);
            }
            self.set(row, pivot, ratio);
        }
        self[(pivot, pivot)] = -inverse;
    }
}

/// The sum of `len` products.
#[inline(never)]
pub(crate) fn dot(len: usize, factors: &dyn Fn(usize) -> (Double, Double)) -> Double {
    (0..len).map(factors).map(|(a, b)| a * b).sum()
}

impl Index<(usize, usize)> for Square {
    type Output = Double;

    fn index(&self, (row, column): (usize, usize)) -> &Double {
        &self.entries[row * self.size + column]
    }
}

impl IndexMut<(usize, usize)> for Square {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut Double {
        &mut self.entries[row * self.size + column]
    }
}
