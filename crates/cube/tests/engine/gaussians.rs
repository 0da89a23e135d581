//! Approximate scatterplots, against the rows themselves.

use pocketcube_cube::testing::{self, Row};
use pocketcube_cube::{Answer, Json, Key};

use crate::Opened;
use crate::table::number;

/// `a` and `b` are also dimensions, in bins of 100; `noise` and `other` tell nothing about them. `c` has gaps.
fn table(count: usize) -> (Vec<Row>, Opened) {
    let mut random = fastrand::Rng::with_seed(4);
    let row = |_| {
        let a = random.i64(0..2000);
        let b = a / 2 + random.i64(0..1000);
        let keys = [a / 100, random.i64(0..40), b / 100, random.i64(0..500)].map(Key::Bin);
        (keys.into(), vec![Some(a), Some(b), (random.u8(0..9) > 0).then(|| random.i64(0..9) - b)])
    };
    let rows: Vec<Row> = (0..count).map(row).collect();
    let [wide, fine] = [number("100", None), number("1", None)];
    let dimensions = [("a", wide), ("noise", fine), ("b", wide), ("other", fine)];
    let file = testing::file(&dimensions, &[("a", Some(0)), ("b", Some(0)), ("c", None)], &rows);
    (rows, Opened::new(file))
}

fn numbers(json: &Json) -> Vec<f64> {
    json.items("").unwrap().iter().map(|item| item.as_f64().unwrap()).collect()
}

/// n, Σx, Σy, Σxx, Σxy and Σyy of a mixture, and how many Gaussians it has.
fn sums(mixture: &Json) -> ([f64; 6], usize) {
    let (gaussians, mut sums) = (mixture.get("gaussians").unwrap().items("").unwrap(), [0.0; 6]);
    for gaussian in gaussians {
        let [mean, spread] = ["mean", "covariance"].map(|key| numbers(gaussian.get(key).unwrap()));
        let (n, x, y) = (gaussian.get("n").unwrap().as_f64().unwrap(), mean[0], mean[1]);
        let terms = [1.0, x, y, x * x + spread[0], x * y + spread[1], y * y + spread[2]];
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += n * term);
    }
    (sums, gaussians.len())
}

fn assert_close(found: &[f64], expected: &[f64]) {
    let scale = expected.iter().fold(1.0f64, |scale, value| scale.max(value.abs()));
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-11 * scale), "{found:?} {expected:?}");
}

fn row_sums<'a>(rows: impl Iterator<Item = &'a Row>, [a, b]: [usize; 2]) -> [f64; 6] {
    let points = rows.filter_map(|(_, values)| Some((values[a]? as f64, values[b]? as f64)));
    points.fold([0.0; 6], |sums, (x, y)| {
        let terms = [1.0, x, y, x * x, x * y, y * y];
        std::array::from_fn(|place| sums[place] + terms[place])
    })
}

fn cells(answer: &Answer) -> i64 {
    answer.values[0].values[0].get("cells").unwrap().as_i64().unwrap()
}

#[test]
fn each_group_keeps_the_moments_of_its_complete_rows() {
    let (rows, mut opened) = table(3000);
    let query = r#"{"by": [{"dimension": "noise", "width": 20}], "select": {"g": {"gaussians": {"of": ["a", "c"]}}}}"#;
    let answer = opened.ask(query).unwrap();
    for (mixture, half) in answer.values[0].values.iter().zip([true, false]) {
        let (found, count) = sums(mixture);
        assert_eq!(count, 300);
        assert_close(
            &found,
            &row_sums(rows.iter().filter(|(keys, _)| (keys[1] < Key::Bin(20)) == half), [0, 2]),
        );
    }
}

#[test]
fn component_scores_are_centred_and_have_the_variances_of_the_pca() {
    let (_, mut opened) = table(3000);
    for scale in [false, true] {
        let of = format!(r#""of": ["a", "b", "c"], "scale": {scale}"#);
        let select = format!(
            r#""g": {{"gaussians": {{{of}, "components": [2, 1], "count": 7}}}}, "p": {{"pca": {{{of}}}}}"#
        );
        let answer = opened.ask(&format!(r#"{{"select": {{{select}}}}}"#)).unwrap();
        let (found, count) = sums(&answer.values[0].values[0]);
        let variances = numbers(answer.values[1].values[0].get("variances").unwrap());
        let free = found[0] - 1.0;
        assert_eq!(count, 7);
        assert_close(&found[1..], &[0.0, 0.0, variances[1] * free, 0.0, variances[0] * free]);
    }
}

#[test]
fn a_large_cube_is_parted_by_the_dimensions_that_tell_and_follows_a_brush_without_scanning_them() {
    let (rows, mut opened) = table(170_000);
    let mut ask = |to: i64, over: &str| {
        let select = format!(r#"{{"g": {{"gaussians": {{"of": ["a", "b"]{over}}}}}}}"#);
        opened
            .ask(&format!(r#"{{"filter": {{"noise": {{"from": 3, "to": {to}}}}}, "select": {select}}}"#))
            .unwrap()
    };
    let answers = [20, 21, 22].map(|to| ask(to, ""));
    assert_eq!(cells(&answers[2]), cells(&ask(22, r#", "over": ["a", "b"]"#)));
    assert_eq!(cells(&ask(22, r#", "over": [{"dimension": "a", "width": 500}]"#)), 4);
    assert!(answers[2].cells_scanned * 4 < answers[0].cells_scanned);
    let selected = rows.iter().filter(|(keys, _)| (Key::Bin(3)..Key::Bin(22)).contains(&keys[1]));
    assert_close(&sums(&answers[2].values[0].values[0]).0, &row_sums(selected, [0, 1]));
}

#[test]
fn what_cannot_be_drawn_says_why() {
    let (_, mut opened) = table(50);
    let empty = r#"{"filter": {"a": {"in": []}}, "select": {"g": {"gaussians": {"of": ["a", "b"]}}}}"#;
    let answer = opened.ask(empty).unwrap();
    assert_eq!((&answer.values[0].values[..], answer.warnings.len()), (&[Json::Null][..], 1));
    for (arguments, message) in [
        (r#""of": ["a", "b", "c"]"#, "gaussians.of: expected two measures; for more"),
        (r#""of": ["a", "b"], "components": [1, 3]"#, "components: expected two numbers from 1 to 2"),
        (r#""of": ["a", "b"], "count": 0"#, "count: expected a whole number from 1 to 10000"),
        (r#""of": ["a", "b"], "over": ["nois"]"#, "noise"),
    ] {
        let error =
            opened.ask(&format!(r#"{{"select": {{"g": {{"gaussians": {{{arguments}}}}}}}}}"#)).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}
