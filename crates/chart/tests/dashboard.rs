//! A dashboard driven as the page drives it, checked against a plain scan of the rows.

mod cells;
mod learned;
mod shelves;
mod smooth;

use pocketcube_chart::{Action, Dashboard, Frame, Input, Progress, Scene, Theme, check_dashboard};
use pocketcube_cube::testing::{self, Row};
use pocketcube_cube::{Cube, Grid, HEAD_BYTES, Json, Key, NumberGrid, TimePart, TimeUnit};

const VIEWS: &str = r#"{"views": ["size", "shop", "day", {"heatmap": ["hour", "size"]}, "hour"]}"#;

/// Sizes in 1,500 bins, ten years of days, and `shops` categories, all sometimes missing.
fn rows(count: usize, shops: u32) -> Vec<Row> {
    let mut random = fastrand::Rng::with_seed(3);
    let row = |_| {
        let shop = Key::Text(format!("shop {}", random.u32(0..shops).min(random.u32(0..shops))).into());
        let keys = [
            Key::Bin(random.i64(-500..1000)),
            shop,
            Key::Bin(random.i64(0..3650)),
            Key::Bin(random.i64(0..24)),
        ];
        let keys = keys.map(|key| if random.u8(..20) == 0 { Key::Missing } else { key });
        (keys.into(), vec![random.bool().then(|| random.i64(-90..50))])
    };
    (0..count).map(row).collect()
}

struct Page {
    file: Vec<u8>,
    cube: Cube,
    dashboard: Dashboard,
    /// How many times bytes past the head were asked for.
    fetches: usize,
}

fn file(rows: &[Row], dashboard: Option<&str>) -> Vec<u8> {
    let dimensions = [
        ("size", Grid::Number(NumberGrid { width: 1.into(), min: None, max: None })),
        ("shop", Grid::Category { top: None }),
        ("day", Grid::Time(TimeUnit::Day)),
        ("hour", Grid::Part(TimePart::Hour)),
    ];
    let mut cells = testing::cells(&dimensions, &[("gain", Some(0))], rows);
    cells.dashboard = dashboard.map(str::to_owned);
    pocketcube_cube::write(cells).unwrap()
}

fn open(file: &[u8]) -> Cube {
    Cube::open(&file[..file.len().min(HEAD_BYTES as usize)], Some(file.len() as u64)).unwrap()
}

impl Page {
    fn new(rows: &[Row], dashboard: Option<&str>) -> Self {
        Self::of(file(rows, dashboard))
    }

    fn of(file: Vec<u8>) -> Self {
        let cube = open(&file);
        let mut page = Self { dashboard: Dashboard::new(cube.schema()).unwrap(), file, cube, fetches: 0 };
        page.settle();
        page
    }

    fn views(&self) -> Vec<String> {
        texts(self.dashboard.outline().get("views").unwrap(), |view| view.get("kind").unwrap())
    }

    /// Answers all queries, and draws every view 644 pixels wide.
    fn settle(&mut self) {
        loop {
            match self.dashboard.advance(&mut self.cube) {
                Progress::Need(ranges) => {
                    self.fetches += 1;
                    for range in ranges {
                        self.cube
                            .supply(range.start, &self.file[range.start as usize..range.end as usize])
                            .unwrap();
                    }
                }
                Progress::Busy => {}
                Progress::Done => break,
            }
        }
        for view in 0..self.views().len() {
            assert_eq!(self.draw(view).1.get("failure"), Some(&Json::Null));
        }
    }

    fn draw(&mut self, view: usize) -> (Scene, Json) {
        let measure = |text: &str, size: f64| text.chars().count() as f64 * size * 0.6;
        let frame = Frame {
            width_px: 644.0,
            height_px: 300.0,
            scroll_px: [0.0; 2],
            theme: &Theme::LIGHT,
            measure: &measure,
        };
        self.dashboard.draw(view, &frame)
    }

    fn act(&mut self, view: usize, actions: &[(Action, [f64; 2])], extend: bool) {
        for &(action, at) in actions {
            self.dashboard.input(view, &Input { action, at, extend, command: false, touch: false });
        }
        self.settle();
    }

    fn drag(&mut self, view: usize, from: [f64; 2], to: [f64; 2]) {
        self.act(view, &[(Action::Press, from), (Action::Move, to), (Action::Release, to)], false);
    }

    fn table(&self, view: usize) -> Vec<Vec<String>> {
        let table = self.dashboard.table(view, usize::MAX);
        table.get("rows").unwrap().items("").unwrap().iter().map(|row| texts(row, |cell| cell)).collect()
    }

    fn saved(&self) -> String {
        self.dashboard.save().to_string()
    }
}

fn texts(list: &Json, text: fn(&Json) -> &Json) -> Vec<String> {
    list.items("").unwrap().iter().map(|item| text(item).name("").unwrap()).collect()
}

fn number(text: &str) -> f64 {
    text.replace(',', "").replace('−', "-").parse().unwrap_or(f64::NAN)
}

/// Whether a row passes a saved filter, judged by its keys' spellings alone.
fn passes(row: &Row, filter: &Json, except: &str, cube: &Cube) -> bool {
    let meets = |key: &Json, clause: &Json| match (clause.get("in"), clause.get("from"), clause.get("to")) {
        (Some(keys), ..) => keys.items("").unwrap().contains(key),
        (_, Some(Json::Text(from)), Some(Json::Text(to))) => {
            key.as_str().is_some_and(|key| (&**from..&**to).contains(&key))
        }
        (_, from, to) => (from.unwrap().as_i64()..to.unwrap().as_i64()).contains(&key.as_i64()),
    };
    filter.fields("").unwrap().iter().filter(|(name, _)| name != except).all(|(name, clauses)| {
        let index = cube.schema().dimension(name).unwrap();
        let key = cube.schema().dimensions[index].grid().spell(&row.0[index]);
        clauses.items("").unwrap_or(std::slice::from_ref(clauses)).iter().any(|clause| meets(&key, clause))
    })
}

#[test]
fn random_gestures_give_the_numbers_of_a_scan_and_survive_the_url() {
    let rows = rows(1000, 12);
    let (mut page, mut other) = (Page::new(&rows, Some(VIEWS)), Page::new(&rows, Some(VIEWS)));
    page.dashboard.set(None, "show", &r#"{"sum":"gain"}"#.into()).unwrap();
    let (mut random, mut partial) = (fastrand::Rng::with_seed(4), 0);
    for _ in 0..80 {
        let (view, [from, to]) =
            (random.usize(..5), [(); 2].map(|()| [random.f64() * 700.0 - 20.0, random.f64() * 300.0]));
        let step = Action::Step([random.isize(-9..9), random.isize(-3..3)]);
        match random.u8(..6) {
            0 | 1 => page.drag(view, from, to),
            2 => page.act(view, &[(Action::Press, from), (Action::Release, from)], random.bool()),
            3 => page.act(view, &[(step, from), (Action::Choose, from)], random.bool()),
            _ => page.act(view, &[(Action::Clear, from)], false),
        }
        let filter = page.dashboard.save().get("filter").cloned().unwrap_or(Json::object([]));
        let selected = rows.iter().filter(|row| passes(row, &filter, "", &page.cube)).count();
        assert_eq!(
            number(&page.dashboard.summary().get("selected").unwrap().name("").unwrap()),
            selected as f64
        );
        partial += usize::from(selected > 0 && selected < rows.len());
        let others: Vec<_> = rows.iter().filter(|row| passes(row, &filter, "shop", &page.cube)).collect();
        for line in page.table(1) {
            let key = if line[0] == "missing" { Key::Missing } else { Key::Text(line[0].as_str().into()) };
            let within: Vec<_> = others.iter().filter(|row| row.0[1] == key).collect();
            assert_eq!(number(&line[1]), within.len() as f64);
            assert_eq!(
                number(&line[3].replace('–', "0")),
                within.iter().filter_map(|row| row.1[0]).sum::<i64>() as f64
            );
        }
        other.dashboard.restore(&page.saved()).unwrap();
        other.settle();
        assert_eq!((other.saved(), other.table(3)), (page.saved(), page.table(3)));
    }
    assert!(partial > 20);
}

#[test]
fn a_brush_snaps_to_bins_and_moves_and_resizes() {
    let mut page = Page::new(&rows(3000, 12), Some(VIEWS));
    // 24 hours, and the slot for missing values, lie between 44 and 638.
    let hour = |hour: f64| [44.0 + hour * 23.0, 100.0];
    let mut drag = |from, to| {
        page.drag(4, hour(from), hour(to));
        page.dashboard.save().get("filter").unwrap().get("hour").unwrap().to_string()
    };
    assert_eq!(drag(9.7, 6.2), r#"{"from":6,"to":10}"#);
    assert_eq!(drag(7.5, 9.5), r#"{"from":8,"to":12}"#);
    assert_eq!(drag(12.0, 14.2), r#"{"from":8,"to":14}"#);
    assert_eq!(drag(8.1, 4.9), r#"{"from":5,"to":14}"#);
    assert_eq!(drag(9.5, 40.0), r#"{"from":15,"to":24}"#);
    assert_eq!(drag(2.5, 40.0), r#"[{"from":2,"to":24},{"in":[null]}]"#);
}

#[test]
fn the_first_screen_of_fine_dimensions_needs_only_the_head() {
    let page = Page::new(&rows(20_000, 3000), Some(r#"{"views": ["size", "shop", "day", "hour"]}"#));
    assert!(page.file.len() > 2 * HEAD_BYTES as usize);
    assert_eq!(page.fetches, 0);
    assert_eq!(page.table(0)[0][0], "−500 to <−480");
    assert!(page.table(1).len() <= 257);
    assert_eq!(page.table(0).iter().map(|line| number(&line[1])).sum::<f64>(), 20_000.0);
}

#[test]
fn a_search_reaches_the_rarest_category() {
    let mut rows = rows(20_000, 3000);
    rows[0].0[1] = Key::Text("Øresund".into());
    let mut page = Page::new(&rows, Some(VIEWS));
    page.dashboard.set(Some(1), "search", &"øRE".into()).unwrap();
    page.settle();
    assert_eq!(page.table(1), [["Øresund", "1", "1"]]);
}

#[test]
fn tiny_tables_draw_and_take_gestures() {
    for rows in [Vec::new(), rows(1, 1), vec![(vec![Key::Missing; 4], vec![None])]] {
        let mut page = Page::new(&rows, Some(VIEWS));
        page.dashboard.set(None, "show", &r#"{"mean":"gain"}"#.into()).unwrap();
        for view in 0..5 {
            page.drag(view, [50.0, 30.0], [600.0, 250.0]);
            page.act(view, &[(Action::Step([1, 1]), [0.0; 2]), (Action::Choose, [0.0; 2])], true);
            assert_eq!(page.table(view).len(), rows.len());
        }
    }
}

#[test]
fn without_a_spec_every_dimension_has_a_view() {
    assert_eq!(
        Page::new(&rows(500, 12), None).views(),
        ["timeline", "histogram", "histogram", "heatmap", "bars"]
    );
}

#[test]
fn a_bad_link_is_named_and_leaves_nothing_behind() {
    let mut page = Page::new(&rows(500, 12), Some(VIEWS));
    for (saved, cause) in [
        ("{", "not valid JSON"),
        (r#"{"filter": {"sise": {"in": [1]}}}"#, r#"did you mean "size"?"#),
        (r#"{"filter": {"size": {"from": 0.5, "to": 3}}}"#, "filter.size: expected a bin's edge, got 0.5"),
        (r#"{"filter": {"day": {"in": ["1970-02-30"]}}}"#, "expected a bin's edge"),
        (r#"{"filter": {"hour": {"in": [1]}}, "show": {"mean": "loss"}}"#, "unknown measure"),
        (r#"{"views": {"3": {"x": "day"}, "9": {}}}"#, "there is no view 9"),
    ] {
        let error = page.dashboard.restore(saved).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
        assert_eq!(page.saved(), "{}");
    }
}

#[test]
fn a_bad_dashboard_table_is_refused_with_its_place() {
    for (dashboard, cause) in [
        (r#"{"view": []}"#, r#"dashboard: unknown key "view"; did you mean "views"?"#),
        (r#"{"views": ["size", "shap"]}"#, r#"entry 2: unknown dimension "shap"; did you mean "shop"?"#),
        (r#"{"views": [{"timeline": "size"}]}"#, "expected a dimension with a time unit"),
        (r#"{"views": [{"histogram": "size", "width": 2.5}]}"#, "cannot be shown at that width"),
        (r#"{"views": [{"heatmap": ["size"]}]}"#, "a list of two different dimensions"),
        (r#"{"views": [{"pie": "shop"}]}"#, "one of timeline, histogram, map, heatmap, bars"),
        (r#"{"show": {"max": "gain"}}"#, "dashboard.show: expected"),
    ] {
        let error =
            check_dashboard(open(&file(&rows(50, 3), Some(dashboard))).schema()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
