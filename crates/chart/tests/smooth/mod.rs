//! Lines and surfaces: their numbers against the engine's and the rows', and pictures of every awkward case.

use plotters::prelude::*;
use pocketcube_chart::{Action, Progress, check_dashboard};
use pocketcube_cube::testing::{self, Row};
use pocketcube_cube::{Cells, Grid, Json, Key, NumberGrid, Query, Schema, TimeUnit};

use super::{Page, number, open, texts};

/// A wave in x with a long tail, a y that follows x, and three shops.
fn rows(count: usize) -> Vec<Row> {
    let mut random = fastrand::Rng::with_seed(9);
    let row = |_| {
        let x = (-12.0 * (1.0 - random.f64()).ln()) as i64;
        let keys = [Key::Bin(x), Key::Bin(x / 4 + random.i64(0..12)), Key::Bin(random.i64(0..60))];
        let [x_key, y, day] = keys.map(|key| if random.u8(..50) == 0 { Key::Missing } else { key });
        let gain = (40.0 * (x as f64 / 6.0).sin()) as i64 + random.i64(-50..50);
        let shop = Key::Text(format!("shop {}", random.u8(..3)).into());
        (vec![x_key, y, day, shop], vec![(random.u8(..9) > 0).then_some(gain)])
    };
    (0..count).map(row).collect()
}

fn cells(rows: &[Row], views: &str) -> Cells {
    let numbers = Grid::Number(NumberGrid { width: 2.into(), min: None, max: None });
    let dimensions = [
        ("x", numbers),
        ("y", numbers),
        ("day", Grid::Time(TimeUnit::Day)),
        ("shop", Grid::Category { top: None }),
    ];
    let cells = testing::cells(&dimensions, &[("gain", Some(0))], rows);
    Cells { dashboard: Some(format!(r#"{{"views": [{views}]}}"#)), ..cells }
}

fn page(rows: &[Row], views: &str) -> Page {
    Page::of(pocketcube_cube::write(cells(rows, views)).unwrap())
}

fn set(page: &mut Page, view: usize, name: &str, value: &str) {
    page.dashboard.set(Some(view), name, &Json::parse(value, name).unwrap()).unwrap();
    page.settle();
}

fn column(page: &Page, view: usize, heading: &str) -> Vec<String> {
    let headings = texts(page.dashboard.table(view, 1).get("columns").unwrap(), |it| it);
    let place = headings.iter().position(|other| other == heading).unwrap_or_else(|| panic!("{headings:?}"));
    page.table(view).into_iter().map(|row| row[place].clone()).collect()
}

fn note(page: &Page, view: usize) -> String {
    page.dashboard.heading(view).get("note").unwrap().name("").unwrap()
}

fn total(page: &Page, view: usize) -> f64 {
    column(page, view, "Rows").iter().map(|rows| number(rows)).sum()
}

#[test]
fn a_view_shows_the_numbers_of_the_same_query() {
    let rows = rows(4000);
    let cases = [
        (r#""line": "x", "width": 2"#, r#"["x"]"#, "linear", r#""auto""#),
        (r#""line": "x", "width": 4"#, r#"[{"dimension": "x", "width": 4}]"#, "robust", "25"),
        (r#""line": "day""#, r#"["day"]"#, "mean", r#""adaptive""#),
        (r#""surface": ["x", "y"], "x_width": 2"#, r#"["x", "y"]"#, "linear", "[14, 9]"),
    ];
    for ((view, by, method, bandwidth), show) in
        cases.into_iter().flat_map(|it| [(it, r#""count""#), (it, r#"{"mean": "gain"}"#)])
    {
        let mut page = page(
            &rows,
            &format!(
                r#"{{{view}, "show": {show}, "peel": 0.98, "smooth": "{method}", "bandwidth": {bandwidth}}}"#
            ),
        );
        let filter = r#""filter": {"shop": {"in": ["shop 1", "shop 2"]}}"#;
        page.dashboard.restore(&format!("{{{filter}}}")).unwrap();
        page.settle();
        let smooth = format!(r#""smooth": {{"method": "{method}", "bandwidth": {bandwidth}}}"#);
        let query = Query::parse(&format!(
            r#"{{{filter}, "by": {by}, "select": {{"v": {show}}}, "peel": 0.98, {smooth}}}"#
        ));
        let answer = page.cube.answer(&query.unwrap(), &mut &page.file[..]).unwrap();
        let is_ordinary = |row: &usize| answer.keys.iter().all(|column| column.keys[*row] != Key::Missing);
        let least = if show.contains("count") { 0.0 } else { f64::MIN };
        let mut theirs: Vec<f64> = (0..answer.rows)
            .filter(is_ordinary)
            .filter_map(|row| Some(answer.values[0].values[row].as_f64()?.max(least)))
            .collect();
        let mut ours: Vec<f64> =
            column(&page, 0, "Smoothed").iter().map(|it| number(it)).filter(|it| !it.is_nan()).collect();
        ours.sort_by(f64::total_cmp);
        theirs.sort_by(f64::total_cmp);
        assert!(ours.len() > 20 && ours.len() == theirs.len(), "{view} {show}");
        assert!(
            ours.iter().zip(&theirs).all(|(a, b)| (a - b).abs() <= 6e-4 * b.abs() + 1e-9),
            "{view} {show}"
        );
        let peeled =
            answer.reports.iter().find(|(name, _)| *name == "peeled_rows").unwrap().1.as_f64().unwrap();
        let said =
            number(note(&page, 0).strip_prefix("Peeling leaves out ").unwrap().split(' ').next().unwrap());
        assert!(peeled > 0.0 && (said == peeled || said > peeled && answer.keys.len() == 2));
    }
}

#[test]
fn the_peeled_and_the_kept_make_up_all_rows() {
    let mut page =
        page(&rows(3000), r#"{"surface": ["x", "y"], "peel": 0.9, "smooth": "mean", "split": "shop"}"#);
    let kept = total(&page, 0);
    set(&mut page, 0, "peeled", "true");
    assert!((2680.0..2750.0).contains(&kept) && kept + total(&page, 0) == 3000.0);
    assert!(note(&page, 0).starts_with(&format!("Only the {} rows", 3000.0 - kept)));
}

#[test]
fn a_raw_ribbon_and_bands_are_the_rows_own() {
    let rows = rows(3000);
    let page = page(
        &rows,
        r#"{"line": "x", "width": 10, "show": {"mean": "gain"}}, {"line": "x", "width": 10, "show": {"median": "y"}}"#,
    );
    let first = || rows.iter().filter(|(keys, _)| matches!(keys[0], Key::Bin(0..5)));
    let gains: Vec<f64> = first().filter_map(|(_, values)| Some(values[0]? as f64)).collect();
    let (n, mean) = (gains.len() as f64, gains.iter().sum::<f64>() / gains.len() as f64);
    let error = (gains.iter().map(|gain| (gain - mean).powi(2)).sum::<f64>() / (n - 1.0) / n).sqrt();
    assert!((number(&column(&page, 0, "Standard error")[0]) / error - 1.0).abs() < 0.005);

    let mut ys: Vec<i64> =
        first().filter_map(|(keys, _)| if let Key::Bin(y) = keys[1] { Some(2 * y) } else { None }).collect();
    ys.sort_unstable();
    let shown = ["Median of y", "25% to 75%", "5% to 95%"]
        .map(|heading| column(&page, 1, heading)[0].clone())
        .join(" to ");
    for (text, p) in shown.split(" to ").zip([0.5, 0.25, 0.75, 0.05, 0.95]) {
        let edge = ys[(p * ys.len() as f64).ceil() as usize - 1] as f64;
        assert!((edge..=edge + 2.0).contains(&number(text.strip_prefix('≈').unwrap())), "{shown}");
    }
}

#[test]
fn a_smoothed_ribbon_holds_a_flat_truth_about_as_often_as_it_says() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut row = || {
        (
            vec![Key::Bin(random.i64(0..2000)), Key::Bin(0), Key::Bin(0), Key::Missing],
            vec![Some(random.i64(-50..=50))],
        )
    };
    let rows: Vec<Row> = (0..5000).map(|_| row()).collect();
    let page = page(
        &rows,
        r#"{"line": "x", "width": 2, "show": {"mean": "gain"}, "smooth": "linear", "bandwidth": 8}"#,
    );
    let [values, errors] = ["Smoothed", "Standard error"].map(|heading| column(&page, 0, heading));
    let held = values
        .iter()
        .zip(&errors)
        .filter(|(value, error)| number(value).abs() < 1.96 * number(error))
        .count();
    assert!((0.91..0.98).contains(&(held as f64 / values.len() as f64)), "{held} of {}", values.len());
}

#[test]
fn every_chart_of_numbers_is_rebinned_and_that_is_saved() {
    let rows = rows(2000);
    let mut page = page(&rows, r#""x", "day", {"heatmap": ["x", "shop"]}"#);
    for (view, name, value) in [(0, "width", r#""20""#), (1, "width", r#""week""#), (2, "x_width", "40")] {
        set(&mut page, view, name, value);
    }
    let under = |bins: i64| rows.iter().filter(|(keys, _)| keys[0] < Key::Bin(bins)).count() as f64;
    assert_eq!((page.table(0)[0][0].as_str(), number(&page.table(0)[0][1])), ("0 to <20", under(10)));
    assert_eq!(page.table(1).len(), 10);
    assert_eq!(
        page.table(2).iter().filter(|row| row[0] == "0 to <40").map(|row| number(&row[2])).sum::<f64>(),
        under(20)
    );
    assert_eq!(page.saved(), r#"{"views":{"0":{"width":20},"1":{"width":"week"},"2":{"x_width":40}}}"#);
    assert!(
        page.dashboard.set(Some(0), "width", &3_i64.into()).unwrap_err().to_string().contains("whole number")
    );
}

#[test]
fn a_histogram_gives_way_to_a_line_and_comes_back() {
    let mut page = page(&rows(2000), r#""x", "shop", {"heatmap": ["x", "shop"]}"#);
    let (plain, states) =
        (page.table(0), [0, 1, 2].map(|view| page.dashboard.heading(view).get("smoothed").cloned()));
    assert_eq!(states, [Json::Bool(false), Json::Null, Json::Null].map(Some));
    set(&mut page, 0, "smoothed", "true");
    set(&mut page, 0, "x_bandwidth", "12");
    set(&mut page, 0, "split", r#""shop""#);
    let (saved, smoothed) = (page.saved(), page.table(0));
    assert_eq!(
        saved,
        r#"{"views":{"0":{"smoothed":{"line":"x","smooth":"linear","bandwidth":12,"split":"shop"}}}}"#
    );
    page.dashboard.restore("{}").unwrap();
    page.settle();
    assert_eq!(page.table(0), plain);
    page.dashboard.restore(&saved).unwrap();
    page.settle();
    assert_eq!(page.table(0), smoothed);

    // The second of two panes across. Its brush filters the others, and not itself.
    page.drag(0, [380.0, 100.0], [450.0, 100.0]);
    assert!(
        page.saved().starts_with(r#"{"filter":{"x":{"from":"#)
            && page.table(0) == smoothed
            && total(&page, 1) < 2000.0
    );
    page.act(0, &[(Action::Step([0, 10]), [0.0; 2])], false);
    assert!(page.draw(0).1.get("tooltip").unwrap().to_string().contains("shop 2"));
    for bad in [
        r#"{"0": {"smoothed": {"bars": "shop"}}}"#,
        r#"{"0": {"smoothed": {"latent": "x"}}}"#,
        r#"{"1": {"smoothed": true}}"#,
    ] {
        assert!(page.dashboard.restore(&format!(r#"{{"views": {bad}}}"#)).is_err(), "{bad}");
    }
}

#[test]
fn a_search_runs_in_slices_and_a_brush_does_not_wait_for_it() {
    let mut page = page(&rows(3000), r#"{"surface": ["x", "day"], "x_width": 2, "smooth": "robust"}"#);
    page.dashboard.restore(r#"{"filter": {"shop": {"in": ["shop 0"]}}}"#).unwrap();
    let (mut steps, mut shown_at) = (0, None);
    while page.dashboard.advance(&mut page.cube) != Progress::Done {
        steps += 1;
        shown_at = shown_at.or_else(|| (total(&page, 0) < 3000.0).then_some(steps));
    }
    assert!(steps > 20 && shown_at.unwrap() < steps / 2, "{shown_at:?} of {steps}");
}

#[test]
fn an_estimate_says_so_in_every_number() {
    let views = r#"{"line": "x", "smooth": "mean", "show": {"mean": "gain"}}, {"surface": ["x", "y"], "uncertainty": "opacity", "peel": 0.9}"#;
    let mut page = Page::of(testing::budgeted(cells(&rows(20_000), views), 14_000));
    page.dashboard
        .restore(
            r#"{"filter": {"day": {"from": "1970-01-05", "to": "1970-02-01"}, "shop": {"in": ["shop 0"]}}}"#,
        )
        .unwrap();
    page.settle();
    for view in 0..2 {
        assert_ne!(page.dashboard.heading(view).get("badge"), Some(&Json::Null));
        assert!(
            page.table(view)[0][1 + view..].iter().all(|text| text.starts_with('≈')),
            "{:?}",
            page.table(view)[0]
        );
        assert!(column(&page, view, "90% interval")[0].contains(" to "));
    }
    assert!(note(&page, 1).starts_with("Peeling leaves out ≈"));
}

#[test]
fn any_settings_draw_any_table() {
    let one = (vec![Key::Bin(3), Key::Bin(-4), Key::Bin(0), Key::Other], vec![Some(-5)]);
    let blank = (vec![Key::Missing; 4], vec![None]);
    let choices: [(&str, &[&str]); 10] = [
        (
            "show",
            &[
                r#""count""#,
                r#"{"sum": "gain"}"#,
                r#"{"mean": "gain"}"#,
                r#"{"sd": "gain"}"#,
                r#"{"median": "y"}"#,
            ],
        ),
        ("smooth", &[r#""none""#, r#""mean""#, r#""linear""#, r#""robust""#]),
        ("bandwidth", &[r#""auto""#, r#""adaptive""#, "2", "1e300"]),
        ("peel", &["1", "0.9", "0.001"]),
        ("peeled", &["true", "false"]),
        ("lambda", &["0", "0.3", "2"]),
        ("axis_lambda", &["0", "1"]),
        ("split", &[r#""""#, r#""shop""#]),
        ("contours", &["true", "false"]),
        ("uncertainty", &[r#""none""#, r#""opacity""#, r#""contours""#]),
    ];
    let mut random = fastrand::Rng::with_seed(4);
    for rows in [vec![], vec![one.clone()], vec![one; 3], vec![blank], rows(2), rows(12)] {
        let mut page = page(&rows, r#"{"line": "x"}, {"surface": ["x", "day"], "x_width": 2}"#);
        for _ in 0..120 {
            let view = random.usize(0..2);
            let (name, values) = choices[random.usize(..8 + 2 * view)];
            set(&mut page, view, name, values[random.usize(..values.len())]);
            page.act(view, &[(Action::Move, [random.f64() * 644.0, random.f64() * 300.0])], false);
            let ((scene, around), mut svg) = (page.draw(view), String::new());
            scene
                .paint(
                    &SVGBackend::with_string(&mut svg, (644, 900)).into_drawing_area(),
                    1.0,
                    "sans",
                    &mut |_| (),
                )
                .unwrap();
            let said = [
                svg,
                around.to_string(),
                page.dashboard.heading(view).to_string(),
                format!("{:?}", page.table(view)),
            ]
            .concat();
            assert!(!said.contains("NaN") && !said.contains("inf"), "{} {said}", page.saved());
            assert!(!rows.is_empty() || around.get("message") == Some(&"No rows".into()));
        }
    }
}

#[test]
fn a_bad_entry_is_told_the_cause() {
    let cube = open(&pocketcube_cube::write(cells(&rows(50), r#""x""#)).unwrap());
    let cases = [
        (r#""line": "shop""#, "line: expected a dimension of numbers or times"),
        (r#""surface": ["x", "x"]"#, "a list of two different dimensions"),
        (r#""line": "x", "bandwidth": 0"#, "at least one bin of x, which is 2, got 0"),
        (r#""line": "x", "width": 10, "bandwidth": 6"#, "which is 10, got 6"),
        (r#""line": "x", "peel": 0"#, "peel: expected a share above 0 and at most 1"),
        (r#""line": "x", "lambda": -1"#, "lambda: expected a number from 0 to 2"),
        (r#""line": "x", "smooth": "loess""#, r#"expected "none", "mean", "linear" or "robust""#),
        (r#""line": "x", "split": "y""#, "split: expected another dimension, of categories"),
        (r#""line": "x", "show": {"median": "day"}"#, "show.median: expected a dimension of numbers"),
        (r#""line": "x", "contours": true"#, r#"unknown key "contours""#),
    ];
    for (entry, cause) in cases {
        let schema =
            Schema { dashboard: Some(format!(r#"{{"views": [{{{entry}}}]}}"#)), ..cube.schema().clone() };
        let message = check_dashboard(&schema).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
