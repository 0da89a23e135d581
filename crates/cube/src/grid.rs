//! How a dimension divides its values into bins, and what the bins are called.

use std::cmp::Ordering;
use std::sync::Arc;

use pocketcube_stats::Decimal;
use serde::{Deserialize, Serialize};

use crate::calendar::{TimePart, TimeUnit};
use crate::json::Json;
use crate::tile::{MAX_ZOOM, Tile};

/// Bin numbers stay within this size, so that arithmetic on them cannot overflow.
pub const MAX_BIN: i64 = 1 << 62;

/// One bin of a dimension. The derived order is the key order of results, but for tiles, which go by x and y.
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
    /// A bin's number is its [`Tile`]'s.
    Place {
        zoom: u8,
    },
}

impl Grid {
    /// The same bins as a number grid, and what to take off a bin's number to get its number there.
    pub(crate) fn as_numbers(&self) -> Option<(NumberGrid, i64)> {
        match *self {
            Self::Number(grid) => Some((grid, 0)),
            Self::Part(part) => {
                let first = part.span().0;
                Some((NumberGrid { width: 1.into(), min: Some(first.into()), max: None }, first))
            }
            _ => None,
        }
    }

    /// How many of this grid's bins make one of `coarse`, and the offset of [`Self::as_numbers`].
    fn multiple(&self, coarse: &Grid) -> Option<(i64, i64)> {
        let ((fine, offset), Self::Number(coarse)) = (self.as_numbers()?, coarse) else { return None };
        let (times, whole) = coarse.width.div_floor(fine.width)?;
        let nests =
            whole && (1..MAX_BIN.into()).contains(&times) && (fine.min, fine.max) == (coarse.min, coarse.max);
        nests.then_some((times as i64, offset))
    }

    /// Whether every bin of this grid lies inside one bin of `coarse`.
    pub fn nests_in(&self, coarse: &Grid) -> bool {
        match (self, coarse) {
            (Self::Time(fine), Self::Time(coarse)) => fine.nests_in(*coarse),
            (Self::Category { top: fine }, Self::Category { top: coarse }) => {
                fine.unwrap_or(u32::MAX) >= coarse.unwrap_or(u32::MAX)
            }
            (Self::Place { zoom: fine }, Self::Place { zoom: coarse }) => coarse <= fine && *fine <= MAX_ZOOM,
            _ => self == coarse || self.multiple(coarse).is_some(),
        }
    }

    /// By how many zooms `coarse` is coarser; 0 unless both are places.
    pub(crate) fn zooms_to(&self, coarse: &Grid) -> u8 {
        let (Self::Place { zoom: fine }, Self::Place { zoom: coarse }) = (self, coarse) else { return 0 };
        fine.saturating_sub(*coarse)
    }

    /// Maps this grid's bin numbers to those of a grid that it [nests in](Self::nests_in).
    pub fn coarsener(&self, coarse: &Grid) -> impl Fn(i64) -> i64 + use<> {
        let (times, offset) = self.multiple(coarse).unwrap_or((1, 0));
        let (grids, zooms) = ((*self, *coarse), self.zooms_to(coarse));
        move |bin: i64| match grids {
            (Self::Time(fine), Self::Time(coarse)) => coarse.bin(fine.start(bin)),
            (Self::Place { .. }, _) => bin >> (2 * zooms),
            _ => (bin - offset).div_euclid(times),
        }
    }

    /// Whether a file may hold this bin. Times stay within some 100,000 years of today.
    pub fn holds(&self, bin: i64) -> bool {
        const MAX_MINUTE: i64 = 1 << 36;
        match self {
            Self::Number(grid) => bin.unsigned_abs() < MAX_BIN as u64 && grid.edge(bin).is_some(),
            Self::Time(unit) => (unit.bin(-MAX_MINUTE)..unit.bin(MAX_MINUTE)).contains(&bin),
            Self::Part(part) => (part.span().0..=part.span().1).contains(&bin),
            Self::Category { .. } => false,
            Self::Place { zoom } => *zoom <= MAX_ZOOM && (0..1 << (2 * zoom)).contains(&bin),
        }
    }

    /// The order of two keys in results.
    pub(crate) fn order(&self, a: &Key, b: &Key) -> Ordering {
        match (self, a, b) {
            (Self::Place { .. }, Key::Bin(a), Key::Bin(b)) => Tile::from_bin(*a).cmp(&Tile::from_bin(*b)),
            _ => a.cmp(b),
        }
    }

    /// A key as results and filters spell it. A bin's key is also the edge at which a range starts or ends.
    pub fn spell(&self, key: &Key) -> Json {
        match (key, self) {
            (Key::Bin(bin), Self::Number(grid)) => grid.edge(*bin).map_or(Json::Null, Json::Decimal),
            (Key::Bin(bin), Self::Time(unit)) => Json::Text(unit.key(*bin)),
            (Key::Bin(bin), Self::Place { .. }) => {
                let Tile { x, y } = Tile::from_bin(*bin);
                Json::List(vec![i64::from(x).into(), i64::from(y).into()])
            }
            (Key::Bin(bin), _) => (*bin).into(),
            (Key::Text(text), _) => text.as_ref().into(),
            (Key::Below, _) => "below".into(),
            (Key::Above, _) => "above".into(),
            (Key::Other, _) => Json::object([("other", Json::Bool(true))]),
            (Key::Missing, _) => Json::Null,
        }
    }
}
