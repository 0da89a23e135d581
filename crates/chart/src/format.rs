//! Numbers and dates as a reader likes them. They are the same in every locale and time zone.

use pocketcube_cube::{Date, TimePart, TimeUnit};
use pocketcube_stats::Decimal;

/// Stands for a statistic that is undefined.
pub(crate) const UNDEFINED: &str = "–";

/// Every digit, with separators and a true minus sign.
pub(crate) fn decimal(number: Decimal) -> String {
    let text = number.to_string();
    let (sign, digits) = text.strip_prefix('-').map_or(("", text.as_str()), |digits| ("−", digits));
    let whole = digits.find('.').unwrap_or(digits.len());
    let mut out = sign.to_owned();
    for (index, digit) in digits.chars().enumerate() {
        if (1..whole).contains(&index) && (whole - index).is_multiple_of(3) {
            out.push(',');
        }
        out.push(digit);
    }
    out
}

/// Whether numbers in bins of this width may well be years, which go without a separator.
pub(crate) fn are_years(edges: [f64; 2], width: Decimal) -> bool {
    width.scale() == 0 && width.mantissa() <= 10 && edges.iter().all(|edge| (1500.0..2200.0).contains(edge))
}

/// Rounded to `significant` digits, but never within its whole part.
fn rounded(value: f64, significant: i32) -> String {
    if !value.is_finite() {
        return UNDEFINED.to_owned();
    }
    let exponent = if value == 0.0 { 0 } else { value.abs().log10().floor() as i32 };
    if !(-7..18).contains(&exponent) {
        return scientific(value, significant);
    }
    let places = (significant - 1 - exponent).max(0);
    decimal(Decimal::new((value * 10_f64.powi(places)).round() as i128, places as u8))
}

fn scientific(value: f64, significant: i32) -> String {
    let exponent = value.abs().log10().floor() as i32;
    format!("{}e{exponent}", rounded(value / 10_f64.powi(exponent), significant))
}

/// A count in full, or a statistic to five digits.
pub(crate) fn number(value: f64) -> String {
    rounded(value, 5)
}

/// A statistic that is only estimated.
pub(crate) fn rough(value: f64) -> String {
    rounded(value, 3)
}

/// A figure that is read at a glance, to so many digits.
pub(crate) fn short(value: f64, significant: i32) -> String {
    match value.abs() {
        1e8.. => suffixed(value, significant),
        size if size > 0.0 && size < 1e-4 => scientific(value, significant.min(3)),
        _ => rounded(value, significant),
    }
}

/// A chance. No test's assumptions bear out a smaller one than the least that is spelled.
pub(crate) fn p_value(p: f64) -> String {
    if p < 1e-4 { "<0.0001".to_owned() } else { rounded(p, 3) }
}

/// Three digits and a suffix, as in `1.25M`.
pub(crate) fn compact(value: f64) -> String {
    suffixed(value, 3)
}

fn suffixed(value: f64, significant: i32) -> String {
    let units = [(1e15, ""), (1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")];
    let reach = value.abs() * (1.0 + 0.5 * 10_f64.powi(-significant));
    match units.iter().find(|(size, _)| reach >= *size) {
        Some((size, suffix)) if !suffix.is_empty() => rounded(value / size, significant) + suffix,
        _ => rounded(value, significant),
    }
}

/// Short labels for round numbers, with the digits that tell them apart.
pub(crate) fn tick_labels(ticks: &[f64]) -> Vec<String> {
    let label = |tick: &f64| {
        let short = suffixed(*tick, if ticks.len() > 1 { 12 } else { 4 });
        let full = rounded(*tick, if ticks.len() > 1 { 12 } else { 4 });
        if ticks.iter().any(|tick| tick.abs() >= 1e4) && short.len() < full.len() { short } else { full }
    };
    ticks.iter().map(label).collect()
}

/// A share as a percentage, which reads 0% and 100% only if it is exactly so.
pub(crate) fn percent(part: f64, whole: f64) -> String {
    match 100.0 * part / whole {
        share if share > 0.0 && share < 0.1 => "<0.1%".to_owned(),
        share if share > 99.9 && share < 100.0 => ">99.9%".to_owned(),
        share => decimal(Decimal::new((share * 10.0).round() as i128, 1)) + "%",
    }
}

/// A longitude (`way` 0) or a latitude (1), with the decimals that tell apart two that are `step` from each other.
pub(crate) fn degrees(way: usize, value: f64, step: f64) -> String {
    let places = (-step.log10()).ceil().clamp(0.0, 7.0);
    let size = Decimal::new((value.abs() * 10_f64.powi(places as i32)).round() as i128, places as u8);
    decimal(size) + [["°E", "°W"], ["°N", "°S"]][way][usize::from(value < 0.0)]
}

/// A month's name from its number, 1 to 12.
pub(crate) fn month(month: i64) -> &'static str {
    &"JanFebMarAprMayJunJulAugSepOctNovDec"[(month - 1).rem_euclid(12) as usize * 3..][..3]
}

/// The time of day at a minute since 1970.
pub(crate) fn clock(minute: i64) -> String {
    format!("{:02}:{:02}", TimePart::Hour.of(minute), minute.rem_euclid(60))
}

pub(crate) fn part(part: TimePart, value: i64) -> String {
    match part {
        TimePart::Hour => format!("{value:02}:00"),
        TimePart::Weekday => {
            "MonTueWedThuFriSatSun"[(value - 1).rem_euclid(7) as usize * 3..][..3].to_owned()
        }
        TimePart::Month => month(value).to_owned(),
    }
}

/// The name of a time unit's bin. A week goes by its first day.
pub(crate) fn time(unit: TimeUnit, bin: i64) -> String {
    let minute = unit.start(bin);
    let Date { year, month: number, day } = Date::from_days(TimeUnit::Day.bin(minute));
    let month = month(number);
    match unit {
        TimeUnit::Year => year.to_string(),
        TimeUnit::Quarter => format!("Q{} {year}", (number + 2) / 3),
        TimeUnit::Month => format!("{month} {year}"),
        TimeUnit::Week | TimeUnit::Day => format!("{month} {day}, {year}"),
        TimeUnit::Hour | TimeUnit::Minute => format!("{month} {day}, {year} {}", clock(minute)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_have_separators_and_true_minus_signs() {
        let values = [0.0, 3e6, -1234.567, 0.000_123_456, 123_456_789.0, 2.5e-12, f64::NAN];
        assert_eq!(
            values.map(number),
            ["0", "3,000,000", "−1,234.6", "0.00012346", "123,456,789", "2.5e-12", "–"]
        );
        assert_eq!([999.0, 1250.0, -166_341.0, 999_999.0].map(compact), ["999", "1.25k", "−166k", "1M"]);
    }

    #[test]
    fn short_figures_stay_short() {
        let values = [0.0, 0.001_234_56, -2.1456e-7, 30e6, 1.5e9];
        assert_eq!(values.map(|value| short(value, 4)), ["0", "0.001235", "−2.15e-7", "30,000,000", "1.5B"]);
    }

    #[test]
    fn a_chance_is_never_zero() {
        assert_eq!(
            [0.0, 0.000_123_4, 0.05, 1.0, f64::NAN].map(p_value),
            ["<0.0001", "0.000123", "0.05", "1", "–"]
        );
    }

    #[test]
    fn ticks_keep_the_digits_that_differ() {
        assert_eq!(tick_labels(&[0.0, 5e5, 1e6, 1.5e6]), ["0", "500k", "1M", "1.5M"]);
        assert_eq!(tick_labels(&[500.0, 1000.0]), ["500", "1,000"]);
        assert_eq!(tick_labels(&[41.85, 41.9]), ["41.85", "41.9"]);
        assert_eq!(tick_labels(&[1_000_001.0, 1_000_002.0]), ["1,000,001", "1,000,002"]);
    }

    #[test]
    fn a_share_is_never_rounded_to_none_or_all() {
        let shares = [0.0, 1.0, 123_456.0, 999_999.0, 1e6].map(|part| percent(part, 1e6));
        assert_eq!(shares, ["0%", "<0.1%", "12.3%", ">99.9%", "100%"]);
    }
}
