//! Scoring a model, or a sample of the rows, on states that neither has seen.

use fastrand::Rng;
use rayon::prelude::*;

use super::quantile;
use super::states::{Sampler, State, draw, running_totals};
use super::table::Table;
use super::truth::Truth;
use crate::model::Model;
use crate::question::{Question, Split};
use crate::score::Score;

/// A view's error is counted if it has so many rows.
const LEAST_VIEW_ROWS: f64 = 100.0;
/// The states are scored in rounds of about so many bins, to bound memory.
const ROUND_BINS: usize = 1 << 22;

/// What is said of each bin of each of one state's views.
#[derive(Clone)]
struct Guess {
    counts: Vec<f64>,
    intervals: Vec<Option<[f64; 2]>>,
    /// By measure. A bin with no mean is taken to have the table's.
    means: Vec<Vec<Option<f64>>>,
}

/// The cells' counts, and then each measure's counts and its sums about its mean; and each measure's mean and the
/// unit of its sums. That is the largest of them, since totals are kept in single precision.
fn lanes(table: &Table) -> (Vec<Vec<f64>>, Vec<[f64; 2]>) {
    let (mut lanes, mut centres) = (vec![table.counts.clone()], Vec::new());
    for measure in &table.measures {
        let centre = measure.sums.iter().sum::<f64>() / measure.counts.iter().sum::<f64>().max(1.0);
        lanes.push(measure.counts.clone());
        let sums = || measure.sums.iter().zip(&measure.counts).map(|(sum, count)| sum - centre * count);
        let unit = sums().fold(f64::MIN_POSITIVE, |most, sum| sum.abs().max(most));
        lanes.push(sums().map(|sum| sum / unit).collect());
        centres.push([centre, unit]);
    }
    (lanes, centres)
}

fn slices(lanes: &[Vec<f64>]) -> Vec<&[f64]> {
    lanes.iter().map(Vec::as_slice).collect()
}

fn score_guesses(
    table: &Table,
    count: usize,
    seed: u64,
    guess: &dyn Fn(&[State]) -> Vec<Guess>,
) -> (Score, f64) {
    let (truth, sampler, mut random) = (Truth::new(table), Sampler::new(table), Rng::with_seed(seed));
    let (states, starts, (lanes, centres)) =
        (Vec::from_iter((0..count).map(|_| sampler.ranged(&mut random))), table.starts(), lanes(table));
    let (mut truths, mut error, mut view_errors) = (Vec::new(), 0.0, Vec::new());
    let (mut covered, mut mean_errors) = ([0.0; 2], vec![[0.0; 2]; centres.len()]);
    for states in states.chunks((ROUND_BINS / truth.bins() / lanes.len()).max(1)) {
        let views = truth.views_of_lanes(states, &slices(&lanes));
        for (index, guess) in guess(states).iter().enumerate() {
            let true_at = |lane: usize, bin: usize| f64::from(views[lane][index * truth.bins() + bin]);
            for view in starts.windows(2).map(|ends| ends[0]..ends[1]) {
                let rows: f64 = view.clone().map(|bin| true_at(0, bin)).sum();
                let off: f64 = view.map(|bin| (guess.counts[bin] - true_at(0, bin)).abs()).sum();
                error += off;
                view_errors.extend((rows >= LEAST_VIEW_ROWS).then_some((off / rows) as f32));
            }
            for bin in 0..truth.bins() {
                if let Some([low, high]) = guess.intervals[bin].filter(|_| guess.counts[bin] >= 1.0) {
                    covered =
                        [covered[0] + f64::from((low..=high).contains(&true_at(0, bin))), covered[1] + 1.0];
                }
                for (measure, [off, rows]) in mean_errors.iter_mut().enumerate() {
                    let (present, sum) = (true_at(1 + 2 * measure, bin), true_at(2 + 2 * measure, bin));
                    let [centre, unit] = centres[measure];
                    *off += (guess.means[measure][bin].map_or(0.0, |mean| mean - centre) * present
                        - sum * unit)
                        .abs();
                    *rows += present;
                }
            }
        }
        truths.extend_from_slice(&views[0]);
    }
    let mean = truths.iter().map(|&count| f64::from(count)).sum::<f64>() / truths.len() as f64;
    let deviation: f64 = truths.iter().map(|&count| (f64::from(count) - mean).abs()).sum();
    let ratio = |[part, whole]: [f64; 2]| (whole > 0.0).then(|| part / whole);
    let score = Score {
        states: count as u32,
        rae: error / deviation.max(1.0),
        view_error: quantile(&mut view_errors, 0.5).map(f64::from),
        view_error_p90: quantile(&mut view_errors, 0.9).map(f64::from),
        coverage: ratio(covered),
        mean_errors: mean_errors.into_iter().map(ratio).collect(),
    };
    (score, error / (mean * truths.len() as f64 + (10 * count * table.dimensions.len()) as f64))
}

/// Scores a model of a table on so many states, drawn from a seed.
pub fn score(model: &Model, table: &Table, states: usize, seed: u64) -> Score {
    score_with_share(model, table, states, seed).0
}

/// Also gives the error as a share of the true rows, with ten more in each view. Unlike the RAE, that means something
/// where all bins are alike, or nearly all are empty.
pub(super) fn score_with_share(model: &Model, table: &Table, states: usize, seed: u64) -> (Score, f64) {
    let (starts, measures) = (table.starts(), Vec::from_iter(0..table.measures.len()));
    let bins = starts[starts.len() - 1];
    let each_bin: Vec<u32> = (0..bins as u32).collect();
    let guess = |state: &State| {
        let mut guess = Guess {
            counts: vec![0.0; bins],
            intervals: vec![None; bins],
            means: vec![vec![None; bins]; measures.len()],
        };
        for (dimension, ends) in starts.windows(2).enumerate() {
            let (mut selections, len) = (state.clone(), ends[1] - ends[0]);
            selections[dimension] = None;
            let by = [Split { dimension, groups: &each_bin[..len], len }];
            let prediction = model
                .predict(&Question { selections: &selections, by: &by, measures: &measures })
                .unwrap_or_default();
            for (group, bin) in prediction.slots.iter().map(|&slot| ends[0] + slot as usize).enumerate() {
                (guess.counts[bin], guess.intervals[bin]) =
                    (prediction.counts[group].value, Some(prediction.counts[group].interval));
                for (means, estimates) in guess.means.iter_mut().zip(&prediction.measures) {
                    means[bin] = estimates[group].mean.map(|mean| mean.value);
                }
            }
        }
        guess
    };
    score_guesses(table, states, seed, &|states| states.par_iter().map(guess).collect())
}

/// Scores a uniform sample of so many rows on the same states as [`score`] with that seed. A sampled row is given
/// its cell's mean of each measure, which flatters the sample.
pub fn score_sample(table: &Table, rows: usize, states: usize, seed: u64) -> Score {
    let (running, mut random) = (running_totals(&table.counts), Rng::with_seed(!seed));
    let (mut left, rows) = (table.counts.clone(), (rows as f64).clamp(1.0, table.rows()));
    // Without replacement: a row that has been drawn is passed over. Past half, it is quicker to draw those left out.
    let (mut drawn, is_most) = (0.0, 2.0 * rows > table.rows());
    while drawn < if is_most { table.rows() - rows } else { rows } {
        let cell = draw(&running, &mut random);
        if random.f64() * table.counts[cell] < left[cell] {
            (left[cell], drawn) = (left[cell] - 1.0, drawn + 1.0);
        }
    }
    let ((mut lanes, centres), scale) = (lanes(table), table.rows() / rows);
    for lane in &mut lanes {
        for ((value, left), all) in lane.iter_mut().zip(&left).zip(&table.counts) {
            *value *= scale * if is_most { left / all } else { 1.0 - left / all };
        }
    }
    let truth = Truth::new(table);
    score_guesses(table, states, seed, &|states| {
        let views = truth.views_of_lanes(states, &slices(&lanes));
        let guess = |index: usize| {
            let lane = |lane: usize| {
                views[lane][index * truth.bins()..][..truth.bins()].iter().map(|&total| f64::from(total))
            };
            let mean = |measure: usize, (rows, sum): (f64, f64)| {
                (rows > 1e-3).then(|| centres[measure][0] + sum * centres[measure][1] / rows)
            };
            let means = |measure: usize| {
                lane(1 + 2 * measure).zip(lane(2 + 2 * measure)).map(|pair| mean(measure, pair)).collect()
            };
            Guess {
                counts: lane(0).collect(),
                intervals: vec![None; truth.bins()],
                means: (0..centres.len()).map(means).collect(),
            }
        };
        (0..states.len()).map(guess).collect()
    })
    .0
}
