//! The edits that ask for more first. A form has a title, an edit and inputs; their values are added to the edit.

use pocketcube_cube::{Grid, Json};

use super::edit::{Draft, GROUP};
use super::field::{Bins, Field};
use super::plot::refuse;
use crate::Result;

/// `more` is a select's options, or the entry of `by` whose keys a list offers.
fn input(kind: &str, label: &str, value: Json, more: Json) -> Json {
    Json::object([("kind", kind.into()), ("label", label.into()), ("value", value), ("more", more)])
}

fn text(label: &str, value: Option<&Json>) -> Json {
    let value =
        value.map_or(String::new(), |value| value.as_str().map_or_else(|| value.to_string(), str::to_owned));
    input("text", label, Json::Text(value), Json::Null)
}

fn form(label: &str, title: &str, edit: Vec<Json>, inputs: Vec<Json>) -> Json {
    Json::object([
        ("label", label.into()),
        ("title", title.into()),
        ("edit", Json::List(edit)),
        ("inputs", Json::List(inputs)),
    ])
}

/// A range of a statistic or of an ordered dimension, or else a choice among a dimension's keys.
pub(super) fn filter(draft: &Draft, field: &Field) -> Option<Json> {
    let (key, name) =
        field.bins().map_or(("having", field.term.to_string()), |bins| ("filter", bins.by.dimension.clone()));
    let (now, title) = (
        draft.get(key).and_then(|all| all.get(&name).cloned()).unwrap_or(Json::Null),
        ["Filter ", &name].concat(),
    );
    let (verb, inputs) = match field.bins().map(|bins| bins.fine) {
        Some(Grid::Place { .. }) => return None,
        // Only the page's own cube can be asked for its keys.
        Some(Grid::Category { .. } | Grid::Part(_)) if draft.get("cube").is_some() => return None,
        Some(Grid::Category { .. } | Grid::Part(_)) => {
            ("keys", vec![input("checks", "Keep", now, name.as_str().into())])
        }
        _ => ("range", vec![text("From", now.get("from")), text("Up to, but not including", now.get("to"))]),
    };
    Some(form("Filter…", &title, vec![verb.into(), key.into(), Json::Text(name)], inputs))
}

pub(super) fn order(field: &Field, keys: Json) -> Json {
    let edit = vec!["order".into(), Json::Text(field.term.to_string())];
    form(
        "Sort by hand…",
        &["Sort ", &field.name].concat(),
        edit,
        vec![input("order", "Order", keys, Json::Null)],
    )
}

/// The forms that derive a field from a dimension. `statistics` are those that a threshold may go by.
pub(super) fn derivations(bins: &Bins, statistics: &[String]) -> Vec<Json> {
    let of = bins.by.dimension.as_str();
    let derive = |label: &str, verb: &str, suffix: &str, mut inputs: Vec<Json>| {
        inputs.insert(0, text("Name of the new field", Some(&Json::Text([of, suffix].concat()))));
        form(&[label, "…"].concat(), &[label, " of ", of].concat(), vec![verb.into(), of.into()], inputs)
    };
    let by = input("select", "Where", Json::Null, statistics.iter().map(String::as_str).collect());
    let mut forms = vec![derive("Small groups as Other", "fold", "_large", vec![by, text("Is under", None)])];
    match bins.fine {
        Grid::Place { .. } => forms.clear(),
        Grid::Category { .. } => forms.insert(
            0,
            derive("Groups", "groups", "_group", vec![input("names", "Group", Json::Null, of.into())]),
        ),
        _ => forms.insert(
            0,
            derive(
                "Ranges",
                "edges",
                "_range",
                vec![text("Edges, with commas between", None), text("Names, if you like", None)],
            ),
        ),
    }
    forms
}

pub(super) fn formula(shelf: &str, at: usize, field: &Field) -> Json {
    let inputs = vec![text(
        "Such as corr(a, b), slope(y, x), bin(x, 10) or month(date)",
        Some(&Json::Text(field.term.to_string())),
    )];
    form(
        "Write a formula…",
        "The field's formula",
        vec!["formula".into(), shelf.into(), (at as u64).into()],
        inputs,
    )
}

pub(super) fn source(draft: &Draft) -> Json {
    let inputs = vec![input(
        "lines",
        "As `pocketcube plot` and a spec take it",
        Json::Text(draft.json.to_string()),
        Json::Null,
    )];
    form("JSON", "The chart's JSON", vec!["source".into()], inputs)
}

/// What was typed for an edge: a number, a time or nothing.
fn edge(typed: &str) -> Json {
    let number = Json::parse(&typed.replace('−', "-"), "").ok().filter(|it| it.as_f64().is_some());
    if typed.trim().is_empty() { Json::Null } else { number.unwrap_or_else(|| typed.trim().into()) }
}

pub(super) fn apply(draft: &mut Draft, verb: &str, arguments: &[Json]) -> Result<()> {
    let given = |place: usize| arguments.get(place).unwrap_or(&Json::Null);
    let text = |place: usize| given(place).as_str().unwrap_or_default();
    let is_time =
        |draft: &Draft, name: &str| draft.field(GROUP, name).is_ok_and(|field| field.unit().is_some());
    let read = |is_time: bool, typed: &str| {
        if is_time && !typed.trim().is_empty() { typed.trim().into() } else { edge(typed) }
    };
    let listed = |typed: &'_ str| {
        Vec::from_iter(typed.split(',').map(|item| item.trim().to_owned()).filter(|item| !item.is_empty()))
    };
    let mut definition = vec![("of", given(0).clone())];
    match verb {
        "range" => {
            let ends = [("from", 2), ("to", 3)]
                .map(|(name, place)| (name.to_owned(), read(is_time(draft, text(1)), text(place))));
            let ends: Vec<_> = ends.into_iter().filter(|(_, end)| *end != Json::Null).collect();
            draft.put(&[text(0), text(1)], if ends.is_empty() { Json::Null } else { Json::Object(ends) });
        }
        "keys" => draft.put(&[text(0), text(1)], given(2).clone()),
        "order" => draft.put(&["sort", text(0)], given(1).clone()),
        "formula" => draft.replace(text(0), given(1).as_i64().unwrap_or(0) as usize, text(2))?,
        "source" => draft.json = Json::parse(text(0), "the chart")?,
        "fold" => definition.extend([("fold", given(2).clone()), ("under", edge(text(3)))]),
        "groups" => definition.push(("groups", given(2).clone())),
        "edges" => {
            definition.push((
                "edges",
                listed(text(2)).iter().map(|typed| read(is_time(draft, text(0)), typed)).collect(),
            ));
            definition.extend(
                (!text(3).trim().is_empty())
                    .then(|| ("names", listed(text(3)).iter().map(String::as_str).collect())),
            );
        }
        _ => return refuse(&["there is no edit ", verb].concat()),
    }
    if definition.len() > 1 {
        let (name, definition) = (
            text(1).trim(),
            Json::Object(definition.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()),
        );
        if name.is_empty() {
            return refuse("the new field needs a name");
        }
        draft.scope(GROUP).derive(&definition, name)?;
        draft.put(&["fields", name], definition);
    }
    Ok(())
}
