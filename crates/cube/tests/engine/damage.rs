//! A cube that is cut, damaged or not a cube gives an error or the right answer.

use pocketcube_cube::{Cube, Error, Query};

use crate::{Opened, table};

const QUERY: &str =
    r#"{"by": ["delay", "kind"], "select": {"r": {"corr": ["whole", "real"]}, "m": {"max": "cents"}}}"#;

fn answer(file: &[u8]) -> Result<String, Error> {
    let mut cube = Cube::read(&mut &file[..])?;
    Ok(cube.answer(&Query::parse(QUERY)?, &mut &file[..])?.to_json())
}

#[test]
fn every_flipped_bit_is_noticed() {
    let file = table::file(&table::rows(12, 2500, true));
    let right = answer(&file).unwrap();
    let mut random = fastrand::Rng::with_seed(12);
    for place in (0..64).chain((0..100).map(|_| random.usize(0..file.len()))) {
        let mut damaged = file.clone();
        damaged[place] ^= 1 << (place % 8);
        assert!(answer(&damaged).is_err() || answer(&damaged) == Ok(right.clone()), "byte {place}");
        let verified = Cube::read(&mut &damaged[..]).and_then(|cube| cube.verify(&mut &damaged[..]));
        assert!(matches!(verified, Err(Error::File(_))), "byte {place}");
    }
}

#[test]
fn a_cut_file_is_refused() {
    let file = table::file(&table::rows(13, 30, false));
    for len in [1, 8, 31, 32, 100, file.len() / 2, file.len() - 1] {
        let message = answer(&file[..len]).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("the cube is cut short: it ends after {len} bytes")),
            "{message}"
        );
    }
}

#[test]
fn other_files_are_named_for_what_they_are() {
    let cases: [(&[u8], _); 4] =
        [(b"", "empty"), (b"\n<!doctype html>", "HTML"), (b"\x1F\x8B\x08", "gzip"), (b"PAR1", "Parquet")];
    for (bytes, word) in cases {
        assert!(answer(bytes).unwrap_err().to_string().contains(word), "{word}");
    }
}

#[test]
fn sections_of_a_republished_cube_are_refused() {
    let rows = table::rows(14, 6000, false);
    let mut cells = pocketcube_cube::testing::cells(&table::dimensions(), &table::MEASURES, &rows);
    cells.title = "Tess".to_owned();
    let mut opened = Opened::new(table::file(&rows));
    opened.file = pocketcube_cube::write(cells).unwrap();
    opened.file.extend([0; 64]);
    let message =
        opened.ask(r#"{"by": ["dose", "day"], "select": {"m": {"sum": "cents"}}}"#).unwrap_err().to_string();
    assert!(message.contains("was replaced while open"), "{message}");
}
