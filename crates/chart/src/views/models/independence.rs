//! Where two dimensions depart from independence: each cell's count against the one that its margins expect.

use pocketcube_cube::{Answer, Grid, Key, TimePart};

use super::Table;
use super::groups::x_band;
use super::sketch::{Sketch, tooltip};
use crate::axis::Axis;
use crate::band::Band;
use crate::colour::{CLEAR, ColourScale};
use crate::format;
use crate::layer::Tally;
use crate::modulus::Modulus;
use crate::scene::{Align, Cells, Shape};

const COLUMNS: [&str; 3] = ["Rows", "Expected", "Pearson residual"];

pub(super) struct Contingency {
    axes: [Axis; 2],
    /// Row by row.
    counts: Vec<f64>,
    /// For each axis, the rows of each slot, with those in categories of the other that are not shown.
    margins: [Vec<f64>; 2],
    rows: f64,
}

impl Contingency {
    /// From the counts of the two axes' bins.
    pub(super) fn new(axes: [Axis; 2], answer: &Answer) -> Self {
        let mut margins = axes.each_ref().map(|axis| vec![0.0; axis.keys.len()]);
        let (mut counts, mut rows) = (vec![0.0; margins[0].len() * margins[1].len()], 0.0);
        for row in
            (0..answer.rows).filter(|row| answer.keys.iter().all(|column| column.keys[*row] != Key::Missing))
        {
            let (count, slots) = (
                Tally::read(answer, row).rows,
                [0, 1].map(|way| axes[way].slot(&answer.keys[way].keys[row])),
            );
            rows += count;
            for (margin, slot) in margins.iter_mut().zip(slots) {
                slot.into_iter().for_each(|slot| margin[slot] += count);
            }
            if let [Some(x), Some(y)] = slots {
                counts[y * margins[0].len() + x] = count;
            }
        }
        Self { axes, counts, margins, rows }
    }

    fn slots(&self, cell: usize) -> [usize; 2] {
        [cell % self.margins[0].len(), cell / self.margins[0].len()]
    }

    /// As [`COLUMNS`] names them. The residual is NaN where no rows are expected.
    fn numbers(&self, cell: usize) -> [f64; 3] {
        let ([x, y], count) = (self.slots(cell), self.counts[cell]);
        let expected = self.margins[0][x] * self.margins[1][y] / self.rows;
        [count, expected, (count - expected) / expected.sqrt()]
    }

    fn filled(&self) -> impl Iterator<Item = usize> {
        (0..self.counts.len()).filter(|cell| self.numbers(*cell)[1] > 0.0)
    }

    fn row(&self, cell: usize) -> Vec<String> {
        let [x, y] = self.slots(cell);
        let name = format!("{} × {}", self.axes[0].describe(x), self.axes[1].describe(y));
        [&[name], &self.numbers(cell).map(format::number)[..]].concat()
    }

    pub(super) fn table(&self) -> Table {
        let names = format!("{} × {}", self.axes[0].name, self.axes[1].name);
        Table::new("Counts", &names, &COLUMNS, self.filled().map(|cell| self.row(cell)).collect())
    }

    pub(super) fn draw(&self, sketch: &mut Sketch) {
        let ([[_, right], [_, bottom]], frame, [x, y]) = (sketch.whole(), sketch.frame, &self.axes);
        let residuals: Vec<f64> = self.filled().map(|cell| self.numbers(cell)[2]).collect();
        let Some(scale) = ColourScale::new(&residuals, 0.01, Modulus::EVEN, frame.theme) else { return };
        let scale = scale.about_zero(frame.theme);
        let ([[left, _], [top, foot]], across) = x_band(sketch, [[24.0, right], [24.0, bottom]], x);
        let rises = matches!(y.grid, Grid::Number(_) | Grid::Time(_) | Grid::Part(TimePart::Hour));
        let down = Band::new(y, if rises { [foot, top] } else { [top, foot] }, 1);
        let [columns, rows] =
            [&across, &down].map(|band| (0..band.slots.len()).map(|slot| band.mark(slot, 0.0)).collect());
        let mut colours = vec![CLEAR; self.counts.len()];
        self.filled().zip(residuals).for_each(|(cell, residual)| colours[cell] = scale.colour(residual));
        sketch.scene.shapes.push(Shape::Cells(Cells { columns, rows, colours }));
        down.draw(&mut sketch.scene, frame, y, left, Some(left - 8.0));
        sketch.title([[0.0, right], [28.0, bottom]], &y.title());
        let start = right - 16.0 - (right * 0.4).min(220.0);
        scale.legend(&mut sketch.scene, frame, [start, right - 16.0], 4.0);
        sketch.note("Pearson residual", [start - 18.0, 8.0], Align::Right);
        for cell in self.filled() {
            let [column, row] = self.slots(cell);
            let [a, b] = down.slots[row];
            sketch.mark([across.slots[column], [a.min(b), a.max(b)]], &|| tooltip(&COLUMNS, self.row(cell)));
        }
    }
}
