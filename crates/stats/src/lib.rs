//! Moments, and the statistics that follow from them. Pure maths: no files, no bins.

mod decimal;
mod distribution;
mod double;
mod encoding;
mod inference;
mod mixture;
mod moments;
mod pca;
mod regression;
mod sweep;
mod unfit;

pub use decimal::Decimal;
pub use double::Double;
pub use encoding::{Encoding, Number, Sum, Total};
pub use inference::{Anova, ChiSquare, Comparison, MeanInterval};
pub use mixture::Gaussian;
pub use moments::Moments;
pub use pca::Pca;
pub use regression::{Formula, Regression, Residuals, Wald};
pub use unfit::Unfit;
