//! `pocketcube plot`

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use pocketcube_chart::Plot;
use pocketcube_cube::Json;

use super::WrongCall;
use super::query::text_or_file;
use crate::cube_file::CubeFile;
use crate::spec::Spec;
use crate::terminal::{note, print};
use crate::{output, picture, source_sql};

/// Draw a chart from a cube without a browser, or give its numbers or its SQL
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The cube
    file: PathBuf,
    /// JSON text, or @file
    chart: String,
    /// The file to write: a picture (.svg or .png), the panes (.json), or the marks' numbers (.csv)
    #[arg(long, short, value_name = "OUT", required_unless_present = "sql", conflicts_with = "sql")]
    output: Option<PathBuf>,
    /// The picture's width in pixels. It grows if the panes need more
    #[arg(long, default_value_t = 900, value_parser = clap::value_parser!(u16).range(100..=10_000))]
    width: u16,
    /// The picture's height in pixels, which may grow or shrink to suit the panes
    #[arg(long, default_value_t = 540, value_parser = clap::value_parser!(u16).range(100..=10_000))]
    height: u16,
    /// Print the DuckDB SQL that gives the chart's numbers from the source table
    #[arg(long, requires = "table")]
    sql: bool,
    /// For --sql: the source table's name
    #[arg(long, value_name = "NAME", requires = "sql")]
    table: Option<String>,
    /// For --sql: the spec that built the cube. Without it, each dimension and measure is the column of its name
    #[arg(long, value_name = "cube.toml", requires = "sql")]
    spec: Option<PathBuf>,
}

const EXAMPLES: &str = r#"Examples:
  pocketcube plot flights.pcube '{"columns": "hour", "rows": "mean(delay)"}' -o delay.svg
  pocketcube plot coffee.pcube @chart.json -o panes.json
  pocketcube plot coffee.pcube @chart.json --sql --table sales --spec coffee.toml"#;

const FORMATS: [&str; 4] = ["svg", "png", "json", "csv"];

pub(crate) fn run(args: Args) -> Result<()> {
    let format = args
        .output
        .as_ref()
        .map(|path| path.extension().unwrap_or_default().to_string_lossy().to_lowercase());
    if format.as_ref().is_some_and(|format| !FORMATS.contains(&format.as_str())) {
        bail!(WrongCall("the output's name must end in .svg, .png, .json or .csv".to_owned()));
    }
    let mut file = CubeFile::open(&args.file)?;
    let chart = Json::parse(&text_or_file(args.chart, "chart")?, "the chart")?;
    let mut plot = Plot::new(&chart, file.cube.schema())?;
    while let Some((name, other)) = plot.lacking().pop() {
        let path = args.file.with_file_name(other);
        let bytes = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        plot.supply(&name, &bytes).with_context(|| path.display().to_string())?;
    }
    file.work_out(&mut plot)?;
    plot.notes().iter().for_each(note);

    let (Some(path), Some(format)) = (&args.output, format) else {
        let spec = args.spec.as_deref().map(Spec::load).transpose()?;
        let folder = args.spec.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let source = source_sql::describe(&mut file, &args.table.unwrap_or_default(), spec.as_ref(), folder)?;
        let sql = plot.to_sql(&source).filter(|sql| !sql.is_empty());
        return print(
            &sql.context("the chart has no panes, since its filter leaves no rows, and so no SQL")?,
        );
    };
    let size = [args.width, args.height].map(f64::from);
    let bytes = match format.as_str() {
        "svg" => picture::svg(&plot, size)?.into_bytes(),
        "png" => picture::png(&plot, size)?,
        "csv" => plot.to_csv().unwrap_or_default().into_bytes(),
        _ => format!("{}\n", plot.to_json().unwrap_or(Json::Null)).into_bytes(),
    };
    output::write(path, &bytes)
}
