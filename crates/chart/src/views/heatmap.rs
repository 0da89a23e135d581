//! Any two dimensions, with the metric or a model of each cell as colour.

use pocketcube_cube::{Answer, Coarsening, Dimension, Error, Grid, Json, Query, Schema, TimePart, TimeUnit};

use super::smooth::{SURFACE, is_ordered};
use super::{Kind, Size, View};
use crate::axis::Axis;
use crate::band::Band;
use crate::brush::Brush;
use crate::colouring::{self, Colouring};
use crate::control::Control;
use crate::feed::Delivery;
use crate::input::{Action, Input};
use crate::layer::Tally;
use crate::metric::State;
use crate::raster::{Mark, Raster};
use crate::scale::round_steps;
use crate::scene::{Align, Frame, SMALL_PX, Scene, Shape};
use crate::selection::Selection;
use crate::{Result, binning};

pub(super) const KIND: Kind = Kind { name: "heatmap", suggest, read };

/// As many categories as have room for their names.
const CATEGORIES: u32 = 20;
const MOST_BINS: i64 = 1000;
/// With those that stand apart.
const MOST_SLOTS: usize = 1024;
/// A pair with more cells than this may be a large download.
const SMALL_PAIR: f64 = 30_000.0;
const SIDES: [&str; 2] = ["x", "y"];
const WIDTHS: [&str; 2] = ["x_width", "y_width"];

/// With `most` bins, it has the finest grid that keeps to them; without, a grid that is easy to read.
fn axis(dimension: &Dimension, most: Option<i64>) -> Result<Axis> {
    let coarsenings: Vec<Coarsening> = match (dimension.grid(), most) {
        (Grid::Category { .. }, _) => vec![Coarsening::Top(most.map_or(CATEGORIES, |most| most as u32))],
        (Grid::Number(grid), Some(_)) => (0..62)
            .map(|power| 1 << power)
            .chain(round_steps())
            .filter_map(|times| grid.width.checked_mul(times))
            .map(Coarsening::Width)
            .collect(),
        (Grid::Time(_), Some(_)) => TimeUnit::ALL.map(Coarsening::Unit).into(),
        _ => Vec::new(),
    };
    let axes = coarsenings.into_iter().filter_map(|coarsening| Axis::new(dimension, Some(coarsening)).ok());
    let fitting = axes
        .filter(|axis| most.is_none_or(|most| axis.run.len() as i64 <= most))
        .max_by_key(|axis| axis.run.len());
    within_limit(fitting.map_or_else(|| Axis::new(dimension, None), Ok)?)
}

fn within_limit(axis: Axis) -> Result<Axis> {
    if axis.keys.len() > MOST_SLOTS {
        return Err(Error::Query(format!("dimension \"{}\" has too many bins for a heatmap", axis.name)));
    }
    Ok(axis)
}

/// The small pair that promises the richest picture.
fn suggest(schema: &Schema) -> Vec<Json> {
    let usable: Vec<&Dimension> =
        schema.dimensions.iter().filter(|dimension| axis(dimension, None).is_ok()).collect();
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
    let (colouring, [pair, bins]) = Colouring::read(entry, schema, [KIND.name, "bins"])?;
    let most = |bins: &Json| {
        let most = bins.as_i64().filter(|most| (2..=MOST_BINS).contains(most));
        most.ok_or_else(|| bins.expected("bins", "a whole number from 2 to 1000"))
    };
    let most_bins = bins.map(most).transpose()?;
    let pair = pair.unwrap_or(&Json::Null);
    let named = |name: &Json| axis(&schema.dimensions[schema.dimension(&name.name(KIND.name)?)?], most_bins);
    let wanted = match pair.items(KIND.name) {
        Ok([x, y]) if x != y => [named(x)?, named(y)?],
        _ => return Err(pair.expected(KIND.name, "a list of two different dimensions")),
    };
    let choices = schema.dimensions.iter().filter(|dimension| axis(dimension, most_bins).is_ok());
    Ok(Box::new(Heatmap {
        choices: choices.cloned().collect(),
        widths: [Json::Null, Json::Null],
        shown: wanted.clone(),
        wanted,
        most_bins,
        colouring,
        brush: Brush::default(),
    }))
}

struct Heatmap {
    choices: Vec<Dimension>,
    /// The bins that the reader chose for each axis, or `null`.
    widths: [Json; 2],
    /// The axes that the reader chose.
    wanted: [Axis; 2],
    /// The axes that the layers are for, which lag while an answer is on its way.
    shown: [Axis; 2],
    most_bins: Option<i64>,
    /// Its cells go row by row.
    colouring: Colouring,
    brush: Brush,
}

impl Heatmap {
    fn names(&self, cell: usize) -> Vec<String> {
        let [x, y] = &self.shown;
        vec![x.describe(cell % x.keys.len()), y.describe(cell / x.keys.len())]
    }

    fn cells(&self, bands: &[Band; 2], selection: &Selection) -> Vec<Mark> {
        let picked = self.shown.each_ref().map(|axis| axis.picked(selection));
        let is_picked = |way: usize, slot: usize| picked[way].as_ref().is_none_or(|picked| picked[slot]);
        let is_roomy = bands.iter().flat_map(|band| &band.slots).all(|[from, to]| (to - from).abs() >= 7.0);
        let extent = |band: &Band, slot| if is_roomy { band.mark(slot, 0.0) } else { band.slots[slot] };
        let width = self.shown[0].keys.len();
        let mark = |cell: usize| {
            let (column, row) = (cell % width, cell / width);
            let ink = self.colouring.ink(cell, is_picked(0, column) && is_picked(1, row))?;
            Some(Mark::Square(extent(&bands[0], column), extent(&bands[1], row), ink))
        };
        let mut marks = (0..self.colouring.layers.all.len()).filter_map(mark).collect();
        self.colouring.veil(&mut marks);
        marks
    }

    /// Whether a click that ends, or a key, marks a cell to compare the others with, and so selects nothing.
    fn compare(&mut self, input: &Input) -> bool {
        let is_click =
            input.action == Action::Choose || input.action == Action::Release && self.brush.is_held();
        let Some(cursor) = self.brush.cursor().filter(|_| is_click && self.colouring.compares(input)) else {
            return input.action == Action::Clear && self.colouring.unmark();
        };
        let mut cell = Selection::default();
        for (axis, slot) in self.shown.iter().zip(cursor) {
            axis.pick(&mut cell, &|other| other == slot);
        }
        self.colouring.mark(cell);
        self.brush.let_go();
        true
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
        self.colouring.queries(state, &self.wanted.each_ref().map(Axis::grouping))
    }

    fn receive(&mut self, delivery: &Delivery) {
        let are_grouped = |axes: &[Axis; 2]| {
            axes.iter().zip(&delivery.queries[0].by).all(|(axis, by)| axis.is_grouped_as(by))
        };
        if !are_grouped(&self.wanted) {
            return;
        }
        if !are_grouped(&self.shown) {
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
        let cells = x.keys.len() * y.keys.len();
        self.colouring.receive(delivery, [cells; 2], &mut cell);
    }

    fn draw(&mut self, frame: &Frame, selection: &Selection) -> Scene {
        let mut scene = Scene { message: self.colouring.message(), ..Scene::default() };
        if self.colouring.layers.all.is_empty() {
            return scene;
        }
        let top = self.colouring.legend(&mut scene, frame) + 22.0;
        let ([x, y], theme) = (&self.shown, frame.theme);
        let longest = |axis: &Axis| {
            let ticks = Band::new(axis, [0.0, frame.height_px], 1).ticks(axis);
            ticks.iter().map(|(_, text)| (frame.measure)(text, SMALL_PX)).fold(0.0, f64::max)
        };
        let (left, right) = ((longest(y) + 10.0).max(44.0).min(frame.width_px * 0.3), frame.width_px - 6.0);
        let is_crowded = x.is_category() && (longest(x) + 6.0) * x.keys.len() as f64 > right - left;
        let hanging = is_crowded.then(|| longest(x).min(80.0));
        let bottom = frame.height_px - hanging.map_or(38.0, |room| room + 26.0);
        let rises = matches!(y.grid, Grid::Number(_) | Grid::Time(_) | Grid::Part(TimePart::Hour));
        let bands = [
            Band::new(x, [left, right], 0),
            Band::new(y, if rises { [bottom, top] } else { [top, bottom] }, 1),
        ];

        let area = [[left, right], [top, bottom]];
        scene.shapes.push(Shape::Raster(Raster { area, marks: self.cells(&bands, selection) }));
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

        let slot =
            |axis: &Axis| axis.picked(self.colouring.marked())?.iter().position(|is_marked| *is_marked);
        if let (Some(column), Some(row)) = (slot(x), slot(y)) {
            colouring::ring(&mut scene, frame, [bands[0].slots[column], bands[1].slots[row]]);
        }
        self.brush.place(bands.to_vec(), area);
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
                Some(self.colouring.tooltip(row * x.keys.len() + column, title, [across[1], a.max(b)]));
        }
        scene
    }

    fn input(&mut self, input: &Input, selection: &mut Selection) {
        if !self.compare(input) {
            self.brush.input(input, &self.shown, selection);
        }
    }

    fn table(&self, limit: usize) -> Json {
        let dimensions = self.shown.each_ref().map(|axis| axis.name.as_str());
        self.colouring.table(
            &dimensions,
            &mut (0..self.colouring.layers.all.len()),
            &|cell| self.names(cell),
            limit,
        )
    }

    fn controls(&self) -> Vec<Control> {
        let names: Vec<_> = self.choices.iter().map(|it| [it.name.clone(), it.name.clone()]).collect();
        let mut controls = Vec::new();
        for (way, axis) in self.wanted.iter().enumerate() {
            controls.push(Control::select(SIDES[way], SIDES[way], &axis.name, &names));
            if let Some(dimension) = self.choices.iter().find(|dimension| dimension.name == axis.name) {
                controls.extend(binning::control(
                    WIDTHS[way],
                    ["Bins x", "Bins y"][way],
                    axis,
                    dimension,
                    MOST_BINS,
                ));
            }
        }
        controls.extend(self.colouring.controls());
        controls
    }

    fn needs_full_engine(&self) -> bool {
        self.colouring.is_fitted()
    }

    fn settings(&self) -> Vec<(String, Json)> {
        let side = |way: usize| (SIDES[way].to_owned(), self.wanted[way].name.as_str().into());
        let width = |way: usize| (WIDTHS[way].to_owned(), self.widths[way].clone());
        [side(0), side(1), width(0), width(1)].into_iter().chain(self.colouring.settings()).collect()
    }

    fn set(&mut self, name: &str, value: &Json, schema: &Schema) -> Result<()> {
        if let Some(way) = WIDTHS.iter().position(|width| *width == name) {
            let dimension = &schema.dimensions[schema.dimension(&self.wanted[way].name)?];
            self.wanted[way] = match value {
                Json::Null => axis(dimension, self.most_bins)?,
                _ => within_limit(binning::read(value, name, dimension)?)?,
            };
            self.widths[way] =
                if *value == Json::Null { Json::Null } else { binning::spell(&self.wanted[way].grid) };
            return Ok(());
        }
        let Some(way) = SIDES.iter().position(|side| *side == name) else {
            return self.colouring.set(name, value, schema, [SIDES, WIDTHS].as_flattened());
        };
        let chosen = axis(&schema.dimensions[schema.dimension(&value.name(name)?)?], self.most_bins)?;
        if chosen.name != self.wanted[way].name {
            self.colouring.unmark();
        }
        if chosen.name == self.wanted[1 - way].name {
            self.wanted.swap(0, 1);
            self.widths.swap(0, 1);
        }
        (self.wanted[way], self.widths[way]) = (chosen, Json::Null);
        Ok(())
    }

    fn smoothed(&self) -> Option<Json> {
        let [x, y] = self.wanted.each_ref().map(|axis| binning::spell(&axis.grid));
        let (names, contours) = (self.dimensions().into_iter().collect(), Json::Bool(true));
        let entry = [
            (SURFACE.name, names),
            (WIDTHS[0], x),
            (WIDTHS[1], y),
            ("smooth", "mean".into()),
            ("contours", contours),
        ];
        self.wanted.iter().all(|axis| is_ordered(&axis.grid)).then(|| Json::object(entry))
    }
}
