//! From a place's longitudes and latitudes to its tiles.

use std::sync::atomic::{AtomicU64, Ordering};

use pocketcube_cube::Tile;

use crate::column::{Column, Values};
use crate::terminal::count;

/// Where Web Mercator's square ends.
const MAX_LATITUDE: f64 = 85.051_128_779_806_6;

/// Finds one dimension's tiles, and counts the rows that have none of their own.
pub(crate) struct Locator {
    zoom: u8,
    impossible_rows: AtomicU64,
    polar_rows: AtomicU64,
}

impl Locator {
    pub(crate) fn new(zoom: u8) -> Self {
        Self { zoom, impossible_rows: AtomicU64::new(0), polar_rows: AtomicU64::new(0) }
    }

    /// Each row's bin, as a whole number.
    pub(crate) fn tiles(&self, lon: &Column, lat: &Column) -> Column {
        let (lons, lats) = (lon.floats(), lat.floats());
        let (mut mantissas, mut present) = (vec![0; lons.len()], vec![false; lons.len()]);
        let (mut impossible, mut polar) = (0, 0);
        for row in (0..lons.len()).filter(|&row| lon.has(row) && lat.has(row)) {
            present[row] = lons[row].abs() <= 180.0 && lats[row].abs() <= 90.0;
            if present[row] {
                mantissas[row] = Tile::at(lons[row], lats[row], self.zoom).bin();
                polar += u64::from(lats[row].abs() > MAX_LATITUDE);
            } else {
                impossible += 1;
            }
        }
        self.impossible_rows.fetch_add(impossible, Ordering::Relaxed);
        self.polar_rows.fetch_add(polar, Ordering::Relaxed);
        Column { values: Values::Decimal { mantissas, scale: 0 }, present: Some(present) }
    }

    /// Lines for the closing summary.
    pub(crate) fn report(&self, key: &str) -> impl Iterator<Item = String> {
        let tallies = [
            (
                &self.impossible_rows,
                "with a longitude past ±180° or a latitude past ±90°, counted as missing",
            ),
            (&self.polar_rows, "past 85.05° north or south, put in the map's outermost tiles"),
        ];
        tallies.into_iter().filter_map(move |(rows, what)| {
            let rows = rows.load(Ordering::Relaxed);
            (rows > 0).then(|| format!("{key}: {} {what}", count(rows, "row")))
        })
    }
}
