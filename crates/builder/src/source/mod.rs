//! Reading tables: files of any format, cut into chunks that worker threads decode into batches.

mod arrow;
mod batch;
mod cells;
mod csv;
mod error;
mod files;
mod format;
mod guard;
mod input;
mod ipc;
mod json;
mod margins;
mod member;
mod number;
mod options;
mod parquet;
mod styles;
#[cfg(test)]
pub(crate) mod testing;
mod texts;
mod time;
mod xlsx;

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::batch::{Batch, Chunk};
pub(crate) use self::error::{SourceError, excerpt};
pub(crate) use self::files::find_files;
pub(crate) use self::input::STANDARD_INPUT;
pub(crate) use self::options::{
    DecimalMark, EmptyRows, MAX_HEADER_LINE, OnInvalid, ReadOptions, find_encoding,
};
pub(crate) use self::time::DateOrder;

use self::cells::{Cells, Missing, Reading};
use self::format::Request;
use self::member::Member;
use self::styles::NumberStyle;
use self::time::{TimeClues, TimeStyle};
use crate::column::{Column, Kind, Values};

const MAX_COLUMNS: usize = 20_000;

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
    options: ReadOptions,
    refuses_codes: bool,
}

pub(crate) type Chunks<'a> = Box<dyn Iterator<Item = Result<Chunk, SourceError>> + Send + 'a>;

impl Table {
    pub(crate) fn open(paths: &[PathBuf], options: &ReadOptions) -> Result<Self, SourceError> {
        let missing = Arc::new(Missing::new(&options.missing));
        let (mut files, mut fields, mut skipped) = (Vec::new(), Vec::<Field>::new(), Vec::new());
        for path in paths {
            let mut file = Member::open(path, options, &missing)?;
            file.places = take_in(&mut fields, &Vec::from_iter(file.fields()));
            for name in &file.reader.outline().skipped {
                skipped.extend((!skipped.contains(name)).then(|| name.clone()));
            }
            files.push(file);
        }
        Ok(Self {
            files: files.into(),
            fields,
            skipped,
            missing,
            options: options.clone(),
            refuses_codes: false,
        })
    }

    pub(crate) fn options(&self) -> &ReadOptions {
        &self.options
    }

    /// What was guessed or left out as the files were opened. What several have in common is said once.
    pub(crate) fn notes(&self) -> Vec<String> {
        let mut notes: Vec<(&String, &Member, usize)> = Vec::new();
        for (note, file) in self
            .files
            .iter()
            .flat_map(|file| file.reader.outline().notes.iter().map(move |note| (note, file)))
        {
            match notes.iter_mut().find(|(known, ..)| *known == note) {
                Some((.., more)) => *more += 1,
                None => notes.push((note, file, 0)),
            }
        }
        let line = |(note, file, more): (&String, &Member, usize)| {
            format!(
                "{}{}: {note}",
                file.path.display(),
                if more > 0 { format!(" and {more} more") } else { String::new() }
            )
        };
        notes.into_iter().map(line).collect()
    }

    /// The same table with other spellings of "no value".
    pub(crate) fn with_missing(&self, missing: &[String]) -> Self {
        Self { missing: Arc::new(Missing::new(missing)), ..self.clone() }
    }

    /// The same table with other spellings of "no value", in which 00731 is refused as a number. A guess
    /// that a column holds numbers is safe if it can be read so.
    pub(crate) fn strict(&self, missing: &[String]) -> Self {
        Self { refuses_codes: true, ..self.with_missing(missing) }
    }

    /// Each field's kind, with text judged afresh by its first few values, leaving out those to `ignore`. `None`
    /// for a field that some file lacks.
    pub(crate) fn likely_kinds(&self, ignore: fn(&str) -> bool) -> Result<Vec<Option<Kind>>, SourceError> {
        let everywhere = |field: usize| self.files.iter().all(|file| file.column(field).is_some());
        let mut kinds: Vec<_> =
            (0..self.fields.len()).map(|at| everywhere(at).then_some(self.fields[at].kind)).collect();
        let texts = (0..kinds.len()).filter(|&index| kinds[index] == Some(Kind::Text));
        let wanted: Vec<_> = texts.map(|index| (index, Kind::Text)).collect();
        let Some(chunk) = self.chunks(&wanted)?.next() else { return Ok(kinds) };
        let Some(batch) = chunk?.decode()?.next().transpose()? else { return Ok(kinds) };
        for (&(index, _), column) in wanted.iter().zip(&batch.columns) {
            let texts = (0..batch.rows).filter_map(|row| text_at(column, row)).filter(|text| !ignore(text));
            let first: Vec<_> = texts.take(20).collect();
            let numbers = styles::settle(
                vec![styles::Clues::of(first.iter().map(|text| text.as_bytes()))],
                None,
                styles::Doubt::Comma,
            );
            let field = Cells::new(first.len(), |row| first[row].as_bytes(), &numbers[0])
                .infer(String::new(), &self.missing);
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
        self.files.iter().map(|file| file.reader.outline().size_bytes).sum()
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
                numbers: NumberStyle::with(self.options.decimal),
                refuses_codes: self.refuses_codes,
                forgives: self.options.invalid == Some(OnInvalid::Missing),
            };
            for (file, requests) in self.files.iter().zip(&mut requests) {
                let column = file.column(index);
                let absent =
                    || SourceError::AbsentColumn { path: file.path.to_path_buf(), column: name.clone() };
                requests.push(Request { column: column.ok_or_else(absent)?, reading: reading.clone() });
            }
        }
        Ok(Box::new(self.files.iter().zip(requests).flat_map(|(file, requests)| {
            file.chunks(requests).unwrap_or_else(|error| Box::new(std::iter::once(Err(error))))
        })))
    }

    /// Reads as much of a column as it takes to learn how its dates are written.
    fn time_style(&self, index: usize) -> Result<TimeStyle, SourceError> {
        let mut clues = TimeClues::new(self.options.date_order);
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

/// A name without what people vary: its letter case, and how its words are parted.
fn folded(name: &str) -> String {
    let words =
        name.split(|letter: char| letter.is_whitespace() || letter == '_').filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ").to_lowercase()
}

pub(crate) fn same_name(a: &str, b: &str) -> bool {
    a == b || folded(a) == folded(b)
}

/// Unites a file's fields with the table's, and gives the place of each. A name that is spelled alike matches first.
fn take_in(fields: &mut Vec<Field>, own: &[&Field]) -> Vec<usize> {
    let mut free: FxHashMap<&str, usize> = fields.iter().map(|field| field.name.as_str()).zip(0..).collect();
    let exact: Vec<_> = own.iter().map(|field| free.remove(field.name.as_str())).collect();
    let mut left: Vec<_> = free.into_iter().map(|(name, place)| (place, folded(name))).collect();
    left.sort_unstable_by(|a, b| b.cmp(a));
    let mut free: FxHashMap<String, usize> = left.into_iter().map(|(place, name)| (name, place)).collect();
    let place = |(field, exact): (&&Field, Option<usize>)| {
        let place = exact.or_else(|| free.remove(&folded(&field.name))).unwrap_or(fields.len());
        match fields.get_mut(place) {
            Some(known) => known.unite(field),
            None => fields.push((*field).clone()),
        }
        place
    };
    own.iter().zip(exact).map(place).collect()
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
    let headers: Vec<String> = headers.iter().map(|header| header.trim().to_owned()).collect();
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
