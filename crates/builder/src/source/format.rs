//! What a file format provides, and the list of formats.

use std::path::Path;
use std::sync::Arc;

use super::cells::{Missing, Reading};
use super::input::Input;
use super::{Chunks, Field, ReadOptions, SourceError, csv, ipc, json, parquet, xlsx};

/// The first that recognises a file reads it. Any other file is taken for delimited text.
const FORMATS: [Format; 4] = [parquet::FORMAT, ipc::FORMAT, xlsx::FORMAT, json::FORMAT];

/// How the files start that people may well try, and that no format reads.
const FOREIGN: [(&[u8], &str); 7] = [
    (b"\xd0\xcf\x11\xe0", "an xls workbook, or one with a password; save it as plain xlsx"),
    (b"\xfd7zXZ", "compressed with xz; unpack it, or use gzip or zstd"),
    (b"BZh91AY", "compressed with bzip2; unpack it, or use gzip or zstd"),
    (b"SQLite format", "an SQLite database; export a table as CSV"),
    (b"%PDF-", "a PDF document"),
    (b"\x89PCUBE", "a cube; `pocketcube merge` adds cubes"),
    (b"version https://git-lfs", "a Git LFS pointer; run `git lfs pull`"),
];

pub(super) type Opened = Result<Box<dyn TableFile>, SourceError>;

pub(super) struct Format {
    /// Judges by the file's name and its first few bytes.
    pub(super) recognises: fn(&Path, &[u8]) -> bool,
    pub(super) open: fn(Input, &ReadOptions, &Missing) -> Opened,
}

/// What is known of a file once it is open.
#[derive(Default)]
pub(super) struct Outline {
    pub(super) fields: Vec<Field>,
    /// The names of nested and binary columns.
    pub(super) skipped: Vec<String>,
    /// What was guessed or left out, for the summary.
    pub(super) notes: Vec<String>,
    /// What the sizes of its chunks add up to.
    pub(super) size_bytes: u64,
}

/// A file whose columns are known. It holds no handle, since a table may have thousands of files.
pub(super) trait TableFile: Send + Sync {
    fn outline(&self) -> &Outline;

    fn chunks(&self, requests: Arc<[Request]>) -> Result<Chunks<'_>, SourceError>;
}

#[derive(Clone)]
pub(super) struct Request {
    /// An index into the file's own fields.
    pub(super) column: usize,
    pub(super) reading: Reading,
}

pub(super) fn open(path: &Path, options: &ReadOptions, missing: &Missing) -> Opened {
    let input = Input::open(path)?;
    let start = input.start(512)?;
    if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| start.starts_with(magic)) {
        return Err(SourceError::unreadable(&input.name, format!("it is {what}")));
    }
    let format = FORMATS.iter().find(|format| (format.recognises)(path, &start));
    format.map_or(csv::open as fn(_, &_, &_) -> _, |format| format.open)(input, options, missing)
}
