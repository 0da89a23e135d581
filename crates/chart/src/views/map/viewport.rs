//! Which part of the world a map shows. Positions in the world run from 0 to 1, as [`Tile::project`] gives them.

use pocketcube_cube::{Area, Json, Tile};

use crate::Result;
use crate::scene::{Extent, Point};

/// A rectangle, along x and then y.
pub(super) type Bounds = [Extent; 2];

pub(super) const WORLD: Bounds = [[0.0, 1.0]; 2];
const EQUATOR_METRES: f64 = 40_075_017.0;

/// How many tiles of a zoom span the world.
pub(super) fn side(zoom: u8) -> f64 {
    f64::from(1_u32 << zoom)
}

pub(super) fn bounds_of(area: &Area, zoom: u8) -> Bounds {
    [&area.x, &area.y].map(|range| [range.start, range.end].map(|edge| f64::from(edge) / side(zoom)))
}

/// Reads `[west, south, east, north]`.
pub(super) fn read_bounds(json: &Json, place: &str) -> Result<Bounds> {
    let sides: Vec<_> = json.items(place).unwrap_or_default().iter().map(Json::as_f64).collect();
    if let [Some(west), Some(south), Some(east), Some(north)] = sides[..]
        && (-180.0 <= west && west < east && east <= 180.0)
        && (-90.0 <= south && south < north && north <= 90.0)
    {
        let [first, last] = [Tile::project(west, north), Tile::project(east, south)];
        return Ok([0, 1].map(|way| [first[way], last[way]]));
    }
    Err(json.expected(place, "[west, south, east, north] in degrees, with west < east and south < north"))
}

/// As `[west, south, east, north]`, to well under a pixel.
pub(super) fn spell_bounds(bounds: Bounds) -> Json {
    let [x, y] = bounds.map(|extent| extent.map(|edge| edge.clamp(0.0, 1.0)));
    let ([west, south], [east, north]) = (Tile::unproject([x[0], y[1]]), Tile::unproject([x[1], y[0]]));
    let power = 10_f64.powi((4.0 - (east - west).min(north - south).log10()).clamp(1.0, 9.0) as i32);
    [west, south, east, north].into_iter().map(|side| (side * power).round() / power).collect()
}

/// Where the world lies on the screen.
#[derive(Clone, Copy)]
pub(super) struct Viewport {
    /// The map's room on the screen.
    pub(super) area: Bounds,
    centre: Point,
    /// The width of the whole world.
    pub(super) world_px: f64,
    /// The least and the most that it may be.
    limits_px: Extent,
}

fn middle(bounds: Bounds) -> Point {
    bounds.map(|[from, to]| (from + to) / 2.0)
}

impl Viewport {
    /// The closest view that takes in the bounds, short of making the `finest` tiles huge.
    pub(super) fn fit(bounds: Bounds, area: Bounds, finest: u8) -> Self {
        const LARGEST_TILE_PX: f64 = 128.0;
        let [width, height] = area.map(|[from, to]| (to - from).max(1.0));
        let least = width.min(height);
        let limits_px = [least, (LARGEST_TILE_PX * side(finest)).max(least)];
        let [across, down] = bounds.map(|[from, to]| to - from);
        let world_px = (width / across).min(height / down).max(least).min(limits_px[1]);
        Self { area, centre: middle(bounds), world_px, limits_px }
    }

    pub(super) fn middle(&self) -> Point {
        middle(self.area)
    }

    pub(super) fn on_screen(&self, way: usize, position: f64) -> f64 {
        (self.area[way][0] + self.area[way][1]) / 2.0 + (position - self.centre[way]) * self.world_px
    }

    pub(super) fn in_world(&self, way: usize, at_px: f64) -> f64 {
        self.centre[way] + (at_px - self.middle()[way]) / self.world_px
    }

    pub(super) fn place(&self, bounds: Bounds) -> Bounds {
        [0, 1].map(|way| bounds[way].map(|edge| self.on_screen(way, edge)))
    }

    /// What is in view, which may reach past the world.
    pub(super) fn bounds(&self) -> Bounds {
        [0, 1].map(|way| self.area[way].map(|edge| self.in_world(way, edge)))
    }

    /// Magnifies the map, and carries what lies at `from` to `to`. The middle of the view stays in the world.
    pub(super) fn moved(&self, factor: f64, from: Point, to: Point) -> Self {
        let world_px = (self.world_px * factor).max(self.limits_px[0]).min(self.limits_px[1]);
        let centre = |way: usize| self.in_world(way, from[way]) - (to[way] - self.middle()[way]) / world_px;
        Self { world_px, centre: [0, 1].map(|way| centre(way).clamp(0.0, 1.0)), ..*self }
    }

    /// The finest zoom whose tiles are at least so wide.
    pub(super) fn zoom(&self, tile_px: f64) -> u8 {
        (self.world_px / tile_px).log2() as u8
    }

    /// The tiles in view and a few more, in whole blocks, so that a small move asks for nothing new.
    pub(super) fn window(&self, zoom: u8) -> Area {
        const BLOCK: f64 = 8.0;
        let edge = |blocks: f64| (blocks * BLOCK).clamp(0.0, side(zoom)) as u32;
        let [x, y] = self.bounds().map(|extent| {
            let [from, to] = extent.map(|edge| edge * side(zoom) / BLOCK);
            edge((from - 0.25).floor())..edge((to + 0.25).ceil())
        });
        Area { x, y }
    }

    /// At the middle of the view.
    pub(super) fn metres_per_px(&self) -> f64 {
        EQUATOR_METRES * Tile::unproject(self.centre)[1].to_radians().cos() / self.world_px
    }
}
