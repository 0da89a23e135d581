//! Chooses a spec for a table, from a sample of its rows.

mod budget;
mod heading;
mod numbers;
mod places;
mod proposal;
mod sample;
mod selection;
mod survey;
#[cfg(test)]
mod tests;
mod times;
mod writing;

use std::path::PathBuf;

pub(crate) use self::survey::Survey;

use self::sample::Sample;
use crate::source::{SourceError, Table};

pub(crate) struct Choice {
    /// What `init` prints, and what `build` parses when it is given no spec.
    pub(crate) spec_toml: String,
    /// What was chosen, and what was left out and why.
    pub(crate) summary: Vec<String>,
}

/// `sources` go into the spec as they are. `progress` is told how many more of the table's bytes are read.
pub(crate) fn choose(
    table: &Table,
    title: &str,
    sources: &[PathBuf],
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Choice, SourceError> {
    let sample = Sample::draw(table, progress)?;
    let selection = selection::select(&sample);
    Ok(Choice {
        spec_toml: writing::heading(title, sources) + &writing::fields(table.options(), &sample, &selection),
        summary: writing::summary(&sample, &selection),
    })
}
