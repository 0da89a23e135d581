//! Circles, and glyphs of eight shapes that may be turned.

use super::{Easel, Mark, Placed, text};
use crate::colour::{Colour, fade};
use crate::scene::{Point, Shape};
use crate::shelves::chart::Channel;
use crate::shelves::encoding::{Encoder, radius};

/// The least radius, the usual one, and the greatest.
pub(in crate::shelves) const RADII_PX: [f64; 3] = [2.0, 4.0, 13.0];
/// The shape of a glyph that has an orientation and no field for its shape.
pub(in crate::shelves) const NEEDLE: usize = 8;

/// A shape by its number, turned so many degrees. All have about the area of the circle.
pub(in crate::shelves) fn glyph(
    shape: usize,
    [x, y]: Point,
    radius_px: f64,
    degrees: f64,
    colour: Colour,
) -> Shape {
    // How many corners there are, their distances by turns, and the angle of the first.
    let (corners, reach, start): (u32, &[f64], f64) = match shape {
        0 => return Shape::Disc([x, y], radius_px, colour),
        1 => (4, &[1.25], 45.0),
        2 => (3, &[1.5], 0.0),
        3 => (4, &[1.4, 1.1], 0.0),
        4 => (12, &[1.4, 0.55, 1.4], 15.0),
        5 => (12, &[1.4, 0.55, 1.4], 60.0),
        6 => (3, &[1.5], 180.0),
        7 => (10, &[1.6, 0.7], 0.0),
        _ => (4, &[2.2, 0.55], 0.0),
    };
    let corner = |corner: u32| {
        let (sin, cos) =
            (degrees + start + 360.0 * f64::from(corner) / f64::from(corners)).to_radians().sin_cos();
        let reach = radius_px * reach[corner as usize % reach.len()];
        [x + reach * sin, y - reach * cos]
    };
    Shape::Polygon((0..corners).map(corner).collect(), colour)
}

pub(super) fn draw(easel: &mut Easel, placed: &Placed, mark: Mark) {
    let Some(at) = easel.point(placed) else { return };
    let room = |way: usize| match placed.along[way] {
        Some(_) => RADII_PX[2],
        None => (placed.area[way][1] - placed.area[way][0]) / 2.0,
    };
    let radius_px = easel
        .size(placed)
        .map_or(RADII_PX[1], |size| radius([RADII_PX[0], room(0).min(room(1)).min(RADII_PX[2])], size));
    if !easel.hit_around(placed, at, [radius_px; 2]) {
        return;
    }
    let encoder = easel.encoder;
    let degrees = encoder.on(&placed.record, Channel::Orientation, Encoder::angle_of);
    let shape = match encoder.on(&placed.record, Channel::Shape, |_, _, value| value) {
        _ if mark == Mark::Circle => 0,
        // A circle would not show its turn.
        Some(0.0) | None if degrees.is_some() => NEEDLE,
        shape => shape.map_or(3, |shape| shape as usize),
    };
    let overlaps = placed.along.iter().any(Option::is_some);
    let opacity = if easel.is_estimate(placed) {
        0.4
    } else if overlaps {
        0.75
    } else {
        1.0
    };
    easel.scene.shapes.push(glyph(
        shape,
        at,
        radius_px,
        degrees.unwrap_or(0.0),
        fade(easel.colour(placed), opacity),
    ));
    if encoder.table.layer(placed.record.stratum).on(Channel::Text).is_some()
        && at[1] - radius_px - 14.0 > placed.area[1][0]
    {
        text::label(easel, placed, [at[0], at[1] - radius_px - 7.0], 120.0, None);
    }
}
