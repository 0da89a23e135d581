//! Lookups: left joins that bring the columns of smaller tables into the one being condensed.

mod join;
mod keys;
mod side;
mod whole;

use std::path::Path;

use anyhow::{Context, Result, bail};

pub(crate) use join::Join;
use keys::{Comparison, Keys, NONE};
pub(crate) use side::Side;

use crate::column::{Column, Kind};
use crate::expr::Scope;
use crate::source::{Field, ReadOptions, Table, find_files};
use crate::spec::{LookupSpec, Spec};

/// A table with its lookups.
pub(crate) struct Joined<'a> {
    pub(crate) table: &'a Table,
    /// The table's, and then those that each lookup brings. A name may repeat, and then cannot be used.
    pub(crate) fields: Vec<Field>,
    lookups: Vec<Lookup>,
}

struct Lookup {
    /// As in `origin in airports.csv`.
    label: String,
    table: Table,
    /// The joined fields that hold its key, each with the kind to read it as.
    on: Vec<(usize, Kind)>,
    /// The first joined field that it brings, and for each, its own.
    first_field: usize,
    brought: Vec<usize>,
    keys: Keys,
    /// By the number of a key.
    rows: Vec<u32>,
    row_count: u32,
}

impl<'a> Joined<'a> {
    /// Reads the lookups' keys. Their paths start at `folder`.
    pub(crate) fn new(table: &'a Table, spec: &Spec, folder: &Path) -> Result<Self> {
        let (mut fields, mut lookups) = (table.fields().to_vec(), Vec::new());
        for lookup in &spec.lookups {
            let opened = Lookup::table(lookup, folder, &spec.reading)
                .and_then(|table| Lookup::open(lookup, table, &mut fields));
            lookups.push(opened.with_context(|| format!("{}: lookup", lookup.place))?);
        }
        Ok(Self { table, fields, lookups })
    }
}

impl Lookup {
    /// It shares the spec's `missing` and `date_order`.
    fn table(spec: &LookupSpec, folder: &Path, options: &ReadOptions) -> Result<Table> {
        let shared = ReadOptions {
            missing: options.missing.clone(),
            date_order: options.date_order,
            ..ReadOptions::default()
        };
        let table = Table::open(&find_files(folder, &spec.sources)?, &spec.reading.or(&shared))?;
        table.notes().iter().for_each(crate::terminal::note);
        Ok(table)
    }

    /// Its keys are among `fields`, to which it adds those that it brings.
    fn open(spec: &LookupSpec, table: Table, fields: &mut Vec<Field>) -> Result<Self> {
        let source = spec.sources.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>().join(", ");
        let (mut on, mut own, mut comparisons) = (Vec::new(), Vec::new(), Vec::new());
        for (left, right) in &spec.on {
            let left = Scope::new(fields).find(left)?;
            let right = Scope::new(table.fields()).find(right).with_context(|| source.clone())?;
            let comparison = Comparison::of(&fields[left], &table.fields()[right]);
            on.push((left, comparison.reading(&fields[left])));
            own.push((right, comparison.reading(&table.fields()[right])));
            comparisons.push(comparison);
        }
        let names: Vec<&str> = spec.on.iter().map(|(name, _)| name.as_str()).collect();
        let mut lookup = Self {
            label: format!("{} in {source}", names.join(" + ")),
            table,
            on,
            first_field: fields.len(),
            brought: Vec::new(),
            keys: Keys::new(&comparisons),
            rows: Vec::new(),
            row_count: 0,
        };
        lookup.index(&own)?;
        for (index, field) in lookup.table.fields().iter().enumerate() {
            let name = format!("{}{}", spec.prefix, field.name);
            // A key with one name on both sides stays the table's, as with SQL's USING.
            if !lookup
                .on
                .iter()
                .zip(&own)
                .any(|(left, right)| right.0 == index && fields[left.0].name == name)
            {
                lookup.brought.push(index);
                fields.push(Field { name, ..field.clone() });
            }
        }
        Ok(lookup)
    }

    /// Finds each key's row. A row with no key matches nothing.
    fn index(&mut self, key_fields: &[(usize, Kind)]) -> Result<()> {
        let mut batches = Vec::new();
        for chunk in self.table.chunks(key_fields)? {
            for batch in chunk?.decode()? {
                batches.push((self.row_count, batch?));
                let (first_row, batch) = &batches[batches.len() - 1];
                let key: Vec<&Column> = batch.columns.iter().collect();
                for (row, number) in self.keys.add(&key).into_iter().enumerate() {
                    if let Some(&earlier) = self.rows.get(number as usize) {
                        let (start, other) =
                            &batches[batches.partition_point(|(start, _)| *start <= earlier) - 1];
                        bail!(
                            "{}: duplicate key {}, which is also at {}; a key may have only one row",
                            batch.place(row),
                            keys::spell(&key, row),
                            other.place((earlier - start) as usize)
                        );
                    }
                    self.rows.extend((number != NONE).then_some(first_row + row as u32));
                }
                let total = u32::try_from(batch.rows).ok().and_then(|rows| first_row.checked_add(rows));
                self.row_count = total.context("it has more than four billion rows")?;
            }
        }
        Ok(())
    }

    /// Its own field that a joined one is, if it is one of its own.
    fn column(&self, field: usize) -> Option<usize> {
        self.brought.get(field.checked_sub(self.first_field)?).copied()
    }

    /// Whole columns, each with one more row that is missing.
    fn read(&self, wanted: &[(usize, Kind)]) -> Result<Vec<Column>> {
        let mut batches = vec![Vec::new(); wanted.len()];
        for chunk in self.table.chunks(wanted)?.take_while(|_| !wanted.is_empty()) {
            for batch in chunk?.decode()? {
                batches.iter_mut().zip(batch?.columns).for_each(|(batches, column)| batches.push(column));
            }
        }
        Ok(batches
            .iter()
            .zip(wanted)
            .map(|(batches, (_, kind))| whole::concatenate(batches, *kind))
            .collect())
    }

    /// The row that has each key, or else the missing row after the last.
    fn find(&self, key: &[&Column]) -> Vec<u32> {
        let row = |number: u32| *self.rows.get(number as usize).unwrap_or(&self.row_count);
        self.keys.find(key).into_iter().map(row).collect()
    }
}
