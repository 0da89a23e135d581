//! A view's answers, peeled and laid out bin by bin in a pane for each category.

use std::ops::Range;
use std::rc::Rc;

use pocketcube_cube::{Answer, Key};
use pocketcube_stats::{Surface, peel};

use super::show::{Reader, Show};
use crate::axis::Axis;
use crate::selection::describe_key;

/// As many as the months, with "other" and "missing".
pub(super) const MOST_PANES: usize = 14;
/// In all panes.
const MOST_CELLS: usize = 1 << 20;
/// A bin that the model expects to hold fewer rows than this is empty.
const LEAST_ROWS: f64 = 0.5;

/// What was delivered, with the settings that asked for it.
pub(super) struct Source {
    pub(super) axes: Vec<Axis>,
    pub(super) show: Show,
    pub(super) chosen: Rc<Answer>,
    /// Of all rows, where they are drawn behind a selection.
    pub(super) all: Option<Rc<Answer>>,
}

/// Each list has an entry for each slot of the axes, row by row.
pub(super) struct Pane {
    pub(super) title: String,
    pub(super) rows: Vec<f64>,
    weights: Vec<f64>,
    variances: Vec<f64>,
    /// As in a [`Summary`](super::show::Summary).
    pub(super) series: Vec<Vec<f64>>,
    /// The slots that are smoothed: from the first ordinary bin that has rows in any pane, to the last.
    pub(super) span: [Range<usize>; 2],
}

pub(super) struct Condensed {
    /// They reach only as far as the bins that peeling has kept.
    pub(super) axes: Vec<Axis>,
    pub(super) show: Show,
    pub(super) is_estimate: bool,
    pub(super) panes: Vec<Pane>,
    /// For each pane, that of all rows; or none.
    pub(super) totals: Vec<Pane>,
    /// How many categories have no pane.
    pub(super) unshown: usize,
    pub(super) rows: f64,
    pub(super) peeled_rows: f64,
    /// Whether it has the peeled bins, and not the others.
    pub(super) is_inverted: bool,
}

/// A row's bins, in the form that [`peel`] takes, unless one of them stands apart.
fn point(answer: &Answer, axes: usize, row: usize) -> Option<[i64; 2]> {
    let bin = |way: usize| if let Key::Bin(bin) = answer.keys[way].keys[row] { Some(bin) } else { None };
    Some(if axes == 1 { [0, bin(0)?] } else { [bin(0)?, bin(1)?] })
}

/// Whether each row is peeled. All panes are peeled as one, so that they keep the same bins.
fn peeled_rows(answer: &Answer, axes: usize, keep: f64) -> Vec<bool> {
    let (reader, mut points, mut rows, mut places) =
        (Reader::new(answer), Vec::new(), Vec::new(), Vec::new());
    for row in (0..answer.rows).filter(|_| keep < 1.0) {
        places.push(point(answer, axes, row).map(|point| {
            if points.last() != Some(&point) {
                points.push(point);
                rows.push(0.0);
            }
            rows[points.len() - 1] += reader.rows(row);
            points.len() - 1
        }));
    }
    let peeled = peel(&points, &rows, keep).unwrap_or_default();
    let is_peeled = |row: usize| Some(*peeled.get((*places.get(row)?)?)?);
    (0..answer.rows).map(|row| is_peeled(row).unwrap_or(false)).collect()
}

/// The ordinary bins along each axis from the first of some rows to the last.
fn extent(answer: &Answer, axes: usize, is_shown: &dyn Fn(usize) -> bool) -> Option<Vec<[i64; 2]>> {
    let mut points = (0..answer.rows).filter(|row| is_shown(*row)).filter_map(|row| point(answer, axes, row));
    let first = points.next()?.map(|bin| [bin, bin + 1]);
    let widen = |[from, to]: [i64; 2], bin: i64| [from.min(bin), to.max(bin + 1)];
    Some(points.fold(first, |[a, b], point| [widen(a, point[0]), widen(b, point[1])])[2 - axes..].to_vec())
}

impl Condensed {
    /// Nothing, if there would be too many bins.
    pub(super) fn new(source: &Source, keep: f64, is_inverted: bool) -> Option<Self> {
        let (answer, reader, ways) = (&*source.chosen, Reader::new(&source.chosen), source.axes.len());
        let (mut peeled, mut axes) = (peeled_rows(answer, ways, keep), source.axes.clone());
        let is_kept = |row: usize| !peeled[row] && reader.rows(row) >= LEAST_ROWS;
        let kept = (keep < 1.0).then(|| extent(answer, ways, &is_kept)).flatten().unwrap_or_default();
        for ((axis, column), [from, to]) in axes.iter_mut().zip(&answer.keys).zip(kept) {
            // A row that stands apart along the other axis has no place past the ends of this one.
            for (is_peeled, key) in peeled.iter_mut().zip(&column.keys) {
                *is_peeled |= matches!(key, Key::Bin(bin) if !(from..to).contains(bin));
            }
            if !is_inverted {
                axis.crop([from, to]);
            }
        }
        let is_shown = |row: usize| peeled[row] == is_inverted && reader.rows(row) >= LEAST_ROWS;
        let mut names: Vec<&Key> = Vec::new();
        let split = source.all.as_deref().unwrap_or(answer).keys.get(ways);
        for key in split.iter().flat_map(|column| &column.keys) {
            if let Err(place) = names.binary_search(&key) {
                names.insert(place, key);
            }
        }
        let unshown = names.drain(MOST_PANES.min(names.len())..).count();
        let mut titles =
            Vec::from_iter(split.iter().flat_map(|it| names.iter().map(|key| describe_key(&it.grid, key))));
        titles.resize(titles.len().max(1), String::new());
        if axes.iter().fold(titles.len(), |cells, axis| cells.saturating_mul(axis.keys.len())) > MOST_CELLS {
            return None;
        }
        let rows = |of_peeled: bool| {
            (0..answer.rows).filter(|row| peeled[*row] || !of_peeled).map(|row| reader.rows(row)).sum()
        };
        let mut condensed = Self {
            axes,
            show: source.show.clone(),
            is_estimate: !answer.exact,
            panes: Vec::new(),
            totals: Vec::new(),
            unshown,
            rows: rows(false),
            peeled_rows: rows(true),
            is_inverted,
        };
        condensed.panes = condensed.lay(answer, &names, &titles, &is_shown);
        if let Some(all) = source.all.as_deref().filter(|_| !is_inverted) {
            condensed.totals = condensed.lay(all, &names, &titles, &|_| true);
        }
        Some(condensed)
    }

    /// How many slots there are along x and y.
    pub(super) fn size(&self) -> [usize; 2] {
        [0, 1].map(|way| self.axes.get(way).map_or(1, |axis| axis.keys.len()))
    }

    /// The ordinary slots along x and y.
    pub(super) fn runs(&self) -> [Range<usize>; 2] {
        [0, 1].map(|way| self.axes.get(way).map_or(0..1, |axis| axis.run.clone()))
    }

    fn lay(
        &self,
        answer: &Answer,
        names: &[&Key],
        titles: &[String],
        is_shown: &dyn Fn(usize) -> bool,
    ) -> Vec<Pane> {
        let (reader, ways, [width, height]) = (Reader::new(answer), self.axes.len(), self.size());
        let mut span = [0..0, 0..usize::from(ways == 1)];
        for (way, [from, to]) in extent(answer, ways, is_shown).unwrap_or_default().into_iter().enumerate() {
            let ([first, end], start) = (self.axes[way].bins().unwrap_or_default(), self.axes[way].run.start);
            let slot = |bin: i64| start + (bin.clamp(first, end) - first) as usize;
            span[way] = slot(from)..slot(to);
        }
        let filled = |value: f64| vec![value; width * height];
        let pane = |title: &String| Pane {
            title: title.clone(),
            rows: filled(0.0),
            weights: filled(0.0),
            variances: if self.show.is_mean() { filled(f64::NAN) } else { Vec::new() },
            series: vec![filled(f64::NAN); reader.series()],
            span: span.clone(),
        };
        let mut panes: Vec<Pane> = titles.iter().map(pane).collect();
        for row in (0..answer.rows).filter(|row| is_shown(*row)) {
            let slot = |way: usize| {
                self.axes.get(way).map_or(Some(0), |axis| axis.slot(&answer.keys[way].keys[row]))
            };
            let place = answer.keys.get(ways).map_or(Ok(0), |column| names.binary_search(&&column.keys[row]));
            let (Some(x), Some(y), Ok(place)) = (slot(0), slot(1), place) else { continue };
            let (summary, pane, cell) = (reader.read(row), &mut panes[place], y * width + x);
            (pane.rows[cell], pane.weights[cell]) = (summary.rows, summary.weight);
            pane.variances.get_mut(cell).into_iter().for_each(|variance| *variance = summary.variance);
            pane.series.iter_mut().zip(summary.series).for_each(|(series, value)| series[cell] = value);
        }
        panes
    }

    /// The standard error of each of a pane's own values, or none if it is not of counts or means.
    pub(super) fn errors(&self, pane: &Pane) -> Vec<f64> {
        match &self.show {
            _ if self.is_estimate => Vec::new(),
            show if show.is_count() => pane.rows.iter().map(|rows| rows.sqrt()).collect(),
            _ => pane
                .variances
                .iter()
                .zip(&pane.weights)
                .map(|(variance, rows)| (variance / rows).sqrt())
                .collect(),
        }
    }

    /// The slots of a pane's span, row by row.
    pub(super) fn cells(&self, pane: &Pane) -> impl Iterator<Item = Range<usize>> + use<> {
        let ([columns, rows], width) = (pane.span.clone(), self.size()[0]);
        rows.map(move |row| row * width + columns.start..row * width + columns.end)
    }

    /// One of a pane's series over its span, to be smoothed.
    pub(super) fn surface(&self, pane: &Pane, series: usize, with_errors: bool) -> Rc<Surface> {
        let gather = |all: &[f64]| {
            self.cells(pane).fold(Vec::new(), |mut some, cells| {
                some.extend_from_slice(&all[cells]);
                some
            })
        };
        let (mut values, mut weights) = (gather(&pane.series[series]), gather(&pane.weights));
        let is_total = self.show.is_total();
        for (value, weight) in values.iter_mut().zip(&mut weights) {
            *weight = if is_total {
                1.0
            } else if value.is_nan() {
                0.0
            } else {
                *weight
            };
            *value = if value.is_nan() { 0.0 } else { *value };
        }
        let variances = match &self.show {
            _ if !with_errors || self.is_estimate => Vec::new(),
            show if show.is_count() => values.clone(),
            show if show.is_mean() => variances_of_means(&gather(&pane.variances), &weights),
            _ => Vec::new(),
        };
        Rc::new(Surface { size: [pane.span[0].len(), pane.span[1].len()], values, weights, variances })
    }
}

/// A bin of one row has no variance of its own, and one of a few has a poor one. So each is lent one row's worth of
/// the variance within all bins. There are none, if no bin has two rows.
fn variances_of_means(variances: &[f64], rows: &[f64]) -> Vec<f64> {
    let squares =
        |(variance, rows): (&f64, &f64)| if variance.is_nan() { 0.0 } else { variance * (rows - 1.0) };
    let freedom: f64 = variances
        .iter()
        .zip(rows)
        .filter(|(variance, _)| !variance.is_nan())
        .map(|(_, rows)| rows - 1.0)
        .sum();
    let pooled = variances.iter().zip(rows).map(squares).sum::<f64>() / freedom;
    variances
        .iter()
        .zip(rows)
        .filter(|_| freedom > 0.0)
        .map(|bin| (squares(bin) + pooled) / (bin.1 * bin.1))
        .collect()
}
