//! The legends above a chart: one for each field on a shelf of colour, size, shape or orientation, and one of layers.

use super::chart::Channel;
use super::encoding::{Encoder, radius};
use super::headers::quantity_ticks;
use super::marks::Mark;
use super::marks::glyph::{NEEDLE, RADII_PX, glyph};
use crate::scene::{Align, Frame, Point, SMALL_PX, Scene, Shape};

const LINE_PX: f64 = 22.0;
const RAMP_PX: f64 = 170.0;
/// A legend names so many values, and then says how many more there are.
const MOST_NAMED: usize = 20;

/// Sets things in lines, from the top left.
struct Flow<'a> {
    scene: &'a mut Scene,
    frame: &'a Frame<'a>,
    at: Point,
    bottom: f64,
}

impl Flow<'_> {
    /// The middle of the left edge of the next thing.
    fn place(&mut self, [width, height]: [f64; 2]) -> Point {
        if self.at[0] > 0.0 && self.at[0] + width > self.frame.width_px {
            self.at = [0.0, self.bottom];
        }
        self.bottom = self.bottom.max(self.at[1] + height);
        self.at[0] += width;
        [self.at[0] - width, self.at[1] + LINE_PX / 2.0 + 2.0]
    }

    /// A title keeps to the line of the `following` pixels.
    fn title(&mut self, text: &str, following: f64) {
        let text = self.frame.fit(text, SMALL_PX, 160.0);
        self.at[0] += if self.at[0] > 0.0 { 18.0 } else { 0.0 };
        let at = self.place([(self.frame.measure)(&text, SMALL_PX) + 10.0 + following, LINE_PX]);
        self.at[0] -= following;
        self.scene.label(&text, at, Align::Left, self.frame.theme.muted);
    }

    /// A swatch of some radius, and its name.
    fn item(&mut self, name: &str, radius_px: f64, swatch: &dyn Fn(Point) -> Option<Shape>) {
        let name = self.frame.fit(name, SMALL_PX, 130.0);
        let [x, y] = self.place([
            2.0 * radius_px + 16.0 + (self.frame.measure)(&name, SMALL_PX),
            LINE_PX.max(radius_px + 16.0),
        ]);
        self.scene.shapes.extend(swatch([x + radius_px, y]));
        self.scene.label(&name, [x + 2.0 * radius_px + 5.0, y], Align::Left, self.frame.theme.text);
    }
}

/// Draws across the top of a frame, and says how far down it reaches.
pub(super) fn draw(scene: &mut Scene, frame: &Frame, encoder: &Encoder, top: f64) -> f64 {
    let (table, mut drawn, muted) = (encoder.table, Vec::new(), frame.theme.muted);
    let mut flow = Flow { scene, frame, at: [0.0, top], bottom: top };
    let square = |[x, y]: Point, colour| Some(Shape::Rect([x - 5.0, x + 5.0], [y - 5.0, y + 5.0], colour));
    for (index, stratum) in (0..).zip(&table.strata).filter(|_| table.strata.len() > 1).take(MOST_NAMED) {
        let (entry, layer) = (&stratum.entry, table.layer(index));
        let keys = entry.fields.iter().zip(&entry.values).map(|(field, value)| table.label(*field, *value));
        let names: Vec<String> = layer
            .cube
            .clone()
            .into_iter()
            .chain(keys)
            .chain(entry.quantity.map(|it| table.chart.fields[it].name.clone()))
            .collect();
        if layer.on(Channel::Colour).is_none() && !names.is_empty() && table.outlines[stratum.layer].is_none()
        {
            flow.item(&names.join(", "), 5.0, &|at| square(at, encoder.own_colour(index)));
        }
    }
    for (index, layer) in table.chart.layers.iter().enumerate() {
        for channel in [Channel::Colour, Channel::Size, Channel::Shape, Channel::Orientation] {
            let Some(field) = layer.on(channel).filter(|field| !drawn.contains(&(channel, *field))) else {
                continue;
            };
            let (given, stratum) =
                (&table.chart.fields[field], table.strata.iter().position(|it| it.layer == index));
            // The length of a Gantt bar is read off its axis.
            if channel == Channel::Size
                && !table.panes.is_empty()
                && stratum.is_some_and(|it| table.mark(0, it as u32) == Mark::Gantt)
            {
                continue;
            }
            drawn.push((channel, field));
            let domain =
                if channel == Channel::Size { encoder.sizes(field) } else { encoder.scales.values[field] };
            if let (Channel::Colour, Some(ramp), false) = (channel, &encoder.ramps[field], given.is_ordinal())
            {
                flow.title(&given.name, RAMP_PX);
                let [x, y] = flow.place([RAMP_PX + 8.0, 36.0]);
                ramp.legend_of(
                    flow.scene,
                    frame,
                    [x + 6.0, x + RAMP_PX],
                    y - 4.0,
                    &quantity_ticks(given, domain, 3.5),
                );
                continue;
            }
            let values: Vec<(f64, String)> = match table.domains[field].keys.len() {
                _ if !given.is_ordinal() => quantity_ticks(given, domain, 3.0)
                    .into_iter()
                    .filter(|_| domain[0] <= domain[1])
                    .collect(),
                count => {
                    let step = if encoder.ramps[field].is_some() { count.div_ceil(12).max(1) } else { 1 };
                    (0..count as u32)
                        .step_by(step)
                        .take(MOST_NAMED)
                        .map(|value| (f64::from(value), table.label(field, value)))
                        .collect()
                }
            };
            flow.title(&given.name, 60.0);
            for (number, name) in &values {
                let radius_px = if channel == Channel::Size {
                    radius([RADII_PX[0], RADII_PX[2]], encoder.size_of(field, *number))
                } else {
                    5.0
                };
                flow.item(name, radius_px, &|at| match channel {
                    Channel::Colour => square(at, encoder.colour_of(field, *number)),
                    Channel::Size => Some(Shape::Disc(at, radius_px, frame.theme.total)),
                    Channel::Shape => Some(glyph(*number as usize, at, RADII_PX[1], 0.0, muted)),
                    _ => Some(glyph(NEEDLE, at, RADII_PX[1], encoder.angle_of(field, *number), muted)),
                });
            }
            let more = table.domains[field].keys.len().saturating_sub(MOST_NAMED);
            if more > 0 && encoder.ramps[field].is_none() {
                flow.item(&format!("and {more} more, in the same colours"), 0.0, &|_| None);
            }
        }
    }
    flow.bottom + if flow.bottom > top { 6.0 } else { 0.0 }
}
