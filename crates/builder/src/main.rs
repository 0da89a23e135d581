//! The `pocketcube` command.

mod aggregate;
mod column;
mod profile;
mod source;

fn main() {}
