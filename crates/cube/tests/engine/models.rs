//! Models that cannot be fitted, and models that are asked for wrongly. Their values are checked in `tests/oracle`.

use pocketcube_cube::{Grid, Json, Key, testing};
use pocketcube_stats::Moments;

use crate::Opened;

/// `sum` is `a + b`, and `flat` is constant within each shop.
fn shops() -> Opened {
    let row = |shop: &str, kind: &str, [y, a, b]: [i64; 3]| {
        let values = [y, a, b, a + b, shop.len() as i64].map(Some);
        (vec![Key::Text(shop.into()), Key::Text(kind.into())], values.into())
    };
    let mut rows: Vec<_> = [[3, 1, 4], [1, 5, 9], [2, 6, 5], [3, 5, 8], [9, 7, 9], [3, 2, 3]]
        .map(|values| row("big", if values[0] == 3 { "odd" } else { "even" }, values))
        .into();
    rows.extend([row("small", "odd", [1, 2, 3]), row("tiny", "odd", [4, 5, 6])]);
    let dimensions = ["shop", "kind"].map(|name| (name, Grid::Category { top: None }));
    let measures = [("y", Some(0)), ("a", Some(1)), ("b", Some(1)), ("sum", Some(1)), ("flat", None)];
    Opened::new(testing::file(&dimensions, &measures, &rows))
}

fn query(shops: &str, statistic: &str) -> String {
    format!(r#"{{"filter": {{"shop": {{"in": [{shops}]}}}}, "select": {{"m": {statistic}}}}}"#)
}

#[test]
fn no_fit_is_null_with_a_reason() {
    let (big, all) = (r#""big""#, r#""big", "small", "tiny""#);
    let cases = [
        ("", r#"{"regression": {"y": "y", "x": ["a"]}}"#, "no selected row has the values needed"),
        ("", r#"{"anova": {"y": "y", "group": "kind"}}"#, "no selected row has the values needed"),
        ("", r#"{"chi2": ["shop", "kind"]}"#, "no selected row has the values needed"),
        ("", r#"{"residuals": {"y": "y", "x": ["a"]}}"#, "no selected row has the values needed"),
        (
            r#""small", "tiny""#,
            r#"{"regression": {"y": "y", "x": ["a"]}}"#,
            "too few rows: at least 3 are needed",
        ),
        (r#""tiny""#, r#"{"pca": {"of": ["a", "b"]}}"#, "too few rows: at least 2 are needed"),
        (big, r#"{"regression": {"y": "y", "x": ["a", "flat"]}}"#, "flat is constant"),
        (big, r#"{"slope": {"y": "y", "x": "flat"}}"#, "flat is constant"),
        (big, r#"{"pca": {"of": ["a", "flat"], "scale": true}}"#, "flat is constant"),
        (
            big,
            r#"{"regression": {"y": "y", "x": ["a", "b", "sum"]}}"#,
            "sum is collinear with the other predictors",
        ),
        (big, r#"{"anova": {"y": "y", "group": "shop"}}"#, "too few groups: at least 2 must have rows"),
        (big, r#"{"chi2": ["shop", "kind"]}"#, "too few groups: at least 2 must have rows"),
        (all, r#"{"anova": {"y": "flat", "group": "shop"}}"#, "flat is constant within each group"),
        (all, r#"{"compare": {"of": "y"}}"#, "too few rows to compare with: at least 2 are needed"),
    ];
    for (selected, statistic, reason) in cases {
        let answer = shops().ask(&query(selected, statistic)).unwrap();
        assert_eq!(answer.values[0].values, [Json::Null], "{statistic}");
        assert_eq!(answer.warnings, [format!("select.m: {reason}")]);
    }
}

#[test]
fn a_reason_is_given_once_for_all_of_its_groups() {
    let answer = shops().ask(r#"{"by": ["shop"], "select": {"m": {"ci": "y"}}}"#).unwrap();
    assert_eq!(answer.values[0].values[0].get("mean"), Some(&3.5.into()));
    assert_eq!(answer.warnings, ["select.m: too few rows: at least 2 are needed (in 2 of 3 groups)"]);
}

#[test]
fn ridge_fits_collinear_predictors() {
    let ridge = r#"{"regression": {"y": "y", "x": ["a", "b", "sum"], "ridge": 0.5}}"#;
    let answer = shops().ask(&query(r#""big""#, ridge)).unwrap();
    let fit = &answer.values[0].values[0];
    let coefficients = fit.get("coefficients").unwrap().items("").unwrap();
    let [a, b, sum] = [1, 2, 3].map(|term| coefficients[term].as_f64().unwrap());
    assert!(sum > 0.1 && (a + b - sum).abs() < 1e-14, "the shortest solution lies in the rows' span");
    assert_eq!(fit.get("wald"), Some(&Json::Null));
}

#[test]
fn moments_arrive_typed_and_are_spelled_in_json() {
    let answer = shops().ask(&query(r#""small", "tiny""#, r#"{"moments": ["flat", "y"]}"#)).unwrap();
    let (found, expected) = (&answer.moments[0].groups[0], Moments::of_rows(2, &[[5.0, 1.0], [4.0, 4.0]]));
    assert_eq!((found.mean(0), found.comoment(0, 1)), (expected.mean(0), expected.comoment(0, 1)));
    let spelled = r#"{"n":2,"means":[4.5,2.5],"covariances":[[0.5,-1.5],[-1.5,4.5]]}"#;
    assert_eq!(answer.to_json(), format!(r#"{{"exact":true,"rows":[{{"m":{spelled}}}]}}"#));
}

#[test]
fn bad_arguments_are_told_the_cause() {
    let cases = [
        (r#"{"regression": {"y": "y"}}"#, r#"regression: the key "x" is missing"#),
        (
            r#"{"regression": {"y": "y", "x": []}}"#,
            "regression.x: expected a list of one measure or more, got []",
        ),
        (r#"{"regression": {"y": "y", "x": ["a", "a"]}}"#, r#"regression.x: "a" is listed twice"#),
        (
            r#"{"regression": {"y": "y", "x": ["y"]}}"#,
            r#"regression.x: "y" is y, and cannot also predict it"#,
        ),
        (r#"{"regression": {"y": "y", "x": ["a"], "wald": ["b"]}}"#, r#"regression.wald: "b" is not in x"#),
        (
            r#"{"regression": {"y": "y", "x": ["a"], "ridge": -1}}"#,
            "regression.ridge: expected a number from 0 to 1e100, got -1",
        ),
        (r#"{"pca": {"of": ["a"], "scal": true}}"#, r#"pca: unknown key "scal"; did you mean "scale"?"#),
        (r#"{"pca": {"of": ["a"], "scale": 1}}"#, "pca.scale: expected true or false, got 1"),
        (
            r#"{"ci": {"of": "a", "level": 95}}"#,
            "ci.level: expected a number between 0 and 1, such as 0.95, got 95",
        ),
        (
            r#"{"anova": {"y": "y", "group": "shp"}}"#,
            r#"anova.group: unknown dimension "shp"; did you mean "shop"?"#,
        ),
        (r#"{"chi2": ["shop", "shop"]}"#, r#"chi2: "shop" is listed twice"#),
        (
            r#"{"compare": {"of": "y", "with": "all"}}"#,
            r#"compare.with: expected a filter, or "rest", got "all""#,
        ),
    ];
    for (statistic, message) in cases {
        assert_eq!(
            shops().ask(&query("", statistic)).unwrap_err().to_string(),
            format!("select.m.{message}")
        );
    }
}
