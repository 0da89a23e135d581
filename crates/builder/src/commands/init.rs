//! `pocketcube init`

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::profile::{self, Choice};
use crate::source::{ReadOptions, STANDARD_INPUT, Table, find_files};
use crate::terminal;

/// Print the spec that `build` would choose, ready to edit
///
/// Its `source` is INPUT as you give it, so save the spec in the current folder.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// CSV, Parquet, Arrow, JSON or xlsx files; globs; folders; or - for standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    reading: ReadOptions,
}

const EXAMPLES: &str = "\
Example:
  pocketcube init flights.csv > cube.toml
  pocketcube build --spec cube.toml -o flights.pcube";

pub(crate) fn run(args: Args) -> Result<()> {
    let files = find_files(Path::new(""), &args.inputs)?;
    let table = Table::open(&files, &args.reading)?;
    table.notes().iter().for_each(terminal::note);
    terminal::print(&choose(&table, &args.inputs, &files)?.spec_toml)
}

/// Chooses a spec for the table that `files` hold. `inputs` are the paths and globs that named them.
pub(super) fn choose(table: &Table, inputs: &[PathBuf], files: &[PathBuf]) -> Result<Choice> {
    let progress = terminal::progress("Profiling", table.size_bytes());
    Ok(profile::choose(table, &title(inputs, files), inputs, &|bytes| progress.inc(bytes))?)
}

/// The title of a cube whose spec has none: the name of its folder, or of its first file.
pub(super) fn title(inputs: &[PathBuf], files: &[PathBuf]) -> String {
    let first = inputs.first().filter(|input| input.is_dir()).or(files.first());
    let name = first.and_then(|path| path.file_name()).unwrap_or_default().to_string_lossy();
    let name =
        Path::new(name.trim_end_matches(".gz").trim_end_matches(".zst")).file_stem().unwrap_or_default();
    if name == STANDARD_INPUT { "Table".to_owned() } else { name.to_string_lossy().into_owned() }
}
