//! A cube's static site: the viewer, a page that points it at the cube, and the cube itself.

mod single;

use std::borrow::Cow;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use pocketcube_cube::Grid;

use crate::cube_file::CubeFile;

pub(crate) const PAGE: &str = "index.html";
/// The wasm module that a page loads first, and the one that it loads when that lacks something.
const LEAN_ENGINE: &str = "pocketcube.wasm";
const FULL_ENGINE: &str = "pocketcube-full.wasm";
const BORDERS: &str = "pocketcube-borders.bin";
const WORKER: &str = "pocketcube-worker.js";
/// The npm package's script for pages without modules.
const GLOBAL_SCRIPT: &str = "pocketcube.global.js";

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

type Files = Vec<(String, Content)>;

pub(crate) struct Site {
    title: String,
    /// The page's own first, and then those that its charts lay over it.
    cubes: Vec<(String, PathBuf)>,
    viewer: Files,
    needs_full_engine: bool,
    has_places: bool,
}

impl Site {
    pub(crate) fn new(cube: &Path, choice: &ViewerChoice) -> Result<Self> {
        let mut file = CubeFile::open(cube)?;
        file.verify()?;
        let schema = file.cube.schema();
        let Some(name) = cube.file_name().and_then(|name| name.to_str()) else {
            bail!("{}: a cube's name must be valid Unicode to stand in a link", cube.display());
        };
        let mut cubes = vec![(name.to_owned(), cube.to_owned())];
        for (_, other) in pocketcube_chart::companion_cubes(schema)? {
            let path = cube.with_file_name(&other);
            CubeFile::open(&path)?.verify()?;
            cubes.extend(cubes.iter().all(|(known, _)| *known != other).then_some((other, path)));
        }
        let viewer = viewer_files(choice)?;
        for (name, path) in &cubes {
            if viewer.iter().any(|(other, _)| other.eq_ignore_ascii_case(name)) {
                bail!("{}: the viewer has a file of this name; rename the cube", path.display());
            }
        }
        Ok(Self {
            title: if schema.title.is_empty() { name } else { &schema.title }.to_owned(),
            cubes,
            viewer,
            needs_full_engine: pocketcube_chart::needs_full_engine(schema),
            has_places: schema.dimensions.iter().any(|it| matches!(it.grid(), Grid::Place { .. })),
        })
    }

    pub(crate) fn cube_bytes(&self) -> Result<u64> {
        let bytes =
            |path: &PathBuf| Ok(fs::metadata(path).with_context(|| path.display().to_string())?.len());
        self.cubes.iter().map(|(_, path)| bytes(path)).sum()
    }

    /// Takes one of the viewer's files out.
    fn take(&mut self, name: &str) -> Result<Cow<'static, [u8]>> {
        let place = self.viewer.iter().position(|(other, _)| other == name);
        self.viewer.remove(place.with_context(|| format!("the viewer has no {name}"))?).1.read()
    }

    /// One of the viewer's pages, with the site's title.
    fn page(&mut self, template: &str, values: &[(&str, &str)]) -> Result<String> {
        let title = self.title.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        let template = String::from_utf8_lossy(&self.take(template)?).into_owned();
        // The title goes in last, since it could spell a placeholder.
        let values = values.iter().copied().chain([("{{title}}", title.as_str())]);
        Ok(values.fold(template, |page, (placeholder, value)| page.replacen(placeholder, value, 1)))
    }

    /// The files of a folder, by name. The page is last, so that all it needs can be in place before it.
    pub(crate) fn into_files(mut self, works_offline: bool) -> Result<Files> {
        let cube = link(&self.cubes[0].0);
        let page =
            self.page(PAGE, &[("{{cube}}", &cube), ("{{worker}}", if works_offline { WORKER } else { "" })])?;
        let worker = self.take(WORKER)?;
        self.viewer.retain(|(name, _)| ![single::TEMPLATE, GLOBAL_SCRIPT].contains(&name.as_str()));
        if self.needs_full_engine {
            // This spares the page from loading the lean engine first. The two have one interface.
            let full = self.take(FULL_ENGINE)?;
            self.take(LEAN_ENGINE)?;
            self.viewer
                .extend([LEAN_ENGINE, FULL_ENGINE].map(|name| (name.into(), Content::Bytes(full.clone()))));
        }
        let mut files = self.viewer;
        if works_offline {
            let viewer = files.iter().map(|(name, _)| name.as_str()).chain([PAGE]);
            let viewer = viewer.filter(|name| self.has_places || *name != BORDERS);
            let (viewer, cubes) =
                (Vec::from_iter(viewer), Vec::from_iter(self.cubes.iter().map(|it| link(&it.0))));
            let names = format!("const VIEWER = {viewer:?}, CUBES = {cubes:?};\n");
            files.push((WORKER.to_owned(), Content::Bytes([names.as_bytes(), &worker].concat().into())));
        }
        files.extend(self.cubes.into_iter().map(|(name, path)| (name, Content::File(path))));
        files.push((PAGE.to_owned(), Content::Bytes(page.into_bytes().into())));
        Ok(files)
    }
}

fn link(name: &str) -> String {
    utf8_percent_encode(name, ESCAPED_IN_LINKS).to_string()
}

fn viewer_files(choice: &ViewerChoice) -> Result<Files> {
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
