//! The numbers that a view draws: its panes after smoothing, which is done a step at a time.

use std::rc::Rc;

use pocketcube_stats::{Bandwidth, Fit, Method, Smoothed};

use super::condensed::{Condensed, Pane};
use super::show::{QUANTILES, Show};
use crate::format;

/// Half of a 90% interval, in standard errors.
const Z_90: f64 = 1.645;

/// What is drawn of a pane, for each of its slots.
pub(super) struct Fitted {
    pub(super) series: Vec<Vec<f64>>,
    /// The values' standard errors, or none.
    pub(super) errors: Vec<f64>,
}

pub(super) struct Picture {
    pub(super) data: Rc<Condensed>,
    /// The bandwidth is in bins.
    pub(super) smoother: Option<(Method, Bandwidth)>,
    /// For each pane, and then for each of all rows.
    pub(super) fits: Vec<Fitted>,
}

/// A picture in the making.
pub(super) struct Draft {
    picture: Picture,
    with_errors: bool,
    /// The pane and the series that are next, or under way.
    next: [usize; 2],
    fit: Option<Fit>,
}

pub(super) enum Outcome {
    Busy(Box<Draft>),
    Done(Picture),
    /// The smoother would take too long.
    Refused,
}

impl Draft {
    pub(super) fn new(
        data: Rc<Condensed>,
        smoother: Option<(Method, Bandwidth)>,
        with_errors: bool,
    ) -> Box<Self> {
        let raw = |pane: &Pane| Fitted {
            series: pane.series.clone(),
            errors: if with_errors { data.errors(pane) } else { Vec::new() },
        };
        let fits = data.panes.iter().chain(&data.totals).map(raw).collect();
        Box::new(Self { picture: Picture { data, smoother, fits }, with_errors, next: [0; 2], fit: None })
    }

    pub(super) fn advance(mut self: Box<Self>) -> Outcome {
        let (data, [place, series]) = (Rc::clone(&self.picture.data), self.next);
        let (Some((method, bandwidth)), Some(pane)) =
            (&self.picture.smoother, data.panes.iter().chain(&data.totals).nth(place))
        else {
            return Outcome::Done(self.finish());
        };
        let with_errors = self.with_errors && series == 0 && place < data.panes.len();
        let start = || Fit::new(data.surface(pane, series, with_errors), *method, bandwidth);
        let Some(mut fit) = self.fit.take().or_else(start) else { return Outcome::Refused };
        match fit.advance() {
            None => self.fit = Some(fit),
            Some(smoothed) => {
                self.picture.fits[place].take(&data, pane, series, &smoothed);
                // Only the values of all rows are drawn, and none of their bands.
                let is_last = series + 1 == pane.series.len() || place >= data.panes.len();
                self.next = if is_last { [place + 1, 0] } else { [place, series + 1] };
            }
        }
        Outcome::Busy(self)
    }

    fn finish(mut self) -> Picture {
        for Fitted { series, errors } in &mut self.picture.fits {
            if let (true, [_, low, high]) = (self.picture.data.is_estimate && self.with_errors, &series[..]) {
                *errors = low.iter().zip(high).map(|(low, high)| (high - low).abs() / (2.0 * Z_90)).collect();
            }
        }
        self.picture
    }
}

impl Fitted {
    /// Puts a smoothed series in the place of the raw one. In a surface, an empty bin gets a value only if it has
    /// rows to both sides along an axis, so that the picture ends where the data does.
    fn take(&mut self, data: &Condensed, pane: &Pane, series: usize, smoothed: &Smoothed) {
        let [width, height] = [pane.span[0].len(), pane.span[1].len()];
        let mut columns = vec![[usize::MAX, 0]; width];
        for (row, cells) in data.cells(pane).enumerate() {
            for (ends, _) in columns.iter_mut().zip(&pane.rows[cells]).filter(|(_, rows)| **rows > 0.0) {
                *ends = [ends[0].min(row), row];
            }
        }
        let is_signed = !data.show.is_count() && !matches!(data.show, Show::Spread(_));
        let is_whole = data.axes.len() == 1 && data.show.is_total();
        if series == 0 && smoothed.errors.is_empty() {
            self.errors.clear();
        }
        for (row, cells) in data.cells(pane).enumerate().take(height) {
            let has_rows = |rows: &f64| *rows > 0.0;
            let first = pane.rows[cells.clone()].iter().position(has_rows).unwrap_or(width);
            let last = pane.rows[cells.clone()].iter().rposition(has_rows).unwrap_or(0);
            let (values, given) =
                (&mut self.series[series][cells.clone()], &smoothed.values[row * width..][..width]);
            for (column, ((value, given), [top, bottom])) in
                values.iter_mut().zip(given).zip(&columns).enumerate()
            {
                let is_inside = first <= column && column <= last || *top <= row && row <= *bottom;
                *value = if !is_inside && !is_whole {
                    f64::NAN
                } else if *given < 0.0 && !is_signed {
                    0.0
                } else {
                    *given
                };
            }
            if !smoothed.errors.is_empty() {
                self.errors[cells].copy_from_slice(&smoothed.errors[row * width..][..width]);
            }
        }
    }
}

impl Picture {
    /// The panes of the selection, each with what is drawn of it.
    pub(super) fn panes(&self) -> impl Iterator<Item = (&Pane, &Fitted)> {
        self.data.panes.iter().zip(&self.fits)
    }

    /// What an axis or a legend calls the values.
    pub(super) fn title(&self) -> String {
        let how = [(self.data.is_estimate, ", estimated"), (self.smoother.is_some(), ", smoothed")];
        how.into_iter().filter(|(is, _)| *is).fold(self.data.show.title(), |title, (_, word)| title + word)
    }

    /// A slot's numbers, each after its heading.
    pub(super) fn figures(&self, place: usize, cell: usize) -> Vec<[String; 2]> {
        let (data, pane, fitted) = (&self.data, &self.data.panes[place], &self.fits[place]);
        let is_median = matches!(data.show, Show::Median(_));
        let rough = |value: f64| {
            if value.is_nan() { format::number(value) } else { ["≈", &format::rough(value)].concat() }
        };
        let own =
            |value: f64| if data.is_estimate || is_median { rough(value) } else { format::number(value) };
        let rows = if data.is_estimate {
            ["Rows, estimated".to_owned(), rough(pane.rows[cell].round())]
        } else {
            ["Rows".to_owned(), format::number(pane.rows[cell])]
        };
        let mut figures = vec![rows];
        figures.extend((!data.show.is_count()).then(|| [data.show.title(), own(pane.series[0][cell])]));
        if self.smoother.is_some() {
            let (width, value) = (data.size()[0], fitted.series[0][cell]);
            let is_smoothed =
                pane.span[0].contains(&(cell % width)) && pane.span[1].contains(&(cell / width));
            let spelled = if data.is_estimate || is_median { rough(value) } else { format::short(value, 4) };
            figures.push([
                "Smoothed".to_owned(),
                if is_smoothed { spelled } else { format::UNDEFINED.to_owned() },
            ]);
        }
        for (band, ends) in fitted.series[1..].as_chunks::<2>().0.iter().enumerate() {
            let [low, high] = [0, 1].map(|end| format::percent(QUANTILES[2 * band + end], 1.0));
            let heading = if data.is_estimate { "90% interval".to_owned() } else { [low, high].join(" to ") };
            figures.push([heading, [0, 1].map(|end| rough(ends[end][cell])).join(" to ")]);
        }
        let error = fitted.errors.get(cell).filter(|_| !data.is_estimate);
        figures.extend(error.map(|error| ["Standard error".to_owned(), format::rough(*error)]));
        figures
    }
}
