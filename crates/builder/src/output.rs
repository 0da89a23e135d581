//! Files that appear whole or not at all.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

/// Fails if [`write`] is bound to, so that no long work goes to waste.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    draft(&resolve(path)).map(drop).with_context(|| cannot_write(path))
}

/// Replaces the file in one step. After any failure it is as it was.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(&resolve(path), bytes).with_context(|| cannot_write(path))
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// Follows links, so that a link stays one and its target is replaced.
fn resolve(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let Some(mut draft) = draft(path)? else { return fs::write(path, bytes) };
    draft.write_all(bytes)?;
    draft.as_file().sync_all()?;
    draft.persist(path).map(drop).map_err(|error| error.error)
}

/// A temporary file beside `path`, with the permissions that `path` has or would get. There is none
/// for a device or a pipe, which must be written in place.
fn draft(path: &Path) -> io::Result<Option<NamedTempFile>> {
    let existing = fs::metadata(path).ok();
    if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(ErrorKind::IsADirectory.into());
    }
    match &existing {
        Some(existing) if !existing.is_file() => return Ok(None),
        Some(existing) if existing.permissions().readonly() => {
            return Err(io::Error::other("the file is read-only"));
        }
        _ => {}
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opened by hand, since the crate's own files are private to their owner.
    let draft =
        tempfile::Builder::new().prefix(".pocketcube-").make_in(folder, |path| fs::File::create_new(path))?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    Ok(Some(draft))
}
