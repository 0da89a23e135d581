//! A query's result, in columns.

use pocketcube_stats::Moments;

use crate::grid::{Grid, Key};
use crate::json::{Json, write_text};

/// One row for each non-empty group, in key order; exactly one row without `by`.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    /// Whether it came from the cells, and not from the learned model.
    pub exact: bool,
    pub rows: usize,
    /// One column for each entry of `by`.
    pub keys: Vec<KeyColumn>,
    /// One column for each entry of `select`, but for those of `moments`. A learned answer then has as many again,
    /// in the same order: `NAME_interval`, of `[lo, hi]`. In an exact one, such a column follows each statistic of bins.
    pub values: Vec<ValueColumn>,
    /// One column for each entry of `select` that asks for `moments`.
    pub moments: Vec<MomentsColumn>,
    /// What the result says beside its rows, such as `bandwidth`.
    pub reports: Vec<(&'static str, Json)>,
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

/// The name of the column that holds the intervals of another.
pub(crate) fn interval_name(name: &str) -> String {
    [name, "_interval"].concat()
}

fn spell_moments(moments: &Moments) -> Json {
    let (rows, size) = (moments.rows(), moments.measures());
    Json::object([
        ("n", rows.into()),
        ("means", Json::numbers(size, &|a| if rows > 0 { moments.mean(a).hi } else { f64::NAN })),
        ("covariances", Json::list(size, &|a| Json::numbers(size, &|b| moments.covariance(a, b)))),
    ])
}

impl KeyColumn {
    /// Appends the keys as numbers, if they all are. Spelling a bin is slow, and the same bins recur.
    fn numbers(&self, numbers: &mut Vec<f64>) -> Option<()> {
        let mut known = [(i64::MIN, 0.0); 256];
        for key in &self.keys {
            let Key::Bin(bin) = *key else { return None };
            let entry = &mut known[bin as usize % 256];
            if entry.0 != bin {
                *entry = (bin, self.grid.spell(key).as_f64()?);
            }
            numbers.push(entry.1);
        }
        Some(())
    }
}

impl ValueColumn {
    /// Appends the values as numbers, with NaN for null, if they all are one or the other.
    fn numbers(&self, numbers: &mut Vec<f64>) -> Option<()> {
        for value in &self.values {
            // Adding zero takes the sign off a negative zero, as JSON text does.
            numbers.push(if let Json::Null = value { f64::NAN } else { value.as_f64()? + 0.0 });
        }
        Some(())
    }
}

impl Answer {
    /// The fields' names, keys first.
    pub(crate) fn names(&self) -> impl Iterator<Item = &String> {
        let keys = self.keys.iter().map(|column| &column.name);
        keys.chain(self.values.iter().map(|column| &column.name))
            .chain(self.moments.iter().map(|column| &column.name))
    }

    /// Appends one row's value of a field, which is given by its place among [`Self::names`].
    fn write(&self, field: usize, row: usize, out: &mut String) {
        match (self.keys.get(field), field.wrapping_sub(self.keys.len())) {
            (Some(column), _) => column.grid.spell(&column.keys[row]).write(out),
            (None, field) if field < self.values.len() => self.values[field].values[row].write(out),
            (None, field) if crate::IS_FULL => {
                spell_moments(&self.moments[field - self.values.len()].groups[row]).write(out)
            }
            (None, _) => {}
        }
    }

    /// The result's JSON, around a list that `fill` writes.
    fn enclose(&self, fill: &mut dyn FnMut(&mut String)) -> String {
        let mut out =
            String::from(if self.exact { r#"{"exact":true,"rows":["# } else { r#"{"exact":false,"rows":["# });
        fill(&mut out);
        out.push(']');
        for (name, value) in &self.reports {
            out.extend([",\"", name, "\":"]);
            value.write(&mut out);
        }
        if !self.warnings.is_empty() {
            out.push_str(r#","warnings":"#);
            self.warnings.iter().map(String::as_str).collect::<Json>().write(&mut out);
        }
        out + "}"
    }

    /// The result as one line of JSON.
    pub fn to_json(&self) -> String {
        let label = |(field, name): (usize, &String)| {
            let mut label = String::from(if field > 0 { "," } else { "" });
            write_text(name, &mut label);
            label + ":"
        };
        let labels: Vec<String> = self.names().enumerate().map(label).collect();
        self.enclose(&mut |out| {
            for row in 0..self.rows {
                out.push_str(if row > 0 { ",{" } else { "{" });
                for (field, label) in labels.iter().enumerate() {
                    out.push_str(label);
                    self.write(field, row, out);
                }
                out.push('}');
            }
        })
    }

    /// The result by columns, for a reader to whom printing and parsing numbers would cost more than the query.
    /// In the JSON, `rows` holds the number of rows and then a list for each field: its name, and its values.
    /// A field with only a name takes the next run of the numbers, in which NaN stands for null.
    pub fn to_columns(&self) -> (String, Vec<f64>) {
        let mut numbers = Vec::new();
        let text = self.enclose(&mut |out| {
            Json::from(self.rows as u64).write(out);
            for (field, name) in self.names().enumerate() {
                out.push_str(",[");
                write_text(name, out);
                let start = numbers.len();
                let appended = match self.keys.get(field) {
                    Some(column) => column.numbers(&mut numbers),
                    None => self
                        .values
                        .get(field - self.keys.len())
                        .and_then(|column| column.numbers(&mut numbers)),
                };
                if appended.is_none() {
                    numbers.truncate(start);
                    for row in 0..self.rows {
                        out.push(',');
                        self.write(field, row, out);
                    }
                }
                out.push(']');
            }
        });
        (text, numbers)
    }
}
