//! `plot`: the algebra's normal form, layers, limits, and what becomes of users' text.

use serde_json::{Value, json};

use crate::{Folder, Outcome};

const SALES: &str = "\
market,state,day,profit,sales
East,Maine,2020-01-05,1.5,10
East,Maine,2020-04-05,2,20
East,Ohio,2020-04-09,-4,30
West,Utah,2021-01-01,8,40
";
const SPEC: &str = r#"
[dimensions]
market = {}
state = {}
day = { unit = "day" }
[measures]
profit = {}
sales = {}
"#;

fn sales(dashboard: &str) -> Folder {
    let folder = Folder::new();
    folder.write("sales.csv", SALES);
    folder.build("sales.csv", &format!("{SPEC}[dashboard]\n{dashboard}")).succeeds();
    folder
}

impl Folder {
    fn plot(&self, chart: &Value, output: &str) -> Outcome {
        Outcome::of(self.command(&format!("plot t.pcube -o {output}")).arg(chart.to_string()))
    }

    fn drawn(&self, chart: &Value, output: &str) -> String {
        self.plot(chart, output).succeeds();
        String::from_utf8(self.read(output)).unwrap()
    }

    fn panes(&self, chart: &Value) -> Value {
        serde_json::from_str(&self.drawn(chart, "t.json")).unwrap()
    }
}

#[test]
fn the_algebra_is_reduced_to_its_normal_form() {
    let folder = sales("");
    let cases = [
        ("", ""),
        ("market / state", "East Maine; East Ohio; West Utah"),
        ("market * state", "East Maine; East Ohio; East Utah; West Maine; West Ohio; West Utah"),
        ("market + state", "East; West; Maine; Ohio; Utah"),
        ("sum(profit) + market", "sum(profit); East; West"),
        ("market * (count() + sum(sales))", "East count(); East sum(sales); West count(); West sum(sales)"),
        ("market * count() + sum(sales)", "East count(); West count(); sum(sales)"),
        (
            "market / (state + year(day))",
            "East Maine; East Ohio; East 2020-01-01; West Utah; West 2021-01-01",
        ),
        ("((year(day))) / market * count()", "2020-01-01 East count(); 2021-01-01 West count()"),
    ];
    for (algebra, expected) in cases {
        let entries = folder.panes(&json!({ "rows": algebra }))["rows"].take();
        let entries: Vec<Vec<String>> = serde_json::from_value(entries).unwrap();
        assert_eq!(
            Vec::from_iter(entries.iter().map(|keys| keys.join(" "))).join("; "),
            expected,
            "{algebra}"
        );
    }
}

#[test]
fn a_pane_has_the_marks_of_its_rows_and_a_kind() {
    let table = sales("").panes(&json!({"columns": "market * sum(profit)", "color": "state"}));
    assert_eq!(table["columns"], json!([["East", "sum(profit)"], ["West", "sum(profit)"]]));
    let marks = json!([{"state": "Maine", "sum(profit)": 3.5}, {"state": "Ohio", "sum(profit)": -4}]);
    assert_eq!(
        table["panes"][0],
        json!({"row": 0, "column": 0, "kind": "quantitative-ordinal", "mark": "bar", "marks": marks})
    );
}

#[test]
fn sorts_go_by_a_statistic_or_by_hand() {
    let folder = sales("");
    let rows = |sort: Value| folder.panes(&json!({"rows": "state", "sort": {"state": sort}}))["rows"].take();
    assert_eq!(rows(json!({"by": "sum(profit)"})), json!([["Ohio"], ["Maine"], ["Utah"]]));
    assert_eq!(rows(json!({"descending": true})), json!([["Utah"], ["Ohio"], ["Maine"]]));
    assert_eq!(rows(json!(["Ohio", "Peru"])), json!([["Ohio"], ["Maine"], ["Utah"]]));
}

#[test]
fn a_layer_may_come_from_another_cube_that_shares_dimensions() {
    let folder = sales(r#"cubes = { plan = "plan.pcube" }"#);
    let chart = json!({
        "columns": "market", "rows": "sum(sales)", "filter": {"market": {"not_in": ["West"]}},
        "overlays": [{"cube": "plan", "layers": "sum(goal)", "mark": "gantt"}],
    });
    folder.plot(&chart, "t.json").fails(1, "cannot read plan.pcube");
    folder.write("plan.csv", "market,goal\nEast,50\nNorth,7\nWest,9\n");
    folder.write("plan.toml", "dimensions.market = {}\nmeasures.goal = {}");
    folder.run("build plan.csv --spec plan.toml -o plan.pcube").succeeds();
    let table = folder.panes(&chart);
    assert_eq!(table["columns"], json!([["East"], ["North"]]));
    assert_eq!(table["panes"][0]["marks"], json!([{"sum(sales)": 60}, {"sum(goal)": 50}]));
    assert_eq!(table["panes"][1]["marks"], json!([{"sum(goal)": 7}]));
}

#[test]
fn a_bad_chart_is_told_the_place_and_writes_nothing() {
    let folder = sales("");
    let cases = [
        (json!({"rows": "market / (state"}), "rows: at character 16, expected"),
        (json!({"rows": "market * stat"}), "did you mean \"state\"?\n  market * stat\n           ^"),
        (json!({"rows": "count() * sum(sales)"}), "at character 11, two quantities would share an axis"),
        (json!({"rows": "profit"}), "profit is a measure; write sum(profit) or mean(profit)"),
        (json!({"rows": "hour(day)"}), "the bins of day do not add up to those of hour(day)"),
        (json!({"shape": "sum(sales)"}), "shape: sum(sales) is a quantity"),
        (json!({"mark": "pie"}), "unknown mark \"pie\""),
        (json!({"mark": "polygon", "group": "state"}), "a polygon needs a category with `outlines`"),
        (json!({"colour": "state"}), "did you mean \"color\"?"),
        (
            json!({"rows": (["state"; 12].join(" * "))}),
            "the limit is 100,000; filter it, coarsen a field, or nest",
        ),
    ];
    for (chart, message) in cases {
        folder.plot(&chart, "t.svg").fails(1, message);
        assert!(!folder.path("t.svg").exists());
    }
    folder.plot(&json!({}), "t.gif").fails(2, "must end in .svg, .png, .json or .csv");
}

#[test]
fn too_many_marks_are_refused() {
    let folder = Folder::new();
    let rows = (0..110_000).map(|row| format!("{},{}\n", row % 400, row / 400));
    folder.write("t.csv", "a,b\n".to_owned() + &rows.collect::<String>());
    folder.build("t.csv", "dimensions = { a = { width = 1 }, b = { width = 1 } }").succeeds();
    folder.plot(&json!({"group": ["a", "b"]}), "t.svg").fails(1, "marks or more, and the limit is 100,000");
}

#[test]
fn users_text_stays_text_and_images_come_only_from_where_the_spec_allows() {
    let folder = Folder::new();
    let names = ["=1+1", "<script>&", "pics/a.png", "pics/../secret.png", "https://example.org/a.png"];
    folder.write("t.csv", ["name,x\n", &names.map(|name| format!("{name},-2\n")).concat()].concat());
    folder.build("t.csv", "dimensions.name = {}\nmeasures.x = {}\ndashboard.images = [\"pics/\"]").succeeds();
    let chart = json!({"rows": "name", "text": "sum(x)", "title": "<b>"});
    let csv = folder.drawn(&chart, "t.csv");
    assert!(csv.starts_with("\u{feff}name,sum(x)\r\n<script>&,-2\r\n'=1+1,-2\r\n"), "{csv}");
    let svg = folder.drawn(&chart, "t.svg");
    assert!(svg.contains("&lt;script&gt;&amp;") && svg.contains("&lt;b&gt;") && !svg.contains("<script"));

    let chart = json!({"rows": "name", "mark": "image", "image": "name"});
    folder.plot(&chart, "t.svg").succeeds().says("does not allow their addresses: 4.");
    let svg = folder.drawn(&chart, "t.svg");
    assert_eq!((svg.matches("href=").count(), svg.contains("href=\"pics/a.png\"")), (1, true));
}

#[test]
fn a_png_has_its_bars_in_colour() {
    let folder = sales("");
    folder
        .plot(&json!({"columns": "market", "rows": "sum(sales)"}), "t.png --width 300 --height 200")
        .succeeds();
    let mut reader = png::Decoder::new(std::io::Cursor::new(folder.read("t.png"))).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut pixels).unwrap().width as usize;
    let is_blue = |pixel: &[u8]| pixel[2] > pixel[0].saturating_add(60);
    let height = |x: usize| pixels.chunks(3).skip(x).step_by(width).filter(|it| is_blue(it)).count() as f64;
    // The markets sold 60 and 40.
    assert!((height(width * 2 / 5) / height(width * 3 / 4) - 1.5).abs() < 0.02);
}
