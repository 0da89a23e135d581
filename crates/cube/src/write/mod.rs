//! From a table's cells to a file: sort them, derive the smaller cuboids, and encode the sections.

mod budget;
mod extent;
mod lattice;
mod levels;
mod merge;
mod offers;
mod sections;
mod table;
pub(crate) mod training;

use pocketcube_learn::{Architecture, Stage};
use pocketcube_stats::Encoding;

use crate::cuboid::Axis;
use crate::error::{Error, Result};
use crate::format::outlines::Shape;
use crate::grid::{Grid, Key};
use crate::moment::{Column, Moment};
use crate::schema::{MAX_BINS, MAX_DIMENSIONS, MAX_MEASURES, Measure, Schema};
use levels::Pyramid;
use sections::Layout;
use table::Table;

/// A table's cells, in any order. No two have the same codes and lack the same measures.
#[derive(Default)]
pub struct Cells {
    pub title: String,
    /// The spec's `[dashboard]` table, as JSON text.
    pub dashboard: Option<String>,
    /// What the builder needs to know to add to the cube later. No query reads it.
    pub recipe: Option<String>,
    pub dimensions: Vec<CellDimension>,
    pub measures: Vec<(String, Encoding)>,
    /// For each cell, a bit for each measure that its rows lack.
    pub lacks: Vec<u32>,
    /// In the order of [`Moment::all`].
    pub moments: Vec<Column>,
}

pub struct CellDimension {
    pub name: String,
    /// A category's `top` folds all but that many into "other".
    pub grid: Grid,
    pub zone: Option<String>,
    /// The borders that a map of a place draws.
    pub outlines: Vec<Shape>,
    /// The bins, each once, in any order.
    pub keys: Vec<Key>,
    /// For each cell, its bin's place among `keys`.
    pub codes: Vec<u32>,
}

/// How large a file may be, and how its model is trained.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// Bounds the whole file. What does not fit exactly is learned.
    pub budget_bytes: Option<usize>,
    /// Adds a model even where all is exact.
    pub learn: bool,
    pub architecture: Architecture,
    pub seed: u64,
    /// Multiplies the length of training.
    pub effort: f64,
}

impl Default for Plan {
    fn default() -> Self {
        Self { budget_bytes: None, learn: false, architecture: Architecture::Product, seed: 1, effort: 1.0 }
    }
}

/// What a caller sees of training, which takes minutes.
#[derive(Clone, Copy)]
pub struct Watch<'a> {
    /// May refuse the file before training starts. The schema lacks only the model's score.
    pub check: &'a dyn Fn(&Schema) -> Result<()>,
    /// Is told the stage, and the share of it that is done.
    pub progress: &'a dyn Fn(Stage, f64),
}

impl Default for Watch<'_> {
    fn default() -> Self {
        Self { check: &|_| Ok(()), progress: &|_, _| {} }
    }
}

/// The whole file, all exact.
pub fn write(cells: Cells) -> Result<Vec<u8>> {
    write_planned(cells, Plan::default(), Watch::default())
}

/// The whole file. The same cells and plan give the same bytes, in whatever order the cells come and on any number
/// of threads.
pub fn write_planned(cells: Cells, plan: Plan, watch: Watch) -> Result<Vec<u8>> {
    let Cells { title, dashboard, recipe, dimensions, measures, lacks, moments } = cells;
    if dimensions.len() > MAX_DIMENSIONS || measures.len() > MAX_MEASURES || lacks.len() > u32::MAX as usize {
        let limits = format!("{MAX_DIMENSIONS} dimensions, {MAX_MEASURES} measures and {} cells", u32::MAX);
        return Err(Error::File(format!("a cube has at most {limits}")));
    }
    let counts = &moments[Moment::Count.index()];
    let rows_lacking = |mask: u32| -> u64 {
        lacks
            .iter()
            .enumerate()
            .filter(|(_, lacks)| *lacks & mask == mask)
            .map(|(cell, _)| counts.word(cell) as u64)
            .sum()
    };
    let measures = measures.into_iter().enumerate();
    let mut schema = Schema {
        title,
        rows: rows_lacking(0),
        cells: 0,
        single_row_cells: 0,
        dimensions: Vec::new(),
        measures: measures
            .map(|(index, (name, encoding))| Measure { name, encoding, missing: rows_lacking(1 << index) })
            .collect(),
        dashboard,
        learned: None,
    };

    let share = dimensions.len();
    let (mut pyramids, mut columns, mut folds) = (Vec::new(), Vec::new(), Vec::new());
    let mut outlines = Vec::new();
    for mut dimension in dimensions {
        let (pyramid, fold) = Pyramid::new(&mut dimension, counts, share);
        if pyramid.domains[0].keys.len() > MAX_BINS {
            return Err(Error::File(format!("{} has more than {MAX_BINS} bins", dimension.name)));
        }
        schema.dimensions.push(pyramid.dimension.clone());
        pyramids.push(pyramid);
        columns.push(dimension.codes);
        outlines.push(dimension.outlines);
        folds.push(fold);
    }
    let order = lattice::axis_order(&schema);
    let axes = order.iter().map(|&dimension| Axis { dimension, level: 0 }).collect();
    let base = Table::base(&schema, axes, columns, &folds, lacks, moments);
    schema.cells = base.cuboid.cells.into();
    schema.single_row_cells = (0..base.len()).filter(|&cell| base.moments[0].word(cell) == 1).count() as u64;

    let layout = Layout::new(schema, &pyramids, &outlines, recipe.as_deref())?;
    budget::Planner { base: &base, pyramids: &pyramids, layout, plan, watch }.write()
}
