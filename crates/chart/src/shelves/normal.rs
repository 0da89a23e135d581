//! An expression's normalised set form: an entry for each column, row or layer.

use rustc_hash::{FxHashMap, FxHashSet};

use super::algebra::{Expression, Operator};
use super::answers::Halting;

/// The most panes of a chart, and so the most entries of any part of an expression.
pub(super) const MOST_PANES: usize = 100_000;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Entry {
    /// Its ordinal fields, and the place of its value in each one's domain.
    pub(super) fields: Vec<usize>,
    pub(super) values: Vec<u32>,
    pub(super) quantity: Option<usize>,
}

/// What the algebra needs to know of the rows.
pub(super) trait Records {
    /// How many values an ordinal field has. Nothing, for a quantity.
    fn values(&mut self, field: usize) -> Halting<Option<usize>>;

    /// The values that some fields, which may repeat, have together in any row.
    fn tuples(&mut self, fields: &[usize]) -> Halting<Vec<Vec<u32>>>;

    /// Refuses so many entries, if they are too many.
    fn check(&self, entries: usize) -> Halting<()>;
}

impl Entry {
    fn then(&self, other: &Self) -> Self {
        Self {
            fields: [&self.fields[..], &other.fields].concat(),
            values: [&self.values[..], &other.values].concat(),
            quantity: self.quantity.or(other.quantity),
        }
    }
}

/// The different lists of fields among some entries.
pub(super) fn signatures(entries: &[Entry]) -> Vec<&[usize]> {
    let mut found: Vec<&[usize]> = Vec::new();
    for entry in entries {
        if !found.contains(&&entry.fields[..]) {
            found.push(&entry.fields);
        }
    }
    found
}

/// An empty shelf has one entry, with nothing in it.
pub(super) fn normalise(
    expression: Option<&Expression<usize>>,
    records: &mut dyn Records,
) -> Halting<Vec<Entry>> {
    let (operator, sides) = match expression {
        None => return Ok(vec![Entry::default()]),
        Some(&Expression::Leaf(field)) => {
            let Some(values) = records.values(field)? else {
                return Ok(vec![Entry { quantity: Some(field), ..Entry::default() }]);
            };
            records.check(values)?;
            return Ok((0..values as u32)
                .map(|value| Entry { fields: vec![field], values: vec![value], quantity: None })
                .collect());
        }
        Some(Expression::Join(operator, sides)) => (operator, sides),
    };
    let (mut left, right) = (normalise(Some(&sides[0]), records)?, normalise(Some(&sides[1]), records)?);
    match operator {
        Operator::Concatenate => {
            let known: FxHashSet<Entry> = left.iter().cloned().collect();
            left.extend(right.into_iter().filter(|entry| !known.contains(entry)));
            records.check(left.len()).map(|()| left)
        }
        Operator::Cross => {
            records.check(left.len().saturating_mul(right.len()))?;
            Ok(left.iter().flat_map(|outer| right.iter().map(|inner| outer.then(inner))).collect())
        }
        Operator::Nest => nest(&left, &right, records),
    }
}

/// Goes by the tuples that exist, and so never makes the whole product.
fn nest(left: &[Entry], right: &[Entry], records: &mut dyn Records) -> Halting<Vec<Entry>> {
    let [outer, inner] = [left, right].map(|entries| {
        let mut places = FxHashMap::<(&[usize], &[u32]), Vec<usize>>::default();
        entries
            .iter()
            .enumerate()
            .for_each(|(place, it)| places.entry((&it.fields, &it.values)).or_default().push(place));
        places
    });
    let mut pairs = Vec::new();
    for (first, second) in signatures(left)
        .into_iter()
        .flat_map(|first| signatures(right).into_iter().map(move |it| (first, it)))
    {
        for tuple in records.tuples(&[first, second].concat())? {
            let (a, b) = tuple.split_at(first.len());
            if let (Some(outer), Some(inner)) = (outer.get(&(first, a)), inner.get(&(second, b))) {
                pairs.extend(outer.iter().flat_map(|a| inner.iter().map(|b| (*a, *b))));
                records.check(pairs.len())?;
            }
        }
    }
    let order = crate::scale::order(pairs.len(), &|a, b| pairs[a].cmp(&pairs[b]));
    Ok(order.into_iter().map(|pair| left[pairs[pair].0].then(&right[pairs[pair].1])).collect())
}
