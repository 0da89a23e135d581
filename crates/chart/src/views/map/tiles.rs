//! The cells that a map has been given, as squares, or as dots where they are few and far between.

use pocketcube_cube::{Answer, Area, Grid, Key, Tile};

use super::viewport::{Bounds, Viewport, side};
use crate::colour::{Theme, fade};
use crate::colouring::Colouring;
use crate::layer::Tally;
use crate::raster::{Ink, Mark};
use crate::scale::order;
use crate::scene::Point;

/// More cells than this are never dots.
const MOST_DOTS: usize = 2000;
/// Cells are sparse if a smaller share of them than this have a neighbour to the east or the south.
const CROWDED: f64 = 0.4;
/// Sparse cells are dots until they are this wide.
const WIDE_PX: f64 = 26.0;
const LEAST_RADIUS_PX: f64 = 3.0;

/// A tile's cell is its place here. The cell after the last holds the rows with no position.
#[derive(Default)]
pub(super) struct Tiles {
    pub(super) zoom: u8,
    /// By x and then y.
    tiles: Vec<Tile>,
    /// The cells by falling number of rows, if they are sparse.
    dots: Vec<usize>,
    most_rows: f64,
}

fn tile(key: &Key) -> Option<Tile> {
    if let Key::Bin(bin) = key { Some(Tile::from_bin(*bin)) } else { None }
}

impl Tiles {
    /// From the answer for all rows.
    pub(super) fn new(all: &Answer) -> Self {
        let zoom = if let Grid::Place { zoom } = all.keys[0].grid { zoom } else { 0 };
        let tiles: Vec<Tile> = all.keys[0].keys.iter().filter_map(tile).collect();
        let has_neighbour = |&&Tile { x, y }: &&Tile| {
            [Tile { x: x + 1, y }, Tile { x, y: y + 1 }].iter().any(|next| tiles.binary_search(next).is_ok())
        };
        let count = tiles.len();
        let is_sparse = count <= MOST_DOTS
            && (tiles.iter().filter(has_neighbour).count() as f64) < CROWDED * count as f64;
        let rows = |cell: usize| Tally::read(all, cell).rows;
        let dots = order(if is_sparse { count } else { 0 }, &|a, b| rows(b).total_cmp(&rows(a)));
        Self { zoom, tiles, most_rows: dots.first().map_or(0.0, |cell| rows(*cell)), dots }
    }

    pub(super) fn len(&self) -> usize {
        self.tiles.len()
    }

    pub(super) fn cell(&self, key: &Key) -> Option<usize> {
        tile(key).map_or(Some(self.len()), |tile| self.tiles.binary_search(&tile).ok())
    }

    pub(super) fn get(&self, cell: usize) -> Option<Tile> {
        self.tiles.get(cell).copied()
    }

    /// A cell's tiles at a finer zoom.
    pub(super) fn area(&self, cell: usize, finest: u8) -> Area {
        let (Tile { x, y }, steps) = (self.tiles[cell], finest - self.zoom);
        Area { x: x << steps..(x + 1) << steps, y: y << steps..(y + 1) << steps }
    }

    fn square(&self, cell: usize, viewport: &Viewport) -> Bounds {
        let (Tile { x, y }, side) = (self.tiles[cell], side(self.zoom));
        let along = |way, index: u32| {
            [
                viewport.on_screen(way, f64::from(index) / side),
                viewport.on_screen(way, f64::from(index + 1) / side),
            ]
        };
        [along(0, x), along(1, y)]
    }

    pub(super) fn is_in_view(&self, cell: usize, viewport: &Viewport) -> bool {
        let ([x, y], [across, down]) = (self.square(cell, viewport), viewport.area);
        x[1] > across[0] && x[0] < across[1] && y[1] > down[0] && y[0] < down[1]
    }

    pub(super) fn are_dots(&self, viewport: &Viewport) -> bool {
        !self.dots.is_empty() && viewport.world_px / side(self.zoom) < WIDE_PX
    }

    /// A dot's area grows with its rows, from a size that is easy to see.
    fn radius_px(&self, rows: f64, viewport: &Viewport) -> f64 {
        let [width, height] = viewport.area.map(|[from, to]| to - from);
        let largest = (0.4 * (width * height / self.len() as f64).sqrt()).clamp(LEAST_RADIUS_PX + 1.0, 15.0);
        let share = rows / self.most_rows.max(10.0);
        (LEAST_RADIUS_PX.powi(2) * (1.0 - share) + largest.powi(2) * share).sqrt()
    }

    /// The room that a cell's mark takes on the screen, when it has so many rows in all.
    pub(super) fn place(&self, cell: usize, rows: f64, viewport: &Viewport) -> Bounds {
        let square = self.square(cell, viewport);
        if !self.are_dots(viewport) {
            return square;
        }
        let radius = self.radius_px(rows, viewport);
        square.map(|[from, to]| [(from + to) / 2.0 - radius, (from + to) / 2.0 + radius])
    }

    /// Of the cells whose marks are within reach of a point, the one whose middle is nearest.
    pub(super) fn nearest(
        &self,
        at: Point,
        reach_px: f64,
        all: &[Tally],
        viewport: &Viewport,
    ) -> Option<usize> {
        let mut best = (f64::MAX, None);
        for (cell, tally) in all[..self.len()].iter().enumerate() {
            let [x, y] = self.place(cell, tally.rows, viewport);
            let [dx, dy] = [(at[0] - (x[0] + x[1]) / 2.0).abs(), (at[1] - (y[0] + y[1]) / 2.0).abs()];
            if dx.max(dy) <= (x[1] - x[0]) / 2.0 + reach_px && dx * dx + dy * dy < best.0 {
                best = (dx * dx + dy * dy, Some(cell));
            }
        }
        best.1
    }

    pub(super) fn draw(
        &self,
        viewport: &Viewport,
        colouring: &Colouring,
        is_picked: &dyn Fn(usize) -> bool,
        theme: &Theme,
        marks: &mut Vec<Mark>,
    ) {
        if !self.are_dots(viewport) {
            for cell in 0..self.len() {
                let [x, y] = self.square(cell, viewport);
                marks.extend(colouring.ink(cell, is_picked(cell)).map(|ink| Mark::Square(x, y, ink)));
            }
            return;
        }
        let layers = &colouring.layers;
        let dot = |cell: usize, rows: f64, ink, rim| {
            let at = self.square(cell, viewport).map(|[from, to]| (from + to) / 2.0);
            Mark::Dot { at, radius_px: self.radius_px(rows, viewport), ink, rim }
        };
        let grey = fade(theme.total, 0.7);
        for &cell in self.dots.iter().filter(|cell| layers.chosen[**cell].rows < layers.all[**cell].rows) {
            marks.push(dot(cell, layers.all[cell].rows, Ink::Solid(grey), grey));
        }
        for &cell in self.dots.iter().filter(|cell| layers.chosen[**cell].rows > 0.0) {
            let rim = fade(theme.muted, if is_picked(cell) { 0.75 } else { 0.25 });
            marks.extend(
                colouring.ink(cell, is_picked(cell)).map(|ink| dot(cell, layers.chosen[cell].rows, ink, rim)),
            );
        }
    }
}
