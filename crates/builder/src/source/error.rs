//! What can be wrong with a table. Each message names the file, the place and the cause.

use std::io;
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub(crate) enum SourceError {
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: String },
    #[error("{}:{line}: {cause}", path.display())]
    Malformed { path: PathBuf, line: u64, cause: String },
    #[error("{} has no column {column}, which other files of the table have", path.display())]
    AbsentColumn { path: PathBuf, column: String },
    #[error("{place}: {} in column {column} {cause}", excerpt(value))]
    Value { place: String, column: String, value: String, cause: &'static str },
    #[error(
        "{place}: {} in column {column} may have the day or the month first, and no other value settles it; \
         put date_order = \"dmy\" or date_order = \"mdy\" in the spec",
        excerpt(value)
    )]
    AmbiguousDates { place: String, column: String, value: String },
}

impl SourceError {
    pub(super) fn unreadable(path: &Path, cause: impl Into<String>) -> Self {
        Self::Unreadable { path: path.to_owned(), cause: cause.into() }
    }

    pub(super) fn too_wide(path: &Path) -> Self {
        Self::unreadable(path, format!("it has more than {} columns", super::MAX_COLUMNS))
    }

    pub(super) fn io(path: &Path, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::unreadable(path, "no such file"),
            _ => Self::unreadable(path, error.to_string()),
        }
    }
}

/// The start of a value in quotes, with control characters escaped so that they cannot reach a terminal.
pub(crate) fn excerpt(value: &str) -> String {
    match value.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &value[..end]),
        None => format!("{value:?}"),
    }
}
