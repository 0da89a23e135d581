//! A pass over one cuboid's cells, a block at a time: select, find each cell's slot, add up its moments.

use std::rc::Rc;

use super::block::Block;
use super::codes::{CodeSet, WORD_CELLS};
use super::groups::{Grouper, Groups, MAX_GROUPS, SparseSlots};
use super::index::{Index, Indexes};
use super::plan::selected_codes;
use super::request::Request;
use super::store::Store;
use crate::cuboid::Axis;
use crate::error::Result;
use crate::format::moments::Cells;
use crate::moment::Column;

/// So many slots are cheap enough to have one for every combination of keys, however few the cells.
const FEW_SLOTS: usize = 1 << 16;
/// What decoding a column of a block costs beside reading one, in the units of [`Scan::advance`].
const DECODE_COST: usize = 16;

enum Slots {
    /// One for every combination of keys.
    Dense,
    /// One for every combination of keys and every code of a moving brush's axis, whose filter is left out.
    Indexing(Axis, usize),
    Sparse(SparseSlots),
}

pub(super) struct Scan {
    cuboid: usize,
    filters: Vec<(usize, CodeSet)>,
    groupers: Rc<[Grouper]>,
    /// The number of combinations of keys, or `usize::MAX`.
    combinations: usize,
    slots: Slots,
    totals: Vec<Column>,
    next_block: usize,
    /// The next block's selected cells, while its moments are being decoded.
    selected: Option<Vec<u32>>,
    pub(super) cells_scanned: u64,
}

impl Scan {
    /// The sections must have been supplied and the domains loaded. With `moving`, a dimension whose brush is
    /// on the move, the scan builds an index along it if that is worth its memory.
    pub(super) fn new(store: &Store, cuboid: usize, request: &Request, moving: Option<usize>) -> Self {
        let (schema, layout) = (&store.head.schema, &store.head.cuboids[cuboid]);
        let position = |dimension| layout.position(dimension).expect("the cuboid covers the request");
        let groupers: Rc<[Grouper]> = (request.by.iter())
            .map(|by| {
                let position = position(by.dimension);
                Grouper::new(store, position, layout.axes[position], request, by)
            })
            .collect();
        let combinations =
            groupers.iter().fold(1usize, |product, grouper| product.saturating_mul(grouper.keys.len()));
        let cells = layout.cells as usize;
        // A place's groups are those of its present selection, and would not serve the next.
        let pans = |dimension: usize| {
            schema.dimensions[dimension].is_place() && request.by.iter().any(|by| by.dimension == dimension)
        };
        let moving = moving.filter(|dimension| !pans(*dimension));
        let moving = moving.map(|dimension| (layout.axes[position(dimension)], position(dimension)));
        let (slots, len) = match moving
            .map(|(axis, position)| (axis, position, combinations.saturating_mul(axis.bins(schema))))
        {
            Some((axis, position, len)) if Indexes::is_worthwhile(len, request, cells) => {
                (Slots::Indexing(axis, position), len)
            }
            _ if combinations <= FEW_SLOTS.max(cells.min(MAX_GROUPS)) => (Slots::Dense, combinations),
            _ => (Slots::Sparse(SparseSlots::new(groupers.len())), 0),
        };
        let filters = request.filters.iter().filter_map(|(dimension, selection)| {
            let axis = layout.axes[position(*dimension)];
            let applies = !matches!(slots, Slots::Indexing(moving, _) if moving == axis);
            applies.then(|| {
                (
                    position(*dimension),
                    CodeSet::new(selected_codes(store, axis, selection), axis.bins(schema)),
                )
            })
        });
        let totals = request.lanes.iter().map(|lane| {
            let exact = lane.moment.is_exact(|measure| schema.measures[measure].encoding);
            let mut totals = Column::for_totals(lane.moment, exact);
            totals.grow(lane.moment, len);
            totals
        });
        let (filters, totals) = (filters.collect(), totals.collect());
        Self {
            cuboid,
            filters,
            groupers,
            combinations,
            slots,
            totals,
            next_block: 0,
            selected: None,
            cells_scanned: 0,
        }
    }

    /// Works until `effort`, counted in values read, runs out. Says whether every block has been added.
    pub(super) fn advance(
        &mut self,
        store: &mut Store,
        request: &Request,
        effort: &mut usize,
    ) -> Result<bool> {
        let layout = &store.head.cuboids[self.cuboid];
        let (blocks, axes) = (layout.blocks(), layout.axes.len());
        while self.next_block < blocks && *effort > 0 {
            let len = store.head.cuboids[self.cuboid].block(self.next_block).len();
            let spent = match self.selected.take() {
                None if store.load_keys(self.cuboid, self.next_block)? => len * axes * DECODE_COST / 4,
                None => {
                    self.selected = Some(self.select(store.block(self.cuboid, self.next_block)));
                    self.cells_scanned += len as u64;
                    len / 4
                }
                Some(cells) if !cells.is_empty() && self.load_a_moment(store, request)? => {
                    self.selected = Some(cells);
                    len * DECODE_COST
                }
                Some(cells) => {
                    if !cells.is_empty() {
                        self.add(store.block(self.cuboid, self.next_block), &cells, request)?;
                    }
                    self.next_block += 1;
                    let hashing = if let Slots::Sparse(_) = self.slots { DECODE_COST } else { 1 };
                    cells.len() * (1 + self.groupers.len() * hashing + 2 * request.lanes.len())
                }
            };
            *effort = effort.saturating_sub(spent);
        }
        Ok(self.next_block == blocks)
    }

    fn load_a_moment(&self, store: &mut Store, request: &Request) -> Result<bool> {
        for lane in &request.lanes {
            if store.load_moment(self.cuboid, self.next_block, lane.moment)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn select(&self, block: &Block) -> Vec<u32> {
        let len = block.len();
        let mut words = vec![u64::MAX; len.div_ceil(WORD_CELLS)];
        if let Some(last) = words.last_mut() {
            *last >>= len.next_multiple_of(WORD_CELLS) - len;
        }
        for (position, set) in &self.filters {
            block.axes[*position].keep(set, &mut words);
        }
        let mut cells = Vec::with_capacity(words.iter().map(|word| word.count_ones() as usize).sum());
        for (mut word, first) in words.into_iter().zip((0u32..).step_by(WORD_CELLS)) {
            if word == u64::MAX {
                cells.extend(first..first + WORD_CELLS as u32);
            } else {
                cells.extend((0..word.count_ones()).map(|_| {
                    let cell = first + word.trailing_zeros();
                    word &= word - 1;
                    cell
                }));
            }
        }
        cells
    }

    fn add(&mut self, block: &Block, cells: &[u32], request: &Request) -> Result<()> {
        let mut slots = vec![0u32; cells.len()];
        if let Slots::Sparse(sparse) = &mut self.slots {
            sparse.assign(&self.groupers, block, cells, &mut slots)?;
            self.totals
                .iter_mut()
                .zip(&request.lanes)
                .for_each(|(totals, lane)| totals.grow(lane.moment, sparse.len()));
        } else {
            if let Slots::Indexing(_, position) = self.slots {
                block.axes[position].visit(cells, &mut slots, |slot, code| *slot = code as u32);
            }
            for grouper in self.groupers.iter() {
                let size = grouper.keys.len() as u32;
                block.axes[grouper.position]
                    .visit(cells, &mut slots, |slot, code| *slot = *slot * size + grouper.groups[code]);
            }
        }
        // Lanes that require the same measures are neighbours, so the cells that have them are found once.
        let (mut required, mut complete_slots, mut complete_cells) = (0, Vec::new(), Vec::new());
        for (totals, lane) in self.totals.iter_mut().zip(&request.lanes) {
            if lane.requires != 0 && lane.requires != required {
                required = lane.requires;
                let complete =
                    slots.iter().zip(cells).filter(|(_, cell)| block.lacks(**cell as usize) & required == 0);
                (complete_slots, complete_cells) = complete.unzip();
            }
            let (to, from) = if lane.requires == 0 {
                (&slots[..], cells)
            } else {
                (&complete_slots[..], &complete_cells[..])
            };
            totals.scatter(lane.moment, block.column(lane.moment), to, from);
        }
        Ok(())
    }

    /// The groups of a scan that has added every block. An index that it built is kept in `indexes`.
    pub(super) fn finish(self, store: &Store, request: &Request, indexes: &mut Indexes) -> Groups {
        match self.slots {
            Slots::Dense => Groups::from_dense(self.groupers, self.combinations, &self.totals),
            Slots::Sparse(sparse) => sparse.into_groups(self.groupers, &self.totals),
            Slots::Indexing(axis, _) => {
                let bins = axis.bins(&store.head.schema);
                let index = Index::new(request, self.cuboid, axis, bins, self.groupers, self.totals);
                let groups = index.answer(store, request);
                indexes.keep(index);
                groups
            }
        }
    }
}
