//! Text functions. Positions count characters, from 1.

use anyhow::{Result, ensure};

use super::function::{BOOLEAN, Function, Missing, NUMBER, Parameter, TEXT};
use super::vector;
use crate::column::Column;

/// Padding stops here, so that a stray length cannot exhaust memory.
const MAX_PADDED: i64 = 10_000;
const ESCAPE: Parameter = Parameter::Literal(check_escape);

pub(super) static FUNCTIONS: &[Function] = &[
    Function::new(&["||"], &[TEXT, TEXT], TEXT, |c, _| texts(c, |row| joined(c, row, ""))),
    Function::new(&["concat"], &[TEXT], TEXT, |c, _| texts(c, |row| joined(c, row, "")))
        .last_repeats()
        .missing(Missing::Handled),
    Function::new(&["concat_ws"], &[TEXT, TEXT], TEXT, |c, _| {
        texts(c, |row| joined(&c[1..], row, c[0].text(row))).only_where(c[0].present.as_deref())
    })
    .last_repeats()
    .missing(Missing::Handled),
    Function::new(&["lower", "lcase"], &[TEXT], TEXT, |c, _| texts(c, |row| c[0].text(row).to_lowercase())),
    Function::new(&["upper", "ucase"], &[TEXT], TEXT, |c, _| texts(c, |row| c[0].text(row).to_uppercase())),
    Function::new(&["trim"], &[TEXT, TEXT], TEXT, |c, _| trim(c, |text, set| text.trim_matches(set)))
        .last_optional(),
    Function::new(&["ltrim"], &[TEXT, TEXT], TEXT, |c, _| trim(c, |text, set| text.trim_start_matches(set)))
        .last_optional(),
    Function::new(&["rtrim"], &[TEXT, TEXT], TEXT, |c, _| trim(c, |text, set| text.trim_end_matches(set)))
        .last_optional(),
    Function::new(&["length", "len", "char_length"], &[TEXT], NUMBER, |c, _| {
        Column::from_wholes(each(c, |row| length(c[0].text(row))))
    }),
    Function::new(&["substring", "substr"], &[TEXT, NUMBER, NUMBER], TEXT, |c, _| {
        texts(c, |row| substring(c[0].text(row), c[1].whole(row), c.get(2).map(|count| count.whole(row))))
    })
    .last_optional(),
    Function::new(&["left"], &[TEXT, NUMBER], TEXT, |c, _| {
        texts(c, |row| {
            let (text, count) = (c[0].text(row), c[1].whole(row));
            slice(text, 0, if count < 0 { length(text) + count } else { count })
        })
    }),
    Function::new(&["right"], &[TEXT, NUMBER], TEXT, |c, _| {
        texts(c, |row| {
            let (text, count) = (c[0].text(row), c[1].whole(row));
            slice(text, if count < 0 { count.saturating_neg() } else { length(text) - count }, i64::MAX)
        })
    }),
    Function::new(&["replace"], &[TEXT, TEXT, TEXT], TEXT, |c, _| {
        texts(c, |row| match c[1].text(row) {
            "" => c[0].text(row).to_owned(),
            old => c[0].text(row).replace(old, c[2].text(row)),
        })
    }),
    Function::new(&["reverse"], &[TEXT], TEXT, |c, _| texts(c, |row| c[0].text(row).chars().rev().collect())),
    Function::new(&["lpad"], &[TEXT, NUMBER, TEXT], TEXT, |c, _| pad(c, |text, padding| padding + &text)),
    Function::new(&["rpad"], &[TEXT, NUMBER, TEXT], TEXT, |c, _| pad(c, |text, padding| text + &padding)),
    Function::new(&["split_part"], &[TEXT, TEXT, NUMBER], TEXT, |c, _| {
        texts(c, |row| split_part(c[0].text(row), c[1].text(row), c[2].whole(row)).to_owned())
    }),
    Function::new(&["strpos", "instr"], &[TEXT, TEXT], NUMBER, |c, _| {
        let position = |text: &str, part| text.find(part).map_or(0, |at| length(&text[..at]) + 1);
        Column::from_wholes(each(c, |row| position(c[0].text(row), c[1].text(row))))
    }),
    Function::new(&["starts_with", "prefix"], &[TEXT, TEXT], BOOLEAN, |c, _| {
        test(c, |a, b| a.starts_with(b))
    }),
    Function::new(&["ends_with", "suffix"], &[TEXT, TEXT], BOOLEAN, |c, _| test(c, |a, b| a.ends_with(b))),
    Function::new(&["contains"], &[TEXT, TEXT], BOOLEAN, |c, _| test(c, |a, b| a.contains(b))),
    Function::new(&["LIKE"], &[TEXT, TEXT, ESCAPE], BOOLEAN, |c, _| test(c, |a, b| like(a, b, escape(c))))
        .last_optional(),
    Function::new(&["ILIKE"], &[TEXT, TEXT, ESCAPE], BOOLEAN, |c, _| {
        test(c, |a, b| like(&a.to_lowercase(), &b.to_lowercase(), escape(c)))
    })
    .last_optional(),
];

fn each<T>(columns: &[&Column], value: impl Fn(usize) -> T) -> Vec<T> {
    (0..vector::rows(columns)).map(value).collect()
}

fn texts(columns: &[&Column], text: impl Fn(usize) -> String) -> Column {
    Column::from_texts(each(columns, text))
}

fn test(columns: &[&Column], test: impl Fn(&str, &str) -> bool) -> Column {
    Column::from_booleans(each(columns, |row| test(columns[0].text(row), columns[1].text(row))))
}

fn joined(columns: &[&Column], row: usize, separator: &str) -> String {
    let present = columns.iter().filter(|column| column.has(row));
    present.map(|column| column.text(row)).collect::<Vec<_>>().join(separator)
}

fn trim(columns: &[&Column], trim: for<'a> fn(&'a str, &[char]) -> &'a str) -> Column {
    texts(columns, |row| {
        let set: Vec<char> = columns.get(1).map_or(" \u{a0}", |set| set.text(row)).chars().collect();
        trim(columns[0].text(row), &set).to_owned()
    })
}

fn length(text: &str) -> i64 {
    text.chars().count() as i64
}

/// The characters from `start` up to `end`, counted from 0, as far as there are any.
fn slice(text: &str, start: i64, end: i64) -> String {
    let count = |position: i64| usize::try_from(position).unwrap_or(0);
    text.chars().take(count(end)).skip(count(start)).collect()
}

/// A negative `first` counts from the end, and a negative `count` reaches backwards.
fn substring(text: &str, first: i64, count: Option<i64>) -> String {
    let start = if first < 0 { length(text) + first } else { first - 1 };
    let end = count.map_or(i64::MAX, |count| start.saturating_add(count));
    slice(text, start.min(end), start.max(end))
}

fn pad(columns: &[&Column], join: fn(String, String) -> String) -> Column {
    let padded = each(columns, |row| {
        let (text, wanted) = (columns[0].text(row), columns[1].whole(row).max(0));
        let padding = columns[2].text(row).chars().cycle().take((wanted - length(text)).max(0) as usize);
        (wanted <= MAX_PADDED).then(|| join(slice(text, 0, wanted), padding.collect()))
    });
    Column::from_options(padded, Column::from_texts)
}

fn split_part<'a>(text: &'a str, separator: &str, position: i64) -> &'a str {
    let parts: Vec<&str> =
        text.split(separator).filter(|part| !(separator.is_empty() && part.is_empty())).collect();
    let index = if position < 0 { parts.len() as i64 + position } else { position - 1 };
    usize::try_from(index).ok().and_then(|index| parts.get(index)).copied().unwrap_or("")
}

fn check_escape(escape: &str) -> Result<()> {
    ensure!(length(escape) <= 1, "ESCAPE takes one character, got '{escape}'");
    Ok(())
}

fn escape(columns: &[&Column]) -> Option<char> {
    columns.get(2)?.text(0).chars().next()
}

/// Backtracks only to the latest `%`, so no pattern takes more than quadratic time.
fn like(text: &str, pattern: &str, escape: Option<char>) -> bool {
    let (mut text, mut pattern) = (text.chars(), pattern.chars());
    let mut retry = None;
    loop {
        let matched = match pattern.next() {
            Some(symbol) if Some(symbol) == escape => {
                pattern.next().is_some_and(|next| text.next() == Some(next))
            }
            Some('%') => {
                retry = Some((text.clone(), pattern.clone()));
                true
            }
            Some('_') => text.next().is_some(),
            Some(symbol) => text.next() == Some(symbol),
            None if text.as_str().is_empty() => return true,
            None => false,
        };
        if !matched {
            let Some((rest, after_wildcard)) = &mut retry else { return false };
            if rest.next().is_none() {
                return false;
            }
            (text, pattern) = (rest.clone(), after_wildcard.clone());
        }
    }
}
