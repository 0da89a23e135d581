//! Reading tables: files of any format, cut into chunks that worker threads decode into batches.

mod arrow;
mod cells;
mod csv;
mod error;
mod format;
mod number;
mod parquet;
#[cfg(test)]
pub(crate) mod testing;
mod time;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

pub(crate) use self::error::{SourceError, excerpt};
pub(crate) use self::time::DateOrder;

use self::cells::{Cells, Missing, Reading};
use self::format::{Request, TableFile};
use self::time::{TimeClues, TimeStyle};
use crate::column::{Column, Kind, Values};

#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    /// More spellings of "no value". One that is a number matches that number however it is written.
    pub(crate) missing: Vec<String>,
    /// How to read 03/04/2020. Without it, each column's own values must settle that.
    pub(crate) date_order: Option<DateOrder>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Field {
    pub(crate) name: String,
    /// As the file declares it, or as its first rows suggest.
    pub(crate) kind: Kind,
    /// Whether the values are stored as text, so that a later one may not be of that kind.
    pub(crate) textual: bool,
    /// Whether there was no value to judge the kind by.
    pub(crate) blank: bool,
}

/// One or more files, matched by column name.
#[derive(Clone)]
pub(crate) struct Table {
    files: Arc<[Member]>,
    fields: Vec<Field>,
    skipped: Vec<String>,
    missing: Arc<Missing>,
    date_order: Option<DateOrder>,
    refuses_codes: bool,
}

struct Member {
    path: PathBuf,
    size_bytes: u64,
    reader: Box<dyn TableFile>,
}

pub(crate) type Chunks<'a> = Box<dyn Iterator<Item = Result<Chunk, SourceError>> + Send + 'a>;
type Batches = Box<dyn Iterator<Item = Result<Batch, SourceError>>>;

impl Table {
    pub(crate) fn open(paths: &[PathBuf], options: &ReadOptions) -> Result<Self, SourceError> {
        let missing = Arc::new(Missing::new(&options.missing));
        let (mut files, mut fields, mut skipped) = (Vec::new(), Vec::<Field>::new(), Vec::new());
        for path in paths {
            let (reader, size_bytes) = format::open(path, &missing)?;
            for field in reader.fields() {
                match fields.iter_mut().find(|known| known.name == field.name) {
                    Some(known) => known.unite(field),
                    None => fields.push(field.clone()),
                }
            }
            for name in reader.skipped() {
                if !skipped.contains(name) {
                    skipped.push(name.clone());
                }
            }
            files.push(Member { path: path.clone(), size_bytes, reader });
        }
        Ok(Self {
            files: files.into(),
            fields,
            skipped,
            missing,
            date_order: options.date_order,
            refuses_codes: false,
        })
    }

    /// The same table with other spellings of "no value", in which 00731 is refused as a number. A guess
    /// that a column holds numbers is safe if it can be read so.
    pub(crate) fn strict(&self, missing: &[String]) -> Self {
        Self { missing: Arc::new(Missing::new(missing)), refuses_codes: true, ..self.clone() }
    }

    /// Each field's kind, with text judged afresh by its first few values, leaving out those to `ignore`. `None`
    /// for a field that some file lacks.
    pub(crate) fn likely_kinds(&self, ignore: fn(&str) -> bool) -> Result<Vec<Option<Kind>>, SourceError> {
        let everywhere = |field: &Field| self.files.iter().all(|file| file.column(&field.name).is_some());
        let mut kinds: Vec<_> =
            self.fields.iter().map(|field| everywhere(field).then_some(field.kind)).collect();
        let texts = (0..kinds.len()).filter(|&index| kinds[index] == Some(Kind::Text));
        let wanted: Vec<_> = texts.map(|index| (index, Kind::Text)).collect();
        let Some(chunk) = self.chunks(&wanted)?.next() else { return Ok(kinds) };
        let Some(batch) = chunk?.decode()?.next().transpose()? else { return Ok(kinds) };
        for (&(index, _), column) in wanted.iter().zip(&batch.columns) {
            let texts = (0..batch.rows).filter_map(|row| text_at(column, row)).filter(|text| !ignore(text));
            let first: Vec<_> = texts.take(20).collect();
            let cells = Cells {
                rows: first.len(),
                cell: |row: usize| first[row].as_bytes(),
                point: b'.',
                recode: |_| None,
            };
            let field = cells.infer(String::new(), &self.missing);
            kinds[index] = Some(if field.blank { Kind::Text } else { field.kind });
        }
        Ok(kinds)
    }

    pub(crate) fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// The names of nested and binary columns, which cannot be read.
    pub(crate) fn skipped(&self) -> &[String] {
        &self.skipped
    }

    pub(crate) fn size_bytes(&self) -> u64 {
        self.files.iter().map(|file| file.size_bytes).sum()
    }

    /// The rows, in order, with each wanted field read as the kind beside it. Where the chunks end depends
    /// on the files alone.
    pub(crate) fn chunks(&self, wanted: &[(usize, Kind)]) -> Result<Chunks<'_>, SourceError> {
        let mut requests = vec![Vec::new(); self.files.len()];
        for &(index, kind) in wanted {
            let Field { name, textual, .. } = &self.fields[index];
            let parses_times = kind == Kind::Time && *textual;
            let times = if parses_times { self.time_style(index)? } else { TimeStyle::default() };
            let reading = Reading {
                name: name.clone(),
                kind,
                missing: self.missing.clone(),
                times,
                refuses_codes: self.refuses_codes,
            };
            for (file, requests) in self.files.iter().zip(&mut requests) {
                let column = file.column(name);
                let absent = || SourceError::AbsentColumn { path: file.path.clone(), column: name.clone() };
                requests.push(Request { column: column.ok_or_else(absent)?, reading: reading.clone() });
            }
        }
        Ok(Box::new(self.files.iter().zip(requests).flat_map(|(file, requests)| {
            file.reader.chunks(requests.into()).unwrap_or_else(|error| Box::new(std::iter::once(Err(error))))
        })))
    }

    /// Reads as much of a column as it takes to learn how its dates are written.
    fn time_style(&self, index: usize) -> Result<TimeStyle, SourceError> {
        let mut clues = TimeClues::new(self.date_order);
        for chunk in self.chunks(&[(index, Kind::Text)])? {
            for batch in chunk?.decode()? {
                let batch = batch?;
                for row in 0..batch.rows {
                    let text = text_at(&batch.columns[0], row);
                    if let Some(style) = text.and_then(|text| clues.add(text, || batch.place(row))) {
                        return Ok(style);
                    }
                }
            }
        }
        clues.conclude(&self.fields[index].name)
    }
}

fn text_at(column: &Column, row: usize) -> Option<&str> {
    let Values::Text { codes, dictionary } = &column.values else { return None };
    column
        .present
        .as_ref()
        .is_none_or(|present| present[row])
        .then(|| dictionary[codes[row] as usize].as_str())
}

impl Member {
    fn column(&self, name: &str) -> Option<usize> {
        self.reader.fields().iter().position(|field| field.name == name)
    }
}

impl Field {
    /// Takes in the column of the same name in another file.
    fn unite(&mut self, other: &Field) {
        if self.blank {
            self.kind = other.kind;
        } else if !other.blank && self.kind != other.kind {
            self.kind = Kind::Text;
        }
        self.blank &= other.blank;
        self.textual |= other.textual;
    }
}

/// Gives every column a name of its own. A repeat takes the first suffix that no other column has.
fn distinct_names(headers: &[String]) -> Vec<String> {
    let written: FxHashSet<&str> = headers.iter().map(String::as_str).collect();
    let mut taken = FxHashSet::default();
    let name = |(index, header): (usize, &String)| {
        let stem = if header.is_empty() { format!("column_{}", index + 1) } else { header.clone() };
        let (mut name, mut suffix) = (stem.clone(), 1);
        while taken.contains(&name) || (name != *header && written.contains(name.as_str())) {
            suffix += 1;
            name = format!("{stem}_{suffix}");
        }
        taken.insert(name.clone());
        name
    };
    headers.iter().enumerate().map(name).collect()
}

/// A run of rows that is cheap to hand out. The work is in [`Chunk::decode`].
pub(crate) struct Chunk {
    size_bytes: u64,
    decode: Box<dyn FnOnce() -> Result<Batches, SourceError> + Send>,
}

impl Chunk {
    /// Its share of [`Table::size_bytes`].
    pub(crate) fn size_bytes(&self) -> u64 {
        self.size_bytes
    }

    pub(crate) fn decode(self) -> Result<impl Iterator<Item = Result<Batch, SourceError>>, SourceError> {
        (self.decode)()
    }
}

pub(crate) struct Batch {
    pub(crate) rows: usize,
    /// In the order in which they were wanted.
    pub(crate) columns: Vec<Column>,
    origin: Origin,
}

impl Batch {
    /// Where a row came from: `flights.csv:1042`, or `flights.parquet, row 1042`.
    pub(crate) fn place(&self, row: usize) -> String {
        self.origin.place(row)
    }
}

enum Origin {
    /// The line on which each row starts.
    Lines(Arc<Path>, Vec<u64>),
    /// How many of the file's rows come before the batch.
    Rows(Arc<Path>, usize),
}

impl Origin {
    fn place(&self, row: usize) -> String {
        match self {
            Self::Lines(path, lines) => format!("{}:{}", path.display(), lines[row]),
            Self::Rows(path, before) => format!("{}, row {}", path.display(), before + row + 1),
        }
    }
}
