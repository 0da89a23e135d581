//! A dimension's bins in key order, and the coarser levels that keep a fine one out of the file's head.

use super::CellDimension;
use super::extent::span_and_bulk;
use super::lattice::SAVING;
use crate::calendar::TimeUnit;
use crate::domain::{Domain, Regrouping};
use crate::grid::{Grid, Key, NumberGrid};
use crate::moment::Column;
use crate::schema::{Dimension, Level};

/// A level with more bins than this gets a coarser one.
const SCREEN_BINS: usize = 1024;
/// A binary grid that gets levels goes on to this many bins, which is the side of a heatmap.
const HEATMAP_BINS: usize = 128;
/// The most categories that a coarse level names, and the fewest.
const TOP_CATEGORIES: std::ops::RangeInclusive<usize> = 16..=256;
/// The head's room for the names and counts of all dimensions' categories, before they are deflated.
const CATEGORY_BYTES: usize = 72_000;

pub(super) struct Pyramid {
    pub(super) dimension: Dimension,
    /// By level.
    pub(super) domains: Vec<Domain>,
    /// By level: for each code of the finest, the code there.
    codes: Vec<Vec<u32>>,
}

impl Pyramid {
    /// Renumbers the cells' codes in key order. Also gives, for each such code, its code once the categories
    /// past `top` are folded. The head is shared among `dimensions`.
    pub(super) fn new(given: &mut CellDimension, counts: &Column, dimensions: usize) -> (Self, Vec<u32>) {
        let (sorted, rows) = sort_bins(given, counts);
        let grid =
            if let Grid::Category { .. } = given.grid { Grid::Category { top: None } } else { given.grid };
        let Regrouping { domain, codes: fold } = sorted.regroup(&grid, &given.grid);
        let rows_in = |key: Key| {
            let code = domain.code(&key);
            fold.iter().zip(&rows).filter(|(folded, _)| Some(**folded) == code).map(|(_, rows)| rows).sum()
        };
        let mut bins =
            domain.keys.iter().filter_map(|key| if let Key::Bin(bin) = key { Some(*bin) } else { None });
        let [span, bulk] = match grid {
            Grid::Place { zoom } => span_and_bulk(&sorted.keys, &rows, zoom),
            _ => [bins.next().map(|first| (first, bins.next_back().unwrap_or(first))), None],
        };
        let dimension = Dimension {
            name: given.name.clone(),
            levels: Vec::new(),
            zone: given.zone.clone(),
            span,
            bulk,
            below: rows_in(Key::Below),
            above: rows_in(Key::Above),
            other: rows_in(Key::Other),
            missing: rows_in(Key::Missing),
        };
        let mut pyramid = Self { dimension, domains: Vec::new(), codes: Vec::new() };
        pyramid.push(grid, domain.regroup(&grid, &grid));
        if let Some(top) = head_categories(&domain, CATEGORY_BYTES / dimensions) {
            pyramid.push(
                Grid::Category { top: Some(top) },
                domain.regroup(&grid, &Grid::Category { top: Some(top) }),
            );
        }
        if domain.keys.len() > SCREEN_BINS {
            pyramid.coarsen(grid, &domain);
        }
        (pyramid, fold)
    }

    /// Adds levels until one is small enough for the head.
    fn coarsen(&mut self, grid: Grid, finest: &Domain) {
        let (times, enough) = if is_binary(&grid) { (4, HEATMAP_BINS) } else { (10, SCREEN_BINS) };
        // A place has a zoom to choose for every level, so it takes only those that will get a cuboid.
        let saving = if let Grid::Place { .. } = grid { SAVING as usize } else { 2 };
        let grids = std::iter::successors(coarser(&grid, times), |grid| coarser(grid, times));
        for coarse in grids.take_while(|coarse| grid.nests_in(coarse)) {
            let (Some(last), Some(level)) = (self.domains.last(), self.dimension.levels.last()) else {
                break;
            };
            let numbered = last.keys.iter().filter(|key| matches!(key, Key::Bin(_))).count();
            if numbered <= enough {
                break;
            }
            let coarsen = level.grid.coarsener(&coarse);
            let same =
                |a: &Key, b: &Key| matches!((a, b), (Key::Bin(a), Key::Bin(b)) if coarsen(*a) == coarsen(*b));
            if last.keys.chunk_by(same).count() * saving <= last.keys.len() {
                self.push(coarse, finest.regroup(&grid, &coarse));
            }
        }
    }

    fn push(&mut self, grid: Grid, level: Regrouping) {
        self.dimension.levels.push(Level { grid, bins: level.domain.keys.len() as u32 });
        self.domains.push(level.domain);
        self.codes.push(level.codes);
    }

    /// For each code of one level, its code on a coarser one.
    pub(super) fn map(&self, fine: usize, coarse: usize) -> Vec<u32> {
        let mut map = vec![0; self.domains[fine].keys.len()];
        self.codes[fine].iter().zip(&self.codes[coarse]).for_each(|(&from, &to)| map[from as usize] = to);
        map
    }
}

/// The bins that hold rows, in key order, and the rows of each. The cells' codes are changed to match.
fn sort_bins(given: &mut CellDimension, counts: &Column) -> (Domain, Vec<u64>) {
    let mut rows = vec![0u64; given.keys.len()];
    given.codes.iter().enumerate().for_each(|(cell, &code)| rows[code as usize] += counts.word(cell) as u64);
    let mut order: Vec<usize> = (0..rows.len()).filter(|&code| rows[code] > 0).collect();
    order.sort_unstable_by_key(|&code| &given.keys[code]);
    let mut renumbered = vec![0; rows.len()];
    order.iter().zip(0..).for_each(|(&old, new)| renumbered[old] = new);
    given.codes.iter_mut().for_each(|code| *code = renumbered[*code as usize]);

    let keys: Vec<Key> = order.iter().map(|&code| given.keys[code].clone()).collect();
    let rows: Vec<u64> = order.iter().map(|&code| rows[code]).collect();
    let mut commonest: Vec<usize> =
        (0..keys.len()).filter(|&code| matches!(keys[code], Key::Text(_))).collect();
    commonest.sort_by_key(|&code| std::cmp::Reverse(rows[code]));
    let mut ranks = vec![0; commonest.len()];
    commonest.iter().zip(0..).for_each(|(&code, rank)| ranks[code] = rank);
    (Domain { keys, ranks }, rows)
}

/// How many of the commonest categories the head names, if it has no room for all.
fn head_categories(domain: &Domain, room_bytes: usize) -> Option<u32> {
    const BYTES_BESIDE_NAME: usize = 5;
    let mut sizes = vec![0; domain.ranks.len()];
    for (key, &rank) in domain.keys.iter().zip(&domain.ranks) {
        sizes[rank as usize] = if let Key::Text(text) = key { text.len() + BYTES_BESIDE_NAME } else { 0 };
    }
    let totals = sizes.iter().scan(0, |total, size| Some(std::mem::replace(total, *total + size)));
    let fitting = totals.take_while(|total| *total < room_bytes).count();
    let top = fitting.clamp(*TOP_CATEGORIES.start(), *TOP_CATEGORIES.end());
    (sizes.len() > fitting.clamp(top, SCREEN_BINS)).then_some(top as u32)
}

/// Whether a grid comes from halving a range, so that its bins will be regrouped by powers of two and not of ten.
fn is_binary(grid: &Grid) -> bool {
    let Grid::Number(grid) = grid else { return false };
    let bins = grid.min.and(grid.max).and_then(|max| grid.locate(max));
    let digits = grid.width.mantissa();
    // 1/8 is 0.125, and each further halving is another factor of five.
    (digits % 125 == 0 && digits % 2 == 1) || matches!(bins, Some((bins, true)) if bins.count_ones() == 1)
}

/// The next grid to try as a level. A number's bins grow so many `times`.
fn coarser(grid: &Grid, times: i64) -> Option<Grid> {
    Some(match *grid {
        Grid::Number(fine) => Grid::Number(NumberGrid { width: fine.width.checked_mul(times)?, ..fine }),
        Grid::Place { zoom } => Grid::Place { zoom: zoom.checked_sub(1)? },
        Grid::Time(TimeUnit::Minute) => Grid::Time(TimeUnit::Hour),
        Grid::Time(TimeUnit::Hour) => Grid::Time(TimeUnit::Day),
        Grid::Time(TimeUnit::Day) => Grid::Time(TimeUnit::Month),
        Grid::Time(TimeUnit::Month | TimeUnit::Quarter) => Grid::Time(TimeUnit::Year),
        Grid::Time(TimeUnit::Week | TimeUnit::Year) | Grid::Part(_) | Grid::Category { .. } => return None,
    })
}
