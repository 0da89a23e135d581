//! The bin of each number and time. Numbers are binned on their decimal value as written.

use pocketcube_cube::{Grid, MAX_BIN, NumberGrid};
use pocketcube_stats::Decimal;

use crate::column::Values;

/// Stand-ins for the bins that have no number. They lie past [`MAX_BIN`].
pub(super) const BELOW: i64 = i64::MIN;
pub(super) const ABOVE: i64 = i64::MAX;
pub(super) const MISSING: i64 = i64::MAX - 1;
/// A value so far out, for the width, that its bin cannot be numbered.
pub(super) const TOO_FAR: i64 = i64::MAX - 2;

const MINUTE_MICROS: i64 = 60_000_000;

/// Replaces `bins` with the bin of each value. `None` if the values are not of the grid's kind.
pub(super) fn assign(grid: &Grid, values: &Values, bins: &mut Vec<i64>) -> Option<()> {
    bins.clear();
    match (grid, values) {
        (Grid::Number(grid), Values::Decimal { mantissas, scale }) => {
            match WholeGrid::new(grid, mantissas, *scale) {
                Some(whole) => whole.assign(mantissas, bins),
                None => bins.extend(
                    mantissas.iter().map(|&mantissa| exact_bin(grid, Decimal::new(mantissa.into(), *scale))),
                ),
            }
        }
        (Grid::Number(grid), Values::Float { values, single }) => {
            let floats = FloatGrid::new(grid, *single);
            bins.extend(values.iter().map(|&value| floats.bin(value)));
        }
        (Grid::Time(unit), Values::Time { micros, .. }) => by_minute(micros, bins, |minute| unit.bin(minute)),
        (Grid::Part(part), Values::Time { micros, .. }) => by_minute(micros, bins, |minute| part.of(minute)),
        (Grid::Place { .. }, Values::Decimal { mantissas, .. }) => bins.extend(mantissas),
        _ => return None,
    }
    Some(())
}

fn by_minute(micros: &[i64], bins: &mut Vec<i64>, bin: impl Fn(i64) -> i64) {
    // Tables are often in order of time, and the calendar is slow beside a comparison.
    let mut last = (0, bin(0));
    bins.extend(micros.iter().map(|&micros| {
        if micros != last.0 {
            last = (micros, bin(micros.div_euclid(MINUTE_MICROS)));
        }
        last.1
    }));
}

fn exact_bin(grid: &NumberGrid, value: Decimal) -> i64 {
    match (grid.min, grid.max) {
        (Some(min), _) if value < min => BELOW,
        (_, Some(max)) if value >= max => ABOVE,
        _ => grid.locate(value).map_or(TOO_FAR, |(bin, _)| bin),
    }
}

/// A grid and a batch's values as whole numbers at one scale, where all fit well within 64 bits.
struct WholeGrid {
    factor: i64,
    min: i64,
    max: i64,
    /// An edge at or under every value, and its bin.
    floor: (i64, i64),
    width: u64,
    /// ⌈2⁶⁴ / width⌉, where multiplying by it divides every value exactly: both are under 2³².
    reciprocal: Option<u64>,
}

impl WholeGrid {
    fn new(grid: &NumberGrid, mantissas: &[i64], scale: u8) -> Option<Self> {
        let common = [Some(grid.width), grid.min, grid.max]
            .into_iter()
            .flatten()
            .map(Decimal::scale)
            .fold(scale, u8::max);
        let small = |value: i128| (value.abs() < (MAX_BIN / 4).into()).then_some(value as i64);
        let whole = |value: Decimal| small(value.at_scale(common)?);
        let factor = whole(Decimal::new(1, scale))?;
        // A bound within twice the largest size will do, and this one vectorises on any processor.
        let bound = mantissas.iter().fold(0, |bits, &value| bits | (value ^ (value >> 63)));
        let [least, greatest] = [!bound, bound].map(|value| small(i128::from(value) * i128::from(factor)));
        let (origin, width) = (whole(grid.origin())?, whole(grid.width)?);
        let first = (least? - origin).div_euclid(width);
        let floor = origin + first * width;
        let narrow = greatest? - floor < 1 << 32 && (2..1 << 32).contains(&width);
        Some(Self {
            factor,
            min: grid.min.map_or(Some(i64::MIN), whole)?,
            max: grid.max.map_or(Some(i64::MAX), whole)?,
            floor: (floor, first),
            width: width as u64,
            reciprocal: narrow.then(|| u64::MAX / width as u64 + 1),
        })
    }

    fn assign(&self, mantissas: &[i64], bins: &mut Vec<i64>) {
        match self.reciprocal {
            Some(reciprocal) => self.assign_by(mantissas, bins, |offset| {
                ((u128::from(offset) * u128::from(reciprocal)) >> 64) as u64
            }),
            None if self.width == 1 => self.assign_by(mantissas, bins, |offset| offset),
            None => self.assign_by(mantissas, bins, |offset| offset / self.width),
        }
    }

    #[inline(always)]
    fn assign_by(&self, mantissas: &[i64], bins: &mut Vec<i64>, divide: impl Fn(u64) -> u64) {
        let &Self { factor, min, max, floor, .. } = self;
        bins.extend(mantissas.iter().map(move |mantissa| {
            let value = mantissa * factor;
            let inside = if value >= max { ABOVE } else { floor.1 + divide((value - floor.0) as u64) as i64 };
            if value < min { BELOW } else { inside }
        }));
    }
}

/// Bins floats by float arithmetic where that leaves no doubt, and else by their shortest decimal.
struct FloatGrid<'a> {
    grid: &'a NumberGrid,
    single: bool,
    origin: f64,
    width: f64,
    min: f64,
    max: f64,
    /// The origin and width times a power of ten, and that power, where all are whole and exact as floats.
    scaled: Option<(f64, f64, f64)>,
}

impl<'a> FloatGrid<'a> {
    /// Whole numbers under this have at most 15 digits, which every `f64` keeps.
    const EXACT: f64 = 1e15;

    fn new(grid: &'a NumberGrid, single: bool) -> Self {
        let scale = grid.width.scale().max(grid.origin().scale());
        let whole = |value: Decimal| {
            value.at_scale(scale).map(|whole| whole as f64).filter(|whole| whole.abs() < Self::EXACT)
        };
        let scaled = || Some((whole(grid.origin())?, whole(grid.width)?, whole(1.into())?));
        Self {
            grid,
            single,
            origin: grid.origin().to_f64(),
            width: grid.width.to_f64(),
            min: grid.min.map_or(f64::NEG_INFINITY, Decimal::to_f64),
            max: grid.max.map_or(f64::INFINITY, Decimal::to_f64),
            scaled: scaled().filter(|_| !single),
        }
    }

    #[inline]
    fn bin(&self, value: f64) -> i64 {
        let precision = if self.single { 2e-7 } else { 1e-15 };
        let doubt = (value.abs() + self.origin.abs()) * precision;
        if value + doubt < self.min {
            return BELOW;
        }
        if value - doubt > self.max {
            return ABOVE;
        }
        let position = (value - self.origin) / self.width;
        let edge = (position + 0.5f64.copysign(position)) as i64;
        if value + doubt < self.max {
            let past_edge = position - edge as f64;
            if past_edge.abs() * self.width > doubt && position.abs() < Self::EXACT {
                return edge - i64::from(past_edge < 0.0);
            }
            // A short decimal edge is the shortest decimal of the float nearest to it.
            if let Some((origin, width, unit)) = self.scaled
                && let whole = origin + edge as f64 * width
                && whole.abs() < Self::EXACT
                && value == whole / unit
                && value >= self.min
            {
                return edge;
            }
        }
        self.bin_as_written(value)
    }

    #[cold]
    fn bin_as_written(&self, value: f64) -> i64 {
        let written = if self.single { format!("{:e}", value as f32) } else { format!("{value:e}") };
        match Decimal::parse(&written) {
            Some(decimal) if self.grid.locate(decimal).is_some() => exact_bin(self.grid, decimal),
            // Too near to zero for 38 digits: only its side of zero can matter.
            _ if value.abs() < self.width * 1e-3 => {
                let nudge = Decimal::new(
                    value.signum() as i128,
                    (self.grid.width.scale().max(self.grid.origin().scale()) + 3).min(Decimal::MAX_SCALE),
                );
                exact_bin(self.grid, nudge)
            }
            _ if value < self.min => BELOW,
            _ if value >= self.max && self.grid.max.is_some() => ABOVE,
            _ => TOO_FAR,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decimal(text: &str) -> Decimal {
        Decimal::parse(text).unwrap()
    }

    fn bins(grid: NumberGrid, values: Values) -> Vec<i64> {
        let mut bins = Vec::new();
        assign(&Grid::Number(grid), &values, &mut bins).unwrap();
        bins
    }

    #[test]
    fn floats_fall_where_their_decimals_do() {
        let grid = NumberGrid { width: decimal("0.1"), min: None, max: None };
        let values =
            vec![0.3, 0.299_999_999_999_999_9, 0.1 + 0.2, 0.7, -0.1, -1e-300, 1e-300, 1e300, f64::INFINITY];
        assert_eq!(
            bins(grid, Values::Float { values, single: false }),
            [3, 2, 3, 7, -1, -1, 0, TOO_FAR, TOO_FAR]
        );
        assert_eq!(bins(grid, Values::Float { values: vec![0.7f32.into()], single: true }), [7]);
        let bounded = NumberGrid { min: Some(decimal("-1")), max: Some(decimal("0.25")), ..grid };
        let values = vec![f64::NEG_INFINITY, -1e300, -1.0, 0.24, 0.25, 1e300, f64::INFINITY];
        assert_eq!(
            bins(bounded, Values::Float { values, single: false }),
            [BELOW, BELOW, 0, 12, ABOVE, ABOVE, ABOVE]
        );
    }

    #[test]
    fn every_fast_path_agrees_with_decimal_division() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..400 {
            let reach = 10i64.pow(random.u32(1..14));
            let mut number = |low: i64| Decimal::new(random.i64(low..200).into(), random.u8(0..4));
            let (width, min, span) = (number(1), number(-200), number(1));
            let (min, max) =
                (random.bool().then_some(min), random.bool().then(|| min.checked_add(span).unwrap()));
            let grid = NumberGrid { width, min, max };
            let scale = random.u8(0..5);
            let mantissas: Vec<i64> = (0..200).map(|_| random.i64(-reach..reach)).collect();
            let decimals = mantissas.iter().map(|&mantissa| Decimal::new(mantissa.into(), scale));
            let expected: Vec<i64> = decimals.clone().map(|value| exact_bin(&grid, value)).collect();
            let values: Vec<f64> = decimals.map(Decimal::to_f64).collect();
            if reach <= 100_000 {
                let values = values.iter().map(|&value| f64::from(value as f32)).collect();
                assert_eq!(bins(grid, Values::Float { values, single: true }), expected, "{grid:?}");
            }
            assert_eq!(bins(grid, Values::Float { values, single: false }), expected, "{grid:?}");
            assert_eq!(bins(grid, Values::Decimal { mantissas, scale }), expected, "{grid:?}");
        }
    }
}
