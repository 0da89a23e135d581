//! What is ours to decide: exactness, missing results, errors and limits.
//! `tests/oracle/test_expressions.py` holds every function's meaning equal to DuckDB's.

use jiff::tz::TimeZone;
use pocketcube_stats::Decimal;

use super::cast::{parse_numbers, spell};
use super::{Scope, find_zone};
use crate::column::{Column, Kind, Values};
use crate::source::Field;

fn table() -> [(&'static str, Kind, Column); 6] {
    let at = ["2023-03-12T07:30:00Z", "2023-03-12T08:30:00Z", "2023-11-06T05:30:00Z"];
    let micros = at.map(|time| time.parse::<jiff::Timestamp>().unwrap().as_microsecond()).into();
    let singles = [0.1f32, 2.5, 1234.567].map(f64::from).into();
    [
        ("x", Kind::Number, parse_numbers(&["0.1", "-2.25", ""])),
        ("n", Kind::Number, parse_numbers(&["0", "3", "9000000000"])),
        ("single", Kind::Number, Values::Float { values: singles, single: true }.into()),
        ("Word", Kind::Text, Column::from_texts(["12", "n/a", "7.5"].map(String::from).into())),
        ("at", Kind::Time, Values::Time { micros, instant: true }.into()),
        ("user", Kind::Boolean, Column::from_booleans(vec![true, false, true])),
    ]
}

fn evaluate(sql: &str, columns: &[(&str, Kind, Column)], zone: &TimeZone) -> Result<Column, String> {
    let field =
        |&(name, kind, _): &(&str, Kind, _)| Field { name: name.into(), kind, textual: false, blank: false };
    let fields: Vec<Field> = columns.iter().map(field).collect();
    let mut scope = Scope::new(&fields);
    let expr = scope.compile(sql).map_err(|error| error.to_string())?;
    let inputs: Vec<Column> = scope.inputs().iter().map(|&(field, _)| columns[field].2.clone()).collect();
    let result = expr.evaluate(&inputs, columns[0].2.rows(), zone);
    result.map_err(|failure| format!("row {}: {}", failure.row, failure.message))
}

fn values(column: &Column) -> String {
    let value = |row| if column.has(row) { spell(column, row, &TimeZone::UTC) } else { "null".into() };
    (0..column.rows()).map(value).collect::<Vec<_>>().join(", ")
}

fn run(sql: &str) -> String {
    evaluate(sql, &table(), &TimeZone::UTC).map_or_else(|error| error, |column| values(&column))
}

fn check(cases: &[(&str, &str)]) {
    for (sql, expected) in cases {
        assert_eq!(run(sql), *expected, "{sql}");
    }
}

#[test]
fn decimals_stay_exact_while_they_fit() {
    let is_exact = |sql| evaluate(sql, &table(), &TimeZone::UTC).unwrap().decimals().is_some();
    for sql in ["x + 0.2", "x * x - n", "pow(x, 3)", "x % 0.3", "round(x, 1)", "abs(-x)", "coalesce(x, n)"] {
        assert!(is_exact(sql), "{sql}");
    }
    for sql in ["n * n", "x / 2", "pow(x, -1)", "pow(x, 10)"] {
        assert!(!is_exact(sql), "{sql}");
    }
    check(&[
        ("x + 0.2", "0.3, -2.05, null"),
        ("n * n", "0, 9, 81000000000000000000"),
        ("single = 0.1 OR single = 1234.567", "true, false, true"),
    ]);
}

#[test]
fn decimal_arithmetic_agrees_with_wide_integers() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..300 {
        let mut draw = || Decimal::new(random.i128(-99_999_999..99_999_999), random.u8(0..6));
        let (a, b) = (draw(), draw());
        let columns = [("a", a), ("b", b)]
            .map(|(name, value)| (name, Kind::Number, parse_numbers(&[&value.to_string()])));
        let run = |sql| values(&evaluate(sql, &columns, &TimeZone::UTC).unwrap());
        assert_eq!(run("a + b"), a.checked_add(b).unwrap().to_string());
        assert_eq!(run("a - b"), a.checked_sub(b).unwrap().to_string());
        assert_eq!(
            run("a * b"),
            Decimal::new(a.mantissa() * b.mantissa(), a.scale() + b.scale()).to_string()
        );
        assert_eq!(run("floor(a)"), a.div_floor(1.into()).unwrap().0.to_string());
        assert_eq!(run("a < b"), (a < b).to_string());
    }
}

#[test]
fn what_has_no_finite_value_is_missing() {
    check(&[
        ("6 / n > 0", "null, true, true"),
        ("7 % n", "null, 1, 7"),
        ("sqrt(x) IS NULL", "false, true, true"),
        ("ln(n) IS NULL", "true, false, false"),
        ("exp(n) IS NULL", "false, false, true"),
        ("year(at + INTERVAL (n) YEAR)", "2023, 2026, null"),
        ("make_date(2023, n, 1)", "null, 2023-03-01, null"),
    ]);
}

#[test]
fn a_conversion_fails_only_where_its_value_is_used() {
    check(&[
        ("word * 2", "row 1: \"n/a\" in column Word is not a number"),
        ("CASE WHEN n > 0 THEN CAST(word AS DOUBLE) END", "row 1: \"n/a\" in column Word is not a number"),
        ("strptime(word, '%Y-%m-%d')", "row 0: \"12\" in column Word is not a date or time"),
        ("TRY_CAST(word AS DOUBLE)", "12, null, 7.5"),
        ("CASE WHEN word <> 'n/a' THEN word::DOUBLE ELSE 0 END", "12, 0, 7.5"),
        ("CASE WHEN word = 'n/a' THEN 0 WHEN word > 10 THEN 1 ELSE 2 END", "1, 0, 2"),
        ("word <> 'n/a' AND word > 10", "true, false, false"),
        ("word = 'n/a' OR word > 10", "true, true, false"),
        ("coalesce(x, word::DOUBLE)", "0.1, -2.25, 7.5"),
    ]);
}

#[test]
fn instants_are_read_on_the_zones_clock() {
    let chicago = find_zone("America/Chicago").unwrap();
    let there = |sql| values(&evaluate(sql, &table(), &chicago).unwrap());
    assert_eq!(run("hour(at)"), "7, 8, 5");
    assert_eq!(there("hour(at)"), "1, 3, 23");
    assert_eq!(run("hour(at AT TIME ZONE 'America/Chicago')"), "1, 3, 23");
    assert_eq!(there("at < '2023-11-06'"), "true, true, true");
    assert_eq!(there("hour(at + INTERVAL 1 HOUR)"), "3, 4, 0");
    assert_eq!(there("hour(at + INTERVAL 1 DAY)"), "1, 3, 23");
    assert_eq!(there("epoch(at)"), run("epoch(at)"));
    assert_eq!(there("hour(TIMESTAMP '2023-03-12 02:30')"), "2, 2, 2");
}

#[test]
fn errors_name_their_cause() {
    check(&[
        ("wrd", "unknown column \"wrd\"; did you mean \"Word\"?"),
        ("sqr(x)", "unknown function \"sqr\"; did you mean \"sqrt\"?"),
        ("hour(x)", "hour needs a date or time, but column x holds a number"),
        ("lower(word) + 1", "+ needs a number, but got text"),
        ("pi(1)", "pi takes 0 arguments, got 1"),
        ("round()", "round takes 1 or 2 arguments, got 0"),
        ("at > 'soon'", "\"soon\" is not a date or time"),
        ("date_trunc('mnth', at)", "unknown unit \"mnth\"; did you mean \"month\"?"),
        ("date_trunc(word, at)", "argument 1 of date_trunc must be text in single quotes"),
        ("x +", "not valid SQL: expected an expression, found the end"),
        ("x n", "not valid SQL: expected an operator or the end, found n at character 3"),
        ("avg(x)", "an expression sees one row at a time, so avg cannot span rows"),
        ("a.b", "a column whose name has a dot needs double quotes: \"a.b\""),
        ("-x ^ 2", "write -(a ^ b) or (-a) ^ b, since SQL and mathematics read -a ^ b differently"),
        ("user + 1", "2, 1, 2"),
    ]);
}

#[test]
fn limits_are_refused_without_exhausting_the_stack() {
    let nest = |before: &str, after: &str, times| format!("{}n{}", before.repeat(times), after.repeat(times));
    assert_eq!(run(&nest("", " + 0", 120)), run("n"));
    assert_eq!(run(&nest("abs(", ")", 15)), run("n"));
    assert_eq!(run(&nest("", " + 0", 3000)), "the expression chains more than 128 operations");
    assert_eq!(run(&nest("", "::INT", 1000)), "the expression chains more than 128 operations");
    assert_eq!(run(&nest("", " + n", 100_000)), "the expression has more than 4000 names and operators");
    for around in ["sum(_)", "(SELECT _)", "[_]", "-(_) ^ 2", "at + INTERVAL (_)", "abs(x => _)"] {
        assert!(run(&around.replace('_', &nest("", " + 0", 3000))).len() < 100, "{around}");
    }
    assert_eq!(run(&nest("(", ")", 1000)), "the expression nests more than 40 deep");
    assert_eq!(run(&nest("(", " BETWEEN 0 AND 1)", 30)), "the expression has more than 100000 parts");
}
