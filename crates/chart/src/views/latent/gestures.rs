//! Pointing at a circle tries its range as the brush, a click keeps it, and a drag brushes a region of the plane.

use super::Plane;
use super::ranges::Bins;
use crate::brush::CLICK_PX;
use crate::input::{Action, Input};
use crate::scene::{Extent, Point};
use crate::selection::{Pick, Selection};

/// How near to a circle a mouse and a finger must come.
const REACH_PX: [f64; 2] = [6.0, 16.0];
/// From the middle to the sides of a region that the keyboard makes, as a share of the plane.
const KEYED_REGION: f64 = 0.1;

pub(super) struct Press {
    from: Point,
    moved: bool,
    /// The region as it was.
    before: Option<[Extent; 2]>,
}

impl Plane {
    pub(super) fn respond(&mut self, input: &Input, selection: &mut Selection) {
        // Each input starts from the brush that was kept, unless something else has replaced the one on trial.
        if let (Some(kept), Some(cursor)) = (self.kept.take(), self.cursor)
            && selection.get(&self.ranges.name) == Some(&self.ranges.pick(cursor))
        {
            selection.set(kept);
        }
        let mut tries = !input.touch;
        match input.action {
            Action::Press => {
                self.cursor = self.nearest(input);
                self.press = Some(Press { from: input.at, moved: false, before: self.region });
            }
            Action::Move => self.point(input),
            Action::Release => {
                if self.press.take().is_some_and(|press| !press.moved) {
                    self.choose(selection);
                }
                tries = false;
            }
            Action::Cancel | Action::Leave => {
                self.region = self.press.take().map_or(self.region, |press| press.before);
                self.cursor = None;
            }
            Action::Step(by) => self.step(by, input.extend, selection),
            Action::Choose if input.extend => {
                let circle = self.circles.iter().find(|circle| Some(circle.range) == self.cursor);
                let around = |at: f64| [(at - KEYED_REGION).max(0.0), (at + KEYED_REGION).min(1.0)];
                self.region = circle.map(|circle| self.share(circle.at).map(around));
            }
            Action::Choose => {
                self.choose(selection);
                tries = false;
            }
            Action::Clear => {
                selection.clear(&self.ranges.name);
                (self.cursor, self.region) = (None, None);
            }
        }
        if let Some(pick) = self.cursor.filter(|_| tries).map(|cursor| self.ranges.pick(cursor)) {
            let none = Pick::none(&pick.dimension, pick.grid);
            self.kept = Some(selection.get(&pick.dimension).cloned().unwrap_or(none));
            selection.set(pick);
        }
    }

    /// Of the circles within reach, the one whose middle is nearest.
    fn nearest(&self, input: &Input) -> Option<usize> {
        let mut best = (f64::MAX, None);
        for circle in &self.circles {
            let [dx, dy] = [0, 1].map(|way| circle.at[way] - input.at[way]);
            let distance = (dx * dx + dy * dy).sqrt();
            if distance <= circle.radius_px + REACH_PX[usize::from(input.touch)] && distance < best.0 {
                best = (distance, Some(circle.range));
            }
        }
        best.1
    }

    fn point(&mut self, input: &Input) {
        let Some(press) = &mut self.press else {
            self.cursor = self.nearest(input);
            return;
        };
        press.moved |= (0..2).any(|way| (input.at[way] - press.from[way]).abs() >= CLICK_PX);
        if press.moved {
            let [from, to] = [press.from, input.at].map(|at| self.share(at));
            self.region = Some([0, 1].map(|way| [from[way].min(to[way]), from[way].max(to[way])]));
            self.cursor = None;
        }
    }

    /// Keeps the range at the cursor, or lets go of it if it was kept. Away from all circles, it drops the region.
    fn choose(&mut self, selection: &mut Selection) {
        match self.cursor.map(|cursor| self.ranges.pick(cursor)) {
            Some(pick) if selection.get(&pick.dimension) == Some(&pick) => selection.clear(&pick.dimension),
            Some(pick) => selection.set(pick),
            None => self.region = None,
        }
    }

    /// Slides the cursor's range, or moves its far end. Along one axis, up and down do that too.
    fn step(&mut self, [right, down]: [isize; 2], extend: bool, selection: &Selection) {
        let Some(from) = self.cursor.or_else(|| self.ranges.brushed(selection)) else {
            self.cursor = Some(0);
            return;
        };
        let (by, stretches) = match self.ranges.bins {
            Bins::Slots(_) => ([right - down, 0], extend || down != 0),
            Bins::Tiles { .. } => ([right, down], extend),
        };
        let moved = [0, 1].map(|way| {
            let ([first, last], end) = (self.ranges.list[from][way], self.ranges.steps()[way] - 1);
            let shortest = if stretches { first } else { last - first };
            let to = last.saturating_add_signed(by[way]).min(end).max(shortest);
            [if stretches { first } else { to - shortest }, to]
        });
        self.cursor = self.ranges.find(moved);
    }
}
