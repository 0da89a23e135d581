//! Fitting a measure's lanes: an effect for each bin by least squares, and then an offset for each unit.

use super::mixture::{Active, Blocks};
use super::table::{Measure, Shape, Table, join};
use crate::matrix::add_scaled;
use crate::product::Product;
use crate::stored::{StoredClasses, StoredLane, StoredMeans};

const EFFECT_SWEEPS: usize = 8;
const OFFSET_ROUNDS: usize = 8;
/// In units of the lane's values, whose spread is about 1.
const EFFECT_STEP: f32 = 1.0 / 1024.0;
const OFFSET_STEP: f32 = 1.0 / 128.0;
/// The bins of a longer dimension share their class's effect, as do pooled categories and places.
const MOST_OWN_EFFECTS: usize = 2048;

/// Each cell's sum of a measure, from its centre and in units of its spread.
pub(super) fn standardised(measure: &Measure, means: &StoredMeans) -> Vec<f64> {
    measure
        .sums
        .iter()
        .zip(&measure.counts)
        .map(|(sum, count)| (sum - means.centre * count) / means.spread)
        .collect()
}

/// Fits the effects to the cells' totals, and takes what they explain off those.
fn effects(table: &Table, classes: &[StoredClasses], totals: &mut [f64]) -> Vec<i32> {
    let mut effects: Vec<Vec<i32>> =
        table.dimensions.iter().map(|dimension| vec![0; dimension.bins]).collect();
    let rows: Vec<Vec<f64>> =
        table.dimensions.iter().map(|dimension| dimension.totals(&table.counts)).collect();
    let proposal = |index: usize, totals: &[f64]| {
        let (dimension, of_bin) = (&table.dimensions[index], &classes[index].of_bin);
        let is_own = matches!(dimension.shape, Shape::Ordered(_)) && dimension.bins <= MOST_OWN_EFFECTS;
        let shared: Vec<u32> =
            (0u32..).zip(of_bin).map(|(bin, &class)| if is_own { bin } else { class.into() }).collect();
        let [left, pooled] =
            [&dimension.totals(totals), &rows[index]].map(|values| join(values, &shared, dimension.bins));
        let mean = |&place: &u32| left[place as usize] / pooled[place as usize];
        let gain: f64 = shared.iter().zip(&rows[index]).map(|(place, rows)| mean(place).powi(2) * rows).sum();
        (
            gain,
            shared
                .iter()
                .map(|place| (mean(place) / f64::from(EFFECT_STEP)).round() as i32)
                .collect::<Vec<_>>(),
        )
    };
    // The most telling dimension goes first. Where it is the measure itself, the others are left with next to nothing.
    let mut order: Vec<(f64, usize)> =
        (0..classes.len()).map(|index| (proposal(index, totals).0, index)).collect();
    order.sort_by(|a, b| b.0.total_cmp(&a.0));
    for &(_, index) in order.iter().cycle().take(EFFECT_SWEEPS * order.len()) {
        let (_, changes) = proposal(index, totals);
        effects[index]
            .iter_mut()
            .zip(&changes)
            .for_each(|(effect, change)| *effect = effect.saturating_add(*change));
        for ((total, &code), count) in
            totals.iter_mut().zip(&table.dimensions[index].codes).zip(&table.counts)
        {
            *total -= f64::from(changes[code as usize]) * f64::from(EFFECT_STEP) * count;
        }
    }
    let mut differences = Vec::new();
    for (effects, classes) in effects.iter().zip(classes) {
        let (mut of_class, mut last) = ([None; 256], 0);
        for (&effect, &class) in effects.iter().zip(&classes.of_bin) {
            differences
                .push(effect.wrapping_sub(of_class[usize::from(class)].replace(effect).unwrap_or(last)));
            last = effect;
        }
    }
    differences
}

/// A measure with its effects but no offsets yet, and for each of its lanes what the effects leave of each cell's total.
pub(super) fn fit_effects(
    table: &Table,
    classes: &[StoredClasses],
    measure: &Measure,
) -> (StoredMeans, Vec<Vec<f64>>) {
    let cells = || {
        measure
            .sums
            .iter()
            .zip(&measure.counts)
            .filter(|(_, count)| **count > 0.0)
            .map(|(sum, count)| (sum / count, count))
    };
    let rows = measure.counts.iter().sum::<f64>().max(1.0);
    let centre = measure.sums.iter().sum::<f64>() / rows;
    let bounds = cells().fold([centre; 2], |[least, most], (mean, _)| [least.min(mean), most.max(mean)]);
    // In units of the range, since the squares of very small values are zero.
    let range = (bounds[1] - bounds[0]).max(f64::MIN_POSITIVE);
    let squares = cells().map(|(mean, count)| ((mean - centre) / range).powi(2) * count);
    let spread = range * (squares.sum::<f64>() / rows).sqrt();
    let mut means = StoredMeans {
        centre,
        spread: spread.max(centre.abs() * 1e-12).max(f64::MIN_POSITIVE),
        bounds,
        lanes: Vec::new(),
    };
    let mut lanes = vec![standardised(measure, &means)];
    if measure.counts != table.counts {
        lanes.push(table.counts.iter().zip(&measure.counts).map(|(all, present)| all - present).collect());
    }
    for totals in &mut lanes {
        let effects = effects(table, classes, totals);
        means.lanes.push(StoredLane {
            effect_step: EFFECT_STEP,
            effects,
            offset_step: OFFSET_STEP,
            offsets: Vec::new(),
        });
    }
    (means, lanes)
}

/// For each lane, the units' offsets that explain most of what is left in the pooled table's cells.
pub(super) fn fit_offsets(
    pooled: &Table,
    product: &Product,
    left: &[Vec<f64>],
    random: &mut fastrand::Rng,
) -> Vec<Vec<f32>> {
    let (blocks, units) = (Blocks::new(pooled), product.weights.len());
    let mut offsets = vec![vec![0.0f32; units]; left.len()];
    for _ in (0..OFFSET_ROUNDS).filter(|_| !left.is_empty()) {
        let visit = |cell: u32, cells: f32, active: &Active, shares: &[f32], totals: &mut [f32]| {
            let rows = pooled.counts[cell as usize] as f32;
            add_scaled(totals, shares, cells * rows);
            for ((totals, left), offsets) in
                totals.chunks_exact_mut(shares.len()).skip(1).zip(left).zip(&offsets)
            {
                let explained: f32 =
                    active.units.iter().zip(shares).map(|(&unit, share)| share * offsets[unit]).sum();
                add_scaled(totals, shares, cells * (left[cell as usize] as f32 - rows * explained));
            }
        };
        let mut sums = vec![vec![0.0; units]; 1 + left.len()];
        blocks.pass(product, (sums.len(), random.u64(..)), visit, |active, totals| {
            for (sums, totals) in sums.iter_mut().zip(totals.chunks_exact(active.units.len())) {
                active.units.iter().zip(totals).for_each(|(&unit, total)| sums[unit] += total);
            }
        });
        for (offsets, unexplained) in offsets.iter_mut().zip(&sums[1..]) {
            (0..units).for_each(|unit| offsets[unit] += unexplained[unit] / (sums[0][unit] + 1.0));
        }
    }
    offsets
}

/// Rounds the offsets into their lanes, `coarseness` times as coarsely as is usual.
pub(super) fn store_offsets(measures: &mut [StoredMeans], offsets: &[Vec<f32>], coarseness: f32) {
    for (lane, offsets) in measures.iter_mut().flat_map(|means| &mut means.lanes).zip(offsets) {
        lane.offset_step = OFFSET_STEP * coarseness;
        lane.offsets = offsets.iter().map(|offset| (offset / lane.offset_step).round() as i32).collect();
    }
}
