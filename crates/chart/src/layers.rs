//! A view's numbers for each of its marks: those of the selection, over those of all rows.

use pocketcube_cube::{Answer, Json};

use crate::colour::{Colour, Theme, fade};
use crate::control::texts;
use crate::feed::Delivery;
use crate::format;
use crate::layer::{Layer, Tally, read_intervals};
use crate::metric::Metric;
use crate::scale::round_steps;
use crate::scene::{Point, Tooltip};

#[derive(Default)]
pub(crate) struct Layers {
    pub(crate) metric: Metric,
    pub(crate) all: Layer,
    pub(crate) chosen: Layer,
    /// What the model makes of the selection, where the reader has asked to see that beside the truth.
    pub(crate) predicted: Option<Layer>,
    /// Whether picks on other dimensions apply.
    pub(crate) filtered: bool,
    /// Whether each mark is several bins, and so has the sum of their intervals.
    pub(crate) are_totals: bool,
}

impl Layers {
    /// Spreads the answers to [`State::layers`](crate::metric::State::layers) over so many marks.
    pub(crate) fn new(
        delivery: &Delivery,
        marks: usize,
        mark_of: &mut dyn FnMut(&Answer, usize) -> Option<usize>,
    ) -> Self {
        Self::read(delivery, &mut |answer| {
            let mut layer = Layer::empty(marks, !answer.exact);
            for row in 0..answer.rows {
                if let Some(mark) = mark_of(answer, row) {
                    layer.set(mark, Tally::read(answer, row), || read_intervals(answer, row));
                }
            }
            layer
        })
    }

    pub(crate) fn read(delivery: &Delivery, layer: &mut dyn FnMut(&Answer) -> Layer) -> Self {
        let Delivery { metric, queries, answers } = delivery;
        let (all, mut chosen) = (layer(&answers[0]), layer(&answers[1]));
        if !all.is_estimate {
            chosen.cap(&all, *metric == Metric::Count);
        }
        let predicted = answers.get(2).filter(|third| !third.exact && !chosen.is_estimate);
        let (predicted, filtered) =
            (predicted.map(|third| layer(third)), queries[1].filter != queries[0].filter);
        Self { metric: metric.clone(), all, chosen, predicted, filtered, are_totals: false }
    }

    /// What an axis or a legend calls the selection's values.
    pub(crate) fn title(&self) -> String {
        self.metric.title() + if self.chosen.is_estimate { ", estimated" } else { "" }
    }

    /// What to divide the totals by, so that they stay in view on a scale that suits a small selection.
    pub(crate) fn shrink(&self) -> f64 {
        let reach = |tallies: &[Tally]| tallies.iter().fold(0.0, |most, tally| tally.value.abs().max(most));
        if matches!(self.metric, Metric::Mean(_)) {
            1.0
        } else {
            shrink(reach(&self.all) / reach(&self.chosen))
        }
    }

    /// The values that a scale must cover. The mean of a few rows may have any interval, so those are cut off.
    pub(crate) fn values(&self, shrink: f64) -> Vec<f64> {
        const FEW_ROWS: f64 = 20.0;
        let mut values: Vec<f64> = self.all.iter().map(|tally| tally.value / shrink).collect();
        for layer in [&self.chosen].into_iter().chain(&self.predicted) {
            for (mark, tally) in layer.iter().enumerate() {
                values.push(tally.value);
                let is_wild = matches!(self.metric, Metric::Mean(_)) && tally.rows < FEW_ROWS;
                if let Some(ends) = layer.interval(mark).filter(|_| !is_wild) {
                    values.extend_from_slice(&ends);
                }
            }
        }
        values
    }

    /// Why there is nothing to draw, if so.
    pub(crate) fn message(&self) -> Option<String> {
        let message = match self.chosen.iter().all(|tally| tally.rows == 0.0) {
            true if self.chosen.is_estimate => Some("Hardly any rows are expected here"),
            true if self.filtered => Some("No rows match the other filters"),
            true => Some("No rows"),
            false => {
                self.chosen.iter().all(|tally| tally.value.is_nan()).then_some("These rows have no values")
            }
        };
        message.map(str::to_owned)
    }

    /// A mark's numbers, each after its heading. Those of all rows are left out unless `with_all`.
    fn figures(&self, mark: usize, with_all: bool) -> Vec<[String; 2]> {
        let mut figures = Vec::new();
        for of_value in [false, true].into_iter().take(1 + usize::from(self.metric != Metric::Count)) {
            let title = if of_value { self.metric.title() } else { Metric::Count.title() };
            let all = if of_value { [&title, ", all rows"].concat() } else { "All rows".to_owned() };
            let mut add = |layer: &Layer, title: &str, how: &str| {
                let [number, interval] = layer.texts(mark, of_value);
                figures.push([[title, if layer.is_estimate { how } else { "" }].concat(), number]);
                if layer.is_estimate {
                    let heading = if self.are_totals { "90% intervals, summed" } else { "90% interval" };
                    figures.push([heading.to_owned(), interval]);
                }
            };
            add(&self.chosen, &title, ", estimated");
            if let Some(predicted) = &self.predicted {
                add(predicted, &title, ", predicted");
            }
            if with_all {
                add(&self.all, &all, ", estimated");
            }
        }
        figures
    }

    /// The selected rows as a share of so many.
    pub(crate) fn share(&self, mark: usize, all: f64) -> String {
        let sign = if self.all.is_estimate { self.all.sign() } else { self.chosen.sign() };
        [sign, &format::percent(self.chosen[mark].rows.min(all), all)].concat()
    }

    pub(crate) fn tooltip(&self, mark: usize, title: String, at: Point) -> Tooltip {
        let mut lines = self.figures(mark, self.filtered);
        if self.filtered && self.all[mark].rows > 0.0 {
            let after_rows = lines.len() / if self.metric == Metric::Count { 1 } else { 2 };
            lines.insert(after_rows, ["Share".to_owned(), self.share(mark, self.all[mark].rows)]);
        }
        Tooltip { at, title, lines }
    }

    /// The first `limit` of the marks that hold any rows, each after the names of its bins.
    pub(crate) fn table(
        &self,
        dimensions: &[&str],
        marks: &mut dyn Iterator<Item = usize>,
        names: &dyn Fn(usize) -> Vec<String>,
        limit: usize,
    ) -> Json {
        self.wider_table(dimensions, marks, names, limit, (&[], &|_| Vec::new()))
    }

    /// The same, with more columns: their headings, and a mark's texts in them.
    pub(crate) fn wider_table(
        &self,
        dimensions: &[&str],
        marks: &mut dyn Iterator<Item = usize>,
        names: &dyn Fn(usize) -> Vec<String>,
        limit: usize,
        (more_headings, more): (&[String], &dyn Fn(usize) -> Vec<String>),
    ) -> Json {
        let side = |mark, side: usize| -> Vec<String> {
            self.figures(mark, true).into_iter().map(|mut figure| std::mem::take(&mut figure[side])).collect()
        };
        let headings = dimensions.iter().map(|name| (*name).to_owned()).chain(side(0, 0));
        let headings = headings.chain(more_headings.iter().cloned());
        let mut marks = marks.filter(|mark| self.all[*mark].rows > 0.0);
        let rows =
            marks.by_ref().take(limit).map(|mark| texts(&[names(mark), side(mark, 1), more(mark)].concat()));
        Json::object([
            ("keys", (dimensions.len() as u64).into()),
            ("columns", texts(&headings.collect::<Vec<_>>())),
            ("rows", rows.collect()),
            ("more", Json::Bool(marks.next().is_some())),
        ])
    }
}

/// What to divide totals by that reach so many times further than the selection.
pub(crate) fn shrink(times: f64) -> f64 {
    const WORTHWHILE: f64 = 10.0;
    if !(WORTHWHILE..f64::INFINITY).contains(&times) {
        return 1.0;
    }
    // Short of the whole ratio, so that the selection still looks the smaller.
    round_steps().take_while(|step| *step as f64 <= times / 2.0).last().unwrap_or(1) as f64
}

/// Totals that are not to scale are paler, lest the selection seem a larger share than it is.
pub(crate) fn total_colour(theme: &Theme, shrink: f64) -> Colour {
    fade(theme.total, if shrink > 1.0 { 0.55 } else { 1.0 })
}

/// What a view says of its grey marks, when they are not to scale.
pub(crate) fn shrink_note(shrink: f64) -> String {
    if shrink > 1.0 { format!("grey: all rows ÷ {}", format::compact(shrink)) } else { String::new() }
}
