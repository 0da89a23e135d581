//! A cube on disk, read a section at a time.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use pocketcube_chart::{Plot, Progress};
use pocketcube_cube::{Answer, ByteSource, Cells, Cube, Error, Query};

pub(crate) struct CubeFile {
    path: PathBuf,
    bytes: Bytes,
    pub(crate) cube: Cube,
}

impl CubeFile {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let unreadable = || format!("cannot read {}", path.display());
        let file = File::open(path).with_context(unreadable)?;
        let mut bytes = Bytes { size: file.metadata().with_context(unreadable)?.len(), file };
        let cube = Cube::read(&mut bytes).map_err(|error| explain(path, error))?;
        Ok(Self { path: path.to_owned(), bytes, cube })
    }

    pub(crate) fn size_bytes(&self) -> u64 {
        self.bytes.size
    }

    /// Checks every section against its checksum.
    pub(crate) fn verify(&mut self) -> Result<()> {
        self.cube.verify(&mut self.bytes).map_err(|error| explain(&self.path, error))
    }

    pub(crate) fn into_cells(mut self) -> Result<Cells> {
        self.cube.into_cells(&mut self.bytes).map_err(|error| explain(&self.path, error))
    }

    /// Reads all that scoring a model looks at.
    pub(crate) fn read_sums(&mut self) -> Result<()> {
        self.cube.read_sums(&mut self.bytes).map_err(|error| explain(&self.path, error))
    }

    /// Answers a query in JSON with a line of JSON.
    pub(crate) fn answer(&mut self, query: &str) -> Result<String> {
        Ok(self.ask(&Query::parse(query)?)?.to_json())
    }

    pub(crate) fn ask(&mut self, query: &Query) -> Result<Answer> {
        self.cube.answer(query, &mut self.bytes).map_err(|error| explain(&self.path, error))
    }

    /// Answers all that a chart asks.
    pub(crate) fn work_out(&mut self, plot: &mut Plot) -> Result<()> {
        loop {
            match plot.advance(&mut self.cube).map_err(|error| explain(&self.path, error))? {
                Progress::Done => return Ok(()),
                Progress::Busy => {}
                Progress::Need(ranges) => {
                    self.cube.fetch(ranges, &mut self.bytes).map_err(|error| explain(&self.path, error))?
                }
            }
        }
    }
}

fn explain(path: &Path, error: Error) -> anyhow::Error {
    match error {
        Error::Query(_) | Error::Lean => error.into(),
        Error::File(_) => anyhow!("{}: {error}", path.display()),
    }
}

struct Bytes {
    file: File,
    size: u64,
}

impl ByteSource for Bytes {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&mut self, range: Range<u64>) -> Result<Vec<u8>, String> {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        let read =
            self.file.seek(SeekFrom::Start(range.start)).and_then(|_| self.file.read_exact(&mut bytes));
        read.map(|()| bytes).map_err(|error| error.to_string())
    }
}
