//! The commonest categories of the dimensions that have a `top`. They are counted in a pass of their own, so that the
//! rest never become cells. If the names outgrow the memory, half of them are put off to a further pass.

use std::cmp::Reverse;
use std::hash::BuildHasher;
use std::sync::Mutex;

use anyhow::Result;
use rayon::iter::{ParallelBridge, ParallelIterator};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Feed;
use crate::aggregate::{Part, Rows, lock};
use crate::column::{Column, Values};
use crate::terminal;

/// What a name takes in the table beside its letters.
const ENTRY_BYTES: usize = 96;

/// The names whose hashes have these bits under this mask.
#[derive(Clone, Copy, Default)]
struct Share {
    mask: u64,
    bits: u64,
}

#[derive(Default)]
struct Count {
    /// The last is being counted, and the others wait.
    shares: Vec<Share>,
    rows: FxHashMap<String, u64>,
    bytes: usize,
    /// Of the shares that are done.
    best: Vec<(Reverse<u64>, String)>,
}

impl Share {
    fn has(self, name: &str) -> bool {
        FxBuildHasher.hash_one(name).rotate_left(32) & self.mask == self.bits
    }
}

impl Count {
    fn add(&mut self, names: &[String], rows: &[u64], most_bytes: usize) {
        let Some(&share) = self.shares.last() else { return };
        for (name, &rows) in names.iter().zip(rows).filter(|(name, rows)| **rows > 0 && share.has(name)) {
            match self.rows.get_mut(name) {
                Some(known) => *known += rows,
                None => {
                    self.rows.insert(name.clone(), rows);
                    self.bytes += name.len() + ENTRY_BYTES;
                }
            }
        }
        if self.bytes > most_bytes && self.rows.len() > 1 {
            let kept = Share { mask: share.mask << 1 | 1, ..share };
            self.shares.pop();
            self.shares.extend([Share { bits: share.bits | (share.mask + 1), ..kept }, kept]);
            self.rows.retain(|name, _| kept.has(name));
            self.bytes = self.rows.keys().map(|name| name.len() + ENTRY_BYTES).sum();
        }
    }

    /// Ties go by code point.
    fn finish_share(&mut self, top: usize) {
        self.best.extend(self.rows.drain().map(|(name, rows)| (Reverse(rows), name)));
        self.best.sort_unstable();
        self.best.truncate(top);
        self.shares.pop();
        self.bytes = 0;
    }
}

fn add(count: &Mutex<Count>, column: &Column, most_bytes: usize) {
    if let Values::Text { codes, dictionary } = &column.values {
        let mut rows = vec![0; dictionary.len()];
        (0..codes.len()).filter(|row| column.has(*row)).for_each(|row| rows[codes[row] as usize] += 1);
        lock(count).add(dictionary, &rows, most_bytes);
    }
}

/// For each of a feed's dimensions, so many names.
pub(super) fn find(feed: &Feed, tops: &[usize], memory_bytes: usize) -> Result<Vec<Vec<String>>> {
    let counts = Vec::from_iter(
        tops.iter().map(|_| Mutex::new(Count { shares: vec![Share::default()], ..Count::default() })),
    );
    let most_bytes = (memory_bytes / tops.len().max(1)).max(1 << 20);
    while counts.iter().any(|count| !lock(count).shares.is_empty()) {
        let progress = terminal::progress("Finding the commonest", feed.joined.table.size_bytes());
        let failures = feed.parts(&progress)?.enumerate().par_bridge().filter_map(|(index, part)| {
            let mut sink = |rows: &Rows| {
                counts
                    .iter()
                    .zip(&rows.dimensions)
                    .for_each(|(count, column)| add(count, column, most_bytes));
                Ok(())
            };
            Some((index, part.and_then(|part| part.read(&mut sink)).err()?))
        });
        failures.min_by_key(|(index, _)| *index).map_or(Ok(()), |(_, error)| Err(error))?;
        counts.iter().zip(tops).for_each(|(count, top)| lock(count).finish_share(*top));
    }
    Ok(counts.iter().map(|count| lock(count).best.drain(..).map(|(_, name)| name).collect()).collect())
}
