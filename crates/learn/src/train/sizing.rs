//! How large a model a budget buys, and how long it is trained.

use super::Architecture;
use super::dense::stored_bytes;
use super::neuralcubes::Layout;
use super::packing::part_bytes;
use super::table::Table;
use crate::head::Widths;
use crate::stored::{Frame, MOST_UNITS};

/// Units times classes: it sets the time of a step.
const MOST_WEIGHTS: usize = 400_000;
const LEAST_UNITS: usize = 4;
/// The heads on offer, the largest first: the widths of the embedding and of the hidden layer.
const HEADS: [[usize; 2]; 4] = [[16, 32], [8, 16], [2, 8], [0, 4]];
/// The head takes at most this share of the budget, unless it is the smallest.
const HEAD_SHARE: f64 = 0.1;
/// The hidden units of a product model's encoders: the most that fit in a share of the budget, or else the fewest.
const ENCODER_WIDTHS: [usize; 5] = [8, 6, 4, 3, 2];
const ENCODER_SHARE: f64 = 0.05;
/// The layouts of NeuralCubes on offer, the largest first. A wider one would learn less in the time that it has.
const LAYOUTS: [usize; 12] = [192, 160, 128, 96, 64, 48, 32, 24, 16, 12, 8, 4];
/// NeuralCubes gets no more bytes than this for each cell that it learns, unless it is the smallest.
const MOST_CELL_BYTES: usize = 16;

pub(super) struct Sizes {
    pub(super) widths: Widths,
    pub(super) units: usize,
    /// What the planes may take in all.
    pub(super) plane_bytes: usize,
    pub(super) head_bytes: usize,
}

struct Costs {
    widths: Widths,
    head_bytes: usize,
    /// Of all that does not grow with the units.
    fixed_bytes: usize,
    /// Of a unit's weight and offsets, and of its distributions at a good fineness.
    unit_bytes: f64,
    unit_plane_bytes: f64,
}

impl Costs {
    /// `frame` has no units yet.
    fn new(frame: &Frame, budget_bytes: usize) -> Self {
        let classes = || frame.classes.iter().map(|classes| classes.len());
        let head = |[embedding, hidden]: [usize; 2]| {
            let widths =
                Widths { embedding, hidden, dimensions: frame.classes.len(), measures: frame.measures.len() };
            let embedded =
                if embedding > 0 { classes().sum::<usize>() * (3 * embedding + 2) / 4 } else { 16 };
            (
                widths,
                64 + embedded
                    + hidden * (widths.inputs() + 1)
                    + widths.outputs() * (widths.inputs() + hidden + 5),
            )
        };
        let affordable =
            HEADS.into_iter().map(head).find(|(_, bytes)| *bytes as f64 <= HEAD_SHARE * budget_bytes as f64);
        let (widths, head_bytes) = affordable.unwrap_or_else(|| head(HEADS[HEADS.len() - 1]));
        let lanes: usize = frame.measures.iter().map(|means| means.lanes.len()).sum();
        // A unit has mass in only some classes of a large dimension.
        let plane_bytes = |classes: usize| 0.37 * classes.min(20) as f64 + 0.25 * classes.min(40) as f64;
        Self {
            widths,
            head_bytes,
            fixed_bytes: part_bytes(frame) + head_bytes + 40,
            unit_bytes: 2.0 + 0.8 * lanes as f64,
            unit_plane_bytes: classes().map(plane_bytes).sum(),
        }
    }

    /// Planes have some bytes of their own, and few units compress badly.
    fn plane_overhead_bytes(frame: &Frame) -> usize {
        frame.classes.iter().map(|classes| 32 + classes.len() / 2).sum()
    }
}

fn classes(frame: &Frame) -> Vec<usize> {
    frame.classes.iter().map(|classes| classes.len()).collect()
}

/// What NeuralCubes takes in all, with the one unit of its product layer.
fn neuralcubes_bytes(frame: &Frame, costs: &Costs, layout: Layout) -> usize {
    let planes: usize = classes(frame).iter().map(|classes| classes + 10).sum();
    let networks = layout.bytes(&classes(frame));
    // Deflate adds a little to what it cannot shrink.
    costs.fixed_bytes + planes + 3 * costs.unit_bytes as usize + networks + networks / 1000 + 16
}

/// The hidden units of a product model's encoders. `None` if they would crowd out its units.
pub(super) fn encoder_width(frame: &Frame, budget_bytes: usize) -> Option<usize> {
    let bytes = |hidden: usize| -> usize {
        classes(frame).iter().map(|&classes| stored_bytes(&[classes, hidden, 2])).sum()
    };
    let spare = budget_bytes - least_bytes(frame, Architecture::Product);
    let is_cheap = |hidden: usize| bytes(hidden) as f64 <= ENCODER_SHARE * budget_bytes as f64;
    let fewest = ENCODER_WIDTHS[ENCODER_WIDTHS.len() - 1];
    ENCODER_WIDTHS
        .into_iter()
        .find(|&hidden| (is_cheap(hidden) || hidden == fewest) && 3 * bytes(hidden) <= spare)
}

/// The smallest budget that [`Sizes`] accepts.
pub(super) fn least_bytes(frame: &Frame, architecture: Architecture) -> usize {
    let costs = Costs::new(frame, 0);
    if architecture == Architecture::NeuralCubes {
        return neuralcubes_bytes(frame, &costs, Layout(LAYOUTS[LAYOUTS.len() - 1]));
    }
    let units = LEAST_UNITS as f64 * (costs.unit_bytes + costs.unit_plane_bytes);
    costs.fixed_bytes + Costs::plane_overhead_bytes(frame) + units.ceil() as usize
}

impl Sizes {
    pub(super) fn neuralcubes(frame: &Frame, pooled: &Table, budget_bytes: usize) -> (Self, Layout) {
        // The head grows only with what the smallest network leaves.
        let costs = Costs::new(frame, budget_bytes - least_bytes(frame, Architecture::NeuralCubes));
        let fits = |layout: &Layout| {
            neuralcubes_bytes(frame, &costs, *layout) <= budget_bytes
                && layout.bytes(&classes(frame)) <= MOST_CELL_BYTES * pooled.counts.len().max(1000)
        };
        let layout = LAYOUTS.into_iter().map(Layout).find(fits).unwrap_or(Layout(LAYOUTS[LAYOUTS.len() - 1]));
        (Self { widths: costs.widths, units: 1, plane_bytes: 0, head_bytes: costs.head_bytes }, layout)
    }

    pub(super) fn product(frame: &Frame, pooled: &Table, budget_bytes: usize) -> Self {
        let costs = Costs::new(frame, budget_bytes);
        let left = budget_bytes.saturating_sub(costs.fixed_bytes);
        let affordable = left.saturating_sub(Costs::plane_overhead_bytes(frame)) as f64
            / (costs.unit_bytes + costs.unit_plane_bytes);
        let classes: usize = pooled.dimensions.iter().map(|dimension| dimension.bins).sum();
        let units =
            (affordable as usize).min(MOST_WEIGHTS / classes).min(pooled.counts.len()).clamp(1, MOST_UNITS);
        Self {
            widths: costs.widths,
            head_bytes: costs.head_bytes,
            units,
            plane_bytes: left.saturating_sub((units as f64 * costs.unit_bytes) as usize),
        }
    }
}
