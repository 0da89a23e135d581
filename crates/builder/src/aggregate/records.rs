//! Rows as records of whole words, a key and then the measures, dealt out to the shards.

use pocketcube_cube::{Grid, MAX_BINS};

use super::codes::{Coder, Dictionary};
use super::encoding::{self, Summary};
use super::{BadValue, Plan, Rows};

/// Where a field of the key is.
#[derive(Clone, Copy)]
struct Field {
    word: usize,
    shift: u32,
    bits: u32,
}

/// The key's fields: each dimension's code, and then a bit for each measure that the row lacks.
pub(super) struct Layout {
    fields: Vec<Field>,
    pub(super) key_words: usize,
}

/// The bits for every code that a grid can come to have, with those of below, above and missing.
fn code_bits(grid: &Grid) -> u32 {
    let bins = match grid {
        Grid::Part(part) => Some(part.span().1 + 1),
        Grid::Number(grid) => {
            grid.min.and(grid.max).and_then(|max| grid.locate(max)).map(|(last, _)| last + 1)
        }
        Grid::Place { zoom } => Some(1 << (2 * zoom)),
        _ => None,
    };
    bins.map_or(MAX_BINS, |bins| (bins as usize + 3).min(MAX_BINS)).next_power_of_two().ilog2()
}

impl Layout {
    pub(super) fn new(plan: &Plan) -> Self {
        // The lacking measures start the first word, where a shard finds them without the layout.
        let lacks = Field { word: 0, shift: 0, bits: plan.measures.len() as u32 };
        let mut used = vec![lacks.bits];
        let mut fields = Vec::new();
        for bits in plan.dimensions.iter().map(|dimension| code_bits(&dimension.grid)) {
            let word = used.iter().position(|used| used + bits <= u64::BITS).unwrap_or(used.len());
            used.resize(used.len().max(word + 1), 0);
            fields.push(Field { word, shift: used[word], bits });
            used[word] += bits;
        }
        fields.push(lacks);
        Self { fields, key_words: used.len() }
    }

    pub(super) fn field(&self, key: &[u64], field: usize) -> u32 {
        let Field { word, shift, bits } = self.fields[field];
        (key[word] >> shift & ((1 << bits) - 1)) as u32
    }
}

/// Mixes one more word into a key's hash. The top bits choose the shard, and the low ones the slot in it.
#[inline]
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word ^ 0x243F_6A88_85A3_08D3) * 0x9E37_79B9_7F4A_7C15;
    (product >> 64) as u64 ^ product as u64
}

pub(super) struct Batch {
    pub(super) measures: Vec<Summary>,
    /// Where each shard's records start among the part's words, and where the last one's end.
    starts: Vec<usize>,
}

/// The records of one part of the table.
pub(super) struct Records {
    pub(super) batches: Vec<Batch>,
    shards: usize,
    words: Vec<u64>,
}

impl Records {
    pub(super) fn new(shards: usize) -> Self {
        Self { batches: Vec::new(), shards, words: Vec::new() }
    }

    pub(super) fn clear(&mut self) {
        self.batches.clear();
    }

    /// One batch's records for one shard, in the table's order.
    pub(super) fn words(&self, batch: usize, shard: usize) -> &[u64] {
        let starts = &self.batches[batch].starts;
        &self.words[starts[shard]..starts[shard + 1]]
    }
}

/// One thread's means of making records.
pub(super) struct Dealer<'a> {
    plan: &'a Plan,
    layout: &'a Layout,
    coders: Vec<Coder<'a>>,
    /// A column for each word of the key.
    keys: Vec<Vec<u64>>,
    /// For each row: its key's hash, then its shard, and at last where its record goes.
    places: Vec<u64>,
}

impl<'a> Dealer<'a> {
    pub(super) fn new(plan: &'a Plan, layout: &'a Layout, dictionaries: &'a [Dictionary]) -> Self {
        let coders =
            plan.dimensions.iter().zip(dictionaries).map(|(plan, dictionary)| Coder::new(plan, dictionary));
        Self {
            plan,
            layout,
            coders: coders.collect(),
            keys: vec![Vec::new(); layout.key_words],
            places: Vec::new(),
        }
    }

    pub(super) fn deal(&mut self, rows: &Rows, records: &mut Records) -> Result<(), BadValue> {
        for column in self.keys.iter_mut().chain([&mut self.places]) {
            column.clear();
            column.resize(rows.count, 0);
        }
        for ((coder, column), field) in self.coders.iter_mut().zip(&rows.dimensions).zip(&self.layout.fields)
        {
            coder.code(column, &mut self.keys[field.word], |word, code| {
                *word |= u64::from(code) << field.shift
            })?;
        }
        for (measure, column) in rows.measures.iter().enumerate() {
            for (word, present) in self.keys[0].iter_mut().zip(column.present.iter().flatten()) {
                *word |= u64::from(!present) << measure;
            }
        }
        let measures =
            rows.measures.iter().zip(&self.plan.measures).map(|(column, plan)| encoding::words(column, plan));
        let (values, measures): (Vec<_>, Vec<_>) = measures.collect::<Result<_, _>>()?;

        let width = self.keys.len() + values.len();
        let starts = self.count(records, width);
        // The first pass of the counting sort also takes along a word of the key, and the first measure.
        let (mut next, words) = (starts.clone(), &mut records.words[..]);
        let first = values.first().map_or(&[][..], |column| &column[..]);
        for (row, (place, &key)) in self.places.iter_mut().zip(&self.keys[0]).enumerate() {
            let next = &mut next[*place as usize];
            let at = std::mem::replace(next, *next + width);
            (*place, words[at]) = (at as u64, key);
            if let Some(&value) = first.get(row) {
                words[at + self.keys.len()] = value as u64;
            }
        }
        for (offset, column) in self.keys.iter().enumerate().skip(1) {
            self.places.iter().zip(column).for_each(|(&place, &word)| words[place as usize + offset] = word);
        }
        for (offset, column) in (self.keys.len()..).zip(&values).skip(1) {
            self.places
                .iter()
                .zip(&**column)
                .for_each(|(&place, &word)| words[place as usize + offset] = word as u64);
        }
        records.batches.push(Batch { measures, starts });
        Ok(())
    }

    /// Finds each row's shard, makes room for records of `width` words, and returns where each shard's start.
    fn count(&mut self, records: &mut Records, width: usize) -> Vec<usize> {
        for column in &self.keys[1..] {
            self.places.iter_mut().zip(column).for_each(|(hash, &word)| *hash = mix(*hash, word));
        }
        let mut starts = vec![0; records.shards + 1];
        starts[0] = records.batches.last().map_or(0, |batch| batch.starts[records.shards]);
        for (place, &word) in self.places.iter_mut().zip(&self.keys[0]) {
            *place = ((mix(*place, word) >> 32) * records.shards as u64) >> 32;
            starts[*place as usize + 1] += width;
        }
        (0..records.shards).for_each(|shard| starts[shard + 1] += starts[shard]);
        // Zeroing them in order also brings them into the cache, far sooner than the scattered writes would.
        records.words.truncate(starts[0]);
        records.words.resize(starts[records.shards], 0);
        starts
    }
}
