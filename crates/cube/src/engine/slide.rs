//! The shortest way to a brush's next answer. It serves the commonest query, which counts rows by one dimension,
//! once an index has answered it: nothing is parsed, planned or spelled again.

use std::rc::{Rc, Weak};

use super::Cube;
use super::index::Index;
use super::plan::{level_fits, selected_codes};
use super::run::Run;
use super::selection::Selection;
use crate::json::Json;
use crate::query::Clause;

/// With more keys, spelling them all costs more than the moves would save.
const MAX_KEYS: usize = 4096;

/// A query of counts, whose range on one dimension can be moved.
pub struct Slide {
    index: Weak<Index>,
    /// For each of the index's groups, its key, or NaN where that is no number.
    numbers: Vec<f64>,
}

impl Cube {
    /// A slide for a finished run, if it can have one. The JSON lists the dimension that moves, the names of the two
    /// fields, and every key that the first may have.
    pub fn slide(&mut self, run: &Run) -> Option<(Slide, Json)> {
        let (request, [key_name, count_name]) = run.as_counts()?;
        let index = self.indexes.find(&self.store, request)?;
        let moving = &self.store.head.schema.dimensions[index.axis.dimension];
        moving.grid().as_numbers()?;
        let keys = Some(index.keys()).filter(|keys| keys.len() <= MAX_KEYS)?;
        let keys: Vec<Json> = keys.iter().map(|key| request.by[0].grid.spell(key)).collect();
        let numbers = keys.iter().map(|key| key.as_f64().unwrap_or(f64::NAN)).collect();
        let about = Json::List(vec![
            moving.name.as_str().into(),
            key_name.into(),
            count_name.into(),
            Json::List(keys),
        ]);
        Some((Slide { index: Rc::downgrade(index), numbers }, about))
    }
}

impl Slide {
    /// The non-empty groups of a range: their keys, their counts, and last a 1. If some key is no number, all are
    /// given by their places in the list of keys, and the last is 0. Nothing, if the query must be run after all,
    /// as it must for an error or a warning.
    pub fn to(&self, cube: &Cube, from: f64, to: f64) -> Option<Vec<f64>> {
        let (index, store, mut warnings) = (self.index.upgrade()?, &cube.store, Vec::new());
        let edge =
            |edge: f64| Some(if edge == f64::from(edge as i32) { (edge as i64).into() } else { edge.into() });
        let dimension = &store.head.schema.dimensions[index.axis.dimension];
        let range = [Clause::Range { from: edge(from), to: edge(to) }];
        let selection = Selection::new(&range, dimension, &mut warnings).ok()?;
        if !warnings.is_empty() || !level_fits(store, index.axis, &selection) {
            return None;
        }
        let [through, before] = index.counts(&selected_codes(store, index.axis, &selection))?;
        let (mut answer, mut counts) =
            (Vec::with_capacity(2 * through.len() + 1), Vec::with_capacity(through.len()));
        let mut are_numbers = true;
        for (group, through) in through.iter().enumerate() {
            let count = through - before.get(group).unwrap_or(&0);
            if count != 0 {
                are_numbers &= !self.numbers[group].is_nan();
                answer.push(group as f64);
                counts.push(count as f64);
            }
        }
        if are_numbers {
            answer.iter_mut().for_each(|group| *group = self.numbers[*group as usize]);
        }
        answer.append(&mut counts);
        answer.push(f64::from(are_numbers));
        Some(answer)
    }
}
