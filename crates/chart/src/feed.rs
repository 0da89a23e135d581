//! Keeps one view supplied with answers, a slice of work at a time.

use std::ops::Range;
use std::rc::Rc;

use pocketcube_cube::{Answer, Cube, Error, Outlines, Query, Run, Shape, Step};

use crate::Result;
use crate::metric::Metric;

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
    /// The dimension whose outlines are still to come. They wait until the view has its numbers.
    outlined: Option<usize>,
    /// Those outlines, until the view takes them.
    pub(crate) outlines: Option<Vec<Shape>>,
}

impl Feed {
    pub(crate) fn new(outlined: Option<usize>) -> Self {
        Self { outlined, ..Self::default() }
    }

    pub(crate) fn order(&mut self, queries: Vec<Query>, metric: &Metric) {
        if self.is_starved && self.current.as_ref().is_some_and(|current| current.queries != queries) {
            (self.current, self.run, self.waiting) = (None, None, None);
        }
        let is_new = self.current.as_ref().unwrap_or(&self.last).queries != queries;
        self.next = is_new.then(|| Delivery { metric: metric.clone(), queries, answers: Vec::new() });
    }

    /// Drops the work in hand.
    pub(crate) fn cancel(&mut self) {
        (self.current, self.run, self.waiting, self.next) = (None, None, None, None);
    }

    pub(crate) fn is_pending(&self) -> bool {
        self.current.is_some()
            || self.next.is_some()
            || self.outlined.is_some() && !self.last.answers.is_empty()
    }

    /// Does a slice of work, and returns whether that ended a delivery, well or badly.
    pub(crate) fn advance(&mut self, cube: &mut Cube) -> bool {
        let Some(mut delivery) = self.current.take().or_else(|| self.next.take()) else {
            return self.fetch_outlines(cube);
        };
        if let Some(query) = delivery.queries.get(delivery.answers.len()) {
            let known = delivery.answer_to(query).or_else(|| self.last.answer_to(query));
            match known.map_or_else(|| self.step(cube, query), |known| Ok(Some(known))) {
                Ok(answer) => delivery.answers.extend(answer),
                Err(error) => {
                    (self.last, self.failure) = (Delivery { answers: Vec::new(), ..delivery }, Some(error));
                    return true;
                }
            }
        }
        let complete = delivery.answers.len() == delivery.queries.len();
        if complete {
            (self.last, self.failure) = (delivery, None);
        } else {
            self.current = Some(delivery);
        }
        complete
    }

    /// Returns whether that failed.
    fn fetch_outlines(&mut self, cube: &Cube) -> bool {
        let Some(dimension) = self.outlined.take() else { return false };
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

    fn step(&mut self, cube: &mut Cube, query: &Query) -> Result<Option<Rc<Answer>>> {
        let mut run = self.run.take().map_or_else(|| cube.start(query), Ok)?;
        let step = cube.advance(&mut run)?;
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

impl Delivery {
    fn answer_to(&self, query: &Query) -> Option<Rc<Answer>> {
        self.answers.get(self.queries.iter().position(|other| other == query)?).cloned()
    }
}
