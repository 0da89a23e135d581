//! How far the kernel reaches: the same at every bin, or differently in each piece of a surface.

/// In bins, along x and y. It is at least 1, which smooths nothing.
#[derive(Clone, Debug, PartialEq)]
pub struct Bandwidth {
    /// How many equal pieces each axis is cut into.
    pub(super) pieces: [usize; 2],
    /// For each piece, row by row.
    pub(super) widths: Vec<[f64; 2]>,
}

impl Bandwidth {
    pub fn fixed(widths: [f64; 2]) -> Self {
        Self { pieces: [1, 1], widths: vec![widths] }
    }

    /// The one bandwidth, unless it varies.
    pub fn as_fixed(&self) -> Option<[f64; 2]> {
        if let [widths] = self.widths[..] { Some(widths) } else { None }
    }

    pub fn narrowest(&self) -> [f64; 2] {
        [0, 1].map(|way| self.widths.iter().fold(f64::MAX, |least, widths| widths[way].min(least)))
    }

    pub fn widest(&self) -> [f64; 2] {
        [0, 1].map(|way| self.widths.iter().fold(1.0, |most, widths| widths[way].max(most)))
    }

    /// At a column and a row of a surface. A moving average as long as a piece evens out the steps between pieces,
    /// and that comes to a straight line from each one's middle to the next.
    pub fn at(&self, bin: [usize; 2], size: [usize; 2]) -> [f64; 2] {
        if let Some(widths) = self.as_fixed() {
            return widths;
        }
        let [(left, right, across), (top, bottom, down)] = [0, 1].map(|way| {
            let last = self.pieces[way] - 1;
            let place = (bin[way] as f64 + 0.5) * self.pieces[way] as f64 / size[way] as f64 - 0.5;
            let place = place.clamp(0.0, last as f64);
            (place as usize, last.min(place as usize + 1), place - place.floor())
        });
        let mix = |from: f64, to: f64, share: f64| from + share * (to - from);
        [0, 1].map(|way| {
            let width = |column: usize, row: usize| self.widths[row * self.pieces[0] + column][way];
            let along = |row: usize| mix(width(left, row), width(right, row), across);
            mix(along(top), along(bottom), down)
        })
    }
}
