//! A lookup's column in one piece, from its batches.

use std::sync::Arc;

use crate::column::{Column, Kind, Values};

/// The batches' rows, and after them one missing row, which is what an unmatched key gets.
pub(super) fn concatenate(batches: &[Column], kind: Kind) -> Column {
    let present = batches.iter().flat_map(|batch| (0..batch.rows()).map(|row| batch.has(row)));
    let present = Some(present.chain([false]).collect());
    let values = match kind {
        Kind::Number => decimals(batches).unwrap_or_else(|| {
            let values = batches.iter().flat_map(|batch| batch.floats().into_owned());
            Values::Float { values: values.chain([0.0]).collect(), single: false }
        }),
        Kind::Text => texts(batches),
        Kind::Time => Values::Time {
            micros: batches.iter().flat_map(|batch| batch.times().0).copied().chain([0]).collect(),
            instant: batches.iter().any(|batch| batch.times().1),
        },
        Kind::Boolean => {
            Values::Boolean(batches.iter().flat_map(Column::booleans).copied().chain([false]).collect())
        }
    };
    Column { values, present }
}

/// `None` unless all fit at one scale.
fn decimals(batches: &[Column]) -> Option<Values> {
    let batches: Vec<_> = batches.iter().map(Column::decimals).collect::<Option<_>>()?;
    let scale = batches.iter().map(|(_, scale)| *scale).max().unwrap_or(0);
    let rescaled = batches.iter().flat_map(|(mantissas, own)| {
        let factor = 10i64.pow((scale - own).into());
        mantissas.iter().map(move |mantissa| mantissa.checked_mul(factor))
    });
    Some(Values::Decimal { mantissas: rescaled.chain([Some(0)]).collect::<Option<_>>()?, scale })
}

/// With each text once, since a text function works through the whole dictionary for every batch of the table.
fn texts(batches: &[Column]) -> Values {
    let (mut known, mut dictionary) = (rustc_hash::FxHashMap::default(), Vec::new());
    let texts = batches.iter().flat_map(|batch| (0..batch.rows()).map(|row| batch.text(row)));
    let codes = texts.chain([""]).map(|text| {
        *known.entry(text).or_insert_with(|| {
            dictionary.push(text.to_owned());
            dictionary.len() as u32 - 1
        })
    });
    Values::Text { codes: codes.collect(), dictionary: Arc::new(dictionary) }
}
