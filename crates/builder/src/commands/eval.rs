//! `pocketcube eval`

use std::path::PathBuf;

use anyhow::{Context, Result};
use pocketcube_cube::{Evaluation, Json, Schema, Score};

use crate::accuracy;
use crate::cube_file::CubeFile;
use crate::terminal::{columns, count, print, size};

/// Score a cube's learned model on fresh queries, beside a sample of rows as large as the file
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The cube with the model
    file: PathBuf,
    /// A cube of the same table and spec, built with no budget
    #[arg(long, value_name = "EXACT.pcube")]
    against: PathBuf,
    /// How many states of the dashboard to draw; each has a range on every dimension
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    states: u32,
    /// Draws other states, and another sample
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Print one line of JSON
    #[arg(long)]
    json: bool,
}

const EXAMPLES: &str = "\
Examples:
  pocketcube eval small.pcube --against exact.pcube
  pocketcube eval small.pcube --against exact.pcube --states 3000 --seed 7 --json";

/// Keeps the states apart from those that a build with the same seed was trained on.
const SEED_MASK: u64 = 0x6576_616C_7561_7465;

pub(crate) fn run(args: Args) -> Result<()> {
    let (mut file, mut exact) = (CubeFile::open(&args.file)?, CubeFile::open(&args.against)?);
    file.read_sums()?;
    exact.read_sums()?;
    let evaluation = (file.cube.evaluate(&mut exact.cube, args.states as usize, args.seed ^ SEED_MASK))
        .with_context(|| {
            format!("cannot score {} against {}", args.file.display(), args.against.display())
        })?;
    let report = if args.json { json } else { text };
    print(&report(&evaluation, file.cube.schema(), file.size_bytes()))
}

fn json(evaluation: &Evaluation, schema: &Schema, bytes: u64) -> String {
    let Evaluation { model, sample, sample_rows } = evaluation;
    let mut fields = vec![("bytes".to_owned(), bytes.into())];
    fields.extend(schema.score_fields(model));
    let sample = [vec![("rows".to_owned(), (*sample_rows).into())], schema.score_fields(sample)].concat();
    fields.push(("sample".to_owned(), Json::Object(sample)));
    format!("{}\n", Json::Object(fields))
}

fn text(evaluation: &Evaluation, schema: &Schema, bytes: u64) -> String {
    let figures = |score: &Score| accuracy::figures(score, schema).into_iter();
    let heading =
        [String::new(), "Model".to_owned(), format!("Sample of {}", count(evaluation.sample_rows, "row"))];
    let rows = figures(&evaluation.model).zip(figures(&evaluation.sample));
    let rows = rows.map(|([name, model], [_, sample])| [name, model, sample]);
    format!(
        "{} with a range on every dimension, from {}\n{}",
        count(evaluation.model.states.into(), "fresh state"),
        size(bytes),
        columns(&Vec::from_iter([heading].into_iter().chain(rows)))
    )
}
