//! Tables for tests: written to a folder that goes away, and read back as plain text.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use arrow_array::{ArrayRef, RecordBatch};
use parquet::arrow::ArrowWriter;
use pocketcube_stats::Decimal;
use tempfile::TempDir;

use super::{ReadOptions, SourceError, Table, text_at};
use crate::column::{Column, Kind, Values};

pub(crate) struct Scratch {
    pub(crate) path: PathBuf,
    _folder: TempDir,
}

impl Scratch {
    pub(crate) fn csv(bytes: impl AsRef<[u8]>) -> Self {
        let scratch = Self::named("t.csv");
        fs::write(&scratch.path, bytes).unwrap();
        scratch
    }

    pub(crate) fn parquet(columns: Vec<(&str, ArrayRef)>) -> Self {
        let (scratch, batch) = (Self::named("t.parquet"), RecordBatch::try_from_iter(columns).unwrap());
        let mut writer =
            ArrowWriter::try_new(File::create(&scratch.path).unwrap(), batch.schema(), None).unwrap();
        writer.write(&batch).unwrap();
        writer.close().unwrap();
        scratch
    }

    fn named(name: &str) -> Self {
        let folder = TempDir::new().unwrap();
        Self { path: folder.path().join(name), _folder: folder }
    }

    pub(crate) fn open(&self) -> Table {
        open(&self.path, &ReadOptions::default()).unwrap()
    }

    /// One column as `read` gives it, or the error without the file's folder.
    pub(super) fn column(
        &self,
        index: usize,
        kind: Kind,
        options: &ReadOptions,
    ) -> Result<Vec<String>, String> {
        let folder = self.path.with_file_name("");
        let values = open(&self.path, options).and_then(|table| read(&table, index, kind));
        values.map_err(|error| error.to_string().replace(folder.to_str().unwrap(), ""))
    }
}

pub(super) fn open(path: &Path, options: &ReadOptions) -> Result<Table, SourceError> {
    Table::open(&[path.to_owned()], options)
}

/// A folder of the test data that lies beside the repository, if it is there.
pub(super) fn shared(folder: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data").join(folder);
    if !path.exists() {
        eprintln!("skipped: ../shared/data/{folder} is absent");
    }
    path.exists().then_some(path)
}

/// Stands for a missing value.
pub(super) const NONE: &str = "∅";

/// One column's values, spelled out. Times are in microseconds.
pub(super) fn read(table: &Table, index: usize, kind: Kind) -> Result<Vec<String>, SourceError> {
    let mut values = Vec::new();
    for chunk in table.chunks(&[(index, kind)])? {
        for batch in chunk?.decode()? {
            let batch = batch?;
            values.extend((0..batch.rows).map(|row| spell(&batch.columns[0], row)));
        }
    }
    Ok(values)
}

fn spell(column: &Column, row: usize) -> String {
    match &column.values {
        _ if column.present.as_ref().is_some_and(|present| !present[row]) => NONE.to_owned(),
        Values::Decimal { mantissas, scale } => Decimal::new(mantissas[row].into(), *scale).to_string(),
        Values::Float { values, .. } => format!("{:e}", values[row]),
        Values::Text { .. } => text_at(column, row).unwrap().to_owned(),
        Values::Time { micros, instant } => format!("{}{}", micros[row], if *instant { "Z" } else { "" }),
        Values::Boolean(values) => values[row].to_string(),
    }
}
