//! What a filter selects in one dimension, in terms that hold at every level.

use std::ops::Range;
use std::sync::Arc;

use pocketcube_stats::Decimal;

use super::boxes::Boxes;
use crate::calendar::parse_minute;
use crate::domain::Domain;
use crate::error::{Error, Result, refuse};
use crate::grid::{Grid, Key, NumberGrid};
use crate::json::Json;
use crate::query::Clause;
use crate::schema::Dimension;
use crate::tile::{Area, Tile};

/// The ends of a range that reaches past the data.
const OPEN: Range<i64> = i64::MIN..i64::MAX;

/// Equal selections of the same bins are equal values, which is how a moving brush is recognised.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Selection {
    /// Ranges of the finest grid's bins: ascending, apart, and [`OPEN`] at an end that passes the data.
    bins: Vec<Range<i64>>,
    /// Further tiles of a place.
    boxes: Boxes,
    /// Categories, sorted: those selected, or with `all_but`, the named ones that are not.
    texts: Vec<Arc<str>>,
    all_but: bool,
    below: bool,
    above: bool,
    other: bool,
    missing: bool,
}

/// Reads a filter's edges and keys for one dimension.
struct Reader<'a> {
    dimension: &'a Dimension,
    warnings: &'a mut Vec<String>,
}

impl Reader<'_> {
    fn place(&self) -> String {
        ["filter.", &self.dimension.name].concat()
    }

    fn inside_a_bin(&self, given: &Json, bin: i64) -> Error {
        let grid = self.dimension.grid();
        let [lower, upper] = [bin, bin + 1].map(|bin| grid.spell(&Key::Bin(bin)));
        Error::Query(format!(
            "{}: {given} is inside a bin; the nearest edges are {lower} and {upper}",
            self.place()
        ))
    }

    /// The bin that starts at an edge.
    fn edge(&self, given: &Json) -> Result<i64> {
        match self.dimension.grid() {
            Grid::Number(grid) => self.number_edge(given, &grid),
            Grid::Part(_) => self.number_edge(given, &NumberGrid { width: 1.into(), min: None, max: None }),
            Grid::Time(unit) => {
                let minute = given.as_str().and_then(parse_minute);
                let wanted = r#"a time such as "2001-01-05" or "2001-01-05T13:00""#;
                let minute = minute.ok_or_else(|| given.expected(&self.place(), wanted))?;
                let bin = unit.bin(minute);
                if unit.start(bin) == minute { Ok(bin) } else { Err(self.inside_a_bin(given, bin)) }
            }
            Grid::Category { .. } => {
                refuse!("{}: a category has no ranges; list its keys with `in`", self.place())
            }
            Grid::Place { .. } => refuse!("{}: a place has no ranges; give a `box`", self.place()),
        }
    }

    fn tile(&self, given: &Json, zoom: u8) -> Result<i64> {
        let index = |json: &Json| json.as_i64().filter(|index| (0..1 << zoom).contains(index));
        if let Json::List(pair) = given
            && let [x, y] = &pair[..]
            && let (Some(x), Some(y)) = (index(x), index(y))
        {
            return Ok(Tile { x: x as u32, y: y as u32 }.bin());
        }
        Err(given.expected(&self.place(), &format!("a tile [x, y] of zoom {zoom}")))
    }

    fn inside(&self, sides: [f64; 4]) -> Result<Selection> {
        let Grid::Place { zoom } = self.dimension.grid() else {
            refuse!("{}: only a place takes a `box`", self.place())
        };
        Ok(Selection { boxes: Boxes(Area::inside(sides, zoom).into()), ..Selection::default() })
    }

    fn number_edge(&self, given: &Json, grid: &NumberGrid) -> Result<i64> {
        let number = given.as_f64().ok_or_else(|| given.expected(&self.place(), "a number"))?;
        let value = given.as_decimal();
        match value.and_then(|value| grid.locate(value)) {
            Some((bin, true)) => Ok(bin),
            Some((bin, false)) if value == grid.max => Ok(bin + 1),
            Some((bin, false)) => Err(self.inside_a_bin(given, bin)),
            None if number.abs() < grid.width.to_f64() => Err(given.expected(&self.place(), "a bin's edge")),
            None if number < 0.0 => Ok(OPEN.start),
            None => Ok(OPEN.end),
        }
    }

    fn range(&mut self, from: Option<&Json>, to: Option<&Json>) -> Result<Selection> {
        let start = from.map_or(Ok(OPEN.start), |edge| self.edge(edge))?;
        let end = to.map_or(Ok(OPEN.end), |edge| self.edge(edge))?;
        if let (Some(from), Some(to), true) = (from, to, start > end) {
            refuse!("{}: the range from {from} to {to} runs backwards", self.place());
        }
        match self.dimension.grid() {
            Grid::Number(grid) => {
                [from, to].into_iter().flatten().for_each(|edge| self.warn_outside(edge, &grid))
            }
            Grid::Category { .. } | Grid::Place { .. } => _ = self.edge(&Json::Null)?,
            _ => {}
        }
        let bins = std::iter::once(start..end).collect();
        Ok(Selection { bins, below: from.is_none(), above: to.is_none(), ..Selection::default() })
    }

    /// An edge past `min` or `max` is legal, but cannot split the rows that lie out there.
    fn warn_outside(&mut self, given: &Json, grid: &NumberGrid) {
        let Some(edge) = given.as_decimal() else { return };
        let last_edge =
            |max: &Decimal| grid.locate(*max).and_then(|(bin, whole)| grid.edge(bin + i64::from(!whole)));
        let (side, limit) = match (grid.min, grid.max) {
            (Some(min), _) if edge < min && self.dimension.below > 0 => ("below", min),
            (_, Some(max)) if edge > last_edge(&max).unwrap_or(max) && self.dimension.above > 0 => {
                ("above", max)
            }
            _ => return,
        };
        self.warnings.push(format!(
            "{}: the bins end at {limit}, so {edge} cannot split the bin \"{side}\"; only an open end takes it in",
            self.place()
        ));
    }

    fn keys(&self, keys: &[Json]) -> Result<Selection> {
        let mut selection = Selection::default();
        let grid = self.dimension.grid();
        for key in keys {
            match (key, grid) {
                (Json::Null, _) => selection.missing = true,
                (Json::Text(text), Grid::Category { .. }) => selection.texts.push(text.as_str().into()),
                (_, Grid::Category { .. }) if *key == grid.spell(&Key::Other) => selection.other = true,
                (_, Grid::Category { .. }) => {
                    return Err(key.expected(&self.place(), "a category's text in quotes"));
                }
                (_, Grid::Place { zoom }) => {
                    selection.bins.push(self.tile(key, zoom).map(|bin| bin..bin + 1)?)
                }
                (Json::Text(text), _) if text == "below" => selection.below = true,
                (Json::Text(text), _) if text == "above" => selection.above = true,
                _ => selection.bins.push(self.edge(key).map(|bin| bin..bin.saturating_add(1))?),
            }
        }
        selection.tidy();
        Ok(selection)
    }
}

/// Sorts ranges, and joins those that touch.
fn merge(ranges: &mut Vec<Range<i64>>) {
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, last| {
        let touches = next.start <= last.end;
        last.end = if touches { last.end.max(next.end) } else { last.end };
        touches
    });
}

impl Selection {
    /// The union of a dimension's clauses.
    pub(crate) fn new(clauses: &[Clause], dimension: &Dimension, warnings: &mut Vec<String>) -> Result<Self> {
        let mut reader = Reader { dimension, warnings };
        let mut union = Self::default();
        for clause in clauses {
            union.add(match clause {
                Clause::Range { from, to } => reader.range(from.as_ref(), to.as_ref())?,
                Clause::In(keys) => reader.keys(keys)?,
                Clause::NotIn(keys) => reader.keys(keys)?.complement(),
                Clause::Box(sides) => reader.inside(*sides)?,
            });
        }
        // What lies past the data makes no difference, and an open end lies on every coarser grid.
        let (first, last) = dimension.span.unwrap_or((OPEN.end, OPEN.start));
        union.bins.retain(|range| range.start <= last && range.end > first && !range.is_empty());
        for range in &mut union.bins {
            range.start = if range.start <= first { OPEN.start } else { range.start };
            range.end = if range.end > last { OPEN.end } else { range.end };
        }
        if dimension.is_place() {
            union.boxes.open_past(&dimension.span.map_or(Area { x: 0..0, y: 0..0 }, Area::between));
        }
        Ok(union)
    }

    fn tidy(&mut self) {
        self.texts.sort_unstable();
        self.texts.dedup();
        merge(&mut self.bins);
    }

    /// Of listed keys, and so of no boxes.
    fn complement(self) -> Self {
        let starts = std::iter::once(OPEN.start).chain(self.bins.iter().map(|range| range.end));
        let ends = self.bins.iter().map(|range| range.start).chain([OPEN.end]);
        Self {
            bins: starts.zip(ends).map(|(start, end)| start..end).collect(),
            boxes: Boxes::default(),
            texts: self.texts,
            all_but: !self.all_but,
            below: !self.below,
            above: !self.above,
            other: !self.other,
            missing: !self.missing,
        }
    }

    fn add(&mut self, more: Self) {
        let all_but = self.all_but || more.all_but;
        let selects = |side: &Self, text| side.texts.binary_search(text).is_ok() != side.all_but;
        let listed = self.texts.iter().chain(&more.texts);
        self.texts =
            listed.filter(|text| (selects(self, text) || selects(&more, text)) != all_but).cloned().collect();
        self.all_but = all_but;
        self.bins.extend(more.bins);
        self.boxes.0.extend(more.boxes.0);
        self.below |= more.below;
        self.above |= more.above;
        self.other |= more.other;
        self.missing |= more.missing;
        self.tidy();
    }

    /// Keeps only what another selection has too. Neither has boxes.
    pub(crate) fn intersect(&mut self, other: Self) {
        let mut outside = std::mem::take(self).complement();
        outside.add(other.complement());
        *self = outside.complement();
        self.bins.retain(|range| !range.is_empty());
        self.tidy();
    }

    /// Whether this is a set of whole bins of the coarser `grid`. `domain` matters only to categories.
    pub(super) fn fits(&self, finest: &Grid, grid: &Grid, domain: &Domain) -> bool {
        if let Grid::Category { .. } = grid {
            // Its bin "other" holds named categories too, so they must go the way of the true "other".
            return self.other == self.all_but && self.unknown_text(domain).is_none();
        }
        let coarsen = finest.coarsener(grid);
        let mut edges = self.bins.iter().flat_map(|range| [range.start, range.end]);
        edges.all(|edge| edge == OPEN.start || edge == OPEN.end || coarsen(edge - 1) != coarsen(edge))
            && self.boxes.fit(finest.zooms_to(grid))
    }

    /// The bins of a `grid` that lie wholly between the selected ranges, in ascending runs.
    pub(crate) fn gaps(&self, dimension: &Dimension, grid: &Grid) -> Vec<Range<i64>> {
        let (coarsener, (first, last)) =
            (dimension.grid().coarsener(grid), dimension.span.unwrap_or_default());
        let coarsen = |bin: i64| coarsener(bin.max(first).min(last));
        let between = self
            .bins
            .windows(2)
            .map(|pair| coarsen(pair[0].end.saturating_sub(1)) + 1..coarsen(pair[1].start));
        between.filter(|gap| !gap.is_empty()).collect()
    }

    /// A category that the filter names and the domain does not.
    pub(super) fn unknown_text(&self, domain: &Domain) -> Option<&str> {
        self.texts.iter().find(|text| domain.code(&Key::Text(Arc::clone(text))).is_none()).map(AsRef::as_ref)
    }

    /// The selected codes of a level that this [fits](Self::fits): ascending ranges, apart from each other.
    pub(super) fn codes(&self, finest: &Grid, grid: &Grid, domain: &Domain) -> Vec<Range<u32>> {
        let mut ranges: Vec<Range<u32>> = Vec::new();
        let mut push = |range: Range<u32>| match ranges.last_mut() {
            _ if range.is_empty() => {}
            Some(last) if last.end == range.start => last.end = range.end,
            _ => ranges.push(range),
        };
        let single = |key: Key, selected: bool| {
            domain.code(&key).filter(|_| selected).map_or(0..0, |code| code..code + 1)
        };
        push(single(Key::Below, self.below));
        let coarsen = finest.coarsener(grid);
        let seek = |edge| {
            domain.seek(&Key::Bin(if edge == OPEN.start || edge == OPEN.end { edge } else { coarsen(edge) }))
        };
        let mut runs =
            self.bins.iter().map(|range| seek(range.start).into()..seek(range.end).into()).collect();
        self.boxes.codes(finest.zooms_to(grid), &domain.keys, &mut runs);
        merge(&mut runs);
        runs.iter().for_each(|run| push(run.start as u32..run.end as u32));
        let mut next = 0;
        for code in self.texts.iter().filter_map(|text| domain.code(&Key::Text(Arc::clone(text)))) {
            push(if self.all_but { next..code } else { code..code + 1 });
            next = code + 1;
        }
        push(next..if self.all_but { domain.ranks.len() as u32 } else { 0 });
        push(single(Key::Above, self.above));
        push(single(Key::Other, self.other));
        push(single(Key::Missing, self.missing));
        ranges
    }
}
