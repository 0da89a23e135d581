//! A bar that starts at its value, and is as long as its size in the axis's own units.

use super::{Easel, Mark, Placed, narrowed};

const THICKNESS_PX: f64 = 14.0;

pub(super) fn draw(easel: &mut Easel, placed: &Placed) {
    let Some(at) = easel.point(placed) else { return };
    let way = usize::from(placed.along[0].is_none() && placed.along[1].is_some());
    let along = match placed.along[way] {
        Some((field, scale)) => {
            easel.encoder.table.span(&placed.record, field, Mark::Gantt).map(|end| scale.at(end))
        }
        None => narrowed(placed.slot(placed.area[0]), 0.8),
    };
    // One of no length is a tick.
    let along = if (along[1] - along[0]).abs() >= 2.0 { along } else { [at[way] - 1.0, at[way] + 1.0] };
    let half = THICKNESS_PX.min(0.7 * (placed.area[1 - way][1] - placed.area[1 - way][0])) / 2.0;
    let across = [at[1 - way] - half, at[1 - way] + half];
    let [x, y] = if way == 0 { [along, across] } else { [across, along] };
    if easel.hit(placed, [x, y]) {
        easel.scene.bar(x, y, easel.colour(placed), easel.is_estimate(placed));
    }
}
