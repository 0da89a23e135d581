//! Cells as the learned model sees them.

use pocketcube_learn::{Dimension, Measure, Shape, Table};
use pocketcube_stats::Sum;

use crate::domain::Domain;
use crate::grid::{Grid, Key};
use crate::moment::Column;
use crate::schema::Schema;
use crate::tile::Tile;

/// One dimension, from a level's grid and bins, and each cell's code there.
pub(crate) fn dimension(grid: Grid, domain: &Domain, codes: Vec<u32>) -> Dimension {
    let tile = |key: &Key| if let Key::Bin(bin) = key { Some(Tile::from_bin(*bin)) } else { None };
    let shape = match grid {
        Grid::Category { .. } => Shape::Category(domain.ranks.len()),
        Grid::Place { .. } => {
            Shape::Place(domain.keys.iter().filter_map(tile).map(|tile| [tile.x, tile.y]).collect())
        }
        _ => Shape::Ordered(domain.seek(&Key::Missing) as usize),
    };
    Dimension { bins: domain.keys.len(), shape, codes }
}

/// Adds cells to a table whose dimensions already have their codes. `moments` are their counts and then each
/// measure's sums, if any are kept, and `lacks` gives a cell's bit for each measure that its rows lack.
pub(crate) fn add_cells(
    table: &mut Table,
    schema: &Schema,
    len: usize,
    moments: &[&Column],
    lacks: &dyn Fn(usize) -> u32,
) {
    table.counts.extend((0..len).map(|cell| moments[0].word(cell) as f64));
    table.measures.resize(moments.len() - 1, Measure { counts: Vec::new(), sums: Vec::new() });
    for (index, measure) in table.measures.iter_mut().enumerate() {
        for cell in 0..len {
            let rows = if lacks(cell) >> index & 1 == 0 { moments[0].word(cell) } else { 0 };
            let sum = Sum {
                rows,
                total: moments[1 + index].total(cell),
                encoding: schema.measures[index].encoding,
            };
            measure.counts.push(rows as f64);
            measure.sums.push(if rows > 0 { sum.value().to_f64() } else { 0.0 });
        }
    }
}
