//! A site as one page, which holds its cubes and the engine.

use std::io::Write;

use anyhow::{Result, ensure};
use base64::Engine;
use flate2::Compression;
use flate2::write::GzEncoder;

use super::{BORDERS, Content, FULL_ENGINE, Site, link};
use crate::terminal::size;

pub(super) const TEMPLATE: &str = "pocketcube-single.html";
/// A browser holds the page's text several times over, and no string can pass 512 MB.
const MAX_CUBE_BYTES: u64 = 100_000_000;

impl Site {
    pub(crate) fn into_page(mut self) -> Result<String> {
        let bytes = self.cube_bytes()?;
        ensure!(
            bytes <= MAX_CUBE_BYTES,
            "{}: one page holds a cube of up to {}, and this is {}; write a folder, or build with --budget",
            self.cubes[0].1.display(),
            size(MAX_CUBE_BYTES),
            size(bytes),
        );
        let mut files = String::new();
        for (name, path) in &self.cubes {
            files += &packed(name, &Content::File(path.clone()).read()?)?;
        }
        for name in [FULL_ENGINE].into_iter().chain(self.has_places.then_some(BORDERS)) {
            files += &packed(name, &self.take(name)?)?;
        }
        self.page(TEMPLATE, &[("{{files}}", &files)])
    }
}

/// A file as `www/src/site/single.ts` reads it.
fn packed(name: &str, bytes: &[u8]) -> Result<String> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(bytes)?;
    let text = base64::engine::general_purpose::STANDARD.encode(encoder.finish()?);
    Ok(format!("<script type=\"application/gzip\" data-name=\"{}\">{text}</script>\n", link(name)))
}
