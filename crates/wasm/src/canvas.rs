//! A canvas element as something to measure text with and paint scenes on.

use std::cell::RefCell;

use plotters::drawing::IntoDrawingArea;
use pocketcube_chart::{Bitmap, Scene};
use wasm_bindgen::Clamped;
use wasm_bindgen::prelude::*;
use web_sys::{CanvasRenderingContext2d, HtmlCanvasElement, ImageData};

use crate::backend::Backend;

const CANNOT_DRAW: &str = "the browser cannot draw on a canvas";

pub(crate) struct Canvas<'a> {
    element: HtmlCanvasElement,
    context: CanvasRenderingContext2d,
    font: &'a str,
}

impl<'a> Canvas<'a> {
    pub(crate) fn new(element: HtmlCanvasElement, font: &'a str) -> Result<Self, JsError> {
        let context = element.get_context("2d").ok().flatten().ok_or_else(|| JsError::new(CANNOT_DRAW))?;
        Ok(Self { element, context: context.unchecked_into(), font })
    }

    pub(crate) fn size(&self) -> [f64; 2] {
        [self.element.width(), self.element.height()].map(f64::from)
    }

    fn measure(&self, text: &str, size_px: f64) -> f64 {
        self.context.set_font(&format!("{size_px}px {}", self.font));
        self.context.measure_text(text).map_or(0.0, |metrics| metrics.width())
    }

    pub(crate) fn paint(&self, scene: &Scene, ratio: f64) -> Result<(), JsError> {
        let [width, height] = self.size();
        self.context.clear_rect(0.0, 0.0, width, height);
        self.context.set_line_join("round");
        let mut blitted = true;
        let mut blit = |bitmap: &Bitmap| blitted &= self.blit(bitmap).is_ok();
        let area =
            Backend::new(self.element.clone(), self.context.clone()).map(IntoDrawingArea::into_drawing_area);
        let painted = area.is_some_and(|area| scene.paint(&area, ratio, self.font, &mut blit).is_ok());
        if painted && blitted { Ok(()) } else { Err(JsError::new(CANNOT_DRAW)) }
    }

    fn blit(&self, bitmap: &Bitmap) -> Result<(), JsValue> {
        let image =
            ImageData::new_with_u8_clamped_array(Clamped(bitmap.pixels.as_flattened()), bitmap.width)?;
        self.context.put_image_data(&image, bitmap.left.into(), bitmap.top.into())
    }
}

/// The widths of recent texts in one font. Labels hardly change under a brush, and to measure one sets the
/// canvas's font, which is the slowest thing that a frame asks of it.
#[derive(Default)]
pub(crate) struct Widths(RefCell<Vec<(String, f64, f64)>>);

impl Widths {
    pub(crate) fn measure(&self, canvas: &Canvas, text: &str, size_px: f64) -> f64 {
        const SLOTS: usize = 1021;
        let mut slots = self.0.borrow_mut();
        slots.resize_with(SLOTS, Default::default);
        let slot = &mut slots
            [text.bytes().fold(size_px as usize, |slot, byte| (slot * 131 + usize::from(byte)) % SLOTS)];
        if (slot.0.as_str(), slot.1) != (text, size_px) {
            *slot = (text.to_owned(), size_px, canvas.measure(text, size_px));
        }
        slot.2
    }
}
