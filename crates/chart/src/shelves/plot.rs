//! A chart on its way from JSON to a picture. The command and the page both go through this.

use std::rc::Rc;

use pocketcube_cube::{Cube, Error, Filter, Json, Key, Schema};

use super::answers::{Answers, Stop};
use super::arrange::Scales;
use super::chart::Chart;
use super::inquiry::Inquiry;
use super::picture::{self, Picture};
use super::setting::Setting;
use super::sql::{self, Source};
use super::table::Table;
use crate::feed::Progress;
use crate::scene::{Frame, Scene};
use crate::{Result, format};

/// A chart of a cube. [`Self::advance`] works it out, and until that is done the other methods give nothing.
pub struct Plot {
    pub(super) setting: Setting,
    pub(super) json: Json,
    pub(super) chart: Rc<Chart>,
    /// The dashboard's selection, and the rows that a brush on any chart has lit.
    filters: [Filter; 2],
    answers: Answers,
    pub(super) is_due: bool,
    /// The last that was finished.
    pub(super) table: Option<(Table, Scales)>,
    /// The key of the page in view.
    pub(super) page: Option<Json>,
}

impl Plot {
    pub fn new(json: &Json, schema: &Schema) -> Result<Self> {
        let setting = Setting::new(schema)?;
        let chart = Rc::new(Chart::read(json, &setting)?);
        let (filters, answers, page) = (Default::default(), Answers::default(), chart.at.clone());
        Ok(Self { setting, json: json.clone(), chart, filters, answers, is_due: true, table: None, page })
    }

    /// Becomes another chart. After an error it is as it was.
    pub(super) fn change(&mut self, json: &Json) -> Result<()> {
        (self.chart, self.json) = (Rc::new(Chart::read(json, &self.setting)?), json.clone());
        self.restart();
        Ok(())
    }

    fn restart(&mut self) {
        self.answers.begin_anew();
        self.is_due = true;
    }

    pub(super) fn select(&mut self, filters: [Filter; 2]) {
        if filters != self.filters {
            self.filters = filters;
            self.restart();
        }
    }

    /// The name and the file of each other cube that its layers wait for.
    pub fn lacking(&self) -> Vec<(String, String)> {
        self.setting.cubes.iter().filter(|(name, _)| self.chart.lacking.contains(name)).cloned().collect()
    }

    /// Hands over the whole file of one of those.
    pub fn supply(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        self.setting.loaded.push((name.to_owned(), Cube::open(bytes, Some(bytes.len() as u64))?));
        self.change(&self.json.clone()).inspect_err(|_| _ = self.setting.loaded.pop())
    }

    /// Does a slice of work. After an error there is no table.
    pub fn advance(&mut self, cube: &mut Cube) -> Result<Progress> {
        let outcome = if self.is_due { self.step(cube) } else { Ok(Progress::Done) };
        if outcome.is_err() {
            (self.table, self.is_due) = (None, false);
        }
        outcome
    }

    fn step(&mut self, cube: &mut Cube) -> Result<Progress> {
        let progress = self.answers.advance(cube, &mut self.setting.loaded)?;
        if progress != Progress::Done {
            return Ok(progress);
        }
        self.answers.rewind();
        let (chart, [selection, brushed]) = (&*self.chart, &self.filters);
        let (domains, layers) = (chart.fields.iter().map(|_| None).collect(), 0..chart.layers.len());
        let inquiry =
            Inquiry { chart, setting: &self.setting, answers: &mut self.answers, selection, domains, layers };
        match Table::new(&self.chart, inquiry, brushed) {
            Err(Stop::Wait) => Ok(Progress::Busy),
            Err(Stop::Refused(error)) => Err(error),
            Ok(mut table) => {
                let scales = table.arrange();
                (self.table, self.is_due) = (Some((table, scales)), false);
                Ok(Progress::Done)
            }
        }
    }

    /// The page's field, and the place in its domain of the page in view.
    pub(super) fn page(&self) -> Option<(usize, usize)> {
        let (table, _) = self.table.as_ref()?;
        let (field, wanted) = (table.chart.page?, self.page.as_ref().map(Json::to_string));
        let is_wanted = |value: &u32| Some(table.spell(field, *value).to_string()) == wanted;
        let pages = table.domains[field].keys.len() as u32;
        (pages > 0).then(|| (field, (0..pages).find(is_wanted).unwrap_or(0) as usize))
    }

    /// One that stands alone has the chart's title and its page above it.
    pub(super) fn picture(&self, frame: &Frame, stands_alone: bool) -> Option<Picture> {
        let ((table, scales), page) = (self.table.as_ref()?, self.page());
        let named = page.map(|(field, place)| {
            format!("{}: {}", table.chart.fields[field].name, table.label(field, place as u32))
        });
        let parts =
            [Some(table.chart.title.clone()), named, table.is_estimate().then(|| "≈ estimated".to_owned())];
        let heading =
            Vec::from_iter(parts.into_iter().flatten().filter(|part| stands_alone && !part.is_empty()))
                .join(" · ");
        Some(picture::draw(table, scales, &self.setting, frame, page.map_or(0, |(_, place)| place), &heading))
    }

    /// All of the chart, and its size: that of the frame, or more if it would have to scroll there.
    pub fn scene(&self, frame: &Frame) -> Option<(Scene, [f64; 2])> {
        let mut frame = Frame { scroll_px: [0.0; 2], ..*frame };
        loop {
            let Picture { scene, size, .. } = self.picture(&frame, true)?;
            if size[0] <= frame.width_px + 0.5 && size[1] <= frame.height_px + 0.5 {
                return Some((scene, [frame.width_px, size[1].ceil()]));
            }
            (frame.width_px, frame.height_px) =
                (frame.width_px.max(size[0].ceil()), frame.height_px.max(size[1].ceil()));
        }
    }

    /// The columns, rows and panes.
    pub fn to_json(&self) -> Option<Json> {
        self.table.as_ref().map(|(table, _)| table.to_json())
    }

    pub fn to_csv(&self) -> Option<String> {
        self.table.as_ref().map(|(table, _)| table.to_csv())
    }

    pub fn to_sql(&self, source: &Source) -> Option<String> {
        self.table.as_ref().map(|(table, _)| sql::statements(table, &self.setting.schema, source))
    }

    /// What a reader should know that the picture does not show.
    pub fn notes(&self) -> Vec<String> {
        let Some((table, scales)) = &self.table else { return Vec::new() };
        let mut notes = Vec::new();
        let mut count = |count: usize, what: &str| {
            notes.extend((count > 0).then(|| format!("Not drawn, {what}: {}.", format::number(count as f64))))
        };
        count(scales.unplaced, "for want of a value along an axis");
        for (field, outlines) in table.outlines.iter().flatten() {
            let is_known = |key: &&Key| matches!(key, Key::Text(name) if outlines.iter().any(|outline| *outline.name == **name));
            count(
                table.domains[*field].keys.iter().filter(|key| !is_known(key)).count(),
                "for want of an outline",
            );
        }
        for field in table.chart.layers.iter().filter_map(|layer| layer.on(super::chart::Channel::Image)) {
            let is_allowed = |key: &&Key| matches!(key, Key::Text(address) if self.setting.allows(address));
            count(
                table.domains[field].keys.iter().filter(|key| !is_allowed(key)).count(),
                "as the spec's `images` does not allow their addresses",
            );
        }
        notes.extend(
            table.is_estimate().then(|| "These numbers are the learned model's estimates.".to_owned()),
        );
        for warning in table.facts.iter().flat_map(|facts| &facts.answer.warnings) {
            let named = warning
                .strip_prefix("select.")
                .and_then(|it| it.split_once(':'))
                .and_then(|(field, rest)| Some((field.parse::<usize>().ok()?, rest)));
            let note = named.map_or(warning.clone(), |(field, rest)| {
                [&table.chart.fields[field].name, ":", rest].concat()
            }) + ".";
            notes.extend((!notes.contains(&note)).then_some(note));
        }
        notes
    }
}

pub(super) fn refuse<T>(cause: &str) -> Result<T> {
    Err(Error::Query(cause.to_owned()))
}
