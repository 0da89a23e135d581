//! `pocketcube query`

use std::fs;
use std::io::{self, BufRead};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use pocketcube_cube::Json;

use crate::cube_file::CubeFile;
use crate::terminal::{note, print};

/// Answer a query from a cube, as one line of JSON
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The cube
    file: PathBuf,
    /// JSON text, or @file, or - to read a query a line from standard input
    query: String,
}

const EXAMPLES: &str = r#"Examples:
  pocketcube query flights.pcube '{"by": ["hour"]}'
  pocketcube query flights.pcube '{"filter": {"origin": {"in": ["SFO"]}}, "select": {"late": {"mean": "delay"}}}'
  pocketcube query flights.pcube @query.json
  pocketcube query flights.pcube - < queries.jsonl"#;

pub(crate) fn run(args: Args) -> Result<()> {
    let mut file = CubeFile::open(&args.file)?;
    if args.query == "-" {
        return answer_lines(&mut file);
    }
    print(&(file.answer(&text_or_file(args.query, "query")?)? + "\n"))
}

/// An argument's text, or for `@file` that file's. `what` names it in an error.
pub(super) fn text_or_file(given: String, what: &str) -> Result<String> {
    let text = match given.strip_prefix('@') {
        Some(path) => fs::read_to_string(path).with_context(|| format!("cannot read the {what} {path}"))?,
        None => given,
    };
    Ok(without_mark(&text).to_owned())
}

/// A query that fails gets a line too, so that a program can match results to queries by position.
fn answer_lines(file: &mut CubeFile) -> Result<()> {
    let (mut asked, mut failed) = (0, 0);
    for (index, line) in io::stdin().lock().split(b'\n').enumerate() {
        let line = line.context("cannot read standard input")?;
        if line.trim_ascii().is_empty() {
            continue;
        }
        asked += 1;
        let query = str::from_utf8(&line).context("the query is not UTF-8");
        let result = query.and_then(|query| file.answer(without_mark(query))).unwrap_or_else(|error| {
            failed += 1;
            note(format_args!("error: line {}: {error:#}", index + 1));
            Json::object([("error", Json::Text(format!("{error:#}")))]).to_string()
        });
        print(&(result + "\n"))?;
    }
    ensure!(failed == 0, "{failed} of {asked} queries failed");
    Ok(())
}

/// Editors on Windows start a file with a byte-order mark.
fn without_mark(text: &str) -> &str {
    text.trim_start_matches('\u{feff}')
}
