//! Moments, and the statistics that follow from them. Pure maths: no files, no bins.

mod decimal;
mod double;
mod encoding;
mod moments;

pub use decimal::Decimal;
pub use double::Double;
pub use encoding::{Encoding, Number, Sum, Total};
pub use moments::Moments;
