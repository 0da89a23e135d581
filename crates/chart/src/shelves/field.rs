//! What a term of the algebra means in a cube: bins to group by, or a statistic of each group.

use pocketcube_cube::{
    Clause, Coarsening, Error, Filter, Grid, Grouping, Json, Key, NumberGrid, Schema, Tile, TimePart,
    TimeUnit, unknown_name,
};
use pocketcube_stats::Decimal;

use super::algebra::{self, Expression, Term};
use crate::selection::describe_key;
use crate::{Result, format};

/// What a threshold calls the groups that it folds.
pub(super) const OTHER: &str = "Other";
/// The statistics of one measure.
pub(super) const OF_MEASURE: [&str; 7] = ["sum", "mean", "min", "max", "sd", "var", "se"];
const OTHERS: [&str; 11] =
    ["count", "corr", "cov", "slope", "distinct", "median", "iqr", "bin", "continuous", "lon", "lat"];
pub(super) const MINUTES_PER_DAY: f64 = 1440.0;

/// How a dimension lies along an axis.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Along {
    /// As numbers, or for times as days.
    Values,
    /// Across the world from 0 to 1, in Web Mercator.
    East,
    North,
}

#[derive(Clone)]
pub(super) struct Bins {
    pub(super) by: Grouping,
    pub(super) grid: Grid,
    /// That of the dimension itself.
    pub(super) fine: Grid,
    /// Nothing, for an ordinal field.
    pub(super) along: Option<Along>,
    /// A statistic, and the value under which a bin is folded into [`OTHER`].
    pub(super) fold: Option<(Json, f64)>,
}

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "a chart has a handful of fields")]
pub(super) enum Kind {
    Bins(Bins),
    /// As `select` spells it.
    Statistic(Json),
}

#[derive(Clone)]
pub(super) struct Field {
    pub(super) term: Term,
    pub(super) name: String,
    pub(super) kind: Kind,
}

/// A cube's schema, with a chart's own `fields`.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub(super) schema: &'a Schema,
    pub(super) derived: &'a [(String, Json)],
}

fn refuse<T>(cause: String) -> Result<T> {
    Err(Error::Query(cause))
}

/// The one term that some text holds.
pub(super) fn term(text: &str, place: &str) -> Result<Term> {
    match algebra::parse(text, place)? {
        Some(Expression::Leaf(term)) => Ok(term),
        _ => Err(Json::from(text).expected(place, "one field")),
    }
}

impl Scope<'_> {
    /// As [`term`], but the name of a field needs no quotes where it stands alone.
    pub(super) fn term(&self, text: &str, place: &str) -> Result<Term> {
        let is_name =
            self.schema.dimension(text).is_ok() || self.derived.iter().any(|(name, _)| name == text);
        if is_name { Ok(Term { name: text.to_owned(), arguments: None, at: 0 }) } else { term(text, place) }
    }

    pub(super) fn field(&self, term: &Term) -> Result<Field> {
        let kind = match &term.arguments {
            None => Kind::Bins(self.named(&term.name)?),
            Some(arguments) => self.call(&term.name, arguments)?,
        };
        if matches!(kind, Kind::Bins(Bins { grid: Grid::Place { .. }, along: None, .. })) {
            return refuse(format!("{0} is a place; use lon({0}) and lat({0})", algebra::quoted(&term.name)));
        }
        Ok(Field { term: term.clone(), name: term.label(), kind })
    }

    fn dimension(&self, name: &str) -> Result<Bins> {
        let grid = self.schema.dimensions[self.schema.dimension(name)?].grid();
        Ok(Bins {
            by: Grouping { dimension: name.to_owned(), ..Grouping::default() },
            grid,
            fine: grid,
            along: None,
            fold: None,
        })
    }

    fn named(&self, name: &str) -> Result<Bins> {
        match self.derived.iter().find(|(other, _)| other == name) {
            Some((_, given)) => self.derive(given, &["fields.", name].concat()),
            None if self.schema.dimension(name).is_ok() => self.dimension(name),
            None if self.schema.measure(name).is_ok() => {
                refuse(format!("{0} is a measure; write sum({0}) or mean({0})", algebra::quoted(name)))
            }
            None => {
                let known = self
                    .schema
                    .dimensions
                    .iter()
                    .map(|it| &it.name)
                    .chain(self.derived.iter().map(|it| &it.0));
                refuse(unknown_name("field", name, known.map(String::as_str)))
            }
        }
    }

    /// Reads an entry of `fields`.
    pub(super) fn derive(&self, given: &Json, place: &str) -> Result<Bins> {
        let [of, groups, edges, names, fold, under] =
            given.only(place, ["of", "groups", "edges", "names", "fold", "under"])?;
        let mut bins =
            self.dimension(&of.ok_or_else(|| given.expected(place, "a dimension under `of`"))?.name(place)?)?;
        match (groups, edges, names, fold, under) {
            _ if matches!(bins.grid, Grid::Place { .. }) => {
                return refuse(format!("{place}: a place cannot be grouped"));
            }
            (Some(groups), None, None, None, None) => {
                let group = |(name, keys): &(String, Json)| {
                    Ok((name.clone(), vec![Clause::In(keys.items(place)?.to_vec())]))
                };
                bins.by.groups = groups.fields(place)?.iter().map(group).collect::<Result<_>>()?;
            }
            (None, Some(edges), names, None, None) => bins.by.groups = partition(edges, names, place)?,
            (None, None, None, Some(fold), Some(under)) => {
                let Kind::Statistic(statistic) =
                    Scope { derived: &[], ..*self }.field(&term(&fold.name(place)?, place)?)?.kind
                else {
                    return Err(fold.expected(place, "a statistic such as sum(sales)"));
                };
                bins.fold =
                    Some((statistic, under.as_f64().ok_or_else(|| under.expected(place, "a number"))?));
            }
            _ => return Err(given.expected(place, "`groups`; or `edges`; or `fold` and `under`")),
        }
        Ok(bins)
    }

    fn call(&self, function: &str, arguments: &[Term]) -> Result<Kind> {
        let names: Vec<&str> =
            arguments.iter().take_while(|it| it.arguments.is_none()).map(|it| it.name.as_str()).collect();
        let measure = |name: &str| self.schema.measure(name).map(|_| Json::from(name));
        let statistic = |of: Json| Ok(Kind::Statistic(Json::object([(function, of)])));
        let coarsened = |name: &str, coarsening: Coarsening, grid: &dyn Fn(Grid) -> Option<Grid>| {
            let bins = self.dimension(name)?;
            match grid(bins.grid).filter(|grid| bins.grid.nests_in(grid)) {
                Some(grid) => Ok(Kind::Bins(Bins {
                    by: Grouping { coarsening: Some(coarsening), ..bins.by },
                    grid,
                    ..bins
                })),
                None => refuse(format!(
                    "the bins of {name} do not add up to those of {function}({})",
                    names.join(", ")
                )),
            }
        };
        match (function, &names[..], TimeUnit::from_name(function)) {
            ("continuous", _, _) if arguments.len() == 1 => match self.field(&arguments[0])?.kind {
                Kind::Bins(bins) if bins.is_ordered() && bins.along.is_none() => {
                    Ok(Kind::Bins(Bins { along: Some(Along::Values), ..bins }))
                }
                _ => refuse("continuous takes a dimension of numbers or times".to_owned()),
            },
            _ if names.len() < arguments.len() => {
                refuse(format!("{function} takes names, and no other functions"))
            }
            ("count", [], _) => Ok(Kind::Statistic("count".into())),
            (_, [name], _) if function == "count" || OF_MEASURE.contains(&function) => {
                statistic(measure(name)?)
            }
            ("corr" | "cov", [a, b], _) => statistic(Json::List(vec![measure(a)?, measure(b)?])),
            ("slope", [y, x], _) => statistic(Json::object([("y", measure(y)?), ("x", measure(x)?)])),
            ("distinct", [name], _) => self.dimension(name).and_then(|_| statistic((*name).into())),
            ("median" | "iqr", [name], _) => match self.dimension(name)?.grid {
                Grid::Number(_) | Grid::Part(_) => statistic((*name).into()),
                _ => refuse(format!("{function} takes a dimension of numbers")),
            },
            (_, [name], Some(unit)) => coarsened(name, Coarsening::Unit(unit), &|_| Some(Grid::Time(unit))),
            ("bin", [name, width], _) => {
                let Some(width) = Decimal::parse(width).filter(|width| *width > Decimal::ZERO) else {
                    return refuse(format!("the width {width} is not a number above 0"));
                };
                let wider = |grid| {
                    if let Grid::Number(grid) = grid {
                        Some(Grid::Number(NumberGrid { width, ..grid }))
                    } else {
                        None
                    }
                };
                coarsened(name, Coarsening::Width(width), &wider)
            }
            ("lon" | "lat", [name], _) => match self.dimension(name)? {
                bins @ Bins { grid: Grid::Place { .. }, .. } => Ok(Kind::Bins(Bins {
                    along: Some(if function == "lon" { Along::East } else { Along::North }),
                    ..bins
                })),
                _ => refuse(format!("{function} takes a place")),
            },
            (_, _, unit)
                if unit.is_some() || OF_MEASURE.contains(&function) || OTHERS.contains(&function) =>
            {
                let wanted = if matches!(function, "corr" | "cov" | "slope" | "bin") {
                    "two arguments"
                } else {
                    "one argument"
                };
                refuse(format!("{function} takes {wanted}"))
            }
            _ => refuse(unknown_name(
                "function",
                function,
                OF_MEASURE.into_iter().chain(OTHERS).chain(TimeUnit::ALL.map(TimeUnit::name)),
            )),
        }
    }
}

/// The ranges under, between and over some edges.
fn partition(edges: &Json, names: Option<&Json>, place: &str) -> Result<Vec<(String, Vec<Clause>)>> {
    let (given, edges) = (edges, edges.items(place)?);
    let rises = |pair: &[Json]| {
        pair[0].as_f64().zip(pair[1].as_f64()).map_or(pair[0].as_str() < pair[1].as_str(), |(a, b)| a < b)
    };
    if edges.is_empty() || !edges.windows(2).all(rises) {
        return Err(given.expected(place, "one edge or more, rising"));
    }
    let spell = |edge: &Json| {
        edge.as_decimal().map_or_else(|| edge.as_str().unwrap_or_default().to_owned(), format::decimal)
    };
    let mut parts: Vec<(String, Vec<Clause>)> = Vec::new();
    for part in 0..=edges.len() {
        let (from, to) = (edges.get(part.wrapping_sub(1)), edges.get(part));
        let name = match (names, from.map(spell), to.map(spell)) {
            (Some(Json::List(names)), ..) if names.len() == edges.len() + 1 => names[part].name(place)?,
            (Some(names), ..) => return Err(names.expected(place, "one more name than there are edges")),
            (_, Some(from), Some(to)) => format!("{from} to <{to}"),
            (_, from, to) => {
                from.map_or_else(|| ["<", &to.unwrap_or_default()].concat(), |from| ["≥", &from].concat())
            }
        };
        let clause = Clause::Range { from: from.cloned(), to: to.cloned() };
        match parts.iter_mut().find(|(other, _)| *other == name) {
            Some((_, clauses)) => clauses.push(clause),
            None => parts.push((name, vec![clause])),
        }
    }
    Ok(parts)
}

impl Bins {
    pub(super) fn is_ordered(&self) -> bool {
        matches!(self.grid, Grid::Number(_) | Grid::Time(_) | Grid::Part(_))
            && self.by.groups.is_empty()
            && self.fold.is_none()
    }

    /// Where a bin starts, where its mark stands and where it ends, along an axis. NaN for one that stands apart.
    pub(super) fn span(&self, key: &Key) -> [f64; 3] {
        let Key::Bin(bin) = *key else { return [f64::NAN; 3] };
        let ([start, end], is_point) = match self.grid {
            Grid::Number(grid) => (
                [bin, bin + 1].map(|bin| grid.edge(bin).map_or(f64::NAN, Decimal::to_f64)),
                grid.width == 1.into(),
            ),
            Grid::Time(unit) => ([bin, bin + 1].map(|bin| unit.start(bin) as f64 / MINUTES_PER_DAY), true),
            Grid::Place { zoom } => {
                let (Tile { x, y }, tiles) = (Tile::from_bin(bin), f64::from(1_u32 << zoom));
                let start =
                    if self.along == Some(Along::East) { f64::from(x) } else { tiles - 1.0 - f64::from(y) };
                ([start / tiles, (start + 1.0) / tiles], false)
            }
            _ => ([bin as f64, bin as f64 + 1.0], true),
        };
        [start, if is_point { start } else { (start + end) / 2.0 }, end]
    }

    /// A key as a result spells it. A place gives the degrees of its tile's centre.
    pub(super) fn spell(&self, key: &Key) -> Json {
        match (self.grid, key) {
            (Grid::Place { zoom }, Key::Bin(bin)) => {
                Tile::from_bin(*bin).centre(zoom)[usize::from(self.along == Some(Along::North))].into()
            }
            _ => self.grid.spell(key),
        }
    }

    pub(super) fn describe(&self, key: &Key) -> String {
        match (self.grid, key, self.spell(key).as_f64()) {
            (Grid::Place { .. }, _, Some(degrees)) => {
                format::degrees(usize::from(self.along == Some(Along::North)), degrees, 0.01)
            }
            // A whole number is its own bin, as often as not.
            (Grid::Number(grid), Key::Bin(_), Some(edge)) if grid.width == 1.into() => {
                let text = format::number(edge);
                if format::are_years([edge; 2], grid.width) { text.replace(',', "") } else { text }
            }
            (Grid::Part(TimePart::Hour), Key::Bin(hour), _) => format!("{hour:02}:00"),
            _ => describe_key(&self.grid, key),
        }
    }

    /// The filter that selects the rows of some keys.
    pub(super) fn filter(&self, keys: &[&Key]) -> Filter {
        let (mut clauses, mut listed) = (Vec::new(), Vec::new());
        for &key in keys {
            let group =
                self.by.groups.iter().find(|(name, _)| matches!(key, Key::Text(text) if **text == **name));
            match (group, key) {
                (Some((_, own)), _) => clauses.extend(own.iter().cloned()),
                (_, Key::Bin(bin)) if self.grid != self.fine => {
                    let [from, to] = [*bin, bin + 1].map(|bin| Some(self.grid.spell(&Key::Bin(bin))));
                    clauses.push(Clause::Range { from, to });
                }
                _ => listed.push(self.grid.spell(key)),
            }
        }
        clauses.extend((!listed.is_empty()).then_some(Clause::In(listed)));
        Filter(vec![(self.by.dimension.clone(), clauses)])
    }
}

impl Field {
    pub(super) fn bins(&self) -> Option<&Bins> {
        if let Kind::Bins(bins) = &self.kind { Some(bins) } else { None }
    }

    pub(super) fn is_ordinal(&self) -> bool {
        self.bins().is_some_and(|bins| bins.along.is_none())
    }

    pub(super) fn is_statistic(&self) -> bool {
        self.bins().is_none()
    }

    /// Whether the values of some groups add up to that of them all.
    pub(super) fn is_additive(&self) -> bool {
        self.is_statistic() && matches!(self.term.name.as_str(), "count" | "sum")
    }

    /// Whether it comes from bins, and so is only near the rows' own.
    pub(super) fn is_rough(&self) -> bool {
        self.is_statistic() && matches!(self.term.name.as_str(), "median" | "iqr")
    }

    /// The unit of a field of times.
    pub(super) fn unit(&self) -> Option<TimeUnit> {
        if let Grid::Time(unit) = self.bins().filter(|bins| bins.is_ordered())?.grid {
            Some(unit)
        } else {
            None
        }
    }

    pub(super) fn along(&self) -> Option<Along> {
        self.bins()?.along
    }
}
