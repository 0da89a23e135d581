//! The moments that a cell keeps, and columns of them.

use std::ops::Range;

use pocketcube_stats::{Double, Encoding, Total};

/// One of the numbers that a cell keeps. Measures are given by index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    Count,
    Sum(usize),
    /// Kept with its bits flipped, which reverses the order: both extremes then combine by taking the larger.
    Min(usize),
    Max(usize),
    /// The sum of products of two measures, the earlier one first.
    Product(usize, usize),
}

/// The extreme of no values.
pub const NO_EXTREME: i64 = i64::MIN;

impl Moment {
    /// Every moment of so many measures, in the order of [`Self::index`].
    pub fn all(measures: usize) -> impl Iterator<Item = Self> {
        let of_measure = |m| {
            [Self::Sum(m), Self::Min(m), Self::Max(m)]
                .into_iter()
                .chain((0..=m).map(move |a| Self::Product(a, m)))
        };
        std::iter::once(Self::Count).chain((0..measures).flat_map(of_measure))
    }

    /// Its place among a cell's moments.
    pub fn index(self) -> usize {
        let first = |measure: usize| 1 + 3 * measure + measure * (measure + 1) / 2;
        match self {
            Self::Count => 0,
            Self::Sum(measure) => first(measure),
            Self::Min(measure) => first(measure) + 1,
            Self::Max(measure) => first(measure) + 2,
            Self::Product(earlier, later) => first(later) + 3 + earlier,
        }
    }

    /// The measures that it is made of; one measure stands twice.
    pub(crate) fn measures(self) -> Option<[usize; 2]> {
        match self {
            Self::Count => None,
            Self::Sum(measure) | Self::Min(measure) | Self::Max(measure) => Some([measure; 2]),
            Self::Product(earlier, later) => Some([earlier, later]),
        }
    }

    /// A bit for each of its measures.
    pub(crate) fn mask(self) -> u32 {
        self.measures().map_or(0, |[a, b]| 1 << a | 1 << b)
    }

    /// Whether all of its measures are stored as whole numbers.
    pub fn is_exact(self, encoding: impl Fn(usize) -> Encoding) -> bool {
        self.measures().into_iter().flatten().all(|measure| encoding(measure).decimals.is_some())
    }

    pub(crate) fn is_extreme(self) -> bool {
        matches!(self, Self::Min(_) | Self::Max(_))
    }
}

/// One moment of many cells. A cell that lacks the moment's measures holds 0, or [`NO_EXTREME`].
#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    /// Only to save memory: nothing is added into it.
    Narrow(Vec<i32>),
    /// Counts and extremes.
    Word(Vec<i64>),
    /// Exact sums and products.
    Wide(Vec<i128>),
    Float(Vec<Double>),
}

/// Applies one expression to the values of a column of any type, and wraps the result in the same type.
macro_rules! map_values {
    ($column:expr, |$values:ident| $result:expr) => {
        match $column {
            Column::Narrow($values) => Column::Narrow($result),
            Column::Word($values) => Column::Word($result),
            Column::Wide($values) => Column::Wide($result),
            Column::Float($values) => Column::Float($result),
        }
    };
}

impl Column {
    /// An empty column that has room for any total of `moment`.
    pub(crate) fn for_totals(moment: Moment, exact: bool) -> Self {
        match moment {
            Moment::Count | Moment::Min(_) | Moment::Max(_) => Self::Word(Vec::new()),
            _ if exact => Self::Wide(Vec::new()),
            _ => Self::Float(Vec::new()),
        }
    }

    /// The narrowest column that holds these values.
    pub fn narrowest(values: Vec<i128>) -> Self {
        let bits = values.iter().fold(0, |bits, value| bits | (value ^ (value >> 127)));
        match bits {
            0..=0x7FFF_FFFF => Self::Narrow(values.iter().map(|&value| value as i32).collect()),
            _ if bits <= i64::MAX.into() => Self::Word(values.iter().map(|&value| value as i64).collect()),
            _ => Self::Wide(values),
        }
    }

    /// Grows a column of totals to `len`, with totals of no cells.
    pub(crate) fn grow(&mut self, moment: Moment, len: usize) {
        match self {
            Self::Narrow(totals) => totals.resize(len, 0),
            Self::Word(totals) => totals.resize(len, if moment.is_extreme() { NO_EXTREME } else { 0 }),
            Self::Wide(totals) => totals.resize(len, 0),
            Self::Float(totals) => totals.resize(len, Double::ZERO),
        }
    }

    #[inline]
    pub(crate) fn total(&self, index: usize) -> Total {
        match self {
            Self::Float(values) => Total::Float(values[index]),
            _ => Total::Exact(self.whole(index)),
        }
    }

    #[inline]
    pub(crate) fn whole(&self, index: usize) -> i128 {
        match self {
            Self::Narrow(values) => values[index].into(),
            Self::Word(values) => values[index].into(),
            Self::Wide(values) => values[index],
            Self::Float(values) => values[index].hi as i128,
        }
    }

    /// A count or an extreme.
    #[inline]
    pub(crate) fn word(&self, index: usize) -> i64 {
        self.whole(index) as i64
    }

    /// Adds more cells, and becomes as wide as they are.
    #[cfg(feature = "write")]
    pub(crate) fn append(&mut self, more: &Self) {
        match (&mut *self, more) {
            (Self::Narrow(own), Self::Narrow(more)) => own.extend(more),
            (Self::Word(own), Self::Narrow(more)) => own.extend(more.iter().map(|it| i64::from(*it))),
            (Self::Word(own), Self::Word(more)) => own.extend(more),
            (Self::Wide(own), Self::Narrow(_) | Self::Word(_) | Self::Wide(_)) => {
                own.extend((0..more.len()).map(|at| more.whole(at)))
            }
            (Self::Float(own), _) => own.extend((0..more.len()).map(|at| more.total(at).to_double())),
            _ => {
                let narrower = std::mem::replace(self, more.slice(0..0));
                self.append(&narrower);
                self.append(more);
            }
        }
    }

    #[cfg(feature = "write")]
    fn len(&self) -> usize {
        match self {
            Self::Narrow(values) => values.len(),
            Self::Word(values) => values.len(),
            Self::Wide(values) => values.len(),
            Self::Float(values) => values.len(),
        }
    }

    /// The values at these places.
    pub(crate) fn gather(&self, places: &[u32]) -> Self {
        map_values!(self, |values| places.iter().map(|&place| values[place as usize]).collect())
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        map_values!(self, |values| values[range].to_vec())
    }

    /// Totals of the same type as these, of no cells.
    pub(crate) fn empty(&self, moment: Moment, len: usize) -> Self {
        let mut totals = self.slice(0..0);
        totals.grow(moment, len);
        totals
    }

    /// Adds the values at the places `from` to the totals at the places `to`.
    pub(crate) fn scatter(&mut self, moment: Moment, values: &Self, to: &[u32], from: &[u32]) {
        self.absorb(moment, values, to.iter().zip(from).map(|(&to, &from)| (to as usize, from as usize)));
    }

    /// Adds a run of values to the totals from `start` on.
    pub(crate) fn add_run(&mut self, moment: Moment, start: usize, values: &Self, run: Range<usize>) {
        self.absorb(moment, values, (start..start + run.len()).zip(run));
    }

    /// For each pair `(to, from)`, adds `values[from]` to the total at `to`. Whole numbers wrap: the builder
    /// sees to it that no true total overflows, and a forged file must not cause a panic.
    #[inline]
    fn absorb(&mut self, moment: Moment, values: &Self, pairs: impl Iterator<Item = (usize, usize)>) {
        macro_rules! each {
            ($totals:ident, $values:ident, $combine:expr) => {
                for (to, from) in pairs {
                    $totals[to] = $combine($totals[to], $values[from].into());
                }
            };
        }
        match (self, values) {
            (Self::Word(totals), Self::Narrow(values)) if moment.is_extreme() => {
                each!(totals, values, i64::max)
            }
            (Self::Word(totals), Self::Word(values)) if moment.is_extreme() => {
                each!(totals, values, i64::max)
            }
            (Self::Word(totals), Self::Narrow(values)) => each!(totals, values, i64::wrapping_add),
            (Self::Word(totals), Self::Word(values)) => each!(totals, values, i64::wrapping_add),
            (Self::Wide(totals), Self::Narrow(values)) => each!(totals, values, i128::wrapping_add),
            (Self::Wide(totals), Self::Word(values)) => each!(totals, values, i128::wrapping_add),
            (Self::Wide(totals), Self::Wide(values)) => each!(totals, values, i128::wrapping_add),
            (Self::Float(totals), Self::Float(values)) => {
                each!(totals, values, <Double as std::ops::Add>::add)
            }
            _ => unreachable!("a moment's values are never wider than its totals"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_are_numbered_in_order() {
        assert!(Moment::all(5).map(Moment::index).eq(0..31));
    }
}
