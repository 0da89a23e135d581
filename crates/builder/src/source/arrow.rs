//! Columns from Arrow arrays.

use std::collections::BTreeSet;
use std::hash::Hash;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Date64Type, Decimal32Type, Decimal64Type, Decimal128Type, Decimal256Type, Float16Type,
    Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type, TimestampMicrosecondType,
    TimestampMillisecondType, TimestampNanosecondType, TimestampSecondType, UInt8Type, UInt16Type,
    UInt32Type, UInt64Type,
};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, DictionaryArray, RecordBatch};
use arrow_schema::{DataType, Schema, TimeUnit};
use jiff::SignedDuration;
use jiff::civil::DateTime;
use pocketcube_stats::Decimal;
use rustc_hash::FxHashMap;

use super::cells::{BadValue, Cells, Parsed, Reading, strike};
use super::format::{Outline, Request};
use super::styles::NumberStyle;
use super::{Batch, Field, SourceError, distinct_names};
use crate::column::{Column, DAY_MICROS, Kind, MAX_SCALE, TIMES, Values};

/// `None` for a type that cannot be read. Bytes are text only in a dictionary, as Parquet's are asked for.
fn kind_of(data_type: &DataType) -> Option<Kind> {
    match data_type {
        DataType::Boolean => Some(Kind::Boolean),
        DataType::Date32 | DataType::Date64 | DataType::Timestamp(..) => Some(Kind::Time),
        DataType::Dictionary(keys, values)
            if (&**keys, &**values) == (&DataType::UInt32, &DataType::Binary) =>
        {
            Some(Kind::Text)
        }
        DataType::Dictionary(_, values) => kind_of(values),
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View | DataType::Null => Some(Kind::Text),
        DataType::Decimal32(_, 0..) | DataType::Decimal64(_, 0..) => Some(Kind::Number),
        DataType::Decimal128(_, 0..) | DataType::Decimal256(_, 0..) => Some(Kind::Number),
        other => (other.is_integer() || other.is_floating()).then_some(Kind::Number),
    }
}

/// A file's outline, and each field's place among all of its columns.
pub(super) fn outline(
    schema: &Schema,
    size_bytes: u64,
    is_readable: impl Fn(usize) -> Result<bool, SourceError>,
) -> Result<(Outline, Vec<usize>), SourceError> {
    let names = distinct_names(&Vec::from_iter(schema.fields().iter().map(|column| column.name().clone())));
    let (mut outline, mut roots) = (Outline { size_bytes, ..Outline::default() }, Vec::new());
    for (root, (column, name)) in schema.fields().iter().zip(names).enumerate() {
        match kind_of(column.data_type()) {
            Some(kind) if is_readable(root)? => {
                outline.fields.push(Field {
                    name,
                    kind,
                    textual: kind == Kind::Text,
                    blank: column.data_type().is_null(),
                });
                roots.push(root);
            }
            _ => outline.skipped.push(name),
        }
    }
    Ok((outline, roots))
}

/// The columns to ask a reader for, each once and in the file's order, and where each that is wanted is among them.
pub(super) fn projection(wanted: impl Iterator<Item = usize> + Clone) -> (Vec<usize>, Vec<usize>) {
    let projected = Vec::from_iter(BTreeSet::from_iter(wanted.clone()));
    let positions = wanted.map(|root| projected.partition_point(|other| *other < root)).collect();
    (projected, positions)
}

/// Text as a dictionary with `u32` keys, and any other values without a dictionary.
fn normalised(array: ArrayRef) -> ArrayRef {
    fn encoded<'a>(texts: impl Iterator<Item = Option<&'a str>>) -> ArrayRef {
        Arc::new(texts.collect::<DictionaryArray<UInt32Type>>())
    }
    match array.data_type() {
        DataType::Dictionary(keys, values)
            if **keys == DataType::UInt32 && matches!(**values, DataType::Utf8 | DataType::Binary) =>
        {
            array
        }
        DataType::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            normalised(
                arrow_select::take::take(dictionary.values(), dictionary.keys(), None)
                    .expect("the reader checked the keys"),
            )
        }
        DataType::Utf8 => encoded(array.as_string::<i32>().iter()),
        DataType::LargeUtf8 => encoded(array.as_string::<i64>().iter()),
        DataType::Utf8View => encoded(array.as_string_view().iter()),
        _ => array,
    }
}

/// Whether a dictionary of byte strings holds text.
pub(super) fn is_text(array: &ArrayRef) -> bool {
    let mut entries = array.as_dictionary::<UInt32Type>().values().as_binary::<i32>().iter().flatten();
    entries.all(|bytes| str::from_utf8(bytes).is_ok() && !bytes.contains(&0))
}

/// Converts a reader's batches, one after another.
pub(super) struct Converter(Vec<(usize, ColumnConverter)>);

impl Converter {
    /// `positions` are those of [`projection`].
    pub(super) fn new(requests: &[Request], positions: &[usize]) -> Self {
        let converter =
            |request: &Request| ColumnConverter { reading: request.reading.clone(), dictionary: None };
        Self(positions.iter().copied().zip(requests.iter().map(converter)).collect())
    }

    /// Fills a batch that has no columns yet.
    pub(super) fn convert(&mut self, mut batch: Batch, stored: RecordBatch) -> Result<Batch, SourceError> {
        let arrays: Vec<_> = self.0.iter().map(|(position, _)| stored.column(*position).clone()).collect();
        // An array that nothing else holds gives up its buffer without a copy.
        drop(stored);
        for ((_, converter), array) in self.0.iter_mut().zip(arrays) {
            batch.push(converter.convert(normalised(array)), &converter.reading)?;
        }
        Ok(batch)
    }
}

struct ColumnConverter {
    reading: Reading,
    /// The last array's dictionary, which the next will most likely share.
    dictionary: Option<Dictionary>,
}

struct Dictionary {
    source: ArrayRef,
    entries: Arc<Vec<String>>,
    /// The codes of the entries that mean "no value", ascending.
    absent: Vec<u32>,
}

impl ColumnConverter {
    fn convert(&mut self, array: ArrayRef) -> Result<Parsed, BadValue> {
        let as_wanted = kind_of(array.data_type()) == Some(self.reading.kind);
        // Through their digits, wide numbers that become categories lose none.
        let is_wide = !as_wanted || matches!(array.data_type(), DataType::Decimal256(..));
        match is_wide.then(|| wide_texts(&array)).flatten() {
            Some(texts) => self.parse(array.len(), |row| &texts[row], &NumberStyle::with(None)),
            None if as_wanted => self.as_stored(array).map(Parsed::from),
            None => self.as_stored(array).and_then(|column| self.recast(column)),
        }
    }

    fn as_stored(&mut self, array: ArrayRef) -> Result<Column, BadValue> {
        let nulls = array.logical_nulls().filter(|nulls| nulls.null_count() > 0);
        let mut present: Option<Vec<bool>> = nulls.map(|nulls| nulls.iter().collect());
        let rows = present.as_deref();
        let integers = |mantissas| Values::Decimal { mantissas, scale: 0 };
        let singles = |values| Values::Float { values, single: true };
        let values = match array.data_type().clone() {
            DataType::Boolean => {
                Values::Boolean(array.as_boolean().iter().map(|value| value == Some(true)).collect())
            }
            DataType::Int8 => integers(widen::<Int8Type, _>(array, rows)),
            DataType::Int16 => integers(widen::<Int16Type, _>(array, rows)),
            DataType::Int32 => integers(widen::<Int32Type, _>(array, rows)),
            DataType::Int64 => integers(take::<Int64Type>(array, rows)),
            DataType::UInt8 => integers(widen::<UInt8Type, _>(array, rows)),
            DataType::UInt16 => integers(widen::<UInt16Type, _>(array, rows)),
            DataType::UInt32 => integers(widen::<UInt32Type, _>(array, rows)),
            DataType::UInt64 => wide_decimals(&widen::<UInt64Type, _>(array, rows), 0),
            DataType::Decimal128(_, scale) => {
                wide_decimals(&take::<Decimal128Type>(array, rows), scale as u8)
            }
            DataType::Decimal32(_, scale) => {
                wide_decimals(&widen::<Decimal32Type, _>(array, rows), scale as u8)
            }
            DataType::Decimal64(_, scale) => {
                wide_decimals(&widen::<Decimal64Type, _>(array, rows), scale as u8)
            }
            DataType::Float16 => singles(widen::<Float16Type, _>(array, rows)),
            DataType::Float32 => singles(widen::<Float32Type, _>(array, rows)),
            DataType::Float64 => Values::Float { values: take::<Float64Type>(array, rows), single: false },
            DataType::Date32 => times(widen::<Date32Type, _>(array, rows), DAY_MICROS, false)?,
            DataType::Date64 => times(take::<Date64Type>(array, rows), 1000, false)?,
            DataType::Timestamp(unit, zone) => timestamps(array, rows, unit, zone.is_some())?,
            DataType::Dictionary(..) => self.texts(array, &mut present),
            _ => Values::Text { codes: vec![0; array.len()], dictionary: Arc::default() },
        };
        let mut column = Column { values, present };
        self.reading.missing.strike_numbers(&mut column);
        Ok(column)
    }

    fn texts(&mut self, array: ArrayRef, present: &mut Option<Vec<bool>>) -> Values {
        let (keys, source) = array.as_dictionary::<UInt32Type>().clone().into_parts();
        drop(array);
        let known = self.dictionary.take().filter(|known| known.source.to_data().ptr_eq(&source.to_data()));
        let Dictionary { entries, absent, .. } = self.dictionary.insert(known.unwrap_or_else(|| {
            let entries: Vec<String> = match source.as_string_opt::<i32>() {
                Some(texts) => texts.iter().map(|text| text.unwrap_or_default().to_owned()).collect(),
                None => {
                    source.as_binary::<i32>().iter().map(|bytes| escape(bytes.unwrap_or_default())).collect()
                }
            };
            let is_absent = |code: &u32| self.reading.missing.has_text(entries[*code as usize].as_bytes());
            let absent = (0..entries.len() as u32).filter(is_absent).collect();
            Dictionary { source, entries: Arc::new(entries), absent }
        }));
        let mut codes = take::<UInt32Type>(Arc::new(keys), present.as_deref());
        if !absent.is_empty() {
            strike(&mut codes, present, |code| absent.binary_search(&code).is_ok());
        }
        Values::Text { codes, dictionary: entries.clone() }
    }

    /// Reads a column as another kind than it is stored as, by way of its text.
    fn recast(&self, Column { values, present }: Column) -> Result<Parsed, BadValue> {
        let (codes, dictionary) = match values {
            Values::Boolean(values) if self.reading.kind == Kind::Number => {
                let mantissas = values.into_iter().map(i64::from).collect();
                return Ok(Column { values: Values::Decimal { mantissas, scale: 0 }, present }.into());
            }
            Values::Boolean(values) => spell(values, |value| value.to_string()),
            Values::Decimal { mantissas, scale } => {
                spell(mantissas, |value| Decimal::new(value.into(), scale).to_string())
            }
            Values::Float { values, single } => {
                spell(values.into_iter().map(|value| (value + 0.0).to_bits()), |bits| {
                    let value = f64::from_bits(bits);
                    if single { (value as f32).to_string() } else { value.to_string() }
                })
            }
            Values::Time { micros, instant } => spell(micros, |micros| spell_time(micros, instant)),
            Values::Text { codes, dictionary } => (codes, dictionary),
        };
        let has_value = |row: usize| present.as_ref().is_none_or(|present| present[row]);
        self.parse(
            codes.len(),
            |row| if has_value(row) { &dictionary[codes[row] as usize] } else { "" },
            &self.reading.numbers,
        )
    }

    fn parse<'a>(
        &self,
        rows: usize,
        text: impl Fn(usize) -> &'a str,
        numbers: &NumberStyle,
    ) -> Result<Parsed, BadValue> {
        Cells::new(rows, |row| text(row).as_bytes(), numbers).read(&self.reading)
    }
}

/// An array's values, with zero in the rows that are not present.
fn take<T: ArrowPrimitiveType>(array: ArrayRef, present: Option<&[bool]>) -> Vec<T::Native> {
    let buffer = array.as_primitive::<T>().values().clone();
    drop(array);
    let mut values = Vec::from(buffer);
    for (value, _) in values.iter_mut().zip(present.unwrap_or_default()).filter(|(_, present)| !**present) {
        *value = T::Native::default();
    }
    values
}

fn widen<T: ArrowPrimitiveType, Wide: From<T::Native>>(
    array: ArrayRef,
    present: Option<&[bool]>,
) -> Vec<Wide> {
    take::<T>(array, present).into_iter().map(Wide::from).collect()
}

fn wide_decimals(wide: &[i128], scale: u8) -> Values {
    // Decimal(38, 18) is Spark's default, whatever the values need.
    let spare = wide.iter().fold(scale, |mut spare, value| {
        while spare > 0 && value % 10i128.pow(spare.into()) != 0 {
            spare -= 1;
        }
        spare
    });
    let unit = 10i128.pow(spare.into());
    match wide.iter().map(|value| i64::try_from(value / unit)).collect() {
        Ok(mantissas) if scale - spare <= MAX_SCALE => Values::Decimal { mantissas, scale: scale - spare },
        _ => Values::Float {
            values: wide.iter().map(|&value| Decimal::new(value, scale).to_f64()).collect(),
            single: false,
        },
    }
}

/// The digits of numbers that may not fit 64 bits, and no text for a missing one.
fn wide_texts(array: &ArrayRef) -> Option<Vec<String>> {
    let text = |row: usize| match *array.data_type() {
        _ if array.is_null(row) => String::new(),
        DataType::UInt64 => array.as_primitive::<UInt64Type>().value(row).to_string(),
        DataType::Decimal128(_, scale) => {
            Decimal::new(array.as_primitive::<Decimal128Type>().value(row), scale as u8).to_string()
        }
        _ => array.as_primitive::<Decimal256Type>().value_as_string(row),
    };
    let wide =
        matches!(array.data_type(), DataType::UInt64 | DataType::Decimal128(..) | DataType::Decimal256(..));
    wide.then(|| (0..array.len()).map(text).collect())
}

fn timestamps(
    array: ArrayRef,
    present: Option<&[bool]>,
    unit: TimeUnit,
    instant: bool,
) -> Result<Values, BadValue> {
    match unit {
        TimeUnit::Second => times(take::<TimestampSecondType>(array, present), 1_000_000, instant),
        TimeUnit::Millisecond => times(take::<TimestampMillisecondType>(array, present), 1000, instant),
        TimeUnit::Microsecond => times(take::<TimestampMicrosecondType>(array, present), 1, instant),
        TimeUnit::Nanosecond => {
            let nanos = take::<TimestampNanosecondType>(array, present);
            Ok(Values::Time {
                micros: nanos.into_iter().map(|nanos| nanos.div_euclid(1000)).collect(),
                instant,
            })
        }
    }
}

fn times(mut ticks: Vec<i64>, tick_micros: i64, instant: bool) -> Result<Values, BadValue> {
    let legal = TIMES.start / tick_micros..TIMES.end / tick_micros;
    if let Some(row) = ticks.iter().position(|tick| !legal.contains(tick)) {
        return Err(BadValue {
            row,
            value: ticks[row].to_string(),
            cause: "is a time outside the years -9999 to 9999",
        });
    }
    if tick_micros > 1 {
        ticks.iter_mut().for_each(|tick| *tick *= tick_micros);
    }
    Ok(Values::Time { micros: ticks, instant })
}

/// Codes for values, and the text of each distinct one.
fn spell<T: Copy + Eq + Hash>(
    values: impl IntoIterator<Item = T>,
    text: impl Fn(T) -> String,
) -> (Vec<u32>, Arc<Vec<String>>) {
    let (mut known, mut dictionary) = (FxHashMap::default(), Vec::new());
    let code = |value| {
        *known.entry(value).or_insert_with(|| {
            dictionary.push(text(value));
            dictionary.len() as u32 - 1
        })
    };
    (values.into_iter().map(code).collect(), Arc::new(dictionary))
}

fn spell_time(micros: i64, instant: bool) -> String {
    let time = DateTime::constant(1970, 1, 1, 0, 0, 0, 0).saturating_add(SignedDuration::from_micros(micros));
    match instant {
        true => format!("{time}Z"),
        false if micros % DAY_MICROS == 0 => time.date().to_string(),
        false => time.to_string(),
    }
}

/// Bytes as text, with `\xff` for each that is not UTF-8, so that values which differ stay apart.
fn escape(bytes: &[u8]) -> String {
    bytes.utf8_chunks().map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}
