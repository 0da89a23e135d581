//! A query's `smooth`, checked against its groups.

use std::ops::Range;

use pocketcube_stats::Method;

use super::ROWS;
use crate::engine::request::Request;
use crate::error::{Result, refuse};
use crate::grid::Grid;
use crate::json::Json;
use crate::query::Query;
use crate::schema::Schema;

const BANDWIDTH: &str = "smooth.bandwidth";

pub(super) enum Wish {
    /// In bins.
    Fixed([f64; 2]),
    Auto,
    Adaptive,
}

/// A field to smooth.
pub(super) struct Field {
    pub(super) name: String,
    /// The column that counts the rows behind each value. A total has none: it weighs 1, and is 0 in an empty bin.
    pub(super) weights: Option<String>,
}

pub(super) struct Settings {
    pub(super) method: Method,
    pub(super) wish: Wish,
    pub(super) fills: bool,
    /// For each entry of `by`, a bin's width in the data's units.
    widths: Vec<f64>,
    /// For each, the bins that its filter leaves out between those that it selects.
    pub(super) gaps: Vec<Vec<Range<i64>>>,
    /// The one by which a bandwidth is chosen comes first.
    pub(super) fields: Vec<Field>,
    /// The names of the others.
    pub(super) raw: Vec<String>,
}

impl Settings {
    /// Adds the counts that it needs to `own`.
    pub(super) fn read(
        given: &Json,
        query: &Query,
        select: &[(String, Json)],
        request: &Request,
        schema: &Schema,
        own: &mut Vec<(String, Json)>,
    ) -> Result<Self> {
        let [method, bandwidth, fill] = given.only("smooth", ["method", "bandwidth", "fill"])?;
        let named = |given: &Json| {
            let method = given.as_str().and_then(Method::from_name);
            method.ok_or_else(|| given.expected("smooth.method", r#""mean", "linear" or "robust""#))
        };
        let mut settings = Self {
            method: method.map_or(Ok(Method::Mean), named)?,
            wish: Wish::Auto,
            fills: match fill {
                None => false,
                Some(Json::Bool(fills)) => *fills,
                Some(other) => return Err(other.expected("smooth.fill", "true or false")),
            },
            widths: Vec::new(),
            gaps: Vec::new(),
            fields: Vec::new(),
            raw: Vec::new(),
        };
        for by in &request.by {
            let dimension = &schema.dimensions[by.dimension];
            settings.widths.push(if let Grid::Number(grid) = by.grid { grid.width.to_f64() } else { 1.0 });
            settings
                .gaps
                .push(request.filter(by.dimension).map_or(Vec::new(), |it| it.gaps(dimension, &by.grid)));
        }
        settings.wish = bandwidth.map_or(Ok(Wish::Auto), |given| settings.read_bandwidth(given, query))?;
        select.iter().for_each(|(name, statistic)| settings.add_field(name, statistic, own));
        match settings.raw.first() {
            _ if settings.fields.is_empty() => {
                refuse!("smooth: `select` has no count, sum, mean, sd or var to smooth")
            }
            Some(name) if settings.fills => {
                refuse!("smooth.fill: select.{name} cannot be smoothed into empty bins")
            }
            _ => Ok(settings),
        }
    }

    fn read_bandwidth(&self, given: &Json, query: &Query) -> Result<Wish> {
        let numbers = match given {
            Json::Text(text) if text == "auto" => return Ok(Wish::Auto),
            Json::Text(text) if text == "adaptive" => return Ok(Wish::Adaptive),
            Json::List(numbers) if numbers.len() == self.widths.len() => &numbers[..],
            _ => std::slice::from_ref(given),
        };
        let mut bins = [1.0; 2];
        for (way, (number, width)) in numbers.iter().cycle().zip(&self.widths).enumerate() {
            let Some(bandwidth) = number.as_f64().filter(|bandwidth| *bandwidth > 0.0) else {
                let wanted = r#"a number above 0, one for each entry of `by`, "auto" or "adaptive""#;
                return Err(given.expected(BANDWIDTH, wanted));
            };
            if bandwidth < *width {
                let (name, width) = (&query.by[way].dimension, Json::from(*width));
                refuse!("{BANDWIDTH}: {number} is under one bin of {name}, which is {width} wide");
            }
            // A whole number of bins must stay whole, or the next bin would come into reach by a rounding.
            let (exact, most) = (bandwidth / width, 1e15_f64);
            bins[way] =
                if (exact - exact.round()).abs() < 1e-14 * exact { exact.round() } else { exact.min(most) };
        }
        Ok(Wish::Fixed(bins))
    }

    fn add_field(&mut self, name: &str, statistic: &Json, own: &mut Vec<(String, Json)>) {
        let (kind, measure) = match statistic {
            Json::Object(fields) => (fields[0].0.as_str(), &fields[0].1),
            _ => ("count", statistic),
        };
        let name = name.to_owned();
        match kind {
            "count" | "sum" => self.fields.push(Field { name, weights: None }),
            "mean" | "sd" | "var" => {
                let weights = [ROWS, ROWS, &name].concat();
                own.push((weights.clone(), Json::object([("count", measure.clone())])));
                let place = self.fields.iter().take_while(|field| field.weights.is_some()).count();
                self.fields.insert(place, Field { name, weights: Some(weights) });
            }
            _ => self.raw.push(name),
        }
    }

    /// A bandwidth in bins, as a result gives it: in the data's units, and a pair over two dimensions.
    pub(super) fn spell(&self, bins: [f64; 2]) -> Json {
        let units = |way: usize| {
            // Twelve digits hide the rounding of the product.
            let exact = bins[way] * self.widths[way];
            let power = 10_f64.powi(11 - exact.log10().floor() as i32);
            if (1.0..1e22).contains(&power) { (exact * power).round() / power } else { exact }
        };
        if self.widths.len() == 1 { units(0).into() } else { Json::numbers(2, &units) }
    }
}
