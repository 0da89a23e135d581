//! How records lie in their panes: in what order, which are stacked or side by side, and the scales that hold them.

use rustc_hash::FxHashMap;

use super::chart::Channel;
use super::field::Along;
use super::marks::Mark;
use super::table::{Record, Table};
use crate::scale::order;
use crate::scene::Extent;

const EMPTY: Extent = [f64::INFINITY, f64::NEG_INFINITY];

/// What all panes share. Each list is by field.
pub(super) struct Scales {
    /// Along x and along y.
    pub(super) axes: [Vec<Extent>; 2],
    /// Of the values themselves, for the shelves of a layer.
    pub(super) values: Vec<Extent>,
    /// How many records have no place, for want of a value.
    pub(super) unplaced: usize,
}

fn widen(extent: &mut Extent, value: f64) {
    *extent = [
        if value < extent[0] { value } else { extent[0] },
        if value > extent[1] { value } else { extent[1] },
    ];
}

impl Table {
    /// The way along which a bar grows, if it has a statistic to grow by.
    pub(super) fn growth(&self, along: [Option<usize>; 2]) -> Option<usize> {
        [1, 0]
            .into_iter()
            .find(|way| along[*way].is_some_and(|field| self.chart.fields[field].is_statistic()))
    }

    /// The mark of a stratum in a pane: the layer's own, or what follows from the pane's axes.
    pub(super) fn mark(&self, pane: usize, stratum: u32) -> Mark {
        let (layer, fields, along) = (self.layer(stratum), &self.chart.fields, self.along(pane, stratum));
        let has = |channel| layer.on(channel).is_some();
        let is_timed = along[0].is_some_and(|field| fields[field].unit().is_some());
        let statistics = along.iter().flatten().filter(|field| fields[**field].is_statistic()).count();
        match (layer.mark, along.iter().flatten().count(), statistics) {
            (Some(mark), ..) => mark,
            _ if has(Channel::Image) => Mark::Image,
            _ if has(Channel::Shape) || has(Channel::Orientation) => Mark::Glyph,
            (_, 0, _) if has(Channel::Text) => Mark::Text,
            (_, 0, _) if has(Channel::Colour) && !has(Channel::Size) => Mark::Bar,
            (_, 1, 0) if has(Channel::Size) => Mark::Gantt,
            (_, _, 1) if is_timed => Mark::Line,
            (_, _, 1) => Mark::Bar,
            _ => Mark::Circle,
        }
    }

    /// A record's start and end along a quantity: its bin's edges, or for a Gantt bar its value and that plus its size.
    pub(super) fn span(&self, record: &Record, field: usize, mark: Mark) -> Extent {
        let ((facts, row), size) = (self.facts_of(record), self.layer(record.stratum).on(Channel::Size));
        let [start, _, end] =
            facts.key(field, row).map_or([facts.number(field, row); 3], |(bins, key)| bins.span(key));
        match size.filter(|size| mark == Mark::Gantt && !self.chart.fields[*size].is_ordinal()) {
            Some(size) => [start, start + facts.number(size, row)],
            None => [start, end],
        }
    }

    fn sort_pane(&mut self, pane: usize) {
        let records = &self.panes[pane];
        let rank = |record: &Record| {
            let layer = self.layer(record.stratum);
            [Channel::Order, Channel::Colour].map(|channel| {
                let field = layer
                    .on(channel)
                    .filter(|field| channel == Channel::Order || self.chart.fields[*field].is_ordinal());
                field.map_or(0.0, |field| self.number(record, field))
            })
        };
        let ranks: Vec<[f64; 2]> = records.iter().map(rank).collect();
        let compare = |a: usize, b: usize| {
            records[a]
                .stratum
                .cmp(&records[b].stratum)
                .then(ranks[a][0].total_cmp(&ranks[b][0]))
                .then(ranks[a][1].total_cmp(&ranks[b][1]))
        };
        self.panes[pane] = order(records.len(), &compare).into_iter().map(|place| records[place]).collect();
    }

    /// Stacks the bars that would hide each other if their values add up, and else sets them side by side.
    fn stack_pane(&mut self, pane: usize) {
        let mut records = std::mem::take(&mut self.panes[pane]);
        for records in records.chunk_by_mut(|a, b| a.stratum == b.stratum).filter(|records| records.len() > 1)
        {
            let stratum = records[0].stratum;
            let (mark, along) = (self.mark(pane, stratum), self.along(pane, stratum));
            let grows = self.growth(along).filter(|_| mark == Mark::Bar);
            if grows.is_none() && (along != [None; 2] || matches!(mark, Mark::Polygon | Mark::Line)) {
                continue;
            }
            let (by, across) = (grows.and_then(|way| along[way]), grows.and_then(|way| along[1 - way]));
            let stacked =
                by.filter(|by| self.layer(stratum).stack.unwrap_or(self.chart.fields[*by].is_additive()));
            let place = |record: &Record| {
                [self.chart.page, across].map(|field| field.map_or(0, |it| self.number(record, it).to_bits()))
            };
            let mut piles = FxHashMap::<[u64; 2], ([f64; 2], u32)>::default();
            for record in records.iter_mut() {
                let (heights, count) = piles.entry(place(record)).or_default();
                match stacked.map(|by| self.number(record, by)) {
                    Some(value) if value.is_nan() => {}
                    Some(value) => {
                        record.base = heights[usize::from(value < 0.0)];
                        heights[usize::from(value < 0.0)] += value;
                    }
                    None => (record.slot[0], *count) = (*count, *count + 1),
                }
            }
            let colour =
                self.layer(stratum).on(Channel::Colour).filter(|it| self.chart.fields[*it].is_ordinal());
            let colours = colour.map_or(0, |field| self.domains[field].keys.len() as u32);
            // Where only colour parts them, each colour keeps its place from pane to pane.
            let is_by_colour = grows.is_some() && self.layer(stratum).group.is_empty() && colours <= 12;
            for record in records.iter_mut().filter(|_| stacked.is_none()) {
                let count = piles[&place(record)].1;
                record.slot = match colour.filter(|_| is_by_colour && count <= colours) {
                    Some(field) => [self.number(record, field) as u32, colours],
                    None => [record.slot[0], count],
                };
            }
        }
        self.panes[pane] = records;
    }

    pub(super) fn arrange(&mut self) -> Scales {
        let fields = self.chart.fields.len();
        let mut scales =
            Scales { axes: [(); 2].map(|()| vec![EMPTY; fields]), values: vec![EMPTY; fields], unplaced: 0 };
        for pane in 0..self.panes.len() {
            if self.panes[pane].len() > 1 {
                self.sort_pane(pane);
                self.stack_pane(pane);
            }
            for records in self.panes[pane].chunk_by(|a, b| a.stratum == b.stratum) {
                self.measure(pane, records, &mut scales);
            }
        }
        scales
    }

    /// Widens the scales to hold some records of one stratum.
    fn measure(&self, pane: usize, records: &[Record], scales: &mut Scales) {
        let (stratum, entries) = (records[0].stratum, self.entries(pane));
        let (mark, along, layer) = (self.mark(pane, stratum), self.along(pane, stratum), self.layer(stratum));
        for field in layer.shelved() {
            records.iter().for_each(|record| widen(&mut scales.values[field], self.number(record, field)));
        }
        if self.outlines[self.strata[stratum as usize].layer].is_some() {
            return;
        }
        let is_placed =
            |record: &&Record| along.iter().flatten().all(|field| !self.number(record, *field).is_nan());
        scales.unplaced += records.len() - records.iter().filter(is_placed).count();
        for way in 0..2 {
            let (Some(shared), Some(field)) = (entries[way].quantity, along[way]) else { continue };
            let (extent, grows) = (&mut scales.axes[way][shared], self.growth(along) == Some(way));
            let is_spanned = matches!(mark, Mark::Bar | Mark::Gantt)
                && self.chart.fields[field].along() != Some(Along::East);
            for record in records.iter().filter(is_placed) {
                let value = self.number(record, field);
                let ends = match mark {
                    Mark::Bar if grows => [0.0, record.base + value],
                    Mark::Line if grows && self.chart.fields[field].is_additive() => [0.0, value],
                    _ if is_spanned => self.span(record, field, mark),
                    _ => [value; 2],
                };
                ends.into_iter().for_each(|end| widen(extent, end));
            }
        }
    }
}
