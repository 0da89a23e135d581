//! What a pass over a table left out or took for missing, for the closing summary.

use std::collections::{BTreeMap, BTreeSet};

use pocketcube_cube::{CellDimension, Key};

use crate::source::{Batch, excerpt};
use crate::terminal::count;

/// Says so if a dimension has categories that differ only by the spaces around them.
pub(super) fn padded_twins(dimension: &CellDimension) -> Option<String> {
    let names = || {
        dimension.keys.iter().filter_map(|key| if let Key::Text(name) = key { Some(&**name) } else { None })
    };
    let padded: BTreeSet<&str> = names().filter(|name| name.trim() != *name).map(str::trim).collect();
    let twin = names().filter(|name| padded.contains(name)).min()?;
    Some(format!(
        r#"{}: {} and the same with spaces around it are kept apart; expr = "trim(COLUMN)" joins them"#,
        dimension.name,
        excerpt(twin)
    ))
}

#[derive(Default)]
pub(super) struct Tally {
    /// The rows for which `where` was not true.
    pub(super) unwanted_rows: u64,
    empty_rows: u64,
    /// For each column, how many values; and the first, after the number of its part.
    invalid: BTreeMap<String, (u64, usize, String)>,
}

impl Tally {
    /// A part's batches come in order, and the parts in any.
    pub(super) fn add(&mut self, part: usize, batch: &Batch) {
        self.empty_rows += batch.empty_rows;
        for found in &batch.invalid {
            let known = self.invalid.entry(found.column.clone()).or_insert((0, usize::MAX, String::new()));
            known.0 += found.count;
            if part < known.1 {
                (known.1, known.2) = (part, found.first.to_string());
            }
        }
    }

    pub(super) fn report(&self, has_filter: bool) -> Vec<String> {
        let unwanted = has_filter.then(|| format!("`where` left out {}", count(self.unwanted_rows, "row")));
        let empty = (self.empty_rows > 0).then(|| {
            format!(r#"Left out {}; empty_rows = "keep" counts them"#, count(self.empty_rows, "empty row"))
        });
        let invalid = self.invalid.iter().map(|(column, (values, _, first))| {
            format!(
                "{column}: {} counted as missing. The first is at {first}",
                count(*values, "invalid value")
            )
        });
        unwanted.into_iter().chain(empty).chain(invalid).collect()
    }
}
