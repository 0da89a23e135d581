//! Answering a request from the learned model, whose bins are the codes of one level of each dimension.

use std::ops::Range;

use pocketcube_learn::{Estimate, Prediction, Question, Split};
use rustc_hash::FxHashMap;

use super::groups::{Grouper, counting_sort};
use super::plan::{requested_codes, serves};
use super::request::Request;
use super::store::Store;
use crate::answer::{Answer, KeyColumn, ValueColumn, interval_name};
use crate::cuboid::Axis;
use crate::error::{Result, refuse};
use crate::format::head::SectionId;
use crate::grid::Grid;
use crate::info::axis_name;
use crate::json::Json;
use crate::schema::Schema;

/// A statistic that the model estimates. Measures are given by index.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    Rows,
    Count(usize),
    Sum(usize),
    Mean(usize),
}

impl Quantity {
    /// Of an entry of `select` that is known to be valid.
    pub(super) fn of(given: &Json, schema: &Schema) -> Option<Self> {
        let Json::Object(fields) = given else { return Some(Self::Rows) };
        let (kind, argument) = fields.first()?;
        let quantity = match kind.as_str() {
            "count" => Self::Count,
            "sum" => Self::Sum,
            "mean" => Self::Mean,
            _ => return None,
        };
        Some(quantity(schema.measure(argument.as_str()?).ok()?))
    }

    fn measure(self) -> Option<usize> {
        match self {
            Self::Rows => None,
            Self::Count(measure) | Self::Sum(measure) | Self::Mean(measure) => Some(measure),
        }
    }

    /// For one group of a prediction about these measures.
    fn estimate(self, prediction: &Prediction, measures: &[usize], group: usize) -> Option<Estimate> {
        let place = measures.iter().position(|measure| Some(*measure) == self.measure());
        let of_measure = || Some(prediction.measures[place?][group]);
        // Digits past a thousandth of a row say nothing, and are slow to print.
        let round = |rows: f64| (rows * 1000.0).round() / 1000.0;
        let rounded =
            |rows: Estimate| Estimate { value: round(rows.value), interval: rows.interval.map(round) };
        match self {
            Self::Rows => Some(rounded(prediction.counts[group])),
            Self::Count(_) => Some(rounded(of_measure()?.count)),
            Self::Sum(_) => of_measure()?.sum,
            Self::Mean(_) => of_measure()?.mean,
        }
    }
}

/// The model's axes that a request filters or groups by, if they are fine enough for it.
pub(super) fn axes(store: &mut Store, request: &Request) -> Result<Vec<Axis>> {
    let known = store.head.schema.learned.iter().flat_map(|learned| learned.axes());
    let axes: Vec<Axis> = known.filter(|axis| request.uses(axis.dimension)).collect();
    for &axis in &axes {
        if let Grid::Category { top: Some(_) } =
            store.head.schema.dimensions[axis.dimension].levels[axis.level].grid
        {
            store.load_domain(axis)?;
        }
        if !serves(store, axis, request) {
            refuse!(
                "the learned model knows nothing finer than {}; coarsen the query, or rebuild the cube with a larger --budget",
                axis_name(&store.head.schema, axis)
            );
        }
    }
    Ok(axes)
}

/// The ranges to fetch so as to have the model and these axes' bins. When there are none, the bins are loaded.
pub(super) fn load(store: &mut Store, axes: &[Axis]) -> Result<Vec<Range<u64>>> {
    let mut sections = vec![SectionId::MODEL];
    for &axis in axes {
        store.load_domain(axis)?;
        sections.push(SectionId::bins(axis));
    }
    store.absent(&sections)
}

/// The selected codes of one dimension, grouped by all of the entries of `by` that name it.
struct Grouped {
    dimension: usize,
    groups: Vec<u32>,
    /// A code of each group.
    samples: Vec<u32>,
}

impl Grouped {
    /// The groupers' positions are their dimensions.
    fn new(dimension: usize, groupers: &[Grouper], selected: &[Range<u32>], bins: usize) -> Self {
        let mut grouped = Self { dimension, groups: vec![0; bins], samples: Vec::new() };
        for grouper in groupers.iter().filter(|grouper| grouper.position == dimension) {
            let mut numbers = FxHashMap::<u64, u32>::default();
            grouped.samples.clear();
            for code in selected.iter().cloned().flatten() {
                let (group, next) = (&mut grouped.groups[code as usize], numbers.len() as u32);
                let pair = u64::from(*group) << 32 | u64::from(grouper.groups[code as usize]);
                *group = *numbers.entry(pair).or_insert(next);
                grouped.samples.extend((*group == next).then_some(code));
            }
        }
        grouped
    }
}

/// For each grouper, the place among its keys of each of a prediction's groups.
fn key_places(slots: &[u32], grouped: &[Grouped], grouper: &Grouper) -> Vec<u32> {
    let mut stride = 1;
    for Grouped { dimension, samples, .. } in grouped.iter().rev() {
        if *dimension == grouper.position {
            let code = |slot: &u32| samples[*slot as usize / stride % samples.len()];
            return slots.iter().map(|slot| grouper.groups[code(slot) as usize]).collect();
        }
        stride *= samples.len();
    }
    Vec::new()
}

/// The answer to a request whose [`axes`] have been [loaded](load), but for its warnings.
pub(super) fn answer(
    store: &mut Store,
    request: &Request,
    axes: &[Axis],
    key_names: &[String],
    select: &[(&String, Quantity)],
) -> Result<Answer> {
    let (model, schema) = (store.model()?, &store.head.schema);
    let mut groupers = Vec::new();
    for by in &request.by {
        let axis = axes.iter().find(|axis| axis.dimension == by.dimension);
        groupers.extend(axis.map(|axis| Grouper::new(store, by.dimension, *axis, request, by)));
    }
    let (mut selections, mut grouped) = (vec![None; schema.dimensions.len()], Vec::new());
    for &axis in axes {
        let selected = requested_codes(store, axis, request);
        if request.by.iter().any(|by| by.dimension == axis.dimension) {
            grouped.push(Grouped::new(axis.dimension, &groupers, &selected, axis.bins(schema)));
        }
        selections[axis.dimension] = request.filter(axis.dimension).map(|_| selected);
    }
    let mut splits = Vec::new();
    for Grouped { dimension, groups, samples } in &grouped {
        splits.push(Split { dimension: *dimension, groups, len: samples.len() });
    }
    let is_asked = |measure: &usize| select.iter().any(|(_, quantity)| quantity.measure() == Some(*measure));
    let measures: Vec<usize> = (0..schema.measures.len()).filter(is_asked).collect();
    let Some(prediction) =
        model.predict(&Question { selections: &selections, by: &splits, measures: &measures })
    else {
        refuse!(
            "by: that is too many groups for the learned model; group by less, or rebuild the cube with no --budget"
        );
    };

    let rows = prediction.slots.len();
    let places: Vec<Vec<u32>> =
        groupers.iter().map(|grouper| key_places(&prediction.slots, &grouped, grouper)).collect();
    let mut order: Vec<u32> = (0..rows as u32).collect();
    for (grouper, places) in groupers.iter().zip(&places).rev() {
        counting_sort(&mut order, places, grouper.keys.len());
    }
    let mut keys = Vec::new();
    for (entry, by) in request.by.iter().enumerate() {
        let key = |group: &u32| groupers[entry].keys[places[entry][*group as usize] as usize].clone();
        keys.push(KeyColumn {
            name: key_names[entry].clone(),
            grid: by.grid,
            keys: order.iter().map(key).collect(),
        });
    }
    let mut values = Vec::new();
    for is_interval in [false, true] {
        for (name, quantity) in select {
            let value = |group: &u32| match quantity.estimate(&prediction, &measures, *group as usize) {
                None => Json::Null,
                Some(estimate) if !is_interval => estimate.value.into(),
                Some(estimate) => Json::numbers(2, &|end| estimate.interval[end]),
            };
            values.push(ValueColumn {
                name: if is_interval { interval_name(name) } else { (*name).clone() },
                values: order.iter().map(value).collect(),
            });
        }
    }
    Ok(Answer {
        exact: false,
        rows,
        keys,
        values,
        moments: Vec::new(),
        reports: Vec::new(),
        warnings: Vec::new(),
        cells_scanned: 0,
    })
}
