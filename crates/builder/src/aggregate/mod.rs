//! From rows to cells, on every core, in memory that follows the cells.
//!
//! A thread takes the next part of the table, bins its rows, and deals them out to shards by their cell. It then
//! visits each shard in turn, after the thread with the part before. So every cell meets its rows in the table's
//! order, and its floats round alike on any number of threads.

mod bins;
mod codes;
mod encoding;
mod overflow;
mod records;
mod shard;
#[cfg(test)]
mod tests;
mod turns;

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use pocketcube_cube::{CellDimension, Cells, Grid};

use crate::column::Column;
use crate::memory;
use codes::Dictionary;
use encoding::Encodings;
use overflow::Overflow;
use records::{Dealer, Layout, Records};
use shard::Shard;
use turns::Turns;
pub(crate) use turns::lock;

/// What to make of a table.
pub(crate) struct Plan {
    pub(crate) dimensions: Vec<DimensionPlan>,
    pub(crate) measures: Vec<MeasurePlan>,
    /// For the cells and the names of their bins.
    pub(crate) memory_bytes: usize,
}

pub(crate) struct DimensionPlan {
    pub(crate) name: String,
    pub(crate) grid: Grid,
    pub(crate) zone: Option<String>,
    pub(crate) keep: Keep,
}

/// Which categories keep their names. The rest are "other".
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Keep {
    All,
    /// A plan must have these by name.
    Top(usize),
    #[serde(rename = "keep")]
    Named(Vec<String>),
}

pub(crate) struct MeasurePlan {
    pub(crate) name: String,
    /// The most decimals that its values have, if the spec says.
    pub(crate) decimals: Option<u8>,
}

/// A batch of rows, with a column for each of the plan's dimensions and measures. Times are on the wall clock,
/// and a place is the bin number of its tile.
pub(crate) struct Rows {
    pub(crate) count: usize,
    pub(crate) dimensions: Vec<Column>,
    pub(crate) measures: Vec<Column>,
}

/// A value that has no place in a cube.
#[derive(Debug)]
pub(crate) struct BadValue {
    /// Within its [`Rows`].
    pub(crate) row: usize,
    pub(crate) message: String,
}

/// A stretch of a table that one thread reads. Its batches must not depend on the number of threads.
pub(crate) trait Part: Send {
    /// About how much of the table it is, from 0 to 1.
    fn share(&self) -> f64;

    fn read(self, sink: &mut dyn FnMut(&Rows) -> Result<(), BadValue>) -> anyhow::Result<()>;
}

/// Enough that threads seldom meet at one, and that a shard's cells stay in a core's cache for a visit.
const SHARDS: usize = 64;

struct Pipeline<'a> {
    plan: &'a Plan,
    layout: Layout,
    dictionaries: Vec<Dictionary>,
    /// With the first error in the table's order.
    encodings: Turns<(Encodings, Option<anyhow::Error>)>,
    shards: Vec<Turns<Shard>>,
    failed: AtomicBool,
    growth: Mutex<Growth>,
}

/// How the cells have grown.
#[derive(Default)]
struct Growth {
    cells: usize,
    share_read: f64,
    /// In order, each shard that gained cells, and those.
    gains: Vec<(usize, Range<usize>)>,
    has_overflowed: bool,
}

impl Pipeline<'_> {
    fn cell_bytes(&self) -> usize {
        memory::cell_bytes(self.plan.dimensions.len(), self.plan.measures.len())
    }

    /// Notes a visit to a shard, which may be the last that the memory allows.
    fn grow(&self, shard: usize, gained: Range<usize>, share: f64) {
        let mut growth = lock(&self.growth);
        (growth.cells, growth.share_read) =
            (growth.cells + gained.len(), growth.share_read + share / SHARDS as f64);
        if !gained.is_empty() {
            growth.gains.push((shard, gained));
            let names: usize = self.dictionaries.iter().map(Dictionary::bytes).sum();
            growth.has_overflowed |= growth.cells * self.cell_bytes() + names > self.plan.memory_bytes;
            self.failed.fetch_or(growth.has_overflowed, Ordering::Relaxed);
        }
    }

    fn work<P: Part>(&self, next: impl Fn() -> Option<(usize, anyhow::Result<P>)>) {
        let mut dealer = Dealer::new(self.plan, &self.layout, &self.dictionaries);
        let mut records = Records::new(SHARDS);
        while !self.failed.load(Ordering::Relaxed)
            && let Some((turn, part)) = next()
        {
            records.clear();
            let share = part.as_ref().map_or(0.0, Part::share);
            // The threads behind wait for this turn, so even a bug must not keep it from being taken.
            let read = || part?.read(&mut |rows| dealer.deal(rows, &mut records));
            let read = std::panic::catch_unwind(std::panic::AssertUnwindSafe(read));
            let read =
                read.unwrap_or_else(|_| Err(anyhow::anyhow!("a fault in pocketcube stopped the build")));
            self.failed.fetch_or(read.is_err(), Ordering::Relaxed);
            let conversions = self.encodings.take(turn, |(encodings, error)| {
                *error = error.take().or(read.err());
                let batches = records.batches.iter().filter(|_| error.is_none());
                batches.map(|batch| encodings.admit(&batch.measures)).collect::<Vec<_>>()
            });
            for (index, shard) in self.shards.iter().enumerate() {
                shard.take(turn, |shard| {
                    if self.failed.load(Ordering::Relaxed) {
                        return;
                    }
                    let before = shard.len();
                    let words: usize =
                        (0..conversions.len()).map(|batch| records.words(batch, index).len()).sum();
                    shard.warm(words / (self.layout.key_words + self.plan.measures.len()));
                    for (batch, conversions) in conversions.iter().enumerate() {
                        shard.add(records.words(batch, index), conversions);
                    }
                    self.grow(index, before..shard.len(), share);
                });
            }
        }
    }
}

/// The cells of a table's parts.
pub(crate) fn aggregate<P: Part>(
    plan: &Plan,
    parts: impl Iterator<Item = anyhow::Result<P>> + Send,
    threads: usize,
) -> anyhow::Result<Cells> {
    let layout = Layout::new(plan);
    let pipeline = Pipeline {
        plan,
        dictionaries: plan.dimensions.iter().map(Dictionary::new).collect(),
        encodings: Turns::new((Encodings::new(&plan.measures), None)),
        shards: (0..SHARDS).map(|_| Turns::new(Shard::new(layout.key_words, &plan.measures))).collect(),
        layout,
        failed: AtomicBool::new(false),
        growth: Mutex::default(),
    };
    let parts = Mutex::new(parts.fuse().enumerate());
    std::thread::scope(|scope| {
        for _ in 0..threads.max(1) {
            scope.spawn(|| pipeline.work(|| lock(&parts).next()));
        }
    });

    let (growth, cell_bytes) = (std::mem::take(&mut *lock(&pipeline.growth)), pipeline.cell_bytes());
    let Pipeline { layout, dictionaries, encodings, shards, .. } = pipeline;
    let (encodings, error) = encodings.into_inner();
    error.map_or(Ok(()), Err)?;
    let shards: Vec<Shard> = shards.into_iter().map(Turns::into_inner).collect();
    let whole = || shards.iter().map(|shard| 0..shard.len()).enumerate().collect();
    let order: Vec<_> = if growth.has_overflowed { growth.gains } else { whole() };
    let field = |field: usize| {
        order
            .iter()
            .flat_map(|(shard, cells)| shards[*shard].keys(cells.clone()))
            .map(|key| layout.field(key, field))
            .collect()
    };
    let dimension = |(index, (given, dictionary)): (usize, (&DimensionPlan, Dictionary))| CellDimension {
        name: given.name.clone(),
        grid: given.grid,
        zone: given.zone.clone(),
        outlines: Vec::new(),
        keys: dictionary.into_keys(),
        codes: field(index),
    };
    let (dimensions, lacks) = (
        plan.dimensions.iter().zip(dictionaries).enumerate().map(dimension).collect(),
        field(plan.dimensions.len()),
    );
    if growth.has_overflowed {
        drop(shards);
        let (share_read, memory_bytes) = (growth.share_read.max(1e-9), plan.memory_bytes);
        anyhow::bail!(Overflow { dimensions, lacks, share_read, memory_bytes, cell_bytes }.explain());
    }
    let encodings = encodings.current();
    Ok(Cells {
        dimensions,
        measures: plan.measures.iter().map(|measure| measure.name.clone()).zip(encodings.clone()).collect(),
        lacks,
        moments: shard::columns(shards, &encodings),
        ..Cells::default()
    })
}
