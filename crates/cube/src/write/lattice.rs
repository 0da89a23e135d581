//! Which cuboids to store beside the base. Singles draw the first screen, pairs answer one brush and triples
//! two; each is kept only where it saves a reader much, and together they stay near the base's own size.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::levels::Pyramid;
use super::table::Table;
use crate::cuboid::{Axis, Cuboid, Detail};
use crate::moment::Moment;
use crate::schema::Schema;

/// A derived cuboid has at most one cell for so many of its smallest stored parent's.
pub(super) const SAVING: u32 = 3;
/// A base this small is fetched and scanned as quickly as any pair.
const SMALL_BASE_CELLS: u32 = 2000;

/// The cuboids of one number of dimensions.
struct Tier {
    size: usize,
    /// The most whose cells are counted.
    candidates: usize,
    /// The cells of all that are stored, and of the smallest, which keep their moments, as shares of the base's.
    /// A cell's moments take ten times the bytes of its key and count.
    share: f64,
    moments_share: f64,
}

const TIERS: [Tier; 2] = [
    Tier { size: 2, candidates: 300, share: 0.5, moments_share: 0.25 },
    Tier { size: 3, candidates: 60, share: 0.8, moments_share: 0.1 },
];

/// Past so many sections, further cuboids keep only counts: the directory is part of the head.
pub(super) const MOMENT_SECTIONS: usize = 5000;

/// The dimensions in the order in which cuboids sort by them.
pub(super) fn axis_order(schema: &Schema) -> Vec<usize> {
    let mut order: Vec<usize> = (0..schema.dimensions.len()).collect();
    order.sort_by_key(|&dimension| Reverse(schema.dimensions[dimension].levels[0].bins));
    order
}

/// Whether `child` can be rolled up from `parent`.
pub(super) fn covers(parent: &Cuboid, child: &Cuboid) -> bool {
    let has = |axis: &Axis| {
        parent.position(axis.dimension).is_some_and(|place| parent.axes[place].level <= axis.level)
    };
    parent.detail.includes(child.detail) && child.axes.iter().all(has)
}

/// Every choice of `size` of these dimensions, in their order, at every level.
pub(super) fn combinations(dimensions: &[Axis], size: usize, schema: &Schema) -> Vec<Vec<Axis>> {
    if size == 0 {
        return vec![Vec::new()];
    }
    let mut all = Vec::new();
    for (place, &Axis { dimension, .. }) in dimensions.iter().enumerate() {
        for rest in combinations(&dimensions[place + 1..], size - 1, schema) {
            let levels = 0..schema.dimensions[dimension].levels.len();
            all.extend(levels.map(|level| [&[Axis { dimension, level }], &rest[..]].concat()));
        }
    }
    all
}

/// The pairs and triples worth storing.
fn choose(base: &Table, schema: &Schema, pyramids: &[Pyramid]) -> Vec<Cuboid> {
    let base_cells = base.cuboid.cells;
    let mut chosen = Vec::new();
    for tier in TIERS.iter().filter(|_| base_cells > SMALL_BASE_CELLS) {
        let mut candidates = combinations(&base.cuboid.axes, tier.size, schema);
        candidates.retain(|axes| *axes != base.cuboid.axes);
        candidates.sort_by_key(|axes| axes.iter().map(|axis| axis.bins(schema) as u128).product::<u128>());
        candidates.truncate(tier.candidates);
        let mut counted: Vec<Cuboid> = (candidates.into_par_iter())
            .map(|axes| Cuboid { axes, cells: 0, detail: Detail::All })
            .map(|cuboid| Cuboid { cells: base.count(&cuboid, schema, pyramids), ..cuboid })
            .collect();
        counted.sort_by_key(|cuboid| cuboid.cells);
        let mut share = 0.0;
        chosen.extend(counted.into_iter().map_while(|cuboid| {
            share += f64::from(cuboid.cells) / f64::from(base_cells);
            let fits = share <= tier.share && cuboid.cells <= base_cells / SAVING;
            let detail = if share <= tier.moments_share { Detail::All } else { Detail::Counts };
            fits.then_some(Cuboid { detail, ..cuboid })
        }));
    }
    let with_moments = MOMENT_SECTIONS / Moment::all(schema.measures.len()).count();
    chosen
        .iter_mut()
        .filter(|cuboid| cuboid.detail == Detail::All)
        .skip(with_moments.saturating_sub(schema.dimensions.len()))
        .for_each(|cuboid| cuboid.detail = Detail::Counts);
    chosen
}

/// Whether a cuboid is one dimension at its coarsest level, or none: what the first screen reads.
pub(super) fn is_first_screen(cuboid: &Cuboid, schema: &Schema) -> bool {
    let coarsest = |axis: &Axis| axis.level + 1 == schema.dimensions[axis.dimension].levels.len();
    cuboid.axes.len() <= 1 && cuboid.axes.iter().all(coarsest) && !cuboid.keyed_by_missing(schema)
}

/// The cuboids to store beside the base where there is no budget.
pub(super) fn derive(base: &Table, schema: &Schema, pyramids: &[Pyramid]) -> Vec<Table> {
    let mut wanted = choose(base, schema, pyramids);
    wanted.sort_by_key(|cuboid| Reverse((cuboid.cells, cuboid.axes.len())));
    for axes in combinations(&base.cuboid.axes, 1, schema) {
        // Cells keyed by missing measures may be many, so the first screen then gets counts of its own.
        let kinds =
            if schema.sometimes_missing() == 0 { &[Detail::All][..] } else { &[Detail::All, Detail::Counts] };
        let cells = axes[0].bins(schema) as u32;
        wanted.extend(kinds.iter().map(|&detail| Cuboid { axes: axes.clone(), cells, detail }));
    }
    let mut tables: Vec<Table> = Vec::new();
    for cuboid in wanted {
        let parents = [base].into_iter().chain(&tables).filter(|table| covers(&table.cuboid, &cuboid));
        let parent = parents.min_by_key(|table| table.len()).expect("the base covers every cuboid");
        let same = parent.cuboid.axes == cuboid.axes && parent.cuboid.detail == cuboid.detail;
        if !same && (is_first_screen(&cuboid, schema) || cuboid.cells <= parent.cuboid.cells / SAVING) {
            tables.push(parent.derive(&cuboid, schema, pyramids));
        }
    }
    tables
}
