//! The first and second moments of several measures over the same rows. Every model starts from them.

use crate::{Double, Sum, Total};

/// The square of a float's relative rounding error, which is also about a double-double's own.
pub(crate) const ROUNDING: f64 = f64::EPSILON * f64::EPSILON / 4.0;
/// A sum of squares within this many times its noise is taken for zero, as that of a perfect fit is.
pub(crate) const NEGLIGIBLE: f64 = 400.0;
/// A sum of squares is variation, and not rounding, if it is this many times its noise: four digits, squared.
pub(crate) const SIGNAL: f64 = 1e8;

/// The sum of the squares of the errors with which some values were rounded, at most. Exact values have no
/// `rounded_mean`: their error is that of the arithmetic, which is on the scale of their spread.
pub(crate) fn noise(rows: i64, squares: f64, rounded_mean: Option<f64>) -> f64 {
    ROUNDING * (squares + rounded_mean.map_or(0.0, |mean| mean * mean * rows as f64))
}

/// A count, means, and co-moments Σ(x − x̄)(y − ȳ), to about 30 digits. Measures are given by their place.
///
/// ```
/// use pocketcube_stats::Moments;
/// let moments = Moments::of_rows(2, &[[1.0, 5.0], [2.0, 3.0], [3.0, 1.0]]);
/// assert_eq!((moments.mean(1).hi, moments.covariance(0, 1)), (3.0, -2.0));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Moments {
    rows: i64,
    measures: usize,
    /// A bit for each measure whose values were rounded to floats.
    rounded: u32,
    /// The means, and then the co-moments' lower triangle by rows. All are zero without rows.
    values: Vec<Double>,
}

impl Moments {
    /// `comoment` is asked for each pair once, the earlier measure first.
    fn from_parts(
        rows: i64,
        measures: usize,
        rounded: u32,
        mean: &dyn Fn(usize) -> Double,
        comoment: &dyn Fn(usize, usize) -> Double,
    ) -> Self {
        let len = measures + measures * (measures + 1) / 2;
        let mut values = Vec::with_capacity(len);
        if rows > 0 {
            values.extend((0..measures).map(mean));
            (0..measures).for_each(|b| values.extend((0..=b).map(|a| comoment(a, b))));
        }
        values.resize(len, Double::ZERO);
        Self { rows: rows.max(0), measures, rounded, values }
    }

    /// From the totals of some cells: each measure's sum, and the sum of each pair's products.
    pub fn of_totals(rows: i64, sums: &[Sum], products: &dyn Fn(usize, usize) -> Total) -> Self {
        let rounded =
            sums.iter().rev().fold(0, |bits, sum| bits << 1 | u32::from(sum.encoding.decimals.is_none()));
        Self::from_parts(rows, sums.len(), rounded, &|a| sums[a].mean(), &|a, b| {
            sums[a].comoment(sums[b], products(a, b))
        })
    }

    /// From rows of values.
    pub fn of_rows(measures: usize, rows: &[impl AsRef<[f64]>]) -> Self {
        let column = |a: usize| rows.iter().map(move |row| Double::from(row.as_ref()[a]));
        let count = rows.len() as i64;
        let means: Vec<Double> = (0..measures).map(|a| column(a).sum::<Double>() / count.into()).collect();
        let comoment = |a, b| column(a).zip(column(b)).map(|(x, y)| (x - means[a]) * (y - means[b])).sum();
        Self::from_parts(count, measures, u32::MAX, &|a| means[a], &comoment)
    }

    pub fn rows(&self) -> i64 {
        self.rows
    }

    pub fn measures(&self) -> usize {
        self.measures
    }

    pub fn mean(&self, measure: usize) -> Double {
        self.values[..self.measures][measure]
    }

    pub fn comoment(&self, a: usize, b: usize) -> Double {
        let (earlier, later) = (a.min(b), a.max(b));
        self.values[self.measures + later * (later + 1) / 2 + earlier]
    }

    /// The co-moment over n − 1. NaN with fewer than two rows.
    pub fn covariance(&self, a: usize, b: usize) -> f64 {
        if self.rows < 2 { f64::NAN } else { self.comoment(a, b).hi / (self.rows - 1) as f64 }
    }

    /// NaN if either measure is constant.
    pub fn correlation(&self, a: usize, b: usize) -> f64 {
        let [xx, yy] = [a, b].map(|measure| self.comoment(measure, measure));
        if xx.hi <= 0.0 || yy.hi <= 0.0 {
            return f64::NAN;
        }
        (self.comoment(a, b) / (xx.sqrt() * yy.sqrt())).hi.clamp(-1.0, 1.0)
    }

    /// The slope of the least-squares line of `y` on `x`. NaN if `x` is constant.
    pub fn slope(&self, y: usize, x: usize) -> f64 {
        if self.is_constant(x) { f64::NAN } else { self.comoment(x, y).hi / self.comoment(x, x).hi }
    }

    pub(crate) fn noise(&self, measure: usize) -> f64 {
        let rounded = self.rounded.checked_shr(measure as u32).is_none_or(|bits| bits & 1 == 1);
        noise(self.rows, self.comoment(measure, measure).hi, rounded.then(|| self.mean(measure).hi))
    }

    /// Whether a measure's values are all the same, or differ only in a float's last digits.
    pub fn is_constant(&self, measure: usize) -> bool {
        self.comoment(measure, measure).hi <= SIGNAL * self.noise(measure)
    }

    /// The moments of these rows less `part`, which must be among them.
    pub fn without(&self, part: &Self) -> Self {
        let rows = self.rows - part.rows;
        let share = Double::from(part.rows) / rows.into();
        let step = |a: usize| self.mean(a) - part.mean(a);
        let between = |a, b| step(a) * step(b) * share * self.rows.into();
        let left = |a, b| self.comoment(a, b) - part.comoment(a, b) - between(a, b);
        // Where the rows that are left are all alike, the subtraction leaves only its rounding.
        let varies = |a| left(a, a).hi > SIGNAL * ROUNDING * self.comoment(a, a).hi;
        let comoment = |a, b| if varies(a) && varies(b) { left(a, b) } else { Double::ZERO };
        Self::from_parts(rows, self.measures, self.rounded, &|a| self.mean(a) + step(a) * share, &comoment)
    }

    /// The moments of these rows and of some others together.
    pub fn merge(&self, other: &Self) -> Self {
        let rows = self.rows.saturating_add(other.rows);
        let share = Double::from(other.rows) / rows.into();
        let step = |a: usize| other.mean(a) - self.mean(a);
        let between = |a, b| step(a) * step(b) * share * self.rows.into();
        let comoment = |a, b| self.comoment(a, b) + other.comoment(a, b) + between(a, b);
        Self::from_parts(
            rows,
            self.measures,
            self.rounded | other.rounded,
            &|a| self.mean(a) + step(a) * share,
            &comoment,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_whole_less_a_part_is_the_rest() {
        let rows = [[1.1, 9.0], [-7.3, 2.5], [0.7, 4.0], [0.7, 1e3], [0.7, -3.0]];
        for cut in 0..=rows.len() {
            let [whole, part, rest] =
                [&rows[..], &rows[..cut], &rows[cut..]].map(|rows| Moments::of_rows(2, rows));
            let found = whole.without(&part);
            assert_eq!((found.rows, found.is_constant(0)), (rest.rows, cut >= 2));
            assert!(found.values.iter().zip(&rest.values).all(|(a, b)| (*a - *b).hi.abs() < 1e-18));
        }
    }

    #[test]
    fn merged_parts_are_the_whole() {
        let mut random = fastrand::Rng::with_seed(7);
        let rows: Vec<[f64; 3]> =
            (0..50).map(|_| [1e9 + random.f64(), random.f64(), -random.f64()]).collect();
        let whole = Moments::of_rows(3, &rows);
        for cut in [0, 1, 20, 50] {
            let merged = Moments::of_rows(3, &rows[..cut]).merge(&Moments::of_rows(3, &rows[cut..]));
            assert_eq!(merged.rows, 50);
            assert!(merged.values.iter().zip(&whole.values).all(|(a, b)| (*a - *b).hi.abs() < 1e-18));
        }
    }
}
