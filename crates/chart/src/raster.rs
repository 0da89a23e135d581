//! Marks that are too many for a backend to draw one by one, or that must be clipped. They become one image.

use crate::colour::{CLEAR, Colour};
use crate::scene::{Bitmap, Cells, Extent, Point, snap};

/// The distance between the stripes of hatching.
const HATCH_PX: f64 = 4.0;

/// How a mark is filled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ink {
    Solid(Colour),
    /// Diagonal stripes, which no value's colour can be taken for.
    Hatched(Colour),
}

pub(crate) enum Mark {
    Square(Extent, Extent, Ink),
    Dot {
        at: Point,
        radius_px: f64,
        ink: Ink,
        rim: Colour,
    },
    /// A hairline.
    Line(Vec<Point>, Colour),
    /// A piece of one.
    Segment([Point; 2], Colour),
    Cells(Cells),
    /// Pale stripes through all that is behind it, which mark it as estimated. They cross those of hatching.
    Veil,
}

/// Marks from the back to the front, cut off at the edges of an area. Squares and dots hide what is under them,
/// and so does the whole.
pub(crate) struct Raster {
    pub(crate) area: [Extent; 2],
    pub(crate) marks: Vec<Mark>,
}

/// The part of a segment that lies in `0..=size`, by Liang and Barsky's method.
pub(crate) fn clip([from, to]: [Point; 2], size: Point) -> Option<[Point; 2]> {
    let [mut enter, mut leave] = [0.0_f64, 1.0];
    for way in 0..2 {
        let run = to[way] - from[way];
        if run != 0.0 {
            let [a, b] = [-from[way] / run, (size[way] - from[way]) / run];
            [enter, leave] = [enter.max(a.min(b)), leave.min(a.max(b))];
        } else if from[way] < 0.0 || from[way] > size[way] {
            return None;
        }
    }
    let at = |share: f64| [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])];
    (enter <= leave).then(|| [at(enter), at(leave)])
}

struct Sheet {
    /// The device pixel at the top left.
    origin: [i32; 2],
    size: [usize; 2],
    ratio: f64,
    /// Of hatching, in device pixels.
    period: usize,
    pixels: Vec<Colour>,
}

impl Sheet {
    fn place(&self, [x, y]: Point) -> Point {
        [x * self.ratio - f64::from(self.origin[0]), y * self.ratio - f64::from(self.origin[1])]
    }

    /// The sheet's columns or rows under an extent in CSS pixels.
    fn span(&self, extent: Extent, way: usize) -> [usize; 2] {
        let [low, high] = snap(extent, self.ratio);
        let within = |edge: i32| (edge.saturating_sub(self.origin[way]).max(0) as usize).min(self.size[way]);
        [within(low), within(high)]
    }

    fn colour(&self, ink: Ink, x: usize, y: usize) -> Colour {
        match ink {
            Ink::Hatched(_) if (x + y) % self.period >= (self.period / 4).max(1) => CLEAR,
            Ink::Solid(colour) | Ink::Hatched(colour) => colour,
        }
    }

    /// Gives the share `cover` of a pixel a new colour.
    fn mix(&mut self, x: usize, y: usize, colour: Colour, cover: f64) {
        if x >= self.size[0] || y >= self.size[1] || cover <= 0.0 {
            return;
        }
        let pixel = &mut self.pixels[y * self.size[0] + x];
        if cover >= 1.0 {
            *pixel = colour;
            return;
        }
        let (old, new) = (f64::from(pixel[3]) * (1.0 - cover), f64::from(colour[3]) * cover);
        // Whole numbers are several times quicker here than floats that must be held within a byte.
        let share = (256.0 * new / (old + new) + 0.5) as u32;
        let blend =
            |from: u8, to: u8| ((u32::from(from) * (256 - share) + u32::from(to) * share + 128) >> 8) as u8;
        [pixel[0], pixel[1], pixel[2]] =
            [blend(pixel[0], colour[0]), blend(pixel[1], colour[1]), blend(pixel[2], colour[2])];
        pixel[3] = (old + new + 0.5) as u8;
    }

    /// As [`Self::mix`], but a border that two shapes share gets no darker for being drawn twice.
    fn stroke(&mut self, x: usize, y: usize, [red, green, blue, _]: Colour, cover: f64) {
        let is_inside = x < self.size[0] && y < self.size[1];
        match is_inside.then(|| &mut self.pixels[y * self.size[0] + x]) {
            Some(pixel) if pixel[..3] == [red, green, blue] => {
                pixel[3] = pixel[3].max((cover * 255.0 + 0.5) as u8)
            }
            _ => self.mix(x, y, [red, green, blue, 255], cover),
        }
    }

    fn square(&mut self, x: Extent, y: Extent, ink: Ink) {
        let ([left, right], [top, bottom], width) = (self.span(x, 0), self.span(y, 1), self.size[0]);
        for row in top..bottom {
            if let Ink::Solid(colour) = ink {
                self.pixels[row * width + left..row * width + right].fill(colour);
            } else {
                for column in left..right {
                    self.pixels[row * width + column] = self.colour(ink, column, row);
                }
            }
        }
    }

    fn paste(&mut self, Bitmap { left, top, width, pixels }: &Bitmap) {
        let [left, top] = [left - self.origin[0], top - self.origin[1]];
        let (start, skipped) = (left.max(0) as usize, (-left).max(0) as usize);
        let rows = self.pixels.chunks_mut(self.size[0]).skip(top.max(0) as usize);
        for (to, from) in rows.zip(pixels.chunks(*width as usize).skip((-top).max(0) as usize)) {
            if let (Some(to), Some(from)) = (to.get_mut(start..), from.get(skipped..)) {
                let len = to.len().min(from.len());
                to[..len].copy_from_slice(&from[..len]);
            }
        }
    }

    fn veil(&mut self) {
        let period = self.period * 3 / 2;
        for (y, row) in self.pixels.chunks_mut(self.size[0]).enumerate() {
            for stripe in y..y + (period / 4).max(1) {
                row.iter_mut().skip(stripe % period).step_by(period).for_each(|pixel| pixel[3] /= 3);
            }
        }
    }

    fn dot(&mut self, at: Point, radius_px: f64, ink: Ink, rim: Colour) {
        let [[left, right], [top, bottom]] =
            [0, 1].map(|way| self.span([at[way] - radius_px - 1.0, at[way] + radius_px + 1.0], way));
        let (centre, radius) = (self.place(at), radius_px * self.ratio);
        for y in top..bottom {
            for x in left..right {
                let [dx, dy] = [x as f64 + 0.5 - centre[0], y as f64 + 0.5 - centre[1]];
                let depth = radius + 0.5 - (dx * dx + dy * dy).sqrt();
                self.mix(x, y, rim, depth);
                self.mix(x, y, self.colour(ink, x, y), depth - 0.8 * self.ratio);
            }
        }
    }

    /// Shares each step along the longer direction between the two nearest pixels, after Xiaolin Wu.
    fn segment(&mut self, ends: [Point; 2], colour: Colour) {
        let Some([a, b]) = clip(ends, [self.size[0] as f64, self.size[1] as f64]) else { return };
        let along = usize::from((b[1] - a[1]).abs() > (b[0] - a[0]).abs());
        let [from, to] = if a[along] < b[along] { [a, b] } else { [b, a] };
        let slope = (to[1 - along] - from[1 - along]) / (to[along] - from[along]);
        let opacity = (f64::from(colour[3]) / 255.0 * self.ratio.sqrt()).min(1.0);
        for step in (from[along] + 0.5) as usize..(to[along] + 0.5) as usize {
            let across = from[1 - along] + slope * (step as f64 + 0.5 - from[along]) + 0.5;
            let (near, share) = (across as usize, across - across.floor());
            for (side, cover) in [(near, share), (near.wrapping_sub(1), 1.0 - share)] {
                let (x, y) = if along == 0 { (step, side) } else { (side, step) };
                self.stroke(x, y, colour, cover * opacity);
            }
        }
    }
}

impl Raster {
    pub(crate) fn bitmap(&self, ratio: f64) -> Bitmap {
        let [[left, right], [top, bottom]] = self.area.map(|extent| snap(extent, ratio));
        let size = [(right - left) as usize, (bottom - top) as usize];
        let period = ((HATCH_PX * ratio + 0.5) as usize).max(2);
        let mut sheet =
            Sheet { origin: [left, top], size, ratio, period, pixels: vec![CLEAR; size[0] * size[1]] };
        for mark in &self.marks {
            match *mark {
                Mark::Square(x, y, ink) => sheet.square(x, y, ink),
                Mark::Dot { at, radius_px, ink, rim } => sheet.dot(at, radius_px, ink, rim),
                Mark::Segment(ends, colour) => sheet.segment(ends.map(|end| sheet.place(end)), colour),
                Mark::Cells(ref cells) => cells.bitmap(ratio).iter().for_each(|bitmap| sheet.paste(bitmap)),
                Mark::Veil => sheet.veil(),
                Mark::Line(ref points, colour) => {
                    for pair in points.windows(2) {
                        sheet.segment([sheet.place(pair[0]), sheet.place(pair[1])], colour);
                    }
                }
            }
        }
        Bitmap { left, top, width: size[0] as u32, pixels: sheet.pixels }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RED: Colour = [255, 0, 0, 255];

    /// A picture of 6 by 4 pixels, with `#` where it is more than half covered.
    fn picture(mark: Mark) -> Vec<String> {
        let bitmap = Raster { area: [[10.0, 16.0], [20.0, 24.0]], marks: vec![mark] }.bitmap(1.0);
        let line = |row: &[Colour]| row.iter().map(|pixel| if pixel[3] > 127 { '#' } else { '.' }).collect();
        bitmap.pixels.chunks(6).map(line).collect()
    }

    #[test]
    fn a_line_that_leaves_the_area_keeps_its_direction() {
        let through = Mark::Line(vec![[11.0 - 1e9, 20.0 - 1e9], [11.0 + 1e9, 20.0 + 1e9]], RED);
        assert_eq!(picture(through), [".#....", "..#...", "...#..", "....#."]);
        let around = Mark::Line(vec![[0.0, 0.0], [99.0, 0.0], [99.0, 99.0], [0.0, 25.0], [0.0, 0.0]], RED);
        assert_eq!(picture(around), ["......"; 4]);
    }

    #[test]
    fn squares_and_dots_are_cut_at_the_edge() {
        let square = Mark::Square([-1e12, 12.0], [22.0, 1e12], Ink::Solid(RED));
        assert_eq!(picture(square), ["......", "......", "##....", "##...."]);
        let dot = Mark::Dot { at: [16.0, 20.0], radius_px: 2.0, ink: Ink::Solid(RED), rim: RED };
        assert_eq!(picture(dot), ["....##", ".....#", "......", "......"]);
    }

    #[test]
    fn hatching_is_striped() {
        let square = Mark::Square([10.0, 16.0], [20.0, 24.0], Ink::Hatched(RED));
        assert_eq!(picture(square), ["#...#.", "...#..", "..#...", ".#...#"]);
    }
}
