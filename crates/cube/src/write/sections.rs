//! Encoding the cuboids, and laying their sections out in the order in which a page comes to need them.

use std::ops::Range;

use rayon::prelude::*;

use super::lattice::is_first_screen;
use super::levels::Pyramid;
use super::table::Table;
use crate::cuboid::{Axis, Cuboid};
use crate::error::{Error, Result};
use crate::format::head::{self, MAX_SECTION_BYTES, SectionId};
use crate::format::outlines::{self, Shape};
use crate::format::section::{Deflated, MAX_BLOCK_BYTES, of_one_block};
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
    let all = || table.cuboid.moments(schema).zip(&table.moments);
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

/// A cuboid as a file holds it.
pub(super) struct Encoded {
    pub(super) cuboid: Cuboid,
    /// The bodies of its sections: the keys, then each of its moments.
    pub(super) bodies: Vec<Vec<u8>>,
}

impl Encoded {
    pub(super) fn new(table: &Table, schema: &Schema) -> Self {
        let blocks: Vec<_> = (0..table.cuboid.blocks())
            .into_par_iter()
            .map(|index| encode_block(table, index, schema))
            .collect();
        let body = |section: usize| Deflated::join(blocks.iter().map(|block| &block[section]));
        Self { cuboid: table.cuboid.clone(), bodies: (0..=table.moments.len()).map(body).collect() }
    }

    pub(super) fn bytes(&self) -> usize {
        self.bodies.iter().map(Vec::len).sum()
    }
}

fn too_large(what: &str) -> Error {
    Error::File(format!("{what} too large for a cube; coarsen a dimension, or give it a `top`"))
}

/// The sections that belong to no cuboid, and the file that they make with some cuboids.
pub(super) struct Layout {
    pub(super) schema: Schema,
    /// By dimension and level.
    bins: Vec<Vec<Vec<u8>>>,
    outlines: Vec<(SectionId, Vec<u8>)>,
    pub(super) recipe: Option<Vec<u8>>,
    /// The model's section, if the schema has one.
    pub(super) model: Vec<u8>,
}

impl Layout {
    pub(super) fn new(
        schema: Schema,
        pyramids: &[Pyramid],
        shapes: &[Vec<Shape>],
        recipe: Option<&str>,
    ) -> Result<Self> {
        let levels = |pyramid: &Pyramid| {
            let level = |domain| match bins::write(domain) {
                bytes if bytes.len() <= MAX_BLOCK_BYTES => Ok(of_one_block(&bytes)),
                _ => Err(too_large(&format!("the categories of {} are", pyramid.dimension.name))),
            };
            pyramid.domains.iter().map(level).collect()
        };
        let bins = pyramids.iter().map(levels).collect::<Result<_>>()?;
        let mut outlines = Vec::new();
        for (dimension, shapes) in shapes.iter().enumerate().filter(|(_, shapes)| !shapes.is_empty()) {
            let bytes = outlines::write(shapes);
            if bytes.len() > MAX_BLOCK_BYTES {
                return Err(Error::File("the outlines are too large for a cube; simplify them".to_owned()));
            }
            outlines.push((SectionId::outlines(dimension), of_one_block(&bytes)));
        }
        Ok(Self {
            schema,
            bins,
            outlines,
            recipe: recipe.map(|text| of_one_block(text.as_bytes())),
            model: Vec::new(),
        })
    }

    pub(super) fn bins_bytes(&self, axis: Axis) -> usize {
        self.bins[axis.dimension][axis.level].len()
    }

    pub(super) fn outline_bytes(&self) -> usize {
        self.outlines.iter().map(|(_, body)| body.len()).sum()
    }

    /// Each cuboid's bins, keys and counts, the smallest first; then their other moments; the outlines; the
    /// model, after any bins that only it uses; and the recipe.
    fn arrange<'a>(&'a self, cuboids: &[&'a Encoded]) -> (Vec<&'a Cuboid>, Vec<(SectionId, &'a [u8])>) {
        let mut cuboids = cuboids.to_vec();
        // Of two with as many cells, a reader takes the first: it should be the one in the head.
        cuboids.sort_by_key(|one| (!is_first_screen(&one.cuboid, &self.schema), one.cuboid.cells));
        let (mut sections, mut later, mut listed) = (Vec::new(), Vec::new(), Vec::new());
        let mut bins = |axis: Axis| {
            (!listed.contains(&axis)).then(|| {
                listed.push(axis);
                (SectionId::bins(axis), &self.bins[axis.dimension][axis.level][..])
            })
        };
        for (index, Encoded { cuboid, bodies }) in cuboids.iter().copied().enumerate() {
            sections.extend(cuboid.axes.iter().copied().filter_map(&mut bins));
            let moments = cuboid.moments(&self.schema).map(|moment| SectionId::moment(index, moment));
            let ids = std::iter::once(SectionId::keys(index)).chain(moments);
            let mut own = ids.zip(bodies.iter().map(Vec::as_slice));
            sections.extend(own.by_ref().take(2));
            later.extend(own);
        }
        sections.extend(later);
        sections.extend(self.outlines.iter().map(|(id, body)| (*id, &body[..])));
        if let Some(learned) = &self.schema.learned {
            sections.extend(learned.axes().filter_map(bins));
            sections.push((SectionId::MODEL, &self.model));
        }
        sections.extend(self.recipe.as_deref().map(|body| (SectionId::RECIPE, body)));
        (cuboids.iter().map(|one| &one.cuboid).collect(), sections)
    }

    /// The length of the file with these cuboids.
    pub(super) fn len(&self, cuboids: &[&Encoded]) -> usize {
        let (cuboids, sections) = self.arrange(cuboids);
        head::file_len(&self.schema, &cuboids, &sections)
    }

    pub(super) fn write(&self, cuboids: &[&Encoded]) -> Result<Vec<u8>> {
        let (cuboids, sections) = self.arrange(cuboids);
        if sections.iter().any(|(_, body)| body.len() >= MAX_SECTION_BYTES as usize - 4) {
            return Err(too_large("the cells are"));
        }
        Ok(head::write(&self.schema, &cuboids, &sections))
    }
}
