//! The marks. A new one is a file here and a line in [`Mark`].

mod bar;
mod gantt;
pub(super) mod glyph;
mod image;
mod line;
pub(super) mod polygon;
mod text;

use pocketcube_cube::{Error, Json, unknown_name};

use super::chart::Channel;
use super::encoding::{BRUSHED, Encoder};
use super::setting::Setting;
use super::table::Record;
use crate::Result;
use crate::colour::{Colour, fade};
use crate::scale::Linear;
use crate::scene::{Extent, Frame, Point, Scene};

/// The opacity of the marks that a brush leaves out.
const UNLIT: f64 = 0.22;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mark {
    Bar,
    Circle,
    Glyph,
    Text,
    Gantt,
    Line,
    Polygon,
    Image,
}

impl Mark {
    pub(super) const ALL: [Self; 8] = [
        Self::Bar,
        Self::Circle,
        Self::Glyph,
        Self::Text,
        Self::Gantt,
        Self::Line,
        Self::Polygon,
        Self::Image,
    ];

    pub(super) fn name(self) -> &'static str {
        ["bar", "circle", "glyph", "text", "gantt", "line", "polygon", "image"][self as usize]
    }

    pub(super) fn read(given: &Json) -> Result<Self> {
        let name = given.name("mark")?;
        let found = Self::ALL
            .into_iter()
            .find(|mark| mark.name() == name)
            .or((name == "rectangle").then_some(Self::Bar));
        found.ok_or_else(|| Error::Query(unknown_name("mark", &name, Self::ALL.map(Self::name))))
    }

    /// Draws some records of one stratum, pane by pane.
    pub(super) fn draw(self, easel: &mut Easel, placed: &[Placed]) {
        match self {
            Self::Bar => placed.iter().for_each(|it| bar::draw(easel, it)),
            Self::Circle | Self::Glyph => placed.iter().for_each(|it| glyph::draw(easel, it, self)),
            Self::Text => text::draw(easel, placed),
            Self::Gantt => placed.iter().for_each(|it| gantt::draw(easel, it)),
            Self::Line => line::draw(easel, placed),
            Self::Polygon => polygon::draw(easel, placed),
            Self::Image => placed.iter().for_each(|it| image::draw(easel, it)),
        }
    }
}

/// A record, and its pane on the screen.
pub(super) struct Placed {
    pub(super) record: Record,
    pub(super) pane: usize,
    pub(super) area: [Extent; 2],
    /// Along x and y, its quantity and the pane's scale.
    pub(super) along: [Option<(usize, Linear)>; 2],
}

/// Where a mark was drawn.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub(super) area: [Extent; 2],
    pub(super) pane: usize,
    pub(super) record: Record,
}

pub(super) struct Easel<'a> {
    pub(super) scene: Scene,
    pub(super) frame: &'a Frame<'a>,
    pub(super) encoder: &'a Encoder<'a>,
    pub(super) setting: &'a Setting,
    /// What is in sight of the panes.
    pub(super) body: [Extent; 2],
    pub(super) hits: Vec<Hit>,
}

impl Placed {
    /// Its share of the pane's width or height, among those that stand side by side.
    fn slot(&self, [from, to]: Extent) -> Extent {
        let [place, count] = self.record.slot.map(f64::from);
        [place, place + 1.0].map(|edge| from + (to - from) * edge / count)
    }
}

fn middle([from, to]: Extent) -> f64 {
    (from + to) / 2.0
}

/// The middle part of an extent.
fn narrowed([from, to]: Extent, share: f64) -> Extent {
    [-0.5, 0.5].map(|side| middle([from, to]) + side * share * (to - from))
}

impl Easel<'_> {
    /// Where a mark's middle goes, unless it lacks a value for an axis.
    fn point(&self, placed: &Placed) -> Option<Point> {
        let at = [0, 1].map(|way| match placed.along[way] {
            Some((field, scale)) => scale.at(self.encoder.table.number(&placed.record, field)),
            None if way == 0 => middle(placed.slot(placed.area[0])),
            None => middle(placed.area[1]),
        });
        (!(at[0] + at[1]).is_nan()).then_some(at)
    }

    fn size(&self, placed: &Placed) -> Option<f64> {
        self.encoder.on(&placed.record, Channel::Size, Encoder::size_of)
    }

    /// Whether a brush takes the record in. Nothing, without a brush.
    fn is_lit(&self, placed: &Placed) -> Option<bool> {
        let (facts, row) = self.encoder.table.facts_of(&placed.record);
        facts.lit.get(row).copied()
    }

    /// A colour as a brush leaves it. Red shows only where colour has nothing else to say.
    fn lit(&self, placed: &Placed, colour: Colour) -> Colour {
        let table = self.encoder.table;
        match self.is_lit(placed) {
            Some(false) => fade(colour, UNLIT),
            Some(true) if table.strata.len() == 1 && table.layer(0).on(Channel::Colour).is_none() => BRUSHED,
            _ => colour,
        }
    }

    fn is_estimate(&self, placed: &Placed) -> bool {
        !self.encoder.table.facts_of(&placed.record).0.answer.exact
    }

    fn colour(&self, placed: &Placed) -> Colour {
        self.lit(placed, self.encoder.colour(&placed.record))
    }

    /// Notes where a mark lies, and says whether any of it is in sight.
    fn hit(&mut self, placed: &Placed, [x, y]: [Extent; 2]) -> bool {
        let area = [x, y].map(|[a, b]| if a < b { [a, b] } else { [b, a] });
        let is_seen =
            (0..2).all(|way| area[way][1] >= self.body[way][0] && area[way][0] <= self.body[way][1]);
        if is_seen {
            self.hits.push(Hit { area, pane: placed.pane, record: placed.record });
        }
        is_seen
    }

    /// The same for a mark around a point. A backend would drag one that is off the frame onto its edge.
    fn hit_around(&mut self, placed: &Placed, [x, y]: Point, [across, down]: [f64; 2]) -> bool {
        let is_on = (0.0..self.frame.width_px).contains(&x) && (0.0..self.frame.height_px).contains(&y);
        is_on && self.hit(placed, [[x - across, x + across], [y - down, y + down]])
    }
}
