//! plotters-canvas, but for text and filled rectangles and circles. It sets the canvas's font or colour for each, which
//! takes longer than all else that a frame draws; this sets each property only when it changes.

use plotters::prelude::DrawingBackend;
use plotters_backend::text_anchor::HPos;
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingErrorKind, FontTransform,
};
use plotters_canvas::CanvasBackend;
use web_sys::{CanvasRenderingContext2d, HtmlCanvasElement};

type Drawn = Result<(), DrawingErrorKind<<CanvasBackend as DrawingBackend>::ErrorType>>;

/// All of a scene's text has one family, and is centred on its point's height.
pub(crate) struct Backend {
    shapes: CanvasBackend,
    context: CanvasRenderingContext2d,
    size_px: f64,
    align: &'static str,
    /// The colour that fills, as RGBA, unless plotters-canvas has set its own since.
    fill: Option<u32>,
}

impl Backend {
    pub(crate) fn new(element: HtmlCanvasElement, context: CanvasRenderingContext2d) -> Option<Self> {
        context.set_text_baseline("middle");
        Some(Self {
            shapes: CanvasBackend::with_canvas_object(element)?,
            context,
            size_px: 0.0,
            align: "",
            fill: None,
        })
    }

    fn fill_with(&mut self, BackendColor { rgb: (red, green, blue), alpha }: BackendColor) {
        let colour = u32::from_be_bytes([red, green, blue, (alpha * 255.0) as u8]);
        if self.fill.replace(colour) != Some(colour) {
            self.context.set_fill_style_str(&format!("#{colour:08x}"));
        }
    }
}

impl DrawingBackend for Backend {
    type ErrorType = <CanvasBackend as DrawingBackend>::ErrorType;

    fn get_size(&self) -> (u32, u32) {
        self.shapes.get_size()
    }

    fn ensure_prepared(&mut self) -> Drawn {
        self.shapes.ensure_prepared()
    }

    fn present(&mut self) -> Drawn {
        self.shapes.present()
    }

    fn draw_pixel(&mut self, point: BackendCoord, colour: BackendColor) -> Drawn {
        self.fill = None;
        self.shapes.draw_pixel(point, colour)
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn {
        if !fill {
            return self.shapes.draw_rect(from, to, style, fill);
        }
        self.fill_with(style.color());
        self.context.fill_rect(from.0.into(), from.1.into(), (to.0 - from.0).into(), (to.1 - from.1).into());
        Ok(())
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        self.shapes.draw_path(path, style)
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        self.fill = None;
        self.shapes.fill_polygon(path, style)
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        centre: BackendCoord,
        radius: u32,
        style: &S,
        fill: bool,
    ) -> Drawn {
        if !fill {
            return self.shapes.draw_circle(centre, radius, style, fill);
        }
        self.fill_with(style.color());
        self.context.begin_path();
        // It fails only on a negative radius.
        _ = self.context.arc(centre.0.into(), centre.1.into(), radius.into(), 0.0, std::f64::consts::TAU);
        self.context.fill();
        Ok(())
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, (x, y): BackendCoord) -> Drawn {
        let align = match style.anchor().h_pos {
            HPos::Left => "start",
            HPos::Center => "center",
            HPos::Right => "end",
        };
        if std::mem::replace(&mut self.align, align) != align {
            self.context.set_text_align(align);
        }
        if std::mem::replace(&mut self.size_px, style.size()) != style.size() {
            self.context.set_font(&format!("{}px {}", style.size(), style.family().as_str()));
        }
        self.fill_with(style.color());
        let [x, y] = [x, y].map(f64::from);
        // These calls fail only on numbers that are not finite.
        if let FontTransform::Rotate270 = style.transform() {
            _ = self.context.set_transform(0.0, -1.0, 1.0, 0.0, x, y);
            _ = self.context.fill_text(text, 0.0, 0.0);
            _ = self.context.reset_transform();
        } else {
            _ = self.context.fill_text(text, x, y);
        }
        Ok(())
    }
}
