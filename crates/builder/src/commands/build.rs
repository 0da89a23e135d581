//! `pocketcube build`

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, bail};
use pocketcube_cube::{Cube, Error, Schema};

use super::learning::Learning;
use super::{WrongCall, info, init};
use crate::lookup::Joined;
use crate::source::{ReadOptions, Table};
use crate::spec::{Spec, find_files};
use crate::terminal::{count, note, size};
use crate::{feed, outlines, output};

/// Condense a table into a cube
///
/// With no spec, it profiles the table, chooses dimensions and measures, and says what it chose.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// CSV or Parquet files, or globs. They replace the spec's `source`
    #[arg(value_name = "INPUT", required_unless_present = "spec")]
    inputs: Vec<PathBuf>,
    /// The TOML file that lists the dimensions and measures; `pocketcube init` writes one to start from
    #[arg(long, short, value_name = "cube.toml")]
    spec: Option<PathBuf>,
    /// The cube to write. An existing file is replaced only if the build succeeds
    #[arg(long, short, value_name = "OUT.pcube")]
    output: PathBuf,
    /// How many threads to use; the cube is the same with any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(flatten)]
    learning: Learning,
}

const EXAMPLES: &str = "\
Examples:
  pocketcube build flights.csv -o flights.pcube
  pocketcube build --spec cube.toml -o flights.pcube
  pocketcube build 'months/*.parquet' --spec cube.toml -o flights.pcube
  pocketcube build --spec cube.toml --budget 100KB -o flights.pcube";

pub(crate) fn run(args: Args) -> Result<()> {
    let started = Instant::now();
    let spec = args.spec.as_deref().map(Spec::load).transpose()?;
    let files = args.files(spec.as_ref())?;
    args.check_output(&files, spec.as_ref())?;
    rayon::ThreadPoolBuilder::new().num_threads(args.threads.unwrap_or(0).into()).build_global()?;

    let table = Table::open(&files, spec.as_ref().map_or(&ReadOptions::default(), |spec| &spec.reading))?;
    let spec = match spec {
        Some(spec) => spec,
        None => {
            let choice = init::choose(&table, &args.inputs, &files)?;
            note(choice.summary.join("\n"));
            note(
                "To change these choices, edit the spec that `pocketcube init` prints, and pass it as --spec.\n",
            );
            Spec::parse(&choice.spec_toml, "the chosen spec")?
        }
    };
    let shapes = spec.dimensions.iter().map(|dimension| {
        dimension.outlines().map_or(Ok(Vec::new()), |given| outlines::read(given, args.folder()))
    });
    let shapes = shapes.collect::<Result<Vec<_>>>()?;
    let joined = Joined::new(&table, &spec, args.folder())?;
    let mut condensed = feed::condense(&spec, &joined, &init::title(&files))?;
    condensed
        .cells
        .dimensions
        .iter_mut()
        .zip(shapes)
        .for_each(|(dimension, shapes)| dimension.outlines = shapes);
    let check_dashboard = |schema: &Schema| {
        let Some(dashboard) = &spec.dashboard else { return Ok(()) };
        pocketcube_chart::check_dashboard(schema)
            .map_err(|error| Error::Query(format!("{}: {error}", dashboard.place)))
    };
    let bytes = args.learning.write(condensed.cells, &check_dashboard)?;
    let cube = Cube::read(&mut bytes.as_slice())?;
    let schema = cube.schema();
    check_dashboard(schema)?;
    output::write(&args.output, &bytes)?;

    note(format_args!(
        "Wrote {}: {} in {}, {}, in {:.1} s",
        args.output.display(),
        count(schema.rows, "row"),
        count(schema.cells, "cell"),
        size(bytes.len() as u64),
        started.elapsed().as_secs_f64(),
    ));
    if spec.filter.is_some() {
        note(format_args!("`where` left out {}", count(condensed.left_out_rows, "row")));
    }
    condensed.remarks.iter().for_each(note);
    note(info::contents(&cube).trim_end());
    if args.learning.has_budget() && schema.learned.is_none() {
        note("\nEvery cell fits the budget, so all answers are exact and no model was trained.");
    }
    Ok(())
}

impl Args {
    /// Where the spec's paths start.
    fn folder(&self) -> &Path {
        self.spec.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
    }

    fn files(&self, spec: Option<&Spec>) -> Result<Vec<PathBuf>> {
        match spec.zip(self.spec.as_deref()).filter(|_| self.inputs.is_empty()) {
            None => find_files(Path::new(""), &self.inputs),
            Some((spec, path)) if spec.sources.is_empty() => {
                bail!(WrongCall(format!("{} has no `source`, so name an INPUT file", path.display())))
            }
            Some((spec, _)) => find_files(self.folder(), &spec.sources),
        }
    }

    fn check_output(&self, files: &[PathBuf], spec: Option<&Spec>) -> Result<()> {
        let side_files = find_files(self.folder(), &spec.map_or_else(Vec::new, Spec::side_sources))?;
        if let Ok(output) = fs::canonicalize(&self.output)
            && files
                .iter()
                .chain(&side_files)
                .chain(&self.spec)
                .any(|input| fs::canonicalize(input).is_ok_and(|input| input == output))
        {
            bail!(WrongCall(format!("the output {} is also an input", self.output.display())));
        }
        output::check_writable(&self.output)
    }
}
