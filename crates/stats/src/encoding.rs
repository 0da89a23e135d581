//! How a measure's values are stored so that their sums add up without loss, and how to read the sums back.

use std::ops::Sub;

use serde::{Deserialize, Serialize};

use crate::moments::{SIGNAL, noise};
use crate::{Decimal, Double};

/// A co-moment this small beside the raw sum that it came from is rounding residue of double-double sums.
const RESIDUE: f64 = 1e-26;

/// Floats hold every whole number below this.
const WHOLE: f64 = (1u64 << 53) as f64;

/// The limits of an exact measure: on one stored value, and on the sum of all squares. The second bounds
/// every other sum and every product with another measure.
const MAX_STORED: f64 = 4e18;
const MAX_SQUARES: f64 = 4e37;

/// A value `x` is stored as `(x − shift) × 10^decimals`, a whole number, or as the float `x − shift`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Encoding {
    /// `None` for a float.
    pub decimals: Option<u8>,
    /// A whole number near the values, where they lie far from zero.
    pub shift: f64,
}

/// A sum of stored values, or of products of two. It is exact if all of its measures are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Total {
    Exact(i128),
    Float(Double),
}

/// A result in a measure's own units, with all of its digits where they are known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Exact(Decimal),
    Float(f64),
}

/// One measure's stored values, added over some rows.
#[derive(Clone, Copy, Debug)]
pub struct Sum {
    pub rows: i64,
    pub total: Total,
    pub encoding: Encoding,
}

impl Total {
    #[inline]
    pub fn to_double(self) -> Double {
        match self {
            Self::Exact(total) => total.into(),
            Self::Float(total) => total,
        }
    }
}

impl Sub for Total {
    type Output = Self;

    fn sub(self, part: Self) -> Self {
        match (self, part) {
            (Self::Exact(whole), Self::Exact(part)) => Self::Exact(whole.wrapping_sub(part)),
            _ => Self::Float(self.to_double() - part.to_double()),
        }
    }
}

impl Encoding {
    fn places(self) -> usize {
        self.decimals.unwrap_or(0).into()
    }

    /// The shift for values that lie far from zero, as timestamps do. It would only cost digits to any others.
    pub fn shift_for([least, greatest]: [f64; 2]) -> f64 {
        let is_far = (greatest - least) * 4.0 < least.abs().min(greatest.abs());
        if is_far { (least / 2.0 + greatest / 2.0).round() + 0.0 } else { 0.0 }
    }

    /// A bound on the size of shifted values, whose extremes were rounded to floats.
    pub fn reach(shift: f64, [least, greatest]: [f64; 2]) -> f64 {
        (least - shift).abs().max((greatest - shift).abs()) + least.abs().max(greatest.abs()) * f64::EPSILON
    }

    /// Whether values of some reach and sum of squares can be kept exactly at so many decimals.
    pub fn holds(decimals: u8, reach: f64, squares: f64) -> bool {
        let unit = 10f64.powi(decimals.into());
        reach * unit < MAX_STORED && squares * unit * unit < MAX_SQUARES
    }

    /// An integer that sorts as floats do. A float measure's minimum and maximum are stored so, unshifted.
    #[inline]
    pub fn float_rank(value: f64) -> i64 {
        Self::mirror_negatives(value.to_bits() as i64)
    }

    fn mirror_negatives(bits: i64) -> i64 {
        bits ^ ((bits >> 63) & i64::MAX)
    }

    /// The value of a stored minimum or maximum.
    pub fn extreme(self, stored: i64) -> Number {
        match self.decimals {
            Some(_) => Sum { rows: 1, total: Total::Exact(stored.into()), encoding: self }.value(),
            None => Number::Float(f64::from_bits(Self::mirror_negatives(stored) as u64)),
        }
    }
}

impl Number {
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Exact(number) => number.to_f64(),
            Self::Float(number) => number,
        }
    }
}

impl Sum {
    /// Σx.
    pub fn value(self) -> Number {
        let exact = || {
            let Total::Exact(total) = self.total else { return None };
            let shifts = (self.encoding.shift as i128).checked_mul(self.rows.into())?;
            Decimal::new(total, self.encoding.decimals?).checked_add(Decimal::new(shifts, 0))
        };
        exact().map_or_else(|| Number::Float(self.to_double().hi), Number::Exact)
    }

    fn to_double(self) -> Double {
        unscale(self.total.to_double(), 1.0, self.encoding.places())
            + Double::from(self.encoding.shift) * self.rows.into()
    }

    /// Σx / n. NaN without rows.
    pub fn mean(self) -> Double {
        let shifted = unscale(self.total.to_double(), self.rows as f64, self.encoding.places());
        if self.encoding.shift == 0.0 { shifted } else { shifted + self.encoding.shift.into() }
    }

    /// As [`Moments::is_constant`](crate::Moments::is_constant), given Σ(x − x̄)².
    pub fn is_constant(self, squares: f64) -> bool {
        let rounded_mean = self.encoding.decimals.is_none().then(|| self.mean().hi);
        squares <= SIGNAL * noise(self.rows, squares, rounded_mean)
    }

    /// Σ(x − x̄)(y − ȳ), from both measures' sums over the same rows and the sum of their products.
    #[inline(always)]
    pub fn comoment(self, other: Sum, products: Total) -> Double {
        if self.rows < 2 {
            return Double::ZERO;
        }
        let (rows, places) = (self.rows as f64, self.encoding.places() + other.encoding.places());
        let (Total::Exact(x), Total::Exact(y), Total::Exact(xy)) = (self.total, other.total, products) else {
            let raw = products.to_double();
            let centred = raw - self.total.to_double().over(rows) * other.total.to_double();
            return if centred.hi.abs() <= RESIDUE * raw.hi.abs() {
                Double::ZERO
            } else {
                unscale(centred, 1.0, places)
            };
        };
        // WebAssembly multiplies 128-bit integers slowly, and most totals fit a float.
        let size = x.unsigned_abs() | y.unsigned_abs() | xy.unsigned_abs();
        let times_rows = if size < WHOLE as u128 {
            Double::product(rows, xy as i64 as f64) - Double::product(x as i64 as f64, y as i64 as f64)
        } else if size < 1 << 63 {
            (i128::from(self.rows) * xy).wrapping_sub(x * y).into()
        } else {
            // About whole-number means the sum is small, so terms that wrap on the way do no harm.
            let n = i128::from(self.rows);
            let (mean_x, mean_y) = (x / n, y / n);
            let (rest_x, rest_y) = (x - mean_x * n, y - mean_y * n);
            let centred = xy.wrapping_sub(mean_x.wrapping_mul(y)).wrapping_sub(mean_y.wrapping_mul(rest_x));
            return unscale(Double::from(centred) - Double::from(rest_x * rest_y).over(rows), 1.0, places);
        };
        unscale(times_rows, rows, places)
    }
}

/// `stored / (rows × 10^places)`, in as few divisions by exact floats as it takes: mostly one, or none.
#[inline]
fn unscale(mut stored: Double, rows: f64, places: usize) -> Double {
    let mut divisor = rows;
    for _ in 0..places {
        if divisor * 10.0 >= WHOLE {
            stored = stored.over(std::mem::replace(&mut divisor, 1.0));
        }
        divisor *= 10.0;
    }
    if divisor == 1.0 { stored } else { stored.over(divisor) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exact(values: &[i128], decimals: u8) -> (Sum, Total) {
        let encoding = Encoding { decimals: Some(decimals), shift: 0.0 };
        let sum = Sum { rows: values.len() as i64, total: Total::Exact(values.iter().sum()), encoding };
        (sum, Total::Exact(values.iter().map(|value| value * value).sum()))
    }

    fn float(values: &[f64]) -> (Sum, Total) {
        let values = values.iter().map(|&value| Double::from(value));
        let encoding = Encoding { decimals: None, shift: 0.0 };
        let sum = Sum { rows: values.len() as i64, total: Total::Float(values.clone().sum()), encoding };
        (sum, Total::Float(values.map(|value| value * value).sum()))
    }

    #[test]
    fn spread_survives_a_large_mean() {
        let start = 1_750_000_000_000_000_000;
        let (sum, squares) = exact(&[start + 1, start + 2, start + 4], 1);
        assert_eq!(sum.comoment(sum, squares).hi, 14.0 / 300.0);
        assert_eq!(sum.value(), Number::Exact(Decimal::parse("525000000000000000.7").unwrap()));
        let (sum, squares) = float(&[1.75e9 + 0.25, 1.75e9 + 0.5, 1.75e9 + 0.75]);
        assert!((sum.comoment(sum, squares).hi - 0.125).abs() < 1e-13);
    }

    #[test]
    fn comoments_keep_thirty_digits_at_any_size_and_scale() {
        for (size, decimals) in (0..19).flat_map(|size| (0..19).map(move |decimals| (size, decimals))) {
            let start = 10i128.pow(size);
            let (sum, squares) = exact(&[start + 1, start + 2, start + 4], decimals);
            let unit = Double::power_of_ten(decimals);
            let error = sum.comoment(sum, squares) * unit * unit * 3.0.into() - 14.0.into();
            assert!(error.hi.abs() < 1e-29, "{size} digits with {decimals} decimals");
            assert!((sum.mean() * unit * 3.0.into() / (3 * start + 7).into() - 1.0.into()).hi.abs() < 1e-30);
        }
    }

    #[test]
    fn a_constant_has_no_spread() {
        let (sum, squares) = float(&[0.1 + 0.2; 10_000]);
        assert_eq!(sum.comoment(sum, squares), Double::ZERO);
        assert_eq!(sum.mean().hi, 0.1 + 0.2);
    }

    #[test]
    fn ranks_sort_as_floats_do() {
        let values = [-1e300, -2.5, -1e-300, 0.0, 1e-300, 3.0];
        assert!(values.map(Encoding::float_rank).is_sorted());
        let encoding = Encoding { decimals: None, shift: 7.0 };
        assert_eq!(values.map(|value| encoding.extreme(Encoding::float_rank(value)).to_f64()), values);
    }
}
