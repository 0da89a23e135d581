//! Where selections of one dimension lie on the plane of the learned model's autoencoder.

use std::ops::Range;

use super::plan::{level_fits, selected_codes};
use super::selection::Selection;
use super::{Cube, estimate};
use crate::error::{Result, refuse};
use crate::query::Clause;

/// What asking for latent positions came to.
#[derive(Debug, PartialEq)]
pub enum Latent {
    /// Supply these ranges of the file, and ask again.
    Need(Vec<Range<u64>>),
    /// One for each selection, but none for one that takes in no bin with rows, or splits one of the model's.
    Done(Vec<Option<[f32; 2]>>),
}

impl Cube {
    /// The positions of some selections of a dimension, which is given by its index. Each is a filter's clauses.
    pub fn latent(&mut self, dimension: usize, selections: &[Vec<Clause>]) -> Result<Latent> {
        let store = &mut self.store;
        let Some(axis) = store.head.schema.learned.as_ref().map(|learned| learned.axis(dimension)) else {
            refuse!("this cube has no learned model; rebuild it with --learn");
        };
        let absent = estimate::load(store, &[axis])?;
        if !absent.is_empty() {
            return Ok(Latent::Need(absent));
        }
        let (model, mut positions) = (store.model()?, Vec::new());
        for clauses in selections {
            let selection =
                Selection::new(clauses, &store.head.schema.dimensions[dimension], &mut Vec::new())?;
            let codes = level_fits(store, axis, &selection).then(|| selected_codes(store, axis, &selection));
            let position = codes
                .filter(|codes| !codes.is_empty())
                .and_then(|codes| model.latent(dimension, &Some(codes)));
            positions.push(position.filter(|[x, y]| x.is_finite() && y.is_finite()));
        }
        Ok(Latent::Done(positions))
    }
}
