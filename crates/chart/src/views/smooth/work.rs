//! From answers to a picture, in steps: peeling, smoothing, and the search for a bandwidth. New numbers are first
//! smoothed with the last bandwidth, so that the view keeps up with a brush while the search runs.

use std::rc::Rc;

use pocketcube_stats::{Bandwidth, Choice, Search};

use super::condensed::{Condensed, Source};
use super::picture::{Draft, Outcome, Picture};
use super::settings::{Settings, Uncertainty, Wish, bin_width};
use crate::feed::Progress;

const TOO_MANY: &str = "Too many bins to show. Choose wider ones, or peel.";
const TOO_SLOW: &str = "That would take too long. Choose a narrower bandwidth, or wider bins.";

/// What must be done again, each with all that follows it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Change {
    Data,
    Search,
    Fit,
}

#[derive(Default)]
pub(super) struct Work {
    pub(super) source: Option<Source>,
    /// Nothing while it is still to be made.
    data: Option<Rc<Condensed>>,
    is_fit_due: bool,
    draft: Option<Box<Draft>>,
    is_search_due: bool,
    search: Option<Search>,
    /// What the last search found, which may be for earlier numbers.
    pub(super) choice: Option<Choice>,
    /// The last that was finished.
    pub(super) picture: Option<Picture>,
    /// Why there is none.
    pub(super) obstacle: Option<&'static str>,
}

impl Work {
    pub(super) fn change(&mut self, change: Change) {
        if change == Change::Data {
            self.data = None;
        }
        if change <= Change::Search {
            (self.is_search_due, self.search) = (true, None);
        }
        (self.is_fit_due, self.draft) = (true, None);
    }

    pub(super) fn is_due(&self, settings: &Settings) -> bool {
        self.source.is_some() && (self.is_fit_due || self.is_search_due && settings.is_searching())
    }

    /// It is [`Progress::Done`] whenever there is something new to draw, though more may be due.
    pub(super) fn advance(&mut self, settings: &Settings) -> Progress {
        let Some(source) = self.source.as_ref().filter(|_| self.is_due(settings)) else {
            return Progress::Done;
        };
        let Some(data) = self.data.clone() else {
            self.data = Condensed::new(source, settings.keep, settings.is_inverted()).map(Rc::new);
            self.is_search_due = self.data.is_some();
            return if self.data.is_some() { Progress::Busy } else { self.finish(Err(TOO_MANY)) };
        };
        if self.is_fit_due {
            let draft = self.draft.take().unwrap_or_else(|| self.start(data, settings));
            return match draft.advance() {
                Outcome::Busy(draft) => {
                    self.draft = Some(draft);
                    Progress::Busy
                }
                Outcome::Done(picture) => self.finish(Ok(picture)),
                Outcome::Refused => self.finish(Err(TOO_SLOW)),
            };
        }
        if let Some(method) = settings.smoother() {
            let surfaces = || Vec::from_iter(data.panes.iter().map(|pane| data.surface(pane, 0, false)));
            let search = self
                .search
                .get_or_insert_with(|| Search::new(&surfaces(), method, settings.wish == Wish::Adaptive));
            if let Some(choice) = search.advance() {
                (self.choice, self.search, self.is_search_due, self.is_fit_due) =
                    (Some(choice), None, false, true);
            }
        }
        Progress::Busy
    }

    fn start(&self, data: Rc<Condensed>, settings: &Settings) -> Box<Draft> {
        let bandwidth = match settings.wish {
            Wish::Fixed(sizes) => {
                // Nine decimals keep a whole number of bins whole.
                let bins = |way: usize| {
                    (sizes[way] / data.axes.get(way).map_or(1.0, bin_width) * 1e9).round().max(1e9) / 1e9
                };
                Some(Bandwidth::fixed([bins(0), bins(1)]))
            }
            _ => self.choice.as_ref().map(|choice| choice.bandwidth.clone()),
        };
        let with_errors = if data.axes.len() == 1 {
            data.show.is_mean()
        } else {
            settings.uncertainty != Uncertainty::None
        };
        Draft::new(data, settings.smoother().zip(bandwidth), with_errors)
    }

    fn finish(&mut self, outcome: Result<Picture, &'static str>) -> Progress {
        (self.obstacle, self.is_fit_due) = (outcome.as_ref().err().copied(), false);
        self.picture = outcome.ok();
        Progress::Done
    }
}
