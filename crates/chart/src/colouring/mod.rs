//! What colours the cells of a heatmap or a map: the dashboard's metric, or a model fitted in each cell.

mod fit;
mod model;
mod palette;

use std::rc::Rc;

use pocketcube_cube::{Answer, Error, Grouping, IS_FULL, Json, Query, Schema, unknown_name};

use self::fit::{Fit, Fitter};
use self::model::{Mode, Model};
use self::palette::Palette;
use crate::colour::fade;
use crate::control::{Control, texts};
use crate::feed::Delivery;
use crate::input::Input;
use crate::layers::Layers;
use crate::metric::{Metric, State};
use crate::raster::{Ink, Mark};
use crate::scene::{Extent, Frame, Point, Scene, Tooltip};
use crate::selection::Selection;
use crate::{Result, format};

/// The dimension of the subspaces that are compared.
const RANK: &str = "subspace";
/// The cell that they are compared with, as a filter.
const MARKED: &str = "compare";
const MOMENTS: &str = "moments";
/// The opacity of the cells outside a view's own brush.
const UNPICKED: f64 = 0.3;

#[derive(Default)]
pub(crate) struct Colouring {
    /// All of the cube's.
    measures: Vec<String>,
    wanted: Model,
    /// The model that the fits are of, which lags while an answer is on its way.
    shown: Model,
    rank: usize,
    marked: Selection,
    pub(crate) layers: Layers,
    /// How many of the cells, from the first, are drawn and so set the scale.
    drawn: usize,
    /// The measures of the moments in the answers, as the query lists them.
    answered: Option<Json>,
    /// The selection's answers: by cell, and then for the marked cell.
    answers: Vec<Rc<Answer>>,
    /// Each cell's row in the first of those.
    rows: Vec<Option<usize>>,
    /// One for each cell, or none for the metric.
    fits: Vec<Fit>,
    /// Made when it is first drawn, as it depends on the theme.
    palette: Option<Palette>,
}

/// Draws a ring around the marked cell.
pub(crate) fn ring(scene: &mut Scene, frame: &Frame, cell: [Extent; 2]) {
    let [red, green, blue, _] = frame.theme.text;
    for (margin, width, colour) in [(5.0, 5.0, [!red, !green, !blue, 255]), (3.5, 2.0, frame.theme.text)] {
        let [x, y] = cell.map(|[a, b]| [a.min(b) - margin, a.max(b) + margin]);
        scene.outline(x, y, width, colour);
    }
}

impl Colouring {
    /// Reads its keys from a view's entry in the spec, and gives the values of the view's `own`, its kind first.
    pub(crate) fn read<'a, const N: usize>(
        entry: &'a Json,
        schema: &Schema,
        own: [&str; N],
    ) -> Result<(Self, [Option<&'a Json>; N])> {
        let measures: Vec<String> = schema.measures.iter().map(|measure| measure.name.clone()).collect();
        let mut colouring = Self { wanted: Model::new(&measures), measures, rank: 1, ..Self::default() };
        let others = [&own[..], &["title"]].concat();
        for (name, value) in entry.fields(own[0])?.iter().filter(|(name, _)| !others.contains(&name.as_str()))
        {
            colouring.set(name, value, schema, &others)?;
        }
        if let Some(of) = entry.get("of").filter(|of| entry.get("on") == Some(of)) {
            return Err(of.expected("on", "another measure than `of`"));
        }
        Ok((colouring, own.map(|name| entry.get(name))))
    }

    /// Whether the cells are to be coloured by a model of their moments.
    pub(crate) fn is_fitted(&self) -> bool {
        IS_FULL && !self.wanted.measures().is_empty()
    }

    fn can_compare(&self) -> bool {
        self.wanted.mode() == Mode::Pca && self.wanted.measures().len() > 1
    }

    /// All rows by cell, then the selection by cell, and then the selection in the marked cell if there is one.
    pub(crate) fn queries(&self, state: &State, by: &[Grouping]) -> Vec<Query> {
        let measures = self.wanted.measures();
        if !self.is_fitted() {
            return state.layers(by);
        }
        let mut queries = State { metric: Metric::Count, predicts: false, ..state.clone() }.layers(by);
        queries[1].select.push((MOMENTS.to_owned(), Json::object([(MOMENTS, texts(measures))])));
        if self.can_compare() && !self.marked.0.is_empty() {
            let mut query = Query { by: Vec::new(), ..queries[1].clone() };
            let is_own = |name: &String| by.iter().any(|by| by.dimension == *name);
            query.filter.0.extend(self.marked.filter(&[]).0.into_iter().filter(|(name, _)| is_own(name)));
            queries.push(query);
        }
        queries
    }

    /// Spreads a delivery over so many `cells`, of which the first `drawn` are on the chart, and fits them.
    pub(crate) fn receive(
        &mut self,
        delivery: &Delivery,
        [cells, drawn]: [usize; 2],
        cell_of: &mut dyn FnMut(&Answer, usize) -> Option<usize>,
    ) {
        (self.layers, self.drawn) = (Layers::new(delivery, cells, cell_of), drawn);
        self.answered = delivery.queries[1].select.iter().find_map(|(_, given)| given.get(MOMENTS).cloned());
        (self.answers, self.rows) = (delivery.answers[1..].to_vec(), Vec::new());
        if IS_FULL && self.answered.is_some() {
            self.layers.metric = Metric::Count;
            self.rows = vec![None; cells];
            for row in 0..self.answers[0].rows {
                if let Some(cell) = cell_of(&self.answers[0], row) {
                    self.rows[cell] = Some(row);
                }
            }
        }
        (self.shown, self.fits, self.palette) = (Model::default(), Vec::new(), None);
        self.fit();
    }

    /// Fits the wanted model, if its moments are here.
    fn fit(&mut self) {
        if !IS_FULL || self.answered != Some(texts(self.wanted.measures())) {
            return;
        }
        self.shown = self.wanted.clone();
        let marked = self.is_comparing().then(|| (self.rank(), &self.answers[1].moments[0].groups[0]));
        let (fitter, groups) = (Fitter::new(&self.shown, marked), &self.answers[0].moments[0].groups);
        self.fits =
            self.rows.iter().map(|row| row.map_or(Fit::EMPTY, |row| fitter.fit(&groups[row]))).collect();
        self.palette = None;
    }

    /// A subspace of all the measures would be the same in every cell.
    fn rank(&self) -> usize {
        self.rank.min(self.shown.measures().len().saturating_sub(1)).max(1)
    }

    fn is_comparing(&self) -> bool {
        self.shown.mode() == Mode::Pca && self.answers.len() > 1
    }

    /// Whether a click marks a cell. With Shift it selects, as it does in the other modes.
    pub(crate) fn compares(&self, input: &Input) -> bool {
        self.can_compare() && !input.extend && !input.command
    }

    /// The picks that make up the marked cell. There are none unless cells are being compared.
    pub(crate) fn marked(&self) -> &Selection {
        static NONE: Selection = Selection(Vec::new());
        if self.can_compare() { &self.marked } else { &NONE }
    }

    /// Compares all cells with this one, or stops if they already are.
    pub(crate) fn mark(&mut self, cell: Selection) {
        self.marked = if cell == self.marked { Selection::default() } else { cell };
    }

    /// Stops comparing, and says whether it was.
    pub(crate) fn unmark(&mut self) -> bool {
        !std::mem::take(&mut self.marked).0.is_empty() && self.can_compare()
    }

    fn titles(&self) -> Vec<String> {
        if self.is_comparing() {
            return vec![format!("Distance from the marked cell's {}-D subspace", self.rank())];
        }
        self.shown.titles()
    }

    fn hint(&self) -> &'static str {
        match self.shown.mode() {
            Mode::Pca if self.is_comparing() => "Click the marked cell to go back",
            Mode::Pca if self.shown.measures().len() > 1 => "Click a cell to compare subspaces",
            _ => "",
        }
    }

    /// Draws the legend across the top, and says how far down it reaches. It comes before [`Self::ink`].
    pub(crate) fn legend(&mut self, scene: &mut Scene, frame: &Frame) -> f64 {
        let kept = self.palette.take().filter(|palette| palette.theme == *frame.theme);
        let palette = kept.unwrap_or_else(|| Palette::new(self, frame.theme));
        let bottom = palette.legend(self, scene, frame);
        self.palette = Some(palette);
        bottom
    }

    /// Grey where there are rows but none is selected, and nothing where there are none.
    pub(crate) fn ink(&self, cell: usize, is_picked: bool) -> Option<Ink> {
        let palette = self.palette.as_ref()?;
        let opacity = if is_picked { 1.0 } else { UNPICKED };
        match palette.inks[cell] {
            Some(Ink::Solid(colour)) => Some(Ink::Solid(fade(colour, opacity))),
            Some(Ink::Hatched(colour)) => Some(Ink::Hatched(fade(colour, opacity))),
            None => (self.layers.all[cell].rows > 0.0).then(|| Ink::Solid(fade(palette.theme.total, 0.6))),
        }
    }

    /// Stripes the marks so far, if they are estimates.
    pub(crate) fn veil(&self, marks: &mut Vec<Mark>) {
        if self.layers.chosen.is_estimate {
            marks.push(Mark::Veil);
        }
    }

    /// Why no cell has a colour, if so.
    pub(crate) fn message(&self) -> Option<String> {
        let is_unfit = !self.fits.is_empty() && self.fits.iter().all(|fit| fit.values[0].is_nan());
        self.layers.message().or(is_unfit.then(|| "No cell has a fit. Point at one to see why.".to_owned()))
    }

    pub(crate) fn tooltip(&self, cell: usize, title: String, at: Point) -> Tooltip {
        let mut tooltip = self.layers.tooltip(cell, title, at);
        let (Some(fit), Some(Some(row))) = (self.fits.get(cell).filter(|_| IS_FULL), self.rows.get(cell))
        else {
            return tooltip;
        };
        if fit.rows < self.layers.chosen[cell].rows {
            tooltip.lines.push(["Rows with the values".to_owned(), format::number(fit.rows)]);
        }
        if let Some(reason) = fit.reason(self.shown.measures()) {
            tooltip.title += &["\nNo fit: ", &reason].concat();
        } else {
            let values = self.titles().into_iter().zip(fit.values);
            tooltip.lines.extend(values.map(|(title, value)| [title, format::number(value)]));
            tooltip
                .lines
                .extend(Fitter::new(&self.shown, None).details(&self.answers[0].moments[0].groups[*row]));
        }
        tooltip
    }

    /// As [`Layers::table`], with each cell's fit.
    pub(crate) fn table(
        &self,
        dimensions: &[&str],
        cells: &mut dyn Iterator<Item = usize>,
        names: &dyn Fn(usize) -> Vec<String>,
        limit: usize,
    ) -> Json {
        let titles = self.titles();
        if !IS_FULL || titles.is_empty() {
            return self.layers.table(dimensions, cells, names, limit);
        }
        let more = |cell: usize| {
            let fit = &self.fits[cell];
            let numbers = [fit.rows].into_iter().chain(fit.values).take(1 + titles.len()).map(format::number);
            numbers.chain([fit.reason(self.shown.measures()).unwrap_or_default()]).collect()
        };
        let headings = [&["Rows fitted".to_owned()], &titles[..], &["No fit".to_owned()]].concat();
        self.layers.wider_table(dimensions, cells, names, limit, (&headings, &more))
    }

    pub(crate) fn controls(&self) -> Vec<Control> {
        let mut controls = self.wanted.controls(&self.measures);
        let most = self.wanted.measures().len().saturating_sub(1);
        if self.can_compare() && most > 1 {
            let choices: Vec<_> = (1..=most).map(|rank| [rank.to_string(), format!("{rank}-D")]).collect();
            controls.push(Control::select(RANK, "Subspace", &self.rank.min(most).to_string(), &choices));
        }
        controls
    }

    pub(crate) fn settings(&self) -> Vec<(String, Json)> {
        if self.measures.len() < 2 {
            return Vec::new();
        }
        let own = [(RANK, (self.rank as u64).into()), (MARKED, self.marked.filter(&[]).to_json())];
        let all = model::KEYS.into_iter().zip(self.wanted.settings()).chain(own);
        all.map(|(name, value)| (name.to_owned(), value)).collect()
    }

    /// `others` are the view's own settings, which an error may suggest.
    pub(crate) fn set(&mut self, name: &str, value: &Json, schema: &Schema, others: &[&str]) -> Result<()> {
        if model::KEYS.contains(&name) {
            self.wanted.set(name, value, schema)?;
        } else if name == RANK {
            let rank = value.as_i64().or_else(|| value.as_str()?.parse().ok());
            let rank = rank.filter(|rank| (1..schema.measures.len() as i64).contains(rank));
            let wanted = "a whole number from 1 to one less than the number of measures";
            self.rank = rank.ok_or_else(|| value.expected(name, wanted))? as usize;
        } else if name == MARKED {
            self.marked = Selection::read(value, schema)?;
            return Ok(());
        } else {
            let known = [others, &model::KEYS, &[RANK, MARKED]].concat();
            return Err(Error::Query(unknown_name("setting", name, known.iter().copied())));
        }
        self.fit();
        Ok(())
    }
}
