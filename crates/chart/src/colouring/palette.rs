//! The colour of every cell, and the legend that explains it.

use super::Colouring;
use super::model::Mode;
use crate::colour::{ColourScale, Theme, fade};
use crate::format;
use crate::metric::Metric;
use crate::modulus::Modulus;
use crate::raster::{Ink, Mark, Raster};
use crate::scale::{order, round_steps};
use crate::scene::{Align, Frame, SMALL_PX, Scene, Shape};

/// The share of cells that a robust scale leaves out at each end.
const TRIM: f64 = 0.03;
/// A fit has its full colour from about the median cell's number of rows, within these bounds.
const FULL_ROWS: [f64; 2] = [20.0, 1000.0];
/// A scale is set by the cells with full colour alone, if there are so many.
const ENOUGH_CELLS: usize = 8;
const NOTES_PX: f64 = 190.0;

pub(super) struct Palette {
    pub(super) theme: Theme,
    /// One, or one for each channel; none without any values.
    scales: Vec<ColourScale>,
    /// Fits of fewer rows than this are paler.
    full_rows: f64,
    /// Nothing where no row is selected.
    pub(super) inks: Vec<Option<Ink>>,
}

fn no_value(theme: &Theme) -> Ink {
    Ink::Hatched(fade(theme.muted, 0.75))
}

impl Palette {
    pub(super) fn new(colouring: &Colouring, theme: &Theme) -> Self {
        let mut palette = Self { theme: *theme, scales: Vec::new(), full_rows: 0.0, inks: Vec::new() };
        if colouring.shown.mode() == Mode::Metric {
            palette.scale_metric(colouring);
        } else {
            palette.scale_fits(colouring);
        }
        palette.inks = (0..colouring.layers.chosen.len()).map(|cell| palette.ink(colouring, cell)).collect();
        palette
    }

    fn scale_metric(&mut self, Colouring { layers, drawn, .. }: &Colouring) {
        let values: Vec<f64> =
            layers.chosen[..*drawn].iter().map(|tally| tally.value).filter(|v| !v.is_nan()).collect();
        let sizes = || values.iter().map(|value| value.abs());
        let (most, mean) = (sizes().fold(0.0, f64::max), sizes().sum::<f64>() / values.len() as f64);
        let (trim, spread) = match layers.metric {
            // The mean of a few rows can be anything.
            Metric::Mean(_) => (TRIM, Modulus::EVEN),
            _ if most > 30.0 && most > 5.0 * mean => (0.0, Modulus::LOG),
            _ => (0.0, Modulus::EVEN),
        };
        self.scales.extend(ColourScale::new(&values, trim, spread, &self.theme));
    }

    fn scale_fits(&mut self, colouring: &Colouring) {
        let fitted = || colouring.fits[..colouring.drawn].iter().filter(|fit| !fit.values[0].is_nan());
        let rows: Vec<f64> = sample(fitted().map(|fit| fit.rows).collect());
        let ranked = order(rows.len(), &|a, b| rows[a].total_cmp(&rows[b]));
        let Some(median) = ranked.get(rows.len() / 2).map(|index| rows[*index]) else { return };
        let steps = round_steps().map(|step| step as f64);
        self.full_rows =
            steps.take_while(|step| *step <= median.min(FULL_ROWS[1])).fold(FULL_ROWS[0], f64::max);
        let are_enough = fitted().filter(|fit| fit.rows >= self.full_rows).count() >= ENOUGH_CELLS;
        let least_rows = if are_enough { self.full_rows } else { 0.0 };
        let theme = &self.theme;
        for channel in 0..colouring.titles().len() {
            let all = fitted().map(|fit| fit.values[channel]);
            let extremes =
                all.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)]);
            let sound = fitted().filter(|fit| fit.rows >= least_rows).map(|fit| fit.values[channel]);
            let Some(scale) = ColourScale::new(&sample(sound.collect()), TRIM, Modulus::EVEN, theme) else {
                return;
            };
            let (end, scale) = (scale.end(), scale.among(extremes));
            self.scales.push(match colouring.shown.mode() {
                _ if colouring.is_comparing() => scale.over([0.0, 1.0]),
                Mode::Slope | Mode::Correlation => scale.about_zero(theme),
                Mode::Metric | Mode::R2 => scale.over([0.0, if end > 0.0 { end } else { 1.0 }]),
                Mode::Variances | Mode::Pca => scale.in_channel(channel),
            });
        }
    }

    fn ink(&self, colouring: &Colouring, cell: usize) -> Option<Ink> {
        let tally = colouring.layers.chosen[cell];
        let (values, opacity) = match colouring.fits.get(cell) {
            _ if tally.rows == 0.0 => return None,
            Some(fit) => (fit.values, 0.15 + 0.85 * (fit.rows / self.full_rows).min(1.0)),
            None => ([tally.value; 3], 1.0),
        };
        let Some(first) = self.scales.first().filter(|_| !values[0].is_nan()) else {
            return Some(no_value(&self.theme));
        };
        let mut colour = first.colour(values[0]);
        for (channel, scale) in self.scales.iter().enumerate().skip(1) {
            colour[channel] = scale.colour(values[channel])[channel];
        }
        Some(Ink::Solid(fade(colour, opacity)))
    }

    /// Draws across the top of the frame, and says how far down it reaches.
    pub(super) fn legend(&self, colouring: &Colouring, scene: &mut Scene, frame: &Frame) -> f64 {
        let (right, muted) = (frame.width_px - 22.0, self.theme.muted);
        if colouring.shown.mode() == Mode::Metric {
            if let Some(scale) = self.scales.first() {
                let start = right - (frame.width_px * 0.45).min(220.0);
                scale.legend(scene, frame, [start, right], 4.0);
                let title = frame.fit(&colouring.layers.title(), SMALL_PX, start - 20.0);
                scene.label(&title, [start - 18.0, 8.0], Align::Right, muted);
            }
            return 30.0;
        }
        // The room depends on the mode and not on the values, or the cells would jump under a brush or a click.
        let width = frame.width_px.min(if colouring.shown.titles().len() > 1 { 480.0 } else { 290.0 });
        let (left, titles) = (frame.width_px - width, colouring.titles());
        let slot = width / titles.len() as f64;
        for (index, (scale, title)) in self.scales.iter().zip(&titles).enumerate() {
            let start = left + slot * index as f64 + 13.0;
            scene.label(&frame.fit(title, SMALL_PX, slot - 13.0), [start, 7.0], Align::Left, muted);
            let gap = if index + 1 < titles.len() { 37.0 } else { 28.0 };
            scale.legend(scene, frame, [start, start + slot - gap], 16.0);
        }
        let (top, room) = if left >= NOTES_PX { (0.0, left) } else { (44.0, frame.width_px) };
        let swatch = [[0.0, 12.0], [top + 1.0, top + 13.0]];
        let marks = vec![Mark::Square(swatch[0], swatch[1], no_value(&self.theme))];
        scene.shapes.push(Shape::Raster(Raster { area: swatch, marks }));
        let mut key = "no fit".to_owned();
        if self.full_rows > 0.0 {
            key += &format!(" · paler under {} rows", format::number(self.full_rows));
        }
        scene.label(&key, [17.0, top + 7.0], Align::Left, muted);
        let hint = colouring.hint();
        scene.label(&frame.fit(hint, SMALL_PX, room), [0.0, top + 24.0], Align::Left, muted);
        (top + if hint.is_empty() { 14.0 } else { 30.0 }).max(42.0)
    }
}

/// Enough of the values to set a scale by. Sorting them all would take longer than fitting them.
fn sample(values: Vec<f64>) -> Vec<f64> {
    const MOST: usize = 1000;
    if values.len() <= MOST {
        return values;
    }
    // Steps of the golden ratio do not fall in with the rows and columns of a grid.
    (0..MOST)
        .map(|step| values[((step as f64 * 0.618_033_988_749_895).fract() * values.len() as f64) as usize])
        .collect()
}
