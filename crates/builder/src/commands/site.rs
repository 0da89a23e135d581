//! `pocketcube site`

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::site::{Content, ViewerChoice, site_files};
use crate::terminal::note;

/// Write a cube's dashboard as a folder for any static host
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The cube
    file: PathBuf,
    /// The folder to write. If it exists, the site's files are replaced and all others are left alone
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    viewer: ViewerChoice,
}

const EXAMPLES: &str = "\
Examples:
  pocketcube site flights.pcube -o public";

pub(crate) fn run(args: Args) -> Result<()> {
    let folder = &args.output;
    let files = site_files(&args.file, &args.viewer)?;
    write(&files, folder).with_context(|| format!("cannot write {}", folder.display()))?;
    note(format_args!(
        "Wrote {0}. Put it on any static host, or try: pocketcube serve {0}",
        folder.display()
    ));
    Ok(())
}

/// Writes every file out of sight first, so that a failure leaves the folder as it was.
fn write(files: &[(String, Content)], folder: &Path) -> Result<()> {
    let folder = std::path::absolute(folder)?;
    let exists = folder.is_dir();
    if !exists && (folder.exists() || folder.extension().is_some_and(|extension| extension == "html")) {
        bail!("a site is a folder, and this names a file");
    }
    if let Some((name, _)) = files.iter().find(|(name, _)| folder.join(name).is_dir()) {
        bail!("the site needs a file named {name}, and there is a folder of that name");
    }

    // A rename cannot leave its file system.
    let nearest = folder.ancestors().find(|path| path.is_dir()).context("no folder leads here")?;
    let scratch = tempfile::Builder::new().prefix(".pocketcube-").tempdir_in(nearest)?;
    let staged = scratch.path().join("site");
    fs::create_dir(&staged)?;
    for (name, content) in files {
        // Not `fs::copy`, which would carry over permissions that may shut the web server out.
        let mut file = fs::File::create(staged.join(name))?;
        match content {
            Content::Bytes(bytes) => file.write_all(bytes)?,
            Content::File(path) => _ = io::copy(&mut fs::File::open(path)?, &mut file)?,
        }
        file.sync_all()?;
    }

    if exists {
        files.iter().try_for_each(|(name, _)| fs::rename(staged.join(name), folder.join(name)))?;
    } else {
        fs::create_dir_all(folder.parent().unwrap_or(nearest))?;
        fs::rename(staged, folder)?;
    }
    Ok(())
}
