//! A bar for each bin of a number or a part of time.

use pocketcube_cube::{Grid, Json, Schema};

use super::strip::{Marks, Strip};
use super::{Kind, Size, View, subject, suited};
use crate::Result;
use crate::scene::Scene;

pub(super) const KIND: Kind = Kind {
    name: "histogram",
    suggest: |schema| suited(schema, |grid| matches!(grid, Grid::Number(_) | Grid::Part(_))),
    read,
};

fn read(entry: &Json, schema: &Schema) -> Result<Box<dyn View>> {
    entry.only(KIND.name, [KIND.name, "title", "width", "unit"])?;
    let is_ordered = |grid: &Grid| !matches!(grid, Grid::Category { .. });
    let dimension = subject(entry, schema, KIND.name, is_ordered, "a dimension of numbers or times")?;
    Strip::read(entry, dimension, Size::Small, bars)
}

pub(super) fn bars(scene: &mut Scene, marks: &Marks) {
    (0..marks.values.len()).for_each(|slot| marks.bar(scene, slot));
}
