//! The fits that are not separable, since their weights or their bandwidth differ from bin to bin. Each looks at the
//! bins under its kernel.

use std::rc::Rc;

use wide::f64x2;

use super::sums::Sums;
use super::{Bandwidth, Method, Purpose, Smoothed, Surface, tricube, twice};

const REFITS: usize = 3;
/// A bin loses all of its weight at this many times the median residual.
const CUTOFF: f64 = 6.0;
/// Residuals this small beside the values are only rounding.
const ROUNDING: f64 = 1e-13;

/// Two neighbours, side by side for SIMD.
#[derive(Clone, Copy, Default)]
struct Two {
    u: [f64; 2],
    v: [f64; 2],
    value: [f64; 2],
    variance: [f64; 2],
    /// Its own times the kernel's.
    weight: [f64; 2],
    /// From the last fit.
    residual: [f64; 2],
}

pub(super) struct Window {
    surface: Rc<Surface>,
    method: Method,
    bandwidth: Bandwidth,
    purpose: Purpose,
    /// For each axis, the last bandwidth and its kernel.
    kernels: [(f64, Vec<f64>); 2],
    /// Room for the neighbours of a bin, and how many there are. An odd one out has a partner of no weight.
    room: Vec<Two>,
    count: usize,
    /// For each refit, the median residual that it last had.
    medians: [f64; REFITS],
    /// Room for residuals as bits, which order as the numbers do and compare sooner.
    bits: Vec<u64>,
}

impl Two {
    /// The bisquare weights, where a residual of 1 / `scale` has none. A scale of 0 leaves the weights whole.
    #[inline(always)]
    fn kept(&self, scale: f64) -> f64x2 {
        let far = f64x2::from_array(self.residual) * twice(scale);
        let rest = (f64x2::ONE - far * far).fast_max(f64x2::ZERO);
        f64x2::from_array(self.weight) * rest * rest
    }
}

impl Window {
    pub(super) fn new(surface: Rc<Surface>, method: Method, bandwidth: Bandwidth, purpose: Purpose) -> Self {
        let (kernels, room, count, medians, bits) = Default::default();
        Self { surface, method, bandwidth, purpose, kernels, room, count, medians, bits }
    }

    fn neighbours(&self) -> &[Two] {
        &self.room[..self.count.div_ceil(2)]
    }

    /// Fits the next bin, if there is one, and says what that cost.
    pub(super) fn step(&mut self, smoothed: &mut Smoothed) -> Option<usize> {
        let done = smoothed.values.len();
        let (bin, leaves_out) = match &self.purpose {
            Purpose::Smoothing => ((done < self.surface.values.len()).then_some(done)?, false),
            Purpose::Validation(bins) => (*bins.get(done)?, true),
        };
        let seen = self.gather(bin, leaves_out);
        let (mut sums, mut scale, mut refits) = (self.sums(0.0), 0.0, 0);
        while self.method == Method::Robust
            && refits < REFITS
            && let Some(median) = self.spread(sums.coefficients(&sums.plane(true)), refits)
        {
            scale = 1.0 / (CUTOFF * median);
            (sums, refits) = (self.sums(scale), refits + 1);
        }
        let plane = sums.plane(self.method != Method::Mean);
        smoothed.values.push(sums.coefficients(&plane)[0]);
        if !self.surface.variances.is_empty() && !leaves_out {
            sums.variances = self
                .moments(|two| two.kept(scale) * two.kept(scale) * f64x2::from_array(two.variance))
                .weights;
            smoothed.errors.push(sums.error(&plane));
        }
        Some(100 + 4 * seen + self.count * (10 + 15 * refits))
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
        let (seen, skipped, mut count) =
            (rows.len() * columns.len(), if leaves_out { bin } else { usize::MAX }, 0);
        self.room.resize(self.room.len().max(seen / 2 + 1), Two::default());
        for (row, down) in rows.zip(down) {
            let (mut u, v) = (columns.start as f64 - at[0] as f64, row as f64 - at[1] as f64);
            for (other, across) in (row * size[0] + columns.start..row * size[0] + columns.end).zip(across) {
                if weights[other] > 0.0 && other != skipped {
                    let (two, side) = (&mut self.room[count / 2], count % 2);
                    (two.u[side], two.v[side], two.value[side]) = (u, v, values[other]);
                    two.weight[side] = weights[other] * across * down;
                    two.variance[side] = variances.get(other).copied().unwrap_or(0.0);
                    count += 1;
                }
                u += 1.0;
            }
        }
        self.room[count / 2].weight[1] *= f64::from(count.is_multiple_of(2));
        self.count = count;
        seen
    }

    #[inline(always)]
    fn moments(&self, weight: impl Fn(&Two) -> f64x2) -> Sums {
        let [mut one, mut by_u, mut by_v, mut uu, mut uv, mut vv, mut y, mut yu, mut yv] = [f64x2::ZERO; 9];
        for two in self.neighbours() {
            let (u, v, value) =
                (f64x2::from_array(two.u), f64x2::from_array(two.v), f64x2::from_array(two.value));
            let weight = weight(two);
            let (along_u, along_v) = (weight * u, weight * v);
            (one, by_u, by_v) = (one + weight, by_u + along_u, by_v + along_v);
            (uu, uv, vv) = (uu + along_u * u, uv + along_u * v, vv + along_v * v);
            (y, yu, yv) = (y + weight * value, yu + along_u * value, yv + along_v * value);
        }
        let total = |sum: f64x2| sum.to_array()[0] + sum.to_array()[1];
        let weights = [total(one), total(by_u), total(by_v), total(uu), total(uv), total(vv)];
        Sums { weights, values: [total(y), total(yu), total(yv)], variances: [0.0; 6] }
    }

    fn sums(&self, scale: f64) -> Sums {
        self.moments(|two| two.kept(scale))
    }

    /// Notes the neighbours' residuals from a plane and gives their median, unless most lie on it.
    fn spread(&mut self, [height, across, down]: [f64; 3], refit: usize) -> Option<f64> {
        let least = ROUNDING * (height.abs() + across.abs() + down.abs());
        if !least.is_finite() {
            return None;
        }
        let residuals = |two: &Two| {
            let fitted = f64x2::from_array(two.u) * twice(across)
                + f64x2::from_array(two.v) * twice(down)
                + twice(height);
            (f64x2::from_array(two.value) - fitted).abs().to_array()
        };
        // The last bin's median is seldom far off, and few residuals lie near it.
        let guess = self.medians[refit];
        let near = self.median(residuals, [0.8 * guess, 1.25 * guess]);
        self.medians[refit] = near.or_else(|| self.median(residuals, [0.0, f64::INFINITY]))?;
        if self.medians[refit] <= least {
            return None;
        }
        self.room[..self.count.div_ceil(2)].iter_mut().for_each(|two| two.residual = residuals(two));
        Some(self.medians[refit])
    }

    /// The median residual, if it lies within some bounds.
    fn median(&mut self, residuals: impl Fn(&Two) -> [f64; 2], bounds: [f64; 2]) -> Option<f64> {
        let ([least, most], count) = (bounds.map(f64::to_bits), self.count);
        self.bits.resize(self.bits.len().max(count + 1), 0);
        let (bits, mut under, mut within) = (&mut self.bits[..], 0, 0);
        let mut sort = |residual: f64| {
            let residual = residual.to_bits();
            bits[within] = residual;
            under += usize::from(residual < least);
            within += usize::from(residual.wrapping_sub(least) <= most - least);
        };
        for [a, b] in self.room[..count / 2].iter().map(&residuals) {
            sort(a);
            sort(b);
        }
        if count % 2 == 1 {
            sort(residuals(&self.room[count / 2])[0]);
        }
        if count.checked_sub(1)? / 2 < under || count / 2 >= under + within {
            return None;
        }
        let (lower, &mut upper, _) = self.bits[..within].select_nth_unstable(count / 2 - under);
        let lower =
            if count.is_multiple_of(2) { lower.iter().fold(0, |most, bits| most.max(*bits)) } else { upper };
        Some((f64::from_bits(lower) + f64::from_bits(upper)) / 2.0)
    }
}
