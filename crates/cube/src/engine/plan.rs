//! Choosing the cuboid that answers a request.

use std::ops::Range;

use super::request::Request;
use super::selection::Selection;
use super::store::Store;
use crate::cuboid::Axis;
use crate::error::{Result, damaged};
use crate::format::head::SectionId;
use crate::format::moments::prerequisites;
use crate::grid::Grid;

/// Whether a level is fine enough for a selection. Coarse categories are in the head, so their names are known.
pub(super) fn level_fits(store: &Store, axis: Axis, selection: &Selection) -> bool {
    let dimension = &store.head.schema.dimensions[axis.dimension];
    axis.level == 0
        || selection.fits(&dimension.grid(), &dimension.levels[axis.level].grid, store.domain(axis))
}

/// The codes that a selection takes in, on a level that it fits and that has been loaded.
pub(super) fn selected_codes(store: &Store, axis: Axis, selection: &Selection) -> Vec<Range<u32>> {
    let dimension = &store.head.schema.dimensions[axis.dimension];
    selection.codes(&dimension.grid(), &dimension.levels[axis.level].grid, store.domain(axis))
}

/// The cuboid with the fewest cells that covers the request.
pub(super) fn smallest_cover(store: &mut Store, request: &Request) -> Result<usize> {
    for &(dimension, _) in &request.filters {
        let levels = &store.head.schema.dimensions[dimension].levels;
        if let [_, .., coarsest] = &levels[..]
            && let Grid::Category { .. } = coarsest.grid
        {
            store.load_domain(Axis { dimension, level: levels.len() - 1 })?;
        }
    }
    let schema = &store.head.schema;
    let covering = store.head.cuboids.iter().enumerate().filter(|(_, cuboid)| {
        let axis = |dimension| cuboid.position(dimension).map(|position| cuboid.axes[position]);
        let grid = |axis: Axis| schema.dimensions[axis.dimension].levels[axis.level].grid;
        (cuboid.moments || !request.needs_moments())
            && request
                .by
                .iter()
                .all(|by| axis(by.dimension).is_some_and(|axis| grid(axis).nests_in(&by.grid)))
            && (request.filters.iter()).all(|(dimension, selection)| {
                axis(*dimension).is_some_and(|axis| level_fits(store, axis, selection))
            })
    });
    let smallest = covering.min_by_key(|(_, cuboid)| cuboid.cells);
    smallest.map(|(index, _)| index).ok_or_else(|| damaged("it has no base cuboid"))
}

/// The axes of a cuboid that a request filters or groups by.
pub(super) fn used_axes(store: &Store, cuboid: usize, request: &Request) -> Vec<Axis> {
    let used = |axis: &Axis| {
        request.filter(axis.dimension).is_some() || request.by.iter().any(|by| by.dimension == axis.dimension)
    };
    store.head.cuboids[cuboid].axes.iter().copied().filter(used).collect()
}

/// The sections that a scan of `cuboid` reads.
pub(super) fn sections(store: &Store, cuboid: usize, request: &Request) -> Vec<SectionId> {
    let moments = request.lanes.iter().flat_map(|lane| prerequisites(lane.moment).chain([lane.moment]));
    let bins = used_axes(store, cuboid, request).into_iter().map(SectionId::bins);
    bins.chain([SectionId::keys(cuboid)])
        .chain(moments.map(|moment| SectionId::moment(cuboid, moment)))
        .collect()
}
