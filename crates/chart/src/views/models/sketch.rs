//! What the views of models draw with: panes, axes of numbers, and marks that have tooltips.

use crate::colour::{Colour, fade};
use crate::format;
use crate::input::{Action, Input};
use crate::scale::{Linear, ticks};
use crate::scene::{Align, Extent, Frame, Point, SMALL_PX, Scene, Shape, Tooltip};

/// Where a pane or a mark lies, along x and along y, each ascending.
pub(super) type Area = [Extent; 2];

/// The room for the labels of a y axis, the title above it, and the labels and title of an x axis.
const MARGINS_PX: [f64; 3] = [48.0, 26.0, 38.0];
const PANE_GAP_PX: f64 = 28.0;
/// Panes are stacked unless they can be this wide on average.
const LEAST_PANE_PX: f64 = 290.0;
/// How near to a mark the pointer must come.
const REACH_PX: f64 = 20.0;

/// Which mark the pointer or the keyboard is at. Marks are numbered as they were last drawn.
#[derive(Default)]
pub(super) struct Cursor {
    marks: Vec<Area>,
    mark: Option<usize>,
    pointer: Option<Point>,
}

impl Cursor {
    pub(super) fn input(&mut self, input: &Input) {
        match input.action {
            Action::Press | Action::Move | Action::Release => {
                let (mut nearest, at) = (REACH_PX * REACH_PX, input.at);
                (self.mark, self.pointer) = (None, Some(at));
                for (index, area) in self.marks.iter().enumerate() {
                    let [x, y] =
                        [0, 1].map(|way| (area[way][0] - at[way]).max(at[way] - area[way][1]).max(0.0));
                    if x * x + y * y < nearest {
                        (nearest, self.mark) = (x * x + y * y, Some(index));
                    }
                }
            }
            Action::Step([right, down]) => {
                let next = self.mark.map_or(0, |mark| mark.saturating_add_signed(right + down));
                (self.mark, self.pointer) =
                    (self.marks.len().checked_sub(1).map(|last| next.min(last)), None);
            }
            Action::Choose => {}
            _ => (self.mark, self.pointer) = (None, None),
        }
    }
}

/// A scene in the making.
pub(super) struct Sketch<'a> {
    pub(super) scene: Scene,
    pub(super) frame: &'a Frame<'a>,
    cursor: &'a mut Cursor,
}

/// The least extent that holds the finite values, widened a little so that no mark lies on its edge.
pub(super) fn padded(values: &[f64]) -> Extent {
    let finite = values.iter().filter(|value| value.is_finite());
    let [low, high] =
        finite.fold([f64::MAX, f64::MIN], |[low, high], value| [value.min(low), value.max(high)]);
    if low > high {
        return [0.0, 1.0];
    }
    let pad = if low < high { (high - low) * 0.05 } else { (low.abs() * 0.05).max(0.5) };
    [low - pad, high + pad]
}

impl<'a> Sketch<'a> {
    pub(super) fn new(frame: &'a Frame<'a>, cursor: &'a mut Cursor) -> Self {
        cursor.marks.clear();
        Self { scene: Scene::default(), frame, cursor }
    }

    pub(super) fn whole(&self) -> Area {
        [[0.0, self.frame.width_px], [0.0, self.frame.height_px]]
    }

    /// Lays panes out, each `[share of the width, least height]`, and asks the page for the height that they need.
    pub(super) fn panes(&mut self, panes: [[f64; 2]; 3]) -> [Area; 3] {
        let (width, mut at) = (self.frame.width_px, 0.0);
        let is_stacked = width < 3.0 * LEAST_PANE_PX + 2.0 * PANE_GAP_PX;
        let highest = panes.iter().fold(0.0, |most, [_, height]| height.max(most));
        let areas = panes.map(|[share, height]| {
            let along = [at, at + if is_stacked { height } else { share * (width - 2.0 * PANE_GAP_PX) }];
            at = along[1] + if is_stacked { PANE_GAP_PX / 2.0 } else { PANE_GAP_PX };
            if is_stacked { [[0.0, width], along] } else { [along, [0.0, highest]] }
        });
        self.scene.content_px = Some(areas[2][1][1].ceil());
        areas
    }

    pub(super) fn note(&mut self, text: &str, at: Point, align: Align) {
        self.scene.label(text, at, align, self.frame.theme.muted);
    }

    /// Writes at a pane's top left.
    pub(super) fn title(&mut self, [[left, right], [top, _]]: Area, text: &str) {
        let text = self.frame.fit(text, SMALL_PX, right - left);
        self.scene.label(&text, [left, top + 8.0], Align::Left, self.frame.theme.text);
    }

    /// The part of a pane that is left for marks once it has both axes.
    pub(super) fn plot([[left, right], [top, bottom]]: Area) -> Area {
        [[left + MARGINS_PX[0], right - 6.0], [top + MARGINS_PX[1], bottom - MARGINS_PX[2]]]
    }

    /// Draws grid lines across a plot, with their labels to its left.
    pub(super) fn y_axis(&mut self, [x, [top, bottom]]: Area, domain: Extent) -> Linear {
        let scale = Linear { domain, range: [bottom, top] };
        let levels = ticks(domain, ((bottom - top) / 40.0).min(6.0));
        for (level, text) in levels.iter().zip(format::tick_labels(&levels)) {
            self.scene.rule(x, scale.at(*level), self.frame.theme.grid);
            let width = if text.len() > 5 { (self.frame.measure)(&text, SMALL_PX) } else { 0.0 };
            self.note(
                &text,
                [(x[0] - 7.0).max(x[0] - MARGINS_PX[0] + width), scale.at(*level)],
                Align::Right,
            );
        }
        scale
    }

    /// Draws ticks and a title under a plot.
    pub(super) fn x_axis(&mut self, plot: Area, domain: Extent, title: &str) -> Linear {
        let ([[left, right], [_, bottom]], muted) = (plot, self.frame.theme.muted);
        let scale = Linear { domain, range: [left, right] };
        let (values, mut taken) = (ticks(domain, (right - left) / 70.0), f64::MIN);
        self.scene.rule([left, right], bottom, fade(muted, 0.6));
        for (value, text) in values.iter().zip(format::tick_labels(&values)) {
            let (at, half) = (scale.at(*value), (self.frame.measure)(&text, SMALL_PX) / 2.0);
            if at - half > taken && at + half < right + 6.0 {
                self.scene.rect([at - 0.5, at + 0.5], [bottom, bottom + 4.0], muted);
                self.note(&text, [at, bottom + 13.0], Align::Centre);
                taken = at + half + 8.0;
            }
        }
        self.x_title([right, bottom + 30.0], right - left, &[title, " →"].concat());
        scale
    }

    pub(super) fn x_title(&mut self, end: Point, room_px: f64, title: &str) {
        self.note(&self.frame.fit(title, SMALL_PX, room_px), end, Align::Right);
    }

    /// A disc, or for a value that is off the scale a triangle that points past the edge.
    pub(super) fn dot(&mut self, [x, y]: Point, radius_px: f64, beyond: Point, colour: Colour) {
        self.scene.shapes.push(match beyond {
            [0.0, 0.0] => Shape::Disc([x, y], radius_px, colour),
            [across, down] => {
                let [a, b] =
                    if down == 0.0 { [3.0 * across.signum(), 0.0] } else { [0.0, 3.0 * down.signum()] };
                Shape::Polygon(vec![[x + a, y + b], [x - a - b, y - b - a], [x - a + b, y - b + a]], colour)
            }
        });
    }

    /// Notes where a mark lies. If the cursor is at it, it is outlined, and `describe` gives its tooltip.
    pub(super) fn mark(&mut self, [x, y]: Area, describe: &dyn Fn() -> (String, Vec<[String; 2]>)) {
        if self.cursor.mark == Some(self.cursor.marks.len()) {
            let (title, lines) = describe();
            self.scene.outline(x, y, 1.0, fade(self.frame.theme.text, 0.6));
            self.scene.tooltip =
                Some(Tooltip { at: self.cursor.pointer.unwrap_or([x[1], y[1]]), title, lines });
        }
        self.cursor.marks.push([x, y]);
    }
}

/// A tooltip from a table's row: its first cell is the title.
pub(super) fn tooltip(columns: &[&str], mut row: Vec<String>) -> (String, Vec<[String; 2]>) {
    let title = row.remove(0);
    (title, columns.iter().zip(row).map(|(label, value)| [(*label).to_owned(), value]).collect())
}
