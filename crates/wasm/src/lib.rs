//! The browser's way into the engine: JavaScript values in, canvas out. No logic lives here.

mod backend;
mod canvas;
mod dashboard;
mod engine;

pub use dashboard::Dashboard;
pub use engine::{Engine, QueryJob};
