//! The totals of a request's non-empty groups, and the slots in which a scan gathers them.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::block::Block;
use super::plan::{requested_codes, selected_codes};
use super::request::{Breakdown, Classes, Request};
use super::store::Store;
use crate::cuboid::Axis;
use crate::domain::Domain;
use crate::error::{Result, refuse};
use crate::grid::{Grid, Key};
use crate::moment::Column;
use crate::tile::Tile;

/// The most groups that one request may have.
pub(super) const MAX_GROUPS: usize = 5_000_000;

/// How one axis of a cuboid is grouped.
pub(crate) struct Grouper {
    /// The axis' place in the cuboid.
    pub(super) position: usize,
    /// For each code, its group's place among `keys`.
    pub(super) groups: Vec<u32>,
    pub(super) keys: Vec<Key>,
}

/// A stable sort of `order` by each item's entry of `places`, which are under `size`.
pub(super) fn counting_sort(order: &mut [u32], places: &[u32], size: usize) {
    let mut starts = vec![0; size + 1];
    places.iter().for_each(|&place| starts[place as usize + 1] += 1);
    (1..starts.len()).for_each(|place| starts[place] += starts[place - 1]);
    for item in Vec::from(&*order) {
        let start = &mut starts[places[item as usize] as usize];
        order[*start] = item;
        *start += 1;
    }
}

impl Grouper {
    /// For an entry of a request's `by`, on an axis whose bins have been loaded.
    pub(super) fn new(store: &Store, position: usize, axis: Axis, request: &Request, by: &Breakdown) -> Self {
        let dimension = &store.head.schema.dimensions[axis.dimension];
        let grid = dimension.levels[axis.level].grid;
        if dimension.is_place() {
            let selected = requested_codes(store, axis, request);
            return Self::of_tiles(position, store.domain(axis), [grid, by.grid], &selected);
        }
        if crate::IS_FULL
            && let Some(classes) = by.classes
        {
            return Self::of_classes(store, position, axis, &request.classes[classes]);
        }
        let regrouping = store.domain(axis).regroup(&grid, &by.grid);
        Self { position, groups: regrouping.codes, keys: regrouping.domain.keys }
    }

    /// The named groups come first, in their order. A category that has a group's name is in that group.
    fn of_classes(store: &Store, position: usize, axis: Axis, classes: &Classes) -> Self {
        let domain = store.domain(axis);
        let mut keys: Vec<Key> = classes.iter().map(|(name, _)| Key::Text(name.clone())).collect();
        let mut groups = vec![u32::MAX; domain.keys.len()];
        for (group, key) in keys.iter().enumerate() {
            domain.code(key).into_iter().for_each(|code| groups[code as usize] = group as u32);
        }
        for (group, (_, selection)) in classes.iter().enumerate().rev() {
            for codes in selected_codes(store, axis, selection) {
                groups[codes.start as usize..codes.end as usize].fill(group as u32);
            }
        }
        for (group, key) in groups.iter_mut().zip(&domain.keys).filter(|(group, _)| **group == u32::MAX) {
            *group = keys.len() as u32;
            keys.push(key.clone());
        }
        Self { position, groups, keys }
    }

    /// Groups a place's tiles by x and then y. Only the `selected` codes get a group, so that a map that looks at
    /// a few of millions of tiles pays for those few.
    fn of_tiles(position: usize, domain: &Domain, grids: [Grid; 2], selected: &[Range<u32>]) -> Self {
        const DIGIT_BITS: u32 = 13;
        let coarsen = grids[0].coarsener(&grids[1]);
        let codes = || selected.iter().flat_map(|range| range.start as usize..range.end as usize);
        let (mut groups, mut keys, mut columns) = (vec![0; domain.keys.len()], Vec::new(), Vec::new());
        for code in codes() {
            let key = &domain.keys[code];
            let key = if let Key::Bin(bin) = key { Key::Bin(coarsen(*bin)) } else { key.clone() };
            if keys.last() != Some(&key) {
                columns.push(if let Key::Bin(bin) = key { Tile::from_bin(bin).x } else { u32::MAX });
                keys.push(key);
            }
            groups[code] = keys.len() as u32 - 1;
        }
        // The tiles of one column are already in the order of y.
        let mut order: Vec<u32> = (0..keys.len() as u32).collect();
        for shift in [0, DIGIT_BITS] {
            let digits: Vec<u32> = columns.iter().map(|x| (x >> shift) % (1 << DIGIT_BITS)).collect();
            counting_sort(&mut order, &digits, 1 << DIGIT_BITS);
        }
        let mut places = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&group, place)| places[group as usize] = place);
        codes().for_each(|code| groups[code] = places[groups[code] as usize]);
        Self { position, groups, keys: order.iter().map(|&group| keys[group as usize].clone()).collect() }
    }
}

/// Groups in key order.
pub(crate) struct Groups {
    pub(crate) len: usize,
    groupers: Rc<[Grouper]>,
    /// For each entry of `by`, each group's place among that grouper's keys.
    places: Vec<Vec<u32>>,
    /// In the order of the request's lanes.
    pub(crate) lanes: Vec<Column>,
}

impl Groups {
    pub(crate) fn key(&self, by: usize, group: usize) -> &Key {
        &self.groupers[by].keys[self.key_place(by, group)]
    }

    /// How many keys an entry of `by` could have.
    pub(crate) fn key_count(&self, by: usize) -> usize {
        self.groupers[by].keys.len()
    }

    /// The place of a group's key among them.
    pub(crate) fn key_place(&self, by: usize, group: usize) -> usize {
        self.places[by][group] as usize
    }

    /// The runs of groups that agree on all but the last `inner` entries of `by`. They match the groups of the
    /// same request without those entries, one for one.
    pub(crate) fn runs(&self, inner: usize) -> Vec<Range<usize>> {
        let outer = &self.places[..self.places.len() - inner];
        let starts =
            (1..self.len).filter(|&group| outer.iter().any(|places| places[group] != places[group - 1]));
        let ends = starts.chain((self.len > 0 || outer.is_empty()).then_some(self.len));
        ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).collect()
    }

    /// The non-empty groups among totals with a slot for every combination of keys, the last varying fastest.
    pub(super) fn from_dense(groupers: Rc<[Grouper]>, slots: usize, totals: &[Column]) -> Self {
        let filled: Vec<u32> = (0..slots as u32)
            .filter(|&slot| groupers.is_empty() || totals[0].word(slot as usize) != 0)
            .collect();
        let mut stride = slots as u32;
        let places = groupers.iter().map(|grouper| {
            let size = grouper.keys.len() as u32;
            stride /= size.max(1);
            filled.iter().map(|slot| slot / stride % size).collect()
        });
        let lanes = totals.iter().map(|totals| totals.gather(&filled)).collect();
        Self { len: filled.len(), places: places.collect(), lanes, groupers }
    }
}

/// Slots handed out as groups turn up, for when most combinations of keys are empty.
pub(super) struct SparseSlots {
    /// For each grouper, the number given to each pair of a number so far and a place among its keys.
    numbers: Vec<FxHashMap<u64, u32>>,
    /// For each grouper, each slot's place among its keys.
    places: Vec<Vec<u32>>,
}

impl SparseSlots {
    pub(super) fn new(groupers: usize) -> Self {
        Self { numbers: vec![FxHashMap::default(); groupers], places: vec![Vec::new(); groupers] }
    }

    pub(super) fn len(&self) -> usize {
        self.places.first().map_or(1, Vec::len)
    }

    /// Finds the slots of some of a block's cells. `slots` starts as zeros.
    pub(super) fn assign(
        &mut self,
        groupers: &[Grouper],
        block: &Block,
        cells: &[u32],
        slots: &mut [u32],
    ) -> Result<()> {
        for (grouper, numbers) in groupers.iter().zip(&mut self.numbers) {
            let codes = &block.axes[grouper.position];
            for (slot, &cell) in slots.iter_mut().zip(cells) {
                let pair =
                    u64::from(*slot) << 32 | u64::from(grouper.groups[codes.get(cell as usize) as usize]);
                let next = numbers.len() as u32;
                *slot = *numbers.entry(pair).or_insert(next);
            }
        }
        for (&slot, &cell) in slots.iter().zip(cells) {
            if slot as usize == self.len() {
                for (grouper, places) in groupers.iter().zip(&mut self.places) {
                    places.push(grouper.groups[block.axes[grouper.position].get(cell as usize) as usize]);
                }
            }
        }
        if self.len() > MAX_GROUPS {
            refuse!("the result would have more than {MAX_GROUPS} groups; filter, or coarsen `by`");
        }
        Ok(())
    }

    /// Puts the slots in key order, by one counting sort for each grouper from the last to the first.
    pub(super) fn into_groups(self, groupers: Rc<[Grouper]>, totals: &[Column]) -> Groups {
        let mut order: Vec<u32> = (0..self.len() as u32).collect();
        for (grouper, places) in groupers.iter().zip(&self.places).rev() {
            counting_sort(&mut order, places, grouper.keys.len());
        }
        let places =
            self.places.iter().map(|places| order.iter().map(|&slot| places[slot as usize]).collect());
        let lanes = totals.iter().map(|totals| totals.gather(&order)).collect();
        Groups { len: order.len(), groupers, places: places.collect(), lanes }
    }
}
