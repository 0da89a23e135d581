//! A regression over the selection: what the reader chose, what to ask, and the fit.

use pocketcube_cube::{Error, Filter, IS_FULL, Json, Query, Schema};
use pocketcube_stats::{Anova, Formula, Moments};

use super::groups::{Axes, Estimate, Groups, ranked, ranking};
use super::placeholder::Placeholder;
use super::regression_panes::{Binned, Fit};
use super::sketch::Sketch;
use super::{
    Model, Outcome, Table, awaited, choices, facts, flag, measure, measure_names, measures, moments,
    no_result, view,
};
use crate::control::{Control, texts};
use crate::feed::Delivery;
use crate::metric::State;
use crate::views::{Kind, Remarks, Size, View, unknown_control};
use crate::{Result, format};

pub(crate) const KIND: Kind = Kind { name: "regression", suggest, read };

const TITLE: &str = "Regression of ";
const SIZE: Size = Size::Row;
const SETTINGS: [&str; 7] = ["y", "x", "ridge", "wald", "bins", "residuals", "rms"];
const RESIDUAL_COLUMNS: [&str; 5] = ["Rows", "Mean residual", "− 2 errors", "+ 2 errors", "RMS residual"];

fn suggest(schema: &Schema) -> Vec<Json> {
    let is_possible = schema.measures.len() > 1 && !Axes::new(schema).0.is_empty();
    Vec::from_iter(is_possible.then(|| schema.measures[0].name.as_str().into()))
}

fn read(entry: &Json, schema: &Schema) -> Result<Box<dyn View>> {
    if !IS_FULL {
        let y = entry.get(KIND.name).and_then(Json::as_str).unwrap_or_default();
        return Placeholder::view(&[TITLE, y].concat(), SIZE);
    }
    let [y, ..] =
        entry.only(KIND.name, [KIND.name, "title", "x", "ridge", "wald", "bins", "residuals", "rms"])?;
    let (y, all, axes) =
        (measure(y.unwrap_or(&Json::Null), KIND.name, schema)?, measure_names(schema), Axes::new(schema));
    let x = Vec::from_iter(all.iter().find(|name| **name != y).cloned());
    if x.is_empty() || axes.0.is_empty() {
        return Err(Error::Query("a regression needs two measures, and a dimension to group by".to_owned()));
    }
    let panel = Panel {
        residuals: axes.usual(&[y.clone(), x[0].clone()]),
        wald: None,
        all,
        axes,
        y,
        x,
        ridge: 0.0,
        bins: None,
        rms: false,
        survey: None,
        ridges: Vec::new(),
        fit: awaited(),
    };
    view(Box::new(panel), entry, &SETTINGS[1..], schema)
}

struct Panel {
    all: Vec<String>,
    axes: Axes,
    y: String,
    x: Vec<String>,
    ridge: f64,
    /// The predictors that the Wald test is of, unless it is of them all.
    wald: Option<Vec<String>>,
    /// The dimension of the binned means, if the reader or the spec chose it.
    bins: Option<usize>,
    residuals: usize,
    /// Whether to show the size of the residuals, and not their mean.
    rms: bool,
    /// A predictor, and the share of its variance that each dimension explains.
    survey: Option<(String, Vec<f64>)>,
    /// The stops of the slider.
    ridges: Vec<f64>,
    fit: Outcome<Fit>,
}

/// The share of a measure's variance that lies between groups.
fn explained(groups: &[Moments], measure: usize) -> f64 {
    // Where it fails, either the groups explain everything or nothing is there to explain.
    Anova::of(groups, measure).map_or(f64::from(groups.len() > 1), |anova| anova.r2)
}

/// The first place of the largest value.
fn best(count: usize, value: &dyn Fn(usize) -> f64) -> usize {
    (0..count).fold(0, |best, place| if value(place) > value(best) { place } else { best })
}

/// Zero, and round values from where λ begins to tell on some predictor to where it has shrunk them all.
fn ridge_stops(all_rows: &Moments) -> Vec<f64> {
    let squares = (1..all_rows.measures()).map(|x| all_rows.comoment(x, x).hi).filter(|sum| sum.is_normal());
    let (least, most) =
        squares.fold((f64::MAX, 1e-300_f64), |(least, most), sum| (sum.min(least), sum.max(most)));
    let powers = (least.min(most).log10() as i32 - 6)..=(most.log10() as i32 + 2);
    let scaled = |digit: f64, power: i32| {
        if power < 0 { digit / 10_f64.powi(-power) } else { digit * 10_f64.powi(power) }
    };
    let stops = powers.flat_map(|power| [1.0, 2.0, 5.0].map(|digit| scaled(digit, power)));
    [0.0].into_iter().chain(stops.filter(|stop| stop.is_normal())).collect()
}

impl Panel {
    /// y, and then the predictors.
    fn measures(&self) -> Vec<String> {
        [std::slice::from_ref(&self.y), &self.x].concat()
    }

    fn wald(&self) -> &[String] {
        self.wald.as_ref().unwrap_or(&self.x)
    }

    /// The dimension of the binned means: as chosen, or named as a predictor is, or else the one that follows the
    /// first predictor most closely. That takes a survey.
    fn bins(&self) -> Option<usize> {
        let axes = &self.axes.0;
        let named = self.x.iter().find_map(|x| axes.iter().position(|axis| axis.name == *x));
        let surveyed = self.survey.as_ref().filter(|(x, _)| Some(x) == self.x.first());
        // Means in bins of y would lie along the regression of x on y.
        let closest = |shares: &[f64]| {
            best(axes.len(), &|place| if axes[place].name == self.y { -1.0 } else { shares[place] })
        };
        self.bins.or(named).or(surveyed.map(|(_, shares)| closest(shares)))
    }

    fn fit(&self, bins: usize, delivery: &Delivery) -> Outcome<Fit> {
        let ([whole, all_bins, chosen_bins], names) =
            ([3, 1, 4].map(|answer| &delivery.answers[answer]), self.measures());
        let formula = Formula { ridge: self.ridge, ..Formula::new(0, (1..names.len()).collect()) };
        let chosen = &whole.moments[0].groups[0];
        let model = formula.fit(chosen).map_err(|unfit| no_result("fit", &unfit.reason(&names)))?;
        let residual = |moments: &Moments| {
            let (residuals, rows) = (model.residuals(moments)?, moments.rows() as f64);
            let variance = (residuals.mean_square - residuals.mean * residuals.mean).max(0.0);
            let margin = if rows > 1.0 { 2.0 * (variance / (rows - 1.0)).sqrt() } else { f64::NAN };
            let interval = [residuals.mean - margin, residuals.mean + margin];
            Some(Estimate { rows, value: residuals.mean, interval, spread: residuals.mean_square.sqrt() })
        };
        let axis = ranked(&self.axes.0[self.residuals], &delivery.answers[2]);
        let residuals = Groups::new(axis, &delivery.answers[5], RESIDUAL_COLUMNS, &residual);
        let along = 1 + best(self.x.len(), &|x| explained(&all_bins.moments[0].groups, x + 1));
        let behind = (!delivery.queries[3].filter.0.is_empty()).then_some(&**all_bins);
        let binned = Binned::new(&self.axes.0[bins], along, &model, chosen_bins, behind);
        let tested: Vec<usize> =
            (1..names.len()).filter(|term| self.wald().contains(&names[*term])).collect();
        let wald = model.wald(&tested).filter(|_| !tested.is_empty());
        Ok(Fit::new(names, &model, chosen, wald, binned, residuals))
    }
}

impl Model for Panel {
    fn title(&self) -> String {
        [TITLE, &self.y].concat()
    }

    fn size(&self) -> Size {
        SIZE
    }

    fn queries(&self, state: &State) -> Vec<Query> {
        let (all, chosen, measures) = (Filter::default(), state.selection.filter(&[]), self.measures());
        if self.x.is_empty() {
            return vec![Query::default()];
        }
        let Some(bins) = self.bins() else {
            return self.axes.0.iter().map(|axis| moments(&all, &[axis.grouping()], &self.x[..1])).collect();
        };
        let [bins, residuals] = [bins, self.residuals].map(|axis| &self.axes.0[axis]);
        vec![
            moments(&all, &[], &measures),
            moments(&all, &[bins.grouping()], &measures),
            ranking(residuals),
            moments(&chosen, &[], &measures),
            moments(&chosen, &[bins.grouping()], &measures),
            moments(&chosen, &[residuals.grouping()], &measures),
        ]
    }

    fn receive(&mut self, delivery: &Delivery) {
        if self.x.is_empty() {
            self.fit = Err("Choose a predictor.".to_owned());
        } else if let Some(bins) = self.bins() {
            self.ridges = ridge_stops(&delivery.answers[0].moments[0].groups[0]);
            self.fit = self.fit(bins, delivery);
        } else {
            let shares = delivery.answers.iter().map(|answer| explained(&answer.moments[0].groups, 0));
            self.survey = Some((self.x[0].clone(), shares.collect()));
        }
    }

    fn draw(&self, sketch: &mut Sketch) -> Outcome<()> {
        let terms = self.fit.as_ref().map_or(self.x.len() + 1, |fit| fit.names.len());
        let [table, line, residuals] =
            sketch.panes([[0.32, Fit::height_px(terms)], [0.35, 290.0], [0.33, 240.0]]);
        let fit = self.fit.as_ref()?;
        fit.draw_terms(sketch, table);
        fit.binned.draw(sketch, line, &fit.names);
        let title = if self.rms { "RMS residual" } else { "Mean residual, ± 2 standard errors" };
        fit.residuals.draw(sketch, residuals, title, (!self.rms).then_some(0.0));
        Ok(())
    }

    fn tables(&self) -> Vec<Table> {
        self.fit.as_ref().map(Fit::tables).unwrap_or_default()
    }

    fn remarks(&self) -> Remarks {
        let figures = self.fit.as_ref().ok().map(|fit| {
            let [f, p] = fit.wald.map_or([f64::NAN; 2], |wald| [wald.f, wald.p]);
            let short = |value| format::short(value, 4);
            [short(fit.rows), short(fit.r2), short(fit.residual_sd), short(f), format::p_value(p)]
        });
        let mut note = "Dots are the means of the bins, and grey ones those of all rows. ".to_owned();
        note += if self.x.len() > 1 {
            "The line joins each bin’s fitted mean, from all of the predictors, within its 95% band."
        } else {
            "The line is fitted to the rows, and has its 95% band."
        };
        if self.ridge > 0.0 {
            note += " With λ, intervals and p values leave out the bias of shrinking.";
        }
        Remarks { facts: facts(["Rows", "R²", "Residual SD", "Wald F", "Wald p"], figures), note }
    }

    fn controls(&self) -> Vec<Control> {
        let others: Vec<String> = self.all.iter().filter(|name| **name != self.y).cloned().collect();
        let (names, dimensions) = (self.axes.names(), choices(&self.axes.names()));
        let mut controls = vec![
            Control::select("y", "y", &self.y, &choices(&self.all)),
            Control::multiple("x", "Predictors", &self.x, &choices(&others)),
            Control::slider("ridge", "Ridge λ", self.ridge, &self.ridges),
            Control::select("bins", "Means by", self.bins().map_or("", |bins| &names[bins]), &dimensions),
            Control::select("residuals", "Residuals by", &names[self.residuals], &dimensions),
            Control::toggle("rms", "RMS", self.rms),
        ];
        if self.x.len() > 1 {
            controls.push(Control::multiple("wald", "Wald test of", self.wald(), &choices(&self.x)));
        }
        controls
    }

    fn settings(&self) -> Vec<(&'static str, Json)> {
        let dimension = |axis: usize| Json::from(self.axes.0[axis].name.as_str());
        let values = [
            self.y.as_str().into(),
            texts(&self.x),
            self.ridge.into(),
            self.wald.as_deref().map_or(Json::Null, texts),
            self.bins.map_or(Json::Null, dimension),
            dimension(self.residuals),
            Json::Bool(self.rms),
        ];
        SETTINGS.into_iter().zip(values).collect()
    }

    fn set(&mut self, name: &str, value: &Json, schema: &Schema) -> Result<()> {
        match name {
            "y" => {
                let y = measure(value, name, schema)?;
                // A predictor that becomes y trades places with it.
                for other in
                    self.x.iter_mut().chain(self.wald.iter_mut().flatten()).filter(|other| **other == y)
                {
                    other.clone_from(&self.y);
                }
                self.y = y;
            }
            "x" => {
                let x = measures(value, name, schema)?;
                if x.contains(&self.y) {
                    return Err(value.expected(name, "measures other than y"));
                }
                self.wald.iter_mut().for_each(|wald| wald.retain(|name| x.contains(name)));
                self.wald.take_if(|wald| wald.is_empty() || wald.len() == x.len());
                self.x = x;
            }
            "wald" if *value == Json::Null => self.wald = None,
            "wald" => {
                let wald = measures(value, name, schema)?;
                if !wald.iter().all(|name| self.x.contains(name)) {
                    return Err(value.expected(name, "some of the predictors"));
                }
                self.wald = (wald.len() < self.x.len()).then_some(wald);
            }
            "ridge" => {
                let ridge = value.as_f64().filter(|ridge| *ridge >= 0.0);
                self.ridge = ridge.ok_or_else(|| value.expected(name, "a number, 0 or more"))?;
            }
            "bins" if *value == Json::Null => self.bins = None,
            "bins" => self.bins = Some(self.axes.find(value, name, schema)?),
            "residuals" => self.residuals = self.axes.find(value, name, schema)?,
            "rms" => self.rms = flag(value, name)?,
            _ => return Err(unknown_control(name, &SETTINGS)),
        }
        Ok(())
    }
}
