//! A chart among a dashboard's views. It follows the selection, and brushes by a field.

use pocketcube_cube::{Cube, Error, Filter, Json, Key, Query, Schema};

use super::edit::{Draft, Editor, put};
use super::headers::Header;
use super::marks::Hit;
use super::plot::Plot;
use crate::Result;
use crate::brush::CLICK_PX;
use crate::colour::fade;
use crate::control::{Control, texts};
use crate::feed::{Delivery, Progress};
use crate::input::{Action, Input};
use crate::metric::State;
use crate::scene::{Extent, Frame, Point, Scene, Tooltip};
use crate::selection::Selection;
use crate::views::{Kind, Remarks, Size, View, if_full, unknown_control};

pub(crate) const CHART: Kind = Kind { name: "chart", suggest: |_| Vec::new(), read: if_full(read) };
/// The same, with the shelves around it.
pub(crate) const SHELVES: Kind = Kind { name: "shelves", ..CHART };

/// The setting of the page in view, by its place.
const PAGE: &str = "page";
/// How near to a mark the pointer must come.
const REACH_PX: f64 = 10.0;

fn read(entry: &Json, schema: &Schema) -> Result<Box<dyn View>> {
    let kind = if entry.get(CHART.name).is_some() { CHART.name } else { SHELVES.name };
    let [chart, _] = entry.only(kind, [kind, "title"])?;
    let plot = Plot::new(chart.unwrap_or(&Json::Null), schema)?;
    Ok(Box::new(ChartView {
        plot,
        editor: (kind == SHELVES.name).then(Editor::default),
        obstacle: None,
        hand: Hand::default(),
    }))
}

/// What the pointer and the keyboard are doing.
#[derive(Default)]
struct Hand {
    /// Where the marks and the headers were last drawn.
    hits: Vec<Hit>,
    headers: Vec<Header>,
    /// The mark that is pointed at.
    cursor: Option<usize>,
    /// Where a drag began, and where it is.
    drag: Option<[Point; 2]>,
    /// The values of the brush's field that it last took in, and the filter for the dashboard to take.
    keys: Vec<Key>,
    brushed: Option<Filter>,
}

struct ChartView {
    plot: Plot,
    editor: Option<Editor>,
    /// Why there is no table.
    obstacle: Option<String>,
    hand: Hand,
}

/// How far apart two areas are.
fn gap(a: [Extent; 2], b: [Extent; 2]) -> f64 {
    (0..2).map(|way| (a[way][0] - b[way][1]).max(b[way][0] - a[way][1]).max(0.0)).sum()
}

fn between([from, to]: [Point; 2]) -> [Extent; 2] {
    [0, 1].map(|way| [from[way].min(to[way]), from[way].max(to[way])])
}

impl Hand {
    /// The nearest mark, and of several under the point the smallest.
    fn nearest(&self, at: Point) -> Option<usize> {
        let cost = |hit: &Hit| {
            gap(hit.area, between([at; 2]))
                + 1e-7 * hit.area.iter().map(|[from, to]| to - from).product::<f64>()
        };
        let costs = self.hits.iter().map(cost).enumerate().filter(|(_, cost)| *cost <= REACH_PX);
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(place, _)| place)
    }

    fn header(&self, at: Point) -> Option<Header> {
        self.headers.iter().find(|header| gap(header.area, between([at; 2])) == 0.0).copied()
    }
}

impl ChartView {
    fn is_blank(&self) -> bool {
        let is_shelf = |key: &str| !matches!(key, "fields" | "filter" | "title" | "sort" | "mark");
        self.editor.is_some()
            && !self.plot.json.fields("").unwrap_or_default().iter().any(|(key, _)| is_shelf(key))
    }

    /// Lights the rows that share some marks' values of the brush's field.
    fn brush(&mut self, hits: &[usize], adds: bool) {
        let (Some((table, _)), hand) = (&self.plot.table, &mut self.hand) else { return };
        let found = hits.iter().filter_map(|hit| {
            let (facts, row) = table.facts_of(&hand.hits[*hit].record);
            facts.key(table.chart.brush?, row)
        });
        let (mut keys, mut field) = (if adds { hand.keys.clone() } else { Vec::new() }, None);
        for (bins, key) in found {
            if let Err(place) = keys.binary_search(key) {
                keys.insert(place, key.clone());
            }
            field = Some(bins);
        }
        if field.is_some() || !adds {
            hand.brushed = Some(field.map_or(Filter::default(), |bins| bins.filter(&Vec::from_iter(&keys))));
            hand.keys = keys;
        }
    }

    /// Puts the value of one header where that of another is.
    fn reorder(&mut self, from: Header, to: Header) {
        let (Some((table, _)), Some(editor)) = (&self.plot.table, &mut self.editor) else { return };
        let mut keys: Vec<Json> = (0..table.domains[from.field].keys.len() as u32)
            .map(|value| table.spell(from.field, value))
            .collect();
        let moved = keys.remove(from.value as usize);
        keys.insert(to.value as usize, moved);
        let edit = Json::List(vec![
            "order".into(),
            Json::Text(table.chart.fields[from.field].term.to_string()),
            Json::List(keys),
        ]);
        // The field and its keys are the chart's own.
        _ = editor.edit(&mut self.plot, &edit);
    }

    fn release(&mut self, ends: [Point; 2], adds: bool) {
        let (area, hand) = (between(ends), &self.hand);
        let is_click = area.iter().all(|[from, to]| to - from < CLICK_PX);
        match (hand.header(ends[0]), hand.header(ends[1])) {
            (Some(from), Some(to)) if from.field == to.field && from.value != to.value => {
                self.reorder(from, to)
            }
            (Some(_), _) => {}
            _ if is_click => self.brush(&Vec::from_iter(hand.nearest(ends[1])), adds),
            _ => self.brush(
                &Vec::from_iter((0..hand.hits.len()).filter(|hit| gap(hand.hits[*hit].area, area) == 0.0)),
                adds,
            ),
        }
    }

    fn tooltip(&self, Hit { area, pane, record }: &Hit) -> Option<Tooltip> {
        let (table, _) = self.plot.table.as_ref()?;
        let ((facts, row), mut lines) = (table.facts_of(record), Vec::new());
        for field in table.own_fields(*pane, record) {
            lines.push([table.chart.fields[field].name.clone(), facts.describe(field, row)]);
            let ends =
                facts.interval(field, row).and_then(|interval| interval.items("").ok()).unwrap_or_default();
            let ends: Vec<String> =
                ends.iter().map(|end| crate::format::rough(end.as_f64().unwrap_or(f64::NAN))).collect();
            lines.extend((!ends.is_empty()).then(|| {
                [if facts.answer.exact { "within" } else { "90% interval" }.to_owned(), ends.join(" to ")]
            }));
        }
        let keys = table.entries(*pane).into_iter().flat_map(|entry| entry.fields.iter().zip(&entry.values));
        let title = Vec::from_iter(keys.map(|(field, value)| table.label(*field, *value))).join(", ");
        Some(Tooltip { at: [area[0][1], area[1][0].max(0.0)], title, lines })
    }
}

impl View for ChartView {
    fn dimensions(&self) -> Vec<&str> {
        Vec::new()
    }

    fn title(&self) -> String {
        let chart = &self.plot.chart;
        let used =
            chart.axes.iter().rev().flat_map(super::chart::Chart::leaves).chain(chart.layers[0].shelved());
        let (mut quantities, mut keys) = (Vec::new(), Vec::new());
        for field in used.map(|field| &chart.fields[field]) {
            let names = if field.is_statistic() { &mut quantities } else { &mut keys };
            names.extend((!names.contains(&field.name)).then(|| field.name.clone()));
        }
        let made = Vec::from_iter(
            [quantities, keys].iter().filter(|names| !names.is_empty()).map(|names| names.join(", ")),
        )
        .join(" by ");
        if self.editor.is_some() {
            "Build a chart".to_owned()
        } else if chart.title.is_empty() {
            made
        } else {
            chart.title.clone()
        }
    }

    fn size(&self) -> Size {
        if self.editor.is_some() { Size::Row } else { Size::Large }
    }

    /// These only bring it the filters. It asks its own questions as it works.
    fn queries(&self, state: &State) -> Vec<Query> {
        [state.selection.filter(&[]), state.brushed.clone()]
            .map(|filter| Query { filter, ..Query::default() })
            .into()
    }

    fn receive(&mut self, delivery: &Delivery) {
        self.plot.select([0, 1].map(|place| delivery.queries[place].filter.clone()));
    }

    fn has_work(&self) -> bool {
        self.plot.is_due
    }

    fn work(&mut self, cube: &mut Cube) -> Result<Progress> {
        let was_due = self.plot.is_due;
        let outcome = self.plot.advance(cube);
        if was_due && !self.plot.is_due {
            self.obstacle = outcome.as_ref().err().map(Error::to_string);
            // These are places in the last table.
            (self.hand.hits, self.hand.headers) = Default::default();
        }
        outcome.or(Ok(Progress::Done))
    }

    fn draw(&mut self, frame: &Frame, _: &Selection) -> Scene {
        let lacks_cubes = self.plot.lacking();
        let Some(picture) = self.plot.picture(frame, false).filter(|_| !self.is_blank()) else {
            let hint = self.is_blank().then(|| "Drag a field to Columns or Rows, or click it".to_owned());
            return Scene { message: self.obstacle.clone().or(hint), lacks_cubes, ..Scene::default() };
        };
        let is_empty =
            self.plot.table.as_ref().is_some_and(|(table, _)| table.panes.iter().all(Vec::is_empty));
        let mut scene =
            Scene { lacks_cubes, message: is_empty.then(|| "No rows".to_owned()), ..picture.scene };
        [scene.content_across_px, scene.content_px] = picture.size.map(|size| Some(size.floor()));
        (self.hand.hits, self.hand.headers) = (picture.hits, picture.headers);
        match (self.hand.drag, self.hand.cursor.and_then(|cursor| self.hand.hits.get(cursor))) {
            (Some(ends), _) if ends[0] != ends[1] => {
                let is_moving = self.hand.header(ends[0]).is_some();
                if let Some([x, y]) =
                    if is_moving { self.hand.header(ends[1]).map(|it| it.area) } else { Some(between(ends)) }
                {
                    scene.rect(x, y, fade(frame.theme.accent, 0.08));
                    scene.outline(x, y, 1.0, fade(frame.theme.text, 0.5));
                }
            }
            (_, Some(hit)) => {
                let [x, y] = hit.area.map(|[from, to]| [from - 1.5, to + 1.5]);
                scene.outline(x, y, 1.0, frame.theme.text);
                (scene.tooltip, scene.pointer) = (self.tooltip(hit), "pointer");
            }
            _ => {}
        }
        scene
    }

    fn input(&mut self, input: &Input, _: &mut Selection) {
        let (hand, adds) = (&mut self.hand, input.extend || input.command);
        match input.action {
            Action::Press => (hand.drag, hand.cursor) = (Some([input.at; 2]), hand.nearest(input.at)),
            Action::Move => {
                hand.drag.iter_mut().for_each(|ends| ends[1] = input.at);
                hand.cursor = hand.nearest(input.at);
            }
            Action::Release => hand.drag.take().into_iter().for_each(|ends| self.release(ends, adds)),
            Action::Cancel => (hand.drag, hand.cursor) = (None, None),
            Action::Leave => hand.cursor = None,
            Action::Step([right, down]) => {
                let next = hand.cursor.map_or(0, |cursor| cursor.saturating_add_signed(right + down));
                hand.cursor = hand.hits.len().checked_sub(1).map(|last| next.min(last));
            }
            Action::Choose => {
                let hits = Vec::from_iter(hand.cursor.filter(|cursor| *cursor < hand.hits.len()));
                self.brush(&hits, adds);
            }
            Action::Clear => self.brush(&[], false),
        }
    }

    fn take_brush(&mut self) -> Option<Filter> {
        self.hand.brushed.take()
    }

    fn table(&self, limit: usize) -> Json {
        let (mut keys, mut columns, mut rows) = (0, Vec::new(), Vec::new());
        if let Some((table, _)) = &self.plot.table {
            let (fields, count) = table.columns();
            (keys, columns) =
                (count as u64, fields.iter().map(|field| table.chart.fields[*field].name.clone()).collect());
            let records = table.records().take(limit.saturating_add(1)).map(|record| table.facts_of(record));
            rows.extend(records.map(|(facts, row)| {
                fields.iter().map(|field| Json::Text(facts.describe(*field, row))).collect::<Json>()
            }));
        }
        let more = rows.drain(limit.min(rows.len())..).count() > 0;
        Json::object([
            ("keys", keys.into()),
            ("columns", texts(&columns)),
            ("rows", Json::List(rows)),
            ("more", Json::Bool(more)),
        ])
    }

    fn remarks(&self) -> Remarks {
        let brush = self.plot.chart.brush.filter(|_| self.editor.is_some() && self.plot.table.is_some());
        let hint = brush.map(|field| {
            format!(
                "Drag across marks to light up their {} in every chart.",
                self.plot.chart.fields[field].name
            )
        });
        Remarks {
            facts: Vec::new(),
            note: Vec::from_iter(self.plot.notes().into_iter().chain(hint)).join(" "),
        }
    }

    fn controls(&self) -> Vec<Control> {
        let (Some((table, _)), Some((field, place))) = (&self.plot.table, self.plot.page()) else {
            return Vec::new();
        };
        let stops = Vec::from_iter((0..table.domains[field].keys.len()).map(|place| place as f64));
        let slider =
            Control::spelled_slider(PAGE, &table.chart.fields[field].name, place as f64, &stops, &|it| {
                table.label(field, it as u32)
            });
        vec![slider]
    }

    fn settings(&self) -> Vec<(String, Json)> {
        let mut chart = self.plot.json.clone();
        put(
            &mut chart,
            &["at"],
            self.plot.page.clone().filter(|_| self.plot.chart.page.is_some()).unwrap_or(Json::Null),
        );
        vec![(CHART.name.to_owned(), chart)]
    }

    fn set(&mut self, name: &str, value: &Json, _: &Schema) -> Result<()> {
        match (name, &mut self.editor) {
            (PAGE, _) => {
                let ((table, _), (field, _)) = self
                    .plot
                    .table
                    .as_ref()
                    .zip(self.plot.page())
                    .ok_or_else(|| value.expected(name, "no page"))?;
                let place = value
                    .as_i64()
                    .filter(|place| (0..table.domains[field].keys.len() as i64).contains(place));
                self.plot.page = place.map(|place| table.spell(field, place as u32));
            }
            ("edit", Some(editor)) => editor.edit(&mut self.plot, value)?,
            _ if name == CHART.name => {
                self.plot.change(value)?;
                self.plot.page = self.plot.chart.at.clone();
                self.editor.iter_mut().for_each(|editor| *editor = Editor::default());
            }
            _ => return Err(unknown_control(name, &[CHART.name, PAGE])),
        }
        Ok(())
    }

    fn plot(&mut self) -> Option<&mut Plot> {
        Some(&mut self.plot)
    }

    fn describe(&self, question: &Json) -> Json {
        let draft = Draft::new(&self.plot, self.editor.as_ref().map_or(0, |editor| editor.layer));
        match (question.items("").unwrap_or_default(), &self.editor) {
            ([Json::Text(shelf), at, is_operator], _) => {
                draft.menu(shelf, at.as_i64().unwrap_or(0) as usize, *is_operator == Json::Bool(true))
            }
            ([], Some(editor)) => draft.describe(editor),
            _ => self.plot.to_csv().map_or(Json::Null, Json::Text),
        }
    }
}
