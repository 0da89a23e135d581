//! The principal components of the selection: their variances and loadings, and the measures' correlations.

use pocketcube_cube::{IS_FULL, Json, Query, Schema};
use pocketcube_stats::{Moments, Pca};

use super::placeholder::Placeholder;
use super::sketch::{Area, Sketch, tooltip};
use super::{
    Model, Outcome, Table, awaited, choices, facts, flag, measure_names, measures, moments, no_result, view,
};
use crate::colour::{CLEAR, ColourScale, fade};
use crate::control::{Control, texts};
use crate::feed::Delivery;
use crate::metric::State;
use crate::modulus::Modulus;
use crate::scene::{Align, Cells, Extent, SMALL_PX, Shape};
use crate::views::{Kind, Remarks, Size, View, unknown_control};
use crate::{Result, format};

pub(crate) const KIND: Kind = Kind { name: "pca", suggest, read };

const TITLE: &str = "Principal components";
const SIZE: Size = Size::Row;
const SETTINGS: [&str; 2] = ["of", "scale"];
const SCREE_COLUMNS: [&str; 3] = ["Variance", "Share", "With those before"];
/// A page that chooses its own views starts from this many measures at most.
const MOST_SUGGESTED: usize = 12;
/// The least height of a measure's row, which has room for its name.
const LEAST_ROW_PX: f64 = 14.0;
/// A matrix's cell this wide has room for its number.
const NUMBERED_PX: f64 = 36.0;
/// With more measures, the numbers would crowd the picture and slow a brush.
const MOST_NUMBERED: usize = 8;

fn suggest(schema: &Schema) -> Vec<Json> {
    let names = measure_names(schema);
    Vec::from_iter((names.len() > 1).then(|| texts(&names[..names.len().min(MOST_SUGGESTED)])))
}

fn read(entry: &Json, schema: &Schema) -> Result<Box<dyn View>> {
    if !IS_FULL {
        return Placeholder::view(TITLE, SIZE);
    }
    let [given, ..] = entry.only(KIND.name, [KIND.name, "title", "scale"])?;
    let given = given.unwrap_or(&Json::Null);
    let of = measures(given, KIND.name, schema)?;
    if of.len() < 2 {
        return Err(given.expected(KIND.name, "a list of two or more measures"));
    }
    let panel = Panel { all: measure_names(schema), of, scale: true, fit: awaited(), earlier: None };
    view(Box::new(panel), entry, &["scale"], schema)
}

struct Panel {
    all: Vec<String>,
    of: Vec<String>,
    scale: bool,
    fit: Outcome<Fit>,
    /// The last components of these measures, which the next take their signs from, even across an empty selection.
    earlier: Option<Pca>,
}

struct Fit {
    names: Vec<String>,
    moments: Moments,
    pca: Pca,
}

fn component_name(rank: usize) -> String {
    format!("PC{}", rank + 1)
}

impl Fit {
    /// The share of the variance in the first so many components.
    fn share(&self, count: usize) -> f64 {
        let variances = self.pca.variances();
        variances[..count].iter().sum::<f64>() / variances.iter().sum::<f64>()
    }

    /// Whether a component's variance is mere rounding, beside that of the measures that it is made of.
    fn is_flat(&self, rank: usize) -> bool {
        let part = |(measure, loading): (usize, &f64)| {
            (loading / self.pca.scales()[measure]).powi(2) * self.moments.covariance(measure, measure)
        };
        self.pca.variances()[rank]
            <= 1e-13 * self.pca.component(rank).iter().enumerate().map(part).sum::<f64>()
    }

    fn scree_row(&self, rank: usize) -> Vec<String> {
        let shares = [self.share(rank + 1) - self.share(rank), self.share(rank + 1)];
        let [own, so_far] = shares.map(|share| format::percent(share, 1.0));
        vec![
            component_name(rank),
            format::number(if self.is_flat(rank) { 0.0 } else { self.pca.variances()[rank] }),
            own,
            so_far,
        ]
    }

    fn draw_scree(&self, sketch: &mut Sketch, pane: Area) {
        let (count, theme) = (self.names.len(), sketch.frame.theme);
        let plot @ [[left, right], [_, bottom]] = Sketch::plot(pane);
        sketch.title(pane, "↑ % of the variance, and its running total");
        let (y, step) = (sketch.y_axis(plot, [0.0, 100.0]), (right - left) / count as f64);
        let middle = |rank: usize| left + step * (rank as f64 + 0.5);
        let total = |rank: usize| y.at(100.0 * self.share(rank + 1));
        for rank in 0..count {
            let (x, half) = (middle(rank), (step * 0.4).min(32.0));
            let top = y.at(100.0 * (self.share(rank + 1) - self.share(rank)));
            sketch.scene.rect([x - half, x + half], [bottom, top], theme.accent);
            sketch.dot([x, total(rank)], 2.5, [0.0; 2], theme.muted);
            if rank % (18.0 / step).ceil().max(1.0) as usize == 0 {
                sketch.note(&(rank + 1).to_string(), [x, bottom + 13.0], Align::Centre);
            }
            let column = [x - step / 2.0, x + step / 2.0];
            sketch.mark([column, plot[1]], &|| tooltip(&SCREE_COLUMNS, self.scree_row(rank)));
        }
        sketch
            .scene
            .shapes
            .push(Shape::Line((0..count).map(|rank| [middle(rank), total(rank)]).collect(), theme.muted));
        sketch.x_title([right, bottom + 30.0], right - left, "component →");
    }

    /// A row for each measure and a column for each of `columns`, coloured from −1 to 1.
    fn draw_matrix(&self, sketch: &mut Sketch, pane: Area, matrix: &Matrix, name_px: f64) {
        let ([[start, right], [top, bottom]], frame, count) = (pane, sketch.frame, self.names.len());
        let Some(scale) = ColourScale::new(&[-1.0, 1.0], 0.0, Modulus::EVEN, frame.theme) else { return };
        let (left, top) = (start + name_px + 8.0, top + 34.0);
        let across = ((right - left) / count as f64).min(120.0);
        let hanging = (across < matrix.column_px + 6.0).then_some(matrix.column_px);
        let down = ((bottom - top - hanging.unwrap_or(12.0) - 10.0) / count as f64).min(120.0);
        let lay = |from: f64, step: f64| -> Vec<Extent> {
            (0..count)
                .map(|place| [from + step * place as f64, from + step * (place + 1) as f64 - 1.0])
                .collect()
        };
        let (columns, rows) = (lay(left, across), lay(top, down));
        let values: Vec<f64> =
            (0..count * count).map(|cell| (matrix.value)(cell / count, cell % count)).collect();
        let colours: Vec<_> =
            values.iter().map(|value| if value.is_nan() { CLEAR } else { scale.colour(*value) }).collect();
        let cells = Cells { columns: columns.clone(), rows: rows.clone(), colours: colours.clone() };
        sketch.scene.shapes.push(Shape::Cells(cells));
        sketch.title(pane, matrix.title);
        let end = columns[count - 1][1];
        scale.legend(
            &mut sketch.scene,
            frame,
            [end - 6.0 - ((end - start) * 0.5).min(150.0), end - 6.0],
            top - 30.0,
        );
        let (middle, foot) = (|[from, to]: Extent| (from + to) / 2.0, rows[count - 1][1]);
        for place in 0..count {
            sketch.note(
                &frame.fit(&self.names[place], SMALL_PX, name_px),
                [left - 6.0, middle(rows[place])],
                Align::Right,
            );
            if place % (12.0 / across).ceil().max(1.0) as usize == 0 {
                let name = frame.fit(&matrix.columns[place], SMALL_PX, matrix.column_px);
                let (drop, align) =
                    if hanging.is_some() { (6.0, Align::Hanging) } else { (12.0, Align::Centre) };
                sketch.note(&name, [middle(columns[place]), foot + drop], align);
            }
        }
        for (cell, (value, colour)) in values.iter().zip(colours).enumerate() {
            let (row, column) = (cell / count, cell % count);
            if across >= NUMBERED_PX && count <= MOST_NUMBERED && !value.is_nan() {
                let is_light = u32::from(colour[0]) + 2 * u32::from(colour[1]) > 400;
                let ink = if is_light { fade([0, 0, 0, 255], 0.8) } else { [255; 4] };
                let text = format::number((value * 100.0).round() / 100.0);
                sketch.scene.label(&text, [middle(columns[column]), middle(rows[row])], Align::Centre, ink);
            }
            let title = || format!("{} and {}", self.names[row], matrix.columns[column]);
            sketch.mark([columns[column], rows[row]], &|| {
                tooltip(&[matrix.noun], vec![title(), format::number(*value)])
            });
        }
    }

    /// Calls `then` with the loadings and with the correlations.
    fn matrices(&self, name_px: f64, then: &mut dyn FnMut(usize, &Matrix)) {
        let components: Vec<String> = (0..self.names.len()).map(component_name).collect();
        // Two or more components with no variance could point anywhere in the space that they span.
        let flat = (0..components.len()).rev().take_while(|rank| self.is_flat(*rank)).count();
        let settled = components.len() - if flat > 1 { flat } else { 0 };
        let loading =
            |measure: usize, rank| if rank < settled { self.pca.component(rank)[measure] } else { f64::NAN };
        let column_px = if components.len() < 10 { 24.0 } else { 32.0 };
        then(
            0,
            &Matrix { title: "Loadings", noun: "Loading", columns: &components, column_px, value: &loading },
        );
        let (columns, value) = (&self.names, &|a, b| self.moments.correlation(a, b));
        then(1, &Matrix { title: "Correlations", noun: "Correlation", columns, column_px: name_px, value });
    }
}

/// A number from −1 to 1 for each measure and each of as many columns.
struct Matrix<'a> {
    title: &'a str,
    noun: &'a str,
    columns: &'a [String],
    /// The room for a column's name.
    column_px: f64,
    value: &'a dyn Fn(usize, usize) -> f64,
}

impl Model for Panel {
    fn title(&self) -> String {
        TITLE.to_owned()
    }

    fn size(&self) -> Size {
        SIZE
    }

    fn queries(&self, state: &State) -> Vec<Query> {
        vec![if self.of.len() < 2 {
            Query::default()
        } else {
            moments(&state.selection.filter(&[]), &[], &self.of)
        }]
    }

    fn receive(&mut self, delivery: &Delivery) {
        let Some(column) = delivery.answers[0].moments.first() else {
            self.fit = Err("Choose two or more measures.".to_owned());
            return;
        };
        let moments = &column.groups[0];
        let fitted =
            Pca::fit(moments, self.scale).map_err(|unfit| no_result("components", &unfit.reason(&self.of)));
        self.fit = fitted.map(|mut pca| {
            self.earlier.iter().for_each(|earlier| pca.align(earlier));
            self.earlier = Some(pca.clone());
            Fit { names: self.of.clone(), moments: moments.clone(), pca }
        });
    }

    fn draw(&self, sketch: &mut Sketch) -> Outcome<()> {
        let count = self.fit.as_ref().map_or(self.of.len(), |fit| fit.names.len()) as f64;
        let height = (count * LEAST_ROW_PX + 124.0).max((count * 36.0 + 110.0).min(340.0));
        let [scree, loadings, correlations] = sketch.panes([[0.26, 220.0], [0.37, height], [0.37, height]]);
        let fit = self.fit.as_ref()?;
        fit.draw_scree(sketch, scree);
        let longest = fit.names.iter().map(|name| (sketch.frame.measure)(name, SMALL_PX)).fold(0.0, f64::max);
        let name_px = longest.ceil().min(80.0);
        fit.matrices(name_px, &mut |place, matrix| {
            fit.draw_matrix(sketch, [loadings, correlations][place], matrix, name_px)
        });
        Ok(())
    }

    fn tables(&self) -> Vec<Table> {
        let Ok(fit) = &self.fit else { return Vec::new() };
        let places = || 0..fit.names.len();
        let scree = places().map(|rank| fit.scree_row(rank)).collect();
        let mut tables = vec![Table::new("Variances", "Component", &SCREE_COLUMNS, scree)];
        fit.matrices(0.0, &mut |_, matrix| {
            let row = |row: usize| {
                let numbers = places().map(|column| format::number((matrix.value)(row, column)));
                [fit.names[row].clone()].into_iter().chain(numbers).collect()
            };
            let columns: Vec<&str> = matrix.columns.iter().map(String::as_str).collect();
            tables.push(Table::new(matrix.title, "Measure", &columns, places().map(row).collect()));
        });
        tables
    }

    fn remarks(&self) -> Remarks {
        let figures = self.fit.as_ref().ok().map(|fit| {
            let needed = 1 + (1..fit.names.len()).take_while(|count| fit.share(*count) < 0.95).count();
            let [first, two] = [1, 2].map(|count| format::percent(fit.share(count), 1.0));
            [
                format::short(fit.moments.rows() as f64, 4),
                first,
                two,
                format!("{needed} of {}", fit.names.len()),
            ]
        });
        let note = if self.scale {
            "Components of the correlations: each measure counts alike."
        } else {
            "Components of the covariances: a measure counts by its variance, in its own units."
        };
        Remarks {
            facts: facts(["Rows", "PC1", "PC1 and PC2", "Needed for 95%"], figures),
            note: note.to_owned(),
        }
    }

    fn controls(&self) -> Vec<Control> {
        vec![
            Control::multiple("of", "Measures", &self.of, &choices(&self.all)),
            Control::toggle("scale", "Standardise", self.scale),
        ]
    }

    fn settings(&self) -> Vec<(&'static str, Json)> {
        SETTINGS.into_iter().zip([texts(&self.of), Json::Bool(self.scale)]).collect()
    }

    fn set(&mut self, name: &str, value: &Json, schema: &Schema) -> Result<()> {
        match name {
            "of" => self.of = measures(value, name, schema)?,
            "scale" => self.scale = flag(value, name)?,
            _ => return Err(unknown_control(name, &SETTINGS)),
        }
        self.earlier = None;
        Ok(())
    }
}
