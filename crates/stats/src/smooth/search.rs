//! Choosing a bandwidth by leave-one-out cross-validation. The error has local minima, so the search first climbs a
//! ladder of all sizes, and only then closes in on its best rung.

use std::rc::Rc;

use super::{Bandwidth, Fit, Method, Purpose, STEP_EFFORT, Surface, cost, support};

/// At 1, a bin that is left out has no neighbours.
const NARROWEST: f64 = 1.1;
/// From one rung to the next, for a line and for a surface.
const RUNGS: [f64; 2] = [1.25, 1.5];
/// The search ends when its steps are this small, or this many.
const FINEST_STEP: f64 = 1.02;
const MOST_STEPS: usize = 32;
/// A robust fit is judged on so many bins, or this many for each piece, and under a kernel of so many.
const ROBUST_BINS: [usize; 2] = [1000, 40];
const ROBUST_SUPPORT: f64 = 400.0;

/// A bandwidth, and the root of the mean squared error with which it predicts each bin from the others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trial {
    pub bandwidth: [f64; 2],
    pub error: f64,
}

#[derive(Clone, Debug)]
pub struct Choice {
    pub bandwidth: Bandwidth,
    /// From the narrowest to the widest. There are none with fewer than two bins.
    pub trials: Vec<Trial>,
}

/// A surface, the bins on which it is judged, and what predicts a bin that has no neighbour in reach.
struct Judged {
    surface: Rc<Surface>,
    bins: Rc<[usize]>,
    mean: f64,
}

/// A search for one bandwidth that suits some surfaces of one size.
pub struct Search {
    judged: Vec<Judged>,
    size: [usize; 2],
    method: Method,
    pieces: [usize; 2],
    /// What is still to be tried, from the last.
    queue: Vec<[f64; 2]>,
    /// The surface that is being fitted at the last of those, and its fit.
    current: (usize, Option<Fit>),
    /// The squared errors of that trial so far, by piece.
    errors: Vec<f64>,
    /// For each piece, its least squared error so far and the bandwidth that gave it.
    leaders: Vec<(f64, [f64; 2])>,
    trials: Vec<Trial>,
    /// The factor by which the best bandwidth was last varied, and that bandwidth.
    step: (f64, [f64; 2]),
    steps_left: usize,
}

/// Three digits are enough, and read better.
fn rounded(bandwidth: f64) -> f64 {
    let power = if bandwidth < 10.0 {
        100.0
    } else if bandwidth < 100.0 {
        10.0
    } else {
        1.0
    };
    (bandwidth * power).round() / power
}

impl Judged {
    fn new(surface: &Rc<Surface>, most: usize) -> Self {
        let bins: Vec<usize> = (0..surface.weights.len()).filter(|bin| surface.weights[*bin] > 0.0).collect();
        let total = |term: &dyn Fn(usize) -> f64| bins.iter().map(|bin| term(*bin)).sum::<f64>();
        let mean =
            total(&|bin| surface.weights[bin] * surface.values[bin]) / total(&|bin| surface.weights[bin]);
        // Steps of the golden ratio do not fall in with the rows of a grid.
        let sampled =
            |step: usize| bins[((step as f64 * 0.618_033_988_749_895).fract() * bins.len() as f64) as usize];
        let bins = if bins.len() > most { (0..most).map(sampled).collect() } else { bins.into() };
        Self { surface: Rc::clone(surface), bins, mean }
    }
}

impl Search {
    /// An adaptive search cuts an axis of m bins into m / (10 ln m) pieces, as Fan and Gijbels do.
    pub fn new(surfaces: &[Rc<Surface>], method: Method, is_adaptive: bool) -> Self {
        let size = surfaces.first().map_or([0; 2], |surface| surface.size);
        let cuts =
            |bins: f64| if is_adaptive && bins > 1.0 { (bins / (10.0 * bins.ln())).round() } else { 1.0 };
        let pieces = size.map(|bins| (cuts(bins as f64) as usize).max(1));
        let count = pieces[0] * pieces[1];
        let most = match method {
            Method::Robust => ROBUST_BINS[0].max(ROBUST_BINS[1] * count).div_ceil(surfaces.len().max(1)),
            _ => usize::MAX,
        };
        let rung = RUNGS[usize::from(size[0] > 1 && size[1] > 1)];
        let mut search = Self {
            judged: surfaces.iter().map(|it| Judged::new(it, most)).filter(|it| it.bins.len() > 1).collect(),
            size,
            method,
            pieces,
            queue: Vec::new(),
            current: (0, None),
            errors: vec![0.0; count],
            leaders: vec![(f64::INFINITY, [1.0; 2]); count],
            trials: Vec::new(),
            step: (rung, [0.0; 2]),
            steps_left: if count == 1 { MOST_STEPS } else { 0 },
        };
        let mut bandwidth = NARROWEST;
        while !search.judged.is_empty() && bandwidth < rung * size[0].max(size[1]) as f64 {
            search.propose([bandwidth; 2]);
            bandwidth *= rung;
        }
        search
    }

    /// Queues a bandwidth, held within the surface, unless it is known or would take too long.
    fn propose(&mut self, bandwidth: [f64; 2]) {
        let bandwidth = [0, 1].map(|way| rounded(bandwidth[way].max(NARROWEST).min(self.size[way] as f64)));
        let ([across, down], is_robust) = (support(self.size, bandwidth), self.method == Method::Robust);
        let is_quick = cost(self.size, bandwidth, true) <= 0.02
            && (!is_robust && self.leaders.len() == 1 || cost(self.size, bandwidth, false) <= 0.1)
            && (!is_robust || across * down <= ROBUST_SUPPORT);
        let mut known = self.queue.iter().chain(self.trials.iter().map(|trial| &trial.bandwidth));
        if (is_quick || across * down <= 9.0) && !known.any(|other| *other == bandwidth) {
            self.queue.insert(0, bandwidth);
        }
    }

    fn best(&self) -> [f64; 2] {
        let best = self.trials.iter().min_by(|a, b| a.error.total_cmp(&b.error));
        best.map_or([1.0; 2], |trial| trial.bandwidth)
    }

    /// Proposes the best bandwidth's neighbours along each axis, nearer ones once it has stopped moving.
    fn close_in(&mut self) {
        while self.queue.is_empty() && !self.trials.is_empty() && self.steps_left > 0 {
            let ([x, y], (factor, last)) = (self.best(), self.step);
            let factor = if [x, y] == last { factor.sqrt() } else { factor };
            (self.step, self.steps_left) = ((factor, [x, y]), self.steps_left - 1);
            if factor < FINEST_STEP {
                return;
            }
            for near in [[x * factor, y], [x / factor, y], [x, y * factor], [x, y / factor]] {
                self.propose(near);
            }
        }
    }

    /// Does a step of the work, and gives the result after the last.
    pub fn advance(&mut self) -> Option<Choice> {
        let mut effort = STEP_EFFORT;
        while let Some(&bandwidth) = self.queue.last() {
            let Judged { surface, bins, mean } = &self.judged[self.current.0];
            let start = || {
                let purpose = Purpose::Validation(Rc::clone(bins));
                Fit::start(Rc::clone(surface), self.method, &Bandwidth::fixed(bandwidth), purpose)
            };
            let predictions = self.current.1.get_or_insert_with(start).spend(&mut effort)?.values;
            for (place, &bin) in bins.iter().enumerate() {
                let predicted = predictions[if self.method == Method::Robust { place } else { bin }];
                let error = surface.values[bin] - if predicted.is_finite() { predicted } else { *mean };
                let piece = |at: usize, way: usize| {
                    (at as u64 * self.pieces[way] as u64 / self.size[way] as u64) as usize
                };
                let (column, row) = (piece(bin % self.size[0], 0), piece(bin / self.size[0], 1));
                self.errors[row * self.pieces[0] + column] += error * error;
            }
            effort = effort.saturating_sub(20 * surface.values.len());
            self.current = ((self.current.0 + 1) % self.judged.len(), None);
            if self.current.0 == 0 {
                self.conclude(bandwidth);
            }
        }
        Some(self.choice())
    }

    fn conclude(&mut self, bandwidth: [f64; 2]) {
        let bins: usize = self.judged.iter().map(|judged| judged.bins.len()).sum();
        self.trials.push(Trial { bandwidth, error: (self.errors.iter().sum::<f64>() / bins as f64).sqrt() });
        for (leader, error) in self.leaders.iter_mut().zip(&mut self.errors) {
            let error = std::mem::take(error);
            if error < leader.0 {
                *leader = (error, bandwidth);
            }
        }
        self.queue.pop();
        self.close_in();
    }

    fn choice(&self) -> Choice {
        // A piece with no bins, or none that can be got wrong, has no view of its own.
        let own =
            |(error, bandwidth): &(f64, [f64; 2])| if error.is_normal() { *bandwidth } else { self.best() };
        let mut trials: Vec<Trial> = Vec::new();
        for trial in &self.trials {
            let area = |trial: &Trial| trial.bandwidth[0] * trial.bandwidth[1];
            trials.insert(trials.partition_point(|other| area(other) <= area(trial)), *trial);
        }
        Choice {
            bandwidth: Bandwidth { pieces: self.pieces, widths: self.leaders.iter().map(own).collect() },
            trials,
        }
    }
}
