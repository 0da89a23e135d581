//! Views of models: they follow the selection and set none of it. Each is a [`Model`] inside one kind of [`View`].

mod comparison;
mod density;
mod groups;
mod independence;
pub(super) mod pca;
mod placeholder;
pub(super) mod regression;
mod regression_panes;
pub(super) mod scatter;
pub(super) mod significance;
mod sketch;

use pocketcube_cube::{Answer, Filter, Grouping, Json, Query, Schema, Tier};

use self::sketch::{Cursor, Sketch};
use super::{Remarks, Size, View};
use crate::Result;
use crate::control::{Choice, Control, texts};
use crate::feed::Delivery;
use crate::input::Input;
use crate::metric::State;
use crate::scene::{Frame, Scene};
use crate::selection::Selection;

/// Of every interval that a view shows.
const CONFIDENCE: f64 = 0.95;

/// A result, or the reason why there is none.
type Outcome<T> = std::result::Result<T, String>;

/// Methods that [`View`] also has mean the same here.
trait Model {
    fn title(&self) -> String;

    fn size(&self) -> Size;

    fn queries(&self, state: &State) -> Vec<Query>;

    /// Takes answers that suit the present settings. This is called again when a setting changes but the queries
    /// do not. What it keeps must hold its own names, as it is drawn until the next answers come.
    fn receive(&mut self, delivery: &Delivery);

    fn draw(&self, sketch: &mut Sketch) -> Outcome<()>;

    fn tables(&self) -> Vec<Table>;

    fn remarks(&self) -> Remarks;

    fn controls(&self) -> Vec<Control>;

    fn settings(&self) -> Vec<(&'static str, Json)>;

    fn set(&mut self, name: &str, value: &Json, schema: &Schema) -> Result<()>;
}

/// Numbers as text. The first column names the rows.
struct Table {
    caption: String,
    columns: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    fn new(caption: &str, first: &str, columns: &[&str], rows: Vec<Vec<String>>) -> Self {
        let columns = [&[first], columns].concat().into_iter().map(str::to_owned).collect();
        Self { caption: caption.to_owned(), columns, rows }
    }
}

struct ModelView {
    model: Box<dyn Model>,
    last: Delivery,
    cursor: Cursor,
}

/// Makes a view of a model, after giving it those of the settings `names` that its entry in the spec has.
fn view(mut model: Box<dyn Model>, entry: &Json, names: &[&str], schema: &Schema) -> Result<Box<dyn View>> {
    for name in names {
        entry.get(name).map_or(Ok(()), |value| model.set(name, value, schema))?;
    }
    Ok(Box::new(ModelView { model, last: Delivery::default(), cursor: Cursor::default() }))
}

impl ModelView {
    fn pass_on(&mut self) {
        let wanted = self.model.queries(&State::default());
        let suits =
            |(wanted, given): (&Query, &Query)| wanted.by == given.by && wanted.select == given.select;
        if wanted.len() <= self.last.queries.len() && wanted.iter().zip(&self.last.queries).all(suits) {
            self.model.receive(&self.last);
        }
    }
}

impl View for ModelView {
    fn dimensions(&self) -> Vec<&str> {
        Vec::new()
    }

    fn title(&self) -> String {
        self.model.title()
    }

    fn size(&self) -> Size {
        self.model.size()
    }

    fn queries(&self, state: &State) -> Vec<Query> {
        let mut queries = self.model.queries(state);
        // The learned model could count for a test, whose result would then mean nothing.
        queries.iter_mut().for_each(|query| query.tier = Some(Tier::Exact));
        queries
    }

    fn receive(&mut self, delivery: &Delivery) {
        self.last = delivery.clone();
        self.pass_on();
    }

    fn draw(&mut self, frame: &Frame, _: &Selection) -> Scene {
        let mut sketch = Sketch::new(frame, &mut self.cursor);
        if let Err(reason) = self.model.draw(&mut sketch) {
            sketch.scene.message = Some(reason);
        }
        sketch.scene
    }

    fn input(&mut self, input: &Input, _: &mut Selection) {
        self.cursor.input(input);
    }

    fn table(&self, limit: usize) -> Json {
        let table = |Table { caption, columns, rows }: Table| {
            Json::object([
                ("caption", caption.as_str().into()),
                ("keys", 1_u64.into()),
                ("columns", texts(&columns)),
                ("rows", rows.iter().take(limit).map(|row| texts(row)).collect()),
                ("more", Json::Bool(rows.len() > limit)),
            ])
        };
        self.model.tables().into_iter().map(table).collect()
    }

    fn remarks(&self) -> Remarks {
        self.model.remarks()
    }

    fn controls(&self) -> Vec<Control> {
        self.model.controls()
    }

    fn settings(&self) -> Vec<(String, Json)> {
        self.model.settings().into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }

    fn set(&mut self, name: &str, value: &Json, schema: &Schema) -> Result<()> {
        self.model.set(name, value, schema)?;
        self.pass_on();
        Ok(())
    }
}

/// Stands for the result until the first answers have come.
fn awaited<T>() -> Outcome<T> {
    Err(String::new())
}

/// Figures under their labels, or dashes where there is no result.
fn facts<const N: usize>(
    labels: [&'static str; N],
    values: Option<[String; N]>,
) -> Vec<(&'static str, String)> {
    let values = values.unwrap_or_else(|| labels.map(|_| crate::format::UNDEFINED.to_owned()));
    labels.into_iter().zip(values).collect()
}

/// The query that counts the rows of some groups.
fn grouped(filter: &Filter, by: &[Grouping]) -> Query {
    // A dimension may have any name at all.
    let rename = |(by, name): (&Grouping, &str)| Grouping { rename: Some(name.to_owned()), ..by.clone() };
    Query { filter: filter.clone(), by: by.iter().zip(["x", "y"]).map(rename).collect(), ..Query::default() }
}

fn query(filter: &Filter, by: &[Grouping], statistic: &str, argument: Json) -> Query {
    Query { select: vec![("value".to_owned(), Json::object([(statistic, argument)]))], ..grouped(filter, by) }
}

fn moments(filter: &Filter, by: &[Grouping], measures: &[String]) -> Query {
    query(filter, by, "moments", texts(measures))
}

/// The value of a [`query`] with no groups, or the reason that its statistic gives for having none.
fn value<'a>(answer: &'a Answer, what: &str) -> Outcome<&'a Json> {
    match &answer.values[0].values[0] {
        Json::Null => Err(no_result(what, warning(answer).unwrap_or_default())),
        value => Ok(value),
    }
}

fn warning(answer: &Answer) -> Option<&str> {
    answer.warnings.iter().find_map(|warning| warning.strip_prefix("select.value: "))
}

/// A number in a statistic's value, or NaN.
fn field(value: &Json, name: &str) -> f64 {
    value.get(name).and_then(Json::as_f64).unwrap_or(f64::NAN)
}

/// What stands in the place of a picture.
fn no_result(what: &str, reason: &str) -> String {
    format!("No {what}: {reason}.")
}

fn measure_names(schema: &Schema) -> Vec<String> {
    schema.measures.iter().map(|measure| measure.name.clone()).collect()
}

fn choices(names: &[String]) -> Vec<Choice> {
    names.iter().map(|name| [name.clone(), name.clone()]).collect()
}

fn measure(given: &Json, place: &str, schema: &Schema) -> Result<String> {
    let name = given.name(place)?;
    schema.measure(&name).map(|_| name)
}

/// A list of different measures, or just one.
fn measures(given: &Json, place: &str, schema: &Schema) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for item in given.items(place).unwrap_or(std::slice::from_ref(given)) {
        let name = measure(item, place, schema)?;
        if names.contains(&name) {
            return Err(given.expected(place, "different measures"));
        }
        names.push(name);
    }
    Ok(names)
}

fn flag(given: &Json, place: &str) -> Result<bool> {
    if let Json::Bool(on) = given { Ok(*on) } else { Err(given.expected(place, "true or false")) }
}
