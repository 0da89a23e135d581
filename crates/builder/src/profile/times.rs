//! A timeline's unit for a column of times, and the parts of them that are worth a chart.

use pocketcube_cube::{TimePart, TimeUnit};
use rustc_hash::FxHashSet;

use super::numbers::Spread;

const MINUTE_MICROS: f64 = 60e6;
const DAY_MINUTES: f64 = 1440.0;

pub(super) fn minute(micros: f64) -> i64 {
    (micros / MINUTE_MICROS).floor() as i64
}

/// The coarsest unit that keeps all the times apart: a month, for a monthly series.
fn resolution(spread: &Spread) -> TimeUnit {
    // The shortest of each unit, in minutes, less an hour where a change of clocks can take one.
    let lengths = [60.0, 1380.0, 10_020.0, 40_260.0, 128_100.0, 525_540.0];
    let gap = spread.least_gap() / MINUTE_MICROS;
    if gap.is_infinite() {
        return TimeUnit::Day;
    }
    TimeUnit::ALL[lengths.into_iter().take_while(|&length| length <= gap).count()]
}

/// The best unit, and then coarser ones that still make a timeline.
pub(super) fn ladder(spread: &Spread) -> Vec<TimeUnit> {
    let bins = |unit: TimeUnit, (from, to): (f64, f64)| unit.bin(minute(to)) - unit.bin(minute(from)) + 1;
    let body = (spread.quantile(0.001), spread.quantile(0.999));
    let most = (spread.sorted.len() as i64).clamp(60, 400);
    let finest = resolution(spread);
    let suits = |&unit: &TimeUnit| bins(unit, body) <= most && bins(unit, spread.range()) <= 5 * most;
    let mut units = TimeUnit::ALL.into_iter().skip_while(|&unit| unit != finest).filter(suits);
    let best = units.next().unwrap_or(TimeUnit::Year);
    std::iter::once(best).chain(units.filter(|&unit| bins(unit, body) >= 12)).collect()
}

/// The parts that vary, and come round at least twice.
pub(super) fn parts(spread: &Spread) -> Vec<TimePart> {
    let days = (spread.quantile(0.999) - spread.quantile(0.001)) / MINUTE_MICROS / DAY_MINUTES;
    let fine = matches!(resolution(spread), TimeUnit::Minute | TimeUnit::Hour | TimeUnit::Day);
    let worthwhile = |&part: &TimePart| {
        let cycles = match part {
            TimePart::Hour => days,
            TimePart::Weekday if fine => days / 7.0,
            TimePart::Weekday => 0.0,
            TimePart::Month => days / 360.0,
        };
        let seen: FxHashSet<i64> = spread.sorted.iter().map(|&micros| part.of(minute(micros))).collect();
        cycles >= 1.9 && seen.len() > 2
    };
    TimePart::ALL.into_iter().filter(worthwhile).collect()
}
