//! A cube's cells from the statement's result.

use anyhow::{Context, Result, bail, ensure};
use pocketcube_cube::{CellDimension, Cells, Column as Moments, Grid, Key, MAX_BIN, NO_EXTREME, Tile};
use pocketcube_stats::{Decimal, Double, Encoding};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ABOVE, BELOW, MAX_OPEN, OTHER, decimals, grid};
use crate::aggregate::Keep;
use crate::column::{Column, Kind};
use crate::memory;
use crate::source::{DecimalMark, ReadOptions, Table};
use crate::spec::{Binning, DimensionSpec, MeasureSpec, Spec};

pub(crate) fn cell_options() -> ReadOptions {
    ReadOptions {
        header_line: Some(1),
        decimal: Some(DecimalMark::Point),
        encoding: Some(encoding_rs::UTF_8),
        ..ReadOptions::default()
    }
}

/// Reads the result a column at a time.
struct Reader<'a>(&'a Table);

impl Reader<'_> {
    /// What `value` makes of each row of a column, if it has a value there.
    fn read<T>(
        &self,
        name: &str,
        kind: Kind,
        mut value: impl FnMut(&Column, usize) -> Result<T>,
    ) -> Result<Vec<Option<T>>> {
        let found = self.0.fields().iter().position(|field| field.name.eq_ignore_ascii_case(name));
        let index = found.with_context(|| format!("the cells have no column {name}, so they are not the result of `pocketcube sql` for this spec"))?;
        ensure!(
            kind != Kind::Text || self.0.fields()[index].textual,
            "the cells' column {name} must be saved as text, as the query gives it"
        );
        let mut values = Vec::new();
        for chunk in self.0.chunks(&[(index, kind)])? {
            for batch in chunk?.decode()? {
                let batch = batch?;
                for row in 0..batch.rows {
                    let found = batch.columns[0].has(row).then(|| value(&batch.columns[0], row)).transpose();
                    values.push(found.with_context(|| format!("{}, column {name}", batch.place(row)))?);
                }
            }
        }
        Ok(values)
    }

    fn wholes(&self, name: &str) -> Result<Vec<Option<i64>>> {
        self.read(name, Kind::Number, whole)
    }

    fn floats(&self, name: &str) -> Result<Vec<Option<f64>>> {
        self.read(name, Kind::Number, |column, row| {
            let value = column.decimals().map_or_else(
                || column.floats()[row],
                |(all, scale)| Decimal::new(all[row].into(), scale).to_f64(),
            );
            Some(value)
                .filter(|value| value.abs() < 1e280)
                .context("a value is infinite, or too large to add up")
        })
    }

    fn sums(&self, name: &str) -> Result<Vec<Option<i128>>> {
        self.read(name, Kind::Text, |column, row| {
            column.text(row).parse().context("it is not a whole number")
        })
    }
}

fn whole(column: &Column, row: usize) -> Result<i64> {
    match column.decimals() {
        Some((wholes, 0)) => Ok(wholes[row]),
        _ => bail!("it must hold whole numbers, saved as such"),
    }
}

fn read_dimension(reader: &Reader, at: usize, dimension: &DimensionSpec) -> Result<CellDimension> {
    let (grid, mut known) = (grid(dimension)?, FxHashMap::from_iter([(Key::Missing, 0)]));
    let kept = if let Some(Binning::Category(Keep::Named(names))) = &dimension.binning {
        Some(FxHashSet::from_iter(names.iter().map(String::as_str)))
    } else {
        None
    };
    let key = |column: &Column, row: usize| match grid {
        Grid::Category { .. } if column.text(row) == OTHER => Ok(Key::Other),
        Grid::Category { .. } => {
            let name = column
                .text(row)
                .strip_prefix('[')
                .and_then(|it| it.strip_suffix(']'))
                .context("a category is not in brackets")?;
            Ok(if kept.as_ref().is_none_or(|kept| kept.contains(name)) {
                Key::Text(name.into())
            } else {
                Key::Other
            })
        }
        _ => match (grid, whole(column, row)?) {
            (Grid::Number(_), BELOW) => Ok(Key::Below),
            (Grid::Number(_), ABOVE) => Ok(Key::Above),
            (Grid::Place { zoom }, tile) if (0..1 << (2 * zoom)).contains(&tile) => {
                Ok(Key::Bin(Tile { x: (tile >> zoom) as u32, y: (tile % (1 << zoom)) as u32 }.bin()))
            }
            (Grid::Number(_) | Grid::Time(_) | Grid::Part(_), bin)
                if bin.unsigned_abs() < MAX_BIN as u64 && grid.holds(bin) =>
            {
                Ok(Key::Bin(bin))
            }
            _ => bail!(
                "a value of dimension {} is infinite, or too large for its bins; give a number a `min` and a `max`",
                dimension.name
            ),
        },
    };
    let kind = if matches!(grid, Grid::Category { .. }) { Kind::Text } else { Kind::Number };
    let codes = reader.read(&format!("k{at}"), kind, |column, row| {
        let next = known.len() as u32;
        Ok(*known.entry(key(column, row)?).or_insert(next))
    })?;
    let mut keys = vec![Key::Missing; known.len()];
    known.into_iter().for_each(|(key, code)| keys[code as usize] = key);
    let (name, zone) = (
        dimension.name.clone(),
        dimension.zone.as_ref().and_then(|zone| zone.iana_name()).map(str::to_owned),
    );
    Ok(CellDimension {
        name,
        grid,
        zone,
        outlines: Vec::new(),
        keys,
        codes: codes.into_iter().map(Option::unwrap_or_default).collect(),
    })
}

/// What the products of a measure need to know of it.
struct Measure {
    /// Those in which it came, and those that it has if it is exact.
    sent_decimals: u8,
    decimals: Option<u8>,
    /// By cell: the sum of its stored values, and whether they are all the same.
    sums: Vec<Double>,
    is_constant: Vec<bool>,
}

impl Measure {
    /// What its whole numbers are divided by to be stored.
    fn excess(&self) -> u8 {
        self.sent_decimals - self.decimals.unwrap_or(0)
    }
}

struct Gatherer<'a> {
    reader: Reader<'a>,
    counts: Vec<i64>,
    lacks: Vec<u32>,
    measures: Vec<Measure>,
}

impl Gatherer<'_> {
    /// A column's values, with `none` for the cells that lack any of some measures.
    fn filled<T: Copy>(&self, values: Vec<Option<T>>, mask: u32, none: T) -> Result<Vec<T>> {
        let each = values
            .into_iter()
            .zip(&self.lacks)
            .map(|(value, lacks)| if lacks & mask == 0 { value } else { Some(none) });
        each.collect::<Option<_>>().context(
            "a sum is null, as when it overflows 38 digits; subtract a constant from the measure with `expr`",
        )
    }

    /// Its sum, its minimum and its maximum.
    fn measure(&mut self, at: usize, spec: &MeasureSpec) -> Result<[Moments; 3]> {
        let (mask, sent_decimals) = (1 << at, decimals(spec));
        let found = self.reader.wholes(&format!("decimals{at}"))?.into_iter().flatten().max().unwrap_or(0);
        let decimals = spec.decimals.or(u8::try_from(found).ok()).filter(|_| found <= sent_decimals.into());
        ensure!(
            decimals.is_some() || spec.decimals.is_none(),
            "it has a value with more than its `decimals = {sent_decimals}`"
        );
        let stored = |end: &str| -> Result<Vec<i64>> {
            let name = format!("{end}{at}");
            let rank = |value: f64| {
                decimals.map_or(Some(Encoding::float_rank(value + 0.0)), |it| {
                    Decimal::from_f64(value)?.at_scale(it)?.try_into().ok()
                })
            };
            let values = if spec.decimals.is_some() {
                self.reader.wholes(&name)?
            } else {
                self.reader.floats(&name)?.into_iter().map(|it| rank(it?)).collect()
            };
            self.filled(values, mask, 0)
        };
        let (least, greatest, encoding) = (stored("min")?, stored("max")?, Encoding { decimals, shift: 0.0 });
        let is_constant = Vec::from_iter(least.iter().zip(&greatest).map(|(a, b)| a == b));
        let mut measure = Measure { sent_decimals, decimals, sums: Vec::new(), is_constant };
        let wholes = self.filled(self.reader.sums(&format!("sum{at}"))?, mask, 0)?;
        let sums = if decimals.is_some() {
            let wholes = Vec::from_iter(wholes.iter().map(|sum| sum / 10_i128.pow(measure.excess().into())));
            measure.sums = wholes.iter().map(|sum| Double::from(*sum)).collect();
            Moments::narrowest(wholes)
        } else {
            let (rests, value) =
                (self.filled(self.reader.floats(&format!("rest{at}"))?, mask, 0.0)?, |rank| {
                    encoding.extreme(rank).to_f64()
                });
            for cell in 0..wholes.len() {
                let [low, high] = [least[cell], greatest[cell]].map(value);
                ensure!(
                    low.abs() < MAX_OPEN || measure.is_constant[cell] || high - low > 1e-3 * low.abs(),
                    "its values are so large, and so close together, that their spread is lost; subtract a constant from it with `expr`"
                );
                measure.sums.push(match measure.is_constant[cell] {
                    true => Double::from(low) * self.counts[cell].into(),
                    false => {
                        Double::from(wholes[cell]) / Double::power_of_ten(sent_decimals) + rests[cell].into()
                    }
                });
            }
            Moments::Float(measure.sums.clone())
        };
        self.measures.push(measure);
        let extreme = |values: Vec<i64>, flip: i64| {
            Moments::Word(
                values
                    .iter()
                    .zip(&self.lacks)
                    .map(|(value, lacks)| if lacks & mask == 0 { value ^ flip } else { NO_EXTREME })
                    .collect(),
            )
        };
        Ok([sums, extreme(least, !0), extreme(greatest, 0)])
    }

    fn product(&self, earlier: usize, later: usize) -> Result<Moments> {
        let ([a, b], mask) = ([earlier, later].map(|at| &self.measures[at]), 1 << earlier | 1 << later);
        let wholes = self.filled(self.reader.sums(&format!("sum{earlier}_{later}"))?, mask, 0)?;
        if a.decimals.is_some() && b.decimals.is_some() {
            return Ok(Moments::narrowest(
                wholes.iter().map(|sum| sum / 10_i128.pow((a.excess() + b.excess()).into())).collect(),
            ));
        }
        let rests = self.filled(self.reader.floats(&format!("rest{earlier}_{later}"))?, mask, 0.0)?;
        let unit = Double::power_of_ten(a.decimals.unwrap_or(0) + b.decimals.unwrap_or(0));
        let product = |cell: usize| {
            let flat = a.sums[cell] * b.sums[cell] / self.counts[cell].into();
            let found = Double::from(wholes[cell]) / Double::power_of_ten(a.excess() + b.excess())
                + unit * rests[cell].into();
            // The rounding of the doubles must not give a constant a spread, or anything a negative one.
            if a.is_constant[cell] || b.is_constant[cell] || earlier == later && (found - flat).hi < 0.0 {
                flat
            } else {
                found
            }
        };
        Ok(Moments::Float((0..wholes.len()).map(product).collect()))
    }
}

/// `count_column` is that of the spec as it was given to `sql`.
pub(crate) fn read_cells(
    spec: &Spec,
    count_column: &str,
    table: &Table,
    memory_bytes: usize,
) -> Result<Cells> {
    let (reader, mut cells) = (Reader(table), 0);
    let counts = reader.read(count_column, Kind::Number, |column, row| {
        cells += 1;
        memory::check_cells(cells, [spec.dimensions.len(), spec.measures.len()], memory_bytes)?;
        Some(whole(column, row)?)
            .filter(|count| (1..1 << 48).contains(count))
            .context("it is no count of rows")
    })?;
    let counts: Vec<i64> =
        counts.into_iter().collect::<Option<_>>().context("a cell has no count of rows")?;
    let lacks = reader
        .wholes("lacks")?
        .into_iter()
        .map(|lacks| u32::try_from(lacks?).ok().filter(|it| u64::from(*it) >> spec.measures.len() == 0));
    let lacks: Vec<u32> = lacks.collect::<Option<_>>().context("the cells' column lacks makes no sense")?;
    let dimensions = spec
        .dimensions
        .iter()
        .enumerate()
        .map(|(at, it)| read_dimension(&reader, at, it))
        .collect::<Result<_>>()?;
    let mut moments = vec![Moments::Word(counts.clone())];
    let mut gatherer = Gatherer { reader, counts, lacks, measures: Vec::new() };
    for (at, measure) in spec.measures.iter().enumerate() {
        moments.extend(gatherer.measure(at, measure).with_context(|| format!("measure {}", measure.name))?);
        for earlier in 0..=at {
            moments.push(gatherer.product(earlier, at).with_context(|| format!("measure {}", measure.name))?);
        }
    }
    let measures = spec
        .measures
        .iter()
        .zip(&gatherer.measures)
        .map(|(spec, it)| (spec.name.clone(), Encoding { decimals: it.decimals, shift: 0.0 }));
    Ok(Cells { dimensions, measures: measures.collect(), lacks: gatherer.lacks, moments, ..Cells::default() }
        .made_safe())
}
