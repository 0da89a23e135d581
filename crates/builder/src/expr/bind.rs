//! From sqlparser's tree to the typed one: finds columns, and spells each piece of syntax as calls.
//! No message here prints a subtree, since one that is not yet bound may be too deep for the stack.

use anyhow::{Result, anyhow, bail, ensure};
use pocketcube_cube::unknown_name;
use sqlparser::ast::{self, BinaryOperator, CastKind, DataType, Expr as Sql, UnaryOperator};

use super::function::{Function, Parameter};
use super::parse::parse;
use super::{Expr, Node, time};
use crate::column::Kind;
use crate::source::{Field, same_name};

const MAX_DEPTH: usize = 128;
const MAX_SIZE: usize = 100_000;

/// The columns that expressions may name, and those that they have named so far.
pub(crate) struct Scope<'a> {
    fields: &'a [Field],
    inputs: Vec<(usize, Kind)>,
    depth: usize,
}

impl<'a> Scope<'a> {
    pub(crate) fn new(fields: &'a [Field]) -> Self {
        Self { fields, inputs: Vec::new(), depth: 0 }
    }

    /// The columns that a batch must hold for this scope's expressions: a field, and the kind to read it as.
    pub(crate) fn inputs(&self) -> &[(usize, Kind)] {
        &self.inputs
    }

    /// A column, as the kind that `wanted` gives for the kind that it seems to hold.
    pub(crate) fn column(&mut self, name: &str, wanted: impl FnOnce(Kind) -> Kind) -> Result<Expr> {
        let index = self.find(name)?;
        let Field { kind, textual, .. } = self.fields[index];
        match (kind, wanted(kind)) {
            (Kind::Boolean, Kind::Number) => self.input(index, kind).cast(Kind::Number, true),
            // `TRUE` and `true` are one category, and a later word that is neither is one of its own.
            (Kind::Boolean, Kind::Text) if textual => {
                let written = self.input(index, Kind::Text);
                let plain = Expr::call("lower", [Expr::call("trim", [written.clone()])?])?;
                let is_boolean = Expr::call("IN", [plain.clone(), Expr::text("true"), Expr::text("false")])?;
                Expr::case(vec![is_boolean], vec![plain, written])
            }
            (_, wanted) => Ok(self.input(index, wanted)),
        }
    }

    pub(crate) fn has_column(&self, name: &str) -> bool {
        self.fields.iter().any(|field| same_name(&field.name, name))
    }

    /// A column's field. Letter case matters only where it tells two columns apart.
    pub(crate) fn find(&self, name: &str) -> Result<usize> {
        let names = || self.fields.iter().map(|field| field.name.as_str());
        ensure!(
            names().filter(|known| *known == name).count() <= 1,
            "more than one of the joined tables has a column \"{name}\"; give the lookup a prefix, as in prefix = \"other_\""
        );
        let alike = names().enumerate().filter(|(_, known)| same_name(known, name));
        match (names().position(|known| known == name), &alike.collect::<Vec<_>>()[..]) {
            (Some(index), _) | (None, &[(index, _)]) => Ok(index),
            _ => bail!(unknown_name("column", name, names())),
        }
    }

    fn input(&mut self, index: usize, kind: Kind) -> Expr {
        let slot = self.inputs.iter().position(|&known| known == (index, kind)).unwrap_or_else(|| {
            self.inputs.push((index, kind));
            self.inputs.len() - 1
        });
        Expr::new(Node::Input { slot, name: self.fields[index].name.clone() }, kind)
    }

    pub(crate) fn compile(&mut self, sql: &str) -> Result<Expr> {
        self.bind(&parse(sql)?)
    }

    fn bind(&mut self, sql: &Sql) -> Result<Expr> {
        ensure!(self.depth < MAX_DEPTH, "the expression chains more than {MAX_DEPTH} operations");
        self.depth += 1;
        let expr = match sql {
            // Kept apart from the large match below, whose stack frame a long chain would repeat.
            Sql::BinaryOp { left, op, right } => self.binary(left, op, right),
            _ => self.other(sql),
        };
        self.depth -= 1;
        ensure!(
            !expr.as_ref().is_ok_and(|expr| expr.size > MAX_SIZE),
            "the expression has more than {MAX_SIZE} parts"
        );
        expr
    }

    /// A column stored as text is taken as written, whatever its first rows suggest.
    fn bind_as_written(&mut self, sql: &Sql) -> Result<Expr> {
        let Sql::Identifier(name) = sql else { return self.bind(sql) };
        let textual = self.fields[self.find(&name.value)?].textual;
        self.column(&name.value, |kind| if textual { Kind::Text } else { kind })
    }

    fn call<'s>(&mut self, name: &str, arguments: impl IntoIterator<Item = &'s Sql>) -> Result<Expr> {
        let function = Function::find(name)?;
        let arguments =
            arguments.into_iter().enumerate().map(|(position, sql)| match function.parameter(position) {
                Parameter::Of(Kind::Text) => self.bind_as_written(sql),
                _ => self.bind(sql),
            });
        Expr::call(name, arguments.collect::<Result<Vec<_>>>()?)
    }

    fn other(&mut self, sql: &Sql) -> Result<Expr> {
        match sql {
            Sql::Identifier(name) => self.column(&name.value, |kind| kind),
            Sql::Nested(inner) => self.bind(inner),
            Sql::Value(literal) => constant(&literal.value),
            Sql::TypedString(literal) => {
                let text = constant(&literal.value.value)?;
                let (kind, _) = target(&literal.data_type)?;
                cast(text.coerce(kind, "this literal")?, &literal.data_type, true)
            }
            Sql::UnaryOp { op, expr } => self.unary(*op, expr),
            Sql::IsNull(inner) | Sql::IsUnknown(inner) => self.call("IS NULL", [&**inner]),
            Sql::IsNotNull(inner) | Sql::IsNotUnknown(inner) => {
                self.call("IS NULL", [&**inner])?.negated_if(true)
            }
            Sql::IsTrue(inner) => self.is_not(inner, true)?.negated_if(true),
            Sql::IsFalse(inner) => self.is_not(inner, false)?.negated_if(true),
            Sql::IsNotTrue(inner) => self.is_not(inner, true),
            Sql::IsNotFalse(inner) => self.is_not(inner, false),
            Sql::IsDistinctFrom(a, b) => self.call("IS DISTINCT FROM", [&**a, b]),
            Sql::IsNotDistinctFrom(a, b) => self.call("IS DISTINCT FROM", [&**a, b])?.negated_if(true),
            Sql::In { expr, target: ast::InTarget::List(list), negated, .. } => {
                self.call("IN", [&**expr].into_iter().chain(list))?.negated_if(*negated)
            }
            Sql::Between { expr, negated, low, high } => {
                let ends = [self.call(">=", [&**expr, low])?, self.call("<=", [&**expr, high])?];
                Expr::call("AND", ends)?.negated_if(*negated)
            }
            Sql::Like { negated, any: false, expr, pattern, escape_char }
            | Sql::ILike { negated, any: false, expr, pattern, escape_char } => {
                let name = if matches!(sql, Sql::Like { .. }) { "LIKE" } else { "ILIKE" };
                self.call(name, [&**expr, pattern].into_iter().chain(escape_char.as_deref()))?
                    .negated_if(*negated)
            }
            Sql::Case { operand, conditions, else_result, .. } => {
                self.case(operand.as_deref(), conditions, else_result.as_deref())
            }
            Sql::Cast { kind, expr, data_type, format: None } => {
                let checked = matches!(kind, CastKind::Cast | CastKind::DoubleColon);
                let value = match (target(data_type)?.0, checked) {
                    (Kind::Text, _) | (Kind::Number, false) => self.bind_as_written(expr)?,
                    _ => self.bind(expr)?,
                };
                cast(value, data_type, checked)
            }
            Sql::Interval(_) => bail!("an interval can only be added to a time, or taken from one"),
            _ => self.function_syntax(sql),
        }
    }

    /// Calls, and the functions to which SQL gives a syntax of their own.
    fn function_syntax(&mut self, sql: &Sql) -> Result<Expr> {
        const PLAIN: ast::CeilFloorKind = ast::CeilFloorKind::DateTimeField(ast::DateTimeField::NoDateTime);
        match sql {
            Sql::Function(function) => self.function(function),
            Sql::Ceil { expr, field } if *field == PLAIN => self.call("ceil", [&**expr]),
            Sql::Floor { expr, field } if *field == PLAIN => self.call("floor", [&**expr]),
            Sql::Extract { field, expr, .. } => self.date_part(field.to_string().trim_matches('\''), expr),
            Sql::AtTimeZone { timestamp, time_zone } => self.call("timezone", [&**time_zone, timestamp]),
            Sql::Position { expr, r#in } => self.call("strpos", [&**r#in, expr]),
            Sql::Substring { expr, substring_from: Some(from), substring_for, .. } => {
                self.call("substring", [&**expr, from].into_iter().chain(substring_for.as_deref()))
            }
            Sql::Trim { trim_where, trim_what, expr, trim_characters } => {
                let name = match trim_where {
                    Some(ast::TrimWhereField::Leading) => "ltrim",
                    Some(ast::TrimWhereField::Trailing) => "rtrim",
                    Some(ast::TrimWhereField::Both) | None => "trim",
                };
                let characters = trim_what.as_deref().into_iter().chain(trim_characters.iter().flatten());
                self.call(name, [&**expr].into_iter().chain(characters))
            }
            Sql::CompoundIdentifier(_) => {
                bail!("a column whose name has a dot needs double quotes: \"{sql}\"")
            }
            Sql::In { .. } | Sql::Subquery(_) | Sql::Exists { .. } => bail!("subqueries are not supported"),
            Sql::SimilarTo { .. } | Sql::RLike { .. } => {
                bail!("regular expressions are not supported; use LIKE")
            }
            Sql::Array(_) | Sql::Tuple(_) | Sql::CompoundFieldAccess { .. } => {
                bail!("lists and indexing are not supported")
            }
            _ => bail!("the expression uses SQL syntax that is not supported"),
        }
    }

    fn function(&mut self, function: &ast::Function) -> Result<Expr> {
        let name = function.name.to_string().to_lowercase();
        let unsupported = || anyhow!("an expression sees one row at a time, so {name} cannot span rows");
        let list = match &function.args {
            // A word such as `user`, which some databases take for a function.
            ast::FunctionArguments::None => return self.column(&function.name.to_string(), |kind| kind),
            ast::FunctionArguments::List(list)
                if list.clauses.is_empty() && list.duplicate_treatment.is_none() =>
            {
                list
            }
            _ => return Err(unsupported()),
        };
        let aggregates = ["sum", "count", "avg", "mean", "min", "max"].contains(&name.as_str());
        ensure!(!aggregates && function.over.is_none() && function.filter.is_none(), unsupported());
        let arguments = list.args.iter().map(|argument| match argument {
            ast::FunctionArg::Unnamed(ast::FunctionArgExpr::Expr(sql)) => Ok(sql),
            _ => Err(anyhow!("{name} takes only plain, unnamed arguments")),
        });
        match (name.as_str(), &arguments.collect::<Result<Vec<_>>>()?[..]) {
            ("if", &[condition, then, otherwise]) => {
                Expr::case(vec![self.bind(condition)?], vec![self.bind(then)?, self.bind(otherwise)?])
            }
            ("date_part" | "datepart", &[part, time]) => match self.bind(part)?.as_text() {
                Some(part) => self.date_part(part, time),
                None => bail!("argument 1 of {name} must be text in single quotes"),
            },
            ("epoch", &[time]) => self.date_part("epoch", time),
            ("date", &[time]) => cast(self.bind(time)?, &DataType::Date, true),
            ("date_add", &[time, interval]) => self.binary(time, &BinaryOperator::Plus, interval),
            ("strptime", &[text, format]) => Ok(self.call("try_strptime", [text, format])?.checked()),
            ("if" | "date_part" | "datepart" | "date" | "date_add" | "strptime", arguments) => {
                bail!("{name} cannot take {} arguments", arguments.len())
            }
            (_, arguments) => self.call(&name, arguments.iter().copied()),
        }
    }

    fn date_part(&mut self, part: &str, time: &Sql) -> Result<Expr> {
        let known = || time::PARTS.iter().flat_map(|function| function.names).copied();
        let lower = part.to_lowercase();
        let name = lower.strip_suffix('s').unwrap_or(&lower);
        ensure!(known().any(|known| known == name), unknown_name("date part", part, known()));
        let time = self.bind(time)?;
        match &time.node {
            // The seconds between two times, since no kind of value holds an interval.
            Node::Call(function, ends) if name == "epoch" && function.names == ["TIME - TIME"] => {
                let seconds = ends.iter().map(|end| Expr::call("epoch", [end.clone()]));
                Expr::call("-", seconds.collect::<Result<Vec<_>>>()?)
            }
            _ => Expr::call(name, [time]),
        }
    }

    fn unary(&mut self, operator: UnaryOperator, operand: &Sql) -> Result<Expr> {
        match (operator, operand) {
            (UnaryOperator::Minus, Sql::BinaryOp { op: BinaryOperator::BitwiseXor, .. }) => {
                bail!("write -(a ^ b) or (-a) ^ b, since SQL and mathematics read -a ^ b differently")
            }
            (UnaryOperator::Minus, _) => negative(self.bind(operand)?),
            (UnaryOperator::Plus, _) => self.bind(operand)?.coerce(Kind::Number, "+"),
            (UnaryOperator::Not, _) => self.call("NOT", [operand]),
            _ => bail!("the operator {operator} is not supported"),
        }
    }

    fn binary(&mut self, left: &Sql, operator: &BinaryOperator, right: &Sql) -> Result<Expr> {
        use BinaryOperator::*;
        match operator {
            Plus | Minus => self.sum(left, *operator == Minus, right),
            DuckIntegerDivide => bail!("the operator // is not supported; write floor(a / b)"),
            Multiply | Divide | Modulo | BitwiseXor | StringConcat | Gt | Lt | GtEq | LtEq | Eq | NotEq
            | And | Or => self.call(&operator.to_string(), [left, right]),
            _ => bail!("the operator {operator} is not supported"),
        }
    }

    /// `+` or `-`, on numbers, times and intervals. Beside a time, a plain number counts days.
    fn sum(&mut self, left: &Sql, subtract: bool, right: &Sql) -> Result<Expr> {
        let shift = |time, (unit, count): (String, Expr)| {
            Expr::call("dateadd", [Expr::text(&unit), if subtract { negative(count)? } else { count }, time])
        };
        for (time, interval) in [(left, right), (right, left)].into_iter().take(if subtract { 1 } else { 2 })
        {
            if is_interval(interval) {
                let time = self.bind(time)?.coerce(Kind::Time, "an interval")?;
                return self.interval(interval)?.into_iter().try_fold(time, shift);
            }
        }
        let (left, right) = (self.bind(left)?, self.bind(right)?);
        match (left.kind, right.kind, subtract) {
            (Kind::Time, Kind::Number, _) => shift(left, ("day".to_owned(), right)),
            (Kind::Number, Kind::Time, false) => shift(right, ("day".to_owned(), left)),
            (Kind::Time, _, true) | (Kind::Text, Kind::Time, true) => {
                Expr::call("TIME - TIME", [left, right])
            }
            _ => Expr::call(if subtract { "-" } else { "+" }, [left, right]),
        }
    }

    /// An interval's units, and how many of each.
    fn interval(&mut self, sql: &Sql) -> Result<Vec<(String, Expr)>> {
        match sql {
            Sql::Nested(inner) => self.interval(inner),
            Sql::BinaryOp { left, right, .. } => {
                let (interval, factor) = if is_interval(right) { (right, left) } else { (left, right) };
                let factor = self.bind(factor)?;
                let scale = |(unit, count)| Ok((unit, Expr::call("*", [count, factor.clone()])?));
                self.interval(interval)?.into_iter().map(scale).collect()
            }
            Sql::Interval(ast::Interval { value, leading_field: Some(unit), last_field: None, .. }) => {
                Ok(vec![(unit.to_string(), self.bind(value)?.coerce(Kind::Number, "INTERVAL")?)])
            }
            Sql::Interval(ast::Interval { value, leading_field: None, .. }) => {
                let value = self.bind(value)?;
                let words: Vec<&str> = value.as_text().unwrap_or("").split_whitespace().collect();
                let (terms, rest) = words.as_chunks();
                ensure!((1..=10).contains(&terms.len()) && rest.is_empty(), unreadable_interval());
                terms.iter().map(|&[count, unit]| Ok((unit.to_owned(), Expr::number(count)?))).collect()
            }
            _ => Err(unreadable_interval()),
        }
    }

    fn is_not(&mut self, condition: &Sql, truth: bool) -> Result<Expr> {
        let condition = self.bind(condition)?.coerce(Kind::Boolean, "IS")?;
        Expr::call("IS DISTINCT FROM", [condition, Expr::boolean(truth)])
    }

    fn case(
        &mut self,
        operand: Option<&Sql>,
        branches: &[ast::CaseWhen],
        otherwise: Option<&Sql>,
    ) -> Result<Expr> {
        let (mut conditions, mut results, mut size) = (Vec::new(), Vec::new(), 0);
        for branch in branches {
            let condition = match operand {
                Some(operand) => self.call("=", [operand, &branch.condition])?,
                None => self.bind(&branch.condition)?,
            };
            size += condition.size;
            ensure!(size <= MAX_SIZE, "the expression has more than {MAX_SIZE} parts");
            conditions.push(condition);
            results.push(self.bind(&branch.result)?);
        }
        results.push(otherwise.map_or(Ok(Expr::null(Kind::Number)), |sql| self.bind(sql))?);
        Expr::case(conditions, results)
    }
}

fn constant(value: &ast::Value) -> Result<Expr> {
    match value {
        ast::Value::Number(digits, false) => Expr::number(&digits.replace('_', "")),
        ast::Value::SingleQuotedString(text) => Ok(Expr::text(text)),
        ast::Value::Boolean(value) => Ok(Expr::boolean(*value)),
        ast::Value::Null => Ok(Expr::null(Kind::Number)),
        _ => bail!("the literal {value} is not supported"),
    }
}

fn negative(number: Expr) -> Result<Expr> {
    Expr::call("-", [Expr::number("0")?, number])
}

/// Whether this is an interval, or a multiple of one.
fn is_interval(sql: &Sql) -> bool {
    match sql {
        Sql::Interval(_) => true,
        Sql::Nested(inner) => is_interval(inner),
        Sql::BinaryOp { left, op: BinaryOperator::Multiply, right } => {
            is_interval(right) || matches!(**left, Sql::Interval(_))
        }
        _ => false,
    }
}

fn unreadable_interval() -> anyhow::Error {
    anyhow!("expected an interval such as INTERVAL 3 DAY or INTERVAL '1 hour 30 minutes'")
}

/// What a cast keeps of a value of its kind.
enum Precision {
    Full,
    Whole,
    Decimals(i64),
    Day,
}

fn target(data_type: &DataType) -> Result<(Kind, Precision)> {
    use ast::ExactNumberInfo::{Precision as Digits, PrecisionAndScale};
    if let DataType::Decimal(digits) | DataType::Numeric(digits) = data_type {
        let decimals = match digits {
            PrecisionAndScale(_, scale) => *scale,
            Digits(_) => 0,
            ast::ExactNumberInfo::None => 3,
        };
        return Ok((Kind::Number, Precision::Decimals(decimals)));
    }
    Ok(match data_type.to_string().to_uppercase().split(['(', ' ']).next().unwrap_or("") {
        "TINYINT" | "SMALLINT" | "INT" | "INTEGER" | "BIGINT" | "HUGEINT" | "INT4" | "INT8" => {
            (Kind::Number, Precision::Whole)
        }
        "DOUBLE" | "FLOAT" | "REAL" | "FLOAT4" | "FLOAT8" => (Kind::Number, Precision::Full),
        "VARCHAR" | "TEXT" | "STRING" | "CHAR" => (Kind::Text, Precision::Full),
        "BOOLEAN" | "BOOL" => (Kind::Boolean, Precision::Full),
        "TIMESTAMP" | "DATETIME" | "TIMESTAMPTZ" => (Kind::Time, Precision::Full),
        "DATE" => (Kind::Time, Precision::Day),
        _ => bail!(
            "unknown type {data_type}; expected INTEGER, DECIMAL, DOUBLE, VARCHAR, BOOLEAN, DATE or TIMESTAMP"
        ),
    })
}

fn cast(value: Expr, data_type: &DataType, checked: bool) -> Result<Expr> {
    let (kind, precision) = target(data_type)?;
    let is_parsed = (value.kind, kind) == (Kind::Text, Kind::Number);
    let value = value.cast(kind, checked)?;
    let value = if is_parsed { Expr::call("CAST AS WRITTEN", [value])? } else { value };
    match precision {
        Precision::Full => Ok(value),
        Precision::Whole => Expr::call("CAST AS INTEGER", [value]),
        Precision::Decimals(digits) => Expr::call("round", [value, Expr::number(&digits.to_string())?]),
        Precision::Day => Expr::call("date_trunc", [Expr::text("day"), value]),
    }
}
