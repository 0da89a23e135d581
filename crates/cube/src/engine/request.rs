//! One pass over cells: what to select, how to group it, and which moments to total.
//! A query is one request, and one more for each statistic that looks inside a further dimension.

use std::rc::Rc;
use std::sync::Arc;

use super::selection::Selection;
use crate::cuboid::Detail;
use crate::error::{Error, Result, refuse};
use crate::grid::{Grid, Key, NumberGrid};
use crate::moment::Moment;
use crate::query::{Coarsening, Filter, Grouping, Query};
use crate::schema::Schema;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Request {
    /// By ascending dimension.
    pub(crate) filters: Vec<(usize, Selection)>,
    pub(crate) by: Vec<Breakdown>,
    /// The first is always [`Lane::ROWS`].
    pub(crate) lanes: Vec<Lane>,
    /// The named groups of each of the query's entries of `by`.
    pub(crate) classes: Rc<[Classes]>,
}

/// Named groups of a dimension's bins. A bin belongs to the first that selects it.
pub(crate) type Classes = Vec<(Arc<str>, Selection)>;

/// A dimension to group by, on a grid that its own nests in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Breakdown {
    pub(crate) dimension: usize,
    pub(crate) grid: Grid,
    /// The place among the request's `classes` of its named groups, if it has any.
    pub(crate) classes: Option<usize>,
}

/// A moment, totalled over the rows that have some further measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lane {
    pub(crate) moment: Moment,
    /// A bit for each such measure, but for the moment's own and those that no row lacks.
    pub(crate) requires: u32,
}

impl Lane {
    pub(crate) const ROWS: Self = Self { moment: Moment::Count, requires: 0 };
}

impl Breakdown {
    pub(crate) fn new(grouping: &Grouping, schema: &Schema) -> Result<Self> {
        let dimension = schema.dimension(&grouping.dimension)?;
        let (name, finest) = (&grouping.dimension, schema.dimensions[dimension].grid());
        let grid = match (grouping.coarsening, finest, finest.as_numbers()) {
            (None, ..) => finest,
            (Some(Coarsening::Width(width)), _, Some((fine, _))) => {
                let grid = Grid::Number(NumberGrid { width, ..fine });
                let (first, last) = schema.dimensions[dimension].span.unwrap_or_default();
                let spelled = |bin| grid.spell(&Key::Bin(finest.coarsener(&grid)(bin))).as_f64().is_some();
                if !finest.nests_in(&grid) || !spelled(first) || !spelled(last) {
                    refuse!(
                        "by: the width of {name} must be a whole multiple of {}, and {width} is not",
                        fine.width
                    );
                }
                grid
            }
            (Some(Coarsening::Unit(unit)), Grid::Time(fine), _) if fine.nests_in(unit) => Grid::Time(unit),
            (Some(Coarsening::Unit(unit)), Grid::Time(fine), _) => {
                refuse!("by: {name} is binned by {}, and cannot be regrouped by {}", fine.name(), unit.name())
            }
            (Some(Coarsening::Top(top)), Grid::Category { .. }, _) => Grid::Category { top: Some(top) },
            (Some(Coarsening::Zoom(zoom)), Grid::Place { zoom: fine }, _) if zoom <= fine => {
                Grid::Place { zoom }
            }
            (_, Grid::Place { zoom }, _) => {
                refuse!("by: {name} is a place, and is coarsened with a `zoom` of at most {zoom}")
            }
            (_, Grid::Time(_), _) => refuse!("by: {name} is a time, and is coarsened with `unit`"),
            (_, Grid::Category { .. }, _) => refuse!("by: {name} is a category, and is coarsened with `top`"),
            _ => refuse!("by: {name} is a number, and is coarsened with `width`"),
        };
        Ok(Self { dimension, grid, classes: None })
    }
}

/// What a filter selects, as [`Request::filters`] holds it.
pub(crate) fn read_filter(
    filter: &Filter,
    schema: &Schema,
    warnings: &mut Vec<String>,
) -> Result<Vec<(usize, Selection)>> {
    let mut filters: Vec<(usize, Selection)> = Vec::new();
    for (name, clauses) in &filter.0 {
        let dimension = schema.dimension(name)?;
        let selection = Selection::new(clauses, &schema.dimensions[dimension], warnings)?;
        match filters.binary_search_by_key(&dimension, |(other, _)| *other) {
            Ok(_) if schema.dimensions[dimension].is_place() => {
                refuse!("filter: the place {name} is filtered twice")
            }
            Ok(place) => filters[place].1.intersect(selection),
            Err(place) => filters.insert(place, (dimension, selection)),
        }
    }
    Ok(filters)
}

fn read_classes(grouping: &Grouping, schema: &Schema, warnings: &mut Vec<String>) -> Result<Classes> {
    let (dimension, mut classes) = (&schema.dimensions[schema.dimension(&grouping.dimension)?], Vec::new());
    for (name, clauses) in &grouping.groups {
        if !crate::IS_FULL {
            return Err(Error::Lean);
        } else if grouping.coarsening.is_some() || dimension.is_place() {
            refuse!(
                "by: `groups` takes the bins of a number, a time or a category as they are, with no coarsening"
            );
        }
        classes.push((name.as_str().into(), Selection::new(clauses, dimension, warnings)?));
    }
    Ok(classes)
}

impl Request {
    /// The request that counts a query's groups.
    pub(crate) fn new(query: &Query, schema: &Schema, warnings: &mut Vec<String>) -> Result<Self> {
        let (filters, mut by, mut classes) =
            (read_filter(&query.filter, schema, warnings)?, Vec::new(), Vec::new());
        for (place, grouping) in query.by.iter().enumerate() {
            let own = (!grouping.groups.is_empty()).then_some(place);
            by.push(Breakdown { classes: own, ..Breakdown::new(grouping, schema)? });
            classes.push(read_classes(grouping, schema, warnings)?);
        }
        Ok(Self { filters, by, lanes: vec![Lane::ROWS], classes: classes.into() })
    }

    /// The least that a cuboid must keep.
    pub(crate) fn detail(&self) -> Detail {
        match &self.lanes[1..] {
            [] => Detail::Counts,
            lanes if lanes.iter().all(|lane| Detail::Sums.has(lane.moment)) => Detail::Sums,
            _ => Detail::All,
        }
    }

    /// Whether it filters or groups by a dimension.
    pub(crate) fn uses(&self, dimension: usize) -> bool {
        self.filter(dimension).is_some() || self.by.iter().any(|by| by.dimension == dimension)
    }

    pub(crate) fn filter(&self, dimension: usize) -> Option<&Selection> {
        self.filters.iter().find(|(other, _)| *other == dimension).map(|(_, selection)| selection)
    }

    /// Whether the two requests are the same but for what they select in one dimension.
    pub(crate) fn differs_only_in(&self, dimension: usize, other: &Self) -> bool {
        let same = |(a, b): (&(usize, Selection), &(usize, Selection))| {
            a.0 == b.0 && (a.0 == dimension || a.1 == b.1)
        };
        self.by == other.by
            && self.classes == other.classes
            && self.lanes == other.lanes
            && self.filters.len() == other.filters.len()
            && self.filters.iter().zip(&other.filters).all(same)
    }
}
