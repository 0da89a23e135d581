//! A canvas element as something to measure text with and paint scenes on.

use plotters::drawing::IntoDrawingArea;
use plotters_canvas::CanvasBackend;
use pocketcube_chart::{Bitmap, Scene};
use wasm_bindgen::Clamped;
use wasm_bindgen::prelude::*;
use web_sys::{CanvasRenderingContext2d, HtmlCanvasElement, ImageData};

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

    pub(crate) fn measure(&self, text: &str, size_px: f64) -> f64 {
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
            CanvasBackend::with_canvas_object(self.element.clone()).map(IntoDrawingArea::into_drawing_area);
        let painted = area.is_some_and(|area| scene.paint(&area, ratio, self.font, &mut blit).is_ok());
        if painted && blitted { Ok(()) } else { Err(JsError::new(CANNOT_DRAW)) }
    }

    fn blit(&self, bitmap: &Bitmap) -> Result<(), JsValue> {
        let image =
            ImageData::new_with_u8_clamped_array(Clamped(bitmap.pixels.as_flattened()), bitmap.width)?;
        self.context.put_image_data(&image, bitmap.left.into(), bitmap.top.into())
    }
}
