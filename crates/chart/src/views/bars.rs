//! A sorted list of categories, each with its bar. Only the rows in sight are drawn.

use std::cmp::Ordering;

use pocketcube_cube::{Answer, Coarsening, Grid, Grouping, Json, Key, Level, Query, Schema};

use super::{Kind, Size, View, subject, suited, unknown_control};
use crate::axis::named_categories;
use crate::colour::fade;
use crate::control::Control;
use crate::feed::Delivery;
use crate::input::{Action, Input};
use crate::layer::Layer;
use crate::layers::{Layers, shrink_note, total_colour};
use crate::learned::finest_answered;
use crate::metric::{Metric, State};
use crate::scale::{Linear, order};
use crate::scene::{Align, BODY_PX, Frame, SMALL_PX, Scene, Shape};
use crate::selection::{Pick, Selection, describe_key};
use crate::{Result, format};

pub(super) const KIND: Kind = Kind { name: "bars", suggest: |schema| suited(schema, is_category), read };

/// A list no longer than this needs neither height nor controls.
const SHORT_LIST: u32 = 7;
const ROW_PX: f64 = 22.0;
/// The titles above the rows, which do not scroll.
const HEAD_PX: f64 = 20.0;
const SORTS: [[&str; 2]; 4] =
    [["largest", "Largest"], ["smallest", "Smallest"], ["rows", "Most rows"], ["name", "A to Z"]];

fn is_category(grid: &Grid) -> bool {
    matches!(grid, Grid::Category { .. })
}

/// Unlike `str::to_lowercase`, this needs no tables for the context of a letter.
fn fold_case(text: &str) -> String {
    text.chars().flat_map(char::to_lowercase).collect()
}

fn read(entry: &Json, schema: &Schema) -> Result<Box<dyn View>> {
    let [_, _, sort] = entry.only(KIND.name, [KIND.name, "title", "sort"])?;
    let dimension = subject(entry, schema, KIND.name, is_category, "a dimension of categories")?;
    let all = named_categories(dimension);
    let named = match finest_answered(schema, schema.dimension(&dimension.name)?) {
        Grid::Category { top: Some(top) } => top.min(all),
        _ => all,
    };
    let in_head = match dimension.levels[..] {
        [_, .., Level { grid: Grid::Category { top: Some(top) }, .. }] => top.min(named),
        _ => named,
    };
    let mut bars = Bars {
        name: dimension.name.clone(),
        named,
        is_cut: named < all,
        in_head,
        is_short: dimension.levels[0].bins <= SHORT_LIST,
        sort: SORTS[0][0],
        ..Bars::default()
    };
    sort.map_or(Ok(()), |sort| bars.set("sort", sort, schema))?;
    Ok(Box::new(bars))
}

#[derive(Default)]
struct Bars {
    name: String,
    named: u32,
    /// Whether a budget has left the list with only that many of the commonest categories.
    is_cut: bool,
    /// How many of the commonest categories are in the file's head. The rest wait until they could matter.
    in_head: u32,
    is_short: bool,
    sort: &'static str,
    search: String,
    /// Whether the reader has come near the end of the commonest categories.
    scrolled_far: bool,
    /// Whether `keys` holds only those in the head.
    is_folded: bool,
    /// In key order, as are the layers.
    keys: Vec<Key>,
    layers: Layers,
    /// Indexes of the keys that match the search, from the top down.
    list: Vec<usize>,
    /// The width of the names, once measured.
    names_px: Option<f64>,
    /// How far the list was scrolled when it was drawn.
    scroll_px: f64,
    /// A row of the list.
    cursor: Option<usize>,
    pressed: Option<usize>,
    /// Whether to scroll the cursor into sight.
    reveal: bool,
}

const GRID: Grid = Grid::Category { top: None };

impl Bars {
    fn describe(&self, index: usize) -> String {
        describe_key(&GRID, &self.keys[index])
    }

    fn arrange(&mut self) {
        let Layers { all, chosen, .. } = &self.layers;
        let falling =
            |a: f64, b: f64| a.is_nan().cmp(&b.is_nan()).then(b.partial_cmp(&a).unwrap_or(Ordering::Equal));
        let rank: Vec<f64> = (chosen.iter())
            .map(|tally| match self.sort {
                "largest" => tally.value,
                "smallest" => -tally.value,
                _ => tally.rows,
            })
            .collect();
        let mut list = match self.sort {
            "name" => (0..all.len()).collect(),
            _ => order(all.len(), &|a, b| falling(rank[a], rank[b]).then(falling(all[a].rows, all[b].rows))),
        };
        let sought = fold_case(self.search.trim());
        list.retain(|index| {
            let is_rest = (self.is_folded || self.is_cut) && self.keys[*index] == Key::Other;
            !is_rest && (sought.is_empty() || fold_case(&self.describe(*index)).contains(&sought))
        });
        self.cursor = self.cursor.filter(|row| *row < list.len());
        self.list = list;
    }

    fn row_at(&self, y: f64) -> Option<usize> {
        let row = ((y - HEAD_PX + self.scroll_px) / ROW_PX) as usize;
        (y >= HEAD_PX && row < self.list.len()).then_some(row)
    }

    /// Picks just this row, or lets go of it if it is all that is picked; with `flip`, adds or removes it.
    fn choose(&self, row: usize, flip: bool, selection: &mut Selection) {
        let Some(key) = self.list.get(row).map(|index| &self.keys[*index]) else { return };
        let mut pick = selection.get(&self.name).cloned().unwrap_or_else(|| Pick::none(&self.name, GRID));
        if pick.keys.contains(key) && (flip || pick.keys.len() == 1) {
            pick.keys.retain(|other| other != key);
        } else {
            pick.keys.retain(|_| flip);
            pick.keys.push(key.clone());
        }
        selection.set(pick);
    }

    fn draw_row(
        &self,
        scene: &mut Scene,
        frame: &Frame,
        row: usize,
        x: &Linear,
        shrink: f64,
        is_picked: Option<bool>,
    ) {
        let (index, theme) = (self.list[row], frame.theme);
        let top = HEAD_PX + row as f64 * ROW_PX - self.scroll_px;
        let (middle, whole) = (top + ROW_PX / 2.0, [0.0, frame.width_px]);
        let clip = |from: f64, to: f64| [(top + from).max(HEAD_PX), top + to];
        if self.cursor == Some(row) {
            scene.rect(whole, clip(0.0, ROW_PX), fade(theme.text, 0.07));
            scene.tooltip =
                Some(self.layers.tooltip(index, self.describe(index), [frame.width_px / 2.0, top + ROW_PX]));
        }
        if is_picked == Some(true) {
            scene.rect(whole, clip(0.0, ROW_PX), fade(theme.accent, 0.12));
        }
        if middle < HEAD_PX + 2.0 {
            return;
        }
        let Layers { all, chosen, predicted, .. } = &self.layers;
        let (total, value, across) =
            (all[index].value / shrink, chosen[index].value, clip(4.0, ROW_PX - 4.0));
        let mut bar = |layer: &Layer, value: f64, colour| {
            (!value.is_nan()).then(|| scene.bar([x.at(0.0), x.at(value)], across, colour, layer.is_estimate));
        };
        bar(all, total, total_colour(theme, shrink));
        match is_picked {
            Some(false) if self.layers.filtered => bar(chosen, value, fade(theme.accent, 0.3)),
            Some(false) => {}
            _ => bar(chosen, value, theme.accent),
        }
        for (layer, colour) in [(Some(chosen), fade(theme.text, 0.8)), (predicted.as_ref(), theme.model)] {
            if let Some(ends) = layer.and_then(|layer| layer.interval(index)) {
                scene.whisker(0, x, ends, across, colour);
            }
        }
        if let Some(at) = predicted.as_ref().map(|layer| x.at(layer[index].value)).filter(|at| !at.is_nan()) {
            scene.rect([at - 1.0, at + 1.0], across, theme.model);
        }
        if value / total > 1.0 {
            scene.rect([x.at(total) - 0.5, x.at(total) + 0.5], across, theme.total);
        }
        let is_named = matches!(self.keys[index], Key::Text(_));
        let name = if is_named { self.describe(index) } else { format!("({})", self.describe(index)) };
        let is_plain = is_named && is_picked != Some(false) && self.layers.chosen[index].rows > 0.0;
        scene.shapes.push(Shape::Text {
            text: frame.fit(&name, BODY_PX, x.range[0] - 12.0),
            at: [4.0, middle],
            align: Align::Left,
            size_px: BODY_PX,
            colour: if is_plain { theme.text } else { theme.muted },
        });
        let value = if self.layers.metric == Metric::Count { chosen[index].rows.round() } else { value };
        let text = if value.abs() < if chosen.is_estimate { 1e3 } else { 1e6 } && value.fract() == 0.0 {
            format::number(value)
        } else {
            format::compact(value)
        };
        let text = if value.is_nan() { text } else { [chosen.sign(), &text].concat() };
        scene.label(&text, [frame.width_px - 4.0, middle], Align::Right, theme.muted);
    }
}

impl View for Bars {
    fn dimensions(&self) -> Vec<&str> {
        vec![&self.name]
    }

    fn size(&self) -> Size {
        if self.is_short { Size::Small } else { Size::Tall }
    }

    fn queries(&self, state: &State) -> Vec<Query> {
        // Under a filter or another order, the top of the list may be any category at all.
        let is_filtered = state.selection.0.iter().any(|pick| pick.dimension != self.name);
        let by_rows = self.sort == "rows" || (self.sort == "largest" && state.metric == Metric::Count);
        let top_will_do = by_rows && !is_filtered && !self.scrolled_far && self.search.is_empty();
        let top = if top_will_do { self.in_head } else { self.named };
        let coarsening = (top < self.named || self.is_cut).then_some(Coarsening::Top(top));
        state.layers(&[Grouping { dimension: self.name.clone(), coarsening, ..Grouping::default() }])
    }

    fn receive(&mut self, delivery: &Delivery) {
        let keys = &delivery.answers[0].keys[0].keys;
        if self.keys != *keys {
            (self.keys, self.names_px) = (keys.clone(), None);
        }
        self.is_folded =
            matches!(delivery.queries[0].by[0].coarsening, Some(Coarsening::Top(top)) if top < self.named);
        // Both answers are in key order, so each search goes on from the last.
        let mut from = 0;
        let mut index = |answer: &Answer, row: usize| {
            let key = &answer.keys[0].keys[row];
            let start = if row == 0 { 0 } else { from };
            from = start + keys[start..].iter().position(|other| other == key)?;
            (!(self.is_folded || self.is_cut) || *key != Key::Other).then_some(from)
        };
        self.layers = Layers::new(delivery, keys.len(), &mut index);
        self.arrange();
    }

    fn draw(&mut self, frame: &Frame, selection: &Selection) -> Scene {
        let (mut scene, room) = (Scene::default(), frame.height_px - HEAD_PX);
        let unseen = if self.is_folded && self.search.is_empty() { self.named - self.in_head } else { 0 };
        let content = (self.list.len() + unseen as usize) as f64 * ROW_PX;
        self.scroll_px = frame.scroll_px[1].min(content - room).max(0.0);
        if let Some(top) = self.cursor.filter(|_| self.reveal).map(|row| row as f64 * ROW_PX) {
            self.scroll_px = self.scroll_px.max(top + ROW_PX - room).min(top);
            scene.scroll_to_px = Some(self.scroll_px);
        }
        self.reveal = false;
        let rows = (self.scroll_px / ROW_PX) as usize..((self.scroll_px + room) / ROW_PX) as usize + 1;
        self.scrolled_far |= self.is_folded && rows.end + 20 > self.in_head as usize;

        if self.names_px.is_none() {
            let sample = (0..self.keys.len()).step_by(self.keys.len() / 200 + 1);
            let widths = sample.map(|index| (frame.measure)(&self.describe(index), BODY_PX));
            self.names_px = Some(widths.fold(24.0, f64::max));
        }
        let left = (self.names_px.unwrap_or(0.0) + 24.0).min(frame.width_px * 0.45);
        let shrink = self.layers.shrink();
        let x = Linear::from_zero(&self.layers.values(shrink), [left, frame.width_px - 58.0]);
        let pick = selection.get(&self.name);
        for row in rows.start..rows.end.min(self.list.len()) {
            let is_picked = pick.map(|pick| pick.keys.contains(&self.keys[self.list[row]]));
            self.draw_row(&mut scene, frame, row, &x, shrink, is_picked);
        }
        let mut note = shrink_note(shrink);
        if note.is_empty() && !self.is_short {
            let (count, what) = if self.search.is_empty() {
                (self.named, if self.is_cut { "commonest categories" } else { "categories" })
            } else {
                (self.list.len() as u32, "found")
            };
            note = format!("{} {what}", format::number(count.into()));
        }
        let title = frame.fit(
            &self.layers.title(),
            SMALL_PX,
            frame.width_px - (frame.measure)(&note, SMALL_PX) - 20.0,
        );
        scene.label(&note, [4.0, 8.0], Align::Left, frame.theme.muted);
        scene.label(&title, [frame.width_px - 4.0, 8.0], Align::Right, frame.theme.muted);
        scene.rule([0.0, frame.width_px], HEAD_PX - 1.0, frame.theme.grid);
        scene.content_px = Some(content + HEAD_PX);
        scene.pointer = if self.cursor.is_some() { "pointer" } else { "" };
        let is_unmatched = self.list.is_empty() && !self.search.is_empty() && !self.is_folded;
        scene.message =
            if is_unmatched { Some("No category matches".to_owned()) } else { self.layers.message() };
        scene
    }

    fn input(&mut self, input: &Input, selection: &mut Selection) {
        // A finger has no Shift key.
        let flip = input.extend || input.command || input.touch;
        let row = self.row_at(input.at[1]);
        match input.action {
            Action::Press => (self.cursor, self.pressed) = (row, row),
            Action::Move => self.cursor = row,
            Action::Release => {
                if let Some(row) = self.pressed.take().filter(|pressed| row == Some(*pressed)) {
                    self.choose(row, flip, selection);
                }
            }
            Action::Cancel | Action::Leave => (self.cursor, self.pressed) = (None, None),
            Action::Step([right, down]) => {
                let first = (self.scroll_px / ROW_PX).ceil() as usize;
                let row = self.cursor.map_or(first, |row| row.saturating_add_signed(right + down));
                (self.cursor, self.reveal) = (self.list.len().checked_sub(1).map(|last| row.min(last)), true);
            }
            Action::Choose => self.cursor.into_iter().for_each(|row| self.choose(row, flip, selection)),
            Action::Clear => selection.clear(&self.name),
        }
    }

    fn table(&self, limit: usize) -> Json {
        let names = |index| vec![self.describe(index)];
        self.layers.table(&self.dimensions(), &mut self.list.iter().copied(), &names, limit)
    }

    fn controls(&self) -> Vec<Control> {
        if self.is_short {
            return Vec::new();
        }
        let sorts = SORTS.map(|sort| sort.map(str::to_owned));
        vec![
            Control::search("search", "Search", &self.search),
            Control::select("sort", "Sort", self.sort, &sorts),
        ]
    }

    fn settings(&self) -> Vec<(String, Json)> {
        vec![("sort".to_owned(), self.sort.into())]
    }

    fn set(&mut self, name: &str, value: &Json, _: &Schema) -> Result<()> {
        match name {
            "search" => self.search = value.name(name)?,
            "sort" => {
                let sort = SORTS.iter().find(|[sort, _]| value.as_str() == Some(sort));
                self.sort = sort.ok_or_else(|| value.expected(name, "largest, smallest, rows or name"))?[0];
            }
            _ => return Err(unknown_control(name, &["search", "sort"])),
        }
        self.arrange();
        Ok(())
    }
}
