//! Keeps one view supplied with answers, a slice of work at a time.

use std::ops::Range;
use std::rc::Rc;

use pocketcube_cube::{Answer, Cube, Error, IS_FULL, Outlines, Query, Run, Shape, Step, Tier};

use crate::Result;
use crate::metric::Metric;
use crate::views::View;

/// The learned model answers while at least this much downloads. Less comes before an estimate could be read.
const LARGE_BYTES: u64 = 16_000;

/// How far a piece of work has come.
#[derive(Debug, PartialEq)]
pub enum Progress {
    /// It waits for these bytes of the file.
    Need(Vec<Range<u64>>),
    Busy,
    Done,
}

/// Queries that belong together, and the answers so far. A view gets all or none, and so never mixes two states.
#[derive(Clone, Default)]
pub(crate) struct Delivery {
    pub(crate) metric: Metric,
    pub(crate) queries: Vec<Query>,
    pub(crate) answers: Vec<Rc<Answer>>,
}

#[derive(Default)]
pub(crate) struct Feed {
    /// The newest complete delivery.
    pub(crate) last: Delivery,
    current: Option<Delivery>,
    run: Option<Run>,
    /// What to start on next. A newer order replaces it, so a fast brush leaves no backlog.
    next: Option<Delivery>,
    /// Whether the run lacked bytes when it last stepped. Such a run is not worth finishing for an old order.
    is_starved: bool,
    /// The bytes that it lacked, until they are asked for.
    pub(crate) waiting: Option<Vec<Range<u64>>>,
    /// Why the last delivery has no answers.
    pub(crate) failure: Option<Error>,
    /// Whether the cube has exact cells for all that its model answers, so that an estimate only stands in for them.
    has_both: bool,
    /// The dimension whose outlines are still to come. They wait until the view has its numbers.
    outlined: Option<usize>,
    /// Those outlines, until the view takes them.
    pub(crate) outlines: Option<Vec<Shape>>,
    /// Whether the view has work of its own to do. That too waits for its numbers.
    pub(crate) is_working: bool,
}

impl Feed {
    pub(crate) fn new(outlined: Option<usize>, has_both: bool) -> Self {
        Self { outlined, has_both, ..Self::default() }
    }

    pub(crate) fn order(&mut self, queries: Vec<Query>, metric: &Metric) {
        if self.is_starved && self.current.as_ref().is_some_and(|current| current.queries != queries) {
            (self.current, self.run, self.waiting) = (None, None, None);
        }
        let is_new = match &self.current {
            Some(current) => current.queries != queries,
            None => self.last.queries != queries || self.has_both && self.last.is_estimate(),
        };
        self.next = is_new.then(|| Delivery { metric: metric.clone(), queries, answers: Vec::new() });
    }

    /// Drops the work in hand.
    pub(crate) fn cancel(&mut self) {
        (self.current, self.run, self.waiting, self.next) = (None, None, None, None);
        self.is_working = false;
    }

    pub(crate) fn is_pending(&self) -> bool {
        self.current.is_some()
            || self.next.is_some()
            || self.is_working
            || self.outlined.is_some() && !self.last.answers.is_empty()
    }

    /// Whether the last delivery is of the newest order, and only waits to be replaced by an exact one.
    pub(crate) fn is_standing_in(&self) -> bool {
        let newest = self.next.as_ref().or(self.current.as_ref());
        self.last.is_estimate() && newest.is_some_and(|newest| newest.queries == self.last.queries)
    }

    /// Does a slice of work, and returns whether that ended a delivery, well or badly.
    pub(crate) fn advance(&mut self, cube: &mut Cube) -> bool {
        let Some(mut delivery) = self.current.take().or_else(|| self.next.take()) else {
            return self.fetch_outlines(cube);
        };
        let mut wanted = delivery.queries.len();
        if let Some(query) = delivery.queries.get(delivery.answers.len()) {
            let is_final = |answer: &Rc<Answer>| answer.exact || !self.has_both || query.tier.is_some();
            let known = delivery.answer_to(query).or_else(|| self.last.answer_to(query).filter(is_final));
            let may_estimate = self.has_both && query.tier.is_none() && delivery.queries != self.last.queries;
            match known.map_or_else(|| self.step(cube, query, may_estimate), |known| Ok(Some(known))) {
                Ok(answer) => delivery.answers.extend(answer),
                // A view that is finer than the model goes without its prediction, which is the last query.
                Err(Error::Query(_)) if query.tier == Some(Tier::Learned) => wanted = delivery.answers.len(),
                Err(error) => {
                    (self.last, self.failure) = (Delivery { answers: Vec::new(), ..delivery }, Some(error));
                    return true;
                }
            }
        }
        let complete = delivery.answers.len() == wanted;
        if complete {
            (self.last, self.failure) = (delivery, None);
        } else {
            self.current = Some(delivery);
        }
        complete
    }

    /// Returns whether that failed.
    fn fetch_outlines(&mut self, cube: &Cube) -> bool {
        let Some(dimension) = self.outlined.take().filter(|_| IS_FULL) else { return false };
        match cube.outlines(dimension) {
            Ok(Outlines::Need(ranges)) => (self.outlined, self.waiting) = (Some(dimension), Some(ranges)),
            Ok(Outlines::Done(shapes)) => self.outlines = Some(shapes),
            Err(error) => {
                self.failure = Some(error);
                return true;
            }
        }
        false
    }

    /// Does a slice of the view's own work, and returns whether that ended it, well or badly.
    pub(crate) fn work(&mut self, cube: &mut Cube, view: &mut dyn View) -> bool {
        if self.failure.is_some() || self.last.answers.is_empty() {
            self.is_working = false;
            return false;
        }
        if self.current.is_some() {
            return false;
        }
        match view.work(cube) {
            Ok(Progress::Need(ranges)) => (self.is_working, self.waiting) = (true, Some(ranges)),
            Ok(Progress::Busy) => self.is_working = true,
            Ok(Progress::Done) => return std::mem::take(&mut self.is_working),
            Err(error) => {
                (self.last.answers, self.failure, self.is_working) = (Vec::new(), Some(error), false);
                return true;
            }
        }
        false
    }

    fn step(&mut self, cube: &mut Cube, query: &Query, may_estimate: bool) -> Result<Option<Rc<Answer>>> {
        let mut run = self.run.take().map_or_else(|| cube.start(query), Ok)?;
        let mut step = cube.advance(&mut run)?;
        if IS_FULL
            && let Step::Need(exact) = &mut step
            && may_estimate
            && bytes(exact) >= LARGE_BYTES
            && let Ok(mut learned) = cube.start(&Query { tier: Some(Tier::Learned), ..query.clone() })
        {
            match cube.advance(&mut learned) {
                // The model is worth its share of the line only if it would come well before the cells.
                Ok(Step::Need(model)) if 2 * bytes(&model) <= bytes(exact) => exact.extend(model),
                Ok(Step::Need(_)) | Err(_) => {}
                Ok(begun) => (run, step) = (learned, begun),
            }
        }
        self.is_starved = matches!(step, Step::Need(_));
        match step {
            Step::Done(answer) => return Ok(Some(Rc::new(answer))),
            Step::Need(ranges) => self.waiting = Some(ranges),
            Step::Busy => {}
        }
        self.run = Some(run);
        Ok(None)
    }
}

fn bytes(ranges: &[Range<u64>]) -> u64 {
    ranges.iter().map(|range| range.end - range.start).sum()
}

impl Delivery {
    /// Whether the model gave an answer that was not asked of it in particular.
    pub(crate) fn is_estimate(&self) -> bool {
        self.queries.iter().zip(&self.answers).any(|(query, answer)| !answer.exact && query.tier.is_none())
    }

    fn answer_to(&self, query: &Query) -> Option<Rc<Answer>> {
        self.answers.get(self.queries.iter().position(|other| other == query)?).cloned()
    }
}
