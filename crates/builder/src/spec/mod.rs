//! The spec: a TOML file that says which cube to build. `docs/spec.md` describes it.

mod dimension;
mod entry;
mod lookup;
mod place;
mod reading;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use pocketcube_cube::{MAX_DIMENSIONS, MAX_MEASURES};

pub(crate) use dimension::{Binning, DimensionSpec};
use entry::{Document, Entry};
pub(crate) use lookup::LookupSpec;
pub(crate) use place::{OutlinesSpec, PlaceSpec};

use crate::column::MAX_SCALE;
use crate::source::ReadOptions;
use crate::text_file;

#[derive(Debug, Default)]
pub(crate) struct Spec {
    pub(crate) title: Option<String>,
    /// Paths or globs, relative to the spec's folder.
    pub(crate) sources: Vec<PathBuf>,
    pub(crate) reading: ReadOptions,
    pub(crate) lookups: Vec<LookupSpec>,
    /// The `where` key.
    pub(crate) filter: Option<Formula>,
    pub(crate) dimensions: Vec<DimensionSpec>,
    pub(crate) measures: Vec<MeasureSpec>,
    pub(crate) dashboard: Option<Dashboard>,
}

/// Where a dimension, a measure or the filter gets its values.
#[derive(Debug)]
pub(crate) struct Formula {
    /// The spec's key, as in `measures.delay`.
    pub(crate) key: String,
    /// Where it is written, as in `cube.toml:12:9`.
    pub(crate) place: String,
    pub(crate) text: FormulaText,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum FormulaText {
    Column(String),
    Sql(String),
    /// A column if one has this name, and else SQL.
    Either(String),
}

#[derive(Debug)]
pub(crate) struct MeasureSpec {
    pub(crate) name: String,
    pub(crate) formula: Formula,
    pub(crate) decimals: Option<u8>,
}

/// The `[dashboard]` table, which only the charts understand.
#[derive(Debug)]
pub(crate) struct Dashboard {
    pub(crate) place: String,
    pub(crate) json: String,
}

impl Spec {
    pub(crate) fn load(path: &Path) -> Result<Self> {
        Self::parse(&text_file::read(path, "spec")?, &path.display().to_string())
    }

    /// The paths of its lookups and outlines.
    pub(crate) fn side_sources(&self) -> Vec<PathBuf> {
        let outlines =
            self.dimensions.iter().filter_map(DimensionSpec::outlines).map(|outlines| &outlines.source);
        self.lookups.iter().flat_map(|lookup| &lookup.sources).chain(outlines).cloned().collect()
    }

    /// `name` stands for the text in errors.
    pub(crate) fn parse(text: &str, name: &str) -> Result<Self> {
        let document = Document::parse(text.trim_start_matches('\u{feff}'), name)?;
        let keys = ["title", "source", "where", "lookup", "dimensions", "measures", "dashboard"];
        let ([title, source, filter, lookups, dimensions, measures, dashboard], reading) =
            reading::beside(&document.root(), keys)?;
        Ok(Self {
            title: title.map(|title| title.text()).transpose()?,
            sources: source
                .iter()
                .flat_map(Entry::items)
                .map(|path| path.text().map(PathBuf::from))
                .collect::<Result<_>>()?,
            reading,
            lookups: lookups
                .iter()
                .flat_map(Entry::items)
                .map(|entry| LookupSpec::read(&entry))
                .collect::<Result<_>>()?,
            filter: filter.map(|sql| Formula::sql(&sql, &sql)).transpose()?,
            dimensions: named(dimensions, MAX_DIMENSIONS, DimensionSpec::read)?,
            measures: named(measures, MAX_MEASURES, MeasureSpec::read)?,
            dashboard: dashboard.map(|table| Dashboard::read(&table)).transpose()?,
        })
    }
}

/// Reads each entry of `[dimensions]` or `[measures]`, in the order written.
fn named<T>(table: Option<Entry>, limit: usize, read: fn(&str, &Entry) -> Result<T>) -> Result<Vec<T>> {
    let Some(table) = table else { return Ok(Vec::new()) };
    let entries = table.entries()?;
    ensure!(
        entries.len() <= limit,
        table.error(format!("there are {}, and the limit is {limit}", entries.len()))
    );
    let read = |(name, entry): &(&str, Entry)| {
        ensure!(!name.is_empty(), entry.error("a name cannot be empty"));
        read(name, entry)
    };
    entries.iter().map(read).collect()
}

impl Formula {
    fn sql(owner: &Entry, sql: &Entry) -> Result<Self> {
        Ok(Self { key: owner.key().to_owned(), place: sql.place(), text: FormulaText::Sql(sql.text()?) })
    }

    fn read(name: &str, owner: &Entry, column: Option<Entry>, sql: Option<Entry>) -> Result<Self> {
        let (place, column) = match (column, sql) {
            (Some(_), Some(sql)) => return Err(sql.error("give column or expr, not both")),
            (None, Some(sql)) => return Self::sql(owner, &sql),
            (Some(column), None) => (column.place(), column.text()?),
            (None, None) => (owner.place(), name.to_owned()),
        };
        Ok(Self { key: owner.key().to_owned(), place, text: FormulaText::Column(column) })
    }

    /// What an error in this formula starts with.
    pub(crate) fn context(&self) -> String {
        format!("{}: {}", self.place, self.key)
    }
}

impl MeasureSpec {
    fn read(name: &str, entry: &Entry) -> Result<Self> {
        let [column, sql, decimals] = entry.keys(["column", "expr", "decimals"])?;
        let decimals = decimals.map(|decimals| decimals.whole(0..=MAX_SCALE.into())).transpose()?;
        let formula = Formula::read(name, entry, column, sql)?;
        Ok(Self { name: name.to_owned(), formula, decimals: decimals.map(|decimals| decimals as u8) })
    }
}

impl Dashboard {
    fn read(table: &Entry) -> Result<Self> {
        table.entries()?;
        Ok(Self { place: table.place(), json: table.to_json()?.to_string() })
    }
}
