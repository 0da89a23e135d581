//! How many of a dimension's bins hold rows. As in SQL, having no value is not a value.

use super::{MAIN, Needs, Statistic, Values, Warnings};
use crate::engine::groups::Groups;
use crate::error::Result;
use crate::grid::Key;
use crate::json::Json;

struct Distinct {
    request: usize,
    /// The dimension's place in that request's `by`.
    inner: usize,
}

impl Statistic for Distinct {
    fn evaluate(&self, groups: &[Groups], _: &mut Warnings) -> Values {
        let split = &groups[self.request];
        let count = |run: std::ops::Range<usize>| {
            run.filter(|&group| *split.key(self.inner, group) != Key::Missing).count()
        };
        split.runs(1).into_iter().map(|run| Json::from(count(run) as u64)).collect()
    }
}

pub(super) fn parse(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let request = needs.split_by(&[needs.breakdown(given, place)?]);
    Ok(Box::new(Distinct { request, inner: needs.requests[MAIN].by.len() }))
}
