//! Quantiles, `peel` and `smooth` in queries: their shape, their edge cases and their refusals. The numbers are held
//! to NumPy's in `tests/oracle`.

use pocketcube_cube::testing::{self, Row};
use pocketcube_cube::{Grid, Json, Key};

use crate::{Opened, table};

/// So many rows in each of some bins of x, which runs from 0 to 10 by halves. Each has 10 × its bin for a value.
fn line(bins: &[(Key, usize)]) -> Opened {
    let row = |key: &Key| -> Row {
        (
            vec![key.clone(), Key::Text("a".into())],
            vec![if let Key::Bin(bin) = key { Some(10 * bin) } else { Some(7) }],
        )
    };
    let rows: Vec<Row> = bins.iter().flat_map(|(key, count)| vec![row(key); *count]).collect();
    let dimensions = [("x", table::number("0.5", Some((0, 10)))), ("kind", Grid::Category { top: None })];
    Opened::new(testing::file(&dimensions, &[("y", Some(0))], &rows))
}

fn text(opened: &mut Opened, query: &str) -> String {
    opened.ask(query).unwrap().to_json().replace('"', "")
}

#[test]
fn a_quantile_names_its_bin_and_past_the_range_has_one_bound() {
    let mut opened =
        line(&[(Key::Below, 3), (Key::Bin(2), 1), (Key::Bin(5), 25), (Key::Above, 1), (Key::Missing, 99)]);
    let mut at = |p: &str| {
        text(&mut opened, &format!(r#"{{"select": {{"q": {{"quantile": {{"of": "x", "p": {p}}}}}}}}}"#))
    };
    assert!(at("0.1").contains("{q:null,q_interval:[null,0]}],warnings:[select.q: of x, it lies past"));
    assert_eq!(at("0.11"), "{exact:true,rows:[{q:1.25,q_interval:[1,1.5]}]}");
    assert_eq!(at("0.55"), "{exact:true,rows:[{q:2.75,q_interval:[2.5,3]}]}");
    assert!(at("1").contains("{q:null,q_interval:[10,null]}"));
    let shape = text(&mut opened, r#"{"select": {"s": {"skewness": "x"}, "i": {"iqr": "x"}}}"#);
    assert!(
        shape.contains("{s:null,s_interval:null,i:0.3") && shape.contains("i_interval:[0,0.5]"),
        "{shape}"
    );
    assert!(shape.contains("could be anywhere; filter it to a range"));
    let none = r#"{"filter": {"x": {"in": [null]}}, "select": {"m": {"median": "x"}}}"#;
    assert_eq!(text(&mut opened, none), "{exact:true,rows:[{m:null,m_interval:null}]}");
}

#[test]
fn bins_that_stand_apart_are_neither_peeled_nor_smoothed() {
    let mut opened = line(&[(Key::Below, 1), (Key::Bin(0), 2), (Key::Bin(9), 98), (Key::Missing, 1)]);
    assert_eq!(
        text(&mut opened, r#"{"by": ["x"], "peel": 0.98, "smooth": {"method": "linear", "bandwidth": 9}}"#),
        "{exact:true,rows:[{x:below,count:1},{x:4.5,count:98},{x:null,count:1}],bandwidth:9,peeled_rows:2}"
    );
    assert!(text(&mut opened, r#"{"by": ["x"], "peel": 0.981}"#).ends_with("peeled_rows:0}"));
}

#[test]
fn an_empty_bin_is_a_zero_count_and_no_mean_and_a_filtered_one_is_neither() {
    let mut opened = line(&[(Key::Bin(0), 8), (Key::Bin(2), 8), (Key::Above, 1)]);
    let ask = |filter: &str| {
        format!(
            r#"{{"filter": {filter}, "by": ["x"], "select": {{"n": "count", "y": {{"mean": "y"}}}}, "smooth": {{"bandwidth": 1, "fill": true}}}}"#
        )
    };
    let mut columns = |filter: &str| -> Vec<Vec<f64>> {
        let answer = opened.ask(&ask(filter)).unwrap();
        answer.values.iter().map(|column| column.values.iter().filter_map(Json::as_f64).collect()).collect()
    };
    let next = 0.875_f64.powi(3);
    let (edge, middle) = (8.0 / (1.0 + next), 16.0 * next / (1.0 + 2.0 * next));
    assert_eq!(columns("{}"), [[edge, middle, edge, 1.0], [0.0, 10.0, 20.0, 7.0]]);
    assert_eq!(columns(r#"{"x": {"not_in": [0.5]}}"#), [[8.0, 8.0, 1.0], [0.0, 20.0, 7.0]]);
}

#[test]
fn one_bin_or_none_comes_back_as_it_is() {
    let mut opened = line(&[(Key::Bin(3), 4)]);
    for bandwidth in ["2", r#""auto""#, r#""adaptive""#] {
        let rest = format!(
            r#""by": ["x"], "peel": 0.1, "smooth": {{"method": "robust", "bandwidth": {bandwidth}, "fill": true}}"#
        );
        assert!(text(&mut opened, &format!("{{{rest}}}")).contains("rows:[{x:1.5,count:4}],bandwidth:"));
        assert!(
            text(&mut opened, &format!(r#"{{"filter": {{"x": {{"to": 1}}}}, {rest}}}"#))
                .contains("rows:[],bandwidth:")
        );
    }
}

#[test]
fn what_cannot_be_smoothed_is_said_to_be_raw() {
    let query = r#"{"by": ["x"], "select": {"n": "count", "top": {"max": "y"}}, "smooth": {"bandwidth": 1}}"#;
    let answer = line(&[(Key::Bin(0), 1), (Key::Bin(1), 9)]).ask(query).unwrap();
    assert_eq!(answer.values[1].values, [Json::from(0_i64), Json::from(10_i64)]);
    assert!(answer.warnings[0].starts_with("select.top: it is not smoothed"));
}

#[test]
fn bad_queries_are_told_the_cause() {
    let mut opened = Opened::new(table::file(&table::rows(15, 3000, true)));
    let cases = [
        (r#""by": ["delay"], "smooth": {"bandwidth": 0}"#, "smooth.bandwidth: expected a number above 0"),
        (r#""by": ["delay"], "smooth": {"bandwidth": -30}"#, "smooth.bandwidth: expected a number above 0"),
        (r#""by": ["delay"], "smooth": {"bandwidth": [20, 30]}"#, "one for each entry of `by`"),
        (
            r#""by": ["delay"], "smooth": {"bandwidth": 9.9}"#,
            "smooth.bandwidth: 9.9 is under one bin of delay, which is 10 wide",
        ),
        (r#""by": ["dose", "delay"], "smooth": {"bandwidth": 5}"#, "5 is under one bin of delay"),
        (
            r#""by": ["delay"], "smooth": {"method": "loess"}"#,
            r#"smooth.method: expected "mean", "linear" or "robust""#,
        ),
        (r#""by": ["delay"], "smooth": {"bandwith": 20}"#, r#"did you mean "bandwidth"?"#),
        (r#""by": ["delay", "shop"], "smooth": {}"#, "smooth: shop is a category, whose bins have no order"),
        (r#""smooth": {}"#, "smooth: it works over one or two entries of `by`, and there are 0"),
        (
            r#""by": ["delay"], "select": {"a": {"min": "real"}}, "smooth": {}"#,
            "`select` has no count, sum, mean",
        ),
        (r#""by": ["dose", "day"], "smooth": {"method": "robust", "bandwidth": 50}"#, "would take too long"),
        (r#""by": ["delay"], "peel": 0"#, "peel: expected the share of rows to keep, above 0 and at most 1"),
        (r#""by": ["delay"], "peel": 1.01"#, "such as 0.99, got 1.01"),
        (r#""by": ["shop"], "peel": 0.9"#, "peel: shop is a category"),
        (r#""select": {"q": {"median": "shop"}}"#, "select.q.median: this needs a dimension of numbers"),
        (
            r#""select": {"q": {"quantile": {"of": "delay", "p": 50}}}"#,
            "select.q.quantile.p: expected a number from 0 to 1",
        ),
        (r#""select": {"q": {"median": "delay"}, "q_interval": "count"}"#, r#"would be named "q_interval""#),
    ];
    for (query, cause) in cases {
        let message = opened.ask(&format!("{{{query}}}")).unwrap_err().to_string();
        assert!(message.contains(cause), "{query}: {message}");
    }
    let far = [0, 1 << 40].map(|bin| (vec![Key::Bin(bin)], vec![]));
    let mut opened = Opened::new(testing::file(&[("x", table::number("1", None))], &[], &far));
    assert!(
        opened
            .ask(r#"{"by": ["x"], "smooth": {}}"#)
            .unwrap_err()
            .to_string()
            .contains("span more than 4194304 bins")
    );
}
