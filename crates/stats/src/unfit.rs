//! Why a model cannot be fitted, in words for a reader.

use std::fmt;

/// Measures are given by their place in the [`Moments`](crate::Moments).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unfit {
    Empty,
    /// There are fewer rows than this.
    TooFewRows(i64),
    TooFewGroups,
    /// The sample that the selection is compared with has fewer than two rows.
    NothingToCompare,
    Constant(usize),
    /// The measure is constant within each of the groups that are compared.
    ConstantInGroups(usize),
    /// The predictor follows from the others.
    Collinear(usize),
    /// The rounding of the measures' values would spoil the sixth digit of the fit.
    IllConditioned,
}

impl Unfit {
    /// Fails unless there are the rows needed.
    pub fn check_rows(rows: i64, needed: i64) -> Result<(), Self> {
        match rows {
            0 => Err(Self::Empty),
            _ if rows < needed => Err(Self::TooFewRows(needed)),
            _ => Ok(()),
        }
    }

    /// The reason, in lower case and with no full stop, given the measures' names by place.
    ///
    /// ```
    /// let reason = pocketcube_stats::Unfit::Constant(1).reason(&["delay", "distance"]);
    /// assert_eq!(reason, "distance is constant");
    /// ```
    pub fn reason(self, names: &[impl AsRef<str>]) -> String {
        self.spell(&|place| names.get(place).map(AsRef::as_ref))
    }

    fn spell<'a>(self, name: &dyn Fn(usize) -> Option<&'a str>) -> String {
        let about = |place, what| [name(place).unwrap_or("a measure"), what].concat();
        match self {
            Self::Empty => "no selected row has the values needed".to_owned(),
            Self::TooFewRows(needed) => format!("too few rows: at least {needed} are needed"),
            Self::TooFewGroups => "too few groups: at least 2 must have rows".to_owned(),
            Self::NothingToCompare => "too few rows to compare with: at least 2 are needed".to_owned(),
            Self::Constant(place) => about(place, " is constant"),
            Self::ConstantInGroups(place) => about(place, " is constant within each group"),
            Self::Collinear(place) => about(place, " is collinear with the other predictors"),
            Self::IllConditioned => {
                "the fit is ill-conditioned: the predictors are too nearly collinear for their precision"
                    .to_owned()
            }
        }
    }
}

impl fmt::Display for Unfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spell(&|_| None))
    }
}

impl std::error::Error for Unfit {}
