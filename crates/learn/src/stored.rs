//! A model as a file holds it. Its parts are compressed apart, since their bytes have little in common.

use miniz_oxide::inflate::decompress_to_vec_with_limit;
use serde::{Deserialize, Serialize};

use crate::classes::Classes;
use crate::head::{Head, Widths};
use crate::matrix::{Matrix, Quantised};
use crate::model::{Lane, Means, Model};
use crate::network::Networks;
use crate::product::Product;

pub(crate) const MOST_UNITS: usize = 4096;
const MOST_DIMENSIONS: usize = 32;
/// No part is larger once it is inflated.
const MOST_PART_BYTES: usize = 1 << 26;
const MOST_HEAD_WIDTH: usize = 256;
const MOST_NETWORK_BYTES: usize = 1 << 21;
const MOST_LAYERS: usize = 3;
const MOST_LAYER_WIDTH: usize = 256;
/// A unit's rows are e^(code / `WEIGHT_STEPS` − `WEIGHT_SHIFT`): as fine as a 16-bit float, but with no limit near 65,000.
pub(crate) const WEIGHT_STEPS: f32 = 1024.0;
pub(crate) const WEIGHT_SHIFT: f32 = 12.0;

/// The file is a list of deflated parts: the [`Frame`], the [`StoredHead`], the [`StoredNetworks`], and each dimension's plane.
#[derive(Clone)]
pub(crate) struct Stored {
    pub(crate) frame: Frame,
    pub(crate) head: StoredHead,
    pub(crate) networks: StoredNetworks,
    /// For each dimension: 1 if a byte is the difference from that of the class before, else 0; and then, by class and
    /// unit, bytes whose squares are in proportion to the unit's distribution.
    pub(crate) planes: Vec<Vec<u8>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Frame {
    pub(crate) rows: u64,
    pub(crate) classes: Vec<StoredClasses>,
    /// The units' weights: all high bytes, and then all low bytes.
    pub(crate) weights: Vec<u8>,
    pub(crate) measures: Vec<StoredMeans>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StoredClasses {
    pub(crate) of_bin: Vec<u8>,
    /// For each bin, a byte whose square is in proportion to its rows, within its class.
    pub(crate) roots: Vec<u8>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StoredMeans {
    pub(crate) centre: f64,
    pub(crate) spread: f64,
    pub(crate) bounds: [f64; 2],
    pub(crate) lanes: Vec<StoredLane>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StoredLane {
    pub(crate) effect_step: f32,
    /// For each bin of each dimension: the difference from the last bin of its class, or else from the bin before.
    pub(crate) effects: Vec<i32>,
    pub(crate) offset_step: f32,
    pub(crate) offsets: Vec<i32>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct StoredHead {
    pub(crate) embedding: Quantised,
    pub(crate) hidden: Quantised,
    pub(crate) output: Quantised,
    pub(crate) shifts: Vec<f32>,
}

/// A network is a list of at most three layers. A layer has a row of biases and then a row for each input, and a column
/// for each of its at most 256 outputs. Every layer's outputs but the last's go through x · (1 + x / √(1 + x²)) / 2.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct StoredNetworks {
    /// A network for each dimension, or none at all. It reads a selection's many-hot vector over the classes, scaled to
    /// length 1; and then, if there is a regressor, each class's share of the selected rows. All give embeddings of one
    /// length, whose first two values are the point in the latent plane.
    pub(crate) encoders: Vec<Vec<Quantised>>,
    /// Only in NeuralCubes. It reads the dimensions' embeddings in order. Its one output, kept within ± 16, is the
    /// logarithm of what multiplies the product layer's count and lanes for one combination of classes.
    pub(crate) regressor: Option<Vec<Quantised>>,
}

fn whole<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Option<T> {
    postcard::take_from_bytes(bytes).ok().filter(|(_, rest)| rest.is_empty()).map(|(value, _)| value)
}

/// The distributions of a plane of so many units.
pub(crate) fn read_plane(bytes: &[u8], units: usize) -> Option<Matrix> {
    let (&differences, codes) = bytes.split_first()?;
    let (mut values, mut last, mut totals) =
        (Vec::with_capacity(codes.len()), vec![0u8; units], vec![0.0; units]);
    for row in codes.chunks(units) {
        for unit in 0..row.len() {
            last[unit] = if differences == 1 { last[unit].wrapping_add(row[unit]) } else { row[unit] };
            values.push(f32::from(last[unit]) * f32::from(last[unit]));
            totals[unit] += values[values.len() - 1];
        }
    }
    values
        .chunks_mut(units)
        .for_each(|row| row.iter_mut().zip(&totals).for_each(|(value, total)| *value /= total));
    (codes.len() % units == 0 && !totals.contains(&0.0)).then_some(Matrix { columns: units, values })
}

impl StoredClasses {
    pub(crate) fn len(&self) -> usize {
        self.of_bin.iter().max().map_or(0, |last| usize::from(*last) + 1)
    }

    fn read(&self, mass: Vec<f32>) -> Option<Classes> {
        let mut totals = [0.0; 256];
        let squares = || {
            self.of_bin
                .iter()
                .zip(&self.roots)
                .map(|(&class, &root)| (usize::from(class), f64::from(root).powi(2)))
        };
        squares().for_each(|(class, square)| totals[class] += square);
        let shares = squares().map(|(class, square)| (square / totals[class]) as f32).collect();
        let sound =
            self.roots.len() == self.of_bin.len() && !self.roots.contains(&0) && mass.len() == self.len();
        sound.then(|| Classes { of_bin: self.of_bin.clone(), shares, mass })
    }
}

impl StoredLane {
    fn read(&self, classes: &[Classes], units: usize) -> Option<Lane> {
        let (mut differences, mut effects) = (self.effects.iter(), Vec::new());
        for classes in classes {
            let (mut of_class, mut last, mut values) = ([None; 256], 0i32, Vec::new());
            for &class in &classes.of_bin {
                last = of_class[usize::from(class)].unwrap_or(last).wrapping_add(*differences.next()?);
                of_class[usize::from(class)] = Some(last);
                values.push(last as f32 * self.effect_step);
            }
            effects.push(values);
        }
        let offsets = self.offsets.iter().map(|&offset| offset as f32 * self.offset_step).collect();
        (self.offsets.len() == units && differences.next().is_none()).then_some(Lane { effects, offsets })
    }
}

impl StoredHead {
    fn read(&self, classes: &[Classes], measures: usize) -> Option<Head> {
        let embedding = self.embedding.weights.len() / self.embedding.rows().max(1);
        let widths = Widths { embedding, hidden: self.hidden.rows(), dimensions: classes.len(), measures };
        if embedding.max(widths.hidden) > MOST_HEAD_WIDTH || self.shifts.len() != widths.outputs() {
            return None;
        }
        Some(Head {
            widths,
            embedding: self.embedding.read(classes.iter().map(Classes::len).sum(), embedding)?,
            hidden: self.hidden.read(widths.hidden, widths.inputs())?,
            output: self.output.read(widths.outputs(), widths.inputs() + widths.hidden)?,
            shifts: self.shifts.clone(),
        })
    }
}

/// The layers of a network of so many inputs, and the number of its outputs.
fn read_layers(stored: &[Quantised], mut width: usize) -> Option<(Vec<Matrix>, usize)> {
    let mut layers = Vec::new();
    for layer in stored {
        let rows = 1 + width;
        width = layer.weights.len() / rows;
        layers.push(layer.read(rows, width).filter(|_| (1..=MOST_LAYER_WIDTH).contains(&width))?);
    }
    (1..=MOST_LAYERS).contains(&layers.len()).then_some((layers, width))
}

impl StoredNetworks {
    fn read(&self, classes: &[Classes]) -> Option<Networks> {
        let (mut networks, mut embedding) = (Networks::default(), None);
        if self.encoders.is_empty() && self.regressor.is_none() {
            return Some(networks);
        }
        for (stored, classes) in self.encoders.iter().zip(classes) {
            let (layers, width) =
                read_layers(stored, classes.len() << usize::from(self.regressor.is_some()))?;
            networks
                .encoders
                .push((width >= 2 && *embedding.get_or_insert(width) == width).then_some(layers)?);
        }
        if let Some(stored) = &self.regressor {
            let (layers, outputs) = read_layers(stored, embedding? * classes.len())?;
            networks.regressor = Some((outputs == 1).then_some(layers)?);
        }
        (self.encoders.len() == classes.len()).then_some(networks)
    }
}

impl Stored {
    pub(crate) fn read(bytes: &[u8]) -> Option<Self> {
        let parts: Vec<&[u8]> = whole(bytes)?;
        let [frame, head, networks, planes @ ..] = &parts[..] else { return None };
        let inflate = |part: &[u8], limit| decompress_to_vec_with_limit(part, limit).ok();
        let mut stored = Self {
            frame: whole(&inflate(frame, MOST_PART_BYTES)?)?,
            head: whole(&inflate(head, MOST_PART_BYTES)?)?,
            networks: whole(&inflate(networks, MOST_NETWORK_BYTES)?)?,
            planes: Vec::new(),
        };
        for plane in planes.get(..planes.len().min(MOST_DIMENSIONS + 1))? {
            stored.planes.push(inflate(plane, 1 + 256 * MOST_UNITS)?);
        }
        Some(stored)
    }

    pub(crate) fn to_model(&self) -> Option<Model> {
        let Frame { rows, classes, weights, measures } = &self.frame;
        let (high, low) = weights.split_at(weights.len() / 2);
        let units = high.len();
        if !(1..=MOST_UNITS).contains(&units)
            || classes.len() != self.planes.len()
            || classes.len() > MOST_DIMENSIONS
        {
            return None;
        }
        let weight =
            |(&high, &low)| (f32::from(u16::from_be_bytes([high, low])) / WEIGHT_STEPS - WEIGHT_SHIFT).exp();
        let mut product = Product::new(high.iter().zip(low).map(weight).collect(), Vec::new());
        let mut read_classes = Vec::new();
        for (dimension, stored) in classes.iter().enumerate() {
            product.planes.push(read_plane(&self.planes[dimension], units)?);
            read_classes.push(stored.read(product.marginal(dimension))?);
        }
        let mut read_measures = Vec::new();
        for &StoredMeans { centre, spread, bounds, ref lanes } in measures {
            let mut means = Means { centre, spread, bounds, lanes: Vec::new() };
            for lane in lanes.get(..lanes.len().clamp(1, 2))? {
                means.lanes.push(lane.read(&read_classes, units)?);
            }
            read_measures.push(means);
        }
        let head = self.head.read(&read_classes, measures.len())?;
        let networks = self.networks.read(&read_classes)?;
        Some(Model {
            rows: *rows as f64,
            classes: read_classes,
            product,
            measures: read_measures,
            head,
            networks,
        })
    }
}
