//! What is said of a line or a surface in words: the shape of its dimension, and how to read it.

use std::rc::Rc;

use pocketcube_cube::{Answer, Clause, Json, Query, Schema, Tier};

use super::picture::Picture;
use super::settings::{Settings, Uncertainty};
use super::show::{Show, column, ends, fine_bins};
use super::surface::FADING;
use crate::format;
use crate::selection::Selection;

/// For each query, its statistics and their labels.
const FACTS: [[(&str, &str); 2]; 2] = [
    [("median", "Median"), ("iqr", "Interquartile range")],
    [("skewness", "Skewness"), ("kurtosis", "Excess kurtosis")],
];

/// The queries for a number dimension's facts. Its shape leaves out the rows past its range, which could be anywhere.
pub(super) fn queries(schema: &Schema, name: &str, selection: &Selection) -> [Query; 2] {
    let (of, _) = fine_bins(schema, name);
    let mut queries = FACTS.map(|facts| Query {
        filter: selection.filter(&[]),
        select: facts.map(|(kind, _)| (kind.to_owned(), Json::object([(kind, of.clone())]))).into(),
        tier: Some(Tier::Exact),
        ..Query::default()
    });
    let within = match selection.get(name) {
        Some(pick) => {
            pick.clauses().into_iter().filter(|clause| matches!(clause, Clause::Range { .. })).collect()
        }
        None => vec![Clause::NotIn(vec!["below".into(), "above".into()])],
    };
    queries[1].filter = selection.filter(&[name]);
    queries[1].filter.0.push((name.to_owned(), within));
    queries
}

/// From the answers to [`queries`]: each value, and the bounds of the rows' own.
pub(super) fn facts(answers: &[Rc<Answer>]) -> Vec<(&'static str, String)> {
    let mut facts = Vec::new();
    for (answer, (kind, label)) in
        answers.iter().zip(FACTS).flat_map(|(answer, facts)| facts.map(|fact| (answer, fact)))
    {
        let cell = |name: &str| column(answer, name).map_or(&Json::Null, |values| &values[0]);
        let bounds @ [low, high] = ends(cell(&[kind, "_interval"].concat()));
        let text = match cell(kind).as_f64() {
            Some(value) => {
                // The bounds get the digits that tell them apart, and are rounded outwards.
                let unit = 10_f64.powi((high - low).max(f64::MIN_POSITIVE).log10().floor() as i32 - 1);
                let [value, low, high] =
                    [(value / unit).round(), (low / unit + 1e-6).floor(), (high / unit - 1e-6).ceil()];
                let [value, low, high] = [value, low, high].map(|number| format::short(number * unit, 12));
                format!("≈{value} ({low} to {high})")
            }
            None => match bounds.map(f64::is_nan) {
                [false, true] => ["≥", &format::number(low)].concat(),
                [true, false] => ["<", &format::number(high)].concat(),
                _ => format::UNDEFINED.to_owned(),
            },
        };
        facts.push((label, text));
    }
    facts
}

/// `subject` is the dimension that the facts are of.
pub(super) fn note(picture: &Picture, settings: &Settings, schema: &Schema, subject: Option<&str>) -> String {
    let (data, mut said) = (&picture.data, Vec::new());
    let (is_line, has_errors) = (data.axes.len() == 1, !picture.fits[0].errors.is_empty());
    if settings.keep < 1.0 {
        let sign = if data.is_estimate { "≈" } else { "" };
        let rows = format!(
            "{sign}{} rows ({})",
            format::number(data.peeled_rows.round()),
            format::percent(data.peeled_rows, data.rows.max(1.0))
        );
        said.push(if data.is_inverted {
            format!("Only the {rows} that peeling leaves out.")
        } else {
            format!("Peeling leaves out {rows}.")
        });
    }
    if data.unshown > 0 {
        said.push(format!("{} more categories have no pane.", format::number(data.unshown as f64)));
    }
    if let Some((_, bandwidth)) =
        picture.smoother.as_ref().filter(|(_, bandwidth)| bandwidth.as_fixed().is_none())
    {
        let range = |way: usize| {
            let ends = [bandwidth.narrowest(), bandwidth.widest()]
                .map(|end| format::rough(end[way] * settings.bin_widths()[way]));
            format!("{} along {}", ends.join(" to "), data.axes[way].name)
        };
        said.push(format!(
            "The bandwidth runs from {}.",
            Vec::from_iter((0..data.axes.len()).map(range)).join(", and ")
        ));
    }
    let mut say = |applies: bool, text: &str| said.extend(applies.then(|| text.to_owned()));
    say(is_line && picture.smoother.is_some(), "Dots are the bins before smoothing.");
    say(is_line && data.is_estimate, "The ribbon is the model's 90% interval.");
    say(
        is_line && !data.is_estimate && has_errors && data.show.is_mean(),
        "The ribbon is ±1.96 standard errors.",
    );
    say(!is_line && settings.contours, "Contours are at the legend's ticks.");
    say(
        has_errors && settings.uncertainty == Uncertainty::Contours,
        "Labelled contours give the standard error as a share of the value.",
    );
    if has_errors && settings.uncertainty == Uncertainty::Opacity {
        let [from, to] = FADING.map(|share| format::percent(share, 1.0));
        said.push(format!("Tiles fade as the standard error grows from {from} to {to} of the value."));
    }
    if let Show::Median(name) = &data.show {
        let bands = if is_line { "Bands hold the middle 50% and 90% of rows. " } else { "" };
        said.push(format!("{bands}A bin's quantiles are right to within {}; those past the range of {name} are put at its edge.", fine_bins(schema, name).1));
    }
    if let Some(dimension) =
        schema.dimensions.iter().find(|dimension| Some(dimension.name.as_str()) == subject)
    {
        let shape = if dimension.below + dimension.above > 0 {
            "; skewness and kurtosis leave out the rows past its range"
        } else {
            ""
        };
        said.push(format!(
            "The figures are of {}, with the bounds that its bins allow{shape}.",
            dimension.name
        ));
    }
    said.join(" ")
}
