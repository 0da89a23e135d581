//! Dates and times from text, in the spellings that programs and spreadsheets write.

use pocketcube_cube::Date;

use super::SourceError;
use crate::column::DAY_MICROS;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Which comes first in a date such as 03/04/2020.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum DateOrder {
    Dmy,
    Mdy,
}

/// What holds for all of a column's times.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct TimeStyle {
    order: Option<DateOrder>,
    /// Whether they have offsets.
    pub(super) instant: bool,
}

impl TimeStyle {
    /// Microseconds from 1970, or what is wrong with the text.
    #[inline]
    pub(super) fn parse(self, text: &[u8]) -> Result<i64, &'static str> {
        if !self.instant
            && let Some(micros) = parse_plain_iso(text)
        {
            return Ok(micros);
        }
        let written = Written::parse(text).ok_or_else(|| match super::number::parse_float(text, b'.') {
            Some(1e4..1e5) => r#"is not a date; for a spreadsheet's count of days, write expr = "DATE '1899-12-30' + COLUMN""#,
            Some(1e8..1e10) => r#"is not a date; for seconds since 1970, write expr = "to_timestamp(COLUMN)""#,
            _ => "is not a date",
        })?;
        let micros = match (written.open_order, self.order) {
            (false, _) | (true, Some(DateOrder::Dmy)) => written.micros(DateOrder::Dmy),
            (true, Some(DateOrder::Mdy)) => written.micros(DateOrder::Mdy),
            (true, None) => {
                return Err("is not written like the column's first date; set date_order in the spec");
            }
        };
        match (micros, written.offset_micros.is_some(), self.instant) {
            (None, ..) if written.open_order && self.order == Some(DateOrder::Dmy) => {
                Err("is not a date with the day first")
            }
            (None, ..) if written.open_order => Err("is not a date with the month first"),
            (None, ..) => Err("is not a date"),
            (_, true, false) => Err("has an offset from UTC, but the column's first time has none"),
            (_, false, true) => Err("has no offset from UTC, but the column's first time has one"),
            (Some(micros), ..) => Ok(micros),
        }
    }
}

/// Whether the text is a date in either order.
pub(super) fn is_time(text: &[u8]) -> bool {
    Written::parse(text).is_some_and(|written| written.orders() != (false, false))
}

/// `2001-01-05 13:30:00`, which most large files hold.
#[inline]
fn parse_plain_iso(text: &[u8]) -> Option<i64> {
    let text: &[u8; 19] = text.try_into().ok()?;
    let marks =
        matches!((text[4], text[7], text[10], text[13], text[16]), (b'-', b'-', b' ' | b'T', b':', b':'));
    let pair = |at: usize| {
        let (tens, ones) = (text[at].wrapping_sub(b'0'), text[at + 1].wrapping_sub(b'0'));
        (tens < 10 && ones < 10).then(|| i64::from(tens * 10 + ones))
    };
    let days = days(pair(0)? * 100 + pair(2)?, pair(5)?, pair(8)?)?;
    let (hour, minute, second) = (pair(11)?, pair(14)?, pair(17)?);
    (marks && hour < 24 && minute < 60 && second < 60)
        .then(|| days * DAY_MICROS + ((hour * 60 + minute) * 60 + second) * 1_000_000)
}

/// Days from 1970, if the calendar has that date.
#[inline]
fn days(year: i64, month: i64, day: i64) -> Option<i64> {
    if !(1..=12).contains(&month) || day < 1 {
        return None;
    }
    let days = Date { year, month, day }.to_days();
    (day <= 28 || (day <= 31 && Date::from_days(days).day == day)).then_some(days)
}

/// A time's parts, before the order of day and month is known.
struct Written {
    year: i64,
    /// The day and the month, or under `open_order` the two in either order.
    pair: (i64, i64),
    open_order: bool,
    /// With dots, the day comes first wherever dates are so written.
    dotted: bool,
    clock_micros: i64,
    offset_micros: Option<i64>,
}

impl Written {
    fn parse(text: &[u8]) -> Option<Self> {
        let mut cursor = Cursor(text.trim_ascii());
        if cursor.name(&WEEKDAYS).is_some() {
            cursor.skip(b"., ");
        }
        let mut written = cursor.date()?;
        if !cursor.0.is_empty() {
            cursor.skip(b"T, ").then_some(())?;
            written.clock_micros = cursor.clock()?;
            cursor.skip(b" ");
        }
        if !cursor.0.is_empty() {
            written.offset_micros = Some(cursor.offset()?);
        }
        cursor.0.is_empty().then_some(written)
    }

    fn on(year: i64, month: i64, day: i64) -> Self {
        Self {
            year,
            pair: (day, month),
            open_order: false,
            dotted: false,
            clock_micros: 0,
            offset_micros: None,
        }
    }

    fn micros(&self, order: DateOrder) -> Option<i64> {
        let (day, month) = if order == DateOrder::Dmy { self.pair } else { (self.pair.1, self.pair.0) };
        let micros = days(self.year, month, day)? * DAY_MICROS + self.clock_micros;
        Some(micros - self.offset_micros.unwrap_or(0))
    }

    /// Whether it is a date with the day first, and whether with the month first.
    fn orders(&self) -> (bool, bool) {
        (self.micros(DateOrder::Dmy).is_some(), self.open_order && self.micros(DateOrder::Mdy).is_some())
    }
}

/// The text that is yet to be read.
struct Cursor<'a>(&'a [u8]);

impl Cursor<'_> {
    fn date(&mut self) -> Option<Written> {
        if let Some(month) = self.name(&MONTHS) {
            self.skip(b"-/. ");
            let (number, digits) = self.number()?;
            if digits == 4 {
                return Some(Written::on(number, month, 1));
            }
            self.ordinal();
            self.skip(b"-/, ");
            return Some(Written::on(self.year()?, month, number));
        }
        let (first, digits) = self.number()?;
        if digits == 8 {
            return Some(Written::on(first / 10_000, first / 100 % 100, first % 100));
        }
        self.ordinal();
        let mark = self.one_of(b"-/. ")?;
        if digits == 4 {
            let (month, month_digits) =
                self.name(&MONTHS).map(|month| (month, 2)).or_else(|| self.number())?;
            if self.0.is_empty() && mark == b'-' && month_digits == 2 {
                return Some(Written::on(first, month, 1));
            }
            self.one_of(&[mark])?;
            return Some(Written::on(first, month, self.number()?.0));
        }
        self.skip(b" ");
        if let Some(month) = self.name(&MONTHS) {
            self.skip(b"-/., ");
            return Some(Written::on(self.year()?, month, first));
        }
        let (second, second_digits) = self.number()?;
        self.one_of(&[mark])?;
        let year_digits = self.0.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let like_a_version = mark == b'.' && year_digits == 2 && digits.min(second_digits) < 2;
        let date = Written::on(self.year()?, second, first);
        (digits <= 2 && mark != b' ' && !like_a_version).then_some(Written {
            open_order: true,
            dotted: mark == b'.',
            ..date
        })
    }

    fn year(&mut self) -> Option<i64> {
        match self.number()? {
            (year, 4) => Some(year),
            // The pivot is POSIX's.
            (year, 2) => Some(year + if year < 69 { 2000 } else { 1900 }),
            _ => None,
        }
    }

    fn ordinal(&mut self) {
        ["st", "nd", "rd", "th"].iter().any(|suffix| self.word(suffix));
    }

    fn clock(&mut self) -> Option<i64> {
        let (mut hour, _) = self.number()?;
        let (mut minute, mut second, mut fraction) = (None, 0, 0);
        if self.word(":") {
            minute = Some(self.sixtieths()?);
            if self.word(":") {
                // A leap second stays in its minute.
                second = if self.word("60") { 59 } else { self.sixtieths()? };
                fraction = if self.one_of(b".,").is_some() { self.fraction_micros()? } else { 0 };
            }
        }
        while self.word(" ") || self.word("\u{a0}") || self.word("\u{202f}") {}
        let afternoon = self.word("pm") || self.word("p.m.");
        if afternoon || self.word("am") || self.word("a.m.") {
            hour = (hour <= 12).then_some(hour % 12 + if afternoon { 12 } else { 0 })?;
            minute.get_or_insert(0);
        }
        let micros = ((hour * 60 + minute?) * 60 + second) * 1_000_000 + fraction;
        (micros <= DAY_MICROS).then_some(micros)
    }

    fn fraction_micros(&mut self) -> Option<i64> {
        let digits = self.take_while(u8::is_ascii_digit);
        let padded = digits.iter().chain(std::iter::repeat(&b'0')).take(6);
        (!digits.is_empty()).then(|| padded.fold(0, |micros, digit| micros * 10 + i64::from(digit - b'0')))
    }

    fn offset(&mut self) -> Option<i64> {
        if (self.word("z") || self.word("utc") || self.word("gmt")) && self.0.is_empty() {
            return Some(0);
        }
        let sign = if self.one_of(b"+-")? == b'-' { -1 } else { 1 };
        let (hours, minutes) = match self.number()? {
            (both, 4) => (both / 100, both % 100),
            (hours, _) if self.word(":") => (hours, self.sixtieths()?),
            (hours, _) => (hours, 0),
        };
        self.word(" utc");
        (hours < 24 && minutes < 60).then_some(sign * (hours * 60 + minutes) * 60_000_000)
    }

    fn sixtieths(&mut self) -> Option<i64> {
        self.number().filter(|&(value, digits)| digits == 2 && value < 60).map(|(value, _)| value)
    }

    /// A run of up to eight digits, and its length.
    fn number(&mut self) -> Option<(i64, usize)> {
        let digits = self.take_while(u8::is_ascii_digit);
        let value = || digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0'));
        (1..=8).contains(&digits.len()).then(|| (value(), digits.len()))
    }

    /// The position, from 1, of a name that is written in full or cut to three letters or more.
    fn name(&mut self, names: &[&str]) -> Option<i64> {
        let mut ahead = Cursor(self.0);
        let letters = Some(ahead.take_while(u8::is_ascii_alphabetic)).filter(|letters| letters.len() >= 3)?;
        let starts = |name: &&str| {
            name.as_bytes().get(..letters.len()).is_some_and(|s| s.eq_ignore_ascii_case(letters))
        };
        let index = names.iter().position(starts)?;
        self.0 = &self.0[letters.len()..];
        Some(index as i64 + 1)
    }

    fn word(&mut self, word: &str) -> bool {
        let found = self.0.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()));
        self.0 = &self.0[if found { word.len() } else { 0 }..];
        found
    }

    fn one_of(&mut self, marks: &[u8]) -> Option<u8> {
        let (&mark, rest) = self.0.split_first().filter(|(byte, _)| marks.contains(byte))?;
        self.0 = rest;
        Some(mark)
    }

    fn skip(&mut self, marks: &[u8]) -> bool {
        !self.take_while(|byte| marks.contains(byte)).is_empty()
    }
}

impl<'a> Cursor<'a> {
    fn take_while(&mut self, wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
        let (taken, rest) = self.0.split_at(self.0.iter().take_while(|byte| wanted(byte)).count());
        self.0 = rest;
        taken
    }
}

/// Gathers from a column's values how they are written.
pub(super) struct TimeClues {
    order: Option<DateOrder>,
    instant: Option<bool>,
    /// The place and text of the first date that the two orders read differently.
    doubtful: Option<(String, String)>,
    dotted: bool,
    /// Which numbers were seen in the first and in the second position, a bit for each.
    seen: (u16, u16),
    years: (i64, i64),
}

impl TimeClues {
    pub(super) fn new(order: Option<DateOrder>) -> Self {
        Self { order, instant: None, doubtful: None, dotted: true, seen: (0, 0), years: (i64::MAX, i64::MIN) }
    }

    /// The column's style, once the values so far settle it.
    pub(super) fn add(&mut self, text: &str, place: impl Fn() -> String) -> Option<TimeStyle> {
        let written = Written::parse(text.as_bytes())?;
        let first = self.instant.is_none();
        let instant = *self.instant.get_or_insert(written.offset_micros.is_some());
        if self.order.is_some() || !written.open_order {
            return first.then_some(TimeStyle { order: self.order, instant });
        }
        match written.orders() {
            (true, false) => return Some(TimeStyle { order: Some(DateOrder::Dmy), instant }),
            (false, true) => return Some(TimeStyle { order: Some(DateOrder::Mdy), instant }),
            (false, false) => return None,
            (true, true) => {}
        }
        if written.pair.0 != written.pair.1 && self.doubtful.is_none() {
            self.doubtful = Some((place(), text.to_owned()));
        }
        self.dotted &= written.dotted;
        self.seen = (self.seen.0 | 1 << written.pair.0, self.seen.1 | 1 << written.pair.1);
        self.years = (self.years.0.min(written.year), self.years.1.max(written.year));
        None
    }

    /// The style of a column in which no single value settled it.
    pub(super) fn conclude(self, column: &str) -> Result<TimeStyle, SourceError> {
        const ONLY_ONE: u16 = 1 << 1;
        // The first of each month or quarter, year after year, is no series of early Januaries.
        let monthly =
            |days: u16, months: u16| days == ONLY_ONE && months >> 10 != 0 && self.years.0 < self.years.1;
        let order = match self.doubtful {
            None => DateOrder::Dmy,
            Some(_) if self.dotted || monthly(self.seen.0, self.seen.1) => DateOrder::Dmy,
            Some(_) if monthly(self.seen.1, self.seen.0) => DateOrder::Mdy,
            Some((place, value)) => {
                return Err(SourceError::AmbiguousDates { place, column: column.into(), value });
            }
        };
        Ok(TimeStyle { order: Some(order), instant: self.instant.unwrap_or(false) })
    }
}

#[cfg(test)]
mod tests {
    use jiff::Timestamp;

    use super::*;

    fn read(text: &str, instant: bool) -> Result<i64, &'static str> {
        TimeStyle { order: Some(DateOrder::Mdy), instant }.parse(text.as_bytes())
    }

    #[test]
    fn agrees_with_jiff_in_every_spelling() {
        let wall = [
            "%Y-%m-%d %H:%M:%S",
            "%Y-%m-%dT%H:%M:%S.000",
            "%Y/%-m/%-d %-H:%M:%S",
            "%m/%d/%Y %I:%M:%S %p",
            "%-m/%-d/%Y, %-I:%M:%S\u{202f}%P",
            "%d-%b-%Y %T",
            "%A, %B %-d, %Y %T",
            "%Y%m%d %T",
        ];
        let zoned = ["%FT%TZ", "%FT%T%:z", "%F %T%z", "%a, %d %b %Y %T %z", "%F %T GMT%z"];
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..500 {
            let time = Timestamp::from_second(random.i64(-9_000_000_000..9_000_000_000)).unwrap();
            let offset = jiff::tz::Offset::from_seconds(random.i32(-48..=56) * 900).unwrap();
            for format in wall {
                let text = time.strftime(format).to_string();
                assert_eq!(read(&text, false), Ok(time.as_microsecond()), "{text}");
            }
            for format in zoned {
                let offset = if format.ends_with('Z') { jiff::tz::Offset::UTC } else { offset };
                let text = jiff::ZonedDateTime::new(time, offset.to_time_zone()).strftime(format).to_string();
                assert_eq!(read(&text, true), Ok(time.as_microsecond()), "{text}");
            }
        }
    }

    #[test]
    fn reads_short_and_odd_spellings() {
        for text in [
            "2001-03",
            "Mar 2001",
            "3/1/01",
            "1-Mar-01",
            "March 1st, 2001",
            "2001-02-28 24:00",
            "3/1/2001 12 AM",
        ] {
            assert_eq!(read(text, false), read("2001-03-01", false), "{text}");
        }
        assert_eq!(read("1970-01-01 00:00:01.2345678 UTC", true), Ok(1_234_567));
    }

    #[test]
    fn refuses_what_is_no_date() {
        let texts =
            ["2001-02-29", "2001-02-30 00:00:00", "2001-13-01", "2001-01-01 25:00", "2001", "1.2.10", "May"];
        for text in
            texts.into_iter().chain(["2001-01-01 13:00 PM", "2001-01-01 10:00 PST", "2001-01-01x", ""])
        {
            assert!(!is_time(text.as_bytes()) && read(text, false).is_err(), "{text}");
        }
    }
}
