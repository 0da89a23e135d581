//! The numbers of one answer, mark by mark, and how they read: an estimate always says that it is one.

use std::ops::Deref;

use pocketcube_cube::Answer;

use crate::format;
use crate::scene::Extent;

/// A mark that the model expects to hold fewer rows than this is drawn as empty.
const LEAST_ROWS: f64 = 0.5;

/// The numbers of one mark.
#[derive(Clone, Copy)]
pub(crate) struct Tally {
    pub(crate) rows: f64,
    /// The metric, or NaN where it is undefined.
    pub(crate) value: f64,
}

/// The 90% intervals of a mark's rows and of its value. NaN where there is none.
pub(crate) type Intervals = [Extent; 2];

/// How many statistics were selected. A learned answer has their intervals after them.
fn selected(answer: &Answer) -> usize {
    answer.values.len() / if answer.exact { 1 } else { 2 }
}

impl Tally {
    const EMPTY: Self = Self { rows: 0.0, value: f64::NAN };

    pub(crate) fn read(answer: &Answer, row: usize) -> Self {
        let number = |column: usize| answer.values[column].values[row].as_f64().filter(|n| n.is_finite());
        Self { rows: number(0).unwrap_or(0.0), value: number(selected(answer) - 1).unwrap_or(f64::NAN) }
    }
}

pub(crate) fn read_intervals(answer: &Answer, row: usize) -> Intervals {
    let ends = |column: usize| {
        let pair = answer.values.get(selected(answer) + column)?.values[row].items("").ok()?;
        Some([pair.first()?.as_f64()?, pair.get(1)?.as_f64()?])
    };
    [0, selected(answer) - 1].map(|column| ends(column).unwrap_or([f64::NAN; 2]))
}

#[derive(Default)]
pub(crate) struct Layer {
    tallies: Vec<Tally>,
    /// Whether it came from the learned model.
    pub(crate) is_estimate: bool,
    /// One for each mark of an estimate.
    intervals: Vec<Intervals>,
}

impl Deref for Layer {
    type Target = [Tally];

    fn deref(&self) -> &[Tally] {
        &self.tallies
    }
}

impl Layer {
    pub(crate) fn empty(marks: usize, is_estimate: bool) -> Self {
        let intervals = vec![[[f64::NAN; 2]; 2]; if is_estimate { marks } else { 0 }];
        Self { tallies: vec![Tally::EMPTY; marks], is_estimate, intervals }
    }

    /// Only an estimate asks for its `intervals`.
    pub(crate) fn set(&mut self, mark: usize, tally: Tally, intervals: impl FnOnce() -> Intervals) {
        if tally.rows >= LEAST_ROWS {
            self.tallies[mark] = tally;
        }
        if self.is_estimate {
            self.intervals[mark] = intervals();
        }
    }

    /// Holds an estimate of some rows to the exact number of all.
    pub(crate) fn cap(&mut self, all: &Self, is_count: bool) {
        for ((tally, intervals), all) in self.tallies.iter_mut().zip(&mut self.intervals).zip(all.iter()) {
            let cap = |rows: f64| if rows > all.rows { all.rows } else { rows };
            (tally.rows, intervals[0]) = (cap(tally.rows), intervals[0].map(cap));
            if tally.rows == 0.0 {
                *tally = Tally::EMPTY;
            } else if is_count {
                (tally.value, intervals[1]) = (tally.rows, intervals[0]);
            }
        }
    }

    /// The interval of a mark's value, if it has both.
    pub(crate) fn interval(&self, mark: usize) -> Option<Extent> {
        let [_, interval] = *self.intervals.get(mark)?;
        (!interval[0].is_nan() && !self[mark].value.is_nan()).then_some(interval)
    }

    /// What goes before any number of this layer's.
    pub(crate) fn sign(&self) -> &'static str {
        if self.is_estimate { "≈" } else { "" }
    }

    /// A mark's rows or its value, and that number's interval.
    pub(crate) fn texts(&self, mark: usize, of_value: bool) -> [String; 2] {
        let tally = self.get(mark).unwrap_or(&Tally::EMPTY);
        let number = if of_value { tally.value } else { tally.rows };
        if !self.is_estimate || number.is_nan() {
            return [format::number(number), format::UNDEFINED.to_owned()];
        }
        let spell =
            |number: f64| if of_value { format::rough(number) } else { format::number(number.round()) };
        let interval = self.intervals.get(mark).map(|both| both[usize::from(of_value)]);
        let interval = interval.filter(|[low, _]| !low.is_nan()).map(|ends| ends.map(spell).join(" to "));
        [[self.sign(), &spell(number)].concat(), interval.unwrap_or_else(|| format::UNDEFINED.to_owned())]
    }
}
