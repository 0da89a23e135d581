//! Runs a typed tree over a batch.

use std::borrow::Cow;

use jiff::tz::TimeZone;
use rustc_hash::FxHashMap;

use super::function::{Function, Missing, Parameter};
use super::vector::{self, at};
use super::{Expr, Node, cast};
use crate::column::{Column, Kind, Values};

/// A value that an expression could not convert.
#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) row: usize,
    pub(crate) message: String,
}

/// Whether a row's value will be used. Every branch is computed for the whole batch, so this is what
/// keeps a branch not taken from failing. It is asked only about rows that failed.
type Needed<'a> = &'a dyn Fn(usize) -> bool;

struct Evaluator<'a> {
    inputs: &'a [Column],
    rows: usize,
    zone: &'a TimeZone,
}

impl Expr {
    /// The value in each of `rows` rows, at least one. Date functions read instants on the clock of `zone`.
    pub(crate) fn evaluate(
        &self,
        inputs: &[Column],
        rows: usize,
        zone: &TimeZone,
    ) -> Result<Column, Failure> {
        let column = Evaluator { inputs, rows, zone }.evaluate(self, &|_| true)?;
        Ok(if column.rows() == rows { column.into_owned() } else { column.take(&vec![0; rows]) })
    }

    /// The rows in which this condition is true.
    pub(crate) fn select(&self, inputs: &[Column], rows: usize) -> Result<Vec<u32>, Failure> {
        let condition = self.evaluate(inputs, rows, &TimeZone::UTC)?;
        // Writing every row and advancing past the kept ones leaves no branch to mispredict.
        let (mut kept, mut count) = (vec![0; rows], 0);
        for (row, &holds) in condition.booleans().iter().enumerate() {
            kept[count] = row as u32;
            count += usize::from(holds & condition.has(row));
        }
        kept.truncate(count);
        Ok(kept)
    }
}

impl<'a> Evaluator<'a> {
    fn evaluate(&self, expr: &'a Expr, needed: Needed) -> Result<Cow<'a, Column>, Failure> {
        Ok(match &expr.node {
            Node::Input { slot, .. } => Cow::Borrowed(&self.inputs[*slot]),
            Node::Constant(column) => Cow::Borrowed(column),
            Node::Case { conditions, results } => Cow::Owned(self.case(conditions, results, needed)?),
            Node::Call(function, arguments) => {
                Cow::Owned(self.apply(function, &borrow(&self.arguments(function, arguments, needed)?)))
            }
            Node::Checked(function, arguments) => {
                let columns = self.arguments(function, arguments, needed)?;
                let result = self.apply(function, &borrow(&columns));
                let lost = |&row: &usize| !result.has(row) && columns[0].has(row) && needed(row);
                if let Some(row) = (0..self.rows).find(lost) {
                    let value = cast::spell(&columns[0], row, self.zone);
                    let origin = match &arguments[0].node {
                        Node::Input { name, .. } => format!(" in column {name}"),
                        _ => String::new(),
                    };
                    return Err(Failure {
                        row,
                        message: format!("{value:?}{origin} is not {}", expr.kind.noun()),
                    });
                }
                Cow::Owned(result)
            }
        })
    }

    fn arguments(
        &self,
        function: &Function,
        arguments: &'a [Expr],
        needed: Needed,
    ) -> Result<Vec<Cow<'a, Column>>, Failure> {
        let mut columns: Vec<Cow<Column>> = Vec::with_capacity(arguments.len());
        for argument in arguments {
            let settled = |row| match function.missing {
                Missing::HandledUntil(settles) => columns.iter().any(|column| settles(column, row)),
                _ => false,
            };
            let column = self.evaluate(argument, &|row| !settled(row) && needed(row))?;
            columns.push(column);
        }
        Ok(columns)
    }

    fn case(&self, conditions: &'a [Expr], results: &'a [Expr], needed: Needed) -> Result<Column, Failure> {
        let otherwise = conditions.len();
        let mut choices = vec![otherwise; self.rows];
        for (branch, condition) in conditions.iter().enumerate() {
            let condition = self.evaluate(condition, &|row| choices[row] == otherwise && needed(row))?;
            let holds = condition.booleans();
            for (row, choice) in choices.iter_mut().enumerate() {
                *choice = (*choice).min(if at(holds, row) & condition.has(row) { branch } else { otherwise });
            }
        }
        let results = results
            .iter()
            .enumerate()
            .map(|(branch, result)| self.evaluate(result, &|row| choices[row] == branch && needed(row)))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(vector::pick(&borrow(&results), &choices, self.zone))
    }

    /// Work on text is slow and its values repeat, so it is done once for each distinct row of arguments.
    fn apply(&self, function: &Function, columns: &[&Column]) -> Column {
        let varying: Vec<&Column> = columns.iter().copied().filter(|column| column.rows() > 1).collect();
        let reads_text = varying.iter().any(|column| matches!(column.values, Values::Text { .. }));
        let makes_text = matches!(function.result, Parameter::Of(Kind::Text));
        if varying.is_empty() || !(reads_text || makes_text) {
            return self.run(function, columns);
        }
        let (examples, example_of_row) = distinct_rows(&varying);
        let reduced: Vec<Cow<Column>> =
            columns
                .iter()
                .map(|&column| {
                    if column.rows() > 1 { Cow::Owned(column.take(&examples)) } else { Cow::Borrowed(column) }
                })
                .collect();
        self.run(function, &borrow(&reduced)).take(&example_of_row)
    }

    fn run(&self, function: &Function, columns: &[&Column]) -> Column {
        let result = (function.kernel)(columns, self.zone);
        match function.missing {
            Missing::Spreads => {
                columns.iter().fold(result, |result, column| result.only_where(column.present.as_deref()))
            }
            Missing::Handled | Missing::HandledUntil(_) => result,
        }
    }
}

fn borrow<'a>(columns: &'a [Cow<Column>]) -> Vec<&'a Column> {
    columns.iter().map(AsRef::as_ref).collect()
}

/// One row for each distinct combination of values, and for each row the position of its example.
fn distinct_rows(columns: &[&Column]) -> (Vec<u32>, Vec<u32>) {
    let mut groups = vec![0u32; vector::rows(columns)];
    let mut examples = Vec::new();
    for (position, column) in columns.iter().enumerate() {
        examples.clear();
        let mut new_group = |row: usize| {
            examples.push(row as u32);
            examples.len() as u32 - 1
        };
        if let (0, Values::Text { codes, dictionary }) = (position, &column.values) {
            let mut known = vec![None; dictionary.len() + 1];
            for (row, group) in groups.iter_mut().enumerate() {
                let code = if column.has(row) { codes[row] as usize } else { dictionary.len() };
                *group = *known[code].get_or_insert_with(|| new_group(row));
            }
        } else {
            let mut known = FxHashMap::default();
            for (row, group) in groups.iter_mut().enumerate() {
                let value = column.has(row).then(|| bits(&column.values, row));
                *group = *known.entry((*group, value)).or_insert_with(|| new_group(row));
            }
        }
    }
    (examples, groups)
}

fn bits(values: &Values, row: usize) -> u64 {
    match values {
        Values::Decimal { mantissas: values, .. } | Values::Time { micros: values, .. } => values[row] as u64,
        Values::Float { values, .. } => values[row].to_bits(),
        Values::Text { codes, .. } => codes[row].into(),
        Values::Boolean(values) => values[row].into(),
    }
}
