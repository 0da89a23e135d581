//! The section that lists a level's non-empty bins.

use serde::{Deserialize, Serialize};

use super::from_postcard;
use crate::domain::Domain;
use crate::grid::{Grid, Key};
use crate::schema::Level;

#[derive(Default, Serialize, Deserialize)]
struct Stored<'a> {
    /// Whether there is a bin for below, above, other and missing.
    extras: [bool; 4],
    /// Each bin's number less the one before, or less 0 for the first.
    steps: Vec<i64>,
    #[serde(borrow)]
    texts: Vec<&'a str>,
    ranks: Vec<u32>,
}

const EXTRAS: [Key; 4] = [Key::Below, Key::Above, Key::Other, Key::Missing];

pub(crate) fn read(bytes: &[u8], level: &Level) -> Option<Domain> {
    let Stored { extras, steps, texts, ranks } = from_postcard(bytes)?;
    let count = extras.iter().filter(|present| **present).count() + steps.len() + texts.len();
    let unbounded = !extras[0] && !extras[1];
    let fitting = match level.grid {
        Grid::Category { .. } => unbounded,
        Grid::Place { .. } => unbounded && texts.is_empty(),
        _ => texts.is_empty(),
    };
    if count != level.bins as usize || ranks.len() != texts.len() || !fitting {
        return None;
    }
    let mut extras = EXTRAS.into_iter().zip(extras).map(|(key, present)| present.then_some(key));
    let mut keys = Vec::with_capacity(count);
    keys.extend(extras.next()?);
    let mut bin = 0i64;
    for step in steps {
        bin = bin.checked_add(step).filter(|bin| level.grid.holds(*bin))?;
        keys.push(Key::Bin(bin));
    }
    keys.extend(texts.into_iter().map(|text| Key::Text(text.into())));
    keys.extend(extras.flatten());
    keys.is_sorted_by(|a, b| a < b).then_some(Domain { keys, ranks })
}

#[cfg(feature = "write")]
pub(crate) fn write(domain: &Domain) -> Vec<u8> {
    let extras = EXTRAS.map(|key| domain.code(&key).is_some());
    let mut stored = Stored { extras, ranks: domain.ranks.clone(), ..Stored::default() };
    let mut last = 0;
    for key in &domain.keys {
        match key {
            Key::Bin(bin) => stored.steps.push(bin - std::mem::replace(&mut last, *bin)),
            Key::Text(text) => stored.texts.push(text),
            _ => {}
        }
    }
    super::to_postcard(&stored)
}
