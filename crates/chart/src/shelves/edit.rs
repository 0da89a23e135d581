//! What a reader does to a chart on the shelves. Each edit is a list: a verb and its arguments. It gives new JSON,
//! which takes effect only if it is a valid chart.

use pocketcube_cube::{Grid, Json, TimeUnit};

use super::algebra::{self, Expression, Operator, Term};
use super::chart::{AXES, Channel, LAYERS, derived};
use super::field::{Field, Scope};
use super::forms;
use super::plot::{Plot, refuse};
use crate::Result;

pub(super) const GROUP: &str = "group";
/// The units that a drill goes through.
const DRILLED: [TimeUnit; 6] =
    [TimeUnit::Year, TimeUnit::Quarter, TimeUnit::Month, TimeUnit::Day, TimeUnit::Hour, TimeUnit::Minute];

type Terms = Option<Expression<Term>>;

#[derive(Default)]
pub(super) struct Editor {
    /// The charts to go back to, and forward to.
    pub(super) history: [Vec<Json>; 2],
    /// The layer whose shelves are shown. The chart's own is 0.
    pub(super) layer: usize,
}

/// A chart's JSON while it is being edited.
pub(super) struct Draft<'a> {
    pub(super) json: Json,
    pub(super) plot: &'a Plot,
    pub(super) layer: usize,
}

pub(super) fn is_algebra(shelf: &str) -> bool {
    AXES.contains(&shelf) || shelf == LAYERS
}

/// Gives an object's field a value, or with `null` takes it away, and any object that this leaves empty.
pub(super) fn put(object: &mut Json, path: &[&str], value: Json) {
    let (Json::Object(fields), [name, rest @ ..]) = (object, path) else { return };
    let place = fields.iter().position(|(other, _)| other == name).unwrap_or(fields.len());
    if place == fields.len() {
        fields.push(((*name).to_owned(), Json::Object(Vec::new())));
    }
    if rest.is_empty() {
        fields[place].1 = value
    } else {
        put(&mut fields[place].1, rest, value)
    }
    if fields[place].1 == Json::Null || !rest.is_empty() && fields[place].1 == Json::Object(Vec::new()) {
        fields.remove(place);
    }
}

impl<'a> Draft<'a> {
    pub(super) fn new(plot: &'a Plot, layer: usize) -> Self {
        let mut draft = Self { json: plot.json.clone(), plot, layer };
        draft.layer = layer.min(draft.overlays().len());
        draft
    }

    pub(super) fn overlays(&self) -> Vec<Json> {
        self.json.get("overlays").and_then(|all| all.items("").ok()).unwrap_or_default().to_vec()
    }

    fn is_shared(&self, key: &str) -> bool {
        self.layer == 0
            || AXES.contains(&key)
            || matches!(key, "page" | "sort" | "brush" | "fields" | "title")
    }

    /// A key of the chart, or of the layer in hand.
    pub(super) fn get(&self, key: &str) -> Option<Json> {
        if self.is_shared(key) {
            self.json.get(key).cloned()
        } else {
            self.overlays()[self.layer - 1].get(key).cloned()
        }
    }

    pub(super) fn put(&mut self, path: &[&str], value: Json) {
        if self.is_shared(path[0]) {
            return put(&mut self.json, path, value);
        }
        let mut overlays = self.overlays();
        put(&mut overlays[self.layer - 1], path, value);
        put(&mut self.json, &["overlays"], Json::List(overlays));
    }

    /// The fields that a shelf may take.
    pub(super) fn scope(&self, shelf: &str) -> Scope<'a> {
        let (setting, cube) = (&self.plot.setting, self.get("cube").filter(|_| !self.is_shared(shelf)));
        let schema = setting.schema_of(cube.as_ref().and_then(Json::as_str)).unwrap_or(&setting.schema);
        Scope { schema, derived: derived(&self.plot.json).unwrap_or_default() }
    }

    pub(super) fn field(&self, shelf: &str, text: &str) -> Result<Field> {
        self.scope(shelf).field(&self.scope(shelf).term(text, shelf)?)
    }

    pub(super) fn terms(&self, shelf: &str) -> Result<Terms> {
        let (given, mut all) = (self.get(shelf).unwrap_or(Json::List(Vec::new())), None::<Expression<Term>>);
        for text in given.items(shelf).unwrap_or(std::slice::from_ref(&given)) {
            let text = text.name(shelf)?;
            let found = self
                .scope(shelf)
                .term(&text, shelf)
                .map(|term| Some(Expression::Leaf(term)))
                .or_else(|_| algebra::parse(&text, shelf))?;
            all = [all, found]
                .into_iter()
                .flatten()
                .reduce(|left, right| left.join(Operator::Concatenate, right));
        }
        Ok(all)
    }

    pub(super) fn leaves(&self, shelf: &str) -> Vec<Term> {
        self.terms(shelf).ok().flatten().iter().flat_map(Expression::leaves).cloned().collect()
    }

    fn store(&mut self, shelf: &str, terms: Terms) {
        let value = terms.map_or(Json::Null, |terms| match shelf {
            GROUP => terms.leaves().iter().map(|term| Json::Text(term.to_string())).collect(),
            _ => Json::Text(algebra::print(&terms.pieces())),
        });
        self.put(&[shelf], value);
    }

    /// Puts what `change` gives in the place of one of a shelf's fields.
    fn splice(&mut self, shelf: &str, at: usize, change: &dyn Fn(Expression<Term>) -> Terms) -> Result<()> {
        let mut places = 0..;
        let mut each = |term: &Term| {
            Ok(if places.next() == Some(at) {
                change(Expression::Leaf(term.clone()))
            } else {
                Some(Expression::Leaf(term.clone()))
            })
        };
        let terms = self.terms(shelf)?.map(|terms| terms.rebuild(&mut each)).transpose()?.flatten();
        self.store(shelf, terms);
        Ok(())
    }

    /// A dimension is nested with the nearest dimension, and a quantity is concatenated with the nearest quantity.
    fn insert(&mut self, shelf: &str, at: usize, field: &Field) -> Result<()> {
        let (leaves, new) = (self.leaves(shelf), || Expression::Leaf(field.term.clone()));
        if !is_algebra(shelf) && shelf != GROUP {
            self.check_values(shelf, field)?;
            self.store(shelf, Some(new()));
            return Ok(());
        }
        if leaves.iter().any(|term| term.to_string() == field.term.to_string()) {
            return refuse(&format!("{} is already on that shelf", field.name));
        }
        let is_like = |term: &Term| {
            shelf == GROUP
                || self.scope(shelf).field(term).is_ok_and(|it| it.is_ordinal() == field.is_ordinal())
        };
        let like: Vec<usize> = (0..leaves.len()).filter(|place| is_like(&leaves[*place])).collect();
        let operator =
            if field.is_ordinal() && shelf != GROUP { Operator::Nest } else { Operator::Concatenate };
        match (like.iter().rfind(|place| **place < at), like.first(), self.terms(shelf)?) {
            (Some(before), ..) => return self.splice(shelf, *before, &|old| Some(old.join(operator, new()))),
            (_, Some(after), _) => return self.splice(shelf, *after, &|old| Some(new().join(operator, old))),
            (.., Some(old)) if field.is_ordinal() => {
                self.store(shelf, Some(new().join(Operator::Cross, old)))
            }
            (.., Some(old)) => self.store(shelf, Some(old.join(Operator::Cross, new()))),
            (.., None) => self.store(shelf, Some(new())),
        }
        Ok(())
    }

    /// Refuses a dimension that is known to have too many values for a shelf, without asking the cube.
    fn check_values(&self, shelf: &str, field: &Field) -> Result<()> {
        let (schema, channel) =
            (self.scope(shelf).schema, Channel::ALL.into_iter().find(|channel| channel.key() == shelf));
        let is_filtered = self.get("filter").is_some() || self.json.get("filter").is_some();
        match (channel, schema.dimension(&field.name)) {
            (Some(channel), Ok(index)) if !is_filtered => {
                channel.check(field, schema.dimensions[index].levels[0].bins as usize)
            }
            _ => Ok(()),
        }
    }

    /// The field that is one level finer, or coarser.
    pub(super) fn drilled(&self, field: &Field, is_down: bool) -> Option<Field> {
        let bins = field.bins().filter(|bins| bins.by.groups.is_empty() && bins.fold.is_none())?;
        let name = algebra::quoted(&bins.by.dimension);
        let text = match (bins.grid, bins.fine) {
            (Grid::Time(unit), Grid::Time(fine)) => {
                let mut units = DRILLED.into_iter().filter(|other| fine.nests_in(*other) && *other != unit);
                let next = if is_down {
                    units.find(|other| {
                        other.nests_in(unit) || unit == TimeUnit::Week && *other == TimeUnit::Day
                    })
                } else {
                    units.rfind(|other| unit.nests_in(*other))
                };
                format!("{}({name})", next?.name())
            }
            _ => {
                let next = |levels: &'a Vec<String>| {
                    levels.get(
                        levels
                            .iter()
                            .position(|it| *it == bins.by.dimension)?
                            .checked_add_signed(if is_down { 1 } else { -1 })?,
                    )
                };
                algebra::quoted(self.plot.setting.hierarchies.iter().find_map(next)?)
            }
        };
        self.field(GROUP, &if field.is_ordinal() { text } else { format!("continuous({text})") }).ok()
    }

    /// On an axis a finer level is nested in this one, and going up takes it away again.
    fn drill(&mut self, shelf: &str, at: usize, is_down: bool) -> Result<()> {
        let field = self.leaves(shelf).get(at).map(|term| self.scope(shelf).field(term)).transpose()?;
        let Some((field, next)) =
            field.and_then(|field| Some((field.clone(), self.drilled(&field, is_down)?)))
        else {
            return refuse("there is no further level");
        };
        let (nests, new) =
            (is_algebra(shelf) && field.is_ordinal(), || Some(Expression::Leaf(next.term.clone())));
        match (nests, is_down) {
            (true, true) => self.insert(shelf, at + 1, &next),
            (true, false) if self.leaves(shelf).iter().any(|term| term.label() == next.name) => {
                self.splice(shelf, at, &|_| None)
            }
            _ => self.splice(shelf, at, &|_| new()),
        }
    }

    pub(super) fn replace(&mut self, shelf: &str, at: usize, text: &str) -> Result<()> {
        let term = self.scope(shelf).term(text, shelf)?;
        self.splice(shelf, at, &|_| Some(Expression::Leaf(term.clone())))
    }

    fn drop(
        &mut self,
        text: &str,
        (shelf, mut at): (&str, usize),
        from: Option<(&str, usize)>,
    ) -> Result<()> {
        if let Some((other, place)) = from {
            self.splice(other, place, &|_| None)?;
            at -= usize::from(other == shelf && place < at);
        }
        self.insert(shelf, at, &self.field(shelf, text)?)
    }

    fn apply(&mut self, verb: &str, arguments: &[Json]) -> Result<()> {
        let given = |place: usize| arguments.get(place).unwrap_or(&Json::Null);
        let (text, index) = (
            |place| given(place).as_str().unwrap_or_default(),
            |place| given(place).as_i64().unwrap_or(0) as usize,
        );
        match verb {
            "drop" => {
                self.drop(text(0), (text(1), index(2)), given(3).as_str().map(|shelf| (shelf, index(4))))?
            }
            "remove" => self.splice(text(0), index(1), &|_| None)?,
            "replace" => self.replace(text(0), index(1), text(2))?,
            "drill" => self.drill(text(0), index(1), *given(2) == Json::Bool(true))?,
            "type" => {
                self.put(&[text(0)], if text(1).trim().is_empty() { Json::Null } else { given(1).clone() })
            }
            "operator" => {
                let terms = self.terms(text(0))?;
                let mut pieces = terms.as_ref().map_or(Vec::new(), Expression::pieces);
                if let Some(piece) = pieces.get_mut(index(1)).filter(|piece| piece.operator.is_some()) {
                    piece.operator = Operator::ALL.into_iter().find(|operator| operator.sign() == text(2));
                }
                self.put(&[text(0)], Json::Text(algebra::print(&pieces)));
            }
            "put" => {
                self.put(&[&[text(0)][..], &Vec::from_iter(given(2).as_str())].concat(), given(1).clone())
            }
            "swap" => {
                let [columns, rows] = AXES.map(|shelf| self.get(shelf).unwrap_or(Json::Null));
                self.put(&AXES[..1], rows);
                self.put(&AXES[1..], columns);
            }
            "clear" => self.json = Json::Object(Vec::new()),
            "overlay" | "peel off" => {
                let mut overlays = self.overlays();
                match (verb, self.layer.checked_sub(1)) {
                    ("overlay", _) => overlays.push(Json::Object(Vec::from_iter(
                        given(0).as_str().map(|_| ("cube".to_owned(), given(0).clone())),
                    ))),
                    (_, Some(place)) => _ = overlays.remove(place),
                    _ => return refuse("the first layer is the chart itself"),
                }
                self.layer = overlays.len();
                put(
                    &mut self.json,
                    &["overlays"],
                    if overlays.is_empty() { Json::Null } else { Json::List(overlays) },
                );
            }
            _ => forms::apply(self, verb, arguments)?,
        }
        Ok(())
    }
}

impl Editor {
    /// After an error the chart and its history are as they were.
    pub(super) fn edit(&mut self, plot: &mut Plot, edit: &Json) -> Result<()> {
        let [verb, arguments @ ..] = edit.items("edit")? else { return Err(edit.expected("edit", "a verb")) };
        let (verb, before) = (verb.name("edit")?, plot.json.clone());
        if let Some(way) = ["undo", "redo"].iter().position(|name| *name == verb) {
            if let Some(json) = self.history[way].last() {
                plot.change(json)?;
                self.history[way].pop();
                self.history[1 - way].push(before);
            }
            return Ok(());
        } else if verb == "layer" {
            self.layer = arguments.first().and_then(Json::as_i64).unwrap_or(0) as usize;
            return Ok(());
        }
        let mut draft = Draft::new(plot, self.layer);
        draft.apply(&verb, arguments)?;
        let Draft { mut json, layer, .. } = draft;
        if let Err(error) = plot.change(&json) {
            // A brush goes with its field.
            put(&mut json, &["brush"], Json::Null);
            plot.change(&json).map_err(|_| error)?;
        }
        self.layer = layer;
        if plot.json != before {
            self.history[0].push(before);
            self.history[1].clear();
        }
        Ok(())
    }
}
