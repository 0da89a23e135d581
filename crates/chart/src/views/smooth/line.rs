//! Lines: a frequency polygon, a mean with its ribbon, or a median with its bands.

use super::panes::Plot;
use super::picture::{Fitted, Picture};
use crate::band::Band;
use crate::colour::{Colour, fade};
use crate::format;
use crate::layers::{shrink, shrink_note, total_colour};
use crate::modulus::Modulus;
use crate::scene::{Align, Extent, Frame, Point, SMALL_PX, Scene, Shape};

/// Half of a 95% interval, in standard errors.
const Z_95: f64 = 1.96;
/// The mean of fewer rows than this can be anything, so its interval and its dot do not stretch the scale.
const FEW_ROWS: f64 = 20.0;

/// The y scale that all panes share.
pub(super) struct Lines<'a> {
    picture: &'a Picture,
    modulus: Modulus,
    domain: Extent,
    /// What the values of all rows are divided by.
    shrink: f64,
}

impl<'a> Lines<'a> {
    pub(super) fn new(picture: &'a Picture, modulus: Modulus) -> Self {
        let (data, panes) = (&picture.data, picture.data.panes.len());
        let reach = |fits: &[Fitted]| {
            fits.iter().flat_map(|fit| &fit.series[0]).fold(0.0, |most, value| value.abs().max(most))
        };
        let shrink = if data.show.is_total() {
            shrink(reach(&picture.fits[panes..]) / reach(&picture.fits[..panes]))
        } else {
            1.0
        };
        let mut lines = Self { picture, modulus, domain: [f64::MAX, f64::MIN], shrink };
        let mut domain = if data.show.is_total() { [0.0; 2] } else { lines.domain };
        let mut cover = |value: f64| domain = [domain[0].min(value), domain[1].max(value)];
        for (pane, fitted) in picture.panes() {
            fitted.series[0].iter().for_each(|value| cover(*value));
            let is_sound = |cell: &usize| data.show.is_total() || pane.rows[*cell] >= FEW_ROWS;
            for series in lines.bands(fitted).iter().flatten().chain([&pane.series[0]]) {
                (0..series.len()).filter(is_sound).for_each(|cell| cover(series[cell]));
            }
        }
        picture.fits[panes..].iter().flat_map(|fit| &fit.series[0]).for_each(|value| cover(value / shrink));
        lines.domain = match domain {
            [low, high] if low < high => domain,
            [0.0, 0.0] => [0.0, 1.0],
            [only, high] if only == high => [only - only.abs() / 2.0, only + only.abs() / 2.0],
            _ => [0.0, 1.0],
        };
        lines
    }

    /// The lower and the upper ends of each band.
    fn bands(&self, Fitted { series, errors }: &Fitted) -> Vec<[Vec<f64>; 2]> {
        if series.len() > 1 || errors.is_empty() || !self.picture.data.show.is_mean() {
            return series[1..].as_chunks().0.to_vec();
        }
        vec![
            [-Z_95, Z_95]
                .map(|z| series[0].iter().zip(errors).map(|(value, error)| value + z * error).collect()),
        ]
    }

    /// Writes what stands above all panes.
    pub(super) fn head(&self, scene: &mut Scene, frame: &Frame, right: f64) {
        let note = shrink_note(self.shrink);
        let room = right - (frame.measure)(&note, SMALL_PX) - 12.0;
        let title = frame.fit(&["↑ ", &self.picture.title()].concat(), SMALL_PX, room);
        scene.label(&title, [0.0, 8.0], Align::Left, frame.theme.muted);
        scene.label(&note, [right, 8.0], Align::Right, frame.theme.muted);
    }

    pub(super) fn draw(&self, scene: &mut Scene, frame: &Frame, place: usize, plot: &Plot) {
        let (data, theme, [across, [top, bottom]]) = (&self.picture.data, frame.theme, plot.area);
        let inset = if data.show.is_total() { 0.0 } else { 6.0 };
        let scale = self.modulus.scale(self.domain, [bottom - inset, top]);
        let mut levels = self.modulus.ticks(self.domain, ((bottom - top) / 34.0).min(7.0));
        levels.retain(|level| !data.show.is_count() || level.fract() == 0.0);
        for (level, text) in levels.iter().zip(format::tick_labels(&levels)) {
            scene.rule(
                across,
                scale(*level),
                if *level == 0.0 { fade(theme.muted, 0.6) } else { theme.grid },
            );
            let width = (frame.measure)(&text, SMALL_PX);
            scene.label(&text, [(across[0] - 7.0).max(width), scale(*level)], Align::Right, theme.muted);
        }
        let y = |value: f64| scale(value).clamp(top, bottom);
        let pen = Pen { band: &plot.bands[0], picture: self.picture, y: &y };
        if let Some(all) = self.picture.fits.get(data.panes.len() + place) {
            let values: Vec<f64> = all.series[0].iter().map(|value| value / self.shrink).collect();
            pen.curve(scene, &values, total_colour(theme, self.shrink), 0.6, false);
        }
        let (pane, fitted) = (&data.panes[place], &self.picture.fits[place]);
        for [low, high] in self.bands(fitted) {
            pen.ribbon(scene, &low, &high, fade(theme.accent, 0.18));
        }
        let is_dense = plot.bands[0].slots.len() as f64 > (across[1] - across[0]) / 4.0;
        for slot in data.axes[0]
            .run
            .clone()
            .filter(|slot| self.picture.smoother.is_some() && !pane.series[0][*slot].is_nan())
        {
            let (x, level, half) =
                (pen.band.middle(slot), y(pane.series[0][slot]), if is_dense { 0.8_f64 } else { 1.5 });
            // One that is off the scale is a dash across its edge.
            let tall = if level == scale(pane.series[0][slot]) { half } else { 4.0 };
            scene.rect(
                [x - half.min(3.0 / tall), x + half.min(3.0 / tall)],
                [level - tall, level + tall],
                fade(theme.muted, 0.6),
            );
        }
        pen.curve(scene, &fitted.series[0], theme.accent, 0.22, data.is_estimate);
    }
}

/// Leaves out the points that lie all but on the line, by Douglas and Peucker's method. A backend rounds each to a
/// pixel, which would make a staircase of a gentle curve.
fn simplified(points: &[Point]) -> Vec<Point> {
    const SLACK_PX: f64 = 0.3;
    let (mut kept, mut start, mut ends) = (vec![points[0]], 0, vec![points.len() - 1]);
    while let Some(&end) = ends.last() {
        let ([x, y], [across, down]) =
            (points[start], [0, 1].map(|way| points[end][way] - points[start][way]));
        let miss = |at: &usize| {
            let [u, v] = [points[*at][0] - x, points[*at][1] - y];
            let share = ((u * across + v * down) / (across * across + down * down).max(1e-9)).clamp(0.0, 1.0);
            (u - share * across).powi(2) + (v - share * down).powi(2)
        };
        match (start + 1..end).max_by(|a, b| miss(a).total_cmp(&miss(b))) {
            Some(furthest) if miss(&furthest) > SLACK_PX * SLACK_PX => ends.push(furthest),
            _ => {
                kept.push(points[end]);
                start = end;
                ends.pop();
            }
        }
    }
    kept
}

/// Draws series in one pane.
struct Pen<'a> {
    band: &'a Band,
    picture: &'a Picture,
    y: &'a dyn Fn(f64) -> f64,
}

impl Pen<'_> {
    /// The runs of ordinary slots that have a value, and each slot that stands apart and has one.
    fn pieces(&self, has_value: &dyn Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let axis = &self.picture.data.axes[0];
        let slots: Vec<usize> = (0..axis.keys.len()).filter(|slot| has_value(*slot)).collect();
        slots
            .chunk_by(|a, b| a + 1 == *b && axis.run.contains(a) && axis.run.contains(b))
            .map(<[usize]>::to_vec)
            .collect()
    }

    /// A lone slot spans its bin, so that it still shows.
    fn points(&self, piece: &[usize], value: &dyn Fn(usize) -> f64) -> Vec<Point> {
        match *piece {
            [slot] => {
                let [from, to] = self.band.slots[slot];
                [from.min(to - 2.0), to].map(|x| [x, (self.y)(value(slot))]).into()
            }
            _ => piece.iter().map(|slot| [self.band.middle(*slot), (self.y)(value(*slot))]).collect(),
        }
    }

    fn ribbon(&self, scene: &mut Scene, low: &[f64], high: &[f64], colour: Colour) {
        for piece in self.pieces(&|slot| !(low[slot] + high[slot]).is_nan()) {
            let mut outline = self.points(&piece, &|slot| low[slot]);
            outline.extend(self.points(&piece, &|slot| high[slot]).into_iter().rev());
            scene.shapes.push(Shape::Polygon(simplified(&outline), colour));
        }
    }

    /// A total is 0 in an empty bin, and the area under it is tinted by `tint`.
    fn curve(&self, scene: &mut Scene, values: &[f64], colour: Colour, tint: f64, is_dashed: bool) {
        let data = &self.picture.data;
        let has_zeros = data.show.is_total() && !data.is_inverted;
        let value = |slot: usize| if values[slot].is_nan() { 0.0 } else { values[slot] };
        for piece in
            self.pieces(&|slot| !values[slot].is_nan() || has_zeros && data.axes[0].run.contains(&slot))
        {
            let points = self.points(&piece, &value);
            if data.show.is_total() && !is_dashed {
                let corners = [points[points.len() - 1], points[0]].map(|[x, _]| [x, (self.y)(0.0)]);
                scene
                    .shapes
                    .push(Shape::Polygon([&simplified(&points)[..], &corners].concat(), fade(colour, tint)));
            }
            if is_dashed {
                let length = 1 + (points.len() / 60).max(1);
                scene.shapes.extend(
                    points
                        .chunks(length)
                        .step_by(if length > 2 { 2 } else { 1 })
                        .map(|dash| Shape::Line(dash.to_vec(), colour)),
                );
            }
            scene
                .shapes
                .push(Shape::Line(simplified(&points), fade(colour, if is_dashed { 0.3 } else { 1.0 })));
        }
    }
}
