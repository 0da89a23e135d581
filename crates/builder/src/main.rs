//! The `pocketcube` command.

mod column;
mod profile;
mod source;

fn main() {}
