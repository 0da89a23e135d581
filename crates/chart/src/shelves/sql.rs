//! The SQL that gives a chart's numbers from its source table, in DuckDB's dialect.

use pocketcube_cube::{Clause, Dimension, Grid, Json, NumberGrid, Schema, TimePart, TimeUnit};

use super::facts::Facts;
use super::field::{Along, Bins, Field, Kind};
use super::table::Table;

/// How the source table gives a cube's values.
pub struct Source {
    /// What follows `FROM`, with any joins and `WHERE`.
    pub rows: String,
    /// For each dimension, its value: a number, a wall-clock time or a text; or a place's longitude and latitude.
    pub dimensions: Vec<Vec<String>>,
    /// For each dimension that folds some categories into "other", those that it keeps.
    pub kept: Vec<Option<Vec<String>>>,
    pub measures: Vec<String>,
}

/// Text as SQL spells it.
pub fn sql_text(text: &str) -> String {
    ["'", &text.replace('\'', "''"), "'"].concat()
}

/// A name as SQL spells it.
pub fn sql_name(name: &str) -> String {
    ["\"", &name.replace('"', "\"\""), "\""].concat()
}

/// A dimension, whose value is the column `d` and its number.
struct Column<'a> {
    dimension: &'a Dimension,
    value: String,
    kept: Option<&'a [String]>,
}

impl Column<'_> {
    /// The tests for lying below the bins and above them.
    fn outside(&self) -> [Option<String>; 2] {
        let (min, max) =
            if let Grid::Number(grid) = self.dimension.grid() { (grid.min, grid.max) } else { (None, None) };
        [min.map(|min| format!("{} < {min}", self.value)), max.map(|max| format!("{} >= {max}", self.value))]
    }

    fn is_other(&self) -> Option<String> {
        self.kept.map(|kept| {
            format!(
                "({1} IS NOT NULL AND NOT list_contains([{0}]::VARCHAR[], {1}))",
                Vec::from_iter(kept.iter().map(|it| sql_text(it))).join(", "),
                self.value
            )
        })
    }

    /// The start of the bin on a grid that holds the value.
    fn start(&self, grid: &Grid) -> String {
        let value = &self.value;
        match grid {
            Grid::Number(grid @ NumberGrid { width, .. }) => {
                format!("({value} - (({value} - ({})) % {width} + {width}) % {width})", grid.origin())
            }
            Grid::Time(unit) => format!("date_trunc('{}', {value})", unit.name()),
            Grid::Part(part) => {
                format!("{}({value})", if *part == TimePart::Weekday { "isodow" } else { part.name() })
            }
            _ => value.clone(),
        }
    }

    /// The degrees of a tile's centre, east or north.
    fn centre(&self, way: usize, zoom: u8) -> String {
        let (value, tiles) = (&self.value, 1_u32 << zoom);
        let tile = |share: String| {
            format!(
                "(CASE WHEN {value} IS NOT NULL THEN least(greatest(floor(({share}) * {tiles}), 0), {tiles} - 1) END + 0.5) / {tiles}"
            )
        };
        match way {
            0 => format!("({} * 360 - 180)", tile(format!("{value}[1] / 360 + 0.5"))),
            _ => format!(
                "degrees(atan(sinh(pi() * (1 - 2 * {}))))",
                tile(format!("0.5 - asinh(tan(radians({value}[2]))) / (2 * pi())"))
            ),
        }
    }

    /// The key, as a result spells it. One that may be a word is always text.
    fn key(&self, grid: &Grid, groups: &[(String, Vec<Clause>)]) -> String {
        let key = match grid {
            Grid::Time(TimeUnit::Hour | TimeUnit::Minute) => {
                format!("strftime({}, '%Y-%m-%dT%H:%M')", self.start(grid))
            }
            Grid::Time(_) => format!("strftime({}, '%Y-%m-%d')", self.start(grid)),
            Grid::Number(_) => format!("{}::DOUBLE", self.start(grid)),
            Grid::Place { zoom } => format!(
                "CASE WHEN {} IS NOT NULL THEN [{}, {}] END",
                self.value,
                self.centre(0, *zoom),
                self.centre(1, *zoom)
            ),
            _ => self.start(grid),
        };
        let named = groups.iter().map(|(name, clauses)| (Some(self.test(clauses)), name.as_str()));
        let [below, above] = self.outside();
        let words = named.chain([(below, "below"), (above, "above"), (self.is_other(), "other")]);
        let cases: String = words
            .filter_map(|(test, word)| Some(format!(" WHEN {} THEN {}", test?, sql_text(word))))
            .collect();
        match grid {
            _ if cases.is_empty() => key,
            Grid::Number(_) => format!("CASE{cases} ELSE regexp_replace({key}::VARCHAR, '\\.0$', '') END"),
            _ => format!("CASE{cases} ELSE {key}::VARCHAR END"),
        }
    }

    fn edge(&self, edge: &Json) -> String {
        match (self.dimension.grid(), edge.as_str()) {
            // A time that is cut short means its first minute.
            (Grid::Time(_), Some(time)) => format!(
                "TIMESTAMP {}",
                sql_text(&[time, "0000-01-01T00:00".get(time.len()..).unwrap_or_default(), ":00"].concat())
            ),
            (_, Some(text)) => sql_text(text),
            _ => edge.to_string(),
        }
    }

    fn is(&self, key: &Json) -> String {
        let (grid, [below, above]) = (self.dimension.grid(), self.outside());
        let test = match (key, grid) {
            (Json::Null, _) => Some(format!("{} IS NULL", self.value)),
            (Json::Object(_), _) => self.is_other(),
            (Json::Text(text), Grid::Category { .. }) => self
                .kept
                .is_none_or(|kept| kept.contains(text))
                .then(|| format!("{} = {}", self.value, sql_text(text))),
            (Json::Text(text), _) if text == "below" => below,
            (Json::Text(text), _) if text == "above" => above,
            (Json::List(tile), Grid::Place { zoom }) => {
                let [x, y] = [0, 1].map(|way| tile[way].as_i64().unwrap_or(0) as u32);
                let [lon, lat] = pocketcube_cube::Tile { x, y }.centre(zoom);
                Some(format!(
                    "abs({} - ({lon})) + abs({} - ({lat})) < 1e-9",
                    self.centre(0, zoom),
                    self.centre(1, zoom)
                ))
            }
            _ => Some(self.inside(vec![format!("{} = {}", self.start(&grid), self.edge(key))])),
        };
        test.unwrap_or_else(|| "false".to_owned())
    }

    /// Some tests, and that the value is in an ordinary bin.
    fn inside(&self, mut tests: Vec<String>) -> String {
        tests.extend(self.outside().into_iter().flatten().map(|test| format!("NOT {test}")));
        tests.push(format!("{} IS NOT NULL", self.value));
        format!("({})", tests.join(" AND "))
    }

    fn test(&self, clauses: &[Clause]) -> String {
        let any = |tests: Vec<String>| {
            if tests.is_empty() { "false".to_owned() } else { format!("({})", tests.join(" OR ")) }
        };
        let test = |clause: &Clause| match (clause, self.dimension.grid()) {
            (Clause::In(keys), _) => any(keys.iter().map(|key| self.is(key)).collect()),
            (Clause::NotIn(keys), _) => {
                format!("{} IS NOT TRUE", any(keys.iter().map(|key| self.is(key)).collect()))
            }
            (Clause::Range { from, to }, grid) => {
                let ends = [(from, ">="), (to, "<")].into_iter().filter_map(|(edge, sign)| {
                    Some(format!("{} {sign} {}", self.start(&grid), self.edge(edge.as_ref()?)))
                });
                let open = self
                    .outside()
                    .into_iter()
                    .zip([from, to])
                    .filter_map(|(test, edge)| test.filter(|_| edge.is_none()));
                any([self.inside(ends.collect())].into_iter().chain(open).collect())
            }
            (Clause::Box([west, south, east, north]), Grid::Place { zoom }) => {
                let (lat, width) =
                    (self.centre(1, zoom), if east >= west { east - west } else { east - west + 360.0 });
                format!(
                    "((({} - ({west})) % 360 + 360) % 360 < {width} AND {lat} >= {south} AND {lat} < {north})",
                    self.centre(0, zoom)
                )
            }
            (Clause::Box(_), _) => "false".to_owned(),
        };
        any(clauses.iter().map(test).collect())
    }
}

struct Writer<'a> {
    schema: &'a Schema,
    source: &'a Source,
}

impl Writer<'_> {
    fn column(&self, name: &str) -> Column<'_> {
        let index = self.schema.dimension(name).unwrap_or(0);
        Column {
            dimension: &self.schema.dimensions[index],
            value: format!("d{index}"),
            kept: self.source.kept[index].as_deref(),
        }
    }

    fn field(&self, field: &Field) -> String {
        let names: Vec<&str> = field.term.arguments.iter().flatten().map(|term| term.name.as_str()).collect();
        let measures =
            Vec::from_iter(names.iter().map(|name| format!("m{}", self.schema.measure(name).unwrap_or(0))))
                .join(", ");
        let quantile = |p: f64| {
            let column = self.column(names[0]);
            format!(
                "quantile_disc({}, {p})::DOUBLE",
                if let grid @ Grid::Part(_) = column.dimension.grid() {
                    column.start(&grid)
                } else {
                    column.value
                }
            )
        };
        match (&field.kind, field.term.name.as_str()) {
            (Kind::Bins(Bins { by, grid: Grid::Place { zoom }, along, .. }), _) => {
                self.column(&by.dimension).centre(usize::from(*along == Some(Along::North)), *zoom)
            }
            (Kind::Bins(Bins { by, grid, .. }), _) => self.column(&by.dimension).key(grid, &by.groups),
            (_, "count") if names.is_empty() => "count(*)".to_owned(),
            (_, "distinct") => format!(
                "count(DISTINCT {})",
                self.column(names[0]).key(&self.column(names[0]).dimension.grid(), &[])
            ),
            (_, "median") => quantile(0.5),
            (_, "iqr") => format!("{} - {}", quantile(0.75), quantile(0.25)),
            (_, "se") => format!("stddev_samp({measures}) / sqrt(count({measures}))"),
            (_, "corr") => format!("nullif(corr({measures}), 'NaN')"),
            (_, "slope") => format!("nullif(regr_slope({measures}), 'NaN')"),
            (_, name) => {
                let renamed =
                    [("mean", "avg"), ("sd", "stddev_samp"), ("var", "var_samp"), ("cov", "covar_samp")]
                        .into_iter()
                        .find(|(ours, _)| *ours == name);
                format!("{}({measures})", renamed.map_or(name, |(_, theirs)| theirs))
            }
        }
    }

    /// The table's values, under the names that the rest goes by.
    fn values(&self) -> String {
        let dimensions = self.schema.dimensions.iter().zip(&self.source.dimensions).enumerate().map(
            |(index, (dimension, given))| {
                let value = match (dimension.grid(), &given[..]) {
                    (_, [lon, lat]) => format!(
                        "CASE WHEN abs({lon}) <= 180 AND abs({lat}) <= 90 THEN [{lon}, {lat}]::DOUBLE[] END"
                    ),
                    // By way of its text, a float is binned as it is written.
                    (Grid::Number(_), _) => format!("({})::VARCHAR::DECIMAL(38, 15)", given[0]),
                    (Grid::Category { .. }, _) => format!("({})::VARCHAR", given[0]),
                    _ => format!("({})::TIMESTAMP", given[0]),
                };
                format!("{value} AS d{index}")
            },
        );
        let measures = self
            .source
            .measures
            .iter()
            .enumerate()
            .map(|(index, value)| format!("({value})::DOUBLE AS m{index}"));
        let all: Vec<String> = dimensions.chain(measures).chain(["1 AS one".to_owned()]).collect();
        format!(
            "WITH cube_values AS (\n  SELECT\n    {}\n  FROM {}\n)",
            all.join(",\n    "),
            self.source.rows
        )
    }

    fn select(&self, table: &Table, facts: &Facts) -> String {
        let fields = || facts.columns.iter().flatten().map(|column| &column.field);
        let columns: Vec<String> =
            fields().map(|field| format!("{} AS {}", self.field(field), sql_name(&field.name))).collect();
        let mut sql = format!(
            "{}\nSELECT\n  {}\nFROM cube_values",
            self.values(),
            if columns.is_empty() { "count(*)".to_owned() } else { columns.join(",\n  ") }
        );
        let mut add = |keyword: &str, parts: Vec<String>, joint: &str| {
            sql.extend((!parts.is_empty()).then(|| format!("\n{keyword} {}", parts.join(joint))));
        };
        add(
            "WHERE",
            facts.query.filter.0.iter().map(|(name, clauses)| self.column(name).test(clauses)).collect(),
            "\n  AND ",
        );
        let keys: Vec<String> = (1..)
            .zip(fields())
            .filter(|(_, field)| !field.is_statistic())
            .map(|(place, _)| place.to_string())
            .collect();
        add("GROUP BY", keys.clone(), ", ");
        let ends = table.chart.layers[facts.layer]
            .having
            .iter()
            .flat_map(|(field, [from, to])| [(field, ">=", from), (field, "<", to)]);
        add(
            "HAVING",
            ends.map(|(field, sign, end)| {
                format!("{} {sign} '{end}'::DOUBLE", self.field(&table.chart.fields[*field]))
            })
            .collect(),
            " AND ",
        );
        add("ORDER BY", keys, ", ");
        sql + ";\n"
    }
}

/// A statement for each query of the marks that come from the chart's own cube.
pub(super) fn statements(table: &Table, schema: &Schema, source: &Source) -> String {
    let own = table.facts.iter().filter(|facts| table.chart.layers[facts.layer].cube.is_none());
    Vec::from_iter(own.map(|facts| Writer { schema, source }.select(table, facts))).join("\n")
}
