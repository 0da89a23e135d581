//! The lines that a map draws among its cells: the cube's own outlines, or else the world's borders.

use pocketcube_cube::{Shape, Tile};

use super::viewport::{Bounds, Viewport};
use crate::colour::Colour;
use crate::raster::Mark;
use crate::scene::Point;

/// A long line is cut into pieces of so many points, so that most of it can be passed over at once.
const PIECE_POINTS: usize = 64;
/// Points this near the last are left out, and so are islands this small.
const DETAIL_PX: f64 = 1.5;

struct Piece {
    bounds: Bounds,
    points: Vec<Point>,
    is_whole: bool,
}

#[derive(Default)]
pub(super) struct Borders(Vec<Piece>);

impl Borders {
    pub(super) fn new(shapes: &[Shape]) -> Self {
        let mut pieces = Vec::new();
        for path in shapes.iter().flat_map(|shape| shape.polygons.iter().flatten().chain(&shape.lines)) {
            // A step across the antimeridian is not a line around the world.
            for run in path.chunk_by(|a, b| (a[0] - b[0]).abs() <= 180.0) {
                for start in (0..run.len() - 1).step_by(PIECE_POINTS) {
                    let degrees = run[start..].iter().take(PIECE_POINTS + 1);
                    let points: Vec<Point> = degrees.map(|[lon, lat]| Tile::project(*lon, *lat)).collect();
                    let bounds = [0, 1].map(|way| {
                        let widen = |[low, high]: [f64; 2], at: &Point| [low.min(at[way]), high.max(at[way])];
                        points.iter().fold([f64::MAX, f64::MIN], widen)
                    });
                    pieces.push(Piece { bounds, is_whole: points.first() == points.last(), points });
                }
            }
        }
        Self(pieces)
    }

    /// Adds the lines that are in view.
    pub(super) fn draw(&self, viewport: &Viewport, colour: Colour, marks: &mut Vec<Mark>) {
        let ([x, y], detail) = (viewport.bounds(), DETAIL_PX / viewport.world_px);
        for Piece { bounds: [across, down], points, is_whole } in &self.0 {
            let is_speck = *is_whole && (across[1] - across[0]).max(down[1] - down[0]) < detail;
            if is_speck || across[1] < x[0] || across[0] > x[1] || down[1] < y[0] || down[0] > y[1] {
                continue;
            }
            let (mut line, mut last) = (Vec::new(), [f64::MAX; 2]);
            for (index, at) in points.iter().enumerate() {
                if (at[0] - last[0]).abs() + (at[1] - last[1]).abs() >= detail || index + 1 == points.len() {
                    line.push([viewport.on_screen(0, at[0]), viewport.on_screen(1, at[1])]);
                    last = *at;
                }
            }
            marks.push(Mark::Line(line, colour));
        }
    }
}
