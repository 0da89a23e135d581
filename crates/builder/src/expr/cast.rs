//! Conversions between kinds. A value that does not convert comes out missing; `CAST` then reports it.

use jiff::Timestamp;
use jiff::civil::{DateTime, Time};
use jiff::fmt::strtime;
use jiff::tz::TimeZone;
use pocketcube_stats::Decimal;

use super::function::Parameter::Shared;
use super::function::{BOOLEAN, Function, NUMBER, TEXT, TIME};
use super::time;
use super::vector::{self, at};
use crate::column::{Column, MAX_SCALE, Values};

pub(super) static FUNCTIONS: &[Function] = &[
    Function::new(&["CAST AS TEXT"], &[Shared], TEXT, |c, zone| {
        Column::from_texts((0..c[0].rows()).map(|row| spell(c[0], row, zone)).collect())
    }),
    Function::new(&["CAST AS NUMBER"], &[Shared], NUMBER, |c, _| match &c[0].values {
        Values::Boolean(values) => Column::from_wholes(values.iter().map(|&value| value.into()).collect()),
        _ => parse_numbers(&trimmed(c[0]).collect::<Vec<_>>()),
    }),
    // It only tells `sql` that a conversion was asked for.
    Function::new(&["CAST AS WRITTEN"], &[NUMBER], NUMBER, |c, _| c[0].clone()),
    Function::new(&["CAST AS BOOLEAN"], &[Shared], BOOLEAN, |c, _| match &c[0].values {
        Values::Text { .. } => {
            Column::from_options(trimmed(c[0]).map(parse_boolean).collect(), Column::from_booleans)
        }
        _ => Column::from_booleans(c[0].floats().iter().map(|&value| value != 0.0).collect()),
    }),
    Function::new(&["CAST AS TIME"], &[TEXT], TIME, |c, zone| {
        times(trimmed(c[0]).map(parse_time).collect(), zone)
    }),
    Function::new(&["try_strptime"], &[TEXT, TEXT], TIME, |c, zone| {
        times((0..vector::rows(c)).map(|row| parse_formatted(c[0].text(row), c[1].text(row))).collect(), zone)
    }),
];

/// A value as text: a number by its shortest digits, and a time at midnight as its date.
pub(super) fn spell(column: &Column, row: usize, zone: &TimeZone) -> String {
    match &column.values {
        Values::Decimal { mantissas, scale } => Decimal::new(at(mantissas, row).into(), *scale).to_string(),
        Values::Float { values, single: true } => (at(values, row) as f32 + 0.0).to_string(),
        Values::Float { values, single: false } => (at(values, row) + 0.0).to_string(),
        Values::Text { .. } => column.text(row).to_owned(),
        Values::Boolean(values) => at(values, row).to_string(),
        Values::Time { micros, instant } => {
            let micros = at(micros, row);
            let time =
                time::to_civil(if *instant { time::instant_to_wall_clock(micros, zone) } else { micros });
            if time.time() == Time::midnight() {
                time.date().to_string()
            } else {
                format!("{} {}", time.date(), time.time())
            }
        }
    }
}

impl Column {
    /// A value as text, with instants in UTC.
    pub(crate) fn spell(&self, row: usize) -> String {
        spell(self, row, &TimeZone::UTC)
    }
}

fn trimmed(column: &Column) -> impl Iterator<Item = &str> {
    (0..column.rows()).map(|row| column.text(row).trim())
}

/// Decimals if every number among the texts fits one scale, and else floats.
pub(super) fn parse_numbers(texts: &[&str]) -> Column {
    let floats = Column::from_floats(texts.iter().map(|text| text.parse().unwrap_or(f64::NAN)).collect());
    let exact = || {
        let parse = |(row, text): (usize, &&str)| {
            if floats.has(row) { Decimal::parse(text) } else { Some(Decimal::ZERO) }
        };
        let decimals = texts.iter().enumerate().map(parse).collect::<Option<Vec<_>>>()?;
        let scale =
            decimals.iter().map(|decimal| decimal.scale()).max().filter(|&scale| scale <= MAX_SCALE)?;
        let mantissas = decimals.iter().map(|decimal| decimal.at_scale(scale)?.try_into().ok());
        Some(Values::Decimal { mantissas: mantissas.collect::<Option<_>>()?, scale })
    };
    match exact() {
        Some(values) => Column { values, ..floats },
        None => floats,
    }
}

fn parse_boolean(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" => Some(true),
        "false" | "f" | "no" | "n" | "0" => Some(false),
        _ => None,
    }
}

/// A time's microseconds, and whether it is an instant.
type Parsed = Option<(i64, bool)>;

fn parse_time(text: &str) -> Parsed {
    match text.parse::<Timestamp>() {
        Ok(instant) => Some((instant.as_microsecond(), true)),
        Err(_) => Some((time::from_civil(text.parse::<DateTime>().ok()?), false)),
    }
}

fn parse_formatted(text: &str, format: &str) -> Parsed {
    let fields = strtime::parse(format, text).ok()?;
    match fields.to_timestamp() {
        Ok(instant) => Some((instant.as_microsecond(), true)),
        Err(_) => Some((time::from_civil(fields.to_datetime().ok()?), false)),
    }
}

fn times(parsed: Vec<Parsed>, zone: &TimeZone) -> Column {
    let all_instants = parsed.iter().flatten().all(|&(_, instant)| instant);
    let on_clock = |(micros, instant)| {
        if instant && !all_instants { time::instant_to_wall_clock(micros, zone) } else { micros }
    };
    time::times(parsed.into_iter().map(|time| time.map(on_clock)), all_instants)
}
