//! The pictures of a regression: its coefficients, and its line over the binned means.

use pocketcube_cube::{Answer, Grid, Key};
use pocketcube_stats::{Moments, Regression, Wald};

use super::groups::{Groups, enough_rows};
use super::sketch::{Area, Sketch, padded, tooltip};
use super::{CONFIDENCE, Table};
use crate::axis::Axis;
use crate::colour::fade;
use crate::format;
use crate::scale::{Linear, order};
use crate::scene::{Align, Extent, Point, SMALL_PX, Shape};
use crate::selection::describe_key;

const TERM_COLUMNS: [&str; 7] = ["Estimate", "95% from", "95% to", "Standard error", "t", "p", "In SDs"];
const BIN_COLUMNS: [&str; 6] = ["Rows", "Mean x", "Mean y", "Fitted", "95% from", "95% to"];
const HEAD_PX: f64 = 24.0;
const TERM_PX: f64 = 26.0;
/// The band of one predictor is drawn in so many pieces.
const STEPS: u32 = 32;

struct Term {
    estimate: f64,
    interval: Extent,
    error: f64,
    p: f64,
    /// What turns it into standard deviations of y for each one of its predictor. NaN for the intercept.
    standardiser: f64,
}

pub(super) struct Fit {
    /// y, and then the predictors.
    pub(super) names: Vec<String>,
    pub(super) rows: f64,
    pub(super) r2: f64,
    pub(super) residual_sd: f64,
    pub(super) wald: Option<Wald>,
    pub(super) binned: Binned,
    pub(super) residuals: Groups,
    terms: Vec<Term>,
}

impl Fit {
    pub(super) fn new(
        names: Vec<String>,
        model: &Regression,
        moments: &Moments,
        wald: Option<Wald>,
        binned: Binned,
        residuals: Groups,
    ) -> Self {
        let term = |(term, interval): (usize, Extent)| Term {
            estimate: model.coefficient(term),
            interval,
            error: model.std_error(term),
            p: model.p_value(term),
            standardiser: if term == 0 {
                f64::NAN
            } else {
                (moments.covariance(term, term) / moments.covariance(0, 0)).sqrt()
            },
        };
        let terms = model.intervals(CONFIDENCE).into_iter().enumerate().map(term).collect();
        let (rows, r2, residual_sd) = (model.rows() as f64, model.r2(), model.residual_sd());
        Self { names, rows, r2, residual_sd, wald, binned, residuals, terms }
    }

    /// The height of the pane of so many terms.
    pub(super) fn height_px(terms: usize) -> f64 {
        HEAD_PX + TERM_PX * terms as f64
    }

    fn name(&self, term: usize) -> &str {
        if term == 0 { "(intercept)" } else { &self.names[term] }
    }

    fn row(&self, term: usize) -> Vec<String> {
        let Term { estimate, interval: [from, to], error, p, standardiser } = self.terms[term];
        let numbers = [estimate, from, to, error, estimate / error].map(format::number);
        [
            &[self.name(term).to_owned()],
            &numbers[..],
            &[format::p_value(p), format::number(estimate * standardiser)],
        ]
        .concat()
    }

    pub(super) fn tables(&self) -> Vec<Table> {
        let terms = (0..self.terms.len()).map(|term| self.row(term)).collect();
        let Binned { along, title, bins, .. } = &self.binned;
        let caption = format!("Binned means: x is {}, y is {}", self.names[*along], self.names[0]);
        vec![
            Table::new("Coefficients", "Term", &TERM_COLUMNS, terms),
            Table::new(&caption, title, &BIN_COLUMNS, bins.iter().map(|bin| self.binned.row(bin)).collect()),
            self.residuals.table("Residuals"),
        ]
    }

    /// A row for each term. Slopes have different units, so their marks are in standard deviations.
    pub(super) fn draw_terms(&self, sketch: &mut Sketch, pane: Area) {
        let ([[left, right], [top, _]], theme) = (pane, sketch.frame.theme);
        let name_px = ((right - left) * 0.24).min(160.0);
        let [estimates, margins] = [right - 128.0, right - 122.0];
        let mut ends = vec![0.0];
        self.terms.iter().for_each(|term| ends.extend(term.interval.map(|end| end * term.standardiser)));
        let reach = ends.iter().filter(|end| end.is_finite()).fold(1e-9, |most, end| end.abs().max(most));
        let x = Linear { domain: [-reach, reach], range: [left + name_px + 8.0, estimates - 68.0] };
        sketch.title(pane, "Coefficients");
        sketch.note("in SDs", [x.at(0.0), top + 8.0], Align::Centre);
        sketch.note("estimate", [estimates, top + 8.0], Align::Right);
        sketch.note("± 95%", [margins, top + 8.0], Align::Left);
        sketch.note("p", [right, top + 8.0], Align::Right);
        let foot = top + Self::height_px(self.terms.len());
        sketch.scene.rect([x.at(0.0) - 0.5, x.at(0.0) + 0.5], [top + HEAD_PX + TERM_PX, foot], theme.total);
        for (index, term) in self.terms.iter().enumerate() {
            let start = top + Self::height_px(index);
            let middle = start + TERM_PX / 2.0;
            sketch.scene.rule([left, right], start, theme.grid);
            let name = sketch.frame.fit(self.name(index), SMALL_PX, name_px);
            sketch.scene.label(
                &name,
                [left, middle],
                Align::Left,
                if index == 0 { theme.muted } else { theme.text },
            );
            if term.standardiser.is_finite() {
                let colour = if term.p < 1.0 - CONFIDENCE { theme.accent } else { theme.muted };
                let reach = term.interval.map(|end| x.at(end * term.standardiser));
                let bar = [x.at(0.0), x.at(term.estimate * term.standardiser)];
                sketch.scene.rect(bar, [middle - 6.0, middle + 6.0], fade(colour, 0.6));
                sketch.scene.rect(reach, [middle - 1.0, middle + 1.0], theme.text);
            }
            sketch.scene.label(
                &format::short(term.estimate, 4),
                [estimates, middle],
                Align::Right,
                theme.text,
            );
            let margin = ["± ", &format::short(term.interval[1] - term.estimate, 2)].concat();
            sketch.note(&margin, [margins, middle], Align::Left);
            sketch.note(&format::p_value(term.p), [right, middle], Align::Right);
            sketch
                .mark([[left, right], [start, start + TERM_PX]], &|| tooltip(&TERM_COLUMNS, self.row(index)));
        }
    }
}

struct Bin {
    key: Key,
    rows: f64,
    /// The means of the predictor that is shown and of y.
    at: Point,
    /// The model at the means of all predictors, which is the mean of the rows' fitted values, and its band.
    fitted: [f64; 3],
}

/// The means of y in the bins of a dimension, against those of one predictor.
pub(super) struct Binned {
    title: String,
    grid: Grid,
    /// That predictor's place among the measures.
    along: usize,
    bins: Vec<Bin>,
    /// Those of all rows, under a filter.
    behind: Vec<Bin>,
    domains: [Extent; 2],
    /// By rising x, the fitted mean and its band.
    line: Vec<(f64, [f64; 3])>,
}

impl Binned {
    pub(super) fn new(
        axis: &Axis,
        along: usize,
        model: &Regression,
        chosen: &Answer,
        all: Option<&Answer>,
    ) -> Self {
        let reach = model.critical_t(CONFIDENCE);
        let predict = |x: &[f64]| {
            let (fitted, margin) = (model.predict(x), reach * model.prediction_error(x));
            [fitted, fitted - margin, fitted + margin]
        };
        let read = |answer: &Answer, is_fitted: bool| -> Vec<Bin> {
            let groups = answer.keys[0].keys.iter().zip(&answer.moments[0].groups);
            let bin = |(key, moments): (&Key, &Moments)| {
                let means: Vec<f64> =
                    (0..moments.measures()).map(|measure| moments.mean(measure).hi).collect();
                let fitted = if is_fitted { predict(&means[1..]) } else { [f64::NAN; 3] };
                Bin { key: key.clone(), rows: moments.rows() as f64, at: [means[along], means[0]], fitted }
            };
            groups.filter(|(_, moments)| moments.rows() > 0).map(bin).collect()
        };
        let (bins, behind) = (read(chosen, true), all.map_or(Vec::new(), |all| read(all, false)));
        let mut values = [Vec::new(), Vec::new()];
        for layer in [&bins, &behind] {
            // A bin with a sliver of the rows hardly bears on the line, however sure its mean is.
            let sliver = layer.iter().map(|bin| bin.rows).sum::<f64>() / 2000.0;
            let enough = enough_rows(&mut layer.iter().map(|bin| bin.rows)).max(sliver);
            for bin in layer.iter().filter(|bin| bin.rows >= enough) {
                values[0].push(bin.at[0]);
                values[1].extend([bin.at[1], bin.fitted[0]]);
            }
        }
        let domains = values.map(|values| padded(&values));
        let rising = order(bins.len(), &|a, b| bins[a].at[0].total_cmp(&bins[b].at[0]));
        let shown = rising.into_iter().map(|index| (bins[index].at[0], bins[index].fitted));
        let mut line: Vec<_> = shown.filter(|(x, _)| (domains[0][0]..=domains[0][1]).contains(x)).collect();
        if let (2, Some(&(first, _)), Some(&(last, _))) = (model.terms(), line.first(), line.last()) {
            // The line keeps to where the selection has rows.
            let spread =
                chosen.moments[0].groups.iter().map(|bin| bin.covariance(1, 1).sqrt()).fold(0.0, f64::max);
            let pad = if first < last { 0.0 } else { spread };
            let range = [(first - pad).max(domains[0][0]), (last + pad).min(domains[0][1])];
            let steps = (0..=STEPS).map(|step| Linear { domain: [0.0, STEPS.into()], range }.at(step.into()));
            line = steps.map(|x| (x, predict(&[x]))).collect();
        }
        Self { title: axis.title(), grid: axis.grid, along, bins, behind, domains, line }
    }

    fn row(&self, Bin { key, rows, at: [x, y], fitted: [fitted, from, to] }: &Bin) -> Vec<String> {
        [&[describe_key(&self.grid, key)], &[*rows, *x, *y, *fitted, *from, *to].map(format::number)[..]]
            .concat()
    }

    pub(super) fn draw(&self, sketch: &mut Sketch, pane: Area, names: &[String]) {
        let (plot, theme) = (Sketch::plot(pane), sketch.frame.theme);
        sketch.title(pane, &format!("↑ {}: means by {}", names[0], self.title));
        let y = sketch.y_axis(plot, self.domains[1]);
        let x = sketch.x_axis(plot, self.domains[0], &names[self.along]);
        let path =
            |part: usize| self.line.iter().map(move |(at, fitted)| [x.at(*at), y.within(fitted[part])]);
        for (layer, colour) in [(&self.behind, theme.total), (&self.bins, fade(theme.accent, 0.8))] {
            let most = layer.iter().fold(1.0, |most, bin| bin.rows.max(most));
            for bin in layer {
                let (at, radius_px) =
                    ([x.within(bin.at[0]), y.within(bin.at[1])], 1.8 + 3.2 * (bin.rows / most).sqrt());
                sketch.dot(at, radius_px, [x.at(bin.at[0]) - at[0], y.at(bin.at[1]) - at[1]], colour);
            }
        }
        if self.line.len() > 1 {
            sketch
                .scene
                .shapes
                .push(Shape::Polygon(path(1).chain(path(2).rev()).collect(), fade(theme.text, 0.12)));
            // Off the scale, the line would run along the edge as if it were flat.
            let points: Vec<Point> = path(0).collect();
            for piece in
                points.split(|[_, at]| *at <= plot[1][0] || *at >= plot[1][1]).filter(|piece| piece.len() > 1)
            {
                // Points are rounded to pixels, which would make a straight line wobble.
                let stride = if names.len() == 2 { piece.len() - 1 } else { 1 };
                sketch
                    .scene
                    .shapes
                    .push(Shape::Line(piece.iter().step_by(stride).copied().collect(), theme.text));
            }
        }
        for bin in &self.bins {
            let area = [x.within(bin.at[0]), y.within(bin.at[1])].map(|at| [at - 6.0, at + 6.0]);
            sketch.mark(area, &|| tooltip(&BIN_COLUMNS, self.row(bin)));
        }
    }
}
