//! What only Rust callers reach, and data at the edge of what can be fitted.

use fastrand::Rng;
use nalgebra::DMatrix;
use pocketcube_stats::{Formula, Moments, Pca, Unfit};

fn table<const N: usize>(seed: u64, rows: usize, row: impl Fn([f64; N]) -> [f64; N]) -> Vec<[f64; N]> {
    let mut random = Rng::with_seed(seed);
    (0..rows).map(|_| row([(); N].map(|()| random.f64() - 0.5))).collect()
}

fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * expected.abs(), "{found:e} is not {expected:e}");
}

#[test]
fn a_lines_band_is_the_textbooks() {
    let rows = table(1, 30, |[noise, x]| [3.0 * x + noise, x + 1e6]);
    let moments = Moments::of_rows(2, &rows);
    let fit = Formula::new(0, vec![1]).fit(&moments).unwrap();
    let offset = 1e6 + 2.0 - moments.mean(1).hi;
    assert_near(fit.coefficient(1), moments.slope(0, 1));
    assert_near(fit.predict(&[1e6 + 2.0]), moments.mean(0).hi + offset * moments.slope(0, 1));
    let leverage = 1.0 / 30.0 + offset * offset / moments.comoment(1, 1).hi;
    assert_near(fit.prediction_error(&[1e6 + 2.0]), fit.residual_sd() * leverage.sqrt());
}

#[test]
fn a_wald_test_of_all_terms_compares_the_fit_with_zero() {
    let rows = table(2, 25, |[noise, a, b]| [1.0 + a + noise, a + 2.0, b - a]);
    let fit = Formula::new(0, vec![1, 2]).fit(&Moments::of_rows(3, &rows)).unwrap();
    let explained: f64 = rows.iter().map(|row| fit.predict(&row[1..]).powi(2)).sum();
    assert_near(fit.wald(&[1, 0, 2]).unwrap().f, explained / 3.0 / fit.residual_sd().powi(2));
    assert_near(fit.wald(&[0]).unwrap().p, fit.p_value(0));
}

#[test]
fn rounding_does_not_pass_for_variation() {
    let fit = |rows: Vec<[f64; 4]>| Formula::new(0, vec![1, 2, 3]).fit(&Moments::of_rows(4, &rows)).err();
    assert_eq!(fit(table(3, 500, |[y, a, b, _]| [y, a, b, a / 3.0 + b * 0.7])), Some(Unfit::Collinear(3)));
    assert_eq!(fit(table(4, 500, |[y, a, b, c]| [y, a, (b + 0.3) - b, c])), Some(Unfit::Constant(2)));
    assert_eq!(fit(table(5, 500, |[y, a, b, _]| [y, a + b + 1e9, a + 1e9, b])), Some(Unfit::IllConditioned));
    assert_eq!(fit(table(6, 500, |[y, a, b, c]| [y, a * 1e130, b * 1e-130, c + 1e10])), None);
}

#[test]
fn a_perfect_fit_finds_no_effect_in_its_residue() {
    let rows = table(7, 40, |[_, a, b]| [a / 3.0, a, b]);
    let fit = Formula::new(0, vec![1, 2]).fit(&Moments::of_rows(3, &rows)).unwrap();
    assert_eq!((fit.coefficient(0), fit.coefficient(2), fit.residual_sd(), fit.r2()), (0.0, 0.0, 0.0, 1.0));
    assert!(fit.p_value(1) == 0.0 && fit.p_value(2).is_nan());
}

fn pca<const N: usize>(rows: &[[f64; N]]) -> Pca {
    Pca::fit(&Moments::of_rows(N, rows), false).unwrap()
}

#[test]
fn the_distance_of_subspaces_is_the_norm_of_their_projectors_difference() {
    let [a, b] = [8, 9].map(|seed| pca(&table::<5>(seed, 12, |row| row)));
    let projector = |pca: &Pca, k| {
        DMatrix::from_fn(5, 5, |i, j| {
            (0..k).map(|rank| pca.component(rank)[i] * pca.component(rank)[j]).sum::<f64>()
        })
    };
    for k in 0..=5 {
        let norm = (projector(&a, k) - projector(&b, k)).symmetric_eigenvalues().amax();
        assert!((a.subspace_distance(&b, k) - norm).abs() < 1e-12, "at {k}");
        assert!(a.subspace_distance(&a, k) < 1e-14);
    }
}

#[test]
fn aligned_components_do_not_flip() {
    let [before, mut after] = [0.99, 1.01].map(|slope| pca(&table(10, 50, |[x, _]| [x, -slope * x])));
    assert!(before.component(0)[0] > 0.7 && after.component(0)[0] < -0.7);
    after.align(&before);
    assert!(after.component(0)[0] > 0.7);
}

#[test]
fn small_variances_survive_beside_huge_ones() {
    for (seed, huge) in (0..40).zip([0, 1, 2, 3].into_iter().cycle()) {
        let rows = table(seed, 50, |[a, b, c, d]| {
            let mut row = [a + b, b + c, c + d, a - d / 2.0];
            row[huge] *= 1e12;
            row
        });
        // Beside so large a measure, the others' components are those of what it does not explain.
        let moments = Moments::of_rows(4, &rows);
        let left = |row: &[f64; 4]| {
            [1, 2, 3].map(|step| (huge + step) % 4).map(|a| row[a] - moments.slope(a, huge) * row[huge])
        };
        let (whole, rest) = (pca(&rows), pca(&rows.iter().map(left).collect::<Vec<_>>()));
        (0..3).for_each(|rank| assert_near(whole.variances()[rank + 1], rest.variances()[rank]));
    }
}

#[test]
fn collinear_measures_leave_a_variance_of_zero() {
    for seed in 0..50 {
        let moments =
            Moments::of_rows(5, &table(seed, 30, |[a, b, c, _, _]| [a / 3.0 + b, a, b, c * 1e-4, a * 1e3]));
        for scale in [false, true] {
            let pca = Pca::fit(&moments, scale).unwrap();
            assert!(pca.variances()[2] > 0.0 && pca.variances()[3..] == [0.0; 2], "{:?}", pca.variances());
        }
    }
}
