//! One file of a table, with the columns that its path adds.

use std::path::Path;
use std::sync::Arc;

use super::batch::{Batch, Chunk};
use super::cells::{Cells, Missing, Parsed, Reading};
use super::format::{self, Request, TableFile};
use super::styles::NumberStyle;
use super::{Chunks, Field, ReadOptions, SourceError, files, same_name};

pub(super) struct Member {
    pub(super) path: Arc<Path>,
    pub(super) reader: Box<dyn TableFile>,
    /// They follow the reader's fields.
    partitions: Vec<(Field, String)>,
    /// For each of its fields, the table's.
    pub(super) places: Vec<usize>,
}

impl Member {
    pub(super) fn open(path: &Path, options: &ReadOptions, missing: &Missing) -> Result<Self, SourceError> {
        let reader = format::open(path, options, missing)?;
        let mut member = Self { path: path.into(), reader, partitions: Vec::new(), places: Vec::new() };
        for (name, value) in files::partitions(path) {
            if !member.fields().any(|field| same_name(&field.name, &name)) {
                // In month=01 the zero is only padding.
                let judged = value.strip_prefix('0').filter(|rest| rest.len() == 1).unwrap_or(&value);
                let field =
                    Cells::new(1, |_| judged.as_bytes(), &NumberStyle::with(None)).infer(name, missing);
                member.partitions.push((field, value));
            }
        }
        Ok(member)
    }

    pub(super) fn fields(&self) -> impl Iterator<Item = &Field> {
        self.reader.outline().fields.iter().chain(self.partitions.iter().map(|(field, _)| field))
    }

    /// Its own field that one of the table's is.
    pub(super) fn column(&self, field: usize) -> Option<usize> {
        self.places.iter().position(|place| *place == field)
    }

    pub(super) fn chunks(&self, requests: Vec<Request>) -> Result<Chunks<'_>, SourceError> {
        let stored = self.reader.outline().fields.len();
        let constant = |(at, request): (usize, &Request)| {
            let reading = Reading { refuses_codes: false, ..request.reading.clone() };
            Some((at, self.partitions[request.column.checked_sub(stored)?].1.clone(), reading))
        };
        let constants: Arc<[_]> = requests.iter().enumerate().filter_map(constant).collect();
        let chunks =
            self.reader.chunks(requests.into_iter().filter(|request| request.column < stored).collect())?;
        Ok(Box::new(chunks.map(move |chunk| {
            let (Chunk { size_bytes, decode }, constants) = (chunk?, constants.clone());
            let widen = move |batch: Result<Batch, SourceError>| {
                batch.and_then(|batch| add_constants(batch, &constants))
            };
            Ok(Chunk { size_bytes, decode: Box::new(|| Ok(Box::new(decode()?.map(widen)))) })
        })))
    }
}

fn add_constants(mut batch: Batch, constants: &[(usize, String, Reading)]) -> Result<Batch, SourceError> {
    for (at, value, reading) in constants {
        let one = Cells::new(batch.rows.min(1), |_| value.as_bytes(), &NumberStyle::with(None)).read(reading);
        let repeat = |Parsed { column, invalid }| Parsed {
            column: column.take(&vec![0; batch.rows]),
            invalid: invalid.map(|(_, first)| (batch.rows as u64, first)),
        };
        batch.insert(*at, one.map(repeat), reading)?;
    }
    Ok(batch)
}
