//! A block of cells, decoded into columns.

use super::codes::Codes;
use crate::cuboid::Cuboid;
use crate::format::keys;
use crate::format::moments::Cells;
use crate::moment::{Column, Moment};
use crate::schema::Schema;

pub(super) struct Block {
    len: usize,
    /// One column for each of the cuboid's axes.
    pub(super) axes: Vec<Codes>,
    /// For each cell, a bit for each measure that its rows lack.
    pub(super) lacks: Option<Codes>,
    /// By [`Moment::index`]. A moment is decoded when a scan first selects a cell of this block.
    moments: Vec<Option<Column>>,
}

impl Block {
    pub(super) fn read(bytes: &[u8], cuboid: &Cuboid, index: usize, schema: &Schema) -> Option<Self> {
        let len = cuboid.block(index).len();
        let keyed = cuboid.keyed_by_missing(schema);
        let columns = keys::read(bytes, cuboid.axes.len() + usize::from(keyed), len)?;
        let mut axes: Vec<Codes> = columns.into_iter().map(Codes::new).collect();
        let lacks = if keyed { axes.pop() } else { None };
        let in_domain =
            axes.iter().zip(&cuboid.axes).all(|(codes, axis)| (codes.greatest as usize) < axis.bins(schema));
        in_domain.then_some(Self { len, axes, lacks, moments: Vec::new() })
    }

    pub(super) fn has(&self, moment: Moment) -> bool {
        matches!(self.moments.get(moment.index()), Some(Some(_)))
    }

    pub(super) fn insert(&mut self, moment: Moment, column: Column) {
        self.moments.resize(self.moments.len().max(moment.index() + 1), None);
        self.moments[moment.index()] = Some(column);
    }
}

impl Cells for Block {
    fn len(&self) -> usize {
        self.len
    }

    fn codes(&self, axis: usize) -> Option<Vec<u32>> {
        let codes = self.axes.get(axis)?;
        Some((0..self.len).map(|cell| codes.get(cell)).collect())
    }

    fn lacks(&self, cell: usize) -> u32 {
        self.lacks.as_ref().map_or(0, |lacks| lacks.get(cell))
    }

    fn column(&self, moment: Moment) -> &Column {
        self.moments[moment.index()].as_ref().expect("a moment is loaded before it is read")
    }
}
