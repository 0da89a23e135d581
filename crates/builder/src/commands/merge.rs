//! `pocketcube merge`

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};

use super::writing::Writing;
use crate::growth;

/// Add cubes that were built from one spec
///
/// The result answers as one build of all the rows does. It has the first cube's title and dashboard.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The cubes
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    writing: Writing,
}

const EXAMPLES: &str = "\
Examples:
  pocketcube merge january.pcube february.pcube -o winter.pcube
  pocketcube merge exact.pcube --budget 100KB -o small.pcube";

pub(crate) fn run(args: Args) -> Result<()> {
    let (started, memory_bytes) = (Instant::now(), args.writing.prepare()?);
    let mut total = growth::load(&args.files[0], 0, memory_bytes)?;
    for (at, path) in args.files.iter().enumerate().skip(1) {
        let cells = growth::load(path, total.lacks.len(), memory_bytes)?;
        let others =
            if at == 1 { args.files[0].display().to_string() } else { "the cubes before it".to_owned() };
        total = growth::add(total, cells)
            .with_context(|| format!("cannot add {} to {others}", path.display()))?;
    }
    args.writing.finish(total, None, &[], started)
}
