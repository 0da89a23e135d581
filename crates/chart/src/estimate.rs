//! How the learned model's numbers are drawn, so that none is taken for an exact one.

use crate::colour::{Colour, fade};
use crate::scale::Linear;
use crate::scene::{Extent, Scene};

/// A mark that is thinner than this has no room for an outline, or for a whisker's caps.
pub(crate) const THIN_PX: f64 = 5.0;

impl Scene {
    /// A solid bar, or for an estimate a hollow one.
    pub(crate) fn bar(&mut self, x: Extent, y: Extent, colour: Colour, is_estimate: bool) {
        if !is_estimate {
            return self.rect(x, y, colour);
        }
        let [x, y] = [x, y].map(|[a, b]| [a.min(b), a.max(b)]);
        let is_thin = (x[1] - x[0]).min(y[1] - y[0]) < THIN_PX / 2.0;
        self.rect(x, y, fade(colour, if is_thin { 0.55 } else { 0.25 }));
        if !is_thin {
            self.outline(x, y, 1.0, colour);
        }
    }

    /// An interval that runs along x (`way` 0) or y (1), on a mark that lies `across` it. Those of thin marks join
    /// into a band. An end that is off the scale has no cap.
    pub(crate) fn whisker(
        &mut self,
        way: usize,
        scale: &Linear,
        ends: Extent,
        across: Extent,
        colour: Colour,
    ) {
        let mut rect = |along, across, colour| {
            if way == 0 { self.rect(along, across, colour) } else { self.rect(across, along, colour) }
        };
        let along = ends.map(|end| scale.within(end));
        let (middle, width) = ((across[0] + across[1]) / 2.0, (across[1] - across[0]).abs());
        if width < THIN_PX {
            return rect(along, across, fade(colour, 0.3));
        }
        let half = (width / 4.0).min(3.0) + 0.5;
        rect(along, [middle - 0.5, middle + 0.5], colour);
        for (end, _) in along.into_iter().zip(ends).filter(|(at, end)| *at == scale.at(*end)) {
            rect([end - 0.5, end + 0.5], [middle - half, middle + half], colour);
        }
    }
}
