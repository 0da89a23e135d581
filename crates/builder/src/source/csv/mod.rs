//! Delimited text: CSV, TSV and their kin.

mod blocks;
mod dialect;
mod records;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use self::blocks::{Block, Blocks};
use self::dialect::Dialect;
use self::records::{Records, Span};
use super::cells::{Cells, Missing};
use super::format::{self, Format, Request, TableFile};
use super::{Batch, Chunk, Chunks, Field, Origin, SourceError, distinct_names};

pub(super) const FORMAT: Format = Format {
    recognises: |_, start| format::foreign(start).is_none(),
    open: |path, missing| Ok(Box::new(CsvFile::open(path, missing)?)),
};

const BATCH_ROWS: usize = 8192;
const MAX_COLUMNS: usize = 20_000;

struct CsvFile {
    layout: Layout,
    fields: Vec<Field>,
}

/// What it takes to read any block of a file.
#[derive(Clone)]
struct Layout {
    path: Arc<Path>,
    dialect: Dialect,
    columns: usize,
    header_line: u64,
}

impl CsvFile {
    fn open(path: &Path, missing: &Missing) -> Result<Self, SourceError> {
        let path: Arc<Path> = path.into();
        let dialect = Dialect::detect(&path)?;
        let empty = || SourceError::unreadable(&path, "it is empty");
        let block = Blocks::open(path.clone(), dialect)?.next().ok_or_else(empty)??;
        let mut records = Records::new(path.clone(), block, dialect);
        let (header_line, headers) = records.header()?.ok_or_else(empty)?;
        if headers.len() > MAX_COLUMNS {
            return Err(SourceError::unreadable(&path, format!("it has more than {MAX_COLUMNS} columns")));
        }
        let mut layout = Layout { path, dialect, columns: headers.len(), header_line };
        let mut spans = vec![Some(Vec::new()); layout.columns];
        layout.split(&mut records, &mut spans)?;
        let spans: Vec<Vec<Span>> = spans.into_iter().flatten().collect();
        layout.dialect.settle_point(spans.iter().flatten().map(|&span| records.text(span)));
        let infer = |(name, spans): (String, &Vec<Span>)| layout.cells(&records, spans).infer(name, missing);
        let fields = distinct_names(&headers).into_iter().zip(&spans).map(infer).collect();
        Ok(Self { layout, fields })
    }
}

impl TableFile for CsvFile {
    fn fields(&self) -> &[Field] {
        &self.fields
    }

    fn chunks(&self, requests: Arc<[Request]>) -> Result<Chunks<'_>, SourceError> {
        let blocks = Blocks::open(self.layout.path.clone(), self.layout.dialect)?;
        Ok(Box::new(blocks.map(move |block| {
            let (block, layout, requests) = (block?, self.layout.clone(), requests.clone());
            Ok(Chunk { size_bytes: block.file_bytes, decode: Box::new(|| layout.batches(block, requests)) })
        })))
    }
}

impl Layout {
    fn batches(self, block: Block, requests: Arc<[Request]>) -> Result<super::Batches, SourceError> {
        let has_header = block.first_line <= self.header_line;
        let mut records = Records::new(self.path.clone(), block, self.dialect);
        if has_header {
            records.header()?;
        }
        let mut spans = vec![None; self.columns];
        for request in requests.iter() {
            spans[request.column] = Some(Vec::with_capacity(BATCH_ROWS));
        }
        Ok(Box::new(std::iter::from_fn(move || self.batch(&mut records, &mut spans, &requests).transpose())))
    }

    fn batch(
        &self,
        records: &mut Records,
        spans: &mut [Option<Vec<Span>>],
        requests: &[Request],
    ) -> Result<Option<Batch>, SourceError> {
        let lines = self.split(records, spans)?;
        let rows = lines.len();
        let origin = Origin::Lines(self.path.clone(), lines);
        let read = |Request { column, reading }: &Request| {
            let cells = self.cells(records, spans[*column].as_deref().unwrap_or_default());
            cells.read(reading).map_err(|bad| bad.locate(&origin, reading))
        };
        let columns = requests.iter().map(read).collect::<Result<_, _>>()?;
        Ok((rows > 0).then_some(Batch { rows, columns, origin }))
    }

    /// Finds the next batch's cells in the columns that have a list for them, and gives each row's line.
    fn split(&self, records: &mut Records, spans: &mut [Option<Vec<Span>>]) -> Result<Vec<u64>, SourceError> {
        spans.iter_mut().flatten().for_each(Vec::clear);
        let mut lines = Vec::with_capacity(BATCH_ROWS);
        // In a table of one column, an empty line is how a missing value is written.
        while lines.len() < BATCH_ROWS && records.advance(self.columns > 1) {
            let line = records.line();
            let cells = records.read(|column, span| {
                if let Some(Some(spans)) = spans.get_mut(column) {
                    spans.push(span);
                }
            })?;
            if cells != self.columns {
                let noun = if cells == 1 { "cell" } else { "cells" };
                let (columns, header_line) = (self.columns, self.header_line);
                let cause =
                    format!("the row has {cells} {noun}, but the header on line {header_line} has {columns}");
                return Err(records.fail(line, &cause));
            }
            lines.push(line);
        }
        Ok(lines)
    }

    fn cells<'a>(&self, records: &'a Records, spans: &'a [Span]) -> Cells<impl Fn(usize) -> &'a [u8]> {
        let Dialect { point, recode, .. } = self.dialect;
        Cells { rows: spans.len(), cell: move |row: usize| records.text(spans[row]), point, recode }
    }
}
