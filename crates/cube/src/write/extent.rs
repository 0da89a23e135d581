//! Where a place's rows are, so that a map can open on them from the head alone.

use crate::grid::Key;
use crate::tile::{Area, Tile};

/// The share of rows, at each side, that has no say in where the bulk is.
const TAIL: f64 = 0.05;

/// The bins of the north-west and south-east corners of what holds these tiles.
fn corners(tiles: impl Iterator<Item = Tile>) -> Option<(i64, i64)> {
    let merge = |a: Tile, b: Tile, pick: fn(u32, u32) -> u32| Tile { x: pick(a.x, b.x), y: pick(a.y, b.y) };
    let widen = |a: (Tile, Tile), b: (Tile, Tile)| (merge(a.0, b.0, u32::min), merge(a.1, b.1, u32::max));
    tiles.map(|tile| (tile, tile)).reduce(widen).map(|(first, last)| (first.bin(), last.bin()))
}

/// The first and last of some positions, but for the tails of their rows.
fn middle(mut positions: Vec<(u32, u64)>) -> Option<[u32; 2]> {
    positions.sort_unstable();
    let total = positions.iter().map(|(_, rows)| rows).sum::<u64>() as f64;
    let quantile = |share: f64| {
        let mut seen = 0;
        let reached = positions.iter().find(|(_, rows)| {
            seen += rows;
            seen as f64 >= share * total
        });
        reached.map(|(position, _)| *position)
    };
    Some([quantile(TAIL)?, quantile(1.0 - TAIL)?])
}

/// The middle of the rows, with a margin of a third of its size.
fn fence(tiles: &[(Tile, u64)], zoom: u8) -> Option<Area> {
    // Many tables write (0, 0) for an unknown position, on any share of their rows.
    let zero = Tile::at(0.0, 0.0, zoom);
    let known = || tiles.iter().filter(|(tile, _)| *tile != zero);
    let x = middle(known().map(|(tile, rows)| (tile.x, *rows)).collect())?;
    let y = middle(known().map(|(tile, rows)| (tile.y, *rows)).collect())?;
    let margin = (x[1] - x[0]).max(y[1] - y[0]) / 3 + 1;
    let [x, y] = [x, y].map(|[first, last]| first.saturating_sub(margin)..last + margin + 1);
    Some(Area { x, y })
}

/// The corners of all tiles, and of those that are not strays. `rows` are those of each key.
pub(super) fn span_and_bulk(keys: &[Key], rows: &[u64], zoom: u8) -> [Option<(i64, i64)>; 2] {
    let tile = |(key, rows): (&Key, &u64)| {
        if let Key::Bin(bin) = key { Some((Tile::from_bin(*bin), *rows)) } else { None }
    };
    let tiles: Vec<(Tile, u64)> = keys.iter().zip(rows).filter_map(tile).collect();
    let all = || tiles.iter().map(|(tile, _)| *tile);
    let span = corners(all());
    let bulk = fence(&tiles, zoom).and_then(|fence| corners(all().filter(|tile| fence.contains(*tile))));
    [span, bulk.or(span)]
}
