//! `pocketcube query`

use std::io::{self, BufRead, Read};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use pocketcube_cube::Json;

use crate::cube_file::CubeFile;
use crate::terminal::{note, print};
use crate::text_file::{self, MAX_BYTES, TOO_LONG};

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
    given
        .strip_prefix('@')
        .map_or_else(|| Ok(without_mark(&given).to_owned()), |path| text_file::read(path.as_ref(), what))
}

/// A query that fails gets a line too, so that a program can match results to queries by position.
fn answer_lines(file: &mut CubeFile) -> Result<()> {
    let (mut asked, mut failed) = (0, 0);
    for index in 0_u64.. {
        let mut line = Vec::new();
        io::stdin()
            .lock()
            .take(MAX_BYTES + 1)
            .read_until(b'\n', &mut line)
            .context("cannot read standard input")?;
        ensure!(line.len() as u64 <= MAX_BYTES, "line {}: {TOO_LONG}", index + 1);
        if line.is_empty() {
            break;
        } else if line.trim_ascii().is_empty() {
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
