//! The model of one cell, from its moments.

use pocketcube_stats::{Formula, Moments, Pca, Unfit};

use super::model::{CHANNELS, Mode, Model};
use crate::format;

/// Variances within this share of the largest are equal, and leave open which component comes first.
const TIE: f64 = 1e-9;
/// A smaller distance between subspaces is only rounding.
const RESIDUE: f64 = 1e-12;

/// Why a cell has no colour.
#[derive(Clone, Copy)]
enum Flaw {
    Unfit(Unfit),
    Tied,
    NothingToCompare,
}

impl From<Unfit> for Flaw {
    fn from(unfit: Unfit) -> Self {
        Self::Unfit(unfit)
    }
}

/// What colours a cell.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    /// The rows that have all of the model's measures.
    pub(super) rows: f64,
    /// One for each of the legend's titles. The first is NaN where there is no fit.
    pub(super) values: [f64; CHANNELS],
    flaw: Option<Flaw>,
}

impl Fit {
    pub(super) const EMPTY: Self =
        Self { rows: 0.0, values: [f64::NAN; CHANNELS], flaw: Some(Flaw::Unfit(Unfit::Empty)) };

    /// Why there is none, if so.
    pub(super) fn reason(&self, measures: &[String]) -> Option<String> {
        Some(match self.flaw? {
            Flaw::Unfit(unfit) => unfit.reason(measures),
            Flaw::Tied => "equal variances leave its subspace open".to_owned(),
            Flaw::NothingToCompare => "the marked cell has no subspace".to_owned(),
        })
    }
}

/// Fits one model in many cells.
pub(super) struct Fitter<'a> {
    model: &'a Model,
    line: Formula,
    /// The dimension of the subspaces, and the marked cell's components, while cells are compared with it.
    comparison: Option<(usize, Option<Pca>)>,
}

fn subspace(moments: &Moments, scale: bool, rank: usize) -> Result<Pca, Flaw> {
    Unfit::check_rows(moments.rows(), rank as i64 + 1)?;
    let pca = Pca::fit(moments, scale)?;
    let variances = pca.variances();
    if variances[rank - 1] - variances[rank] > TIE * variances[0] { Ok(pca) } else { Err(Flaw::Tied) }
}

impl<'a> Fitter<'a> {
    /// `marked` has the dimension of the subspaces, which is less than the number of measures.
    pub(super) fn new(model: &'a Model, marked: Option<(usize, &Moments)>) -> Self {
        let comparison = marked.map(|(rank, moments)| (rank, subspace(moments, model.scale, rank).ok()));
        Self { model, line: Formula::new(0, vec![1]), comparison }
    }

    pub(super) fn fit(&self, moments: &Moments) -> Fit {
        let (rows, outcome) = (moments.rows() as f64, self.values(moments));
        Fit { rows, values: outcome.unwrap_or(Fit::EMPTY.values), flaw: outcome.err() }
    }

    fn values(&self, moments: &Moments) -> Result<[f64; CHANNELS], Flaw> {
        if let Some((rank, marked)) = &self.comparison {
            let marked = marked.as_ref().ok_or(Flaw::NothingToCompare)?;
            let distance = subspace(moments, self.model.scale, *rank)?.subspace_distance(marked, *rank);
            return Ok([if distance < RESIDUE { 0.0 } else { distance }; CHANNELS]);
        }
        let mut values = [0.0; CHANNELS];
        match self.model.mode() {
            Mode::Variances => {
                Unfit::check_rows(moments.rows(), 2)?;
                (0..moments.measures())
                    .for_each(|measure| values[measure] = moments.covariance(measure, measure));
            }
            Mode::Pca => values = Pca::leading_variances(moments, self.model.scale)?,
            mode => {
                Unfit::check_rows(moments.rows(), 3)?;
                values[0] = match mode {
                    _ if moments.is_constant(1) => return Err(Unfit::Constant(1).into()),
                    Mode::Slope => moments.slope(0, 1),
                    _ if moments.is_constant(0) => return Err(Unfit::Constant(0).into()),
                    Mode::R2 => moments.correlation(0, 1).powi(2),
                    _ => moments.correlation(0, 1),
                };
            }
        }
        if values.iter().all(|value| value.is_finite()) {
            Ok(values)
        } else {
            Err(Unfit::IllConditioned.into())
        }
    }

    /// What a tooltip adds to the values that colour a cell.
    pub(super) fn details(&self, moments: &Moments) -> Vec<[String; 2]> {
        let mut details = Vec::new();
        let mut add = |label: &str, text: String| details.push([label.to_owned(), text]);
        match self.model.mode() {
            Mode::Metric | Mode::Variances => {}
            Mode::Pca => {
                if let Ok(pca) = Pca::fit(moments, self.model.scale) {
                    let variances = pca.variances();
                    add("Share of PC1", format::percent(variances[0], variances.iter().sum()));
                }
            }
            mode => {
                if let Ok(line) = self.line.fit(moments) {
                    if mode != Mode::Slope {
                        add("Slope", format::number(line.coefficient(1)));
                    }
                    add("Slope's standard error", format::number(line.std_error(1)));
                    add("Intercept", format::number(line.coefficient(0)));
                    if mode != Mode::R2 {
                        add("R²", format::number(line.r2()));
                    }
                }
            }
        }
        details
    }
}
