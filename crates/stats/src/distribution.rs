//! Tail areas and critical values, from statrs' incomplete beta and gamma functions.
//!
//! Its beta function loses a digit for each tenfold of the degrees of freedom, and gives up early near the middle when
//! both are large. A cube may have billions of rows, so those corners use limits that are accurate there.

use std::f64::consts::PI;

use statrs::function::beta::checked_beta_reg;
use statrs::function::gamma::{checked_gamma_ur, ln_gamma};

fn beta(a: f64, b: f64, x: f64) -> f64 {
    checked_beta_reg(a, b, x).unwrap_or(f64::NAN)
}

fn upper_gamma(a: f64, x: f64) -> f64 {
    if x <= 0.0 { 1.0 } else { checked_gamma_ur(a, x).unwrap_or(0.0) }
}

fn normal_tail(z: f64) -> f64 {
    let outer = upper_gamma(0.5, z * z / 2.0) / 2.0;
    if z < 0.0 { 1.0 - outer } else { outer }
}

/// Paulson's normal score of an F ratio, whose cube root is nearly normal when both degrees of freedom are large.
fn normal_score(f: f64, df_above: f64, df_below: f64) -> f64 {
    let (root, above, below) = ((f.ln() / 3.0).exp(), 2.0 / 9.0 / df_above, 2.0 / 9.0 / df_below);
    ((1.0 - below) * root - (1.0 - above)) / (below * root * root + above).sqrt()
}

/// The chance of an F ratio of `f` or more.
pub(crate) fn f_tail(f: f64, df_above: f64, df_below: f64) -> f64 {
    let (a, b, odds) = (df_below / 2.0, df_above / 2.0, f * df_above / df_below);
    if !odds.is_finite() {
        return if odds > 0.0 { 0.0 } else { f64::NAN };
    }
    // The first two terms of DiDonato and Morris' expansion for a large `a`.
    let size = a + (b - 1.0) / 2.0;
    let weight = (b - 1.0) * b * (b + 1.0) / (24.0 * size * size);
    if a > 5e4 && weight < 1e-5 {
        let x = size * odds.ln_1p();
        return ((upper_gamma(b, x) + weight * upper_gamma(b + 2.0, x)) / (1.0 + weight)).clamp(0.0, 1.0);
    }
    if a.min(b) > 1e4 {
        let z = normal_score(f, df_above, df_below);
        if z.abs() < 2.0 {
            return normal_tail(z);
        }
    }
    // Near 1, the argument would round away a small ratio.
    if odds * (a + 1.0) < b + 1.0 {
        1.0 - beta(b, a, odds / (1.0 + odds))
    } else {
        beta(a, b, 1.0 / (1.0 + odds))
    }
}

/// The chance of a χ² of `statistic` or more.
pub(crate) fn chi_square_tail(statistic: f64, df: f64) -> f64 {
    if df > 1e7 {
        normal_tail(normal_score(statistic / df, df, f64::INFINITY))
    } else {
        upper_gamma(df / 2.0, statistic / 2.0)
    }
}

/// The chance of a Student's t as far from zero as `t`, on either side.
pub(crate) fn t_tails(t: f64, df: f64) -> f64 {
    f_tail(t * t, 1.0, df)
}

/// The t within ± which lies the share `level` of the distribution.
pub(crate) fn t_critical(level: f64, df: f64) -> f64 {
    let target = (-level).ln_1p();
    // The density only steers the search, and its peak hardly changes past this.
    let capped = df.min(1e6);
    let peak = ln_gamma((capped + 1.0) / 2.0) - ln_gamma(capped / 2.0) - (capped * PI).ln() / 2.0;
    // The tails' logarithm is concave in that of t, so Newton's method converges on those scales.
    let mut t = (-2.0 * target).sqrt();
    for _ in 0..60 {
        let tails = t_tails(t, df).ln();
        let density = peak - (df + 1.0) / 2.0 * (t * t / df).ln_1p();
        let step = (tails - target) / (2.0 * t * (density - tails).exp());
        t *= step.exp();
        if step.abs() < 1e-7 {
            break;
        }
    }
    t
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(found: f64, expected: f64, tolerance: f64) {
        assert!((found / expected - 1.0).abs() < tolerance, "{found:e} is not {expected:e}");
    }

    // The expected values are SciPy's.

    #[test]
    fn t_tails_hold_at_any_size() {
        for (t, df, expected) in [
            (0.0, 5.0, 1.00000000000e0),
            (1e-07, 1.0, 9.99999936363e-1),
            (3.0, 1.0, 2.04832764699e-1),
            (1e100, 1.0, 6.36619772368e-101),
            (2.2, 2.5, 1.32913985420e-1),
            (30.0, 400.0, 2.01065714358e-104),
            (1e-05, 90000.0, 9.99992021177e-1),
            (1.7, 90000.0, 8.91343807742e-2),
            (35.0, 2e5, 1.46151634510e-267),
            (1e-05, 1e9, 9.99992021154e-1),
            (1.96, 1e9, 4.99957905737e-2),
            (37.0, 1e9, 1.14565168576e-299),
            (2.0, 1e13, 4.55002638964e-2),
        ] {
            assert_near(t_tails(t, df), expected, 1e-9);
        }
    }

    #[test]
    fn f_tails_hold_at_any_size() {
        for (f, above, below, expected) in [
            (0.01, 3.0, 1.0, 9.97871600942e-1),
            (500.0, 4.0, 20.0, 9.86852412987e-20),
            (1.2, 24.0, 3e6, 2.27750036894e-1),
            (40.0, 24.0, 1e9, 2.76241466812e-187),
            (1.05, 1000.0, 2e5, 1.33105888701e-1),
            (1.05, 1000.0, 1e9, 1.32474183465e-1),
            (1.001, 19000.0, 1e6, 4.60233516009e-1),
            (1.001, 30000.0, 1e6, 4.50959578467e-1),
            (1.0001, 4e6, 1e9, 4.43789250798e-1),
            (1.002, 4e6, 1e9, 2.39270837045e-3),
            (1.01, 4e6, 1e7, 5.81348429069e-33),
        ] {
            assert_near(f_tail(f, above, below), expected, 1e-5);
        }
    }

    #[test]
    fn chi_square_tails_hold_at_any_size() {
        for (statistic, df, expected) in [
            (0.0, 1.0, 1.00000000000e0),
            (1e-09, 1.0, 9.99974768675e-1),
            (1300.0, 1.0, 1.13037284415e-284),
            (20.0, 30.0, 9.16541527065e-1),
            (1.002000e6, 1e6, 7.87186613861e-2),
            (1.000100e9, 1e9, 1.26756119949e-2),
        ] {
            assert_near(chi_square_tail(statistic, df), expected, 1e-6);
        }
    }

    #[test]
    fn critical_values_hold_at_any_size() {
        for (level, df, expected) in [
            (0.95, 1.0, 1.27062047362e1),
            (0.999999, 1.0, 6.36619772349e5),
            (0.001, 1.0, 1.57079761872e-3),
            (0.5, 3.5, 7.50937029394e-1),
            (0.99, 30.0, 2.74999565357e0),
            (0.95, 90000.0, 1.95999034346e0),
            (0.95, 1e9, 1.95996398691e0),
            (0.999999999, 1e9, 6.10941026792e0),
            (0.95, 1e15, 1.95996398454e0),
        ] {
            assert_near(t_critical(level, df), expected, 1e-9);
        }
    }
}
