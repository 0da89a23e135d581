//! A share of the cells: a hash table from keys to rows of moments.

use pocketcube_cube::{Column, Moment, NO_EXTREME};
use pocketcube_stats::{Double, Encoding};
use rayon::prelude::*;

use super::MeasurePlan;
use super::encoding::{Conversion, Encodings};
use super::records::mix;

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

/// Where a moment is in a cell's row of pairs. A measure's extremes share a pair, the minimum first.
fn pair_of(moment: Moment) -> usize {
    match moment {
        Moment::Count => 0,
        Moment::Sum(measure) | Moment::Min(measure) => moment.index() - measure,
        Moment::Max(measure) | Moment::Product(_, measure) => moment.index() - measure - 1,
    }
}

pub(super) struct Shard {
    key_words: usize,
    /// Open addressing. A slot is 0, or the upper half of a key's hash beside its cell's number plus one.
    slots: Vec<u64>,
    keys: Vec<u64>,
    /// A row of `width` pairs for each cell.
    moments: Vec<Pair>,
    width: usize,
    empty_row: Vec<Pair>,
    /// What the moments are stored in now.
    encodings: Vec<Encoding>,
    /// Each record's cell, between finding and adding: apart, each loop has many cache misses in flight.
    found: Vec<u32>,
}

impl Shard {
    pub(super) fn new(key_words: usize, measures: &[MeasurePlan]) -> Self {
        let width = pair_of(Moment::Sum(measures.len()));
        let mut empty_row = vec![[0; 2]; width];
        (0..measures.len())
            .for_each(|measure| empty_row[pair_of(Moment::Min(measure))] = [NO_EXTREME as u64; 2]);
        let encodings = Encodings::new(measures).current();
        Self {
            key_words,
            slots: vec![0; 64],
            keys: Vec::new(),
            moments: Vec::new(),
            width,
            empty_row,
            encodings,
            found: Vec::new(),
        }
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &[u64]> {
        self.keys.chunks_exact(self.key_words)
    }

    #[inline]
    fn find(&mut self, key: &[u64]) -> u32 {
        let tag = key.iter().fold(0, |hash, &word| mix(hash, word)) << 32;
        let mask = self.slots.len() - 1;
        let mut place = (tag >> 32) as usize & mask;
        while self.slots[place] != 0 {
            let cell = self.slots[place] as u32 - 1;
            if self.slots[place] >> 32 == tag >> 32
                && self.keys[cell as usize * key.len()..].iter().zip(key).all(|(a, b)| a == b)
            {
                return cell;
            }
            place = (place + 1) & mask;
        }
        self.insert(key, tag, place)
    }

    #[cold]
    fn insert(&mut self, key: &[u64], tag: u64, place: usize) -> u32 {
        let cell = self.keys.len() / self.key_words;
        self.slots[place] = tag | (cell as u64 + 1);
        self.keys.extend_from_slice(key);
        self.moments.extend_from_slice(&self.empty_row);
        if cell * 3 > self.slots.len() {
            let mask = self.slots.len() * 2 - 1;
            for slot in
                std::mem::replace(&mut self.slots, vec![0; mask + 1]).into_iter().filter(|slot| *slot != 0)
            {
                let mut place = (slot >> 32) as usize & mask;
                while self.slots[place] != 0 {
                    place = (place + 1) & mask;
                }
                self.slots[place] = slot;
            }
        }
        cell as u32
    }

    /// Adds one batch's records.
    pub(super) fn add(&mut self, words: &[u64], conversions: &[Conversion]) {
        for (measure, conversion) in conversions.iter().enumerate() {
            self.convert(measure, conversion.encoding);
        }
        let records = words.chunks_exact(self.key_words + conversions.len());
        let mut found = std::mem::take(&mut self.found);
        found.clear();
        // With the key's length known, the hash and the comparison unroll.
        match self.key_words {
            1 => found.extend(records.clone().map(|record| self.find(&record[..1]))),
            2 => found.extend(records.clone().map(|record| self.find(&record[..2]))),
            words => found.extend(records.clone().map(|record| self.find(&record[..words]))),
        }
        let exact = conversions.iter().all(|conversion| conversion.encoding.decimals.is_some());
        let (mut wholes, mut floats) = (vec![0; conversions.len()], vec![Double::ZERO; conversions.len()]);
        for (record, &cell) in records.zip(&found) {
            let row = &mut self.moments[cell as usize * self.width..][..self.width];
            row[0][0] += 1;
            let (lacks, values) = (record[0], &record[self.key_words..]);
            if exact {
                add_row::<true>(row, lacks, values, conversions, &mut wholes, &mut floats);
            } else {
                add_row::<false>(row, lacks, values, conversions, &mut wholes, &mut floats);
            }
        }
        self.found = found;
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
        for row in self.moments.chunks_exact_mut(self.width) {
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
        let pairs =
            shards.iter().flat_map(|shard| shard.moments.chunks_exact(shard.width)).map(|row| row[pair]);
        match moment {
            Moment::Count | Moment::Min(_) => {
                Column::narrowest(pairs.map(|pair| (pair[0] as i64).into()).collect())
            }
            Moment::Max(_) => Column::narrowest(pairs.map(|pair| (pair[1] as i64).into()).collect()),
            _ if moment.is_exact(|measure| encodings[measure]) => {
                Column::narrowest(pairs.map(whole).collect())
            }
            _ => Column::Float(pairs.map(float).collect()),
        }
    };
    Moment::all(encodings.len()).collect::<Vec<_>>().into_par_iter().map(column).collect()
}
