//! One pass of a table through its lookups, a batch at a time.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use anyhow::Result;

use super::{Joined, Lookup, keys};
use crate::column::{Column, Kind};
use crate::terminal::count;

/// How many unmatched keys a report shows, and how many unmatched rows of a batch it looks at for them.
const EXAMPLES: usize = 5;
const EXAMINED_ROWS: usize = 64;

/// Makes the columns that expressions want from those that the table itself has.
pub(crate) struct Join<'a> {
    /// The fields to read from the table.
    pub(crate) wanted: Vec<(usize, Kind)>,
    /// For each input, whether it is the next of those.
    is_own: Vec<bool>,
    steps: Vec<Step<'a>>,
}

struct Step<'a> {
    lookup: &'a Lookup,
    /// The inputs that hold the key.
    key_slots: Vec<usize>,
    /// The inputs that it fills, each with the lookup's whole column.
    columns: Vec<(usize, Column)>,
    unmatched: Mutex<Unmatched>,
}

#[derive(Default)]
struct Unmatched {
    rows: u64,
    keyless_rows: u64,
    /// The least few, so that the order of the batches does not matter.
    examples: BTreeSet<String>,
}

impl<'a> Join<'a> {
    /// `inputs` are fields of `joined`, each with the kind to read it as.
    pub(crate) fn new(joined: &'a Joined, inputs: &[(usize, Kind)]) -> Result<Self> {
        let mut inputs = inputs.to_vec();
        let mut slot = |key: &(usize, Kind)| {
            inputs.iter().position(|input| input == key).unwrap_or_else(|| {
                inputs.push(*key);
                inputs.len() - 1
            })
        };
        let key_slots: Vec<Vec<usize>> =
            joined.lookups.iter().map(|lookup| lookup.on.iter().map(&mut slot).collect()).collect();
        let step = |(lookup, key_slots): (&'a Lookup, _)| {
            let own =
                |(slot, &(field, kind)): (usize, &(usize, Kind))| Some((slot, (lookup.column(field)?, kind)));
            let (slots, wanted): (Vec<_>, Vec<_>) = inputs.iter().enumerate().filter_map(own).unzip();
            let columns = slots.into_iter().zip(lookup.read(&wanted)?).collect();
            Ok(Step { lookup, key_slots, columns, unmatched: Mutex::default() })
        };
        let is_own = |input: &(usize, Kind)| input.0 < joined.table.fields().len();
        Ok(Self {
            steps: joined.lookups.iter().zip(key_slots).map(step).collect::<Result<_>>()?,
            is_own: inputs.iter().map(is_own).collect(),
            wanted: inputs.iter().copied().filter(is_own).collect(),
        })
    }

    /// The inputs, with keys after them, from the [wanted](Self::wanted) columns; and the row that each lookup
    /// has for each of the batch's.
    pub(crate) fn widen(&self, columns: Vec<Column>) -> (Vec<Column>, Vec<Vec<u32>>) {
        let mut own = columns.into_iter();
        let mut inputs: Vec<_> =
            self.is_own.iter().map(|is_own| is_own.then(|| own.next()).flatten()).collect();
        let matches = self.steps.iter().map(|step| {
            let key: Vec<&Column> = step.key_slots.iter().flat_map(|&slot| &inputs[slot]).collect();
            let rows = step.lookup.find(&key);
            step.columns.iter().for_each(|(slot, column)| inputs[*slot] = Some(column.take(&rows)));
            rows
        });
        let matches = matches.collect();
        (inputs.into_iter().flatten().collect(), matches)
    }

    /// Notes the unmatched rows of a widened batch, among those `kept` if not all are.
    pub(crate) fn tally(&self, inputs: &[Column], matches: &[Vec<u32>], kept: Option<&[u32]>) {
        for (step, matches) in self.steps.iter().zip(matches) {
            let key: Vec<&Column> = step.key_slots.iter().map(|&slot| &inputs[slot]).collect();
            let is_kept = |row: usize| kept.is_none_or(|kept| kept.binary_search(&(row as u32)).is_ok());
            let (keyed, keyless): (Vec<usize>, Vec<usize>) = (0..matches.len())
                .filter(|&row| matches[row] == step.lookup.row_count && is_kept(row))
                .partition(|&row| key.iter().all(|column| column.has(row)));
            let mut unmatched = step.unmatched.lock().unwrap_or_else(PoisonError::into_inner);
            unmatched.rows += keyed.len() as u64;
            unmatched.keyless_rows += keyless.len() as u64;
            unmatched.examples.extend(keyed.iter().take(EXAMINED_ROWS).map(|&row| keys::spell(&key, row)));
            while unmatched.examples.len() > EXAMPLES {
                unmatched.examples.pop_last();
            }
        }
    }

    /// A line of the closing summary for each lookup.
    pub(crate) fn report(&self) -> impl Iterator<Item = String> {
        self.steps.iter().map(|step| {
            let unmatched = step.unmatched.lock().unwrap_or_else(PoisonError::into_inner);
            let examples = unmatched.examples.iter().map(String::as_str).collect::<Vec<_>>().join(", ");
            let unknown = format!("{} unmatched, such as {examples}", count(unmatched.rows, "row"));
            let keyless = format!("{} without a key", count(unmatched.keyless_rows, "row"));
            let outcome = match (unmatched.rows, unmatched.keyless_rows) {
                (0, 0) => return format!("Lookup of {}: every row matched", step.lookup.label),
                (_, 0) => unknown,
                (0, _) => keyless,
                _ => format!("{unknown}, and {keyless}"),
            };
            format!(
                "Lookup of {}: {outcome}; the columns that it brings are missing there",
                step.lookup.label
            )
        })
    }
}
