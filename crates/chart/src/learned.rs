//! What a cube's learned model means for its page, and what the page says of it.

use pocketcube_cube::{Grid, Json, Schema};

use crate::control::texts;
use crate::format;
use crate::metric::Metric;

/// Whether the cube has a model, and also the exact cells for all that it answers.
pub(crate) fn has_both(schema: &Schema) -> bool {
    schema.learned.as_ref().is_some_and(|learned| learned.is_also_exact)
}

/// Whether a budget has left cells out, for the model to answer in their place.
pub(crate) fn is_budgeted(schema: &Schema) -> bool {
    schema.learned.is_some() && !has_both(schema)
}

/// The finest grid of a dimension on which every selection has an answer.
pub(crate) fn finest_answered(schema: &Schema, dimension: usize) -> Grid {
    let learned = schema.learned.as_ref().filter(|learned| !learned.is_also_exact);
    schema.dimensions[dimension].levels[learned.map_or(0, |learned| learned.levels[dimension])].grid
}

/// The label of a view that shows estimates, and the details behind it.
pub(crate) fn badge(schema: &Schema, metric: &Metric) -> Json {
    let mut label = if has_both(schema) { "≈ Estimated for now" } else { "≈ Estimated" }.to_owned();
    let mut details = "A learned model gave these numbers, each with a 90% interval.".to_owned();
    if has_both(schema) {
        details += " The exact ones are downloading.";
    }
    let score = schema.learned.as_ref().map(|learned| &learned.score);
    let percent = |share: f64| format::percent(share, 1.0);
    if let Some((Some(median), Some(high))) = score.map(|score| (score.view_error, score.view_error_p90)) {
        let [median, high] = [median, high].map(percent);
        if *metric == Metric::Count {
            label += &[" · typically ", &median, " off"].concat();
        }
        details += &format!(
            " On selections that it had not seen, its counts were off by {median} in the median chart, and by more than {high} in one chart in ten."
        );
    }
    if let Some(coverage) = score.and_then(|score| score.coverage) {
        details += &[" The intervals held ", &percent(coverage), " of the true counts."].concat();
    }
    if let (Metric::Mean(name) | Metric::Sum(name), Some(score)) = (metric, score)
        && let Some(Some(error)) = schema.measure(name).ok().and_then(|index| score.mean_errors.get(index))
    {
        label += &[" · means typically ", &format::short(*error, 2), " off"].concat();
    }
    texts(&[label, details])
}

/// The engine's reason for not answering, without the place in a query that the reader never saw.
pub(crate) fn explain(reason: &str) -> String {
    let is_place = |(start, _): &(&str, &str)| !start.contains(' ');
    ["Not shown: ", reason.split_once(": ").filter(is_place).map_or(reason, |(_, rest)| rest), "."].concat()
}
