//! A whole cuboid in memory, and the rolling up of one into a smaller one.

use std::borrow::Borrow;

use rayon::prelude::*;

use super::levels::Pyramid;
use crate::cuboid::{Axis, Cuboid, Detail};
use crate::moment::{Column, Moment};
use crate::schema::Schema;

pub(super) struct Table {
    pub(super) cuboid: Cuboid,
    /// A column for each axis, and then, if the cuboid is keyed so, one of the measures that each cell lacks.
    pub(super) keys: Vec<Vec<u32>>,
    /// In the order of [`Cuboid::moments`].
    pub(super) moments: Vec<Column>,
}

/// A key column of the new cuboid: an old column, and what each of its codes becomes.
pub(super) struct Mapped<'a> {
    codes: &'a [u32],
    map: Option<Vec<u32>>,
    size: u64,
}

impl<'a> Mapped<'a> {
    pub(super) fn plain(codes: &'a [u32]) -> Self {
        Self { codes, map: None, size: codes.iter().max().map_or(1, |&most| u64::from(most) + 1) }
    }

    fn through(codes: &'a [u32], map: Vec<u32>) -> Self {
        Self { codes, size: Mapped::plain(&map).size, map: Some(map) }
    }

    fn get(&self, cell: usize) -> u32 {
        self.map.as_ref().map_or(self.codes[cell], |map| map[self.codes[cell] as usize])
    }
}

/// For each cell, the place of its key among the distinct keys in order; and how many of those there are.
fn rank(columns: &[Mapped], len: usize) -> (Vec<u32>, usize) {
    let (mut keys, mut size) = (vec![0u64; len], 1u64);
    for column in columns {
        if size.checked_mul(column.size).is_none() {
            let (ranks, distinct) = rank_numbers(&keys, size);
            (keys, size) = (ranks.into_iter().map(u64::from).collect(), distinct as u64);
        }
        keys.iter_mut()
            .enumerate()
            .for_each(|(cell, key)| *key = *key * column.size + u64::from(column.get(cell)));
        size *= column.size;
    }
    rank_numbers(&keys, size)
}

/// Ranks numbers below `size`: through a bitmap where that is no larger than they are, and else by sorting.
fn rank_numbers(numbers: &[u64], size: u64) -> (Vec<u32>, usize) {
    if size / 64 <= numbers.len() as u64 {
        let mut words = vec![(0u64, 0u32); size as usize / 64 + 1];
        numbers.iter().for_each(|number| words[(number / 64) as usize].0 |= 1 << (number % 64));
        let mut distinct = 0;
        for (bits, before) in &mut words {
            *before = distinct;
            distinct += bits.count_ones();
        }
        let rank = |number: &u64| {
            let (bits, before) = words[(number / 64) as usize];
            before + (bits & ((1 << (number % 64)) - 1)).count_ones()
        };
        return (numbers.iter().map(rank).collect(), distinct as usize);
    }
    let mut sorted: Vec<(u64, u32)> = numbers.iter().copied().zip(0..).collect();
    sorted.par_sort_unstable_by_key(|(number, _)| *number);
    let (mut ranks, mut distinct) = (vec![0; numbers.len()], 0);
    for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
        equal.iter().for_each(|(_, cell)| ranks[*cell as usize] = distinct);
        distinct += 1;
    }
    (ranks, distinct as usize)
}

/// Adds up the cells that agree on `columns`, and gives their number, keys and moments. `kinds` says which moments
/// those are, and whether each is exact. Floats are added in the order of the cells given.
pub(super) fn add_up<C: Borrow<Column> + Send>(
    columns: &[Mapped],
    len: usize,
    moments: Vec<C>,
    kinds: Vec<(Moment, bool)>,
) -> (usize, Vec<Vec<u32>>, Vec<Column>) {
    let (slots, cells) = rank(columns, len);
    let all: Vec<u32> = (0..len as u32).collect();
    let mut samples = vec![0; cells];
    slots.iter().zip(&all).for_each(|(&slot, &cell)| samples[slot as usize] = cell);
    let keys =
        columns.par_iter().map(|column| samples.iter().map(|&cell| column.get(cell as usize)).collect());
    let moments = moments.into_par_iter().zip(kinds).map(|(values, (moment, is_exact))| {
        if cells == len {
            return values.borrow().gather(&samples);
        }
        let mut totals = Column::for_totals(moment, is_exact);
        totals.grow(moment, cells);
        totals.scatter(moment, values.borrow(), &slots, &all);
        if let Column::Wide(totals) = totals { Column::narrowest(totals) } else { totals }
    });
    (cells, keys.collect(), moments.collect())
}

fn roll_up<C: Borrow<Column> + Send>(
    cuboid: Cuboid,
    columns: &[Mapped],
    len: usize,
    moments: Vec<C>,
    schema: &Schema,
) -> Table {
    let kinds = cuboid
        .moments(schema)
        .map(|moment| (moment, moment.is_exact(|measure| schema.measures[measure].encoding)));
    let (cells, keys, moments) = add_up(columns, len, moments, kinds.collect());
    Table { cuboid: Cuboid { cells: cells as u32, ..cuboid }, keys, moments }
}

impl Table {
    /// The base cuboid, from cells in any order. `columns` and `folds` are by dimension.
    pub(super) fn base(
        schema: &Schema,
        axes: Vec<Axis>,
        columns: Vec<Vec<u32>>,
        folds: &[Vec<u32>],
        lacks: Vec<u32>,
        moments: Vec<Column>,
    ) -> Self {
        let cuboid = Cuboid { axes, cells: 0, detail: Detail::All };
        let keyed = cuboid.keyed_by_missing(schema);
        let given = cuboid.axes.iter().map(|axis| &columns[axis.dimension]).chain(keyed.then_some(&lacks));
        let given: Vec<Mapped> = given.map(|codes| Mapped::plain(codes)).collect();
        let sorted = roll_up(cuboid.clone(), &given, lacks.len(), moments, schema);
        if folds.iter().all(|fold| fold.iter().copied().eq(0..fold.len() as u32)) {
            return sorted;
        }
        // Only now are cells merged, in an order that owes nothing to how they came.
        let mut folded: Vec<Mapped> = sorted.keys.iter().map(|codes| Mapped::plain(codes)).collect();
        for (column, axis) in folded.iter_mut().zip(&cuboid.axes) {
            *column = Mapped::through(column.codes, folds[axis.dimension].clone());
        }
        roll_up(cuboid, &folded, sorted.cuboid.cells as usize, sorted.moments, schema)
    }

    pub(super) fn len(&self) -> usize {
        self.cuboid.cells as usize
    }

    fn columns(&self, smaller: &Cuboid, schema: &Schema, pyramids: &[Pyramid]) -> Vec<Mapped<'_>> {
        let axes = smaller.axes.iter().map(|axis| {
            let position = self.cuboid.position(axis.dimension).expect("a parent has its child's dimensions");
            match self.cuboid.axes[position].level {
                level if level == axis.level => {
                    Mapped { codes: &self.keys[position], map: None, size: axis.bins(schema).max(1) as u64 }
                }
                level => {
                    Mapped::through(&self.keys[position], pyramids[axis.dimension].map(level, axis.level))
                }
            }
        });
        let lacks = self.keys.last().filter(|_| smaller.keyed_by_missing(schema));
        axes.chain(lacks.map(|lacks| Mapped::plain(lacks))).collect()
    }

    /// How many cells a cuboid derived from this one would have.
    pub(super) fn count(&self, smaller: &Cuboid, schema: &Schema, pyramids: &[Pyramid]) -> u32 {
        rank(&self.columns(smaller, schema, pyramids), self.len()).1 as u32
    }

    pub(super) fn derive(&self, smaller: &Cuboid, schema: &Schema, pyramids: &[Pyramid]) -> Self {
        let moments = self.cuboid.moments(schema).zip(&self.moments);
        let moments =
            moments.filter(|(moment, _)| smaller.detail.has(*moment)).map(|(_, values)| values).collect();
        roll_up(smaller.clone(), &self.columns(smaller, schema, pyramids), self.len(), moments, schema)
    }
}
