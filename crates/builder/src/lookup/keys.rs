//! Finding the row of a lookup that has a key.

use pocketcube_stats::Decimal;
use rustc_hash::FxHashMap;

use crate::column::{Column, Kind, Values};
use crate::source::Field;

/// In place of a number, for a key that is missing or unknown.
pub(super) const NONE: u32 = u32::MAX;

/// How a pair of key columns is compared.
#[derive(Clone, Copy)]
pub(super) struct Comparison(Kind);

impl Comparison {
    /// By value where both seem to hold numbers or times, or one is stored as such; else as written.
    pub(super) fn of(a: &Field, b: &Field) -> Self {
        let stored = |field: &Field, kind| field.kind == kind && !field.textual;
        let calls_for =
            |kind: &Kind| (a.kind, b.kind) == (*kind, *kind) || stored(a, *kind) || stored(b, *kind);
        Self([Kind::Time, Kind::Number, Kind::Boolean].into_iter().find(calls_for).unwrap_or(Kind::Text))
    }

    /// The kind to read a field as. Written numbers stay text, so that a stray word is just another key.
    pub(super) fn reading(self, field: &Field) -> Kind {
        if self.0 == Kind::Number && (field.textual || field.kind == Kind::Text) {
            Kind::Text
        } else {
            self.0
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Value {
    Number(i128, u8),
    Text(String),
}

impl Value {
    fn number(number: Decimal) -> Self {
        Self::Number(number.mantissa(), number.scale())
    }

    fn written(text: &str, comparison: Comparison) -> Self {
        let number = (comparison.0 == Kind::Number).then(|| Decimal::parse(text.trim())).flatten();
        number.map_or_else(|| Self::Text(text.to_owned()), Self::number)
    }
}

/// What `number` gives for each row's value. It is asked once for each text of a dictionary.
fn numbered(column: &Column, comparison: Comparison, mut number: impl FnMut(Value) -> u32) -> Vec<u32> {
    let mut known = Vec::new();
    let mut of = |row: usize| match &column.values {
        Values::Text { codes, dictionary } => {
            known.resize(dictionary.len(), None);
            let code = codes[row] as usize;
            *known[code].get_or_insert_with(|| number(Value::written(&dictionary[code], comparison)))
        }
        Values::Decimal { mantissas, scale } => {
            number(Value::number(Decimal::new(mantissas[row].into(), *scale)))
        }
        Values::Float { .. } => number(Value::written(&column.spell(row), comparison)),
        Values::Time { micros, .. } => number(Value::Number(micros[row].into(), 0)),
        Values::Boolean(values) => number(Value::Number(values[row].into(), 0)),
    };
    (0..column.rows()).map(|row| if column.has(row) { of(row) } else { NONE }).collect()
}

struct KeyColumn {
    comparison: Comparison,
    values: FxHashMap<Value, u32>,
    /// The number of each pair of a key so far and a value of this column. The first column needs none.
    pairs: FxHashMap<(u32, u32), u32>,
}

/// Numbers the distinct keys of one or more columns, from 0.
pub(super) struct Keys(Vec<KeyColumn>);

fn enter<K: std::hash::Hash + Eq>(numbers: &mut FxHashMap<K, u32>, key: K) -> u32 {
    let next = numbers.len() as u32;
    *numbers.entry(key).or_insert(next)
}

fn combine(so_far: Option<Vec<u32>>, values: Vec<u32>, mut pair: impl FnMut((u32, u32)) -> u32) -> Vec<u32> {
    let Some(so_far) = so_far else { return values };
    so_far
        .into_iter()
        .zip(values)
        .map(|(a, b)| if a == NONE || b == NONE { NONE } else { pair((a, b)) })
        .collect()
}

impl Keys {
    pub(super) fn new(comparisons: &[Comparison]) -> Self {
        let column =
            |&comparison| KeyColumn { comparison, values: FxHashMap::default(), pairs: FxHashMap::default() };
        Self(comparisons.iter().map(column).collect())
    }

    /// Each row's key's number. A key that is new gets the next.
    pub(super) fn add(&mut self, columns: &[&Column]) -> Vec<u32> {
        let numbers = self.0.iter_mut().zip(columns).fold(None, |so_far, (known, column)| {
            let values = numbered(column, known.comparison, |value| enter(&mut known.values, value));
            Some(combine(so_far, values, |pair| enter(&mut known.pairs, pair)))
        });
        numbers.unwrap_or_default()
    }

    /// Each row's key's number, if it has been added.
    pub(super) fn find(&self, columns: &[&Column]) -> Vec<u32> {
        let numbers = self.0.iter().zip(columns).fold(None, |so_far, (known, column)| {
            let values =
                numbered(column, known.comparison, |value| *known.values.get(&value).unwrap_or(&NONE));
            Some(combine(so_far, values, |pair| *known.pairs.get(&pair).unwrap_or(&NONE)))
        });
        numbers.unwrap_or_default()
    }
}

/// A row's key as a message shows it.
pub(super) fn spell(columns: &[&Column], row: usize) -> String {
    let parts: Vec<String> =
        columns.iter().map(|column| crate::source::excerpt(&column.spell(row))).collect();
    parts.join(" + ")
}
