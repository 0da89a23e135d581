//! Parquet files.

#[cfg(test)]
mod tests;

use std::io::{BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;

use arrow_schema::{DataType, Schema, TimeUnit};
use bytes::Bytes;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder,
    RowSelection, RowSelectionPolicy,
};
use parquet::basic::Type as PhysicalType;
use parquet::errors::ParquetError;

use parquet::file::reader::{ChunkReader, Length};

use super::arrow::{self, Converter};
use super::batch::{Batch, Batches, Chunk, Origin};
use super::format::{Format, Outline, Request, TableFile};
use super::guard::Guard;
use super::input::{Handle, Input};
use super::{Chunks, SourceError};

pub(super) const FORMAT: Format = Format {
    recognises: |path, start| {
        start.starts_with(START) || path.extension().is_some_and(|end| end == "parquet")
    },
    open: |input, _, _| Ok(Box::new(ParquetFile::open(input.unpacked()?)?)),
};

/// The magic bytes and the first of a Thrift header, which tells them from a CSV column named PAR1.
const START: &[u8] = b"PAR1\x15";
const GUARD: Guard = Guard("Parquet");
const BATCH_ROWS: usize = 16_384;
/// Tests split row groups that are quick to write.
const CHUNK_ROWS: usize = if cfg!(test) { 20_000 } else { 32 * BATCH_ROWS };

struct ParquetFile {
    footer: Footer,
    outline: Outline,
    /// Each field's place among all of the file's top-level columns.
    roots: Vec<usize>,
    slices: Vec<Slice>,
}

#[derive(Clone)]
struct Footer {
    input: Input,
    metadata: ArrowReaderMetadata,
}

/// Some rows of one row group.
#[derive(Clone)]
struct Slice {
    group: usize,
    rows: Range<usize>,
    /// How many of the file's rows come before these.
    before: usize,
}

impl ParquetFile {
    fn open(input: Input) -> Result<Self, SourceError> {
        let handle = input.handle()?;
        let footer = Footer { metadata: GUARD.run(&input.name, || load_metadata(&handle))?, input };
        let (slices, schema) = (footer.slices()?, footer.metadata.schema());
        let is_readable = |root: usize| {
            Ok(*schema.field(root).data_type() != dictionary_of(DataType::Binary)
                || footer.starts_as_text(root, &slices)?)
        };
        let (outline, roots) = arrow::outline(schema, footer.input.size_bytes, is_readable)?;
        Ok(Self { footer, outline, roots, slices })
    }
}

impl Length for Handle {
    fn len(&self) -> u64 {
        self.size_bytes
    }
}

impl ChunkReader for Handle {
    type T = BufReader<Self>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        let mut handle = self.clone();
        handle.seek(SeekFrom::Start(start))?;
        Ok(BufReader::new(handle))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        if start.saturating_add(length as u64) > self.size_bytes {
            return Err(ParquetError::EOF("a part lies past the file's end".to_owned()));
        }
        let (mut handle, mut bytes) = (self.clone(), vec![0; length]);
        handle.seek(SeekFrom::Start(start))?;
        handle.read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

impl TableFile for ParquetFile {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn chunks(&self, requests: Arc<[Request]>) -> Result<Chunks<'_>, SourceError> {
        let roots: Vec<usize> = requests.iter().map(|request| self.roots[request.column]).collect();
        let rows = self.slices.last().map_or(1, |last| last.before + last.rows.len());
        let bytes_before =
            move |row: usize| (u128::from(self.outline.size_bytes) * row as u128 / rows as u128) as u64;
        // Small row groups go together: the cells pass from core to core once for each chunk.
        let together = |a: &Slice, b: &Slice| a.before / CHUNK_ROWS == b.before / CHUNK_ROWS;
        Ok(Box::new(self.slices.chunk_by(together).map(move |slices| {
            let (footer, roots, requests) = (self.footer.clone(), roots.clone(), requests.clone());
            let (start, rows) =
                (slices[0].before, slices.iter().map(|slice| slice.rows.len()).sum::<usize>());
            let slices = slices.to_vec();
            let batches = move |slice| {
                footer
                    .clone()
                    .batches(&slice, &roots, &requests)
                    .unwrap_or_else(|error| Box::new(std::iter::once(Err(error))))
            };
            Ok(Chunk {
                size_bytes: bytes_before(start + rows) - bytes_before(start),
                decode: Box::new(move || Ok(Box::new(slices.into_iter().flat_map(batches)))),
            })
        })))
    }
}

impl Footer {
    fn slices(&self) -> Result<Vec<Slice>, SourceError> {
        const MAX_ROWS: i64 = 1 << 40;
        let metadata = self.metadata.metadata();
        let (mut slices, mut before) = (Vec::new(), 0);
        let counts = || metadata.row_groups().iter().map(|group| group.num_rows());
        let total = counts().try_fold(0i64, |total, rows| total.checked_add(rows).filter(|_| rows >= 0));
        if total.is_none_or(|total| total != metadata.file_metadata().num_rows() || total > MAX_ROWS) {
            return Err(GUARD.damaged(&self.input.name, "its row counts disagree"));
        }
        for (group, rows) in counts().map(|rows| rows as usize).enumerate() {
            let step = rows.div_ceil(rows.div_ceil(CHUNK_ROWS).max(1)).max(1);
            for start in (0..rows).step_by(step) {
                slices.push(Slice { group, rows: start..rows.min(start + step), before: before + start });
            }
            before += rows;
        }
        Ok(slices)
    }

    /// Older writers do not mark their strings as such.
    fn starts_as_text(&self, root: usize, slices: &[Slice]) -> Result<bool, SourceError> {
        let Some(first) = slices.first() else { return Ok(true) };
        let start = Slice { rows: 0..first.rows.len().min(256), ..first.clone() };
        let mut reader = self.reader(&start, &[root])?;
        let batch = GUARD.run(&self.input.name, || reader.next().transpose())?;
        Ok(batch.is_none_or(|batch| arrow::is_text(batch.column(0))))
    }

    fn reader(&self, slice: &Slice, roots: &[usize]) -> Result<ParquetRecordBatchReader, SourceError> {
        let file = self.input.handle()?;
        GUARD.run(&self.input.name, || {
            let mut builder = ParquetRecordBatchReaderBuilder::new_with_metadata(file, self.metadata.clone())
                .with_projection(ProjectionMask::roots(self.metadata.parquet_schema(), roots.iter().copied()))
                .with_row_groups(vec![slice.group])
                .with_batch_size(BATCH_ROWS);
            let group_rows = self.metadata.metadata().row_group(slice.group).num_rows() as usize;
            if slice.rows.len() < group_rows {
                let selection =
                    RowSelection::from_consecutive_ranges([slice.rows.clone()].into_iter(), group_rows);
                builder = builder
                    .with_row_selection(selection)
                    .with_row_selection_policy(RowSelectionPolicy::Selectors);
            }
            builder.build()
        })
    }

    fn batches(self, slice: &Slice, roots: &[usize], requests: &[Request]) -> Result<Batches, SourceError> {
        let mut reader = self.reader(slice, roots)?;
        let mut converter = Converter::new(requests, &arrow::projection(roots.iter().copied()).1);
        let mut left = slice.before..slice.before + slice.rows.len();
        Ok(Box::new(std::iter::from_fn(move || {
            let batch =
                match GUARD.run(&self.input.name, || reader.next().transpose()) {
                    Ok(None) if left.is_empty() => return None,
                    Ok(Some(batch)) if batch.num_rows() <= left.len() => converter.convert(
                        Batch::new(batch.num_rows(), Origin::Rows(self.input.name.clone(), left.start)),
                        batch,
                    ),
                    Ok(_) => Err(GUARD
                        .damaged(&self.input.name, "a row group does not hold the rows that it declares")),
                    Err(error) => Err(error),
                };
            left.start += batch.as_ref().map_or(left.len(), |batch| batch.rows);
            Some(batch)
        })))
    }
}

fn dictionary_of(values: DataType) -> DataType {
    DataType::Dictionary(Box::new(DataType::UInt32), Box::new(values))
}

/// Reads the footer, and asks for strings as dictionaries and for INT96 times in a unit that holds any year.
fn load_metadata(file: &Handle) -> Result<ArrowReaderMetadata, ParquetError> {
    let options = || ArrowReaderOptions::new().with_skip_arrow_metadata(true);
    let plain = ArrowReaderMetadata::load(file, options())?;
    let stored = plain.parquet_schema().root_schema().get_fields();
    let columns = plain.schema().fields().iter().zip(stored).map(|(column, stored)| {
        let data_type = match column.data_type() {
            text @ (DataType::Utf8 | DataType::Binary) => dictionary_of(text.clone()),
            DataType::Timestamp(..) if stored.get_physical_type() == PhysicalType::INT96 => {
                DataType::Timestamp(TimeUnit::Microsecond, None)
            }
            other => other.clone(),
        };
        column.as_ref().clone().with_data_type(data_type)
    });
    let schema = Schema::new(columns.collect::<Vec<_>>());
    ArrowReaderMetadata::try_new(plain.metadata().clone(), options().with_schema(Arc::new(schema)))
}
