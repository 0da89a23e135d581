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
use super::batch::{Batch, Batches, Chunk, Origin};
use super::cells::{Cells, Missing};
use super::format::{Opened, Outline, Request, TableFile};
use super::input::Input;
use super::margins::{self, Line, PREVIEW_LINES};
use super::styles::{self, Clues, NumberStyle};
use super::{Chunks, ReadOptions, SourceError, distinct_names};

const BATCH_ROWS: usize = 8192;

struct CsvFile {
    input: Input,
    layout: Layout,
    outline: Outline,
}

/// What it takes to read any block of a file.
#[derive(Clone)]
struct Layout {
    path: Arc<Path>,
    dialect: Dialect,
    columns: usize,
    /// It is 0 if there is none.
    header_line: u64,
    keeps_empty_rows: bool,
    totals_line: Option<u64>,
    /// By column.
    numbers: Arc<[NumberStyle]>,
}

/// The first lines that have anything in them. A fault after the first is for the reading of the rows to report.
fn preview(mut records: Records) -> Result<Vec<Line>, SourceError> {
    let mut lines = Vec::new();
    while lines.len() < PREVIEW_LINES {
        match records.next_line() {
            Ok(Some(line)) => lines.extend(line.cells.iter().any(|cell| !cell.is_empty()).then_some(line)),
            Err(error) if lines.is_empty() => return Err(error),
            _ => break,
        }
    }
    Ok(lines)
}

pub(super) fn open(input: Input, options: &ReadOptions, missing: &Missing) -> Opened {
    let (path, mut notes) = (input.name.clone(), Vec::new());
    let dialect = Dialect::detect(&input, options, &mut notes)?;
    let block = Blocks::open(&input, dialect)?
        .next()
        .ok_or_else(|| SourceError::unreadable(&path, "it is empty"))??;
    let mut records = Records::new(path.clone(), block.clone(), dialect);
    records.skip_to(dialect.first_line);
    let lines = preview(records)?;
    let header_line = margins::header_line(&path, &lines, options, &mut notes)?;
    let header = lines.iter().find(|line| line.number == header_line);
    let names =
        distinct_names(&header.map_or(vec![String::new(); lines[0].cells.len()], |line| line.cells.clone()));

    let (columns, numbers) = (names.len(), Arc::default());
    let mut layout =
        Layout { path, dialect, columns, header_line, keeps_empty_rows: true, totals_line: None, numbers };
    // Totals can be checked only in a file of one block.
    let most_rows = if block.is_last { usize::MAX } else { BATCH_ROWS };
    let (mut records, mut spans) = (layout.records(block)?, vec![Some(Vec::new()); columns]);
    let (lines, _) = layout.split(&mut records, &mut spans, most_rows)?;
    let spans: Vec<Vec<Span>> = spans.into_iter().flatten().collect();
    let (size, cell) = ([lines.len(), columns], |row: usize, column: usize| records.text(spans[column][row]));
    let clues =
        (0..columns).map(|column| Clues::of((0..size[0].min(BATCH_ROWS)).map(|row| cell(row, column))));
    layout.numbers = styles::settle(clues.collect(), options.decimal, dialect.doubt()).into();
    layout.keeps_empty_rows = margins::keeps_empty_rows(options, size, cell);
    let number = |row, column: usize| layout.numbers[column].float(cell(row, column)).ok();
    layout.totals_line = lines
        .last()
        .copied()
        .filter(|_| most_rows > BATCH_ROWS && margins::ends_with_totals(size, cell, number));
    notes.extend(layout.totals_line.map(margins::totals_note));

    let rows = BATCH_ROWS.min(size[0] - usize::from(layout.totals_line.is_some()));
    let infer = |(column, name): (usize, String)| {
        layout.cells(&records, column, &spans[column][..rows]).infer(name, missing)
    };
    let fields = names.into_iter().enumerate().map(infer).collect();
    let outline = Outline { fields, skipped: Vec::new(), notes, size_bytes: input.size_bytes };
    Ok(Box::new(CsvFile { input, layout, outline }))
}

impl TableFile for CsvFile {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn chunks(&self, requests: Arc<[Request]>) -> Result<Chunks<'_>, SourceError> {
        Ok(Box::new(Blocks::open(&self.input, self.layout.dialect)?.map(move |block| {
            let (block, layout, requests) = (block?, self.layout.clone(), requests.clone());
            Ok(Chunk { size_bytes: block.file_bytes, decode: Box::new(|| layout.batches(block, requests)) })
        })))
    }
}

impl Layout {
    /// A block's records, from the first row on.
    fn records(&self, block: Block) -> Result<Records, SourceError> {
        let mut records = Records::new(self.path.clone(), block, self.dialect);
        records.skip_to(self.header_line.max(self.dialect.first_line));
        if records.line() == self.header_line {
            records.next_line()?;
        }
        Ok(records)
    }

    fn batches(self, block: Block, requests: Arc<[Request]>) -> Result<Batches, SourceError> {
        let (mut records, mut spans) = (self.records(block)?, vec![None; self.columns]);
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
        let (lines, empty_rows) = self.split(records, spans, BATCH_ROWS)?;
        let mut batch = Batch::new(lines.len(), Origin::Lines(self.path.clone(), lines));
        batch.empty_rows = empty_rows;
        for Request { column, reading } in requests {
            batch.push(
                self.cells(records, *column, spans[*column].as_deref().unwrap_or_default()).read(reading),
                reading,
            )?;
        }
        Ok((batch.rows > 0 || empty_rows > 0).then_some(batch))
    }

    /// Finds the next rows' cells in the columns that have a list for them. Gives each row's line, and how many empty
    /// rows were passed over.
    fn split(
        &self,
        records: &mut Records,
        spans: &mut [Option<Vec<Span>>],
        most_rows: usize,
    ) -> Result<(Vec<u64>, u64), SourceError> {
        spans.iter_mut().flatten().for_each(Vec::clear);
        let (mut lines, mut empty_rows) = (Vec::with_capacity(BATCH_ROWS), 0);
        // In a table of one column, an empty line is how a missing value is written.
        while lines.len() < most_rows
            && records.advance(self.columns > 1)
            && Some(records.line()) != self.totals_line
        {
            let (line, mut is_empty) = (records.line(), true);
            let cells = records.read(|column, span| {
                is_empty &= span.is_empty();
                if let Some(Some(spans)) = spans.get_mut(column) {
                    spans.push(span);
                }
            })?;
            if is_empty && (!self.keeps_empty_rows || cells != self.columns) {
                spans.iter_mut().flatten().for_each(|spans| spans.truncate(lines.len()));
                empty_rows += 1;
                continue;
            }
            if cells != self.columns {
                let (noun, columns) = (if cells == 1 { "cell" } else { "cells" }, self.columns);
                let model = if self.header_line > 0 {
                    format!("the header on line {}", self.header_line)
                } else {
                    "the first".to_owned()
                };
                return Err(
                    records.fail(line, &format!("the row has {cells} {noun}, but {model} has {columns}"))
                );
            }
            lines.push(line);
        }
        Ok((lines, empty_rows))
    }

    fn cells<'a>(
        &'a self,
        records: &'a Records,
        column: usize,
        spans: &'a [Span],
    ) -> Cells<'a, impl Fn(usize) -> &'a [u8]> {
        let cell = move |row: usize| records.text(spans[row]);
        Cells { rows: spans.len(), cell, numbers: &self.numbers[column], recode: self.dialect.recode }
    }
}
