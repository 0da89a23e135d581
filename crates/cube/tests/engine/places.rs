//! Places: boxes, tiles and zooms give what a plain pass over the rows gives, and read little.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use fastrand::Rng;
use pocketcube_cube::testing::{self, Row};
use pocketcube_cube::{Answer, Area, Cube, Grid, HEAD_BYTES, Json, Key, Outlines, Query, Shape, Step, Tile};

use crate::{Opened, table};

fn dimensions(zoom: u8) -> [(&'static str, Grid); 2] {
    [("place", Grid::Place { zoom }), ("size", table::number("1", None))]
}

fn file(zoom: u8, rows: &[Row]) -> Vec<u8> {
    testing::file(&dimensions(zoom), &[("fare", Some(0))], rows)
}

fn row(lon: f64, lat: f64, zoom: u8, size: i64) -> Row {
    (vec![Key::Bin(Tile::at(lon, lat, zoom).bin()), Key::Bin(size)], vec![Some(size)])
}

/// Towns of every size, one of them astride the antimeridian.
fn rows(random: &mut Rng, count: usize, zoom: u8) -> Vec<Row> {
    let towns = [(-74.0, 40.7, 0.3), (179.0, -17.0, 9.0), (10.0, 50.0, 80.0), (139.7, 35.7, 0.001)];
    let row = |_| {
        let (lon, lat, size) = towns[random.usize(..4)];
        let [east, north] = [(); 2].map(|()| (random.f64() - 0.5) * size);
        let mut row = row((lon + east + 180.0) % 360.0 - 180.0, lat + north, zoom, random.i64(0..5));
        row.1[0] = (random.u8(..9) > 0).then(|| random.i64(-99..999));
        if random.u8(..40) == 0 {
            row.0[0] = Key::Missing;
        }
        row
    };
    (0..count).map(row).collect()
}

fn tile(key: &Key) -> Option<Tile> {
    if let Key::Bin(bin) = key { Some(Tile::from_bin(*bin)) } else { None }
}

enum Clause {
    Box([f64; 4]),
    Keys(Vec<Key>, bool),
}

impl Clause {
    /// A box has its corners at rows' tiles, and its sides on the grid of some zoom, or anywhere.
    fn random(random: &mut Rng, rows: &[Row], zoom: u8) -> Self {
        let keys: Vec<Key> = (0..4).filter_map(|_| Some(random.choice(rows)?.0[0].clone())).collect();
        let mut tiles = keys.iter().filter_map(tile);
        let (Some(a), Some(b), 1..) = (tiles.next(), tiles.next(), random.u8(..5)) else {
            return Self::Keys(keys, random.bool());
        };
        let steps = random.u8(..=zoom);
        let rows = a.y.min(b.y) >> steps..(a.y.max(b.y) >> steps) + 1;
        let sides = Area { x: a.x >> steps..(b.x >> steps) + 1, y: rows }.degrees(zoom - steps);
        let slack = if random.bool() { 0.0 } else { random.f64().powi(8) };
        Self::Box([(sides[0] - slack).max(-180.0), sides[1] - slack, sides[2], sides[3] + slack])
    }

    fn json(&self, zoom: u8) -> String {
        match self {
            Self::Box(sides) => format!(r#"{{"box":{sides:?}}}"#),
            Self::Keys(keys, wanted) => {
                let keys: Json = keys.iter().map(|key| Grid::Place { zoom }.spell(key)).collect();
                format!(r#"{{"{}":{keys}}}"#, if *wanted { "in" } else { "not_in" })
            }
        }
    }

    fn takes(&self, key: &Key, zoom: u8) -> bool {
        match (self, tile(key)) {
            (Self::Keys(keys, wanted), _) => keys.contains(key) == *wanted,
            (Self::Box(_), None) => false,
            (&Self::Box([west, south, east, north]), Some(Tile { x, y })) => {
                let [x, y] = [x, y].map(|index| (f64::from(index) + 0.5) / 2f64.powi(zoom.into()));
                let (lon, lat) = (x * 360.0 - 180.0, (PI - 2.0 * PI * y).sinh().atan().to_degrees());
                let across = if west <= east { west <= lon && lon < east } else { west <= lon || lon < east };
                across && south <= lat && lat < north
            }
        }
    }
}

/// Asks for each group's rows and greatest fare, and checks them. `by` has a zoom for the place, or none for size.
fn check(opened: &mut Opened, rows: &[Row], zoom: u8, clauses: &[Clause], by: &[Option<u8>]) -> Answer {
    let grouping = |(index, by): (usize, &Option<u8>)| match by {
        Some(zoom) => format!(r#"{{"dimension":"place","zoom":{zoom},"as":"key{index}"}}"#),
        None => format!(r#"{{"dimension":"size","as":"key{index}"}}"#),
    };
    let listed: Vec<String> = clauses.iter().map(|clause| clause.json(zoom)).collect();
    let filter = if listed.is_empty() { String::new() } else { format!(r#""place":[{}]"#, listed.join(",")) };
    let groupings = by.iter().enumerate().map(grouping).collect::<Vec<_>>().join(",");
    let query = format!(
        r#"{{"filter":{{{filter}}},"by":[{groupings}],"select":{{"n":"count","top":{{"max":"fare"}}}}}}"#
    );

    let mut groups = BTreeMap::<Vec<[i64; 2]>, (i64, Option<i64>)>::new();
    groups.extend(by.is_empty().then(Default::default));
    for (keys, values) in rows {
        if clauses.is_empty() || clauses.iter().any(|clause| clause.takes(&keys[0], zoom)) {
            let key = |by: &Option<u8>| match (by, tile(&keys[0]), &keys[1]) {
                (Some(coarse), Some(Tile { x, y }), _) => {
                    [x, y].map(|index| i64::from(index >> (zoom - coarse)))
                }
                (None, _, Key::Bin(size)) => [*size, -1],
                _ => [i64::MAX; 2],
            };
            let (count, top) = groups.entry(by.iter().map(key).collect()).or_default();
            (*count, *top) = (*count + 1, values[0].max(*top));
        }
    }
    let line = |(keys, (count, top)): (Vec<[i64; 2]>, (i64, Option<i64>))| {
        let key = |(index, key): (usize, &[i64; 2])| match key {
            [i64::MAX, _] => format!(r#""key{index}":null,"#),
            [size, -1] => format!(r#""key{index}":{size},"#),
            [x, y] => format!(r#""key{index}":[{x},{y}],"#),
        };
        let keys: String = keys.iter().enumerate().map(key).collect();
        format!(r#"{{{keys}"n":{count},"top":{}}}"#, top.map_or(Json::Null, Json::from))
    };
    let expected = groups.into_iter().map(line).collect::<Vec<_>>().join(",");
    let answer = opened.ask(&query).unwrap();
    assert!(answer.to_json() == format!(r#"{{"exact":true,"rows":[{expected}]}}"#), "{query}");
    answer
}

#[test]
fn random_boxes_tiles_and_zooms_equal_a_scan_of_the_rows() {
    for (zoom, count, queries) in [(5, 0, 10), (0, 30, 20), (3, 200, 60), (14, 3000, 60), (25, 6000, 60)] {
        let mut random = Rng::with_seed(zoom.into());
        let rows = rows(&mut random, count, zoom);
        let mut opened = Opened::new(file(zoom, &rows));
        for _ in 0..queries {
            let by: Vec<_> =
                (0..random.usize(..3)).map(|_| random.bool().then(|| random.u8(..=zoom))).collect();
            // The same question again, as a brush moves or a map pans.
            for _ in 0..3 {
                let clauses: Vec<_> =
                    (0..random.usize(..3)).map(|_| Clause::random(&mut random, &rows, zoom)).collect();
                check(&mut opened, &rows, zoom, &clauses, &by);
            }
        }
    }
}

#[test]
fn coarse_questions_read_coarse_levels_and_a_moving_box_scans_nothing() {
    let rows = rows(&mut Rng::with_seed(1), 40_000, 25);
    let mut opened = Opened::new(file(25, &rows));
    let mut head = Cube::open(&opened.file[..HEAD_BYTES as usize], None).unwrap();
    let mut run =
        head.start(&Query::parse(r#"{"by": [{"dimension": "place", "zoom": 5}]}"#).unwrap()).unwrap();
    assert!(matches!(head.advance(&mut run).unwrap(), Step::Done(_)));

    assert!(check(&mut opened, &rows, 25, &[], &[Some(6)]).cells_scanned < 2000);
    for step in 0..6 {
        let sides = Area { x: 29 + 2 * step..40 + 2 * step, y: 17..25 }.degrees(6);
        let scanned = check(&mut opened, &rows, 25, &[Clause::Box(sides)], &[None]).cells_scanned;
        assert!(scanned < 8000 && (scanned == 0) == (step >= 2), "{scanned} cells at step {step}");
    }
    let off_the_grid = [Clause::Box([3.3, 41.1, 17.7, 52.2])];
    assert!(check(&mut opened, &rows, 25, &off_the_grid, &[None]).cells_scanned > 30_000);
}

#[test]
fn a_heatmap_of_two_halved_ranges_reads_as_many_cells_as_it_shows() {
    let mut random = Rng::with_seed(2);
    let mut row = |_| (vec![Key::Bin(random.i64(0..32_768)), Key::Bin(random.i64(0..32_768))], vec![Some(1)]);
    let grid = table::number("0.00030517578125", Some((0, 10)));
    let rows: Vec<Row> = (0..70_000).map(&mut row).collect();
    let mut opened = Opened::new(testing::file(&[("x", grid), ("y", grid)], &[("a", Some(0))], &rows));
    let by = r#"[{"dimension": "x", "width": 0.078125}, {"dimension": "y", "width": 0.078125}]"#;
    let answer = opened.ask(&format!(r#"{{"by": {by}, "select": {{"v": {{"var": "a"}}}}}}"#)).unwrap();
    assert!(answer.rows > 16_000);
    assert_eq!(answer.cells_scanned, answer.rows as u64);
}

#[test]
fn a_comparison_by_tile_pairs_each_tile_with_itself() {
    let tiles = (0..8).flat_map(|x| (0..8).map(move |y| Tile { x, y }));
    let rows = tiles.flat_map(|tile| {
        let row = move |size: i64, fare: i64| (vec![Key::Bin(tile.bin()), Key::Bin(size)], vec![Some(fare)]);
        let selected = (tile.bin() % 3 == 0).then(|| [row(0, 0), row(0, 2)]);
        selected.into_iter().flatten().chain([row(1, tile.bin() - 1), row(1, tile.bin() + 1)])
    });
    let mut opened = Opened::new(file(3, &rows.collect::<Vec<_>>()));
    let query =
        r#"{"filter": {"size": {"in": [0]}}, "by": ["place"], "select": {"t": {"compare": {"of": "fare"}}}}"#;
    let answer = opened.ask(query).unwrap();
    assert_eq!(answer.rows, 22);
    for (key, test) in answer.keys[0].keys.iter().zip(&answer.values[0].values) {
        assert_eq!(
            test.get("difference").and_then(Json::as_f64),
            tile(key).map(|tile| 1.0 - tile.bin() as f64)
        );
    }
}

#[test]
fn the_bulk_leaves_out_strays() {
    let town = (0..100).map(|step| row(-74.0 + f64::from(step) / 1000.0, 40.7, 16, 0));
    let strays = (0..30).map(|_| row(0.0, 0.0, 16, 0)).chain([row(40.7, -74.0, 16, 0)]);
    let opened = Opened::new(file(16, &town.chain(strays).collect::<Vec<_>>()));
    let sides = |name: &str| -> Vec<f64> {
        let info = opened.cube.info();
        let sides =
            info.get("dimensions").unwrap().items("").unwrap()[0].get(name).unwrap().items("").unwrap();
        sides.iter().map(|side| (side.as_f64().unwrap() * 10.0).round() / 10.0).collect()
    };
    assert_eq!(sides("bulk"), [-74.0, 40.7, -73.9, 40.7]);
    assert_eq!(sides("box"), [-74.0, -74.0, 40.7, 40.7]);
}

#[test]
fn longitudes_wrap() {
    let mut opened = Opened::new(file(10, &[-175.0, 0.0, 175.0].map(|lon| row(lon, 10.0, 10, 0))));
    for (west, east, count) in
        [(170, 190, 2), (-190, -100, 2), (170, -170, 2), (-200, 200, 3), (-180, 180, 3)]
    {
        let answer =
            opened.ask(&format!(r#"{{"filter": {{"place": {{"box": [{west}, -90, {east}, 90]}}}}}}"#));
        assert_eq!(answer.unwrap().values[0].values[0].as_i64(), Some(count), "{west} to {east}");
    }
}

#[test]
fn bad_questions_about_places_are_explained() {
    let mut opened = Opened::new(file(3, &[row(0.0, 0.0, 3, 0)]));
    for (query, message) in [
        (r#"{"filter": {"place": {"from": 1}}}"#, "a place has no ranges; give a `box`"),
        (r#"{"filter": {"place": {"in": [[8, 0]]}}}"#, "expected a tile [x, y] of zoom 3, got [8,0]"),
        (r#"{"filter": {"place": {"box": [0, 9, 1, 2]}}}"#, "south ≤ north"),
        (r#"{"filter": {"place": {"box": [30, -120, 40, -100]}}}"#, "-90 ≤ south"),
        (r#"{"filter": {"place": {"box": [0, 1, 2]}}}"#, "expected [west, south, east, north]"),
        (r#"{"filter": {"size": {"box": [0, 1, 2, 3]}}}"#, "only a place takes a `box`"),
        (r#"{"by": [{"dimension": "place", "zoom": 4}]}"#, "a `zoom` of at most 3"),
        (r#"{"by": [{"dimension": "size", "zoom": 1}]}"#, "coarsened with `width`"),
    ] {
        let found = opened.ask(query).unwrap_err().to_string();
        assert!(found.contains(message), "{found}");
    }
}

#[test]
fn outlines_are_fetched_when_wanted() {
    let ring = |size: f64| vec![[0.0, 0.0], [size, 0.0], [size, -size], [0.0, 0.0]];
    let shapes = vec![
        Shape {
            name: "Île".into(),
            polygons: vec![vec![ring(9.5), ring(0.125)], vec![ring(-80.0)]],
            lines: vec![],
        },
        Shape { lines: vec![vec![[-179.999, 1.0], [180.0, 2.0]]], ..Shape::default() },
    ];
    let mut cells = testing::cells(&dimensions(3), &[], &[(row(0.0, 0.0, 3, 0).0, vec![])]);
    cells.dimensions[0].outlines = shapes.clone();
    let file = pocketcube_cube::write(cells).unwrap();
    let mut cube = Cube::open(&file[..Cube::head_len(&file).unwrap() as usize], None).unwrap();
    assert_eq!(cube.outlines(1), Ok(Outlines::Done(Vec::new())));
    let Ok(Outlines::Need(ranges)) = cube.outlines(0) else { panic!("the outlines are not in the head") };
    cube.supply(ranges[0].start, &file[ranges[0].start as usize..ranges[0].end as usize]).unwrap();
    assert_eq!(cube.outlines(0), Ok(Outlines::Done(shapes)));
}
