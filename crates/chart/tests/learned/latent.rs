use pocketcube_chart::Action::{self, Choose, Clear, Leave, Move, Press, Release, Step};
use pocketcube_cube::Json;

use super::{BOTH, Page, ROWS};
use crate::{number, passes};

const HOURS: usize = 7;
const SIZES: &str = r#""filter": {"size": {"from": 2, "to": 6}}"#;

impl Page {
    fn key(&mut self, view: usize, actions: &[Action], extend: bool) {
        self.act(view, &actions.iter().map(|action| (*action, [0.0; 2])).collect::<Vec<_>>(), extend);
    }

    fn chip(&self, dimension: &str) -> Option<String> {
        let summary = self.dashboard.summary();
        let mut chips =
            summary.get("chips").unwrap().items("").unwrap().iter().map(|chip| chip.items("").unwrap());
        chips.find(|chip| chip[0].as_str() == Some(dimension)).map(|chip| chip[1].name("").unwrap())
    }

    /// Where a line of the table has its circle, by the plane's own proportions.
    fn circle(&self, view: usize, line: usize) -> [f64; 2] {
        let table = self.table(view);
        let share = |back: usize| {
            let all: Vec<f64> = table.iter().map(|line| number(&line[line.len() - back])).collect();
            let [low, high] = [f64::min, f64::max].map(|pick| all.iter().copied().reduce(pick).unwrap());
            (all[line] - low) / (high - low)
        };
        [15.0 + share(2) * 614.0, 199.0 - share(1) * 150.0]
    }
}

#[test]
fn each_range_has_the_numbers_of_a_scan_under_its_brush() {
    let mut page = Page::at(&BOTH, &format!(r#"{SIZES}, "show": {{"mean": "gain"}}"#));
    // All runs of 24 hours, of 90 days in threes, and of 6 shops.
    assert_eq!([HOURS, 8, 9].map(|view| page.table(view).len()), [300, 465, 21]);
    let mut random = fastrand::Rng::with_seed(7);
    for (view, dimension) in [(HOURS, "hour"), (8, "day"), (9, "shop"), (10, "place")] {
        let table = page.table(view);
        page.key(view, &[Step([1, 0])], false);
        for _ in 0..6 {
            page.key(view, &[Step([random.isize(-2..4), random.isize(-1..3)])], random.bool());
            let chip = page.chip(dimension).unwrap();
            let Some(line) = table.iter().find(|line| line[0] == chip) else { continue };
            assert_eq!(line[1], page.selected());
            let filter = Json::parse(&page.saved(), "").unwrap().get("filter").unwrap().clone();
            if dimension != "place" {
                let rows: Vec<_> = ROWS.iter().filter(|row| passes(row, &filter, "", &page.cube)).collect();
                let gains: Vec<i64> = rows.iter().filter_map(|row| row.1[0]).collect();
                let mean = gains.iter().sum::<i64>() as f64 / gains.len() as f64;
                assert_eq!(number(&line[1]), rows.len() as f64);
                assert!(gains.is_empty() || (number(&line[3]) - mean).abs() < 0.001, "{line:?} {mean}");
            }
        }
        page.key(view, &[Leave], false);
        assert_eq!(page.chip(dimension), None);
    }
}

#[test]
fn hovering_tries_a_brush_and_clicking_keeps_it() {
    let mut page = Page::at(&BOTH, r#""filter": {"hour": {"from": 1, "to": 2}}"#);
    let (before, at) = (page.saved(), page.circle(HOURS, 150));
    page.act(HOURS, &[(Move, at)], false);
    let tried = page.saved();
    assert_ne!(tried, before);
    page.key(HOURS, &[Leave], false);
    assert_eq!(page.saved(), before);
    page.act(HOURS, &[(Move, at), (Press, at), (Release, at), (Leave, at)], false);
    assert_eq!(page.saved(), tried);
    page.act(HOURS, &[(Move, at), (Press, at), (Release, at), (Leave, at)], false);
    assert_eq!(page.saved(), "{}");

    page.key(HOURS, &[Step([1, 0]), Step([3, 0]), Step([0, -2]), Choose, Step([1, 0]), Leave], false);
    assert_eq!(page.chip("hour").unwrap(), "03:00 to 05:59");
    page.key(HOURS, &[Clear], false);
    assert_eq!(page.saved(), "{}");
}

#[test]
fn regions_share_the_ranges_out_and_select_no_rows() {
    let mut page = Page::at(&BOTH, "");
    let (mut all, mut halves) = (page.table(HOURS), Vec::new());
    for (side, at) in [-9.0, 700.0].into_iter().enumerate() {
        page.drag(HOURS, [322.0, 0.0], [at, 300.0]);
        halves.push(page.table(HOURS));
        assert!(!halves[side].is_empty() && page.saved() == "{}");
    }
    let x = |line: &Vec<String>| number(&line[4]);
    assert!(halves[0].iter().all(|left| halves[1].iter().all(|right| x(left) <= x(right))));
    let mut both = halves.concat();
    both.sort();
    all.sort();
    assert_eq!(both, all);
}
