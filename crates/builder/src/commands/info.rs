//! `pocketcube info`

use std::path::PathBuf;

use anyhow::Result;
use indicatif::HumanCount;
use pocketcube_cube::{Cube, Dimension, Grid, Measure, TimePart};

use crate::accuracy;
use crate::cube_file::CubeFile;
use crate::terminal::{columns, count, print, size};

/// Describe a cube, and check that it is whole
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The cube
    file: PathBuf,
    /// Print one line of JSON, with the size of every section
    #[arg(long)]
    json: bool,
}

const EXAMPLES: &str = "\
Examples:
  pocketcube info flights.pcube
  pocketcube info flights.pcube --json";

pub(crate) fn run(args: Args) -> Result<()> {
    let mut file = CubeFile::open(&args.file)?;
    file.verify()?;
    let report = if args.json { format!("{}\n", file.cube.info()) } else { describe(&file) };
    print(&report)
}

fn describe(file: &CubeFile) -> String {
    let schema = file.cube.schema();
    let alone = 100.0 * schema.single_row_cells as f64 / schema.cells.max(1) as f64;
    format!(
        "{}\n{} in {}, {}\n{alone:.1}% of the cells hold a single row, and so reveal its values.\n{}",
        schema.title,
        count(schema.rows, "row"),
        count(schema.cells, "cell"),
        size(file.size_bytes()),
        contents(&file.cube),
    )
}

/// The dimensions and the measures, with their rows that are missing or out of range; and what is learned.
pub(super) fn contents(cube: &Cube) -> String {
    let schema = cube.schema();
    let dimensions: Vec<_> = schema.dimensions.iter().map(dimension).collect();
    let measures: Vec<_> = schema.measures.iter().map(measure).collect();
    section("Dimensions", &dimensions) + &section("Measures", &measures) + &accuracy::describe(cube)
}

fn section<const N: usize>(heading: &str, rows: &[[String; N]]) -> String {
    if rows.is_empty() { String::new() } else { format!("\n{heading}\n{}", columns(rows)) }
}

fn dimension(dimension: &Dimension) -> [String; 4] {
    let bound = |word, bound: Option<_>| bound.map_or(String::new(), |bound| format!(", {word} {bound}"));
    let bins = match dimension.grid() {
        Grid::Number(grid) => {
            format!("width {}{}{}", grid.width, bound("from", grid.min), bound("up to", grid.max))
        }
        Grid::Time(unit) => format!("by {}", unit.name()),
        Grid::Part(TimePart::Hour) => "hour of the day".to_owned(),
        Grid::Part(TimePart::Weekday) => "day of the week".to_owned(),
        Grid::Part(TimePart::Month) => "month of the year".to_owned(),
        Grid::Category { .. } => "category".to_owned(),
        Grid::Place { zoom } => format!("tiles of zoom {zoom}"),
    };
    let zone = dimension.zone.as_ref().map_or(String::new(), |zone| format!(" in {zone}"));
    let Dimension { below, above, other, missing, .. } = *dimension;
    let outside = tally(&[(below, "below"), (above, "above"), (other, "other"), (missing, "missing")]);
    [dimension.name.clone(), bins + &zone, count(dimension.levels[0].bins.into(), "bin"), outside]
}

fn measure(measure: &Measure) -> [String; 3] {
    let encoding = match measure.encoding.decimals {
        Some(0) => "exact integers".to_owned(),
        Some(decimals) => format!("exact to {}", count(decimals.into(), "decimal")),
        None => "floating point".to_owned(),
    };
    [measure.name.clone(), encoding, tally(&[(measure.missing, "missing")])]
}

fn tally(counts: &[(u64, &str)]) -> String {
    let found = counts.iter().filter(|(rows, _)| *rows > 0);
    found.map(|(rows, label)| format!("{} {label}", HumanCount(*rows))).collect::<Vec<_>>().join(", ")
}
