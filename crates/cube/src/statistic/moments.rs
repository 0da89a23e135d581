//! The joint moments of several measures, for callers that fit models of their own.

use super::joint::Joint;
use super::{MAIN, Needs, Statistic, Values, Warnings};
use crate::engine::groups::Groups;
use crate::error::Result;
use crate::json::Json;

impl Statistic for Joint {
    fn evaluate(&self, groups: &[Groups], _: &mut Warnings) -> Values {
        let groups = &groups[self.request];
        Values::Moments((0..groups.len).map(|group| self.moments(groups, group)).collect())
    }
}

pub(super) fn parse(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let measures = needs.measures(given, place)?;
    Ok(Box::new(Joint::complete(needs, MAIN, &measures)))
}
