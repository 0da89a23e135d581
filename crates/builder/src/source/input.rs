//! A file's bytes, which can be read more than once, also where they come through a pipe or compressed.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::SourceError;

/// The path that stands for standard input.
pub(crate) const STANDARD_INPUT: &str = "-";

#[derive(Clone, Copy)]
enum Codec {
    Gzip,
    Zstd,
}

#[derive(Clone)]
pub(super) struct Input {
    /// As messages give it.
    pub(super) name: Arc<Path>,
    pub(super) size_bytes: u64,
    /// A nameless temporary file, which the system removes however the process ends.
    copy: Option<Arc<Mutex<File>>>,
    codec: Option<Codec>,
}

impl Input {
    pub(super) fn open(path: &Path) -> Result<Self, SourceError> {
        let failed = |error| SourceError::io(path, &error);
        let mut input = if path == Path::new(STANDARD_INPUT) {
            Self::copied(Path::new("standard input").into(), io::stdin().lock())?
        } else {
            match fs::metadata(path).map_err(failed)? {
                found if found.is_file() => {
                    Self { name: path.into(), size_bytes: found.len(), copy: None, codec: None }
                }
                _ => Self::copied(path.into(), File::open(path).map_err(failed)?)?,
            }
        };
        input.codec = match input.start(4)?[..] {
            [0x1f, 0x8b, ..] => Some(Codec::Gzip),
            // The second is a skippable frame, with which parallel compressors start.
            [0x28, 0xb5, 0x2f, 0xfd] | [0x50..=0x5f, 0x2a, 0x4d, 0x18] => Some(Codec::Zstd),
            _ => None,
        };
        Ok(input)
    }

    fn copied(name: Arc<Path>, mut bytes: impl Read) -> Result<Self, SourceError> {
        let copy = tempfile::tempfile().and_then(|mut file| Ok((io::copy(&mut bytes, &mut file)?, file)));
        let (size_bytes, file) = copy.map_err(|error| {
            SourceError::unreadable(
                &name,
                format!("{error}, while copying it to the temporary folder, which TMPDIR sets"),
            )
        })?;
        Ok(Self { name, size_bytes, copy: Some(Arc::new(Mutex::new(file))), codec: None })
    }

    /// The same bytes, not compressed, for a format that is not read in order.
    pub(super) fn unpacked(self) -> Result<Self, SourceError> {
        if self.codec.is_some() { Self::copied(self.name.clone(), self.stream()?) } else { Ok(self) }
    }

    /// The bytes as they are stored.
    pub(super) fn handle(&self) -> Result<Handle, SourceError> {
        let open = || File::open(&self.name).map(|file| Arc::new(Mutex::new(file)));
        let file = self.copy.clone().map_or_else(open, Ok).map_err(|error| self.failure(&error))?;
        Ok(Handle { file, at: 0, size_bytes: self.size_bytes, read_bytes: Arc::default() })
    }

    pub(super) fn stream(&self) -> Result<Stream, SourceError> {
        let handle = self.handle()?;
        let meter = handle.meter();
        let bytes: Box<dyn Read + Send> = match self.codec {
            None => Box::new(handle),
            Some(Codec::Gzip) => Box::new(flate2::read::MultiGzDecoder::new(handle)),
            Some(Codec::Zstd) => Box::new(zstd::Decoder::new(handle).map_err(|error| self.failure(&error))?),
        };
        Ok(Stream { bytes, meter })
    }

    pub(super) fn start(&self, bytes: u64) -> Result<Vec<u8>, SourceError> {
        let mut start = Vec::new();
        self.stream()?.take(bytes).read_to_end(&mut start).map_err(|error| self.failure(&error))?;
        Ok(start)
    }

    pub(super) fn failure(&self, error: &io::Error) -> SourceError {
        match self.codec {
            Some(_) => SourceError::unreadable(
                &self.name,
                format!("its compressed data is cut short or damaged ({error})"),
            ),
            None => SourceError::io(&self.name, error),
        }
    }
}

/// A place in a file. A clone has a place of its own.
#[derive(Clone)]
pub(super) struct Handle {
    file: Arc<Mutex<File>>,
    at: u64,
    pub(super) size_bytes: u64,
    read_bytes: Arc<AtomicU64>,
}

impl Handle {
    pub(super) fn meter(&self) -> Meter {
        Meter(self.read_bytes.clone())
    }
}

impl Read for Handle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.at))?;
        let read = file.read(buffer)?;
        self.at += read as u64;
        self.read_bytes.fetch_add(read as u64, Ordering::Relaxed);
        Ok(read)
    }
}

impl Seek for Handle {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = match to {
            SeekFrom::Start(at) => Some(at),
            SeekFrom::Current(step) => self.at.checked_add_signed(step),
            SeekFrom::End(step) => self.size_bytes.checked_add_signed(step),
        };
        self.at = at.ok_or(io::ErrorKind::UnexpectedEof)?;
        Ok(self.at)
    }
}

/// Counts the stored bytes that a reader goes through.
#[derive(Clone)]
pub(super) struct Meter(Arc<AtomicU64>);

impl Meter {
    /// Those since it was last asked.
    pub(super) fn take(&self) -> u64 {
        self.0.swap(0, Ordering::Relaxed)
    }
}

/// The bytes in order, not compressed.
pub(super) struct Stream {
    bytes: Box<dyn Read + Send>,
    pub(super) meter: Meter,
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer)
    }
}
