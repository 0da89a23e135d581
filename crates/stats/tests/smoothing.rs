//! The smoothers against a fit of all pairs of bins, peeling against a search for corners, and the bounds of shapes.

use std::rc::Rc;

use fastrand::Rng;
use nalgebra::{DMatrix, DVector};
use pocketcube_stats::{Bandwidth, Choice, Fit, Method, Search, Shape, Smoothed, Surface, peel};

fn smooth(surface: &Surface, method: Method, bandwidth: &Bandwidth) -> Smoothed {
    let mut fit = Fit::new(surface.clone().into(), method, bandwidth).unwrap();
    std::iter::repeat_with(|| fit.advance()).flatten().next().unwrap()
}

fn search(surface: &Surface, method: Method, is_adaptive: bool) -> Choice {
    let mut search = Search::new(&[Rc::new(surface.clone())], method, is_adaptive);
    std::iter::repeat_with(|| search.advance()).flatten().next().unwrap()
}

fn surface(size: [usize; 2], mut bin: impl FnMut(f64, f64) -> (f64, f64)) -> Surface {
    let (values, weights) =
        (0..size[0] * size[1]).map(|at| bin((at % size[0]) as f64, (at / size[0]) as f64)).unzip();
    Surface { size, values, weights, variances: Vec::new() }
}

fn normal(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

/// A bin's value and standard error, by the pseudo-inverse of the weighted design.
fn direct(surface: &Surface, method: Method, bandwidth: [f64; 2], bin: usize) -> [f64; 2] {
    let width = surface.size[0];
    let offset = |other: usize| {
        [(other % width) as f64 - (bin % width) as f64, (other / width) as f64 - (bin / width) as f64]
    };
    let kernel = |u: f64| (1.0 - u.abs().powi(3)).max(0.0).powi(3);
    let weight = |other: usize| {
        surface.weights[other]
            * (0..2).map(|way| kernel(offset(other)[way] / bandwidth[way])).product::<f64>()
    };
    let near: Vec<usize> = (0..surface.values.len()).filter(|other| weight(*other) > 0.0).collect();
    let terms = if method == Method::Mean { 1 } else { 3 };
    let design =
        DMatrix::from_fn(
            near.len(),
            terms,
            |row, term| if term == 0 { 1.0 } else { offset(near[row])[term - 1] },
        );
    let values = DVector::from_fn(near.len(), |row, _| surface.values[near[row]]);
    let mut roots = DVector::from_fn(near.len(), |row, _| weight(near[row]).sqrt());
    for refit in 0.. {
        let weighted = DMatrix::from_diagonal(&roots);
        let hat = (&weighted * &design).pseudo_inverse(1e-10).unwrap() * weighted;
        let residuals = (&values - &design * (&hat * &values)).abs();
        let mut sorted: Vec<f64> = residuals.iter().copied().collect();
        sorted.sort_by(f64::total_cmp);
        let median = (sorted[(near.len() - 1) / 2] + sorted[near.len() / 2]) / 2.0;
        if method != Method::Robust || refit == 3 || median < 1e-11 {
            let variance =
                (0..near.len()).map(|row| hat[(0, row)].powi(2) * surface.variances[near[row]]).sum::<f64>();
            return [(hat * values)[0], variance.sqrt()];
        }
        roots = DVector::from_fn(near.len(), |row, _| {
            weight(near[row]).sqrt() * (1.0 - (residuals[row] / (6.0 * median)).powi(2)).max(0.0)
        });
    }
    unreachable!()
}

#[test]
fn every_method_equals_a_direct_fit_at_every_bin() {
    let mut random = Rng::with_seed(1);
    for (round, size) in [[1, 1], [2, 1], [23, 1], [1, 19], [270, 1], [9, 7], [17, 4], [3, 11]]
        .into_iter()
        .cycle()
        .take(24)
        .enumerate()
    {
        let method = Method::ALL[round / 8];
        let gaps = if method == Method::Robust { 0.1 } else { 0.4 };
        let mut noisy = surface(size, |x, y| {
            let is_empty = random.f64() < gaps;
            if is_empty {
                (f64::NAN, 0.0)
            } else {
                ((x / 3.0).sin() + y + random.f64(), f64::from(random.u8(1..)))
            }
        });
        noisy.variances = noisy.weights.iter().map(|weight| random.f64() / weight).collect();
        let least = if method == Method::Robust { 4.0 } else { 1.0 };
        for bandwidth in [[least; 2], [least + 2.0 * random.f64(), least + 4.0 * random.f64()], [12.0, 1e9]] {
            let smoothed = smooth(&noisy, method, &Bandwidth::fixed(bandwidth));
            for bin in (0..noisy.values.len()).filter(|bin| noisy.weights[*bin] > 0.0) {
                let (ours, theirs) =
                    ([smoothed.values[bin], smoothed.errors[bin]], direct(&noisy, method, bandwidth, bin));
                let is_near = (ours[0] - theirs[0]).abs() < 1e-7 && (ours[1] - theirs[1]).abs() < 1e-6;
                assert!(is_near, "{method:?} {size:?} {bandwidth:?} at {bin}: {ours:?} and {theirs:?}");
            }
        }
    }
}

#[test]
fn a_plane_comes_back_exactly_and_the_mean_bends_its_edges() {
    let mut random = Rng::with_seed(2);
    for size in [[40, 1], [15, 12]] {
        let plane = surface(size, |x, y| (1e6 + 3.0 * x - 2.0 * y, 10_f64.powi(random.i32(0..5))));
        let worst = |method| {
            let smoothed = smooth(&plane, method, &Bandwidth::fixed([5.5, 3.0])).values;
            smoothed.iter().zip(&plane.values).fold(0.0, |worst, (a, b)| (a - b).abs().max(worst))
        };
        assert!(worst(Method::Linear) < 1e-7 && worst(Method::Robust) < 1e-7 && worst(Method::Mean) > 1.0);
    }
}

#[test]
fn the_robust_fit_ignores_a_planted_outlier() {
    let mut random = Rng::with_seed(3);
    for (size, noise) in [([60, 1], 0.0), ([60, 1], 0.05), ([20, 20], 0.05)] {
        let clean = surface(size, |x, y| ((x / 19.0).sin() + y / 9.0 + noise * normal(&mut random), 5.0));
        let mut planted = clean.clone();
        planted.values[size[0] * (size[1] / 2) + size[0] / 2] -= 100.0;
        let shift = |method| {
            let [a, b] =
                [&clean, &planted].map(|it| smooth(it, method, &Bandwidth::fixed([7.0, 4.0])).values);
            a.iter().zip(&b).fold(0.0, |worst, (a, b)| (a - b).abs().max(worst))
        };
        assert!(
            shift(Method::Robust) < 0.05 && shift(Method::Linear) > 2.0,
            "{size:?} {}",
            shift(Method::Robust)
        );
    }
}

fn miss(noisy: &Surface, truth: &Surface, method: Method, bandwidth: &Bandwidth) -> f64 {
    let smoothed = smooth(noisy, method, bandwidth).values;
    smoothed.iter().zip(&truth.values).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

fn with_noise(truth: &Surface, noise: f64, seed: u64) -> Surface {
    let mut random = Rng::with_seed(seed);
    Surface {
        values: truth.values.iter().map(|value| value + noise * normal(&mut random)).collect(),
        ..truth.clone()
    }
}

#[test]
fn cross_validation_comes_near_the_best_bandwidth() {
    let line = surface([400, 1], |x, _| ((x / 25.0).sin(), 1.0));
    let ridges = surface([48, 40], |x, y| ((x / 2.5).sin() + (y / 30.0).sin(), 1.0));
    for (truth, method) in
        [(&line, Method::Mean), (&line, Method::Linear), (&line, Method::Robust), (&ridges, Method::Linear)]
    {
        let noisy = with_noise(truth, 0.3, 4);
        let Choice { bandwidth, trials } = search(&noisy, method, false);
        let best =
            (trials.iter().map(|trial| miss(&noisy, truth, method, &Bandwidth::fixed(trial.bandwidth))))
                .fold(f64::MAX, f64::min);
        assert!(miss(&noisy, truth, method, &bandwidth) < 1.15 * best, "{method:?} {bandwidth:?}");
        let [x, y] = bandwidth.as_fixed().unwrap();
        assert!(if truth.size[1] > 1 { y > 3.0 * x } else { y == 1.0 }, "{bandwidth:?}");
    }
}

#[test]
fn a_trial_leaves_out_one_whole_bin_at_a_time() {
    let mut random = Rng::with_seed(5);
    let mut noisy = surface([14, 1], |_, _| (random.f64(), f64::from(random.u8(1..))));
    noisy.variances = vec![0.0; 14];
    for method in [Method::Mean, Method::Linear] {
        for trial in search(&noisy, method, false).trials.iter().filter(|trial| trial.bandwidth[0] > 2.2) {
            let error = |bin: usize| {
                let mut without = noisy.clone();
                without.weights[bin] = 0.0;
                (direct(&without, method, trial.bandwidth, bin)[0] - noisy.values[bin]).powi(2)
            };
            assert!(((0..14).map(error).sum::<f64>() / 14.0 - trial.error.powi(2)).abs() < 1e-9, "{trial:?}");
        }
    }
}

#[test]
fn an_adaptive_bandwidth_follows_a_curve_that_calms_down() {
    let doppler = |x: f64| (x * (1.0 - x)).sqrt() * (6.6 / (x + 0.05)).sin();
    let truth = surface([1000, 1], |x, _| (doppler(x / 1000.0), 1.0));
    let noisy = with_noise(&truth, 0.05, 6);
    let [fixed, adaptive] = [false, true].map(|is| search(&noisy, Method::Linear, is).bandwidth);
    assert!(adaptive.at([900, 0], truth.size)[0] > 5.0 * adaptive.at([50, 0], truth.size)[0]);
    assert!(
        miss(&noisy, &truth, Method::Linear, &adaptive) < 0.85 * miss(&noisy, &truth, Method::Linear, &fixed)
    );
}

#[test]
fn one_bin_or_none_needs_no_search_and_too_much_work_is_refused() {
    for size in [[0, 0], [0, 1], [1, 1]] {
        let lone = surface(size, |_, _| (7.0, 2.0));
        let Choice { bandwidth, trials } = search(&lone, Method::Robust, true);
        assert_eq!((smooth(&lone, Method::Robust, &bandwidth).values, trials), (lone.values, vec![]));
    }
    let large = Rc::new(surface([300, 300], |_, _| (0.0, 1.0)));
    assert!(Fit::new(large.clone(), Method::Linear, &Bandwidth::fixed([300.0; 2])).is_some());
    assert!(Fit::new(large, Method::Robust, &Bandwidth::fixed([300.0; 2])).is_none());
}

/// A point is a corner if some direction has it strictly in front of all others.
fn is_corner(point: [i64; 2], others: &[[i64; 2]]) -> bool {
    let mut directions = (-14..=14).flat_map(|x| (-14..=14).map(move |y| [x, y]));
    directions.any(|[x, y]| {
        others
            .iter()
            .all(|other| *other == point || (point[0] - other[0]) * x + (point[1] - other[1]) * y > 0)
    })
}

#[test]
fn peeling_takes_the_emptiest_corner_each_time() {
    let mut random = Rng::with_seed(7);
    for round in 0..150 {
        let (size, share) = ([[1, 7], [7, 1], [7, 7], [4, 6], [2, 2]][round % 5], 0.2 + random.f64());
        let grid = (0..size[0]).flat_map(|x| (0..size[1]).map(move |y| [x, y]));
        let bins: Vec<[i64; 2]> = grid.filter(|_| random.f64() < share).collect();
        let rows: Vec<f64> = bins.iter().map(|_| f64::from(random.u8(1..6).pow(3))).collect();
        let (keep, total) = (1.0 - random.f64().powi(2), rows.iter().sum::<f64>());
        let (mut peeled, mut left) = (vec![false; bins.len()], total);
        loop {
            let stay: Vec<usize> = (0..bins.len()).filter(|bin| !peeled[*bin]).collect();
            let others: Vec<[i64; 2]> = stay.iter().map(|bin| bins[*bin]).collect();
            let corners = stay.into_iter().filter(|bin| is_corner(bins[*bin], &others));
            match corners.min_by_key(|bin| rows[*bin] as u64) {
                Some(bin) if left - rows[bin] >= keep * total => {
                    (peeled[bin], left) = (true, left - rows[bin])
                }
                _ => break,
            }
        }
        assert_eq!(peel(&bins, &rows, keep), Some(peeled), "{bins:?} {rows:?} {keep}");
    }
}

#[test]
fn the_rows_own_shape_lies_within_the_bounds() {
    let mut random = Rng::with_seed(8);
    for round in 0..600 {
        let spread = [0.3, 1.0, 5.0, 300.0][round % 4];
        let centres: Vec<f64> =
            (0..random.usize(2..60)).map(|_| (spread * normal(&mut random).exp()).floor()).collect();
        let Some(shape) = Shape::of(&Vec::from_iter(centres.iter().map(|at| (*at, 1.0)))) else { continue };
        // Rows at the edges of their bins are the hardest case.
        let (cut, flips) = (centres[0], random.bool());
        let within = |at: &f64| {
            at + if round % 3 == 0 { random.f64() } else { 0.999 * f64::from((*at > cut) == flips) }
        };
        let values: Vec<f64> = centres.iter().map(within).collect();
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let moment =
            |power| values.iter().map(|value| (value - mean).powi(power)).sum::<f64>() / values.len() as f64;
        let own = [moment(3) / moment(2).powf(1.5), moment(4) / moment(2).powi(2) - 3.0];
        for (own, ours) in own.into_iter().zip([shape.skewness, shape.kurtosis]) {
            assert!(ours.bounds[0] - 1e-9 <= own && own <= ours.bounds[1] + 1e-9, "{own} {ours:?}");
            assert!(
                spread < 300.0
                    || values.len() < 20
                    || ours.bounds[1] - ours.bounds[0] < 0.1 * (3.0 + own.abs())
            );
        }
    }
}
