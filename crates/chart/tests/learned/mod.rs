//! Estimates, predictions and latent views, on cubes with a briefly trained model.

mod latent;

use std::sync::LazyLock;

use pocketcube_chart::{Action, Progress};
use pocketcube_cube::testing::{self, Row};
use pocketcube_cube::{Cells, Cube, Grid, Json, Key, NumberGrid, Query, Tile, TimePart, TimeUnit};

use super::{Page, number, texts};

const VIEWS: &str = r#"{"views": ["hour", "size", "day", "shop", "place", {"heatmap": ["hour", "shop"]}, {"pca": ["gain", "cost"]},
    {"latent": "hour"}, {"latent": "day"}, {"latent": "shop"}, {"latent": "place"},
    {"tests": "chi2", "group": "shop", "across": "hour"}]}"#;
const BRUSHES: &str = r#""filter": {"hour": {"from": 6, "to": 18}, "size": {"from": 2, "to": 9},
    "day": {"from": "1970-01-11", "to": "1970-03-01"}, "shop": {"in": ["shop 0", "shop 1", "shop 3"]}}"#;

static ROWS: LazyLock<Vec<Row>> = LazyLock::new(|| {
    let mut random = fastrand::Rng::with_seed(6);
    let row = |_| {
        let (hour, shop) =
            ((random.i64(0..24) + random.i64(0..24)) / 2, random.u32(0..6).min(random.u32(0..6)));
        let keys = vec![
            Key::Bin(hour),
            Key::Bin(hour / 4 + random.i64(0..6)),
            Key::Bin(random.i64(0..90)),
            Key::Text(format!("shop {shop}").into()),
            Key::Bin(Tile { x: 100 + shop * 2 + random.u32(0..3), y: 90 + random.u32(0..4) }.bin()),
        ];
        (
            keys,
            vec![(random.u8(..) > hour as u8 * 8).then(|| hour + random.i64(0..50)), Some(random.i64(0..9))],
        )
    };
    (0..40_000).map(row).collect()
});
static BOTH: LazyLock<Vec<u8>> = LazyLock::new(|| testing::learned(cells(&ROWS, Some(VIEWS))));
static BUDGETED: LazyLock<Vec<u8>> = LazyLock::new(|| testing::budgeted(cells(&ROWS, Some(VIEWS)), 30_000));

fn cells(rows: &[Row], dashboard: Option<&str>) -> Cells {
    let dimensions = [
        ("hour", Grid::Part(TimePart::Hour)),
        ("size", Grid::Number(NumberGrid { width: 1.into(), min: None, max: None })),
        ("day", Grid::Time(TimeUnit::Day)),
        ("shop", Grid::Category { top: None }),
        ("place", Grid::Place { zoom: 8 }),
    ];
    let cells = testing::cells(&dimensions, &[("gain", Some(0)), ("cost", Some(0))], rows);
    Cells { dashboard: dashboard.map(str::to_owned), ..cells }
}

fn ask(file: &[u8], query: &str) -> Vec<Json> {
    let answer = Cube::read(&mut &file[..]).unwrap().answer(&Query::parse(query).unwrap(), &mut &file[..]);
    let json = Json::parse(&answer.unwrap().to_json(), "").unwrap();
    json.get("rows").unwrap().items("").unwrap().to_vec()
}

fn estimate(text: &str) -> f64 {
    number(text.strip_prefix('≈').unwrap_or_else(|| panic!("{text} passes for exact")))
}

impl Page {
    fn at(file: &[u8], state: &str) -> Self {
        let mut page = Self::of(file.to_vec());
        page.dashboard.restore(&format!("{{{state}}}")).unwrap();
        page.settle();
        page.settle();
        page
    }

    fn has_badge(&self, view: usize) -> bool {
        self.dashboard.heading(view).get("badge") != Some(&Json::Null)
    }

    fn columns(&self, view: usize) -> Vec<String> {
        texts(self.dashboard.table(view, 0).get("columns").unwrap(), |name| name)
    }

    fn selected(&self) -> String {
        self.dashboard.summary().get("selected").unwrap().name("").unwrap()
    }

    /// The labels in the tooltip of the first mark that a finger finds.
    fn tooltip(&mut self, view: usize) -> Vec<String> {
        let (column, row) = ((0..40).map(|x| x as f64 * 16.0), (4..20).map(|y| y as f64 * 12.0));
        for at in row.flat_map(|y| column.clone().map(move |x| [x, y])) {
            let input = pocketcube_chart::Input {
                action: Action::Move,
                at,
                extend: false,
                command: false,
                touch: true,
            };
            self.dashboard.input(view, &input);
            if let Some(lines) = self.draw(view).1.get("tooltip").unwrap().get("lines") {
                return texts(lines, |line| &line.items("").unwrap()[0]);
            }
        }
        panic!("view {view} has no tooltip")
    }

    /// Works, with the small sections that it asks for, until all that is left waits for a large one.
    fn starve(&mut self) {
        loop {
            match self.dashboard.advance(&mut self.cube) {
                Progress::Busy => {}
                Progress::Done => panic!("no large section was needed"),
                Progress::Need(ranges) => {
                    let Some(small) = ranges.iter().find(|range| range.end - range.start < 10_000) else {
                        return;
                    };
                    self.cube
                        .supply(small.start, &self.file[small.start as usize..small.end as usize])
                        .unwrap();
                }
            }
        }
    }
}

#[test]
fn an_estimate_says_so_in_every_view_and_the_first_screen_is_exact() {
    let mut page = Page::at(&BUDGETED, "");
    assert!((0..5).all(|view| !page.has_badge(view) && !page.table(view).concat().concat().contains('≈')));
    for show in [r#""count""#, r#"{"mean": "gain"}"#, r#"{"sum": "gain"}"#] {
        page = Page::at(&BUDGETED, &format!(r#"{BRUSHES}, "show": {show}"#));
        assert!(estimate(&page.selected()) > 0.0);
        for view in (0..11).filter(|view| *view != 6) {
            let (columns, table) = (page.columns(view), page.table(view));
            let rows = columns.iter().position(|name| name == "Rows, estimated").unwrap();
            assert!(
                page.has_badge(view) && !table.is_empty() && columns[rows + 1].starts_with("90% interval")
            );
            for line in table.iter().filter(|line| estimate(&line[rows]) > 0.0) {
                let (low, high) = line[rows + 1].split_once(" to ").unwrap();
                assert!((number(low)..=number(high)).contains(&estimate(&line[rows])), "{line:?}");
            }
            assert_eq!(page.tooltip(view)[..2], columns[rows..rows + 2]);
        }
    }
}

#[test]
fn the_estimates_on_the_page_are_the_engines() {
    let page = Page::at(&BUDGETED, BRUSHES);
    let others = BRUSHES.replace(r#""size": {"from": 2, "to": 9},"#, "");
    let rows = ask(&BUDGETED, &format!(r#"{{{others}, "by": ["size"]}}"#));
    assert_eq!(rows.len(), page.table(1).len());
    for (row, line) in rows.iter().zip(page.table(1)) {
        assert_eq!(row.get("count").unwrap().as_f64().unwrap().round(), estimate(&line[1]));
    }
}

#[test]
fn models_give_a_calm_reason_under_a_budget_and_are_not_suggested() {
    let mut page = Page::at(&BUDGETED, BRUSHES);
    let message = page.draw(6).1.get("message").unwrap().name("").unwrap();
    assert!(message.starts_with("Not shown: the learned model") && message.contains("--budget"), "{message}");
    let height = page.draw(6).1.get("contentHeight").cloned();
    assert!(
        height != Some(Json::Null)
            && height == Page::at(&BUDGETED, "").draw(6).1.get("contentHeight").cloned()
    );
    // The model could give a χ² test its counts.
    assert!(page.draw(11).1.get("message").unwrap().name("").unwrap().contains("lacks the exact cells"));

    let kinds = Page::of(testing::budgeted(cells(&ROWS[..8000], None), 20_000)).views();
    assert_eq!(kinds.join(" "), "timeline histogram histogram bars map heatmap latent latent latent latent");
}

#[test]
fn the_model_stands_in_until_the_cells_come() {
    let mut page = Page::at(&BOTH, "");
    // The page sends for the model once its first screen is drawn.
    page.cube.answer(&Query::parse(r#"{"tier": "learned"}"#).unwrap(), &mut &BOTH[..]).unwrap();
    let mut seen = Vec::new();
    for to in ["18", "12"] {
        let state = format!(r#"{{{}, "show": {{"sum": "gain"}}}}"#, BRUSHES.replace("18", to));
        page.dashboard.restore(&state).unwrap();
        page.starve();
        assert!(page.has_badge(1));
        assert_eq!(page.dashboard.summary().get("pending").unwrap().items("").unwrap()[1], Json::Bool(false));
        seen.push(estimate(&page.selected()));
    }
    page.settle();
    let filter = Json::parse(&page.saved(), "").unwrap().get("filter").unwrap().clone();
    let truth = ROWS.iter().filter(|row| super::passes(row, &filter, "", &page.cube)).count() as f64;
    assert_eq!(number(&page.selected()), truth);
    assert!(seen[1] < 0.7 * seen[0] && (seen[1] / truth - 1.0).abs() < 0.2, "{seen:?} {truth}");
    assert!((0..11).all(|view| !page.has_badge(view)));
}

#[test]
fn predictions_lie_beside_the_truth_and_survive_the_url() {
    let (plain, mut page) = (Page::at(&BOTH, BRUSHES), Page::at(&BOTH, BRUSHES));
    page.dashboard.set(None, "predictions", &Json::Bool(true)).unwrap();
    page.settle();
    assert!(page.saved().ends_with(r#""predictions":true}"#));
    for view in (0..11).filter(|view| *view != 6) {
        assert!(!page.has_badge(view));
        assert_eq!(page.tooltip(view)[..2], ["Rows", "Rows, predicted"]);
    }
    let others = BRUSHES.replace(r#""size": {"from": 2, "to": 9},"#, "");
    let rows = ask(&BOTH, &format!(r#"{{{others}, "by": ["size"], "tier": "learned"}}"#));
    for ((row, line), exact) in rows.iter().zip(page.table(1)).zip(plain.table(1)) {
        assert_eq!(
            (&line[1], estimate(&line[2])),
            (&exact[1], row.get("count").unwrap().as_f64().unwrap().round())
        );
    }
    assert_eq!(
        Page::at(&BOTH, page.saved().trim_start_matches('{').strip_suffix('}').unwrap()).table(1),
        page.table(1)
    );

    let mut exact = Page::of(pocketcube_cube::write(cells(&ROWS[..99], Some(VIEWS))).unwrap());
    assert!(
        exact
            .dashboard
            .restore(r#"{"predictions": true}"#)
            .unwrap_err()
            .to_string()
            .contains("no learned model")
    );
    assert!(exact.draw(7).1.get("message").unwrap().name("").unwrap().contains("--learn"));
}
