//! How far a model's answers lie from the truth.

use serde::{Deserialize, Serialize};

/// Measured on states with a range on every dimension. A state has a view for each dimension, which groups by it
/// under the other dimensions' ranges. All but `mean_errors` are shares, where 0.01 is 1%.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Score {
    pub states: u32,
    /// Σ|predicted − true| / Σ|true − its mean|, over all bins of all views.
    pub rae: f64,
    /// The median of Σ|predicted − true| / Σ true, over the views of at least 100 rows. `None` without such views.
    pub view_error: Option<f64>,
    /// Its 90th percentile.
    pub view_error_p90: Option<f64>,
    /// The share of the bins predicted at 1 or more whose interval holds their count.
    pub coverage: Option<f64>,
    /// For each measure, how far off a bin's mean is in its own units, weighted by the bin's rows.
    pub mean_errors: Vec<Option<f64>>,
}
