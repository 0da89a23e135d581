//! From a table's cells to a file: sort them, derive the smaller cuboids, and encode the sections.

mod extent;
mod lattice;
mod levels;
mod sections;
mod table;

use pocketcube_stats::Encoding;

use crate::cuboid::Axis;
use crate::error::{Error, Result};
use crate::format::head;
use crate::format::outlines::Shape;
use crate::grid::{Grid, Key};
use crate::moment::{Column, Moment};
use crate::schema::{MAX_BINS, MAX_DIMENSIONS, MAX_MEASURES, Measure, Schema};
use levels::Pyramid;
use table::Table;

/// A table's cells, in any order. No two have the same codes and lack the same measures.
pub struct Cells {
    pub title: String,
    /// The spec's `[dashboard]` table, as JSON text.
    pub dashboard: Option<String>,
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

/// The whole file. The same cells give the same bytes, in whatever order they come and on any number of threads.
pub fn write(cells: Cells) -> Result<Vec<u8>> {
    let Cells { title, dashboard, dimensions, measures, lacks, moments } = cells;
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

    let tables = lattice::derive(base, &schema, &pyramids);
    let sections = sections::encode(&tables, &schema, &pyramids, &outlines)?;
    let cuboids: Vec<_> = tables.into_iter().map(|table| table.cuboid).collect();
    Ok(head::write(&schema, &cuboids, &sections))
}
