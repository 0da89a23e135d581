//! A batch of one column's values, as sources yield them and expressions compute them.

use std::ops::Range;
use std::sync::Arc;

/// The most digits after the point in [`Values::Decimal`].
pub(crate) const MAX_SCALE: u8 = 18;
pub(crate) const DAY_MICROS: i64 = 86_400_000_000;
/// What [`Values::Time`] can hold: the years −9999 to 9999.
pub(crate) const TIMES: Range<i64> = -4_371_587 * DAY_MICROS..2_932_897 * DAY_MICROS;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Number,
    Text,
    Time,
    Boolean,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Column {
    /// One value a row. A missing row holds a harmless one: zero, false, or a code that need not exist.
    pub(crate) values: Values,
    /// Which rows have a value. `None` if all do.
    pub(crate) present: Option<Vec<bool>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Values {
    /// Exactly `mantissa / 10^scale`, with `scale` at most 18. Integers have scale 0. Batches of one
    /// column may differ in scale, and a batch that does not fit is `Float`.
    Decimal {
        mantissas: Vec<i64>,
        scale: u8,
    },
    /// Never NaN, which is missing. `single` says that they were widened from `f32`, whose shortest
    /// decimal is the value as written.
    Float {
        values: Vec<f64>,
        single: bool,
    },
    /// Row `i` is `dictionary[codes[i]]`. The dictionary may hold repeats and unused entries.
    Text {
        codes: Vec<u32>,
        dictionary: Arc<Vec<String>>,
    },
    /// Microseconds from 1970-01-01T00:00, in years −9999 to 9999: in UTC if `instant`, that is, if the
    /// source gave offsets, and else on the wall clock.
    Time {
        micros: Vec<i64>,
        instant: bool,
    },
    Boolean(Vec<bool>),
}

impl Kind {
    /// The kind as a message names one of its values.
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Text => "text",
            Self::Time => "a date or time",
            Self::Boolean => "true or false",
        }
    }
}

impl From<Values> for Column {
    fn from(values: Values) -> Self {
        Self { values, present: None }
    }
}

impl Column {
    pub(crate) fn kind(&self) -> Kind {
        match self.values {
            Values::Decimal { .. } | Values::Float { .. } => Kind::Number,
            Values::Text { .. } => Kind::Text,
            Values::Time { .. } => Kind::Time,
            Values::Boolean(_) => Kind::Boolean,
        }
    }

    pub(crate) fn rows(&self) -> usize {
        match &self.values {
            Values::Decimal { mantissas: values, .. } | Values::Time { micros: values, .. } => values.len(),
            Values::Float { values, .. } => values.len(),
            Values::Text { codes, .. } => codes.len(),
            Values::Boolean(values) => values.len(),
        }
    }

    /// These rows, in this order.
    pub(crate) fn take(&self, rows: &[u32]) -> Self {
        fn take<T: Copy>(values: &[T], rows: &[u32]) -> Vec<T> {
            rows.iter().map(|&row| values[row as usize]).collect()
        }
        let values = match &self.values {
            Values::Decimal { mantissas, scale } => {
                Values::Decimal { mantissas: take(mantissas, rows), scale: *scale }
            }
            Values::Float { values, single } => Values::Float { values: take(values, rows), single: *single },
            Values::Text { codes, dictionary } => {
                Values::Text { codes: take(codes, rows), dictionary: Arc::clone(dictionary) }
            }
            Values::Time { micros, instant } => {
                Values::Time { micros: take(micros, rows), instant: *instant }
            }
            Values::Boolean(values) => Values::Boolean(take(values, rows)),
        };
        Self { values, present: self.present.as_ref().map(|present| take(present, rows)) }
    }
}
