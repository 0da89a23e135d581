//! Principal components from moments.

use nalgebra::{DMatrix, Dyn, SymmetricEigen};

use crate::moments::NEGLIGIBLE;
use crate::sweep::{self, Square};
use crate::{Double, Moments, Unfit};

/// The solver's error is relative to the largest variance. One this much smaller has ten digits left.
const RESOLVED: f64 = 1e-5;

type Eigen = SymmetricEigen<f64, Dyn>;

/// The principal components of all of some [`Moments`]' measures, by falling variance.
///
/// ```
/// use pocketcube_stats::{Moments, Pca};
/// let moments = Moments::of_rows(2, &[[0.0, 2.0], [0.0, 4.0], [0.0, 6.0]]);
/// let pca = Pca::fit(&moments, false).unwrap();
/// assert_eq!((pca.variances(), pca.component(0)), (&[4.0, 0.0][..], &[0.0, 1.0][..]));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Pca {
    size: usize,
    /// Rows of `size`: the measures' scales, the variances, and then each component.
    values: Vec<f64>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `entry` is asked for the lower triangle, which is all that the solver reads.
fn eigen(size: usize, entry: &dyn Fn(usize, usize) -> f64) -> Result<Eigen, Unfit> {
    let mut entries = vec![0.0; size * size];
    for column in 0..size {
        (column..size).for_each(|row| entries[column * size + row] = entry(row, column));
    }
    if !entries.iter().all(|entry| entry.is_finite()) {
        return Err(Unfit::IllConditioned);
    }
    SymmetricEigen::try_new(DMatrix::from_vec(size, size, entries), f64::EPSILON, 100 * size)
        .ok_or(Unfit::IllConditioned)
}

impl Pca {
    /// Of the covariances, or with `scale` of the correlations. Each component's largest loading is positive.
    pub fn fit(moments: &Moments, scale: bool) -> Result<Self, Unfit> {
        Unfit::check_rows(moments.rows(), 2)?;
        let size = moments.measures();
        let mut constants = (0..size).filter(|&measure| moments.is_constant(measure));
        if let Some(first) = constants.next()
            && (scale || constants.count() + 1 == size)
        {
            return Err(Unfit::Constant(first));
        }
        let mut values = Vec::with_capacity(size * (size + 2));
        values.extend((0..size).map(|a| if scale { moments.covariance(a, a).sqrt() } else { 1.0 }));
        let solved = eigen(size, &|a, b| moments.covariance(a, b) / (values[a] * values[b]))?;
        values.resize(size * (size + 2), 0.0);
        let mut pca = Self { size, values };
        pca.store(0, solved, |solution, measure| solution[measure]);

        // So many rows span only one dimension fewer.
        let spanned = (moments.rows() - 1).min(size as i64) as usize;
        let mut largest = 0;
        for rank in 1..spanned {
            if pca.variances()[rank] < RESOLVED * pca.variances()[largest] {
                pca.refine(moments, rank)?;
                largest = rank;
            }
        }
        pca.values[size + spanned..2 * size].fill(0.0);
        Ok(pca)
    }

    /// The three largest variances of [`Self::fit`], or zeros past the last, to about six digits. For three measures
    /// they are the roots of a cubic, which takes a fraction of the time; a heatmap needs thousands.
    pub fn leading_variances(moments: &Moments, scale: bool) -> Result<[f64; 3], Unfit> {
        if moments.measures() == 3 && (0..3).all(|measure| !moments.is_constant(measure)) {
            let units = [0, 1, 2].map(|a| if scale { moments.covariance(a, a).sqrt().recip() } else { 1.0 });
            let entry = |a: usize, b: usize| moments.covariance(a, b) * units[a] * units[b];
            let [xx, yy, zz, xy, xz, yz] =
                [entry(0, 0), entry(1, 1), entry(2, 2), entry(0, 1), entry(0, 2), entry(1, 2)];
            let mean = (xx + yy + zz) / 3.0;
            let [x, y, z] = [xx - mean, yy - mean, zz - mean];
            let radius = ((x * x + y * y + z * z + 2.0 * (xy * xy + xz * xz + yz * yz)) / 6.0).sqrt();
            let determinant = x * (y * z - yz * yz) - xy * (xy * z - yz * xz) + xz * (xy * yz - y * xz);
            let cosine = ((determinant / (2.0 * radius * radius * radius)).acos() / 3.0).cos();
            let [along, across] = [radius * cosine, radius * (3.0 - 3.0 * cosine * cosine).sqrt()];
            let variances = [mean + 2.0 * along, mean - along + across, mean - along - across];
            // The roots are off by up to 1e-8 of the largest, and NaN where rounding pushes the cosine past 1.
            if variances[2] > 0.01 * variances[0] {
                return Ok(variances);
            }
        }
        let pca = Self::fit(moments, scale)?;
        Ok([0, 1, 2].map(|rank| pca.variances().get(rank).copied().unwrap_or(0.0)))
    }

    /// Keeps a solution as the components from `first` on. `loading` reads a measure's loading from an eigenvector.
    fn store(&mut self, first: usize, mut solved: Eigen, loading: impl Fn(&[f64], usize) -> f64) {
        let (size, len) = (self.size, self.size - first);
        for rank in first..size {
            let variances = solved.eigenvalues.as_mut_slice();
            let next = (0..len).fold(0, |best, at| if variances[at] > variances[best] { at } else { best });
            self.values[size + rank] = std::mem::replace(&mut variances[next], f64::NEG_INFINITY).max(0.0);
            let solution = &solved.eigenvectors.as_slice()[next * len..][..len];
            let mut largest = 0.0f64;
            for (measure, kept) in self.component_mut(rank).iter_mut().enumerate() {
                *kept = loading(solution, measure);
                // Loadings often tie, as those of two scaled measures always do. Rounding must not pick between them.
                if kept.abs() > largest.abs() + 1e-9 {
                    largest = *kept;
                }
            }
            if largest < 0.0 {
                self.flip(rank);
            }
        }
    }

    /// Solves again for the components from `first` on, from what the earlier ones leave unexplained.
    #[cold]
    fn refine(&mut self, moments: &Moments, first: usize) -> Result<(), Unfit> {
        let (size, rough, df) = (self.size, self.clone(), (moments.rows() - 1) as f64);
        let weight = |rank, measure: usize| rough.component(rank)[measure] / rough.scales()[measure];
        let weighted =
            |rank, term: &dyn Fn(usize) -> Double| sweep::dot(size, &|a| (weight(rank, a).into(), term(a)));
        let half: Vec<Double> =
            (0..size * size).map(|at| weighted(at / size, &|a| moments.comoment(a, at % size))).collect();
        let mut products = Square::symmetric(size, &|a, b| weighted(a, &|measure| half[b * size + measure]));
        (0..first).for_each(|rank| products.sweep(rank));
        let solved = eigen(size - first, &|a, b| products[(first + a, first + b)].hi / df)?;
        self.store(first, solved, |solution, measure| {
            solution.iter().zip(first..).map(|(share, rank)| share * rough.component(rank)[measure]).sum()
        });
        for rank in (first..size).rev() {
            let noise = |a: usize| (self.component(rank)[a] / self.scales()[a]).powi(2) * moments.noise(a);
            if self.variances()[rank] * df > NEGLIGIBLE * (0..size).map(noise).sum::<f64>() {
                break;
            }
            self.values[size + rank] = 0.0;
        }
        Ok(())
    }

    fn component_mut(&mut self, rank: usize) -> &mut [f64] {
        &mut self.values[(2 + rank) * self.size..][..self.size]
    }

    fn flip(&mut self, rank: usize) {
        self.component_mut(rank).iter_mut().for_each(|loading| *loading = -*loading);
    }

    /// What each measure was divided by: its standard deviation, or 1 without `scale`.
    pub fn scales(&self) -> &[f64] {
        &self.values[..self.size]
    }

    pub fn variances(&self) -> &[f64] {
        &self.values[self.size..2 * self.size]
    }

    /// A unit vector, with a loading for each measure.
    pub fn component(&self, rank: usize) -> &[f64] {
        &self.values[(2 + rank) * self.size..][..self.size]
    }

    /// Turns each component to point the way that it did in an earlier fit. Any fixed rule for signs flips somewhere.
    pub fn align(&mut self, previous: &Self) {
        for rank in 0..self.size.min(previous.size) {
            if dot(self.component(rank), previous.component(rank)) < 0.0 {
                self.flip(rank);
            }
        }
    }

    /// How far apart the spans of the first `k` components of two fits of the same measures are, from 0 to 1:
    /// the operator norm of the difference of their projectors, which is the sine of the widest angle between them.
    pub fn subspace_distance(&self, other: &Self, k: usize) -> f64 {
        let k = k.min(self.size);
        let cosine = |inner, outer| dot(self.component(inner), other.component(outer));
        let escaped = |a, b| (k..self.size).map(|outer| cosine(a, outer) * cosine(b, outer)).sum::<f64>();
        let square = if k <= 1 || self.size - k <= 1 {
            // There is only one angle.
            (0..k).map(|a| escaped(a, a)).sum()
        } else {
            eigen(k, &escaped).map_or(1.0, |solved| solved.eigenvalues.iter().copied().fold(0.0, f64::max))
        };
        square.sqrt().min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leading_variances_are_those_of_the_full_fit() {
        let mut random = fastrand::Rng::with_seed(11);
        for round in 0..2000 {
            let (stretch, tilt) = (3f64.powi(round % 7), random.f64());
            let row = |_| [random.f64(), random.f64(), random.f64()];
            let rows: Vec<_> =
                (0..round % 12).map(row).map(|[a, b, c]| [a * stretch, b + tilt * a, c]).collect();
            let (moments, scale) = (Moments::of_rows(3, &rows), round % 5 == 0);
            let (found, full) = (Pca::leading_variances(&moments, scale), Pca::fit(&moments, scale));
            assert_eq!(found.err(), full.as_ref().err().copied());
            for (found, full) in found.iter().flatten().zip(full.iter().flat_map(Pca::variances)) {
                assert!((found - full).abs() <= 1e-6 * full, "{rows:?}: {found} {full}");
            }
        }
    }
}
