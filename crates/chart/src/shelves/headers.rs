//! What frames a table's panes: nested headers, the rules between them, and the axes of quantities.

use std::ops::Range;

use pocketcube_cube::{Grid, Tile};

use super::arrange::Scales;
use super::field::{Along, Field, MINUTES_PER_DAY};
use super::layout::{LINE_PX, Layout};
use super::normal::signatures;
use super::table::Table;
use crate::colour::fade;
use crate::format;
use crate::scale::{Linear, ticks, time_ticks};
use crate::scene::{Align, BODY_PX, Extent, Frame, SMALL_PX, Scene, Shape};

/// Where a header was drawn.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub(super) area: [Extent; 2],
    pub(super) field: usize,
    pub(super) value: u32,
}

pub(super) struct Framer<'a> {
    pub(super) table: &'a Table,
    pub(super) scales: &'a Scales,
    pub(super) layout: &'a Layout,
    pub(super) frame: &'a Frame<'a>,
}

type Ticks = Vec<(f64, String)>;

/// Round values of a quantity within a domain, and their labels.
pub(super) fn quantity_ticks(field: &Field, domain: Extent, count: f64) -> Ticks {
    if let Some(unit) = field.unit() {
        let found = time_ticks(domain.map(|day| (day * MINUTES_PER_DAY) as i64), unit, count.max(2.0));
        return found.into_iter().map(|(minute, label)| (minute as f64 / MINUTES_PER_DAY, label)).collect();
    }
    if let Some(way) = [Along::East, Along::North].iter().position(|along| field.along() == Some(*along)) {
        let degrees = domain.map(|at| {
            if way == 0 { 360.0 * at - 180.0 } else { Tile::unproject([0.5, (1.0 - at).clamp(0.0, 1.0)])[1] }
        });
        let place = |degrees: f64| {
            if way == 0 { degrees / 360.0 + 0.5 } else { 1.0 - Tile::project(0.0, degrees)[1] }
        };
        let step = (degrees[1] - degrees[0]) / count / 2.0;
        return ticks(degrees, count)
            .into_iter()
            .map(|it| (place(it), format::degrees(way, it, step)))
            .collect();
    }
    let mut values = ticks(domain, count.max(2.0));
    let grid = field.bins().map(|bins| bins.grid);
    let is_whole =
        matches!(field.term.name.as_str(), "count" | "distinct") || matches!(grid, Some(Grid::Part(_)));
    values.retain(|value| !is_whole || value.fract() == 0.0);
    let are_years = matches!(grid, Some(Grid::Number(grid)) if format::are_years(domain, grid.width));
    let labels = format::tick_labels(&values)
        .into_iter()
        .map(|label| if are_years { label.replace(',', "") } else { label });
    values.iter().copied().zip(labels).collect()
}

/// An area from its extents along and across a way.
fn turned(way: usize, along: Extent, across: Extent) -> [Extent; 2] {
    if way == 0 { [along, across] } else { [across, along] }
}

impl Framer<'_> {
    /// The runs of entries in sight that agree down to a level.
    fn runs(&self, way: usize, level: usize) -> Vec<Range<usize>> {
        let (entries, seen) = (&self.table.axes[way], self.layout.visible(way, 0));
        let start =
            |entry: usize| entries[entry].fields.get(..=level).zip(entries[entry].values.get(..=level));
        let mut runs: Vec<Range<usize>> = Vec::new();
        for entry in seen.filter(|entry| start(*entry).is_some()) {
            match runs.last_mut() {
                Some(run) if run.end == entry && start(run.start) == start(entry) => run.end += 1,
                _ => runs.push(entry..entry + 1),
            }
        }
        runs
    }

    fn clipped(&self, way: usize, extent: Extent) -> Extent {
        extent.map(|at| at.max(self.layout.body[way][0]).min(self.layout.body[way][1]))
    }

    /// Each quantity's column or row in sight, with its scale and its ticks.
    fn axes(&self, way: usize) -> Vec<(usize, Linear, Ticks)> {
        let (mut axes, other) = (Vec::new(), self.layout.visible(1 - way, 0));
        for entry in self.layout.visible(way, 0).filter(|_| !other.is_empty()) {
            let pane = if way == 0 { [entry, other.start] } else { [other.start, entry] };
            if let (Some(field), Some(scale)) =
                (self.table.axes[way][entry].quantity, self.layout.pane(self.table, self.scales, pane).1[way])
            {
                let count = ((scale.range[1] - scale.range[0]).abs() / [70.0, 42.0][way]).min(8.0);
                let mut found = quantity_ticks(&self.table.chart.fields[field], scale.domain, count);
                found.retain(|(value, _)| self.clipped(way, [scale.at(*value); 2])[0] == scale.at(*value));
                axes.push((entry, scale, found));
            }
        }
        axes
    }

    /// Draws what lies behind the marks.
    pub(super) fn grid(&self, scene: &mut Scene) {
        let theme = self.frame.theme;
        for way in 0..2 {
            for (_, scale, ticks) in self.axes(way) {
                for (value, _) in ticks {
                    let [x, y] = turned(
                        way,
                        [scale.at(value) - 0.5, scale.at(value) + 0.5],
                        self.layout.body[1 - way],
                    );
                    scene.rect(x, y, if value == 0.0 { fade(theme.muted, 0.4) } else { theme.grid });
                }
            }
        }
    }

    /// Draws what lies around the marks, and says where the headers are.
    pub(super) fn surround(&self, scene: &mut Scene) -> Vec<Header> {
        let mut headers = Vec::new();
        for way in 0..2 {
            for level in 0..self.layout.levels[way].len() {
                self.level(scene, way, level, &mut headers);
            }
            self.axis(scene, way);
        }
        self.names(scene);
        headers
    }

    fn rule(&self, scene: &mut Scene, way: usize, at: f64, from: f64, strength: f64) {
        if self.clipped(way, [at; 2])[0] == at {
            let [x, y] = turned(
                way,
                [at - 0.5, at + 0.5],
                [from.min(self.layout.body[1 - way][0]), self.layout.body[1 - way][1]],
            );
            scene.rect(x, y, fade(self.frame.theme.muted, strength));
        }
    }

    fn level(&self, scene: &mut Scene, way: usize, level: usize, headers: &mut Vec<Header>) {
        let (Self { table, layout, frame, .. }, mut taken) = (self, f64::MIN);
        let across = layout.levels[way][level];
        for run in self.runs(way, level) {
            let (entry, whole) = (&table.axes[way][run.start], layout.extent(way, run.clone()));
            let (field, value, along) = (entry.fields[level], entry.values[level], self.clipped(way, whole));
            let is_innermost = level + 1 == entry.fields.len() && entry.quantity.is_none();
            if !is_innermost
                || whole[1] - whole[0] > 150.0 && table.axes[1 - way].iter().all(|it| it.quantity.is_none())
            {
                self.rule(scene, way, whole[1], across[0], if level == 0 { 0.45 } else { 0.2 });
            }
            headers.push(Header { area: turned(way, along, across), field, value });
            let (name, middle, room) =
                (table.label(field, value), (along[0] + along[1]) / 2.0, along[1] - along[0]);
            let is_ordered = table.chart.fields[field].bins().is_some_and(|bins| bins.is_ordered());
            let (text, at, align, half) = match way {
                1 => {
                    let y = if is_innermost || run.len() == 1 {
                        middle
                    } else {
                        along[0] + (room / 2.0).min(LINE_PX / 2.0 + 1.0)
                    };
                    (frame.fit(&name, BODY_PX, across[1] - across[0] - 8.0), [across[0], y], Align::Left, 6.0)
                }
                _ if is_innermost && layout.hangs => {
                    let text = frame.fit(&name, BODY_PX, across[1] - across[0] - 10.0);
                    let end = if layout.is_under {
                        across[0] + 6.0
                    } else {
                        across[1] - 5.0 - (frame.measure)(&text, BODY_PX)
                    };
                    (text, [middle, end], Align::Hanging, 6.0)
                }
                _ => {
                    // Ordered names are thinned out where they crowd, and others are cut short.
                    let text =
                        if is_innermost && is_ordered { name } else { frame.fit(&name, BODY_PX, room - 4.0) };
                    let half = (frame.measure)(&text, BODY_PX) / 2.0 + 2.0;
                    (text, [middle, across[0] + LINE_PX / 2.0 + 1.0], Align::Centre, half)
                }
            };
            let limit = match way {
                0 if is_innermost => {
                    [layout.levels[1].last().map_or(0.0, |level| level[1] - 8.0), frame.width_px]
                }
                _ => layout.body[way],
            };
            if at[way] - half >= taken.max(limit[0]) - 0.5 && at[way] + half <= limit[1] + 0.5 && text != "…"
            {
                taken = at[way] + half + if room < 2.0 * half { 8.0 } else { 0.0 };
                scene.shapes.push(Shape::Text {
                    text,
                    at,
                    align,
                    size_px: BODY_PX,
                    colour: frame.theme.text,
                });
            }
        }
    }

    /// The title of a quantity's axis, which names those of the layers that take its place.
    fn title(&self, way: usize, quantity: usize) -> String {
        let is_replaced = way == 1 || self.table.axes[1].iter().all(|entry| entry.quantity.is_none());
        let mut names: Vec<&str> = Vec::new();
        for stratum in &self.table.strata {
            let name = &self.table.chart.fields
                [stratum.entry.quantity.filter(|_| is_replaced).unwrap_or(quantity)]
            .name;
            let name = name.strip_prefix("continuous(").and_then(|it| it.strip_suffix(')')).unwrap_or(name);
            names.extend((!names.contains(&name)).then_some(name));
        }
        names.join(", ")
    }

    fn axis(&self, scene: &mut Scene, way: usize) {
        let (Self { table, layout, frame, .. }, muted) = (self, self.frame.theme.muted);
        let (edge, mut taken) =
            (if way == 0 { layout.body[1][1] } else { layout.body[0][0] }, Vec::<Extent>::new());
        for (entry, scale, ticks) in self.axes(way) {
            let whole = layout.extent(way, entry..entry + 1);
            self.rule(scene, way, whole[1], f64::MAX, 0.3);
            for (value, text) in ticks {
                let (at, half) = (
                    scale.at(value),
                    if way == 0 { (frame.measure)(&text, SMALL_PX) / 2.0 + 3.0 } else { 6.0 },
                );
                if taken.iter().all(|[from, to]| *to <= at - half || at + half <= *from)
                    && at + half <= [frame.width_px + 3.0, f64::MAX][way]
                {
                    taken.push([at - half, at + half]);
                    scene.label(
                        &text,
                        if way == 0 { [at, edge + 11.0] } else { [edge - 6.0, at] },
                        [Align::Centre, Align::Right][way],
                        muted,
                    );
                }
            }
            let ([from, to], name) =
                (self.clipped(way, whole), table.axes[way][entry].quantity.map(|it| self.title(way, it)));
            let title = frame.fit(&name.unwrap_or_default(), SMALL_PX, to - from - 6.0);
            match way {
                _ if to - from < 40.0 => {}
                0 => scene.label(&title, [(from + to) / 2.0, edge + 28.0], Align::Centre, frame.theme.text),
                _ => scene.label(
                    &title,
                    [edge - 54.0, (from + to - (frame.measure)(&title, SMALL_PX)) / 2.0],
                    Align::Hanging,
                    frame.theme.text,
                ),
            }
        }
    }

    /// Names the fields of the headers.
    fn names(&self, scene: &mut Scene) {
        let (Self { table, layout, frame, .. }, [[left, right], [top, bottom]]) = (self, self.layout.body);
        let names = |way: usize, levels: Range<usize>| {
            let mut names: Vec<&str> = Vec::new();
            for field in signatures(&table.axes[way])
                .into_iter()
                .flat_map(|it| it.iter().take(levels.end).skip(levels.start))
            {
                let name = table.chart.fields[*field].name.as_str();
                names.extend((!names.contains(&name)).then_some(name));
            }
            names.join(" · ")
        };
        let above = layout.levels[0].len() - usize::from(layout.is_under);
        let mut write = |text: String, room: f64, at, align| {
            scene.label(&frame.fit(&text, SMALL_PX, room), at, align, frame.theme.muted)
        };
        if above > 0 {
            write(
                names(0, 0..above),
                right - left,
                [(left + right) / 2.0, layout.levels[0][0][0] - 7.0],
                Align::Centre,
            );
        }
        if layout.is_under {
            write(
                names(0, above..above + 1),
                right - left,
                [(left + right) / 2.0, layout.levels[0][above][1] + 9.0],
                Align::Centre,
            );
        }
        for (level, [from, to]) in layout.levels[1].iter().enumerate() {
            write(
                names(1, level..level + 1),
                to - from - 4.0,
                [*from, top - LINE_PX / 2.0 + 1.0],
                Align::Left,
            );
        }
        if layout.levels.iter().any(|levels| !levels.is_empty())
            && (above > 0 || !layout.levels[1].is_empty())
        {
            self.rule(scene, 1, top, 0.0, 0.45);
        }
        if layout.is_under {
            self.rule(scene, 1, bottom, left, 0.45);
        }
    }
}
