//! What a file's head says of its learned model.

use pocketcube_learn::{Architecture, Score};
use serde::{Deserialize, Serialize};

use crate::cuboid::Axis;
use crate::schema::Schema;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Learned {
    pub architecture: Architecture,
    /// Measured after quantisation, on states never trained on.
    pub score: Score,
    /// For each dimension, the one of its levels whose bins the model knows. It answers nothing finer.
    pub levels: Vec<usize>,
    /// Whether the file also has every cell, with all of its moments.
    pub is_also_exact: bool,
}

impl Learned {
    pub(crate) fn axis(&self, dimension: usize) -> Axis {
        Axis { dimension, level: self.levels[dimension] }
    }

    /// The model's dimensions are the schema's, in order, and its bins are these levels' codes.
    pub(crate) fn axes(&self) -> impl Iterator<Item = Axis> {
        (0..self.levels.len()).map(|dimension| self.axis(dimension))
    }

    pub(crate) fn is_sound(&self, schema: &Schema) -> bool {
        self.levels.len() == schema.dimensions.len()
            && self.axes().all(|axis| axis.level < schema.dimensions[axis.dimension].levels.len())
    }
}
