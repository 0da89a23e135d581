//! A dashboard's state as JSON, for the URL.

use pocketcube_cube::{Error, Filter, Json};

use super::charts::{BRUSHED, CHARTS, SHELVES};
use super::{Dashboard, FILTER, PREDICTIONS};
use crate::Result;
use crate::layout::SMOOTHED;
use crate::metric::{Metric, State};
use crate::selection::Selection;

impl Dashboard {
    /// All that the reader has changed, for the URL. Its `filter` is a query's.
    pub fn save(&self) -> Json {
        let mut views = Vec::new();
        for (index, panel) in self.panels[..self.listed].iter().enumerate() {
            let mut settings = panel.placed.settings();
            settings.retain(|setting| !panel.defaults.contains(setting));
            if !settings.is_empty() {
                views.push((index.to_string(), Json::Object(settings)));
            }
        }
        let pinned = self.state.pinned.as_ref().map_or(Json::Null, |pinned| pinned.filter(&[]).to_json());
        let (shelves, charts) = self.readers_charts();
        let fields = [
            (FILTER, !self.state.selection.0.is_empty(), self.state.selection.filter(&[]).to_json()),
            ("pinned", self.state.pinned.is_some(), pinned),
            ("show", self.state.metric != self.default_metric, self.state.metric.to_json()),
            (PREDICTIONS, self.state.predicts, Json::Bool(true)),
            (BRUSHED, !self.state.brushed.0.is_empty(), self.state.brushed.to_json()),
            (SHELVES, shelves.is_some(), shelves.unwrap_or(Json::Null)),
            (CHARTS, !charts.is_empty(), Json::List(charts)),
            ("views", !views.is_empty(), Json::Object(views)),
        ];
        let changed = fields.into_iter().filter(|(_, is_changed, _)| *is_changed);
        Json::Object(changed.map(|(name, _, value)| (name.to_owned(), value)).collect())
    }

    /// Goes back to what [`Self::save`] gave. After an error the dashboard is as it was when new.
    pub fn restore(&mut self, saved: &str) -> Result<()> {
        self.reset();
        let outcome = self.read(saved);
        if outcome.is_err() {
            self.reset();
        }
        self.changed();
        outcome
    }

    fn reset(&mut self) {
        self.state = State { metric: self.default_metric.clone(), ..State::default() };
        (self.listed..self.panels.len()).for_each(|view| self.hide(view));
        for view in 0..self.listed {
            let panel = &mut self.panels[view];
            panel.stale = true;
            let closing =
                (panel.placed.is_smoothed() == Some(true)).then(|| (SMOOTHED.to_owned(), Json::Bool(false)));
            for (name, value) in closing.into_iter().chain(panel.defaults.clone()) {
                // The view itself gave these values.
                _ = self.set_view(view, &name, &value);
            }
        }
    }

    fn read(&mut self, saved: &str) -> Result<()> {
        let json = Json::parse(saved, "it")?;
        let [filter, pinned, show, predictions, views, brushed, shelves, charts] = json
            .only("the state", [FILTER, "pinned", "show", PREDICTIONS, "views", BRUSHED, SHELVES, CHARTS])?;
        self.state.brushed = brushed.map_or(Ok(Filter::default()), Filter::from_json)?;
        self.state.brushed.0.iter().try_for_each(|(name, _)| self.schema.dimension(name).map(drop))?;
        shelves.map_or(Ok(()), |chart| self.open_shelves(chart))?;
        charts
            .map_or(Ok(&[][..]), |charts| charts.items(CHARTS))?
            .iter()
            .try_for_each(|chart| self.keep(chart))?;
        predictions.map_or(Ok(()), |on| self.predict(on))?;
        self.state.pinned = pinned.map(|pinned| Selection::read(pinned, &self.schema)).transpose()?;
        if let Some(filter) = filter {
            self.state.selection = Selection::read(filter, &self.schema)?;
        }
        if let Some(show) = show {
            self.state.metric = Metric::read(show, &self.schema, "show")?;
        }
        for (index, settings) in views.map_or(Ok(&[][..]), |views| views.fields("views"))? {
            let view = index.parse().ok().filter(|view: &usize| *view < self.listed);
            let view = view.ok_or_else(|| Error::Query(format!("there is no view {index}")))?;
            for (name, value) in settings.fields("views")? {
                self.set_view(view, name, value)?;
            }
        }
        Ok(())
    }
}
