//! Times in SQL. All are timestamps without a zone, and an instant is one on UTC's clock, so that the session's zone
//! changes nothing.

use anyhow::{Result, bail};

use crate::dialect::{Dialect, Type};
use crate::expr::time::Unit;

const WEEKDAYS: [&str; 7] = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

impl Dialect {
    pub(crate) fn floor_div(self, whole: &str, divisor: i64) -> String {
        if divisor == 1 {
            whole.to_owned()
        } else {
            format!("CAST(floor({} / {divisor}) AS BIGINT)", self.cast(whole, Type::Double))
        }
    }

    /// A column that has offsets, on UTC's clock.
    pub(super) fn utc(self, value: &str) -> String {
        let instant = self.cast(value, Type::Instant);
        if self == Self::Spark {
            self.time_at(&format!("unix_micros({instant})"))
        } else {
            format!("timezone('UTC', {instant})")
        }
    }

    /// What one zone's clock shows when another's shows a time.
    pub(super) fn convert(self, time: &str, zones: [&str; 2]) -> String {
        let [from, to] = zones.map(|zone| self.text(zone));
        match self {
            _ if from == to => time.to_owned(),
            Self::Spark => format!("convert_timezone({from}, {to}, {time})"),
            _ => format!("timezone({to}, timezone({from}, {time}))"),
        }
    }

    fn days(self, time: &str) -> String {
        match self {
            Self::Spark => format!("CAST(unix_date(CAST({time} AS DATE)) AS BIGINT)"),
            _ => format!("CAST(CAST({time} AS DATE) - DATE '1970-01-01' AS BIGINT)"),
        }
    }

    pub(super) fn micros(self, time: &str) -> String {
        match self {
            Self::Duckdb => format!("epoch_us({time})"),
            Self::Spark => format!(
                "(({} * 1440 + hour({time}) * 60 + minute({time})) * 60000000 + CAST(EXTRACT(SECOND FROM {time}) * 1000000 AS BIGINT))",
                self.days(time)
            ),
            Self::Postgres => format!("CAST(EXTRACT(EPOCH FROM {time}) * 1000000 AS BIGINT)"),
        }
    }

    pub(super) fn time_at(self, micros: &str) -> String {
        match self {
            Self::Duckdb => format!("make_timestamp(CAST({micros} AS BIGINT))"),
            Self::Spark => format!(
                "(TIMESTAMP_NTZ '1970-01-01 00:00:00' + make_dt_interval(0, 0, 0, CAST({micros} AS DECIMAL(19, 0)) * 0.000001))"
            ),
            Self::Postgres => format!("(TIMESTAMP '1970-01-01' + ({micros}) * INTERVAL '1 microsecond')"),
        }
    }

    pub(super) fn date(self, parts: [&str; 3]) -> String {
        self.cast(
            &format!("make_date({})", parts.map(|part| format!("CAST({part} AS INTEGER)")).join(", ")),
            Type::Time,
        )
    }

    /// A part by the name of its function.
    pub(crate) fn part(self, name: &str, time: &str) -> String {
        let field = match name {
            "isodow" => return format!("(({} % 7 + 10) % 7 + 1)", self.days(time)),
            "dayofweek" => return format!("({} % 7)", self.part("isodow", time)),
            "decade" => return self.floor_div(&self.part("year", time), 10),
            "isoyear" => self.pick(["isoyear", "yearofweek", "isoyear"]),
            "dayofyear" => "doy",
            other => other,
        };
        format!("CAST(floor(EXTRACT({} FROM {time})) AS BIGINT)", field.to_uppercase())
    }

    /// As [`Unit::bin`].
    pub(crate) fn bin(self, unit: Unit, time: &str) -> String {
        match unit {
            Unit::Micros(length) => self.floor_div(&self.micros(time), length),
            Unit::Day => self.days(time),
            Unit::Week => self.floor_div(&format!("{} + 3", self.days(time)), 7),
            Unit::Months(length) => self.floor_div(
                &format!("({} * 12 + {} - 1)", self.part("year", time), self.part("month", time)),
                length,
            ),
        }
    }

    pub(super) fn add(self, unit: Unit, count: &str, time: &str) -> String {
        let months = |length: i64| format!("CAST(({count}) * {length} AS INTEGER)");
        match (unit.micros(), self) {
            (Ok(length), _) => {
                let step = self.nearest(&format!("{} * {length}", self.cast(count, Type::Double)));
                self.time_at(&format!("{} + CAST({step} AS BIGINT)", self.micros(time)))
            }
            (Err(length), Self::Spark) => format!("({time} + make_ym_interval(0, {}))", months(length)),
            (Err(length), _) => format!("({time} + {} * INTERVAL '1 month')", months(length)),
        }
    }

    pub(super) fn truncate(self, unit: Unit, time: &str) -> String {
        let start = match unit {
            Unit::Week => "1969-12-29",
            Unit::Months(_) => "1970-01-01",
            _ => return self.time_at(&format!("{} * {}", self.bin(unit, time), unit.micros().unwrap_or(1))),
        };
        self.add(
            unit,
            &format!("{} - {}", self.bin(unit, time), unit.bin(0)),
            &self.cast(&self.text(start), Type::Time),
        )
    }

    pub(super) fn format(self, time: &str, format: &str) -> Result<String> {
        let (mut pieces, mut letters) = (vec![self.text("")], format.chars());
        let digits = |name: &str, count: u8| {
            format!("lpad({}, {count}, '0')", self.cast(&self.part(name, time), Type::Text))
        };
        let named = |name: &str, names: &[&str], len: usize| {
            let cases: String = (1..)
                .zip(names)
                .map(|(at, name)| format!(" WHEN {at} THEN '{}'", &name[..name.len().min(len)]))
                .collect();
            format!("CASE {}{cases} END", self.part(name, time))
        };
        while let Some(letter) = letters.next() {
            pieces.push(match (letter == '%').then(|| letters.next()).flatten() {
                None | Some('%') => self.text(&letter.to_string()),
                Some('Y') => digits("year", 4),
                Some('m') => digits("month", 2),
                Some('d') => digits("day", 2),
                Some('H') => digits("hour", 2),
                Some('M') => digits("minute", 2),
                Some('S') => digits("second", 2),
                Some(code @ ('A' | 'a')) => named("isodow", &WEEKDAYS, if code == 'A' { 9 } else { 3 }),
                Some(code @ ('B' | 'b')) => named("month", &MONTHS, if code == 'B' { 9 } else { 3 }),
                Some(code) => {
                    bail!("`sql` cannot write %{code} of a time, but only %Y %m %d %H %M %S %A %a %B and %b")
                }
            });
        }
        Ok(format!("({})", pieces.join(" || ")))
    }
}
