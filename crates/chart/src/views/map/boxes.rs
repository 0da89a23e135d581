//! The map's brush: a box of tiles, which is drawn, moved and resized.

use pocketcube_cube::Area;

use super::viewport::{Viewport, bounds_of, side};
use crate::brush::EDGE_PX;
use crate::scene::Point;

/// What a drag does along one direction. Positions are in tiles of the dimension's own zoom.
#[derive(Clone, Copy, PartialEq)]
enum Grip {
    /// Takes in the cells from this position to the pointer.
    Draw(f64),
    /// Keeps this side, and takes the other to the pointer.
    Stretch(f64),
    /// Follows the pointer from this position.
    Slide(f64),
    Keep,
}

/// How the screen's points become tiles.
#[derive(Clone, Copy)]
pub(super) struct Snap {
    pub(super) viewport: Viewport,
    /// The dimension's own zoom, which boxes are kept in.
    pub(super) finest: u8,
    /// The zoom of the cells, which they snap to.
    pub(super) zoom: u8,
}

impl Snap {
    fn position(&self, way: usize, at: Point) -> f64 {
        self.viewport.in_world(way, at[way]) * side(self.finest)
    }
}

/// A hold on a box.
#[derive(Clone)]
pub(super) struct Hold {
    grips: [Grip; 2],
    /// As it was when the drag began.
    area: Area,
}

impl Hold {
    /// Starts a new box.
    pub(super) fn fresh(at: Point, snap: &Snap) -> Self {
        Self { grips: [0, 1].map(|way| Grip::Draw(snap.position(way, at))), area: Area { x: 0..0, y: 0..0 } }
    }

    /// Takes a box by its middle.
    pub(super) fn whole(area: &Area, at: Point, snap: &Snap) -> Self {
        Self { grips: [0, 1].map(|way| Grip::Slide(snap.position(way, at))), area: area.clone() }
    }

    /// Takes a box by the edge, the corner or the middle that lies at a point, if one does.
    pub(super) fn take(area: &Area, at: Point, touch: bool, snap: &Snap) -> Option<Self> {
        let (placed, reach) =
            (snap.viewport.place(bounds_of(area, snap.finest)), EDGE_PX[usize::from(touch)]);
        let mut grips = [Grip::Keep; 2];
        for (way, range) in [&area.x, &area.y].into_iter().enumerate() {
            let [start, end] = placed[way];
            let (depth, other) = if at[way] - start < end - at[way] {
                (at[way] - start, range.end)
            } else {
                (end - at[way], range.start)
            };
            if depth < -reach {
                return None;
            } else if depth < reach.min((end - start) / 3.0) {
                grips[way] = Grip::Stretch(other.into());
            }
        }
        if grips != [Grip::Keep; 2] {
            return Some(Self { grips, area: area.clone() });
        }
        // A box that fills the view would leave nowhere to pan from.
        let fills = |way: usize| {
            placed[way][0] < snap.viewport.area[way][0] && placed[way][1] > snap.viewport.area[way][1]
        };
        (!fills(0) || !fills(1)).then(|| Self::whole(area, at, snap))
    }

    /// The box, with the pointer here. It has at least one tile, and lies in the world.
    pub(super) fn drag_to(&self, at: Point, snap: &Snap) -> Area {
        let (cell, world) = (side(snap.finest - snap.zoom), side(snap.finest));
        let [x, y] = [(0, &self.area.x), (1, &self.area.y)].map(|(way, range)| {
            let (to, [start, end]) = (snap.position(way, at), [range.start, range.end].map(f64::from));
            let around = |position: f64| (position.clamp(0.0, world - 1.0) / cell).floor() * cell;
            let [start, end] = match self.grips[way] {
                Grip::Draw(from) => [around(from.min(to)), around(from.max(to)) + cell],
                Grip::Stretch(kept) => match (to.clamp(0.0, world) / cell).round() * cell {
                    edge if edge == kept => [around(to), around(to) + cell],
                    edge => [edge.min(kept), edge.max(kept)],
                },
                Grip::Slide(from) => {
                    let by = (((to - from) / cell).round() * cell).max(-start).min(world - end);
                    [start + by, end + by]
                }
                Grip::Keep => [start, end],
            };
            start as u32..end as u32
        });
        Area { x, y }
    }

    /// The CSS name of the pointer's shape.
    pub(super) fn pointer(&self) -> &'static str {
        let is_start = |kept: f64, start: u32| kept == f64::from(start);
        match self.grips {
            [Grip::Slide(_), _] => "move",
            [Grip::Stretch(_), Grip::Keep] => "ew-resize",
            [Grip::Keep, _] => "ns-resize",
            [Grip::Stretch(x), Grip::Stretch(y)]
                if is_start(x, self.area.x.start) == is_start(y, self.area.y.start) =>
            {
                "nwse-resize"
            }
            [Grip::Stretch(_), _] => "nesw-resize",
            _ => "crosshair",
        }
    }
}
