//! A cube's static site: the viewer, a page that points it at the cube, and the cube itself.

use std::borrow::Cow;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::cube_file::CubeFile;

pub(crate) const PAGE: &str = "index.html";
/// The wasm module that a page loads first, and the one that it loads when that lacks something.
const ENGINES: [&str; 2] = ["pocketcube.wasm", "pocketcube-full.wasm"];

/// The viewer's files by name, from `build.rs`.
static VIEWER: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/viewer.rs"));

/// What a file's name may not hold in a link. The result is safe in an HTML attribute too.
const ESCAPED_IN_LINKS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');

/// The option that `site` and `serve` share.
#[derive(clap::Args)]
pub(crate) struct ViewerChoice {
    /// Use the viewer in this folder, such as a checkout's www/dist, and not the built-in one
    #[arg(long, value_name = "DIR")]
    viewer: Option<PathBuf>,
}

pub(crate) enum Content {
    Bytes(Cow<'static, [u8]>),
    File(PathBuf),
}

impl Content {
    pub(crate) fn read(&self) -> Result<Cow<'static, [u8]>> {
        match self {
            Self::Bytes(bytes) => Ok(bytes.clone()),
            Self::File(path) => Ok(fs::read(path).with_context(|| path.display().to_string())?.into()),
        }
    }
}

/// The site's files by name. The page is last, so that all it needs can be in place before it.
pub(crate) fn site_files(cube: &Path, choice: &ViewerChoice) -> Result<Vec<(String, Content)>> {
    let mut file = CubeFile::open(cube)?;
    file.verify()?;
    let title = &file.cube.schema().title;
    let Some(name) = cube.file_name().and_then(|name| name.to_str()) else {
        bail!("{}: a cube's name must be valid Unicode to stand in a link", cube.display());
    };
    let mut files = viewer_files(choice)?;
    if files.iter().any(|(other, _)| other.eq_ignore_ascii_case(name)) {
        bail!("{}: the viewer has a file of this name; rename the cube", cube.display());
    }
    if pocketcube_chart::needs_full_engine(file.cube.schema()) {
        start_with_full_engine(&mut files)?;
    }
    let template = files.iter().position(|(name, _)| name == PAGE).context("the viewer has no index.html")?;
    let template = files.remove(template).1.read()?;
    let page = fill(&String::from_utf8_lossy(&template), if title.is_empty() { name } else { title }, name);
    files.push((name.to_owned(), Content::File(cube.to_owned())));
    for (_, other) in pocketcube_chart::companion_cubes(file.cube.schema())? {
        let path = cube.with_file_name(&other);
        CubeFile::open(&path)?.verify()?;
        files.extend(files.iter().all(|(known, _)| *known != other).then_some((other, Content::File(path))));
    }
    files.push((PAGE.to_owned(), Content::Bytes(page.into_bytes().into())));
    Ok(files)
}

/// Spares a page that needs the full engine at once from loading the lean one first. The two have one interface.
fn start_with_full_engine(files: &mut [(String, Content)]) -> Result<()> {
    let [lean, full] = ENGINES.map(|engine| files.iter().position(|(name, _)| name == engine));
    if let (Some(lean), Some(full)) = (lean, full) {
        files[lean].1 = Content::Bytes(files[full].1.read()?);
    }
    Ok(())
}

fn viewer_files(choice: &ViewerChoice) -> Result<Vec<(String, Content)>> {
    let Some(folder) = &choice.viewer else {
        if VIEWER.is_empty() {
            bail!(
                "this pocketcube was built without its viewer; rebuild it with ./build.sh, or pass --viewer"
            );
        }
        return Ok(VIEWER.iter().map(|&(name, bytes)| (name.into(), Content::Bytes(bytes.into()))).collect());
    };
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).with_context(|| folder.display().to_string())? {
        let entry = entry?;
        if entry.path().is_file() {
            files.push((entry.file_name().to_string_lossy().into_owned(), Content::File(entry.path())));
        }
    }
    Ok(files)
}

fn fill(template: &str, title: &str, cube_name: &str) -> String {
    let title = title.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let title = title.replace('"', "&quot;").replace('\'', "&#39;");
    // The title goes in last, since it could spell a placeholder.
    let link = utf8_percent_encode(cube_name, ESCAPED_IN_LINKS).to_string();
    template.replace("{{cube}}", &link).replace("{{title}}", &title)
}
