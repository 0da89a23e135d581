//! The browser's way into the engine: JavaScript values in, canvas out. No logic lives here.

mod engine;

pub use engine::{Engine, QueryJob};
