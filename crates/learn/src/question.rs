//! What a model is asked, and what it answers.

use std::ops::Range;

/// The bins chosen in one dimension, as ascending ranges. `None` takes in all.
pub type Selection = Option<Vec<Range<u32>>>;

#[derive(Clone, Copy, Debug)]
pub struct Question<'a> {
    /// One for each dimension.
    pub selections: &'a [Selection],
    /// No dimension comes twice.
    pub by: &'a [Split<'a>],
    pub measures: &'a [usize],
}

/// A dimension to group by.
#[derive(Clone, Copy, Debug)]
pub struct Split<'a> {
    pub dimension: usize,
    /// Each bin's group, under `len`.
    pub groups: &'a [u32],
    pub len: usize,
}

/// A value, and an interval that holds the truth nine times in ten.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub interval: [f64; 2],
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct MeasureEstimate {
    /// The rows that have the measure.
    pub count: Estimate,
    /// `None` where no row is thought to have it, as is `mean`.
    pub sum: Option<Estimate>,
    pub mean: Option<Estimate>,
}

/// The groups that are thought to have rows; exactly one without `by`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Prediction {
    /// Each group's number among all combinations of the splits' groups, the last varying fastest. Ascending.
    pub slots: Vec<u32>,
    pub counts: Vec<Estimate>,
    /// For each measure asked about, an estimate for each group.
    pub measures: Vec<Vec<MeasureEstimate>>,
}

impl Estimate {
    /// Within `reach` of a value, and within what is possible.
    pub(crate) fn around(value: f64, reach: f64, [least, most]: [f64; 2]) -> Self {
        let [value, low, high] = [value, value - reach, value + reach].map(|end| end.max(least).min(most));
        Self { value, interval: [low, high] }
    }
}
