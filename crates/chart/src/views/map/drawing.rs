//! A map's picture: its legend, its cells and borders, its boxes, and the line of notes under them.

use pocketcube_cube::Key;

use super::gestures::Cursor;
use super::viewport::{Bounds, Viewport, bounds_of};
use super::{Map, Outlines};
use crate::colour::fade;
use crate::raster::{Ink, Mark, Raster};
use crate::scale::round_steps;
use crate::scene::{Align, Frame, SMALL_PX, Scene, Shape};
use crate::selection::Selection;
use crate::{colouring, format};

const FOOT_PX: f64 = 26.0;
const PHONE_PX: f64 = 420.0;
const SCALE_BAR_PX: f64 = 80.0;
/// The world's borders are a kilometre or two out, so they fade away between these sizes of a pixel.
const CRUDE_METRES: [f64; 2] = [180.0, 800.0];

/// The part of a rectangle that lies in an area. A side that is out of view is moved just past its edge.
fn near(bounds: Bounds, area: Bounds) -> Bounds {
    [0, 1].map(|way| bounds[way].map(|edge| edge.max(area[way][0] - 20.0).min(area[way][1] + 20.0)))
}

impl Map {
    pub(super) fn picture(&mut self, frame: &Frame, selection: &Selection) -> Scene {
        let mut scene =
            Scene { lacks_borders: matches!(self.outlines, Outlines::Lacking), ..Scene::default() };
        let top = self.colouring.legend(&mut scene, frame) + 4.0;
        let area = [[0.0, frame.width_px.max(1.0)], [top, (frame.height_px - FOOT_PX).max(top + 1.0)]];
        self.area = Some(area);
        let Some(viewport) = self.viewport() else { return scene };
        let (theme, all) = (frame.theme, &self.colouring.layers.all);
        scene.message = if (0..self.tiles.len()).any(|cell| self.tiles.is_in_view(cell, &viewport)) {
            self.colouring.message()
        } else {
            Some(if self.span.is_some() { "No rows in view" } else { "No row has a position" }.to_owned())
        };

        let (marks, credit) = self.marks(frame, &viewport, selection);
        scene.shapes.push(Shape::Raster(Raster { area, marks }));
        scene.outline(area[0], area[1], 1.0, theme.grid);
        if let Some(marked) = self.colouring.marked().get(&self.name).and_then(|pick| pick.areas.first()) {
            let placed = viewport.place(bounds_of(marked, self.finest));
            let cut = [0, 1].map(|way| placed[way].map(|edge| edge.max(area[way][0]).min(area[way][1])));
            if cut.iter().all(|[from, to]| from < to) {
                colouring::ring(&mut scene, frame, cut);
            }
        }
        if let Some(Cursor::Middle(_)) = self.cursor {
            let [x, y] = viewport.middle();
            scene.rect([x - 7.0, x + 7.0], [y - 0.5, y + 0.5], theme.text);
            scene.rect([x - 0.5, x + 0.5], [y - 7.0, y + 7.0], theme.text);
        }
        let unplaced = self.foot(&mut scene, frame, &viewport, credit, selection);
        if let Some(cell) = self.pointed(&viewport) {
            let is_placed = cell < self.tiles.len();
            let mark = if is_placed {
                Some(near(self.tiles.place(cell, all[cell].rows, &viewport), area))
            } else {
                unplaced
            };
            let [x, y] = mark.unwrap_or_default();
            scene.outline([x[0] - 1.5, x[1] + 1.5], [y[0] - 1.5, y[1] + 1.5], 1.5, theme.text);
            scene.tooltip = Some(self.colouring.tooltip(cell, self.names(cell).swap_remove(0), [x[1], y[1]]));
        }
        self.unplaced = unplaced;
        scene.pointer = self.pointer(viewport, selection);
        scene
    }

    /// The cells, borders and boxes, and whether the borders are the world's.
    fn marks(&self, frame: &Frame, viewport: &Viewport, selection: &Selection) -> (Vec<Mark>, bool) {
        let (theme, pick) = (frame.theme, selection.get(&self.name));
        let is_picked = |cell: usize| {
            pick.is_none_or(|pick| {
                pick.areas.iter().any(|area| area.meets(&self.tiles.area(cell, self.finest)))
            })
        };
        let [crude, fair] = CRUDE_METRES;
        let (borders, opacity) = match &self.outlines {
            Outlines::Own(borders) => (Some(borders), 0.8),
            Outlines::World(borders) if viewport.metres_per_px() > crude => {
                (Some(borders), (viewport.metres_per_px() / fair).clamp(0.5, 1.0))
            }
            _ => (None, 0.0),
        };
        let (mut marks, mut lines) = (Vec::new(), Vec::new());
        borders.inspect(|borders| borders.draw(viewport, fade(theme.muted, 0.5 * opacity), &mut lines));
        let credit = !lines.is_empty() && matches!(self.outlines, Outlines::World(_));
        // Squares would hide the borders, and the borders would strike dots out.
        if self.tiles.are_dots(viewport) {
            marks.append(&mut lines);
        }
        self.tiles.draw(viewport, &self.colouring, &is_picked, theme, &mut marks);
        self.colouring.veil(&mut marks);
        marks.append(&mut lines);
        for area in pick.iter().flat_map(|pick| &pick.areas) {
            // A box around one fine cell must still be seen.
            let [x, y] =
                near(viewport.place(bounds_of(area, self.finest)), viewport.area).map(|[from, to]| {
                    let margin = (4.0 - (to - from) / 2.0).max(0.0);
                    [from - margin, to + margin]
                });
            let ink = Ink::Solid(theme.text);
            for (side, inward) in [(0, 1.5), (1, -1.5)] {
                marks.push(Mark::Square(x, [y[side], y[side] + inward], ink));
                marks.push(Mark::Square([x[side], x[side] + inward], y, ink));
            }
        }
        (marks, credit)
    }

    /// Draws the scale, the notes, the credit and the count of the rows with no position, and says where that count is.
    fn foot(
        &self,
        scene: &mut Scene,
        frame: &Frame,
        viewport: &Viewport,
        credit: bool,
        selection: &Selection,
    ) -> Option<Bounds> {
        let (theme, middle) = (frame.theme, viewport.area[1][1] + FOOT_PX / 2.0 + 1.0);
        let unplaced = self.has_missing.then(|| {
            let [rows, _] = self.colouring.layers.chosen.texts(self.tiles.len(), false);
            let words = if rows == "1" { " row has no position" } else { " rows have no position" };
            let text = rows + words;
            let bounds = [[2.0, (frame.measure)(&text, SMALL_PX) + 18.0], [middle - 10.0, middle + 10.0]];
            let is_picked = selection.get(&self.name).is_some_and(|pick| pick.keys.contains(&Key::Missing));
            scene.rect(bounds[0], bounds[1], if is_picked { fade(theme.accent, 0.3) } else { theme.grid });
            scene.label(&text, [10.0, middle], Align::Left, theme.text);
            bounds
        });
        let per_px = viewport.metres_per_px();
        let fitting = round_steps()
            .map(|step| step as f64 / 100.0)
            .take_while(|metres| *metres <= SCALE_BAR_PX * per_px);
        let metres = fitting.last().unwrap_or(0.01);
        let text =
            if metres < 1e3 { format::number(metres) + " m" } else { format::number(metres / 1e3) + " km" };
        let bar = [frame.width_px - metres / per_px, frame.width_px];
        scene.rule(bar, middle + 2.0, theme.muted);
        for x in [bar[0], bar[1] - 1.0] {
            scene.rect([x, x + 1.0], [middle - 2.0, middle + 2.0], theme.muted);
        }
        scene.label(&text, [bar[0] - 6.0, middle], Align::Right, theme.muted);
        let start = unplaced.map_or(0.0, |[x, _]| x[1] + 12.0);
        let mut room = bar[1] - SCALE_BAR_PX - 64.0 - start;
        let dots = self.tiles.are_dots(viewport).then_some("Larger dots have more rows.");
        let drag = if self.drag_selects { "Shift-drag to pan." } else { "Shift-drag to select a box." };
        let mut notes = String::new();
        // A phone has no Shift key.
        for note in dots.into_iter().chain((frame.width_px > PHONE_PX).then_some(drag)) {
            room -= (frame.measure)(note, SMALL_PX) + 4.0;
            if room >= 0.0 {
                notes += &[note, " "].concat();
            }
        }
        scene.label(&notes, [start, middle], Align::Left, theme.muted);
        if credit {
            let corner = [frame.width_px - 6.0, viewport.area[1][1] - 9.0];
            scene.label("Natural Earth", corner, Align::Right, fade(theme.muted, 0.8));
        }
        unplaced
    }
}
