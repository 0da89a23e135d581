//! Round bins for a column of numbers.

use pocketcube_stats::Decimal;

/// More bins than this are too thin to click.
const MAX_BINS: f64 = 60.0;

/// A column's sampled values.
pub(super) struct Spread {
    /// The finite ones, ascending.
    pub(super) sorted: Vec<f64>,
    /// The least and the greatest in the whole table.
    pub(super) extremes: (f64, f64),
}

impl Spread {
    pub(super) fn new(values: &[f64], extremes: (f64, f64)) -> Self {
        let mut sorted: Vec<f64> = values.iter().copied().filter(|value| value.is_finite()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        Self { sorted, extremes }
    }

    pub(super) fn quantile(&self, share: f64) -> f64 {
        let at = (self.sorted.len().saturating_sub(1) as f64 * share).round();
        self.sorted.get(at as usize).copied().unwrap_or(0.0)
    }

    /// How often each distinct value occurs.
    pub(super) fn counts(&self) -> impl Iterator<Item = usize> {
        self.sorted.chunk_by(|a, b| a == b).map(<[f64]>::len)
    }

    pub(super) fn is_whole(&self) -> bool {
        self.sorted.iter().all(|value| value.fract() == 0.0)
    }

    /// The least distance between values that differ. Infinite if none do.
    pub(super) fn least_gap(&self) -> f64 {
        self.sorted
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .filter(|&gap| gap > 0.0)
            .fold(f64::INFINITY, f64::min)
    }

    /// The extremes, or where those are infinite, the sample's.
    pub(super) fn range(&self) -> (f64, f64) {
        let finite = |extreme: f64, share| if extreme.is_finite() { extreme } else { self.quantile(share) };
        (finite(self.extremes.0, 0.0), finite(self.extremes.1, 1.0))
    }

    /// Where to cut off each tail, if it would squash the rest of the chart.
    pub(super) fn cuts(&self) -> (Option<f64>, Option<f64>) {
        let (least, greatest) = self.range();
        let (mut low, mut high) = (self.quantile(0.01), self.quantile(0.99));
        let reach = 6.0 * (self.quantile(0.75) - self.quantile(0.25));
        if reach > 0.0 {
            low = low.max(self.quantile(0.05).min(self.quantile(0.25) - reach));
            high = high.min(self.quantile(0.95).max(self.quantile(0.75) + reach));
        }
        let fits = self.is_whole() && greatest - least < MAX_BINS;
        let body = if fits || self.sorted.len() < 50 || low == high { f64::INFINITY } else { high - low };
        (
            (low - least > body).then_some(low).or((self.extremes.0 == f64::NEG_INFINITY).then_some(least)),
            (greatest - high > body)
                .then_some(high)
                .or((self.extremes.1 == f64::INFINITY).then_some(greatest)),
        )
    }

    /// The finest round width that suits the values from `low` to `high`.
    pub(super) fn width(&self, low: f64, high: f64) -> Width {
        let size = low.abs().max(high.abs());
        let span = if high > low { high - low } else { size.max(1.0) };
        let bins = (2.0 * (self.sorted.len() as f64).sqrt()).clamp(10.0, MAX_BINS);
        let whole = self.is_whole();
        let bins = if whole && span <= 31.0 { MAX_BINS } else { bins };
        // Bins finer than the values' own steps would leave a comb of gaps.
        let gap = Some(self.least_gap()).filter(|gap| gap.is_finite()).unwrap_or(0.0);
        let least = (span / bins).max(gap / 2.0 * 1.001).max(size * 1e-14).max(if whole { 1.0 } else { 0.0 });
        Width::all().find(|width| width.to_f64() >= least).unwrap_or(Width::WIDEST)
    }
}

/// 1, 2 or 5 times a power of ten, numbered in order from 0 for 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Width(i32);

impl Width {
    pub(super) const ONE: Self = Self(0);
    pub(super) const WIDEST: Self = Self(3 * 18);

    fn all() -> impl Iterator<Item = Self> {
        (-Self::WIDEST.0..=Self::WIDEST.0).map(Self)
    }

    pub(super) fn and_narrower(self) -> impl Iterator<Item = Self> {
        (-Self::WIDEST.0..=self.0).rev().map(Self)
    }

    fn wider(self) -> Self {
        Self(self.0 + 1)
    }

    pub(super) fn times(self, factor: i64) -> Decimal {
        let mantissa = [1, 2, 5][self.0.rem_euclid(3) as usize] * i128::from(factor);
        let exponent = self.0.div_euclid(3);
        Decimal::new(mantissa * 10i128.pow(exponent.max(0) as u32), (-exponent).max(0) as u8)
    }

    pub(super) fn to_f64(self) -> f64 {
        self.times(1).to_f64()
    }
}

/// Bins of one width, with `min` and `max` counted in widths.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct NumberBins {
    pub(super) width: Width,
    pub(super) min: Option<i64>,
    pub(super) max: Option<i64>,
}

impl NumberBins {
    /// The best bins, and then coarser ones that still show the shape.
    pub(super) fn ladder(spread: &Spread) -> Vec<Self> {
        let (cuts, range) = (spread.cuts(), spread.range());
        let (low, high) = (cuts.0.unwrap_or(range.0), cuts.1.unwrap_or(range.1));
        let finest = spread.width(low, high);
        let coarser = std::iter::successors(Some(finest.wider()), |width| Some(width.wider()));
        let coarser = coarser.take_while(|width| (high - low) / width.to_f64() >= 12.0).take(2);
        let bins = |width: Width| {
            let bin = |value: f64| (value / width.to_f64()).floor() as i64;
            Self { width, min: cuts.0.map(bin), max: cuts.1.map(|cut| bin(cut).saturating_add(1)) }
        };
        std::iter::once(finest).chain(coarser).map(bins).collect()
    }

    /// Gives each value's bin, near enough for counting cells.
    pub(super) fn binner(self) -> impl Fn(f64) -> i64 {
        let width = self.width.to_f64();
        let (below, above) =
            (self.min.map_or(i64::MIN, |min| min.saturating_sub(1)), self.max.unwrap_or(i64::MAX));
        move |value| ((value / width).floor() as i64).clamp(below, above)
    }
}
