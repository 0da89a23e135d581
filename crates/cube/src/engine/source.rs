//! The engine for callers that can wait for their bytes.

use std::ops::Range;

use super::{Cube, Step};
use crate::answer::Answer;
use crate::error::{Error, Result};
use crate::format::head::{HEAD_BYTES, cut_short};
use crate::query::Query;

/// A cube's file, wherever it is.
pub trait ByteSource {
    fn size(&self) -> u64;
    /// The bytes of a range within the size, or why they cannot be had.
    fn read_at(&mut self, range: Range<u64>) -> std::result::Result<Vec<u8>, String>;
}

impl ByteSource for &[u8] {
    fn size(&self) -> u64 {
        self.len() as u64
    }

    fn read_at(&mut self, range: Range<u64>) -> std::result::Result<Vec<u8>, String> {
        let bytes = self.get(range.start as usize..range.end as usize);
        bytes.map(<[u8]>::to_vec).ok_or_else(|| "the range is past the end".to_owned())
    }
}

fn read_whole(source: &mut impl ByteSource, range: Range<u64>) -> Result<Vec<u8>> {
    let bytes = source.read_at(range.clone()).map_err(Error::File)?;
    let end = range.start + bytes.len() as u64;
    if end < range.end { Err(cut_short(end, range.end)) } else { Ok(bytes) }
}

impl Cube {
    /// Opens a cube, reading only its head.
    pub fn read(source: &mut impl ByteSource) -> Result<Self> {
        let size = source.size();
        let mut bytes = read_whole(source, 0..HEAD_BYTES.min(size))?;
        let needed = Self::head_len(&bytes)?.min(size);
        if needed > bytes.len() as u64 {
            bytes = read_whole(source, 0..needed)?;
        }
        Self::open(&bytes, Some(size))
    }

    /// Answers a query, reading the sections that it needs.
    pub fn answer(&mut self, query: &Query, source: &mut impl ByteSource) -> Result<Answer> {
        let mut run = self.start(query)?;
        loop {
            match self.advance(&mut run)? {
                Step::Done(answer) => return Ok(answer),
                Step::Busy => {}
                Step::Need(ranges) => self.fetch(ranges, source)?,
            }
        }
    }

    /// Reads the ranges that a step needs, and supplies them.
    pub fn fetch(&mut self, ranges: Vec<Range<u64>>, source: &mut impl ByteSource) -> Result<()> {
        ranges.into_iter().try_for_each(|range| self.supply(range.start, &read_whole(source, range)?))
    }

    /// Reads all that [`Self::evaluate`] may look at: the bins, keys, counts and sums, and any model.
    #[cfg(feature = "write")]
    pub fn read_sums(&mut self, source: &mut impl ByteSource) -> Result<()> {
        use crate::{cuboid::Detail, format::head::SectionId, moment::Moment};
        let moments: Vec<Moment> = Moment::all(self.schema().measures.len()).collect();
        for (id, range) in self.store.head.sections.clone() {
            let moment = moments.get(id.item as usize).filter(|_| id.kind == SectionId::MOMENT);
            if moment.is_none_or(|moment| Detail::Sums.has(*moment)) {
                self.supply(range.start, &read_whole(source, range)?)?;
            }
        }
        Ok(())
    }

    /// Checks every section's checksum.
    pub fn verify(&self, source: &mut impl ByteSource) -> Result<()> {
        for (number, (_, range)) in self.store.head.sections.iter().enumerate() {
            self.store.check(number, &read_whole(source, range.clone())?)?;
        }
        Ok(())
    }
}
