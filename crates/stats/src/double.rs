//! Double-double arithmetic: about 32 significant digits from pairs of `f64`.
//! It uses no fused multiply-add, which WebAssembly lacks, so every platform gives the same bits.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

/// The unevaluated sum `hi + lo`, where `hi` is the nearest `f64` to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Double {
    pub hi: f64,
    pub lo: f64,
}

impl Double {
    pub const ZERO: Self = Self { hi: 0.0, lo: 0.0 };

    /// `a + b`, exactly.
    #[inline]
    pub fn sum(a: f64, b: f64) -> Self {
        let hi = a + b;
        let from_b = hi - a;
        Self { hi, lo: (a - (hi - from_b)) + (b - from_b) }
    }

    /// `a + b`, exactly, given that `a` is the larger in size.
    #[inline]
    fn ordered_sum(a: f64, b: f64) -> Self {
        let hi = a + b;
        Self { hi, lo: b - (hi - a) }
    }

    /// `a × b`, exactly, by Dekker's splitting into halves of 26 bits.
    #[inline]
    pub(crate) fn product(a: f64, b: f64) -> Self {
        let split = |value: f64| {
            let scaled = value * 134_217_729.0;
            let upper = scaled - (scaled - value);
            (upper, value - upper)
        };
        let ((a1, a2), (b1, b2), hi) = (split(a), split(b), a * b);
        Self { hi, lo: ((a1 * b1 - hi) + a1 * b2 + a2 * b1) + a2 * b2 }
    }

    /// The quotient by a float, in half the work of `/`.
    #[inline]
    pub(crate) fn over(self, divisor: f64) -> Self {
        let first = self.hi / divisor;
        let back = Self::product(first, divisor);
        Self::ordered_sum(first, ((self.hi - back.hi) - back.lo + self.lo) / divisor)
    }

    /// `10^exponent`, for exponents up to 38.
    pub fn power_of_ten(exponent: u8) -> Self {
        10i64
            .checked_pow(exponent.into())
            .map_or_else(|| 10i128.saturating_pow(exponent.into()).into(), Self::from)
    }

    pub fn sqrt(self) -> Self {
        let root = self.hi.sqrt();
        if root > 0.0 {
            Self::sum(root, (self - Self::product(root, root)).hi / (2.0 * root))
        } else {
            root.into()
        }
    }
}

impl From<f64> for Double {
    #[inline]
    fn from(hi: f64) -> Self {
        Self { hi, lo: 0.0 }
    }
}

impl From<i64> for Double {
    #[inline]
    fn from(value: i64) -> Self {
        Self::sum((value >> 32 << 32) as f64, (value & 0xFFFF_FFFF) as f64)
    }
}

impl From<i128> for Double {
    #[inline]
    fn from(value: i128) -> Self {
        i64::try_from(value).map_or_else(|_| Self::from_wide(value), Self::from)
    }
}

impl Double {
    #[inline(never)]
    fn from_wide(value: i128) -> Self {
        // In halves, since WebAssembly converts 128-bit integers slowly. The lower half is taken as signed.
        let lower = value as i64;
        let upper = Self::from(((value >> 64) as i64).saturating_add(i64::from(lower < 0)));
        const HALF: f64 = 18_446_744_073_709_551_616.0;
        Self { hi: upper.hi * HALF, lo: upper.lo * HALF } + lower.into()
    }
}

impl Add for Double {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (upper, lower) = (Self::sum(self.hi, other.hi), Self::sum(self.lo, other.lo));
        let partial = Self::ordered_sum(upper.hi, upper.lo + lower.hi);
        Self::ordered_sum(partial.hi, partial.lo + lower.lo)
    }
}

impl AddAssign for Double {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sum for Double {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl Neg for Double {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { hi: -self.hi, lo: -self.lo }
    }
}

impl Sub for Double {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Double {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let upper = Self::product(self.hi, other.hi);
        Self::ordered_sum(upper.hi, upper.lo + (self.hi * other.lo + self.lo * other.hi))
    }
}

impl Div for Double {
    type Output = Self;

    #[inline]
    fn div(self, divisor: Self) -> Self {
        let first = self.hi / divisor.hi;
        let rest = self - divisor * first.into();
        Self::ordered_sum(first, rest.hi / divisor.hi)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn whole(value: Double) -> i128 {
        value.hi as i128 + value.lo.round() as i128
    }

    #[test]
    fn agrees_with_wide_integers() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..2000 {
            let (a, b) = (random.i128(1 << 40..1 << 50), -random.i128(1 << 40..1 << 50));
            let product = Double::from(a) * Double::from(b);
            assert_eq!(whole(product), a * b);
            assert_eq!(whole(product + Double::from(a * a)), a * b + a * a);
            assert!((product / b.into() - a.into()).hi.abs() < 1e-15);
            assert!((Double::from(a * a).sqrt() - a.into()).hi.abs() < 1e-15);
        }
        assert_eq!(whole(i64::MAX.into()), i64::MAX.into());
    }
}
