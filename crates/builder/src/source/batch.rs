//! Rows on their way from a file: in chunks to hand out, and in batches of columns.

use std::path::Path;
use std::sync::Arc;

use super::SourceError;
use super::cells::{BadValue, Parsed, Reading};
use crate::column::Column;

pub(super) type Batches = Box<dyn Iterator<Item = Result<Batch, SourceError>>>;

/// A run of rows that is cheap to hand out. The work is in [`Chunk::decode`].
pub(crate) struct Chunk {
    pub(super) size_bytes: u64,
    pub(super) decode: Box<dyn FnOnce() -> Result<Batches, SourceError> + Send>,
}

impl Chunk {
    /// Its share of the table's size.
    pub(crate) fn size_bytes(&self) -> u64 {
        self.size_bytes
    }

    pub(crate) fn decode(self) -> Result<impl Iterator<Item = Result<Batch, SourceError>>, SourceError> {
        (self.decode)()
    }
}

pub(crate) struct Batch {
    pub(crate) rows: usize,
    /// In the order in which they were wanted.
    pub(crate) columns: Vec<Column>,
    /// How many rows of empty cells were passed over among these.
    pub(crate) empty_rows: u64,
    pub(crate) invalid: Vec<Invalid>,
    origin: Origin,
}

/// The values of one column that were not of its kind, and count as missing.
pub(crate) struct Invalid {
    pub(crate) column: String,
    pub(crate) count: u64,
    pub(crate) first: SourceError,
}

impl Batch {
    /// One that has no columns yet.
    pub(super) fn new(rows: usize, origin: Origin) -> Self {
        Self { rows, columns: Vec::new(), empty_rows: 0, invalid: Vec::new(), origin }
    }

    /// Puts a column at a place among the others, or says where its bad value is.
    pub(super) fn insert(
        &mut self,
        at: usize,
        parsed: Result<Parsed, BadValue>,
        reading: &Reading,
    ) -> Result<(), SourceError> {
        let locate = |BadValue { row, value, cause }| SourceError::Value {
            place: self.origin.place(row),
            column: reading.name.clone(),
            value,
            cause,
        };
        let Parsed { column, invalid } = parsed.map_err(locate)?;
        let invalid = invalid.map(|(count, first)| Invalid {
            column: reading.name.clone(),
            count,
            first: locate(first),
        });
        self.invalid.extend(invalid);
        self.columns.insert(at, column);
        Ok(())
    }

    pub(super) fn push(
        &mut self,
        parsed: Result<Parsed, BadValue>,
        reading: &Reading,
    ) -> Result<(), SourceError> {
        self.insert(self.columns.len(), parsed, reading)
    }

    /// Where a row came from: `flights.csv:1042`, or `flights.parquet, row 1042`.
    pub(crate) fn place(&self, row: usize) -> String {
        self.origin.place(row)
    }
}

pub(super) enum Origin {
    /// The line on which each row starts.
    Lines(Arc<Path>, Vec<u64>),
    /// How many of the file's rows come before the batch.
    Rows(Arc<Path>, usize),
    /// A workbook and its sheet, and each row's place there, from 0.
    Sheet(Arc<str>, Vec<u32>),
}

impl Origin {
    fn place(&self, row: usize) -> String {
        match self {
            Self::Lines(path, lines) => format!("{}:{}", path.display(), lines[row]),
            Self::Rows(path, before) => format!("{}, row {}", path.display(), before + row + 1),
            Self::Sheet(sheet, rows) => format!("{sheet}, row {}", rows[row] + 1),
        }
    }
}
