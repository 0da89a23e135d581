//! One `[[lookup]]` of the spec.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::entry::Entry;
use crate::source::ReadOptions;

#[derive(Debug)]
pub(crate) struct LookupSpec {
    /// Where it is written, as in `cube.toml:4:1`.
    pub(crate) place: String,
    /// Paths or globs, relative to the spec's folder.
    pub(crate) sources: Vec<PathBuf>,
    /// Pairs of a column of the table and the lookup's column that it must equal.
    pub(crate) on: Vec<(String, String)>,
    /// What goes before the name of each column that it brings.
    pub(crate) prefix: String,
    pub(crate) reading: ReadOptions,
}

impl LookupSpec {
    pub(super) fn read(entry: &Entry) -> Result<Self> {
        let ([source, on, prefix], reading) = super::reading::beside(entry, ["source", "on", "prefix"])?;
        ensure!(
            reading.invalid.is_none(),
            entry.error("a lookup's values must be valid; list those that are not under `missing`")
        );
        let sources = source.iter().flat_map(Entry::items).map(|path| path.text().map(PathBuf::from));
        let sources: Vec<_> = sources.collect::<Result<_>>()?;
        ensure!(!sources.is_empty(), entry.error("a lookup needs a source"));
        let on: Vec<_> = match on.as_ref().map(|on| (on, on.entries())) {
            None => Vec::new(),
            Some((_, Ok(pairs))) => pairs
                .iter()
                .map(|(own, other)| Ok(((*own).to_owned(), other.text()?)))
                .collect::<Result<_>>()?,
            Some((names, Err(_))) => {
                let pair = |name: &Entry| name.text().map(|name| (name.clone(), name));
                names.items().iter().map(pair).collect::<Result<_>>()?
            }
        };
        ensure!(!on.is_empty(), entry.error(r#"a lookup needs its keys, as in on = { origin = "iata" }"#));
        let prefix = prefix.map(|prefix| prefix.text()).transpose()?.unwrap_or_default();
        Ok(Self { place: entry.place(), sources, on, prefix, reading })
    }
}
