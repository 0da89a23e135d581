//! What the page shows of the shelves: the list of fields, what lies on each shelf, and each one's menu.

use pocketcube_cube::{Grid, Json, TimeUnit};

use super::algebra::{self, Expression, Operator, quoted};
use super::chart::{AXES, Channel, LAYERS};
use super::edit::{Draft, Editor, GROUP, is_algebra};
use super::field::{Field, OF_MEASURE};
use super::forms;
use super::marks::Mark;
use crate::axis::Axis;
use crate::binning;

/// The shelves that a field may be dropped on, and their labels.
const SHELVES: [(&str, &str); 12] = [
    (AXES[0], "Columns"),
    (AXES[1], "Rows"),
    ("color", "Colour"),
    ("size", "Size"),
    ("shape", "Shape"),
    ("orientation", "Angle"),
    ("text", "Text"),
    ("image", "Image"),
    (GROUP, "Group"),
    ("order", "Order"),
    (LAYERS, "Layers"),
    ("page", "Pages"),
];
/// The list of fields, and the shelf of filters, which holds the keys of `filter` and of `having`.
const FIELDS: &str = "fields";
const FILTERS: &str = "filter";
/// So many keys may be sorted by hand in a list.
const MOST_LISTED: usize = 200;

fn action(label: &str, edit: Vec<Json>) -> Json {
    Json::object([("label", label.into()), ("edit", Json::List(edit))])
}

fn pill(field: &Field, more: &[(&str, Json)]) -> Json {
    let kind = if field.is_ordinal() { "ordinal" } else { "quantity" };
    let own = [
        ("label", field.name.as_str().into()),
        ("text", Json::Text(field.term.to_string())),
        ("kind", kind.into()),
    ];
    Json::Object(own.iter().chain(more).map(|(name, value)| ((*name).to_owned(), value.clone())).collect())
}

impl Draft<'_> {
    /// Each field of the list, after its name there. A dimension has bins that are easy to read.
    fn offered(&self) -> Vec<(String, Field)> {
        let (scope, mut texts) = (self.scope(GROUP), Vec::new());
        for dimension in &scope.schema.dimensions {
            let name = quoted(&dimension.name);
            let text = match (
                Axis::new(dimension, None).map_or(dimension.grid(), |axis| axis.grid),
                dimension.grid(),
            ) {
                (Grid::Place { .. }, _) => {
                    texts.extend(
                        ["lon", "lat"].map(|way| format!("{way}({name})")).map(|text| (text.clone(), text)),
                    );
                    continue;
                }
                (Grid::Time(_), _) => {
                    let units = binning::grids(dimension, 40)
                        .into_iter()
                        .filter(|grid| *grid != Grid::Time(TimeUnit::Week));
                    units
                        .map(|grid| format!("{}({name})", binning::spell(&grid).as_str().unwrap_or_default()))
                        .next()
                        .unwrap_or(name)
                }
                (grid @ Grid::Number(_), fine) if grid != fine => {
                    format!("bin({name}, {})", binning::spell(&grid))
                }
                _ => name,
            };
            texts.push((dimension.name.clone(), text));
        }
        texts.extend(scope.derived.iter().map(|(name, _)| (name.clone(), quoted(name))));
        texts.push(("Rows".to_owned(), "count()".to_owned()));
        texts.extend(
            scope.schema.measures.iter().map(|it| (it.name.clone(), format!("sum({})", quoted(&it.name)))),
        );
        texts.into_iter().filter_map(|(label, text)| Some((label, self.field(GROUP, &text).ok()?))).collect()
    }

    /// The key that each filter is under, its name there, and its field.
    fn filters(&self) -> Vec<(&'static str, String, Field)> {
        let mut found = Vec::new();
        for key in [FILTERS, "having"] {
            for (name, _) in self.get(key).iter().flat_map(|all| all.fields("").unwrap_or_default()) {
                let field =
                    self.field(GROUP, name).or_else(|_| self.field(GROUP, &format!("lon({})", quoted(name))));
                found.extend(field.ok().map(|field| (key, name.clone(), field)));
            }
        }
        found
    }

    fn shelf(&self, name: &str, label: &str) -> Json {
        let terms = self.terms(name).ok().flatten();
        let pieces = terms.as_ref().map_or(Vec::new(), Expression::pieces);
        let pills = pieces.iter().filter_map(|piece| {
            let operator =
                piece.operator.filter(|_| is_algebra(name)).map_or(Json::Null, |it| it.sign().into());
            let brackets = piece.brackets.iter().map(|count| *count as u64).collect();
            Some(pill(
                &self.scope(name).field(piece.leaf).ok()?,
                &[("operator", operator), ("brackets", brackets)],
            ))
        });
        let pills = if name == FILTERS {
            self.filters().iter().map(|(.., field)| pill(field, &[])).collect()
        } else {
            pills.collect()
        };
        let text = if is_algebra(name) { Json::Text(algebra::print(&pieces)) } else { Json::Null };
        Json::object([("name", name.into()), ("label", label.into()), ("algebra", text), ("pills", pills)])
    }

    fn shelves(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let has_images = self.plot.setting.has_images() || self.get(Channel::Image.key()).is_some();
        SHELVES.into_iter().filter(move |(name, _)| *name != Channel::Image.key() || has_images)
    }

    pub(super) fn describe(&self, editor: &Editor) -> Json {
        let (offered, overlays) = (self.offered(), self.overlays());
        let name = |(place, cube): (usize, Option<&Json>)| {
            cube.cloned().unwrap_or_else(|| Json::Text(format!("Layer {}", place + 1)))
        };
        let cubes = [None].into_iter().chain(overlays.iter().map(|overlay| overlay.get("cube")));
        Json::object([
            (
                "fields",
                offered
                    .iter()
                    .map(|(label, field)| {
                        pill(
                            field,
                            &[
                                ("name", label.as_str().into()),
                                ("isMeasure", Json::Bool(field.is_statistic())),
                            ],
                        )
                    })
                    .collect(),
            ),
            (
                "shelves",
                self.shelves()
                    .chain([(FILTERS, "Filters")])
                    .map(|(name, label)| self.shelf(name, label))
                    .collect(),
            ),
            ("marks", Mark::ALL.map(Mark::name).into_iter().collect()),
            ("mark", self.get("mark").and_then(|it| Mark::read(&it).ok()).map_or("", Mark::name).into()),
            ("layers", cubes.enumerate().map(name).collect()),
            ("layer", (self.layer as u64).into()),
            ("history", editor.history.iter().map(|charts| Json::Bool(!charts.is_empty())).collect()),
        ])
    }

    /// The actions on a field of a shelf or of the list, on the operator before it, or on the chart, in sections.
    pub(super) fn menu(&self, shelf: &str, at: usize, is_operator: bool) -> Json {
        let place = || vec![Json::from(shelf), (at as u64).into()];
        let edit = |verb: &str, more: &[Json]| [&[verb.into()][..], &place(), more].concat();
        let own = self.leaves(shelf).get(at).and_then(|term| self.scope(shelf).field(term).ok());
        let sections = match (shelf, own) {
            _ if is_operator => {
                let labels =
                    ["+  One after the other", "/  Nest: the pairs that occur", "*  Cross: all pairs"];
                vec![(
                    "",
                    Operator::ALL
                        .iter()
                        .zip(labels)
                        .map(|(it, label)| action(label, edit("operator", &[it.sign().into()])))
                        .collect(),
                )]
            }
            (FIELDS, _) => {
                self.offered().get(at).map_or(Vec::new(), |(name, field)| self.list_menu(name, field))
            }
            (FILTERS, _) => Vec::from_iter(self.filters().get(at).map(|(key, name, field)| {
                let remove =
                    action("Remove", vec!["put".into(), (*key).into(), Json::Null, name.as_str().into()]);
                ("", forms::filter(self, field).into_iter().chain([remove]).collect())
            })),
            (_, None) => self.chart_menu(),
            (_, Some(field)) => {
                let mut first = Vec::new();
                for (label, is_down) in [("Drill down to ", true), ("Drill up to ", false)] {
                    first.extend(self.drilled(&field, is_down).map(|next| {
                        action(&[label, &next.name].concat(), edit("drill", &[Json::Bool(is_down)]))
                    }));
                }
                first.extend(forms::filter(self, &field));
                first.extend([forms::formula(shelf, at, &field), action("Remove", edit("remove", &[]))]);
                let others = self
                    .variants(&field)
                    .into_iter()
                    .map(|it| action(&it.name, edit("replace", &[Json::Text(it.term.to_string())])));
                let mut moves = self.moves(&field, shelf, &place());
                for (label, to) in [
                    ("Earlier", at.checked_sub(1)),
                    ("Later", Some(at + 2).filter(|to| *to <= self.leaves(shelf).len())),
                ] {
                    let start = |to: usize| {
                        ["drop".into(), Json::Text(field.term.to_string()), shelf.into(), (to as u64).into()]
                    };
                    moves.extend(to.map(|to| action(label, [&start(to)[..], &place()].concat())));
                }
                vec![
                    ("", first),
                    ("Change to", others.collect()),
                    ("Sort", self.sorts(&field)),
                    ("Move to", moves),
                ]
            }
        };
        let section = |(title, actions): (&str, Vec<Json>)| {
            Json::object([("title", title.into()), ("actions", Json::List(actions))])
        };
        sections.into_iter().filter(|(_, actions)| !actions.is_empty()).map(section).collect()
    }

    fn moves(&self, field: &Field, own: &str, from: &[Json]) -> Vec<Json> {
        let edit = |shelf: &str| {
            [&["drop".into(), Json::Text(field.term.to_string()), shelf.into(), 1000_u64.into()][..], from]
                .concat()
        };
        self.shelves()
            .filter(|(shelf, _)| *shelf != own)
            .map(|(shelf, label)| action(label, edit(shelf)))
            .collect()
    }

    fn list_menu(&self, name: &str, field: &Field) -> Vec<(&'static str, Vec<Json>)> {
        let mut derive = Vec::new();
        if self.scope(GROUP).derived.iter().any(|(other, _)| other == name) {
            derive.push(action(
                "Delete this field",
                vec!["put".into(), FIELDS.into(), Json::Null, name.into()],
            ));
        } else if let Some(bins) = field.bins().filter(|_| self.get("cube").is_none()) {
            let statistics = self
                .offered()
                .into_iter()
                .filter(|(_, it)| it.is_statistic())
                .map(|(_, it)| it.term.to_string());
            derive = forms::derivations(bins, &Vec::from_iter(statistics));
        }
        vec![
            ("Add to", self.moves(field, "", &[])),
            ("", Vec::from_iter(forms::filter(self, field))),
            ("New field", derive),
        ]
    }

    fn chart_menu(&self) -> Vec<(&'static str, Vec<Json>)> {
        let put = |label: &str, key: &str, value: Json| action(label, vec!["put".into(), key.into(), value]);
        let bars =
            vec![put("Stacked", "stack", Json::Bool(true)), put("Side by side", "stack", Json::Bool(false))];
        let (chart, mut brushes) = (&self.plot.chart, Vec::new());
        for field in chart.details().into_iter().map(|field| &chart.fields[field]) {
            let choice = put(&field.name, "brush", Json::Text(field.term.to_string()));
            brushes.extend((!brushes.contains(&choice)).then_some(choice));
        }
        let mut layers = vec![action("Add one", vec!["overlay".into()])];
        layers.extend(self.plot.setting.cubes.iter().map(|(name, _)| {
            action(&["Add one of ", name].concat(), vec!["overlay".into(), name.as_str().into()])
        }));
        layers.extend((self.layer > 0).then(|| action("Remove this one", vec!["peel off".into()])));
        vec![
            ("Bars", bars),
            ("Brush by", brushes),
            ("Layers", layers),
            ("Edit as", vec![forms::source(self)]),
        ]
    }

    /// The other fields of the same dimension or measure.
    fn variants(&self, field: &Field) -> Vec<Field> {
        let (schema, mut texts) = (self.scope(GROUP).schema, Vec::new());
        let first = field.term.arguments.iter().flatten().next().map(|term| term.name.as_str());
        let of_bins = field.is_rough() || field.term.name == "distinct";
        let dimension = field.bins().map(|bins| bins.by.dimension.as_str()).or(first.filter(|_| of_bins));
        if let Some(dimension) =
            dimension.and_then(|name| schema.dimension(name).ok()).map(|index| &schema.dimensions[index])
        {
            let name = quoted(&dimension.name);
            let coarse = binning::grids(dimension, i64::MAX)
                .into_iter()
                .filter(|grid| *grid != dimension.grid())
                .take(6)
                .map(|grid| match binning::spell(&grid) {
                    Json::Text(unit) => format!("{unit}({name})"),
                    width => format!("bin({name}, {width})"),
                });
            let is_continuous = field.term.name == "continuous";
            texts.extend(
                [name.clone()]
                    .into_iter()
                    .chain(coarse)
                    .map(|text| if is_continuous { format!("continuous({text})") } else { text }),
            );
            texts.extend(
                field
                    .term
                    .arguments
                    .iter()
                    .flatten()
                    .filter(|_| is_continuous)
                    .map(|inner| inner.to_string()),
            );
            texts.extend([
                format!("continuous({})", field.term),
                format!("distinct({name})"),
                format!("median({name})"),
            ]);
        } else if let Some(name) = first.map(quoted) {
            texts.extend(OF_MEASURE.iter().chain(&["count"]).map(|function| format!("{function}({name})")));
            for other in schema
                .measures
                .iter()
                .map(|measure| quoted(&measure.name))
                .filter(|other| *other != name)
                .take(6)
            {
                texts.extend(["corr", "slope"].map(|function| format!("{function}({name}, {other})")));
            }
        }
        texts
            .iter()
            .filter_map(|text| self.field(GROUP, text).ok())
            .filter(|other| other.name != field.name)
            .collect()
    }

    fn sorts(&self, field: &Field) -> Vec<Json> {
        let (chart, text) = (&self.plot.chart, Json::Text(field.term.to_string()));
        let sort =
            |label: &str, value: Json| action(label, vec!["put".into(), "sort".into(), value, text.clone()]);
        let descending = ("descending", Json::Bool(true));
        let mut sorts =
            vec![sort("In order", Json::Null), sort("In reverse", Json::object([descending.clone()]))];
        for statistic in chart.fields.iter().filter(|it| it.is_statistic()).take(4) {
            let by = ("by", Json::Text(statistic.term.to_string()));
            sorts.push(sort(
                &[&statistic.name, " ↓"].concat(),
                Json::object([by.clone(), descending.clone()]),
            ));
            sorts.push(sort(&[&statistic.name, " ↑"].concat(), Json::object([by])));
        }
        if let Some((table, _)) = &self.plot.table
            && let Some(index) = table.chart.fields.iter().position(|other| other.name == field.name)
            && let count @ 1..=MOST_LISTED = table.domains[index].keys.len()
        {
            let key = |value: u32| {
                Json::List(vec![table.spell(index, value), Json::Text(table.label(index, value))])
            };
            sorts.push(forms::order(field, (0..count as u32).map(key).collect()));
        }
        if field.is_ordinal() { sorts } else { Vec::new() }
    }
}
