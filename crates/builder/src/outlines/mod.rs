//! Reading the borders that a map draws, from GeoJSON or TopoJSON.

mod topology;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use pocketcube_cube::{Shape, unknown_name};
use serde::Deserialize;
use serde_json::Value;

use crate::spec::OutlinesSpec;
use topology::Topology;

type Points = Vec<[f64; 2]>;

/// Where a format's geometries keep their paths, and how it spells one.
struct Dialect<'a> {
    member: &'static str,
    path: &'a dyn Fn(&Value) -> Result<Points>,
}

/// The features that have polygons or lines. The spec's path starts at `folder`.
pub(crate) fn read(spec: &OutlinesSpec, folder: &Path) -> Result<Vec<Shape>> {
    let path = folder.join(&spec.source);
    let text =
        fs::read_to_string(&path).with_context(|| format!("cannot read the outlines {}", path.display()))?;
    parse(text.trim_start_matches('\u{feff}'), spec).with_context(|| path.display().to_string())
}

fn parse(text: &str, spec: &OutlinesSpec) -> Result<Vec<Shape>> {
    let file: Value = serde_json::from_str(text).context("not GeoJSON or TopoJSON")?;
    let shapes = if file["type"] == "Topology" {
        let topology = Topology::read(&file)?;
        let dialect = Dialect { member: "arcs", path: &|arcs| topology.path(arcs) };
        dialect.shapes(topology::object(&file, spec.object.as_deref())?, spec.name.as_deref())?
    } else {
        ensure!(spec.object.is_none(), "`object` is for TopoJSON, and this is not");
        Dialect { member: "coordinates", path: &points }.shapes(&file, spec.name.as_deref())?
    };
    ensure!(!shapes.is_empty(), "it has no polygons or lines");
    let paths = shapes.iter().flat_map(|shape| shape.polygons.iter().flatten().chain(&shape.lines));
    // Shapes that cross the antimeridian are often drawn on past it.
    if let Some([x, y]) = paths.flatten().find(|[lon, lat]| !(lon.abs() <= 360.0 && lat.abs() < 90.1)) {
        bail!("[{x}, {y}] is not a longitude and a latitude; outlines must not be projected");
    }
    Ok(shapes)
}

fn list(value: &Value) -> Result<&Vec<Value>> {
    value.as_array().context("expected a list")
}

fn points(path: &Value) -> Result<Points> {
    let point = |position: &Value| Some([position[0].as_f64()?, position[1].as_f64()?]);
    list(path)?.iter().map(point).collect::<Option<_>>().context("a position is not two numbers")
}

/// A feature's name: the property asked for, or else the one called name, or else its id.
fn name(feature: &Value, property: Option<&str>) -> String {
    let properties = &feature["properties"];
    let usual = || properties.as_object()?.iter().find(|(key, _)| key.eq_ignore_ascii_case("name"));
    let value = match property {
        Some("id") if properties["id"].is_null() => &feature["id"],
        Some(property) => &properties[property],
        None => usual().map_or(&feature["id"], |(_, value)| value),
    };
    match value {
        Value::Null => String::new(),
        other => String::deserialize(other).unwrap_or_else(|_| other.to_string()),
    }
}

impl Dialect<'_> {
    fn shapes(&self, collection: &Value, property: Option<&str>) -> Result<Vec<Shape>> {
        let features = collection["features"].as_array().or(collection["geometries"].as_array());
        let features = features.map_or(std::slice::from_ref(collection), Vec::as_slice);
        let mut shapes = Vec::new();
        for (index, feature) in features.iter().enumerate() {
            let mut shape = Shape { name: name(feature, property), ..Shape::default() };
            self.add(feature, &mut shape).with_context(|| format!("feature {}", index + 1))?;
            shapes.extend((!shape.polygons.is_empty() || !shape.lines.is_empty()).then_some(shape));
        }
        if let Some(property) = property
            && !shapes.is_empty()
            && shapes.iter().all(|shape| shape.name.is_empty())
        {
            let known = features[0]["properties"].as_object().into_iter().flat_map(|known| known.keys());
            bail!(unknown_name("property", property, known.map(String::as_str)));
        }
        Ok(shapes)
    }

    fn paths(&self, paths: &Value) -> Result<Vec<Points>> {
        list(paths)?.iter().map(self.path).filter(|path| !path.as_ref().is_ok_and(Vec::is_empty)).collect()
    }

    fn add_polygon(&self, rings: &Value, shape: &mut Shape) -> Result<()> {
        let mut rings = self.paths(rings)?;
        for ring in rings.iter_mut().filter(|ring| ring.first() != ring.last()) {
            ring.push(ring[0]);
        }
        shape.polygons.extend((!rings.is_empty()).then_some(rings));
        Ok(())
    }

    fn add(&self, geometry: &Value, shape: &mut Shape) -> Result<()> {
        let parts = &geometry[self.member];
        match geometry["type"].as_str() {
            Some("Feature") => self.add(&geometry["geometry"], shape),
            Some("GeometryCollection") => {
                list(&geometry["geometries"])?.iter().try_for_each(|part| self.add(part, shape))
            }
            Some("Polygon") => self.add_polygon(parts, shape),
            Some("MultiPolygon") => list(parts)?.iter().try_for_each(|rings| self.add_polygon(rings, shape)),
            Some("LineString") => {
                (self.path)(parts).map(|line| shape.lines.extend((!line.is_empty()).then_some(line)))
            }
            Some("MultiLineString") => self.paths(parts).map(|lines| shape.lines.extend(lines)),
            Some("Point" | "MultiPoint") | None => Ok(()),
            Some(other) => Err(anyhow!("{other:?} is not a type of geometry")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, object: Option<&str>, name: Option<&str>) -> Result<Vec<Shape>, String> {
        let spec =
            OutlinesSpec { source: "".into(), object: object.map(Into::into), name: name.map(Into::into) };
        parse(text, &spec).map_err(|error| format!("{error:#}"))
    }

    const GEOJSON: &str = r#"{"type": "FeatureCollection", "features": [
        {"type": "Feature", "properties": {"NAME": "West", "code": 1},
         "geometry": {"type": "Polygon", "coordinates": [[[11, 50, 7], [11, 52], [10, 52]]]}},
        {"type": "Feature", "id": 7, "properties": null,
         "geometry": {"type": "MultiPolygon", "coordinates": [[[[11, 52], [11, 50], [12, 50], [11, 52]]]]}},
        {"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[11, 50], [11, 52]]}},
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": [0, 0]}},
        {"type": "Feature", "geometry": null}]}"#;

    const TOPOJSON: &str = r#"{"type": "Topology", "transform": {"scale": [0.5, 2], "translate": [10, 50]},
        "arcs": [[[2, 0], [0, 1]], [[2, 1], [-2, 0], [2, -1]], [[2, 0], [2, 0], [-2, 1]]],
        "objects": {"a": {"type": "LineString", "arcs": [2]}, "b": {"type": "GeometryCollection", "geometries": [
            {"type": "Polygon", "arcs": [[0, 1]], "properties": {"name": "West"}},
            {"type": "MultiPolygon", "arcs": [[[-1, 2]]], "id": 7},
            {"type": "LineString", "arcs": [0]}, {"type": null}]}}}"#;

    #[test]
    fn both_formats_give_the_same_shapes() {
        let shapes = read(GEOJSON, None, None).unwrap();
        assert_eq!(shapes.iter().map(|shape| &shape.name).collect::<Vec<_>>(), ["West", "7", ""]);
        assert_eq!(shapes[0].polygons, [[[[11.0, 50.0], [11.0, 52.0], [10.0, 52.0], [11.0, 50.0]]]]);
        assert_eq!(read(TOPOJSON, None, None).unwrap(), shapes);
        assert_eq!(
            read(TOPOJSON, Some("a"), None).unwrap()[0].lines,
            [[[11.0, 50.0], [12.0, 50.0], [11.0, 52.0]]]
        );
        assert_eq!(read(GEOJSON, None, Some("code")).unwrap()[0].name, "1");
    }

    #[test]
    fn bad_outlines_are_explained() {
        for (found, message) in [
            (read("<svg>", None, None), "not GeoJSON or TopoJSON"),
            (read("[1]", None, None), "it has no polygons or lines"),
            (read(TOPOJSON, Some("states"), None), r#"unknown object "states"; expected one of: a, b"#),
            (read(GEOJSON, None, Some("cod")), r#"did you mean "code"?"#),
            (read(&TOPOJSON.replace("[-1, 2]", "[-9, 2]"), None, None), "feature 2: there is no arc -9"),
            (
                read(&GEOJSON.replace("[10, 52]", "[10]"), None, None),
                "feature 1: a position is not two numbers",
            ),
            (read(&GEOJSON.replace("[10, 52]", "[975, 610]"), None, None), "must not be projected"),
        ] {
            assert!(found.as_ref().is_err_and(|found| found.contains(message)), "{found:?}");
        }
    }
}
