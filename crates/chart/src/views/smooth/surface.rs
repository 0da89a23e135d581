//! Surfaces: tiles, their contours, and their relative errors.

use std::rc::Rc;

use pocketcube_stats::{Bandwidth, Fit, Method, Surface};

use super::panes::Plot;
use super::picture::{Fitted, Picture};
use super::settings::{Settings, Uncertainty};
use crate::colour::{CLEAR, Colour, ColourScale, fade, ink_on};
use crate::contour::contours;
use crate::format;
use crate::modulus::Modulus;
use crate::raster::{Mark, Raster};
use crate::scene::{Align, Cells, Extent, Frame, Point, SMALL_PX, Scene, Shape};

/// A tile has its full colour up to the first of these relative errors, and is faintest from the second.
pub(super) const FADING: [f64; 2] = [0.05, 1.0];
const FAINTEST: f64 = 0.12;
pub(super) const ERROR_LEVELS: [f64; 3] = [0.1, 0.25, 0.5];
/// Errors are too rough for contours until they are smoothed over so many bins.
const ERROR_BANDWIDTH: f64 = 4.0;
/// Colours are looked up among so many.
const SHADES: usize = 1024;

/// The colour scale that all panes share.
pub(super) struct Tiles<'a> {
    picture: &'a Picture,
    settings: &'a Settings,
    scale: ColourScale,
    domain: Extent,
    shades: Vec<Colour>,
    /// The legend's ticks.
    levels: Vec<f64>,
}

fn legend_px(width_px: f64) -> f64 {
    (width_px * 0.55).min(300.0)
}

/// A standard error as a share of its value. It is at most 1, as it is where it is not known.
fn relative(error: f64, value: f64) -> f64 {
    let share = error / value.abs();
    if share < 1.0 { share } else { 1.0 }
}

impl<'a> Tiles<'a> {
    /// Nothing, if there are no values.
    pub(super) fn new(picture: &'a Picture, settings: &'a Settings, frame: &Frame) -> Option<Self> {
        let mut domain = [f64::INFINITY, f64::NEG_INFINITY];
        for value in picture.fits.iter().flat_map(|fitted| &fitted.series[0]) {
            let [low, high] = domain;
            domain = [if *value < low { *value } else { low }, if *value > high { *value } else { high }];
        }
        let modulus = settings.moduli[0];
        let scale =
            ColourScale::new(&domain, 0.0, modulus, frame.theme).filter(|_| domain[0] <= domain[1])?;
        let (shades, levels) =
            (scale.shades(SHADES), modulus.ticks(domain, legend_px(frame.width_px) / 36.0));
        Some(Self { picture, settings, scale, domain, shades, levels })
    }

    /// Draws the legend above all panes.
    pub(super) fn head(&self, scene: &mut Scene, frame: &Frame, right: f64) {
        let start = right - 16.0 - legend_px(frame.width_px);
        self.scale.legend_with(scene, frame, [start, right - 16.0], 4.0, &self.levels);
        let title = frame.fit(&self.picture.title(), SMALL_PX, start - 12.0);
        scene.label(&title, [start - 10.0, 8.0], Align::Right, frame.theme.muted);
    }

    fn colours(&self, Fitted { series, errors }: &Fitted) -> Vec<Colour> {
        let (modulus, last) = (self.settings.moduli[0], (SHADES - 1) as f64);
        let [low, high] = self.domain.map(|end| modulus.apply(end));
        let factor = if low < high { last / (high - low) } else { 0.0 };
        let mut colours = vec![CLEAR; series[0].len()];
        for (colour, value) in colours.iter_mut().zip(&series[0]).filter(|(_, value)| !value.is_nan()) {
            *colour = self.shades[(((modulus.apply(*value) - low) * factor + 0.5) as usize).min(SHADES - 1)];
        }
        if self.settings.uncertainty == Uncertainty::Opacity {
            let opacity = Modulus::LOG.scale(FADING.map(|share| 100.0 * share), [1.0, FAINTEST]);
            for ((colour, value), error) in colours.iter_mut().zip(&series[0]).zip(errors) {
                *colour = fade(*colour, opacity(100.0 * relative(*error, *value)).min(1.0));
            }
        }
        colours
    }

    /// The ordinary bins' part of some values.
    fn inner(&self, value: &dyn Fn(usize) -> f64) -> Vec<f64> {
        let ([columns, rows], width) = (self.picture.data.runs(), self.picture.data.size()[0]);
        let mut inner = Vec::with_capacity(columns.len() * rows.len());
        rows.for_each(|row| inner.extend(columns.clone().map(|column| value(row * width + column))));
        inner
    }

    fn relative_errors(&self, Fitted { series, errors }: &Fitted) -> Vec<f64> {
        let values = self.inner(&|cell| {
            if series[0][cell].is_nan() { f64::NAN } else { relative(errors[cell], series[0][cell]) }
        });
        if self
            .picture
            .smoother
            .as_ref()
            .is_some_and(|(_, it)| it.narrowest().iter().all(|bins| *bins >= ERROR_BANDWIDTH))
        {
            return values;
        }
        let (size, weights) = (
            self.picture.data.runs().map(|run| run.len()),
            values.iter().map(|value| f64::from(!value.is_nan())),
        );
        let rough = Rc::new(Surface { size, weights: weights.collect(), values, variances: Vec::new() });
        let fit = Fit::new(rough, Method::Mean, &Bandwidth::fixed([ERROR_BANDWIDTH; 2]));
        fit.and_then(|mut fit| std::iter::repeat_with(|| fit.advance()).flatten().next())
            .unwrap_or_default()
            .values
    }

    pub(super) fn draw(&self, scene: &mut Scene, frame: &Frame, place: usize, plot: &Plot) {
        let (fitted, runs, text) = (&self.picture.fits[place], self.picture.data.runs(), frame.theme.text);
        let [columns, rows] = [0, 1].map(|way| plot.bands[way].slots.clone());
        let mut marks = vec![Mark::Cells(Cells { columns, rows, colours: self.colours(fitted) })];
        marks.extend(self.picture.data.is_estimate.then_some(Mark::Veil));
        let on_screen = |point: Point| {
            [0, 1].map(|way| {
                let (slot, band) = (runs[way].start + point[way] as usize, &plot.bands[way]);
                let (from, to) = (band.middle(slot), band.middle((slot + 1).min(runs[way].end - 1)));
                from + (to - from) * (point[way] - point[way].floor())
            })
        };
        if self.settings.contours {
            let ink = |level: &f64| fade(ink_on(self.scale.colour(*level)), 0.58);
            let inks: Vec<Colour> = self.levels.iter().map(ink).collect();
            let values = self.inner(&|cell| fitted.series[0][cell]);
            contours(&values, runs[0].len(), &self.levels, &mut |level, ends| {
                marks.push(Mark::Segment(ends.map(on_screen), inks[level]))
            });
        }
        let mut anchors = ERROR_LEVELS.map(|_| Vec::new());
        if self.settings.uncertainty == Uncertainty::Contours && !fitted.errors.is_empty() {
            contours(&self.relative_errors(fitted), runs[0].len(), &ERROR_LEVELS, &mut |level, ends| {
                marks.push(Mark::Segment(ends.map(on_screen), text));
                anchors[level].push(on_screen(ends[0]));
            });
        }
        scene.shapes.push(Shape::Raster(Raster { area: plot.area, marks }));
        label_errors(scene, frame, &anchors, plot.area);
    }
}

/// Names each level at up to three of its points that are clear of the other names.
fn label_errors(scene: &mut Scene, frame: &Frame, anchors: &[Vec<Point>], [across, down]: [Extent; 2]) {
    let ([red, green, blue, _], mut taken) = (frame.theme.text, Vec::<(usize, Point)>::new());
    for (level, anchors) in anchors.iter().enumerate() {
        let text = format::percent(ERROR_LEVELS[level], 1.0);
        for &[x, y] in
            [4, 2, 6, 3, 5, 1, 7].iter().filter_map(|eighths| anchors.get(anchors.len() * eighths / 8))
        {
            let is_clear = |(other, at): &(usize, Point)| {
                (at[0] - x).hypot(at[1] - y) > if *other == level { 140.0 } else { 32.0 }
            };
            let is_inside =
                x > across[0] + 14.0 && x < across[1] - 14.0 && y > down[0] + 7.0 && y < down[1] - 7.0;
            if is_inside
                && taken.iter().all(is_clear)
                && taken.iter().filter(|(other, _)| *other == level).count() < 3
            {
                scene.rect([x - 14.0, x + 14.0], [y - 7.0, y + 6.0], [!red, !green, !blue, 220]);
                scene.label(&text, [x, y], Align::Centre, frame.theme.text);
                taken.push((level, [x, y]));
            }
        }
    }
}
