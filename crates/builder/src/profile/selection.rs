//! Weighs the columns' proposals against each other.

use std::mem::discriminant;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::heading::Heading;
use super::numbers::Spread;
use super::proposal::{Bins, Proposal, propose};
use super::sample::{Sample, Sampled};
use super::{budget, places};
use crate::column::Kind;

const MAX_DIMENSIONS: usize = 10;
const MAX_MEASURES: usize = 8;
/// How much less each further chart of one sort is worth, so that a dashboard gets some of every sort.
const SAMENESS: f64 = 6.0;

/// Every proposal, in the order of the columns. Those without an objection are chosen.
pub(super) struct Selection {
    pub(super) dimensions: Vec<Proposal>,
    pub(super) measures: Vec<Proposal>,
}

pub(super) fn select(sample: &Sample) -> Selection {
    let places = places::propose(sample);
    let others = (0..sample.columns.len())
        .into_par_iter()
        .filter(|&index| !places.iter().any(|place| place.reads(index)));
    let proposals = others.flat_map_iter(|index| propose(sample, index));
    let (mut dimensions, mut measures): (Vec<_>, Vec<_>) =
        proposals.partition(|proposal| proposal.bins().is_some());
    dimensions.extend(places);
    keep_one_timeline(&mut dimensions);
    for proposals in [&mut dimensions, &mut measures] {
        rank(sample, proposals);
        strike_repeats(sample, proposals);
    }
    for measure in standing(&mut measures).skip(MAX_MEASURES) {
        measure.objection = Some(format!("{MAX_MEASURES} measures are enough"));
    }
    // A table of nothing but names still deserves a chart.
    if standing(&mut dimensions).next().is_none()
        && let Some(best) = dimensions.first_mut()
    {
        best.objection = None;
    }
    budget::fit(sample, &mut dimensions, MAX_DIMENSIONS, standing(&mut measures).count());
    dimensions.sort_by_key(|proposal| proposal.column);
    measures.sort_by_key(|proposal| proposal.column);
    Selection { dimensions, measures }
}

pub(super) fn standing(proposals: &mut [Proposal]) -> impl Iterator<Item = &mut Proposal> {
    proposals.iter_mut().filter(|proposal| proposal.objection.is_none())
}

/// The best column of times leads. The others get no parts, and a timeline only if there is room.
fn keep_one_timeline(dimensions: &mut Vec<Proposal>) {
    let is_timeline = |proposal: &&mut Proposal| matches!(proposal.bins(), Some(Bins::Unit(_)));
    let main = standing(dimensions)
        .filter(is_timeline)
        .min_by(|a, b| b.worth.total_cmp(&a.worth))
        .map(|main| main.column);
    dimensions
        .retain(|proposal| Some(proposal.column) == main || !matches!(proposal.bins(), Some(Bins::Part(_))));
    for other in standing(dimensions).filter(is_timeline).filter(|timeline| Some(timeline.column) != main) {
        other.worth -= 60.0;
    }
}

/// Puts the worthiest first.
fn rank(sample: &Sample, proposals: &mut [Proposal]) {
    proposals.sort_by(|a, b| b.worth.total_cmp(&a.worth));
    let mut earlier = FxHashMap::default();
    for proposal in standing(proposals) {
        let is_coordinate = Heading::of(&sample.columns[proposal.column].name) == Heading::Coordinate;
        let count =
            earlier.entry((proposal.bins().as_ref().map(discriminant), is_coordinate)).or_insert(0u32);
        // A longitude is of little use without its latitude, so the two are marked down together.
        proposal.worth -= SAMENESS * f64::from(if is_coordinate { *count / 2 * 4 } else { *count });
        *count += 1;
    }
    proposals.sort_by(|a, b| b.worth.total_cmp(&a.worth));
}

/// Objects to each column that says what a worthier one does.
fn strike_repeats(sample: &Sample, proposals: &mut [Proposal]) {
    let mut kept: Vec<&Sampled> = Vec::new();
    // Comparing all pairs of a very wide table would be slow, and the rest have no chance anyway.
    for proposal in
        standing(proposals).filter(|proposal| !matches!(proposal.bins(), Some(Bins::Part(_)))).take(40)
    {
        let column = &sample.columns[proposal.column];
        match kept.iter().find(|other| sample.rows >= 50 && repeats(column, other)) {
            Some(other) => proposal.objection = Some(format!("repeats {}", other.name)),
            None => kept.push(column),
        }
    }
}

fn repeats(a: &Sampled, b: &Sampled) -> bool {
    let pairs = || a.values.iter().zip(&b.values).map(|(a, b)| (a.to_bits(), b.to_bits()));
    match (a.kind, b.kind) {
        (Kind::Number, Kind::Number) => pairs().all(|(a, b)| a == b),
        (Kind::Time, Kind::Time) => {
            let lags: Vec<f64> = a.values.iter().zip(&b.values).map(|(a, b)| (a - b).abs()).collect();
            let lags = Spread::new(&lags, a.extremes);
            2 * lags.sorted.len() > a.values.len()
                && lags.quantile(0.95) < (a.extremes.1 - a.extremes.0) / 100.0
        }
        // A price for each product is still a quantity, so only labels repeat labels.
        (Kind::Text, Kind::Text) => {
            2 * a.texts.len() <= a.values.len()
                && determines(pairs())
                && determines(pairs().map(|(a, b)| (b, a)))
        }
        _ => false,
    }
}

fn determines(mut pairs: impl Iterator<Item = (u64, u64)>) -> bool {
    let mut seen = FxHashMap::default();
    pairs.all(|(key, value)| *seen.entry(key).or_insert(value) == value)
}
