//! The views that a reader adds: the shelves, and the charts that are pinned from them. They come after the spec's
//! views and are only ever hidden, so that no view's number changes.

use pocketcube_cube::{Error, IS_FULL, Json};

use super::{Dashboard, Panel};
use crate::Result;
use crate::colour::Colour;
use crate::feed::Feed;
use crate::layout::{MOST_VIEWS, Placed};
use crate::learned::has_both;
use crate::scene::Frame;
use crate::shelves::view::{CHART, SHELVES as EDITOR};

/// In the URL: the rows that a brush has lit, the chart on the shelves, and those that are pinned.
pub(super) const BRUSHED: &str = "brushed";
pub(super) const SHELVES: &str = EDITOR.name;
pub(super) const CHARTS: &str = "charts";
/// What a reader may do with a chart as a whole: pin a copy of it, take it to the shelves, or close it.
pub(super) const VERBS: [&str; 3] = ["pin chart", "edit chart", "close chart"];

impl Dashboard {
    fn add(&mut self, kind: &str, chart: &Json) -> Result<()> {
        if self.panels.iter().filter(|panel| !panel.is_hidden).count() > MOST_VIEWS {
            return Err(Error::Query("a dashboard has at most 64 views; close some".to_owned()));
        }
        let panel = Panel::new(Placed::read(&Json::object([(kind, chart.clone())]), &self.schema)?);
        self.feeds.insert(self.panels.len(), Feed::new(None, has_both(&self.schema)));
        self.panels.push(panel);
        Ok(())
    }

    pub(super) fn hide(&mut self, view: usize) {
        self.panels[view].is_hidden = true;
        self.set_idle(view, true);
    }

    pub(super) fn keep(&mut self, chart: &Json) -> Result<()> {
        self.add(CHART.name, chart)
    }

    /// The view that has the shelves, be it hidden or not.
    pub(super) fn editor(&self) -> Option<usize> {
        self.panels.iter().position(|panel| panel.placed.kind.name == SHELVES)
    }

    /// Shows the shelves with a chart on them, or for `true` as they were left.
    pub(super) fn open_shelves(&mut self, chart: &Json) -> Result<()> {
        let is_given = *chart != Json::Bool(true);
        let Some(view) = self.editor() else {
            return self.add(SHELVES, &if is_given { chart.clone() } else { Json::Object(Vec::new()) });
        };
        if is_given {
            self.set_view(view, CHART.name, chart)?;
        }
        (self.panels[view].is_hidden, self.panels[view].is_idle) = (false, false);
        Ok(())
    }

    fn chart_of(&self, view: usize) -> Json {
        self.panels[view].placed.view.settings().pop().map_or(Json::Null, |(_, chart)| chart)
    }

    /// Acts on one of the [`VERBS`].
    pub(super) fn handle(&mut self, view: usize, verb: &str) -> Result<()> {
        let chart = self.chart_of(view);
        if verb == VERBS[0] {
            return self.keep(&chart);
        } else if verb == VERBS[1] {
            self.open_shelves(&Json::Bool(true))?;
            // As an edit, it leaves the chart that was there to be gone back to.
            let edit = Json::List(vec!["source".into(), Json::Text(chart.to_string())]);
            self.editor().map_or(Ok(()), |editor| self.set_view(editor, "edit", &edit))?;
        }
        if view >= self.listed {
            self.hide(view);
        }
        Ok(())
    }

    /// The chart on the shelves that the reader has opened, and those that are pinned.
    pub(super) fn readers_charts(&self) -> (Option<Json>, Vec<Json>) {
        let shown = (self.listed..self.panels.len()).filter(|view| !self.panels[*view].is_hidden);
        let pinned = shown.clone().filter(|view| Some(*view) != self.editor());
        (
            shown.clone().find(|view| Some(*view) == self.editor()).map(|view| self.chart_of(view)),
            pinned.map(|view| self.chart_of(view)).collect(),
        )
    }

    /// With `[]`, what lies on a view's shelves; with a shelf, a place on it and whether its operator is meant, a menu;
    /// and with `["csv"]`, the chart's numbers.
    pub fn describe(&self, view: usize, question: &Json) -> Json {
        self.panels[view].placed.view.describe(question)
    }

    /// Gives a chart the whole file of another cube that its layers read.
    pub fn supply_cube(&mut self, view: usize, name: &str, bytes: &[u8]) -> Result<()> {
        self.panels[view]
            .placed
            .view
            .plot()
            .filter(|_| IS_FULL)
            .map_or(Ok(()), |plot| plot.supply(name, bytes))?;
        self.order_for(view);
        Ok(())
    }

    /// All of a chart, however far it scrolls in the frame.
    pub fn svg(&mut self, view: usize, frame: &Frame, background: Colour) -> Option<String> {
        let (scene, size) = self.panels[view].placed.view.plot().filter(|_| IS_FULL)?.scene(frame)?;
        Some(scene.to_svg(size, background))
    }
}
