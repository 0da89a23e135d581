//! Date functions. They read an instant on the clock of the expression's zone, and never shift a wall-clock time.

use std::borrow::Cow;

use anyhow::{Result, anyhow};
use jiff::civil::{self, DateTime};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Span, Timestamp};
use pocketcube_cube::{Date, TimePart, TimeUnit, unknown_name};

use super::function::{Function, NUMBER, Parameter, TEXT, TIME};
use super::vector::{self, at, zip};
use crate::column::{Column, DAY_MICROS, TIMES, Values};

const SECOND: i64 = 1_000_000;
const MINUTE: i64 = 60 * SECOND;
const DAY: i64 = DAY_MICROS;
const EPOCH: DateTime = civil::datetime(1970, 1, 1, 0, 0, 0, 0);

const UNIT: Parameter = Parameter::Literal(|name| Unit::find(name).map(drop));
const ZONE: Parameter = Parameter::Literal(|name| find_zone(name).map(drop));
const FORMAT: Parameter = Parameter::Literal(|format| match jiff::fmt::strtime::format(format, EPOCH) {
    Ok(_) => Ok(()),
    Err(error) => Err(anyhow!("'{format}' is not a format for times: {error}")),
});

/// The functions that `EXTRACT` and `date_part` can name.
pub(super) static PARTS: &[Function] = &[
    Function::new(&["year"], &[TIME], NUMBER, |c, zone| part(c, zone, |time| date(time).year)),
    Function::new(&["quarter"], &[TIME], NUMBER, |c, zone| part(c, zone, |time| (date(time).month + 2) / 3)),
    Function::new(&["month"], &[TIME], NUMBER, |c, zone| part(c, zone, |time| date(time).month)),
    Function::new(&["day", "dayofmonth"], &[TIME], NUMBER, |c, zone| part(c, zone, |time| date(time).day)),
    Function::new(&["week", "weekofyear"], &[TIME], NUMBER, |c, zone| {
        part(c, zone, |time| (day_of_year(thursday(time)) + 6) / 7)
    }),
    Function::new(&["isoyear"], &[TIME], NUMBER, |c, zone| part(c, zone, |time| date(thursday(time)).year)),
    Function::new(&["decade"], &[TIME], NUMBER, |c, zone| part(c, zone, |time| date(time).year / 10)),
    Function::new(&["dayofweek", "dow", "weekday"], &[TIME], NUMBER, |c, zone| {
        part(c, zone, |time| weekday(time) % 7)
    }),
    Function::new(&["isodow"], &[TIME], NUMBER, |c, zone| part(c, zone, weekday)),
    Function::new(&["dayofyear", "doy"], &[TIME], NUMBER, |c, zone| part(c, zone, day_of_year)),
    Function::new(&["hour"], &[TIME], NUMBER, |c, zone| {
        part(c, zone, |time| time.rem_euclid(DAY) / MINUTE / 60)
    }),
    Function::new(&["minute"], &[TIME], NUMBER, |c, zone| {
        part(c, zone, |time| time.rem_euclid(60 * MINUTE) / MINUTE)
    }),
    Function::new(&["second"], &[TIME], NUMBER, |c, zone| {
        part(c, zone, |time| time.rem_euclid(MINUTE) / SECOND)
    }),
    Function::new(&["epoch"], &[TIME], NUMBER, |c, _| epoch(c[0].times().0)),
];

pub(super) static FUNCTIONS: &[Function] = &[
    Function::new(&["date_trunc", "datetrunc"], &[UNIT, TIME], TIME, |c, zone| {
        let unit = Unit::of(c[0]);
        times(wall_clock(c[1], zone).iter().map(|&time| Some(unit.start(unit.bin(time)))), false)
    }),
    Function::new(&["date_diff", "datediff"], &[UNIT, TIME, TIME], NUMBER, difference),
    Function::new(&["dateadd"], &[UNIT, NUMBER, TIME], TIME, add),
    Function::new(&["TIME - TIME"], &[TIME, TIME], NUMBER, |c, zone| {
        Column::from_floats(zip(&wall_clock(c[0], zone), &wall_clock(c[1], zone), |a, b| {
            (a - b) as f64 / DAY as f64
        }))
    }),
    Function::new(&["to_timestamp"], &[NUMBER], TIME, |c, _| {
        times(c[0].floats().iter().map(|seconds| Some((seconds * SECOND as f64).round() as i64)), true)
    }),
    Function::new(&["epoch_ms"], &[TIME], NUMBER, |c, _| {
        Column::from_wholes(c[0].times().0.iter().map(|time| time.div_euclid(1000)).collect())
    }),
    Function::new(&["make_date"], &[NUMBER, NUMBER, NUMBER], TIME, |c, _| {
        times(
            (0..vector::rows(c)).map(|row| make_date(c[0].whole(row), c[1].whole(row), c[2].whole(row))),
            false,
        )
    }),
    Function::new(&["timezone"], &[ZONE, TIME], TIME, |c, _| change_clock(c[1], c[0].text(0))),
    Function::new(&["strftime"], &[TIME, FORMAT], TEXT, |c, zone| format(c[0], c[1].text(0), zone)),
    Function::new(&["dayname"], &[TIME], TEXT, |c, zone| format(c[0], "%A", zone)),
    Function::new(&["monthname"], &[TIME], TEXT, |c, zone| format(c[0], "%B", zone)),
];

/// A length of time that `date_trunc`, `date_diff` and intervals can name.
#[derive(Clone, Copy)]
pub(crate) enum Unit {
    Micros(i64),
    Day,
    Week,
    Months(i64),
}

impl Unit {
    const ALL: [(&str, Self); 11] = [
        ("microsecond", Self::Micros(1)),
        ("millisecond", Self::Micros(1000)),
        ("second", Self::Micros(SECOND)),
        ("minute", Self::Micros(MINUTE)),
        ("hour", Self::Micros(60 * MINUTE)),
        ("day", Self::Day),
        ("week", Self::Week),
        ("month", Self::Months(1)),
        ("quarter", Self::Months(3)),
        ("year", Self::Months(12)),
        ("decade", Self::Months(120)),
    ];

    pub(crate) fn find(name: &str) -> Result<Self> {
        let lower = name.to_lowercase();
        let found = Self::ALL.iter().find(|(known, _)| *known == lower.strip_suffix('s').unwrap_or(&lower));
        found
            .map(|&(_, unit)| unit)
            .ok_or_else(|| anyhow!(unknown_name("unit", name, Self::ALL.map(|unit| unit.0))))
    }

    fn of(name: &Column) -> Self {
        Self::find(name.text(0)).expect("the unit was checked with the expression")
    }

    /// Months count from the year 0, so that decades start in round years.
    pub(crate) fn bin(self, time: i64) -> i64 {
        match self {
            Self::Micros(length) => time.div_euclid(length),
            Self::Day => time.div_euclid(DAY),
            Self::Week => TimeUnit::Week.bin(time.div_euclid(MINUTE)),
            Self::Months(length) => {
                (TimeUnit::Month.bin(time.div_euclid(MINUTE)) + 1970 * 12).div_euclid(length)
            }
        }
    }

    fn start(self, bin: i64) -> i64 {
        match self {
            Self::Micros(length) => bin * length,
            Self::Day => bin * DAY,
            Self::Week => TimeUnit::Week.start(bin) * MINUTE,
            Self::Months(length) => TimeUnit::Month.start(bin * length - 1970 * 12) * MINUTE,
        }
    }

    /// Its length, or else how many months it is.
    pub(super) fn micros(self) -> Result<i64, i64> {
        match self {
            Self::Micros(length) => Ok(length),
            Self::Day => Ok(DAY),
            Self::Week => Ok(7 * DAY),
            Self::Months(length) => Err(length),
        }
    }

    fn add(self, count: f64, time: i64) -> Option<i64> {
        let length = match self.micros() {
            Ok(length) => length,
            Err(length) => {
                let months = Span::new().try_months((count * length as f64) as i64).ok()?;
                return Some(from_civil(to_civil(time).checked_add(months).ok()?));
            }
        };
        let fraction = (count.fract() * length as f64).round() as i64;
        time.checked_add((count as i64).checked_mul(length)?)?.checked_add(fraction)
    }
}

/// The zone with this IANA name.
pub(crate) fn find_zone(name: &str) -> Result<TimeZone> {
    TimeZone::get(name).ok().filter(|zone| !zone.is_unknown()).ok_or_else(|| {
        let known: Vec<String> = jiff::tz::db().available().map(|name| name.to_string()).collect();
        anyhow!(unknown_name("time zone", name, known.iter().map(String::as_str)))
    })
}

/// Turns a column of instants into the times that clocks in `zone` showed. Leaves any other column alone.
pub(crate) fn to_wall_clock(column: &mut Column, zone: &TimeZone) {
    if let Values::Time { instant: true, .. } = column.values {
        if let Cow::Owned(micros) = wall_clock(column, zone) {
            column.values = Values::Time { micros, instant: false };
        } else if let Values::Time { instant, .. } = &mut column.values {
            *instant = false;
        }
    }
}

pub(super) fn instant_to_wall_clock(micros: i64, zone: &TimeZone) -> i64 {
    let second = micros.div_euclid(SECOND).clamp(Timestamp::MIN.as_second(), Timestamp::MAX.as_second());
    let offset = zone.to_offset(Timestamp::constant(second, 0));
    (micros + i64::from(offset.seconds()) * SECOND).clamp(TIMES.start, TIMES.end - 1)
}

fn wall_clock<'a>(column: &'a Column, zone: &TimeZone) -> Cow<'a, [i64]> {
    match column.times() {
        (micros, true) if *zone != TimeZone::UTC => {
            micros.iter().map(|&micros| instant_to_wall_clock(micros, zone)).collect()
        }
        (micros, _) => Cow::Borrowed(micros),
    }
}

/// The columns' times as instants if all are, and else on the wall clock; and whether they are instants.
pub(super) fn on_one_clock<'a>(columns: &[&'a Column], zone: &TimeZone) -> (Vec<Cow<'a, [i64]>>, bool) {
    let instant = columns.iter().all(|column| column.times().1);
    let clock = if instant { &TimeZone::UTC } else { zone };
    (columns.iter().map(|column| wall_clock(column, clock)).collect(), instant)
}

/// A time column. A time outside the calendar's range is missing.
pub(super) fn times(micros: impl Iterator<Item = Option<i64>>, instant: bool) -> Column {
    let micros = micros.map(|time| time.filter(|time| TIMES.contains(time))).collect();
    Column::from_options(micros, |micros| Values::Time { micros, instant }.into())
}

pub(super) fn to_civil(micros: i64) -> DateTime {
    EPOCH.saturating_add(SignedDuration::from_micros(micros))
}

pub(super) fn from_civil(time: DateTime) -> i64 {
    time.duration_since(EPOCH).as_micros() as i64
}

fn part(columns: &[&Column], zone: &TimeZone, part: impl Fn(i64) -> i64) -> Column {
    Column::from_wholes(wall_clock(columns[0], zone).iter().map(|&time| part(time)).collect())
}

fn date(time: i64) -> Date {
    Date::from_days(time.div_euclid(DAY))
}

fn weekday(time: i64) -> i64 {
    TimePart::Weekday.of(time.div_euclid(MINUTE))
}

/// An ISO week belongs to the year of its Thursday.
fn thursday(time: i64) -> i64 {
    time + (4 - weekday(time)) * DAY
}

fn day_of_year(time: i64) -> i64 {
    time.div_euclid(DAY) - Date { month: 1, day: 1, ..date(time) }.to_days() + 1
}

/// Whole seconds stay whole, so that products of them have room to be exact.
fn epoch(micros: &[i64]) -> Column {
    if micros.iter().all(|time| time % SECOND == 0) {
        return Column::from_wholes(micros.iter().map(|time| time / SECOND).collect());
    }
    Values::Decimal { mantissas: micros.to_vec(), scale: 6 }.into()
}

fn make_date(year: i64, month: i64, day: i64) -> Option<i64> {
    let date = civil::Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?);
    Some(from_civil(date.ok()?.into()))
}

/// Hours and less are elapsed time, where the columns tell it; days and more follow the wall clock.
fn clock_for<'a>(unit: Unit, columns: &[&'a Column], zone: &TimeZone) -> (Vec<Cow<'a, [i64]>>, bool) {
    if matches!(unit, Unit::Micros(_)) || *zone == TimeZone::UTC {
        return on_one_clock(columns, zone);
    }
    (columns.iter().map(|column| wall_clock(column, zone)).collect(), false)
}

/// The boundaries of the unit between two times; but for weeks, the whole weeks between their days.
fn difference(columns: &[&Column], zone: &TimeZone) -> Column {
    let unit = Unit::of(columns[0]);
    let (ends, _) = clock_for(unit, &columns[1..], zone);
    Column::from_wholes(zip(&ends[0], &ends[1], |start, end| match unit {
        Unit::Week => (Unit::Day.bin(end) - Unit::Day.bin(start)) / 7,
        _ => unit.bin(end) - unit.bin(start),
    }))
}

fn add(columns: &[&Column], zone: &TimeZone) -> Column {
    let (unit, counts) = (Unit::of(columns[0]), columns[1].floats());
    let (starts, instant) = clock_for(unit, &columns[2..], zone);
    times((0..vector::rows(columns)).map(|row| unit.add(at(&counts, row), at(&starts[0], row))), instant)
}

/// `AT TIME ZONE`: an instant becomes the zone's wall-clock time, and a wall-clock time there an instant.
fn change_clock(column: &Column, zone: &str) -> Column {
    let zone = find_zone(zone).expect("the zone was checked with the expression");
    match column.times() {
        (_, true) => times(wall_clock(column, &zone).iter().copied().map(Some), false),
        (micros, false) => {
            let instant =
                |&time| Some(zone.to_ambiguous_timestamp(to_civil(time)).later().ok()?.as_microsecond());
            times(micros.iter().map(instant), true)
        }
    }
}

fn format(column: &Column, format: &str, zone: &TimeZone) -> Column {
    let spell = |&time| jiff::fmt::strtime::format(format, to_civil(time)).ok();
    Column::from_options(wall_clock(column, zone).iter().map(spell).collect(), Column::from_texts)
}
