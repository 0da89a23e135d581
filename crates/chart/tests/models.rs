//! The views of models, driven as the page drives them, and checked against plain sums over the rows.

use pocketcube_chart::{Action, Dashboard, Frame, Input, Progress, Theme, check_dashboard};
use pocketcube_cube::testing::{self, Row};
use pocketcube_cube::{Cube, Grid, Json, Key, NumberGrid, TimePart};

const VIEWS: &str = r#"{"views": [
    {"regression": "gain", "x": "minute"},
    {"pca": ["gain", "minute", "noise"]},
    {"tests": "compare", "measure": "gain"},
    {"scatter": ["minute", "gain"]}
]}"#;
const REGRESSION: usize = 0;
const PCA: usize = 1;
const TESTS: usize = 2;
const SCATTER: usize = 3;

/// `gain` rises through the morning and falls in the evening, and is sometimes missing. `flat` is constant.
fn rows(count: usize) -> Vec<Row> {
    let mut random = fastrand::Rng::with_seed(5);
    let row = |_| {
        let (minute, shop, noise) = (random.i64(0..1440), random.i64(0..30), random.i64(-50..50));
        let gain = 720 - (minute - 720).abs() + shop * 3 + noise + random.i64(-99..99);
        let keys =
            vec![Key::Bin(gain / 100), Key::Text(format!("shop {shop}").into()), Key::Bin(minute / 60)];
        (keys, vec![(random.u8(..10) > 0).then_some(gain), Some(minute), Some(noise), Some(7)])
    };
    (0..count).map(row).collect()
}

fn open(rows: &[Row], dashboard: Option<&str>) -> Cube {
    let dimensions = [
        ("gain", Grid::Number(NumberGrid { width: 100.into(), min: None, max: None })),
        ("shop", Grid::Category { top: None }),
        ("hour", Grid::Part(TimePart::Hour)),
    ];
    let mut cells =
        testing::cells(&dimensions, &["gain", "minute", "noise", "flat"].map(|name| (name, Some(0))), rows);
    cells.dashboard = dashboard.map(str::to_owned);
    Cube::open(&pocketcube_cube::write(cells).unwrap(), None).unwrap()
}

struct Page {
    cube: Cube,
    dashboard: Dashboard,
}

fn texts(list: &Json) -> Vec<String> {
    list.items("").unwrap().iter().map(|item| item.name("").unwrap()).collect()
}

fn number(text: &str) -> f64 {
    text.replace(',', "").replace('−', "-").parse().unwrap()
}

#[track_caller]
fn assert_near(text: &str, expected: f64) {
    assert!((number(text) - expected).abs() <= 6e-4 * expected.abs(), "{text} for {expected}");
}

impl Page {
    fn new(rows: &[Row]) -> Self {
        let cube = open(rows, Some(VIEWS));
        let mut page = Self { dashboard: Dashboard::new(cube.schema()).unwrap(), cube };
        page.settle();
        page
    }

    fn settle(&mut self) {
        while self.dashboard.advance(&mut self.cube) != Progress::Done {}
    }

    fn restore(&mut self, saved: &str) {
        self.dashboard.restore(saved).unwrap();
        self.settle();
    }

    fn select_hours(&mut self, from: i64, to: i64) {
        self.restore(&format!(r#"{{"filter": {{"hour": {{"from": {from}, "to": {to}}}}}}}"#));
    }

    fn set(&mut self, view: usize, name: &str, value: &str) {
        self.dashboard.set(Some(view), name, &Json::parse(value, "").unwrap()).unwrap();
        self.settle();
    }

    fn draw(&mut self, view: usize, width_px: f64) -> Json {
        let measure = |text: &str, size: f64| text.chars().count() as f64 * size * 0.6;
        let frame = Frame {
            width_px,
            height_px: 200.0,
            scroll_px: [0.0; 2],
            theme: &Theme::LIGHT,
            measure: &measure,
        };
        let around = self.dashboard.draw(view, &frame).1;
        assert_eq!(around.get("failure"), Some(&Json::Null));
        around
    }

    fn message(&mut self, view: usize) -> String {
        self.draw(view, 300.0).get("message").unwrap().as_str().unwrap_or_default().to_owned()
    }

    fn fact(&self, view: usize, label: &str) -> String {
        let heading = self.dashboard.heading(view);
        let mut facts = heading.get("facts").unwrap().items("").unwrap().iter().map(texts);
        facts.find(|fact| fact[0] == label).unwrap().remove(1)
    }

    fn table(&self, view: usize, table: usize) -> Vec<Vec<String>> {
        let tables = self.dashboard.table(view, usize::MAX);
        tables.items("").unwrap()[table].get("rows").unwrap().items("").unwrap().iter().map(texts).collect()
    }
}

/// The gains and the minutes of the rows that have both, in some hours.
fn pairs(rows: &[Row], hours: impl Fn(i64) -> bool) -> (Vec<f64>, Vec<f64>) {
    let pairs = rows.iter().filter_map(|(_, values)| values[0].zip(values[1]));
    pairs.filter(|(_, minute)| hours(minute / 60)).map(|(gain, minute)| (gain as f64, minute as f64)).unzip()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn comoment(a: &[f64], b: &[f64]) -> f64 {
    let (mean_a, mean_b) = (mean(a), mean(b));
    a.iter().zip(b).map(|(a, b)| (a - mean_a) * (b - mean_b)).sum()
}

#[test]
fn a_regression_is_that_of_the_selected_rows_and_its_ridge_needs_no_query() {
    let rows = rows(2000);
    let mut page = Page::new(&rows);
    page.select_hours(2, 11);
    let (y, x) = pairs(&rows, |hour| (2..11).contains(&hour));
    let slope = comoment(&x, &y) / comoment(&x, &x);
    assert_near(&page.table(REGRESSION, 0)[1][1], slope);
    assert_near(&page.fact(REGRESSION, "R²"), slope * comoment(&x, &y) / comoment(&y, &y));

    // No dimension is named `minute`, and the hours follow it.
    let bins = page.table(REGRESSION, 1);
    assert_eq!((bins.len(), bins[0][0].as_str()), (9, "02:00 to 02:59"));
    let (first_y, first_x) = pairs(&rows, |hour| hour == 2);
    assert_near(&bins[0][3], mean(&first_y));
    assert_near(&bins[0][4], mean(&y) + slope * (mean(&first_x) - mean(&x)));

    page.dashboard.set(Some(REGRESSION), "ridge", &1e7.into()).unwrap();
    assert!(!page.dashboard.is_pending());
    assert_near(&page.table(REGRESSION, 0)[1][1], comoment(&x, &y) / (comoment(&x, &x) + 1e7));
}

#[test]
fn components_keep_their_signs_as_a_brush_moves() {
    let input = |action| Input { action, at: [0.0; 2], extend: false, command: true, touch: false };
    let cube = open(&rows(4000), Some(r#"{"views": ["hour", {"pca": ["gain", "minute"], "scale": false}]}"#));
    let mut page = Page { dashboard: Dashboard::new(cube.schema()).unwrap(), cube };
    page.select_hours(0, 6);
    let (mut earlier, mut largest_was_negative) = (vec![0.0; 2], false);
    for _ in 0..18 {
        page.draw(0, 600.0);
        page.dashboard.input(0, &input(Action::Step([1, 0])));
        page.settle();
        let first: Vec<f64> = page.table(1, 1).iter().map(|row| number(&row[1])).collect();
        assert!(first[0] * earlier[0] + first[1] * earlier[1] >= 0.0);
        largest_was_negative |= first[0] + first[1] < 0.0;
        earlier = first;
    }
    assert!(largest_was_negative, "the engine's own rule for signs would have done");
}

#[test]
fn the_selection_is_compared_with_the_rest_and_then_with_the_pinned_one() {
    let rows = rows(2000);
    let mut page = Page::new(&rows);
    assert!(page.message(TESTS).starts_with("Select some rows"));
    let welch = |a: &[f64], b: &[f64]| {
        let variance = |v: &[f64]| comoment(v, v) / (v.len() * (v.len() - 1)) as f64;
        (mean(a) - mean(b)) / (variance(a) + variance(b)).sqrt()
    };
    let gains = |hours: &dyn Fn(i64) -> bool| pairs(&rows, hours).0;
    page.select_hours(0, 4);
    assert_near(&page.fact(TESTS, "Welch’s t"), welch(&gains(&|hour| hour < 4), &gains(&|hour| hour >= 4)));
    page.set(TESTS, "pin", "true");
    assert!(page.message(TESTS).starts_with("Pinned"));
    page.restore(&page.dashboard.save().to_string().replacen(r#"0,"to":4"#, r#"20,"to":24"#, 1));
    assert_near(&page.fact(TESTS, "Welch’s t"), welch(&gains(&|hour| hour >= 20), &gains(&|hour| hour < 4)));
    page.dashboard.set(None, "pin", &Json::Bool(false)).unwrap();
    page.settle();
    assert_eq!(
        (page.table(TESTS, 0)[1][0].as_str(), page.dashboard.save().get("pinned")),
        ("The rest", None)
    );
}

#[test]
fn no_fit_gives_its_reason_and_no_numbers() {
    let mut page = Page::new(&rows(300));
    page.set(REGRESSION, "x", r#"["minute", "flat"]"#);
    page.set(PCA, "of", r#"["minute", "flat"]"#);
    assert_eq!(page.message(REGRESSION), "No fit: flat is constant.");
    assert_eq!(page.message(PCA), "No components: flat is constant.");
    page.restore(r#"{"filter": {"shop": {"in": ["none"]}}}"#);
    for view in 0..4 {
        assert!(page.message(view).ends_with("no selected row has the values needed."));
        assert_eq!(page.dashboard.table(view, 9), Json::List(Vec::new()));
    }
    assert_eq!(page.fact(REGRESSION, "R²"), "–");
}

#[test]
fn random_settings_draw_and_survive_the_url() {
    let mut random = fastrand::Rng::with_seed(6);
    for count in [0, 1, 3, 400] {
        let (mut page, mut other) = (Page::new(&rows(count)), Page::new(&rows(count)));
        for _ in 0..150 {
            let view = random.usize(..4);
            let heading = page.dashboard.heading(view);
            let control = random.choice(heading.get("controls").unwrap().items("").unwrap()).unwrap();
            let options = control.get("options").unwrap().items("").unwrap_or_default();
            let mut values: Vec<Json> =
                options.iter().map(|option| option.items("").unwrap()[0].clone()).collect();
            let value = match control.get("kind").unwrap().as_str().unwrap() {
                "multiple" => values.into_iter().filter(|_| random.u8(..3) > 0).collect(),
                "select" | "slider" => values.swap_remove(random.usize(..values.len())),
                kind => Json::Bool(kind == "button" || random.bool()),
            };
            page.set(view, control.get("name").unwrap().as_str().unwrap(), &value.to_string());
            page.draw(view, [20.0, 1200.0][random.usize(..2)]);
            let action = Action::Step([random.isize(-3..9), 0]);
            page.dashboard
                .input(view, &Input { action, at: [0.0; 2], extend: false, command: false, touch: false });
            page.draw(view, 330.0);
            other.restore(&page.dashboard.save().to_string());
            assert_eq!(other.dashboard.heading(view), page.dashboard.heading(view));
        }
    }
}

#[test]
fn an_idle_view_asks_nothing_until_it_is_woken() {
    let rows = rows(500);
    let mut page = Page::new(&rows);
    let before = page.fact(SCATTER, "Rows");
    page.dashboard.set_idle(SCATTER, true);
    page.select_hours(3, 9);
    assert_eq!(page.fact(SCATTER, "Rows"), before);
    page.dashboard.set_idle(SCATTER, false);
    page.settle();
    let selected = pairs(&rows, |hour| (3..9).contains(&hour)).0.len() as f64;
    assert_near(&page.fact(SCATTER, "Rows"), selected);
    assert_eq!(page.table(SCATTER, 0).iter().map(|row| number(&row[1])).sum::<f64>(), selected);
}

#[test]
fn models_come_last_on_a_page_that_chooses_its_views() {
    let outline = Dashboard::new(open(&rows(500), None).schema()).unwrap().outline();
    let kinds: Json = outline
        .get("views")
        .unwrap()
        .items("")
        .unwrap()
        .iter()
        .map(|view| view.get("kind").unwrap().clone())
        .collect();
    assert!(texts(&kinds).join(" ").ends_with("bars regression pca tests scatter"), "{kinds}");
}

#[test]
fn a_bad_entry_is_refused_with_its_cause() {
    for (entry, cause) in [
        (r#"{"regression": "gian"}"#, r#"did you mean "gain"?"#),
        (r#"{"regression": "gain", "x": ["gain"]}"#, "x: expected measures other than y"),
        (r#"{"regression": "gain", "ridge": -1}"#, "ridge: expected a number, 0 or more"),
        (r#"{"regression": "gain", "wald": ["noise"]}"#, "some of the predictors"),
        (r#"{"pca": ["gain", "gain"]}"#, "different measures"),
        (r#"{"pca": "gain"}"#, "two or more measures"),
        (r#"{"scatter": ["gain", "noise"], "components": [1, 3]}"#, "components: expected two numbers"),
        (r#"{"scatter": ["gain", "noise"], "gaussians": 0}"#, "from 1 to 1,000"),
        (r#"{"tests": "sign"}"#, "compare, anova or chi2"),
        (r#"{"tests": "anova", "groups": "shop"}"#, r#"did you mean "group"?"#),
    ] {
        let cube = open(&rows(20), Some(&format!(r#"{{"views": [{entry}]}}"#)));
        let error = check_dashboard(cube.schema()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
