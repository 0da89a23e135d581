//! Selecting slots on one axis or two, by pointer or by keyboard.

use crate::axis::Axis;
use crate::band::Band;
use crate::colour::fade;
use crate::input::{Action, Input};
use crate::scene::{Extent, Frame, Point, Scene};
use crate::selection::Selection;

/// A press that travels less than this is a click.
pub(crate) const CLICK_PX: f64 = 4.0;
/// How near an edge a mouse and a finger must be to take hold of it.
pub(crate) const EDGE_PX: [f64; 2] = [5.0, 14.0];

/// A first and a last slot.
type Span = [usize; 2];

/// What a drag does along one axis.
#[derive(Clone, Copy)]
enum Grip {
    /// Stretches from this slot to the pointer, which is first shifted so that an edge snaps to the nearest.
    Stretch {
        anchor: usize,
        shift_px: f64,
    },
    Slide {
        from: usize,
        span: Span,
    },
    Keep,
}

struct Drag {
    from: Point,
    grips: Vec<Grip>,
    moved: bool,
    before: Selection,
}

/// The brush of a view, whose axes run along x and then y.
#[derive(Default)]
pub(crate) struct Brush {
    /// Where the slots were last drawn.
    bands: Vec<Band>,
    area: [Extent; 2],
    drag: Option<Drag>,
    hover: Option<Point>,
    /// The slots under the pointer or the keyboard's cursor.
    cursor: Option<[usize; 2]>,
    /// Where a stretch by keyboard began.
    anchor: Option<[usize; 2]>,
}

/// Each run of picked slots.
fn spans(picked: &[bool]) -> Vec<Span> {
    let mut spans: Vec<Span> = Vec::new();
    for slot in (0..picked.len()).filter(|slot| picked[*slot]) {
        match spans.last_mut() {
            Some([_, last]) if *last + 1 == slot => *last = slot,
            _ => spans.push([slot; 2]),
        }
    }
    spans
}

pub(crate) fn only_span(axis: &Axis, selection: &Selection) -> Option<Span> {
    if let [span] = spans(&axis.picked(selection)?)[..] { Some(span) } else { None }
}

fn pick(axis: &Axis, [a, b]: Span, selection: &mut Selection) {
    axis.pick(selection, &|slot| (a.min(b)..=a.max(b)).contains(&slot));
}

/// Moves a span, keeping its length. One among the ordinary bins stays among them.
fn slide(axis: &Axis, span: Span, by: isize) -> Span {
    let within =
        if span.iter().all(|end| axis.run.contains(end)) { axis.run.clone() } else { 0..axis.keys.len() };
    let length = span[1] - span[0];
    let first =
        span[0].saturating_add_signed(by).min(within.end.saturating_sub(length + 1)).max(within.start);
    [first, first + length]
}

impl Brush {
    /// Says where the slots now are.
    pub(crate) fn place(&mut self, bands: Vec<Band>, area: [Extent; 2]) {
        (self.bands, self.area) = (bands, area);
    }

    pub(crate) fn cursor(&self) -> Option<[usize; 2]> {
        let exists =
            |slots: &[usize; 2]| self.bands.iter().zip(slots).all(|(band, slot)| *slot < band.slots.len());
        self.cursor.filter(exists).filter(|_| !self.drag.as_ref().is_some_and(|drag| drag.moved))
    }

    /// Whether a press has not yet been released.
    pub(crate) fn is_held(&self) -> bool {
        self.drag.is_some()
    }

    /// Ends a press without selecting anything.
    pub(crate) fn let_go(&mut self) {
        self.drag = None;
    }

    pub(crate) fn input(&mut self, input: &Input, axes: &[Axis], selection: &mut Selection) {
        let is_drawn =
            |(axis, band): (&Axis, &Band)| !axis.keys.is_empty() && axis.keys.len() == band.slots.len();
        if self.bands.is_empty() || !axes.iter().zip(&self.bands).all(is_drawn) {
            return;
        }
        match input.action {
            Action::Press => {
                self.point(input.at);
                let grips = self.grips(input.at, input.touch, axes, selection);
                self.drag = Some(Drag { from: input.at, grips, moved: false, before: selection.clone() });
            }
            Action::Move => {
                self.point(input.at);
                self.drag_to(input.at, axes, selection);
            }
            Action::Release => {
                if self.drag.take().is_some_and(|drag| !drag.moved) {
                    self.choose(input, axes, selection);
                }
            }
            Action::Cancel => {
                if let Some(drag) = self.drag.take() {
                    *selection = drag.before;
                }
                (self.hover, self.cursor) = (None, None);
            }
            Action::Leave => (self.hover, self.cursor) = (None, None),
            Action::Step(by) => self.step(by, input, axes, selection),
            Action::Choose => self.choose(input, axes, selection),
            Action::Clear => axes.iter().for_each(|axis| selection.clear(&axis.name)),
        }
    }

    fn slots_at(&self, at: Point) -> [usize; 2] {
        [0, 1].map(|way| self.bands.get(way).map_or(0, |band| band.slot_at(at[way])))
    }

    fn point(&mut self, at: Point) {
        let is_near = |way: usize| at[way] > self.area[way][0] - 6.0 && at[way] < self.area[way][1] + 20.0;
        (self.hover, self.anchor) = (Some(at), None);
        self.cursor = (is_near(0) && is_near(1)).then(|| self.slots_at(at));
    }

    /// What a drag from here would do along each axis.
    fn grips(&self, at: Point, touch: bool, axes: &[Axis], selection: &Selection) -> Vec<Grip> {
        let (slots, reach) = (self.slots_at(at), EDGE_PX[usize::from(touch)]);
        let fresh =
            || (0..axes.len()).map(|way| Grip::Stretch { anchor: slots[way], shift_px: 0.0 }).collect();
        let mut grips = Vec::new();
        for (way, (axis, band)) in axes.iter().zip(&self.bands).enumerate() {
            let Some(span) = only_span(axis, selection) else { return fresh() };
            let [start, end] = band.across(span);
            let depth = [(at[way] - start) * band.sign, (end - at[way]) * band.sign];
            let side = usize::from(depth[1] < depth[0]);
            if depth[side] < -reach {
                return fresh();
            }
            grips.push(if depth[side] < reach.min((end - start).abs() / 3.0) {
                Grip::Stretch { anchor: span[1 - side], shift_px: band.middle(span[side]) - at[way] }
            } else {
                Grip::Slide { from: slots[way], span }
            });
        }
        if grips.iter().any(|grip| matches!(grip, Grip::Stretch { .. })) {
            grips
                .iter_mut()
                .filter(|grip| matches!(grip, Grip::Slide { .. }))
                .for_each(|grip| *grip = Grip::Keep);
        }
        grips
    }

    fn drag_to(&mut self, at: Point, axes: &[Axis], selection: &mut Selection) {
        let Some(drag) = &mut self.drag else { return };
        drag.moved |= (0..axes.len()).any(|way| (at[way] - drag.from[way]).abs() >= CLICK_PX);
        for (way, grip) in drag.grips.iter().enumerate().filter(|_| drag.moved) {
            let (axis, band) = (&axes[way], &self.bands[way]);
            match *grip {
                Grip::Stretch { anchor, shift_px } => {
                    pick(axis, [anchor, band.slot_at(at[way] + shift_px)], selection)
                }
                Grip::Slide { from, span } => {
                    pick(axis, slide(axis, span, band.slot_at(at[way]) as isize - from as isize), selection);
                }
                Grip::Keep => {}
            }
        }
    }

    /// Picks just the slot at the cursor, or lets go of it if it is all that is picked; with Shift, flips it.
    fn choose(&self, input: &Input, axes: &[Axis], selection: &mut Selection) {
        let Some(cursor) = self.cursor() else { return };
        let is_all =
            axes.iter().zip(cursor).all(|(axis, slot)| only_span(axis, selection) == Some([slot; 2]));
        for (axis, slot) in axes.iter().zip(cursor) {
            match axis.picked(selection).filter(|_| input.extend || input.command) {
                Some(picked) if axes.len() == 1 => {
                    axis.pick(selection, &|other| picked[other] != (other == slot))
                }
                _ if is_all => selection.clear(&axis.name),
                Some(picked) => axis.pick(selection, &|other| picked[other] || other == slot),
                None => pick(axis, [slot; 2], selection),
            }
        }
    }

    fn step(&mut self, by: [isize; 2], input: &Input, axes: &[Axis], selection: &mut Selection) {
        let start =
            |way: usize| axes.get(way).and_then(|axis| only_span(axis, selection)).map_or(0, |span| span[0]);
        let (known, from) = (self.cursor(), self.cursor().unwrap_or([start(0), start(1)]));
        let anchor = self.anchor.filter(|_| input.extend).unwrap_or(from);
        let mut to = from;
        for (way, (axis, band)) in axes.iter().zip(&self.bands).enumerate() {
            let by = by[way] * band.sign as isize;
            // The first press only shows the cursor.
            if known.is_some() || input.extend || input.command || by.abs() > 1 {
                to[way] = from[way].saturating_add_signed(by).min(axis.keys.len() - 1);
            }
            if input.extend {
                pick(axis, [anchor[way], to[way]], selection);
            } else if let Some(span) = only_span(axis, selection).filter(|_| input.command) {
                pick(axis, slide(axis, span, by), selection);
            }
        }
        (self.cursor, self.anchor, self.hover) = (Some(to), input.extend.then_some(anchor), None);
    }

    /// Draws the picked spans over the marks, and says what shape the pointer takes.
    pub(crate) fn draw(&self, scene: &mut Scene, frame: &Frame, axes: &[Axis], selection: &Selection) {
        let picked = [0, 1].map(|way| Some(spans(&axes.get(way)?.picked(selection)?)));
        let [xs, ys] = [0, 1].map(|way| match &picked[way] {
            Some(spans) => spans.iter().map(|span| self.bands[way].across(*span)).collect(),
            None => vec![self.area[way]],
        });
        let theme = frame.theme;
        for x in xs.iter().filter(|_| picked.iter().any(Option::is_some)) {
            for [a, b] in &ys {
                let y = [a.min(*b), a.max(*b)];
                if axes.len() > 1 {
                    scene.outline(*x, y, 1.5, theme.text);
                    continue;
                }
                scene.rect(*x, y, fade(theme.accent, 0.08));
                for edge in x {
                    let middle = (y[0] + y[1]) / 2.0;
                    scene.rect([edge - 0.5, edge + 0.5], y, fade(theme.text, 0.45));
                    (xs.len() == 1).then(|| {
                        scene.rect([edge - 1.5, edge + 1.5], [middle - 9.0, middle + 9.0], theme.text)
                    });
                }
            }
        }
        let grips = match (&self.drag, self.hover) {
            (Some(drag), _) => drag.grips.clone(),
            (None, Some(at)) if self.cursor().is_some() => self.grips(at, false, axes, selection),
            _ => Vec::new(),
        };
        scene.pointer = match grips[..] {
            [] => "",
            [Grip::Slide { .. }, ..] => "move",
            [Grip::Stretch { shift_px, .. }] if shift_px != 0.0 => "ew-resize",
            [_, Grip::Keep] => "ew-resize",
            [Grip::Keep, _] => "ns-resize",
            _ => "crosshair",
        };
    }
}
