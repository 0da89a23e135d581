//! The `.pcube` format and its query engine. No I/O happens here: the engine is handed bytes.

mod calendar;
mod error;
mod grid;
mod json;

pub use calendar::{Date, TimePart, TimeUnit};
pub use error::{Error, unknown_name};
pub use grid::{Grid, Key, MAX_BIN, NumberGrid};
pub use json::Json;
