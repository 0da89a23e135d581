//! Principal components from moments.

use nalgebra::{DMatrix, Dyn, SymmetricEigen};

use crate::{Moments, Unfit};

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

fn eigen(size: usize, entry: &dyn Fn(usize, usize) -> f64) -> Option<SymmetricEigen<f64, Dyn>> {
    SymmetricEigen::try_new(DMatrix::from_fn(size, size, entry), f64::EPSILON, 100 * size)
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
        let entry = |a, b| moments.covariance(a, b) / (values[a] * values[b]);
        let mut solved = eigen(size, &entry).ok_or(Unfit::IllConditioned)?;
        values.resize(2 * size, 0.0);
        for rank in 0..size {
            let variances = solved.eigenvalues.as_mut_slice();
            let next = (0..size).fold(0, |best, at| if variances[at] > variances[best] { at } else { best });
            values[size + rank] = std::mem::replace(&mut variances[next], f64::NEG_INFINITY).max(0.0);
            let component = &solved.eigenvectors.as_slice()[next * size..][..size];
            // Loadings often tie, as those of two scaled measures always do. Rounding must not pick between them.
            let largest = component.iter().fold(0.0f64, |largest, &loading| {
                if loading.abs() > largest.abs() + 1e-9 { loading } else { largest }
            });
            values.extend(component.iter().map(|loading| loading * largest.signum()));
        }
        Ok(Self { size, values })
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
                let component = &mut self.values[(2 + rank) * self.size..][..self.size];
                component.iter_mut().for_each(|loading| *loading = -*loading);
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
