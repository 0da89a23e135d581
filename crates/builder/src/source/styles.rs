//! Numbers as people write them: with a decimal comma, groups of digits, a currency or a percent sign.

use super::DecimalMark;
use super::number::{parse_decimal, parse_float};

const NOT_A_NUMBER: &str = "is not a number";
const AMBIGUOUS: &str =
    r#"may have a decimal mark or a thousands separator; put decimal = "," or decimal = "." in the spec"#;
const SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
const CURRENCY_SIGNS: &str = "$¢£¤¥฿₡₦₩₪₫€₱₴₸₹₺₼₽￥";
const CURRENCY_WORDS: [&str; 21] = [
    "kr", "kr.", "zł", "Kč", "Ft", "AUD", "BRL", "CAD", "CHF", "CNY", "CZK", "DKK", "EUR", "GBP", "INR",
    "JPY", "MXN", "NOK", "PLN", "SEK", "USD",
];

/// How one column's numbers are written.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct NumberStyle {
    /// The decimal mark. While it is in doubt, each value must show its own.
    pub(super) point: u8,
    doubt: Doubt,
    /// The currency or percent sign of the first values. With none, any currency is taken.
    unit: String,
}

/// Which of 1,234 and 1.234 could be read in two ways.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Doubt {
    Neither,
    Comma,
    Both,
}

/// A number's digits and marks with their sign, and its unit.
fn undress(text: &str) -> Option<(String, &str)> {
    let text = text.trim();
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let text = bracketed.unwrap_or(text);
    let (start, end) =
        (text.find(|it: char| it.is_ascii_digit())?, text.rfind(|it: char| it.is_ascii_digit())? + 1);
    let start = start - usize::from(text[..start].ends_with(['.', ',']));
    // Some ledgers write 20.50- for a debit.
    let is_debit = &text[end..] == "-" && text.contains(['.', ',']);
    let (before, after) = (&text[..start], &text[end + usize::from(is_debit)..]);
    let signs = before.matches(['-', '−', '+']).count() + usize::from(is_debit);
    let is_negative = bracketed.is_some() || is_debit || before.contains(['-', '−']);
    let bare = before.trim_matches(|it: char| it.is_whitespace() || matches!(it, '-' | '−' | '+'));
    let (unit, is_apart) = match (bare, after.trim()) {
        (unit, "") => (unit, before.contains(char::is_whitespace)),
        ("", unit) => (unit, unit.len() < after.len()),
        _ => return None,
    };
    let is_sign = unit.strip_suffix(|it| CURRENCY_SIGNS.contains(it)).is_some_and(|country| {
        country.len() <= 2 && country.bytes().all(|letter| letter.is_ascii_uppercase())
    });
    let is_known =
        unit.is_empty() || is_sign || after.trim() == "%" || is_apart && CURRENCY_WORDS.contains(&unit);
    (is_known && signs + usize::from(bracketed.is_some()) <= 1)
        .then(|| ([if is_negative { "-" } else { "" }, &text[start..end]].concat(), unit))
}

/// The digits with a decimal point and no groups, if they make sense with this decimal mark.
fn plain(digits: &str, point: u8) -> Option<String> {
    let (sign, digits) = digits.split_at(usize::from(digits.starts_with('-')));
    let (whole, fraction) =
        digits.split_once(char::from(point)).map_or((digits, None), |(a, b)| (a, Some(b)));
    let is_mark = |letter: char| SPACES.contains(&letter) || matches!(letter, '.' | ',');
    let groups: Vec<&str> =
        whole.split(whole.chars().find(|letter| is_mark(*letter)).unwrap_or(' ')).collect();
    // India puts pairs before the last three digits.
    let are_grouped = match groups[..] {
        [first, ref middle @ .., last] => {
            let have =
                |digits: usize| first.len() <= digits && middle.iter().all(|group| group.len() == digits);
            !first.is_empty() && !first.starts_with('0') && last.len() == 3 && (have(3) || have(2))
        }
        _ => true,
    };
    let parts = [sign, &groups.concat(), fraction.map_or("", |_| "."), fraction.unwrap_or("")];
    (are_grouped && !parts[1].contains(is_mark) && !parts[3].contains(is_mark))
        .then(|| parts.concat())
        .filter(|text| parse_float(text.as_bytes(), b'.').is_some())
}

/// A value as it reads with a decimal point and with a decimal comma, and its unit.
fn readings(text: &[u8]) -> Option<([Option<String>; 2], &str)> {
    let (digits, unit) = undress(str::from_utf8(text).ok()?)?;
    Some(([b'.', b','].map(|point| plain(&digits, point)), unit))
}

/// Whether it is a number in any style.
pub(super) fn is_number(text: &[u8]) -> bool {
    parse_float(text, b'.').is_some() || readings(text).is_some_and(|(both, _)| both != [None, None])
}

impl NumberStyle {
    pub(super) fn with(mark: Option<DecimalMark>) -> Self {
        let point = if mark == Some(DecimalMark::Comma) { b',' } else { b'.' };
        Self { point, doubt: Doubt::Neither, unit: String::new() }
    }

    /// The plain spelling of a value that is no plain number.
    #[cold]
    fn respell(&self, text: &[u8]) -> Result<String, &'static str> {
        let ([by_point, by_comma], unit) = readings(text).ok_or(NOT_A_NUMBER)?;
        let spelled = match (by_point, by_comma) {
            (by_point, by_comma) if self.doubt == Doubt::Neither => {
                if self.point == b'.' {
                    by_point
                } else {
                    by_comma
                }
            }
            (Some(a), Some(b)) if a != b && (self.doubt == Doubt::Both || text.contains(&b',')) => {
                return Err(AMBIGUOUS);
            }
            (by_point, by_comma) => by_point.or(by_comma),
        };
        let is_alike = unit.is_empty() || unit == self.unit || self.unit.is_empty() && unit != "%";
        spelled.ok_or(NOT_A_NUMBER).and_then(|text| {
            if is_alike { Ok(text) } else { Err("has another unit than the column's first numbers") }
        })
    }

    #[inline]
    fn is_plain(&self, text: &[u8]) -> bool {
        self.doubt != Doubt::Both || !text.contains(&b'.')
    }

    #[inline]
    pub(super) fn decimal(&self, text: &[u8]) -> Option<(i64, u8)> {
        let plain = parse_decimal(text, self.point).filter(|_| self.is_plain(text));
        plain.or_else(|| parse_decimal(self.respell(text).ok()?.as_bytes(), b'.'))
    }

    pub(super) fn float(&self, text: &[u8]) -> Result<f64, &'static str> {
        let plain = parse_float(text, self.point).filter(|_| self.is_plain(text));
        plain.map_or_else(|| parse_float(self.respell(text)?.as_bytes(), b'.').ok_or(NOT_A_NUMBER), Ok)
    }

    /// Whether it is a number, be its value in doubt or not.
    pub(super) fn admits(&self, text: &[u8]) -> bool {
        matches!(self.float(text), Ok(_) | Err(AMBIGUOUS))
    }
}

/// What a column's first values show of their style.
#[derive(Default)]
pub(super) struct Clues {
    /// How many can only have a decimal point, and how many only a decimal comma.
    clear: [usize; 2],
    unit: String,
}

impl Clues {
    pub(super) fn of<'a>(cells: impl Iterator<Item = &'a [u8]>) -> Self {
        let (mut clues, mut surplus) = (Self::default(), 0_isize);
        for text in cells.filter(|text| text.iter().any(u8::is_ascii_digit)) {
            match readings(text).filter(|(both, _)| *both != [None, None]) {
                Some((both, unit)) => {
                    (0..2).for_each(|mark| clues.clear[mark] += usize::from(both[1 - mark].is_none()));
                    clues.unit.push_str(if clues.unit.is_empty() { unit } else { "" });
                    surplus += 1;
                }
                None => surplus -= 1,
            }
            // A column of text shows nothing.
            if surplus < -20 {
                break;
            }
        }
        if surplus > 0 { clues } else { Self::default() }
    }

    /// Between commas, one value with a decimal comma is likelier to be a slip.
    fn mark(&self, doubt: Doubt) -> Option<DecimalMark> {
        match self.clear {
            [points, commas] if commas > points.max(usize::from(doubt == Doubt::Neither)) => {
                Some(DecimalMark::Comma)
            }
            [points, _] if points > 0 => Some(DecimalMark::Point),
            _ => None,
        }
    }
}

/// The style of each column of a file. One that shows no mark takes that of the others, if they agree; and else
/// is left in the `doubt` that suits the file.
pub(super) fn settle(columns: Vec<Clues>, given: Option<DecimalMark>, doubt: Doubt) -> Vec<NumberStyle> {
    let mut marks = columns.iter().filter_map(|clues| clues.mark(doubt));
    let common = marks.next().filter(|first| doubt != Doubt::Neither && marks.all(|mark| mark == *first));
    let style = |clues: Clues| {
        let mark = given.or(clues.mark(doubt)).or(common);
        NumberStyle {
            doubt: mark.map_or(doubt, |_| Doubt::Neither),
            unit: clues.unit,
            ..NumberStyle::with(mark)
        }
    };
    columns.into_iter().map(style).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(cells: &[&str], doubt: Doubt) -> Vec<Result<f64, &'static str>> {
        let style = settle(vec![Clues::of(cells.iter().map(|cell| cell.as_bytes()))], None, doubt).remove(0);
        cells.iter().map(|cell| style.float(cell.as_bytes())).collect()
    }

    #[test]
    fn every_spelling_gives_the_number() {
        let spellings = [
            "-1,234,567.5",
            "-1.234.567,5",
            "-1 234 567,5",
            "−1\u{202f}234\u{202f}567,50",
            "-1'234'567.5",
            "-12,34,567.5",
            "-$1,234,567.50",
            "$-1234567.5",
            "($1,234,567.50)",
            "-1.234.567,50 €",
            "R$ -1.234.567,5",
            "CHF -1’234’567.5",
            "1.234.567,50-",
            "-1234567.5%",
            "-1234567,5 %",
        ];
        for (text, doubt) in
            spellings.iter().flat_map(|text| [Doubt::Neither, Doubt::Both].map(|doubt| (text, doubt)))
        {
            assert_eq!(read(&[text, text], doubt)[0], Ok(-1_234_567.5), "{text}");
        }
    }

    #[test]
    fn what_only_looks_like_a_number_is_none() {
        for text in [
            "1,23,4",
            "12,5x",
            "1,2345.6",
            "0,123.5",
            "USD5",
            "%5",
            "--5",
            "(-5)",
            "$5%",
            "1 2",
            "5 kg",
            "1.2.3",
            "1,234 567.5",
        ] {
            assert!(!is_number(text.as_bytes()), "{text}");
        }
    }

    #[test]
    fn a_column_settles_its_mark_or_says_that_it_cannot() {
        assert_eq!(read(&["1,234", "7"], Doubt::Neither), [Ok(1234.0), Ok(7.0)]);
        assert_eq!(read(&["1,234", "0,5"], Doubt::Comma), [Ok(1.234), Ok(0.5)]);
        assert_eq!(read(&["1.234", "0,5"], Doubt::Both), [Ok(1234.0), Ok(0.5)]);
        assert_eq!(read(&["1,234", "1.234"], Doubt::Comma), [Err(AMBIGUOUS), Ok(1.234)]);
        assert_eq!(read(&["1.234", "7"], Doubt::Both), [Err(AMBIGUOUS), Ok(7.0)]);
        assert_eq!(read(&["12,5", "7"], Doubt::Neither)[0], Err(NOT_A_NUMBER));
        assert!(read(&["$5", "7", "€5"], Doubt::Neither).iter().map(Result::is_ok).eq([true, true, false]));
    }
}
