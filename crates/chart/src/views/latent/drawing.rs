//! A latent view's picture: its legend, its plane, and under that the ranges of the region or of the brush.

use super::ranges::Bins;
use super::{Circle, Plane};
use crate::band::Band;
use crate::colour::{CLEAR, ColourScale, Theme, fade};
use crate::format;
use crate::modulus::Modulus;
use crate::raster::{Ink, Mark, Raster};
use crate::scale::{Linear, order};
use crate::scene::{Align, Extent, Frame, SMALL_PX, Scene, Shape};
use crate::selection::Selection;

const LEGEND_PX: f64 = 34.0;
/// The room under the plane: a line of text, the ranges, and their axis.
const FOOT_PX: [f64; 3] = [22.0, 44.0, 20.0];
const LEAST_RADIUS_PX: f64 = 2.2;
const LARGEST_RADIUS_PX: [f64; 2] = [5.0, 13.0];

impl Plane {
    pub(super) fn picture(&mut self, frame: &Frame, selection: &Selection) -> Scene {
        let (mut scene, theme) = (Scene { message: self.layers.message(), ..Scene::default() }, frame.theme);
        let bottom = (frame.height_px - FOOT_PX.iter().sum::<f64>()).max(LEGEND_PX + 1.0);
        self.area = [[0.0, frame.width_px.max(1.0)], [LEGEND_PX, bottom]];
        self.lay_circles();
        let longest = self.ranges.length(self.ranges.list.len() - 1);
        let Some(scale) = ColourScale::new(&[1.0, longest], 0.0, Modulus::EVEN, theme) else { return scene };

        let right = frame.width_px - 10.0;
        let start = right - (frame.width_px * 0.36).min(180.0);
        scale.legend(&mut scene, frame, [start, right], 4.0);
        scene.label(self.unit(), [start - 8.0, 8.0], Align::Right, theme.muted);
        let room = start - (frame.measure)(self.unit(), SMALL_PX) - 20.0;
        let title = frame.fit(&["Size: ", &self.layers.title()].concat(), SMALL_PX, room);
        scene.label(&title, [0.0, 8.0], Align::Left, theme.muted);

        let (brushed, listed) = (self.ranges.brushed(selection), self.listed());
        let marks = self.marks(theme, &scale, brushed, &listed);
        scene.shapes.push(Shape::Raster(Raster { area: self.area, marks }));
        scene.outline(self.area[0], self.area[1], 1.0, theme.grid);
        if let Some(region) = self.region {
            let [x, y] = [0, 1]
                .map(|way| region[way].map(|at| Linear { domain: [0.0, 1.0], range: self.area[way] }.at(at)));
            scene.outline(x, y, 1.5, theme.text);
        }
        let (shown, caption) = match (self.region, brushed) {
            (Some(_), _) => {
                let words = if listed.len() == 1 { " range in the region" } else { " ranges in the region" };
                (&listed[..], format::number(listed.len() as f64) + words)
            }
            (None, Some(_)) => (brushed.as_slice(), "Ringed: the brush, and ranges of its length".to_owned()),
            (None, None) => (&[][..], "Each circle is a range. Drag to see a region’s.".to_owned()),
        };
        scene.label(
            &frame.fit(&caption, SMALL_PX, frame.width_px),
            [0.0, bottom + 12.0],
            Align::Left,
            theme.muted,
        );
        self.draw_ranges(&mut scene, frame, &scale, shown);

        scene.pointer = if self.cursor.is_some() { "pointer" } else { "crosshair" };
        if let Some(range) = self.cursor {
            let circle = self.circles.iter().find(|circle| circle.range == range);
            let at = circle.map_or([0.0, LEGEND_PX], |circle| circle.at.map(|at| at + circle.radius_px));
            scene.tooltip = Some(self.layers.tooltip(range, self.ranges.describe(range), at));
        }
        scene
    }

    /// The plane has no units, so each direction is stretched to fill the room.
    fn lay_circles(&mut self) {
        let (mut ends, mut placed) = ([[f64::MAX, f64::MIN]; 2], Vec::new());
        let (mut most, chosen) = (f64::MIN_POSITIVE, &self.layers.chosen);
        for (range, position) in self.positions.iter().enumerate() {
            let Some(position) = position.filter(|_| self.layers.all[range].rows > 0.0) else { continue };
            let (position, size) = (position.map(f64::from), chosen[range].value.abs().max(0.0));
            ends = [0, 1].map(|way| [ends[way][0].min(position[way]), ends[way][1].max(position[way])]);
            most = most.max(size);
            placed.push((range, position, size));
        }
        let [[left, right], [top, bottom]] = self.area;
        let room = ((right - left) * (bottom - top) / placed.len() as f64).sqrt();
        let largest = (0.42 * room).clamp(LARGEST_RADIUS_PX[0], LARGEST_RADIUS_PX[1]);
        let pad = largest + 6.0;
        let x = Linear { domain: ends[0], range: [left + pad, right - pad] };
        let y = Linear { domain: ends[1], range: [bottom - pad, top + pad] };
        let circle = |index: usize| {
            let (range, position, size) = placed[index];
            let area =
                Linear { domain: [0.0, most], range: [LEAST_RADIUS_PX.powi(2), largest.powi(2)] }.at(size);
            Circle { range, at: [x.at(position[0]), y.at(position[1])], radius_px: area.sqrt() }
        };
        self.circles = order(placed.len(), &|a, b| placed[b].2.total_cmp(&placed[a].2))
            .into_iter()
            .map(circle)
            .collect();
    }

    /// The circles, and over them those of the brush's length, joined in the order in which the brush would slide.
    fn marks(
        &self,
        theme: &Theme,
        scale: &ColourScale,
        brushed: Option<usize>,
        listed: &[usize],
    ) -> Vec<Mark> {
        let colour = |range: usize| {
            let is_empty = self.layers.chosen[range].value.is_nan();
            let colour = if is_empty { theme.total } else { scale.colour(self.ranges.length(range)) };
            fade(colour, if listed.binary_search(&range).is_ok() { 1.0 } else { 0.25 })
        };
        // An estimate is hollow, as its bar would be.
        let is_estimate = self.layers.chosen.is_estimate;
        let ink = |range| Ink::Solid(fade(colour(range), if is_estimate { 0.45 } else { 1.0 }));
        let rim = |range| if is_estimate { colour(range) } else { CLEAR };
        let dot = |circle: &Circle, more_px: f64, ink, rim| Mark::Dot {
            at: circle.at,
            radius_px: circle.radius_px + more_px,
            ink,
            rim,
        };
        let mut marks: Vec<Mark> = self
            .circles
            .iter()
            .map(|circle| dot(circle, 0.5, ink(circle.range), rim(circle.range)))
            .collect();
        let Some(brushed) = brushed else { return marks };
        let shape = |range: usize| self.ranges.list[range].map(|[first, last]| last - first);
        let alike: Vec<&Circle> =
            self.circles.iter().filter(|circle| shape(circle.range) == shape(brushed)).collect();
        if let Bins::Slots(_) = self.ranges.bins {
            let sliding = order(alike.len(), &|a, b| alike[a].range.cmp(&alike[b].range));
            marks.push(Mark::Line(sliding.into_iter().map(|index| alike[index].at).collect(), theme.model));
        }
        marks.extend(alike.iter().map(|circle| dot(circle, 0.5, ink(circle.range), theme.model)));
        if let Some(circle) = alike.iter().find(|circle| circle.range == brushed) {
            marks.push(dot(circle, 4.5, Ink::Solid(theme.model), CLEAR));
            marks.push(dot(circle, 1.0, ink(brushed), CLEAR));
        }
        marks
    }

    /// Ranges one above the other against their dimension's axis, or for a place, how many boxes take in each step.
    fn draw_ranges(&self, scene: &mut Scene, frame: &Frame, scale: &ColourScale, shown: &[usize]) {
        let (top, theme) = (self.area[1][1] + FOOT_PX[0], frame.theme);
        let (across, down): (Extent, Extent) = (self.area[0], [top, top + FOOT_PX[1]]);
        let mut marks = Vec::new();
        let area = match &self.ranges.bins {
            Bins::Slots(axis) => {
                let band = Band::new(axis, [across[0] + 6.0, across[1] - 6.0], 0);
                let row_px = (FOOT_PX[1] / shown.len() as f64).min(8.0);
                for (row, range) in shown.iter().enumerate() {
                    let ([[from, to], _], level) = (self.ranges.edges(*range), down[1] - row as f64 * row_px);
                    let x = band.across([axis.run.start + from, axis.run.start + to - 1]);
                    let y = [level - row_px, level - if row_px < 3.0 { 0.0 } else { 1.0 }];
                    marks.push(Mark::Square(x, y, Ink::Solid(scale.colour(self.ranges.length(*range)))));
                }
                scene.rule(across, down[1], fade(theme.muted, 0.6));
                band.draw(scene, frame, axis, down[1], None);
                [across, down]
            }
            Bins::Tiles { .. } => {
                let ([width, height], bottom) = (self.ranges.steps(), down[1] + FOOT_PX[2]);
                let side = (bottom - top) / height as f64;
                let extent = |start: f64, step: usize| {
                    [start + step as f64 * side, start + (step + 1) as f64 * side - 1.0]
                };
                for (x, y) in (0..width * height).map(|step| (step % width, step / width)) {
                    let takes_in = |range: &&usize| {
                        let [[west, east], [north, south]] = self.ranges.list[**range];
                        (west..=east).contains(&x) && (north..=south).contains(&y)
                    };
                    let share = shown.iter().filter(takes_in).count() as f64 / shown.len() as f64;
                    let colour =
                        if share > 0.0 { fade(theme.accent, 0.15 + 0.85 * share) } else { theme.grid };
                    marks.push(Mark::Square(extent(0.0, x), extent(top, y), Ink::Solid(colour)));
                }
                let (left, whole) =
                    (width as f64 * side + 8.0, self.ranges.describe(self.ranges.list.len() - 1));
                for (line, text) in whole.split(", ").enumerate() {
                    scene.label(text, [left, top + 8.0 + 15.0 * line as f64], Align::Left, theme.muted);
                }
                [[0.0, left - 8.0], [top, bottom]]
            }
        };
        scene.shapes.push(Shape::Raster(Raster { area, marks }));
    }
}
