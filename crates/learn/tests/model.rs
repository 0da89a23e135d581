//! Small models of a seeded table, against plain scans of its rows.

use std::ops::Range;
use std::sync::LazyLock;

use fastrand::Rng;
use pocketcube_learn::*;

const BINS: [usize; 4] = [13, 300, 1500, 64];
const OPTIONS: Options =
    Options { architecture: Architecture::Product, budget_bytes: 14_000, seed: 1, effort: 0.1 };

/// An hour whose last bin is "missing", a fine number that follows it, a shop, and a place that follows the shop.
/// The first measure is the fine number. The second depends on the place, and is missing with the hour.
static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let mut random = Rng::with_seed(2);
    let row = |index: u32| {
        let (hour, shop) = (random.u32(0..13), (random.f64().powi(4) * 1500.0) as u32);
        let usual = [hour, (hour * 20 + random.u32(0..60)) % 300, shop, (shop * 7 + random.u32(0..4)) % 64];
        // The first rows see to it that no bin is empty.
        if index < 1500 { BINS.map(|bins| index % bins as u32) } else { usual }
    };
    let rows: Vec<[u32; 4]> = (0..30_000).map(row).collect();
    let tiles = (0..64).map(|tile| [tile / 8, tile % 8]).collect();
    let shapes = [Shape::Ordered(12), Shape::Ordered(300), Shape::Category(1500), Shape::Place(tiles)];
    let dimension = |(index, shape)| Dimension {
        bins: BINS[index],
        shape,
        codes: rows.iter().map(|row| row[index]).collect(),
    };
    let present: Vec<f64> = rows.iter().map(|row| f64::from(row[0] < 12)).collect();
    let prices = rows
        .iter()
        .zip(&present)
        .map(|(row, present)| present * (1e6 + f64::from(row[3] / 8) + random.f64()));
    Table {
        dimensions: shapes.into_iter().enumerate().map(dimension).collect(),
        counts: vec![1.0; rows.len()],
        measures: vec![
            Measure { counts: vec![1.0; rows.len()], sums: rows.iter().map(|row| row[1].into()).collect() },
            Measure { sums: prices.collect(), counts: present },
        ],
    }
});
static TRAINED: LazyLock<Trained> = LazyLock::new(|| train(&TABLE, OPTIONS, &|_, _| {}).unwrap());

fn model() -> Model {
    Model::read(&TRAINED.bytes, &BINS, 2).unwrap()
}

fn selections(ranges: &[Range<u32>; 4]) -> Vec<Selection> {
    ranges.iter().map(|range| Some(vec![range.clone()])).collect()
}

fn total(model: &Model, ranges: &[Range<u32>; 4]) -> Prediction {
    model.predict(&Question { selections: &selections(ranges), by: &[], measures: &[0, 1] }).unwrap()
}

fn scan(ranges: &[Range<u32>; 4], values: &[f64]) -> f64 {
    let is_selected =
        |cell: &usize| (0..4).all(|index| ranges[index].contains(&TABLE.dimensions[index].codes[*cell]));
    (0..values.len()).filter(is_selected).map(|cell| values[cell]).sum()
}

fn long_ranges(random: &mut Rng) -> [Range<u32>; 4] {
    BINS.map(|bins| bins as u32)
        .map(|bins| random.u32(0..bins / 3) * u32::from(bins < 1000)..random.u32(bins / 2..=bins))
}

#[test]
fn it_fits_its_budget_and_beats_a_sample_of_that_size() {
    let (score, sample) = (&TRAINED.score, score_sample(&TABLE, OPTIONS.budget_bytes * 8 / 29, 200, 9));
    assert!(TRAINED.bytes.len() <= OPTIONS.budget_bytes);
    assert!(score.view_error.unwrap() < sample.view_error.unwrap() / 2.0, "{score:?} {sample:?}");
    assert!((0.85..0.95).contains(&score.coverage.unwrap()), "{score:?}");
    let whole = score_sample(&TABLE, 30_000, 20, 9);
    assert!(whole.rae == 0.0 && whole.mean_errors.iter().all(|error| error.unwrap() < 1e-4), "{whole:?}");
}

#[test]
fn totals_and_means_are_near_the_rows_own_and_mostly_within_their_intervals() {
    let (model, mut random, mut covered) = (model(), Rng::with_seed(3), [0; 3]);
    for ranges in (0..100).map(|_| long_ranges(&mut random)) {
        let (prediction, rows) = (total(&model, &ranges), scan(&ranges, &TABLE.counts));
        let mut holds = |which: usize, estimate: Estimate, truth: f64, tolerance: f64| {
            assert!((estimate.value - truth).abs() <= tolerance, "{ranges:?}: {estimate:?} for {truth}");
            covered[which] += usize::from((estimate.interval[0]..=estimate.interval[1]).contains(&truth));
        };
        holds(0, prediction.counts[0], rows, 0.1 * rows + 30.0);
        for (index, tolerance) in [5.0, 0.25].into_iter().enumerate() {
            let (found, measure) = (prediction.measures[index][0], &TABLE.measures[index]);
            let present = scan(&ranges, &measure.counts);
            holds(1 + index, found.mean.unwrap(), scan(&ranges, &measure.sums) / present, tolerance);
            assert!((found.count.value - present).abs() <= 0.1 * present + 30.0);
            assert_eq!(found.sum.unwrap().value, found.count.value * found.mean.unwrap().value);
        }
    }
    assert!(covered.iter().all(|count| *count >= 65), "{covered:?}");
    let gaps = total(&model, &[12..13, 0..300, 0..1500, 0..64]);
    assert_eq!((gaps.measures[1][0].mean, gaps.measures[1][0].count.value), (None, 0.0));
}

#[test]
fn groups_add_up_to_their_total_and_a_wider_brush_never_gives_less() {
    let (model, mut random) = (model(), Rng::with_seed(4));
    let (tens, each): (Vec<u32>, Vec<u32>) = ((0..300).map(|bin| bin / 10).collect(), (0..13).collect());
    let by = [Split { dimension: 1, groups: &tens, len: 30 }, Split { dimension: 0, groups: &each, len: 13 }];
    for mut ranges in (0..20).map(|_| long_ranges(&mut random)) {
        let whole = total(&model, &ranges).counts[0].value;
        let parts =
            model.predict(&Question { selections: &selections(&ranges), by: &by, measures: &[] }).unwrap();
        assert!((parts.counts.iter().map(|count| count.value).sum::<f64>() - whole).abs() < 0.5);

        let (slot, part) = (parts.slots[parts.slots.len() / 2], parts.counts[parts.slots.len() / 2].value);
        let tens = (slot / 13 * 10).max(ranges[1].start)..(slot / 13 * 10 + 10).min(ranges[1].end);
        let alone = total(&model, &[slot % 13..slot % 13 + 1, tens, ranges[2].clone(), ranges[3].clone()]);
        assert!((alone.counts[0].value - part).abs() <= 1e-4 * part);

        ranges[3].start = 0;
        assert!(total(&model, &ranges).counts[0].value >= whole);
    }
    assert_eq!(total(&model, &[0..0, 0..300, 0..1500, 0..64]).counts[0].value, 0.0);
}

#[test]
fn the_same_seed_gives_the_same_bytes_on_any_number_of_threads() {
    let options = Options { budget_bytes: 6000, effort: 0.01, ..OPTIONS };
    let bytes = |threads: usize, seed: u64| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| train(&TABLE, Options { seed, ..options }, &|_, _| {}).unwrap().bytes)
    };
    assert!(bytes(1, 1) == bytes(3, 1) && bytes(1, 1) != bytes(1, 2));
}

#[test]
fn the_least_budget_is_enough_and_less_is_refused() {
    let least = least_bytes(&TABLE, Architecture::Product);
    let outcome = |budget_bytes| train(&TABLE, Options { budget_bytes, effort: 0.02, ..OPTIONS }, &|_, _| {});
    assert!(outcome(least).unwrap().bytes.len() <= least);
    assert_eq!(outcome(least - 1).err(), Some(TrainError::TooSmall(least)));
}

#[test]
fn damaged_bytes_are_refused_or_answer_without_a_panic() {
    assert!(Model::read(&TRAINED.bytes, &[13, 300, 1500, 65], 2).is_none());
    let mut random = Rng::with_seed(5);
    for _ in 0..300 {
        let mut bytes = TRAINED.bytes.clone();
        bytes[random.usize(0..TRAINED.bytes.len())] ^= 1 << random.u8(0..8);
        Model::read(&bytes, &BINS, 2)
            .inspect(|model| assert_eq!(total(model, &long_ranges(&mut random)).slots, [0]));
        assert!(Model::read(&bytes[..random.usize(0..bytes.len())], &BINS, 2).is_none());
    }
}

#[test]
fn means_hold_at_any_scale() {
    for unit in [1e-200, 1e130] {
        let dimension = Dimension { bins: 4, shape: Shape::Ordered(4), codes: vec![0, 1, 2, 3] };
        let measure = Measure {
            counts: vec![50.0; 4],
            sums: [1.0, 2.0, 3.0, 9.0].map(|mean| 50.0 * mean * unit).into(),
        };
        let table = Table { dimensions: vec![dimension], counts: vec![50.0; 4], measures: vec![measure] };
        let bytes = train(&table, Options { effort: 0.01, ..OPTIONS }, &|_, _| {}).unwrap().bytes;
        let question =
            Question { selections: &[Some(std::iter::once(1..3).collect())], by: &[], measures: &[0] };
        let mean =
            Model::read(&bytes, &[4], 1).unwrap().predict(&question).unwrap().measures[0][0].mean.unwrap();
        assert!((mean.value / unit - 2.5).abs() < 0.1, "{mean:?}");
    }
}
