//! The reader's choice of an axis's bins: a width, or a unit of time.

use pocketcube_cube::{Coarsening, Dimension, Grid, Json, NumberGrid, TimeUnit};
use pocketcube_stats::Decimal;

use crate::axis::{Axis, bin_count};
use crate::control::Control;
use crate::scale::round_steps;
use crate::{Result, format};

/// The widths or units that give a dimension at most so many bins, and at least two, from the finest.
pub(crate) fn grids(dimension: &Dimension, most_bins: i64) -> Vec<Grid> {
    let (finest, mut grids) = (dimension.grid(), Vec::new());
    let mut offer = |grid: Grid| {
        let bins = if finest.nests_in(&grid) { bin_count(dimension, &grid) } else { i64::MAX };
        if (2..=most_bins).contains(&bins) {
            grids.push(grid);
        }
        bins > 2
    };
    match finest {
        Grid::Number(grid) => {
            let mut widths = round_steps().filter_map(|times| grid.width.checked_mul(times));
            widths.all(|width| offer(Grid::Number(NumberGrid { width, ..grid })))
        }
        Grid::Time(_) => TimeUnit::ALL.into_iter().all(|unit| offer(Grid::Time(unit))),
        _ => false,
    };
    grids
}

/// A grid as a setting spells it.
pub(crate) fn spell(grid: &Grid) -> Json {
    match grid {
        Grid::Number(grid) => Json::Decimal(grid.width),
        Grid::Time(unit) => unit.name().into(),
        _ => Json::Null,
    }
}

/// Reads what [`spell`] gave, or a control's text. `null` leaves the choice to [`Axis::new`].
pub(crate) fn read(given: &Json, place: &str, dimension: &Dimension) -> Result<Axis> {
    let unit = given.as_str().and_then(TimeUnit::from_name).map(Coarsening::Unit);
    let width = given.as_decimal().or_else(|| Decimal::parse(given.as_str()?));
    match unit.or(width.filter(|width| *width > Decimal::ZERO).map(Coarsening::Width)) {
        None if *given != Json::Null => Err(given.expected(place, "a width above 0, or a unit of time")),
        coarsening => Axis::new(dimension, coarsening),
    }
}

/// Nothing, if there is no other choice than the axis's own bins.
pub(crate) fn control(
    name: &str,
    label: &str,
    axis: &Axis,
    dimension: &Dimension,
    most_bins: i64,
) -> Option<Control> {
    let mut grids = grids(dimension, most_bins);
    if !grids.contains(&axis.grid) {
        let finer =
            grids.iter().take_while(|grid| bin_count(dimension, grid) > axis.run.len() as i64).count();
        grids.insert(finer, axis.grid);
    }
    let choice = |grid: &Grid| match grid {
        Grid::Number(grid) => [grid.width.to_string(), format::decimal(grid.width)],
        _ => [(); 2].map(|()| spell(grid).as_str().unwrap_or_default().to_owned()),
    };
    let choices: Vec<_> = grids.iter().map(choice).collect();
    (choices.len() > 1).then(|| Control::select(name, label, &choice(&axis.grid)[0], &choices))
}
