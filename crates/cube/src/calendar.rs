//! Wall-clock time on the proleptic Gregorian calendar, counted in minutes from 1970-01-01T00:00.
//! Zones are settled before a time is binned, so the engine needs none of a time library's weight.

use serde::{Deserialize, Serialize};

const DAY_MINUTES: i64 = 1440;
/// 1970-01-01 was a Thursday, three days after a Monday.
const EPOCH_WEEKDAY: i64 = 3;
/// Days from 0000-03-01, where a 400-year cycle starts with its leap day last, to 1970-01-01.
const EPOCH_DAYS: i64 = 719_468;
const CYCLE_DAYS: i64 = 146_097;

/// The length of a time dimension's bins. Weeks start on Monday.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum TimeUnit {
    Minute,
    Hour,
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

/// A position in a repeating cycle: hour 0–23, weekday 1–7 from Monday, month 1–12.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TimePart {
    Hour,
    Weekday,
    Month,
}

/// A day of the calendar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date {
    pub year: i64,
    pub month: i64,
    pub day: i64,
}

impl Date {
    /// The date `days` after 1970-01-01.
    pub fn from_days(days: i64) -> Self {
        let days = days + EPOCH_DAYS;
        let (cycle, in_cycle) = (days.div_euclid(CYCLE_DAYS), days.rem_euclid(CYCLE_DAYS));
        let year = (in_cycle - in_cycle / 1460 + in_cycle / 36_524 - in_cycle / (CYCLE_DAYS - 1)) / 365;
        let in_year = in_cycle - (365 * year + year / 4 - year / 100);
        let from_march = (5 * in_year + 2) / 153;
        Self {
            year: cycle * 400 + year + i64::from(from_march >= 10),
            month: (from_march + 2) % 12 + 1,
            day: in_year - (153 * from_march + 2) / 5 + 1,
        }
    }

    /// Days since 1970-01-01.
    pub fn to_days(self) -> i64 {
        let year = self.year - i64::from(self.month <= 2);
        let (cycle, year) = (year.div_euclid(400), year.rem_euclid(400));
        let in_year = (153 * ((self.month + 9) % 12) + 2) / 5 + self.day - 1;
        cycle * CYCLE_DAYS + 365 * year + year / 4 - year / 100 + in_year - EPOCH_DAYS
    }
}

impl TimeUnit {
    /// From the finest to the coarsest.
    pub const ALL: [Self; 7] =
        [Self::Minute, Self::Hour, Self::Day, Self::Week, Self::Month, Self::Quarter, Self::Year];

    pub fn name(self) -> &'static str {
        ["minute", "hour", "day", "week", "month", "quarter", "year"][self as usize]
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|unit| unit.name() == name)
    }

    /// The bin that holds a minute. Bin 0 holds 1970-01-01T00:00.
    #[inline]
    pub fn bin(self, minute: i64) -> i64 {
        let days = minute.div_euclid(DAY_MINUTES);
        let months = || {
            let date = Date::from_days(days);
            (date.year - 1970) * 12 + date.month - 1
        };
        match self {
            Self::Minute => minute,
            Self::Hour => minute.div_euclid(60),
            Self::Day => days,
            Self::Week => (days + EPOCH_WEEKDAY).div_euclid(7),
            Self::Month => months(),
            Self::Quarter => months().div_euclid(3),
            Self::Year => months().div_euclid(12),
        }
    }

    /// The first minute of a bin.
    pub fn start(self, bin: i64) -> i64 {
        let month = |n: i64| Date { year: 1970 + n.div_euclid(12), month: n.rem_euclid(12) + 1, day: 1 };
        match self {
            Self::Minute => bin,
            Self::Hour => bin * 60,
            Self::Day => bin * DAY_MINUTES,
            Self::Week => (bin * 7 - EPOCH_WEEKDAY) * DAY_MINUTES,
            Self::Month => month(bin).to_days() * DAY_MINUTES,
            Self::Quarter => month(bin * 3).to_days() * DAY_MINUTES,
            Self::Year => month(bin * 12).to_days() * DAY_MINUTES,
        }
    }

    /// Whether every bin of this unit lies inside one bin of `coarse`. Weeks straddle months.
    pub fn nests_in(self, coarse: Self) -> bool {
        self == coarse || (self < coarse && self != Self::Week)
    }

    /// A bin's key: `2001-01-05`, or `2001-01-05T13:00` for hours and minutes.
    pub fn key(self, bin: i64) -> String {
        let minute = self.start(bin);
        let Date { year, month, day } = Date::from_days(minute.div_euclid(DAY_MINUTES));
        let date = format!("{}{:04}-{month:02}-{day:02}", if year < 0 { "-" } else { "" }, year.abs());
        let time = minute.rem_euclid(DAY_MINUTES);
        if self > Self::Hour { date } else { format!("{date}T{:02}:{:02}", time / 60, time % 60) }
    }
}

impl TimePart {
    pub const ALL: [Self; 3] = [Self::Hour, Self::Weekday, Self::Month];

    pub fn name(self) -> &'static str {
        ["hour", "weekday", "month"][self as usize]
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|part| part.name() == name)
    }

    /// The first and the last value.
    pub fn span(self) -> (i64, i64) {
        [(0, 23), (1, 7), (1, 12)][self as usize]
    }

    /// This part of a minute.
    #[inline]
    pub fn of(self, minute: i64) -> i64 {
        match self {
            Self::Hour => minute.rem_euclid(DAY_MINUTES) / 60,
            Self::Weekday => (minute.div_euclid(DAY_MINUTES) + EPOCH_WEEKDAY).rem_euclid(7) + 1,
            Self::Month => Date::from_days(minute.div_euclid(DAY_MINUTES)).month,
        }
    }
}

/// The minute that `2001`, `2001-01`, `2001-01-05` or `2001-01-05T13:00` starts at. Seconds must be zero.
pub(crate) fn parse_minute(text: &str) -> Option<i64> {
    let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let (date, time) = text.split_once(['T', ' ']).unwrap_or((text, "00:00"));
    let fields = |text: &str, separator: char, mut fields: [i64; 3], first_digits: usize| {
        for (index, field) in text.split(separator).enumerate() {
            let digits = if index == 0 { first_digits } else { 2 };
            if field.len() != digits || !field.bytes().all(|byte| byte.is_ascii_digit()) {
                return None;
            }
            *fields.get_mut(index)? = field.parse().ok()?;
        }
        Some(fields)
    };
    let [year, month, day] = fields(date, '-', [0, 1, 1], 4)?;
    let [hour, minute, second] = fields(time, ':', [0; 3], 2)?;
    let date = Date { year: sign * year, month, day };
    let real = Date::from_days(date.to_days()) == date && hour < 24 && minute < 60 && second == 0;
    real.then(|| date.to_days() * DAY_MINUTES + hour * 60 + minute)
}

#[cfg(test)]
mod tests {
    use jiff::{Timestamp, tz::TimeZone};

    use super::*;

    #[test]
    fn agrees_with_jiff() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..5000 {
            let minute = random.i64(-1_000_000_000..4_000_000_000);
            let time = TimeZone::UTC.to_datetime(Timestamp::from_second(minute * 60).unwrap());
            let key = time.strftime("%Y-%m-%dT%H:%M").to_string();
            assert_eq!(TimeUnit::Minute.key(minute), key);
            assert_eq!(parse_minute(&key), Some(minute));
            assert_eq!(TimePart::Hour.of(minute), i64::from(time.hour()));
            assert_eq!(TimePart::Weekday.of(minute), i64::from(time.weekday().to_monday_one_offset()));
            assert_eq!(TimePart::Month.of(minute), i64::from(time.month()));
            for unit in TimeUnit::ALL {
                let bin = unit.bin(minute);
                assert!((unit.start(bin)..unit.start(bin + 1)).contains(&minute));
            }
            assert_eq!(TimePart::Weekday.of(TimeUnit::Week.start(TimeUnit::Week.bin(minute))), 1);
        }
    }

    #[test]
    fn refuses_times_that_do_not_exist() {
        for bad in ["2001-02-29", "2001-13-01", "2001-01-05T24:00", "2001-01-05T10:00:30", "01/05/2001", ""] {
            assert_eq!(parse_minute(bad), None, "{bad}");
        }
    }
}
