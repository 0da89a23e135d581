//! `pocketcube sql`

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::dialect::Dialect;
use crate::spec::Spec;
use crate::{pushdown, terminal};

/// Print the SELECT that computes a spec's cells where the data lives
///
/// Save its result as Parquet or CSV, and give that to `pocketcube build --cells`.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The spec. Each dimension needs its bins, and a measure with more than two decimals is exact only with `decimals`
    #[arg(long, short, value_name = "cube.toml")]
    spec: PathBuf,
    /// The engine that will run it
    #[arg(long)]
    dialect: Dialect,
    /// The table or view, as NAME or SCHEMA.NAME
    #[arg(long, value_name = "NAME")]
    table: String,
}

const EXAMPLES: &str = r#"Example:
  pocketcube sql --spec cube.toml --dialect postgres --table flights > cells.sql
  psql --csv -f cells.sql > cells.csv
  pocketcube build --spec cube.toml --cells cells.csv -o flights.pcube"#;

pub(crate) fn run(args: Args) -> Result<()> {
    let folder = args.spec.parent().unwrap_or(Path::new(""));
    terminal::print(&pushdown::statement(&Spec::load(&args.spec)?, args.dialect, &args.table, folder)?)
}
