//! An approximate scatterplot: cells are projected on a plane, and gathered into a few Gaussians.
//!
//! It starts from one Gaussian of all the cells, and keeps splitting the one whose split takes the most off the
//! projected variance. A split parts whole cells, by where their means lie along the line of their widest spread.

use std::ops::Range;

use crate::Moments;

/// A split is chosen among the edges of this many slices of that line.
const SLICES: usize = 64;

/// Rows in a plane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Gaussian {
    pub rows: f64,
    pub mean: [f64; 2],
    /// xx, xy and yy, divided by n: as a density's, so that the parts' add up to the whole's.
    pub covariance: [f64; 3],
}

impl Gaussian {
    /// Some measures' moments, seen from `origin` along two axes. An axis has a weight for each measure.
    pub fn project(moments: &Moments, origin: &[f64], axes: &[Vec<f64>; 2]) -> Self {
        let (rows, [x, y]) = (moments.rows() as f64, axes);
        let mut gaussian = Self { rows, ..Self::default() };
        for a in 0..moments.measures() {
            let offset = (moments.mean(a) - origin[a].into()).hi;
            gaussian.mean = [gaussian.mean[0] + x[a] * offset, gaussian.mean[1] + y[a] * offset];
            for b in (0..moments.measures()).filter(|_| rows > 1.0) {
                let weights = [x[a] * x[b], x[a] * y[b], y[a] * y[b]];
                let covariance = moments.comoment(a, b).hi / rows;
                (0..3).for_each(|entry| gaussian.covariance[entry] += weights[entry] * covariance);
            }
        }
        gaussian
    }

    /// Gathers cells that have rows into at most `count` Gaussians, which together have the cells' rows, mean and covariance.
    /// Each axis counts in its own standard deviations, as it does in a chart that fills its frame.
    pub fn refine(mut cells: Vec<Self>, count: usize) -> Vec<Self> {
        if cells.is_empty() {
            return cells;
        }
        let [xx, _, yy] = Self::pool(&cells, 1.0).covariance;
        let units = [xx, yy].map(|variance| if variance > 0.0 { variance.sqrt().recip() } else { 0.0 });
        let all = 0..cells.len();
        let mut parts = vec![Part::new(&mut cells, all, units)];
        while parts.len() < count {
            let best = (0..parts.len())
                .fold(0, |best, part| if parts[part].gain > parts[best].gain { part } else { best });
            let Part { cells: Range { start, end }, cut, gain } = parts[best];
            if gain <= 0.0 {
                break;
            }
            parts[best] = Part::new(&mut cells, start..cut, units);
            parts.push(Part::new(&mut cells, cut..end, units));
        }
        parts.into_iter().map(|part| Self::pool(&cells[part.cells], 1.0)).collect()
    }

    /// All of their rows together; with `within` 0, as if each one's rows lay at its mean.
    fn pool(cells: &[Self], within: f64) -> Self {
        let rows: f64 = cells.iter().map(|cell| cell.rows).sum();
        let first = cells[0].mean;
        let offset =
            |way: usize| cells.iter().map(|cell| cell.rows * (cell.mean[way] - first[way])).sum::<f64>();
        let mean = [first[0] + offset(0) / rows, first[1] + offset(1) / rows];
        let mut sums = [0.0; 3];
        for cell in cells {
            let [x, y] = [cell.mean[0] - mean[0], cell.mean[1] - mean[1]];
            let between = [x * x, x * y, y * y];
            (0..3).for_each(|entry| {
                sums[entry] += cell.rows * (between[entry] + within * cell.covariance[entry])
            });
        }
        // Rounding in the projection can leave a variance just under zero.
        Self { rows, mean, covariance: [sums[0].max(0.0) / rows, sums[1] / rows, sums[2].max(0.0) / rows] }
    }
}

/// A run of cells, already ordered so that its best split is at `cut`.
struct Part {
    cells: Range<usize>,
    cut: usize,
    /// What that split takes off the sum of squared distances from the means. Zero if there is none.
    gain: f64,
}

impl Part {
    /// `units` put both axes on one scale.
    fn new(all: &mut [Gaussian], range: Range<usize>, units: [f64; 2]) -> Self {
        let cells = &mut all[range.clone()];
        let Gaussian { rows, mean, covariance: [xx, xy, yy] } = Gaussian::pool(cells, 0.0);
        let place = |cell: &Gaussian| [0, 1].map(|way| (cell.mean[way] - mean[way]) * units[way]);
        let [xx, xy, yy] = [xx * units[0] * units[0], xy * units[0] * units[1], yy * units[1] * units[1]];
        let lead = (xx - yy).abs() / 2.0 + ((xx - yy) * (xx - yy) / 4.0 + xy * xy).sqrt();
        let line = if lead == 0.0 {
            [1.0, 0.0]
        } else if xx >= yy {
            [lead, xy]
        } else {
            [xy, lead]
        };
        let along = |cell: &Gaussian| place(cell)[0] * line[0] + place(cell)[1] * line[1];
        let (low, high) =
            cells.iter().map(along).fold((0.0, 0.0), |(low, high), at| (at.min(low), at.max(high)));
        let slices_per_unit = SLICES as f64 / (high - low);
        let slice = |cell: &Gaussian| (((along(cell) - low) * slices_per_unit) as usize).min(SLICES - 1);

        let mut slices = [[0.0; 3]; SLICES];
        for cell in &*cells {
            let ([x, y], totals) = (place(cell), &mut slices[slice(cell)]);
            *totals = [totals[0] + cell.rows, totals[1] + cell.rows * x, totals[2] + cell.rows * y];
        }
        let (mut gain, mut last, mut before) = (0.0, 0, [0.0; 3]);
        for (index, totals) in slices.iter().enumerate() {
            before = [0, 1, 2].map(|entry| before[entry] + totals[entry]);
            let [n, x, y] = before;
            let between = (x * x + y * y) * rows / (n * (rows - n));
            if n > 0.0 && n < rows && between > gain {
                (gain, last) = (between, index);
            }
        }
        let mut cut = 0;
        for index in 0..cells.len() {
            if slice(&cells[index]) <= last {
                cells.swap(cut, index);
                cut += 1;
            }
        }
        Self {
            gain: if (1..cells.len()).contains(&cut) { gain } else { 0.0 },
            cut: range.start + cut,
            cells: range,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn point(x: f64, y: f64) -> Gaussian {
        Gaussian { rows: 1.0, mean: [x, y], covariance: [0.0; 3] }
    }

    fn assert_close(found: &Gaussian, expected: &Gaussian) {
        let numbers =
            |gaussian: &Gaussian| [&[gaussian.rows][..], &gaussian.mean, &gaussian.covariance].concat();
        let close = |(a, b): (f64, f64)| (a - b).abs() <= 1e-9 * b.abs().max(1.0);
        assert!(
            numbers(found).into_iter().zip(numbers(expected)).all(close),
            "{found:?} is not {expected:?}"
        );
    }

    #[test]
    fn projecting_moments_is_projecting_rows() {
        let mut random = fastrand::Rng::with_seed(8);
        let rows: Vec<[f64; 3]> =
            (0..40).map(|_| [random.f64(), 5.0 * random.f64(), random.f64() - 9.0]).collect();
        let points: Vec<_> =
            rows.iter().map(|[a, b, c]| point(a - 1.0 + 2.0 * b, b - 3.0 * (c - 2.0))).collect();
        let axes = [vec![1.0, 2.0, 0.0], vec![0.0, 1.0, -3.0]];
        let projected = Gaussian::project(&Moments::of_rows(3, &rows), &[1.0, 0.0, 2.0], &axes);
        assert_close(&projected, &Gaussian::pool(&points, 1.0));
    }

    #[test]
    fn more_gaussians_keep_the_whole_and_are_tighter() {
        let mut random = fastrand::Rng::with_seed(9);
        let points: Vec<_> = (0..3000).map(|_| point(1e3 * random.f64().powi(3), random.f64())).collect();
        let whole = Gaussian::pool(&points, 1.0);
        let spread = [1, 2, 30, 300].map(|count| {
            let mixture = Gaussian::refine(points.clone(), count);
            assert_eq!(mixture.len(), count);
            assert_close(&Gaussian::pool(&mixture, 1.0), &whole);
            let relative = |part: &Gaussian, entry: usize| part.covariance[entry] / whole.covariance[entry];
            mixture.iter().map(|part| part.rows * (relative(part, 0) + relative(part, 2))).sum::<f64>()
        });
        assert!(spread.is_sorted_by(|a, b| a > b) && spread[3] < spread[0] / 200.0, "{spread:?}");
    }

    #[test]
    fn clusters_are_found_and_equal_cells_stay_together() {
        let centres = [[0.0, 0.0], [0.0, 9.0], [500.0, 4.0]];
        let points = (0..90).map(|index| point(centres[index % 3][0], centres[index % 3][1])).collect();
        let mixture = Gaussian::refine(points, 10);
        assert_eq!(mixture.len(), 3);
        assert!(centres.iter().all(|mean| mixture.contains(&Gaussian {
            rows: 30.0,
            mean: *mean,
            covariance: [0.0; 3]
        })));
        assert_eq!(Gaussian::refine(Vec::new(), 5), []);
    }
}
