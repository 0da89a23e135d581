//! NeuralCubes and the latent planes, on a seeded table, against plain scans of its rows.

use std::ops::Range;
use std::sync::LazyLock;

use Architecture::{NeuralCubes, Product};
use fastrand::Rng;
use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::decompress_to_vec;
use pocketcube_learn::*;

const BINS: [usize; 3] = [12, 120, 6];
const OPTIONS: Options = Options { architecture: NeuralCubes, budget_bytes: 9000, seed: 1, effort: 0.25 };

/// An hour, a fine number that follows it and is the measure too, and a shop. Even shops open early, and odd ones late.
static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let mut random = Rng::with_seed(2);
    let row = |_| {
        let shop = random.u32(0..6);
        let hour = random.u32(0..8) + 4 * (shop % 2);
        [hour, hour * 6 + random.u32(0..54), shop]
    };
    let rows: Vec<[u32; 3]> = (0..30_000).map(row).collect();
    let shapes = [Shape::Ordered(12), Shape::Ordered(120), Shape::Category(6)];
    let dimension = |(index, shape)| Dimension {
        bins: BINS[index],
        shape,
        codes: rows.iter().map(|row| row[index]).collect(),
    };
    let (counts, sums) = (vec![1.0; rows.len()], rows.iter().map(|row| row[1].into()).collect());
    Table {
        dimensions: shapes.into_iter().enumerate().map(dimension).collect(),
        measures: vec![Measure { counts: counts.clone(), sums }],
        counts,
    }
});
static NEURALCUBES: LazyLock<Trained> = LazyLock::new(|| trained(OPTIONS).unwrap());
static PRODUCT: LazyLock<Trained> =
    LazyLock::new(|| trained(Options { architecture: Product, ..OPTIONS }).unwrap());

fn trained(options: Options) -> Result<Trained, TrainError> {
    train(&TABLE, options, &|_, _| {})
}

fn read(bytes: &[u8]) -> Option<Model> {
    Model::read(bytes, &BINS, 1)
}

fn select(range: Range<u32>) -> Selection {
    Some(vec![range])
}

/// Under a range of the fine number.
fn shops_by_hour(model: &Model, fine: Range<u32>) -> Option<Prediction> {
    let each: Vec<u32> = (0..12).collect();
    let by =
        [2, 0].map(|dimension| Split { dimension, groups: &each[..BINS[dimension]], len: BINS[dimension] });
    model.predict(&Question { selections: &[None, select(fine), None], by: &by, measures: &[0] })
}

#[test]
fn neuralcubes_learns_what_independent_dimensions_miss() {
    let Trained { bytes, score } = &*NEURALCUBES;
    assert!(bytes.len() <= OPTIONS.budget_bytes);
    assert!(score.view_error.unwrap() < 0.1 && (0.85..0.95).contains(&score.coverage.unwrap()), "{score:?}");

    let [hours, fine, shops] = [0, 1, 2].map(|index| &TABLE.dimensions[index].codes);
    let mut truths = [[0.0; 2]; 72];
    for row in (0..fine.len()).filter(|&row| (20..70).contains(&fine[row])) {
        let [rows, sum] = &mut truths[(shops[row] * 12 + hours[row]) as usize];
        (*rows, *sum) = (*rows + 1.0, *sum + f64::from(fine[row]));
    }
    let all: f64 = truths.iter().map(|[rows, _]| rows).sum();
    let (prediction, mut count_error, mut covered) =
        (shops_by_hour(&read(bytes).unwrap(), 20..70).unwrap(), all, 0.0);
    for (group, &slot) in prediction.slots.iter().enumerate() {
        let [rows, sum] = truths[slot as usize];
        count_error += (prediction.counts[group].value - rows).abs() - rows;
        let [low, high] = prediction.measures[0][group].mean.unwrap().interval;
        covered += rows * f64::from((low..=high).contains(&(sum / rows)));
    }
    // Independent dimensions would put a sixth of the rows in hours when their shop is shut.
    assert!(count_error < 0.12 * all && covered > 0.6 * all, "{count_error} {covered} {all}");
}

#[test]
fn a_group_of_neuralcubes_is_the_state_with_that_group_selected() {
    let model = read(&NEURALCUBES.bytes).unwrap();
    let total = |selections: &[Selection]| {
        model.predict(&Question { selections, by: &[], measures: &[] }).unwrap().counts[0].value
    };
    let groups = shops_by_hour(&model, 31..90).unwrap();
    for (slot, count) in groups.slots.iter().zip(&groups.counts) {
        let alone =
            total(&[select(slot % 12..slot % 12 + 1), select(31..90), select(slot / 12..slot / 12 + 1)]);
        assert!((alone - count.value).abs() <= 1e-3 * alone, "{slot}: {alone} {count:?}");
    }
    assert!((total(&[None, None, None]) - 30_000.0).abs() < 1500.0);
    assert_eq!(total(&[Some(Vec::new()), None, None]), 0.0);
}

#[test]
fn ranges_trace_curves_in_the_plane_and_shops_that_act_alike_lie_together() {
    for model in [&PRODUCT, &NEURALCUBES].map(|trained| read(&trained.bytes).unwrap()) {
        let apart = |dimension: usize, ranges: [Range<u32>; 2]| {
            let [a, b] = ranges.map(|range| model.latent(dimension, &select(range)).unwrap());
            (a[0] - b[0]).hypot(a[1] - b[1])
        };
        for (length, start) in
            [20, 40, 60].into_iter().flat_map(|length| (0..30).map(move |start| (length, start)))
        {
            let moved = |by: u32| apart(1, [start..start + length, start + by..start + by + length]);
            assert!(0.0 < moved(5) && moved(5) < moved(30), "{start} {length}");
        }
        let among =
            |gap: u32| (0..4).map(|shop| apart(2, [shop..shop + 1, shop + gap..shop + gap + 1])).sum::<f32>();
        assert!(among(2) < among(1), "{} {}", among(2), among(1));
        assert_eq!(model.latent(0, &None), model.latent(0, &select(0..12)));
        assert_eq!([model.latent(0, &Some(Vec::new())), model.latent(3, &None)], [None, None]);
    }
}

#[test]
fn every_budget_from_the_least_is_kept_and_only_the_smallest_lack_a_plane() {
    for architecture in [Product, NeuralCubes] {
        let least = least_bytes(&TABLE, architecture);
        let outcome = |budget_bytes| trained(Options { architecture, budget_bytes, effort: 0.01, ..OPTIONS });
        assert_eq!(outcome(least - 1).err(), Some(TrainError::TooSmall(least)));
        for budget_bytes in [least, least + 1200, 4 * least] {
            let bytes = outcome(budget_bytes).unwrap().bytes;
            let has_plane = read(&bytes).unwrap().latent(0, &None).is_some();
            assert!(bytes.len() <= budget_bytes);
            assert_eq!(has_plane, architecture == NeuralCubes || budget_bytes > least);
        }
    }
}

#[test]
fn neuralcubes_gives_the_same_bytes_on_any_number_of_threads() {
    let bytes = |threads: usize, seed: u64| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| trained(Options { seed, effort: 0.01, ..OPTIONS }).unwrap().bytes)
    };
    assert!(bytes(1, 1) == bytes(3, 1) && bytes(1, 1) != bytes(1, 2));
}

/// Each layer's scales and weights.
type Layers = Vec<(Vec<u8>, Vec<i8>)>;
type Networks = (Vec<Layers>, Option<Layers>);

/// A model's bytes with its networks changed.
fn forge(bytes: &[u8], change: impl FnOnce(&mut Networks)) -> Vec<u8> {
    let mut parts: Vec<Vec<u8>> = postcard::from_bytes(bytes).unwrap();
    let mut networks = postcard::from_bytes(&decompress_to_vec(&parts[2]).unwrap()).unwrap();
    change(&mut networks);
    parts[2] = compress_to_vec(&postcard::to_allocvec(&networks).unwrap(), 1);
    postcard::to_allocvec(&parts).unwrap()
}

/// A network of so many inputs, and then so many outputs in each layer.
fn layers(widths: &[usize]) -> Layers {
    widths.windows(2).map(|pair| (vec![80; 1 + pair[0]], vec![1; (1 + pair[0]) * pair[1]])).collect()
}

#[test]
fn networks_of_a_wrong_shape_are_refused_and_absurd_weights_give_no_nan() {
    let changes: [fn(&mut Networks); 9] = [
        |(encoders, _)| encoders.truncate(2),
        |(encoders, _)| encoders.push(encoders[0].clone()),
        |(encoders, _)| encoders.swap(0, 1),
        |(encoders, _)| encoders[0].clear(),
        |(encoders, _)| encoders[1].truncate(1),
        |(encoders, _)| encoders[2][0].1.truncate(1),
        |(encoders, _)| encoders[0][0].1.resize(1 << 21, 0),
        |(_, regressor)| *regressor = regressor.is_none().then(|| layers(&[6, 1])),
        |networks| *networks = (Vec::new(), Some(layers(&[0, 1]))),
    ];
    for bytes in [&NEURALCUBES.bytes, &PRODUCT.bytes] {
        assert!(changes.iter().all(|change| read(&forge(bytes, change)).is_none()));
        let swell = |(encoders, regressor): &mut Networks| {
            encoders.iter_mut().chain(regressor).flatten().for_each(|(scales, _)| scales.fill(255));
        };
        let model = read(&forge(bytes, swell)).unwrap();
        assert!(model.latent(1, &None).iter().flatten().all(|value| value.is_finite()));
        let counts = shops_by_hour(&model, 0..50).unwrap().counts;
        assert!(counts.iter().all(|count| (0.0..=30_000.0).contains(&count.value)));
    }
}

#[test]
fn a_question_that_would_take_the_regressor_too_long_is_refused() {
    let dimension = |step: u32| Dimension {
        bins: 200,
        shape: Shape::Category(200),
        codes: (0..200).map(|cell| cell * step % 200).collect(),
    };
    let table =
        Table { dimensions: [1, 3, 7].map(dimension).into(), counts: vec![9.0; 200], measures: Vec::new() };
    let bytes = train(&table, Options { effort: 0.001, ..OPTIONS }, &|_, _| {}).unwrap().bytes;
    let wide = (vec![layers(&[400, 2]); 3], Some(layers(&[6, 256, 256, 1])));
    let model = Model::read(&forge(&bytes, |networks| *networks = wide), &[200; 3], 0).unwrap();
    let each: Vec<u32> = (0..200).collect();
    let by = [0, 1].map(|dimension| Split { dimension, groups: &each, len: 200 });
    let answers =
        |by| model.predict(&Question { selections: &[None, None, None], by, measures: &[] }).is_some();
    assert!(answers(&by[..1]) && !answers(&by));
}
