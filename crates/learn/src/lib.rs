//! A small model of a table that estimates counts, sums and means under any selection, with intervals.
//! It knows bins only by number: the cube gives them their meaning.

mod architecture;
mod classes;
mod draft;
mod head;
mod matrix;
mod model;
mod network;
mod product;
mod question;
mod score;
mod stored;
#[cfg(feature = "train")]
mod train;

pub use architecture::Architecture;
pub use model::Model;
pub use question::{Estimate, MeasureEstimate, Prediction, Question, Selection, Split};
pub use score::Score;
#[cfg(feature = "train")]
pub use train::{
    Dimension, Measure, Options, Shape, Stage, Table, TrainError, Trained, least_bytes, score, score_sample,
    train,
};
