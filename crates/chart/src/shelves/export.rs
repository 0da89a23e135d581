//! A table's numbers, as JSON and as CSV.

use pocketcube_cube::Json;

use super::normal::Entry;
use super::table::{Record, Table};

/// A field, an end of its interval if that is meant, and the name in the header.
type CsvColumn = (usize, Option<usize>, String);

/// A spreadsheet takes text that starts with one of these for a formula.
const FORMULA_STARTS: [char; 10] = ['=', '+', '-', '@', '\t', '\r', '＝', '＋', '－', '＠'];

fn csv_cell(value: &Json) -> String {
    let text = match value {
        Json::Null => return String::new(),
        Json::Text(text)
            if text.starts_with(FORMULA_STARTS) || text.trim_start().starts_with(FORMULA_STARTS) =>
        {
            ["'", text].concat()
        }
        Json::Text(text) => text.clone(),
        Json::Object(_) => "other".to_owned(),
        number => return number.to_string(),
    };
    // Some spreadsheets split a line at semicolons or tabs.
    if text.is_empty() || text.contains([',', ';', '\t', '"', '\n', '\r']) {
        ["\"", &text.replace('"', "\"\""), "\""].concat()
    } else {
        text
    }
}

impl Table {
    fn entry_json(&self, entry: &Entry) -> Json {
        let keys = entry.fields.iter().zip(&entry.values).map(|(field, value)| self.spell(*field, *value));
        keys.chain(entry.quantity.map(|field| self.chart.fields[field].name.as_str().into())).collect()
    }

    fn mark_json(&self, pane: usize, record: &Record) -> Json {
        let ((facts, row), mut fields) = (self.facts_of(record), Vec::new());
        for field in self.own_fields(pane, record) {
            let name = &self.chart.fields[field].name;
            fields.extend(facts.spell(field, row).map(|value| (name.clone(), value)));
            fields.extend(
                facts.interval(field, row).map(|interval| ([name, "_interval"].concat(), interval.clone())),
            );
        }
        Json::Object(fields)
    }

    pub(super) fn to_json(&self) -> Json {
        let pane = |(pane, records): (usize, &Vec<Record>)| {
            let ([x, y], width) = (
                self.entries(pane)
                    .map(|entry| if entry.quantity.is_some() { "quantitative" } else { "ordinal" }),
                self.axes[0].len(),
            );
            let mut fields =
                vec![("row", ((pane / width) as u64).into()), ("column", ((pane % width) as u64).into())];
            fields.push(("kind", [x, "-", y].concat().as_str().into()));
            fields.extend((!self.strata.is_empty()).then(|| ("mark", self.mark(pane, 0).name().into())));
            fields.push(("marks", records.iter().map(|record| self.mark_json(pane, record)).collect()));
            fields.extend(
                (self.strata.len() > 1)
                    .then(|| ("layers", records.iter().map(|record| u64::from(record.stratum)).collect())),
            );
            Json::Object(fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect())
        };
        let [columns, rows] =
            self.axes.each_ref().map(|entries| entries.iter().map(|entry| self.entry_json(entry)).collect());
        Json::object([
            ("exact", Json::Bool(!self.is_estimate())),
            ("columns", columns),
            ("rows", rows),
            ("layers", self.strata.iter().map(|stratum| self.entry_json(&stratum.entry)).collect()),
            ("panes", self.panes.iter().enumerate().map(pane).collect()),
        ])
    }

    /// The fields that any mark has, those of bins first, and how many those are.
    pub(super) fn columns(&self) -> (Vec<usize>, usize) {
        let is_used = |field: &usize| self.facts.iter().any(|facts| facts.columns[*field].is_some());
        let (keys, statistics): (Vec<usize>, Vec<usize>) = (0..self.chart.fields.len())
            .filter(is_used)
            .partition(|it| !self.chart.fields[*it].is_statistic());
        ([&keys[..], &statistics].concat(), keys.len())
    }

    /// Each record that is in any pane, once.
    pub(super) fn records(&self) -> impl Iterator<Item = &Record> {
        let mut is_met: Vec<Vec<bool>> =
            self.facts.iter().map(|facts| vec![false; facts.answer.rows]).collect();
        self.panes
            .iter()
            .flatten()
            .filter(move |it| !std::mem::replace(&mut is_met[it.facts as usize][it.row as usize], true))
    }

    /// A line for each record. A value that is not exact has the ends of its interval beside it.
    pub(super) fn to_csv(&self) -> String {
        let mut columns: Vec<CsvColumn> = Vec::new();
        for field in self.columns().0 {
            let (given, has_interval) =
                (&self.chart.fields[field], self.is_estimate() && self.chart.fields[field].is_statistic());
            columns.push((field, None, given.name.clone()));
            columns.extend(
                [(0, " low"), (1, " high")]
                    .into_iter()
                    .filter(|_| has_interval || given.is_rough())
                    .map(|(end, word)| (field, Some(end), given.name.clone() + word)),
            );
        }
        let line = |cell: &dyn Fn(&CsvColumn) -> Option<Json>| {
            Vec::from_iter(columns.iter().map(|column| csv_cell(&cell(column).unwrap_or(Json::Null))))
                .join(",")
                + "\r\n"
        };
        // The mark tells Excel that the text is UTF-8.
        let mut csv = ["\u{feff}", &line(&|(.., name)| Some(name.as_str().into()))].concat();
        for (facts, row) in self.records().map(|record| self.facts_of(record)) {
            csv += &line(&|(field, end, _)| match end {
                None => facts.spell(*field, row),
                Some(end) => facts.interval(*field, row)?.items("").ok()?.get(*end).cloned(),
            });
        }
        csv
    }
}
