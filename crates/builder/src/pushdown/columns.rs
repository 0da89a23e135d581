//! The columns that a spec's formulas use. No data is at hand, so each is taken for what its use calls for.

use std::collections::VecDeque;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::column::Kind;
use crate::dialect::{Dialect, Type};
use crate::expr::{Expr, Scope, Writer, literal, words};
use crate::lookup::Side;
use crate::source::{Field, same_name};
use crate::spec::{Formula, FormulaText, Spec};

/// So many guesses at the kinds of a formula's columns are tried.
const MAX_GUESSES: usize = 2000;
const MAX_LOOKUP_ROWS: usize = 100_000;

/// Each column is `c` and its number. The lookups' come first.
pub(super) struct Columns<'a> {
    spec: &'a Spec,
    dialect: Dialect,
    sides: Vec<Side>,
    /// The lookups' fields, and then the table's, whose kinds mean nothing.
    fields: Vec<Field>,
    brought: usize,
    is_used: Vec<bool>,
}

fn column_name(formula: &Formula) -> Option<&str> {
    match &formula.text {
        FormulaText::Column(name) => Some(name),
        FormulaText::Either(name)
            if name.chars().all(|it| it.is_alphanumeric() || matches!(it, '_' | ' ')) =>
        {
            Some(name)
        }
        FormulaText::Sql(_) | FormulaText::Either(_) => None,
    }
}

fn names_in(formula: &Formula) -> Vec<String> {
    match (column_name(formula), &formula.text) {
        (Some(name), _) => vec![name.to_owned()],
        (_, FormulaText::Column(sql) | FormulaText::Sql(sql) | FormulaText::Either(sql)) => words(sql),
    }
}

impl<'a> Columns<'a> {
    /// The lookups' paths start at `folder`.
    pub(super) fn new(spec: &'a Spec, dialect: Dialect, folder: &Path) -> Result<Self> {
        let sides = spec
            .lookups
            .iter()
            .map(|lookup| Side::open(lookup, folder, &spec.reading))
            .collect::<Result<Vec<_>>>()?;
        let fields = Vec::from_iter(sides.iter().flat_map(|side| side.fields.iter().cloned()));
        Ok(Self { spec, dialect, sides, brought: fields.len(), is_used: vec![false; fields.len()], fields })
    }

    fn admit(&mut self, name: &str) {
        if !self.fields.iter().any(|field| same_name(&field.name, name)) {
            self.fields.push(Field { name: name.to_owned(), kind: Kind::Text, textual: false, blank: false });
            self.is_used.push(false);
        }
    }

    /// A formula of the kind that `wanted` gives for its own, with each input's field and kind.
    fn compile(
        &self,
        formula: &Formula,
        wanted: &dyn Fn(Kind) -> Kind,
    ) -> Result<(Expr, Vec<(usize, Kind)>)> {
        let mut fields = self.fields.clone();
        let timed = self
            .spec
            .dimensions
            .iter()
            .filter(|it| it.binning.as_ref().is_some_and(|it| it.kind() == Kind::Time));
        for name in timed.filter_map(|dimension| column_name(&dimension.formula)) {
            fields[self.brought..]
                .iter_mut()
                .filter(|field| same_name(&field.name, name))
                .for_each(|field| field.kind = Kind::Time);
        }
        let (mut guesses, mut first_error) = (VecDeque::from([fields]), None);
        for _ in 0..MAX_GUESSES {
            let Some(fields) = guesses.pop_front() else { break };
            let mut scope = Scope::new(&fields);
            let expr = match (column_name(formula), &formula.text) {
                (Some(name), _) => scope.column(name, wanted),
                (_, FormulaText::Column(sql) | FormulaText::Sql(sql) | FormulaText::Either(sql)) => {
                    scope.compile(sql).and_then(|expr| expr.clone().coerce(wanted(expr.kind()), "this"))
                }
            };
            match expr {
                Ok(expr) => return Ok((expr, scope.inputs().to_vec())),
                Err(error) => _ = first_error.get_or_insert(error),
            }
            for &(index, _) in scope
                .inputs()
                .iter()
                .filter(|(index, _)| *index >= self.brought && fields[*index].kind == Kind::Text)
            {
                for kind in [Kind::Number, Kind::Time] {
                    let mut next = fields.clone();
                    next[index].kind = kind;
                    guesses.extend((guesses.len() < MAX_GUESSES && !guesses.contains(&next)).then_some(next));
                }
            }
        }
        Err(first_error.expect("a guess was tried"))
    }

    /// A formula's SQL. Its times are on the clock of `zone`.
    pub(super) fn write(
        &mut self,
        formula: &Formula,
        zone: Option<&str>,
        wanted: &dyn Fn(Kind) -> Kind,
    ) -> Result<String> {
        names_in(formula).iter().for_each(|name| self.admit(name));
        let (expr, inputs) = self.compile(formula, wanted).with_context(|| formula.context())?;
        let zoned: Vec<String> = self
            .spec
            .dimensions
            .iter()
            .filter(|it| it.zone.is_some())
            .flat_map(|it| names_in(&it.formula))
            .collect();
        let input = |&(index, _): &(usize, Kind)| {
            self.is_used[index] = true;
            (
                format!("c{index}"),
                index >= self.brought && zoned.iter().any(|name| same_name(name, &self.fields[index].name)),
            )
        };
        let inputs = Vec::from_iter(inputs.iter().map(input));
        Writer { dialect: self.dialect, zone: zone.unwrap_or("UTC"), inputs: &inputs }
            .write(&expr)
            .with_context(|| formula.context())
    }

    /// A lookup's rows as values, joined to what comes before.
    fn join(&mut self, number: usize) -> Result<String> {
        let (dialect, spec) = (self.dialect, &self.spec.lookups[number]);
        let first: usize = self.sides[..number].iter().map(|side| side.fields.len()).sum();
        let used =
            Vec::from_iter((0..self.sides[number].fields.len()).filter(|own| self.is_used[first + own]));
        let columns = self.sides[number].read(&used)?;
        // The last row is the missing one.
        let rows = columns[0].rows() - 1;
        ensure!(
            rows <= MAX_LOOKUP_ROWS,
            "it has more than {MAX_LOOKUP_ROWS} rows; join it in a view of the table instead"
        );
        let (mut names, mut tests) = (Vec::new(), Vec::new());
        for ((left, _), key) in spec.on.iter().zip(&columns) {
            let earlier = self.fields[..first].iter().position(|field| same_name(&field.name, left));
            let own = self.fields[self.brought..]
                .iter()
                .position(|field| field.name == *left)
                .map(|at| at + self.brought);
            let index = earlier.or(own).unwrap_or_else(|| {
                self.fields.push(Field {
                    name: left.clone(),
                    kind: Kind::Text,
                    textual: false,
                    blank: false,
                });
                self.is_used.push(true);
                self.fields.len() - 1
            });
            self.is_used[index] = true;
            let (column, name) = (format!("c{index}"), format!("k{number}_{}", names.len()));
            tests.push(match key.kind() {
                Kind::Number => {
                    format!("{} = {}", dialect.try_double(&column), dialect.cast(&name, Type::Double))
                }
                Kind::Time => format!("{} = {name}", dialect.cast(&column, Type::Time)),
                Kind::Text | Kind::Boolean => {
                    format!("{} = {}", dialect.spelled(&column), dialect.cast(&name, Type::Text))
                }
            });
            names.push(name);
        }
        names.extend(used.iter().map(|own| format!("c{}", first + own)));
        let row = |row: usize| {
            format!(
                "({})",
                Vec::from_iter(columns.iter().map(|column| literal(dialect, column, row))).join(", ")
            )
        };
        let values = Vec::from_iter((0..rows.max(1)).map(row)).join(",\n");
        Ok(format!(
            "\nLEFT JOIN (VALUES\n{values}\n) AS lookup{number} ({}) ON {}",
            names.join(", "),
            tests.join(" AND ")
        ))
    }

    /// What follows `FROM`, once every formula has been written.
    pub(super) fn rows(mut self, table: &str) -> Result<String> {
        // A lookup's keys may come from those before it.
        let lookups = &self.spec.lookups;
        let join =
            |number: usize| self.join(number).with_context(|| format!("{}: lookup", lookups[number].place));
        let joins = (0..lookups.len()).rev().map(join).collect::<Result<Vec<_>>>()?;
        let (dialect, missing) = (self.dialect, &self.spec.reading.missing);
        let numbers = Vec::from_iter(
            missing
                .iter()
                .filter_map(|text| text.trim().parse().ok())
                .filter(|it: &f64| it.is_finite())
                .map(|it| format!("{it:e}")),
        );
        let mut columns = vec!["1 AS one".to_owned()];
        for index in (self.brought..self.fields.len()).filter(|index| self.is_used[*index]) {
            let name = &self.fields[index].name;
            ensure!(
                dialect != Dialect::Spark || !name.contains("${"),
                "Spark cannot be given the column name {name:?}"
            );
            let (name, listed) = (dialect.name(name), dialect.texts(missing.iter().map(|text| text.trim())));
            let mut tests = vec![dialect.is_nan(&name)];
            tests.extend(
                (!missing.is_empty())
                    .then(|| format!("trim({}) IN ({listed})", dialect.cast(&name, Type::Text))),
            );
            tests.extend(
                (!numbers.is_empty())
                    .then(|| format!("{} IN ({})", dialect.try_double(&name), numbers.join(", "))),
            );
            columns.push(format!("CASE WHEN {} THEN NULL ELSE {name} END AS c{index}", tests.join(" OR ")));
        }
        Ok(super::statement::select(&columns, table, "source") + &String::from_iter(joins.into_iter().rev()))
    }
}
