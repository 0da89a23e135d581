//! The picture at a category's address, where the spec allows that address.

use pocketcube_cube::Key;

use super::{Easel, Placed};
use crate::colour::fade;
use crate::shelves::chart::Channel;
use crate::shelves::encoding::radius;

/// Half of the least side, and of the greatest.
const HALVES_PX: [f64; 2] = [6.0, 24.0];

pub(super) fn draw(easel: &mut Easel, placed: &Placed) {
    let (Some(at), table) = (easel.point(placed), easel.encoder.table) else { return };
    let room = |way: usize| match placed.along[way] {
        Some(_) => 14.0,
        None => {
            (placed.area[way][1] - placed.area[way][0])
                / f64::from(placed.record.slot[1]).powi(1 - way as i32)
                / 2.0
                - 2.0
        }
    };
    let most = room(0).min(room(1)).clamp(1.0, HALVES_PX[1]);
    let half = easel.size(placed).map_or(most, |size| radius([HALVES_PX[0].min(most), most], size));
    if !easel.hit_around(placed, at, [half; 2]) {
        return;
    }
    let ((facts, row), area) =
        (table.facts_of(&placed.record), at.map(|middle| [middle - half, middle + half]));
    let key = table.layer(placed.record.stratum).on(Channel::Image).and_then(|field| facts.key(field, row));
    // An image is drawn last of all, and so must keep clear of the headers.
    let is_clear = (0..2)
        .all(|way| area[way][0] >= easel.body[way][0] - 4.0 && area[way][1] <= easel.body[way][1] + 4.0);
    let is_lit = easel.is_lit(placed) != Some(false);
    match key {
        Some((_, Key::Text(address))) if is_clear && is_lit && easel.setting.allows(address) => {
            easel.scene.images.push((address.to_string(), area))
        }
        _ => easel.scene.outline(area[0], area[1], 1.0, fade(easel.frame.theme.muted, 0.5)),
    }
}
