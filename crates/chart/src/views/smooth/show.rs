//! What a line or a surface summarises in each bin, how it asks for that, and how it reads the answer.

use pocketcube_cube::{Answer, Grid, Json, Schema};

use crate::control::Control;
use crate::learned::is_budgeted;
use crate::metric::Metric;
use crate::{Result, binning};

/// Besides the median, and in pairs from the inside out.
pub(super) const QUANTILES: [f64; 4] = [0.25, 0.75, 0.05, 0.95];
/// Quantiles come from at most so many bins.
const MOST_BINS: i64 = 1000;

#[derive(Clone, PartialEq)]
pub(super) enum Show {
    Metric(Metric),
    /// The standard deviation of a measure.
    Spread(String),
    /// Of a number dimension.
    Median(String),
}

/// One bin's numbers. NaN stands for what is not known.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    pub(super) rows: f64,
    /// The rows that have a value.
    pub(super) weight: f64,
    /// Of those rows' values, about their mean.
    pub(super) variance: f64,
    /// The value, and then the ends of its bands: the [`QUANTILES`] of a median, or the interval of an estimate.
    pub(super) series: [f64; 5],
}

/// The grouping from which the quantiles of a number dimension come, and the width of its bins.
pub(super) fn fine_bins(schema: &Schema, name: &str) -> (Json, Json) {
    let dimension = schema.dimensions.iter().find(|dimension| dimension.name == name);
    let grid = dimension.map(|it| binning::grids(it, MOST_BINS).first().copied().unwrap_or(it.grid()));
    let width = grid.map_or(Json::Null, |grid| binning::spell(&grid));
    (Json::object([("dimension", name.into()), ("width", width.clone())]), width)
}

impl Show {
    pub(super) fn read(given: &Json, schema: &Schema) -> Result<Self> {
        let name = |name: &Json| name.name("show");
        match given.only("show", ["sd", "median"]) {
            Ok([Some(measure), None]) => schema.measure(&name(measure)?).and(name(measure).map(Self::Spread)),
            Ok([None, Some(dimension)]) => {
                match schema.dimensions[schema.dimension(&name(dimension)?)?].grid() {
                    Grid::Number(_) => name(dimension).map(Self::Median),
                    _ => Err(dimension.expected("show.median", "a dimension of numbers")),
                }
            }
            _ if given.as_str() == Some("count") || given.get("sum").or(given.get("mean")).is_some() => {
                Metric::read(given, schema, "show").map(Self::Metric)
            }
            _ => Err(given.expected(
                "show",
                r#""count", a measure's `sum`, `mean` or `sd`, or a dimension's `median`"#,
            )),
        }
    }

    pub(super) fn to_json(&self) -> Json {
        match self {
            Self::Metric(metric) => metric.to_json(),
            Self::Spread(measure) => Json::object([("sd", measure.as_str().into())]),
            Self::Median(dimension) => Json::object([("median", dimension.as_str().into())]),
        }
    }

    pub(super) fn title(&self) -> String {
        match self {
            Self::Metric(metric) => metric.title(),
            Self::Spread(measure) => ["SD of ", measure].concat(),
            Self::Median(dimension) => ["Median of ", dimension].concat(),
        }
    }

    /// Its values are JSON text, and `null` follows the page.
    pub(super) fn control(chosen: Option<&Self>, schema: &Schema, own: &[&str]) -> Control {
        let mut all = vec![Self::Metric(Metric::Count)];
        for name in schema.measures.iter().map(|measure| &measure.name) {
            all.extend([Metric::Sum(name.clone()), Metric::Mean(name.clone())].map(Self::Metric));
            all.extend((!is_budgeted(schema)).then(|| Self::Spread(name.clone())));
        }
        for dimension in schema.dimensions.iter().filter(|it| !own.contains(&it.name.as_str())) {
            let has_median = matches!(dimension.grid(), Grid::Number(_)) && !is_budgeted(schema);
            all.extend(has_median.then(|| Self::Median(dimension.name.clone())));
        }
        let mut choices = vec![["null", "As the page"].map(str::to_owned)];
        choices.extend(all.iter().map(|show| [show.to_json().to_string(), show.title()]));
        Control::select("show", "Show", &chosen.map_or(Json::Null, Self::to_json).to_string(), &choices)
    }

    /// Whether a bin with no rows counts as 0.
    pub(super) fn is_total(&self) -> bool {
        matches!(self, Self::Metric(Metric::Count | Metric::Sum(_)))
    }

    pub(super) fn is_count(&self) -> bool {
        *self == Self::Metric(Metric::Count)
    }

    pub(super) fn is_mean(&self) -> bool {
        matches!(self, Self::Metric(Metric::Mean(_)))
    }

    /// The fields that [`Reader`] looks for. A median has its bands only `with_bands`.
    pub(super) fn select(&self, schema: &Schema, with_bands: bool) -> Vec<(String, Json)> {
        let mut select = vec![("rows".to_owned(), "count".into())];
        let mut add = |name: &str, statistic: &str, of: Json| {
            select.push((name.to_owned(), Json::object([(statistic, of)])))
        };
        match self {
            Self::Metric(Metric::Count) => {}
            Self::Metric(Metric::Sum(measure)) => add("0", "sum", measure.as_str().into()),
            Self::Metric(Metric::Mean(measure)) | Self::Spread(measure) => {
                add("0", if self.is_mean() { "mean" } else { "sd" }, measure.as_str().into());
                add("weight", "count", measure.as_str().into());
                // A budget may have left out the squares, and the model knows nothing of them.
                if self.is_mean() && !is_budgeted(schema) {
                    add("variance", "var", measure.as_str().into());
                }
            }
            Self::Median(dimension) => {
                let (of, _) = fine_bins(schema, dimension);
                for (place, p) in
                    [0.5].into_iter().chain(QUANTILES.into_iter().filter(|_| with_bands)).enumerate()
                {
                    add(&place.to_string(), "quantile", Json::object([("of", of.clone()), ("p", p.into())]));
                }
            }
        }
        select
    }
}

pub(super) fn column<'a>(answer: &'a Answer, name: &str) -> Option<&'a [Json]> {
    answer.values.iter().find(|column| column.name == name).map(|column| &column.values[..])
}

/// An interval's ends, each NaN if it is not known.
pub(super) fn ends(interval: &Json) -> [f64; 2] {
    let ends = if let Json::List(ends) = interval { &ends[..] } else { &[] };
    [0, 1].map(|end| ends.get(end).and_then(Json::as_f64).unwrap_or(f64::NAN))
}

/// Reads the answer to [`Show::select`].
pub(super) struct Reader<'a> {
    /// The rows, the weight and the variance.
    counts: [Option<&'a [Json]>; 3],
    /// Each series that was selected, and its intervals.
    series: Vec<(&'a [Json], Option<&'a [Json]>)>,
    is_estimate: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn new(answer: &'a Answer) -> Self {
        let found = |name: &str| Some((column(answer, name)?, column(answer, &[name, "_interval"].concat())));
        let mut series: Vec<_> = ["0", "1", "2", "3", "4"].into_iter().map_while(found).collect();
        if series.is_empty() {
            series.extend(found("rows"));
        }
        Self {
            counts: ["rows", "weight", "variance"].map(|name| column(answer, name)),
            series,
            is_estimate: !answer.exact,
        }
    }

    /// How many of a summary's series it fills.
    pub(super) fn series(&self) -> usize {
        if self.is_estimate { 3 } else { self.series.len() }
    }

    pub(super) fn rows(&self, row: usize) -> f64 {
        self.counts[0].and_then(|rows| rows[row].as_f64()).unwrap_or(0.0)
    }

    pub(super) fn read(&self, row: usize) -> Summary {
        let count = |place: usize| self.counts[place].and_then(|column| column[row].as_f64());
        let (rows, mut series) = (self.rows(row), [f64::NAN; 5]);
        for (place, (values, intervals)) in self.series.iter().enumerate() {
            let [low, high] = intervals.map_or([f64::NAN; 2], |intervals| ends(&intervals[row]));
            // A quantile past the dimension's range has one bound, and is drawn there.
            series[place] = values[row].as_f64().unwrap_or(low.max(high));
            if self.is_estimate {
                [series[1], series[2]] = [low, high];
            }
        }
        Summary { rows, weight: count(1).unwrap_or(rows), variance: count(2).unwrap_or(f64::NAN), series }
    }
}
