//! The counts and base means that answer a question, before the head adds intervals and corrects the means.

use crate::classes::Hot;
use crate::model::Model;
use crate::question::Question;

/// The most combinations of groups in one question.
const MOST_GROUPS: usize = 1 << 20;
/// The most multiplications for one quantity: about a tenth of a second in a browser.
const MOST_WORK: usize = 1 << 29;

pub(crate) struct Draft {
    /// For each dimension, its groups; or its one selection, if it is not among `by`.
    pub(crate) hots: Vec<Vec<Hot>>,
    by: Vec<usize>,
    pub(crate) counts: Vec<f32>,
    pub(crate) total: f32,
    /// For each measure asked about, its first column among `lanes`, and whether its gaps follow.
    columns: Vec<(usize, bool)>,
    lanes: Vec<Vec<f32>>,
}

/// One measure in one group.
#[derive(Clone, Copy)]
pub(crate) struct Base {
    /// The share of the rows that have it.
    pub(crate) present: f32,
    /// Their mean, from the measure's centre and in units of its spread.
    pub(crate) mean: f32,
}

impl Draft {
    /// `None` if the question has too many groups.
    pub(crate) fn new(model: &Model, question: &Question) -> Option<Self> {
        let (mut groups, mut work) = (1usize, model.product.weights.len() + model.networks.work());
        for split in question.by {
            let classes = model.classes[split.dimension].len();
            (groups, work) = (groups.saturating_mul(split.len.max(classes)), work.saturating_mul(classes));
        }
        if groups > MOST_GROUPS || work > MOST_WORK {
            return None;
        }
        let (mut lanes, mut columns) = (Vec::new(), Vec::new());
        for measure in question.measures.iter().map(|&measure| &model.measures[measure]) {
            columns.push((lanes.len(), measure.lanes.len() > 1));
            lanes.extend(&measure.lanes);
        }
        let gather = |dimension: usize| {
            let effects: Vec<&[f32]> = lanes.iter().map(|lane| &lane.effects[dimension][..]).collect();
            let split = question.by.iter().find(|split| split.dimension == dimension);
            let groups = split.map_or((None, 1), |split| (Some(split.groups), split.len));
            model.classes[dimension].gather(question.selections[dimension].as_deref(), groups, &effects)
        };
        let hots: Vec<Vec<Hot>> = (0..model.classes.len()).map(gather).collect();
        let by: Vec<usize> = question.by.iter().map(|split| split.dimension).collect();
        let offsets: Vec<&[f32]> = lanes.iter().map(|lane| &lane.offsets[..]).collect();
        let ratios = model.networks.ratios(&model.classes, &hots, &by);
        let mut lanes = model.product.totals(&hots, &by, &offsets, ratios.as_deref());
        let counts = lanes.remove(0);
        Some(Self { total: counts.iter().sum(), hots, by, counts, columns, lanes })
    }

    /// Notes, for each dimension, which of its `hots` a group has.
    pub(crate) fn locate(&self, mut slot: usize, places: &mut [usize]) {
        for &dimension in self.by.iter().rev() {
            let len = self.hots[dimension].len();
            (slot, places[dimension]) = (slot / len, slot % len);
        }
    }

    /// For one of the measures asked about, by its place among them. `None` if next to no row has it.
    pub(crate) fn base(&self, measure: usize, slot: usize) -> Option<Base> {
        let ((column, has_gaps), count) = (self.columns[measure], self.counts[slot]);
        let present = if has_gaps { (1.0 - self.lanes[column + 1][slot] / count).min(1.0) } else { 1.0 };
        (present > 0.01 && count > 0.0)
            .then(|| Base { present, mean: self.lanes[column][slot] / count / present })
    }
}
