//! What people put around a table's rows: a title above the header, gaps, and a row of totals.

use std::path::Path;

use super::styles::is_number;
use super::time::is_time;
use super::{EmptyRows, ReadOptions, SourceError};

/// So many lines are looked at for the header.
pub(super) const PREVIEW_LINES: usize = 50;
const TOTALS: [&str; 9] =
    ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal", "合計"];

/// One of a file's first lines that are not empty.
pub(super) struct Line {
    pub(super) number: u64,
    pub(super) cells: Vec<String>,
}

fn is_value(text: &str) -> bool {
    is_number(text.as_bytes()) || is_time(text.as_bytes()) || ["NA", "NaN", "null"].contains(&text)
}

impl Line {
    fn filled(&self) -> impl Iterator<Item = &String> {
        self.cells.iter().filter(|cell| !cell.is_empty())
    }

    fn is_comment(&self) -> bool {
        self.cells[0].starts_with('#')
    }

    /// Years may name columns.
    fn has_only_names(&self) -> bool {
        let is_year = |text: &str| text.parse().is_ok_and(|year: u32| (1900..2100).contains(&year));
        self.filled().all(|cell| !is_value(cell) || is_year(cell))
    }
}

/// The place of the header among a file's first lines. It is the first unless the file shows otherwise.
fn find_header(lines: &[Line]) -> usize {
    let alike = |line: &&Line| lines.iter().filter(|other| other.cells.len() == line.cells.len()).count();
    let width = lines.iter().max_by_key(alike).map_or(0, |line| line.cells.len());
    let most = lines.iter().filter(|line| line.cells.len() == width).map(|line| line.filled().count()).max();
    let is_title = |line: &Line| {
        let is_short = line.cells.len() != width;
        // A column of row labels often has no name.
        let has_labels = !is_short && line.cells[0].is_empty() && !line.cells[width - 1].is_empty();
        is_short || !has_labels && Some(2 * line.filled().count()) <= most
    };
    let Some(at @ 1..) = lines.iter().position(|line| !is_title(line)) else { return 0 };
    let header = &lines[at];
    let heads_values = lines[at + 1..].iter().any(|line| {
        line.cells
            .iter()
            .zip(&header.cells)
            .any(|(cell, name)| is_value(cell) && !name.is_empty() && !is_value(name))
    });
    let are_titles = lines[..at].iter().all(|line| line.filled().count() == 1 || line.is_comment());
    let follows_gap = header.number > lines[at - 1].number + 1 && (are_titles || heads_values);
    if follows_gap || header.has_only_names() && (are_titles || heads_values) { at } else { 0 }
}

/// Whether a line has a number or a time wherever the next lines do, unlike the years or the count of a header.
fn is_data(line: &Line, next: &[Line]) -> bool {
    let holds_values = |column: usize| {
        let mut cells =
            next.iter().filter_map(|line| line.cells.get(column)).filter(|cell| !cell.is_empty()).peekable();
        cells.peek().is_some() && cells.all(|cell| is_value(cell))
    };
    let heads: Vec<&String> =
        (0..line.cells.len()).filter(|at| holds_values(*at)).map(|at| &line.cells[at]).collect();
    let wholes: Option<Vec<i64>> = heads.iter().map(|head| head.parse().ok()).collect();
    let is_series = wholes
        .is_some_and(|all| all.is_sorted_by(|a, b| a < b) && matches!(all.first(), Some(0 | 1900..2100)));
    let are_dates = heads.iter().all(|head| is_time(head.as_bytes()))
        && next[0].cells.iter().all(|cell| !is_time(cell.as_bytes()));
    !heads.is_empty() && heads.iter().all(|head| is_value(head)) && !is_series && !are_dates
}

/// The number of the line that names the columns, or 0 if none does. `lines` start there if the options give it.
pub(super) fn header_line(
    path: &Path,
    lines: &[Line],
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<u64, SourceError> {
    let first = lines.first().ok_or_else(|| SourceError::unreadable(path, "it is empty"))?;
    if let Some(given) = options.header_line {
        return Ok(if given == 0 { 0 } else { first.number });
    }
    let at = find_header(lines);
    let line = lines[at].number;
    if lines.len() > at + 1 && is_data(&lines[at], &lines[at + 1..]) {
        let cause = format!(
            "this looks like a row, and not like the columns' names; put header_line = 0 in the spec if the file has none, or else header_line = {line}"
        );
        return Err(SourceError::Malformed { path: path.to_owned(), line, cause });
    }
    notes.extend((at > 0).then(|| {
        format!(
            "Took line {line} for the header, and what is above it for a title; `header_line` says otherwise"
        )
    }));
    Ok(line)
}

/// Whether a row of empty cells is data. It is if every column has gaps in other rows too.
pub(super) fn keeps_empty_rows<'a>(
    options: &ReadOptions,
    [rows, columns]: [usize; 2],
    cell: impl Fn(usize, usize) -> &'a [u8],
) -> bool {
    let is_filled = |row: usize| (0..columns).any(|column| !cell(row, column).is_empty());
    let has_gaps = |column: usize| (0..rows).any(|row| cell(row, column).is_empty() && is_filled(row));
    options
        .empty_rows
        .map_or_else(|| columns == 1 || (0..columns).all(has_gaps), |given| given == EmptyRows::Keep)
}

/// Whether the last row is labelled as a total, unlike any other, and holds the sum of some column.
pub(super) fn ends_with_totals<'a>(
    [rows, columns]: [usize; 2],
    cell: impl Fn(usize, usize) -> &'a [u8],
    number: impl Fn(usize, usize) -> Option<f64>,
) -> bool {
    let Some(last @ 2..) = rows.checked_sub(1) else { return false };
    let is_label = |column: usize| {
        let word = String::from_utf8_lossy(cell(last, column)).trim().trim_end_matches(':').to_lowercase();
        TOTALS.contains(&word.as_str()) && (0..last).all(|row| cell(row, column) != cell(last, column))
    };
    let is_sum = |column: usize| {
        let sum: f64 = (0..last).filter_map(|row| number(row, column)).sum();
        number(last, column).is_some_and(|total| total != 0.0 && (total - sum).abs() <= 1e-3 * total.abs())
    };
    (0..columns).any(is_label) && (0..columns).any(is_sum)
}

pub(super) fn totals_note(line: u64) -> String {
    format!("Left out line {line}, which holds the totals of the rows above it")
}
