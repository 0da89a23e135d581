//! What `select` can ask for. A statistic says which totals it needs, and later computes its values from them.

mod binned;
mod compare;
mod distinct;
mod extreme;
mod gaussians;
mod grain;
mod inference;
mod joint;
mod model;
mod moments;
mod pca;
mod regression;
mod summary;
mod warnings;

use pocketcube_stats::Moments;
pub(crate) use warnings::Warnings;

use crate::engine::groups::Groups;
use crate::engine::request::{Breakdown, Lane, Request};
use crate::engine::selection::Selection;
use crate::error::{Error, Result, refuse, unknown_name};
use crate::json::Json;
use crate::moment::Moment;
use crate::query::Grouping;
use crate::schema::Schema;

type Parser = fn(&Json, &str, &mut Needs) -> Result<Box<dyn Statistic>>;

/// Each statistic's name, and what reads its argument. The text is the argument's place, for errors.
const STATISTICS: &[(&str, Parser)] = &[
    ("count", summary::count),
    ("sum", summary::sum),
    ("mean", summary::mean),
    ("var", summary::variance),
    ("sd", summary::deviation),
    ("se", summary::standard_error),
    ("min", extreme::min),
    ("max", extreme::max),
    ("cov", summary::covariance),
    ("corr", summary::correlation),
    ("distinct", distinct::parse),
    ("quantile", if_full(binned::quantile)),
    ("median", if_full(binned::median)),
    ("iqr", if_full(binned::iqr)),
    ("skewness", if_full(binned::skewness)),
    ("kurtosis", if_full(binned::kurtosis)),
    ("moments", if_full(moments::parse)),
    ("regression", if_full(regression::parse)),
    ("slope", if_full(regression::slope)),
    ("residuals", if_full(regression::residuals)),
    ("pca", if_full(pca::parse)),
    ("correlations", if_full(pca::correlations)),
    ("gaussians", if_full(gaussians::parse)),
    ("ci", if_full(inference::mean_interval)),
    ("anova", if_full(inference::anova)),
    ("chi2", if_full(inference::chi_square)),
    ("compare", if_full(compare::parse)),
];

const fn if_full(parser: Parser) -> Parser {
    if crate::IS_FULL { parser } else { |_, _, _| Err(Error::Lean) }
}

pub(crate) trait Statistic {
    /// Adds the requests that depend on the groups of the first ones. It is called once.
    fn follow_up(&mut self, _groups: &[Groups], _needs: &mut Needs) {}

    /// A value for each of the query's groups, from the groups of all of its requests.
    fn evaluate(&self, groups: &[Groups], warnings: &mut Warnings) -> Values;
}

/// What a statistic comes to, group by group.
pub(crate) enum Values {
    Json(Vec<Json>),
    /// Values, and their intervals.
    Bounded(Vec<Json>, Vec<Json>),
    Moments(Vec<Moments>),
}

impl FromIterator<Json> for Values {
    fn from_iter<I: IntoIterator<Item = Json>>(values: I) -> Self {
        Self::Json(values.into_iter().collect())
    }
}

/// Reads one entry of `select`.
pub(crate) fn parse(name: &str, given: &Json, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let place = ["select.", name].concat();
    match given {
        Json::Text(text) if text == "count" => Ok(summary::rows(needs)),
        Json::Object(fields) if fields.len() == 1 => {
            let (kind, argument) = &fields[0];
            let unknown = || unknown_name("statistic", kind, STATISTICS.iter().map(|(name, _)| *name));
            let found = STATISTICS.iter().find(|(name, _)| name == kind);
            let (_, parser) = found.ok_or_else(|| Error::Query(format!("{place}: {}", unknown())))?;
            parser(argument, &[&place, ".", kind].concat(), needs)
        }
        _ => Err(given.expected(&place, r#""count", or one statistic such as {"mean": "delay"}"#)),
    }
}

/// The requests of a query, as its statistics add to them.
pub(crate) struct Needs<'a> {
    pub(crate) schema: &'a Schema,
    /// The query's own groups first.
    pub(crate) requests: Vec<Request>,
    /// How many of them have their groups, and so can take no more lanes.
    pub(crate) answered: usize,
}

/// The request for the query's own groups.
const MAIN: usize = 0;

impl Needs<'_> {
    fn measure(&self, given: &Json, place: &str) -> Result<usize> {
        self.schema.measure(&given.name(place)?).map_err(|error| Error::Query(format!("{place}: {error}")))
    }

    /// A list of one measure or more, each named once.
    fn measures(&self, given: &Json, place: &str) -> Result<Vec<usize>> {
        let mut measures = Vec::new();
        for item in given.items(place).unwrap_or_default() {
            let measure = self.measure(item, place)?;
            if measures.contains(&measure) {
                refuse!("{place}: {item} is listed twice");
            }
            measures.push(measure);
        }
        if measures.is_empty() {
            Err(given.expected(place, "a list of one measure or more"))
        } else {
            Ok(measures)
        }
    }

    fn names(&self, measures: &[usize]) -> Vec<String> {
        measures.iter().map(|&measure| self.schema.measures[measure].name.clone()).collect()
    }

    fn breakdown(&self, given: &Json, place: &str) -> Result<Breakdown> {
        let grouping = Grouping::from_json(given).and_then(|grouping| match grouping.groups[..] {
            [] => Breakdown::new(&grouping, self.schema),
            _ => refuse!("only an entry of `by` takes `groups`"),
        });
        grouping.map_err(|error| {
            Error::Query(format!("{place}: {}", error.to_string().trim_start_matches("by: ")))
        })
    }

    /// The request that splits each of the query's groups further.
    fn split_by(&mut self, inner: &[Breakdown]) -> usize {
        let main = &self.requests[MAIN];
        self.request(main.filters.clone(), [&main.by, inner].concat())
    }

    /// The request for these groups of these rows, which statistics share.
    fn request(&mut self, filters: Vec<(usize, Selection)>, by: Vec<Breakdown>) -> usize {
        let request =
            Request { filters, by, lanes: vec![Lane::ROWS], classes: self.requests[MAIN].classes.clone() };
        let same = |other: &Request| other.by == request.by && other.filters == request.filters;
        (self.answered..self.requests.len()).find(|&index| same(&self.requests[index])).unwrap_or_else(|| {
            self.requests.push(request);
            self.requests.len() - 1
        })
    }

    /// The place in a request of a moment's totals over the rows that have all of `measures`.
    fn lane(&mut self, request: usize, moment: Moment, measures: &[usize]) -> usize {
        let mask = measures.iter().fold(0, |mask, measure| mask | 1 << measure);
        let lane = Lane { moment, requires: mask & !moment.mask() & self.schema.sometimes_missing() };
        let lanes = &mut self.requests[request].lanes;
        lanes.iter().position(|other| *other == lane).unwrap_or_else(|| {
            lanes.push(lane);
            lanes.len() - 1
        })
    }
}
