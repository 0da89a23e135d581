//! The answer to one query of a chart's marks, field by field.

use std::rc::Rc;

use pocketcube_cube::{Answer, Filter, Json, Key, Query};
use rustc_hash::FxHashSet;

use super::answers::Halting;
use super::field::{Bins, Field};
use super::inquiry::{Inquiry, too_many};
use crate::format;

pub(super) const MOST_MARKS: usize = 100_000;

pub(super) struct Column {
    pub(super) field: Field,
    /// Its place among the answer's keys, or else among its values.
    place: usize,
    /// An ordinal value's place in its domain, a bin's position along an axis, or a statistic. NaN where there is none.
    pub(super) numbers: Vec<f64>,
}

pub(super) struct Facts {
    pub(super) layer: usize,
    pub(super) query: Query,
    pub(super) answer: Rc<Answer>,
    /// By field.
    pub(super) columns: Vec<Option<Column>>,
    /// Whether each row has any of the brushed rows. There are none of these without a brush.
    pub(super) lit: Vec<bool>,
}

impl Facts {
    /// `fields` are in ascending order, and the layer's cube has them all.
    pub(super) fn new(
        inquiry: &mut Inquiry,
        layer: usize,
        fields: &[usize],
        brushed: &Filter,
    ) -> Halting<Self> {
        let chart = inquiry.chart;
        let schema = inquiry.setting.schema_of(chart.layers[layer].cube.as_deref());
        let is_vast = |field: &&usize| {
            let name = chart.fields[**field]
                .bins()
                .filter(|bins| bins.along.is_none())
                .map(|bins| &bins.by.dimension);
            let mut dimensions = schema.iter().flat_map(|schema| &schema.dimensions);
            dimensions.any(|it| Some(&it.name) == name && it.levels[0].bins as usize > MOST_MARKS)
        };
        for &field in fields.iter().filter(is_vast) {
            let values = inquiry.domain(field)?.keys.len();
            if values > MOST_MARKS {
                return Err(too_many("marks", values, MOST_MARKS));
            }
        }
        let query = inquiry.query(layer, fields, &Filter::default())?;
        let answer = inquiry.answers.ask(&chart.layers[layer].cube, query.clone())?;
        if answer.rows > MOST_MARKS {
            return Err(too_many("marks", answer.rows, MOST_MARKS));
        }
        let (mut columns, mut keyed): (Vec<Option<Column>>, Vec<usize>) =
            (chart.fields.iter().map(|_| None).collect(), Vec::new());
        for (&index, mut field) in
            fields.iter().filter_map(|index| Some((index, chart.layers[layer].fields[*index].clone()?)))
        {
            let (place, numbers) = match inquiry.bins(layer, index)? {
                Some(bins) => {
                    let keys = &answer.keys[keyed.len()].keys;
                    let numbers = match bins.along {
                        Some(_) => keys.iter().map(|key| bins.span(key)[1]).collect(),
                        None => inquiry
                            .places(index, keys)?
                            .into_iter()
                            .map(|place| place.map_or(f64::NAN, f64::from))
                            .collect(),
                    };
                    field.kind = super::field::Kind::Bins(bins);
                    keyed.push(index);
                    (keyed.len() - 1, numbers)
                }
                None => {
                    let place =
                        answer.values.iter().position(|column| column.name == index.to_string()).unwrap_or(0);
                    (
                        place,
                        answer.values[place]
                            .values
                            .iter()
                            .map(|value| value.as_f64().unwrap_or(f64::NAN))
                            .collect(),
                    )
                }
            };
            columns[index] = Some(Column { field, place, numbers });
        }
        let mut lit = Vec::new();
        if inquiry.filter(layer, brushed) != query.filter {
            let within = inquiry.ask(layer, &keyed, brushed)?;
            let keys = |answer: &Answer, row: usize| {
                Vec::from_iter(answer.keys.iter().map(|column| column.keys[row].clone()))
            };
            let has_rows = |row: &usize| within.values[0].values[*row].as_f64() >= Some(0.5);
            let found: FxHashSet<Vec<Key>> =
                (0..within.rows).filter(has_rows).map(|row| keys(&within, row)).collect();
            lit = (0..answer.rows).map(|row| found.contains(&keys(&answer, row))).collect();
        }
        Ok(Self { layer, query, answer, columns, lit })
    }

    #[inline]
    pub(super) fn number(&self, field: usize, row: usize) -> f64 {
        self.columns[field].as_ref().map_or(f64::NAN, |column| column.numbers[row])
    }

    /// A row's key for a field of bins.
    pub(super) fn key(&self, field: usize, row: usize) -> Option<(&Bins, &Key)> {
        let column = self.columns[field].as_ref()?;
        Some((column.field.bins()?, &self.answer.keys[column.place].keys[row]))
    }

    /// A row's value of a field, as a result spells it.
    pub(super) fn spell(&self, field: usize, row: usize) -> Option<Json> {
        let column = self.columns[field].as_ref()?;
        Some(self.key(field, row).map_or_else(
            || self.answer.values[column.place].values[row].clone(),
            |(bins, key)| bins.spell(key),
        ))
    }

    /// The interval of a statistic that is estimated, or that comes from bins.
    pub(super) fn interval(&self, field: usize, row: usize) -> Option<&Json> {
        let name = format!("{field}_interval");
        self.answer.values.iter().find(|column| column.name == name).map(|column| &column.values[row])
    }

    /// A row's value of a field, for a reader.
    pub(super) fn describe(&self, field: usize, row: usize) -> String {
        let (number, is_rough) =
            (self.number(field, row), self.columns[field].as_ref().is_some_and(|it| it.field.is_rough()));
        match self.key(field, row) {
            Some((bins, key)) => bins.describe(key),
            None if (is_rough || !self.answer.exact) && !number.is_nan() => {
                ["≈", &format::rough(number)].concat()
            }
            None => format::number(number),
        }
    }
}
