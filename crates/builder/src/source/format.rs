//! What a file format provides, and the list of formats.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::cells::{Missing, Reading};
use super::{Chunks, Field, SourceError, csv, parquet};

/// The first that recognises a file reads it.
const FORMATS: [Format; 2] = [parquet::FORMAT, csv::FORMAT];

/// How the files start that people may well try, and that no format reads.
const FOREIGN: [(&[u8], &str); 7] = [
    (b"\x1f\x8b", "compressed with gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
    (b"PK\x03\x04", "a zip archive or a workbook"),
    (b"ARROW1", "an Arrow file"),
    (b"\xff\xff\xff\xff", "an Arrow stream"),
    (b"[{", "JSON"),
    (b"{\"", "JSON"),
];

type Opened = Result<Box<dyn TableFile>, SourceError>;

pub(super) struct Format {
    /// Judges by the file's name and its first few bytes.
    pub(super) recognises: fn(&Path, &[u8]) -> bool,
    pub(super) open: fn(&Path, &Missing) -> Opened,
}

/// A file whose columns are known. It holds no handle, since a table may have thousands of files.
pub(super) trait TableFile: Send + Sync {
    fn fields(&self) -> &[Field];

    fn skipped(&self) -> &[String] {
        &[]
    }

    fn chunks(&self, requests: Arc<[Request]>) -> Result<Chunks<'_>, SourceError>;
}

#[derive(Clone)]
pub(super) struct Request {
    /// An index into the file's own fields.
    pub(super) column: usize,
    pub(super) reading: Reading,
}

/// The file's reader and its size in bytes.
pub(super) fn open(path: &Path, missing: &Missing) -> Result<(Box<dyn TableFile>, u64), SourceError> {
    let failed = |error| SourceError::io(path, &error);
    let metadata = fs::metadata(path).map_err(failed)?;
    if !metadata.is_file() {
        let what = if metadata.is_dir() { "a folder" } else { "a pipe or a device" };
        return Err(SourceError::unreadable(path, format!("it is {what}, not a file")));
    }
    let mut start = Vec::new();
    File::open(path).and_then(|file| file.take(64).read_to_end(&mut start)).map_err(failed)?;
    let Some(format) = FORMATS.iter().find(|format| (format.recognises)(path, &start)) else {
        let what = foreign(&start).unwrap_or("of an unknown format");
        return Err(SourceError::unreadable(path, format!("it is {what}; save it as CSV or Parquet")));
    };
    Ok(((format.open)(path, missing)?, metadata.len()))
}

/// What a file is, if its first bytes show that it is not delimited text.
pub(super) fn foreign(start: &[u8]) -> Option<&'static str> {
    let start: Vec<u8> = start.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
    FOREIGN.iter().find(|(magic, _)| start.starts_with(magic)).map(|&(_, what)| what)
}
