//! The boxes that a filter selects in a place. At a fine zoom a box is millions of runs of bins, so it stays a
//! rectangle until it meets the tiles that have rows.

use std::ops::Range;

use crate::grid::Key;
use crate::tile::{Area, MAX_ZOOM, Tile};

/// A side past every tile, which lies on the grid of every zoom.
const FAR: u32 = 1 << MAX_ZOOM;
/// So few tiles are quicker to test than to split among quadrants.
const FEW_TILES: usize = 16;

/// In the tiles of the dimension's own zoom.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Boxes(pub(super) Vec<Area>);

impl Boxes {
    /// Opens the sides that lie past the data, where they make no difference.
    pub(super) fn open_past(&mut self, data: &Area) {
        self.0.retain(|area| area.meets(data));
        for area in &mut self.0 {
            for (range, data) in [(&mut area.x, &data.x), (&mut area.y, &data.y)] {
                range.start = if range.start <= data.start { 0 } else { range.start };
                range.end = if range.end >= data.end { FAR } else { range.end };
            }
        }
    }

    /// Whether they are whole tiles of the zoom that is so many steps coarser.
    pub(super) fn fit(&self, steps: u8) -> bool {
        let sides = |area: &Area| area.x.start | area.x.end | area.y.start | area.y.end;
        self.0.iter().all(|area| sides(area).trailing_zeros() >= steps.into())
    }

    /// Adds the runs of selected codes among the keys of a zoom that they [fit](Self::fit).
    pub(super) fn codes(&self, steps: u8, keys: &[Key], found: &mut Vec<Range<i64>>) {
        let coarse = |range: &Range<u32>| range.start >> steps..range.end >> steps;
        for area in &self.0 {
            let mut search = Search { area: Area { x: coarse(&area.x), y: coarse(&area.y) }, keys, found };
            search.descend(0, MAX_ZOOM, 0..keys.partition_point(|key| *key < Key::Above));
        }
    }
}

struct Search<'a> {
    area: Area,
    keys: &'a [Key],
    found: &'a mut Vec<Range<i64>>,
}

impl Search<'_> {
    fn take(&mut self, codes: Range<usize>) {
        match self.found.last_mut() {
            Some(last) if last.end == codes.start as i64 => last.end = codes.end as i64,
            _ => self.found.push(codes.start as i64..codes.end as i64),
        }
    }

    /// Looks in the square of 4^depth bins from `first` on, which has these codes.
    fn descend(&mut self, first: i64, depth: u8, codes: Range<usize>) {
        let last = first + (1 << (2 * depth)) - 1;
        if codes.is_empty() || !self.area.meets(&Area::between((first, last))) {
            return;
        }
        if self.area.contains(Tile::from_bin(first)) && self.area.contains(Tile::from_bin(last)) {
            return self.take(codes);
        }
        if codes.len() <= FEW_TILES || depth == 0 {
            for code in codes {
                if matches!(self.keys[code], Key::Bin(bin) if self.area.contains(Tile::from_bin(bin))) {
                    self.take(code..code + 1);
                }
            }
            return;
        }
        let (quarter, mut start) = (1 << (2 * (depth - 1)), codes.start);
        for quadrant in 0..4 {
            let (first, next) = (first + quadrant * quarter, Key::Bin(first + (quadrant + 1) * quarter));
            let end = start + self.keys[start..codes.end].partition_point(|key| *key < next);
            self.descend(first, depth - 1, start..end);
            start = end;
        }
    }
}
