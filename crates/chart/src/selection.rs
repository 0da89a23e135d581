//! The rows that the reader has selected: one pick for each dimension, shared by every view of it.

use pocketcube_cube::{Area, Clause, Date, Error, Filter, Grid, Json, Key, Schema, Tile, TimePart, TimeUnit};
use pocketcube_stats::Decimal;

use crate::{Result, format};

/// From one bin up to, but not including, another.
pub(crate) type Bins = [i64; 2];

/// What a place's missing values are called.
pub(crate) const NO_POSITION: &str = "no position";

/// Some of a dimension's bins. Ranges are on its finest grid, so they outlast a change in how it is shown.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pick {
    pub(crate) dimension: String,
    pub(crate) grid: Grid,
    pub(crate) ranges: Vec<Bins>,
    /// A place's boxes.
    pub(crate) areas: Vec<Area>,
    /// Categories, and the bins below, above, other and missing.
    pub(crate) keys: Vec<Key>,
}

impl Pick {
    pub(crate) fn none(dimension: &str, grid: Grid) -> Self {
        Self {
            dimension: dimension.to_owned(),
            grid,
            ranges: Vec::new(),
            areas: Vec::new(),
            keys: Vec::new(),
        }
    }

    fn zoom(&self) -> u8 {
        if let Grid::Place { zoom } = self.grid { zoom } else { 0 }
    }

    pub(crate) fn clauses(&self) -> Vec<Clause> {
        let edge = |bin: i64| Some(self.grid.spell(&Key::Bin(bin)));
        let ranges = self.ranges.iter().map(|[from, to]| Clause::Range { from: edge(*from), to: edge(*to) });
        let keys = || Clause::In(self.keys.iter().map(|key| self.grid.spell(key)).collect());
        // So many decimals move no side by half a tile, even by the poles, and keep the URL short.
        let power = 10_f64.powi((i32::from(self.zoom()) * 3 + 2) / 10);
        let sides = |area: &Area| area.degrees(self.zoom()).map(|side| (side * power).round() / power);
        let boxes = self.areas.iter().map(|area| Clause::Box(sides(area)));
        ranges.chain(boxes).chain((!self.keys.is_empty()).then(keys)).collect()
    }

    /// The inverse of [`Self::clauses`].
    fn read(dimension: &str, grid: Grid, clauses: &[Clause]) -> Result<Self> {
        let (mut pick, place) = (Self::none(dimension, grid), ["filter.", dimension].concat());
        let edge = |json: &Json| read_bin(&grid, json).ok_or_else(|| json.expected(&place, "a bin's edge"));
        let is_category = matches!(grid, Grid::Category { .. });
        let (is_place, zoom) = (matches!(grid, Grid::Place { .. }), pick.zoom());
        let tile = |json: &Json| {
            let index = |at: &Json| at.as_i64().filter(|at| (0..1 << zoom).contains(at)).map(|at| at as u32);
            let [x, y] = json.items(&place).ok()? else { return None };
            let bin = Tile { x: index(x)?, y: index(y)? }.bin();
            Some(Area::between((bin, bin)))
        };
        for clause in clauses {
            match clause {
                Clause::Box(sides) if is_place => {
                    let areas = Area::inside(*sides, zoom).into_iter().filter(|area| area.meets(area));
                    let before = pick.areas.len();
                    pick.areas.extend(areas);
                    if pick.areas.len() == before {
                        return Err(Error::Query(place + ": the box holds no tile's centre"));
                    }
                }
                Clause::Range { from: Some(from), to: Some(to) } if edge(from)? < edge(to)? => {
                    pick.ranges.push([edge(from)?, edge(to)?]);
                }
                Clause::In(keys) => {
                    for json in keys {
                        let apart = [Key::Below, Key::Above, Key::Other, Key::Missing];
                        match (json.as_str(), apart.into_iter().find(|key| grid.spell(key) == *json)) {
                            (Some(text), _) if is_category => pick.keys.push(Key::Text(text.into())),
                            (_, Some(key)) => pick.keys.push(key),
                            _ if is_place => {
                                pick.areas.push(tile(json).ok_or_else(|| json.expected(&place, "a tile"))?)
                            }
                            _ => pick.ranges.push(edge(json).map(|bin| [bin, bin + 1])?),
                        }
                    }
                }
                _ => return Err(Error::Query(place + ": expected `in`, or a `from` and a later `to`")),
            }
        }
        Ok(pick)
    }

    /// What a chip says of it.
    pub(crate) fn describe(&self) -> String {
        const NAMED: usize = 3;
        let ranges = self.ranges.iter().map(|bins| describe_bins(&self.grid, *bins));
        let keys = self.keys.iter().map(|key| describe_key(&self.grid, key));
        let areas = match &self.areas[..] {
            [] => None,
            [area] => Some(describe_area(area, self.zoom())),
            areas => Some(format!("{} boxes", areas.len())),
        };
        let count = self.ranges.len() + usize::from(areas.is_some()) + self.keys.len();
        let named = ranges.chain(areas).chain(keys).take(NAMED).collect::<Vec<_>>().join(", ");
        match count.saturating_sub(NAMED) {
            0 => named,
            more => format!("{named} and {more} more"),
        }
    }
}

/// The bin that [`Grid::spell`] spells in just this way.
fn read_bin(grid: &Grid, json: &Json) -> Option<i64> {
    match grid {
        Grid::Number(numbers) => {
            numbers.locate(json.as_decimal()?).filter(|(_, on_edge)| *on_edge).map(|at| at.0)
        }
        Grid::Part(part) => json.as_i64().filter(|value| (part.span().0..=part.span().1 + 1).contains(value)),
        Grid::Time(unit) => {
            let text = json.as_str()?;
            let mut fields = text.split(['-', 'T', ':']).filter_map(|field| field.parse::<u16>().ok());
            let [year, month, day, hour, minute] = [(); 5].map(|()| i64::from(fields.next().unwrap_or(0)));
            let date = Date { year: if text.starts_with('-') { -year } else { year }, month, day };
            let bin = unit.bin(TimeUnit::Day.start(date.to_days()) + hour * 60 + minute);
            (unit.key(bin) == text).then_some(bin)
        }
        Grid::Category { .. } | Grid::Place { .. } => None,
    }
}

pub(crate) fn describe_key(grid: &Grid, key: &Key) -> String {
    let (min, max) = if let Grid::Number(grid) = grid { (grid.min, grid.max) } else { (None, None) };
    match key {
        Key::Bin(bin) => describe_bins(grid, [*bin, bin + 1]),
        Key::Text(text) if text.trim().is_empty() => format!("“{text}”"),
        Key::Text(text) => text.to_string(),
        Key::Below => min.map_or("below".to_owned(), |min| format!("<{}", format::decimal(min))),
        Key::Above => max.map_or("above".to_owned(), |max| format!("≥{}", format::decimal(max))),
        Key::Other => "other".to_owned(),
        Key::Missing if matches!(grid, Grid::Place { .. }) => NO_POSITION.to_owned(),
        Key::Missing => "missing".to_owned(),
    }
}

fn describe_area(area: &Area, zoom: u8) -> String {
    let [west, south, east, north] = area.degrees(zoom);
    let span = |way, from: f64, to: f64| {
        [from, to].map(|side| format::degrees(way, side, (to - from) / 30.0)).join(" to ")
    };
    [span(1, south, north), span(0, west, east)].join(", ")
}

fn describe_bins(grid: &Grid, [from, to]: Bins) -> String {
    let [first, last] = match *grid {
        Grid::Number(grid) => {
            let edge = |bin| grid.edge(bin).map(|edge| grid.max.map_or(edge, |max| edge.min(max)));
            let edges = [from, to].map(|bin| edge(bin).unwrap_or(Decimal::ZERO));
            let are_years = format::are_years(edges.map(Decimal::to_f64), grid.width);
            let [low, high] =
                edges.map(|edge| if are_years { edge.to_string() } else { format::decimal(edge) });
            [low, ["<", &high].concat()]
        }
        Grid::Part(TimePart::Hour) => [format::clock(from * 60), format::clock(to * 60 - 1)],
        Grid::Part(part) => [from, to - 1].map(|value| format::part(part, value)),
        Grid::Time(TimeUnit::Week) => [TimeUnit::Week.start(from), TimeUnit::Week.start(to) - 1]
            .map(|minute| format::time(TimeUnit::Day, TimeUnit::Day.bin(minute))),
        Grid::Time(unit) => [from, to - 1].map(|bin| format::time(unit, bin)),
        Grid::Category { .. } | Grid::Place { .. } => Default::default(),
    };
    if first == last { first } else { format!("{first} to {last}") }
}

/// Picks in the order in which they were made. A row is selected if it is in all of them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Selection(pub(crate) Vec<Pick>);

impl Selection {
    pub(crate) fn read(json: &Json, schema: &Schema) -> Result<Self> {
        let mut selection = Self::default();
        for (name, clauses) in Filter::from_json(json)?.0 {
            selection.set(Pick::read(&name, schema.dimensions[schema.dimension(&name)?].grid(), &clauses)?);
        }
        Ok(selection)
    }

    pub(crate) fn get(&self, dimension: &str) -> Option<&Pick> {
        self.0.iter().find(|pick| pick.dimension == dimension)
    }

    /// Replaces a dimension's pick. An empty one leaves the dimension unfiltered.
    pub(crate) fn set(&mut self, pick: Pick) {
        if pick.ranges.is_empty() && pick.areas.is_empty() && pick.keys.is_empty() {
            self.clear(&pick.dimension);
        } else if let Some(old) = self.0.iter_mut().find(|old| old.dimension == pick.dimension) {
            *old = pick;
        } else {
            self.0.push(pick);
        }
    }

    pub(crate) fn clear(&mut self, dimension: &str) {
        self.0.retain(|pick| pick.dimension != dimension);
    }

    /// The filter for a view that is exempt from the picks on its own dimensions.
    pub(crate) fn filter(&self, exempt: &[&str]) -> Filter {
        let others = self.0.iter().filter(|pick| !exempt.contains(&pick.dimension.as_str()));
        Filter(others.map(|pick| (pick.dimension.clone(), pick.clauses())).collect())
    }
}

#[cfg(test)]
mod tests {
    use pocketcube_cube::NumberGrid;

    use super::*;

    const TENTHS: fn() -> Grid = || {
        Grid::Number(NumberGrid { width: Decimal::new(1, 1), min: Some((-6).into()), max: Some(18.into()) })
    };

    #[test]
    fn a_pick_survives_its_json() {
        let mut random = fastrand::Rng::with_seed(2);
        for grid in TimeUnit::ALL.map(Grid::Time).into_iter().chain([TENTHS()]) {
            for _ in 0..200 {
                let from = random.i64(-3000..3000);
                let ranges = vec![[from, from + random.i64(1..50)]];
                let pick = Pick { ranges, keys: vec![Key::Above, Key::Missing], ..Pick::none("d", grid) };
                let text = Selection(vec![pick.clone()]).filter(&[]).to_json().to_string();
                let filter = Filter::from_json(&Json::parse(&text, "").unwrap()).unwrap();
                assert_eq!(Pick::read("d", grid, &filter.0[0].1), Ok(pick));
            }
        }
    }

    #[test]
    fn a_box_survives_its_json_at_every_zoom_and_latitude() {
        let mut random = fastrand::Rng::with_seed(5);
        for zoom in (0..=25).cycle().take(2600) {
            let mut range = || {
                let start = random.u32(..1 << zoom) >> random.u8(..3);
                start..random.u32(start..1 << zoom) + 1
            };
            let grid = Grid::Place { zoom };
            let pick = Pick { areas: vec![Area { x: range(), y: range() }], ..Pick::none("d", grid) };
            assert_eq!(Pick::read("d", grid, &pick.clauses()), Ok(pick));
        }
    }

    #[test]
    fn a_category_named_below_is_a_category() {
        let pick =
            Pick::read("d", Grid::Category { top: None }, &[Clause::In(vec!["below".into(), Json::Null])]);
        assert_eq!(pick.unwrap().keys, [Key::Text("below".into()), Key::Missing]);
    }

    #[test]
    fn chips_read_well() {
        let says = |grid, bins| Pick { ranges: vec![bins], ..Pick::none("d", grid) }.describe();
        assert_eq!(says(TENTHS(), [5, 300]), "−5.5 to <18");
        let whole = |width: i64| Grid::Number(NumberGrid { width: width.into(), min: None, max: None });
        assert_eq!(says(whole(1), [1990, 2001]), "1990 to <2001");
        assert_eq!(says(whole(100), [19, 21]), "1,900 to <2,100");
        assert_eq!(says(Grid::Part(TimePart::Hour), [6, 24]), "06:00 to 23:59");
        assert_eq!(says(Grid::Part(TimePart::Weekday), [1, 6]), "Mon to Fri");
        assert_eq!(says(Grid::Time(TimeUnit::Week), [1, 2]), "Jan 5, 1970 to Jan 11, 1970");
        assert_eq!(says(Grid::Time(TimeUnit::Quarter), [5, 6]), "Q2 1971");
    }
}
