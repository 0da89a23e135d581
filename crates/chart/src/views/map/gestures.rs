//! What the pointer and the keyboard do to a map.

use pocketcube_cube::{Area, Grid, Key};

use super::Map;
use super::boxes::{Hold, Snap};
use super::viewport::{Bounds, Viewport, side};
use crate::brush::{CLICK_PX, EDGE_PX};
use crate::input::{Action, Input};
use crate::scene::Point;
use crate::selection::{Pick, Selection};

/// How far an arrow key goes, at least.
const STEP_PX: f64 = 16.0;

pub(super) struct Drag {
    from: Point,
    /// Nothing if it pans.
    hold: Option<Hold>,
    moved: bool,
    /// To pan from, and to go back to if the browser takes the gesture over.
    before: (Viewport, Option<Bounds>, Selection),
}

#[derive(Clone)]
pub(super) enum Cursor {
    Pointer {
        at: Point,
        touch: bool,
    },
    /// The keyboard's, which stays in the middle while the map moves. It may be drawing a box.
    Middle(Option<Hold>),
    /// The keyboard's, on the rows with no position.
    Unplaced,
}

fn is_within(bounds: Bounds, at: Point) -> bool {
    (0..2).all(|way| (bounds[way][0]..=bounds[way][1]).contains(&at[way]))
}

impl Map {
    fn snap(&self, viewport: Viewport) -> Snap {
        Snap { viewport, finest: self.finest, zoom: self.zoom_for(&viewport) }
    }

    fn no_pick(&self) -> Pick {
        Pick::none(&self.name, Grid::Place { zoom: self.finest })
    }

    fn only_box<'a>(&self, selection: &'a Selection) -> Option<&'a Area> {
        if let [area] = &selection.get(&self.name)?.areas[..] { Some(area) } else { None }
    }

    /// Makes this the only box, and keeps the rows with no position if they are picked.
    fn pick_box(&self, area: Area, selection: &mut Selection) {
        let keys = selection.get(&self.name).map(|pick| pick.keys.clone()).unwrap_or_default();
        selection.set(Pick { areas: vec![area], keys, ..self.no_pick() });
    }

    /// What a drag from here would take hold of.
    fn hold_at(
        &self,
        at: Point,
        [touch, extend]: [bool; 2],
        snap: &Snap,
        selection: &Selection,
    ) -> Option<Hold> {
        let taken =
            self.only_box(selection).filter(|_| !extend).and_then(|area| Hold::take(area, at, touch, snap));
        taken.or_else(|| (self.drag_selects != extend).then(|| Hold::fresh(at, snap)))
    }

    /// The cell under the pointer or the keyboard's cursor.
    pub(super) fn pointed(&self, viewport: &Viewport) -> Option<usize> {
        let (at, reach_px) =
            match *self.cursor.as_ref().filter(|_| !self.drag.as_ref().is_some_and(|drag| drag.moved))? {
                Cursor::Pointer { at, .. } if self.unplaced.is_some_and(|bounds| is_within(bounds, at)) => {
                    return Some(self.tiles.len());
                }
                Cursor::Pointer { at, touch } => (at, EDGE_PX[usize::from(touch)]),
                Cursor::Middle(_) => (viewport.middle(), STEP_PX),
                Cursor::Unplaced => return Some(self.tiles.len()),
            };
        self.tiles
            .nearest(at, reach_px, &self.colouring.layers.all, viewport)
            .filter(|_| is_within(viewport.area, at))
    }

    /// The CSS name of the pointer's shape.
    pub(super) fn pointer(&self, viewport: Viewport, selection: &Selection) -> &'static str {
        match (&self.drag, &self.cursor) {
            (Some(drag), _) => drag.hold.as_ref().map_or("grabbing", Hold::pointer),
            (None, Some(Cursor::Pointer { at, .. })) if is_within(viewport.area, *at) => self
                .hold_at(*at, [false; 2], &self.snap(viewport), selection)
                .as_ref()
                .map_or("grab", Hold::pointer),
            (None, Some(Cursor::Pointer { .. })) if self.pointed(&viewport).is_some() => "pointer",
            _ => "",
        }
    }

    pub(super) fn respond(&mut self, input: &Input, selection: &mut Selection) {
        let Some(viewport) = self.viewport() else { return };
        let (at, snap) = (input.at, self.snap(viewport));
        match input.action {
            Action::Press => {
                self.cursor = Some(Cursor::Pointer { at, touch: input.touch });
                let hold = self.hold_at(at, [input.touch, input.extend], &snap, selection);
                let before = (viewport, self.bounds, selection.clone());
                let is_on_map = is_within(viewport.area, at) || self.pointed(&viewport).is_some();
                self.drag = is_on_map.then_some(Drag { from: at, hold, moved: false, before });
            }
            Action::Move => {
                self.cursor = Some(Cursor::Pointer { at, touch: input.touch });
                self.drag_to(at, &snap, selection);
            }
            Action::Release => {
                if self.drag.take().is_some_and(|drag| !drag.moved) {
                    self.choose(input, &viewport, selection);
                }
            }
            Action::Cancel => {
                if let Some(drag) = self.drag.take() {
                    (_, self.bounds, *selection) = drag.before;
                }
                self.cursor = None;
            }
            Action::Leave => self.cursor = None,
            Action::Step(by) => self.step(by, input, snap, selection),
            Action::Choose => self.choose(input, &viewport, selection),
            Action::Clear => {
                if !self.colouring.unmark() {
                    selection.clear(&self.name);
                }
            }
        }
    }

    fn drag_to(&mut self, at: Point, snap: &Snap, selection: &mut Selection) {
        let Some(drag) = &mut self.drag else { return };
        drag.moved |= (0..2).any(|way| (at[way] - drag.from[way]).abs() >= CLICK_PX);
        match drag.hold.as_ref().map(|hold| hold.drag_to(at, snap)) {
            _ if !drag.moved => {}
            Some(area) => self.pick_box(area, selection),
            None => self.bounds = Some(drag.before.0.moved(1.0, drag.from, at).bounds()),
        }
    }

    /// Picks just the cell at the cursor, or lets go of it if it is all that is picked; with Shift, flips it.
    fn choose(&mut self, input: &Input, viewport: &Viewport, selection: &mut Selection) {
        let Some(cell) = self.pointed(viewport) else { return };
        let mut one = self.no_pick();
        if cell < self.tiles.len() {
            one.areas.push(self.tiles.area(cell, self.finest));
            if self.colouring.compares(input) {
                return self.colouring.mark(Selection(vec![one]));
            }
        } else {
            one.keys.push(Key::Missing);
        }
        let mut pick = selection.get(&self.name).cloned().unwrap_or_else(|| self.no_pick());
        if input.extend || input.command {
            flip(&mut pick.areas, one.areas);
            flip(&mut pick.keys, one.keys);
        } else {
            pick = if pick == one { self.no_pick() } else { one };
        }
        selection.set(pick);
    }

    /// Arrows move the map under the cursor, and Home goes back. End goes to the rows with no position.
    fn step(&mut self, by: [isize; 2], input: &Input, mut snap: Snap, selection: &mut Selection) {
        if by[0].abs() > 1 {
            self.bounds = self.bounds.filter(|_| by[0] > 0);
            self.cursor =
                Some(if by[0] > 0 && self.has_missing { Cursor::Unplaced } else { Cursor::Middle(None) });
            return;
        }
        let (middle, cell_px) = (snap.viewport.middle(), snap.viewport.world_px / side(snap.zoom));
        let ahead = [0, 1].map(|way| middle[way] + by[way] as f64 * (STEP_PX / cell_px).ceil() * cell_px);
        if let Some(area) = self.only_box(selection).filter(|_| input.command) {
            return self.pick_box(Hold::whole(area, middle, &snap).drag_to(ahead, &snap), selection);
        }
        let drawing = if let Some(Cursor::Middle(hold)) = self.cursor.take() { hold } else { None };
        let hold = input.extend.then(|| drawing.unwrap_or_else(|| Hold::fresh(middle, &snap)));
        snap.viewport = snap.viewport.moved(1.0, ahead, middle);
        self.bounds = Some(snap.viewport.bounds());
        if let Some(hold) = &hold {
            self.pick_box(hold.drag_to(middle, &snap), selection);
        }
        self.cursor = Some(Cursor::Middle(hold));
    }
}

/// Takes out those of `some` that are in the list, and adds the others.
fn flip<T: PartialEq>(list: &mut Vec<T>, some: Vec<T>) {
    for item in some {
        match list.iter().position(|other| *other == item) {
            Some(index) => drop(list.remove(index)),
            None => list.push(item),
        }
    }
}
