//! Choosing how each measure is stored. It is exact while its values are short decimals whose squares add up
//! within 128 bits; it is rescaled when a longer decimal turns up, and becomes a float when nothing else will do.

use std::borrow::Cow;

use pocketcube_stats::{Double, Encoding};

use super::{BadValue, MeasurePlan};
use crate::column::{Column, Values};

/// Floats past this size have squares that no float holds.
const MAX_FLOAT: f64 = 1e140;
/// A float is taken for a decimal of at most so many digits, which it is sure to have kept as written.
const FLOAT_DIGITS: u8 = 15;

/// What one batch holds of one measure.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    /// The scale of its values; `None` if they are the bits of floats.
    scale: Option<u8>,
    count: usize,
    least: f64,
    greatest: f64,
}

/// How to turn a batch's values of one measure into stored ones.
#[derive(Clone, Copy)]
pub(super) struct Conversion {
    pub(super) encoding: Encoding,
    scale: Option<u8>,
    factor: i64,
    offset: i64,
    divisor: Double,
}

impl Conversion {
    #[inline]
    pub(super) fn exact(&self, word: u64) -> i64 {
        // The result fits, though the terms may not.
        (word as i64).wrapping_mul(self.factor).wrapping_sub(self.offset)
    }

    /// The value, not yet shifted.
    #[inline]
    pub(super) fn float(&self, word: u64) -> Double {
        match self.scale {
            None => f64::from_bits(word).into(),
            Some(0) => (word as i64).into(),
            Some(_) => Double::from(word as i64) / self.divisor,
        }
    }
}

/// The fewest decimals that write all of these floats, and their digits at that scale.
fn short_decimals(values: &[f64]) -> Option<(u8, Vec<i64>)> {
    let digits = |value: f64, unit: f64| {
        let whole = (value * unit + 0.5f64.copysign(value)) as i64;
        (whole.unsigned_abs() < 10u64.pow(FLOAT_DIGITS.into()) && whole as f64 / unit == value)
            .then_some(whole)
    };
    let (mut scale, mut unit) = (0, 1.0);
    for &value in values {
        while digits(value, unit).is_none() {
            (scale, unit) = (Some(scale + 1).filter(|scale| *scale <= FLOAT_DIGITS)?, unit * 10.0);
        }
    }
    Some((scale, values.iter().map(|&value| digits(value, unit)).collect::<Option<_>>()?))
}

/// A word for each row of a measure's column, and what the words are.
pub(super) fn words<'a>(
    column: &'a Column,
    plan: &MeasurePlan,
) -> Result<(Cow<'a, [i64]>, Summary), BadValue> {
    let name = &plan.name;
    let is_present = |row: usize| column.present.as_ref().is_none_or(|present| present[row]);
    let (scale, words): (_, Cow<[i64]>) = match &column.values {
        Values::Decimal { mantissas, scale } => (Some(*scale), mantissas.into()),
        Values::Float { values, .. } => {
            if let Some(row) = (0..values.len()).find(|&row| values[row].abs() > MAX_FLOAT && is_present(row))
            {
                let message = format!(
                    "measure {name} is {:e}, too large to add up; list it under `missing`, or leave the row out with `where`",
                    values[row]
                );
                return Err(BadValue { row, message });
            }
            match short_decimals(values) {
                Some((scale, mantissas)) => (Some(scale), mantissas.into()),
                None => (None, values.iter().map(|value| value.to_bits() as i64).collect()),
            }
        }
        _ => {
            return Err(BadValue {
                row: 0,
                message: format!("the values of measure {name} are not numbers"),
            });
        }
    };
    let (scale, words) = match plan.decimals {
        Some(decimals) if scale.is_none_or(|scale| scale > decimals) => {
            let shorten = |row: usize| {
                let short = if is_present(row) { at_decimals(words[row], scale, decimals) } else { Some(0) };
                short.ok_or_else(|| BadValue {
                    row,
                    message: format!("measure {name} has a value with more than its `decimals = {decimals}`"),
                })
            };
            (Some(decimals), (0..words.len()).map(shorten).collect::<Result<_, _>>()?)
        }
        _ => (scale, words),
    };

    let order =
        |word: i64| if scale.is_some() { word } else { Encoding::float_rank(f64::from_bits(word as u64)) };
    let widen = |(count, least, most): (usize, i64, i64), word: i64| {
        (count + 1, least.min(order(word)), most.max(order(word)))
    };
    let start = (0, i64::MAX, i64::MIN);
    let (count, least, greatest) = match &column.present {
        None => words.iter().copied().fold(start, widen),
        Some(present) => words
            .iter()
            .zip(present)
            .filter(|(_, present)| **present)
            .map(|(word, _)| *word)
            .fold(start, widen),
    };
    let value = |stored| Encoding { decimals: scale, shift: 0.0 }.extreme(stored).to_f64();
    Ok((words, Summary { scale, count, least: value(least), greatest: value(greatest) }))
}

/// A value's digits at fewer decimals, if it has no more than those. A float may be off by its own rounding.
fn at_decimals(word: i64, scale: Option<u8>, decimals: u8) -> Option<i64> {
    let Some(scale) = scale else {
        let scaled = f64::from_bits(word as u64) * 10f64.powi(decimals.into());
        let near = (scaled - scaled.round()).abs() <= 1e-6f64.max(scaled.abs() * 2e-7)
            && Encoding::holds(0, scaled.abs(), 0.0);
        return near.then_some(scaled.round() as i64);
    };
    let unit = 10i64.pow((scale - decimals).into());
    (word % unit == 0).then_some(word / unit)
}

#[derive(Clone)]
struct State {
    encoding: Encoding,
    has_values: bool,
    /// Bounds on the size of a shifted value, and on the sum of their squares, in the measure's units.
    reach: f64,
    squares: f64,
}

/// Each measure's encoding, as the batches so far require it.
pub(super) struct Encodings(Vec<State>);

impl Encodings {
    pub(super) fn new(measures: &[MeasurePlan]) -> Self {
        let state = |plan: &MeasurePlan| State {
            encoding: Encoding { decimals: plan.decimals.or(Some(0)), shift: 0.0 },
            has_values: false,
            reach: 0.0,
            squares: 0.0,
        };
        Self(measures.iter().map(state).collect())
    }

    pub(super) fn current(&self) -> Vec<Encoding> {
        self.0.iter().map(|state| state.encoding).collect()
    }

    /// Makes room for the next batch of the table.
    pub(super) fn admit(&mut self, batch: &[Summary]) -> Vec<Conversion> {
        self.0.iter_mut().zip(batch).map(|(state, summary)| state.admit(summary)).collect()
    }
}

impl State {
    fn admit(&mut self, batch: &Summary) -> Conversion {
        let &Summary { scale, count, least, greatest } = batch;
        if count > 0 {
            if !std::mem::replace(&mut self.has_values, true) {
                self.encoding.shift = Encoding::shift_for([least, greatest]);
            }
            let reach = Encoding::reach(self.encoding.shift, [least, greatest]);
            self.reach = self.reach.max(reach);
            self.squares += count as f64 * reach * reach;
            self.encoding.decimals = self
                .encoding
                .decimals
                .zip(scale)
                .map(|(a, b)| a.max(b))
                .filter(|decimals| Encoding::holds(*decimals, self.reach, self.squares));
        }
        let (decimals, batch_scale) = (self.encoding.decimals.unwrap_or(0), scale.unwrap_or(0));
        Conversion {
            encoding: self.encoding,
            scale,
            factor: 10i64.wrapping_pow(decimals.saturating_sub(batch_scale).into()),
            offset: (self.encoding.shift as i128 as i64).wrapping_mul(10i64.wrapping_pow(decimals.into())),
            divisor: Double::power_of_ten(batch_scale),
        }
    }
}
