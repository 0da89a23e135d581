//! From paths, globs and folders to a table's files, and the values that Hive's partitions keep in their paths.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use percent_encoding::percent_decode_str;

use super::input::STANDARD_INPUT;
use crate::terminal::note;

const TABLE_ENDS: [&str; 15] = [
    "csv", "tsv", "tab", "parquet", "pq", "arrow", "arrows", "feather", "ipc", "json", "jsonl", "ndjson",
    "xlsx", "gz", "zst",
];
/// These hold files that are no longer part of their table.
const VERSIONED: [(&str, &str); 2] = [("_delta_log", "Delta Lake"), (".hoodie", "Hudi")];
const NO_PARTITION: &str = "__HIVE_DEFAULT_PARTITION__";
const MAX_DEPTH: usize = 32;

/// The files that paths, globs or folders name, relative to `folder`. Each one's matches are in order of name.
pub(crate) fn find_files(folder: &Path, patterns: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for pattern in patterns {
        let path = if pattern == Path::new(STANDARD_INPUT) { pattern.clone() } else { folder.join(pattern) };
        let (before, mut matches) = (files.len(), vec![path.clone()]);
        if let Some(pattern) =
            pattern.to_str().filter(|text| text.contains(['*', '?', '[']) && !path.exists())
        {
            let pattern = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(pattern);
            let options =
                glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
            matches = glob::glob_with(&pattern.to_string_lossy(), options)
                .with_context(|| format!("{} is not a valid pattern", path.display()))?
                .collect::<Result<_, _>>()?;
            matches.retain(|path| !path.ends_with("_SUCCESS"));
            ensure!(!matches.is_empty(), "no file matches {}", path.display());
        }
        for found in matches {
            if found.is_dir() { walk(&found, 0, &mut files)? } else { files.push(found) }
        }
        ensure!(files.len() > before, "{} holds no table's files", path.display());
    }
    Ok(files)
}

/// Passes over hidden files, and the markers and empty parts that Spark leaves.
fn walk(folder: &Path, depth: usize, files: &mut Vec<PathBuf>) -> Result<()> {
    ensure!(
        depth < MAX_DEPTH,
        "{} is more than {MAX_DEPTH} folders deep; does a link lead back?",
        folder.display()
    );
    for (marker, kind) in VERSIONED {
        ensure!(
            !folder.join(marker).exists(),
            "{} is a {kind} table, whose files include deleted rows; use `pocketcube sql`",
            folder.display()
        );
    }
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.with_context(|| format!("cannot read {}", folder.display()))?;
    paths.sort();
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let is_table = name.rsplit_once('.').map_or(
            name.starts_with(|it: char| it.is_ascii_digit()) || name.starts_with("part"),
            |(_, end)| TABLE_ENDS.contains(&end),
        );
        if name.starts_with(['.', '_', '~']) && !name.contains('=')
            || path.metadata().is_ok_and(|it| it.is_file() && it.len() == 0)
        {
            continue;
        } else if path.is_dir() {
            walk(&path, depth + 1, files)?;
        } else if is_table {
            files.push(path);
        } else {
            note(format_args!("Passed over {}, which is not named as a table is", path.display()));
        }
    }
    Ok(())
}

/// The name and the value of each folder such as `year=2020` on a file's path. A missing value is empty.
pub(super) fn partitions(path: &Path) -> Vec<(String, String)> {
    let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let folders = path.parent().into_iter().flatten().filter_map(|folder| folder.to_str()?.split_once('='));
    let pairs = folders.filter(|(name, _)| !name.is_empty());
    pairs
        .map(|(name, value)| (decode(name), decode(if value == NO_PARTITION { "" } else { value })))
        .collect()
}
