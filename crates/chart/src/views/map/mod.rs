//! A place, as cells on a map that pans and zooms.

mod borders;
mod boxes;
mod drawing;
mod gestures;
mod tiles;
mod viewport;

use pocketcube_cube::{Answer, Area, Clause, Coarsening, Grid, Grouping, Json, Query, Schema, Shape};

use self::borders::Borders;
use self::gestures::{Cursor, Drag};
use self::tiles::Tiles;
use self::viewport::{Bounds, Viewport, WORLD, bounds_of, read_bounds, side, spell_bounds};
use super::{Kind, Size, View, subject, suited};
use crate::colouring::Colouring;
use crate::control::Control;
use crate::feed::Delivery;
use crate::input::Input;
use crate::learned::finest_answered;
use crate::metric::State;
use crate::scale::order;
use crate::scene::{Frame, Point, Scene};
use crate::selection::{NO_POSITION, Selection};
use crate::{Result, format};

pub(super) const KIND: Kind =
    Kind { name: "map", suggest: |schema| suited(schema, is_place), read: super::if_full(read) };

/// Each size of cell, and the least width of one. It is less than twice that.
const CELLS: [(&str, f64); 3] = [("small", 2.0), ("medium", 4.0), ("large", 12.0)];
/// A place with no more positions than this gets finer cells, so that its dots stand where they belong.
const FEW_POSITIONS: u32 = 1024;
const DRAGS: [&str; 2] = ["pan", "select"];
const SETTINGS: [&str; 3] = ["bounds", "cells", "drag"];

fn is_place(grid: &Grid) -> bool {
    matches!(grid, Grid::Place { .. })
}

fn zoom_of(grid: Grid) -> u8 {
    if let Grid::Place { zoom } = grid { zoom } else { 0 }
}

/// The bulk of the rows, with a margin and at least a few tiles around it.
fn home(bulk: &Area, zoom: u8) -> Bounds {
    bounds_of(bulk, zoom).map(|[from, to]| {
        let margin = (0.06 * (to - from)).max(2.0 / side(zoom));
        [(from - margin).max(0.0), (to + margin).min(1.0)]
    })
}

fn read(entry: &Json, schema: &Schema) -> Result<Box<dyn View>> {
    let (colouring, [_, settings @ ..]) =
        Colouring::read(entry, schema, [KIND.name, "bounds", "cells", "drag"])?;
    let dimension = subject(entry, schema, KIND.name, is_place, "a dimension with `lon` and `lat`")?;
    let (index, finest) = (schema.dimension(&dimension.name)?, zoom_of(dimension.grid()));
    let mut map = Map {
        name: dimension.name.clone(),
        index,
        finest,
        deepest: zoom_of(finest_answered(schema, index)),
        head_zoom: dimension.levels.last().map_or(finest, |level| zoom_of(level.grid)),
        span: dimension.span.map(Area::between),
        has_few: dimension.levels[0].bins <= FEW_POSITIONS,
        has_missing: dimension.missing > 0,
        home: dimension.bulk.map_or(WORLD, |bulk| home(&Area::between(bulk), finest)),
        cells: 1,
        colouring,
        ..Map::default()
    };
    for (name, value) in SETTINGS.into_iter().zip(settings) {
        value.map(|value| map.set(name, value, schema)).transpose()?;
    }
    map.home = map.bounds.take().unwrap_or(map.home);
    Ok(Box::new(map))
}

#[derive(Default)]
enum Outlines {
    /// The cube has not yet said whether it has any.
    #[default]
    Unknown,
    Own(Borders),
    /// It has none, so the page is asked for the world's.
    Lacking,
    World(Borders),
}

#[derive(Default)]
struct Map {
    name: String,
    /// The dimension's place in the schema.
    index: usize,
    /// The dimension's own zoom.
    finest: u8,
    /// That of the finest cells, which a budget may hold to less.
    deepest: u8,
    /// The zoom that the file's head can answer.
    head_zoom: u8,
    /// The tiles that hold all positions.
    span: Option<Area>,
    has_few: bool,
    has_missing: bool,
    /// What it opens on.
    home: Bounds,
    /// What the reader has moved to.
    bounds: Option<Bounds>,
    /// Its place in [`CELLS`].
    cells: usize,
    /// Whether a plain drag draws a box, and one with Shift pans.
    drag_selects: bool,
    /// Where the map was last drawn.
    area: Option<Bounds>,
    /// Where the count of the rows with no position was.
    unplaced: Option<Bounds>,
    tiles: Tiles,
    colouring: Colouring,
    outlines: Outlines,
    drag: Option<Drag>,
    cursor: Option<Cursor>,
}

impl Map {
    /// There is none until it is drawn.
    fn viewport(&self) -> Option<Viewport> {
        Some(Viewport::fit(self.bounds.unwrap_or(self.home), self.area?, self.finest))
    }

    /// The zoom of the cells that suit a view.
    fn zoom_for(&self, viewport: &Viewport) -> u8 {
        let is_finer = self.has_few && self.cells + 1 < CELLS.len();
        viewport.zoom(CELLS[self.cells].1 / if is_finer { 4.0 } else { 1.0 }).min(self.deepest)
    }

    /// A cell's middle, and its tile as `zoom/x/y`.
    fn names(&self, cell: usize) -> Vec<String> {
        let zoom = self.tiles.zoom;
        self.tiles.get(cell).map_or(vec![NO_POSITION.to_owned(), String::new()], |tile| {
            let [lon, lat] = tile.centre(zoom);
            let [lon, lat] =
                [(0, lon), (1, lat)].map(|(way, at)| format::degrees(way, at, 360.0 / side(zoom)));
            vec![format!("{lat}, {lon}"), format!("{zoom}/{}/{}", tile.x, tile.y)]
        })
    }
}

impl View for Map {
    fn dimensions(&self) -> Vec<&str> {
        vec![&self.name]
    }

    fn size(&self) -> Size {
        Size::Large
    }

    fn queries(&self, state: &State) -> Vec<Query> {
        let viewport = self.viewport();
        let zoom = viewport.as_ref().map_or(self.head_zoom, |viewport| self.zoom_for(viewport));
        let by = Grouping {
            dimension: self.name.clone(),
            coarsening: Some(Coarsening::Zoom(zoom)),
            ..Grouping::default()
        };
        let mut queries = self.colouring.queries(state, &[by]);
        let (Some(viewport), Some(span)) = (viewport, &self.span) else { return queries };
        let (window, steps) = (viewport.window(zoom), self.finest - zoom);
        let holds = |(seen, all): (&std::ops::Range<u32>, &std::ops::Range<u32>)| {
            seen.start << steps <= all.start && all.end <= seen.end << steps
        };
        if !holds((&window.x, &span.x)) || !holds((&window.y, &span.y)) {
            let mut clauses = vec![Clause::Box(window.degrees(zoom))];
            clauses.extend(self.has_missing.then(|| Clause::In(vec![Json::Null])));
            for query in queries.iter_mut().filter(|query| !query.by.is_empty()) {
                query.filter.0.push((self.name.clone(), clauses.clone()));
            }
        }
        queries
    }

    fn receive(&mut self, delivery: &Delivery) {
        self.tiles = Tiles::new(&delivery.answers[0]);
        let (tiles, count) = (&self.tiles, self.tiles.len());
        let mut cell = |answer: &Answer, row: usize| tiles.cell(&answer.keys[0].keys[row]);
        self.colouring.receive(delivery, [count + 1, count], &mut cell);
    }

    fn outlined(&self) -> Option<usize> {
        Some(self.index)
    }

    fn receive_outlines(&mut self, shapes: &[Shape]) {
        self.outlines = match self.outlines {
            Outlines::Unknown if shapes.is_empty() => Outlines::Lacking,
            Outlines::Unknown => Outlines::Own(Borders::new(shapes)),
            _ => Outlines::World(Borders::new(shapes)),
        };
    }

    fn draw(&mut self, frame: &Frame, selection: &Selection) -> Scene {
        self.picture(frame, selection)
    }

    fn input(&mut self, input: &Input, selection: &mut Selection) {
        self.respond(input, selection);
    }

    fn zoom(&mut self, factor: f64, points: Option<[Point; 2]>) {
        let Some(viewport) = self.viewport() else { return };
        let [from, to] = points.unwrap_or([viewport.middle(); 2]);
        (self.bounds, self.drag) = (Some(viewport.moved(factor, from, to).bounds()), None);
    }

    /// The cells in view, those with the most selected rows first.
    fn table(&self, limit: usize) -> Json {
        let (viewport, chosen) = (self.viewport(), &self.colouring.layers.chosen);
        let is_listed = |cell: &usize| {
            *cell == self.tiles.len()
                || viewport.is_none_or(|viewport| self.tiles.is_in_view(*cell, &viewport))
        };
        let ranked = order(chosen.len(), &|a, b| chosen[b].rows.total_cmp(&chosen[a].rows));
        let mut cells = ranked.into_iter().filter(is_listed);
        self.colouring.table(&[&self.name, "Tile"], &mut cells, &|cell| self.names(cell), limit)
    }

    fn controls(&self) -> Vec<Control> {
        let choice = |name: &str| [name.to_owned(), name.to_owned()];
        let drag =
            Control::select("drag", "Drag to", DRAGS[usize::from(self.drag_selects)], &DRAGS.map(choice));
        let cells =
            Control::select("cells", "Cells", CELLS[self.cells].0, &CELLS.map(|(name, _)| choice(name)));
        [drag, cells].into_iter().chain(self.colouring.controls()).collect()
    }

    fn settings(&self) -> Vec<(String, Json)> {
        let drag = DRAGS[usize::from(self.drag_selects)];
        let values = [self.bounds.map_or(Json::Null, spell_bounds), CELLS[self.cells].0.into(), drag.into()];
        SETTINGS.map(str::to_owned).into_iter().zip(values).chain(self.colouring.settings()).collect()
    }

    fn set(&mut self, name: &str, value: &Json, schema: &Schema) -> Result<()> {
        match name {
            "bounds" if *value == Json::Null => self.bounds = None,
            "bounds" => self.bounds = Some(read_bounds(value, name)?),
            "cells" => {
                let size = CELLS.iter().position(|(size, _)| value.as_str() == Some(size));
                self.cells = size.ok_or_else(|| value.expected(name, r#""small", "medium" or "large""#))?;
            }
            "drag" => {
                let drag = DRAGS.iter().position(|drag| value.as_str() == Some(drag));
                self.drag_selects = drag.ok_or_else(|| value.expected(name, r#""pan" or "select""#))? == 1;
            }
            _ => self.colouring.set(name, value, schema, &SETTINGS)?,
        }
        Ok(())
    }
}
