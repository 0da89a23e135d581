//! Tests on the selection, one at a time: against other rows, between groups, and between two dimensions.

use pocketcube_cube::{Coarsening, Error, IS_FULL, Json, Query, Schema};
use pocketcube_stats::{MeanInterval, Moments};

use super::comparison::Compared;
use super::groups::{Axes, Estimate, Groups, ranked, ranking};
use super::independence::Contingency;
use super::placeholder::Placeholder;
use super::sketch::Sketch;
use super::{
    CONFIDENCE, Model, Outcome, Table, awaited, choices, facts, field, grouped, measure, measure_names,
    moments, query, value, view, warning,
};
use crate::axis::Axis;
use crate::control::{Control, PIN};
use crate::feed::Delivery;
use crate::metric::State;
use crate::views::{Kind, Remarks, Size, View, unknown_control};
use crate::{Result, format};

pub(crate) const KIND: Kind = Kind { name: "tests", suggest, read };

const TITLE: &str = "Tests";
const SIZE: Size = Size::Large;
const SETTINGS: [&str; 5] = ["test", "measure", "group", "across", "against"];
pub(super) const MEAN_COLUMNS: [&str; 5] = ["Rows", "Mean", "95% from", "95% to", "SD"];

#[derive(Clone, Copy, PartialEq)]
enum Test {
    Compare,
    Anova,
    ChiSquare,
}

/// With each one's name in a spec and its label.
const TESTS: [(Test, &str, &str); 3] = [
    (Test::Compare, "compare", "Compare means"),
    (Test::Anova, "anova", "ANOVA"),
    (Test::ChiSquare, "chi2", "Chi-squared"),
];

fn suggest(schema: &Schema) -> Vec<Json> {
    let is_possible = schema.measures.len() > 1 && !Axes::new(schema).0.is_empty();
    Vec::from_iter(is_possible.then(|| "anova".into()))
}

fn read(entry: &Json, schema: &Schema) -> Result<Box<dyn View>> {
    if !IS_FULL {
        return Placeholder::view(TITLE, SIZE);
    }
    let [test, ..] = entry.only(KIND.name, [KIND.name, "title", "measure", "group", "across", "against"])?;
    let (all, axes) = (measure_names(schema), Axes::new(schema));
    if axes.0.is_empty() {
        return Err(Error::Query("the tests need a dimension to group by".to_owned()));
    }
    let measure = all.first().cloned().unwrap_or_default();
    let group = axes.usual(std::slice::from_ref(&measure));
    let mut panel = Panel {
        test: Test::Anova,
        across: usize::from(group == 0).min(axes.0.len() - 1),
        all,
        axes,
        measure,
        group,
        against_rest: false,
        has_pin: false,
        result: awaited(),
    };
    panel.choose(test.unwrap_or(&Json::Null), KIND.name)?;
    view(Box::new(panel), entry, &SETTINGS[1..], schema)
}

struct Panel {
    all: Vec<String>,
    axes: Axes,
    test: Test,
    measure: String,
    group: usize,
    /// The second dimension of a χ² test.
    across: usize,
    /// Whether to compare with the rest even when a selection is pinned.
    against_rest: bool,
    has_pin: bool,
    result: Outcome<Tested>,
}

enum Tested {
    Compare(Compared),
    /// The measure, the statistic's value, the mean of all groups, and the groups.
    Anova(String, Json, f64, Box<Groups>),
    ChiSquare(Json, Option<String>, Box<Contingency>),
}

/// The mean of the one measure of some moments, if they have rows.
pub(super) fn mean(moments: &Moments) -> Option<Estimate> {
    let interval = MeanInterval::of(moments, 0, CONFIDENCE).map_or([f64::NAN; 2], |mean| mean.interval);
    let (rows, spread) = (moments.rows() as f64, moments.covariance(0, 0).sqrt());
    (rows > 0.0).then(|| Estimate { rows, value: moments.mean(0).hi, interval, spread })
}

/// The groups that a test is between: the bins that are shown, or all categories though only some are.
fn tested_groups(axis: &Axis) -> Json {
    let mut fields = vec![("dimension".to_owned(), axis.name.as_str().into())];
    match axis.grouping().coarsening {
        Some(Coarsening::Width(width)) => fields.push(("width".to_owned(), Json::Decimal(width))),
        Some(Coarsening::Unit(unit)) => fields.push(("unit".to_owned(), unit.name().into())),
        _ => {}
    }
    Json::Object(fields)
}

impl Panel {
    fn is_possible(&self, test: Test) -> bool {
        if test == Test::ChiSquare { self.axes.0.len() > 1 } else { !self.all.is_empty() }
    }

    fn choose(&mut self, given: &Json, place: &str) -> Result<()> {
        let found = TESTS.iter().find(|(_, name, _)| given.as_str() == Some(name));
        let test = found.ok_or_else(|| given.expected(place, "compare, anova or chi2"))?.0;
        if !self.is_possible(test) {
            return Err(Error::Query(format!(
                "{place}: chi2 needs two dimensions, and the others a measure"
            )));
        }
        self.test = test;
        Ok(())
    }

    fn result(&self, delivery: &Delivery) -> Outcome<Tested> {
        let (answers, measure) = (&delivery.answers, self.measure.clone());
        Ok(match self.test {
            Test::Compare => {
                Tested::Compare(Compared::new(measure, delivery, self.has_pin && !self.against_rest)?)
            }
            Test::Anova => {
                let (anova, axis) =
                    (value(&answers[0], "test")?.clone(), ranked(&self.axes.0[self.group], &answers[1]));
                let level = answers[3].moments[0].groups[0].mean(0).hi;
                Tested::Anova(
                    measure,
                    anova,
                    level,
                    Box::new(Groups::new(axis, &answers[2], MEAN_COLUMNS, &mean)),
                )
            }
            Test::ChiSquare => {
                let test = value(&answers[0], "test")?.clone();
                let axes = [(self.across, 1), (self.group, 2)]
                    .map(|(axis, at)| ranked(&self.axes.0[axis], &answers[at]));
                Tested::ChiSquare(
                    test,
                    warning(&answers[0]).map(str::to_owned),
                    Box::new(Contingency::new(axes, &answers[3])),
                )
            }
        })
    }
}

impl Model for Panel {
    fn title(&self) -> String {
        TITLE.to_owned()
    }

    fn size(&self) -> Size {
        SIZE
    }

    fn queries(&self, state: &State) -> Vec<Query> {
        let (chosen, measure) = (state.selection.filter(&[]), std::slice::from_ref(&self.measure));
        let [group, across] = [self.group, self.across].map(|axis| &self.axes.0[axis]);
        match self.test {
            Test::Compare => Compared::queries(measure, state),
            Test::Anova => {
                let anova =
                    Json::object([("y", self.measure.as_str().into()), ("group", tested_groups(group))]);
                let means = moments(&chosen, &[group.grouping()], measure);
                vec![
                    query(&chosen, &[], "anova", anova),
                    ranking(group),
                    means,
                    moments(&chosen, &[], measure),
                ]
            }
            Test::ChiSquare => vec![
                query(&chosen, &[], "chi2", [across, group].map(tested_groups).into_iter().collect()),
                ranking(across),
                ranking(group),
                grouped(&chosen, &[across.grouping(), group.grouping()]),
            ],
        }
    }

    fn receive(&mut self, delivery: &Delivery) {
        self.has_pin = self.test == Test::Compare && Compared::has_pin(delivery);
        self.result = self.result(delivery);
    }

    fn draw(&self, sketch: &mut Sketch) -> Outcome<()> {
        match self.result.as_ref()? {
            Tested::Compare(compared) => compared.draw(sketch),
            Tested::Anova(measure, _, level, groups) => {
                groups.draw(
                    sketch,
                    sketch.whole(),
                    &format!("Mean of {measure}, with its 95% interval"),
                    Some(*level),
                );
            }
            Tested::ChiSquare(_, _, table) => table.draw(sketch),
        }
        Ok(())
    }

    fn tables(&self) -> Vec<Table> {
        match &self.result {
            Ok(Tested::Compare(compared)) => compared.tables(),
            Ok(Tested::Anova(measure, _, _, groups)) => vec![groups.table(&["Means of ", measure].concat())],
            Ok(Tested::ChiSquare(_, _, table)) => vec![table.table()],
            Err(_) => Vec::new(),
        }
    }

    fn remarks(&self) -> Remarks {
        let short = |test: &Json, name| format::short(field(test, name), 4);
        let rows_and_p = |test: &Json| (short(test, "n"), format::p_value(field(test, "p")));
        match (self.test, self.result.as_ref().ok()) {
            (Test::Compare, Some(Tested::Compare(compared))) => Compared::remarks(Some(compared)),
            (Test::Compare, _) => Compared::remarks(None),
            (Test::Anova, result) => {
                let test = if let Some(Tested::Anova(_, test, ..)) = result { Some(test) } else { None };
                let figures = test.map(|test| {
                    let ((rows, p), groups) =
                        (rows_and_p(test), format::number(field(test, "df_between") + 1.0));
                    [rows, groups, short(test, "f"), p, short(test, "r2")]
                });
                let note =
                    "The test takes in every group but the missing one. The line is the selection’s mean.";
                Remarks { facts: facts(["Rows", "Groups", "F", "p", "η²"], figures), note: note.to_owned() }
            }
            (Test::ChiSquare, result) => {
                let mut note = "The test takes in every bin but the missing ones.".to_owned();
                let mut figures = None;
                if let Some(Tested::ChiSquare(test, caution, _)) = result {
                    let (rows, p) = rows_and_p(test);
                    figures =
                        Some([rows, short(test, "chi2"), short(test, "df"), p, short(test, "cramers_v")]);
                    note.extend(caution.iter().flat_map(|caution| [" Here ", caution, "."]));
                }
                Remarks { facts: facts(["Rows", "χ²", "df", "p", "Cramér’s V"], figures), note }
            }
        }
    }

    fn controls(&self) -> Vec<Control> {
        let tests = TESTS.iter().filter(|(test, ..)| self.is_possible(*test));
        let tests: Vec<_> = tests.map(|(_, name, label)| [*name, *label].map(str::to_owned)).collect();
        let names = self.axes.names();
        let dimension =
            |name, label, axis: usize| Control::select(name, label, &names[axis], &choices(&names));
        let measure = || Control::select("measure", "of", &self.measure, &choices(&self.all));
        let mut controls = vec![Control::select("test", "Test", TESTS[self.test as usize].1, &tests)];
        match self.test {
            Test::Compare => {
                let others =
                    [["rest", "the rest"], ["pinned", "the pinned rows"]].map(|pair| pair.map(str::to_owned));
                let others = &others[..1 + usize::from(self.has_pin)];
                let chosen = &others[usize::from(self.has_pin && !self.against_rest)][0];
                controls.extend([measure(), Control::select("against", "with", chosen, others)]);
            }
            Test::Anova => controls.extend([measure(), dimension("group", "by", self.group)]),
            Test::ChiSquare => {
                controls.extend([dimension("across", "x", self.across), dimension("group", "y", self.group)])
            }
        }
        controls.extend(self.is_possible(Test::Compare).then(|| Control::button(PIN, "Pin selection")));
        controls
    }

    fn settings(&self) -> Vec<(&'static str, Json)> {
        let [group, across] = [self.group, self.across].map(|axis| self.axes.0[axis].name.as_str());
        let against = if self.against_rest { "rest" } else { "pinned" };
        let values = [TESTS[self.test as usize].1, &self.measure, group, across, against].map(Json::from);
        SETTINGS
            .into_iter()
            .zip(values)
            .filter(|(name, _)| *name != "measure" || !self.all.is_empty())
            .collect()
    }

    fn set(&mut self, name: &str, value: &Json, schema: &Schema) -> Result<()> {
        match name {
            "test" => self.choose(value, name)?,
            "measure" => self.measure = measure(value, name, schema)?,
            "group" | "across" => {
                let (chosen, mut pair) =
                    (self.axes.find(value, name, schema)?, [&mut self.group, &mut self.across]);
                pair.swap(0, usize::from(name == "across"));
                if *pair[1] == chosen {
                    *pair[1] = *pair[0];
                }
                *pair[0] = chosen;
            }
            "against" => match value.as_str() {
                Some(other @ ("rest" | "pinned")) => self.against_rest = other == "rest",
                _ => return Err(value.expected(name, "rest or pinned")),
            },
            PIN => {
                self.choose(&"compare".into(), name)?;
                self.against_rest = false;
            }
            _ => return Err(unknown_control(name, &SETTINGS)),
        }
        Ok(())
    }
}
