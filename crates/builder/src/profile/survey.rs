//! Bins for a dimension whose spec gives no width or unit.

use pocketcube_cube::TimeUnit;
use pocketcube_stats::Decimal;

use super::numbers::Spread;
use super::sample::{NO_EXTREMES, rank, value, widen};
use super::times;
use crate::column::Column;

const MAX_VALUES: usize = 1 << 16;

/// An even sample of one column's numbers or times, which must arrive in the table's order.
pub(crate) struct Survey {
    rows: u64,
    min_rank: u32,
    drawn: Vec<(u32, f64)>,
    extremes: (f64, f64),
}

impl Default for Survey {
    fn default() -> Self {
        Self { rows: 0, min_rank: 0, drawn: Vec::new(), extremes: NO_EXTREMES }
    }
}

impl Survey {
    pub(crate) fn add(&mut self, column: &Column) {
        for value in (0..column.rows()).map(|row| value(column, row)).filter(|value| !value.is_nan()) {
            self.extremes = widen(self.extremes, (value, value));
            self.drawn.extend(Some((rank(self.rows), value)).filter(|&(rank, _)| rank >= self.min_rank));
            self.rows += 1;
        }
        while self.drawn.len() > MAX_VALUES {
            self.min_rank += 1;
            self.drawn.retain(|&(rank, _)| rank >= self.min_rank);
        }
    }

    /// A round width for the values between the bounds. If both are given, it fits evenly where one can.
    pub(crate) fn width(&self, min: Option<Decimal>, max: Option<Decimal>) -> Decimal {
        let spread = self.spread();
        let (least, greatest) = spread.range();
        let best = spread.width(min.map_or(least, Decimal::to_f64), max.map_or(greatest, Decimal::to_f64));
        let span = max.and_then(|max| max.checked_sub(min.unwrap_or(Decimal::ZERO)));
        let divides =
            |width: &Decimal| span.and_then(|span| span.div_floor(*width)).is_none_or(|(_, even)| even);
        best.and_narrower().take(4).map(|width| width.times(1)).find(divides).unwrap_or(best.times(1))
    }

    pub(crate) fn unit(&self) -> TimeUnit {
        times::ladder(&self.spread())[0]
    }

    fn spread(&self) -> Spread {
        Spread::new(&self.drawn.iter().map(|&(_, value)| value).collect::<Vec<_>>(), self.extremes)
    }
}
