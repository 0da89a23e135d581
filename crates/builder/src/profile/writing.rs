//! The selection as a spec, and as a summary.

use std::path::PathBuf;

use pocketcube_cube::TimePart;
use pocketcube_stats::Decimal;

use super::places;
use super::proposal::{Bins, Proposal};
use super::sample::Sample;
use super::selection::Selection;
use crate::source::ReadOptions;

pub(super) fn heading(title: &str, sources: &[PathBuf]) -> String {
    let mut lines = vec![format!("title = {}", quoted(title))];
    let sources: Vec<_> = sources.iter().map(|source| source.to_string_lossy()).collect();
    match sources.as_slice() {
        [] => {}
        [source] => lines.push(format!("source = {}", quoted(source))),
        several => lines.push(format!("source = [{}]", quoted_list(several))),
    }
    lines.join("\n") + "\n"
}

pub(super) fn fields(options: &ReadOptions, sample: &Sample, selection: &Selection) -> String {
    let mut lines = Vec::from_iter(options.keys().into_iter().map(|(key, value)| format!("{key} = {value}")));
    if !sample.missing.is_empty() {
        lines
            .push(format!("missing = [{}]  # these seem to mean \"no value\"", quoted_list(&sample.missing)));
    }
    let sections = [
        ("Each dimension is a chart that filters the others.", "dimensions", &selection.dimensions),
        ("Measures are the numbers to sum, average and correlate.", "measures", &selection.measures),
    ];
    for (comment, section, proposals) in sections {
        lines.push(format!("\n# {comment}\n[{section}]"));
        let entry = |proposal| format!("{} = {}", key(&name(sample, proposal)), settings(sample, proposal));
        lines.extend(chosen(proposals).map(entry));
        for proposal in proposals {
            let left_out = |reason| format!("# {}  # left out: {}", entry(proposal), one_line(reason));
            lines.extend(proposal.objection.as_deref().map(left_out));
        }
    }
    if !sample.unreadable.is_empty() {
        lines.push("\n# These columns cannot be read as they are.".to_owned());
        lines.extend(sample.unreadable.iter().map(|(name, reason)| one_line(&format!("# {name}: {reason}"))));
    }
    lines.join("\n") + "\n"
}

pub(super) fn summary(sample: &Sample, selection: &Selection) -> Vec<String> {
    let mut lines = Vec::new();
    for (label, proposals) in [("Dimensions", &selection.dimensions), ("Measures", &selection.measures)] {
        let names: Vec<_> =
            chosen(proposals).map(|proposal| name(sample, proposal) + &gloss(proposal)).collect();
        lines.push(format!(
            "{label}: {}",
            if names.is_empty() { "none".to_owned() } else { names.join(", ") }
        ));
    }
    if !sample.missing.is_empty() {
        lines.push(format!("Read as missing: {}", quoted_list(&sample.missing)));
    }
    let all = || selection.dimensions.iter().chain(&selection.measures);
    let mut left_out: Vec<(&str, Vec<&str>)> = Vec::new();
    let mut unused = Vec::new();
    for (index, column) in sample.columns.iter().enumerate() {
        let mut objections =
            all().filter(|proposal| proposal.reads(index)).map(|proposal| &proposal.objection);
        match (objections.clone().all(Option::is_some), objections.next(), &column.caveat) {
            (true, Some(Some(reason)), _) => unused.push((&column.name, reason)),
            (.., Some(caveat)) => lines.push(format!("Read as text: {caveat}")),
            _ => {}
        }
    }
    for (name, reason) in
        unused.into_iter().chain(sample.unreadable.iter().map(|(name, reason)| (name, reason)))
    {
        match left_out.iter_mut().find(|(known, _)| known == reason) {
            Some((_, names)) => names.push(name),
            None => left_out.push((reason, vec![name])),
        }
    }
    lines.extend(left_out.iter().map(|(reason, names)| format!("Left out: {} ({reason})", abridged(names))));
    lines.iter().map(|line| one_line(line)).collect()
}

fn chosen(proposals: &[Proposal]) -> impl Iterator<Item = &Proposal> {
    proposals.iter().filter(|proposal| proposal.objection.is_none())
}

/// The column's name, or for a place or a part of a time, one that no column has.
fn name(sample: &Sample, proposal: &Proposal) -> String {
    let column = &sample.columns[proposal.column].name;
    let taken = |name: &str| sample.columns.iter().any(|other| other.name.eq_ignore_ascii_case(name));
    let mut name = match proposal.bins() {
        Some(Bins::Place { .. }) if !taken(&places::name(column)) => places::name(column),
        Some(Bins::Place { .. }) => places::name(column) + "_map",
        Some(Bins::Part(part)) if !taken(part.name()) => part.name().to_owned(),
        Some(Bins::Part(TimePart::Hour)) => "hour_of_day".to_owned(),
        Some(Bins::Part(TimePart::Weekday)) => "day_of_week".to_owned(),
        Some(Bins::Part(TimePart::Month)) => "month_of_year".to_owned(),
        _ => return column.clone(),
    };
    while taken(&name) {
        name = format!("{column}_{name}");
    }
    name
}

fn settings(sample: &Sample, proposal: &Proposal) -> String {
    let settings = match proposal.bins() {
        None => return "{}".to_owned(),
        Some(Bins::Number(bins)) => {
            let keys = [("width", Some(1)), ("min", bins.min), ("max", bins.max)].into_iter();
            let given = keys
                .filter_map(|(key, widths)| Some(format!("{key} = {}", number(bins.width.times(widths?)))));
            given.collect::<Vec<_>>().join(", ")
        }
        Some(Bins::Unit(unit)) => format!("unit = \"{}\"", unit.name()),
        Some(Bins::Part(part)) => {
            format!("column = {}, part = \"{}\"", quoted(&sample.columns[proposal.column].name), part.name())
        }
        Some(Bins::Place { lat, zoom }) => {
            let [lon, lat] = [proposal.column, lat].map(|column| quoted(&sample.columns[column].name));
            format!("lon = {lon}, lat = {lat}, zoom = {zoom}")
        }
        Some(Bins::Category { top: None }) => "type = \"category\"".to_owned(),
        Some(Bins::Category { top: Some(top) }) => format!("type = \"category\", top = {top}"),
    };
    format!("{{ {settings} }}")
}

fn gloss(proposal: &Proposal) -> String {
    match proposal.bins() {
        Some(Bins::Number(bins)) => format!(" (width {})", bins.width.times(1)),
        Some(Bins::Unit(unit)) => format!(" (by {})", unit.name()),
        Some(Bins::Category { top: Some(top) }) => format!(" (top {top})"),
        Some(Bins::Place { zoom, .. }) => format!(" (a map, zoom {zoom})"),
        _ => String::new(),
    }
}

fn abridged(names: &[&str]) -> String {
    match names.split_at_checked(12) {
        Some((shown, rest)) if rest.len() > 1 => format!("{} and {} more", shown.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

/// TOML's integers have 64 bits.
fn number(value: Decimal) -> String {
    if value.to_f64().abs() < 1e18 { value.to_string() } else { format!("{value}.0") }
}

fn key(name: &str) -> String {
    let bare = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-');
    if bare { name.to_owned() } else { quoted(name) }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", one_line(&text.replace('\\', "\\\\").replace('"', "\\\"")))
}

fn quoted_list(texts: &[impl AsRef<str>]) -> String {
    texts.iter().map(|text| quoted(text.as_ref())).collect::<Vec<_>>().join(", ")
}

/// Escapes control characters, so that a name can neither end a comment nor steer a terminal.
fn one_line(text: &str) -> String {
    let escape = |letter: char| {
        if letter.is_control() { format!("\\u{:04X}", u32::from(letter)) } else { letter.into() }
    };
    text.chars().map(escape).collect()
}
