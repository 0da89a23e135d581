//! The words above the views: how many rows are selected, and what else is known of them.

use crate::feed::Delivery;
use crate::format;
use crate::layers::Layers;
use crate::metric::{Metric, State};

/// The number of selected rows out of `all`, and the details that follow it.
pub(crate) fn count(last: &Delivery, state: &State, all: f64) -> (String, Vec<String>) {
    let is_all = state.selection.0.is_empty();
    if last.answers.is_empty() {
        return (if is_all { format::number(all) } else { "…".to_owned() }, Vec::new());
    }
    let layers = Layers::new(last, 1, &mut |_, _| Some(0));
    let Layers { chosen, predicted, metric, .. } = &layers;
    let (mut details, [rows, interval]) = (Vec::new(), chosen.texts(0, false));
    if !is_all && chosen.is_estimate {
        details.push(["90% interval ", &interval].concat());
    }
    if let Some(predicted) = predicted.as_ref().filter(|_| !is_all) {
        details.push(["predicted ", &predicted.texts(0, false)[0]].concat());
    }
    if !is_all && chosen[0].rows < all {
        details.push(layers.share(0, all));
    }
    if *metric != Metric::Count {
        let [mut value, interval] = chosen.texts(0, true);
        if chosen.interval(0).is_some() {
            value += &[" (", &interval, ")"].concat();
        }
        details.push([metric.title(), value].join(": "));
    }
    (if is_all { format::number(all) } else { rows }, details)
}
