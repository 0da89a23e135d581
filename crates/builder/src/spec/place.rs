//! What a place adds to an entry of `[dimensions]`.

use std::path::PathBuf;

use anyhow::Result;
use pocketcube_cube::MAX_ZOOM;

use super::entry::Entry;
use super::{Binning, DimensionSpec, Formula, FormulaText};

/// Tiles of about 600 m at the equator.
const USUAL_ZOOM: u8 = 16;

#[derive(Debug)]
pub(crate) struct PlaceSpec {
    /// The dimension's own formula is the longitude.
    pub(crate) lat: Formula,
}

#[derive(Debug)]
pub(crate) struct OutlinesSpec {
    /// Relative to the spec's folder.
    pub(crate) source: PathBuf,
    /// Which of a TopoJSON file's objects to take.
    pub(crate) object: Option<String>,
    /// The property that names a feature.
    pub(crate) name: Option<String>,
}

const KEYS: [&str; 5] = ["lon", "lat", "zoom", "outlines", "type"];

pub(super) fn is_place(entry: &Entry) -> Result<bool> {
    let calls_for_one = |(key, value): &(&str, Entry)| match *key {
        "type" => value.text().is_ok_and(|name| name == "place"),
        "outlines" => false,
        key => KEYS.contains(&key),
    };
    Ok(entry.entries()?.iter().any(calls_for_one))
}

pub(super) fn read(name: &str, entry: &Entry) -> Result<DimensionSpec> {
    let [lon, lat, zoom, outlines, declared] = entry.keys(KEYS)?;
    let (Some(lon), Some(lat)) = (lon, lat) else {
        return Err(entry.error("a place needs both lon and lat"));
    };
    if let Some(declared) = declared.filter(|declared| !declared.text().is_ok_and(|name| name == "place")) {
        return Err(declared.expected(r#""place" beside lon and lat"#));
    }
    let formula = |given: Entry| -> Result<Formula> {
        Ok(Formula {
            key: given.key().to_owned(),
            place: given.place(),
            text: FormulaText::Either(given.text()?),
        })
    };
    let zoom = zoom.map(|zoom| zoom.whole(0..=MAX_ZOOM.into())).transpose()?;
    let outlines = outlines.as_ref().map(OutlinesSpec::read).transpose()?;
    Ok(DimensionSpec {
        name: name.to_owned(),
        formula: formula(lon)?,
        binning: Some(Binning::Place(zoom.map_or(USUAL_ZOOM, |zoom| zoom as u8))),
        zone: None,
        place: Some(PlaceSpec { lat: formula(lat)? }),
        outlines,
    })
}

impl OutlinesSpec {
    pub(super) fn read(entry: &Entry) -> Result<Self> {
        if entry.entries().is_err() {
            return Ok(Self { source: entry.text()?.into(), object: None, name: None });
        }
        let [source, object, name] = entry.keys(["source", "object", "name"])?;
        let text = |given: Option<Entry>| given.map(|given| given.text()).transpose();
        let source = text(source)?.ok_or_else(|| entry.error("outlines need a source"))?;
        Ok(Self { source: source.into(), object: text(object)?, name: text(name)? })
    }
}
