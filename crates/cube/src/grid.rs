//! How a dimension divides its values into bins, and what the bins are called.

use std::sync::Arc;

use pocketcube_stats::Decimal;
use serde::{Deserialize, Serialize};

use crate::calendar::{TimePart, TimeUnit};
use crate::json::Json;

/// Bin numbers stay within this size, so that arithmetic on them cannot overflow.
pub const MAX_BIN: i64 = 1 << 62;

/// One bin of a dimension. The derived order is the key order of results.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key {
    Below,
    /// A bin's number on its [`Grid`].
    Bin(i64),
    Text(Arc<str>),
    Above,
    /// The categories that were not kept by name.
    Other,
    /// The rows with no value.
    Missing,
}

/// Bins `[lo, lo + width)`. Bin 0 starts at `min`, or at 0 without one; the last bin ends at `max`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NumberGrid {
    pub width: Decimal,
    pub min: Option<Decimal>,
    pub max: Option<Decimal>,
}

impl NumberGrid {
    /// Where bin 0 starts.
    pub fn origin(&self) -> Decimal {
        self.min.unwrap_or(Decimal::ZERO)
    }

    /// A bin's lower edge, unless it needs more than 38 digits.
    pub fn edge(&self, bin: i64) -> Option<Decimal> {
        self.width.checked_mul(bin)?.checked_add(self.origin())
    }

    /// The bin that holds `value`, whatever `min` and `max` say, and whether it is that bin's edge.
    pub fn locate(&self, value: Decimal) -> Option<(i64, bool)> {
        let (bin, on_edge) = value.checked_sub(self.origin())?.div_floor(self.width)?;
        (bin.unsigned_abs() < MAX_BIN as u128).then_some((bin as i64, on_edge))
    }
}

/// The bins of a dimension, at one resolution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Grid {
    Number(NumberGrid),
    Time(TimeUnit),
    /// A bin's number is the part's value.
    Part(TimePart),
    /// With `top`, only that many of the table's commonest categories keep their names.
    Category {
        top: Option<u32>,
    },
}

impl Grid {
    /// Whether every bin of this grid lies inside one bin of `coarse`.
    pub fn nests_in(&self, coarse: &Grid) -> bool {
        match (self, coarse) {
            (Self::Number(fine), Self::Number(coarse)) => {
                let multiple = coarse.width.div_floor(fine.width);
                (fine.min, fine.max) == (coarse.min, coarse.max)
                    && multiple.is_some_and(|(times, whole)| whole && (1..MAX_BIN.into()).contains(&times))
            }
            (Self::Time(fine), Self::Time(coarse)) => fine.nests_in(*coarse),
            (Self::Part(fine), Self::Part(coarse)) => fine == coarse,
            (Self::Category { top: fine }, Self::Category { top: coarse }) => {
                fine.unwrap_or(u32::MAX) >= coarse.unwrap_or(u32::MAX)
            }
            _ => false,
        }
    }

    /// Maps this grid's bin numbers to those of a grid that it [nests in](Self::nests_in).
    pub fn coarsener(&self, coarse: &Grid) -> impl Fn(i64) -> i64 + use<> {
        let (times, units) = match (self, coarse) {
            (Self::Number(fine), Self::Number(coarse)) => {
                (coarse.width.div_floor(fine.width).map_or(1, |(times, _)| (times as i64).max(1)), None)
            }
            (Self::Time(fine), Self::Time(coarse)) => (1, Some((*fine, *coarse))),
            _ => (1, None),
        };
        move |bin: i64| {
            units.map_or_else(|| bin.div_euclid(times), |(fine, coarse)| coarse.bin(fine.start(bin)))
        }
    }

    /// A key as results and filters spell it. A bin's key is also the edge at which a range starts or ends.
    pub fn spell(&self, key: &Key) -> Json {
        match (key, self) {
            (Key::Bin(bin), Self::Number(grid)) => grid.edge(*bin).map_or(Json::Null, Json::Decimal),
            (Key::Bin(bin), Self::Time(unit)) => Json::Text(unit.key(*bin)),
            (Key::Bin(bin), _) => (*bin).into(),
            (Key::Text(text), _) => text.as_ref().into(),
            (Key::Below, _) => "below".into(),
            (Key::Above, _) => "above".into(),
            (Key::Other, _) => Json::object([("other", Json::Bool(true))]),
            (Key::Missing, _) => Json::Null,
        }
    }
}
