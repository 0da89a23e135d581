//! The queries behind a chart, and the domains of its ordinal fields.

use std::rc::Rc;

use pocketcube_cube::{Answer, Clause, Error, Filter, Grouping, Json, Key, Query};
use rustc_hash::{FxHashMap, FxHashSet};

use super::answers::{Answers, Halting, Stop};
use super::chart::{Chart, Sort};
use super::field::{Bins, Kind, OTHER};
use super::normal::{MOST_PANES, Records};
use super::setting::Setting;
use crate::format;
use crate::scale::order;

/// The values that an ordinal field has in the selected rows, in the chart's order.
#[derive(Default)]
pub(super) struct Domain {
    pub(super) keys: Vec<Key>,
    pub(super) places: FxHashMap<Key, u32>,
}

pub(super) struct Inquiry<'a> {
    pub(super) chart: &'a Chart,
    pub(super) setting: &'a Setting,
    pub(super) answers: &'a mut Answers,
    /// The dashboard's.
    pub(super) selection: &'a Filter,
    /// By field, once they are known.
    pub(super) domains: Vec<Option<Domain>>,
    /// The layers whose rows count for an expression that is being normalised.
    pub(super) layers: std::ops::Range<usize>,
}

pub(super) fn too_many(what: &str, count: usize, most: usize) -> Stop {
    let [count, most] = [count, most].map(|number| format::number(number as f64));
    Stop::Refused(Error::Query(format!(
        "the chart would have {count} {what} or more, and the limit is {most}; filter it, coarsen a field, or nest with / in place of *"
    )))
}

impl Inquiry<'_> {
    /// The rows of a layer: those of the selection, of the chart's filter and of its own, and of any `more`.
    pub(super) fn filter(&self, layer: usize, more: &Filter) -> Filter {
        let (layers, schema) =
            (&self.chart.layers, self.setting.schema_of(self.chart.layers[layer].cube.as_deref()));
        let own = layers[layer].filter.0.iter().filter(|_| layer > 0);
        let all = self.selection.0.iter().chain(&layers[0].filter.0).chain(own).chain(&more.0);
        Filter(
            all.filter(|(name, _)| schema.is_some_and(|schema| schema.dimension(name).is_ok()))
                .cloned()
                .collect(),
        )
    }

    /// A field's bins in a layer, with those under its threshold folded.
    pub(super) fn bins(&mut self, layer: usize, field: usize) -> Halting<Option<Bins>> {
        let Some(mut bins) =
            self.chart.layers[layer].fields[field].as_ref().and_then(|it| it.bins()).cloned()
        else {
            return Ok(None);
        };
        if let Some((statistic, under)) = bins.fold.clone() {
            let (by, select) = (
                vec![Grouping { rename: Some("key".to_owned()), ..bins.by.clone() }],
                vec![("value".to_owned(), statistic)],
            );
            let query =
                Query { filter: self.filter(layer, &Filter::default()), by, select, ..Query::default() };
            let answer = self.answers.ask(&self.chart.layers[layer].cube, query)?;
            let small = answer.keys[0]
                .keys
                .iter()
                .zip(&answer.values[0].values)
                .filter(|(_, value)| value.as_f64().is_none_or(|it| it < under));
            bins.by.groups = vec![(
                OTHER.to_owned(),
                vec![Clause::In(small.map(|(key, _)| bins.grid.spell(key)).collect())],
            )];
        }
        Ok(Some(bins))
    }

    /// The query for some of a layer's fields, each of which its cube has. Each is named by its number.
    pub(super) fn query(&mut self, layer: usize, fields: &[usize], more: &Filter) -> Halting<Query> {
        let mut query = Query { filter: self.filter(layer, more), ..Query::default() };
        for &field in fields {
            match self.chart.layers[layer].fields[field].as_ref().map(|it| &it.kind) {
                Some(Kind::Statistic(statistic)) => query.select.push((field.to_string(), statistic.clone())),
                _ => query.by.extend(
                    self.bins(layer, field)?.map(|it| Grouping { rename: Some(field.to_string()), ..it.by }),
                ),
            }
        }
        Ok(query)
    }

    pub(super) fn ask(&mut self, layer: usize, fields: &[usize], more: &Filter) -> Halting<Rc<Answer>> {
        let query = self.query(layer, fields, more)?;
        self.answers.ask(&self.chart.layers[layer].cube, query)
    }

    pub(super) fn has(&self, layer: usize, field: usize) -> bool {
        self.chart.layers[layer].fields[field].is_some()
    }

    /// Finds an ordinal field's values in all layers whose cubes have it.
    pub(super) fn domain(&mut self, field: usize) -> Halting<&Domain> {
        if self.domains[field].is_none() {
            let sort = self.chart.sorts.iter().find(|(other, _)| *other == field).map(|(_, sort)| sort);
            let (mut keys, mut known, mut values) = (Vec::new(), FxHashSet::default(), Vec::new());
            for layer in 0..self.chart.layers.len() {
                let by = if let Some(Sort::By { field, .. }) = sort { Some(*field) } else { None };
                if !self.has(layer, field) {
                    continue;
                }
                let fields = Vec::from_iter([field].into_iter().chain(by.filter(|by| self.has(layer, *by))));
                let (query, cube) =
                    (self.query(layer, &fields, &Filter::default())?, &self.chart.layers[layer].cube);
                // The marks' own answer has the same keys, and spares a scan.
                let (answer, column) = match self.answers.finer(cube, &query).filter(|_| fields.len() == 1) {
                    Some(found) => found,
                    None => (self.answers.ask(cube, query)?, 0),
                };
                for (row, key) in answer.keys[column].keys.iter().enumerate() {
                    if !known.contains(key) {
                        known.insert(key.clone());
                        keys.push(key.clone());
                        values.push(answer.values[0].values[row].as_f64().filter(|_| fields.len() > 1));
                    }
                }
            }
            let keys: Vec<Key> = self
                .arrange(field, &keys, &values, sort)
                .into_iter()
                .map(|place| keys[place].clone())
                .collect();
            self.domains[field] = Some(Domain { places: keys.iter().cloned().zip(0..).collect(), keys });
        }
        Ok(self.domains[field].get_or_insert_default())
    }

    /// The order of some keys. Unless they are listed by hand, a threshold's "Other" is last.
    fn arrange(&self, field: usize, keys: &[Key], values: &[Option<f64>], sort: Option<&Sort>) -> Vec<usize> {
        let Some(bins) = self.chart.fields[field].bins() else { return Vec::new() };
        let natural = |a: usize, b: usize| {
            let group = |key: &Key| {
                bins.by.groups.iter().position(|(name, _)| matches!(key, Key::Text(text) if **text == **name))
            };
            let [a, b] = [&keys[a], &keys[b]].map(|key| (group(key).unwrap_or(usize::MAX), key));
            a.cmp(&b)
        };
        let listed: FxHashMap<String, usize> = match sort {
            Some(Sort::Listed(listed)) => listed.iter().map(Json::to_string).zip(0..).collect(),
            _ => FxHashMap::default(),
        };
        let rank = |key: &Key| match listed.is_empty() {
            false => listed.get(&bins.spell(key).to_string()).copied().unwrap_or(usize::MAX),
            true => usize::from(bins.fold.is_some() && matches!(key, Key::Text(text) if &**text == OTHER)),
        };
        let ranks: Vec<usize> = keys.iter().map(rank).collect();
        order(keys.len(), &|a, b| {
            let chosen = match (sort, values[a], values[b]) {
                (Some(Sort::By { is_descending: true, .. }), Some(a), Some(b)) => b.total_cmp(&a),
                (Some(Sort::By { .. }), Some(a), Some(b)) => a.total_cmp(&b),
                (Some(Sort::Descending), ..) => natural(b, a),
                (_, a, b) => b.is_some().cmp(&a.is_some()),
            };
            ranks[a].cmp(&ranks[b]).then(chosen).then_with(|| natural(a, b))
        })
    }

    /// The places in a field's domain of an answer's keys for it. An estimate may have a key that the domain lacks.
    pub(super) fn places(&mut self, field: usize, keys: &[Key]) -> Halting<Vec<Option<u32>>> {
        let (domain, mut last) = (self.domain(field)?, (&Key::Missing, None));
        let place = |(row, key)| {
            if row == 0 || last.0 != key {
                last = (key, domain.places.get(key).copied());
            }
            last.1
        };
        Ok(keys.iter().enumerate().map(place).collect())
    }
}

/// Some fields in ascending order, each once, so that like questions get one answer.
pub(super) fn distinct(fields: &[usize]) -> Vec<usize> {
    (0..=fields.iter().copied().max().unwrap_or(0)).filter(|field| fields.contains(field)).collect()
}

impl Records for Inquiry<'_> {
    fn values(&mut self, field: usize) -> Halting<Option<usize>> {
        self.chart.fields[field].is_ordinal().then(|| Ok(self.domain(field)?.keys.len())).transpose()
    }

    fn tuples(&mut self, fields: &[usize]) -> Halting<Vec<Vec<u32>>> {
        let (asked, mut tuples) = (distinct(fields), FxHashSet::default());
        for layer in self.layers.clone() {
            if asked.iter().all(|field| self.has(layer, *field)) {
                let (answer, mut columns) = (self.ask(layer, &asked, &Filter::default())?, Vec::new());
                self.check(answer.rows)?;
                for field in fields {
                    columns.push(
                        self.places(*field, &answer.keys[asked.partition_point(|other| other < field)].keys)?,
                    );
                }
                tuples.extend((0..answer.rows).filter_map(|row| {
                    columns.iter().map(|column| column[row]).collect::<Option<Vec<u32>>>()
                }));
            }
        }
        Ok(tuples.into_iter().collect())
    }

    fn check(&self, entries: usize) -> Halting<()> {
        if entries > MOST_PANES { Err(too_many("panes", entries, MOST_PANES)) } else { Ok(()) }
    }
}
