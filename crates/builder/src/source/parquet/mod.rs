//! Parquet files.

#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::fmt::Display;
use std::fs::File;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::{Arc, Once};

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Schema, TimeUnit};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder,
    RowSelection, RowSelectionPolicy,
};
use parquet::basic::Type as PhysicalType;
use parquet::errors::ParquetError;

use super::arrow::{self, Converter};
use super::format::{Format, Request, TableFile};
use super::{Batch, Batches, Chunk, Chunks, Field, Origin, SourceError, distinct_names};
use crate::column::Kind;

pub(super) const FORMAT: Format = Format {
    recognises: |path, start| {
        start.starts_with(START) || path.extension().is_some_and(|end| end == "parquet")
    },
    open: |path, _| Ok(Box::new(ParquetFile::open(path)?)),
};

/// The magic bytes and the first of a Thrift header, which tells them from a CSV column named PAR1.
const START: &[u8] = b"PAR1\x15";
const BATCH_ROWS: usize = 16_384;
/// Tests split row groups that are quick to write.
const CHUNK_ROWS: usize = if cfg!(test) { 20_000 } else { 32 * BATCH_ROWS };

struct ParquetFile {
    footer: Footer,
    size_bytes: u64,
    fields: Vec<Field>,
    /// Each field's place among all of the file's top-level columns.
    roots: Vec<usize>,
    skipped: Vec<String>,
    slices: Vec<Slice>,
}

#[derive(Clone)]
struct Footer {
    path: Arc<Path>,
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
    fn open(path: &Path) -> Result<Self, SourceError> {
        let file = File::open(path).map_err(|error| SourceError::io(path, &error))?;
        let size_bytes = file.metadata().map_err(|error| SourceError::io(path, &error))?.len();
        let footer = Footer { path: path.into(), metadata: guarded(path, || load_metadata(&file))? };
        let slices = footer.slices()?;
        let columns = footer.metadata.schema().fields();
        let names = distinct_names(&columns.iter().map(|column| column.name().clone()).collect::<Vec<_>>());
        let (mut fields, mut roots, mut skipped) = (Vec::new(), Vec::new(), Vec::new());
        for (root, (column, name)) in columns.iter().zip(names).enumerate() {
            let data_type = column.data_type();
            let readable =
                *data_type != dictionary_of(DataType::Binary) || footer.starts_as_text(root, &slices)?;
            match arrow::kind_of(data_type).filter(|_| readable) {
                Some(kind) => {
                    fields.push(Field {
                        name,
                        kind,
                        textual: kind == Kind::Text,
                        blank: data_type.is_null(),
                    });
                    roots.push(root);
                }
                None => skipped.push(name),
            }
        }
        Ok(Self { footer, size_bytes, fields, roots, skipped, slices })
    }
}

impl TableFile for ParquetFile {
    fn fields(&self) -> &[Field] {
        &self.fields
    }

    fn skipped(&self) -> &[String] {
        &self.skipped
    }

    fn chunks(&self, requests: Arc<[Request]>) -> Result<Chunks<'_>, SourceError> {
        let roots: Vec<usize> = requests.iter().map(|request| self.roots[request.column]).collect();
        let rows = self.slices.last().map_or(1, |last| last.before + last.rows.len());
        let bytes_before =
            move |row: usize| (u128::from(self.size_bytes) * row as u128 / rows as u128) as u64;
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
            return Err(damaged(&self.path, "its row counts disagree"));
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
        let batch = guarded(&self.path, || reader.next().transpose())?;
        Ok(batch.is_none_or(|batch| arrow::is_text(batch.column(0))))
    }

    fn reader(&self, slice: &Slice, roots: &[usize]) -> Result<ParquetRecordBatchReader, SourceError> {
        // Handles that are cloned share a position, so each chunk opens its own.
        let file = File::open(&self.path).map_err(|error| SourceError::io(&self.path, &error))?;
        guarded(&self.path, || {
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
        // The reader yields each column once, in the file's order.
        let mut projected = roots.to_vec();
        projected.sort_unstable();
        projected.dedup();
        let converter = |(root, request): (&usize, &Request)| {
            (projected.partition_point(|other| other < root), Converter::new(request.reading.clone()))
        };
        let mut converters: Vec<_> = roots.iter().zip(requests).map(converter).collect();
        let mut left = slice.before..slice.before + slice.rows.len();
        Ok(Box::new(std::iter::from_fn(move || {
            let batch = match guarded(&self.path, || reader.next().transpose()) {
                Ok(None) if left.is_empty() => return None,
                Ok(Some(batch)) if batch.num_rows() <= left.len() => {
                    convert(batch, &mut converters, Origin::Rows(self.path.clone(), left.start))
                }
                Ok(_) => Err(damaged(&self.path, "a row group does not hold the rows that it declares")),
                Err(error) => Err(error),
            };
            left.start += batch.as_ref().map_or(left.len(), |batch| batch.rows);
            Some(batch)
        })))
    }
}

fn convert(
    batch: RecordBatch,
    converters: &mut [(usize, Converter)],
    origin: Origin,
) -> Result<Batch, SourceError> {
    let rows = batch.num_rows();
    let arrays: Vec<_> = converters.iter().map(|(position, _)| batch.column(*position).clone()).collect();
    // An array that nothing else holds gives up its buffer without a copy.
    drop(batch);
    let columns =
        converters.iter_mut().zip(arrays).map(|((_, converter), array)| converter.convert(array, &origin));
    Ok(Batch { rows, columns: columns.collect::<Result<_, _>>()?, origin })
}

fn dictionary_of(values: DataType) -> DataType {
    DataType::Dictionary(Box::new(DataType::UInt32), Box::new(values))
}

/// Reads the footer, and asks for strings as dictionaries and for INT96 times in a unit that holds any year.
fn load_metadata(file: &File) -> Result<ArrowReaderMetadata, ParquetError> {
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

fn damaged(path: &Path, detail: impl Display) -> SourceError {
    SourceError::unreadable(path, format!("it is cut short, damaged or not Parquet ({detail})"))
}

/// Runs a call into the parquet crate, which panics on some damaged files, and makes an error of that too.
fn guarded<T, E: Display>(path: &Path, call: impl FnOnce() -> Result<T, E>) -> Result<T, SourceError> {
    thread_local!(static GUARDED: Cell<bool> = const { Cell::new(false) });
    static QUIETEN: Once = Once::new();
    QUIETEN.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !GUARDED.get() {
                report(info);
            }
        }));
    });
    GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    GUARDED.set(false);
    outcome.map_err(|_| damaged(path, "its data cannot be decoded"))?.map_err(|error| damaged(path, error))
}
