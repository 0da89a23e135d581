//! Maps, and the models in the cells of maps and heatmaps.

use plotters::prelude::{IntoDrawingArea, SVGBackend};
use pocketcube_chart::{Action, Bitmap, Colour, check_dashboard};
use pocketcube_cube::testing::{self, Row};
use pocketcube_cube::{Cube, Grid, Json, Key, NumberGrid, Shape, Tile};

use super::{Page, number};

const ZOOM: u8 = 20;

fn file(rows: &[Row], view: &str, outlines: Vec<Shape>) -> Vec<u8> {
    let numbers = Grid::Number(NumberGrid { width: 1.into(), min: None, max: None });
    let dimensions = [("x", numbers), ("y", numbers), ("place", Grid::Place { zoom: ZOOM })];
    let mut cells = testing::cells(&dimensions, &["a", "b", "c"].map(|name| (name, Some(3))), rows);
    cells.dashboard = Some(format!(r#"{{"views": [{view}]}}"#));
    cells.dimensions[2].outlines = outlines;
    pocketcube_cube::write(cells).unwrap()
}

fn page(rows: &[Row], view: &str) -> Page {
    let mut page = Page::of(file(rows, view, Vec::new()));
    // A map learns its size by being drawn.
    page.settle();
    page
}

fn row([x, y]: [i64; 2], [lon, lat]: [f64; 2], values: [f64; 3]) -> Row {
    let keys = vec![Key::Bin(x), Key::Bin(y), Key::Bin(Tile::at(lon, lat, ZOOM).bin())];
    (keys, values.map(|value| Some((value * 1000.0).round() as i64)).into())
}

fn normal(random: &mut fastrand::Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

fn known_variances([x, y]: [f64; 2]) -> [f64; 3] {
    [x + 1.0, y + 1.0, 5.0 - (x - y).abs()]
}

/// After the synthetic table of Gaussian Cubes: in each cell, independent measures with known variances.
fn synthetic() -> Vec<Row> {
    let mut random = fastrand::Rng::with_seed(1);
    let make = |index: i64| {
        let cell = [index % 4, index / 4 % 4];
        row(
            cell,
            [0.0; 2],
            known_variances(cell.map(|at| at as f64)).map(|it| it.sqrt() * normal(&mut random)),
        )
    };
    (0..32_000).map(make).collect()
}

/// The number that a bin's name starts with.
fn edge(name: &str) -> f64 {
    number(name.split(' ').next().unwrap())
}

fn covariance(rows: &[&Row], a: usize, b: usize) -> f64 {
    let value = |row: &Row, measure: usize| row.1[measure].unwrap() as f64 / 1000.0;
    let mean = |measure| rows.iter().map(|row| value(row, measure)).sum::<f64>() / rows.len() as f64;
    let [from_a, from_b] = [a, b].map(mean);
    rows.iter().map(|row| (value(row, a) - from_a) * (value(row, b) - from_b)).sum::<f64>()
        / (rows.len() - 1) as f64
}

#[test]
fn a_heatmap_recovers_known_variances() {
    let mut page = page(&synthetic(), r#"{"heatmap": ["x", "y"], "color": "var"}"#);
    for mode in ["var", "pca"] {
        page.dashboard.set(Some(0), "color", &mode.into()).unwrap();
        page.settle();
        assert_eq!(page.table(0).len(), 16);
        for line in page.table(0) {
            let mut known = known_variances([edge(&line[0]), edge(&line[1])]);
            if mode == "pca" {
                known.sort_by(|a, b| b.total_cmp(a));
            }
            // Four standard errors of the variance of 2,000 rows.
            let is_near = |(text, known): (&String, f64)| (number(text) / known - 1.0).abs() < 0.13;
            assert!(line[5..8].iter().zip(known).all(is_near), "{mode}: {line:?}");
        }
    }
}

/// The pixel at a point of the image of the view's cells.
fn pixel(page: &mut Page, [x, y]: [i32; 2]) -> Colour {
    let (mut svg, mut found) = (String::new(), [0; 4]);
    let mut look = |image: &Bitmap| {
        if image.pixels.len() > 10_000 {
            found = image.pixels[((y - image.top) * image.width as i32 + x - image.left) as usize];
        }
    };
    let area = SVGBackend::with_string(&mut svg, (644, 300)).into_drawing_area();
    page.draw(0).0.paint(&area, 1.0, "sans-serif", &mut look).unwrap();
    found
}

#[test]
fn each_variance_has_its_own_channel() {
    let mut page = page(&synthetic(), r#"{"heatmap": ["x", "y"], "color": "var"}"#);
    let corners = [[600, 250], [100, 100], [100, 250]].map(|at| pixel(&mut page, at));
    for (channel, colour) in corners.iter().enumerate() {
        assert!(
            (0..3).all(|other| if other == channel { colour[other] > 200 } else { colour[other] < 80 }),
            "{colour:?}"
        );
    }
}

#[test]
fn lines_are_those_of_the_selected_rows_that_have_both_values() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut make = |index| {
        let (cell, a) = ([random.i64(0..3), random.i64(0..3)], normal(&mut random));
        let values = [a, a * (cell[0] - 1) as f64 + normal(&mut random), 0.0];
        let mut row = row(cell, [random.f64() * 20.0 - 10.0, 50.0], values);
        row.1[0] = row.1[0].filter(|_| index % 7 > 0);
        row
    };
    let rows: Vec<Row> = (0..900).map(&mut make).collect();
    let mut page = page(&rows, r#"{"heatmap": ["x", "y"], "of": "b", "on": "a"}"#);
    let is_east = |row: &Row| matches!(row.0[2], Key::Bin(bin) if Tile::from_bin(bin).centre(ZOOM)[0] > 0.0);
    for mode in ["slope", "r2", "corr"] {
        let saved = format!(
            r#"{{"filter":{{"place":{{"box":[0,40,20,60]}}}},"views":{{"0":{{"color":"{mode}"}}}}}}"#
        );
        page.dashboard.restore(&saved).unwrap();
        page.settle();
        assert_eq!(page.table(0).len(), 9);
        for line in page.table(0) {
            let cell = [0, 1].map(|way| Key::Bin(edge(&line[way]) as i64));
            let within: Vec<&Row> =
                rows.iter().filter(|row| row.0[..2] == cell && is_east(row) && row.1[0].is_some()).collect();
            let [aa, ab, bb] = [(0, 0), (0, 1), (1, 1)].map(|(a, b)| covariance(&within, a, b));
            let expected = match mode {
                "slope" => ab / aa,
                "r2" => ab * ab / aa / bb,
                _ => ab / (aa * bb).sqrt(),
            };
            assert_eq!(number(&line[4]), within.len() as f64);
            assert!((number(&line[5]) / expected - 1.0).abs() < 1e-4, "{mode}: {line:?}, not {expected}");
        }
    }
}

#[test]
fn no_fit_has_a_reason_and_looks_like_neither_zero_nor_nothing() {
    let at = |x, a, b| row([x, 0], [0.0; 2], [a, b, 0.0]);
    let mut rows: Vec<Row> = (0..30).map(|b| at(0, 1.0, b.into())).collect();
    rows.extend([at(1, 1.0, 2.0), at(1, 2.0, 3.0), at(3, 1.0, 5.0), at(3, 2.0, 5.0), at(3, 4.0, 5.0)]);
    let mut page = page(&rows, r#"{"heatmap": ["x", "y"], "color": "slope"}"#);
    let said: Vec<_> = page.table(0).iter().map(|line| line[5..].join("|")).collect();
    assert_eq!(said, ["0|", "–|too few rows: at least 3 are needed", "–|b is constant"]);
    let inked = |x: i32| (x..x + 8).filter(|x| pixel(&mut page, [*x, 150])[3] > 0).count();
    assert_eq!([100, 250, 400, 550].map(inked), [8, 2, 0, 2]);
}

#[test]
fn a_click_shows_the_sine_of_each_cells_angle_to_that_cell() {
    // In cell x the rows spread most along a line at 0.3 x radians in the plane of a and b, and least along c.
    let mut rows = Vec::new();
    for x in 0..4 {
        let (sin, cos) = (0.3 * x as f64).sin_cos();
        let axes = [[90.0 * cos, 90.0 * sin, 0.0], [-30.0 * sin, 30.0 * cos, 0.0], [0.0, 0.0, 9.0]];
        rows.extend(
            axes.iter()
                .flat_map(|axis| [1.0, -1.0].map(|sign| row([x, 0], [0.0; 2], axis.map(|it| it * sign)))),
        );
    }
    let mut page = page(&rows, r#"{"heatmap": ["x", "y"], "color": "pca"}"#);
    let variances = page.table(0);
    page.act(0, &[(Action::Press, [250.0, 150.0]), (Action::Release, [250.0, 150.0])], false);
    let saved = page.saved();
    assert_eq!(saved, r#"{"views":{"0":{"compare":{"x":{"from":1,"to":2},"y":{"from":0,"to":1}}}}}"#);
    let are_near = |page: &Page, angles: [f64; 4]| {
        page.table(0).iter().zip(angles).all(|(line, angle)| (number(&line[5]) - angle.sin()).abs() < 1e-4)
    };
    assert!(are_near(&page, [0.3, 0.0, 0.3, 0.6]));
    page.dashboard.set(Some(0), "subspace", &"2".into()).unwrap();
    assert!(are_near(&page, [0.0; 4]));
    page.act(0, &[(Action::Clear, [0.0; 2])], false);
    assert_eq!(page.table(0), variances);
    page.dashboard.restore(&saved).unwrap();
    page.settle();
    assert!(are_near(&page, [0.3, 0.0, 0.3, 0.6]));
}

#[test]
fn a_heatmap_has_as_many_bins_as_its_spec_asks_for() {
    let rows: Vec<Row> = (0..1024).map(|at| row([at, at], [0.0; 2], [0.0; 3])).collect();
    assert_eq!(page(&rows, r#"{"heatmap": ["x", "y"], "bins": 128}"#).table(0).len(), 128);
}

#[test]
fn random_gestures_on_a_map_give_the_numbers_of_a_scan_and_survive_the_url() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut make = |index| {
        let mut row = row([0; 2], [normal(&mut random) - 70.0, normal(&mut random) - 30.0], [0.0; 3]);
        if index % 50 == 0 {
            row.0[2] = Key::Missing;
        }
        row
    };
    let rows: Vec<Row> = (0..3000).map(&mut make).collect();
    let tiles = || {
        rows.iter()
            .filter_map(|row| if let Key::Bin(bin) = row.0[2] { Some(Tile::from_bin(bin)) } else { None })
    };
    let [mut page, mut other] = [(); 2].map(|()| page(&rows, r#"{"map": "place", "drag": "select"}"#));
    let (mut zooms, mut partial) = (Vec::new(), 0);
    for _ in 0..60 {
        let [from, to] = [(); 2].map(|()| [random.f64() * 700.0 - 20.0, random.f64() * 300.0]);
        match random.u8(..8) {
            0..3 => page.drag(0, from, to),
            3 => page.act(0, &[(Action::Press, from), (Action::Release, from)], true),
            4 => page.act(0, &[(Action::Step([1, -1]), from)], random.bool()),
            5 => page.act(0, &[(Action::Step([-99, 0]), from), (Action::Clear, from)], false),
            _ => page.dashboard.zoom(
                0,
                0.2 + 4.0 * random.f64().powi(2),
                Some([from.map(|at| at / 4.0 + 140.0); 2]),
            ),
        }
        page.settle();
        for line in page.table(0).iter().take(10) {
            let expected = match line[1].split('/').filter_map(|part| part.parse().ok()).collect::<Vec<u32>>()
                [..]
            {
                [zoom, x, y] => {
                    zooms.push(zoom);
                    tiles()
                        .filter(|tile| [tile.x, tile.y].map(|at| at >> (u32::from(ZOOM) - zoom)) == [x, y])
                        .count()
                }
                _ => 60,
            };
            assert_eq!(number(&line[2]), expected as f64, "{line:?}");
        }
        if let Some(clauses) = page.dashboard.save().get("filter").and_then(|filter| filter.get("place")) {
            let clauses = clauses.items("").unwrap_or(std::slice::from_ref(clauses));
            let holds = |clause: &Json, [lon, lat]: [f64; 2]| {
                let side = |index: usize| clause.get("box")?.items("").unwrap()[index].as_f64();
                (side(0)..side(2)).contains(&Some(lon)) && (side(1)..side(3)).contains(&Some(lat))
            };
            let boxed =
                tiles().filter(|tile| clauses.iter().any(|clause| holds(clause, tile.centre(ZOOM)))).count();
            let expected = boxed + 60 * clauses.iter().filter(|clause| clause.get("in").is_some()).count();
            assert_eq!(
                number(page.dashboard.summary().get("selected").unwrap().as_str().unwrap()),
                expected as f64
            );
            partial += usize::from(boxed > 0);
        }
        other.dashboard.restore(&page.saved()).unwrap();
        assert_eq!(other.dashboard.save().get("filter"), page.dashboard.save().get("filter"));
    }
    assert!(
        partial > 10 && zooms.iter().max().unwrap() - zooms.iter().min().unwrap() >= 2,
        "{partial} {zooms:?}"
    );
}

#[test]
fn a_map_asks_for_the_worlds_borders_only_if_its_cube_has_no_outlines() {
    let rows = [[0.0, 0.5], [10.0, 5.0]].map(|at| row([0; 2], at, [0.0; 3]));
    let meridian = Shape { lines: vec![vec![[5.0, -80.0], [5.0, 80.0]]], ..Shape::default() };
    for outlines in [vec![meridian], Vec::new()] {
        let has_own = !outlines.is_empty();
        let mut page = Page::of(file(&rows, r#"{"map": "place"}"#, outlines));
        assert_eq!(page.draw(0).1.get("lacksBorders"), Some(&Json::Bool(!has_own)));
        assert_eq!((320..324).any(|x| pixel(&mut page, [x, 150])[3] > 0), has_own);
    }
}

#[test]
fn maps_of_no_position_or_of_one_draw_and_take_gestures() {
    let nowhere = (vec![Key::Missing; 3], vec![None; 3]);
    for rows in [Vec::new(), vec![nowhere], vec![row([0; 2], [180.0, 90.0], [0.0; 3])]] {
        for mode in ["show", "slope", "var", "pca"] {
            let mut page = page(&rows, &format!(r#"{{"map": "place", "color": "{mode}"}}"#));
            assert_eq!(page.table(0).len(), rows.len());
            for factor in [1e-300, 1e300, f64::NAN] {
                page.act(0, &[(Action::Step([99, 0]), [0.0; 2]), (Action::Choose, [0.0; 2])], false);
                page.dashboard.zoom(0, factor, None);
                page.drag(0, [50.0, 60.0], [6000.0, -2500.0]);
                page.act(0, &[(Action::Step([1, 1]), [0.0; 2]), (Action::Choose, [0.0; 2])], true);
                page.dashboard.restore(&page.saved()).unwrap();
            }
        }
    }
}

#[test]
fn bad_keys_are_refused_with_their_cause() {
    for (view, cause) in [
        (r#"{"map": "x"}"#, "expected a dimension with `lon` and `lat`"),
        (r#"{"map": "place", "colour": "pca"}"#, r#"did you mean "color"?"#),
        (r#"{"map": "place", "color": "slop"}"#, r#"did you mean "slope"?"#),
        (r#"{"map": "place", "of": "b", "on": "b"}"#, "another measure"),
        (r#"{"map": "place", "bounds": [5, 0, 1, 9]}"#, "west < east"),
        (r#"{"heatmap": ["x", "y"], "measures": ["a", "a"]}"#, "different measures"),
        (r#"{"heatmap": ["x", "y"], "subspace": 3}"#, "one less than the number of measures"),
        (r#"{"heatmap": ["x", "y"], "bins": 5000}"#, "from 2 to 1000"),
        (r#"{"heatmap": ["x", "place"]}"#, "only a map can show"),
    ] {
        let cube = Cube::open(&file(&[], view, Vec::new()), None).unwrap();
        let error = check_dashboard(cube.schema()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
