//! A view's numbers for each of its marks: those of the selection, over those of all rows.

use pocketcube_cube::{Answer, Json};

use crate::colour::{Colour, Theme, fade};
use crate::control::texts;
use crate::feed::Delivery;
use crate::format;
use crate::metric::Metric;
use crate::scale::round_steps;
use crate::scene::{Point, Tooltip};

/// The numbers of one mark.
#[derive(Clone, Copy)]
pub(crate) struct Tally {
    pub(crate) rows: f64,
    /// The metric, or NaN where it is undefined.
    pub(crate) value: f64,
}

impl Tally {
    const EMPTY: Self = Self { rows: 0.0, value: f64::NAN };

    pub(crate) fn read(answer: &Answer, row: usize) -> Self {
        let number = |column: usize| answer.values[column].values[row].as_f64().filter(|n| n.is_finite());
        Self { rows: number(0).unwrap_or(0.0), value: number(answer.values.len() - 1).unwrap_or(f64::NAN) }
    }
}

#[derive(Default)]
pub(crate) struct Layers {
    pub(crate) metric: Metric,
    pub(crate) all: Vec<Tally>,
    pub(crate) chosen: Vec<Tally>,
    /// Whether picks on other dimensions apply.
    pub(crate) filtered: bool,
}

impl Layers {
    /// Spreads the answers to [`State::layers`](crate::metric::State::layers) over so many marks.
    pub(crate) fn new(
        delivery: &Delivery,
        marks: usize,
        mark_of: &mut dyn FnMut(&Answer, usize) -> Option<usize>,
    ) -> Self {
        let [all, chosen] = [0, 1].map(|layer| {
            let (answer, mut tallies) = (&delivery.answers[layer], vec![Tally::EMPTY; marks]);
            for row in 0..answer.rows {
                if let Some(mark) = mark_of(answer, row) {
                    tallies[mark] = Tally::read(answer, row);
                }
            }
            tallies
        });
        let filtered = delivery.queries[1].filter != delivery.queries[0].filter;
        Self { metric: delivery.metric.clone(), all, chosen, filtered }
    }

    /// What to divide the totals by, so that they stay in view on a scale that suits a small selection.
    pub(crate) fn shrink(&self) -> f64 {
        const WORTHWHILE: f64 = 10.0;
        let reach = |tallies: &[Tally]| tallies.iter().fold(0.0, |most, tally| tally.value.abs().max(most));
        let times = reach(&self.all) / reach(&self.chosen);
        if matches!(self.metric, Metric::Mean(_)) || !(WORTHWHILE..f64::INFINITY).contains(&times) {
            return 1.0;
        }
        // Short of the whole ratio, so that the selection still looks the smaller.
        round_steps().take_while(|step| *step as f64 <= times / 2.0).last().unwrap_or(1) as f64
    }

    /// The values that a scale must cover.
    pub(crate) fn values(&self, shrink: f64) -> Vec<f64> {
        let totals = self.all.iter().map(|tally| tally.value / shrink);
        totals.chain(self.chosen.iter().map(|tally| tally.value)).collect()
    }

    /// Why there is nothing to draw, if so.
    pub(crate) fn message(&self) -> Option<String> {
        let message = if self.chosen.iter().all(|tally| tally.rows == 0.0) {
            Some(if self.filtered { "No rows match the other filters" } else { "No rows" })
        } else {
            self.chosen.iter().all(|tally| tally.value.is_nan()).then_some("These rows have no values")
        };
        message.map(str::to_owned)
    }

    fn headings(&self) -> Vec<String> {
        let mut headings = vec!["Rows".to_owned(), "All rows".to_owned()];
        if self.metric != Metric::Count {
            headings.extend([self.metric.title(), self.metric.title() + ", all rows"]);
        }
        headings
    }

    fn numbers(&self, mark: usize) -> Vec<String> {
        let (chosen, all) = (self.chosen[mark], self.all[mark]);
        let shown = if self.metric == Metric::Count { 2 } else { 4 };
        [chosen.rows, all.rows, chosen.value, all.value][..shown]
            .iter()
            .copied()
            .map(format::number)
            .collect()
    }

    pub(crate) fn tooltip(&self, mark: usize, title: String, at: Point) -> Tooltip {
        let lines = self.headings().into_iter().zip(self.numbers(mark)).map(<[String; 2]>::from);
        let mut lines: Vec<_> = lines.step_by(if self.filtered { 1 } else { 2 }).collect();
        if self.filtered && self.all[mark].rows > 0.0 {
            lines.insert(
                2,
                ["Share".to_owned(), format::percent(self.chosen[mark].rows, self.all[mark].rows)],
            );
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
        let headings = dimensions.iter().map(|name| (*name).to_owned()).chain(self.headings());
        let headings = headings.chain(more_headings.iter().cloned());
        let mut marks = marks.filter(|mark| self.all[*mark].rows > 0.0);
        let rows = marks
            .by_ref()
            .take(limit)
            .map(|mark| texts(&[names(mark), self.numbers(mark), more(mark)].concat()));
        Json::object([
            ("keys", (dimensions.len() as u64).into()),
            ("columns", texts(&headings.collect::<Vec<_>>())),
            ("rows", rows.collect()),
            ("more", Json::Bool(marks.next().is_some())),
        ])
    }
}

/// Totals that are not to scale are paler, lest the selection seem a larger share than it is.
pub(crate) fn total_colour(theme: &Theme, shrink: f64) -> Colour {
    fade(theme.total, if shrink > 1.0 { 0.55 } else { 1.0 })
}

/// What a view says of its grey marks, when they are not to scale.
pub(crate) fn shrink_note(shrink: f64) -> String {
    if shrink > 1.0 { format!("grey: all rows ÷ {}", format::compact(shrink)) } else { String::new() }
}
