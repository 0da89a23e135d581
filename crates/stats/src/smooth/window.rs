//! The fits that are not separable, since their weights or their bandwidth differ from bin to bin. Each looks at the
//! bins under its kernel.

use std::rc::Rc;

use super::sums::Sums;
use super::{Bandwidth, Method, Purpose, Smoothed, Surface, tricube};

const REFITS: usize = 3;
/// A bin loses all of its weight at this many times the median residual.
const CUTOFF: f64 = 6.0;
/// Residuals this small beside the values are only rounding.
const ROUNDING: f64 = 1e-13;

struct Neighbour {
    offset: [f64; 2],
    value: f64,
    variance: f64,
    /// Its own times the kernel's.
    weight: f64,
    /// What is left of that after the last refit.
    kept: f64,
}

pub(super) struct Window {
    surface: Rc<Surface>,
    method: Method,
    bandwidth: Bandwidth,
    purpose: Purpose,
    /// For each axis, the last bandwidth and its kernel.
    kernels: [(f64, Vec<f64>); 2],
    neighbours: Vec<Neighbour>,
    /// Their sizes, as bits, which order as the numbers do and compare sooner.
    residuals: Vec<u64>,
}

impl Window {
    pub(super) fn new(surface: Rc<Surface>, method: Method, bandwidth: Bandwidth, purpose: Purpose) -> Self {
        let (kernels, neighbours, residuals) = Default::default();
        Self { surface, method, bandwidth, purpose, kernels, neighbours, residuals }
    }

    /// Fits the next bin, if there is one, and says what that cost.
    pub(super) fn step(&mut self, smoothed: &mut Smoothed) -> Option<usize> {
        let done = smoothed.values.len();
        let (bin, leaves_out) = match &self.purpose {
            Purpose::Smoothing => ((done < self.surface.values.len()).then_some(done)?, false),
            Purpose::Validation(bins) => (*bins.get(done)?, true),
        };
        let seen = self.gather(bin, leaves_out);
        let (is_linear, mut sums) = (self.method != Method::Mean, self.sums());
        let mut refits = 0;
        while self.method == Method::Robust
            && refits < REFITS
            && self.reweigh(sums.coefficients(&sums.plane(true)))
        {
            (sums, refits) = (self.sums(), refits + 1);
        }
        let has_errors = !self.surface.variances.is_empty() && !leaves_out;
        for Neighbour { offset: [u, v], variance, kept, .. } in self.neighbours.iter().filter(|_| has_errors)
        {
            let terms = [1.0, *u, *v, u * u, u * v, v * v];
            sums.variances
                .iter_mut()
                .zip(terms)
                .for_each(|(sum, term)| *sum += kept * kept * variance * term);
        }
        let plane = sums.plane(is_linear);
        smoothed.push([sums.coefficients(&plane)[0], sums.error(&plane)], has_errors);
        Some(100 + 4 * seen + self.neighbours.len() * (15 + 25 * refits))
    }

    /// Finds a bin's neighbours, and says how many bins it looked at.
    fn gather(&mut self, bin: usize, leaves_out: bool) -> usize {
        let Surface { size, values, weights, variances } = &*self.surface;
        let at = [bin % size[0], bin / size[0]];
        for (way, bandwidth) in self.bandwidth.at(at, *size).into_iter().enumerate() {
            if self.kernels[way].0 != bandwidth {
                self.kernels[way] = (bandwidth, tricube(bandwidth, size[way]).collect());
            }
        }
        let [(columns, across), (rows, down)] = [0, 1].map(|way| {
            let (kernel, reach) = (&self.kernels[way].1, self.kernels[way].1.len() / 2);
            let first = at[way].saturating_sub(reach);
            (first..size[way].min(at[way] + reach + 1), &kernel[first + reach - at[way]..])
        });
        self.neighbours.clear();
        for (row, down) in rows.clone().zip(down) {
            for (column, across) in columns.clone().zip(across) {
                let other = row * size[0] + column;
                if weights[other] > 0.0 && !(leaves_out && other == bin) {
                    let weight = weights[other] * across * down;
                    self.neighbours.push(Neighbour {
                        offset: [column as f64 - at[0] as f64, row as f64 - at[1] as f64],
                        value: values[other],
                        variance: variances.get(other).copied().unwrap_or(0.0),
                        weight,
                        kept: weight,
                    });
                }
            }
        }
        rows.len() * columns.len()
    }

    fn sums(&self) -> Sums {
        let ([mut one, mut by_u, mut by_v, mut uu, mut uv, mut vv], mut values) = ([0.0; 6], [0.0; 3]);
        for &Neighbour { offset: [u, v], value, kept, .. } in &self.neighbours {
            let (kept_u, kept_v) = (kept * u, kept * v);
            (one, by_u, by_v) = (one + kept, by_u + kept_u, by_v + kept_v);
            (uu, uv, vv) = (uu + kept_u * u, uv + kept_u * v, vv + kept_v * v);
            values = [values[0] + kept * value, values[1] + kept_u * value, values[2] + kept_v * value];
        }
        Sums { weights: [one, by_u, by_v, uu, uv, vv], values, ..Sums::default() }
    }

    /// Gives the neighbours bisquare weights by their distance from a plane, unless most already lie on it.
    fn reweigh(&mut self, [height, across, down]: [f64; 3]) -> bool {
        let residual =
            |it: &Neighbour| (it.value - height - across * it.offset[0] - down * it.offset[1]).abs();
        self.residuals.clear();
        self.residuals.extend(self.neighbours.iter().map(|neighbour| residual(neighbour).to_bits()));
        let count = self.residuals.len();
        if count == 0 {
            return false;
        }
        let (lower, &mut upper, _) = self.residuals.select_nth_unstable(count / 2);
        let lower =
            if count.is_multiple_of(2) { lower.iter().fold(0, |most, bits| most.max(*bits)) } else { upper };
        let median = (f64::from_bits(lower) + f64::from_bits(upper)) / 2.0;
        if median <= ROUNDING * (height.abs() + across.abs() + down.abs()) {
            return false;
        }
        let scale = 1.0 / (CUTOFF * median);
        for neighbour in &mut self.neighbours {
            let far = residual(neighbour) * scale;
            let rest = if far < 1.0 { 1.0 - far * far } else { 0.0 };
            neighbour.kept = neighbour.weight * rest * rest;
        }
        true
    }
}
