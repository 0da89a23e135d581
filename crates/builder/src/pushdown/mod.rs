//! Aggregating where the data lives: the SQL that gives a spec's cells, and the cube's cells from its result.
//!
//! A measure x travels as a whole number v, and if the spec gives no `decimals`, also as a small float r, where
//! x = v / 10^decimals + r. The sums of v and of its products are exact, and go as text. Those with an r in them are
//! doubles, whose error is in proportion to r and not to x.

mod cells;
mod columns;
mod statement;

use anyhow::{Result, bail};
use pocketcube_cube::{Grid, NumberGrid};

pub(crate) use cells::{cell_options, read_cells};
pub(crate) use statement::statement;

use crate::aggregate::Keep;
use crate::spec::{Binning, DimensionSpec, FormulaText, MeasureSpec, Spec};

/// A measure without `decimals` is exact if it has no more than these.
const OPEN_DECIMALS: u8 = 2;
/// A larger value of such a measure is all in its r.
const MAX_OPEN: f64 = 1e15;
/// The keys of the bins that have no number.
const BELOW: i64 = -(1 << 62);
const ABOVE: i64 = 1 << 62;
const TOO_FAR: i64 = ABOVE + 1;
/// A category's name is in brackets, which keep an empty one and its spaces through CSV.
const OTHER: &str = "other";

fn decimals(measure: &MeasureSpec) -> u8 {
    measure.decimals.unwrap_or(OPEN_DECIMALS)
}

/// A dimension's bins, which the spec must settle.
fn grid(dimension: &DimensionSpec) -> Result<Grid> {
    Ok(match (&dimension.binning, &dimension.formula.text) {
        (Some(Binning::Number { width: Some(width), min, max }), _) => {
            Grid::Number(NumberGrid { width: *width, min: *min, max: *max })
        }
        (Some(Binning::Unit(Some(unit))), _) => Grid::Time(*unit),
        (Some(Binning::Part(part)), _) => Grid::Part(*part),
        (Some(Binning::Place(zoom)), _) => Grid::Place { zoom: *zoom },
        (Some(Binning::Category(_)), _) | (None, FormulaText::Sql(_)) => Grid::Category { top: None },
        _ => bail!(
            r#"{}: `sql` sees no data, so give it a width, a unit, a part or type = "category""#,
            dimension.formula.context()
        ),
    })
}

/// The name of the column of counts. It sums up the spec, so that cells from another are noticed.
pub(crate) fn count_column(spec: &Spec) -> String {
    let mut sum = flate2::Crc::new();
    let mut add = |part: String| sum.update(part.as_bytes());
    for DimensionSpec { formula, binning, zone, place, .. } in &spec.dimensions {
        // A `top` is applied to the cells.
        let binning =
            binning.as_ref().filter(|it| !matches!(it, Binning::Category(Keep::Top(_) | Keep::All)));
        add(format!(
            "{:?}",
            (
                &formula.text,
                binning,
                zone.as_ref().map(|it| it.iana_name()),
                place.as_ref().map(|it| &it.lat.text)
            )
        ));
    }
    spec.measures.iter().for_each(|measure| add(format!("{:?}", (&measure.formula.text, measure.decimals))));
    add(format!("{:?}", (spec.filter.as_ref().map(|filter| &filter.text), &spec.reading.missing)));
    format!("rows_{:08x}", sum.sum())
}
