//! Numbers from text: exact where they fit 64 bits, and correctly rounded where they do not.

use crate::column::MAX_SCALE;

/// `mantissa / 10^scale` with the smallest scale, if the text is a number and that fits.
#[inline]
pub(super) fn parse_decimal(text: &[u8], point: u8) -> Option<(i64, u8)> {
    let (negative, digits) = match text {
        [b'-', rest @ ..] => (true, rest),
        _ => (false, text),
    };
    if digits.is_empty() || digits.len() > 18 {
        return parse_unusual(text, point);
    }
    let (mut mantissa, mut point_at) = (0i64, None);
    for (at, &byte) in digits.iter().enumerate() {
        if byte.is_ascii_digit() {
            mantissa = mantissa * 10 + i64::from(byte - b'0');
        } else if byte == point && point_at.is_none() && digits.len() > 1 {
            point_at = Some(at);
        } else {
            return parse_unusual(text, point);
        }
    }
    let mut scale = point_at.map_or(0, |at| digits.len() - at - 1) as u8;
    while scale > 0 && mantissa % 10 == 0 {
        mantissa /= 10;
        scale -= 1;
    }
    Some((if negative { -mantissa } else { mantissa }, scale))
}

/// Long numbers, exponents, plus signs and padding.
#[cold]
fn parse_unusual(text: &[u8], point: u8) -> Option<(i64, u8)> {
    if !text.iter().any(u8::is_ascii_digit) {
        return None;
    }
    let value = with_plain_spelling(text, point, pocketcube_stats::Decimal::parse)?;
    (value.scale() <= MAX_SCALE).then_some((value.mantissa().try_into().ok()?, value.scale()))
}

/// The nearest `f64`. Infinities are numbers, but NaN is not, and nor is a finite value too large to hold.
pub(super) fn parse_float(text: &[u8], point: u8) -> Option<f64> {
    let value: f64 = with_plain_spelling(text, point, |text| text.parse().ok())?;
    (value.is_finite() || (value.is_infinite() && !text.iter().any(u8::is_ascii_digit))).then_some(value)
}

fn with_plain_spelling<T>(text: &[u8], point: u8, parse: impl Fn(&str) -> Option<T>) -> Option<T> {
    let text = str::from_utf8(text).ok()?.trim();
    if point == b'.' && text.is_ascii() {
        return parse(text);
    }
    if point != b'.' && text.contains('.') {
        return None;
    }
    parse(&text.replace(char::from(point), ".").replace('−', "-"))
}

/// Whether digits such as 00731 are a code, which would lose something as a number.
pub(super) fn has_leading_zero(text: &[u8]) -> bool {
    matches!(text.trim_ascii(), [b'0', rest @ ..] if !rest.is_empty() && rest.iter().all(u8::is_ascii_digit))
}

/// Decimals at one scale, which grows as longer ones arrive.
pub(super) struct Decimals {
    pub(super) mantissas: Vec<i64>,
    pub(super) scale: u8,
}

impl Decimals {
    /// `None` if the values no longer fit at one scale, after which they are of no use.
    #[inline]
    pub(super) fn push(&mut self, mut mantissa: i64, scale: u8) -> Option<()> {
        if scale > self.scale {
            let factor = POWERS_OF_TEN[usize::from(scale - self.scale)];
            for earlier in &mut self.mantissas {
                *earlier = earlier.checked_mul(factor)?;
            }
            self.scale = scale;
        }
        mantissa = mantissa.checked_mul(POWERS_OF_TEN[usize::from(self.scale - scale)])?;
        self.mantissas.push(mantissa);
        Some(())
    }
}

const POWERS_OF_TEN: [i64; MAX_SCALE as usize + 1] = {
    let mut powers = [1; MAX_SCALE as usize + 1];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

#[cfg(test)]
mod tests {
    use pocketcube_stats::Decimal;

    use super::*;

    #[test]
    fn reads_decimals_exactly() {
        let cases = [
            ("0.30", (3, 1)),
            ("-.5", (-5, 1)),
            (" +7. ", (7, 0)),
            ("1.2E+018", (1_200_000_000_000_000_000, 0)),
            ("−4", (-4, 0)),
            ("-9223372036854775808", (i64::MIN, 0)),
        ];
        for (text, expected) in cases {
            assert_eq!(parse_decimal(text.as_bytes(), b'.'), Some(expected), "{text}");
        }
        assert_eq!(parse_decimal(b"12,50", b','), Some((125, 1)));
    }

    #[test]
    fn refuses_what_is_no_number() {
        for text in ["", ".", "-", "-.", "1.2.3", "12,5", "1e", "0x10", "1_000", "NaN", "1e999"] {
            assert_eq!(parse_decimal(text.as_bytes(), b'.'), None, "{text}");
            assert_eq!(parse_float(text.as_bytes(), b'.'), None, "{text}");
        }
        assert_eq!(parse_float(b"1.234", b','), None);
    }

    #[test]
    fn decimals_agree_with_the_standard_parser() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..5000 {
            let value = (random.f64() - 0.5) * 10f64.powi(random.i32(-3..10));
            let text = format!("{value:.*}", random.usize(0..9));
            let (mantissa, scale) = parse_decimal(text.as_bytes(), b'.').unwrap();
            assert_eq!(Decimal::new(mantissa.into(), scale).to_f64(), text.parse::<f64>().unwrap());
        }
    }
}
