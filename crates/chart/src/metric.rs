//! What the marks stand for: rows, or the sum or the mean of a measure.

use pocketcube_cube::{Filter, Grouping, Json, Query, Schema, Tier};

use crate::Result;
use crate::control::Control;
use crate::selection::Selection;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Metric {
    #[default]
    Count,
    Sum(String),
    Mean(String),
}

impl Metric {
    /// Reads a statistic as a query's `select` spells it.
    pub(crate) fn read(json: &Json, schema: &Schema, place: &str) -> Result<Self> {
        let measure = |name: &Json| Ok(schema.measures[schema.measure(&name.name(place)?)?].name.clone());
        match json.only(place, ["sum", "mean"]) {
            _ if json.as_str() == Some("count") => Ok(Self::Count),
            Ok([Some(name), None]) => measure(name).map(Self::Sum),
            Ok([None, Some(name)]) => measure(name).map(Self::Mean),
            _ => Err(json.expected(place, r#""count", or the `sum` or the `mean` of a measure"#)),
        }
    }

    pub(crate) fn to_json(&self) -> Json {
        match self {
            Self::Count => "count".into(),
            Self::Sum(measure) => Json::object([("sum", measure.as_str().into())]),
            Self::Mean(measure) => Json::object([("mean", measure.as_str().into())]),
        }
    }

    pub(crate) fn title(&self) -> String {
        match self {
            Self::Count => "Rows".to_owned(),
            Self::Sum(measure) => ["Sum of ", measure].concat(),
            Self::Mean(measure) => ["Mean of ", measure].concat(),
        }
    }

    /// The switch between metrics. Its values are JSON text.
    pub(crate) fn control(&self, schema: &Schema) -> Control {
        let mut all = vec![Self::Count];
        for measure in &schema.measures {
            all.extend([Self::Sum(measure.name.clone()), Self::Mean(measure.name.clone())]);
        }
        let choices: Vec<_> =
            all.iter().map(|metric| [metric.to_json().to_string(), metric.title()]).collect();
        Control::select("show", "Show", &self.to_json().to_string(), &choices)
    }
}

/// What the reader has chosen for all views.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct State {
    pub(crate) selection: Selection,
    /// An earlier selection, kept to compare with.
    pub(crate) pinned: Option<Selection>,
    /// The rows that a brush on a chart has lit. It filters nothing.
    pub(crate) brushed: Filter,
    pub(crate) metric: Metric,
    /// Whether the model's predictions are shown beside the exact numbers.
    pub(crate) predicts: bool,
}

impl State {
    /// The queries for a view's two layers: all rows, and those that the other dimensions' picks select.
    /// A third may ask the model for the second. Their first value is the count and their last is the metric.
    pub(crate) fn layers(&self, by: &[Grouping]) -> Vec<Query> {
        let mut select = vec![("count".to_owned(), Metric::Count.to_json())];
        if self.metric != Metric::Count {
            select.push(("value".to_owned(), self.metric.to_json()));
        }
        let own: Vec<&str> = by.iter().map(|grouping| grouping.dimension.as_str()).collect();
        // A dimension may itself be named "count".
        let rename = |(by, name): (&Grouping, &str)| Grouping { rename: Some(name.to_owned()), ..by.clone() };
        let all = Query { by: by.iter().zip(["x", "y"]).map(rename).collect(), select, ..Query::default() };
        let chosen = Query { filter: self.selection.filter(&own), ..all.clone() };
        let predicted = self.predicts.then(|| Query { tier: Some(Tier::Learned), ..chosen.clone() });
        [all, chosen].into_iter().chain(predicted).collect()
    }
}
