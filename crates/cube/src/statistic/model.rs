//! What the statistics that fit a model share: its arguments, and `null` with a reason where there is no fit.

use pocketcube_stats::{Moments, Unfit};

use super::joint::Joint;
use super::{MAIN, Needs, Statistic, Values, Warnings};
use crate::engine::groups::Groups;
use crate::error::{Error, Result};
use crate::json::Json;

/// The level of confidence intervals, where none is given.
pub(super) const LEVEL: f64 = 0.95;

pub(super) type Fitted = std::result::Result<Json, Unfit>;

/// The object that a statistic is given, and its place in the query.
pub(super) struct Arguments<'a> {
    given: &'a Json,
    place: &'a str,
}

impl<'a> Arguments<'a> {
    /// Refuses any key but these.
    pub(super) fn new(given: &'a Json, place: &'a str, keys: &[&str]) -> Result<Self> {
        given.check_names(place, keys)?;
        Ok(Self { given, place })
    }

    pub(super) fn place(&self, key: &str) -> String {
        [self.place, ".", key].concat()
    }

    pub(super) fn get(&self, key: &str) -> Option<&'a Json> {
        self.given.get(key)
    }

    pub(super) fn required(&self, key: &str) -> Result<&'a Json> {
        self.get(key).ok_or_else(|| Error::Query(format!("{}: the key \"{key}\" is missing", self.place)))
    }

    pub(super) fn measure(&self, key: &str, needs: &Needs) -> Result<usize> {
        needs.measure(self.required(key)?, &self.place(key))
    }

    pub(super) fn measures(&self, key: &str, needs: &Needs) -> Result<Vec<usize>> {
        needs.measures(self.required(key)?, &self.place(key))
    }

    pub(super) fn flag(&self, key: &str, default: bool) -> Result<bool> {
        match self.get(key) {
            None => Ok(default),
            Some(Json::Bool(flag)) => Ok(*flag),
            Some(other) => Err(other.expected(&self.place(key), "true or false")),
        }
    }

    pub(super) fn number(
        &self,
        key: &str,
        default: f64,
        allowed: fn(f64) -> bool,
        wanted: &str,
    ) -> Result<f64> {
        let Some(given) = self.get(key) else { return Ok(default) };
        given
            .as_f64()
            .filter(|&number| allowed(number))
            .ok_or_else(|| given.expected(&self.place(key), wanted))
    }

    pub(super) fn level(&self) -> Result<f64> {
        self.number(
            "level",
            LEVEL,
            |level| level > 0.0 && level < 1.0,
            "a number between 0 and 1, such as 0.95",
        )
    }
}

pub(super) fn interval(ends: [f64; 2]) -> Json {
    Json::numbers(2, &|end| ends[end])
}

/// Gives a model for each of the query's groups, from the groups of all of its requests.
type Fitter = dyn Fn(&[Groups], &mut Output);

/// Takes the groups' models in order.
pub(super) struct Output<'a> {
    names: &'a [String],
    values: Vec<Json>,
    pub(super) warnings: &'a mut Warnings,
}

impl Output<'_> {
    #[inline(never)]
    pub(super) fn push(&mut self, fitted: Fitted) {
        self.values.push(fitted.unwrap_or_else(|unfit| {
            self.warnings.add(&unfit.reason(self.names));
            Json::Null
        }));
    }
}

struct Model {
    /// The measures' names by place, for reasons.
    names: Vec<String>,
    fitter: Box<Fitter>,
}

impl Statistic for Model {
    fn evaluate(&self, groups: &[Groups], warnings: &mut Warnings) -> Values {
        let mut output =
            Output { names: &self.names, values: Vec::with_capacity(groups[MAIN].len), warnings };
        (self.fitter)(groups, &mut output);
        Values::Json(output.values)
    }
}

/// A model of some measures.
pub(super) fn model(needs: &Needs, measures: &[usize], fitter: Box<Fitter>) -> Result<Box<dyn Statistic>> {
    Ok(Box::new(Model { names: needs.names(measures), fitter }))
}

/// A model that needs only its own group's moments.
pub(super) fn of_moments(
    needs: &mut Needs,
    measures: &[usize],
    fit: Box<dyn Fn(&Moments) -> Fitted>,
) -> Result<Box<dyn Statistic>> {
    let joint = Joint::complete(needs, MAIN, measures);
    let fitter = move |groups: &[Groups], output: &mut Output| {
        (0..groups[MAIN].len).for_each(|group| output.push(fit(&joint.moments(&groups[MAIN], group))));
    };
    model(needs, measures, Box::new(fitter))
}
