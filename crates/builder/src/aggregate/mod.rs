//! From rows to cells, on every core, in memory that follows the cells.
//!
//! A thread takes the next part of the table, bins its rows, and deals them out to shards by their cell. It then
//! visits each shard in turn, after the thread with the part before. So every cell meets its rows in the table's
//! order, and its floats round alike on any number of threads.

mod bins;
mod codes;
mod encoding;
mod records;
mod shard;
#[cfg(test)]
mod tests;
mod turns;

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use pocketcube_cube::{CellDimension, Cells, Grid};

use crate::column::Column;
use codes::Dictionary;
use encoding::Encodings;
use records::{Dealer, Layout, Records};
use shard::Shard;
use turns::{Turns, lock};

/// What to make of a table.
pub(crate) struct Plan {
    pub(crate) title: String,
    /// JSON text.
    pub(crate) dashboard: Option<String>,
    pub(crate) dimensions: Vec<DimensionPlan>,
    pub(crate) measures: Vec<MeasurePlan>,
}

pub(crate) struct DimensionPlan {
    pub(crate) name: String,
    pub(crate) grid: Grid,
    pub(crate) zone: Option<String>,
    pub(crate) keep: Keep,
}

/// Which categories keep their names. The rest are "other".
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Keep {
    All,
    Top(usize),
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
}

impl Pipeline<'_> {
    fn work<P: Part>(&self, next: impl Fn() -> Option<(usize, anyhow::Result<P>)>) {
        let mut dealer = Dealer::new(self.plan, &self.layout, &self.dictionaries);
        let mut records = Records::new(SHARDS);
        while !self.failed.load(Ordering::Relaxed)
            && let Some((turn, part)) = next()
        {
            records.clear();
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
                    let words: usize =
                        (0..conversions.len()).map(|batch| records.words(batch, index).len()).sum();
                    shard.warm(words / (self.layout.key_words + self.plan.measures.len()));
                    for (batch, conversions) in conversions.iter().enumerate() {
                        shard.add(records.words(batch, index), conversions);
                    }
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
    };
    let parts = Mutex::new(parts.fuse().enumerate());
    std::thread::scope(|scope| {
        for _ in 0..threads.max(1) {
            scope.spawn(|| pipeline.work(|| lock(&parts).next()));
        }
    });

    let Pipeline { layout, dictionaries, encodings, shards, .. } = pipeline;
    let (encodings, error) = encodings.into_inner();
    error.map_or(Ok(()), Err)?;
    let shards: Vec<Shard> = shards.into_iter().map(Turns::into_inner).collect();
    let field =
        |field: usize| shards.iter().flat_map(Shard::keys).map(|key| layout.field(key, field)).collect();
    let dimensions =
        plan.dimensions.iter().zip(dictionaries).enumerate().map(|(index, (dimension, dictionary))| {
            let grid = match dimension.keep {
                Keep::Top(top) => Grid::Category { top: u32::try_from(top).ok() },
                _ => dimension.grid,
            };
            let (name, zone) = (dimension.name.clone(), dimension.zone.clone());
            CellDimension {
                name,
                grid,
                zone,
                outlines: Vec::new(),
                keys: dictionary.into_keys(),
                codes: field(index),
            }
        });
    let encodings = encodings.current();
    Ok(Cells {
        title: plan.title.clone(),
        dashboard: plan.dashboard.clone(),
        dimensions: dimensions.collect(),
        measures: plan.measures.iter().map(|measure| measure.name.clone()).zip(encodings.clone()).collect(),
        lacks: field(plan.dimensions.len()),
        moments: shard::columns(shards, &encodings),
    })
}
