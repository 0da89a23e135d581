//! The shelves: edits, their history, and charts among a dashboard's views.

use pocketcube_chart::Action;
use pocketcube_cube::{Json, Key};

use crate::{Page, number, rows};

const DASHBOARD: &str = r#"{"views": ["shop", {"shelves": {}}], "hierarchies": [["shop", "hour"]]}"#;
const SHELVES: usize = 1;

impl Page {
    fn edit(&mut self, edit: &str) -> Result<(), String> {
        let outcome = self
            .dashboard
            .set(Some(SHELVES), "edit", &Json::parse(edit, "").unwrap())
            .map_err(|error| error.to_string());
        self.settle();
        outcome
    }

    fn chart(&self) -> String {
        let saved = self.dashboard.save();
        let chart = saved.get("views").and_then(|views| views.get("1")?.get("chart"));
        chart.map_or("{}".to_owned(), Json::to_string)
    }

    fn edits_give(&mut self, steps: &[(&str, &str)]) {
        for (edit, chart) in steps {
            self.edit(edit).unwrap();
            assert_eq!(self.chart(), *chart, "after {edit}");
        }
    }
}

#[test]
fn drops_nest_dimensions_and_concatenate_quantities_and_all_can_be_undone() {
    let mut page = Page::new(&rows(500, 4), Some(DASHBOARD));
    let steps = [
        (r#"["drop", "count()", "rows", 0]"#, r#"{"rows":"count()"}"#),
        (r#"["drop", "shop", "rows", 1]"#, r#"{"rows":"shop * count()"}"#),
        (r#"["drop", "sum(gain)", "rows", 2]"#, r#"{"rows":"shop * (count() + sum(gain))"}"#),
        (r#"["drop", "shop", "color", 0, "rows", 0]"#, r#"{"rows":"count() + sum(gain)","color":"shop"}"#),
        (r#"["clear"]"#, "{}"),
        (r#"["drop", "year(day)", "rows", 0]"#, r#"{"rows":"year(day)"}"#),
        (r#"["drill", "rows", 0, true]"#, r#"{"rows":"year(day) / quarter(day)"}"#),
        (r#"["drill", "rows", 1, true]"#, r#"{"rows":"year(day) / quarter(day) / month(day)"}"#),
        (r#"["drill", "rows", 2, false]"#, r#"{"rows":"year(day) / quarter(day)"}"#),
        (r#"["type", "rows", "shop"]"#, r#"{"rows":"shop"}"#),
        (r#"["drill", "rows", 0, true]"#, r#"{"rows":"shop / hour"}"#),
        (r#"["swap"]"#, r#"{"columns":"shop / hour"}"#),
    ];
    page.edits_give(&steps);
    let back: Vec<_> = steps.iter().rev().skip(1).map(|(_, chart)| (r#"["undo"]"#, *chart)).collect();
    page.edits_give(&back);
    page.edits_give(&[(r#"["undo"]"#, "{}"), (r#"["undo"]"#, "{}")]);
    page.edits_give(&steps.map(|(_, chart)| (r#"["redo"]"#, chart)));
}

#[test]
fn a_drop_that_makes_no_sense_says_why_and_changes_nothing() {
    let mut page = Page::new(&rows(500, 4), Some(DASHBOARD));
    page.edit(r#"["drop", "count()", "rows", 0]"#).unwrap();
    let cases = [
        (r#"["drop", "count()", "shape", 0, "rows", 0]"#, "count() is a quantity"),
        (r#"["drop", "hour", "shape", 0]"#, "only 8 can be told apart"),
        (r#"["drop", "count()", "rows", 1]"#, "already on that shelf"),
        (r#"["drop", "count()", "group", 0]"#, "cannot make them"),
        (r#"["type", "rows", "shop +"]"#, "at character 7"),
    ];
    for (edit, message) in cases {
        let error = page.edit(edit).unwrap_err();
        assert!(error.contains(message), "{error}");
        assert_eq!(page.chart(), r#"{"rows":"count()"}"#);
    }
    page.edits_give(&[(r#"["undo"]"#, "{}")]);
}

/// Every action that the menus offer, but for those that ask for more.
fn offered(page: &Page) -> Vec<String> {
    let mut edits = Vec::new();
    for shelf in ["fields", "columns", "rows", "color", "size", "group", "layers", "page", "chart"] {
        for at in 0..6_u64 {
            let menu = page
                .dashboard
                .describe(SHELVES, &Json::List(vec![shelf.into(), Json::from(at), Json::Bool(false)]));
            let actions =
                menu.items("").unwrap().iter().flat_map(|it| it.get("actions").unwrap().items("").unwrap());
            edits.extend(
                actions.filter(|it| it.get("inputs").is_none()).map(|it| it.get("edit").unwrap().to_string()),
            );
        }
    }
    edits
}

#[test]
fn any_walk_through_the_menus_draws_and_survives_the_url() {
    let (mut page, mut random) = (Page::new(&rows(40, 3), Some(DASHBOARD)), fastrand::Rng::with_seed(6));
    let marks = ["bar", "circle", "glyph", "text", "gantt", "line", "polygon"];
    let mut changes = 0;
    for step in 0..400 {
        let (before, edit) = match step % 20 {
            0 => (page.chart(), r#"["clear"]"#.to_owned()),
            5 | 15 => (page.chart(), format!(r#"["put", "mark", "{}"]"#, random.choice(marks).unwrap())),
            _ => (page.chart(), random.choice(offered(&page)).unwrap()),
        };
        if page.edit(&edit).is_err() {
            assert_eq!(page.chart(), before, "after {edit}");
        }
        changes += usize::from(page.chart() != before);
        if step % 20 == 19 {
            let (saved, table) = (page.saved(), page.table(SHELVES));
            page.dashboard.restore(&saved).unwrap();
            page.settle();
            assert_eq!((page.saved(), page.table(SHELVES)), (saved, table));
        }
    }
    assert!(changes > 200, "{changes}");
}

#[test]
fn a_pinned_chart_follows_the_selection_and_a_brush_lights_its_rows() {
    let rows = rows(2000, 4);
    let mut page = Page::new(&rows, Some(DASHBOARD));
    page.edit(r#"["source", "{\"columns\": \"shop\", \"rows\": \"count()\"}"]"#).unwrap();
    page.dashboard.set(Some(SHELVES), "pin chart", &Json::Bool(true)).unwrap();
    page.settle();
    page.act(SHELVES, &[(Action::Press, [120.0, 240.0]), (Action::Release, [120.0, 240.0])], false);
    assert_eq!(page.dashboard.save().get("brushed").unwrap().to_string(), r#"{"shop":{"in":["shop 0"]}}"#);

    let saved = page.saved().replacen('{', r#"{"filter":{"hour":{"from":3,"to":9}},"#, 1);
    page.dashboard.restore(&saved).unwrap();
    page.settle();
    let is_in =
        |row: &&crate::Row| matches!(row.0[3], Key::Bin(3..9)) && row.0[1] == Key::Text("shop 1".into());
    let pinned = page.table(page.views().len() - 1);
    assert_eq!(
        (pinned[1][0].as_str(), number(&pinned[1][1])),
        ("shop 1", rows.iter().filter(is_in).count() as f64)
    );
}

#[test]
fn only_the_panes_in_sight_are_drawn() {
    let mut page = Page::new(&rows(5000, 4), Some(DASHBOARD));
    page.edit(r#"["source", "{\"columns\": \"hour\", \"rows\": \"month(day) / shop\"}"]"#).unwrap();
    let (panes, svg) = (page.table(SHELVES).len(), page.draw(SHELVES).0.to_svg([644.0, 300.0], [255; 4]));
    let texts = svg.matches("<text").count();
    assert!(panes > 3000 && (20..400).contains(&texts), "{texts} texts for {panes} panes");
}
