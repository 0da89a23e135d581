//! All the ranges of one dimension, in steps that keep them to about a thousand, and their totals.

use pocketcube_cube::{Answer, Area, Coarsening, Dimension, Grid, Grouping, Key, Tile};

use crate::Result;
use crate::axis::Axis;
use crate::brush::only_span;
use crate::layer::{Layer, Tally, read_intervals};
use crate::selection::{Pick, Selection};

/// These have 990 ranges.
const MOST_STEPS: usize = 44;
const CATEGORIES: u32 = 24;
/// Along each side of a place, whose grid then has 784 boxes.
const PLACE_STEPS: usize = 7;
/// A place's zoom is the finest at which its grid is no more tiles wide or high than this.
const PLACE_TILES: usize = 28;

/// The first and the last step, along x and along y. Only a place has more than one along y.
pub(super) type Range = [[usize; 2]; 2];

/// What steps are made of.
pub(super) enum Bins {
    /// The ordinary bins of a number or a time, or the commonest categories.
    Slots(Box<Axis>),
    /// The tiles of a `zoom` that is so many `steps` coarser than the dimension's.
    Tiles { area: Area, zoom: u8, steps: u8 },
}

pub(super) struct Ranges {
    pub(super) name: String,
    pub(super) bins: Bins,
    /// How many bins there are along x and along y, and how many make a step.
    sides: [(usize, usize); 2],
    pub(super) list: Vec<Range>,
}

impl Ranges {
    /// Categories have no ranges until [`Self::rank`].
    pub(super) fn new(dimension: &Dimension) -> Result<Self> {
        let bins = match (dimension.grid(), dimension.levels.last().map(|level| level.grid)) {
            (Grid::Place { zoom: finest }, Some(Grid::Place { zoom: head })) => {
                let Area { x, y } = Area::between(dimension.bulk.or(dimension.span).unwrap_or_default());
                let coarse =
                    |range: &std::ops::Range<u32>, by: u8| range.start >> by..((range.end - 1) >> by) + 1;
                let fits = |by: &u8| coarse(&x, *by).len().max(coarse(&y, *by).len()) <= PLACE_TILES;
                let steps = (finest - head..finest).find(fits).unwrap_or(finest);
                let area = Area { x: coarse(&x, steps), y: coarse(&y, steps) };
                Bins::Tiles { area, zoom: finest - steps, steps }
            }
            (Grid::Category { .. }, _) => {
                Bins::Slots(Box::new(Axis::new(dimension, Some(Coarsening::Top(CATEGORIES)))?))
            }
            _ => Bins::Slots(Box::new(Axis::new(dimension, None)?)),
        };
        let mut ranges = Self { name: dimension.name.clone(), bins, sides: [(0, 1); 2], list: Vec::new() };
        ranges.enumerate();
        Ok(ranges)
    }

    /// Puts categories in order, from the first answer for all rows.
    pub(super) fn rank(&mut self, all: &Answer) {
        if let Bins::Slots(axis) = &mut self.bins
            && axis.is_category()
            && self.list.is_empty()
        {
            axis.rank_categories(all, 0, &|row| Tally::read(all, row).rows);
            self.enumerate();
        }
    }

    fn enumerate(&mut self) {
        let (counts, most) = match &self.bins {
            Bins::Slots(axis) => ([axis.run.len(), 1], MOST_STEPS),
            Bins::Tiles { area, .. } => ([area.x.len(), area.y.len()], PLACE_STEPS),
        };
        self.sides = counts.map(|count| (count, count.div_ceil(most).max(1)));
        let [xs, ys] = self.steps().map(|steps| {
            let mut spans = Vec::new();
            for length in 0..steps {
                spans.extend((length..steps).map(|last| [last - length, last]));
            }
            spans
        });
        for y in ys {
            self.list.extend(xs.iter().map(|x| [*x, y]));
        }
    }

    /// How many there are along x and along y.
    pub(super) fn steps(&self) -> [usize; 2] {
        self.sides.map(|(count, step)| count.div_ceil(step))
    }

    /// The first bin of a range and the one after its last, along x and along y.
    pub(super) fn edges(&self, index: usize) -> [[usize; 2]; 2] {
        [0, 1].map(|way| {
            let ((count, step), [first, last]) = (self.sides[way], self.list[index][way]);
            [first * step, ((last + 1) * step).min(count)]
        })
    }

    /// In bins.
    pub(super) fn length(&self, index: usize) -> f64 {
        let [x, y] = self.edges(index);
        ((x[1] - x[0]) * (y[1] - y[0])) as f64
    }

    pub(super) fn find(&self, range: Range) -> Option<usize> {
        self.list.iter().position(|other| *other == range)
    }

    pub(super) fn grouping(&self) -> Grouping {
        match &self.bins {
            Bins::Slots(axis) => axis.grouping(),
            Bins::Tiles { zoom, .. } => Grouping {
                dimension: self.name.clone(),
                coarsening: Some(Coarsening::Zoom(*zoom)),
                ..Grouping::default()
            },
        }
    }

    /// The brush that a range stands for.
    pub(super) fn pick(&self, index: usize) -> Pick {
        let [x, y] = self.edges(index);
        match &self.bins {
            Bins::Slots(axis) => {
                axis.pick_of(&|slot| (axis.run.start + x[0]..axis.run.start + x[1]).contains(&slot))
            }
            Bins::Tiles { area, zoom, steps } => {
                let fine = |start: u32, [from, to]: [usize; 2]| {
                    (start + from as u32) << steps..(start + to as u32) << steps
                };
                let areas = vec![Area { x: fine(area.x.start, x), y: fine(area.y.start, y) }];
                Pick { areas, ..Pick::none(&self.name, Grid::Place { zoom: zoom + steps }) }
            }
        }
    }

    pub(super) fn describe(&self, index: usize) -> String {
        self.pick(index).describe()
    }

    /// The least range that holds the dimension's brush, if that is one run of bins or one box.
    pub(super) fn brushed(&self, selection: &Selection) -> Option<usize> {
        let bins = match &self.bins {
            Bins::Slots(axis) => {
                let ([first, last], run) = (only_span(axis, selection)?, &axis.run);
                [
                    [first.saturating_sub(run.start), (last + 1).min(run.end).checked_sub(run.start + 1)?],
                    [0; 2],
                ]
            }
            Bins::Tiles { area, steps, .. } => {
                let [picked] = &selection.get(&self.name)?.areas[..] else { return None };
                [(&picked.x, &area.x), (&picked.y, &area.y)].map(|(picked, grid)| {
                    let [first, last] = [picked.start >> steps, (picked.end - 1) >> steps];
                    [first.max(grid.start), last.min(grid.end - 1)]
                        .map(|at| at.wrapping_sub(grid.start) as usize)
                })
            }
        };
        let range = [0, 1].map(|way| bins[way].map(|bin| bin / self.sides[way].1));
        self.find(range).filter(|_| bins.iter().all(|[first, last]| first <= last))
    }

    /// The step that holds a key, numbered row by row.
    fn step_of(&self, key: &Key) -> Option<usize> {
        let [x, y] = match (&self.bins, key) {
            (Bins::Slots(axis), _) => {
                [axis.slot(key).filter(|slot| axis.run.contains(slot))? - axis.run.start, 0]
            }
            (Bins::Tiles { area, .. }, Key::Bin(bin)) => {
                let tile = Some(Tile::from_bin(*bin)).filter(|tile| area.contains(*tile))?;
                [(tile.x - area.x.start) as usize, (tile.y - area.y.start) as usize]
            }
            _ => return None,
        };
        Some(y / self.sides[1].1 * self.steps()[0] + x / self.sides[0].1)
    }

    /// Adds an answer's groups up into ranges. For a mean, its second column counts the values.
    pub(super) fn total(&self, answer: &Answer, is_mean: bool) -> Layer {
        let [width, height] = self.steps();
        // The weight, the rows and their interval, and then the value and its interval, times the weight.
        let mut steps = vec![[0.0; 7]; width * height];
        let add = |total: &mut [f64; 7], more: &[f64; 7]| (0..7).for_each(|lane| total[lane] += more[lane]);
        for row in 0..answer.rows {
            let Some(step) = self.step_of(&answer.keys[0].keys[row]) else { continue };
            let (Tally { rows, value }, [[fewest, most], [low, high]]) =
                (Tally::read(answer, row), read_intervals(answer, row));
            let weight = if is_mean { answer.values[1].values[row].as_f64().unwrap_or(0.0) } else { 1.0 };
            let [weight, value, low, high] =
                [1.0, value, low, high].map(|number| if value.is_nan() { 0.0 } else { number * weight });
            add(&mut steps[step], &[weight, rows, fewest, most, value, low, high]);
        }
        let mut layer = Layer::empty(self.list.len(), !answer.exact);
        for (index, [x, y]) in self.list.iter().enumerate() {
            let mut total = [0.0; 7];
            for row in steps.chunks(width).take(y[1] + 1).skip(y[0]) {
                row[x[0]..=x[1]].iter().for_each(|step| add(&mut total, step));
            }
            let [weight, rows, fewest, most, ..] = total;
            let divisor = if is_mean || weight == 0.0 { weight } else { 1.0 };
            let [value, low, high] = [4, 5, 6].map(|lane| total[lane] / divisor);
            layer.set(index, Tally { rows, value }, || [[fewest, most], [low, high]]);
        }
        layer
    }
}
