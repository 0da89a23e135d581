//! The kinds of view. A new one is a file here and a line in [`KINDS`].

mod bars;
mod heatmap;
mod histogram;
mod latent;
mod map;
mod models;
mod smooth;
mod strip;
mod timeline;

use pocketcube_cube::{
    Cube, Dimension, Error, Filter, Grid, IS_FULL, Json, Query, Schema, Shape, unknown_name,
};

use self::models::{pca, regression, scatter, significance};
use crate::Result;
use crate::control::Control;
use crate::feed::{Delivery, Progress};
use crate::input::Input;
use crate::metric::State;
use crate::scene::{Frame, Point, Scene};
use crate::selection::Selection;
use crate::shelves::Plot;
use crate::shelves::view::{CHART, SHELVES};

pub(crate) const LATENT: &str = "latent";

/// In the order in which they stand on a page that chooses its own views.
pub(crate) const KINDS: &[Kind] = &[
    timeline::KIND,
    histogram::KIND,
    map::KIND,
    heatmap::KIND,
    bars::KIND,
    regression::KIND,
    pca::KIND,
    significance::KIND,
    scatter::KIND,
    latent::KIND,
    smooth::LINE,
    smooth::SURFACE,
    CHART,
    SHELVES,
];

pub(crate) struct Kind {
    /// The key that asks for it in the spec, as in `{ histogram = "delay" }`.
    pub(crate) name: &'static str,
    /// That key's value for each view of this kind that suits a schema.
    pub(crate) suggest: fn(&Schema) -> Vec<Json>,
    /// Makes a view from its entry in the spec.
    pub(crate) read: Reader,
}

type Reader = fn(&Json, &Schema) -> Result<Box<dyn View>>;

/// The kinds that only the full engine has. Each has its reader pass through [`if_full`].
pub(crate) const FULL_KINDS: [&str; 6] =
    [CHART.name, SHELVES.name, map::KIND.name, LATENT, smooth::LINE.name, smooth::SURFACE.name];

pub(crate) const fn if_full(reader: Reader) -> Reader {
    if IS_FULL { reader } else { |_, _| Err(Error::Lean) }
}

/// How much of the page a view wants.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Size {
    Small,
    Wide,
    Tall,
    /// Both wide and tall.
    Large,
    /// A row of the page to itself, as high as its scene's content.
    Row,
}

impl Size {
    pub(crate) fn is_wide(self) -> bool {
        matches!(self, Self::Wide | Self::Large | Self::Row)
    }

    pub(crate) fn is_tall(self) -> bool {
        matches!(self, Self::Tall | Self::Large)
    }
}

/// What the page says of a view in words, beside its picture.
#[derive(Default)]
pub(crate) struct Remarks {
    /// Labelled figures.
    pub(crate) facts: Vec<(&'static str, String)>,
    /// How to read it, or what to beware of.
    pub(crate) note: String,
}

pub(crate) trait View {
    /// The dimensions that it shows and selects on.
    fn dimensions(&self) -> Vec<&str>;

    /// Its heading, unless the spec gives one.
    fn title(&self) -> String {
        self.dimensions().join(" × ")
    }

    fn size(&self) -> Size;

    /// What it needs to know. This is asked after every change; only what is new is run.
    fn queries(&self, state: &State) -> Vec<Query>;

    /// Takes the answers to what [`Self::queries`] gave, though perhaps not the last time.
    fn receive(&mut self, delivery: &Delivery);

    /// Called only after [`Self::receive`]. The view remembers where it drew, to make sense of the pointer.
    fn draw(&mut self, frame: &Frame, selection: &Selection) -> Scene;

    fn input(&mut self, input: &Input, selection: &mut Selection);

    /// Magnifies a map, and carries what lies at one point to another. Without points, the middle stays.
    fn zoom(&mut self, _factor: f64, _points: Option<[Point; 2]>) {}

    /// The dimension whose outlines it draws, by its place in the schema.
    fn outlined(&self) -> Option<usize> {
        None
    }

    /// Takes the cube's outlines, which may be none, and then perhaps the world's borders.
    fn receive_outlines(&mut self, _shapes: &[Shape]) {}

    /// Whether a setting has given it [`Self::work`] to do.
    fn has_work(&self) -> bool {
        false
    }

    /// Does a slice of what must follow its answers. It is [`Progress::Done`] once there is something to draw.
    fn work(&mut self, _cube: &mut Cube) -> Result<Progress> {
        Ok(Progress::Done)
    }

    /// Its numbers as text, up to `limit` rows.
    fn table(&self, limit: usize) -> Json;

    fn remarks(&self) -> Remarks {
        Remarks::default()
    }

    fn controls(&self) -> Vec<Control> {
        Vec::new()
    }

    /// The values of the controls that belong in the URL.
    fn settings(&self) -> Vec<(String, Json)> {
        Vec::new()
    }

    /// Gives a control a new value.
    fn set(&mut self, name: &str, _value: &Json, _schema: &Schema) -> Result<()> {
        Err(unknown_control(name, &[]))
    }

    /// Whether its settings ask for more than the lean engine has.
    fn needs_full_engine(&self) -> bool {
        false
    }

    /// The rows that its last input has lit, if it has changed them.
    fn take_brush(&mut self) -> Option<Filter> {
        None
    }

    /// The chart that it draws, if it is one from the shelves.
    fn plot(&mut self) -> Option<&mut Plot> {
        None
    }

    /// Answers a question of the page's about the shelves.
    fn describe(&self, _question: &Json) -> Json {
        Json::Null
    }

    /// The entry in a spec of the line or the surface that may take its place, or that it is.
    fn smoothed(&self) -> Option<Json> {
        None
    }
}

pub(crate) fn unknown_control(name: &str, known: &[&str]) -> Error {
    Error::Query(unknown_name("setting", name, known.iter().copied()))
}

/// The names of the dimensions whose grids suit a kind of view.
fn suited(schema: &Schema, suits: fn(&Grid) -> bool) -> Vec<Json> {
    let dimensions = schema.dimensions.iter().filter(|dimension| suits(&dimension.grid()));
    dimensions.map(|dimension| dimension.name.as_str().into()).collect()
}

/// The dimension that an entry names, if it suits the kind of view.
fn subject<'a>(
    entry: &Json,
    schema: &'a Schema,
    kind: &str,
    suits: fn(&Grid) -> bool,
    wanted: &str,
) -> Result<&'a Dimension> {
    let name = entry.get(kind).unwrap_or(&Json::Null);
    let dimension = &schema.dimensions[schema.dimension(&name.name(kind)?)?];
    if suits(&dimension.grid()) { Ok(dimension) } else { Err(name.expected(kind, wanted)) }
}
