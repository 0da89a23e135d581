//! A chart's JSON, checked against its cubes. Fields are numbered in the order in which they are met.

use pocketcube_cube::{Error, Filter, Json, unknown_name};

use super::algebra::{self, Expression, Operator, Term, error_at};
use super::field::{Field, Scope};
use super::marks::Mark;
use super::setting::Setting;
use crate::Result;
use crate::scene::Extent;

/// The shelves of the x and y axes.
pub(super) const AXES: [&str; 2] = ["columns", "rows"];
pub(super) const LAYERS: &str = "layers";
const LAYER_KEYS: [&str; 6] = [LAYERS, "mark", "group", "filter", "having", "stack"];
const CHART_KEYS: [&str; 9] =
    [AXES[0], AXES[1], "page", "at", "sort", "brush", "fields", "overlays", "title"];
const MOST_OVERLAYS: usize = 8;

/// The shelves of a layer that hold one field.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Channel {
    Colour,
    Size,
    Shape,
    Orientation,
    Text,
    Image,
    /// The order of drawing, and so the path of a line.
    Order,
}

impl Channel {
    pub(super) const ALL: [Self; 7] =
        [Self::Colour, Self::Size, Self::Shape, Self::Orientation, Self::Text, Self::Image, Self::Order];

    pub(super) fn key(self) -> &'static str {
        ["color", "size", "shape", "orientation", "text", "image", "order"][self as usize]
    }

    /// How many values of an ordinal field the eye can tell apart, where that is few.
    fn most_values(self) -> Option<usize> {
        [None, Some(5), Some(8), Some(6), None, None, None][self as usize]
    }

    /// Refuses an ordinal field that has too many values.
    pub(super) fn check(self, field: &Field, values: usize) -> Result<()> {
        match self.most_values() {
            Some(most) if values > most => Err(Error::Query(format!(
                "{0}: {1} has {values} values, and only {most} can be told apart by {0}; filter or group it, or use color",
                self.key(),
                field.name
            ))),
            _ => Ok(()),
        }
    }
}

pub(super) enum Sort {
    By {
        field: usize,
        is_descending: bool,
    },
    Descending,
    /// These keys first.
    Listed(Vec<Json>),
}

pub(super) struct Layer {
    /// Nothing, for the chart's own cube.
    pub(super) cube: Option<String>,
    pub(super) mark: Option<Mark>,
    pub(super) layers: Option<Expression<usize>>,
    channels: [Option<usize>; Channel::ALL.len()],
    pub(super) group: Vec<usize>,
    pub(super) filter: Filter,
    pub(super) having: Vec<(usize, Extent)>,
    pub(super) stack: Option<bool>,
    /// What each of the chart's fields is in this layer's cube, if that has it.
    pub(super) fields: Vec<Option<Field>>,
}

impl Layer {
    pub(super) fn on(&self, channel: Channel) -> Option<usize> {
        self.channels[channel as usize]
    }

    /// The fields of its own shelves, but for `layers`.
    pub(super) fn shelved(&self) -> impl Iterator<Item = usize> {
        self.channels.iter().flatten().chain(&self.group).copied()
    }
}

#[derive(Default)]
pub(super) struct Chart {
    pub(super) title: String,
    pub(super) fields: Vec<Field>,
    pub(super) axes: [Option<Expression<usize>>; 2],
    /// From the back to the front. The first is the chart's own.
    pub(super) layers: Vec<Layer>,
    pub(super) page: Option<usize>,
    /// The key of the page to show first.
    pub(super) at: Option<Json>,
    pub(super) sorts: Vec<(usize, Sort)>,
    pub(super) brush: Option<usize>,
    /// The cubes that have not been supplied, and whose layers are left out.
    pub(super) lacking: Vec<String>,
}

fn refuse<T>(place: &str, cause: &str) -> Result<T> {
    Err(Error::Query([place, ": ", cause].concat()))
}

pub(super) fn derived(json: &Json) -> Result<&[(String, Json)]> {
    json.get("fields").map_or(Ok(&[]), |fields| fields.fields("fields"))
}

impl Chart {
    pub(super) fn read(json: &Json, setting: &Setting) -> Result<Self> {
        let channels = Channel::ALL.map(Channel::key);
        json.check_names("the chart", &[&CHART_KEYS[..], &LAYER_KEYS, &channels].concat())?;
        let scope = Scope { schema: &setting.schema, derived: derived(json)? };
        let title = json.get("title").map_or(Ok(String::new()), |title| title.name("title"))?;
        let mut chart = Self { title, at: json.get("at").cloned(), ..Self::default() };
        if let Some((name, _)) = scope.derived.iter().find(|(name, _)| scope.schema.dimension(name).is_ok()) {
            return refuse("fields", &format!("{name} is the name of a dimension"));
        }
        for (way, shelf) in AXES.into_iter().enumerate() {
            chart.axes[way] = chart.expression(json, shelf, scope)?;
        }
        chart.read_layer(json, None, scope)?;
        let overlays = json.get("overlays").map_or(Ok(&[][..]), |all| all.items("overlays"))?;
        if overlays.len() > MOST_OVERLAYS {
            return refuse("overlays", "a chart has at most 8");
        }
        for overlay in overlays {
            overlay.check_names("overlays", &[&["cube"][..], &LAYER_KEYS, &channels].concat())?;
            let cube = overlay.get("cube").map(|cube| cube.name("cube")).transpose()?;
            match (setting.schema_of(cube.as_deref()), cube) {
                (Some(schema), cube) => chart.read_layer(overlay, cube, Scope { schema, ..scope })?,
                (_, Some(cube)) if setting.cubes.iter().any(|(name, _)| *name == cube) => {
                    chart.lacking.push(cube)
                }
                (_, cube) => {
                    return refuse(
                        "overlays",
                        &unknown_name(
                            "cube",
                            &cube.unwrap_or_default(),
                            setting.cubes.iter().map(|it| it.0.as_str()),
                        ),
                    );
                }
            }
        }
        chart.page = chart.ordinal(json, "page", scope)?;
        chart.read_sorts(json, scope)?;
        chart.brush = chart.read_brush(json, scope)?;
        chart.bind(setting, scope.derived)?;
        Ok(chart)
    }

    fn add(&mut self, field: Field) -> usize {
        let text = field.term.to_string();
        self.fields.iter().position(|other| other.term.to_string() == text).unwrap_or_else(|| {
            self.fields.push(field);
            self.fields.len() - 1
        })
    }

    fn resolve(&mut self, term: &Term, text: &str, place: &str, scope: Scope) -> Result<usize> {
        Ok(self.add(scope.field(term).map_err(|cause| error_at(place, text, term.at, &cause.to_string()))?))
    }

    fn field(&mut self, given: &Json, place: &str, scope: Scope) -> Result<usize> {
        let text = given.name(place)?;
        self.resolve(&scope.term(&text, place)?, &text, place, scope)
    }

    fn ordinal(&mut self, json: &Json, place: &str, scope: Scope) -> Result<Option<usize>> {
        match json.get(place).map(|given| self.field(given, place, scope)).transpose()? {
            Some(field) if !self.fields[field].is_ordinal() => refuse(
                place,
                &format!(
                    "{} is a quantity, and this shelf takes a dimension's separate values",
                    self.fields[field].name
                ),
            ),
            field => Ok(field),
        }
    }

    fn expression(&mut self, json: &Json, shelf: &str, scope: Scope) -> Result<Option<Expression<usize>>> {
        let text = json.get(shelf).map_or(Ok(String::new()), |text| text.name(shelf))?;
        let is_name = scope.schema.dimension(&text).is_ok();
        let Some(terms) = (if is_name {
            Some(Expression::Leaf(scope.term(&text, shelf)?))
        } else {
            algebra::parse(&text, shelf)?
        }) else {
            return Ok(None);
        };
        let found = terms.rebuild(&mut |term| {
            Ok(Some(Expression::Leaf((self.resolve(term, &text, shelf, scope)?, term.at))))
        })?;
        let Some(found) = found else { return Ok(None) };
        self.quantity_in(&found).map_err(|at| {
            error_at(shelf, &text, at, "two quantities would share an axis; join them with +")
        })?;
        found.rebuild(&mut |(field, _)| Ok(Some(Expression::Leaf(*field))))
    }

    /// Where an expression has a quantity, if it has any; or else, as an error, where one is crossed with another.
    fn quantity_in(
        &self,
        expression: &Expression<(usize, usize)>,
    ) -> std::result::Result<Option<usize>, usize> {
        match expression {
            Expression::Leaf((field, at)) => Ok((!self.fields[*field].is_ordinal()).then_some(*at)),
            Expression::Join(operator, sides) => {
                match (self.quantity_in(&sides[0])?, self.quantity_in(&sides[1])?) {
                    (Some(_), Some(at)) if *operator != Operator::Concatenate => Err(at),
                    (left, right) => Ok(left.or(right)),
                }
            }
        }
    }

    /// The fields of an axis or of `layers`, in order.
    pub(super) fn leaves(expression: &Option<Expression<usize>>) -> Vec<usize> {
        expression.iter().flat_map(Expression::leaves).copied().collect()
    }

    fn read_layer(&mut self, json: &Json, cube: Option<String>, scope: Scope) -> Result<()> {
        let mut layer = Layer {
            cube,
            mark: json.get("mark").map(Mark::read).transpose()?,
            layers: self.expression(json, LAYERS, scope)?,
            channels: Default::default(),
            group: Vec::new(),
            filter: json.get("filter").map_or(Ok(Filter::default()), Filter::from_json)?,
            having: Vec::new(),
            stack: match json.get("stack") {
                None => None,
                Some(Json::Bool(stacks)) => Some(*stacks),
                Some(other) => return Err(other.expected("stack", "true or false")),
            },
            fields: Vec::new(),
        };
        layer.filter.0.iter().try_for_each(|(name, _)| scope.schema.dimension(name).map(drop))?;
        for channel in Channel::ALL {
            layer.channels[channel as usize] = match channel {
                Channel::Shape | Channel::Image => self.ordinal(json, channel.key(), scope)?,
                _ => json
                    .get(channel.key())
                    .map(|given| self.field(given, channel.key(), scope))
                    .transpose()?,
            };
        }
        for given in
            json.get("group").map_or(&[][..], |all| all.items("").unwrap_or(std::slice::from_ref(all)))
        {
            let field = self.field(given, "group", scope)?;
            if self.fields[field].is_statistic() {
                return refuse(
                    "group",
                    &format!(
                        "{} is a statistic of the groups, and cannot make them",
                        self.fields[field].name
                    ),
                );
            }
            layer.group.push(field);
        }
        for (text, range) in json.get("having").map_or(Ok(&[][..]), |all| all.fields("having"))? {
            let field = self.field(&text.as_str().into(), "having", scope)?;
            if !self.fields[field].is_statistic() {
                return refuse("having", &format!("{text} is no statistic; put a dimension under `filter`"));
            }
            let end = |given: Option<&Json>, open: f64| {
                given.map_or(Ok(open), |it| it.as_f64().ok_or_else(|| it.expected("having", "a number")))
            };
            let [from, to] = range.only("having", ["from", "to"])?;
            layer.having.push((field, [end(from, f64::NEG_INFINITY)?, end(to, f64::INFINITY)?]));
        }
        let quantities =
            |fields: Vec<usize>| fields.into_iter().filter(|field| !self.fields[*field].is_ordinal()).count();
        let on_axes = quantities(self.axes.iter().flat_map(Self::leaves).collect());
        if on_axes == 0 && quantities(Self::leaves(&layer.layers)) > 0 {
            return refuse(
                LAYERS,
                "a quantity here takes the place of one on the rows or the columns, and they have none",
            );
        }
        if layer.mark == Some(Mark::Image) && layer.on(Channel::Image).is_none() {
            return refuse("mark", "an image needs a category of addresses on the shelf `image`");
        }
        // A table with nothing in its cells counts their rows.
        let is_bare = layer.channels.iter().all(Option::is_none) && layer.group.is_empty() && on_axes == 0;
        if layer.on(Channel::Text).is_none()
            && (layer.mark == Some(Mark::Text) || is_bare && layer.mark.is_none())
        {
            let shown = layer
                .shelved()
                .find(|field| self.fields[*field].is_statistic())
                .or(layer.group.last().copied());
            layer.channels[Channel::Text as usize] =
                Some(shown.map_or_else(|| self.field(&"count()".into(), "text", scope), Ok)?);
        }
        self.layers.push(layer);
        Ok(())
    }

    fn read_sorts(&mut self, json: &Json, scope: Scope) -> Result<()> {
        for (text, given) in json.get("sort").map_or(Ok(&[][..]), |all| all.fields("sort"))? {
            let sort = match given {
                Json::List(keys) => Some(Sort::Listed(keys.clone())),
                _ => {
                    let [by, descending] = given.only("sort", ["by", "descending"])?;
                    if let Some(other) = descending.filter(|it| !matches!(it, Json::Bool(_))) {
                        return Err(other.expected("sort.descending", "true or false"));
                    }
                    let is_descending = descending == Some(&Json::Bool(true));
                    match by.map(|by| self.field(by, "sort.by", scope)).transpose()? {
                        Some(field) if self.fields[field].is_statistic() => {
                            Some(Sort::By { field, is_descending })
                        }
                        Some(_) => return Err(given.expected("sort.by", "a statistic such as sum(sales)")),
                        None => is_descending.then_some(Sort::Descending),
                    }
                }
            };
            let field = self.ordinal(&Json::object([("sort", text.as_str().into())]), "sort", scope)?;
            self.sorts.extend(field.zip(sort));
        }
        Ok(())
    }

    /// The ordinal fields that may part one of the first layer's marks from another, the finest last.
    pub(super) fn details(&self) -> Vec<usize> {
        let on_axes = self.axes.iter().flat_map(Self::leaves);
        let all = on_axes.chain(Self::leaves(&self.layers[0].layers)).chain(self.layers[0].shelved());
        all.filter(|field| self.fields[*field].is_ordinal()).collect()
    }

    fn read_brush(&mut self, json: &Json, scope: Scope) -> Result<Option<usize>> {
        match self.ordinal(json, "brush", scope)? {
            Some(field) if !self.details().contains(&field) => {
                refuse("brush", &format!("{} is on no shelf", self.fields[field].name))
            }
            field => Ok(field.or(self.details().pop())),
        }
    }

    /// Finds each field in each layer's cube.
    fn bind(&mut self, setting: &Setting, derived: &[(String, Json)]) -> Result<()> {
        for layer in &mut self.layers {
            let Some(schema) = setting.schema_of(layer.cube.as_deref()) else { continue };
            layer.fields =
                self.fields.iter().map(|field| Scope { schema, derived }.field(&field.term).ok()).collect();
            let grid = |field: &Field| field.bins().filter(|_| field.is_ordinal()).map(|bins| bins.grid);
            let differs = |(shared, own): &(&Field, &Option<Field>)| {
                own.as_ref().is_some_and(|own| grid(own) != grid(shared))
            };
            if let Some((field, _)) = self.fields.iter().zip(&layer.fields).find(differs) {
                return refuse("overlays", &format!("the cubes have different bins for {}", field.name));
            }
        }
        Ok(())
    }
}
