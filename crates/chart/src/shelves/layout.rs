//! Where a table's headers, axes and panes lie in a frame. The headers stay put while the panes scroll under them.

use std::ops::Range;

use super::arrange::Scales;
use super::chart::Channel;
use super::field::Along;
use super::marks::Mark;
use super::marks::polygon::fit;
use super::normal::Entry;
use super::table::Table;
use crate::scale::Linear;
use crate::scene::{BODY_PX, Extent, Frame, SMALL_PX};

/// The height of a line of headers.
pub(super) const LINE_PX: f64 = 20.0;
/// The room for the axis of x, under the panes, and for that of y, to their left.
const AXES_PX: [f64; 2] = [38.0, 62.0];
/// Along x and y: the least room of a pane that has a quantity, and the least and the most of one that has none.
const QUANTITY_PX: [f64; 2] = [104.0, 76.0];
const ORDINAL_PX: [Extent; 2] = [[14.0, 110.0], [20.0, 34.0]];
const MOST_HEADER_PX: f64 = 150.0;
/// So many of a field's names are measured.
const MEASURED: usize = 150;

pub(super) struct Layout {
    /// From the start of the first column or row, the start of each and the end of the last.
    edges: [Vec<f64>; 2],
    /// What is in sight of the panes.
    pub(super) body: [Extent; 2],
    scroll: [f64; 2],
    /// The room that the whole table would take, with its headers.
    pub(super) size: [f64; 2],
    /// Where each level of headers lies: down the frame for the columns', and across it for the rows'.
    pub(super) levels: [Vec<Extent>; 2],
    /// Whether the columns' innermost headers are under the panes, and whether they hang there or above.
    pub(super) is_under: bool,
    pub(super) hangs: bool,
}

/// The width of the longest name at one level of some entries.
fn longest(table: &Table, frame: &Frame, entries: &[Entry], level: usize) -> f64 {
    let mut fields: Vec<usize> =
        entries.iter().filter_map(|entry| entry.fields.get(level).copied()).collect();
    fields.dedup();
    fields.truncate(16);
    let names = |field: usize| {
        (0..table.domains[field].keys.len().min(MEASURED) as u32).map(move |value| table.label(field, value))
    };
    fields.into_iter().flat_map(names).map(|name| (frame.measure)(&name, BODY_PX)).fold(0.0, f64::max)
}

/// Shares some room among the entries of an axis. Those with a quantity take what the others leave.
fn share(entries: &[Entry], room: f64, quantity_px: f64, [least, most]: Extent) -> Vec<f64> {
    let quantities = entries.iter().filter(|entry| entry.quantity.is_some()).count() as f64;
    let others = entries.len() as f64 - quantities;
    let ordinal = if quantities > 0.0 { least.max(LINE_PX) } else { (room / others).min(most).max(least) };
    let quantity = ((room - others * ordinal) / quantities).max(quantity_px);
    let mut edges = vec![0.0];
    entries.iter().for_each(|entry| {
        edges.push(edges[edges.len() - 1] + if entry.quantity.is_some() { quantity } else { ordinal })
    });
    edges
}

/// The least and the most room of a pane with no quantity, along x and y.
fn ordinal_room(table: &Table, frame: &Frame, names_px: f64) -> [Extent; 2] {
    let (mut room, mark) = (
        ORDINAL_PX,
        if table.panes.is_empty() || table.strata.is_empty() { Mark::Bar } else { table.mark(0, 0) },
    );
    let (layer, is_table) =
        (&table.chart.layers[0], table.axes.iter().flatten().all(|entry| entry.quantity.is_none()));
    let records = table.panes.iter().flatten().take(MEASURED);
    let side_by_side = f64::from(records.clone().map(|record| record.slot[1]).max().unwrap_or(1).min(12));
    match (mark, layer.on(Channel::Text)) {
        (Mark::Polygon, _) => return [[220.0, f64::MAX], [160.0, f64::MAX]],
        (Mark::Image, _) => room = [[30.0 * side_by_side, 110.0_f64.max(56.0 * side_by_side)], [30.0, 56.0]],
        (_, Some(field)) if is_table => {
            let width = |record| {
                (frame.measure)(&table.facts_of(record).0.describe(field, table.facts_of(record).1), BODY_PX)
            };
            let least = (records.map(width).fold(24.0, f64::max).min(200.0) + 18.0) * side_by_side;
            room = [
                [least.max(names_px.min(110.0) + 10.0), least.max(names_px + 10.0).max(110.0)],
                [22.0, 28.0],
            ];
        }
        (Mark::Line, _) => room[0] = [3.0, f64::MAX],
        (Mark::Bar, _) if !is_table => {
            room = [
                [14.0_f64.max(6.0 * side_by_side), 160.0],
                [20.0_f64.max(8.0 * side_by_side), 34.0_f64.max(16.0 * side_by_side)],
            ]
        }
        (Mark::Bar, _) => room[1][0] = 14.0,
        _ => {}
    }
    // A shelf that is empty, beside a quantity, leaves the one pane room to breathe.
    for way in (0..2).filter(|way| !is_table && table.axes[*way].iter().all(|entry| entry.fields.is_empty()))
    {
        room[way][1] = room[way][1].max(120.0);
    }
    room
}

impl Layout {
    /// `top` is what the legends have taken.
    pub(super) fn new(table: &Table, frame: &Frame, top: f64) -> Self {
        let depths = table
            .axes
            .each_ref()
            .map(|entries| entries.iter().map(|entry| entry.fields.len()).max().unwrap_or(0));
        let has_axis =
            table.axes.each_ref().map(|entries| entries.iter().any(|entry| entry.quantity.is_some()));
        let (mut left, mut levels) = (0.0, [Vec::new(), Vec::new()]);
        for level in 0..depths[1] {
            let most = MOST_HEADER_PX.min(0.5 * frame.width_px / depths[1] as f64);
            let field = table.axes[1].iter().find_map(|entry| entry.fields.get(level));
            let name_px = field.map_or(0.0, |it| (frame.measure)(&table.chart.fields[*it].name, SMALL_PX));
            let width =
                (longest(table, frame, &table.axes[1], level).max(name_px - 8.0).max(36.0) + 14.0).min(most);
            levels[1].push([left, left + width]);
            left += width;
        }
        left += if has_axis[1] { AXES_PX[1] } else { 4.0 };
        let names_px = longest(table, frame, &table.axes[0], depths[0].saturating_sub(1));
        let room = ordinal_room(table, frame, names_px);
        let across = share(&table.axes[0], frame.width_px - left - 8.0, QUANTITY_PX[0], room[0]);

        let innermost =
            table.axes[0].first().and_then(|entry| table.chart.fields[*entry.fields.last()?].bins());
        let hangs = !has_axis[0]
            && across.get(1).is_some_and(|width| *width < names_px + 6.0)
            && innermost.is_some_and(|bins| !bins.is_ordered());
        let is_under = has_axis[1] && !has_axis[0] && depths[0] > 0;
        let inner_px = if hangs { names_px.min(96.0) + 10.0 } else { LINE_PX };
        let mut top = top + if depths[0] > usize::from(is_under) { 16.0 } else { 0.0 };
        for level in 0..depths[0] - usize::from(is_under) {
            let height = if level + 1 == depths[0] { inner_px } else { LINE_PX };
            levels[0].push([top, top + height]);
            top += height;
        }
        top += if levels[0].is_empty() && depths[1] > 0 {
            LINE_PX
        } else if levels[0].is_empty() {
            6.0
        } else {
            0.0
        };
        let under = if has_axis[0] {
            AXES_PX[0]
        } else if is_under {
            inner_px + 18.0
        } else {
            2.0
        };
        let down = share(&table.axes[1], frame.height_px - top - under, QUANTITY_PX[1], room[1]);

        let (edges, starts, ends) = ([across, down], [left, top], [8.0, under]);
        let size = [0, 1].map(|way| starts[way] + edges[way][edges[way].len() - 1] + ends[way]);
        let shown = [size[0].min(frame.width_px), size[1].min(frame.height_px)];
        let body = [0, 1].map(|way| [starts[way], (shown[way] - ends[way]).max(starts[way])]);
        levels[0].extend(is_under.then_some([body[1][1], body[1][1] + inner_px]));
        let scroll = [0, 1].map(|way| frame.scroll_px[way].min(size[way] - shown[way]).max(0.0));
        Self { edges, body, scroll, size, levels, is_under, hangs }
    }

    /// Where some columns or rows lie on the screen.
    pub(super) fn extent(&self, way: usize, entries: Range<usize>) -> Extent {
        [entries.start, entries.end].map(|edge| self.body[way][0] + self.edges[way][edge] - self.scroll[way])
    }

    /// The columns or rows in sight, and so many more to each side.
    pub(super) fn visible(&self, way: usize, more: usize) -> Range<usize> {
        let (edges, start) = (&self.edges[way], self.scroll[way]);
        let end = start + self.body[way][1] - self.body[way][0];
        let [first, last] =
            [edges.partition_point(|edge| *edge <= start), edges.partition_point(|edge| *edge < end - 0.01)];
        first.saturating_sub(1 + more)..(last + more).min(edges.len() - 1)
    }

    /// A pane's area, and its scales along x and y.
    pub(super) fn pane(
        &self,
        table: &Table,
        scales: &Scales,
        [column, row]: [usize; 2],
    ) -> ([Extent; 2], [Option<Linear>; 2]) {
        let area = [self.extent(0, column..column + 1), self.extent(1, row..row + 1)];
        let quantities = [table.axes[0][column].quantity, table.axes[1][row].quantity];
        let ranges = [[area[0][0] + 10.0, area[0][1] - 12.0], [area[1][1] - 8.0, area[1][0] + 10.0]];
        let scale = |way: usize| {
            let [low, high] = scales.axes[way][quantities[way]?];
            let pad = if low == high { (low.abs() / 10.0).max(1e-9) } else { 0.0 };
            let domain =
                if low > high || [low, high] == [0.0; 2] { [0.0, 1.0] } else { [low - pad, high + pad] };
            // Bars stand on the pane's own edge.
            let start = if domain[0] == 0.0 && quantities[1 - way].is_none() {
                area[way][way]
            } else {
                ranges[way][0]
            };
            Some(Linear { domain, range: [start, ranges[way][1]] })
        };
        match (quantities.map(|it| table.chart.fields[it?].along()), scale(0), scale(1)) {
            ([Some(Along::East), Some(Along::North)], Some(x), Some(y)) => {
                (area, fit([x.domain, y.domain], ranges).map(Some))
            }
            (_, x, y) => (area, [x, y]),
        }
    }
}
