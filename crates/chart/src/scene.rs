//! What a view draws: shapes in CSS pixels, which are then painted on a backend of any density.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::colour::{Colour, Theme};
use crate::raster::Raster;

/// The size of ticks' labels and notes.
pub(crate) const SMALL_PX: f64 = 11.0;
/// The size of categories' names.
pub(crate) const BODY_PX: f64 = 12.0;

/// `[x, y]` from the top left corner.
pub(crate) type Point = [f64; 2];
/// From one position to another, along one direction.
pub(crate) type Extent = [f64; 2];

/// The room that a view has, and what it needs to know of the screen.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub width_px: f64,
    pub height_px: f64,
    /// How far the reader has scrolled a view that is larger than its frame, to the right and down.
    pub scroll_px: [f64; 2],
    pub theme: &'a Theme,
    /// The width of some text at a font size.
    pub measure: &'a dyn Fn(&str, f64) -> f64,
}

impl Frame<'_> {
    /// As much of `text` as fits, with an ellipsis if it was cut.
    pub(crate) fn fit(&self, text: &str, size_px: f64, width_px: f64) -> String {
        const MOST_CHARS: usize = 200;
        let cuts: Vec<usize> = text.char_indices().map(|(at, _)| at).take(MOST_CHARS).collect();
        if cuts.len() < MOST_CHARS && (self.measure)(text, size_px) <= width_px {
            return text.to_owned();
        }
        let cut = |at: usize| format!("{}…", text[..at].trim_end());
        let fitting = cuts.partition_point(|at| (self.measure)(&cut(*at), size_px) <= width_px);
        cut(cuts.get(fitting.saturating_sub(1)).copied().unwrap_or(0))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Align {
    Left,
    Centre,
    Right,
    /// Reading upwards, and ending at the point.
    Hanging,
}

pub(crate) enum Shape {
    Rect(Extent, Extent, Colour),
    /// Its centre and its radius.
    Disc(Point, f64, Colour),
    Line(Vec<Point>, Colour),
    /// A line of some width.
    Stroke(Vec<Point>, f64, Colour),
    Polygon(Vec<Point>, Colour),
    Text {
        text: String,
        at: Point,
        align: Align,
        size_px: f64,
        colour: Colour,
    },
    Cells(Cells),
    Raster(Raster),
}

/// A table of coloured cells, row by row. It replaces whatever lies under it.
pub(crate) struct Cells {
    pub(crate) columns: Vec<Extent>,
    pub(crate) rows: Vec<Extent>,
    pub(crate) colours: Vec<Colour>,
}

/// RGBA pixels, not premultiplied, and where their top left corner goes on the device.
pub struct Bitmap {
    pub left: i32,
    pub top: i32,
    pub width: u32,
    pub pixels: Vec<Colour>,
}

/// What is said of the mark under the pointer or the keyboard's cursor.
pub(crate) struct Tooltip {
    pub(crate) at: Point,
    pub(crate) title: String,
    pub(crate) lines: Vec<[String; 2]>,
}

/// One picture of a view.
#[derive(Default)]
pub struct Scene {
    pub(crate) shapes: Vec<Shape>,
    pub(crate) tooltip: Option<Tooltip>,
    /// The CSS name of the pointer's shape.
    pub(crate) pointer: &'static str,
    /// Why there is nothing to see, if so.
    pub(crate) message: Option<String>,
    /// Whether it would draw the world's borders, if the page brought them.
    pub(crate) lacks_borders: bool,
    /// The names and the files of the other cubes that it would draw.
    pub(crate) lacks_cubes: Vec<(String, String)>,
    /// The addresses of the images that go over it, and where. No backend draws them.
    pub(crate) images: Vec<(String, [Extent; 2])>,
    /// The whole height of a view that scrolls, and its whole width.
    pub(crate) content_px: Option<f64>,
    pub(crate) content_across_px: Option<f64>,
    /// Where to scroll to, so that the keyboard's cursor shows.
    pub(crate) scroll_to_px: Option<f64>,
}

impl Scene {
    pub(crate) fn rect(&mut self, x: Extent, y: Extent, colour: Colour) {
        self.shapes.push(Shape::Rect(x, y, colour));
    }

    /// A horizontal hairline.
    pub(crate) fn rule(&mut self, x: Extent, y: f64, colour: Colour) {
        self.rect(x, [y, y + 1.0], colour);
    }

    /// A line just inside a rectangle's edge.
    pub(crate) fn outline(&mut self, x: Extent, y: Extent, width_px: f64, colour: Colour) {
        for (side, inward) in [(0, width_px), (1, -width_px)] {
            self.rect(x, [y[side], y[side] + inward], colour);
            self.rect([x[side], x[side] + inward], y, colour);
        }
    }

    /// Small text whose middle is level with `at`.
    pub(crate) fn label(&mut self, text: &str, at: Point, align: Align, colour: Colour) {
        self.shapes.push(Shape::Text { text: text.to_owned(), at, align, size_px: SMALL_PX, colour });
    }

    /// Paints on an area that has `ratio` pixels to a CSS pixel. Cells go to `blit`, because thousands of
    /// rectangles take a hundred times longer than one image.
    pub fn paint<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        ratio: f64,
        font: &str,
        blit: &mut dyn FnMut(&Bitmap),
    ) -> Result<(), DrawingAreaErrorKind<B::ErrorType>> {
        self.paint_text_apart(area, [ratio; 2], font, blit)
    }

    /// The same, with a ratio of its own for the size of text.
    pub(crate) fn paint_text_apart<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        [ratio, text_ratio]: [f64; 2],
        font: &str,
        blit: &mut dyn FnMut(&Bitmap),
    ) -> Result<(), DrawingAreaErrorKind<B::ErrorType>> {
        let pixel = |[x, y]: &Point| ((x * ratio).round() as i32, (y * ratio).round() as i32);
        let path = |points: &[Point]| points.iter().map(pixel).collect::<Vec<_>>();
        let rgba = |[red, green, blue, alpha]: Colour| RGBAColor(red, green, blue, f64::from(alpha) / 255.0);
        for shape in &self.shapes {
            match shape {
                Shape::Rect(x, y, colour) => {
                    let ([left, right], [top, bottom]) = (snap(*x, ratio), snap(*y, ratio));
                    area.draw(&Rectangle::new([(left, top), (right, bottom)], rgba(*colour).filled()))?;
                }
                Shape::Disc(at, radius_px, colour) => {
                    area.draw(&Circle::new(
                        pixel(at),
                        (radius_px * ratio).round() as i32,
                        rgba(*colour).filled(),
                    ))?;
                }
                Shape::Line(points, colour) | Shape::Stroke(points, _, colour) => {
                    let width_px = if let Shape::Stroke(_, width_px, _) = shape { *width_px } else { 1.4 };
                    let style = rgba(*colour).stroke_width((width_px * ratio).round().max(1.0) as u32);
                    area.draw(&PathElement::new(path(points), style))?;
                }
                Shape::Polygon(points, colour) => area.draw(&Polygon::new(path(points), rgba(*colour)))?,
                Shape::Text { text, at, align, size_px, colour } => {
                    let side = [HPos::Left, HPos::Center, HPos::Right, HPos::Right][*align as usize];
                    let font = FontDesc::new(FontFamily::Name(font), size_px * text_ratio, FontStyle::Normal);
                    let style = font.color(&rgba(*colour)).pos(Pos::new(side, VPos::Center));
                    let turn =
                        if *align == Align::Hanging { FontTransform::Rotate270 } else { FontTransform::None };
                    area.draw_text(text, &style.transform(turn), pixel(at))?;
                }
                Shape::Cells(cells) => cells.bitmap(ratio).iter().for_each(&mut *blit),
                Shape::Raster(raster) => blit(&raster.bitmap(ratio)),
            }
        }
        Ok(())
    }
}

/// An extent in ascending device pixels, at least one of them, so that no mark vanishes.
pub(crate) fn snap([a, b]: Extent, ratio: f64) -> [i32; 2] {
    // This runs for every cell, and in wasm `floor` is an instruction where `round`, `min` and `max` are calls.
    let (a, b) = ((a * ratio + 0.5).floor() as i32, (b * ratio + 0.5).floor() as i32);
    let (low, high) = (a.min(b), a.max(b));
    [low, high.max(low.saturating_add(1))]
}

impl Cells {
    pub(crate) fn bitmap(&self, ratio: f64) -> Option<Bitmap> {
        let lay = |extents: &[Extent]| {
            let snapped: Vec<_> = extents.iter().map(|extent| snap(*extent, ratio)).collect();
            let start = snapped.iter().map(|[low, _]| *low).min()?;
            let spans: Vec<_> =
                snapped.iter().map(|[low, high]| (low - start) as usize..(high - start) as usize).collect();
            Some((start, spans.iter().map(|span| span.end).max()?, spans))
        };
        let ((left, width, columns), (top, height, rows)) = (lay(&self.columns)?, lay(&self.rows)?);
        let mut pixels = vec![[0; 4]; width * height];
        for (row, colours) in rows.into_iter().zip(self.colours.chunks(columns.len())) {
            let first = row.start * width;
            for (column, colour) in columns.iter().zip(colours) {
                pixels[first..][column.clone()].fill(*colour);
            }
            for line in row.skip(1) {
                pixels.copy_within(first..first + width, line * width);
            }
        }
        Some(Bitmap { left, top, width: width as u32, pixels })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_become_device_pixels() {
        let [a, b, c, d] = [[1; 4], [2; 4], [3; 4], [4; 4]];
        let cells = Cells {
            columns: vec![[1.0, 2.0], [2.5, 3.0]],
            rows: vec![[5.5, 5.0], [4.0, 5.0]],
            colours: vec![a, b, c, d],
        };
        let bitmap = cells.bitmap(2.0).unwrap();
        assert_eq!((bitmap.left, bitmap.top, bitmap.width), (2, 8, 4));
        assert_eq!(bitmap.pixels, [[c, c, [0; 4], d], [c, c, [0; 4], d], [a, a, [0; 4], b]].concat());
    }

    #[test]
    fn long_text_is_cut_between_characters() {
        let measure = |text: &str, _| text.chars().count() as f64;
        let frame = Frame {
            width_px: 0.0,
            height_px: 0.0,
            scroll_px: [0.0; 2],
            theme: &Theme::LIGHT,
            measure: &measure,
        };
        assert_eq!(frame.fit("Zürich", 1.0, 6.0), "Zürich");
        assert_eq!(frame.fit("Zürich", 1.0, 3.0), "Zü…");
        assert_eq!(frame.fit("Zürich", 1.0, 0.0), "…");
    }
}
