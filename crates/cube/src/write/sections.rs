//! Encoding the cuboids, and laying their sections out in the order in which a page comes to need them.

use std::ops::Range;

use rayon::prelude::*;

use super::levels::Pyramid;
use super::table::Table;
use crate::error::{Error, Result};
use crate::format::head::{MAX_SECTION_BYTES, SectionId};
use crate::format::outlines::{self, Shape};
use crate::format::section::{Deflated, MAX_BLOCK_BYTES};
use crate::format::{bins, keys, moments};
use crate::moment::{Column, Moment};
use crate::schema::Schema;

/// One block of a table, as the codec of moments sees it.
struct Block<'a> {
    table: &'a Table,
    cells: Range<usize>,
    lacks: Option<&'a [u32]>,
    /// The counts, then each measure's sums.
    columns: Vec<Column>,
}

impl moments::Cells for Block<'_> {
    fn len(&self) -> usize {
        self.cells.len()
    }

    fn codes(&self, axis: usize) -> Option<Vec<u32>> {
        (axis < self.table.cuboid.axes.len()).then(|| self.table.keys[axis][self.cells.clone()].to_vec())
    }

    fn lacks(&self, cell: usize) -> u32 {
        self.lacks.map_or(0, |lacks| lacks[cell])
    }

    fn column(&self, moment: Moment) -> &Column {
        &self.columns[moment.measures().map_or(0, |[measure, _]| measure + 1)]
    }
}

/// One block's keys, then each of its moments.
fn encode_block(table: &Table, index: usize, schema: &Schema) -> Vec<Deflated> {
    let cells = table.cuboid.block(index);
    let columns: Vec<&[u32]> = table.keys.iter().map(|codes| &codes[cells.clone()]).collect();
    let all = || Moment::all(schema.measures.len()).zip(&table.moments);
    let firsts = all().filter(|(moment, _)| matches!(moment, Moment::Count | Moment::Sum(_)));
    let block = Block {
        table,
        lacks: columns.get(table.cuboid.axes.len()).copied(),
        columns: firsts.map(|(_, values)| values.slice(cells.clone())).collect(),
        cells: cells.clone(),
    };
    let moments =
        all().map(|(moment, values)| moments::write(&values.slice(cells.clone()), moment, &block, schema));
    std::iter::once(keys::write(&columns)).chain(moments).map(|bytes| Deflated::new(&bytes)).collect()
}

/// A table's keys, then each of its moments.
fn encode_table(table: &Table, schema: &Schema) -> Vec<Vec<u8>> {
    let blocks: Vec<_> =
        (0..table.cuboid.blocks()).into_par_iter().map(|index| encode_block(table, index, schema)).collect();
    (0..=table.moments.len())
        .map(|section| Deflated::join(blocks.iter().map(|block| &block[section])))
        .collect()
}

/// Every section's body: each cuboid's bins, keys and counts, in the order of `tables`; then their other moments,
/// and each dimension's outlines.
pub(super) fn encode(
    tables: &[Table],
    schema: &Schema,
    pyramids: &[Pyramid],
    shapes: &[Vec<Shape>],
) -> Result<Vec<(SectionId, Vec<u8>)>> {
    let too_large = |what: &str| {
        Error::File(format!("{what} too large for a cube; coarsen a dimension, or give it a `top`"))
    };
    let encoded: Vec<_> = tables.par_iter().map(|table| encode_table(table, schema)).collect();
    let (mut sections, mut later) = (Vec::<(SectionId, Vec<u8>)>::new(), Vec::new());
    for (index, (table, bodies)) in tables.iter().zip(encoded).enumerate() {
        for &axis in &table.cuboid.axes {
            if !sections.iter().any(|(id, _)| *id == SectionId::bins(axis)) {
                let bytes = bins::write(&pyramids[axis.dimension].domains[axis.level]);
                if bytes.len() > MAX_BLOCK_BYTES {
                    return Err(too_large(&format!(
                        "the categories of {} are",
                        schema.dimensions[axis.dimension].name
                    )));
                }
                sections.push((SectionId::bins(axis), Deflated::join([&Deflated::new(&bytes)])));
            }
        }
        let moments = Moment::all(schema.measures.len()).map(|moment| SectionId::moment(index, moment));
        let mut own = std::iter::once(SectionId::keys(index)).chain(moments).zip(bodies);
        sections.extend(own.by_ref().take(2));
        later.extend(own);
    }
    sections.extend(later);
    for (dimension, shapes) in shapes.iter().enumerate().filter(|(_, shapes)| !shapes.is_empty()) {
        let bytes = outlines::write(shapes);
        if bytes.len() > MAX_BLOCK_BYTES {
            return Err(Error::File("the outlines are too large for a cube; simplify them".to_owned()));
        }
        sections.push((SectionId::outlines(dimension), Deflated::join([&Deflated::new(&bytes)])));
    }
    if sections.iter().any(|(_, body)| body.len() >= MAX_SECTION_BYTES as usize - 4) {
        return Err(too_large("the cells are"));
    }
    Ok(sections)
}
