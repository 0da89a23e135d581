//! `pocketcube build`

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, bail};
use pocketcube_cube::Cells;

use super::writing::Writing;
use super::{WrongCall, init};
use crate::feed::{self, Condensed};
use crate::growth::{self, Recipe};
use crate::lookup::Joined;
use crate::source::{ReadOptions, Table, find_files};
use crate::spec::Spec;
use crate::terminal::note;
use crate::{outlines, pushdown};

/// Condense a table into a cube
///
/// With no spec, it profiles the table, chooses dimensions and measures, and says what it chose.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// CSV, Parquet, Arrow, JSON or xlsx files; globs; folders; or - for standard input. They replace the spec's `source`
    #[arg(value_name = "INPUT", required_unless_present = "spec")]
    inputs: Vec<PathBuf>,
    /// The TOML file that lists the dimensions and measures; `pocketcube init` writes one to start from
    #[arg(long, short, value_name = "cube.toml")]
    spec: Option<PathBuf>,
    /// Add the rows to the cube that is at --output already, without reading its old rows again
    #[arg(long)]
    append: bool,
    /// Build from the result of `pocketcube sql`, saved as Parquet or CSV: a file, a glob or a folder
    #[arg(long, value_name = "PATH", requires = "spec", conflicts_with = "inputs")]
    cells: Option<PathBuf>,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    reading: ReadOptions,
}

const EXAMPLES: &str = "\
Examples:
  pocketcube build flights.csv -o flights.pcube
  pocketcube build --spec cube.toml -o flights.pcube
  pocketcube build 'months/*.parquet' --spec cube.toml -o flights.pcube
  pocketcube build july.csv --spec cube.toml --append -o flights.pcube
  pocketcube build --spec cube.toml --budget 100KB -o flights.pcube";

pub(crate) fn run(args: Args) -> Result<()> {
    let started = Instant::now();
    let given = args.spec.as_deref().map(Spec::load).transpose()?;
    let files = args.files(given.as_ref())?;
    args.check_output(&files, given.as_ref())?;
    let (memory_bytes, output) = (args.writing.prepare()?, &args.writing.output);
    let stored = args.append.then(|| growth::load(output, 0, memory_bytes)).transpose()?;
    let known = match (given, &stored) {
        (None, Some(cells)) => {
            let needs_spec = || {
                WrongCall(format!(
                    "{} was built with lookups, so --append needs its --spec",
                    output.display()
                ))
            };
            Some(growth::spec_of(cells)?.ok_or_else(needs_spec)?)
        }
        (given, _) => given,
    };

    let options = match &known {
        _ if args.cells.is_some() => pushdown::cell_options(),
        Some(spec) => args.reading.or(&spec.reading),
        None => args.reading.clone(),
    };
    let mut table = Table::open(&files, &options)?;
    table.notes().iter().for_each(note);
    let mut spec = match known {
        Some(spec) => spec,
        None => {
            let choice = init::choose(&table, &args.inputs, &files)?;
            note(choice.summary.join("\n"));
            note(
                "To change these choices, edit the spec that `pocketcube init` prints, and pass it as --spec.\n",
            );
            let spec = Spec::parse(&choice.spec_toml, "the chosen spec")?;
            table = table.with_missing(&spec.reading.missing);
            spec
        }
    };
    let (recipe, count_column) = (Recipe::new(&spec), pushdown::count_column(&spec));
    stored.iter().for_each(|cells| growth::adopt(&mut spec, cells));
    let Condensed { mut cells, remarks } =
        args.condense(&spec, &count_column, &table, stored.as_ref(), memory_bytes)?;
    cells.recipe = Recipe::new(&spec).to_text();
    if let Some(stored) = stored {
        cells.title.clone_from(&stored.title);
        cells = growth::add(cells, stored).with_context(|| args.cannot_append())?;
    } else {
        cells.title = init::title(&args.inputs, &files);
    }
    (cells.title, cells.recipe) = (spec.title.unwrap_or(cells.title), recipe.to_text());
    args.writing.finish(cells, spec.dashboard.as_ref().map(|it| it.place.as_str()), &remarks, started)
}

impl Args {
    /// Where the spec's paths start.
    fn folder(&self) -> &Path {
        self.spec.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
    }

    fn cannot_append(&self) -> String {
        format!("cannot add these rows to {}", self.writing.output.display())
    }

    fn condense(
        &self,
        spec: &Spec,
        count_column: &str,
        table: &Table,
        stored: Option<&Cells>,
        memory_bytes: usize,
    ) -> Result<Condensed> {
        let shapes = spec
            .dimensions
            .iter()
            .map(|it| it.outlines().map_or(Ok(Vec::new()), |given| outlines::read(given, self.folder())));
        let shapes = shapes.collect::<Result<Vec<_>>>()?;
        let check = |empty: &Cells| {
            stored.map_or(Ok(()), |cells| cells.check_alike(empty)).with_context(|| self.cannot_append())
        };
        let memory_bytes = memory_bytes.saturating_sub(stored.map_or(0, |cells| {
            cells.lacks.len() * crate::memory::cell_bytes(cells.dimensions.len(), cells.measures.len())
        }));
        let mut condensed = match self.cells {
            Some(_) => Condensed {
                cells: pushdown::read_cells(spec, count_column, table, memory_bytes)?,
                remarks: Vec::new(),
            },
            None => feed::condense(spec, &Joined::new(table, spec, self.folder())?, memory_bytes, &check)?,
        };
        condensed
            .cells
            .dimensions
            .iter_mut()
            .zip(shapes)
            .for_each(|(dimension, shapes)| dimension.outlines = shapes);
        condensed.cells.dashboard = spec.dashboard.as_ref().map(|dashboard| dashboard.json.clone());
        Ok(condensed)
    }

    fn files(&self, spec: Option<&Spec>) -> Result<Vec<PathBuf>> {
        let inputs = if self.cells.is_some() { self.cells.as_slice() } else { &self.inputs };
        match spec.zip(self.spec.as_deref()).filter(|_| inputs.is_empty()) {
            None => find_files(Path::new(""), inputs),
            Some((spec, path)) if spec.sources.is_empty() => {
                bail!(WrongCall(format!("{} has no `source`, so name an INPUT file", path.display())))
            }
            Some((spec, _)) => find_files(self.folder(), &spec.sources),
        }
    }

    fn check_output(&self, files: &[PathBuf], spec: Option<&Spec>) -> Result<()> {
        let side_files = find_files(self.folder(), &spec.map_or_else(Vec::new, Spec::side_sources))?;
        let mut inputs = files.iter().chain(&side_files).chain(&self.spec);
        if let Ok(output) = fs::canonicalize(&self.writing.output)
            && inputs.any(|input| fs::canonicalize(input).is_ok_and(|input| input == output))
        {
            bail!(WrongCall(format!("the output {} is also an input", self.writing.output.display())));
        }
        Ok(())
    }
}
