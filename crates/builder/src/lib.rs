//! The `pocketcube` command. It is a library only for the fuzzer's sake, and has no interface but the command line.

mod accuracy;
mod aggregate;
mod column;
mod commands;
mod cube_file;
mod dialect;
mod expr;
mod feed;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod growth;
mod lookup;
mod memory;
mod outlines;
mod output;
mod picture;
mod position;
mod preview;
mod profile;
mod pushdown;
mod site;
mod source;
mod source_sql;
mod spec;
mod terminal;
mod text_file;

use std::io::{self, ErrorKind};
use std::process::ExitCode;

use clap::Parser;

/// Condenses a table of any size into a small file that a browser can explore, with no server.
#[derive(Parser)]
#[command(name = "pocketcube", version, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

const EXAMPLES: &str = "\
Examples:
  pocketcube build flights.csv -o flights.pcube    Build a cube, with bins chosen for you
  pocketcube serve flights.pcube                   Explore it in a browser
  pocketcube site flights.pcube -o public          Publish it on any static host";

#[doc(hidden)]
pub fn run() -> ExitCode {
    let Err(error) = Cli::parse().command.run() else { return ExitCode::SUCCESS };
    // A reader such as `head` has had all that it wants.
    if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    terminal::note(format_args!("error: {error:#}"));
    ExitCode::from(if error.is::<commands::WrongCall>() { 2 } else { 1 })
}
