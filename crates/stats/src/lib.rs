//! Moments and the statistics that follow from them, and smoothers. Pure maths: no files, no dimensions.

mod binned;
mod decimal;
mod distribution;
mod double;
mod encoding;
mod inference;
mod mixture;
mod moments;
mod pca;
mod peel;
mod regression;
mod smooth;
mod sweep;
mod unfit;

pub use binned::{Bounded, Shape};
pub use decimal::Decimal;
pub use double::Double;
pub use encoding::{Encoding, Number, Sum, Total};
pub use inference::{Anova, ChiSquare, Comparison, MeanInterval};
pub use mixture::Gaussian;
pub use moments::Moments;
pub use pca::Pca;
pub use peel::{MAX_PEELED_COLUMNS, peel};
pub use regression::{Formula, Regression, Residuals, Wald};
pub use smooth::{Bandwidth, Choice, Fit, MAX_SURFACE_BINS, Method, Search, Smoothed, Surface, Trial};
pub use unfit::Unfit;
