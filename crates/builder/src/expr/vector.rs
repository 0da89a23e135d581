//! Reading and making columns in kernels. A column of one row is a constant: it stands for every row.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

use jiff::tz::TimeZone;
use pocketcube_stats::Decimal;

use super::time;
use crate::column::{Column, Kind, Values};

#[inline]
pub(super) fn at<T: Copy>(values: &[T], row: usize) -> T {
    values[if values.len() == 1 { 0 } else { row }]
}

/// The rows of a result computed from these columns.
pub(super) fn rows(columns: &[&Column]) -> usize {
    columns.iter().map(|column| column.rows()).max().unwrap_or(1)
}

/// Combines two columns' values, in loops plain enough to vectorise.
pub(super) fn zip<A: Copy, B: Copy, T>(a: &[A], b: &[B], mut combine: impl FnMut(A, B) -> T) -> Vec<T> {
    match (a, b) {
        (&[a], _) => b.iter().map(|&b| combine(a, b)).collect(),
        (_, &[b]) => a.iter().map(|&a| combine(a, b)).collect(),
        _ => a.iter().zip(b).map(|(&a, &b)| combine(a, b)).collect(),
    }
}

pub(super) fn power_of_ten(digits: u8) -> i64 {
    10i64.pow(digits.into())
}

/// The `f64` nearest to the shortest decimal of an `f32`, so that a stored 0.1 equals the literal 0.1.
fn as_written(widened: f64) -> f64 {
    let exponent = widened.abs().log10().floor() as i32;
    (5..9)
        .map(|digits: i32| digits.saturating_sub(exponent))
        .filter(|decimals| (0..=22).contains(decimals))
        .map(|decimals| (widened * 10f64.powi(decimals)).round() / 10f64.powi(decimals))
        .find(|&short| short as f32 == widened as f32)
        .unwrap_or(widened)
}

#[inline]
fn decimal_to_float(mantissa: i64, scale: u8, unit: f64) -> f64 {
    if scale == 0 || mantissa.unsigned_abs() < 1 << 53 {
        mantissa as f64 / unit
    } else {
        Decimal::new(mantissa.into(), scale).to_f64()
    }
}

/// The tree is type-checked, so a kernel never asks a column for another kind's values.
impl Column {
    #[inline]
    pub(crate) fn has(&self, row: usize) -> bool {
        self.present.as_ref().is_none_or(|present| at(present, row))
    }

    #[inline]
    pub(super) fn is(&self, truth: bool, row: usize) -> bool {
        at(self.booleans(), row) == truth && self.has(row)
    }

    pub(crate) fn booleans(&self) -> &[bool] {
        let Values::Boolean(values) = &self.values else { unreachable!("not a boolean column") };
        values
    }

    /// A time column's microseconds, and whether they are instants.
    pub(crate) fn times(&self) -> (&[i64], bool) {
        let Values::Time { micros, instant } = &self.values else { unreachable!("not a time column") };
        (micros, *instant)
    }

    pub(crate) fn text(&self, row: usize) -> &str {
        let Values::Text { codes, dictionary } = &self.values else { unreachable!("not a text column") };
        dictionary.get(at(codes, row) as usize).map_or("", String::as_str)
    }

    pub(crate) fn decimals(&self) -> Option<(&[i64], u8)> {
        if let Values::Decimal { mantissas, scale } = &self.values { Some((mantissas, *scale)) } else { None }
    }

    pub(crate) fn floats(&self) -> Cow<'_, [f64]> {
        match &self.values {
            Values::Float { values, single: false } => Cow::Borrowed(values),
            Values::Float { values, single: true } => values.iter().map(|&value| as_written(value)).collect(),
            Values::Decimal { mantissas, scale } => {
                let unit = power_of_ten(*scale) as f64;
                mantissas.iter().map(|&mantissa| decimal_to_float(mantissa, *scale, unit)).collect()
            }
            _ => unreachable!("not a number column"),
        }
    }

    /// A number used as a count or a position, without its fraction.
    pub(super) fn whole(&self, row: usize) -> i64 {
        match &self.values {
            Values::Decimal { mantissas, scale } => at(mantissas, row) / power_of_ten(*scale),
            Values::Float { values, .. } => at(values, row) as i64,
            _ => unreachable!("not a number column"),
        }
    }

    pub(super) fn from_booleans(values: Vec<bool>) -> Self {
        Values::Boolean(values).into()
    }

    pub(super) fn from_wholes(mantissas: Vec<i64>) -> Self {
        Values::Decimal { mantissas, scale: 0 }.into()
    }

    /// A result that is not finite, as of 1 / 0 or ln(0), is missing.
    pub(super) fn from_floats(values: Vec<f64>) -> Self {
        let finite = values.iter().fold(true, |finite, value| finite & value.is_finite());
        let present = (!finite).then(|| values.iter().map(|value| value.is_finite()).collect::<Vec<_>>());
        Self::from(Values::Float { values, single: false }).only_where(present.as_deref())
    }

    pub(super) fn from_texts(texts: Vec<String>) -> Self {
        Values::Text { codes: (0..texts.len() as u32).collect(), dictionary: Arc::new(texts) }.into()
    }

    /// A column that `make` builds, with each `None` missing.
    pub(super) fn from_options<T: Default>(
        values: Vec<Option<T>>,
        make: impl FnOnce(Vec<T>) -> Self,
    ) -> Self {
        let present: Vec<bool> = values.iter().map(Option::is_some).collect();
        make(values.into_iter().map(Option::unwrap_or_default).collect()).only_where(Some(&present))
    }

    /// The constant `NULL`.
    pub(super) fn null(kind: Kind) -> Self {
        let values = match kind {
            Kind::Number => Values::Decimal { mantissas: vec![0], scale: 0 },
            Kind::Text => Values::Text { codes: vec![0], dictionary: Arc::default() },
            // An instant takes on the clock of whatever it meets.
            Kind::Time => Values::Time { micros: vec![0], instant: true },
            Kind::Boolean => Values::Boolean(vec![false]),
        };
        Self { values, present: Some(vec![false]) }
    }

    /// Makes the rows outside `keep` missing.
    pub(super) fn only_where(mut self, keep: Option<&[bool]>) -> Self {
        fn blank<T: Copy + Default>(values: &mut [T], present: &[bool]) {
            for (value, &present) in values.iter_mut().zip(present) {
                *value = if present { *value } else { T::default() };
            }
        }
        let Some(keep) = keep.filter(|keep| keep.contains(&false)) else { return self };
        let present = self.present.take().unwrap_or_else(|| vec![true; self.rows()]);
        let present = zip(&present, keep, |a, b| a & b);
        match &mut self.values {
            Values::Decimal { mantissas: values, .. } | Values::Time { micros: values, .. } => {
                blank(values, &present);
            }
            Values::Float { values, .. } => blank(values, &present),
            Values::Text { codes, .. } => blank(codes, &present),
            Values::Boolean(values) => blank(values, &present),
        }
        Self { values: self.values, present: Some(present) }
    }
}

/// Tests the order of two columns of one kind, row by row, whether or not their values are present.
pub(super) fn compare(a: &Column, b: &Column, zone: &TimeZone, test: impl Fn(Ordering) -> bool) -> Vec<bool> {
    match (&a.values, &b.values) {
        (
            Values::Decimal { mantissas: a, scale: a_scale },
            Values::Decimal { mantissas: b, scale: b_scale },
        ) => {
            let (a_unit, b_unit) = (i128::from(power_of_ten(*a_scale)), i128::from(power_of_ten(*b_scale)));
            zip(a, b, |a, b| test((i128::from(a) * b_unit).cmp(&(i128::from(b) * a_unit))))
        }
        (Values::Text { .. }, _) => {
            (0..rows(&[a, b])).map(|row| test(a.text(row).cmp(b.text(row)))).collect()
        }
        (Values::Time { .. }, _) => {
            let (times, _) = time::on_one_clock(&[a, b], zone);
            zip(&times[0], &times[1], |a, b| test(a.cmp(&b)))
        }
        (Values::Boolean(a), Values::Boolean(b)) => zip(a, b, |a, b| test(a.cmp(&b))),
        _ => zip(&a.floats(), &b.floats(), |a, b| a.partial_cmp(&b).is_some_and(&test)),
    }
}

/// Takes each row from the column that `choices` names. The columns are of one kind.
pub(super) fn pick(columns: &[&Column], choices: &[usize], zone: &TimeZone) -> Column {
    let chosen = || (0..rows(columns).max(choices.len())).map(|row| (row, at(choices, row)));
    let values = match &columns[0].values {
        Values::Boolean(_) => {
            Values::Boolean(chosen().map(|(row, choice)| at(columns[choice].booleans(), row)).collect())
        }
        Values::Time { .. } => {
            let (times, instant) = time::on_one_clock(columns, zone);
            Values::Time { micros: chosen().map(|(row, choice)| at(&times[choice], row)).collect(), instant }
        }
        Values::Text { .. } => pick_texts(columns, chosen()),
        Values::Decimal { .. } | Values::Float { .. } => {
            pick_decimals(columns, chosen()).unwrap_or_else(|| {
                let floats: Vec<_> = columns.iter().map(|column| column.floats()).collect();
                let values = chosen().map(|(row, choice)| at(&floats[choice], row)).collect();
                Values::Float { values, single: false }
            })
        }
    };
    let gaps = columns.iter().any(|column| column.present.is_some());
    Column { values, present: gaps.then(|| chosen().map(|(row, choice)| columns[choice].has(row)).collect()) }
}

fn pick_decimals(columns: &[&Column], chosen: impl Iterator<Item = (usize, usize)>) -> Option<Values> {
    let decimals = columns.iter().map(|column| column.decimals()).collect::<Option<Vec<_>>>()?;
    let scale = decimals.iter().map(|&(_, scale)| scale).max()?;
    let factors: Vec<i64> = decimals.iter().map(|&(_, own)| power_of_ten(scale - own)).collect();
    let mantissas = chosen.map(|(row, choice)| at(decimals[choice].0, row).checked_mul(factors[choice]));
    Some(Values::Decimal { mantissas: mantissas.collect::<Option<_>>()?, scale })
}

fn pick_texts(columns: &[&Column], chosen: impl Iterator<Item = (usize, usize)>) -> Values {
    let mut new_codes: Vec<Vec<Option<u32>>> = vec![Vec::new(); columns.len()];
    let mut texts = Vec::new();
    let codes = chosen.map(|(row, choice)| match &columns[choice].values {
        Values::Text { codes, dictionary } if columns[choice].has(row) => {
            let code = at(codes, row) as usize;
            new_codes[choice].resize(dictionary.len(), None);
            *new_codes[choice][code].get_or_insert_with(|| {
                texts.push(dictionary[code].clone());
                texts.len() as u32 - 1
            })
        }
        _ => 0,
    });
    Values::Text { codes: codes.collect(), dictionary: Arc::new(texts) }
}
