//! Builds nodes of the typed tree, converting operands where SQL does so unasked.

use anyhow::{Result, anyhow, bail, ensure};
use jiff::tz::TimeZone;

use super::function::{Function, Parameter};
use super::{Expr, Node, cast};
use crate::column::{Column, Kind};

impl Expr {
    pub(super) fn null(kind: Kind) -> Self {
        Self::new(Node::Constant(Column::null(kind)), kind)
    }

    pub(super) fn text(text: &str) -> Self {
        Self::new(Node::Constant(Column::from_texts(vec![text.to_owned()])), Kind::Text)
    }

    pub(super) fn boolean(value: bool) -> Self {
        Self::new(Node::Constant(Column::from_booleans(vec![value])), Kind::Boolean)
    }

    pub(super) fn number(digits: &str) -> Result<Self> {
        let column = cast::parse_numbers(&[digits]);
        ensure!(column.has(0), "{digits} is not a number");
        Ok(Self::new(Node::Constant(column), Kind::Number))
    }

    fn is_null(&self) -> bool {
        matches!(&self.node, Node::Constant(column) if !column.has(0))
    }

    /// The text, if this is text in quotes.
    pub(super) fn as_text(&self) -> Option<&str> {
        match &self.node {
            Node::Constant(column) if self.kind == Kind::Text && column.has(0) => Some(column.text(0)),
            _ => None,
        }
    }

    pub(super) fn call(name: &str, arguments: impl Into<Vec<Expr>>) -> Result<Self> {
        let (function, arguments) = (Function::find(name)?, arguments.into());
        check_count(function, name, arguments.len())?;
        let is_shared = |position| matches!(function.parameter(position), Parameter::Shared);
        let shared =
            shared_kind(arguments.iter().enumerate().filter(|(at, _)| is_shared(*at)).map(|(_, expr)| expr));
        let kind = |parameter| if let Parameter::Of(kind) = parameter { kind } else { shared };
        let arguments = arguments.into_iter().enumerate().map(|(position, argument)| {
            let Parameter::Literal(check) = function.parameter(position) else {
                return argument.coerce(kind(function.parameter(position)), name);
            };
            let text = argument.as_text();
            check(text.ok_or_else(|| {
                anyhow!("argument {} of {name} must be text in single quotes", position + 1)
            })?)?;
            Ok(argument)
        });
        Ok(Self::new(Node::Call(function, arguments.collect::<Result<_>>()?), kind(function.result)))
    }

    /// Makes a conversion stop the build at a value that it cannot convert.
    pub(super) fn checked(self) -> Self {
        let Node::Call(function, arguments) = self.node else { return self };
        Self { node: Node::Checked(function, arguments), ..self }
    }

    pub(super) fn negated_if(self, negated: bool) -> Result<Self> {
        if negated { Self::call("NOT", [self]) } else { Ok(self) }
    }

    /// `results` ends with the `ELSE`.
    pub(super) fn case(conditions: Vec<Expr>, results: Vec<Expr>) -> Result<Self> {
        let coerce = |parts: Vec<Expr>, kind, user| -> Result<Vec<Expr>> {
            parts.into_iter().map(|part| part.coerce(kind, user)).collect()
        };
        let kind = shared_kind(results.iter());
        let conditions = coerce(conditions, Kind::Boolean, "WHEN")?;
        Ok(Self::new(
            Node::Case { conditions, results: coerce(results, kind, "every branch of this CASE")? },
            kind,
        ))
    }

    /// `CAST`, or if not `checked`, `TRY_CAST`.
    pub(super) fn cast(self, kind: Kind, checked: bool) -> Result<Self> {
        let name = match (self.kind, kind) {
            _ if self.is_null() => return Ok(Self::null(kind)),
            (from, to) if from == to => return Ok(self),
            (_, Kind::Text) => "CAST AS TEXT",
            (Kind::Text | Kind::Boolean, Kind::Number) => "CAST AS NUMBER",
            (Kind::Text | Kind::Number, Kind::Boolean) => "CAST AS BOOLEAN",
            (Kind::Text, Kind::Time) => "CAST AS TIME",
            (from, to) => bail!("cannot cast {} to {}; see epoch and to_timestamp", from.noun(), to.noun()),
        };
        let can_fail = self.kind == Kind::Text;
        let conversion = Self::call(name, [self])?;
        Ok(if checked && can_fail { conversion.checked() } else { conversion })
    }

    /// Converts to the kind that `user` needs, where no `CAST` is called for. A text column may stand for
    /// any kind, so that one stray word in a column of numbers is reported where it is.
    pub(crate) fn coerce(self, kind: Kind, user: &str) -> Result<Self> {
        if self.kind != kind && self.as_text().is_some() {
            let value = self.cast(kind, true)?.evaluate(&[], 1, &TimeZone::UTC);
            return Ok(Self::new(Node::Constant(value.map_err(|failure| anyhow!(failure.message))?), kind));
        }
        let allowed = match (self.kind, kind) {
            (_, Kind::Text) | (Kind::Boolean, Kind::Number) | (Kind::Number, Kind::Boolean) => true,
            (Kind::Text, _) => self.as_input().is_some(),
            (from, to) => from == to,
        };
        if !allowed && !self.is_null() {
            let given = match &self.node {
                Node::Input { name, .. } => format!("column {name} holds"),
                _ => "got".to_owned(),
            };
            bail!("{user} needs {}, but {given} {}", kind.noun(), self.kind.noun());
        }
        self.cast(kind, true)
    }
}

fn check_count(function: &Function, name: &str, given: usize) -> Result<()> {
    let wanted = match (function.fewest, function.most) {
        (fewest, most) if (fewest..=most).contains(&given) => return Ok(()),
        (1, 1) => "1 argument".to_owned(),
        (fewest, usize::MAX) => format!("{fewest} or more arguments"),
        (fewest, most) if fewest == most => format!("{fewest} arguments"),
        (fewest, most) => format!("{fewest} or {most} arguments"),
    };
    bail!("{name} takes {wanted}, got {given}")
}

/// The kind that the others convert to.
fn shared_kind<'a>(parts: impl Iterator<Item = &'a Expr>) -> Kind {
    let kinds: Vec<Kind> = parts.filter(|part| !part.is_null()).map(|part| part.kind).collect();
    let strongest_first = [Kind::Time, Kind::Number, Kind::Boolean, Kind::Text];
    strongest_first.into_iter().find(|kind| kinds.contains(kind)).unwrap_or(Kind::Number)
}
