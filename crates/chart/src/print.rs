//! Scenes on backends that have no quick way to take pixels, and as SVG.

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::colour::Colour;
use crate::scene::{Bitmap, Scene};

/// The backend rounds to whole units, so a pixel is made of several.
const UNITS_PER_PX: f64 = 4.0;
/// The backend divides the size of text by this.
const SVG_TEXT_RATIO: f64 = 1.24;
/// The room around a scene.
pub const MARGIN_PX: f64 = 12.0;

/// Text that XML can hold, in an attribute.
fn escaped(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ")
}

impl Scene {
    /// Whether it has images, which only a page and an SVG can show.
    pub fn has_images(&self) -> bool {
        !self.images.is_empty()
    }

    /// As [`Self::paint`], within a margin and on a background. Each run of an image's like pixels is a rectangle.
    /// `text_ratio` makes up for a backend whose sizes of text are not in ems.
    pub fn print<B: DrawingBackend>(
        &self,
        whole: &DrawingArea<B, Shift>,
        [ratio, text_ratio]: [f64; 2],
        background: Colour,
    ) -> Result<(), DrawingAreaErrorKind<B::ErrorType>> {
        let fill = |[red, green, blue, alpha]: Colour| {
            RGBAColor(red, green, blue, f64::from(alpha) / 255.0).filled()
        };
        let margin = (MARGIN_PX * ratio) as u32;
        whole.fill(&fill(background).color)?;
        let (area, mut outcome) = (whole.margin(margin, 0, margin, 0), Ok(()));
        let mut blit = |Bitmap { left, top, width, pixels }: &Bitmap| {
            let (rows, mut y) = (Vec::from_iter(pixels.chunks(*width as usize)), *top);
            for like in rows.chunk_by(|a, b| a == b) {
                let (mut x, end) = (*left, y + like.len() as i32);
                for run in like[0].chunk_by(|a, b| a == b) {
                    if outcome.is_ok() {
                        outcome =
                            area.draw(&Rectangle::new([(x, y), (x + run.len() as i32, end)], fill(run[0])));
                    }
                    x += run.len() as i32;
                }
                y = end;
            }
        };
        self.paint_text_apart(&area, [ratio, ratio * text_ratio], "sans-serif", &mut blit).and(outcome)
    }

    /// A whole document, for a scene of some size.
    pub fn to_svg(&self, size: [f64; 2], background: Colour) -> String {
        let ([width, height], mut svg) = (size.map(|side| side + 2.0 * MARGIN_PX), String::new());
        let units = ((width * UNITS_PER_PX) as u32, (height * UNITS_PER_PX) as u32);
        // Writing to a string cannot fail.
        _ = self.print(
            &SVGBackend::with_string(&mut svg, units).into_drawing_area(),
            [UNITS_PER_PX, SVG_TEXT_RATIO],
            background,
        );
        let body =
            svg.split_once('>').and_then(|(_, rest)| rest.rsplit_once("</svg>")).map_or("", |(body, _)| body);
        let mut document = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {} {}" stroke-linejoin="round">"#,
            units.0, units.1
        );
        // Smoothed edges would leave seams between rectangles that touch.
        document += "<style>rect{shape-rendering:crispEdges}</style>";
        document.extend(body.chars().map(|letter| {
            if letter.is_control() && letter != '\n' || matches!(letter, '\u{fffe}' | '\u{ffff}') {
                ' '
            } else {
                letter
            }
        }));
        for (address, [x, y]) in &self.images {
            let [x, y, width, height] = [x[0] + MARGIN_PX, y[0] + MARGIN_PX, x[1] - x[0], y[1] - y[0]]
                .map(|px| (px * UNITS_PER_PX).round());
            document += &format!(
                "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" href=\"{}\"/>\n",
                escaped(address)
            );
        }
        document + "</svg>\n"
    }
}
