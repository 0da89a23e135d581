//! A batch of one column's values, as sources yield them and expressions compute them.

use std::sync::Arc;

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
