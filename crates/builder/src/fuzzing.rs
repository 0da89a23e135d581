//! What the fuzzer does with its bytes, for each parser. None of it may panic, hang or take much memory.
//! `./build.sh fuzz` runs these under cargo-fuzz, and the test below on a few thousand seeded inputs.

use pocketcube_chart::{Dashboard, Frame, Plot, Progress, Theme};
use pocketcube_cube::testing::forged;
use pocketcube_cube::{Cube, Json, Query};

use crate::dialect::Dialect;
use crate::spec::Spec;

const CUBES: [&[u8]; 2] =
    [include_bytes!("../tests/stored/v1-exact.pcube"), include_bytes!("../tests/stored/v1-budget.pcube")];
const QUERIES: &str = include_str!("../tests/stored/queries.jsonl");
const FRAME: Frame = Frame {
    width_px: 400.0,
    height_px: 300.0,
    scroll_px: [0.0; 2],
    theme: &Theme::LIGHT,
    measure: &|text, size_px| text.len() as f64 * size_px / 2.0,
};

fn open(file: &[u8]) -> Option<Cube> {
    Cube::open(file, Some(file.len() as u64)).ok()
}

fn ask(cube: &mut Cube, file: &[u8], query: &str) {
    _ = Query::parse(query)
        .and_then(|query| cube.answer(&query, &mut &file[..]))
        .map(|answer| answer.to_json());
}

/// All that a command or a page does with a file.
fn explore(file: &[u8]) -> Option<()> {
    let mut cube = open(file)?;
    cube.info().to_string();
    QUERIES.lines().for_each(|query| ask(&mut cube, file, query));
    if let Ok(mut dashboard) = Dashboard::new(cube.schema()) {
        while dashboard.advance(&mut cube) == Progress::Busy {}
        for view in 0..dashboard.outline().get("views")?.items("").ok()?.len() {
            dashboard.draw(view, &FRAME);
            dashboard.table(view, 10);
        }
    }
    let cells = cube.into_cells(&mut &file[..]).ok()?;
    pocketcube_cube::write(cells.merge(open(CUBES[0])?.into_cells(&mut { CUBES[0] }).ok()?).ok()?)
        .ok()
        .map(drop)
}

pub fn cube_file(bytes: &[u8]) {
    explore(&forged(CUBES[bytes.len() % 2], bytes, false));
}

pub fn model(bytes: &[u8]) {
    explore(&forged(CUBES[bytes.len() % 2], bytes, true));
}

pub fn query(bytes: &[u8]) {
    CUBES
        .iter()
        .filter_map(|file| Some((file, open(file)?)))
        .for_each(|(file, mut cube)| ask(&mut cube, file, &String::from_utf8_lossy(bytes)));
}

/// A chart's JSON, or else an expression of the algebra.
pub fn chart(bytes: &[u8]) {
    let (text, Some(mut cube)) = (String::from_utf8_lossy(bytes), open(CUBES[0])) else { return };
    let json = Json::parse(&text, "the chart").unwrap_or_else(|_| Json::object([("rows", (*text).into())]));
    if let Ok(mut plot) = Plot::new(&json, cube.schema()) {
        while plot.advance(&mut cube) == Ok(Progress::Busy) {}
        _ = (plot.to_json(), plot.to_csv(), plot.scene(&FRAME));
    }
}

/// Writing its SQL takes a spec's expressions through the parser and the binder.
pub fn spec(bytes: &[u8]) {
    if let Ok(mut spec) = Spec::parse(&String::from_utf8_lossy(bytes), "the spec") {
        spec.lookups.clear();
        _ = crate::pushdown::statement(
            &spec,
            [Dialect::Duckdb, Dialect::Spark, Dialect::Postgres][bytes.len() % 3],
            "t",
            "".as_ref(),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CHARTS: &str = include_str!("../tests/stored/charts.txt");
    const SPEC: &str = include_str!("../tests/stored/cube.toml");
    const WORDS: [&str; 12] =
        ["0", "-1", "1e300", "1e-300", "99999999999999999999", "null", "[]", "\"", "(", " * ", "é", "0.5"];

    /// Swaps a few words for others of the same text, or for awkward ones.
    fn mutated(text: &str, random: &mut fastrand::Rng) -> Vec<u8> {
        let mut words: Vec<&str> = text.split_inclusive(|letter: char| !letter.is_alphanumeric()).collect();
        let mut pieces = Vec::from_iter(words.drain(..).flat_map(|word| {
            <[_; 2]>::from(word.split_at(word.trim_end_matches(|it: char| !it.is_alphanumeric()).len()))
        }));
        for _ in 0..random.usize(1..3) {
            let names =
                Vec::from_iter((0..pieces.len()).filter(|at| pieces[*at].starts_with(char::is_alphanumeric)));
            let at = if random.u8(..4) > 0 {
                random.choice(&names).copied().unwrap_or(0)
            } else {
                random.usize(..pieces.len())
            };
            pieces[at] = if random.bool() {
                WORDS[random.usize(..WORDS.len())]
            } else {
                random.choice(&names).map_or("", |other| pieces[*other])
            };
        }
        pieces.concat().into_bytes()
    }

    fn survives(target: fn(&[u8]), input: &[u8]) {
        assert!(std::panic::catch_unwind(|| target(input)).is_ok(), "on {}", input.escape_ascii());
    }

    #[test]
    fn forged_files_and_models_do_no_harm() {
        assert!(CUBES.iter().all(|file| forged(file, &[], false) == *file) && explore(CUBES[0]).is_some());
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..300 {
            let edits = Vec::from_iter((0..random.usize(5..11)).map(|_| random.u8(..)));
            survives(if round % 3 == 0 { model } else { cube_file }, &edits);
        }
    }

    #[test]
    fn garbled_queries_charts_and_specs_do_no_harm() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..60 {
            QUERIES.lines().for_each(|text| survives(query, &mutated(text, &mut random)));
            CHARTS.lines().for_each(|text| survives(chart, &mutated(text, &mut random)));
            (0..10).for_each(|_| survives(spec, &mutated(SPEC, &mut random)));
        }
    }
}
