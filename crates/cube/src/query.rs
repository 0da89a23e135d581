//! A query as its JSON gives it, before it meets a cube's schema.

use pocketcube_stats::Decimal;

use crate::calendar::TimeUnit;
use crate::error::{Error, Result, refuse, unknown_name};
use crate::json::Json;
use crate::tile::MAX_ZOOM;

/// What to select, how to group it, and what to compute for each group.
///
/// ```
/// use pocketcube_cube::Query;
/// let query = Query::parse(r#"{"filter": {"delay": {"from": 0}}, "by": ["hour"]}"#).unwrap();
/// assert_eq!(query.by[0].dimension, "hour");
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Query {
    pub filter: Filter,
    pub by: Vec<Grouping>,
    /// Each field's name and its statistic, such as `"count"` or `{"mean": "delay"}`. Empty means the count.
    pub select: Vec<(String, Json)>,
    /// `None` asks for the cells wherever the file has them, and for the model elsewhere.
    pub tier: Option<Tier>,
    /// Such as `{"method": "linear", "bandwidth": 30}`.
    pub smooth: Option<Json>,
    /// The share of rows to keep.
    pub peel: Option<Json>,
}

/// Where an answer must come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    Exact,
    Learned,
}

/// For each dimension, clauses of which a row must meet one. If a dimension has several entries, it must pass each.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Filter(pub Vec<(String, Vec<Clause>)>);

/// Edges and keys are spelled as [`Grid::spell`](crate::Grid::spell) spells them.
#[derive(Clone, Debug, PartialEq)]
pub enum Clause {
    /// `from` is included and `to` is not. An open end takes in the bin below or above.
    Range {
        from: Option<Json>,
        to: Option<Json>,
    },
    In(Vec<Json>),
    NotIn(Vec<Json>),
    /// The tiles whose centres lie in `[west, south, east, north]`, as [`Area::inside`](crate::Area::inside) finds them.
    Box([f64; 4]),
}

/// One entry of `by`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Grouping {
    pub dimension: String,
    pub coarsening: Option<Coarsening>,
    /// The field's name in a row, if not the dimension's.
    pub rename: Option<String>,
    /// Named groups of bins, each with the clauses that select it. The other bins keep their keys.
    pub groups: Vec<(String, Vec<Clause>)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coarsening {
    Width(Decimal),
    Unit(TimeUnit),
    /// Only this many of the whole table's commonest categories keep their names.
    Top(u32),
    Zoom(u8),
}

impl Query {
    pub fn parse(text: &str) -> Result<Self> {
        Self::from_json(&Json::parse(text, "the query")?)
    }

    pub fn from_json(json: &Json) -> Result<Self> {
        let [filter, by, select, tier, smooth, peel] =
            json.only("the query", ["filter", "by", "select", "tier", "smooth", "peel"])?;
        let tier = match tier.map(|tier| (tier, tier.as_str())) {
            None => None,
            Some((_, Some("exact"))) => Some(Tier::Exact),
            Some((_, Some("learned"))) => Some(Tier::Learned),
            Some((tier, _)) => return Err(tier.expected("tier", r#""exact" or "learned""#)),
        };
        let by = by.map_or(Ok(&[][..]), |by| by.items("by"))?;
        Ok(Self {
            filter: filter.map_or_else(|| Ok(Filter::default()), Filter::from_json)?,
            by: by.iter().map(Grouping::from_json).collect::<Result<_>>()?,
            select: select.map_or(Ok(&[][..]), |select| select.fields("select"))?.to_vec(),
            tier,
            smooth: smooth.cloned(),
            peel: peel.cloned(),
        })
    }
}

impl Filter {
    pub fn from_json(json: &Json) -> Result<Self> {
        Self::read(json, "filter")
    }

    fn read(json: &Json, place: &str) -> Result<Self> {
        let entry = |(name, given): &(String, Json)| {
            let place = [place, ".", name].concat();
            let clauses = if let Json::List(list) = given { &list[..] } else { std::slice::from_ref(given) };
            let clauses = clauses.iter().map(|clause| Clause::from_json(clause, &place));
            Ok((name.clone(), clauses.collect::<Result<_>>()?))
        };
        Ok(Self(json.fields(place)?.iter().map(entry).collect::<Result<_>>()?))
    }

    pub fn to_json(&self) -> Json {
        let entry = |(name, clauses): &(String, Vec<Clause>)| match &clauses[..] {
            [clause] => (name.clone(), clause.to_json()),
            _ => (name.clone(), clauses.iter().map(Clause::to_json).collect()),
        };
        Json::Object(self.0.iter().map(entry).collect())
    }
}

impl Clause {
    fn from_json(json: &Json, place: &str) -> Result<Self> {
        if !matches!(json, Json::Object(_)) {
            return Err(json.expected(place, r#"a clause such as {"from": 0, "to": 10} or {"in": […]}"#));
        }
        Ok(match json.only(place, ["from", "to", "in", "not_in", "box"])? {
            [from, to, None, None, None] => Self::Range { from: from.cloned(), to: to.cloned() },
            [None, None, Some(keys), None, None] => Self::In(keys.items(place)?.to_vec()),
            [None, None, None, Some(keys), None] => Self::NotIn(keys.items(place)?.to_vec()),
            [None, None, None, None, Some(sides)] => {
                let side =
                    |index: usize| sides.items(place).ok().filter(|all| all.len() == 4)?[index].as_f64();
                match [0, 1, 2, 3].map(side) {
                    [Some(west), Some(south), Some(east), Some(north)]
                        if -90.0 <= south && south <= north && north <= 90.0 =>
                    {
                        Self::Box([west, south, east, north])
                    }
                    _ => {
                        return Err(
                            sides.expected(place, "[west, south, east, north] with -90 ≤ south ≤ north ≤ 90")
                        );
                    }
                }
            }
            _ => refuse!(
                "{place}: a clause is one of a range, `in`, `not_in` and `box`; list clauses for their union"
            ),
        })
    }

    fn to_json(&self) -> Json {
        match self {
            Self::Range { from, to } => {
                let ends = [("from", from), ("to", to)].into_iter();
                Json::Object(ends.filter_map(|(name, edge)| Some((name.to_owned(), edge.clone()?))).collect())
            }
            Self::In(keys) => Json::object([("in", Json::List(keys.clone()))]),
            Self::NotIn(keys) => Json::object([("not_in", Json::List(keys.clone()))]),
            Self::Box(sides) => Json::object([("box", Json::List(sides.map(Json::from).into()))]),
        }
    }
}

impl Grouping {
    /// Reads a dimension's name, or an object that coarsens or renames it.
    pub fn from_json(json: &Json) -> Result<Self> {
        if !matches!(json, Json::Object(_)) {
            return Ok(Self { dimension: json.name("by")?, ..Self::default() });
        }
        let [dimension, rename, width, unit, top, zoom, groups] =
            json.only("by", ["dimension", "as", "width", "unit", "top", "zoom", "groups"])?;
        let Some(dimension) = dimension else { return Err(json.expected("by", "a `dimension`")) };
        let coarsening = match (width, unit, top, zoom) {
            (None, None, None, None) => None,
            (Some(width), None, None, None) => {
                let positive = width.as_decimal().filter(|width| *width > Decimal::ZERO);
                Some(Coarsening::Width(
                    positive.ok_or_else(|| width.expected("by.width", "a number above 0"))?,
                ))
            }
            (None, Some(unit), None, None) => {
                let name = unit.name("by.unit")?;
                let unknown = || Error::Query(unknown_name("unit", &name, TimeUnit::ALL.map(TimeUnit::name)));
                Some(Coarsening::Unit(TimeUnit::from_name(&name).ok_or_else(unknown)?))
            }
            (None, None, Some(top), None) => {
                let count = top.as_i64().and_then(|top| u32::try_from(top).ok()).filter(|top| *top > 0);
                Some(Coarsening::Top(count.ok_or_else(|| top.expected("by.top", "a whole number above 0"))?))
            }
            (None, None, None, Some(zoom)) => {
                let level = zoom.as_i64().filter(|zoom| (0..=MAX_ZOOM.into()).contains(zoom));
                Some(Coarsening::Zoom(
                    level.ok_or_else(|| zoom.expected("by.zoom", "a whole number from 0 to 25"))? as u8,
                ))
            }
            _ => refuse!("by: give just one of `width`, `unit`, `top` and `zoom`"),
        };
        let rename = rename.map(|name| name.name("by.as")).transpose()?;
        let groups = groups.map_or(Ok(Filter::default()), |groups| Filter::read(groups, "by.groups"))?.0;
        Ok(Self { dimension: dimension.name("by.dimension")?, coarsening, rename, groups })
    }

    /// The field's name in a row.
    pub fn name(&self) -> &str {
        self.rename.as_ref().unwrap_or(&self.dimension)
    }
}
