//! A measure's least and greatest value.

use pocketcube_stats::Encoding;

use super::{MAIN, Needs, Statistic, Values, Warnings};
use crate::engine::groups::Groups;
use crate::error::Result;
use crate::json::Json;
use crate::moment::{Moment, NO_EXTREME};

struct Extreme {
    lane: usize,
    flipped: bool,
    encoding: Encoding,
}

impl Statistic for Extreme {
    fn evaluate(&self, groups: &[Groups], _: &mut Warnings) -> Values {
        let groups = &groups[MAIN];
        let value = |group| match groups.lanes[self.lane].word(group) {
            NO_EXTREME => Json::Null,
            stored => self.encoding.extreme(if self.flipped { !stored } else { stored }).into(),
        };
        (0..groups.len).map(value).collect()
    }
}

fn extreme(measure: usize, moment: fn(usize) -> Moment, needs: &mut Needs) -> Box<dyn Statistic> {
    Box::new(Extreme {
        lane: needs.lane(MAIN, moment(measure), &[]),
        flipped: moment(measure) == Moment::Min(measure),
        encoding: needs.schema.measures[measure].encoding,
    })
}

pub(super) fn min(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    Ok(extreme(needs.measure(given, place)?, Moment::Min, needs))
}

pub(super) fn max(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    Ok(extreme(needs.measure(given, place)?, Moment::Max, needs))
}
