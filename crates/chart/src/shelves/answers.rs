//! The answers that a chart has had. Working one out stops at the first that it lacks, and starts again once that is here.

use std::rc::Rc;

use pocketcube_cube::{Answer, Cube, Error, Outlines, Query, Run, Shape, Step};

use crate::feed::Progress;

/// So many answers are kept that the last chart did not use, for the next change or an undo.
const SPARE: usize = 12;

pub(super) enum Stop {
    /// An answer has been asked for.
    Wait,
    Refused(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

pub(super) type Halting<T> = Result<T, Stop>;

enum Question {
    Query(Box<(Query, Option<Run>)>),
    /// Of a dimension.
    Outlines(usize),
}

/// Each thing that is known has the name of its cube, or none for the chart's own.
#[derive(Default)]
pub(super) struct Answers {
    /// The most lately used last.
    known: Vec<(Option<String>, Query, Rc<Answer>)>,
    shapes: Vec<(Option<String>, usize, Rc<[Shape]>)>,
    wanted: Option<(Option<String>, Question)>,
    /// How many times an answer has been used since the work last began.
    used: usize,
}

impl Answers {
    /// Drops the question in hand, and the answers that have long gone unused.
    pub(super) fn begin_anew(&mut self) {
        self.wanted = None;
        self.known.drain(..self.known.len().saturating_sub(self.used + SPARE));
    }

    /// Says that the chart is being worked out from its start.
    pub(super) fn rewind(&mut self) {
        self.used = 0;
    }

    pub(super) fn ask(&mut self, cube: &Option<String>, query: Query) -> Halting<Rc<Answer>> {
        let Some(place) = self.known.iter().position(|(of, other, _)| of == cube && *other == query) else {
            self.wanted = Some((cube.clone(), Question::Query(Box::new((query, None)))));
            return Err(Stop::Wait);
        };
        let answer = Rc::clone(&self.known[place].2);
        self.known[place..].rotate_left(1);
        self.used += 1;
        Ok(answer)
    }

    /// An exact answer that is known, for the rows of a query of one field, and that field's column in it.
    pub(super) fn finer(&self, cube: &Option<String>, query: &Query) -> Option<(Rc<Answer>, usize)> {
        self.known.iter().find_map(|(of, other, answer)| {
            let column = other.by.iter().position(|by| Some(by) == query.by.first())?;
            (of == cube && other.filter == query.filter && answer.exact).then(|| (Rc::clone(answer), column))
        })
    }

    pub(super) fn outlines(&mut self, cube: &Option<String>, dimension: usize) -> Halting<Rc<[Shape]>> {
        let known = self.shapes.iter().find(|(of, other, _)| of == cube && *other == dimension);
        known.map(|(.., shapes)| Rc::clone(shapes)).ok_or_else(|| {
            self.wanted = Some((cube.clone(), Question::Outlines(dimension)));
            Stop::Wait
        })
    }

    /// Does a slice of the work on the question in hand. It is [`Progress::Done`] if there is none left.
    pub(super) fn advance(
        &mut self,
        own: &mut Cube,
        others: &mut [(String, Cube)],
    ) -> Result<Progress, Error> {
        let Some((of, mut question)) = self.wanted.take() else { return Ok(Progress::Done) };
        let cube =
            others.iter_mut().find(|(name, _)| Some(name) == of.as_ref()).map_or(own, |(_, cube)| cube);
        let progress = match &mut question {
            Question::Outlines(dimension) => match cube.outlines(*dimension)? {
                Outlines::Need(ranges) => Progress::Need(ranges),
                Outlines::Done(shapes) => {
                    self.shapes.push((of, *dimension, shapes.into()));
                    return Ok(Progress::Done);
                }
            },
            Question::Query(asked) => {
                let (query, slot) = &mut **asked;
                let run = slot.take().map_or_else(|| cube.start(query), Ok)?;
                match cube.advance(slot.insert(run))? {
                    Step::Need(ranges) => Progress::Need(ranges),
                    Step::Busy => Progress::Busy,
                    Step::Done(answer) => {
                        self.known.push((of, std::mem::take(query), Rc::new(answer)));
                        return Ok(Progress::Done);
                    }
                }
            }
        };
        self.wanted = Some((of, question));
        Ok(progress)
    }
}
