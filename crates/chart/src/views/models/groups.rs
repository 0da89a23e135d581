//! A value with its interval for each bin of a dimension, such as a mean or a mean residual.

use pocketcube_cube::{Answer, Coarsening, Dimension, Filter, Grid, Json, Query, Schema};
use pocketcube_stats::Moments;

use super::sketch::{Area, Sketch, padded, tooltip};
use super::{Table, grouped};
use crate::axis::Axis;
use crate::band::Band;
use crate::colour::fade;
use crate::layer::Tally;
use crate::scene::SMALL_PX;
use crate::{Result, format};

/// As many categories as have room for their names.
const CATEGORIES: u32 = 20;
const MOST_SLOTS: usize = 1024;

/// A dimension's bins as groups, unless they are a map's tiles or are too many.
pub(super) fn axis(dimension: &Dimension) -> Option<Axis> {
    let coarsening = match dimension.grid() {
        Grid::Category { .. } => Some(Coarsening::Top(CATEGORIES)),
        Grid::Number(_) | Grid::Time(_) | Grid::Part(_) => None,
        Grid::Place { .. } => return None,
    };
    Axis::new(dimension, coarsening).ok().filter(|axis| axis.keys.len() <= MOST_SLOTS)
}

/// The dimensions that a reader can group by.
pub(super) struct Axes(pub(super) Vec<Axis>);

impl Axes {
    pub(super) fn new(schema: &Schema) -> Self {
        Self(schema.dimensions.iter().filter_map(axis).collect())
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.0.iter().map(|axis| axis.name.clone()).collect()
    }

    pub(super) fn find(&self, given: &Json, place: &str, schema: &Schema) -> Result<usize> {
        let name = given.name(place)?;
        schema.dimension(&name)?;
        let found = self.0.iter().position(|axis| axis.name == name);
        found.ok_or_else(|| given.expected(place, "a dimension of categories, or of 1,024 bins or fewer"))
    }

    /// The first of categories, or else the first, that is not itself one of some measures.
    pub(super) fn usual(&self, measures: &[String]) -> usize {
        let others = || (0..self.0.len()).filter(|index| !measures.contains(&self.0[*index].name));
        others().find(|index| self.0[*index].is_category()).or(others().next()).unwrap_or(0)
    }
}

/// The query for [`ranked`]. It is of all rows, so that categories keep their places under a brush.
pub(super) fn ranking(axis: &Axis) -> Query {
    grouped(&Filter::default(), &[axis.grouping()])
}

/// An axis with all of its slots.
pub(super) fn ranked(axis: &Axis, answer: &Answer) -> Axis {
    let mut axis = axis.clone();
    if axis.is_category() {
        axis.rank_categories(answer, 0, &|row| Tally::read(answer, row).rows);
    }
    axis
}

/// The fewest rows with which a group may set a scale. The mean of a few rows can be anything.
pub(super) fn enough_rows(rows: &mut dyn Iterator<Item = f64>) -> f64 {
    (rows.fold(0.0, f64::max) / 10.0).min(30.0)
}

#[derive(Clone, Copy)]
pub(super) struct Estimate {
    pub(super) rows: f64,
    pub(super) value: f64,
    /// NaN if there is none.
    pub(super) interval: [f64; 2],
    /// A measure of how far the rows spread.
    pub(super) spread: f64,
}

impl Estimate {
    /// A name and the numbers, as a row of a table.
    pub(super) fn row(&self, name: String) -> Vec<String> {
        let numbers = [self.rows, self.value, self.interval[0], self.interval[1], self.spread];
        [&[name], &numbers.map(format::number)[..]].concat()
    }
}

pub(super) struct Groups {
    pub(super) axis: Axis,
    /// What the numbers of an estimate are called.
    columns: [&'static str; 5],
    /// With their slots.
    estimates: Vec<(usize, Estimate)>,
}

impl Groups {
    /// From an answer that has the moments of the axis's bins.
    pub(super) fn new(
        axis: Axis,
        answer: &Answer,
        columns: [&'static str; 5],
        estimate: &dyn Fn(&Moments) -> Option<Estimate>,
    ) -> Self {
        let mut slots = vec![None; axis.keys.len()];
        for (key, moments) in answer.keys[0].keys.iter().zip(&answer.moments[0].groups) {
            axis.slot(key).into_iter().for_each(|slot| slots[slot] = estimate(moments));
        }
        let estimates =
            slots.into_iter().enumerate().filter_map(|(slot, found)| Some((slot, found?))).collect();
        Self { axis, columns, estimates }
    }

    pub(super) fn table(&self, caption: &str) -> Table {
        let rows = self.estimates.iter().map(|(slot, estimate)| estimate.row(self.axis.describe(*slot)));
        Table::new(caption, &self.axis.title(), &self.columns, rows.collect())
    }

    /// Draws each value with its interval against a level, or with no level each spread as a bar.
    pub(super) fn draw(&self, sketch: &mut Sketch, pane: Area, title: &str, level: Option<f64>) {
        let theme = sketch.frame.theme;
        let (plot, band) = x_band(sketch, pane, &self.axis);
        let enough = enough_rows(&mut self.estimates.iter().map(|(_, estimate)| estimate.rows));
        let mut values = vec![level.unwrap_or(0.0)];
        for (_, Estimate { value, interval, spread, .. }) in
            self.estimates.iter().filter(|(_, it)| it.rows >= enough)
        {
            values.extend(if level.is_some() { [*value, interval[0], interval[1]] } else { [*spread; 3] });
        }
        let [low, high] = padded(&values);
        let y = sketch.y_axis(plot, [if level.is_some() { low } else { 0.0 }, high]);
        sketch.title(pane, &["↑ ", title].concat());
        sketch.scene.rule(plot[0], y.at(values[0]), fade(theme.muted, 0.8));
        for &(slot, estimate) in &self.estimates {
            let (x, [start, end]) = (band.middle(slot), band.slots[slot]);
            let colour = fade(theme.accent, if estimate.rows < enough { 0.45 } else { 1.0 });
            if level.is_some() {
                if estimate.interval[0] < estimate.interval[1] {
                    let reach = estimate.interval.map(|end| y.within(end));
                    sketch.scene.rect([x - 1.0, x + 1.0], reach, fade(colour, 0.5));
                }
                let at = y.within(estimate.value);
                sketch.dot(
                    [x, at],
                    ((end - start) / 2.0).clamp(1.5, 3.2),
                    [0.0, y.at(estimate.value) - at],
                    colour,
                );
            } else {
                sketch.scene.rect(band.mark(slot, 0.2), [plot[1][1], y.within(estimate.spread)], colour);
            }
            sketch.mark([[start, end], plot[1]], &|| {
                tooltip(&self.columns, estimate.row(self.axis.describe(slot)))
            });
        }
    }
}

/// Draws a dimension along the foot of a pane, and gives the plot that is left above it.
pub(super) fn x_band(sketch: &mut Sketch, pane: Area, axis: &Axis) -> (Area, Band) {
    let [x, [top, bottom]] = Sketch::plot(pane);
    let named = (0..axis.keys.len()).filter(|_| axis.is_category());
    let longest =
        named.map(|slot| (sketch.frame.measure)(&axis.describe(slot), SMALL_PX)).fold(0.0, f64::max);
    let is_crowded = axis.is_category() && (longest + 6.0) * axis.keys.len() as f64 > x[1] - x[0];
    let hanging = is_crowded.then(|| longest.min(80.0));
    let (band, edge) = (Band::new(axis, x, 0), bottom - hanging.map_or(0.0, |room| room - 12.0));
    band.draw(&mut sketch.scene, sketch.frame, axis, edge, hanging);
    let title = axis.title() + if axis.is_category() { "" } else { " →" };
    sketch.x_title([x[1], bottom + 30.0], x[1] - pane[0][0], &title);
    ([x, [top, edge]], band)
}
