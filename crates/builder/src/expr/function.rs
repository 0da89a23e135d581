//! What a function or an operator takes, gives and does. Each family keeps a table of these.

use anyhow::{Result, anyhow};
use jiff::tz::TimeZone;
use pocketcube_cube::unknown_name;

use super::{cast, logic, number, text, time};
use crate::column::{Column, Kind};

pub(super) const NUMBER: Parameter = Parameter::Of(Kind::Number);
pub(super) const TEXT: Parameter = Parameter::Of(Kind::Text);
pub(super) const TIME: Parameter = Parameter::Of(Kind::Time);
pub(super) const BOOLEAN: Parameter = Parameter::Of(Kind::Boolean);

#[derive(Clone, Copy, Debug)]
pub(super) enum Parameter {
    Of(Kind),
    /// Any kind, so long as all such arguments share it.
    Shared,
    /// Text in quotes that passes this check.
    Literal(fn(&str) -> Result<()>),
}

/// What a missing argument does.
#[derive(Clone, Copy, Debug)]
pub(super) enum Missing {
    /// It makes the result missing.
    Spreads,
    /// The kernel decides.
    Handled,
    /// The kernel decides, and needs no further argument in a row where one passes this test.
    HandledUntil(fn(&Column, usize) -> bool),
}

/// Computes a column from the arguments, of which any may be a constant of one row.
pub(super) type Kernel = fn(&[&Column], &TimeZone) -> Column;

#[derive(Debug)]
pub(super) struct Function {
    /// DuckDB's name first, then other spellings.
    pub(super) names: &'static [&'static str],
    /// The last one stands for any further arguments.
    pub(super) parameters: &'static [Parameter],
    pub(super) fewest: usize,
    pub(super) most: usize,
    pub(super) result: Parameter,
    pub(super) missing: Missing,
    pub(super) kernel: Kernel,
}

impl Function {
    pub(super) const fn new(
        names: &'static [&'static str],
        parameters: &'static [Parameter],
        result: Parameter,
        kernel: Kernel,
    ) -> Self {
        let count = parameters.len();
        Self { names, parameters, fewest: count, most: count, result, missing: Missing::Spreads, kernel }
    }

    pub(super) const fn last_optional(self) -> Self {
        Self { fewest: self.fewest - 1, ..self }
    }

    pub(super) const fn last_repeats(self) -> Self {
        Self { most: usize::MAX, ..self }
    }

    pub(super) const fn missing(self, missing: Missing) -> Self {
        Self { missing, ..self }
    }

    pub(super) fn parameter(&self, position: usize) -> Parameter {
        *self.parameters.get(position).or(self.parameters.last()).unwrap_or(&Parameter::Shared)
    }

    pub(super) fn find(name: &str) -> Result<&'static Self> {
        let all = || {
            [
                logic::FUNCTIONS,
                number::FUNCTIONS,
                text::FUNCTIONS,
                time::PARTS,
                time::FUNCTIONS,
                cast::FUNCTIONS,
            ]
            .into_iter()
            .flatten()
        };
        all().find(|function| function.names.contains(&name)).ok_or_else(|| {
            let names = all().flat_map(|function| function.names).copied();
            let callable = names.filter(|name| name.starts_with(|letter: char| letter.is_ascii_lowercase()));
            anyhow!(unknown_name("function", name, callable))
        })
    }
}
