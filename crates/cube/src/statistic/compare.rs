//! Welch's t and Cohen's d of a measure: the selection against another one, or against the rest of the table.

use std::cmp::Ordering;

use pocketcube_stats::{Comparison, Moments, Sum, Total};

use super::joint::Joint;
use super::model::{Arguments, Fitted, Output, interval, model};
use super::{MAIN, Needs, Statistic};
use crate::engine::groups::Groups;
use crate::engine::request::read_filter;
use crate::error::{Error, Result};
use crate::json::Json;
use crate::query::Filter;

fn compare(selected: &Moments, other: &Moments, level: f64) -> Fitted {
    let test = Comparison::of(selected, other, 0, level)?;
    let samples = [selected, other];
    Ok(Json::object([
        ("n", Json::list(2, &|side| samples[side].rows().into())),
        ("means", Json::numbers(2, &|side| samples[side].mean(0).hi)),
        ("difference", test.difference.into()),
        ("interval", interval(test.interval)),
        ("t", test.t.into()),
        ("df", test.df.into()),
        ("p", test.p.into()),
        ("cohens_d", test.cohens_d.into()),
    ]))
}

pub(super) fn parse(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let arguments = Arguments::new(given, place, &["of", "with", "level"])?;
    let (measures, level) = ([arguments.measure("of", needs)?], arguments.level()?);
    let (place, mut remarks) = (arguments.place("with"), Vec::new());
    let pinned = match arguments.get("with") {
        Some(filter @ Json::Object(_)) => {
            let read =
                Filter::from_json(filter).and_then(|filter| read_filter(&filter, needs.schema, &mut remarks));
            Some(read.map_err(|error| Error::Query(format!("{place}: {error}")))?)
        }
        Some(other) if other.as_str() != Some("rest") => {
            return Err(other.expected(&place, r#"a filter, or "rest""#));
        }
        _ => None,
    };
    let (rest, by) = (pinned.is_none(), needs.requests[MAIN].by.clone());
    let request = needs.request(pinned.unwrap_or_default(), by.clone());
    let (ours, theirs) =
        (Joint::complete(needs, MAIN, &measures), Joint::complete(needs, request, &measures));
    let fitter = move |groups: &[Groups], output: &mut Output| {
        let (selected, others) = (&groups[MAIN], &groups[request]);
        let order = |other, group| {
            let mut orders =
                (0..by.len()).map(|at| by[at].grid.order(others.key(at, other), selected.key(at, group)));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        };
        let mut other = 0;
        for group in 0..selected.len {
            remarks.iter().for_each(|remark| output.warnings.add(remark));
            while other < others.len && order(other, group).is_lt() {
                other += 1;
            }
            let against = if other == others.len || order(other, group).is_gt() {
                Moments::of_totals(0, &[ours.sum(selected, group, 0)], &|_, _| Total::Exact(0))
            } else if rest {
                let (whole, part) = (theirs.sum(others, other, 0), ours.sum(selected, group, 0));
                let sum = Sum {
                    rows: whole.rows.saturating_sub(part.rows),
                    total: whole.total - part.total,
                    ..whole
                };
                let squares = theirs.product(others, other, 0) - ours.product(selected, group, 0);
                Moments::of_totals(sum.rows, &[sum], &|_, _| squares)
            } else {
                theirs.moments(others, other)
            };
            output.push(compare(&ours.moments(selected, group), &against, level));
        }
    };
    model(needs, &measures, Box::new(fitter))
}
