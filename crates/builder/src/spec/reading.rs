//! The keys that say how a table is written. The spec has them, and so may each lookup.

use anyhow::Result;
use clap::ValueEnum;
use pocketcube_cube::unknown_name;

use super::entry::Entry;
use crate::source::{MAX_HEADER_LINE, ReadOptions, find_encoding};

const KEYS: [&str; 8] =
    ["missing", "sheet", "header_line", "date_order", "decimal", "encoding", "empty_rows", "invalid"];

/// One of the words that the flag of the same name takes.
fn choice<T: ValueEnum>(entry: Option<Entry>, kind: &str) -> Result<Option<T>> {
    let Some(entry) = entry else { return Ok(None) };
    let (word, known) =
        (entry.text()?, Vec::from_iter(T::value_variants().iter().filter_map(T::to_possible_value)));
    T::from_str(&word, false)
        .map(Some)
        .map_err(|_| entry.error(unknown_name(kind, &word, known.iter().map(|it| it.get_name()))))
}

/// A table's entries under some keys of its own, and the options under the others.
pub(super) fn beside<'a, const N: usize>(
    table: &Entry<'a>,
    own: [&str; N],
) -> Result<([Option<Entry<'a>>; N], ReadOptions)> {
    let [missing, sheet, header_line, date_order, decimal, encoding, empty_rows, invalid] =
        table.keys_among(KEYS, &own)?;
    let encoding = encoding.map(|entry| find_encoding(&entry.text()?).map_err(|cause| entry.error(cause)));
    let options = ReadOptions {
        missing: missing.iter().flat_map(Entry::items).map(|item| item.spelling()).collect::<Result<_>>()?,
        sheet: sheet.map(|name| name.spelling()).transpose()?,
        header_line: header_line
            .map(|line| line.whole(0..=MAX_HEADER_LINE.into()))
            .transpose()?
            .map(|line| line as u32),
        date_order: choice(date_order, "date order")?,
        decimal: choice(decimal, "decimal mark")?,
        encoding: encoding.transpose()?,
        empty_rows: choice(empty_rows, "choice")?,
        invalid: choice(invalid, "choice")?,
    };
    Ok((table.keys_among(own, &KEYS)?, options))
}
