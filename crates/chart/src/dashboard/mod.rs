//! The views of one cube, linked by one selection. The page tells it what the reader does, and shows what it says.

mod charts;
mod saved;

use pocketcube_cube::{Cube, Error, IS_FULL, Json, Schema, Shape};

use self::charts::{BRUSHED, SHELVES, VERBS};
use crate::control::{Control, PIN, texts};
use crate::feed::{Feed, Progress};
use crate::input::Input;
use crate::layout::{Layout, Placed, SMOOTHED};
use crate::learned::{badge, explain, has_both, is_budgeted};
use crate::metric::{Metric, State};
use crate::scene::{Frame, Scene};
use crate::selection::Selection;
use crate::summary::count;
use crate::views::{Remarks, Size};
use crate::{Result, format};

/// The switch that lays the model's predictions over the exact numbers, and its name in the URL.
const PREDICTIONS: &str = "predictions";
/// The selection's name, in the URL and as a setting.
const FILTER: &str = "filter";

struct Panel {
    placed: Placed,
    /// The view's settings before the reader touched them.
    defaults: Vec<(String, Json)>,
    /// Whether it has changed since it was last drawn.
    stale: bool,
    /// Whether it is out of sight, and so asks for nothing.
    is_idle: bool,
    /// The height that its last picture asked for. It keeps it without one, or the views below would jump.
    content_px: Option<f64>,
    /// Whether the reader has closed it. It is idle too.
    is_hidden: bool,
}

impl Panel {
    fn new(placed: Placed) -> Self {
        Self {
            defaults: placed.view.settings(),
            placed,
            stale: true,
            is_idle: false,
            content_px: None,
            is_hidden: false,
        }
    }
}

/// Views are numbered from 0, in the order of [`Self::outline`].
pub struct Dashboard {
    schema: Schema,
    state: State,
    default_metric: Metric,
    panels: Vec<Panel>,
    /// How many of them the spec lists, or the page chose.
    listed: usize,
    /// One for each panel, then one for the summary.
    feeds: Vec<Feed>,
    /// The feed to serve next. They take turns, so that none starves under a moving brush.
    turn: usize,
    notice: Option<String>,
}

fn controls(controls: Vec<Control>) -> Json {
    controls.into_iter().map(|control| control.0).collect()
}

fn optional(text: Option<&str>) -> Json {
    text.map_or(Json::Null, Json::from)
}

fn describe(selection: &Selection) -> String {
    let picks: Vec<_> =
        selection.0.iter().map(|pick| format!("{} {}", pick.dimension, pick.describe())).collect();
    if picks.is_empty() { "all rows".to_owned() } else { picks.join("; ") }
}

impl Dashboard {
    pub fn new(schema: &Schema) -> Result<Self> {
        if !IS_FULL && schema.learned.is_some() {
            return Err(Error::Lean);
        }
        let Layout { views, metric, notice } = Layout::new(schema)?;
        let feed = |outlined| Feed::new(outlined, has_both(schema));
        let mut dashboard = Self {
            schema: schema.clone(),
            state: State { metric: metric.clone(), ..State::default() },
            default_metric: metric,
            feeds: views.iter().map(|placed| placed.view.outlined()).chain([None]).map(feed).collect(),
            listed: views.len(),
            panels: views.into_iter().map(Panel::new).collect(),
            turn: 0,
            notice,
        };
        dashboard.order();
        Ok(dashboard)
    }

    /// The title, and each view's kind and size. It changes only as the reader adds views.
    pub fn outline(&self) -> Json {
        let view = |Panel { placed, .. }: &Panel| {
            let size = placed.view.size();
            Json::object([
                ("kind", placed.kind.name.into()),
                ("wide", Json::Bool(size.is_wide())),
                ("tall", Json::Bool(size.is_tall())),
                ("row", Json::Bool(size == Size::Row)),
                ("model", Json::Bool(placed.is_model())),
            ])
        };
        Json::object([
            ("title", self.schema.title.as_str().into()),
            ("learned", Json::Bool(self.schema.learned.is_some())),
            ("listed", (self.listed as u64).into()),
            ("views", self.panels.iter().map(view).collect()),
        ])
    }

    /// Orders what the views now need. Feeds ignore an order that they have already met.
    fn order(&mut self) {
        (0..self.feeds.len()).for_each(|feed| self.order_for(feed));
    }

    fn order_for(&mut self, feed: usize) {
        let queries = match self.panels.get(feed) {
            Some(panel) if panel.is_idle => return,
            Some(panel) => panel.placed.view.queries(&self.state),
            None => self.state.layers(&[]),
        };
        self.feeds[feed].order(queries, &self.state.metric);
        self.feeds[feed].is_working |=
            self.panels.get(feed).is_some_and(|panel| panel.placed.view.has_work());
    }

    /// An idle view runs no queries and asks for no bytes. It catches up when it is woken.
    pub fn set_idle(&mut self, view: usize, is_idle: bool) {
        let is_idle = is_idle || self.panels[view].is_hidden;
        self.panels[view].is_idle = is_idle;
        if is_idle {
            self.panels[view].stale |= self.feeds[view].is_pending();
            self.feeds[view].cancel();
        }
        self.order_for(view);
    }

    fn changed(&mut self) {
        // A model in sight looks the same until its answers come.
        self.panels.iter_mut().for_each(|panel| panel.stale |= panel.is_idle || !panel.placed.is_model());
        self.order();
    }

    pub fn is_pending(&self) -> bool {
        self.feeds.iter().any(Feed::is_pending)
    }

    /// Does a slice of work. It asks for bytes only when every view that has work waits, so that they come together.
    /// A query that fails is reported in its view, and the others go on.
    pub fn advance(&mut self, cube: &mut Cube) -> Progress {
        let count = self.feeds.len();
        let is_ready =
            |index: &usize| self.feeds[*index].is_pending() && self.feeds[*index].waiting.is_none();
        let Some(index) = (self.turn..self.turn + count).map(|index| index % count).find(is_ready) else {
            let ranges: Vec<_> =
                self.feeds.iter_mut().filter_map(|feed| feed.waiting.take()).flatten().collect();
            return if self.is_pending() { Progress::Need(ranges) } else { Progress::Done };
        };
        self.turn = index;
        if self.feeds[index].advance(cube) {
            self.turn += 1;
            if let Some(panel) = self.panels.get_mut(index) {
                if self.feeds[index].failure.is_none() {
                    panel.placed.view.receive(&self.feeds[index].last);
                }
                panel.stale = true;
            }
            // What a view has learned may raise a further question, and an estimate may give way to the cells.
            self.order_for(index);
        }
        if let Some(panel) = self.panels.get_mut(index) {
            // Long work must leave the other views their turns.
            self.turn += usize::from(self.feeds[index].is_working);
            if self.feeds[index].work(cube, panel.placed.view.as_mut()) {
                panel.stale = true;
                self.order_for(index);
            }
        }
        if let Some(shapes) = self.feeds[index].outlines.take() {
            self.give_outlines(index, &shapes);
        }
        Progress::Busy
    }

    fn give_outlines(&mut self, view: usize, shapes: &[Shape]) {
        self.panels[view].placed.view.receive_outlines(shapes);
        self.panels[view].stale = true;
    }

    /// Gives a map that lacks borders the world's, encoded as a cube's outlines are.
    pub fn supply_borders(&mut self, view: usize, bytes: &[u8]) -> Result<()> {
        let shapes =
            Shape::decode(bytes).ok_or_else(|| Error::File("the file of borders is damaged".to_owned()))?;
        self.give_outlines(view, &shapes);
        Ok(())
    }

    /// What stands above the views, and which of them must be drawn again.
    pub fn summary(&self) -> Json {
        let (selected, details) =
            count(&self.feeds[self.panels.len()].last, &self.state, self.schema.rows as f64);
        let chips =
            self.state.selection.0.iter().map(|pick| texts(&[pick.dimension.clone(), pick.describe()]));
        let failure = self.feeds[self.panels.len()].failure.as_ref().map(Error::to_string);
        let predicts = || Control::toggle(PREDICTIONS, "Predictions", self.state.predicts);
        let mut switches = Vec::from_iter(self.schema.learned.is_some().then(predicts));
        switches.extend((!self.schema.measures.is_empty()).then(|| self.state.metric.control(&self.schema)));
        switches.extend(
            self.editor()
                .is_none_or(|view| self.panels[view].is_hidden)
                .then(|| Control::button(SHELVES, "Build a chart")),
        );
        let is_placeholder_in_sight = |panel: &Panel| !panel.is_idle && panel.placed.is_model();
        let is_awaited = |feed: &Feed| Json::Bool(feed.is_pending() && !feed.is_standing_in());
        Json::object([
            ("selected", selected.as_str().into()),
            ("total", format::number(self.schema.rows as f64).as_str().into()),
            ("details", texts(&details)),
            ("chips", chips.collect()),
            ("pinned", optional(self.state.pinned.as_ref().map(describe).as_deref())),
            (BRUSHED, optional(self.state.brushed.0.first().map(|(name, _)| name.as_str()))),
            ("hidden", self.panels.iter().map(|panel| Json::Bool(panel.is_hidden)).collect()),
            ("controls", controls(switches)),
            ("notice", optional(failure.as_deref().or(self.notice.as_deref()))),
            ("needsFullEngine", Json::Bool(!IS_FULL && self.panels.iter().any(is_placeholder_in_sight))),
            ("stale", self.panels.iter().map(|panel| Json::Bool(panel.stale)).collect()),
            ("pending", self.feeds.iter().map(is_awaited).collect()),
        ])
    }

    /// A view's heading and controls, and the figures and the note that go with its picture.
    pub fn heading(&self, view: usize) -> Json {
        let has_failed = self.feeds[view].failure.is_some();
        let last = &self.feeds[view].last;
        let badge = (IS_FULL && last.is_estimate()).then(|| badge(&self.schema, &last.metric));
        let placed @ Placed { view, title, .. } = &self.panels[view].placed;
        let Remarks { facts, note } = view.remarks();
        let fact = |(label, value): (&str, String)| {
            texts(&[label.to_owned(), if has_failed { format::UNDEFINED.to_owned() } else { value }])
        };
        Json::object([
            ("title", title.clone().unwrap_or_else(|| view.title()).as_str().into()),
            ("controls", controls(view.controls())),
            ("facts", facts.into_iter().map(fact).collect()),
            ("note", note.as_str().into()),
            ("badge", badge.unwrap_or(Json::Null)),
            (SMOOTHED, placed.is_smoothed().map_or(Json::Null, Json::Bool)),
        ])
    }

    /// A view's picture, and what the page shows around it.
    pub fn draw(&mut self, view: usize, frame: &Frame) -> (Scene, Json) {
        let (panel, is_fed) = (&mut self.panels[view], !self.feeds[view].last.answers.is_empty());
        panel.stale = false;
        let scene =
            if is_fed { panel.placed.view.draw(frame, &self.state.selection) } else { Scene::default() };
        panel.content_px = if is_fed { scene.content_px } else { panel.content_px };
        let content_px = panel.content_px;
        // Scrolling may have brought a view to rows that it lacks.
        self.order_for(view);
        let tooltip = scene.tooltip.as_ref().map_or(Json::Null, |tooltip| {
            Json::object([
                ("at", tooltip.at.into_iter().collect()),
                ("title", tooltip.title.as_str().into()),
                ("lines", tooltip.lines.iter().map(|line| texts(line)).collect()),
            ])
        });
        // That a budget left something out is no fault.
        let (failure, reason) = match &self.feeds[view].failure {
            Some(Error::Query(reason)) if is_budgeted(&self.schema) => (None, Some(explain(reason))),
            failure => (failure.as_ref().map(Error::to_string), None),
        };
        let around = Json::object([
            ("failure", optional(failure.as_deref())),
            ("loaded", Json::Bool(is_fed || reason.is_some())),
            ("tooltip", tooltip),
            ("pointer", scene.pointer.into()),
            ("message", optional(reason.as_deref().or(scene.message.as_deref()))),
            ("lacksBorders", Json::Bool(scene.lacks_borders)),
            (
                "lacksCubes",
                scene.lacks_cubes.iter().map(|(name, file)| texts(&[name.clone(), file.clone()])).collect(),
            ),
            (
                "images",
                scene
                    .images
                    .iter()
                    .map(|(address, [x, y])| {
                        Json::List(vec![
                            address.as_str().into(),
                            x[0].into(),
                            y[0].into(),
                            (x[1] - x[0]).into(),
                        ])
                    })
                    .collect(),
            ),
            ("contentWidth", scene.content_across_px.map_or(Json::Null, Json::from)),
            ("contentHeight", content_px.map_or(Json::Null, Json::from)),
            ("scrollTo", scene.scroll_to_px.map_or(Json::Null, Json::from)),
        ]);
        (scene, around)
    }

    /// A view's numbers as text: its first `limit` rows.
    pub fn table(&self, view: usize, limit: usize) -> Json {
        // After a failure the view still holds the numbers of an earlier selection.
        self.panels[view].placed.view.table(if self.feeds[view].failure.is_some() { 0 } else { limit })
    }

    pub fn input(&mut self, view: usize, input: &Input) {
        let before = self.state.selection.clone();
        self.panels[view].placed.view.input(input, &mut self.state.selection);
        self.panels[view].stale = true;
        let brushed = self.panels[view].placed.view.take_brush();
        if brushed.map(|brushed| self.state.brushed = brushed).is_some() || self.state.selection != before {
            self.changed();
        } else {
            self.order_for(view);
        }
    }

    /// Magnifies a map, and carries what lies at one point to another. Without points, the middle stays.
    pub fn zoom(&mut self, view: usize, factor: f64, points: Option<[[f64; 2]; 2]>) {
        if factor.is_normal() && factor > 0.0 {
            self.panels[view].placed.view.zoom(factor, points);
            self.panels[view].stale = true;
            self.order_for(view);
        }
    }

    /// Gives a new value to a view's control, or to one of the summary's.
    pub fn set(&mut self, view: Option<usize>, name: &str, value: &Json) -> Result<()> {
        if name == PIN {
            self.state.pinned = (*value == Json::Bool(true)).then(|| self.state.selection.clone());
        }
        match view {
            None if name == PIN => {}
            None if name == FILTER => self.state.selection = Selection::read(value, &self.schema)?,
            None if name == PREDICTIONS => self.predict(value)?,
            None if name == BRUSHED => self.state.brushed.0.clear(),
            None if name == SHELVES => self.open_shelves(value)?,
            Some(view) if VERBS.contains(&name) => self.handle(view, name)?,
            Some(view) => self.set_view(view, name, value)?,
            None => {
                self.state.metric = Metric::read(&Json::parse(&value.name(name)?, name)?, &self.schema, name)?
            }
        }
        self.changed();
        Ok(())
    }

    fn set_view(&mut self, view: usize, name: &str, value: &Json) -> Result<()> {
        let panel = &mut self.panels[view];
        panel.stale = true;
        if name != SMOOTHED {
            return panel.placed.view.set(name, value, &self.schema);
        }
        panel.placed.smooth(value, &self.schema)?;
        (panel.content_px, self.feeds[view]) = (None, Feed::new(None, has_both(&self.schema)));
        Ok(())
    }

    fn predict(&mut self, on: &Json) -> Result<()> {
        let Json::Bool(on) = *on else { return Err(on.expected(PREDICTIONS, "true or false")) };
        if on && self.schema.learned.is_none() {
            return Err(Error::Query("predictions: this cube has no learned model".to_owned()));
        }
        self.state.predicts = on;
        Ok(())
    }

    /// Drops the pick on a dimension, or all picks.
    pub fn clear(&mut self, dimension: Option<&str>) {
        self.state.selection.0.retain(|pick| dimension.is_some_and(|name| name != pick.dimension));
        self.changed();
    }
}
