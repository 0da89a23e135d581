//! `pocketcube init`

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::profile::{self, Choice};
use crate::source::{ReadOptions, Table};
use crate::spec::find_files;
use crate::terminal;

/// Print the spec that `build` would choose, ready to edit
///
/// Its `source` is INPUT as you give it, so save the spec in the current folder.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// CSV or Parquet files, or globs
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
}

const EXAMPLES: &str = "\
Example:
  pocketcube init flights.csv > cube.toml
  pocketcube build --spec cube.toml -o flights.pcube";

pub(crate) fn run(args: Args) -> Result<()> {
    let files = find_files(Path::new(""), &args.inputs)?;
    let choice = choose(&Table::open(&files, &ReadOptions::default())?, &args.inputs, &files)?;
    terminal::print(&choice.spec_toml)
}

/// Chooses a spec for the table that `files` hold. `inputs` are the paths and globs that named them.
pub(super) fn choose(table: &Table, inputs: &[PathBuf], files: &[PathBuf]) -> Result<Choice> {
    let progress = terminal::progress("Profiling", table.size_bytes());
    Ok(profile::choose(table, &title(files), inputs, &|bytes| progress.inc(bytes))?)
}

/// The title of a cube whose spec has none: the first file's name.
pub(super) fn title(files: &[PathBuf]) -> String {
    files.first().and_then(|file| file.file_stem()).unwrap_or_default().to_string_lossy().into_owned()
}
