//! The linked views of a cube. What is not a number crosses as JSON text, typed in `www/src/element/model.ts`.

use std::cell::RefCell;
use std::rc::Rc;

use pocketcube_chart::{self as chart, Action, Frame, Input, Progress, Theme};
use pocketcube_cube::{Cube, Json};
use wasm_bindgen::prelude::*;
use web_sys::HtmlCanvasElement;

use crate::canvas::{Canvas, Widths};
use crate::engine::{BUSY, Engine, need};

/// See [`chart::Dashboard`] for what each method does.
#[wasm_bindgen]
pub struct Dashboard {
    cube: Rc<RefCell<Cube>>,
    inner: chart::Dashboard,
    theme: Theme,
    font: String,
    widths: Widths,
}

type Drawing<'a> = dyn FnMut(&mut chart::Dashboard, &Frame, &Canvas) -> Result<String, JsError> + 'a;

impl Dashboard {
    fn in_frame(
        &mut self,
        canvas: HtmlCanvasElement,
        ratio: f64,
        draw: &mut Drawing,
    ) -> Result<String, JsError> {
        let canvas = Canvas::new(canvas, &self.font)?;
        let [width_px, height_px] = canvas.size().map(|pixels| pixels / ratio);
        let measure = |text: &str, size_px| self.widths.measure(&canvas, text, size_px);
        let frame = Frame { width_px, height_px, scroll_px: [0.0; 2], theme: &self.theme, measure: &measure };
        draw(&mut self.inner, &frame, &canvas)
    }
}

#[wasm_bindgen]
impl Dashboard {
    #[wasm_bindgen(constructor)]
    pub fn new(engine: &Engine) -> Result<Dashboard, JsError> {
        let inner = chart::Dashboard::new(engine.cube.borrow().schema())?;
        Ok(Self {
            cube: Rc::clone(&engine.cube),
            inner,
            theme: Theme::LIGHT,
            font: "sans-serif".to_owned(),
            widths: Widths::default(),
        })
    }

    /// The step function. Its result is `true`.
    #[wasm_bindgen(unchecked_return_type = "true | Float64Array | undefined")]
    pub fn step(&mut self) -> JsValue {
        match self.inner.advance(&mut self.cube.borrow_mut()) {
            Progress::Need(ranges) => need(&ranges),
            Progress::Busy => BUSY,
            Progress::Done => JsValue::TRUE,
        }
    }

    #[wasm_bindgen(js_name = isPending)]
    pub fn is_pending(&self) -> bool {
        self.inner.is_pending()
    }

    #[wasm_bindgen(js_name = setIdle)]
    pub fn set_idle(&mut self, view: usize, is_idle: bool) {
        self.inner.set_idle(view, is_idle);
    }

    /// `colours` has the RGBA bytes of the text, muted, grid, total, accent and model colours.
    #[wasm_bindgen(js_name = setTheme)]
    pub fn set_theme(&mut self, colours: &[u8], font: String) {
        if let [text, muted, grid, total, accent, model] = *colours.as_chunks().0 {
            self.theme = Theme { text, muted, grid, total, accent, model };
        }
        (self.font, self.widths) = (font, Widths::default());
    }

    pub fn outline(&self) -> String {
        self.inner.outline().to_string()
    }

    pub fn summary(&self) -> String {
        self.inner.summary().to_string()
    }

    pub fn heading(&self, view: usize) -> String {
        self.inner.heading(view).to_string()
    }

    pub fn table(&self, view: usize, limit: usize) -> String {
        self.inner.table(view, limit).to_string()
    }

    /// Fills a canvas that has `ratio` pixels to a CSS pixel.
    pub fn draw(
        &mut self,
        view: usize,
        canvas: HtmlCanvasElement,
        ratio: f64,
        right_px: f64,
        down_px: f64,
    ) -> Result<String, JsError> {
        self.in_frame(canvas, ratio, &mut |dashboard, frame, canvas| {
            let (scene, around) = dashboard.draw(view, &Frame { scroll_px: [right_px, down_px], ..*frame });
            canvas.paint(&scene, ratio).map(|()| around.to_string())
        })
    }

    /// All of a chart that is shown in this canvas, on a background of these RGBA bytes.
    pub fn svg(
        &mut self,
        view: usize,
        canvas: HtmlCanvasElement,
        ratio: f64,
        background: &[u8],
    ) -> Result<String, JsError> {
        let background = background.try_into().unwrap_or([255; 4]);
        self.in_frame(canvas, ratio, &mut |dashboard, frame, _| {
            Ok(dashboard.svg(view, frame, background).unwrap_or_default())
        })
    }

    pub fn describe(&self, view: usize, question: &str) -> Result<String, JsError> {
        Ok(self.inner.describe(view, &Json::parse(question, "the question")?).to_string())
    }

    #[wasm_bindgen(js_name = supplyCube)]
    pub fn supply_cube(&mut self, view: usize, name: &str, bytes: &[u8]) -> Result<(), JsError> {
        Ok(self.inner.supply_cube(view, name, bytes)?)
    }

    /// `name` is an event's type or a key's name. Returns whether it means anything to a view.
    #[allow(clippy::too_many_arguments)]
    pub fn input(
        &mut self,
        view: usize,
        name: &str,
        x: f64,
        y: f64,
        extend: bool,
        command: bool,
        touch: bool,
    ) -> bool {
        let input =
            Action::from_name(name).map(|action| Input { action, at: [x, y], extend, command, touch });
        input.inspect(|input| self.inner.input(view, input)).is_some()
    }

    /// `points` is empty, or has the x and y of two.
    pub fn zoom(&mut self, view: usize, factor: f64, points: &[f64]) {
        self.inner.zoom(view, factor, points.as_chunks().0.try_into().ok());
    }

    #[wasm_bindgen(js_name = supplyBorders)]
    pub fn supply_borders(&mut self, view: usize, bytes: &[u8]) -> Result<(), JsError> {
        Ok(self.inner.supply_borders(view, bytes)?)
    }

    pub fn set(&mut self, view: Option<usize>, name: &str, value: &str) -> Result<(), JsError> {
        Ok(self.inner.set(view, name, &Json::parse(value, name)?)?)
    }

    pub fn clear(&mut self, dimension: Option<String>) {
        self.inner.clear(dimension.as_deref());
    }

    pub fn save(&self) -> String {
        self.inner.save().to_string()
    }

    pub fn restore(&mut self, saved: &str) -> Result<(), JsError> {
        Ok(self.inner.restore(saved)?)
    }
}
