//! A query's result, in columns.

use crate::grid::{Grid, Key};
use crate::json::{Json, write_text};

/// One row for each non-empty group, in key order; exactly one row without `by`.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    /// Whether it came from the cells.
    pub exact: bool,
    pub rows: usize,
    /// One column for each entry of `by`.
    pub keys: Vec<KeyColumn>,
    /// One column for each entry of `select`.
    pub values: Vec<ValueColumn>,
    pub warnings: Vec<String>,
    /// How many cells were looked at. None are, where the index of a moving brush answers.
    pub cells_scanned: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct KeyColumn {
    pub name: String,
    /// The grid that the keys' bin numbers refer to.
    pub grid: Grid,
    pub keys: Vec<Key>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ValueColumn {
    pub name: String,
    /// `Json::Null` where the statistic is undefined.
    pub values: Vec<Json>,
}

impl Answer {
    /// The result as one line of JSON.
    pub fn to_json(&self) -> String {
        let names =
            self.keys.iter().map(|column| &column.name).chain(self.values.iter().map(|column| &column.name));
        let labels: Vec<String> = (names.enumerate())
            .map(|(index, name)| {
                let mut label = String::from(if index > 0 { "," } else { "" });
                write_text(name, &mut label);
                label + ":"
            })
            .collect();
        let (key_labels, value_labels) = labels.split_at(self.keys.len());
        let mut out = String::with_capacity(32 + self.rows * labels.len() * 16);
        out.push_str(if self.exact { r#"{"exact":true,"rows":["# } else { r#"{"exact":false,"rows":["# });
        for row in 0..self.rows {
            out.push_str(if row > 0 { ",{" } else { "{" });
            for (label, column) in key_labels.iter().zip(&self.keys) {
                out.push_str(label);
                column.grid.spell(&column.keys[row]).write(&mut out);
            }
            for (label, column) in value_labels.iter().zip(&self.values) {
                out.push_str(label);
                column.values[row].write(&mut out);
            }
            out.push('}');
        }
        out.push(']');
        if !self.warnings.is_empty() {
            out.push_str(r#","warnings":"#);
            self.warnings.iter().map(String::as_str).collect::<Json>().write(&mut out);
        }
        out + "}"
    }
}
