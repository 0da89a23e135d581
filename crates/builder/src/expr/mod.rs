//! SQL expressions: checked once into a typed tree, then evaluated a batch at a time.

mod bind;
mod cast;
mod evaluate;
mod function;
mod logic;
mod number;
mod parse;
mod sql;
#[cfg(test)]
mod tests;
mod text;
mod time;
mod typing;
mod vector;

pub(crate) use bind::Scope;
pub(crate) use evaluate::Failure;
pub(crate) use parse::words;
pub(crate) use sql::{Writer, literal};
pub(crate) use time::{Unit, find_zone, to_wall_clock};

use crate::column::{Column, Kind};
use function::Function;

/// An expression whose names are resolved and whose types agree.
#[derive(Clone, Debug)]
pub(crate) struct Expr {
    node: Node,
    kind: Kind,
    /// The nodes in the tree. `BETWEEN` and its like repeat an operand, so this can outgrow the text.
    size: usize,
}

#[derive(Clone, Debug)]
enum Node {
    /// A column of the batch, by its position in [`Scope::inputs`].
    Input {
        slot: usize,
        name: String,
    },
    /// A column of one row.
    Constant(Column),
    Call(&'static Function, Vec<Expr>),
    /// The first result whose condition holds. One more result than conditions: the last is the `ELSE`.
    Case {
        conditions: Vec<Expr>,
        results: Vec<Expr>,
    },
    /// A conversion of its first argument that stops the build if it turns a value into none.
    Checked(&'static Function, Vec<Expr>),
}

impl Expr {
    fn new(node: Node, kind: Kind) -> Self {
        let size = |parts: &[Expr]| parts.iter().map(|part| part.size).sum::<usize>();
        let size = 1 + match &node {
            Node::Input { .. } | Node::Constant(_) => 0,
            Node::Call(_, arguments) | Node::Checked(_, arguments) => size(arguments),
            Node::Case { conditions, results } => size(conditions) + size(results),
        };
        Self { node, kind, size }
    }

    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }

    /// The input that this expression passes on unchanged, if that is all it does.
    pub(crate) fn as_input(&self) -> Option<usize> {
        if let Node::Input { slot, .. } = self.node { Some(slot) } else { None }
    }
}
