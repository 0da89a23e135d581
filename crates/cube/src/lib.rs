//! The `.pcube` format and its query engine. No I/O happens here: the engine is handed bytes.

mod answer;
mod calendar;
mod cuboid;
mod domain;
mod engine;
mod error;
mod exactness;
mod format;
mod grid;
mod info;
mod json;
mod learned;
mod moment;
mod query;
mod refine;
mod schema;
mod statistic;
#[cfg(feature = "write")]
pub mod testing;
mod tile;
#[cfg(feature = "write")]
mod write;

pub use answer::{Answer, KeyColumn, MomentsColumn, ValueColumn};
pub use calendar::{Date, TimePart, TimeUnit};
#[cfg(feature = "write")]
pub use engine::Evaluation;
pub use engine::{ByteSource, Cube, Latent, Outlines, Run, Slide, Step};
pub use error::{Error, unknown_name};
pub use exactness::{Exactness, Reach};
pub use format::head::HEAD_BYTES;
pub use format::outlines::Shape;
pub use grid::{Grid, Key, MAX_BIN, NumberGrid};
pub use json::Json;
pub use learned::Learned;
pub use moment::{Column, Moment, NO_EXTREME};
#[cfg(feature = "write")]
pub use pocketcube_learn::Stage;
pub use pocketcube_learn::{Architecture, Score};
pub use query::{Clause, Coarsening, Filter, Grouping, Query, Tier};
pub use schema::{Dimension, Level, MAX_BINS, MAX_DIMENSIONS, MAX_MEASURES, Measure, Schema};
pub use tile::{Area, MAX_ZOOM, Tile};
#[cfg(feature = "write")]
pub use write::{CellDimension, Cells, Plan, Watch, write, write_planned};

/// Whether this build has the feature `full`. Code that it guards is checked in every build, and left out of a lean one.
pub const IS_FULL: bool = cfg!(feature = "full");
