//! Small files of text that people write: specs, queries and charts.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};

/// Also the limit on a query that comes as a line.
pub(crate) const MAX_BYTES: u64 = 16 << 20;
pub(crate) const TOO_LONG: &str = "it is longer than 16 MB";

/// Editors on Windows start a file with a byte-order mark, and may write UTF-16. `what` names the file in an error.
pub(crate) fn read(path: &Path, what: &str) -> Result<String> {
    let read = || {
        let mut bytes = Vec::new();
        File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 <= MAX_BYTES, TOO_LONG);
        let (text, encoding, is_damaged) = encoding_rs::UTF_8.decode(&bytes);
        ensure!(!is_damaged, "it is not {}", encoding.name());
        Ok(text.into_owned())
    };
    read().with_context(|| format!("cannot read the {what} {}", path.display()))
}
