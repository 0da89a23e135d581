//! A trained model, and its predictions.

use crate::classes::Classes;
use crate::draft::{Base, Draft};
use crate::head::{CORRECTION, Head, PER_MEASURE, count_unit, measure_units, reach};
use crate::matrix::add_scaled;
use crate::network::Networks;
use crate::product::Product;
use crate::question::{Estimate, MeasureEstimate, Prediction, Question, Selection};
use crate::stored::Stored;

/// A group with fewer rows than this is taken to be empty.
const LEAST_ROWS: f32 = 1e-3;

pub struct Model {
    pub(crate) rows: f64,
    pub(crate) classes: Vec<Classes>,
    pub(crate) product: Product,
    pub(crate) measures: Vec<Means>,
    pub(crate) head: Head,
    pub(crate) networks: Networks,
}

/// What the model knows of one measure.
pub(crate) struct Means {
    pub(crate) centre: f64,
    pub(crate) spread: f64,
    /// The least and the greatest of the cells' means.
    pub(crate) bounds: [f64; 2],
    /// The sum of its values, from `centre` and in units of `spread`; and then the rows that lack it, if any do.
    pub(crate) lanes: Vec<Lane>,
}

pub(crate) struct Lane {
    /// For each dimension and bin.
    pub(crate) effects: Vec<Vec<f32>>,
    /// For each unit.
    pub(crate) offsets: Vec<f32>,
}

impl Means {
    pub(crate) fn centre_in_spreads(&self) -> f32 {
        (self.centre / self.spread) as f32
    }

    fn estimate(&self, count: f32, base: Base, outputs: [f32; PER_MEASURE], rows: f64) -> MeasureEstimate {
        let (present, mean) = (count * base.present, base.mean + CORRECTION * outputs[0]);
        let units = measure_units(present, mean, self.centre_in_spreads());
        let reach = |place: usize| f64::from(reach(units[place], outputs[1 + place]));
        let mean = Estimate::around(
            self.centre + self.spread * f64::from(mean),
            self.spread * reach(1),
            self.bounds,
        );
        let sum =
            Estimate::around(mean.value * f64::from(present), self.spread * reach(2), [f64::MIN, f64::MAX]);
        MeasureEstimate {
            count: Estimate::around(present.into(), reach(0), [0.0, rows]),
            sum: Some(sum),
            mean: Some(mean),
        }
    }
}

impl Model {
    /// `None` unless the bytes are a whole model of dimensions with so many bins, and of so many measures.
    pub fn read(bytes: &[u8], bins: &[usize], measures: usize) -> Option<Self> {
        let model = Stored::read(bytes)?.to_model()?;
        let fits = model.classes.iter().map(|classes| classes.of_bin.len()).eq(bins.iter().copied());
        (fits && model.measures.len() == measures).then_some(model)
    }

    /// A selection's point in its dimension's latent plane, whose axes have no units. Selections that do the like to the
    /// data lie near each other. `None` if it has no bins, or if the budget left no room for the encoders.
    pub fn latent(&self, dimension: usize, selection: &Selection) -> Option<[f32; 2]> {
        let classes = self.classes.get(dimension).filter(|_| !self.networks.encoders.is_empty())?;
        let hot = classes
            .gather(selection.as_deref(), (None, 1), &[])
            .pop()
            .filter(|hot| !hot.classes.is_empty())?;
        let point = *self.networks.embed(dimension, classes, &hot).first_chunk()?;
        point.iter().all(|value| value.is_finite()).then_some(point)
    }

    /// `None` if the question has too many groups: about a million, or fewer over three dimensions or more.
    /// NeuralCubes takes some tens of thousands.
    pub fn predict(&self, question: &Question) -> Option<Prediction> {
        let (draft, widths) = (Draft::new(self, question)?, self.head.widths);
        let (mut first, mut embedded) = (0, Vec::new());
        for (dimension, (classes, hots)) in self.classes.iter().zip(&draft.hots).enumerate() {
            embedded.push(
                hots.iter().map(|hot| self.head.embed(dimension, first, classes, hot)).collect::<Vec<_>>(),
            );
            first += classes.len();
        }
        let mut prediction =
            Prediction { measures: vec![Vec::new(); question.measures.len()], ..Default::default() };
        let (mut places, mut signals) = (vec![0; embedded.len()], vec![0.0; widths.inputs() + widths.hidden]);
        for (slot, &count) in draft.counts.iter().enumerate() {
            if count < LEAST_ROWS && !question.by.is_empty() {
                continue;
            }
            draft.locate(slot, &mut places);
            signals.fill(0.0);
            embedded
                .iter()
                .zip(&places)
                .for_each(|(inputs, &place)| add_scaled(&mut signals, &inputs[place], 1.0));
            widths.set_counts(&mut signals, count, draft.total);
            let [output] = self.head.run(&mut signals, 0);
            let rows =
                Estimate::around(count.into(), reach(count_unit(count), output).into(), [0.0, self.rows]);
            prediction.slots.push(slot as u32);
            prediction.counts.push(rows);
            for (place, &measure) in question.measures.iter().enumerate() {
                let means = &self.measures[measure];
                let mut estimate = match draft.base(place, slot).filter(|_| count >= LEAST_ROWS) {
                    Some(base) => {
                        widths.set_base(&mut signals, Some((measure, base)));
                        means.estimate(
                            count,
                            base,
                            self.head.run(&mut signals, 1 + PER_MEASURE * measure),
                            self.rows,
                        )
                    }
                    None => {
                        let count = Estimate { value: 0.0, interval: [0.0, rows.interval[1] - rows.value] };
                        MeasureEstimate { count, sum: None, mean: None }
                    }
                };
                if means.lanes.len() == 1 {
                    estimate.count = rows;
                }
                prediction.measures[place].push(estimate);
            }
        }
        Some(prediction)
    }
}
