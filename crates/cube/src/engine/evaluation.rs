//! Scoring a file's model against the cells of an exact cube of the same table.

use pocketcube_learn::{Score, Table, score, score_sample};

use super::Cube;
use super::store::Store;
use crate::cuboid::{Axis, Detail};
use crate::error::{Error, Result, refuse};
use crate::format::moments::Cells;
use crate::moment::{Column, Moment};
use crate::schema::Schema;
use crate::write::training;

/// A model and a sample of rows, scored on the same states.
#[derive(Clone, Debug, PartialEq)]
pub struct Evaluation {
    pub model: Score,
    pub sample: Score,
    /// As many as the file's bytes would hold, at log₂(bins) bits for each dimension of each row.
    pub sample_rows: u64,
}

/// Says how two schemas differ, if they do in what a model learns.
fn difference(ours: &Schema, theirs: &Schema) -> Option<String> {
    let measures = |schema: &Schema| {
        Vec::from_iter(schema.measures.iter().map(|measure| (measure.name.clone(), measure.missing)))
    };
    let unlike = ours.dimensions.iter().zip(&theirs.dimensions).find(|(ours, theirs)| ours != theirs);
    if ours.rows != theirs.rows {
        Some(format!("they have {} and {} rows", ours.rows, theirs.rows))
    } else if let Some((dimension, _)) = unlike {
        Some(format!("they differ in the dimension {}", dimension.name))
    } else if ours.dimensions.len() != theirs.dimensions.len() {
        Some(format!("they have {} and {} dimensions", ours.dimensions.len(), theirs.dimensions.len()))
    } else if measures(ours) != measures(theirs) {
        Some("they differ in their measures".to_owned())
    } else {
        (ours.cells != theirs.cells).then(|| format!("they have {} and {} cells", ours.cells, theirs.cells))
    }
}

fn mismatch(why: &str) -> Error {
    Error::Query(format!("the cubes are not of the same table and spec: {why}"))
}

/// The cells of a cuboid that has sums, over some axes that are as coarse as its own or coarser.
fn table(store: &mut Store, cuboid: usize, axes: &[Axis]) -> Result<Table> {
    let (layout, schema) = (store.head.cuboids[cuboid].clone(), store.head.schema.clone());
    let (mut table, mut maps) = (Table::default(), Vec::new());
    for axis in axes {
        let position = layout.position(axis.dimension).expect("the cuboid has the axes");
        let (own, levels) = (layout.axes[position], &schema.dimensions[axis.dimension].levels);
        store.load_domain(own)?;
        let level = store.domain(own).regroup(&levels[own.level].grid, &levels[axis.level].grid);
        table.dimensions.push(training::dimension(levels[axis.level].grid, &level.domain, Vec::new()));
        maps.push((position, level.codes));
    }
    let moments: Vec<Moment> = layout.moments(&schema).filter(|moment| Detail::Sums.has(*moment)).collect();
    for index in 0..layout.blocks() {
        store.load_keys(cuboid, index)?;
        for &moment in &moments {
            while store.load_moment(cuboid, index, moment)? {}
        }
        let block = store.block(cuboid, index);
        for (dimension, (position, map)) in table.dimensions.iter_mut().zip(&maps) {
            dimension
                .codes
                .extend((0..block.len()).map(|cell| map[block.axes[*position].get(cell) as usize]));
        }
        let columns: Vec<&Column> = moments.iter().map(|moment| block.column(*moment)).collect();
        training::add_cells(&mut table, &schema, block.len(), &columns, &|cell| block.lacks(cell));
    }
    Ok(table)
}

/// The rows in each bin of a table's only dimension, and each measure's sum if it has them.
fn totals(table: &Table) -> (Vec<f64>, Vec<f64>) {
    let mut rows = vec![0.0; table.dimensions[0].bins];
    table.dimensions[0]
        .codes
        .iter()
        .zip(&table.counts)
        .for_each(|(&code, count)| rows[code as usize] += count);
    (rows, table.measures.iter().map(|measure| measure.sums.iter().sum()).collect())
}

impl Cube {
    /// Scores this cube's model on fresh states, beside a sample of rows as large as its file. Both cubes must have
    /// been [read for it](Self::read_sums).
    pub fn evaluate(&mut self, exact: &mut Self, states: usize, seed: u64) -> Result<Evaluation> {
        let Some(learned) = self.schema().learned.clone() else {
            refuse!(
                "the first has no learned model; build it with --learn, or with a --budget that it exceeds"
            )
        };
        if let Some(why) = difference(self.schema(), exact.schema()) {
            return Err(mismatch(&why));
        }
        let (dimensions, has_measures) = (learned.levels.len(), !self.schema().measures.is_empty());
        let base = exact.store.head.cuboids.iter().position(|cuboid| {
            (cuboid.detail.includes(Detail::Sums) || !has_measures)
                && cuboid.axes.iter().filter(|axis| axis.level == 0).count() == dimensions
        });
        let Some(base) = base else { refuse!("the second is not exact; build it with no --budget") };
        self.check_singles(&mut exact.store, base)?;

        let table = table(&mut exact.store, base, &Vec::from_iter(learned.axes()))?;
        let row_bits: f64 = table.dimensions.iter().map(|dimension| (dimension.bins as f64).log2()).sum();
        let fitting = (8.0 * self.store.head.file_len as f64 / row_bits) as u64;
        let sample_rows = fitting.max(1).min(self.schema().rows);
        Ok(Evaluation {
            model: score(&*self.store.model()?, &table, states, seed),
            sample: score_sample(&table, sample_rows as usize, states, seed),
            sample_rows,
        })
    }

    /// Two tables may share a schema, so each dimension's bins, counts and sums are compared too.
    fn check_singles(&mut self, exact: &mut Store, base: usize) -> Result<()> {
        for cuboid in 0..self.store.head.cuboids.len() {
            let [axis] = self.store.head.cuboids[cuboid].axes[..] else { continue };
            let (rows, sums) = totals(&table(&mut self.store, cuboid, &[axis])?);
            let (true_rows, true_sums) = totals(&table(exact, base, &[axis])?);
            let dimension = &exact.head.schema.dimensions[axis.dimension];
            let finest = exact.domain(Axis { level: 0, ..axis });
            let bins = finest.regroup(&dimension.grid(), &dimension.levels[axis.level].grid).domain;
            if rows != true_rows || bins != *self.store.domain(axis) {
                return Err(mismatch(&format!("their counts by {} differ", dimension.name)));
            }
            let differs = |(a, b): (&f64, &f64)| (a - b).abs() > 1e-6 * (1.0 + a.abs());
            if let Some(measure) = sums.iter().zip(&true_sums).position(differs) {
                return Err(mismatch(&format!(
                    "their sums of {} differ",
                    self.schema().measures[measure].name
                )));
            }
        }
        Ok(())
    }
}
