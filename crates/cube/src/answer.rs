//! A query's result, in columns.

use pocketcube_stats::Moments;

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
    /// One column for each entry of `select`, but for those of `moments`.
    pub values: Vec<ValueColumn>,
    /// One column for each entry of `select` that asks for `moments`.
    pub moments: Vec<MomentsColumn>,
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

#[derive(Clone, Debug, PartialEq)]
pub struct MomentsColumn {
    pub name: String,
    /// For each row, the moments of the measures in the order that they were listed.
    pub groups: Vec<Moments>,
}

fn spell_moments(moments: &Moments) -> Json {
    let (rows, size) = (moments.rows(), moments.measures());
    Json::object([
        ("n", rows.into()),
        ("means", Json::numbers(size, &|a| if rows > 0 { moments.mean(a).hi } else { f64::NAN })),
        ("covariances", Json::list(size, &|a| Json::numbers(size, &|b| moments.covariance(a, b)))),
    ])
}

impl Answer {
    /// The result as one line of JSON.
    pub fn to_json(&self) -> String {
        let names =
            self.keys.iter().map(|column| &column.name).chain(self.values.iter().map(|column| &column.name));
        let labels: Vec<String> = (names.chain(self.moments.iter().map(|column| &column.name)).enumerate())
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
            for (label, column) in value_labels[self.values.len()..].iter().zip(&self.moments) {
                out.push_str(label);
                spell_moments(&column.groups[row]).write(&mut out);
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
