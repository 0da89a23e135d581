//! The typed tree in an engine's own SQL, with the meaning that it has here.

mod clock;

use anyhow::{Result, bail, ensure};

use super::time::{PARTS, Unit};
use super::{Expr, Node};
use crate::column::{Column, Kind, Values};
use crate::dialect::{Dialect, Type};

/// Some functions repeat their arguments, so nesting them multiplies the text.
const MAX_SQL_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// Of a type that only the engine knows.
    Unknown,
    Plain,
    Double,
    /// A time on UTC's clock.
    Instant,
}

#[derive(Clone)]
struct Sql(String, Form);

pub(crate) struct Writer<'a> {
    pub(crate) dialect: Dialect,
    /// The one whose clock date functions read.
    pub(crate) zone: &'a str,
    /// By the slot of an input: its column, and whether its times have offsets.
    pub(crate) inputs: &'a [(String, bool)],
}

/// One value of a column.
pub(crate) fn literal(dialect: Dialect, column: &Column, row: usize) -> String {
    match &column.values {
        _ if !column.has(row) => "NULL".to_owned(),
        Values::Text { .. } => dialect.text(column.text(row)),
        Values::Float { values, .. } => {
            dialect.cast(&dialect.text(&format!("{:e}", values[row])), Type::Double)
        }
        Values::Time { .. } => dialect.cast(&dialect.text(&column.spell(row)), Type::Time),
        Values::Decimal { .. } | Values::Boolean(_) => format!("({})", column.spell(row)),
    }
}

impl Writer<'_> {
    /// An expression. A time is on the zone's clock, and a plain column of numbers is as the table has it.
    pub(crate) fn write(&self, expr: &Expr) -> Result<String> {
        Ok(match (&expr.node, expr.kind) {
            (Node::Input { slot, .. }, Kind::Number) => self.inputs[*slot].0.clone(),
            (_, Kind::Text) => self.text(self.any(expr)?),
            _ => self.wall(&self.any(expr)?),
        })
    }

    fn wall(&self, Sql(sql, form): &Sql) -> String {
        if *form == Form::Instant { self.dialect.convert(sql, ["UTC", self.zone]) } else { sql.clone() }
    }

    fn text(&self, Sql(sql, form): Sql) -> String {
        if form == Form::Unknown { self.dialect.spelled(&sql) } else { sql }
    }

    /// A value whose type is not known, as a kind. A number keeps its own type, as it does in a file.
    fn typed(&self, value: &str, kind: Kind, has_offsets: bool) -> Sql {
        let dialect = self.dialect;
        match kind {
            Kind::Text => Sql(value.to_owned(), Form::Unknown),
            Kind::Number if dialect == Dialect::Postgres => {
                Sql(dialect.number(value, "NUMERIC"), Form::Plain)
            }
            Kind::Number => Sql(format!("({value} + CAST(0 AS BIGINT))"), Form::Plain),
            Kind::Boolean => Sql(format!("CAST({value} AS BOOLEAN)"), Form::Plain),
            Kind::Time if has_offsets => Sql(dialect.utc(value), Form::Instant),
            Kind::Time => Sql(dialect.cast(value, Type::Time), Form::Plain),
        }
    }

    fn any(&self, expr: &Expr) -> Result<Sql> {
        let sql = match &expr.node {
            Node::Input { slot, .. } => self.typed(&self.inputs[*slot].0, expr.kind, self.inputs[*slot].1),
            Node::Constant(column) => {
                let form = match column.values {
                    Values::Time { instant: true, .. } => Form::Instant,
                    Values::Float { .. } => Form::Double,
                    _ => Form::Plain,
                };
                Sql(literal(self.dialect, column, 0), form)
            }
            Node::Case { conditions, results } => {
                let (results, form) = self.alike(results)?;
                let branch = |(condition, result): (&Expr, &String)| {
                    Ok(format!(" WHEN {} THEN {result}", self.any(condition)?.0))
                };
                let branches: String = conditions.iter().zip(&results).map(branch).collect::<Result<_>>()?;
                Sql(format!("CASE{branches} ELSE {} END", results[conditions.len()]), form)
            }
            Node::Call(function, arguments) => self.call(function.names[0], arguments, false)?,
            Node::Checked(function, arguments) => self.call(function.names[0], arguments, true)?,
        };
        ensure!(sql.0.len() <= MAX_SQL_BYTES, "its SQL would be longer than 1 MB");
        Ok(sql)
    }

    /// Values of one kind, with times on one clock, and their common form.
    fn alike(&self, parts: &[Expr]) -> Result<(Vec<String>, Form)> {
        let all = parts.iter().map(|part| self.any(part)).collect::<Result<Vec<_>>>()?;
        let has = |form| all.iter().any(|sql| sql.1 == form);
        if all.iter().all(|sql| sql.1 == Form::Instant || sql.0 == "NULL") && has(Form::Instant) {
            return Ok((all.into_iter().map(|sql| sql.0).collect(), Form::Instant));
        }
        let form = [Form::Double, Form::Unknown].into_iter().find(|form| has(*form)).unwrap_or(Form::Plain);
        Ok((all.iter().map(|sql| self.wall(sql)).collect(), form))
    }

    fn call(&self, name: &str, arguments: &[Expr], is_checked: bool) -> Result<Sql> {
        let Some(first) = arguments.first() else { return Ok(Sql(format!("{name}()"), Form::Double)) };
        let is_dated =
            ["date_trunc", "date_diff", "dateadd", "timezone", "to_timestamp", "make_date", "try_strptime"]
                .contains(&name);
        if name.starts_with("CAST") {
            self.conversion(name, first, is_checked)
        } else if let Some(sql) = self.logic(name, arguments)? {
            Ok(sql)
        } else if is_dated || first.kind == Kind::Time {
            self.of_times(name, arguments)
        } else if first.kind == Kind::Number {
            self.of_numbers(name, arguments)
        } else {
            self.of_texts(name, arguments)
        }
    }

    fn conversion(&self, name: &str, value: &Expr, is_checked: bool) -> Result<Sql> {
        let (dialect, sql) = (self.dialect, self.any(value)?);
        let has_offsets = value.as_input().is_some_and(|slot| self.inputs[slot].1);
        Ok(match (name, value.kind, &value.node) {
            // Only a cast that is written out may meet text or a boolean.
            ("CAST AS WRITTEN", _, Node::Checked(_, inner)) => {
                Sql(dialect.double(&self.any(&inner[0])?.0), Form::Double)
            }
            ("CAST AS WRITTEN", ..) => sql,
            ("CAST AS INTEGER", ..) if sql.1 == Form::Double => {
                // DuckDB's own cast rounds a double half to even, as the others' functions do.
                Sql(
                    format!("CAST({}({}) AS BIGINT)", dialect.pick(["", "rint", "round"]), sql.0),
                    Form::Plain,
                )
            }
            ("CAST AS INTEGER", ..) => Sql(format!("CAST(round({}) AS BIGINT)", sql.0), Form::Plain),
            ("CAST AS TEXT", Kind::Time, _) => {
                let time = self.wall(&sql);
                let [date, whole] =
                    ["%Y-%m-%d", "%Y-%m-%d %H:%M:%S"].map(|format| dialect.format(&time, format));
                Sql(
                    format!(
                        "CASE WHEN {time} = {} THEN {} ELSE {} END",
                        dialect.truncate(Unit::Day, &time),
                        date?,
                        whole?
                    ),
                    Form::Plain,
                )
            }
            ("CAST AS TEXT", ..) => Sql(dialect.spelled(&sql.0), Form::Plain),
            ("CAST AS NUMBER", Kind::Boolean, _) => Sql(format!("CAST({} AS INTEGER)", sql.0), Form::Plain),
            ("CAST AS NUMBER", ..) if is_checked => self.typed(&sql.0, Kind::Number, false),
            ("CAST AS NUMBER", ..) => Sql(dialect.try_double(&sql.0), Form::Double),
            ("CAST AS BOOLEAN", Kind::Number, _) => Sql(format!("({} <> 0)", sql.0), Form::Plain),
            _ if !is_checked => bail!("`sql` can write TRY_CAST only for numbers"),
            ("CAST AS BOOLEAN", ..) => self.typed(&sql.0, Kind::Boolean, false),
            _ => self.typed(&sql.0, Kind::Time, has_offsets),
        })
    }

    fn logic(&self, name: &str, arguments: &[Expr]) -> Result<Option<Sql>> {
        let is_infix = ["=", "<>", "<", "<=", ">", ">=", "IS DISTINCT FROM", "AND", "OR"].contains(&name);
        let is_choice = ["coalesce", "nullif", "least", "greatest"].contains(&name);
        if !(is_infix || is_choice || ["IN", "IS NULL", "NOT"].contains(&name)) {
            return Ok(None);
        }
        let (all, form) = self.alike(arguments)?;
        let test = match name {
            _ if is_choice && all.len() == 1 => return Ok(Some(Sql(all[0].clone(), form))),
            _ if is_choice => return Ok(Some(Sql(format!("{name}({})", all.join(", ")), form))),
            "IN" => format!("{} IN ({})", all[0], all[1..].join(", ")),
            "IS NULL" => format!("{} IS NULL", all[0]),
            "NOT" => format!("NOT {}", all[0]),
            _ => format!("{} {name} {}", all[0], all[1]),
        };
        Ok(Some(Sql(format!("({test})"), Form::Plain)))
    }

    fn of_numbers(&self, name: &str, arguments: &[Expr]) -> Result<Sql> {
        let (dialect, (all, form)) = (self.dialect, self.alike(arguments)?);
        let doubles = Vec::from_iter(all.iter().map(|sql| dialect.cast(sql, Type::Double)));
        let (a, x) = (&all[0], &doubles[0]);
        let only_if = |value: &str, test: &str| format!("CASE WHEN {value} {test} THEN {value} END");
        let whole_power = match arguments.get(1).map(|power| &power.node) {
            Some(Node::Constant(power)) if power.has(0) => {
                power.spell(0).parse().ok().filter(|times| (1..=4).contains(times))
            }
            _ => None,
        };
        let double = match (name, &doubles[1..], whole_power) {
            ("+" | "-" | "*", ..) => return Ok(Sql(format!("({a} {name} {})", all[1]), form)),
            ("%", ..) if dialect == Dialect::Postgres => {
                return Ok(Sql(
                    format!("(CAST({a} AS NUMERIC) % NULLIF(CAST({} AS NUMERIC), 0))", all[1]),
                    Form::Plain,
                ));
            }
            ("%", ..) => return Ok(Sql(format!("({a} % NULLIF({}, 0))", all[1]), form)),
            ("pow", _, Some(times)) => {
                return Ok(Sql(format!("({})", vec![a.as_str(); times].join(" * ")), form));
            }
            ("abs" | "sign" | "floor" | "ceil", ..) => return Ok(Sql(format!("{name}({a})"), form)),
            ("round" | "trunc", ..) => {
                let digits = format!("CAST({} AS INTEGER)", all.get(1).map_or("0", String::as_str));
                if form != Form::Double && (name == "round" || dialect != Dialect::Spark) {
                    return Ok(Sql(
                        format!(
                            "{name}({}, {digits})",
                            if dialect == Dialect::Postgres {
                                format!("CAST({a} AS NUMERIC)")
                            } else {
                                a.clone()
                            }
                        ),
                        form,
                    ));
                }
                let unit = format!("power({}, {digits})", dialect.cast("10", Type::Double));
                format!(
                    "(sign({x}) * floor(abs({x}) * {unit} + {}) / {unit})",
                    if name == "round" { "5e-1" } else { "0" }
                )
            }
            ("/", [y], _) => format!("({x} / NULLIF({y}, 0))"),
            ("pow", [y], _) => format!(
                "CASE WHEN {x} > 0 OR {x} = 0 AND {y} >= 0 OR {x} < 0 AND {y} = floor({y}) THEN power({x}, {y}) END"
            ),
            ("log", [y], _) => {
                format!("(log10({}) / NULLIF(log10({}), 0))", only_if(y, "> 0"), only_if(x, "> 0"))
            }
            ("log" | "log10", ..) => format!("log10({})", only_if(x, "> 0")),
            ("log2", ..) if dialect == Dialect::Postgres => {
                dialect.cast(&format!("log(2, CAST({} AS NUMERIC))", only_if(x, "> 0")), Type::Double)
            }
            ("ln" | "log2", ..) => format!("{name}({})", only_if(x, "> 0")),
            ("sqrt", ..) => format!("sqrt({})", only_if(x, ">= 0")),
            ("exp", ..) => format!("exp({})", only_if(x, "< 709.782712893384")),
            ("asin" | "acos", ..) => format!("{name}({})", only_if(x, "BETWEEN -1 AND 1")),
            _ => format!("{name}({})", doubles.join(", ")),
        };
        Ok(Sql(double, Form::Double))
    }

    fn of_texts(&self, name: &str, arguments: &[Expr]) -> Result<Sql> {
        let argument = |expr: &Expr| {
            let sql = self.any(expr)?;
            Ok(if expr.kind == Kind::Number { format!("CAST({} AS INTEGER)", sql.0) } else { self.text(sql) })
        };
        let (dialect, all) = (self.dialect, arguments.iter().map(argument).collect::<Result<Vec<_>>>()?);
        let (a, b) = (&all[0], all.get(1).cloned().unwrap_or_else(|| dialect.text(" \u{a0}")));
        let position = format!("position({b} IN {a})");
        let sql = match (name, dialect) {
            ("||", _) => format!("({a} || {b})"),
            ("concat", _) => format!("concat_ws('', {})", all.join(", ")),
            ("trim", _) => format!("trim(BOTH {b} FROM {a})"),
            ("ltrim", _) => format!("trim(LEADING {b} FROM {a})"),
            ("rtrim", _) => format!("trim(TRAILING {b} FROM {a})"),
            ("left" | "right", Dialect::Spark) => {
                format!("{name}({a}, CASE WHEN {b} < 0 THEN length({a}) + {b} ELSE {b} END)")
            }
            ("substring", Dialect::Postgres) => {
                let count = all.get(2).map_or(String::new(), |count| format!(", {count}"));
                format!("substr({a}, CASE WHEN {b} < 0 THEN length({a}) + {b} + 1 ELSE {b} END{count})")
            }
            ("strpos", _) => position,
            ("contains", _) => format!("({position} > 0)"),
            ("starts_with", _) => format!("({position} = 1)"),
            ("ends_with", _) => format!("(right({a}, length({b})) = {b})"),
            ("LIKE" | "ILIKE", _) if all.len() == 3 => format!("({a} {name} {b} ESCAPE {})", all[2]),
            ("LIKE" | "ILIKE", Dialect::Duckdb) => format!("({a} {name} {b})"),
            // The others take a backslash for an escape.
            ("LIKE" | "ILIKE", _) => format!("({a} {name} replace({b}, {}))", dialect.texts([r"\", r"\\"])),
            _ => format!("{name}({})", all.join(", ")),
        };
        Ok(Sql(sql, Form::Plain))
    }

    fn of_times(&self, name: &str, arguments: &[Expr]) -> Result<Sql> {
        let (dialect, all) =
            (self.dialect, arguments.iter().map(|expr| self.any(expr)).collect::<Result<Vec<_>>>()?);
        let (word, last) = (arguments[0].as_text().unwrap_or_default(), &all[all.len() - 1]);
        // Hours and less are elapsed time, and days and more follow the wall clock.
        let on_clock = |unit: Unit, times: &[Sql]| {
            let is_elapsed = (matches!(unit, Unit::Micros(_)) || self.zone == "UTC")
                && times.iter().all(|time| time.1 == Form::Instant);
            let times = times.iter().map(|time| if is_elapsed { time.0.clone() } else { self.wall(time) });
            (Vec::from_iter(times), if is_elapsed { Form::Instant } else { Form::Plain })
        };
        let plain = match name {
            "epoch" => format!("({} * 0.000001)", dialect.micros(&last.0)),
            "epoch_ms" => dialect.floor_div(&dialect.micros(&last.0), 1000),
            _ if PARTS.iter().any(|part| part.names[0] == name) => dialect.part(name, &self.wall(last)),
            "date_trunc" => dialect.truncate(Unit::find(word)?, &self.wall(last)),
            "date_diff" => {
                let unit = Unit::find(word)?;
                let (ends, _) = on_clock(unit, &all[1..]);
                let between =
                    |unit| format!("({} - {})", dialect.bin(unit, &ends[1]), dialect.bin(unit, &ends[0]));
                let days = between(Unit::Day);
                if matches!(unit, Unit::Week) {
                    dialect.floor_div(&format!("{days} - {days} % 7"), 7)
                } else {
                    between(unit)
                }
            }
            "dateadd" => {
                let (times, form) = on_clock(Unit::find(word)?, &all[2..]);
                return Ok(Sql(dialect.add(Unit::find(word)?, &all[1].0, &times[0]), form));
            }
            "TIME - TIME" => {
                let micros =
                    format!("{} - {}", dialect.micros(&self.wall(&all[0])), dialect.micros(&self.wall(last)));
                return Ok(Sql(
                    format!("({} / 86400000000)", dialect.cast(&micros, Type::Double)),
                    Form::Double,
                ));
            }
            "to_timestamp" => {
                let micros = dialect.nearest(&format!("{} * 1000000", dialect.cast(&last.0, Type::Double)));
                return Ok(Sql(dialect.time_at(&format!("CAST({micros} AS BIGINT)")), Form::Instant));
            }
            "make_date" => dialect.date([0, 1, 2].map(|part| all[part].0.as_str())),
            "timezone" if last.1 == Form::Instant => dialect.convert(&last.0, ["UTC", word]),
            "timezone" => return Ok(Sql(dialect.convert(&last.0, [word, "UTC"]), Form::Instant)),
            "strftime" => dialect.format(&self.wall(&all[0]), arguments[1].as_text().unwrap_or_default())?,
            "dayname" => dialect.format(&self.wall(last), "%A")?,
            "monthname" => dialect.format(&self.wall(last), "%B")?,
            _ => {
                bail!("`sql` cannot write strptime; give the table a view in which the column is a timestamp")
            }
        };
        Ok(Sql(plain, Form::Plain))
    }
}
