//! The `.pcube` format and its query engine. No I/O happens here: the engine is handed bytes.

mod answer;
mod calendar;
mod error;
mod grid;
mod json;
mod query;
mod schema;

pub use answer::{Answer, KeyColumn, ValueColumn};
pub use calendar::{Date, TimePart, TimeUnit};
pub use error::{Error, unknown_name};
pub use grid::{Grid, Key, MAX_BIN, NumberGrid};
pub use json::Json;
pub use query::{Clause, Coarsening, Filter, Grouping, Query};
pub use schema::{Dimension, Level, MAX_BINS, MAX_DIMENSIONS, MAX_MEASURES, Measure, Schema};
