//! Pairs of columns that are a longitude and a latitude.

use pocketcube_cube::Tile;

use super::heading::words;
use super::numbers::Spread;
use super::proposal::{Bins, Proposal};
use super::sample::{NO_EXTREMES, Sample, Sampled};
use crate::column::Kind;

const LONGITUDES: [&str; 4] = ["longitude", "long", "lon", "lng"];
const LATITUDES: [&str; 2] = ["latitude", "lat"];
/// The finest zoom has about this many tiles across most rows, and each coarser one half as many.
const TILES_ACROSS: f64 = 512.0;
const COARSER_ZOOMS: u8 = 5;
/// Tiles of 38 m, which is about as well as positions are measured.
const FINEST_ZOOM: f64 = 20.0;

/// What is left of a name without the word for its axis: `pickup` of `pickup_lat` or `pickuplat`.
fn stem(name: &str, axis: &[&str]) -> Option<String> {
    let mut words = words(name);
    let stripped = |(index, word): (usize, &String)| {
        Some((index, axis.iter().find_map(|ending| word.strip_suffix(ending))?.to_owned()))
    };
    let (index, rest) = words.iter().enumerate().rev().find_map(stripped)?;
    words[index] = rest;
    words.retain(|word| !word.is_empty());
    Some(words.join("_"))
}

/// What to call the place that has this longitude, if no column is called so.
pub(super) fn name(lon: &str) -> String {
    stem(lon, &LONGITUDES).filter(|stem| !stem.is_empty()).unwrap_or_else(|| "place".to_owned())
}

/// The share of the world's side that most rows span, unless too many are not positions.
fn reach(lon: &Sampled, lat: &Sampled) -> Option<f64> {
    let pairs = lon.values.iter().zip(&lat.values).map(|(lon, lat)| (*lon, *lat));
    let given: Vec<_> =
        pairs.filter(|&(lon, lat)| !(lon + lat).is_nan() && (lon, lat) != (0.0, 0.0)).collect();
    let possible = given.iter().filter(|(lon, lat)| lon.abs() <= 180.0 && lat.abs() <= 90.0);
    let (x, y): (Vec<f64>, Vec<f64>) =
        possible.map(|&(lon, lat)| <(f64, f64)>::from(Tile::project(lon, lat))).unzip();
    let span = |values: &[f64]| {
        let spread = Spread::new(values, NO_EXTREMES);
        spread.quantile(0.95) - spread.quantile(0.05)
    };
    (!x.is_empty() && x.len() * 20 >= given.len() * 19).then(|| span(&x).max(span(&y)))
}

/// A proposal for each place. Its column is the longitude.
pub(super) fn propose(sample: &Sample) -> Vec<Proposal> {
    let stems = |axis: &[&str]| -> Vec<(usize, String)> {
        let numbers = sample.columns.iter().enumerate().filter(|(_, column)| column.kind == Kind::Number);
        numbers.filter_map(|(index, column)| Some((index, stem(&column.name, axis)?))).collect()
    };
    let (mut latitudes, mut places) = (stems(&LATITUDES), Vec::new());
    for (lon, stem) in stems(&LONGITUDES) {
        let Some(&(lat, _)) = latitudes.iter().find(|(_, other)| *other == stem) else { continue };
        let Some(reach) = reach(&sample.columns[lon], &sample.columns[lat]) else { continue };
        latitudes.retain(|(_, other)| *other != stem);
        let finest = (TILES_ACROSS / reach).log2().min(FINEST_ZOOM) as u8;
        let ladder =
            (finest.saturating_sub(COARSER_ZOOMS)..=finest).rev().map(|zoom| Bins::Place { lat, zoom });
        let worth = if places.is_empty() { 96.0 } else { 80.0 };
        places.push(Proposal { column: lon, ladder: ladder.collect(), worth, objection: None });
    }
    places
}
