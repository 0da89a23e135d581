//! An approximate scatterplot of two measures or two principal components: the density of some Gaussians.

use std::cell::RefCell;

use pocketcube_cube::{Answer, Filter, IS_FULL, Json, Query, Schema};

use super::density::{Gaussian, body, numbers};
use super::placeholder::Placeholder;
use super::sketch::{Area, Sketch, padded, tooltip};
use super::{
    Model, Outcome, Table, awaited, choices, facts, flag, measure, measure_names, measures, query, value,
    view,
};
use crate::colour::{CLEAR, Colour, ColourScale, fade};
use crate::control::{Control, texts};
use crate::feed::Delivery;
use crate::metric::State;
use crate::modulus::Modulus;
use crate::scale::Linear;
use crate::scene::{Align, Cells, Extent, Shape};
use crate::views::{Kind, Remarks, Size, View, unknown_control};
use crate::{Result, format};

pub(crate) const KIND: Kind = Kind { name: "scatter", suggest, read };

const TITLE: &str = "Approximate scatterplot";
const SIZE: Size = Size::Large;
const SETTINGS: [&str; 6] = ["x", "y", "of", "scale", "gaussians", "zoom"];
const USUAL_COUNT: i64 = 300;
const COUNTS: [f64; 11] = [1.0, 3.0, 10.0, 30.0, 50.0, 100.0, 200.0, 300.0, 500.0, 700.0, 1000.0];
/// The density is given for a square of this side.
const SQUARE_PX: f64 = 10.0;
/// Past so many visits to cells, the picture is drawn at half the resolution.
const MOST_VISITS: f64 = 8e6;
const COLUMNS: [&str; 6] = ["Rows", "Mean x", "Mean y", "SD of x", "SD of y", "Correlation"];

fn suggest(schema: &Schema) -> Vec<Json> {
    // The same way round as the suggested regression.
    Vec::from_iter(measure_names(schema).get(..2).map(|pair| pair.iter().rev().map(String::as_str).collect()))
}

fn read(entry: &Json, schema: &Schema) -> Result<Box<dyn View>> {
    if !IS_FULL {
        return Placeholder::view(TITLE, SIZE);
    }
    let [of, components, ..] =
        entry.only(KIND.name, [KIND.name, "components", "title", "scale", "gaussians", "zoom"])?;
    let given = of.unwrap_or(&Json::Null);
    let (of, all) = (measures(given, KIND.name, schema)?, measure_names(schema));
    let (axes, of) = match (components, &of[..]) {
        (None, [x, y]) => (Axes::Measures([x.clone(), y.clone()]), all.clone()),
        (None, _) => return Err(given.expected(KIND.name, "two measures, or more along with `components`")),
        (Some(pair), _) => {
            let number = |json: &Json| json.as_i64().filter(|number| (1..=of.len() as i64).contains(number));
            let numbers =
                if let Ok([x, y]) = pair.items("components") { number(x).zip(number(y)) } else { None };
            let wrong = || pair.expected("components", "two numbers, from 1 up to the number of measures");
            (Axes::Components(numbers.ok_or_else(wrong)?.into()), of)
        }
    };
    let scatter = Scatter { all, axes, of, scale: true, count: USUAL_COUNT, zoom: false, cloud: awaited() };
    view(Box::new(scatter), entry, &SETTINGS[3..], schema)
}

enum Axes {
    Measures([String; 2]),
    /// Numbered from 1.
    Components([i64; 2]),
}

struct Scatter {
    all: Vec<String>,
    axes: Axes,
    /// The measures that principal components are of.
    of: Vec<String>,
    scale: bool,
    count: i64,
    /// Whether the axes fit the selection, and not all rows.
    zoom: bool,
    cloud: Outcome<Cloud>,
}

struct Cloud {
    names: [String; 2],
    /// Each axis's weights on the measures.
    weights: [Vec<f64>; 2],
    gaussians: Vec<Gaussian>,
    /// Those of all rows, where they share the axes and are not the selection.
    behind: Vec<Gaussian>,
    domains: [Extent; 2],
    /// The last picture, which a move of the pointer does not change.
    picture: RefCell<Option<Picture>>,
}

struct Picture {
    /// The plot and the colour of the rows behind, which it was made for.
    key: (Area, Colour),
    cell_px: f64,
    width: usize,
    colours: Vec<Colour>,
    /// The densities at the ends of the colour scale.
    ends: Extent,
}

fn component_name(number: i64) -> String {
    format!("PC{number}")
}

/// An answer's Gaussians and its axes' weights, with each axis turned to agree with the weights `like`.
fn read_mixture(answer: &Answer, like: &[Vec<f64>; 2]) -> Outcome<(Vec<Gaussian>, [Vec<f64>; 2])> {
    let mixture = value(answer, "plot")?;
    let list = |name| mixture.get(name).and_then(|list| list.items("").ok()).unwrap_or_default();
    let mut weights = [0, 1].map(|way| list("axes").get(way).map(numbers).unwrap_or_default());
    let signs = [0, 1].map(|way| {
        let agreement: f64 = weights[way].iter().zip(&like[way]).map(|(a, b)| a * b).sum();
        let sign = if agreement < 0.0 { -1.0 } else { 1.0 };
        weights[way].iter_mut().for_each(|weight| *weight *= sign);
        sign
    });
    Ok((list("gaussians").iter().filter_map(|json| Gaussian::read(json, signs)).collect(), weights))
}

impl Scatter {
    fn names(&self) -> [String; 2] {
        match &self.axes {
            Axes::Measures(names) => names.clone(),
            Axes::Components(numbers) => numbers.map(component_name),
        }
    }

    fn has_components(&self) -> bool {
        matches!(self.axes, Axes::Components(_))
    }

    fn lacks_measures(&self) -> bool {
        matches!(self.axes, Axes::Components([x, y]) if x.max(y) > self.of.len() as i64)
    }

    fn query(&self, filter: &Filter, count: i64) -> Query {
        let argument = match &self.axes {
            Axes::Measures(names) => Json::object([("of", texts(names)), ("count", count.into())]),
            Axes::Components(numbers) => Json::object([
                ("of", texts(&self.of)),
                ("count", count.into()),
                ("components", numbers.iter().copied().collect()),
                ("scale", Json::Bool(self.scale)),
            ]),
        };
        query(filter, &[], "gaussians", argument)
    }

    fn cloud(&self, delivery: &Delivery) -> Outcome<Cloud> {
        if self.lacks_measures() {
            return Err("Choose more measures, or lower components.".to_owned());
        }
        let names = self.names();
        let earlier = self.cloud.as_ref().ok().filter(|cloud| cloud.names == names);
        let like = earlier.map(|cloud| cloud.weights.clone()).unwrap_or_default();
        let (gaussians, weights) = read_mixture(&delivery.answers[1], &like)?;
        let mut behind = read_mixture(&delivery.answers[0], &weights).unwrap_or_default().0;
        let fitted = if self.zoom || behind.is_empty() { &gaussians } else { &behind };
        let domains = [0, 1].map(|way| {
            let [low, high] = body(fitted, way);
            // The extent of all rows must not turn about when one of the selection's components does.
            let reach = high.max(-low);
            padded(&if self.has_components() && !self.zoom { [-reach, reach] } else { [low, high] })
        });
        if self.has_components() || delivery.queries[1].filter.0.is_empty() {
            behind.clear();
        }
        Ok(Cloud { names, weights, gaussians, behind, domains, picture: RefCell::default() })
    }

    /// Puts a measure or a component on one axis. The other follows, as both are of one sort.
    fn choose(&mut self, way: usize, name: &str, value: &Json, schema: &Schema) -> Result<()> {
        let is_named = |number: &i64| value.as_str() == Some(&component_name(*number));
        let number = (1..=self.all.len() as i64).find(is_named);
        self.axes = match (measure(value, name, schema), number) {
            (Ok(chosen), _) => {
                let mut names = match &self.axes {
                    Axes::Measures(names) => names.clone(),
                    Axes::Components(_) => [self.all[0].clone(), self.all[self.all.len() - 1].clone()],
                };
                if names[1 - way] == chosen {
                    names.swap(0, 1);
                }
                names[way] = chosen;
                Axes::Measures(names)
            }
            (_, Some(chosen)) => {
                let mut numbers = if let Axes::Components(numbers) = self.axes { numbers } else { [1, 2] };
                if numbers[1 - way] == chosen {
                    numbers.swap(0, 1);
                }
                numbers[way] = chosen;
                Axes::Components(numbers)
            }
            (Err(error), None) => return Err(error),
        };
        Ok(())
    }
}

impl Cloud {
    fn row(&self, index: usize) -> Vec<String> {
        let Gaussian { rows, mean: [x, y], variance: [xx, yy], covariance } = self.gaussians[index];
        let numbers = [rows, x, y, xx.sqrt(), yy.sqrt(), covariance / (xx * yy).sqrt()].map(format::number);
        [&[format!("Gaussian {}", index + 1)], &numbers[..]].concat()
    }

    fn is_inside(&self, gaussian: &Gaussian) -> bool {
        self.domains.iter().zip(gaussian.mean).all(|([low, high], mean)| (*low..=*high).contains(&mean))
    }

    fn paint(&self, plot: Area, sketch: &Sketch) -> Picture {
        let [across, down] = plot.map(|[from, to]| (to - from).max(1.0));
        let on_grid = |gaussians: &[Gaussian], cell_px: f64| -> Vec<Gaussian> {
            let x = Linear { domain: self.domains[0], range: [0.0, across / cell_px] };
            let y = Linear { domain: self.domains[1], range: [down / cell_px, 0.0] };
            gaussians.iter().map(|gaussian| gaussian.on_grid(&[x, y])).collect()
        };
        let visits =
            |Gaussian { variance: [xx, yy], .. }: &Gaussian| (60.0 * (xx * yy).sqrt()).min(across * down);
        let is_costly = on_grid(&self.gaussians, 1.0).iter().map(visits).sum::<f64>() > MOST_VISITS;
        let cell_px = if is_costly { 2.0 } else { 1.0 };
        let density = |gaussians: &[Gaussian], cell_px: f64| {
            let [width, height] = [across, down].map(|side| (side / cell_px).ceil() as usize);
            let (mut grid, per_square) = (vec![0.0; width * height], (SQUARE_PX / cell_px).powi(2));
            // Thinner than this is the far tail of a Gaussian, and says nothing of the rows.
            let least = gaussians.iter().map(|gaussian| gaussian.rows).sum::<f64>().max(1e4) * 5e-6;
            for gaussian in on_grid(gaussians, cell_px) {
                Gaussian { rows: gaussian.rows * per_square, ..gaussian }.add_to(
                    &mut grid,
                    width,
                    least / 8.0,
                );
            }
            (grid, width, least as f32)
        };
        let ((grid, width, least), theme) = (density(&self.gaussians, cell_px), sketch.frame.theme);
        let (mut behind, behind_width, behind_least) = density(&self.behind, 2.0);
        for value in &mut behind {
            *value = (((*value / behind_least).sqrt().sqrt() - 1.0) / 3.0).clamp(0.0, 0.8);
        }
        let ends = [least, grid.iter().fold(2.0 * least, |most, value| value.max(most))].map(f64::from);
        let scale = ColourScale::new(&ends, 0.0, Modulus::LOG, theme);
        // The marks thin out towards the least density, and so have no false edge.
        let solid = |value: f32| f64::from((value / least - 0.25) / 1.75).clamp(0.0, 1.0);
        let shift = usize::from(!is_costly);
        let colour = |(cell, value): (usize, &f32)| {
            let under = behind[((cell / width) >> shift) * behind_width + ((cell % width) >> shift)];
            let (front, back) = (solid(*value), f64::from(under));
            let Some(scale) = scale.as_ref().filter(|_| front > 0.0) else {
                return if back > 0.0 { fade(theme.total, back) } else { CLEAR };
            };
            let (mut colour, opacity) = (scale.colour(f64::from(*value)), front + back * (1.0 - front));
            for (part, grey) in colour.iter_mut().zip(theme.total) {
                *part = (f64::from(grey) + (f64::from(*part) - f64::from(grey)) * front / opacity) as u8;
            }
            fade(colour, opacity)
        };
        let colours = grid.iter().enumerate().map(colour).collect();
        Picture { key: (plot, theme.total), cell_px, width, colours, ends }
    }
}

impl Model for Scatter {
    fn title(&self) -> String {
        TITLE.to_owned()
    }

    fn size(&self) -> Size {
        SIZE
    }

    fn queries(&self, state: &State) -> Vec<Query> {
        if self.lacks_measures() {
            return vec![Query::default()];
        }
        vec![
            self.query(&Filter::default(), USUAL_COUNT),
            self.query(&state.selection.filter(&[]), self.count),
        ]
    }

    fn receive(&mut self, delivery: &Delivery) {
        self.cloud = self.cloud(delivery);
    }

    fn draw(&self, sketch: &mut Sketch) -> Outcome<()> {
        let (cloud, theme) = (self.cloud.as_ref()?, sketch.frame.theme);
        let [[_, right], [_, bottom]] = sketch.whole();
        let plot = Sketch::plot([[0.0, right], [24.0, bottom]]);
        let mut kept = cloud.picture.borrow_mut();
        let picture = kept.take().filter(|picture| picture.key == (plot, theme.total));
        let Picture { cell_px, width, colours, ends, .. } =
            kept.insert(picture.unwrap_or_else(|| cloud.paint(plot, sketch)));
        let lay = |way: usize, count: usize| {
            (0..count)
                .map(|cell| [cell, cell + 1].map(|edge| plot[way][0] + edge as f64 * *cell_px))
                .collect()
        };
        let (columns, rows) = (lay(0, *width), lay(1, colours.len() / *width));
        // The cells replace the grid lines, so the labels stand by ticks.
        let y = sketch.y_axis([[plot[0][0] - 3.0, plot[0][0]], plot[1]], cloud.domains[1]);
        sketch.scene.shapes.push(Shape::Cells(Cells { columns, rows, colours: colours.clone() }));
        sketch.scene.rect([plot[0][0] - 1.0, plot[0][0]], plot[1], fade(theme.muted, 0.6));
        let x = sketch.x_axis(plot, cloud.domains[0], &cloud.names[0]);
        sketch.title([[0.0, right], [28.0, bottom]], &["↑ ", &cloud.names[1]].concat());
        if let Some(scale) = ColourScale::new(ends, 0.0, Modulus::LOG, theme) {
            let start = right - 16.0 - (right * 0.45).min(220.0);
            scale.legend(&mut sketch.scene, sketch.frame, [start, right - 16.0], 4.0);
            sketch.note("≈ rows in 10 × 10 pixels", [start - 8.0, 8.0], Align::Right);
        }
        for (index, gaussian) in cloud.gaussians.iter().enumerate().filter(|(_, it)| cloud.is_inside(it)) {
            let area = [x.at(gaussian.mean[0]), y.at(gaussian.mean[1])].map(|at| [at - 3.0, at + 3.0]);
            sketch.mark(area, &|| tooltip(&COLUMNS, cloud.row(index)));
        }
        Ok(())
    }

    fn tables(&self) -> Vec<Table> {
        let table = |cloud: &Cloud| {
            let caption = format!("The Gaussians: x is {}, y is {}", cloud.names[0], cloud.names[1]);
            Table::new(
                &caption,
                "",
                &COLUMNS,
                (0..cloud.gaussians.len()).map(|index| cloud.row(index)).collect(),
            )
        };
        self.cloud.iter().map(table).collect()
    }

    fn remarks(&self) -> Remarks {
        let figures = self.cloud.as_ref().ok().map(|cloud| {
            let (mut rows, mut outside) = (0.0, 0.0);
            for gaussian in &cloud.gaussians {
                rows += gaussian.rows;
                outside += if cloud.is_inside(gaussian) { 0.0 } else { gaussian.rows };
            }
            let count = format::number(cloud.gaussians.len() as f64);
            [format::short(rows, 4), count, format::percent(outside, rows)]
        });
        let note = "Approximate: each group of cells is drawn as one Gaussian, so the density can be smoother than the \
            rows, and reach where there are none.";
        Remarks { facts: facts(["Rows", "Gaussians", "Off the axes"], figures), note: note.to_owned() }
    }

    fn controls(&self) -> Vec<Control> {
        let (names, mut options) = (self.names(), self.all.clone());
        options
            .extend((1..=self.all.len() as i64).map(component_name).filter(|name| !self.all.contains(name)));
        let mut controls = vec![
            Control::select("x", "x", &names[0], &choices(&options)),
            Control::select("y", "y", &names[1], &choices(&options)),
            Control::slider("gaussians", "Gaussians", self.count as f64, &COUNTS),
            Control::toggle("zoom", "Zoom", self.zoom),
        ];
        if self.has_components() {
            controls.push(Control::multiple("of", "Components of", &self.of, &choices(&self.all)));
            controls.push(Control::toggle("scale", "Standardise", self.scale));
        }
        controls
    }

    fn settings(&self) -> Vec<(&'static str, Json)> {
        let [x, y] = self.names().map(Json::Text);
        let values =
            [x, y, texts(&self.of), Json::Bool(self.scale), self.count.into(), Json::Bool(self.zoom)];
        SETTINGS.into_iter().zip(values).collect()
    }

    fn set(&mut self, name: &str, value: &Json, schema: &Schema) -> Result<()> {
        match name {
            "x" | "y" => self.choose(usize::from(name == "y"), name, value, schema)?,
            "of" => self.of = measures(value, name, schema)?,
            "scale" => self.scale = flag(value, name)?,
            "zoom" => self.zoom = flag(value, name)?,
            "gaussians" => {
                let count = value.as_i64().filter(|count| (1..=1000).contains(count));
                self.count = count.ok_or_else(|| value.expected(name, "a whole number from 1 to 1,000"))?;
            }
            _ => return Err(unknown_control(name, &SETTINGS)),
        }
        Ok(())
    }
}
