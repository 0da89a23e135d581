//! Scales from numbers to positions, and round ticks for numbers and times.

use std::cmp::Ordering;

use pocketcube_cube::{Date, TimeUnit};

use crate::format;
use crate::scene::Extent;

#[derive(Clone, Copy)]
pub(crate) struct Linear {
    pub(crate) domain: Extent,
    pub(crate) range: Extent,
}

impl Linear {
    /// A scale that takes in zero and all the values.
    pub(crate) fn from_zero(values: &[f64], range: Extent) -> Self {
        let [low, high] =
            values.iter().fold([0.0; 2], |[low, high], value| [value.min(low), value.max(high)]);
        Self { domain: [low, if low == high { 1.0 } else { high }], range }
    }

    /// A domain of one value maps to the middle of the range.
    pub(crate) fn at(&self, value: f64) -> f64 {
        let ([low, high], [start, end]) = (self.domain, self.range);
        let share = if low == high { 0.5 } else { (value - low) / (high - low) };
        start + share * (end - start)
    }

    /// As [`Self::at`], but held within the range.
    pub(crate) fn within(&self, value: f64) -> f64 {
        self.at(value.max(self.domain[0]).min(self.domain[1]))
    }
}

/// The indexes `0..count` in order, ties by index. All sorting goes through here, so that the wasm module holds
/// one copy of the sort.
pub(crate) fn order(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut indexes: Vec<usize> = (0..count).collect();
    indexes.sort_unstable_by(|a, b| compare(*a, *b).then(a.cmp(b)));
    indexes
}

/// 1, 2, 5, 10, 20, 50 and so on.
pub(crate) fn round_steps() -> impl Iterator<Item = i64> {
    (0..57).map(|n: u32| [1, 2, 5][n as usize % 3] * 10_i64.pow(n / 3))
}

/// About `count` round numbers within a domain.
pub(crate) fn ticks([low, high]: Extent, count: f64) -> Vec<f64> {
    let rough = (high - low) / count.max(1.0);
    if !rough.is_normal() {
        return vec![low];
    }
    let exponent = rough.log10().floor() as i32;
    let power = 10_f64.powi(exponent.abs());
    // Dividing by a power of ten gives 0.3, where multiplying by 0.1 does not.
    let scaled = |digits: f64| if exponent < 0 { digits / power } else { digits * power };
    let steps = [(1.0, 1.5), (2.0, 3.2), (5.0, 7.1)];
    let step = steps.iter().find(|(_, most)| rough < scaled(*most)).map_or(10.0, |(step, _)| *step);
    let first = (low / scaled(step)).floor();
    let candidates = (0..100).map(|n| scaled((first + f64::from(n)) * step));
    let mut ticks: Vec<f64> = candidates.filter(|tick| (low..=high).contains(tick)).collect();
    ticks.dedup();
    ticks
}

/// At most about `count` round times from one minute to another, no finer than `finest`, with their labels.
pub(crate) fn time_ticks([first, last]: [i64; 2], finest: TimeUnit, count: f64) -> Vec<(i64, String)> {
    use TimeUnit::{Day, Hour, Minute, Month, Quarter, Week, Year};
    let within_year: [(TimeUnit, &[i64]); 6] = [
        (Minute, &[1, 5, 15, 30]),
        (Hour, &[1, 3, 6, 12]),
        (Day, &[1, 2]),
        (Week, &[1, 2]),
        (Month, &[1]),
        (Quarter, &[1, 2]),
    ];
    let (unit, step) = (within_year.iter())
        .flat_map(|(unit, steps)| steps.iter().map(|step| (*unit, *step)))
        .chain(round_steps().map(|step| (Year, step)))
        .find(|(unit, step)| *unit >= finest && (unit.bin(last) - unit.bin(first)) / step <= count as i64)
        .unwrap_or((Year, 1));
    let offset = if unit == Year { 1970 } else { 0 };
    let start = unit.bin(first) - (unit.bin(first) + offset).rem_euclid(step);
    let minutes = (start..=unit.bin(last)).step_by(step as usize).map(|bin| unit.start(bin));
    let mut year = None;
    let label = |minute: i64| {
        let date = Date::from_days(Day.bin(minute));
        let new_year = year.replace(date.year) != Some(date.year);
        let month = format::month(date.month);
        match unit {
            Year => date.year.to_string(),
            Quarter if date.month == 1 => date.year.to_string(),
            Month | Quarter if new_year => format!("{month} {}", date.year),
            Month | Quarter => month.to_owned(),
            Minute | Hour if Day.start(Day.bin(minute)) != minute => format::clock(minute),
            _ => format!("{month} {}", date.day),
        }
    };
    let minutes: Vec<i64> = minutes.filter(|minute| *minute >= first).collect();
    minutes.iter().copied().zip(minutes.iter().copied().map(label)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_inside_the_domain() {
        assert_eq!(ticks([-60.0, 180.0], 5.0), [-50.0, 0.0, 50.0, 100.0, 150.0]);
        assert_eq!(ticks([0.1, 0.4], 3.0), [0.1, 0.2, 0.3, 0.4]);
        assert_eq!(ticks([5.0, 5.0], 4.0), [5.0]);
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let size = 10_f64.powi(random.i32(-12..20));
            let low = (random.f64() - 0.5) * size;
            let found = ticks([low, low + size * (0.01 + random.f64())], 5.0);
            assert!((2..=9).contains(&found.len()) && found[0] >= low, "{found:?}");
        }
    }

    #[test]
    fn time_ticks_follow_the_calendar() {
        let day = |year, month, day| TimeUnit::Day.start(Date { year, month, day }.to_days());
        let labels = |span, finest| {
            time_ticks(span, finest, 5.0).into_iter().map(|(_, label)| label).collect::<Vec<_>>().join("|")
        };
        assert_eq!(labels([day(2000, 10, 9), day(2001, 2, 1)], TimeUnit::Day), "Nov 2000|Dec|Jan 2001|Feb");
        assert_eq!(labels([day(1955, 1, 1), day(2005, 1, 1)], TimeUnit::Year), "1960|1970|1980|1990|2000");
        assert_eq!(
            labels([day(2001, 1, 5), day(2001, 1, 6)], TimeUnit::Hour),
            "Jan 5|06:00|12:00|18:00|Jan 6"
        );
    }
}
