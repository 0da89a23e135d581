//! The `pocketcube` command.

mod column;
mod source;

fn main() {}
