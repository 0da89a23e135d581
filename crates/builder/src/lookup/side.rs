//! A lookup by itself, for SQL that takes its rows along.

use std::path::Path;

use anyhow::{Context, Result};

use super::Lookup;
use crate::column::{Column, Kind};
use crate::expr::Scope;
use crate::source::{Field, ReadOptions};
use crate::spec::LookupSpec;

pub(crate) struct Side {
    lookup: Lookup,
    /// Its own fields that hold its key.
    keys: Vec<(usize, Kind)>,
    /// Those that it brings.
    pub(crate) fields: Vec<Field>,
}

impl Side {
    /// The table's key columns are taken to be of the same kinds as its own.
    pub(crate) fn open(spec: &LookupSpec, folder: &Path, options: &ReadOptions) -> Result<Self> {
        let open = || -> Result<Self> {
            let table = Lookup::table(spec, folder, options)?;
            let own = spec
                .on
                .iter()
                .map(|(_, name)| Scope::new(table.fields()).find(name))
                .collect::<Result<Vec<_>>>()?;
            let mut fields = Vec::from_iter(
                spec.on
                    .iter()
                    .zip(&own)
                    .map(|((name, _), at)| Field { name: name.clone(), ..table.fields()[*at].clone() }),
            );
            let keys = own.iter().map(|at| (*at, table.fields()[*at].kind)).collect();
            let lookup = Lookup::open(spec, table, &mut fields)?;
            Ok(Self { keys, fields: fields.split_off(lookup.first_field), lookup })
        };
        open().with_context(|| format!("{}: lookup", spec.place))
    }

    /// Its keys and then some of its fields, each with one more row that is missing.
    pub(crate) fn read(&self, fields: &[usize]) -> Result<Vec<Column>> {
        let wanted = fields.iter().map(|at| (self.lookup.brought[*at], self.fields[*at].kind));
        self.lookup.read(&Vec::from_iter(self.keys.iter().copied().chain(wanted)))
    }
}
