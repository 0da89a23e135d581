//! A spec's rows, dimensions and measures in DuckDB's SQL.

use std::path::Path;

use anyhow::{Context, Result};
use pocketcube_chart::{Source, sql_name, sql_text};
use pocketcube_cube::{Dimension, Grid, Grouping, Key, Query};

use crate::cube_file::CubeFile;
use crate::source::find_files;
use crate::spec::{Formula, FormulaText, LookupSpec, Spec};

fn value(formula: &Formula) -> String {
    match &formula.text {
        FormulaText::Column(name) => sql_name(name),
        FormulaText::Either(name)
            if name.chars().all(|it| it.is_alphanumeric() || matches!(it, '_' | ' ')) =>
        {
            sql_name(name)
        }
        FormulaText::Sql(sql) | FormulaText::Either(sql) => format!("({sql})"),
    }
}

/// A table in which the spec's spellings of "no value" are nulls.
fn cleaned(table: &str, missing: &[String]) -> String {
    if missing.is_empty() {
        return table.to_owned();
    }
    let list = Vec::from_iter(missing.iter().map(|text| sql_text(text))).join(", ");
    let is_missing = format!(
        "COLUMNS(*)::VARCHAR IN ({list}) OR list_contains(TRY_CAST([{list}] AS DOUBLE[]), TRY_CAST(COLUMNS(*)::VARCHAR AS DOUBLE))"
    );
    format!(r"(SELECT CASE WHEN {is_missing} THEN NULL ELSE COLUMNS(*) END AS '\0' FROM {table})")
}

/// Some rows with a lookup's columns beside them.
fn join(rows: &str, lookup: &LookupSpec, missing: &[String], folder: &Path) -> Result<String> {
    let files = find_files(folder, &lookup.sources)?;
    let reader = if files.iter().all(|file| file.extension().is_some_and(|it| it == "parquet")) {
        "read_parquet"
    } else {
        "read_csv"
    };
    let table = format!(
        "{reader}([{}])",
        Vec::from_iter(files.iter().map(|file| sql_text(&file.to_string_lossy()))).join(", ")
    );
    let keys = lookup
        .on
        .iter()
        .map(|(ours, theirs)| format!("ours.{} = theirs.{}", sql_name(ours), sql_name(theirs)));
    let (columns, table) = (sql_text(&format!(r"{}\0", lookup.prefix)), cleaned(&table, missing));
    Ok(format!(
        "(SELECT ours.*, COLUMNS(theirs.*) AS {columns} FROM {rows} AS ours LEFT JOIN {table} AS theirs ON {})",
        Vec::from_iter(keys).join(" AND ")
    ))
}

fn dimension(dimension: &Dimension, spec: Option<&Spec>) -> Result<Vec<String>> {
    let Some(spec) = spec else {
        let is_place = matches!(dimension.grid(), Grid::Place { .. });
        return (!is_place).then(|| vec![sql_name(&dimension.name)]).with_context(|| {
            format!("{} is a place; give the --spec, which names its columns", dimension.name)
        });
    };
    let given = spec.dimensions.iter().find(|it| it.name == dimension.name);
    let given = given.with_context(|| {
        format!("the spec has no dimension {}, so it did not build this cube", dimension.name)
    })?;
    let is_column = matches!(given.formula.text, FormulaText::Column(_));
    Ok(match (&given.place, dimension.zone.as_ref().filter(|_| is_column)) {
        (Some(place), _) => vec![value(&given.formula), value(&place.lat)],
        (_, Some(zone)) => vec![format!("{} AT TIME ZONE {}", value(&given.formula), sql_text(zone))],
        _ => vec![value(&given.formula)],
    })
}

/// The spec's paths start at `folder`.
pub(crate) fn describe(
    file: &mut CubeFile,
    table: &str,
    spec: Option<&Spec>,
    folder: &Path,
) -> Result<Source> {
    let (schema, missing) = (file.cube.schema().clone(), spec.map_or(&[][..], |spec| &spec.reading.missing));
    let mut rows = cleaned(&sql_name(table), missing);
    for lookup in spec.iter().flat_map(|spec| &spec.lookups) {
        rows = join(&rows, lookup, missing, folder)?;
    }
    rows.extend(
        spec.and_then(|spec| spec.filter.as_ref()).map(|filter| format!("\n  WHERE {}", value(filter))),
    );
    let mut kept = Vec::new();
    for Dimension { name, other, .. } in &schema.dimensions {
        let query = Query {
            by: vec![Grouping {
                dimension: name.clone(),
                rename: Some("key".to_owned()),
                ..Grouping::default()
            }],
            ..Query::default()
        };
        let answer = (*other > 0).then(|| file.ask(&query)).transpose()?;
        let named = |key: &Key| if let Key::Text(text) = key { Some(text.to_string()) } else { None };
        kept.push(answer.map(|answer| answer.keys[0].keys.iter().filter_map(named).collect()));
    }
    let measure = |name: &String| {
        let Some(spec) = spec else { return Ok(sql_name(name)) };
        let given = spec.measures.iter().find(|it| it.name == *name);
        given
            .map(|it| value(&it.formula))
            .with_context(|| format!("the spec has no measure {name}, so it did not build this cube"))
    };
    Ok(Source {
        rows,
        dimensions: schema.dimensions.iter().map(|it| dimension(it, spec)).collect::<Result<_>>()?,
        kept,
        measures: schema.measures.iter().map(|it| measure(&it.name)).collect::<Result<_>>()?,
    })
}
