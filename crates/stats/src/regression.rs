//! Least squares from moments: simple, multiple and ridge regression.

use crate::distribution::{f_tail, t_critical, t_tails};
use crate::moments::{NEGLIGIBLE, ROUNDING, SIGNAL};
use crate::sweep::{Square, dot};
use crate::{Double, Moments, Unfit};

/// A predictor's own variation, apart from the others', must be this many times its rounding: six digits, squared.
const WELL_CONDITIONED: f64 = 1e12;
/// With a smaller variance inflation factor, it is not the other predictors that cost those digits.
const INFLATED: f64 = 1e4;

/// What to fit. Measures are given by their place in the [`Moments`].
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    pub y: usize,
    pub x: Vec<usize>,
    /// λ, at least 0: the fit minimises the squared error plus λ‖β‖², sparing the intercept.
    pub ridge: f64,
    pub intercept: bool,
}

/// A fitted model. Its terms are the intercept, if it has one, and then the predictors.
/// What is undefined, such as the R² of a constant, is NaN. Nothing is computed until it is asked for.
///
/// ```
/// use pocketcube_stats::{Formula, Moments};
/// let moments = Moments::of_rows(2, &[[1.0, 0.0], [3.0, 1.0], [5.0, 2.0]]);
/// let fit = Formula::new(0, vec![1]).fit(&moments).unwrap();
/// assert_eq!((fit.coefficient(0), fit.coefficient(1), fit.r2()), (1.0, 2.0, 1.0));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Regression {
    rows: i64,
    y: usize,
    intercept: Option<Double>,
    predictors: Vec<Predictor>,
    /// The slopes' covariances, over the residual variance.
    spread: Square,
    squared_error: f64,
    r2: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Predictor {
    measure: usize,
    /// Its mean, or zero without an intercept.
    centre: Double,
    slope: Double,
}

/// A test that several coefficients are all zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wald {
    pub f: f64,
    pub p: f64,
}

/// How far some rows lie from a model: y less its fitted value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Residuals {
    pub mean: f64,
    pub mean_square: f64,
}

impl Formula {
    /// Ordinary least squares with an intercept.
    pub fn new(y: usize, x: Vec<usize>) -> Self {
        Self { y, x, ridge: 0.0, intercept: true }
    }

    /// It takes one row more than there are terms.
    pub fn fit(&self, moments: &Moments) -> Result<Regression, Unfit> {
        let (rows, last) = (moments.rows(), self.x.len());
        Unfit::check_rows(rows, last as i64 + i64::from(self.intercept) + 1)?;
        let measure = |place: usize| self.x.get(place).copied().unwrap_or(self.y);
        let products = Square::symmetric(last + 1, &|a, b| {
            let (a, b) = (measure(a), measure(b));
            let centred = moments.comoment(a, b);
            if self.intercept { centred } else { centred + moments.mean(a) * moments.mean(b) * rows.into() }
        });
        let noise = |place| moments.noise(measure(place)).max(ROUNDING * products[(place, place)].hi);
        let swept = self.solve(&products, &noise)?;

        let slope = |place| swept[(last, place)];
        let centre = |place| if self.intercept { moments.mean(measure(place)) } else { Double::ZERO };
        let mut squared_error = swept[(last, last)];
        let mut spread = Square::symmetric(last, &|a, b| -swept[(a, b)]);
        if self.ridge > 0.0 {
            squared_error += -dot(last, &|a| (slope(a) * self.ridge.into(), slope(a)));
            let half: Vec<Double> = (0..last * last)
                .map(|at| dot(last, &|k| (spread[(at / last, k)], products[(k, at % last)])))
                .collect();
            spread = Square::symmetric(last, &|a, b| dot(last, &|k| (half[a * last + k], spread[(k, b)])));
        }
        let floor =
            NEGLIGIBLE * (0..last).fold(noise(last), |sum, a| sum + slope(a).hi * noise(a) * slope(a).hi);
        if !(squared_error.hi + floor).is_finite() {
            return Err(Unfit::IllConditioned);
        }
        let perfect = squared_error.hi <= floor;
        let squared_error = if perfect { Double::ZERO } else { squared_error };
        let total = products[(last, last)];
        let mut fit = Regression {
            rows,
            y: self.y,
            intercept: self.intercept.then(|| centre(last) - dot(last, &|a| (slope(a), centre(a)))),
            predictors: (0..last)
                .map(|a| Predictor { measure: measure(a), centre: centre(a), slope: slope(a) })
                .collect(),
            spread,
            squared_error: squared_error.hi,
            r2: if total.hi > floor {
                ((total - squared_error) / total).hi.clamp(0.0, 1.0)
            } else {
                f64::NAN
            },
        };
        if perfect {
            fit.clear_residue(floor);
        }
        Ok(fit)
    }

    /// Sweeps the predictors out of their sums of products with each other and, last, with y.
    fn solve(&self, products: &Square, noise: &dyn Fn(usize) -> f64) -> Result<Square, Unfit> {
        let mut swept = products.clone();
        let penalised = |place| products[(place, place)].hi + self.ridge;
        for (place, &measure) in self.x.iter().enumerate() {
            swept[(place, place)] += self.ridge.into();
            if penalised(place) <= SIGNAL * noise(place) {
                return Err(Unfit::Constant(measure));
            } else if swept[(place, place)].hi <= SIGNAL * noise(place) {
                return Err(Unfit::Collinear(measure));
            }
            swept.sweep(place);
        }
        for place in 0..self.x.len() {
            let inverse = -swept[(place, place)].hi;
            if inverse * noise(place) * WELL_CONDITIONED > 1.0 && inverse * penalised(place) > INFLATED {
                return Err(Unfit::IllConditioned);
            }
        }
        Ok(swept)
    }
}

impl Regression {
    /// In a perfect fit, a coefficient that is only rounding residue would pass for infinitely significant.
    fn clear_residue(&mut self, floor: f64) {
        for term in 0..self.terms() {
            if self.coefficient(term).powi(2) <= floor * self.covariance(term, term).hi {
                match self.predictor(term) {
                    Some(place) => self.predictors[place].slope = Double::ZERO,
                    None => self.intercept = Some(Double::ZERO),
                }
            }
        }
    }

    pub fn rows(&self) -> i64 {
        self.rows
    }

    pub fn terms(&self) -> usize {
        self.predictors.len() + usize::from(self.intercept.is_some())
    }

    /// The residual degrees of freedom: rows less terms.
    pub fn df(&self) -> i64 {
        self.rows - self.terms() as i64
    }

    /// The share of y's variation that is explained: about its mean, or about zero without an intercept.
    pub fn r2(&self) -> f64 {
        self.r2
    }

    pub fn residual_sd(&self) -> f64 {
        (self.squared_error / self.df() as f64).sqrt()
    }

    /// A term's place among the predictors. The intercept has none.
    fn predictor(&self, term: usize) -> Option<usize> {
        term.checked_sub(self.intercept.is_some().into())
    }

    fn estimate(&self, term: usize) -> Double {
        self.predictor(term).map_or(self.intercept.unwrap_or_default(), |place| self.predictors[place].slope)
    }

    pub fn coefficient(&self, term: usize) -> f64 {
        self.estimate(term).hi
    }

    /// The variance of the fitted mean at a point, over the residual variance.
    fn leverage(&self, x: &dyn Fn(usize) -> f64) -> Double {
        let len = self.predictors.len();
        let offset = |place: usize| Double::from(x(place)) - self.predictors[place].centre;
        let of_mean = Double::from(f64::from(self.intercept.is_some())) / self.rows.into();
        of_mean + dot(len, &|a| (offset(a), dot(len, &|b| (self.spread[(a, b)], offset(b)))))
    }

    /// The covariance of two coefficients, over the residual variance.
    fn covariance(&self, a: usize, b: usize) -> Double {
        match (self.predictor(a), self.predictor(b)) {
            (Some(a), Some(b)) => self.spread[(a, b)],
            (Some(a), None) | (None, Some(a)) => {
                -dot(self.predictors.len(), &|b| (self.spread[(a, b)], self.predictors[b].centre))
            }
            (None, None) => self.leverage(&|_| 0.0),
        }
    }

    /// With ridge, the spread of the shrunken estimate, which leaves out its bias.
    pub fn std_error(&self, term: usize) -> f64 {
        self.residual_sd() * self.covariance(term, term).hi.max(0.0).sqrt()
    }

    /// Infinite in a perfect fit.
    pub fn t_value(&self, term: usize) -> f64 {
        self.coefficient(term) / self.std_error(term)
    }

    /// Two-sided.
    pub fn p_value(&self, term: usize) -> f64 {
        t_tails(self.t_value(term), self.df() as f64)
    }

    /// How many standard errors a confidence interval reaches to each side, at a level such as 0.95.
    /// It takes a search, so keep it for all of an interval's or a band's points.
    pub fn critical_t(&self, level: f64) -> f64 {
        t_critical(level, self.df() as f64)
    }

    /// Each term's confidence interval.
    pub fn intervals(&self, level: f64) -> Vec<[f64; 2]> {
        let reach = self.critical_t(level);
        let interval = |term| {
            let (middle, margin) = (self.coefficient(term), reach * self.std_error(term));
            [middle - margin, middle + margin]
        };
        (0..self.terms()).map(interval).collect()
    }

    /// Tests that these terms are all zero. `None` if their estimates follow from each other, as ridge allows.
    pub fn wald(&self, terms: &[usize]) -> Option<Wald> {
        let last = terms.len();
        let mut swept = Square::symmetric(last + 1, &|a, b| match (terms.get(a), terms.get(b)) {
            (Some(&a), Some(&b)) => self.covariance(a, b),
            (None, Some(&b)) => self.estimate(b),
            _ => Double::ZERO,
        });
        for (place, &term) in terms.iter().enumerate() {
            if swept[(place, place)].hi <= SIGNAL * ROUNDING * self.covariance(term, term).hi.abs() {
                return None;
            }
            swept.sweep(place);
        }
        let (tested, df) = (last as f64, self.df() as f64);
        let f = swept[(last, last)].hi.abs() / tested / (self.squared_error / df);
        (!f.is_nan()).then(|| Wald { f, p: f_tail(f, tested, df) })
    }

    fn fitted(&self, x: &dyn Fn(usize) -> Double) -> Double {
        self.intercept.unwrap_or_default() + dot(self.predictors.len(), &|a| (self.predictors[a].slope, x(a)))
    }

    /// The fitted mean of y, given a value of each predictor in the formula's order.
    pub fn predict(&self, x: &[f64]) -> f64 {
        self.fitted(&|place| x[place].into()).hi
    }

    /// The standard error of [`Self::predict`]. Times [`Self::critical_t`], it is half of the mean's band.
    pub fn prediction_error(&self, x: &[f64]) -> f64 {
        self.residual_sd() * self.leverage(&|place| x[place]).hi.max(0.0).sqrt()
    }

    /// This model's residuals over other rows of the same measures. `None` without rows.
    pub fn residuals(&self, moments: &Moments) -> Option<Residuals> {
        if moments.rows() == 0 {
            return None;
        }
        let (x, len) = (&self.predictors, self.predictors.len());
        let mean = (moments.mean(self.y) - self.fitted(&|a| moments.mean(x[a].measure))).hi;
        let with_residual = |measure| {
            moments.comoment(measure, self.y)
                - dot(len, &|b| (x[b].slope, moments.comoment(measure, x[b].measure)))
        };
        let squares = with_residual(self.y) - dot(len, &|a| (x[a].slope, with_residual(x[a].measure)));
        Some(Residuals { mean, mean_square: squares.hi.max(0.0) / moments.rows() as f64 + mean * mean })
    }
}
