//! Arrow's files and streams, and so Feather's.

use std::io::BufReader;
use std::sync::Arc;

use arrow_array::RecordBatchReader;
use arrow_ipc::reader::{FileReader, StreamReader};

use super::arrow::{self, Converter};
use super::batch::{Batch, Chunk, Origin};
use super::format::{Format, Opened, Outline, Request, TableFile};
use super::guard::Guard;
use super::input::{Input, Meter};
use super::{Chunks, SourceError};

pub(super) const FORMAT: Format = Format {
    recognises: |_, start| start.starts_with(FILE_START) || start.starts_with(&[0xff; 4]),
    open: |input, _, _| open(input),
};

const FILE_START: &[u8] = b"ARROW1\0";
const GUARD: Guard = Guard("Arrow");
const BATCH_ROWS: usize = 16_384;
/// A chunk has so many of those, however the writer cut its own.
const CHUNK_BATCHES: usize = 16;

struct ArrowFile {
    input: Input,
    is_stream: bool,
    outline: Outline,
    /// Each field's place among all of the file's columns.
    roots: Vec<usize>,
}

fn open(input: Input) -> Opened {
    let is_stream = !input.start(8)?.starts_with(FILE_START);
    let input = if is_stream { input } else { input.unpacked()? };
    let mut file = ArrowFile { input, is_stream, outline: Outline::default(), roots: Vec::new() };
    (file.outline, file.roots) =
        arrow::outline(&file.reader(None)?.0.schema(), file.input.size_bytes, |_| Ok(true))?;
    Ok(Box::new(file))
}

impl ArrowFile {
    fn reader(
        &self,
        columns: Option<Vec<usize>>,
    ) -> Result<(Box<dyn RecordBatchReader + Send>, Meter), SourceError> {
        let name = &self.input.name;
        if self.is_stream {
            let stream = self.input.stream()?;
            let meter = stream.meter.clone();
            return Ok((
                Box::new(GUARD.run(name, || StreamReader::try_new(BufReader::new(stream), columns))?),
                meter,
            ));
        }
        let handle = self.input.handle()?;
        let meter = handle.meter();
        Ok((Box::new(GUARD.run(name, || FileReader::try_new(handle, columns))?), meter))
    }
}

impl TableFile for ArrowFile {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn chunks(&self, requests: Arc<[Request]>) -> Result<Chunks<'_>, SourceError> {
        let (projected, positions) =
            arrow::projection(requests.iter().map(|request| self.roots[request.column]));
        let (mut reader, meter) = self.reader(Some(projected))?;
        let (name, mut before, mut rest, mut has_ended) = (&self.input.name, 0, None, false);
        Ok(Box::new(std::iter::from_fn(move || {
            let mut slices = Vec::new();
            while slices.len() < CHUNK_BATCHES && !has_ended {
                let next = rest
                    .take()
                    .map_or_else(|| GUARD.run(name, || reader.next().transpose()), |rest| Ok(Some(rest)));
                has_ended = !matches!(next, Ok(Some(_)));
                match next {
                    Err(error) => return Some(Err(error)),
                    Ok(None) => {}
                    Ok(Some(whole)) => {
                        let rows = whole.num_rows().min(BATCH_ROWS);
                        slices.push((before, whole.slice(0, rows)));
                        rest = (rows < whole.num_rows()).then(|| whole.slice(rows, whole.num_rows() - rows));
                        before += rows;
                    }
                }
            }
            let (name, mut converter) = (name.clone(), Converter::new(&requests, &positions));
            let convert = move |(before, rows): (usize, arrow_array::RecordBatch)| {
                converter.convert(Batch::new(rows.num_rows(), Origin::Rows(name.clone(), before)), rows)
            };
            (!slices.is_empty()).then(|| {
                Ok(Chunk {
                    size_bytes: meter.take(),
                    decode: Box::new(|| Ok(Box::new(slices.into_iter().map(convert)))),
                })
            })
        })))
    }
}
