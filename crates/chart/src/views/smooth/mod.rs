//! Summaries over one ordered dimension or two, peeled, smoothed and transformed as the reader likes.

mod condensed;
mod controls;
mod curve;
mod line;
mod panes;
mod picture;
mod remarks;
mod settings;
mod show;
mod surface;
mod work;

use std::rc::Rc;

use pocketcube_cube::{Answer, Coarsening, Cube, Grid, Grouping, Json, Query, Schema};

use self::condensed::{MOST_PANES, Source};
use self::panes::Panes;
use self::settings::{KEYS, Settings, Wish};
use self::show::Show;
use self::work::{Change, Work};
use super::{Kind, Remarks, Size, View, if_full};
use crate::Result;
use crate::axis::{Axis, named_categories};
use crate::control::Control;
use crate::feed::{Delivery, Progress};
use crate::input::Input;
use crate::learned::is_budgeted;
use crate::metric::State;
use crate::scene::{Frame, Scene};
use crate::selection::Selection;

pub(crate) const LINE: Kind = Kind { name: "line", suggest: |_| Vec::new(), read: if_full(read) };
pub(crate) const SURFACE: Kind = Kind { name: "surface", ..LINE };

/// Of more categories than have panes, so many get their own.
const COMMONEST: u32 = 7;
/// The room for the curve of cross-validation, beside the panes and under them.
const CURVE_PX: [f64; 2] = [250.0, 170.0];

/// Reads a line's entry or a surface's.
fn read(entry: &Json, schema: &Schema) -> Result<Box<dyn View>> {
    let (kind, names) = match (entry.get(LINE.name), entry.get(SURFACE.name).unwrap_or(&Json::Null)) {
        (Some(name), _) => (LINE.name, std::slice::from_ref(name)),
        (_, Json::List(pair)) if pair.len() == 2 && pair[0] != pair[1] => (SURFACE.name, &pair[..]),
        (_, other) => return Err(other.expected(SURFACE.name, "a list of two different dimensions")),
    };
    let keys = KEYS[names.len() - 1];
    entry.check_names(kind, &[&[kind, "title", "controls"], keys].concat())?;
    let ordered = |name: &Json| match &schema.dimensions[schema.dimension(&name.name(kind)?)?] {
        dimension if is_ordered(&dimension.grid()) => Ok(dimension.clone()),
        _ => Err(name.expected(kind, "a dimension of numbers or times")),
    };
    let mut settings = Settings::new(names.iter().map(ordered).collect::<Result<_>>()?)?;
    for key in keys {
        entry.get(key).map_or(Ok(()), |value| settings.set(key, value, schema, [1.0; 2]))?;
    }
    let has_controls = match entry.get("controls") {
        None => true,
        Some(Json::Bool(has)) => *has,
        Some(other) => return Err(other.expected("controls", "true or false")),
    };
    Ok(Box::new(Smooth {
        schema: schema.clone(),
        has_controls,
        is_row: has_controls || settings.split.is_some(),
        settings,
        work: Work::default(),
        facts: None,
        panes: Panes::default(),
    }))
}

pub(super) fn is_ordered(grid: &Grid) -> bool {
    !matches!(grid, Grid::Category { .. } | Grid::Place { .. })
}

struct Smooth {
    schema: Schema,
    settings: Settings,
    has_controls: bool,
    is_row: bool,
    work: Work,
    /// The dimension that they are of, and their answers.
    facts: Option<(String, Vec<Rc<Answer>>)>,
    panes: Panes,
}

impl Smooth {
    fn is_line(&self) -> bool {
        self.settings.axes.len() == 1
    }

    fn show(&self, state: &State) -> Show {
        self.settings.show.clone().unwrap_or_else(|| Show::Metric(state.metric.clone()))
    }

    /// The number dimension whose median and shape stand above a line.
    fn subject(&self) -> Option<&str> {
        let name = match (&self.settings.show, &self.settings.axes[..]) {
            (Some(Show::Median(name)), [_]) => name,
            (_, [Axis { name, grid: Grid::Number(_), .. }]) => name,
            _ => return None,
        };
        (self.has_controls && !is_budgeted(&self.schema)).then_some(name)
    }

    /// In the data's units.
    fn bandwidth_in_use(&self) -> [f64; 2] {
        match (self.settings.wish, &self.work.choice) {
            (Wish::Fixed(sizes), _) => sizes,
            (_, choice) => {
                let bins = choice.as_ref().map_or([1.0; 2], |choice| choice.bandwidth.narrowest());
                [0, 1].map(|way| bins[way] * self.settings.bin_widths()[way])
            }
        }
    }
}

impl View for Smooth {
    fn dimensions(&self) -> Vec<&str> {
        self.settings.axes.iter().map(|axis| axis.name.as_str()).collect()
    }

    fn size(&self) -> Size {
        match () {
            () if self.is_row => Size::Row,
            () if self.is_line() => Size::Small,
            () => Size::Tall,
        }
    }

    /// The selection, then all rows behind a line or else the selection again, and then the facts.
    fn queries(&self, state: &State) -> Vec<Query> {
        let mut by: Vec<Grouping> = self.settings.axes.iter().map(Axis::grouping).collect();
        let mut within = Selection::default();
        if let Some(split) = &self.settings.split {
            within.0.extend(state.selection.get(&split.name).cloned());
            let are_many = matches!(split.grid(), Grid::Category { .. })
                && named_categories(split) as usize > MOST_PANES - 2;
            let coarsening = (are_many && within.0.is_empty()).then_some(Coarsening::Top(COMMONEST));
            by.push(Grouping { dimension: split.name.clone(), coarsening, ..Grouping::default() });
        }
        by.iter_mut().zip(["x", "y", "z"]).for_each(|(by, name)| by.rename = Some(name.to_owned()));
        let (filter, select) = (
            state.selection.filter(&self.dimensions()),
            self.show(state).select(&self.schema, self.is_line()),
        );
        let chosen = Query { filter, by, select, ..Query::default() };
        let all = if self.is_line() {
            Query { filter: within.filter(&[]), ..chosen.clone() }
        } else {
            chosen.clone()
        };
        let facts = self.subject().map(|name| remarks::queries(&self.schema, name, &state.selection));
        [chosen, all].into_iter().chain(facts.into_iter().flatten()).collect()
    }

    fn receive(&mut self, Delivery { metric, queries, answers }: &Delivery) {
        let state = State { metric: metric.clone(), ..State::default() };
        let (wanted, ways) = (&self.queries(&state)[0], self.settings.axes.len());
        let split = |query: &Query| query.by.get(ways).map(|by| by.dimension.clone());
        if wanted.select != queries[0].select
            || wanted.by[..ways] != queries[0].by[..ways]
            || split(wanted) != split(&queries[0])
        {
            return;
        }
        self.facts = self.subject().map(|name| (name.to_owned(), answers[2..].to_vec()));
        // The view's own brush changes only its facts.
        if self.work.source.as_ref().is_none_or(|source| !Rc::ptr_eq(&source.chosen, &answers[0])) {
            let (axes, chosen) = (self.settings.axes.clone(), Rc::clone(&answers[0]));
            let all = (queries[1] != queries[0]).then(|| Rc::clone(&answers[1]));
            self.work.source = Some(Source { axes, show: self.show(&state), chosen, all });
            self.work.change(Change::Data);
        }
    }

    fn has_work(&self) -> bool {
        self.work.is_due(&self.settings)
    }

    fn work(&mut self, _: &mut Cube) -> Result<Progress> {
        Ok(self.work.advance(&self.settings))
    }

    fn draw(&mut self, frame: &Frame, selection: &Selection) -> Scene {
        let Some(picture) = &self.work.picture else {
            let content_px = self.is_row.then_some(2.0 * CURVE_PX[1]);
            return Scene { message: self.work.obstacle.map(str::to_owned), content_px, ..Scene::default() };
        };
        let has_curve = self.has_controls && self.settings.is_searching();
        let is_beside = has_curve && frame.width_px >= 3.0 * CURVE_PX[0];
        let width = frame.width_px - if is_beside { CURVE_PX[0] } else { 0.0 };
        let height = if self.is_row { panes::height_px(picture, width) } else { frame.height_px };
        let mut scene = self.panes.draw(frame, [width, height], picture, &self.settings, selection);
        let area = match is_beside {
            true => [[width + 24.0, frame.width_px], [0.0, height.min(300.0)]],
            false => [[0.0, width], [height, height + if has_curve { CURVE_PX[1] } else { 0.0 }]],
        };
        if let Some(choice) = self.work.choice.as_ref().filter(|_| has_curve) {
            curve::draw(
                &mut scene,
                frame,
                area,
                choice,
                self.is_line().then(|| self.settings.bin_widths()[0]),
            );
        }
        scene.content_px = self.is_row.then(|| height.max(area[1][1]).ceil());
        let has = |numbers: &[f64]| numbers.iter().any(|number| !number.is_nan());
        let message = match picture.data.rows {
            _ if picture.fits[..picture.data.panes.len()].iter().any(|fitted| has(&fitted.series[0])) => None,
            0.0 => Some("No rows"),
            _ if picture.data.is_inverted && picture.data.peeled_rows == 0.0 => {
                Some("Peeling leaves out no rows")
            }
            _ => Some("These rows have no values"),
        };
        Scene { message: message.map(str::to_owned), ..scene }
    }

    fn input(&mut self, input: &Input, selection: &mut Selection) {
        if let Some(picture) = &self.work.picture {
            self.panes.input(input, picture, selection);
        }
    }

    fn table(&self, limit: usize) -> Json {
        panes::table(self.work.picture.as_ref(), &self.settings, limit)
    }

    fn remarks(&self) -> Remarks {
        let (subject, answers) = self.facts.as_ref().map(|(name, answers)| (name.as_str(), answers)).unzip();
        let note =
            self.work.picture.as_ref().map(|it| remarks::note(it, &self.settings, &self.schema, subject));
        Remarks {
            facts: answers.map_or(Vec::new(), |answers| remarks::facts(answers)),
            note: note.unwrap_or_default(),
        }
    }

    fn controls(&self) -> Vec<Control> {
        let has_errors = self.work.source.as_ref().is_some_and(|it| it.show.is_count() || it.show.is_mean());
        let controls =
            || controls::controls(&self.settings, &self.schema, self.bandwidth_in_use(), has_errors);
        self.has_controls.then(controls).unwrap_or_default()
    }

    fn settings(&self) -> Vec<(String, Json)> {
        self.settings.keys().iter().map(|key| ((*key).to_owned(), self.settings.get(key))).collect()
    }

    fn set(&mut self, name: &str, value: &Json, schema: &Schema) -> Result<()> {
        let (before, in_use) = (self.settings.clone(), self.bandwidth_in_use());
        self.settings.set(name, value, schema, in_use)?;
        let differs = |key: &str| before.get(key) != self.settings.get(key);
        if self.settings.keys()[..self.settings.axes.len()].iter().any(|key| differs(key)) {
            // What was chosen for other bins means nothing now.
            self.work.choice = None;
        }
        match () {
            () if differs("peel") || differs("peeled") => self.work.change(Change::Data),
            () if differs("smooth") || differs("bandwidth") => self.work.change(Change::Search),
            () if differs("uncertainty") => self.work.change(Change::Fit),
            () => {}
        }
        Ok(())
    }

    fn smoothed(&self) -> Option<Json> {
        let names = self.dimensions();
        let subject = if self.is_line() {
            (LINE.name, names[0].into())
        } else {
            (SURFACE.name, names.into_iter().collect())
        };
        let plain = Settings::new(self.settings.dimensions.clone()).ok()?;
        let changed = self.settings().into_iter().filter(|(key, value)| plain.get(key) != *value);
        Some(Json::Object([(subject.0.to_owned(), subject.1)].into_iter().chain(changed).collect()))
    }
}
