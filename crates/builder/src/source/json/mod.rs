//! JSON and JSON Lines, with an object for each row. A key may turn up in any row, so opening a file reads all of it.

mod blocks;

use std::borrow::Cow;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::Encoding;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use self::blocks::{Block, Blocks};
use super::batch::{Batch, Chunk, Origin};
use super::cells::Missing;
use super::format::{Format, Opened, Outline, Request, TableFile};
use super::input::Input;
use super::styles::{self, Clues, Doubt, NumberStyle};
use super::texts::Texts;
use super::{Chunks, MAX_COLUMNS, ReadOptions, SourceError, distinct_names};

pub(super) const FORMAT: Format = Format { recognises, open };

/// So many of a column's values suggest its kind.
const SAMPLED: usize = 1000;

fn recognises(path: &Path, start: &[u8]) -> bool {
    let marks: Vec<u8> = start.iter().copied().filter(u8::is_ascii_graphic).take(2).collect();
    matches!(marks[..], [b'[', b'{' | b']'] | [b'{', b'"' | b'}'])
        || path.extension().is_some_and(|end| ["json", "jsonl", "ndjson"].iter().any(|known| end == *known))
}

/// Text that is borrowed unless it has escapes.
#[derive(serde::Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// An object's keys, and its values as they are written.
struct Row<'a>(Vec<(Text<'a>, &'a RawValue)>);

impl<'a> Deserialize<'a> for Row<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Row(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Row<'a> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut entries: A) -> Result<Self, A::Error> {
        while let Some(entry) = entries.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}

/// Hands over each value that is not null: its row, its key, its text, and the first byte of its JSON.
fn visit(
    path: &Path,
    block: &Block,
    mut take: impl FnMut(usize, &str, &str, u8) -> Option<()>,
) -> Result<(), SourceError> {
    for (row, (line, range)) in block.objects.iter().enumerate() {
        let fail = |line, cause| SourceError::Malformed { path: path.to_owned(), line, cause };
        let invalid = |error: serde_json::Error| {
            let cause = error.to_string();
            fail(
                line + error.line() as u64 - 1,
                format!("not valid JSON: {}", cause.split(" at line ").next().unwrap_or_default()),
            )
        };
        for (Text(key), value) in
            serde_json::from_slice::<Row>(&block.text[range.clone()]).map_err(invalid)?.0
        {
            let (value, first) = (value.get(), value.get().as_bytes()[0]);
            let text = match first {
                b'"' => serde_json::from_str::<Text>(value).map_err(invalid)?.0,
                b'n' | b'[' | b'{' => "".into(),
                _ => value.into(),
            };
            take(row, &key, &text, first)
                .ok_or_else(|| fail(*line, format!("the object has the key {key:?} twice")))?;
        }
    }
    Ok(())
}

/// What the values under one key are like.
#[derive(Default)]
struct Survey {
    sample: Texts,
    is_nested: bool,
    has_numbers: bool,
}

/// In the order in which the keys are first met.
#[derive(Default)]
struct Surveys {
    places: FxHashMap<String, usize>,
    all: Vec<(String, Survey)>,
}

impl Surveys {
    fn entry(&mut self, key: &str) -> &mut Survey {
        let place = self.places.get(key).copied().unwrap_or_else(|| {
            self.places.insert(key.to_owned(), self.all.len());
            self.all.push((key.to_owned(), Survey::default()));
            self.all.len() - 1
        });
        &mut self.all[place].1
    }

    fn of(path: &Path, block: &Block) -> Result<Self, SourceError> {
        let mut surveys = Self::default();
        visit(path, block, |_, key, text, first| {
            let survey = surveys.entry(key);
            survey.is_nested |= matches!(first, b'[' | b'{');
            survey.has_numbers |= matches!(first, b'-' | b'0'..=b'9');
            if !text.is_empty() && survey.sample.rows() < SAMPLED {
                survey.sample.put(survey.sample.rows(), text);
            }
            Some(())
        })?;
        Ok(surveys)
    }

    fn add(&mut self, later: Self) {
        for (key, later) in later.all {
            let survey = self.entry(&key);
            (survey.is_nested, survey.has_numbers) =
                (survey.is_nested || later.is_nested, survey.has_numbers || later.has_numbers);
            if survey.sample.rows() == 0 {
                survey.sample = later.sample;
            }
        }
    }
}

struct JsonFile {
    input: Input,
    encoding: Option<&'static Encoding>,
    outline: Outline,
    /// By field.
    columns: Arc<[(String, NumberStyle)]>,
}

fn open(input: Input, options: &ReadOptions, missing: &Missing) -> Opened {
    let (path, mut blocks) = (&input.name, Blocks::open(&input, options.encoding)?);
    let (mut surveys, mut rows) = (Surveys::default(), 0);
    while let some @ [_, ..] =
        &blocks.by_ref().take(rayon::current_num_threads()).collect::<Result<Vec<_>, _>>()?[..]
    {
        for later in some.par_iter().map(|block| Surveys::of(path, block)).collect::<Vec<_>>() {
            surveys.add(later?);
        }
        rows += some.iter().map(|block| block.objects.len()).sum::<usize>();
        if surveys.all.len() > MAX_COLUMNS {
            return Err(SourceError::too_wide(path));
        }
    }
    let (nested, flat): (Vec<_>, Vec<_>) = surveys.all.into_iter().partition(|(_, survey)| survey.is_nested);
    if rows == 1 && !nested.is_empty() && path.extension().is_none_or(|end| end == "json")
        || rows > 0 && flat.is_empty()
    {
        return Err(SourceError::unreadable(
            path,
            "its rows are nested in it; a table is a list of objects, or one a line",
        ));
    }
    let clues = |(_, survey): &(String, Survey)| {
        Clues::of((0..survey.sample.rows()).map(|row| survey.sample.get(row)))
    };
    let mut styles = styles::settle(flat.iter().map(clues).collect(), options.decimal, Doubt::Neither);
    styles
        .iter_mut()
        .zip(&flat)
        .filter(|(_, (_, survey))| survey.has_numbers)
        .for_each(|(style, _)| style.point = b'.');
    let names = distinct_names(&Vec::from_iter(flat.iter().map(|(key, _)| key.clone())));
    let infer = |(at, name): (usize, String)| {
        flat[at].1.sample.cells(flat[at].1.sample.rows(), &styles[at]).infer(name, missing)
    };
    let outline = Outline {
        fields: names.into_iter().enumerate().map(infer).collect(),
        skipped: nested.into_iter().map(|(key, _)| key).collect(),
        notes: Vec::new(),
        size_bytes: input.size_bytes,
    };
    let columns = flat.into_iter().map(|(key, _)| key).zip(styles).collect();
    Ok(Box::new(JsonFile { input, encoding: options.encoding, outline, columns }))
}

fn read(
    path: Arc<Path>,
    block: &Block,
    columns: &[(String, NumberStyle)],
    requests: &[Request],
) -> Result<Batch, SourceError> {
    let mut texts: FxHashMap<&str, Texts> =
        requests.iter().map(|it| (columns[it.column].0.as_str(), Texts::default())).collect();
    visit(&path, block, |row, key, text, _| {
        texts.get_mut(key).map_or(Some(()), |texts| texts.put(row, text))
    })?;
    let lines = Vec::from_iter(block.objects.iter().map(|(line, _)| *line));
    // A line says little where a whole list is on one.
    let origin = match block.listed_before.filter(|_| lines.len() > 1 && lines[0] == lines[1]) {
        Some(before) => Origin::Rows(path, before),
        None => Origin::Lines(path, lines),
    };
    let mut batch = Batch::new(block.objects.len(), origin);
    for Request { column, reading } in requests {
        let (key, style) = &columns[*column];
        batch.push(texts[key.as_str()].cells(batch.rows, style).read(reading), reading)?;
    }
    Ok(batch)
}

impl TableFile for JsonFile {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn chunks(&self, requests: Arc<[Request]>) -> Result<Chunks<'_>, SourceError> {
        Ok(Box::new(Blocks::open(&self.input, self.encoding)?.map(move |block| {
            let (block, path, columns, requests) =
                (block?, self.input.name.clone(), self.columns.clone(), requests.clone());
            let size_bytes = block.file_bytes;
            Ok(Chunk {
                size_bytes,
                decode: Box::new(move || {
                    Ok(Box::new(std::iter::once(read(path, &block, &columns, &requests))))
                }),
            })
        })))
    }
}
