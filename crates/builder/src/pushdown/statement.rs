//! The statement. Each step is a subquery, so that no formula is written twice.

use std::f64::consts::PI;
use std::path::Path;

use anyhow::{Result, ensure};
use pocketcube_cube::{Grid, NumberGrid, TimePart};
use pocketcube_stats::Decimal;

use super::columns::Columns;
use super::{ABOVE, BELOW, MAX_OPEN, OTHER, TOO_FAR, count_column, decimals, grid};
use crate::aggregate::Keep;
use crate::column::Kind;
use crate::dialect::{Dialect, Type};
use crate::expr::Unit;
use crate::spec::{Binning, DimensionSpec, MeasureSpec, Spec};

pub(super) fn select(columns: &[String], from: &str, name: &str) -> String {
    format!("(SELECT\n  {}\nFROM {from}) AS {name}", columns.join(",\n  "))
}

/// A name whose parts are parted by dots. A part in double quotes may hold them.
fn table_name(dialect: Dialect, given: &str) -> Result<String> {
    ensure!(
        dialect != Dialect::Spark || !given.contains("${"),
        "Spark cannot be given the table name {given:?}"
    );
    let (mut parts, mut rest) = (Vec::new(), Some(given));
    while let Some(text) = rest {
        let quoted = text.strip_prefix('"').and_then(|inner| {
            inner.split_once("\".").map(|(a, b)| (a, Some(b))).or(inner.strip_suffix('"').map(|a| (a, None)))
        });
        let part;
        (part, rest) =
            quoted.unwrap_or_else(|| text.split_once('.').map_or((text, None), |(a, b)| (a, Some(b))));
        ensure!(!part.is_empty(), "{given:?} is not a table's name");
        parts.push(dialect.name(part));
    }
    Ok(parts.join("."))
}

/// The columns of each subquery, from the innermost, and of the result.
#[derive(Default)]
struct Steps {
    values: Vec<String>,
    doubles: Vec<String>,
    keys: Vec<String>,
    parts: Vec<String>,
    result: Vec<String>,
}

/// The bin of a double. The nearest edge is made by one division of whole numbers, and so is the double nearest to its
/// decimal: a value reaches it just when the value's own shortest decimal does.
fn number_bin(dialect: Dialect, x: &str, grid: &NumberGrid) -> String {
    let (origin, scale) = (grid.origin(), grid.width.scale().max(grid.origin().scale()));
    let [start, width, unit] =
        [origin, grid.width, 1.into()].map(|it| it.at_scale(scale).map_or(f64::NAN, |whole| whole as f64));
    let edge = dialect.nearest(&format!("({x} - ({:e})) / {:e}", origin.to_f64(), grid.width.to_f64()));
    let outside = |bound: Option<Decimal>, sign: &str, bin: i64| {
        bound.map_or(String::new(), |it| format!(" WHEN {x} {sign} {:e} THEN {bin}", it.to_f64()))
    };
    format!(
        "CASE{}{} WHEN abs({x}) > {:e} THEN {TOO_FAR} ELSE CAST({edge} AS BIGINT) - CASE WHEN {x} < ({start:e} + {edge} * {width:e}) / {unit:e} THEN 1 ELSE 0 END END",
        outside(grid.min, "<", BELOW),
        outside(grid.max, ">=", ABOVE),
        1e15 * grid.width.to_f64(),
    )
}

/// x × 2^zoom + y.
fn tile(lon: &str, lat: &str, zoom: u8) -> String {
    let (side, sine) = (1_i64 << zoom, format!("sin(least(greatest({lat}, -89), 89) * {:e})", PI / 180.0));
    let index =
        |share: String| format!("least(greatest(CAST(floor({share} * {side}) AS BIGINT), 0), {})", side - 1);
    let [x, y] = [
        format!("({lon} + 180) / 360"),
        format!("(5e-1 - ln((1 + {sine}) / (1 - {sine})) / {:e})", 4.0 * PI),
    ]
    .map(index);
    format!("CASE WHEN abs({lon}) <= 180 AND abs({lat}) <= 90 THEN {x} * {side} + {y} END")
}

impl Steps {
    fn add_dimension(
        &mut self,
        dialect: Dialect,
        at: usize,
        dimension: &DimensionSpec,
        columns: &mut Columns,
    ) -> Result<()> {
        let (grid, zone, name) =
            (grid(dimension)?, dimension.zone.as_ref().and_then(|it| it.iana_name()), format!("d{at}"));
        let is_open = std::cell::Cell::new(false);
        let wanted = |own: Kind| {
            is_open.set(dimension.binning.is_none() && matches!(own, Kind::Number | Kind::Time));
            dimension.binning.as_ref().map_or(Kind::Text, Binning::kind)
        };
        self.values.push(format!("{} AS {name}", columns.write(&dimension.formula, zone, &wanted)?));
        ensure!(
            !is_open.get(),
            "{}: `sql` sees no data, so give it a width or a unit",
            dimension.formula.context()
        );
        let is_number = matches!(grid, Grid::Number(_) | Grid::Place { .. });
        self.doubles.push(if is_number {
            format!("{} AS {name}", dialect.double(&name))
        } else {
            name.clone()
        });
        if let Some(place) = &dimension.place {
            self.values.push(format!("{} AS lat{at}", columns.write(&place.lat, None, &|_| Kind::Number)?));
            self.doubles.push(format!("{} AS lat{at}", dialect.double(&format!("lat{at}"))));
        }
        let key = match (grid, &dimension.binning) {
            (Grid::Number(grid), _) => number_bin(dialect, &name, &grid),
            (Grid::Time(unit), _) => Unit::find(unit.name())
                .map(|unit| format!("{} - {}", dialect.bin(unit, &name), unit.bin(0)))?,
            (Grid::Part(part), _) => {
                dialect.part(if part == TimePart::Weekday { "isodow" } else { part.name() }, &name)
            }
            (Grid::Place { zoom }, _) => tile(&name, &format!("lat{at}"), zoom),
            (_, Some(Binning::Category(Keep::Named(kept)))) => {
                let named = (!kept.is_empty()).then(|| {
                    format!(
                        " WHEN {name} IN ({}) THEN '[' || {name} || ']'",
                        dialect.texts(kept.iter().map(String::as_str))
                    )
                });
                format!("CASE{} WHEN {name} IS NOT NULL THEN '{OTHER}' END", named.unwrap_or_default())
            }
            _ => format!("'[' || {name} || ']'"),
        };
        self.keys.push(format!("{key} AS k{at}"));
        self.parts.push(format!("k{at}"));
        self.result.push(format!("k{at}"));
        Ok(())
    }

    fn add_measure(
        &mut self,
        dialect: Dialect,
        at: usize,
        measures: &[MeasureSpec],
        columns: &mut Columns,
    ) -> Result<()> {
        let (measure, [m, x, v]) = (&measures[at], ["m", "x", "v"].map(|letter| format!("{letter}{at}")));
        let (unit, double) = (10_i64.pow(decimals(measure).into()), dialect.cast(&v, Type::Double));
        self.values.push(format!("{} AS {m}", columns.write(&measure.formula, None, &|_| Kind::Number)?));
        self.doubles.extend([format!("{} AS {x}", dialect.double(&m)), m.clone()]);
        let (whole, is_whole) =
            (dialect.nearest(&x), format!("{x} = floor({x}) AND abs({x}) < {MAX_OPEN:e}"));
        let (scaled, places, extreme) = match measure.decimals {
            Some(decimals) => (
                format!(
                    "CAST({} * {unit} AS BIGINT)",
                    dialect.number(&m, &format!("DECIMAL(19, {decimals})"))
                ),
                format!(
                    "CASE WHEN abs({x} * {unit} - {double}) > greatest(1e-6, abs({double}) * 1e-15) THEN {} ELSE {decimals} END",
                    decimals + 1
                ),
                &v,
            ),
            None => (
                format!(
                    "CASE WHEN abs({x}) >= {MAX_OPEN:e} THEN 0 ELSE CAST({whole} AS BIGINT) * {unit} + CAST({} AS BIGINT) END",
                    dialect.nearest(&format!("({x} - {whole}) * {unit}"))
                ),
                format!(
                    "CASE WHEN {x} IS NULL OR {is_whole} THEN 0 WHEN {x} <> {double} / {unit} THEN 3 WHEN {v} % 10 = 0 THEN 1 ELSE 2 END"
                ),
                &x,
            ),
        };
        self.keys.extend([format!("{scaled} AS {v}"), x.clone()]);
        let cents = dialect.nearest(&format!("({x} - {whole}) * {unit}"));
        let rest = match measure.decimals {
            Some(_) => "0".to_owned(),
            None => format!(
                "CASE WHEN abs({x}) >= {MAX_OPEN:e} THEN {x} WHEN {x} = {double} / {unit} THEN 0 ELSE {x} - {whole} - {cents} / {unit} END"
            ),
        };
        self.parts.extend([
            x.clone(),
            v.clone(),
            format!("{places} AS p{at}"),
            format!("{rest} AS r{at}"),
            format!("{double} / {unit} AS h{at}"),
        ]);

        let (wide, text) = (
            |at: usize| dialect.cast(&format!("v{at}"), Type::Wide),
            |sql: String| dialect.cast(&sql, Type::Text),
        );
        self.result.push(format!("CAST(max(p{at}) AS BIGINT) AS decimals{at}"));
        self.result.extend(["min", "max"].map(|end| format!("{end}({extreme}) AS {end}{at}")));
        self.result.push(format!("{} AS sum{at}", text(format!("sum({})", wide(at)))));
        self.result.extend(measure.decimals.is_none().then(|| format!("sum(r{at}) AS rest{at}")));
        for (other, earlier) in measures.iter().enumerate().take(at + 1) {
            self.result
                .push(format!("{} AS sum{other}_{at}", text(format!("sum({} * {})", wide(other), wide(at)))));
            if measure.decimals.is_none() || earlier.decimals.is_none() {
                self.result
                    .push(format!("sum(r{other} * (h{at} + r{at}) + h{other} * r{at}) AS rest{other}_{at}"));
            }
        }
        Ok(())
    }
}

/// One `SELECT`, with no semicolon. The spec's paths start at `folder`.
pub(crate) fn statement(spec: &Spec, dialect: Dialect, table: &str, folder: &Path) -> Result<String> {
    let (mut columns, mut steps) = (Columns::new(spec, dialect, folder)?, Steps::default());
    for (at, dimension) in spec.dimensions.iter().enumerate() {
        steps.add_dimension(dialect, at, dimension, &mut columns)?;
    }
    let lacks = (0..spec.measures.len())
        .map(|at| format!(" + CASE WHEN x{at} IS NULL THEN {} ELSE 0 END", 1_u64 << at));
    steps.parts.push(format!("CAST(0 AS BIGINT){} AS lacks", String::from_iter(lacks)));
    steps.result.push("lacks".to_owned());
    let groups = steps.result.join(", ");
    steps.result.push(format!("count(*) AS {}", count_column(spec)));
    for at in 0..spec.measures.len() {
        steps.add_measure(dialect, at, &spec.measures, &mut columns)?;
    }
    let filter =
        spec.filter.as_ref().map(|filter| columns.write(filter, None, &|_| Kind::Boolean)).transpose()?;
    let mut from = columns.rows(&table_name(dialect, table)?)?
        + &filter.map_or(String::new(), |filter| format!("\nWHERE {filter}"));
    // Otherwise PostgreSQL puts each formula in the place of its every use, and works it out a hundred times a row.
    let fence = dialect.pick(["", "", "\nOFFSET 0"]);
    for (columns, name) in
        [(steps.values, "formulas"), (steps.doubles, "doubles"), (steps.keys, "bins"), (steps.parts, "parts")]
    {
        from =
            select(&if columns.is_empty() { vec!["one".to_owned()] } else { columns }, &(from + fence), name);
    }
    Ok(format!("SELECT\n  {}\nFROM {from}\nGROUP BY {groups}\n", steps.result.join(",\n  ")))
}
