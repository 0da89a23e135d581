//! Columns from cells of text, whichever format held them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Field;
use super::number::{Decimals, has_leading_zero, parse_decimal, parse_float};
use super::styles::NumberStyle;
use super::time::{TimeStyle, is_time};
use crate::column::{Column, Kind, Values};

const LEADING_ZERO: &str = "has a leading zero";

/// The spec's spellings of "no value".
#[derive(Debug)]
pub(super) struct Missing {
    texts: Vec<String>,
    decimals: Vec<(i64, u8)>,
    floats: Vec<f64>,
}

impl Missing {
    pub(super) fn new(spellings: &[String]) -> Self {
        Self {
            texts: spellings.iter().map(|text| text.trim().to_owned()).collect(),
            decimals: spellings.iter().filter_map(|text| parse_decimal(text.as_bytes(), b'.')).collect(),
            floats: spellings.iter().filter_map(|text| parse_float(text.as_bytes(), b'.')).collect(),
        }
    }

    /// Whether a category's text is one of the spellings.
    pub(super) fn has_text(&self, text: &[u8]) -> bool {
        let same_number = || parse_float(text, b'.').is_some_and(|value| self.floats.contains(&value));
        self.texts.iter().any(|spelling| spelling.as_bytes() == text.trim_ascii())
            || (!self.floats.is_empty() && !has_leading_zero(text) && same_number())
    }

    /// Whether text that is no number, time or boolean means that there is none.
    fn excuses(&self, text: &[u8]) -> bool {
        let text = text.trim_ascii();
        ["", "NA", "NaN", "null"].iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()))
            || self.has_text(text)
    }

    /// Takes NaN and the spellings that are numbers out of a column of numbers.
    pub(super) fn strike_numbers(&self, column: &mut Column) {
        match &mut column.values {
            Values::Decimal { mantissas, scale } => {
                for &(mantissa, own_scale) in &self.decimals {
                    let factor = scale.checked_sub(own_scale).map(|digits| 10i64.pow(digits.into()));
                    if let Some(absent) = factor.and_then(|factor| mantissa.checked_mul(factor)) {
                        strike(mantissas, &mut column.present, |value| value == absent);
                    }
                }
            }
            Values::Float { values, single } => {
                strike(values, &mut column.present, f64::is_nan);
                for &absent in &self.floats {
                    let absent = if *single { f64::from(absent as f32) } else { absent };
                    strike(values, &mut column.present, |value| value == absent);
                }
            }
            Values::Text { .. } | Values::Time { .. } | Values::Boolean(_) => {}
        }
    }
}

/// Marks as missing the rows whose values are `absent`.
pub(super) fn strike<T: Copy + Default>(
    values: &mut [T],
    present: &mut Option<Vec<bool>>,
    absent: impl Fn(T) -> bool,
) {
    if values.iter().any(|&value| absent(value)) {
        let present = present.get_or_insert_with(|| vec![true; values.len()]);
        for (value, present) in values.iter_mut().zip(present).filter(|(value, _)| absent(**value)) {
            (*value, *present) = (T::default(), false);
        }
    }
}

/// How one column is to be read.
#[derive(Clone)]
pub(super) struct Reading {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) missing: Arc<Missing>,
    pub(super) times: TimeStyle,
    /// Whether digits with a leading zero are refused as a number.
    pub(super) refuses_codes: bool,
    /// For text in a format that knows no style of its own.
    pub(super) numbers: NumberStyle,
    /// Whether a value that is not of the kind counts as missing.
    pub(super) forgives: bool,
}

pub(super) struct Parsed {
    pub(super) column: Column,
    /// How many values were forgiven, and the first.
    pub(super) invalid: Option<(u64, BadValue)>,
}

impl From<Column> for Parsed {
    fn from(column: Column) -> Self {
        Self { column, invalid: None }
    }
}

/// A value that is not of the kind wanted.
pub(super) struct BadValue {
    pub(super) row: usize,
    pub(super) value: String,
    pub(super) cause: &'static str,
}

/// One column of a batch as text. An empty cell is missing.
pub(super) struct Cells<'s, F> {
    pub(super) rows: usize,
    pub(super) cell: F,
    pub(super) numbers: &'s NumberStyle,
    /// What to make of bytes that are not UTF-8.
    pub(super) recode: fn(&[u8]) -> Option<String>,
}

impl<'a, 's, F: Fn(usize) -> &'a [u8]> Cells<'s, F> {
    /// Of UTF-8.
    pub(super) fn new(rows: usize, cell: F, numbers: &'s NumberStyle) -> Self {
        Self { rows, cell, numbers, recode: |_| None }
    }

    /// The field that these cells suggest.
    pub(super) fn infer(&self, name: String, missing: &Missing) -> Field {
        let values = || (0..self.rows).map(&self.cell).filter(|text| !missing.excuses(text));
        let kind = if values().all(|text| self.numbers.admits(text) && !has_leading_zero(text)) {
            Kind::Number
        } else if values().all(|text| parse_boolean(text).is_some()) {
            Kind::Boolean
        } else if values().all(|text| is_time(text) && parse_float(text, b'.').is_none()) {
            Kind::Time
        } else {
            Kind::Text
        };
        Field { name, kind, textual: true, blank: values().next().is_none() }
    }

    pub(super) fn read(&self, reading: &Reading) -> Result<Parsed, BadValue> {
        let first = match self.read_all(reading) {
            Err(first) if reading.forgives && first.cause != LEADING_ZERO => first,
            outcome => return outcome.map(Parsed::from),
        };
        let Self { rows, numbers, recode, .. } = *self;
        let is_bad =
            |row| Cells { rows: 1, cell: |_| (self.cell)(row), numbers, recode }.read_all(reading).is_err();
        let bad: Vec<bool> = (0..rows).map(is_bad).collect();
        let rest = Cells {
            rows,
            cell: |row: usize| if bad[row] { &[][..] } else { (self.cell)(row) },
            numbers,
            recode,
        };
        Ok(Parsed {
            column: rest.read_all(reading)?,
            invalid: Some((bad.iter().filter(|it| **it).count() as u64, first)),
        })
    }

    fn read_all(&self, reading: &Reading) -> Result<Column, BadValue> {
        let missing = &*reading.missing;
        match reading.kind {
            Kind::Text => self.texts(missing),
            Kind::Number => {
                let is_code = |&row: &usize| has_leading_zero((self.cell)(row));
                if reading.refuses_codes
                    && let Some(row) = (0..self.rows).find(is_code)
                {
                    return Err(self.bad(row, LEADING_ZERO));
                }
                let mut column = self.decimals(missing).map_or_else(|| self.floats(missing), Ok)?;
                missing.strike_numbers(&mut column);
                Ok(column)
            }
            Kind::Time => {
                let (micros, present) = self.each(missing, |text| reading.times.parse(text))?;
                Ok(Column { values: Values::Time { micros, instant: reading.times.instant }, present })
            }
            Kind::Boolean => {
                let (values, present) =
                    self.each(missing, |text| parse_boolean(text).ok_or("is not true or false"))?;
                Ok(Column { values: Values::Boolean(values), present })
            }
        }
    }

    /// `None` if some cell is no number, or they do not fit at one scale.
    fn decimals(&self, missing: &Missing) -> Option<Column> {
        let mut decimals = Decimals { mantissas: Vec::with_capacity(self.rows), scale: 0 };
        let mut present = None;
        for row in 0..self.rows {
            let text = (self.cell)(row);
            let (mantissa, scale) = self.numbers.decimal(text).or_else(|| {
                self.mark_missing(&mut present, row);
                missing.excuses(text).then_some((0, 0))
            })?;
            decimals.push(mantissa, scale)?;
        }
        Some(Column {
            values: Values::Decimal { mantissas: decimals.mantissas, scale: decimals.scale },
            present,
        })
    }

    fn floats(&self, missing: &Missing) -> Result<Column, BadValue> {
        let (values, present) = self.each(missing, |text| self.numbers.float(text))?;
        Ok(Column { values: Values::Float { values, single: false }, present })
    }

    fn each<T: Default>(
        &self,
        missing: &Missing,
        parse: impl Fn(&[u8]) -> Result<T, &'static str>,
    ) -> Result<(Vec<T>, Option<Vec<bool>>), BadValue> {
        let (mut values, mut present) = (Vec::with_capacity(self.rows), None);
        for row in 0..self.rows {
            let text = (self.cell)(row);
            // A spelling such as 1900-01-01 parses, and is missing all the same.
            let listed = missing.texts.iter().any(|spelling| spelling.as_bytes() == text);
            values.push(match parse(text) {
                Ok(value) if !listed => value,
                Err(cause) if !missing.excuses(text) => return Err(self.bad(row, cause)),
                _ => {
                    self.mark_missing(&mut present, row);
                    T::default()
                }
            });
        }
        Ok((values, present))
    }

    fn texts(&self, missing: &Missing) -> Result<Column, BadValue> {
        const ABSENT: u32 = u32::MAX;
        let mut known = Interner::default();
        let (mut codes, mut dictionary) = (Vec::with_capacity(self.rows), Vec::new());
        for row in 0..self.rows {
            let text = (self.cell)(row);
            codes.push(known.code(text, || {
                if text.is_empty() || missing.has_text(text) {
                    return Ok(ABSENT);
                }
                let decoded = str::from_utf8(text).map(str::to_owned).ok().or_else(|| (self.recode)(text));
                dictionary.push(decoded.ok_or_else(|| {
                    self.bad(
                        row,
                        "is not UTF-8, unlike the rest of the file; `encoding` in the spec names another",
                    )
                })?);
                Ok(dictionary.len() as u32 - 1)
            })?);
        }
        let mut present = None;
        strike(&mut codes, &mut present, |code| code == ABSENT);
        Ok(Column { values: Values::Text { codes, dictionary: Arc::new(dictionary) }, present })
    }

    fn mark_missing(&self, present: &mut Option<Vec<bool>>, row: usize) {
        present.get_or_insert_with(|| vec![true; self.rows])[row] = false;
    }

    fn bad(&self, row: usize, cause: &'static str) -> BadValue {
        BadValue { row, value: String::from_utf8_lossy((self.cell)(row)).into_owned(), cause }
    }
}

/// Remembers the code of each text. Short texts are keyed as one word, which spares comparing bytes.
#[derive(Default)]
struct Interner<'a> {
    short: FxHashMap<u64, u32>,
    long: FxHashMap<&'a [u8], u32>,
}

impl<'a> Interner<'a> {
    #[inline]
    fn code(&mut self, text: &'a [u8], new: impl FnOnce() -> Result<u32, BadValue>) -> Result<u32, BadValue> {
        let word = (text.len() < 8).then(|| text.iter().fold(1, |word, &byte| word << 8 | u64::from(byte)));
        if let Some(&code) = word.map_or_else(|| self.long.get(text), |word| self.short.get(&word)) {
            return Ok(code);
        }
        let code = new()?;
        match word {
            Some(word) => self.short.insert(word, code),
            None => self.long.insert(text, code),
        };
        Ok(code)
    }
}

fn parse_boolean(text: &[u8]) -> Option<bool> {
    let text = text.trim_ascii();
    let truth = text.eq_ignore_ascii_case(b"true");
    (truth || text.eq_ignore_ascii_case(b"false")).then_some(truth)
}
