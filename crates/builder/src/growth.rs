//! Adding to a cube: what it remembers of how it was built, and when two may be added.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, bail};
use pocketcube_cube::{CellDimension, Cells, Grid, Key, NumberGrid};
use serde::{Deserialize, Serialize};

use crate::aggregate::Keep;
use crate::cube_file::CubeFile;
use crate::expr::find_zone;
use crate::memory;
use crate::source::ReadOptions;
use crate::spec::{Binning, DimensionSpec, Formula, FormulaText, MeasureSpec, PlaceSpec, Spec};

/// What a spec says that its cube's schema does not. The cube keeps it as JSON.
#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Recipe {
    /// The dimensions that have a `top` or a `keep`.
    categories: BTreeMap<String, Keep>,
    /// The formulas other than a column of the same name, by keys such as `measures.delay` and `where`.
    formulas: BTreeMap<String, FormulaText>,
    missing: Vec<String>,
    has_lookups: bool,
}

impl Recipe {
    pub(crate) fn new(spec: &Spec) -> Self {
        let mut recipe = Self {
            missing: spec.reading.missing.clone(),
            has_lookups: !spec.lookups.is_empty(),
            ..Self::default()
        };
        let mut note = |key: String, name: &str, formula: &Formula| {
            recipe.formulas.extend(
                (formula.text != FormulaText::Column(name.to_owned())).then(|| (key, formula.text.clone())),
            );
        };
        spec.filter.iter().for_each(|filter| note("where".to_owned(), "", filter));
        spec.measures.iter().for_each(|it| note(format!("measures.{}", it.name), &it.name, &it.formula));
        for DimensionSpec { name, formula, binning, place, .. } in &spec.dimensions {
            note(format!("dimensions.{name}"), name, formula);
            place.iter().for_each(|place| note(format!("latitudes.{name}"), name, &place.lat));
            if let Some(Binning::Category(keep @ (Keep::Top(_) | Keep::Named(_)))) = binning {
                recipe.categories.insert(name.clone(), keep.clone());
            }
        }
        recipe
    }

    fn of(cells: &Cells) -> Self {
        cells.recipe.as_deref().and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default()
    }

    pub(crate) fn to_text(&self) -> Option<String> {
        serde_json::to_string(self).ok().filter(|_| *self != Self::default())
    }

    /// The categories whose rows are surely not among a dimension's "other". Nothing, if it has no "other".
    fn known<'a>(&'a self, dimension: &'a CellDimension) -> Option<BTreeSet<&'a str>> {
        let listed = if let Some(Keep::Named(names)) = self.categories.get(&dimension.name) {
            &names[..]
        } else {
            &[]
        };
        dimension
            .keys
            .contains(&Key::Other)
            .then(|| names(dimension).chain(listed.iter().map(String::as_str)).collect())
    }
}

fn names(dimension: &CellDimension) -> impl Iterator<Item = &str> {
    dimension.keys.iter().filter_map(|key| if let Key::Text(name) = key { Some(&**name) } else { None })
}

/// The cells of a cube that is to be added to so many others.
pub(crate) fn load(path: &Path, other_cells: usize, memory_bytes: usize) -> Result<Cells> {
    let file = CubeFile::open(path)?;
    let schema = file.cube.schema();
    let shape = [schema.dimensions.len(), schema.measures.len()];
    memory::check_cells(schema.cells.saturating_add(other_cells as u64), shape, memory_bytes)
        .with_context(|| path.display().to_string())?;
    file.into_cells()
}

/// The spec that built some cells, unless it had lookups, whose files the cube does not name.
pub(crate) fn spec_of(cells: &Cells) -> Result<Option<Spec>> {
    let recipe = Recipe::of(cells);
    let formula = |key: String, name: &str| {
        let text = recipe.formulas.get(&key).cloned().unwrap_or_else(|| FormulaText::Column(name.to_owned()));
        Formula { key, place: "the cube's spec".to_owned(), text }
    };
    let dimension = |CellDimension { name, grid, zone, .. }: &CellDimension| {
        let binning = match *grid {
            Grid::Number(NumberGrid { width, min, max }) => Binning::Number { width: Some(width), min, max },
            Grid::Time(unit) => Binning::Unit(Some(unit)),
            Grid::Part(part) => Binning::Part(part),
            Grid::Category { .. } => {
                Binning::Category(recipe.categories.get(name).cloned().unwrap_or(Keep::All))
            }
            Grid::Place { zoom } => Binning::Place(zoom),
        };
        Ok(DimensionSpec {
            name: name.clone(),
            formula: formula(format!("dimensions.{name}"), name),
            place: matches!(binning, Binning::Place(_))
                .then(|| PlaceSpec { lat: formula(format!("latitudes.{name}"), name) }),
            binning: Some(binning),
            zone: zone.as_deref().map(find_zone).transpose()?,
            outlines: None,
        })
    };
    let measure = |name: &String| MeasureSpec {
        name: name.clone(),
        formula: formula(format!("measures.{name}"), name),
        decimals: None,
    };
    let spec = Spec {
        reading: ReadOptions { missing: recipe.missing.clone(), ..ReadOptions::default() },
        filter: recipe.formulas.contains_key("where").then(|| formula("where".to_owned(), "")),
        dimensions: cells.dimensions.iter().map(dimension).collect::<Result<_>>()?,
        measures: cells.measures.iter().map(|(name, _)| measure(name)).collect(),
        ..Spec::default()
    };
    Ok((!recipe.has_lookups).then_some(spec))
}

/// Gives a spec the bins that it leaves open, and the `top` lists, from the cube that it adds to.
pub(crate) fn adopt(spec: &mut Spec, stored: &Cells) {
    for dimension in &mut spec.dimensions {
        let Some(old) = stored.dimensions.iter().find(|old| old.name == dimension.name) else { continue };
        dimension.binning = match (dimension.binning.take(), old.grid) {
            (None, Grid::Number(grid)) => {
                Some(Binning::Number { width: Some(grid.width), min: None, max: None })
            }
            (Some(Binning::Number { width: None, min, max }), Grid::Number(grid)) => {
                Some(Binning::Number { width: Some(grid.width), min, max })
            }
            (None | Some(Binning::Unit(None)), Grid::Time(unit)) => Some(Binning::Unit(Some(unit))),
            (Some(Binning::Category(Keep::Top(top))), _)
                if old.keys.contains(&Key::Other) || names(old).count() >= top =>
            {
                Some(Binning::Category(Keep::Named(names(old).map(str::to_owned).collect())))
            }
            // While the list has room, the commonest of all rows are found as the cube is written.
            (None | Some(Binning::Category(Keep::Top(_))), Grid::Category { .. }) => {
                Some(Binning::Category(Keep::All))
            }
            (given, _) => given,
        };
    }
}

/// The cells of both, unless one names a category that the other may have counted as "other".
pub(crate) fn add(mut first: Cells, mut second: Cells) -> Result<Cells> {
    first.check_alike(&second)?;
    let recipes = [&first, &second].map(Recipe::of);
    for (recipe, cells, others) in [(&recipes[0], &first, &second), (&recipes[1], &second, &first)] {
        for dimension in &cells.dimensions {
            let (known, other) =
                (recipe.known(dimension), others.dimensions.iter().find(|it| it.name == dimension.name));
            if let Some(name) =
                known.zip(other).and_then(|(known, other)| names(other).find(|name| !known.contains(name)))
            {
                bail!(
                    "the `top` lists of {} differ: one names {name:?}, which the other may count as \"other\"; list the names under `keep`, or use `build --append`",
                    dimension.name
                );
            }
        }
    }
    for dimension in first.dimensions.iter_mut().filter(|dimension| dimension.outlines.is_empty()) {
        second
            .dimensions
            .iter_mut()
            .filter(|it| it.name == dimension.name)
            .for_each(|it| dimension.outlines.append(&mut it.outlines));
    }
    first.dashboard = first.dashboard.or(second.dashboard.take());
    Ok(first.merge(second)?)
}

/// Has the writer fold the categories past each `top`, where cubes that were within it have been added.
pub(crate) fn apply_tops(cells: &mut Cells) {
    let recipe = Recipe::of(cells);
    for dimension in &mut cells.dimensions {
        if let (Some(Keep::Top(top)), Grid::Category { .. }) =
            (recipe.categories.get(&dimension.name), dimension.grid)
        {
            dimension.grid = Grid::Category { top: u32::try_from(*top).ok() };
        }
    }
}
