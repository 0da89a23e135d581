//! Counts, sums, means, and the spread of one or two measures.

use pocketcube_stats::Double;

use super::joint::Joint;
use super::{MAIN, Needs, Statistic, Values, Warnings};
use crate::engine::groups::Groups;
use crate::error::Result;
use crate::json::Json;

type Formula = fn(&Joint, &Groups, usize) -> Json;

struct Summary {
    joint: Joint,
    /// With fewer rows than this, the value is undefined.
    least_rows: i64,
    formula: Formula,
}

impl Statistic for Summary {
    fn evaluate(&self, groups: &[Groups], _: &mut Warnings) -> Values {
        let groups = &groups[self.joint.request];
        let defined = |group| self.joint.rows(groups, group) >= self.least_rows;
        (0..groups.len)
            .map(|group| if defined(group) { (self.formula)(&self.joint, groups, group) } else { Json::Null })
            .collect()
    }
}

fn counted(needs: &mut Needs, measures: &[usize]) -> Box<dyn Statistic> {
    let formula: Formula = |joint, groups, group| joint.rows(groups, group).into();
    Box::new(Summary { joint: Joint::count(needs, MAIN, measures), least_rows: 0, formula })
}

/// A statistic of some measures' sums and, with two rows or more, of the products of `pairs`.
fn summary(
    needs: &mut Needs,
    measures: &[usize],
    pairs: &[(usize, usize)],
    formula: Formula,
) -> Result<Box<dyn Statistic>> {
    let least_rows = if pairs.is_empty() { 1 } else { 2 };
    Ok(Box::new(Summary { joint: Joint::new(needs, MAIN, measures, pairs), least_rows, formula }))
}

fn two_measures(given: &Json, place: &str, needs: &Needs) -> Result<[usize; 2]> {
    match given.items(place) {
        Ok([a, b]) => Ok([needs.measure(a, place)?, needs.measure(b, place)?]),
        _ => Err(given.expected(place, "a list of two measures")),
    }
}

/// The first pair's co-moment over n − 1.
fn spread(joint: &Joint, groups: &Groups, group: usize) -> Double {
    joint.comoment(groups, group, 0) / (joint.rows(groups, group) - 1).into()
}

pub(super) fn rows(needs: &mut Needs) -> Box<dyn Statistic> {
    counted(needs, &[])
}

pub(super) fn count(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    Ok(counted(needs, &[needs.measure(given, place)?]))
}

pub(super) fn sum(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    summary(needs, &[needs.measure(given, place)?], &[], |joint, groups, group| {
        joint.sum(groups, group, 0).value().into()
    })
}

pub(super) fn mean(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    summary(needs, &[needs.measure(given, place)?], &[], |joint, groups, group| {
        joint.sum(groups, group, 0).mean().hi.into()
    })
}

pub(super) fn variance(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    summary(needs, &[needs.measure(given, place)?], &[(0, 0)], |joint, groups, group| {
        spread(joint, groups, group).hi.into()
    })
}

pub(super) fn deviation(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let formula: Formula = |joint, groups, group| spread(joint, groups, group).sqrt().hi.into();
    summary(needs, &[needs.measure(given, place)?], &[(0, 0)], formula)
}

pub(super) fn standard_error(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    summary(needs, &[needs.measure(given, place)?], &[(0, 0)], |joint, groups, group| {
        (spread(joint, groups, group) / joint.rows(groups, group).into()).sqrt().hi.into()
    })
}

pub(super) fn covariance(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    summary(needs, &two_measures(given, place, needs)?, &[(0, 1)], |joint, groups, group| {
        spread(joint, groups, group).hi.into()
    })
}

pub(super) fn correlation(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    summary(needs, &two_measures(given, place, needs)?, &[(0, 1), (0, 0), (1, 1)], |joint, groups, group| {
        let [xy, xx, yy] = [0, 1, 2].map(|pair| joint.comoment(groups, group, pair));
        if xx.hi > 0.0 && yy.hi > 0.0 {
            (xy / (xx.sqrt() * yy.sqrt())).hi.clamp(-1.0, 1.0).into()
        } else {
            Json::Null
        }
    })
}
