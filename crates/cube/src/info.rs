//! A cube's description of itself, as `pocketcube info --json` prints it.

use pocketcube_learn::Score;

use crate::cuboid::{Axis, Detail};
use crate::exactness::Exactness;
use crate::format::head::{Head, SectionId, VERSION};
use crate::grid::{Grid, Key};
use crate::json::Json;
use crate::learned::Learned;
use crate::moment::Moment;
use crate::schema::{Dimension, Measure, Schema};
use crate::tile::Area;

pub(crate) fn describe(head: &Head) -> Json {
    let schema = &head.schema;
    let cuboids = head.cuboids.iter().enumerate().map(|(index, cuboid)| {
        let own = |id: &SectionId| {
            matches!(id.kind, SectionId::KEYS | SectionId::MOMENT) && id.owner as usize == index
        };
        let bytes = head.sections.iter().filter(|(id, _)| own(id)).map(|(_, range)| range.end - range.start);
        Json::object([
            ("dimensions", cuboid.axes.iter().map(|axis| Json::Text(axis_name(schema, *axis))).collect()),
            ("cells", u64::from(cuboid.cells).into()),
            ("moments", Json::Bool(cuboid.detail == Detail::All)),
            ("sums", Json::Bool(cuboid.detail != Detail::Counts)),
            ("bytes", bytes.sum::<u64>().into()),
        ])
    });
    let sections = head.sections.iter().map(|(id, range)| {
        let name = Json::Text(section_name(head, *id));
        Json::object([
            ("name", name),
            ("offset", range.start.into()),
            ("bytes", (range.end - range.start).into()),
        ])
    });
    let Exactness { counts, means, others } = Exactness::of(head);
    let exact = [("counts", counts), ("means", means), ("others", others)];
    Json::object([
        ("title", schema.title.as_str().into()),
        ("format", u64::from(VERSION).into()),
        ("bytes", head.file_len.into()),
        ("rows", schema.rows.into()),
        ("cells", schema.cells.into()),
        ("single_row_share", (schema.single_row_cells as f64 / schema.cells.max(1) as f64).into()),
        ("dimensions", schema.dimensions.iter().map(dimension).collect()),
        ("measures", schema.measures.iter().map(measure).collect()),
        ("exact", Json::object(exact.map(|(name, reach)| (name, reach.words().into())))),
        ("learned", schema.learned.as_ref().map_or(Json::Null, |model| learned(model, head))),
        ("cuboids", cuboids.collect()),
        ("sections", sections.collect()),
    ])
}

fn learned(learned: &Learned, head: &Head) -> Json {
    let section = head.sections.iter().find(|(id, _)| *id == SectionId::MODEL);
    let known = |dimension| axis_name(&head.schema, learned.axis(dimension)).as_str().into();
    let mut fields = vec![
        ("model".to_owned(), learned.architecture.name().into()),
        ("bytes".to_owned(), section.map_or(0, |(_, range)| range.end - range.start).into()),
        ("dimensions".to_owned(), Json::list(learned.levels.len(), &known)),
    ];
    fields.append(&mut head.schema.score_fields(&learned.score));
    Json::Object(fields)
}

impl Schema {
    /// A score of a model of this cube, as the fields of a JSON object.
    pub fn score_fields(&self, score: &Score) -> Vec<(String, Json)> {
        let number = |number: Option<f64>| number.map_or(Json::Null, Json::from);
        let errors = self.measures.iter().zip(&score.mean_errors);
        let fields = [
            ("states", u64::from(score.states).into()),
            ("rae", score.rae.into()),
            ("view_error", number(score.view_error)),
            ("view_error_p90", number(score.view_error_p90)),
            ("coverage", number(score.coverage)),
            (
                "mean_errors",
                Json::Object(errors.map(|(of, error)| (of.name.clone(), number(*error))).collect()),
            ),
        ];
        fields.map(|(name, value)| (name.to_owned(), value)).into()
    }
}

/// An object of the fields that apply.
fn present(fields: &[(&str, Option<Json>)]) -> Json {
    Json::Object(
        fields.iter().filter_map(|(name, value)| Some(((*name).to_owned(), value.clone()?))).collect(),
    )
}

fn dimension(dimension: &Dimension) -> Json {
    let grid = dimension.grid();
    let (kind, number, unit, part) = match grid {
        Grid::Number(number) => ("number", Some(number), None, None),
        Grid::Time(unit) => ("time", None, Some(unit.name()), None),
        Grid::Part(part) => ("time", None, None, Some(part.name())),
        Grid::Category { .. } => ("category", None, None, None),
        Grid::Place { .. } => ("place", None, None, None),
    };
    let zoom = if let Grid::Place { zoom } = grid { Some(zoom) } else { None };
    let degrees = |corners: Option<_>| {
        Some(Json::List(
            Area::between(corners.filter(|_| zoom.is_some())?).degrees(zoom?).map(Json::from).into(),
        ))
    };
    let span = dimension.span.filter(|_| zoom.is_none());
    present(&[
        ("name", Some(dimension.name.as_str().into())),
        ("type", Some(kind.into())),
        ("width", number.map(|grid| Json::Decimal(grid.width))),
        ("min", number.and_then(|grid| grid.min).map(Json::Decimal)),
        ("max", number.and_then(|grid| grid.max).map(Json::Decimal)),
        ("unit", unit.map(Json::from)),
        ("part", part.map(Json::from)),
        ("zone", dimension.zone.as_deref().map(Json::from)),
        ("zoom", zoom.map(|zoom| u64::from(zoom).into())),
        ("box", degrees(dimension.span)),
        ("bulk", degrees(dimension.bulk)),
        ("from", span.map(|(first, _)| grid.spell(&Key::Bin(first)))),
        ("to", span.map(|(_, last)| grid.spell(&Key::Bin(last + 1)))),
        ("bins", Some(u64::from(dimension.levels[0].bins).into())),
        ("below", number.map(|_| dimension.below.into())),
        ("above", number.map(|_| dimension.above.into())),
        ("other", (kind == "category").then(|| dimension.other.into())),
        ("missing", Some(dimension.missing.into())),
    ])
}

fn measure(measure: &Measure) -> Json {
    let decimals = measure.encoding.decimals;
    present(&[
        ("name", Some(measure.name.as_str().into())),
        ("encoding", Some(if decimals.is_some() { "exact" } else { "float" }.into())),
        ("decimals", decimals.map(|decimals| u64::from(decimals).into())),
        ("missing", Some(measure.missing.into())),
    ])
}

/// A dimension's name, with its resolution where that is not the finest.
pub(crate) fn axis_name(schema: &Schema, axis: Axis) -> String {
    let Some(Dimension { name, levels, .. }) = schema.dimensions.get(axis.dimension) else {
        return "?".to_owned();
    };
    match levels.get(axis.level).filter(|_| axis.level > 0).map(|level| level.grid) {
        Some(Grid::Number(grid)) => format!("{name} (width {})", grid.width),
        Some(Grid::Time(unit)) => format!("{name} ({})", unit.name()),
        Some(Grid::Category { top: Some(top) }) => format!("{name} (top {top})"),
        Some(Grid::Place { zoom }) => format!("{name} (zoom {zoom})"),
        _ => name.clone(),
    }
}

/// Such as `hour × origin: sum(delay)`.
pub(crate) fn section_name(head: &Head, id: SectionId) -> String {
    let (schema, owner, item) = (&head.schema, id.owner as usize, id.item as usize);
    let name = |measure: usize| &schema.measures[measure].name;
    let content = match (id.kind, Moment::all(schema.measures.len()).nth(item)) {
        (SectionId::BINS, _) => return axis_name(schema, Axis { dimension: owner, level: item }) + ": bins",
        (SectionId::OUTLINES, _) => {
            return axis_name(schema, Axis { dimension: owner, level: 0 }) + ": outlines";
        }
        _ if id == SectionId::MODEL => return "the learned model".to_owned(),
        _ if id == SectionId::RECIPE => return "how it was built".to_owned(),
        (SectionId::KEYS, _) => "keys".to_owned(),
        (SectionId::MOMENT, Some(Moment::Count)) => "count".to_owned(),
        (SectionId::MOMENT, Some(Moment::Sum(measure))) => format!("sum({})", name(measure)),
        (SectionId::MOMENT, Some(Moment::Min(measure))) => format!("min({})", name(measure)),
        (SectionId::MOMENT, Some(Moment::Max(measure))) => format!("max({})", name(measure)),
        (SectionId::MOMENT, Some(Moment::Product(a, b))) => format!("sum({} × {})", name(a), name(b)),
        (kind, _) => return format!("a section of kind {kind}"),
    };
    let axes = head.cuboids.get(owner).map_or(&[][..], |cuboid| &cuboid.axes);
    let axes: Vec<String> = axes.iter().map(|axis| axis_name(schema, *axis)).collect();
    format!("{}: {content}", if axes.is_empty() { "all rows".to_owned() } else { axes.join(" × ") })
}
