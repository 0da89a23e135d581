//! Moments, and the statistics that follow from them. Pure maths: no files, no bins.

mod decimal;

pub use decimal::Decimal;
