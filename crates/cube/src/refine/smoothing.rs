//! Smoothing an answer's fields over the smallest grid that holds its bins.

use std::rc::Rc;

use pocketcube_stats::{Bandwidth, Choice, Fit, MAX_SURFACE_BINS, Method, Search, Surface};

use super::settings::{Field, Settings, Wish};
use super::{bins, column, rearrange};
use crate::answer::{Answer, interval_name};
use crate::error::{Result, refuse};
use crate::grid::Key;
use crate::json::Json;

enum Stage {
    Searching(Search),
    Fitting(Bandwidth, Option<Fit>),
}

pub(super) struct Smoothing {
    /// The grid's first bin along x and y.
    origin: [i64; 2],
    size: [usize; 2],
    /// For each row, its place on the grid, unless it stands apart.
    cells: Vec<Option<usize>>,
    stage: Stage,
    /// What has been smoothed: each field, and after that of an estimate, how far its interval reaches to each side.
    done: Vec<Vec<f64>>,
}

impl Smoothing {
    pub(super) fn new(settings: &Settings, answer: &mut Answer) -> Result<Self> {
        let (mut origin, mut last) = ([i64::MAX; 2], [i64::MIN; 2]);
        for bins in (0..answer.rows).filter_map(|row| bins(answer, row)) {
            (origin, last) =
                ([0, 1].map(|way| origin[way].min(bins[way])), [0, 1].map(|way| last[way].max(bins[way])));
        }
        let size =
            [0, 1].map(|way| if origin[way] > last[way] { 0 } else { last[way].abs_diff(origin[way]) + 1 });
        if size[0].saturating_mul(size[1]) > MAX_SURFACE_BINS as u64 {
            refuse!("smooth: the rows span more than {MAX_SURFACE_BINS} bins; filter, peel, or coarsen `by`");
        }
        let stage = Stage::Fitting(Bandwidth::fixed([1.0; 2]), None);
        let mut smoothing =
            Self { origin, size: size.map(|bins| bins as usize), cells: Vec::new(), stage, done: Vec::new() };
        smoothing.locate(answer);
        smoothing.stage = match settings.wish {
            Wish::Fixed(bins) => Stage::Fitting(Bandwidth::fixed(bins), None),
            _ => {
                let surface = smoothing.surface(settings, answer, &settings.fields[0], 0);
                Stage::Searching(Search::new(
                    &[surface],
                    settings.method,
                    matches!(settings.wish, Wish::Adaptive),
                ))
            }
        };
        let raw =
            |name| format!("select.{name}: it is not smoothed; only counts, sums, means, sd and var are");
        answer.warnings.extend(settings.raw.iter().map(raw));
        Ok(smoothing)
    }

    fn locate(&mut self, answer: &Answer) {
        let cell =
            |[x, y]: [i64; 2]| (y - self.origin[1]) as usize * self.size[0] + (x - self.origin[0]) as usize;
        self.cells = (0..answer.rows).map(|row| bins(answer, row).map(cell)).collect();
    }

    fn bins(&self, cell: usize) -> [i64; 2] {
        [self.origin[0] + (cell % self.size[0]) as i64, self.origin[1] + (cell / self.size[0]) as i64]
    }

    /// Whether the filter lets any rows into a bin. If not, it is not empty, but unknown.
    fn is_selected(&self, settings: &Settings, cell: usize) -> bool {
        settings.gaps.iter().zip(self.bins(cell)).all(|(gaps, bin)| {
            gaps.get(gaps.partition_point(|gap| gap.end <= bin)).is_none_or(|gap| bin < gap.start)
        })
    }

    /// Part 0 is a field's values, and parts 1 and 2 are the distances to the ends of their intervals.
    fn surface(&self, settings: &Settings, answer: &Answer, field: &Field, part: usize) -> Rc<Surface> {
        let (cells, named) =
            (self.size[0] * self.size[1], |name: &str| &answer.values[column(answer, name)].values);
        let weight = |cell| f64::from(field.weights.is_none() && self.is_selected(settings, cell));
        let (mut values, mut weights) = (vec![0.0; cells], Vec::from_iter((0..cells).map(weight)));
        let (given, rows) = (named(&field.name), field.weights.as_deref().map(named));
        let intervals = (part > 0).then(|| named(&interval_name(&field.name)));
        for (row, cell) in self.cells.iter().enumerate() {
            let (Some(cell), Some(value)) = (*cell, given[row].as_f64()) else { continue };
            let end = |intervals: &Vec<Json>| intervals[row].items("").ok()?.get(part - 1)?.as_f64();
            values[cell] = intervals.map_or(value, |intervals| end(intervals).map_or(0.0, |end| end - value));
            weights[cell] = rows.map_or(1.0, |rows| rows[row].as_f64().unwrap_or(0.0));
        }
        Rc::new(Surface { size: self.size, values, weights, variances: Vec::new() })
    }

    /// Does a step of the work, and says whether the answer is finished.
    pub(super) fn advance(&mut self, settings: &Settings, answer: &mut Answer) -> Result<bool> {
        let parts = if answer.exact { 1 } else { 3 };
        match &mut self.stage {
            Stage::Searching(search) => {
                if let Some(Choice { bandwidth, trials }) = search.advance() {
                    let trial = |trial: usize| {
                        let (bandwidth, error) =
                            (settings.spell(trials[trial].bandwidth), trials[trial].error);
                        Json::object([("bandwidth", bandwidth), ("rmse", error.into())])
                    };
                    answer.reports.push(("cross_validation", Json::list(trials.len(), &trial)));
                    self.stage = Stage::Fitting(bandwidth, None);
                }
            }
            Stage::Fitting(_, slot @ Some(_)) => {
                if let Some(smoothed) = slot.as_mut().and_then(Fit::advance) {
                    *slot = None;
                    self.done.push(smoothed.values);
                }
            }
            Stage::Fitting(bandwidth, None) => {
                let (bandwidth, part) = (bandwidth.clone(), self.done.len() % parts);
                let Some(field) = settings.fields.get(self.done.len() / parts) else {
                    self.write(settings, answer, &bandwidth, parts);
                    return Ok(true);
                };
                // The model's errors in neighbouring bins go together, so smoothing does not narrow an interval.
                let method = if part == 0 { settings.method } else { Method::Mean };
                let Some(fit) = Fit::new(self.surface(settings, answer, field, part), method, &bandwidth)
                else {
                    refuse!(
                        "smooth: that bandwidth over so many bins would take too long; narrow it, or coarsen `by`"
                    )
                };
                self.stage = Stage::Fitting(bandwidth, Some(fit));
            }
        }
        Ok(false)
    }

    /// Adds a row for each of the grid's empty bins, in key order.
    fn fill(&mut self, settings: &Settings, answer: &mut Answer) {
        let [width, height] = self.size;
        let in_order = (0..width).flat_map(|x| (0..height).map(move |y| y * width + x));
        let (mut rows, mut added, mut next) = (Vec::new(), Vec::new(), 0);
        for cell in in_order.filter(|cell| self.is_selected(settings, *cell)) {
            let keys = self.bins(cell).map(Key::Bin);
            let order = |row: usize| {
                answer.keys.iter().map(|column| &column.keys[row]).cmp(&keys[..answer.keys.len()])
            };
            while next < answer.rows && order(next).is_le() {
                rows.push(Some(next));
                next += 1;
            }
            if next == 0 || order(next - 1).is_ne() {
                added.push((rows.len(), keys));
                rows.push(None);
            }
        }
        rows.extend((next..answer.rows).map(Some));
        rearrange(answer, &rows);
        for (row, keys) in added {
            answer.keys.iter_mut().zip(keys).for_each(|(column, key)| column.keys[row] = key);
        }
        self.locate(answer);
    }

    fn write(&mut self, settings: &Settings, answer: &mut Answer, bandwidth: &Bandwidth, parts: usize) {
        if settings.fills {
            self.fill(settings, answer);
        }
        for (field, done) in settings.fields.iter().zip(self.done.chunks(parts)) {
            let mut replace = |name: &str, value: &dyn Fn(usize) -> Json| {
                let place = column(answer, name);
                for (old, cell) in answer.values[place].values.iter_mut().zip(&self.cells) {
                    if let Some(cell) = *cell {
                        *old = if done[0][cell].is_finite() { value(cell) } else { Json::Null };
                    }
                }
            };
            replace(&field.name, &|cell| done[0][cell].into());
            if parts > 1 {
                replace(&interval_name(&field.name), &|cell| {
                    Json::numbers(2, &|end| done[0][cell] + done[1 + end][cell])
                });
            }
        }
        let at =
            |cell: usize| settings.spell(bandwidth.at([cell % self.size[0], cell / self.size[0]], self.size));
        let reported = match settings.wish {
            Wish::Adaptive => Json::list(answer.rows, &|row| self.cells[row].map_or(Json::Null, at)),
            _ => settings.spell(bandwidth.widest()),
        };
        answer.reports.insert(0, ("bandwidth", reported));
    }
}
