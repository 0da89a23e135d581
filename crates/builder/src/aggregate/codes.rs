//! Numbering a dimension's bins as they turn up. Threads share one dictionary, and each remembers what it has
//! looked up. The numbers depend on which thread comes first; the file's writer renumbers them in key order.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use pocketcube_cube::{Key, MAX_BIN, MAX_BINS};
use rustc_hash::{FxHashMap, FxHashSet};

use super::turns::lock;
use super::{BadValue, DimensionPlan, Keep, bins};
use crate::column::{Column, Values};

/// What a bin takes at a build's peak, beside the three copies of a category's name.
const BIN_BYTES: usize = 160;
const UNKNOWN: u32 = u32::MAX;
/// A thread remembers the codes of this many bins, by the low bits of their numbers.
const REMEMBERED_BINS: usize = 1 << 14;

pub(super) struct Dictionary {
    codes: Mutex<FxHashMap<Key, u32>>,
    /// The categories that keep their names, if not all do.
    kept: Option<FxHashSet<String>>,
    bytes: AtomicUsize,
}

impl Dictionary {
    pub(super) fn new(plan: &DimensionPlan) -> Self {
        let kept =
            if let Keep::Named(names) = &plan.keep { Some(names.iter().cloned().collect()) } else { None };
        Self { codes: Mutex::default(), kept, bytes: AtomicUsize::new(0) }
    }

    /// `None` once the dimension has too many bins.
    fn code(&self, key: Key) -> Option<u32> {
        let mut codes = lock(&self.codes);
        let next = codes.len() as u32;
        let new = |key: &Key| {
            let name_bytes = if let Key::Text(name) = key { name.len() } else { 0 };
            self.bytes.fetch_add(BIN_BYTES + 3 * name_bytes, Ordering::Relaxed);
            next
        };
        Some(*codes.entry(key).or_insert_with_key(new)).filter(|code| (*code as usize) < MAX_BINS)
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes.load(Ordering::Relaxed)
    }

    fn category(&self, text: &str) -> Option<u32> {
        let kept = self.kept.as_ref().is_none_or(|kept| kept.contains(text));
        self.code(if kept { Key::Text(text.into()) } else { Key::Other })
    }

    /// The keys, by code.
    pub(super) fn into_keys(self) -> Vec<Key> {
        let codes = std::mem::take(&mut *lock(&self.codes));
        let mut keys = vec![Key::Missing; codes.len()];
        codes.into_iter().for_each(|(key, code)| keys[code as usize] = key);
        keys
    }
}

/// One thread's way from a dimension's values to their codes.
pub(super) struct Coder<'a> {
    plan: &'a DimensionPlan,
    dictionary: &'a Dictionary,
    bins: Vec<i64>,
    remembered: Vec<(i64, u32)>,
    /// The last batch's texts and their codes. The batches of a Parquet row group share theirs.
    texts: (Arc<Vec<String>>, Vec<u32>),
}

impl<'a> Coder<'a> {
    pub(super) fn new(plan: &'a DimensionPlan, dictionary: &'a Dictionary) -> Self {
        // Each place starts with a bin that belongs in another, so none matches by chance.
        let remembered = (1..=REMEMBERED_BINS as i64).map(|bin| (bin, UNKNOWN)).collect();
        Self { plan, dictionary, bins: Vec::new(), remembered, texts: Default::default() }
    }

    /// Calls `put` with each row's code, beside that row's item of `places`.
    #[inline]
    pub(super) fn code<T>(
        &mut self,
        column: &Column,
        places: &mut [T],
        put: impl Fn(&mut T, u32),
    ) -> Result<(), BadValue> {
        let name = &self.plan.name;
        let too_many = |row| {
            let message = format!(
                "dimension {name} has more than {MAX_BINS} bins; give it a larger `width`, a coarser `unit` or `zoom`, or `keep`"
            );
            BadValue { row, message }
        };
        if let Values::Text { codes, dictionary } = &column.values {
            if !Arc::ptr_eq(&self.texts.0, dictionary) {
                self.texts = (Arc::clone(dictionary), vec![UNKNOWN; dictionary.len() + 1]);
            }
            for (row, (place, &text)) in places.iter_mut().zip(codes).enumerate() {
                let present = column.present.as_ref().is_none_or(|present| present[row]);
                let text = if present { text as usize } else { dictionary.len() };
                let code = &mut self.texts.1[text];
                if *code == UNKNOWN {
                    let found = dictionary.get(text).map_or_else(
                        || self.dictionary.code(Key::Missing),
                        |text| self.dictionary.category(text),
                    );
                    *code = found.ok_or_else(|| too_many(row))?;
                }
                put(place, *code);
            }
            return Ok(());
        }

        bins::assign(&self.plan.grid, &column.values, &mut self.bins).ok_or_else(|| BadValue {
            row: 0,
            message: format!("the values of dimension {name} are not of its type"),
        })?;
        for (bin, present) in self.bins.iter_mut().zip(column.present.iter().flatten()) {
            *bin = if *present { *bin } else { bins::MISSING };
        }
        let remembered = &mut self.remembered[..REMEMBERED_BINS];
        for (row, (place, &bin)) in places.iter_mut().zip(&self.bins).enumerate() {
            // The stand-ins are moved aside, or they would evict bins −2 to 0 at every turn.
            let aside = if bin.unsigned_abs() < MAX_BIN as u64 { 0 } else { REMEMBERED_BINS / 2 };
            let known = &mut remembered[(bin as usize ^ aside) % REMEMBERED_BINS];
            if known.0 != bin {
                let key = match bin {
                    bins::BELOW => Key::Below,
                    bins::ABOVE => Key::Above,
                    bins::MISSING => Key::Missing,
                    bins::TOO_FAR => {
                        let message = format!(
                            "the value of dimension {name} is infinite, or too large for its width; give it a `min` and a `max`"
                        );
                        return Err(BadValue { row, message });
                    }
                    _ => Key::Bin(bin),
                };
                *known = (bin, self.dictionary.code(key).ok_or_else(|| too_many(row))?);
            }
            put(place, known.1);
        }
        Ok(())
    }
}
