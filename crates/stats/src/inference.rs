//! Intervals and tests for means and counts. Measures are given by their place in the [`Moments`].

use crate::distribution::{chi_square_tail, f_tail, t_critical, t_tails};
use crate::{Double, Moments, Unfit};

/// A mean, with Student's confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MeanInterval {
    pub mean: f64,
    pub std_error: f64,
    pub interval: [f64; 2],
}

impl MeanInterval {
    /// At a level such as 0.95.
    pub fn of(moments: &Moments, measure: usize, level: f64) -> Result<Self, Unfit> {
        Unfit::check_rows(moments.rows(), 2)?;
        let (mean, rows) = (moments.mean(measure).hi, moments.rows() as f64);
        let std_error = (moments.covariance(measure, measure) / rows).sqrt();
        let margin = t_critical(level, rows - 1.0) * std_error;
        Ok(Self { mean, std_error, interval: [mean - margin, mean + margin] })
    }
}

/// Welch's t test of two samples' means, and Cohen's d.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Comparison {
    /// The first mean less the second.
    pub difference: f64,
    /// The difference's confidence interval.
    pub interval: [f64; 2],
    pub t: f64,
    pub df: f64,
    /// Two-sided.
    pub p: f64,
    /// The difference over the pooled standard deviation.
    pub cohens_d: f64,
}

impl Comparison {
    pub fn of(first: &Moments, second: &Moments, measure: usize, level: f64) -> Result<Self, Unfit> {
        Unfit::check_rows(first.rows(), 2)?;
        Unfit::check_rows(second.rows(), 2).map_err(|_| Unfit::NothingToCompare)?;
        if first.is_constant(measure) && second.is_constant(measure) {
            return Err(Unfit::ConstantInGroups(measure));
        }
        let [(n, a), (m, b)] =
            [first, second].map(|sample| (sample.rows() as f64, sample.covariance(measure, measure)));
        let difference = (first.mean(measure) - second.mean(measure)).hi;
        let variance = a / n + b / m;
        let df = 1.0 / ((a / n / variance).powi(2) / (n - 1.0) + (b / m / variance).powi(2) / (m - 1.0));
        let (t, margin) = (difference / variance.sqrt(), t_critical(level, df) * variance.sqrt());
        let pooled = ((n - 1.0) * a + (m - 1.0) * b) / (n + m - 2.0);
        let interval = [difference - margin, difference + margin];
        Ok(Self { difference, interval, t, df, p: t_tails(t, df), cohens_d: difference / pooled.sqrt() })
    }
}

/// One-way analysis of variance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Anova {
    pub rows: i64,
    pub f: f64,
    pub p: f64,
    pub df_between: i64,
    pub df_within: i64,
    /// The share of the variation that lies between groups, also called η².
    pub r2: f64,
    /// The pooled standard deviation within groups.
    pub residual_sd: f64,
}

impl Anova {
    /// Groups without rows do not count.
    pub fn of(groups: &[Moments], measure: usize) -> Result<Self, Unfit> {
        let (mut rows, mut df_between, mut sum, mut within) = (0i64, -1, Double::ZERO, 0.0);
        for group in groups.iter().filter(|group| group.rows() > 0) {
            rows = rows.saturating_add(group.rows());
            df_between += 1;
            sum += group.mean(measure) * group.rows().into();
            within += group.comoment(measure, measure).hi;
        }
        if df_between == 0 {
            return Err(Unfit::TooFewGroups);
        }
        Unfit::check_rows(rows, df_between + 2)?;
        if groups.iter().all(|group| group.is_constant(measure)) {
            return Err(Unfit::ConstantInGroups(measure));
        }
        let mean = sum / rows.into();
        let between: f64 =
            groups.iter().map(|group| (group.mean(measure) - mean).hi.powi(2) * group.rows() as f64).sum();
        let df_within = rows - df_between - 1;
        let variance = within / df_within as f64;
        let f = between / df_between as f64 / variance;
        let (p, r2) = (f_tail(f, df_between as f64, df_within as f64), between / (between + within));
        Ok(Self { rows, f, p, df_between, df_within, r2, residual_sd: variance.sqrt() })
    }
}

/// Pearson's χ² test of independence, with no continuity correction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChiSquare {
    pub rows: i64,
    pub statistic: f64,
    pub df: i64,
    pub p: f64,
    /// Cramér's V: the strength of the association, from 0 to 1.
    pub cramers_v: f64,
    /// The smallest expected count. Under 5 or so, `p` is only rough.
    pub least_expected: f64,
}

impl ChiSquare {
    /// From the counts of a table's cells, each with its row and column. Empty cells, rows and columns may be left out.
    pub fn of(cells: &[([u32; 2], i64)]) -> Result<Self, Unfit> {
        let cells = || cells.iter().filter(|(_, count)| *count > 0);
        let mut margins = [Vec::new(), Vec::new()];
        let mut total = 0.0;
        for &(places, count) in cells() {
            for (margin, place) in margins.iter_mut().zip(places) {
                margin.resize(margin.len().max(place as usize + 1), 0.0);
                margin[place as usize] += count as f64;
            }
            total += count as f64;
        }
        Unfit::check_rows(total as i64, 1)?;
        let (mut levels, mut least_expected) = ([0i64; 2], 1.0 / total);
        for (margin, levels) in margins.iter().zip(&mut levels) {
            let filled = || margin.iter().copied().filter(|sum| *sum > 0.0);
            *levels = filled().count() as i64;
            least_expected *= filled().fold(total, f64::min);
        }
        let fewer = levels[0].min(levels[1]);
        if fewer < 2 {
            return Err(Unfit::TooFewGroups);
        }
        // An empty cell adds its expected count. For each row, `unseen` is the total of its empty cells' columns.
        let mut unseen = vec![total; margins[0].len()];
        let mut statistic = 0.0;
        for &([row, column], count) in cells() {
            let expected = margins[0][row as usize] * margins[1][column as usize] / total;
            statistic += (count as f64 - expected).powi(2) / expected;
            unseen[row as usize] -= margins[1][column as usize];
        }
        statistic += margins[0].iter().zip(unseen).map(|(row, unseen)| row * unseen / total).sum::<f64>();
        let df = (levels[0] - 1) * (levels[1] - 1);
        let cramers_v = (statistic / total / (fewer - 1) as f64).sqrt().min(1.0);
        let p = chi_square_tail(statistic, df as f64);
        Ok(Self { rows: total as i64, statistic, df, p, cramers_v, least_expected })
    }
}
