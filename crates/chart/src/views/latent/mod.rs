//! A dimension's ranges as the learned model sees them: circles on a plane, where alike ranges lie near each other.
//! After "NeuralCubes: Deep Representations for Visual Data Exploration", by Wang, Cashman, Li, Li, Berger, Levine,
//! Chang and Scheidegger.

mod drawing;
mod gestures;
mod ranges;

use pocketcube_cube::{Cube, Grid, Json, Latent, Query, Schema};

use self::gestures::Press;
use self::ranges::{Bins, Ranges};
use super::{Kind, LATENT, Size, View, subject};
use crate::Result;
use crate::feed::{Delivery, Progress};
use crate::input::Input;
use crate::layers::Layers;
use crate::metric::{Metric, State};
use crate::scene::{Extent, Frame, Point, Scene};
use crate::selection::{Pick, Selection};

pub(super) const KIND: Kind = Kind { name: LATENT, suggest, read: super::if_full(read) };

/// With fewer bins than this, a dimension has too few ranges to make a shape.
const FEWEST_BINS: u32 = 5;
const MOST_SUGGESTED: usize = 8;
/// How many ranges are placed in one slice of work.
const SLICE: usize = 24;

/// Categories are left out, since few would think of their runs as ranges.
fn suggest(schema: &Schema) -> Vec<Json> {
    let suited = schema.dimensions.iter().filter(|dimension| {
        !matches!(dimension.grid(), Grid::Category { .. }) && dimension.levels[0].bins >= FEWEST_BINS
    });
    let most = if schema.learned.is_some() { MOST_SUGGESTED } else { 0 };
    suited.take(most).map(|dimension| dimension.name.as_str().into()).collect()
}

/// A cube may lack a model and still list this view: a budget that holds all the cells trains none.
fn read(entry: &Json, schema: &Schema) -> Result<Box<dyn View>> {
    entry.only(LATENT, [LATENT, "title"])?;
    let dimension = subject(entry, schema, LATENT, |_| true, "a dimension")?;
    Ok(Box::new(Plane {
        dimension: schema.dimension(&dimension.name)?,
        has_model: schema.learned.is_some(),
        ranges: Ranges::new(dimension)?,
        positions: Vec::new(),
        layers: Layers::default(),
        circles: Vec::new(),
        area: [[0.0, 1.0]; 2],
        region: None,
        cursor: None,
        press: None,
        kept: None,
    }))
}

/// A range as it was last drawn.
struct Circle {
    range: usize,
    at: Point,
    radius_px: f64,
}

struct Plane {
    /// Its place in the schema.
    dimension: usize,
    has_model: bool,
    ranges: Ranges,
    /// Of the ranges that have been placed so far. One that holds no bin with rows may have none.
    positions: Vec<Option<[f32; 2]>>,
    /// A mark for each range.
    layers: Layers,
    /// The largest first.
    circles: Vec<Circle>,
    /// Where the plane was last drawn.
    area: [Extent; 2],
    /// The part of the plane that the reader has brushed, in shares of its width and its height.
    region: Option<[Extent; 2]>,
    /// The range under the pointer or the keyboard's cursor.
    cursor: Option<usize>,
    press: Option<Press>,
    /// While the brush only follows the cursor, the one to go back to.
    kept: Option<Pick>,
}

impl Plane {
    fn share(&self, at: Point) -> Point {
        [0, 1].map(|way| {
            ((at[way] - self.area[way][0]) / (self.area[way][1] - self.area[way][0])).clamp(0.0, 1.0)
        })
    }

    /// The ranges whose circles lie in the region, or else all that have circles; the shortest first.
    fn listed(&self) -> Vec<usize> {
        let mut is_listed = vec![false; self.ranges.list.len()];
        for Circle { range, at, .. } in &self.circles {
            let at = self.share(*at);
            let holds = |region: [Extent; 2]| {
                (0..2).all(|way| region[way][0] <= at[way] && at[way] <= region[way][1])
            };
            is_listed[*range] = self.region.is_none_or(holds);
        }
        (0..is_listed.len()).filter(|range| is_listed[*range]).collect()
    }

    /// What a range's length is counted in.
    fn unit(&self) -> &'static str {
        match &self.ranges.bins {
            Bins::Tiles { .. } => "Tiles",
            Bins::Slots(axis) if axis.is_category() => "Categories",
            Bins::Slots(_) => "Bins",
        }
    }
}

impl View for Plane {
    fn dimensions(&self) -> Vec<&str> {
        vec![&self.ranges.name]
    }

    fn title(&self) -> String {
        ["Latent space of ", &self.ranges.name].concat()
    }

    fn size(&self) -> Size {
        Size::Tall
    }

    fn queries(&self, state: &State) -> Vec<Query> {
        let mut queries = state.layers(&[self.ranges.grouping()]);
        if let Metric::Mean(measure) = &state.metric {
            let weight = ("weight".to_owned(), Json::object([("count", measure.as_str().into())]));
            queries.iter_mut().for_each(|query| query.select.insert(1, weight.clone()));
        }
        queries
    }

    fn receive(&mut self, delivery: &Delivery) {
        self.ranges.rank(&delivery.answers[0]);
        let is_mean = matches!(delivery.metric, Metric::Mean(_));
        self.layers = Layers::read(delivery, &mut |answer| self.ranges.total(answer, is_mean));
        self.layers.are_totals = true;
    }

    fn work(&mut self, cube: &mut Cube) -> Result<Progress> {
        let (done, all) = (self.positions.len(), self.ranges.list.len());
        if done == all || !self.has_model {
            return Ok(Progress::Done);
        }
        let slice: Vec<_> =
            (done..all.min(done + SLICE)).map(|range| self.ranges.pick(range).clauses()).collect();
        Ok(match cube.latent(self.dimension, &slice)? {
            Latent::Need(ranges) => Progress::Need(ranges),
            Latent::Done(positions) => {
                self.positions.extend(positions);
                Progress::Busy
            }
        })
    }

    fn draw(&mut self, frame: &Frame, selection: &Selection) -> Scene {
        let message = match () {
            () if !self.has_model => "This cube has no learned model. Build it with --learn.",
            () if self.ranges.list.is_empty() => "This dimension has no ranges",
            () if self.positions.len() < self.ranges.list.len() => "Placing the ranges…",
            () => return self.picture(frame, selection),
        };
        Scene { message: Some(message.to_owned()), ..Scene::default() }
    }

    fn input(&mut self, input: &Input, selection: &mut Selection) {
        if !self.circles.is_empty() {
            self.respond(input, selection);
        }
    }

    fn table(&self, limit: usize) -> Json {
        let names = |range| vec![self.ranges.describe(range)];
        let more = |range: usize| {
            let [x, y] = self.positions[range].unwrap_or_default().map(|at| crate::format::rough(at.into()));
            vec![crate::format::number(self.ranges.length(range)), x, y]
        };
        let headings = [self.unit(), "x", "y"].map(str::to_owned);
        self.layers.wider_table(
            &self.dimensions(),
            &mut self.listed().into_iter(),
            &names,
            limit,
            (&headings, &more),
        )
    }
}
