//! `pocketcube site`

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::output;
use crate::site::{Content, Site, ViewerChoice};
use crate::terminal::{note, size};

/// Every reader of a site that works offline downloads all of its cube.
const MAX_OFFLINE_BYTES: u64 = 100_000_000;

/// Write a cube's dashboard as a folder for any static host, or as one page
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The cube
    file: PathBuf,
    /// The folder to write; if it exists, the site's files are replaced and all others are left alone.
    /// Or a name that ends in .html, for one file that needs no host
    #[arg(short, long, value_name = "DIR|PAGE.html")]
    output: PathBuf,
    /// Leave out the service worker, with which a reader's browser downloads the whole site for use offline
    #[arg(long)]
    no_offline: bool,
    #[command(flatten)]
    viewer: ViewerChoice,
}

const EXAMPLES: &str = "\
Examples:
  pocketcube site flights.pcube -o public
  pocketcube site flights.pcube -o flights.html";

pub(crate) fn run(args: Args) -> Result<()> {
    let (site, path) = (Site::new(&args.file, &args.viewer)?, &args.output);
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    if (extension == "html" || extension == "htm") && !path.is_dir() {
        let page = site.into_page()?;
        output::write(path, page.as_bytes())?;
        note(format_args!(
            "Wrote {}: {}. It opens from a disk, with no network.",
            path.display(),
            size(page.len() as u64)
        ));
        return Ok(());
    }
    let is_large = site.cube_bytes()? > MAX_OFFLINE_BYTES;
    let files = site.into_files(!args.no_offline && !is_large)?;
    write(&files, path).with_context(|| format!("cannot write {}", path.display()))?;
    note(format_args!("Wrote {0}. Put it on any static host, or try: pocketcube serve {0}", path.display()));
    if is_large && !args.no_offline {
        note(format_args!(
            "The cube is over {}, so browsers will not keep it for use offline.",
            size(MAX_OFFLINE_BYTES)
        ));
    }
    Ok(())
}

/// Writes every file out of sight first, so that a failure leaves the folder as it was.
fn write(files: &[(String, Content)], folder: &Path) -> Result<()> {
    let folder = std::path::absolute(folder)?;
    let exists = folder.is_dir();
    if !exists && folder.exists() {
        bail!("this names a file; a site is a folder, or a page whose name ends in .html");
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
