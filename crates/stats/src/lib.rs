//! Moments, and the statistics that follow from them. Pure maths: no files, no bins.

mod decimal;
mod double;
mod moments;

pub use decimal::Decimal;
pub use double::Double;
pub use moments::{Encoding, Number, Sum, Total};
