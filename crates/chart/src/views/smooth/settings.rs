//! What the spec or the reader may set on a line or a surface.

use pocketcube_cube::{Dimension, Grid, Json, Schema, TimePart};
use pocketcube_stats::Method;

use super::show::Show;
use crate::axis::Axis;
use crate::modulus::Modulus;
use crate::views::unknown_control;
use crate::{Result, binning};

/// The keys of a line and of a surface, in the order in which they take effect.
pub(super) const KEYS: [&[&str]; 2] = [
    &["width", "show", "smooth", "bandwidth", "peel", "peeled", "lambda", "axis_lambda", "split"],
    &[
        "x_width",
        "y_width",
        "show",
        "smooth",
        "bandwidth",
        "peel",
        "peeled",
        "lambda",
        "axis_lambda",
        "split",
        "contours",
        "uncertainty",
    ],
];
/// The controls that set the bandwidth: how it is chosen, and its size along each axis.
pub(super) const SEARCH: &str = "search";
pub(super) const BANDWIDTHS: [&str; 2] = ["x_bandwidth", "y_bandwidth"];
pub(super) const UNCERTAINTIES: [&str; 3] = ["none", "opacity", "contours"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wish {
    Auto,
    Adaptive,
    /// In the data's units. That of a line's y is 1.
    Fixed([f64; 2]),
}

/// How a surface shows its relative errors.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Uncertainty {
    None,
    Opacity,
    Contours,
}

#[derive(Clone)]
pub(super) struct Settings {
    pub(super) dimensions: Vec<Dimension>,
    pub(super) axes: Vec<Axis>,
    /// Without one, it shows what the page does.
    pub(super) show: Option<Show>,
    pub(super) method: Option<Method>,
    pub(super) wish: Wish,
    /// The share of rows that peeling keeps.
    pub(super) keep: f64,
    /// Whether it shows the other rows in their place.
    pub(super) shows_peeled: bool,
    /// Of the values, and of the axes.
    pub(super) moduli: [Modulus; 2],
    /// The dimension that has a pane for each of its bins.
    pub(super) split: Option<Dimension>,
    pub(super) contours: bool,
    pub(super) uncertainty: Uncertainty,
}

/// A bin's width in the data's units.
pub(super) fn bin_width(axis: &Axis) -> f64 {
    if let Grid::Number(grid) = axis.grid { grid.width.to_f64() } else { 1.0 }
}

fn number(given: &Json, place: &str, allowed: fn(f64) -> bool, wanted: &str) -> Result<f64> {
    given.as_f64().filter(|number| allowed(*number)).ok_or_else(|| given.expected(place, wanted))
}

impl Settings {
    pub(super) fn new(dimensions: Vec<Dimension>) -> Result<Self> {
        Ok(Self {
            axes: dimensions.iter().map(|dimension| Axis::new(dimension, None)).collect::<Result<_>>()?,
            dimensions,
            show: None,
            method: None,
            wish: Wish::Auto,
            keep: 1.0,
            shows_peeled: false,
            moduli: [Modulus::EVEN; 2],
            split: None,
            contours: false,
            uncertainty: Uncertainty::None,
        })
    }

    pub(super) fn keys(&self) -> &'static [&'static str] {
        KEYS[self.axes.len() - 1]
    }

    /// The smoother in use. The peeled bins lie scattered, and are shown as they are.
    pub(super) fn smoother(&self) -> Option<Method> {
        self.method.filter(|_| !self.is_inverted())
    }

    pub(super) fn is_inverted(&self) -> bool {
        self.shows_peeled && self.keep < 1.0
    }

    pub(super) fn is_searching(&self) -> bool {
        self.smoother().is_some() && !matches!(self.wish, Wish::Fixed(_))
    }

    pub(super) fn can_split(&self, dimension: &Dimension) -> bool {
        matches!(dimension.grid(), Grid::Category { .. } | Grid::Part(TimePart::Weekday | TimePart::Month))
            && self.axes.iter().all(|axis| axis.name != dimension.name)
    }

    /// The width of a bin along x and y.
    pub(super) fn bin_widths(&self) -> [f64; 2] {
        [0, 1].map(|way| self.axes.get(way).map_or(1.0, bin_width))
    }

    pub(super) fn get(&self, key: &str) -> Json {
        match key {
            "width" | "x_width" => binning::spell(&self.axes[0].grid),
            "y_width" => binning::spell(&self.axes[1].grid),
            "show" => self.show.as_ref().map_or(Json::Null, Show::to_json),
            "smooth" => self.method.map_or("none", Method::name).into(),
            "bandwidth" => match self.wish {
                Wish::Auto => "auto".into(),
                Wish::Adaptive => "adaptive".into(),
                Wish::Fixed([x, _]) if self.axes.len() == 1 => x.into(),
                Wish::Fixed(pair) => pair.into_iter().collect(),
            },
            "peel" => self.keep.into(),
            "peeled" => Json::Bool(self.shows_peeled),
            "lambda" => self.moduli[0].0.into(),
            "axis_lambda" => self.moduli[1].0.into(),
            "split" => self.split.as_ref().map_or("", |dimension| &dimension.name).into(),
            "contours" => Json::Bool(self.contours),
            _ => UNCERTAINTIES[self.uncertainty as usize].into(),
        }
    }

    /// `in_use` is the bandwidth in the picture, from which one that is set by hand starts.
    pub(super) fn set(&mut self, key: &str, given: &Json, schema: &Schema, in_use: [f64; 2]) -> Result<()> {
        let flag =
            || if let Json::Bool(on) = given { Ok(*on) } else { Err(given.expected(key, "true or false")) };
        let lambda = || {
            number(given, key, |lambda| (0.0..=2.0).contains(&lambda), "a number from 0 to 2").map(Modulus)
        };
        match key {
            SEARCH if given.as_str() == Some("fixed") => self.wish = Wish::Fixed(in_use),
            SEARCH | "bandwidth" => self.wish = self.read_bandwidth(given)?,
            _ if BANDWIDTHS[..self.axes.len()].contains(&key) => {
                let (way, mut pair) = (usize::from(key == BANDWIDTHS[1]), in_use);
                pair[way] = self.read_size(given, way)?;
                self.wish = Wish::Fixed(pair);
            }
            _ if !self.keys().contains(&key) => return Err(unknown_control(key, self.keys())),
            "width" | "x_width" | "y_width" => {
                let way = usize::from(key == "y_width");
                self.axes[way] = binning::read(given, key, &self.dimensions[way])?;
                if let Wish::Fixed(pair) = &mut self.wish {
                    pair[way] = pair[way].max(bin_width(&self.axes[way]));
                }
            }
            "show" => {
                // A control sends JSON text.
                let parsed = given.as_str().and_then(|text| Json::parse(text, key).ok());
                let given = parsed.as_ref().unwrap_or(given);
                self.show = (*given != Json::Null).then(|| Show::read(given, schema)).transpose()?;
            }
            "smooth" => {
                let method = given
                    .as_str()
                    .and_then(|name| Method::from_name(name).map(Some).or((name == "none").then_some(None)));
                self.method =
                    method.ok_or_else(|| given.expected(key, r#""none", "mean", "linear" or "robust""#))?;
            }
            "peel" => {
                self.keep =
                    number(given, key, |keep| keep > 0.0 && keep <= 1.0, "a share above 0 and at most 1")?
            }
            "peeled" => self.shows_peeled = flag()?,
            "lambda" => self.moduli[0] = lambda()?,
            "axis_lambda" => self.moduli[1] = lambda()?,
            "split" if given.as_str() == Some("") => self.split = None,
            "split" => {
                let dimension = &schema.dimensions[schema.dimension(&given.name(key)?)?];
                if !self.can_split(dimension) {
                    return Err(given.expected(key, "another dimension, of categories, weekdays or months"));
                }
                self.split = Some(dimension.clone());
            }
            "contours" => self.contours = flag()?,
            _ => {
                let place = UNCERTAINTIES.iter().position(|name| given.as_str() == Some(name));
                let place = place.ok_or_else(|| given.expected(key, r#""none", "opacity" or "contours""#))?;
                self.uncertainty = [Uncertainty::None, Uncertainty::Opacity, Uncertainty::Contours][place];
            }
        }
        Ok(())
    }

    fn read_size(&self, given: &Json, way: usize) -> Result<f64> {
        let Some(axis) = self.axes.get(way) else { return Ok(1.0) };
        given.as_f64().filter(|size| *size >= bin_width(axis)).ok_or_else(|| {
            let wanted = format!(
                r#""auto", "adaptive" or at least one bin of {}, which is {}"#,
                axis.name,
                Json::from(bin_width(axis))
            );
            given.expected("bandwidth", &wanted)
        })
    }

    fn read_bandwidth(&self, given: &Json) -> Result<Wish> {
        let [x, y] = match given {
            Json::Text(text) if text == "auto" => return Ok(Wish::Auto),
            Json::Text(text) if text == "adaptive" => return Ok(Wish::Adaptive),
            Json::List(pair) if pair.len() == 2 && self.axes.len() == 2 => [&pair[0], &pair[1]],
            _ => [given; 2],
        };
        Ok(Wish::Fixed([self.read_size(x, 0)?, self.read_size(y, 1)?]))
    }
}
