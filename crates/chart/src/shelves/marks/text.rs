//! A field's value as text: as a mark, or as the label of one.

use super::{Easel, Placed};
use crate::colour::Colour;
use crate::scene::{Align, BODY_PX, Point, SMALL_PX, Shape};
use crate::shelves::chart::Channel;

fn text(easel: &Easel, placed: &Placed) -> String {
    let (facts, row) = easel.encoder.table.facts_of(&placed.record);
    easel
        .encoder
        .table
        .layer(placed.record.stratum)
        .on(Channel::Text)
        .map_or(String::new(), |field| facts.describe(field, row))
}

pub(super) fn draw(easel: &mut Easel, all: &[Placed]) {
    let texts = Vec::from_iter(all.iter().map(|placed| text(easel, placed)));
    let longest = texts.iter().max_by_key(|text| text.len());
    let figures_px = longest.map_or(0.0, |text| (easel.frame.measure)(text, BODY_PX)) + 4.0;
    all.iter().zip(texts).for_each(|(placed, text)| write(easel, placed, text, figures_px));
}

/// Figures end together, in a column of `figures_px` under their header.
fn write(easel: &mut Easel, placed: &Placed, text: String, figures_px: f64) {
    let (Some([x, y]), table) = (easel.point(placed), easel.encoder.table) else { return };
    let (layer, [left, right]) = (table.layer(placed.record.stratum), placed.slot(placed.area[0]));
    let size_px = easel.size(placed).map_or(BODY_PX, |size| (9.0 + 9.0 * size.sqrt()).round());
    let is_free = placed.along[0].is_some();
    // Few texts are near enough to their room to be worth measuring.
    let is_long = text.len() as f64 * size_px * 0.7 > right - left - 10.0;
    let text = if is_long { easel.frame.fit(&text, size_px, right - left - 10.0) } else { text };
    let half = if is_free { (easel.frame.measure)(&text, size_px) } else { right - left } / 2.0;
    let is_figure =
        !is_free && layer.on(Channel::Text).is_some_and(|field| table.chart.fields[field].is_statistic());
    let end = (x + figures_px / 2.0 * size_px / BODY_PX).min(right - 6.0);
    let (at, align) = if is_figure { ([end, y], Align::Right) } else { ([x, y], Align::Centre) };
    if at[0] < easel.frame.width_px && easel.hit_around(placed, [x, y], [half, 9.0]) {
        let is_plain = layer.on(Channel::Colour).is_none() && table.strata.len() == 1;
        let colour = easel.lit(
            placed,
            if is_plain { easel.frame.theme.text } else { easel.encoder.colour(&placed.record) },
        );
        easel.scene.shapes.push(Shape::Text { text, at, align, size_px, colour });
    }
}

/// Writes a mark's text about a point if it fits, so that it shows on the colour `behind` it.
pub(super) fn label(easel: &mut Easel, placed: &Placed, at: Point, room_px: f64, behind: Option<Colour>) {
    let text = text(easel, placed);
    let colour = match behind.filter(|colour| colour[3] == 255 && !easel.is_estimate(placed)) {
        Some(behind) => crate::colour::ink_on(behind),
        None => easel.frame.theme.text,
    };
    let is_on = at[0] < easel.frame.width_px && at[1] < easel.frame.height_px && at[0] > 0.0 && at[1] > 0.0;
    if is_on && (easel.frame.measure)(&text, SMALL_PX) + 4.0 <= room_px {
        easel.scene.label(&text, at, Align::Centre, colour);
    }
}
