//! What histograms and timelines share: one ordered dimension along x, the metric up y, and a brush.

use std::slice;

use pocketcube_cube::{Answer, Dimension, Grouping, Json, Query, Schema};

use super::smooth::LINE;
use super::{Size, View, unknown_control};
use crate::axis::Axis;
use crate::band::Band;
use crate::brush::Brush;
use crate::colour::{Colour, fade};
use crate::control::Control;
use crate::estimate::THIN_PX;
use crate::feed::Delivery;
use crate::input::Input;
use crate::layer::Layer;
use crate::layers::{Layers, shrink_note, total_colour};
use crate::metric::{Metric, State};
use crate::scale::{Linear, ticks};
use crate::scene::{Align, Frame, SMALL_PX, Scene, Shape};
use crate::selection::Selection;
use crate::{Result, binning, format};

/// The setting of the bins' width or unit.
const WIDTH: &str = "width";
/// The most bins that the reader is offered.
const MOST_BINS: i64 = 2000;

/// One layer of marks.
pub(super) struct Marks<'a> {
    pub(super) axis: &'a Axis,
    pub(super) band: &'a Band,
    pub(super) y: Linear,
    /// For each slot. NaN has no mark.
    pub(super) values: Vec<f64>,
    pub(super) colour: Colour,
    pub(super) is_mean: bool,
    /// Whether this is the layer of all rows.
    pub(super) is_total: bool,
    pub(super) is_estimate: bool,
}

impl Marks<'_> {
    pub(super) fn bar(&self, scene: &mut Scene, slot: usize) {
        let value = self.values[slot];
        if !value.is_nan() && (self.is_mean || value != 0.0) {
            let zero = self.y.at(0.0);
            let height = (self.y.at(value) - zero).abs().max(1.0);
            let y = [zero, zero - height.copysign(value)];
            scene.bar(self.band.mark(slot, 0.12), y, self.colour, self.is_estimate);
        }
    }
}

pub(super) struct Strip {
    dimension: Dimension,
    /// The axis that the reader chose.
    wanted: Axis,
    /// The axis that the layers are for, which lags while an answer is on its way.
    axis: Axis,
    size: Size,
    mark: fn(&mut Scene, &Marks),
    layers: Layers,
    brush: Brush,
}

impl Strip {
    /// The entry may coarsen the dimension as a query's `by` does.
    pub(super) fn read(
        entry: &Json,
        dimension: &Dimension,
        size: Size,
        mark: fn(&mut Scene, &Marks),
    ) -> Result<Box<dyn View>> {
        let mut by = vec![("dimension".to_owned(), dimension.name.as_str().into())];
        by.extend(entry.fields("view")?.iter().filter(|(key, _)| key == "width" || key == "unit").cloned());
        let axis = Axis::new(dimension, Grouping::from_json(&Json::Object(by))?.coarsening)?;
        let (dimension, wanted) = (dimension.clone(), axis.clone());
        Ok(Box::new(Self {
            dimension,
            wanted,
            axis,
            size,
            mark,
            layers: Layers::default(),
            brush: Brush::default(),
        }))
    }

    fn draw_marks(&self, scene: &mut Scene, frame: &Frame, band: &Band, y: Linear, selection: &Selection) {
        let (Layers { all, chosen, filtered, metric, .. }, theme) = (&self.layers, frame.theme);
        let (picked, shrink) = (self.axis.picked(selection), self.layers.shrink());
        let is_mean = matches!(metric, Metric::Mean(_));
        let mut layer = |tallies: &Layer, divisor: f64, colour: Colour, shows: &dyn Fn(usize) -> bool| {
            let value = |slot: usize| match tallies[slot].value {
                _ if !shows(slot) => f64::NAN,
                value if value.is_nan() && !is_mean => 0.0,
                value => value / divisor,
            };
            let (axis, values) = (&self.axis, (0..tallies.len()).map(value).collect());
            let (is_total, is_estimate) = (std::ptr::eq(tallies, all), tallies.is_estimate);
            (self.mark)(scene, &Marks { axis, band, y, values, colour, is_mean, is_total, is_estimate });
        };
        let is_picked = |slot: usize| picked.as_ref().is_none_or(|picked| picked[slot]);
        if *filtered || picked.is_some() {
            layer(all, shrink, total_colour(theme, shrink), &|_| true);
        }
        if *filtered && picked.is_some() {
            layer(chosen, 1.0, fade(theme.accent, 0.3), &|slot| !is_picked(slot));
        }
        layer(chosen, 1.0, theme.accent, &is_picked);
        // A selection's sum or mean can pass the total's, and would hide it.
        for slot in (0..all.len()).filter(|_| *filtered && self.size == Size::Small) {
            let total = all[slot].value / shrink;
            if chosen[slot].value / total > 1.0 {
                scene.rule(band.mark(slot, 0.12), y.at(total) - 0.5, theme.total);
            }
        }
        let mut whiskers = |layer: &Layer, colour: Colour| {
            for (slot, across) in band.slots.iter().enumerate() {
                if let Some(ends) = layer.interval(slot) {
                    let colour = if is_picked(slot) { colour } else { fade(colour, 0.4) };
                    scene.whisker(1, &y, ends, *across, colour);
                }
            }
        };
        let is_band = band.slots.get(self.axis.run.start).is_some_and(|[from, to]| to - from < THIN_PX);
        whiskers(chosen, if is_band { theme.accent } else { fade(theme.text, 0.8) });
        if let Some(predicted) = &self.layers.predicted {
            whiskers(predicted, theme.model);
            self.draw_prediction(scene, predicted, band, y, theme.model);
        }
    }

    /// A line through the ordinary bins, which breaks where a mean has no value, and a dash across each other bin.
    fn draw_prediction(&self, scene: &mut Scene, predicted: &Layer, band: &Band, y: Linear, colour: Colour) {
        let mut line = Vec::new();
        for (slot, tally) in predicted.iter().enumerate() {
            let is_gap = tally.value.is_nan() && matches!(self.layers.metric, Metric::Mean(_));
            let level = y.at(if tally.value.is_nan() { 0.0 } else { tally.value });
            if !is_gap && self.axis.run.contains(&slot) {
                line.push([band.middle(slot), level]);
            } else if !is_gap {
                scene.rect(band.slots[slot], [level - 0.75, level + 0.75], colour);
            }
            if is_gap || slot + 1 == self.axis.run.end {
                scene.shapes.push(Shape::Line(std::mem::take(&mut line), colour));
            }
        }
    }
}

impl View for Strip {
    fn dimensions(&self) -> Vec<&str> {
        vec![&self.axis.name]
    }

    fn size(&self) -> Size {
        self.size
    }

    fn queries(&self, state: &State) -> Vec<Query> {
        state.layers(&[self.wanted.grouping()])
    }

    fn receive(&mut self, delivery: &Delivery) {
        if !self.wanted.is_grouped_as(&delivery.queries[0].by[0]) {
            return;
        }
        if self.axis.grid != self.wanted.grid {
            (self.axis, self.brush) = (self.wanted.clone(), Brush::default());
        }
        let mut slot = |answer: &Answer, row: usize| self.axis.slot(&answer.keys[0].keys[row]);
        self.layers = Layers::new(delivery, self.axis.keys.len(), &mut slot);
    }

    fn draw(&mut self, frame: &Frame, selection: &Selection) -> Scene {
        let (mut scene, theme, shrink) = (Scene::default(), frame.theme, self.layers.shrink());
        if self.layers.all.len() != self.axis.keys.len() {
            return scene;
        }
        // The margins are fixed, or the bins would shift under a brush as the labels changed.
        let ([left, right], [top, bottom]) = ([44.0, frame.width_px - 6.0], [26.0, frame.height_px - 38.0]);
        let y = Linear::from_zero(&self.layers.values(shrink), [bottom, top]);
        let mut levels = ticks(y.domain, ((bottom - top) / 34.0).min(6.0));
        levels.retain(|level| self.layers.metric != Metric::Count || level.fract() == 0.0);
        for (level, text) in levels.iter().zip(format::tick_labels(&levels)) {
            scene.rule([left, right], y.at(*level), theme.grid);
            let width = (frame.measure)(&text, SMALL_PX);
            scene.label(&text, [(left - 7.0).max(width), y.at(*level)], Align::Right, theme.muted);
        }
        let note = shrink_note(shrink);
        let room = right - (frame.measure)(&note, SMALL_PX) - 12.0;
        let title = frame.fit(&["↑ ", &self.layers.title()].concat(), SMALL_PX, room);
        scene.label(&title, [0.0, 8.0], Align::Left, theme.muted);
        scene.label(&note, [right, 8.0], Align::Right, theme.muted);
        let title = frame.fit(&self.axis.title(), SMALL_PX, right - 16.0) + " →";
        scene.label(&title, [right, bottom + 30.0], Align::Right, theme.muted);

        let band = Band::new(&self.axis, [left, right], 0);
        self.brush.place(vec![band.clone()], [[left, right], [top, bottom]]);
        self.draw_marks(&mut scene, frame, &band, y, selection);
        scene.rule([left, right], y.at(0.0), fade(theme.muted, 0.6));
        band.draw(&mut scene, frame, &self.axis, bottom, None);
        self.brush.draw(&mut scene, frame, slice::from_ref(&self.axis), selection);
        if let Some([slot, _]) = self.brush.cursor() {
            scene.rect(band.slots[slot], [top, bottom], fade(theme.text, 0.12));
            scene.tooltip =
                Some(self.layers.tooltip(slot, self.axis.describe(slot), [band.slots[slot][1], top]));
        }
        scene.message = self.layers.message();
        scene
    }

    fn input(&mut self, input: &Input, selection: &mut Selection) {
        self.brush.input(input, slice::from_ref(&self.axis), selection);
    }

    fn table(&self, limit: usize) -> Json {
        let names = |slot| vec![self.axis.describe(slot)];
        self.layers.table(&self.dimensions(), &mut (0..self.layers.all.len()), &names, limit)
    }

    fn controls(&self) -> Vec<Control> {
        Vec::from_iter(binning::control(WIDTH, "Bins", &self.wanted, &self.dimension, MOST_BINS))
    }

    fn settings(&self) -> Vec<(String, Json)> {
        vec![(WIDTH.to_owned(), binning::spell(&self.wanted.grid))]
    }

    fn set(&mut self, name: &str, value: &Json, _: &Schema) -> Result<()> {
        if name != WIDTH {
            return Err(unknown_control(name, &[WIDTH]));
        }
        self.wanted = binning::read(value, name, &self.dimension)?;
        Ok(())
    }

    fn smoothed(&self) -> Option<Json> {
        let (name, width) = (self.wanted.name.as_str().into(), binning::spell(&self.wanted.grid));
        Some(Json::object([(LINE.name, name), (WIDTH, width), ("smooth", "linear".into())]))
    }
}
