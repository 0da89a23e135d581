//! Exact decimal numbers, for bin edges and for totals that must not pick up binary rounding.

use std::cmp::Ordering;
use std::fmt;

use serde::{Deserialize, Serialize};

/// `mantissa / 10^scale`, with no trailing zeros after the point, so equal values are equal structs.
///
/// ```
/// use pocketcube_stats::Decimal;
/// let width = Decimal::parse("0.1").unwrap();
/// assert_eq!(width.checked_mul(3).unwrap().to_string(), "0.3");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "(i128, u8)", into = "(i128, u8)")]
pub struct Decimal {
    mantissa: i128,
    scale: u8,
}

impl Decimal {
    /// The most digits after the point.
    pub const MAX_SCALE: u8 = 38;
    pub const ZERO: Self = Self { mantissa: 0, scale: 0 };

    /// `mantissa / 10^scale`. A scale past [`Self::MAX_SCALE`] is a bug in the caller.
    pub fn new(mut mantissa: i128, mut scale: u8) -> Self {
        debug_assert!(scale <= Self::MAX_SCALE);
        while scale > 0 && mantissa % 10 == 0 {
            mantissa /= 10;
            scale -= 1;
        }
        Self { mantissa, scale }
    }

    /// Reads `-12.5` or `1.2e-3`. `None` if it is no number, or needs more than 38 digits.
    pub fn parse(text: &str) -> Option<Self> {
        let (number, exponent) = match text.split_once(['e', 'E']) {
            Some((number, exponent)) => (number, exponent.parse::<i16>().ok()?),
            None => (text, 0),
        };
        let unsigned = number.strip_prefix(['-', '+']).unwrap_or(number);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        let fraction = fraction.trim_end_matches('0');
        let mut mantissa = 0i128;
        for digit in whole.chars().chain(fraction.chars()) {
            mantissa = mantissa.checked_mul(10)?.checked_add(digit.to_digit(10)?.into())?;
        }
        if number.starts_with('-') {
            mantissa = -mantissa;
        }
        let scale = fraction.len() as i64 - i64::from(exponent);
        if scale < 0 {
            return Some(Self::new(mantissa.checked_mul(10i128.checked_pow(-scale as u32)?)?, 0));
        }
        (scale <= Self::MAX_SCALE.into()).then(|| Self::new(mantissa, scale as u8))
    }

    /// The shortest decimal that reads back as `value`: 0.1 gives 0.1.
    pub fn from_f64(value: f64) -> Option<Self> {
        Self::parse(zmij::Buffer::new().format(value))
    }

    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        if self.mantissa.unsigned_abs() < 1 << 53 && self.scale <= 18 {
            // Both operands are exact, so the one division rounds correctly.
            return self.mantissa as i64 as f64 / 10i64.pow(self.scale.into()) as f64;
        }
        // The wasm module has this parser already, and the standard library's would add 14 KB to it.
        serde_json::from_str(&self.to_string()).unwrap_or(f64::NAN)
    }

    pub fn mantissa(self) -> i128 {
        self.mantissa
    }

    /// The number of digits after the point.
    pub fn scale(self) -> u8 {
        self.scale
    }

    /// The value times `10^scale`, if that is a whole number that fits.
    pub fn at_scale(self, scale: u8) -> Option<i128> {
        if scale == self.scale {
            return Some(self.mantissa);
        }
        self.mantissa.checked_mul(10i128.checked_pow(scale.checked_sub(self.scale)?.into())?)
    }

    fn aligned(self, other: Self) -> Option<(i128, i128, u8)> {
        let scale = self.scale.max(other.scale);
        Some((self.at_scale(scale)?, other.at_scale(scale)?, scale))
    }

    pub fn checked_add(self, other: Self) -> Option<Self> {
        let (a, b, scale) = self.aligned(other)?;
        Some(Self::new(a.checked_add(b)?, scale))
    }

    pub fn checked_sub(self, other: Self) -> Option<Self> {
        let (a, b, scale) = self.aligned(other)?;
        Some(Self::new(a.checked_sub(b)?, scale))
    }

    pub fn checked_mul(self, factor: i64) -> Option<Self> {
        // Two 64-bit factors cannot overflow, and the check is slow in WebAssembly.
        let product = match i64::try_from(self.mantissa) {
            Ok(small) => i128::from(small) * i128::from(factor),
            Err(_) => self.mantissa.checked_mul(factor.into())?,
        };
        Some(Self::new(product, self.scale))
    }

    /// How many whole times a positive `divisor` goes in, rounding down, and whether nothing is left.
    pub fn div_floor(self, divisor: Self) -> Option<(i128, bool)> {
        let (a, b, _) = self.aligned(divisor)?;
        (b > 0).then(|| (a.div_euclid(b), a % b == 0))
    }
}

impl From<i64> for Decimal {
    fn from(value: i64) -> Self {
        Self { mantissa: value.into(), scale: 0 }
    }
}

impl From<Decimal> for (i128, u8) {
    fn from(value: Decimal) -> Self {
        (value.mantissa, value.scale)
    }
}

impl TryFrom<(i128, u8)> for Decimal {
    type Error = &'static str;

    fn try_from((mantissa, scale): (i128, u8)) -> Result<Self, Self::Error> {
        if scale > Self::MAX_SCALE { Err("too many decimals") } else { Ok(Self::new(mantissa, scale)) }
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        match self.aligned(*other) {
            Some((a, b, _)) => a.cmp(&b),
            // The one that overflowed when scaled up is the larger in size.
            None if self.scale < other.scale => self.mantissa.cmp(&0),
            None => 0.cmp(&other.mantissa),
        }
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.scale == 0 {
            return write!(f, "{}", self.mantissa);
        }
        let (size, unit) = (self.mantissa.unsigned_abs(), 10u128.pow(self.scale.into()));
        let sign = if self.mantissa < 0 { "-" } else { "" };
        write!(f, "{sign}{}.{:0digits$}", size / unit, size % unit, digits = self.scale.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_and_writes_the_usual_spellings() {
        let cases = [("0.30", "0.3"), ("-.5", "-0.5"), ("+7.", "7"), ("1.2E+3", "1200"), ("15e-4", "0.0015")];
        for (given, written) in cases {
            assert_eq!(Decimal::parse(given).unwrap().to_string(), written);
        }
        for bad in ["", ".", "-", "1e", "1.2.3", "--1", "1e39", "1e-39", "NaN", "inf"] {
            assert_eq!(Decimal::parse(bad), None, "{bad}");
        }
    }

    #[test]
    fn agrees_with_floats_on_value_and_order() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut draw = || (random.f64() - 0.5) * 10f64.powi(random.i32(-15..30));
        for _ in 0..2000 {
            let (a, b) = (draw(), draw());
            let (x, y) = (Decimal::from_f64(a).unwrap(), Decimal::from_f64(b).unwrap());
            assert_eq!(x.to_f64(), a);
            assert_eq!(x.cmp(&y), a.total_cmp(&b));
        }
    }

    #[test]
    fn division_rounds_down() {
        let divide = |a, b| Decimal::parse(a).unwrap().div_floor(Decimal::parse(b).unwrap());
        assert_eq!(divide("0.3", "0.1"), Some((3, true)));
        assert_eq!(divide("-0.01", "0.1"), Some((-1, false)));
        assert_eq!(divide("1", "0"), None);
    }
}
