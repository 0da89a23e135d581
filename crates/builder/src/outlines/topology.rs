//! TopoJSON's shared arcs.

use anyhow::{Context, Result, anyhow};
use pocketcube_cube::unknown_name;
use serde::Deserialize;
use serde_json::Value;

use super::{Points, list, points};

/// With one, an arc's positions are steps on a grid.
#[derive(Deserialize)]
struct Transform {
    scale: [f64; 2],
    translate: [f64; 2],
}

pub(super) struct Topology {
    arcs: Vec<Points>,
}

impl Topology {
    pub(super) fn read(file: &Value) -> Result<Self> {
        let arcs = list(&file["arcs"]).and_then(|arcs| arcs.iter().map(points).collect());
        let mut arcs: Vec<Points> = arcs.context("arcs")?;
        if let Some(Transform { scale, translate }) =
            Option::deserialize(&file["transform"]).context("transform")?
        {
            for arc in &mut arcs {
                let mut at = [0.0; 2];
                for point in arc {
                    at = [at[0] + point[0], at[1] + point[1]];
                    *point = [0, 1].map(|axis| at[axis] * scale[axis] + translate[axis]);
                }
            }
        }
        Ok(Self { arcs })
    }

    /// Joins arcs end to end. The complement of an arc's number stands for it backwards.
    pub(super) fn path(&self, numbers: &Value) -> Result<Points> {
        let mut path = Vec::new();
        for given in list(numbers)? {
            let find =
                |number: i64| Some((self.arcs.get(usize::try_from(number.max(!number)).ok()?)?, number < 0));
            let (arc, backwards) =
                given.as_i64().and_then(find).with_context(|| format!("there is no arc {given}"))?;
            path.pop();
            if backwards { path.extend(arc.iter().rev()) } else { path.extend(arc) }
        }
        Ok(path)
    }
}

/// The object of this name, or else the one with the most features.
pub(super) fn object<'a>(file: &'a Value, name: Option<&str>) -> Result<&'a Value> {
    let objects = file["objects"].as_object().context("it has no objects")?;
    let features = |object: &&Value| object["geometries"].as_array().map_or(1, Vec::len);
    match name {
        None => objects.values().max_by_key(features).context("it has no objects"),
        Some(name) => (objects.get(name))
            .ok_or_else(|| anyhow!(unknown_name("object", name, objects.keys().map(String::as_str)))),
    }
}
