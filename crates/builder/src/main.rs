//! The `pocketcube` command.

mod column;

fn main() {}
