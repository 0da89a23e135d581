//! Comparisons, three-valued logic, and functions that choose among their arguments.

use std::cmp::Ordering;

use jiff::tz::TimeZone;

use super::function::Parameter::Shared;
use super::function::{BOOLEAN, Function, Missing};
use super::vector::{self, at, zip};
use crate::column::Column;

pub(super) static FUNCTIONS: &[Function] = &[
    Function::new(&["="], &[Shared, Shared], BOOLEAN, |c, zone| compare(c, zone, Ordering::is_eq)),
    Function::new(&["<>"], &[Shared, Shared], BOOLEAN, |c, zone| compare(c, zone, Ordering::is_ne)),
    Function::new(&["<"], &[Shared, Shared], BOOLEAN, |c, zone| compare(c, zone, Ordering::is_lt)),
    Function::new(&["<="], &[Shared, Shared], BOOLEAN, |c, zone| compare(c, zone, Ordering::is_le)),
    Function::new(&[">"], &[Shared, Shared], BOOLEAN, |c, zone| compare(c, zone, Ordering::is_gt)),
    Function::new(&[">="], &[Shared, Shared], BOOLEAN, |c, zone| compare(c, zone, Ordering::is_ge)),
    Function::new(&["IS DISTINCT FROM"], &[Shared, Shared], BOOLEAN, is_distinct).missing(Missing::Handled),
    Function::new(&["IN"], &[Shared, Shared], BOOLEAN, is_in).last_repeats().missing(Missing::Handled),
    Function::new(&["IS NULL"], &[Shared], BOOLEAN, |c, _| {
        Column::from_booleans((0..c[0].rows()).map(|row| !c[0].has(row)).collect())
    })
    .missing(Missing::Handled),
    Function::new(&["NOT"], &[BOOLEAN], BOOLEAN, |c, _| {
        Column::from_booleans(c[0].booleans().iter().map(|value| !value).collect())
    }),
    Function::new(&["AND"], &[BOOLEAN, BOOLEAN], BOOLEAN, |c, _| connect(c[0], c[1], false))
        .missing(Missing::HandledUntil(|column, row| column.is(false, row))),
    Function::new(&["OR"], &[BOOLEAN, BOOLEAN], BOOLEAN, |c, _| connect(c[0], c[1], true))
        .missing(Missing::HandledUntil(|column, row| column.is(true, row))),
    Function::new(&["coalesce", "ifnull"], &[Shared], Shared, coalesce)
        .last_repeats()
        .missing(Missing::HandledUntil(Column::has)),
    Function::new(&["nullif"], &[Shared, Shared], Shared, nullif).missing(Missing::Handled),
    Function::new(&["least"], &[Shared], Shared, |c, zone| extreme(c, zone, Ordering::Less))
        .last_repeats()
        .missing(Missing::Handled),
    Function::new(&["greatest"], &[Shared], Shared, |c, zone| extreme(c, zone, Ordering::Greater))
        .last_repeats()
        .missing(Missing::Handled),
];

fn compare(columns: &[&Column], zone: &TimeZone, test: impl Fn(Ordering) -> bool) -> Column {
    Column::from_booleans(vector::compare(columns[0], columns[1], zone, test))
}

fn equal(a: &Column, b: &Column, zone: &TimeZone) -> Column {
    compare(&[a, b], zone, Ordering::is_eq).only_where(a.present.as_deref()).only_where(b.present.as_deref())
}

fn is_distinct(columns: &[&Column], zone: &TimeZone) -> Column {
    let (a, b) = (columns[0], columns[1]);
    let equal = equal(a, b, zone);
    Column::from_booleans(
        (0..equal.rows()).map(|row| !equal.is(true, row) && (a.has(row) || b.has(row))).collect(),
    )
}

fn is_in(columns: &[&Column], zone: &TimeZone) -> Column {
    let none = Column::from_booleans(vec![false]);
    columns[1..].iter().fold(none, |found, item| connect(&found, &equal(columns[0], item, zone), true))
}

/// `AND` if `decisive` is false, and `OR` if it is true: one such operand settles it, even beside a missing one.
fn connect(a: &Column, b: &Column, decisive: bool) -> Column {
    if a.present.is_none() && b.present.is_none() {
        return Column::from_booleans(zip(
            a.booleans(),
            b.booleans(),
            |a, b| if decisive { a | b } else { a & b },
        ));
    }
    let values = (0..vector::rows(&[a, b])).map(|row| {
        if a.is(decisive, row) || b.is(decisive, row) {
            Some(decisive)
        } else {
            (a.has(row) && b.has(row)).then_some(!decisive)
        }
    });
    Column::from_options(values.collect(), Column::from_booleans)
}

fn coalesce(columns: &[&Column], zone: &TimeZone) -> Column {
    let first = |row| columns.iter().position(|column| column.has(row)).unwrap_or(0);
    vector::pick(columns, &(0..vector::rows(columns)).map(first).collect::<Vec<_>>(), zone)
}

fn nullif(columns: &[&Column], zone: &TimeZone) -> Column {
    let equal = equal(columns[0], columns[1], zone);
    let differs: Vec<bool> = (0..equal.rows()).map(|row| !equal.is(true, row)).collect();
    vector::pick(&columns[..1], &vec![0; differs.len()], zone).only_where(Some(&differs))
}

/// The least or the greatest of the arguments that are present.
fn extreme(columns: &[&Column], zone: &TimeZone, better: Ordering) -> Column {
    columns[1..].iter().fold(columns[0].clone(), |best, &next| {
        let beats = vector::compare(next, &best, zone, |order| order == better);
        let choose = |row| usize::from(next.has(row) && (at(&beats, row) || !best.has(row)));
        vector::pick(&[&best, next], &(0..beats.len()).map(choose).collect::<Vec<_>>(), zone)
    })
}
