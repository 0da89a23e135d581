//! Choosing the cuboid that answers a request.

use std::ops::Range;

use super::request::Request;
use super::selection::Selection;
use super::store::Store;
use crate::cuboid::Axis;
use crate::error::Result;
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

/// The codes that a request takes in: all, unless it filters that dimension.
pub(super) fn requested_codes(store: &Store, axis: Axis, request: &Request) -> Vec<Range<u32>> {
    let all = || std::iter::once(0..axis.bins(&store.head.schema) as u32).collect();
    request.filter(axis.dimension).map_or_else(all, |selection| selected_codes(store, axis, selection))
}

/// Whether a level is fine enough for all that a request does with its dimension.
pub(super) fn serves(store: &Store, axis: Axis, request: &Request) -> bool {
    let grid = store.head.schema.dimensions[axis.dimension].levels[axis.level].grid;
    request.by.iter().all(|by| by.dimension != axis.dimension || grid.nests_in(&by.grid))
        && request.filter(axis.dimension).is_none_or(|selection| level_fits(store, axis, selection))
}

/// The cuboid with the fewest cells that covers the request. Under a budget there may be none.
pub(super) fn smallest_cover(store: &mut Store, request: &Request) -> Result<Option<usize>> {
    for &(dimension, _) in &request.filters {
        let levels = &store.head.schema.dimensions[dimension].levels;
        if let [_, .., coarsest] = &levels[..]
            && let Grid::Category { .. } = coarsest.grid
        {
            store.load_domain(Axis { dimension, level: levels.len() - 1 })?;
        }
    }
    let detail = request.detail();
    let covering = store.head.cuboids.iter().enumerate().filter(|(_, cuboid)| {
        let has = |dimension| cuboid.position(dimension).is_some();
        cuboid.detail.includes(detail)
            && request.by.iter().all(|by| has(by.dimension))
            && request.filters.iter().all(|(dimension, _)| has(*dimension))
            && cuboid.axes.iter().all(|axis| serves(store, *axis, request))
    });
    Ok(covering.min_by_key(|(_, cuboid)| cuboid.cells).map(|(index, _)| index))
}

/// The axes of a cuboid that a request filters or groups by.
pub(super) fn used_axes(store: &Store, cuboid: usize, request: &Request) -> Vec<Axis> {
    store.head.cuboids[cuboid].axes.iter().copied().filter(|axis| request.uses(axis.dimension)).collect()
}

/// The sections that a scan of `cuboid` reads.
pub(super) fn sections(store: &Store, cuboid: usize, request: &Request) -> Vec<SectionId> {
    let moments = request.lanes.iter().flat_map(|lane| prerequisites(lane.moment).chain([lane.moment]));
    let bins = used_axes(store, cuboid, request).into_iter().map(SectionId::bins);
    bins.chain([SectionId::keys(cuboid)])
        .chain(moments.map(|moment| SectionId::moment(cuboid, moment)))
        .collect()
}
