//! A chart as SVG or PNG. Text is measured in a font that the command carries, so a picture is the same everywhere.

use anyhow::{Context, Result, anyhow, ensure};
use plotters::prelude::*;
use plotters::style::register_font;
use pocketcube_chart::{Colour, Frame, MARGIN_PX, Plot, Scene, Theme};

const WHITE: Colour = [255; 4];
const FONT: &str = "sans-serif";
/// The font's height over its em. The bitmap backend sizes text by the first.
const TEXT_RATIO: f64 = 1.164;
/// A PNG has so many pixels for each of the chart's, unless it would then have too many.
const DENSITY: u32 = 2;
/// The backend does not smooth edges, so each pixel is the mean of so many, each way.
const SAMPLES: u32 = 2;
const MOST_PIXELS: f64 = 32e6;

fn scene(plot: &Plot, [width_px, height_px]: [f64; 2]) -> Result<(Scene, [f64; 2])> {
    register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| anyhow!("the built-in font is damaged"))?;
    // Widths come in whole pixels, so they are taken at a hundred times the size.
    let font = FontDesc::new(FontFamily::SansSerif, 100.0 * TEXT_RATIO, FontStyle::Normal);
    let measure =
        |text: &str, size_px: f64| f64::from(font.box_size(text).unwrap_or_default().0) * size_px / 100.0;
    plot.scene(&Frame { width_px, height_px, scroll_px: [0.0; 2], theme: &Theme::LIGHT, measure: &measure })
        .context("there is no chart")
}

pub(crate) fn svg(plot: &Plot, size: [f64; 2]) -> Result<String> {
    let (scene, size) = scene(plot, size)?;
    Ok(scene.to_svg(size, WHITE))
}

pub(crate) fn png(plot: &Plot, size: [f64; 2]) -> Result<Vec<u8>> {
    let (scene, size) = scene(plot, size)?;
    let [width, height] = size.map(|side| side + 2.0 * MARGIN_PX);
    ensure!(
        width * height <= MOST_PIXELS,
        "the picture would be {width} by {height} pixels, and a PNG may have 32 million; filter the chart, or write SVG"
    );
    ensure!(
        !scene.has_images(),
        "a PNG cannot hold the chart's images, as the command downloads nothing; write SVG, or save it from the page"
    );
    let density = if width * height * f64::from(DENSITY.pow(2)) <= MOST_PIXELS { DENSITY } else { 1 };
    let [width, height] = [width, height].map(|side| side as u32 * density);
    let mut fine = vec![0; (3 * width * height * SAMPLES * SAMPLES) as usize];
    let area = BitMapBackend::with_buffer(&mut fine, (width * SAMPLES, height * SAMPLES)).into_drawing_area();
    scene
        .print(&area, [f64::from(density * SAMPLES), TEXT_RATIO], WHITE)
        .map_err(|error| anyhow!("cannot draw the chart: {error}"))?;
    drop(area);

    let (samples, pitch) = (SAMPLES as usize, (3 * width * SAMPLES) as usize);
    let mut pixels = Vec::with_capacity((3 * width * height) as usize);
    for rows in fine.chunks(pitch * samples) {
        for (x, channel) in (0..width as usize).flat_map(|x| (0..3).map(move |channel| (x, channel))) {
            let total: usize = rows
                .chunks(pitch)
                .flat_map(|row| row[3 * x * samples + channel..].iter().step_by(3).take(samples))
                .map(|it| usize::from(*it))
                .sum();
            pixels.push((total / (samples * samples)) as u8);
        }
    }
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    Ok(bytes)
}
