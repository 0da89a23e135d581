//! Any two dimensions, with the metric as colour.

use pocketcube_cube::{Answer, Coarsening, Dimension, Error, Grid, Json, Query, Schema, TimePart};

use super::{Kind, Size, View, unknown_control};
use crate::Result;
use crate::axis::Axis;
use crate::band::Band;
use crate::brush::Brush;
use crate::colour::{CLEAR, ColourScale, Spread, fade};
use crate::control::Control;
use crate::feed::Delivery;
use crate::input::Input;
use crate::layers::{Layers, Tally};
use crate::metric::{Metric, State};
use crate::scene::{Align, Cells, Frame, SMALL_PX, Scene, Shape};
use crate::selection::Selection;

pub(super) const KIND: Kind = Kind { name: "heatmap", suggest, read };

/// As many categories as have room for their names.
const CATEGORIES: u32 = 20;
const MOST_SLOTS: usize = 1024;
/// A pair with more cells than this may be a large download.
const SMALL_PAIR: f64 = 30_000.0;
const SIDES: [&str; 2] = ["x", "y"];

fn axis(dimension: &Dimension) -> Result<Axis> {
    let top = matches!(dimension.grid(), Grid::Category { .. }).then_some(Coarsening::Top(CATEGORIES));
    let axis = Axis::new(dimension, top)?;
    if axis.keys.len() > MOST_SLOTS {
        return Err(Error::Query(format!("dimension \"{}\" has too many bins for a heatmap", axis.name)));
    }
    Ok(axis)
}

/// The small pair that promises the richest picture.
fn suggest(schema: &Schema) -> Vec<Json> {
    let usable: Vec<&Dimension> =
        schema.dimensions.iter().filter(|dimension| axis(dimension).is_ok()).collect();
    let bins = |dimension: &Dimension| dimension.levels.last().map_or(0.0, |level| f64::from(level.bins));
    let detail = |dimension: &Dimension, side: usize| match dimension.grid() {
        Grid::Category { .. } => bins(dimension).min(12.0) * [0.5, 1.0][side],
        Grid::Time(_) => bins(dimension).min(20.0) * [1.0, 0.25][side],
        _ => bins(dimension).min(20.0),
    };
    // With more cells than this the picture is noise.
    let most_cells = SMALL_PAIR.min(schema.rows as f64 / 5.0);
    let mut best = (0.0, Vec::new());
    for (x, y) in
        usable.iter().flat_map(|x| usable.iter().map(move |y| (x, y))).filter(|(x, y)| x.name != y.name)
    {
        let score = detail(x, 0) * detail(y, 1) * (most_cells / (bins(x) * bins(y))).min(1.0);
        if score > best.0 {
            best = (score, vec![[x.name.as_str(), &y.name].into_iter().collect()]);
        }
    }
    best.1
}

fn read(entry: &Json, schema: &Schema) -> Result<Box<dyn View>> {
    let [pair, _] = entry.only(KIND.name, [KIND.name, "title"])?;
    let pair = pair.unwrap_or(&Json::Null);
    let named = |name: &Json| axis(&schema.dimensions[schema.dimension(&name.name(KIND.name)?)?]);
    let wanted = match pair.items(KIND.name) {
        Ok([x, y]) if x != y => [named(x)?, named(y)?],
        _ => return Err(pair.expected(KIND.name, "a list of two different dimensions")),
    };
    let choices = schema.dimensions.iter().filter(|dimension| axis(dimension).is_ok());
    Ok(Box::new(Heatmap {
        choices: choices.map(|dimension| [dimension.name.clone(), dimension.name.clone()]).collect(),
        shown: wanted.clone(),
        wanted,
        layers: Layers::default(),
        brush: Brush::default(),
    }))
}

struct Heatmap {
    choices: Vec<[String; 2]>,
    /// The axes that the reader chose.
    wanted: [Axis; 2],
    /// The axes that the layers are for, which lag while an answer is on its way.
    shown: [Axis; 2],
    /// Row by row.
    layers: Layers,
    brush: Brush,
}

impl Heatmap {
    fn names(&self, cell: usize) -> Vec<String> {
        let [x, y] = &self.shown;
        vec![x.describe(cell % x.keys.len()), y.describe(cell / x.keys.len())]
    }

    fn colours(&self, frame: &Frame) -> Option<ColourScale> {
        let values: Vec<f64> =
            self.layers.chosen.iter().map(|tally| tally.value).filter(|v| !v.is_nan()).collect();
        let sizes = || values.iter().map(|value| value.abs());
        let (most, mean) = (sizes().fold(0.0, f64::max), sizes().sum::<f64>() / values.len() as f64);
        let (trim, spread) = match self.layers.metric {
            // The mean of a few rows can be anything.
            Metric::Mean(_) => (0.03, Spread::Even),
            _ if most > 100.0 && most > 5.0 * mean => (0.0, Spread::Log),
            _ => (0.0, Spread::Even),
        };
        ColourScale::new(&values, trim, spread, frame.theme)
    }

    fn cells(
        &self,
        frame: &Frame,
        bands: &[Band; 2],
        scale: Option<&ColourScale>,
        selection: &Selection,
    ) -> Cells {
        let picked = self.shown.each_ref().map(|axis| axis.picked(selection));
        let width = self.shown[0].keys.len();
        let colour = |(cell, tally): (usize, &Tally)| {
            let is_picked = |way: usize, slot: usize| picked[way].as_ref().is_none_or(|picked| picked[slot]);
            match scale.filter(|_| !tally.value.is_nan()).map(|scale| scale.colour(tally.value)) {
                Some(colour) if is_picked(0, cell % width) && is_picked(1, cell / width) => colour,
                Some(colour) => fade(colour, 0.3),
                None if self.layers.all[cell].rows > 0.0 => fade(frame.theme.total, 0.35),
                None => CLEAR,
            }
        };
        let is_roomy = bands.iter().flat_map(|band| &band.slots).all(|[from, to]| (to - from).abs() >= 7.0);
        let [columns, rows] = bands.each_ref().map(|band| {
            (0..band.slots.len())
                .map(|slot| if is_roomy { band.mark(slot, 0.0) } else { band.slots[slot] })
                .collect()
        });
        Cells { columns, rows, colours: self.layers.chosen.iter().enumerate().map(colour).collect() }
    }
}

impl View for Heatmap {
    fn dimensions(&self) -> Vec<&str> {
        vec![&self.wanted[0].name, &self.wanted[1].name]
    }

    fn size(&self) -> Size {
        Size::Large
    }

    fn queries(&self, state: &State) -> Vec<Query> {
        state.layers(&self.wanted.each_ref().map(Axis::grouping))
    }

    fn receive(&mut self, delivery: &Delivery) {
        if !delivery.queries[0].by.iter().map(|by| by.dimension.as_str()).eq(self.dimensions()) {
            return;
        }
        if !self.shown.iter().map(|axis| axis.name.as_str()).eq(self.dimensions()) {
            (self.shown, self.brush) = (self.wanted.clone(), Brush::default());
        }
        let all = &delivery.answers[0];
        for (column, axis) in self.shown.iter_mut().enumerate().filter(|(_, axis)| axis.is_category()) {
            axis.rank_categories(all, column, &|row| Tally::read(all, row).rows);
        }
        let [x, y] = &self.shown;
        let mut cell = |answer: &Answer, row: usize| {
            Some(y.slot(&answer.keys[1].keys[row])? * x.keys.len() + x.slot(&answer.keys[0].keys[row])?)
        };
        self.layers = Layers::new(delivery, x.keys.len() * y.keys.len(), &mut cell);
    }

    fn draw(&mut self, frame: &Frame, selection: &Selection) -> Scene {
        let mut scene = Scene { message: self.layers.message(), ..Scene::default() };
        if self.layers.all.is_empty() {
            return scene;
        }
        let ([x, y], theme) = (&self.shown, frame.theme);
        let longest = |axis: &Axis| {
            let ticks = Band::new(axis, [0.0, frame.height_px], 1).ticks(axis);
            ticks.iter().map(|(_, text)| (frame.measure)(text, SMALL_PX)).fold(0.0, f64::max)
        };
        let (left, right) = ((longest(y) + 10.0).max(44.0).min(frame.width_px * 0.3), frame.width_px - 6.0);
        let is_crowded = x.is_category() && (longest(x) + 6.0) * x.keys.len() as f64 > right - left;
        let hanging = is_crowded.then(|| longest(x).min(80.0));
        let (top, bottom) = (52.0, frame.height_px - hanging.map_or(38.0, |room| room + 26.0));
        let rises = matches!(y.grid, Grid::Number(_) | Grid::Time(_) | Grid::Part(TimePart::Hour));
        let bands = [
            Band::new(x, [left, right], 0),
            Band::new(y, if rises { [bottom, top] } else { [top, bottom] }, 1),
        ];

        let scale = self.colours(frame);
        scene.shapes.push(Shape::Cells(self.cells(frame, &bands, scale.as_ref(), selection)));
        if let Some(scale) = scale {
            let start = right - 16.0 - (frame.width_px * 0.45).min(220.0);
            scale.legend(&mut scene, frame, [start, right - 16.0], 4.0);
            let title = frame.fit(&self.layers.metric.title(), SMALL_PX, start - 20.0);
            scene.label(&title, [start - 18.0, 8.0], Align::Right, theme.muted);
        }
        bands[0].draw(&mut scene, frame, x, bottom, hanging);
        bands[1].draw(&mut scene, frame, y, left, Some(left - 8.0));
        let title = |axis: &Axis| frame.fit(&axis.title(), SMALL_PX, right - 16.0);
        scene.label(
            &[if rises { "↑ " } else { "" }, &title(y)].concat(),
            [0.0, top - 14.0],
            Align::Left,
            theme.muted,
        );
        let arrow = if x.is_category() { "" } else { " →" };
        scene.label(&(title(x) + arrow), [right, frame.height_px - 8.0], Align::Right, theme.muted);

        self.brush.place(bands.to_vec(), [[left, right], [top, bottom]]);
        self.brush.draw(&mut scene, frame, &self.shown, selection);
        if let Some([column, row]) = self.brush.cursor() {
            let (across, [a, b]) = (bands[0].slots[column], bands[1].slots[row]);
            scene.outline(
                [across[0] - 1.0, across[1] + 1.0],
                [a.min(b) - 1.0, a.max(b) + 1.0],
                1.5,
                theme.text,
            );
            let title = format!("{}: {}\n{}: {}", x.name, x.describe(column), y.name, y.describe(row));
            scene.tooltip =
                Some(self.layers.tooltip(row * x.keys.len() + column, title, [across[1], a.max(b)]));
        }
        scene
    }

    fn input(&mut self, input: &Input, selection: &mut Selection) {
        self.brush.input(input, &self.shown, selection);
    }

    fn table(&self, limit: usize) -> Json {
        let dimensions = self.shown.each_ref().map(|axis| axis.name.as_str());
        self.layers.table(&dimensions, &mut (0..self.layers.all.len()), &|cell| self.names(cell), limit)
    }

    fn controls(&self) -> Vec<Control> {
        [0, 1]
            .map(|way| Control::select(SIDES[way], SIDES[way], &self.wanted[way].name, &self.choices))
            .into()
    }

    fn settings(&self) -> Vec<(String, Json)> {
        [0, 1].map(|way| (SIDES[way].to_owned(), self.wanted[way].name.as_str().into())).into()
    }

    fn set(&mut self, name: &str, value: &Json, schema: &Schema) -> Result<()> {
        let way = SIDES.iter().position(|side| *side == name).ok_or_else(|| unknown_control(name, &SIDES))?;
        let chosen = axis(&schema.dimensions[schema.dimension(&value.name(name)?)?])?;
        if chosen.name == self.wanted[1 - way].name {
            self.wanted.swap(0, 1);
        }
        self.wanted[way] = chosen;
        Ok(())
    }
}
