//! The index of a moving brush. When requests differ only in what they select in one dimension, the totals
//! are gathered once for every bin of it. Each further move then costs a subtraction for each group.

use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

use super::groups::{Grouper, Groups};
use super::plan::{level_fits, selected_codes};
use super::request::Request;
use super::store::Store;
use crate::cuboid::Axis;
use crate::grid::Key;
use crate::moment::{Column, Moment};

/// The most totals in one index, and in all of them; a total takes 8 to 32 bytes.
const MAX_INDEX_TOTALS: usize = 3_000_000;
const MAX_KEPT_TOTALS: usize = 8_000_000;
/// How many indexes and requests are remembered: more than any dashboard has views.
const REMEMBERED: usize = 64;

/// One lane's totals, in rows that have a slot for each group.
enum Table {
    /// Row `r` totals the bins up to and with `r`. Whole numbers subtract without residue.
    Prefix(Column),
    /// A binary tree: row `bins + b` is bin `b`, and row `r` totals rows `2r` and `2r + 1`. Extremes cannot be
    /// subtracted, and floats would keep the rounding of whatever lies before the brush.
    Tree(Column),
}

pub(super) struct Index {
    request: Request,
    pub(super) cuboid: usize,
    pub(super) axis: Axis,
    bins: usize,
    groupers: Rc<[Grouper]>,
    width: usize,
    tables: Vec<Table>,
}

fn accumulate<T: Copy>(totals: &mut [T], width: usize, add: impl Fn(T, T) -> T) {
    for slot in width..totals.len() {
        totals[slot] = add(totals[slot], totals[slot - width]);
    }
}

fn subtract<T: Copy>(totals: &mut [T], row: &[T], minus: impl Fn(T, T) -> T) {
    totals.iter_mut().zip(row).for_each(|(total, value)| *total = minus(*total, *value));
}

impl Table {
    /// From a row for each bin.
    fn new(mut totals: Column, moment: Moment, bins: usize, width: usize) -> Self {
        match &mut totals {
            Column::Word(values) if !moment.is_extreme() => accumulate(values, width, i64::wrapping_add),
            Column::Wide(values) => accumulate(values, width, i128::wrapping_add),
            _ => {
                let mut tree = totals.empty(moment, 2 * bins * width);
                tree.add_run(moment, bins * width, &totals, 0..bins * width);
                for row in (1..bins).rev() {
                    let children = tree.slice(2 * row * width..(2 * row + 2) * width);
                    tree.add_run(moment, row * width, &children, 0..width);
                    tree.add_run(moment, row * width, &children, width..2 * width);
                }
                return Self::Tree(tree);
            }
        }
        Self::Prefix(totals)
    }

    /// The totals over some ranges of bins.
    fn total(&self, moment: Moment, ranges: &[Range<u32>], bins: usize, width: usize) -> Column {
        let (Self::Prefix(rows) | Self::Tree(rows)) = self;
        let row = |row: usize| row * width..(row + 1) * width;
        let mut totals = rows.empty(moment, width);
        for range in ranges {
            let (start, end) = (range.start as usize, range.end as usize);
            if let Self::Prefix(_) = self {
                totals.add_run(moment, 0, rows, row(end - 1));
                match (&mut totals, rows, start.checked_sub(1).map(row)) {
                    (Column::Word(totals), Column::Word(rows), Some(row)) => {
                        subtract(totals, &rows[row], i64::wrapping_sub)
                    }
                    (Column::Wide(totals), Column::Wide(rows), Some(row)) => {
                        subtract(totals, &rows[row], i128::wrapping_sub)
                    }
                    _ => {}
                }
                continue;
            }
            let (mut left, mut right) = (start + bins, end + bins);
            while left < right {
                for node in [(left % 2 == 1).then_some(left), (right % 2 == 1).then_some(right - 1)]
                    .into_iter()
                    .flatten()
                {
                    totals.add_run(moment, 0, rows, row(node));
                }
                (left, right) = (left.div_ceil(2), right / 2);
            }
        }
        totals
    }
}

impl Index {
    /// From the totals of a scan that left out the filter on `axis`, with a row for each of its bins.
    pub(super) fn new(
        request: &Request,
        cuboid: usize,
        axis: Axis,
        bins: usize,
        groupers: Rc<[Grouper]>,
        totals: Vec<Column>,
    ) -> Self {
        let width = groupers.iter().map(|grouper| grouper.keys.len()).product();
        let tables = totals
            .into_iter()
            .zip(&request.lanes)
            .map(|(totals, lane)| Table::new(totals, lane.moment, bins, width));
        Self { request: request.clone(), cuboid, axis, bins, tables: tables.collect(), groupers, width }
    }

    fn serves(&self, store: &Store, request: &Request) -> bool {
        request.differs_only_in(self.axis.dimension, &self.request)
            && request
                .filter(self.axis.dimension)
                .is_some_and(|selection| level_fits(store, self.axis, selection))
    }

    /// The groups of a request that this serves.
    pub(super) fn answer(&self, store: &Store, request: &Request) -> Groups {
        let selection =
            request.filter(self.axis.dimension).expect("the request filters the index's dimension");
        let ranges = selected_codes(store, self.axis, selection);
        let lanes = self.tables.iter().zip(&request.lanes);
        let totals: Vec<Column> =
            lanes.map(|(table, lane)| table.total(lane.moment, &ranges, self.bins, self.width)).collect();
        Groups::from_dense(Rc::clone(&self.groupers), self.width, &totals)
    }

    /// The keys of the first entry of `by`.
    pub(super) fn keys(&self) -> &[Key] {
        &self.groupers[0].keys
    }

    /// Each group's rows up to the end of one range of codes, and those before it. An empty list stands for zeros.
    pub(super) fn counts(&self, range: Range<u32>) -> Option<[&[i64]; 2]> {
        let Table::Prefix(Column::Word(rows)) = &self.tables[0] else { return None };
        Some(
            [range.end, range.start].map(|code| {
                &rows[(code as usize).saturating_sub(1) * self.width..code as usize * self.width]
            }),
        )
    }

    fn size(&self) -> usize {
        self.bins * self.width * self.tables.len()
    }
}

#[derive(Default)]
pub(super) struct Indexes {
    /// The last used first.
    kept: VecDeque<Rc<Index>>,
    /// The requests that were scanned for, the newest first.
    scanned: VecDeque<Request>,
}

impl Indexes {
    /// Whether an index with so many slots fits, and costs no more than a few scans of the cells.
    pub(super) fn is_worthwhile(slots: usize, request: &Request, cells: usize) -> bool {
        slots.saturating_mul(request.lanes.len()) <= MAX_INDEX_TOTALS && slots / 16 <= cells.max(1 << 12)
    }

    pub(super) fn find(&mut self, store: &Store, request: &Request) -> Option<&Rc<Index>> {
        let index = self.kept.remove(self.kept.iter().position(|index| index.serves(store, request))?)?;
        self.kept.push_front(index);
        self.kept.front()
    }

    pub(super) fn keep(&mut self, index: Index) {
        self.kept.push_front(Rc::new(index));
        while self.kept.len() > REMEMBERED
            || self.kept.iter().map(|index| index.size()).sum::<usize>() > MAX_KEPT_TOTALS
        {
            self.kept.pop_back();
        }
    }

    /// Notes a request that must be scanned for. Gives the dimension in which alone it differs from a recent one.
    pub(super) fn note(&mut self, request: &Request) -> Option<usize> {
        let moving = self.scanned.iter().find_map(|recent| {
            let (changed, _) =
                request.filters.iter().zip(&recent.filters).find(|(now, before)| now != before)?;
            request.differs_only_in(changed.0, recent).then_some(changed.0)
        });
        self.scanned.truncate(REMEMBERED - 1);
        self.scanned.push_front(request.clone());
        moving
    }
}
