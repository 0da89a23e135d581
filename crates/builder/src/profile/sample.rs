//! An even sample of a table's rows, with each column read as the kind that holds for all of them.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use rayon::iter::{ParallelBridge, ParallelIterator};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::aggregate::lock;
use crate::column::{Column, Kind, Values};
use crate::source::{Batch, Chunk, SourceError, Table};

const MAX_ROWS: usize = if cfg!(test) { 1 << 12 } else { 1 << 18 };
const MAX_CELLS: usize = 2 << 20;
/// Longer text is told apart by its start.
const MAX_TEXT_CHARS: usize = 100;

/// What people write among numbers and dates where they have none.
const PLACEHOLDERS: [&str; 15] = [
    "#div/0!", "#value!", "n/a", "#n/a", "n.a.", "none", "nil", "nat", "missing", "unknown", "\\n", "?", "-",
    "--", ".",
];
/// What instruments write.
const SENTINELS: [f64; 3] = [-999.0, -9999.0, -99999.0];

pub(super) struct Sample {
    pub(super) table_rows: u64,
    pub(super) rows: usize,
    pub(super) columns: Vec<Sampled>,
    /// The spellings of "no value" that the columns were read with.
    pub(super) missing: Vec<String>,
    /// The columns that cannot be read, and why.
    pub(super) unreadable: Vec<(String, String)>,
}

pub(super) struct Sampled {
    pub(super) name: String,
    pub(super) kind: Kind,
    /// A number, a time in microseconds or an index into `texts`, for each row. NaN is missing.
    pub(super) values: Vec<f64>,
    pub(super) texts: Vec<String>,
    /// The least and the greatest number or time in the whole table.
    pub(super) extremes: (f64, f64),
    /// Why a column that starts out as another kind is text.
    pub(super) caveat: Option<String>,
}

/// A column, and the kind that nothing has yet ruled out.
struct Guess {
    index: usize,
    kind: Kind,
    caveat: Option<String>,
}

impl Sample {
    /// Reads the whole table, and again whenever a value overturns a guess about its column.
    pub(super) fn draw(table: &Table, progress: &(dyn Fn(u64) + Sync)) -> Result<Self, SourceError> {
        let skipped = |name: &String| (name.clone(), "nested or binary".to_owned());
        let mut unreadable: Vec<_> = table.skipped().iter().map(skipped).collect();
        let mut guesses = Vec::new();
        for (index, kind) in table.likely_kinds(is_placeholder)?.into_iter().enumerate() {
            match kind {
                Some(kind) => guesses.push(Guess { index, kind, caveat: None }),
                None => unreadable.push((table.fields()[index].name.clone(), "not in every file".to_owned())),
            }
        }
        let reported = Mutex::new(FxHashSet::default());
        let report = |chunk: usize, bytes: u64| {
            if lock(&reported).insert(chunk) {
                progress(bytes);
            }
        };
        let mut missing: Vec<String> = Vec::new();
        loop {
            let error = match scan(&table.strict(&missing), &guesses, &report) {
                Ok(pool) => {
                    let (table_rows, rows) = (pool.table_rows, pool.rows.len());
                    let columns = pool.into_columns(table, &guesses);
                    match sentinel(&columns)
                        .map(|value| value.to_string())
                        .filter(|text| !missing.contains(text))
                    {
                        Some(text) => missing.push(text),
                        None => return Ok(Self { table_rows, rows, columns, missing, unreadable }),
                    }
                    continue;
                }
                Err(error) => error,
            };
            let (SourceError::Value { column, value, .. }
            | SourceError::AmbiguousDates { column, value, .. }) = &error
            else {
                return Err(error);
            };
            let found = guesses.iter().position(|guess| table.fields()[guess.index].name == *column);
            let Some(at) = found.filter(|&at| guesses[at].kind != Kind::Text) else { return Err(error) };
            let (guess, value) = (&mut guesses[at], value.trim().to_owned());
            let field = &table.fields()[guess.index];
            if is_placeholder(&value) && !missing.contains(&value) {
                missing.push(value);
            } else if field.blank && guess.kind == Kind::Number {
                guess.kind = Kind::Time;
            } else if field.textual && matches!(error, SourceError::Value { .. }) {
                (guess.kind, guess.caveat) = (Kind::Text, (!field.blank).then(|| error.to_string()));
            } else {
                unreadable.push((field.name.clone(), error.to_string()));
                guesses.remove(at);
            }
        }
    }
}

fn is_placeholder(text: &str) -> bool {
    PLACEHOLDERS.iter().any(|placeholder| text.trim().eq_ignore_ascii_case(placeholder))
}

/// A number that stands for "no value": wherever it may occur, it lies far below all the others.
fn sentinel(columns: &[Sampled]) -> Option<f64> {
    SENTINELS.into_iter().find(|&sentinel| {
        let reaching =
            || columns.iter().filter(|column| column.kind == Kind::Number && column.extremes.0 <= sentinel);
        let stands_apart = |column: &Sampled| {
            let mut others = column.values.iter().filter(|&&value| value > sentinel).peekable();
            column.extremes.0 == sentinel
                && others.peek().is_some()
                && others
                    .all(|&value| value > sentinel / 10.0 && (value >= 0.0 || column.extremes.1 < -sentinel))
        };
        reaching().next().is_some() && reaching().all(stands_apart)
    })
}

/// Reads on every core. Of several errors it gives the first in the table, whichever was met first.
fn scan(table: &Table, guesses: &[Guess], report: &(dyn Fn(usize, u64) + Sync)) -> Result<Pool, SourceError> {
    let wanted: Vec<_> = guesses.iter().map(|guess| (guess.index, guess.kind)).collect();
    let pool = Mutex::new(Pool { extremes: vec![NO_EXTREMES; wanted.len()], ..Pool::default() });
    let (min_rank, failed) = (AtomicU32::new(0), AtomicBool::new(false));
    let read = |index: usize, chunk: Chunk| {
        let (size_bytes, mut position) = (chunk.size_bytes(), (index as u64) << 32);
        for batch in chunk.decode()? {
            let batch = batch?;
            let rows = draw_rows(&batch, position, min_rank.load(Ordering::Relaxed));
            let extremes: Vec<_> = batch.columns.iter().map(extremes).collect();
            position += batch.rows as u64;
            min_rank.store(lock(&pool).add(batch.rows, rows, &extremes), Ordering::Relaxed);
        }
        report(index, size_bytes);
        Ok(())
    };
    let chunks = table.chunks(&wanted)?.enumerate().take_while(|_| !failed.load(Ordering::Relaxed));
    let errors = chunks.par_bridge().filter_map(|(index, chunk)| {
        let error = chunk.and_then(|chunk| read(index, chunk)).err()?;
        failed.store(true, Ordering::Relaxed);
        Some((index, error))
    });
    match errors.min_by_key(|&(index, _)| index) {
        Some((_, error)) => Err(error),
        None => Ok(std::mem::take(&mut lock(&pool))),
    }
}

pub(super) const NO_EXTREMES: (f64, f64) = (f64::INFINITY, f64::NEG_INFINITY);

/// The rows of at least some rank. Half of all rows reach each next rank, and a row's position alone decides
/// its rank, so the order in which batches arrive changes nothing.
#[derive(Default)]
struct Pool {
    table_rows: u64,
    min_rank: u32,
    rows: Vec<Row>,
    extremes: Vec<(f64, f64)>,
}

struct Row {
    position: u64,
    cells: Vec<Cell>,
}

enum Cell {
    Value(f64),
    Text(Box<str>),
}

/// SplitMix64's finaliser: every bit of the result depends on every bit given.
pub(super) fn scramble(mut bits: u64) -> u64 {
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

pub(super) fn rank(position: u64) -> u32 {
    scramble(position).trailing_zeros()
}

fn draw_rows(batch: &Batch, position: u64, min_rank: u32) -> Vec<Row> {
    let cell = |column: &Column, row: usize| match (&column.values, value(column, row)) {
        (Values::Text { dictionary, .. }, code) if !code.is_nan() => {
            let text = &dictionary[code as usize];
            Cell::Text(
                text.char_indices().nth(MAX_TEXT_CHARS).map_or(text.as_str(), |(end, _)| &text[..end]).into(),
            )
        }
        (_, value) => Cell::Value(value),
    };
    let drawn = (0..batch.rows).zip(position..).filter(|&(_, position)| rank(position) >= min_rank);
    let cells = |row| batch.columns.iter().map(|column| cell(column, row)).collect();
    drawn.map(|(row, position)| Row { position, cells: cells(row) }).collect()
}

/// A row's number, time, truth or code. NaN if it has none.
#[inline]
pub(super) fn value(column: &Column, row: usize) -> f64 {
    match &column.values {
        _ if column.present.as_ref().is_some_and(|present| !present[row]) => f64::NAN,
        Values::Decimal { mantissas, scale } => mantissas[row] as f64 / 10i64.pow((*scale).into()) as f64,
        Values::Float { values, .. } => values[row],
        Values::Time { micros, .. } => micros[row] as f64,
        Values::Text { codes, .. } => codes[row].into(),
        Values::Boolean(values) => values[row].into(),
    }
}

pub(super) fn widen(extremes: (f64, f64), other: (f64, f64)) -> (f64, f64) {
    (extremes.0.min(other.0), extremes.1.max(other.1))
}

fn extremes(column: &Column) -> (f64, f64) {
    let values = (0..column.rows()).map(|row| value(column, row));
    values.fold(NO_EXTREMES, |extremes, value| widen(extremes, (value, value)))
}

impl Pool {
    /// Gives the rank that rows now need.
    fn add(&mut self, batch_rows: usize, rows: Vec<Row>, extremes: &[(f64, f64)]) -> u32 {
        self.table_rows += batch_rows as u64;
        self.extremes.iter_mut().zip(extremes).for_each(|(known, &new)| *known = widen(*known, new));
        self.rows.extend(rows.into_iter().filter(|row| rank(row.position) >= self.min_rank));
        while self.rows.len() > MAX_ROWS.min(MAX_CELLS / extremes.len().max(1)) {
            self.min_rank += 1;
            self.rows.retain(|row| rank(row.position) >= self.min_rank);
        }
        self.min_rank
    }

    fn into_columns(mut self, table: &Table, guesses: &[Guess]) -> Vec<Sampled> {
        self.rows.sort_unstable_by_key(|row| row.position);
        let column = |(at, guess): (usize, &Guess)| {
            let (mut codes, mut texts) = (FxHashMap::default(), Vec::new());
            let values = self.rows.iter().map(|row| match &row.cells[at] {
                // Adding zero makes one value of the two zeros.
                Cell::Value(value) => value + 0.0,
                Cell::Text(text) => *codes.entry(text).or_insert_with(|| {
                    texts.push(text.to_string());
                    (texts.len() - 1) as f64
                }),
            });
            let (name, values) = (table.fields()[guess.index].name.clone(), values.collect());
            Sampled {
                name,
                kind: guess.kind,
                values,
                texts,
                extremes: self.extremes[at],
                caveat: guess.caveat.clone(),
            }
        };
        guesses.iter().enumerate().map(column).collect()
    }
}
