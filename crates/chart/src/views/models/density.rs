//! A mixture of Gaussians in a plane, and its density on a grid of pixels.

use std::f64::consts::TAU;

use pocketcube_cube::Json;

use crate::scale::{Linear, order};
use crate::scene::Extent;

/// Added to each variance, in square cells, so that a Gaussian of no width still covers a cell or two.
const LEAST_VARIANCE: f64 = 0.6;
/// No Gaussian is drawn farther out than this many standard deviations.
const MOST_REACH: f64 = 5.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Gaussian {
    pub(super) rows: f64,
    pub(super) mean: [f64; 2],
    pub(super) variance: [f64; 2],
    pub(super) covariance: f64,
}

pub(super) fn numbers(list: &Json) -> Vec<f64> {
    list.items("").unwrap_or_default().iter().map(|item| item.as_f64().unwrap_or(0.0)).collect()
}

impl Gaussian {
    /// Reads one as the statistic `gaussians` gives it. An axis whose sign is −1 is turned about.
    pub(super) fn read(json: &Json, signs: [f64; 2]) -> Option<Self> {
        let (&[x, y], &[xx, xy, yy]) =
            (&numbers(json.get("mean")?)[..], &numbers(json.get("covariance")?)[..])
        else {
            return None;
        };
        Some(Self {
            rows: json.get("n")?.as_f64()?,
            mean: [x * signs[0], y * signs[1]],
            variance: [xx.max(0.0), yy.max(0.0)],
            covariance: xy * signs[0] * signs[1],
        })
    }

    /// The same in the units of the scales' ranges, which are cells.
    pub(super) fn on_grid(&self, scales: &[Linear; 2]) -> Self {
        let stretch = scales.map(|Linear { domain, range }| (range[1] - range[0]) / (domain[1] - domain[0]));
        Self {
            rows: self.rows,
            mean: [0, 1].map(|way| scales[way].at(self.mean[way])),
            variance: [0, 1].map(|way| self.variance[way] * stretch[way] * stretch[way] + LEAST_VARIANCE),
            covariance: self.covariance * stretch[0] * stretch[1],
        }
    }

    /// Adds its rows to the cells of a grid, row by row, wherever it gives a cell more than `least`.
    pub(super) fn add_to(&self, grid: &mut [f32], width: usize, least: f64) {
        let Self { rows, mean: [x, y], variance: [xx, yy], covariance } = *self;
        // Along each line of cells it is a Gaussian of one variable, whose centre slides with the line.
        let (slope, across) = (covariance / yy, (xx - covariance * covariance / yy).max(LEAST_VARIANCE));
        let peak = rows / (TAU * (yy * across).sqrt());
        let reach = (2.0 * (peak / least).ln()).clamp(4.0, MOST_REACH * MOST_REACH);
        let cells = |middle: f64, half: f64, count: usize| {
            ((middle - half + 0.5) as usize).min(count)..((middle + half + 0.5) as usize).min(count)
        };
        let bend = (-1.0 / across).exp();
        for line in cells(y, (reach * yy).sqrt(), grid.len() / width) {
            let down = line as f64 + 0.5 - y;
            let (spent, middle) = (down * down / yy, x + slope * down);
            let span = cells(middle, ((reach - spent).max(0.0) * across).sqrt(), width);
            let first = span.start as f64 + 0.5 - middle;
            // From cell to cell the ratio changes by a constant factor, so two products stand for each exponential.
            let mut value = peak * (-0.5 * (spent + first * first / across)).exp();
            let mut ratio = (-(first + 0.5) / across).exp();
            for cell in &mut grid[line * width..][span] {
                *cell += value as f32;
                (value, ratio) = (value * ratio, ratio * bend);
            }
        }
    }
}

/// Along one axis, an extent that holds nearly all rows, but reaches no farther past their bulk than half of its
/// width. So long tails do not squeeze the rest into a corner.
pub(super) fn body(gaussians: &[Gaussian], way: usize) -> Extent {
    /// A few points that stand for a Gaussian: standard deviations from its mean, and shares of its rows.
    const NODES: [[f64; 2]; 5] = [[-2.5, 0.03], [-1.0, 0.27], [0.0, 0.4], [1.0, 0.27], [2.5, 0.03]];
    let mut points = Vec::new();
    for Gaussian { rows, mean, variance, .. } in gaussians {
        points.extend(NODES.map(|[out, share]| [mean[way] + out * variance[way].sqrt(), rows * share]));
    }
    let rising = order(points.len(), &|a, b| points[a][0].total_cmp(&points[b][0]));
    let rows: f64 = gaussians.iter().map(|gaussian| gaussian.rows).sum();
    let [least, low, high, most] = [0.001, 0.025, 0.975, 0.999].map(|share| {
        let mut passed = 0.0;
        let reached = rising.iter().map(|index| points[*index]).find(|[_, weight]| {
            passed += weight;
            passed > share * rows
        });
        reached.map_or(0.0, |[at, _]| at)
    });
    let reach = if low < high { (high - low) / 2.0 } else { f64::INFINITY };
    [least.max(low - reach), most.min(high + reach)]
}

#[cfg(test)]
mod tests {
    use super::*;

    const CELLS: Linear = Linear { domain: [0.0, 100.0], range: [0.0, 100.0] };

    fn density(gaussian: Gaussian) -> Vec<f32> {
        let mut grid = vec![0.0; 100 * 100];
        gaussian.on_grid(&[CELLS; 2]).add_to(&mut grid, 100, 1e-9);
        grid
    }

    #[test]
    fn cells_hold_the_normal_density() {
        let grid =
            density(Gaussian { rows: 1000.0, mean: [20.2, 91.0], variance: [90.0, 40.0], covariance: -35.0 });
        let (xx, yy) = (90.0 + LEAST_VARIANCE, 40.0 + LEAST_VARIANCE);
        let determinant = xx * yy - 35.0 * 35.0;
        for (cell, found) in grid.iter().enumerate() {
            let (x, y) = ((cell % 100) as f64 + 0.5 - 20.2, (cell / 100) as f64 + 0.5 - 91.0);
            let exponent = (yy * x * x + 70.0 * x * y + xx * y * y) / determinant;
            let expected = 1000.0 / (TAU * determinant.sqrt()) * (-exponent / 2.0).exp();
            assert!((f64::from(*found) - expected).abs() < 2e-5, "{cell}: {found} for {expected}");
        }
    }

    #[test]
    fn points_and_lines_keep_their_rows() {
        for (variance, covariance) in [([0.0, 0.0], 0.0), ([0.0, 50.0], 0.0), ([50.0, 50.0], 50.0)] {
            let total: f32 =
                density(Gaussian { rows: 7.0, mean: [50.3, 49.0], variance, covariance }).iter().sum();
            assert!((total - 7.0).abs() < 0.01, "{total}");
        }
        let far = Gaussian { rows: 1.0, mean: [-1e30, 1e30], variance: [1.0; 2], covariance: 0.0 };
        assert!(density(far).iter().all(|value| *value == 0.0));
    }

    #[test]
    fn a_few_wild_rows_do_not_set_the_scale() {
        let at = |rows, x| Gaussian { rows, mean: [x, 0.0], variance: [4.0, 0.0], covariance: 0.0 };
        assert_eq!(body(&[at(5000.0, 0.0), at(1.0, 1e9), at(5000.0, 10.0)], 0), [-5.0, 15.0]);
        assert_eq!(body(&[at(9900.0, 0.0), at(100.0, 1e3)], 0), [-5.0, 10.0]);
    }
}
