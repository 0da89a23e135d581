//! The network sees at most 256 classes in a dimension. Where there are more bins, several share a class, each
//! with a fixed share of its rows. A selection then becomes a many-hot vector whose entries may be fractions.

use std::ops::Range;

pub(crate) struct Classes {
    pub(crate) of_bin: Vec<u8>,
    /// Each bin's share of its class.
    pub(crate) shares: Vec<f32>,
    /// Each class's share of the table.
    pub(crate) mass: Vec<f32>,
}

/// Some bins of one dimension, as classes. A class may come more than once.
#[derive(Clone, Default)]
pub(crate) struct Hot {
    pub(crate) classes: Vec<u8>,
    /// For each entry of `classes`: the share of it that is taken in, and then that share times its effect on each lane.
    pub(crate) weights: Vec<f32>,
    /// The share of the table that it takes in.
    pub(crate) mass: f32,
}

impl Classes {
    pub(crate) fn len(&self) -> usize {
        self.mass.len()
    }

    /// The selected bins of each of `len` groups. `effects` has, for each lane, a value for each bin.
    pub(crate) fn gather(
        &self,
        selection: Option<&[Range<u32>]>,
        (groups, len): (Option<&[u32]>, usize),
        effects: &[&[f32]],
    ) -> Vec<Hot> {
        let (mut hots, all) = (vec![Hot::default(); len], 0..self.of_bin.len() as u32);
        for bin in selection.unwrap_or(std::slice::from_ref(&all)).iter().cloned().flatten() {
            let bin = bin as usize;
            let (class, share) = (self.of_bin[bin], self.shares[bin]);
            let hot = &mut hots[groups.map_or(0, |groups| groups[bin] as usize)];
            if hot.classes.last() != Some(&class) {
                hot.classes.push(class);
                hot.weights.resize(hot.classes.len() * (1 + effects.len()), 0.0);
            }
            let weights = &mut hot.weights[(hot.classes.len() - 1) * (1 + effects.len())..];
            weights[0] += share;
            weights[1..]
                .iter_mut()
                .zip(effects)
                .for_each(|(weight, effects)| *weight += share * effects[bin]);
            hot.mass += share * self.mass[usize::from(class)];
        }
        hots
    }
}

impl Hot {
    /// Each class with its weights.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (usize, &[f32])> {
        let weights = self.weights.chunks_exact((self.weights.len() / self.classes.len().max(1)).max(1));
        self.classes.iter().map(|&class| usize::from(class)).zip(weights)
    }

    /// Each class with its share of this selection's rows.
    pub(crate) fn profile<'a>(&'a self, classes: &'a Classes) -> impl Iterator<Item = (usize, f32)> + 'a {
        let mass = self.mass.max(f32::MIN_POSITIVE);
        self.entries().map(move |(class, weights)| (class, weights[0] * classes.mass[class] / mass))
    }
}
