//! A bar along a statistic, or else a rectangle that fills its cell or its bin.

use super::{Easel, Mark, Placed, middle, narrowed, text};
use crate::scene::Extent;
use crate::shelves::chart::Channel;

/// The thickness of a bar that stands at a statistic, and the most that any has.
const THICKNESS_PX: [f64; 2] = [6.0, 72.0];

pub(super) fn draw(easel: &mut Easel, placed: &Placed) {
    let (table, record) = (easel.encoder.table, &placed.record);
    let (grows, size) = (table.growth(placed.along.map(|it| it.map(|(field, _)| field))), easel.size(placed));
    let extent = |way: usize| -> Extent {
        let whole = match placed.along[way] {
            Some((field, scale)) if grows == Some(way) => {
                return [record.base, record.base + table.number(record, field)].map(|end| scale.at(end));
            }
            Some((field, scale)) if table.chart.fields[field].is_statistic() => {
                [-0.5, 0.5].map(|side| scale.at(table.number(record, field)) + side * THICKNESS_PX[0])
            }
            Some((field, scale)) => table.span(record, field, Mark::Bar).map(|end| scale.at(end)),
            None if grows.is_some() => {
                let room = placed.area[way][1] - placed.area[way][0];
                narrowed(placed.area[way], (THICKNESS_PX[1] * f64::from(record.slot[1]) / room).min(0.8))
            }
            None => placed.area[way],
        };
        let own = if grows.is_some() || way == 0 { placed.slot(whole) } else { whole };
        let length = (own[1] - own[0]).abs();
        // Each layer of bars is thinner than the one behind it.
        let behind = table.strata.len() as f64 + 1.0;
        let share = match (grows, size) {
            (Some(_), _) => {
                size.map_or(1.0, |size| 0.15 + 0.85 * size) * (behind - f64::from(record.stratum)) / behind
            }
            (None, size) => size.map_or(1.0, |size| (0.02 + 0.98 * size).sqrt()),
        };
        narrowed(own, share * if length >= 5.0 { (length - 1.0) / length } else { 1.0 })
    };
    let [x, y] = [extent(0), extent(1)];
    if (x[0] + x[1] + y[0] + y[1]).is_nan() || !easel.hit(placed, [x, y]) {
        return;
    }
    let colour = easel.colour(placed);
    easel.scene.bar(x, y, colour, easel.is_estimate(placed));
    if table.layer(record.stratum).on(Channel::Text).is_some() && (y[1] - y[0]).abs() >= 12.0 {
        text::label(easel, placed, [middle(x), middle(y)], (x[1] - x[0]).abs(), Some(colour));
    }
}
