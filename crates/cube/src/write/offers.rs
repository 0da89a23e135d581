//! The cuboids that a budget may buy, in the order of what they are worth to a dashboard.

use rayon::prelude::*;

use super::lattice::{MOMENT_SECTIONS, SAVING, combinations, covers, is_first_screen};
use super::levels::Pyramid;
use super::sections::{Encoded, Layout};
use super::table::Table;
use crate::cuboid::{Axis, Cuboid, Detail};
use crate::schema::Schema;

/// Numbers of dimensions and details, the most valuable first. Within each, the cheapest cuboid is bought first.
const WORTH: [(usize, Detail); 10] = [
    (0, Detail::All),
    (1, Detail::Sums),
    (2, Detail::Counts),
    (1, Detail::Counts),
    (1, Detail::All),
    (2, Detail::Sums),
    (3, Detail::Counts),
    (2, Detail::All),
    (3, Detail::Sums),
    (3, Detail::All),
];
/// By number of dimensions, the most cuboids whose cells are counted.
const CANDIDATES: [usize; 4] = [1, 500, 500, 120];
/// Even a dense cuboid takes a bit or so for each moment of each cell, so more than this many to a byte are not tried.
const MOMENTS_PER_BYTE: usize = 8;

/// The cuboids of so many dimensions that might fit in `room_bytes`, in every detail that might. `levels` has the
/// finest level of each dimension that is offered beside others.
fn of_size(
    size: usize,
    base: &Table,
    schema: &Schema,
    pyramids: &[Pyramid],
    levels: &[usize],
    room_bytes: usize,
) -> Vec<Encoded> {
    let is_at = |axes: &[Axis], level: &dyn Fn(usize) -> usize| {
        axes.iter().all(|axis| axis.level == level(axis.dimension))
    };
    let mut candidates = combinations(&base.cuboid.axes, size, schema);
    candidates.retain(|axes| {
        size == 1
            || is_at(axes, &|dimension| levels[dimension])
            || is_at(axes, &|dimension| schema.dimensions[dimension].levels.len() - 1)
    });
    candidates.sort_by_key(|axes| axes.iter().map(|axis| axis.bins(schema) as u128).product::<u128>());
    candidates.truncate(CANDIDATES[size]);
    let mut counted: Vec<Cuboid> = (candidates.into_par_iter())
        .map(|axes| Cuboid { axes, cells: 0, detail: Detail::Counts })
        .map(|cuboid| Cuboid { cells: base.count(&cuboid, schema, pyramids), ..cuboid })
        .collect();
    counted.sort_by_key(|cuboid| cuboid.cells);

    let mut cells = 0;
    let affordable = counted.into_iter().map(|cuboid| {
        cells += cuboid.cells as usize;
        let details =
            [Detail::All, Detail::Sums, Detail::Counts].map(|detail| Cuboid { detail, ..cuboid.clone() });
        let might_fit = |cuboid: &Cuboid| {
            (cuboid.detail == Detail::Counts || !schema.measures.is_empty())
                && cells * cuboid.moments(schema).count() / MOMENTS_PER_BYTE <= room_bytes
        };
        details.into_iter().filter(might_fit).collect::<Vec<_>>()
    });
    let encode = |details: Vec<Cuboid>| {
        let mut richer: Option<Table> = None;
        let encode = |cuboid: &Cuboid| {
            let table = richer.as_ref().unwrap_or(base).derive(cuboid, schema, pyramids);
            Encoded::new(richer.insert(table), schema)
        };
        details.iter().map(encode).collect::<Vec<_>>()
    };
    affordable.collect::<Vec<_>>().into_par_iter().flat_map_iter(encode).collect()
}

/// The cuboids that might fit in `room_bytes`, in the order in which to buy them.
pub(super) fn list(
    base: &Table,
    schema: &Schema,
    pyramids: &[Pyramid],
    levels: &[usize],
    room_bytes: usize,
) -> Vec<Encoded> {
    let sizes = 0..CANDIDATES.len();
    let mut offers: Vec<Encoded> =
        sizes.flat_map(|size| of_size(size, base, schema, pyramids, levels, room_bytes)).collect();
    offers.sort_by_cached_key(|offer| {
        let Cuboid { axes, detail, .. } = &offer.cuboid;
        // A level that the model does not know serves no brush, so it comes last.
        let is_finer = axes.iter().any(|axis| axis.level < levels[axis.dimension]);
        let worth = WORTH.iter().position(|kind| *kind == (axes.len(), *detail));
        (is_finer, worth.unwrap_or(WORTH.len()), offer.bytes())
    });
    offers
}

/// Adds each offer that answers something new, or much more cheaply, and that keeps the file within `most_bytes`.
/// An offer replaces a cuboid of the same axes that keeps less.
pub(super) fn buy<'a>(
    kept: &mut Vec<&'a Encoded>,
    offers: &'a [Encoded],
    layout: &Layout,
    most_bytes: usize,
) {
    for offer in offers {
        let new = &offer.cuboid;
        let is_near = |old: &Cuboid| old.cells / SAVING < new.cells || old.axes == new.axes;
        if kept.iter().any(|old| covers(&old.cuboid, new) && is_near(&old.cuboid)) {
            continue;
        }
        let is_replaced = |old: &Cuboid| {
            old.axes == new.axes
                && new.detail.includes(old.detail)
                && is_first_screen(old, &layout.schema) == is_first_screen(new, &layout.schema)
        };
        let with: Vec<&Encoded> =
            kept.iter().copied().filter(|old| !is_replaced(&old.cuboid)).chain([offer]).collect();
        if with.iter().map(|one| one.bodies.len()).sum::<usize>() <= MOMENT_SECTIONS
            && with.iter().map(|one| one.bytes()).sum::<usize>() <= most_bytes
            && layout.len(&with) <= most_bytes
        {
            *kept = with;
        }
    }
}
