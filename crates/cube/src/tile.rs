//! Web Mercator tiles: the bins of a place.

use std::f64::consts::PI;
use std::ops::Range;

/// The finest zoom. Its tiles are 1.2 m wide at the equator.
pub const MAX_ZOOM: u8 = 25;

/// One of the 2^zoom × 2^zoom tiles of a zoom, counted eastward from 180° W and southward from 85.05° N.
///
/// ```
/// use pocketcube_cube::Tile;
/// let berlin = Tile::at(13.4, 52.5, 10);
/// assert_eq!(berlin, Tile { x: 550, y: 335 });
/// assert_eq!(Tile::from_bin(berlin.bin() >> 2), Tile::at(13.4, 52.5, 9));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tile {
    pub x: u32,
    pub y: u32,
}

const MASKS: [u64; 6] = [
    0x5555_5555_5555_5555,
    0x3333_3333_3333_3333,
    0x0F0F_0F0F_0F0F_0F0F,
    0x00FF_00FF_00FF_00FF,
    0x0000_FFFF_0000_FFFF,
    0x0000_0000_FFFF_FFFF,
];

/// Moves bit `i` to bit `2i`.
fn spread(value: u32) -> u64 {
    (0..5).rev().fold(value.into(), |bits: u64, step| (bits | bits << (1 << step)) & MASKS[step])
}

fn gather(bits: u64) -> u32 {
    (0..5).fold(bits & MASKS[0], |bits, step| (bits | bits >> (1 << step)) & MASKS[step + 1]) as u32
}

impl Tile {
    /// Degrees as a point of the world's square, from `[0, 0]` in the north-west to `[1, 1]`. Latitudes past the
    /// square go to its edge.
    pub fn project(lon: f64, lat: f64) -> [f64; 2] {
        let sine = lat.clamp(-89.0, 89.0).to_radians().sin();
        let y = 0.5 - ((1.0 + sine) / (1.0 - sine)).ln() / (4.0 * PI);
        [(lon + 180.0) / 360.0, y.clamp(0.0, 1.0)]
    }

    /// A point of the world's square as `[lon, lat]`.
    pub fn unproject([x, y]: [f64; 2]) -> [f64; 2] {
        let growth = (PI * (1.0 - 2.0 * y)).exp();
        [x * 360.0 - 180.0, ((growth - 1.0 / growth) / 2.0).atan().to_degrees()]
    }

    /// The tile that holds a position, or the nearest.
    pub fn at(lon: f64, lat: f64, zoom: u8) -> Self {
        let side = 1u32 << zoom;
        let [x, y] = Self::project(lon, lat).map(|share| ((share * f64::from(side)) as u32).min(side - 1));
        Self { x, y }
    }

    /// Its centre, as `[lon, lat]`.
    pub fn centre(self, zoom: u8) -> [f64; 2] {
        Self::unproject([self.x, self.y].map(|index| (f64::from(index) + 0.5) / f64::from(1u32 << zoom)))
    }

    /// Its Morton number: the bits of x and y in turn, x's the higher. The tiles inside a coarser one are a run.
    pub fn bin(self) -> i64 {
        (spread(self.x) << 1 | spread(self.y)) as i64
    }

    pub fn from_bin(bin: i64) -> Self {
        Self { x: gather(bin as u64 >> 1), y: gather(bin as u64) }
    }
}

/// A rectangle of one zoom's tiles.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Area {
    pub x: Range<u32>,
    pub y: Range<u32>,
}

impl Area {
    /// From the bins of its north-west and south-east tiles, as a place's `span` and `bulk` give them.
    pub fn between((first, last): (i64, i64)) -> Self {
        let [first, last] = [first, last].map(Tile::from_bin);
        Self { x: first.x..last.x + 1, y: first.y..last.y + 1 }
    }

    /// The tiles whose centres lie in `[west, south, east, north]`, with its west and south sides. The second
    /// area is what lies past the antimeridian, and is empty if the box does not cross it.
    pub fn inside([west, south, east, north]: [f64; 4], zoom: u8) -> [Self; 2] {
        let side = 1u32 << zoom;
        // Searching the centres themselves leaves no rounding by which a tile could be both in and out.
        let count = |axis: usize, edge: f64| {
            let (mut low, mut high) = (0, side);
            while low < high {
                let middle = (low + high) / 2;
                let before = (Tile { x: middle, y: middle }.centre(zoom)[axis] < edge) == (axis == 0);
                (low, high) = if before { (middle + 1, high) } else { (low, middle) };
            }
            low
        };
        let wrap = |lon: f64| if lon.abs() <= 180.0 { lon } else { lon - (lon / 360.0).round() * 360.0 };
        let (west, east) = if east - west >= 360.0 { (-180.0, 180.0) } else { (wrap(west), wrap(east)) };
        let (start, end) = (count(0, west), count(0, east));
        let columns = if west <= east { [start..end, 0..0] } else { [start..side, 0..end] };
        columns.map(|x| Self { x, y: count(1, north)..count(1, south) })
    }

    /// Its sides, as `[west, south, east, north]`: a `box` that selects just these tiles.
    pub fn degrees(&self, zoom: u8) -> [f64; 4] {
        let corner =
            |x: u32, y: u32| Tile::unproject([x, y].map(|at| f64::from(at) / f64::from(1u32 << zoom)));
        let ([west, south], [east, north]) =
            (corner(self.x.start, self.y.end), corner(self.x.end, self.y.start));
        [west, south, east, north]
    }

    pub fn contains(&self, tile: Tile) -> bool {
        self.x.contains(&tile.x) && self.y.contains(&tile.y)
    }

    /// Whether they share a tile.
    pub fn meets(&self, other: &Self) -> bool {
        let meet = |a: &Range<u32>, b: &Range<u32>| a.start.max(b.start) < a.end.min(b.end);
        meet(&self.x, &other.x) && meet(&self.y, &other.y)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bins_interleave_the_bits_of_x_and_y() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let tile = Tile { x: random.u32(..1 << 25), y: random.u32(..1 << 25) };
            let pair = |bit: u32| i64::from((tile.x >> bit & 1) * 2 + (tile.y >> bit & 1)) << (2 * bit);
            assert_eq!(tile.bin(), (0..25).map(pair).sum::<i64>());
            assert_eq!(Tile::from_bin(tile.bin()), tile);
        }
    }

    #[test]
    fn the_ends_of_the_world_fall_in_its_outer_tiles() {
        assert_eq!(Tile::at(180.0, 90.0, 3), Tile { x: 7, y: 0 });
        assert_eq!(Tile::at(-180.0, -90.0, 3), Tile { x: 0, y: 7 });
        assert_eq!(Tile::at(0.0, 0.0, 25), Tile { x: 1 << 24, y: 1 << 24 });
    }

    #[test]
    fn an_area_is_what_its_own_sides_select() {
        let mut random = fastrand::Rng::with_seed(2);
        for zoom in (0..=MAX_ZOOM).cycle().take(500) {
            let mut range = || {
                let start = random.u32(..1 << zoom);
                start..random.u32(start..1 << zoom) + 1
            };
            let area = Area { x: range(), y: range() };
            let [found, beyond] = Area::inside(area.degrees(zoom), zoom);
            assert!(found == area && beyond.x.is_empty(), "{area:?} at zoom {zoom}");
        }
    }
}
