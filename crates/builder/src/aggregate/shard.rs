//! A share of the cells: a hash table from keys to rows of moments.

use std::hint::{black_box, select_unpredictable};

use pocketcube_cube::{Column, MAX_MEASURES, Moment, NO_EXTREME};
use pocketcube_stats::{Double, Encoding};
use rayon::prelude::*;

use super::MeasurePlan;
use super::encoding::{Conversion, Encodings};
use super::records::mix;

/// The pairs in a cache line.
const LINE: usize = 4;

/// A sum in two words: a 128-bit integer, or a double-double.
type Pair = [u64; 2];

fn whole([low, high]: Pair) -> i128 {
    (u128::from(high) << 64 | u128::from(low)) as i128
}

fn from_whole(value: i128) -> Pair {
    [value as u64, (value >> 64) as u64]
}

fn float([hi, lo]: Pair) -> Double {
    Double { hi: f64::from_bits(hi), lo: f64::from_bits(lo) }
}

fn from_float(value: Double) -> Pair {
    [value.hi.to_bits(), value.lo.to_bits()]
}

/// Where a moment is among a cell's pairs. The count is a pair's second word; so is a maximum, beside its minimum.
fn pair_of(moment: Moment) -> usize {
    match moment {
        Moment::Count => 0,
        Moment::Sum(measure) | Moment::Min(measure) => moment.index() - measure,
        Moment::Max(measure) | Moment::Product(_, measure) => moment.index() - measure - 1,
    }
}

/// A cell's row is pairs of words: its key, and then its moments. A key of odd length shares the count's pair.
pub(super) struct Shard {
    key_words: usize,
    /// Open addressing. A slot is 0, or the lower half of a key's hash above its cell's number plus one.
    slots: Vec<u64>,
    rows: Vec<Pair>,
    /// As long as every row.
    empty_row: Vec<Pair>,
    /// What the moments are stored in now.
    encodings: Vec<Encoding>,
    /// For each record of a batch, its slot's upper half, and then the slot that most likely is its cell's.
    guesses: Vec<u64>,
    /// Whether all of it was brought into the cache for this visit.
    is_warm: bool,
}

/// How many pairs a cell's row has.
#[inline(always)]
fn row_width(key_words: usize, measures: usize) -> usize {
    key_words / 2 + 1 + measures * (measures + 5) / 2
}

/// Where the row of a slot's cell starts.
#[inline(always)]
fn start(slot: u64, width: usize) -> usize {
    (slot as u32).saturating_sub(1) as usize * width
}

#[inline(always)]
fn tag(key: &[u64]) -> u64 {
    key.iter().fold(0, |hash, &word| mix(hash, word)) << 32
}

impl Shard {
    pub(super) fn new(key_words: usize, measures: &[MeasurePlan]) -> Self {
        let mut empty_row = vec![[0; 2]; row_width(key_words, measures.len())];
        for measure in 0..measures.len() {
            empty_row[key_words / 2 + pair_of(Moment::Min(measure))] = [NO_EXTREME as u64; 2];
        }
        let encodings = Encodings::new(measures).current();
        Self {
            key_words,
            slots: vec![0; 64],
            rows: Vec::new(),
            empty_row,
            encodings,
            guesses: Vec::new(),
            is_warm: true,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len() / self.empty_row.len()
    }

    /// Cells are numbered as they come.
    pub(super) fn keys(&self, cells: std::ops::Range<usize>) -> impl Iterator<Item = &[u64]> {
        self.rows
            .chunks_exact(self.empty_row.len())
            .skip(cells.start)
            .take(cells.len())
            .map(|row| &row.as_flattened()[..self.key_words])
    }

    /// Each cell's moments, as [`pair_of`] numbers them.
    fn moments(&self) -> impl Iterator<Item = &[Pair]> {
        self.rows.chunks_exact(self.empty_row.len()).map(|row| &row[self.key_words / 2..])
    }

    /// The first place from a tag's own whose slot is empty or `fits`.
    #[inline]
    fn probe(&self, tag: u64, fits: impl Fn(u64) -> bool) -> usize {
        let mask = self.slots.len() - 1;
        let mut place = (tag >> 32) as usize & mask;
        while self.slots[place] != 0 && !fits(self.slots[place]) {
            place = (place + 1) & mask;
        }
        place
    }

    #[inline(always)]
    fn holds(&self, slot: u64, width: usize, key: &[u64]) -> bool {
        slot != 0
            && self.rows[start(slot, width)..].as_flattened()[..key.len()]
                .iter()
                .zip(key)
                .all(|(a, b)| a == b)
    }

    /// The slot of a key's cell, which is made if there is none.
    #[cold]
    fn find_or_insert(&mut self, key: &[u64]) -> u64 {
        let tag = tag(key);
        let place =
            self.probe(tag, |slot| slot >> 32 == tag >> 32 && self.holds(slot, self.empty_row.len(), key));
        if self.slots[place] != 0 {
            return self.slots[place];
        }
        let (start, cells) = (self.rows.len(), self.rows.len() / self.empty_row.len() + 1);
        self.slots[place] = tag | cells as u64;
        self.rows.extend_from_slice(&self.empty_row);
        self.rows[start..].as_flattened_mut()[..key.len()].copy_from_slice(key);
        if cells * 2 > self.slots.len() {
            let grown = vec![0; self.slots.len() * 2];
            for slot in std::mem::replace(&mut self.slots, grown).into_iter().filter(|slot| *slot != 0) {
                let place = self.probe(slot, |_| false);
                self.slots[place] = slot;
            }
        }
        tag | cells as u64
    }

    /// Guesses each record's slot by its hash alone. Memory is the bottleneck, so the slots and then the rows are
    /// first touched in loops that do nothing else: those keep dozens of cache misses in flight at once.
    #[inline(always)]
    fn guess(
        &self,
        records: std::slice::ChunksExact<u64>,
        key_words: usize,
        width: usize,
        guesses: &mut Vec<u64>,
    ) {
        let mask = self.slots.len() - 1;
        guesses.resize(records.len(), 0);
        for (guess, record) in guesses.iter_mut().zip(records) {
            *guess = tag(&record[..key_words]);
        }
        if !self.is_warm {
            black_box(guesses.iter().fold(0, |any, tag| any | self.slots[(tag >> 32) as usize & mask]));
        }
        for guess in guesses.iter_mut() {
            // Nearly all keys lie within three places of their own, and choosing among those needs no branch.
            let (tag, slot) =
                (*guess >> 32, |step: usize| self.slots[((*guess >> 32) as usize + step) & mask]);
            let choose = |slot: u64, other: u64| select_unpredictable(slot >> 32 == tag, slot, other);
            *guess = choose(slot(0), choose(slot(1), slot(2)));
        }
        for pair in (0..width).step_by(LINE).chain([width - 1]).take(4).filter(|_| !self.is_warm) {
            black_box(guesses.iter().fold(0, |any, slot| any | self.rows[start(*slot, width) + pair][0]));
        }
    }

    /// Begins a visit with so many records. If they will reach most of the cells, it is quicker to fetch them all in order.
    pub(super) fn warm(&mut self, records: usize) {
        self.is_warm = self.rows.len() <= LINE * records;
        if self.is_warm {
            black_box(self.slots.iter().step_by(2 * LINE).fold(0, |any, slot| any | slot));
            // A write takes the line from the core that last had it, where a read would only share it.
            let zero = black_box(0);
            self.rows.iter_mut().step_by(LINE).for_each(|pair| pair[0] |= zero);
        }
    }

    /// Adds one batch's records. The commonest sizes of a record each get a loop of their own, which is unrolled.
    pub(super) fn add(&mut self, words: &[u64], conversions: &[Conversion]) {
        for (measure, conversion) in conversions.iter().enumerate() {
            self.convert(measure, conversion.encoding);
        }
        let is_exact = conversions.iter().all(|conversion| conversion.encoding.decimals.is_some());
        match (self.key_words, conversions) {
            _ if !is_exact => self.add_records::<false>(words, self.key_words, conversions),
            (1, []) => self.add_records::<true>(words, 1, &[]),
            (1, &[a]) => self.add_records::<true>(words, 1, &[a]),
            (1, &[a, b]) => self.add_records::<true>(words, 1, &[a, b]),
            (2, &[a]) => self.add_records::<true>(words, 2, &[a]),
            (2, &[a, b]) => self.add_records::<true>(words, 2, &[a, b]),
            _ => self.add_records::<true>(words, self.key_words, conversions),
        }
    }

    #[inline(always)]
    fn add_records<const EXACT: bool>(
        &mut self,
        words: &[u64],
        key_words: usize,
        conversions: &[Conversion],
    ) {
        let (records, width) =
            (words.chunks_exact(key_words + conversions.len()), row_width(key_words, conversions.len()));
        let mut guesses = std::mem::take(&mut self.guesses);
        self.guess(records.clone(), key_words, width, &mut guesses);
        let (mut wholes, mut floats) = ([0; MAX_MEASURES], [Double::ZERO; MAX_MEASURES]);
        for (record, &guess) in records.zip(&guesses) {
            let (key, values) = record.split_at(key_words);
            let slot = if self.holds(guess, width, key) { guess } else { self.find_or_insert(key) };
            let row = &mut self.rows[start(slot, width)..][key_words / 2..width];
            row[0][1] += 1;
            add_row::<EXACT>(row, key[0], values, conversions, &mut wholes, &mut floats);
        }
        self.guesses = guesses;
    }

    /// Restates a measure's moments in a new encoding: more decimals, or a float. Its shift changes only before
    /// it has any values.
    fn convert(&mut self, measure: usize, new: Encoding) {
        let old = std::mem::replace(&mut self.encodings[measure], new);
        let Some(old_decimals) = old.decimals.filter(|_| old.decimals != new.decimals) else { return };
        let factor = new.decimals.map(|decimals| 10i128.pow((decimals - old_decimals).into()));
        let divisor = Double::power_of_ten(old_decimals);
        let restate = |pair: Pair, was_exact: bool| match (factor, was_exact) {
            (Some(factor), true) => from_whole(whole(pair) * factor),
            (Some(factor), false) => from_float(float(pair) * factor.into()),
            (None, true) => from_float(Double::from(whole(pair)) / divisor),
            (None, false) => from_float(float(pair) / divisor),
        };
        let restate_extreme = |stored: i64| match factor {
            Some(factor) => (i128::from(stored) * factor) as i64,
            None => Encoding::float_rank(old.extreme(stored).to_f64()),
        };
        for row in self.rows.chunks_exact_mut(self.empty_row.len()) {
            let row = &mut row[self.key_words / 2..];
            let [min, max] = row[pair_of(Moment::Min(measure))].map(|word| word as i64);
            if max == NO_EXTREME {
                continue;
            }
            row[pair_of(Moment::Min(measure))] = [!restate_extreme(!min) as u64, restate_extreme(max) as u64];
            let sum = &mut row[pair_of(Moment::Sum(measure))];
            *sum = restate(*sum, true);
            for (other, encoding) in self.encodings.iter().enumerate() {
                let product = &mut row[pair_of(Moment::Product(other.min(measure), other.max(measure)))];
                *product = restate(*product, other == measure || encoding.decimals.is_some());
                if other == measure {
                    *product = restate(*product, factor.is_some());
                }
            }
        }
    }
}

/// Adds a row's measures to its cell. `wholes` and `floats` are room for their stored values.
#[inline(always)]
fn add_row<const EXACT: bool>(
    row: &mut [Pair],
    lacks: u64,
    values: &[u64],
    conversions: &[Conversion],
    wholes: &mut [i64],
    floats: &mut [Double],
) {
    let is_exact = |conversion: &Conversion| EXACT || conversion.encoding.decimals.is_some();
    let mut rest = &mut row[1..];
    for (measure, (conversion, &word)) in conversions.iter().zip(values).enumerate() {
        let Some([sum, extremes, products @ ..]) = rest.split_off_mut(..3 + measure) else { return };
        if lacks >> measure & 1 == 1 {
            wholes[measure] = 0;
            floats[measure] = Double::ZERO;
            continue;
        }
        let rank = if is_exact(conversion) {
            let value = conversion.exact(word);
            *sum = from_whole(whole(*sum).wrapping_add(value.into()));
            wholes[measure] = value;
            if !EXACT {
                floats[measure] = value.into();
            }
            value
        } else {
            let value = conversion.float(word);
            let shift = conversion.encoding.shift;
            floats[measure] = if shift == 0.0 { value } else { value - shift.into() };
            *sum = from_float(float(*sum) + floats[measure]);
            Encoding::float_rank(value.hi)
        };
        *extremes = [(extremes[0] as i64).max(!rank) as u64, (extremes[1] as i64).max(rank) as u64];
        let (own_whole, own_exact) = (i128::from(wholes[measure]), is_exact(conversion));
        for (other, (product, &other_whole)) in products.iter_mut().zip(&*wholes).enumerate() {
            *product = if EXACT || (own_exact && is_exact(&conversions[other])) {
                from_whole(whole(*product).wrapping_add(i128::from(other_whole) * own_whole))
            } else {
                from_float(float(*product) + floats[other] * floats[measure])
            };
        }
    }
}

/// Every moment of all the shards' cells, in the order of their keys.
pub(super) fn columns(shards: Vec<Shard>, encodings: &[Encoding]) -> Vec<Column> {
    let column = |moment: Moment| {
        let pair = pair_of(moment);
        let pairs = shards.iter().flat_map(Shard::moments).map(|row| row[pair]);
        match moment {
            Moment::Min(_) => Column::narrowest(pairs.map(|pair| (pair[0] as i64).into()).collect()),
            Moment::Count | Moment::Max(_) => {
                Column::narrowest(pairs.map(|pair| (pair[1] as i64).into()).collect())
            }
            _ if moment.is_exact(|measure| encodings[measure]) => {
                Column::narrowest(pairs.map(whole).collect())
            }
            _ => Column::Float(pairs.map(float).collect()),
        }
    };
    Moment::all(encodings.len()).collect::<Vec<_>>().into_par_iter().map(column).collect()
}
