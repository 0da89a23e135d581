//! Training the head on the finished counts: the means' corrections by their absolute error, and each interval's reach
//! by the pinball loss. That loss is taken on the reach's logarithm, which has the same quantiles.

use std::sync::Arc;

use fastrand::Rng;
use ndarray::{Array2, Axis, concatenate};
use rayon::prelude::*;

use super::adam::{Parameter, schedule};
use super::packing::quantise;
use super::states::State;
use super::truth::Truth;
use crate::draft::{Base, Draft};
use crate::head::{CORRECTION, Head, PER_MEASURE, Widths, count_unit, measure_units, reach};
use crate::matrix::add_scaled;
use crate::model::Model;
use crate::question::{Question, Split};
use crate::stored::StoredHead;

const COVERAGE: f32 = 0.9;
const BATCH_GROUPS: usize = 256;
const PEAK_RATE: f32 = 0.004;
/// About so many groups of a view become examples.
const VIEW_GROUPS: f32 = 6.0;
/// A group predicted to have fewer rows is nearly always empty, and teaches nothing.
const LEAST_ROWS: f32 = 0.3;
/// A mean's error counts in proportion to its rows, up to so many times the average.
const MOST_WEIGHT: f32 = 10.0;

/// One group of one view.
pub(super) struct Example {
    /// Its rows in the embedding, each with its share: for the other dimensions, and for its own.
    profiles: [Arc<[(usize, f32)]>; 2],
    /// With no embedding and no base mean yet.
    inputs: Vec<f32>,
    count: f32,
    true_count: f32,
    /// For each measure: its base, its centre in spreads, and its true count and standardised sum.
    measures: Vec<Option<(Base, f32, [f32; 2])>>,
}

/// One view of a state, whose bins are sometimes taken several at a time, as a coarsened query or a total takes them.
fn view_examples(
    model: &Model,
    widths: Widths,
    state: &State,
    dimension: usize,
    truths: &[&[f32]],
    random: &mut Rng,
) -> Vec<Example> {
    let bins = truths[0].len();
    let width = match random.u8(0..8) {
        0 => random.usize(1..=bins),
        1 => random.usize(1..=bins.div_ceil(8)),
        _ => 1,
    };
    let (mut selections, groups): (State, Vec<u32>) =
        (state.clone(), (0..bins).map(|bin| (bin / width) as u32).collect());
    selections[dimension] = None;
    let by = [Split { dimension, groups: &groups, len: bins.div_ceil(width) }];
    let measures: Vec<usize> = (0..widths.measures).collect();
    let Some(draft) = Draft::new(model, &Question { selections: &selections, by: &by, measures: &measures })
    else {
        return Vec::new();
    };
    let profile = |dimension: usize, place: usize| {
        let first: usize = model.classes[..dimension].iter().map(|classes| classes.len()).sum();
        draft.hots[dimension][place]
            .profile(&model.classes[dimension])
            .map(move |(class, share)| (first + class, share))
    };
    let others: Arc<[_]> =
        (0..state.len()).filter(|other| *other != dimension).flat_map(|other| profile(other, 0)).collect();
    let mut slots: Vec<usize> = (0..by[0].len).filter(|&slot| draft.counts[slot] >= LEAST_ROWS).collect();
    let chance = VIEW_GROUPS / slots.len() as f32;
    slots.retain(|_| random.f32() < chance);
    let example = |slot: usize| {
        let truth = |lane: usize| truths[lane][slot * width..].iter().take(width).sum::<f32>();
        let mut inputs = vec![0.0; widths.inputs()];
        widths.set_counts(&mut inputs, draft.counts[slot], draft.total);
        for (other, hots) in draft.hots.iter().enumerate() {
            widths.set_share(&mut inputs, other, &hots[if other == dimension { slot } else { 0 }]);
        }
        let measure = |index: usize| {
            Some((
                draft.base(index, slot)?,
                model.measures[index].centre_in_spreads(),
                [truth(1 + 2 * index), truth(2 + 2 * index)],
            ))
        };
        Example {
            profiles: [Arc::clone(&others), profile(dimension, slot).collect()],
            inputs,
            count: draft.counts[slot],
            true_count: truth(0),
            measures: (0..widths.measures).map(measure).collect(),
        }
    };
    slots.into_iter().map(example).collect()
}

/// `lanes` has the cells' counts, and then each measure's counts and standardised sums.
pub(super) fn examples(
    model: &Model,
    widths: Widths,
    truth: &Truth,
    lanes: &[&[f64]],
    states: &[State],
    seed: u64,
) -> Vec<Example> {
    let views = truth.views_of_lanes(states, lanes);
    let of_state = |(index, state): (usize, &State)| {
        let (mut random, mut first, mut examples) =
            (Rng::with_seed(seed ^ index as u64), index * truth.bins(), Vec::new());
        for (dimension, bins) in model.classes.iter().map(|classes| classes.of_bin.len()).enumerate() {
            let truths: Vec<&[f32]> = views.iter().map(|views| &views[first..first + bins]).collect();
            examples.extend(view_examples(model, widths, state, dimension, &truths, &mut random));
            first += bins;
        }
        examples
    };
    states.par_iter().enumerate().flat_map_iter(of_state).collect()
}

impl Example {
    /// Writes the inputs for the count, or for a measure.
    fn write_inputs(&self, widths: Widths, measure: Option<usize>, embedding: &[f32], inputs: &mut [f32]) {
        inputs[..self.inputs.len()].copy_from_slice(&self.inputs);
        for &(row, share) in self.profiles.iter().flat_map(|profile| profile.iter()) {
            add_scaled(inputs, &embedding[row * widths.embedding..][..widths.embedding], share);
        }
        widths.set_base(inputs, measure.and_then(|measure| Some((measure, self.measures[measure]?.0))));
    }

    /// For each interval that applies: its output, and the error in the units that the output multiplies.
    /// Also the mean's own error, with its rows.
    fn errors(&self, measure: Option<usize>, correction: f32) -> (Vec<(usize, f32)>, Option<[f32; 2]>) {
        let Some(measure) = measure else {
            return (vec![(0, (self.count - self.true_count).abs() / count_unit(self.count))], None);
        };
        let Some((base, centre, [true_count, true_sum])) = self.measures[measure] else {
            return (Vec::new(), None);
        };
        let (count, mean, first) =
            (self.count * base.present, base.mean + CORRECTION * correction, 2 + PER_MEASURE * measure);
        let units = measure_units(count, mean, centre);
        let sum_error = centre * (count - true_count) + count * mean - true_sum;
        let mut errors =
            vec![(first, (count - true_count).abs() / units[0]), (first + 2, sum_error.abs() / units[2])];
        let mean_error = (true_count > 0.5).then(|| mean - true_sum / true_count);
        errors.extend(mean_error.map(|error| (first + 1, error.abs() / units[1])));
        (errors, mean_error.map(|error| [error, true_count]))
    }
}

/// The head while it is trained.
#[derive(Clone)]
pub(super) struct Learner {
    widths: Widths,
    /// The embedding, the hidden layer and the output layer.
    layers: [Parameter; 3],
}

/// An example, and the measure that it is asked about.
type Task<'a> = (&'a Example, Option<usize>);

impl Learner {
    pub(super) fn new(widths: Widths, classes: usize, random: &mut Rng) -> Self {
        let layers = [
            Parameter::random((classes, widths.embedding), 0.1, random),
            Parameter::random(
                (widths.hidden, widths.inputs()),
                (3.0 / widths.inputs() as f32).sqrt(),
                random,
            ),
            Parameter::new(Array2::zeros((widths.outputs(), widths.inputs() + widths.hidden))),
        ];
        Self { widths, layers }
    }

    /// The inputs with the hidden layer beside them, and the outputs: a row for each task.
    fn forward(&self, tasks: &[Task]) -> (Array2<f32>, Array2<f32>) {
        let [embedding, hidden, output] = self.layers.each_ref().map(|layer| &layer.value);
        let mut inputs = Array2::zeros((tasks.len(), self.widths.inputs()));
        for (mut row, (example, measure)) in inputs.rows_mut().into_iter().zip(tasks) {
            let (embedding, row) =
                embedding.as_slice().zip(row.as_slice_mut()).expect("matrices are kept by rows");
            example.write_inputs(self.widths, *measure, embedding, row);
        }
        let signals = concatenate![Axis(1), inputs, inputs.dot(&hidden.t()).mapv(|signal| signal.max(0.0))];
        let outputs = signals.dot(&output.t());
        (signals, outputs)
    }

    /// Each layer's gradient, from the outputs' slopes.
    fn backward(&self, tasks: &[Task], signals: &Array2<f32>, slopes: &Array2<f32>) -> [Array2<f32>; 3] {
        let ([embedding, hidden, output], inputs) =
            (self.layers.each_ref().map(|layer| &layer.value), self.widths.inputs());
        let of_signals = slopes.dot(output);
        let [(given, fired), (of_skip, of_fired)] =
            [signals, &of_signals].map(|all| all.view().split_at(Axis(1), inputs));
        let of_hidden = fired.mapv(|signal| f32::from(signal > 0.0)) * of_fired;
        let of_inputs = of_hidden.dot(hidden) + of_skip;
        let (mut of_embedding, width) = (vec![0.0; embedding.len()], self.widths.embedding);
        for (slopes, (example, _)) in of_inputs.rows().into_iter().zip(tasks) {
            let slopes = slopes.to_vec();
            for &(row, share) in example.profiles.iter().flat_map(|profile| profile.iter()) {
                add_scaled(&mut of_embedding[row * width..], &slopes[..width], share);
            }
        }
        let of_embedding =
            Array2::from_shape_vec(embedding.dim(), of_embedding).expect("it has the embedding's size");
        [of_embedding, of_hidden.t().dot(&given), slopes.t().dot(signals)]
    }

    pub(super) fn fit(
        &mut self,
        examples: &[Example],
        steps: usize,
        random: &mut Rng,
        progress: &dyn Fn(f64),
    ) {
        let mean_rows =
            examples.iter().map(|example| example.true_count).sum::<f32>() / examples.len() as f32;
        let measures = self.widths.measures;
        for step in (0..steps).filter(|_| !examples.is_empty()) {
            progress(step as f64 / steps as f64);
            let mut task = |_| {
                (
                    &examples[random.usize(0..examples.len())],
                    (measures > 0 && random.bool()).then(|| random.usize(0..measures)),
                )
            };
            let tasks: Vec<Task> = (0..BATCH_GROUPS).map(&mut task).collect();
            let (signals, outputs) = self.forward(&tasks);
            let mut slopes = Array2::zeros(outputs.dim());
            for (row, &(example, measure)) in tasks.iter().enumerate() {
                let correction = measure.map_or(0, |measure| 1 + PER_MEASURE * measure);
                let (errors, of_mean) = example.errors(measure, outputs[(row, correction)]);
                for (output, error) in errors {
                    slopes[(row, output)] =
                        f32::from(reach(1.0, outputs[(row, output)]) >= error.max(1e-6)) - COVERAGE;
                }
                of_mean.inspect(|[error, rows]| {
                    slopes[(row, correction)] = error.signum() * (rows / mean_rows).min(MOST_WEIGHT) / 2.0
                });
            }
            let (gradients, rate) =
                (self.backward(&tasks, &signals, &slopes), schedule(PEAK_RATE, step as f32 / steps as f32));
            self.layers
                .iter_mut()
                .zip(&gradients)
                .for_each(|(layer, gradient)| layer.step(gradient, |_| rate));
        }
    }

    /// Rounded `coarseness` times as coarsely as is usual, and not yet calibrated.
    pub(super) fn store(&self, coarseness: f32) -> StoredHead {
        let layer =
            |index: usize, levels: f32| quantise(&self.layers[index].value, (levels / coarseness).max(1.0));
        let shifts = vec![0.0; self.widths.outputs()];
        StoredHead { embedding: layer(0, 24.0), hidden: layer(1, 64.0), output: layer(2, 127.0), shifts }
    }
}

/// The shifts that make a head's intervals cover what they should of some groups that it has not seen.
pub(super) fn calibrate(head: &Head, examples: &[Example]) -> Vec<f32> {
    let (widths, mut excesses) = (head.widths, vec![Vec::new(); head.widths.outputs()]);
    let mut signals = vec![0.0; widths.inputs() + widths.hidden];
    for example in examples.iter().filter(|example| example.count >= 1.0) {
        for measure in (0..widths.measures).map(Some).chain([None]) {
            example.write_inputs(widths, measure, &head.embedding.values, &mut signals);
            let [correction] = head.run(&mut signals, measure.map_or(0, |measure| 1 + PER_MEASURE * measure));
            for (output, error) in example.errors(measure, correction).0 {
                let [given] = head.run(&mut signals, output);
                excesses[output].push((error.max(1e-6) / reach(1.0, given)).ln());
            }
        }
    }
    excesses.iter_mut().map(|excesses| super::quantile(excesses, COVERAGE.into()).unwrap_or(0.0)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gradients_match_finite_differences() {
        let (mut random, widths) =
            (Rng::with_seed(6), Widths { embedding: 3, hidden: 5, dimensions: 2, measures: 1 });
        let mut learner = Learner::new(widths, 4, &mut random);
        learner.layers[2] = Parameter::random(learner.layers[2].value.dim(), 1.0, &mut random);
        let example = |_| Example {
            profiles: [[(0, random.f32()), (1, random.f32())].into(), [(random.usize(2..4), 1.0)].into()],
            inputs: (0..widths.inputs()).map(|input| if input < 3 { 0.0 } else { random.f32() }).collect(),
            count: 1.0,
            true_count: 1.0,
            measures: vec![Some((Base { present: 1.0, mean: random.f32() }, 0.0, [1.0, 1.0]))],
        };
        let examples: Vec<Example> = (0..6).map(example).collect();
        let tasks: Vec<Task> = examples.iter().zip([None, Some(0)].into_iter().cycle()).collect();
        let slopes = Parameter::random((6, widths.outputs()), 1.0, &mut random).value;
        for (layer, gradient) in
            learner.backward(&tasks, &learner.forward(&tasks).0, &slopes).iter().enumerate()
        {
            for (place, found) in gradient.indexed_iter() {
                let [down, up] = [-0.001, 0.001].map(|nudge| {
                    let mut nudged = learner.clone();
                    nudged.layers[layer].value[place] += nudge;
                    (nudged.forward(&tasks).1 * &slopes).sum()
                });
                assert!(
                    (found - (up - down) / 0.002).abs() < 0.005,
                    "{layer} {place:?}: {found} {}",
                    (up - down) / 0.002
                );
            }
        }
    }
}
