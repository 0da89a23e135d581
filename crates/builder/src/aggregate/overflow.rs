//! What to say when the cells outgrow the memory: which dimensions cause it, and what would fit.
//!
//! The dimension with the most bins is coarsened, again and again. Each time, the cells so far are counted as they would
//! then be, and the rate at which the last of them came is carried on to the table's end. That errs on the high side.

use std::cmp::Reverse;

use pocketcube_cube::{CellDimension, Grid, Key, NumberGrid, TimeUnit};
use rustc_hash::{FxHashMap, FxHashSet};

use super::records::mix;
use crate::terminal::{count, size};

const TOPS: [usize; 6] = [10_000, 1000, 250, 50, 20, 5];
/// About so many cells are sampled for a count.
const SAMPLED: usize = 200_000;

/// The cells so far, in the order in which they came.
pub(super) struct Overflow {
    pub(super) dimensions: Vec<CellDimension>,
    pub(super) lacks: Vec<u32>,
    pub(super) share_read: f64,
    pub(super) memory_bytes: usize,
    pub(super) cell_bytes: usize,
}

/// A dimension with other bins.
struct Trial {
    /// What to write in the spec.
    advice: String,
    /// For each of its codes, a number for its new bin.
    bins: Vec<u64>,
    count: usize,
}

impl Trial {
    fn new(advice: String, bins: Vec<u64>) -> Self {
        Self { advice, count: bins.iter().collect::<FxHashSet<_>>().len(), bins }
    }
}

/// Ever coarser bins for a dimension. The last trial leaves it out.
fn trials(dimension: &CellDimension) -> impl Iterator<Item = Trial> {
    let numbered = move |advice: String, coarsen: &dyn Fn(i64) -> i64| {
        let bin = |(code, key): (usize, &Key)| {
            if let Key::Bin(bin) = key { coarsen(*bin) as u64 } else { 1 << 63 | code as u64 }
        };
        Trial::new(advice, dimension.keys.iter().enumerate().map(bin).collect())
    };
    let coarser: Box<dyn Iterator<Item = Trial>> = match dimension.grid {
        Grid::Number(NumberGrid { width, .. }) => {
            let factors = (0..18).flat_map(|power| [2, 5, 10].map(|digit| digit * 10_i64.pow(power)));
            Box::new(factors.map_while(move |by| {
                Some(numbered(format!("width = {}", width.checked_mul(by)?), &|bin| bin.div_euclid(by)))
            }))
        }
        Grid::Time(unit) => {
            let longer = TimeUnit::ALL
                .into_iter()
                .filter(move |other| other.start(1) - other.start(0) > unit.start(1) - unit.start(0));
            let mut longer = Vec::from_iter(longer);
            longer.sort_by_key(|other| other.start(1) - other.start(0));
            Box::new(
                longer.into_iter().map(move |to| {
                    numbered(format!("unit = {:?}", to.name()), &|bin| to.bin(unit.start(bin)))
                }),
            )
        }
        Grid::Place { zoom } => Box::new(
            (0..zoom).rev().map(move |to| numbered(format!("zoom = {to}"), &|bin| bin >> (2 * (zoom - to)))),
        ),
        Grid::Part(_) => Box::new(std::iter::empty()),
        Grid::Category { .. } => {
            let mut cells = FxHashMap::<u32, usize>::default();
            dimension.codes.iter().for_each(|code| *cells.entry(*code).or_default() += 1);
            let mut order = Vec::from_iter(0..dimension.keys.len());
            order.sort_by_key(|code| Reverse(cells.get(&(*code as u32))));
            let mut ranks = vec![0; order.len()];
            order.iter().enumerate().for_each(|(rank, code)| ranks[*code] = rank);
            Box::new(TOPS.into_iter().map(move |top| {
                Trial::new(format!("top = {top}"), ranks.iter().map(|rank| top.min(*rank) as u64).collect())
            }))
        }
    };
    coarser
        .take_while(|trial| trial.count > 2)
        .chain([Trial::new("leave it out".to_owned(), vec![0; dimension.keys.len()])])
}

impl Overflow {
    /// The cells that the whole table would have with these bins.
    fn expected_cells(&self, chosen: &[Trial]) -> f64 {
        let (cells, mut seen, mut late) = (self.lacks.len(), FxHashSet::default(), 0);
        let every = (cells / SAMPLED).next_power_of_two() as u64;
        for cell in 0..cells {
            let bins = self
                .dimensions
                .iter()
                .zip(chosen)
                .map(|(dimension, trial)| trial.bins[dimension.codes[cell] as usize]);
            let hash = bins.fold(mix(0, self.lacks[cell].into()), mix);
            late += usize::from((hash >> 32) % every == 0 && seen.insert(hash) && 4 * cell >= 3 * cells);
        }
        (seen.len() as f64 + 4.0 * late as f64 * (1.0 / self.share_read - 1.0).max(0.0)) * every as f64
    }

    pub(super) fn explain(&self) -> String {
        let own = |it: &CellDimension| Trial::new(String::new(), (0..it.keys.len() as u64).collect());
        let mut chosen: Vec<Trial> = self.dimensions.iter().map(own).collect();
        let mut ladders: Vec<_> = self.dimensions.iter().map(trials).collect();
        let (room, as_it_is) =
            (0.7 * (self.memory_bytes / self.cell_bytes) as f64, self.expected_cells(&chosen));
        let mut excess = (as_it_is / room).max(1.1);
        'search: while excess > 1.0 {
            // Counting is slow, so it waits until the bins have shrunk enough to matter.
            let mut shrinkage = 1.0;
            while shrinkage * shrinkage < excess {
                let finest =
                    (0..chosen.len()).filter(|at| chosen[*at].count > 1).max_by_key(|at| chosen[*at].count);
                let Some((at, trial)) = finest.and_then(|at| Some((at, ladders[at].next()?))) else {
                    break 'search;
                };
                shrinkage *= (chosen[at].count as f64 / trial.count as f64).max(1.0);
                if trial.count < chosen[at].count {
                    chosen[at] = trial;
                }
            }
            excess = self.expected_cells(&chosen) / room;
        }
        let changed = self.dimensions.iter().zip(&chosen).filter(|(_, trial)| !trial.advice.is_empty());
        let lines = changed.map(|(it, trial)| {
            format!("\n  {} has {} so far: {}", it.name, count(it.keys.len() as u64, "bin"), trial.advice)
        });
        format!(
            "the cells outgrow the memory of {}: there are {} after {:.0}% of the table. These changes to the spec would fit:{}\nAs it is, it may need up to --memory {}.",
            size(self.memory_bytes as u64),
            count(self.lacks.len() as u64, "cell"),
            (100.0 * self.share_read).clamp(1.0, 100.0),
            lines.collect::<String>(),
            size((as_it_is * self.cell_bytes as f64).max(1.5 * self.memory_bytes as f64) as u64)
                .replace(' ', ""),
        )
    }
}
