//! The theme's colours, and scales from numbers to colours with their legends.

use crate::format;
use crate::modulus::Modulus;
use crate::scale::{Linear, ticks};
use crate::scene::{Align, Cells, Extent, Frame, SMALL_PX, Scene, Shape};

/// Red, green, blue and opacity.
pub type Colour = [u8; 4];

pub(crate) const CLEAR: Colour = [0; 4];

pub(crate) const fn rgb(hex: u32) -> Colour {
    (hex << 8 | 0xff).to_be_bytes()
}

pub(crate) fn fade([red, green, blue, alpha]: Colour, opacity: f64) -> Colour {
    [red, green, blue, (f64::from(alpha) * opacity) as u8]
}

/// Black or white, whichever shows better on a colour.
pub(crate) fn ink_on(colour: Colour) -> Colour {
    let [red, green, blue, _] = colour.map(u32::from);
    if 3 * red + 6 * green + blue > 1350 { rgb(0x000000) } else { rgb(0xffffff) }
}

/// The colours that views draw with.
#[derive(Clone, Copy, PartialEq)]
pub struct Theme {
    /// Names and the keyboard's cursor.
    pub text: Colour,
    /// Ticks' labels and notes.
    pub muted: Colour,
    pub grid: Colour,
    /// The marks of all rows, behind those of the selection.
    pub total: Colour,
    /// The marks of the selection.
    pub accent: Colour,
    /// What the learned model adds to a picture: its predictions, and the brush in a latent view.
    pub model: Colour,
}

impl Theme {
    /// For a white background.
    pub const LIGHT: Self = Self {
        text: rgb(0x1b2028),
        muted: rgb(0x616b79),
        grid: rgb(0xeceef2),
        total: rgb(0xd5d9e0),
        accent: rgb(0x3a6fd8),
        model: rgb(0xd9600a),
    };

    fn is_dark(&self) -> bool {
        self.text[1] > 128
    }
}

// Each ramp runs evenly in lightness away from the background, and is safe for colour blindness. They follow
// Cynthia Brewer's YlGnBu and RdBu on white, and van der Walt and Smith's viridis on black.
const RISING: [&[u32]; 2] = [
    &[0xd3eba6, 0x7fcdbb, 0x41b6c4, 0x1d91c0, 0x225ea8, 0x253494, 0x081d58],
    &[0x3b2160, 0x443983, 0x31688e, 0x21918c, 0x35b779, 0x90d743, 0xfde725],
];
const DIVERGING: [&[u32]; 2] = [
    &[0x2166ac, 0x4393c3, 0x92c5de, 0xf3efec, 0xf4a582, 0xd6604d, 0xb2182b],
    &[0xa5d5ff, 0x579fdc, 0x3c6c9b, 0x4a4a52, 0x9a523b, 0xdc7c4b, 0xffc98f],
];
/// Red, green and blue. They start short of black, which would pass for an empty cell on a dark page.
const CHANNELS: [&[u32]; 3] = [&[0x303030, 0xff3030], &[0x303030, 0x30f030], &[0x303030, 0x3030ff]];

/// A rising scale, or one that diverges from zero if the values have both signs.
pub(crate) struct ColourScale {
    domain: Extent,
    /// The least and the most of the values, which may lie past the domain.
    extremes: Extent,
    spread: Modulus,
    to_ramp: Linear,
    ramp: &'static [u32],
}

impl ColourScale {
    /// Covers the values but for the share `trim` at each end, so that a few wild ones do not wash out the rest.
    pub(crate) fn new(values: &[f64], trim: f64, spread: Modulus, theme: &Theme) -> Option<Self> {
        let order = crate::scale::order(values.len(), &|a, b| values[a].total_cmp(&values[b]));
        let ends = |skip: usize| Some([values[*order.get(skip)?], values[order[order.len() - 1 - skip]]]);
        let ([least, most], [low, high]) = (ends(0)?, ends((values.len() as f64 * trim) as usize)?);
        let diverges = low < 0.0 && high > 0.0;
        let reach = high.max(-low);
        let covered = if diverges { [-reach, reach] } else { [low, high] };
        Some(Self {
            domain: [low, high],
            extremes: [least, most],
            spread,
            to_ramp: Linear { domain: covered.map(|end| spread.apply(end)), range: [0.0, 1.0] },
            ramp: if diverges { DIVERGING } else { RISING }[usize::from(theme.is_dark())],
        })
    }

    /// Makes it diverge from zero, and reach as far to either side, whatever the signs of its values.
    pub(crate) fn about_zero(self, theme: &Theme) -> Self {
        let reach = self.domain[1].max(-self.domain[0]);
        let reach = if reach > 0.0 { reach } else { 1.0 };
        Self { ramp: DIVERGING[usize::from(theme.is_dark())], ..self.over([-reach, reach]) }
    }

    /// Makes it run from dark to the full red, green or blue.
    pub(crate) fn in_channel(self, channel: usize) -> Self {
        Self { ramp: CHANNELS[channel], ..self }
    }

    /// Tells a scale that was set by some values of the least and the most of all.
    pub(crate) fn among(self, extremes: Extent) -> Self {
        Self { extremes, ..self }
    }

    /// Widens it to a domain.
    pub(crate) fn over(self, domain: Extent) -> Self {
        let to_ramp = Linear { domain: domain.map(|end| self.spread.apply(end)), ..self.to_ramp };
        Self { domain, to_ramp, ..self }
    }

    pub(crate) fn end(&self) -> f64 {
        self.domain[1]
    }

    pub(crate) fn colour(&self, value: f64) -> Colour {
        self.blend(self.spread.apply(value.max(self.domain[0]).min(self.domain[1])))
    }

    /// So many colours, evenly from one end of the transformed domain to the other.
    pub(crate) fn shades(&self, count: usize) -> Vec<Colour> {
        let scale = Linear {
            domain: [0.0, (count - 1) as f64],
            range: self.domain.map(|end| self.spread.apply(end)),
        };
        (0..count).map(|step| self.blend(scale.at(step as f64))).collect()
    }

    /// Whether there are values past each end of the domain.
    fn clipped(&self) -> [bool; 2] {
        [self.extremes[0] < self.domain[0], self.extremes[1] > self.domain[1]]
    }

    fn blend(&self, spread: f64) -> Colour {
        let along = self.to_ramp.at(spread).clamp(0.0, 1.0) * (self.ramp.len() - 1) as f64;
        let stop = (along as usize).min(self.ramp.len() - 2);
        let (from, to, share) = (rgb(self.ramp[stop]), rgb(self.ramp[stop + 1]), along - stop as f64);
        let mix = |i: usize| (f64::from(from[i]) * (1.0 - share) + f64::from(to[i]) * share + 0.5) as u8;
        [mix(0), mix(1), mix(2), 255]
    }

    /// Draws the ramp across `x` from `top` down, with its ticks under it.
    pub(crate) fn legend(&self, scene: &mut Scene, frame: &Frame, x: Extent, top: f64) {
        self.legend_with(scene, frame, x, top, &self.ticks());
    }

    pub(crate) fn legend_with(&self, scene: &mut Scene, frame: &Frame, x: Extent, top: f64, values: &[f64]) {
        self.legend_of(
            scene,
            frame,
            x,
            top,
            &Vec::from_iter(values.iter().copied().zip(format::tick_labels(values))),
        );
    }

    pub(crate) fn legend_of(
        &self,
        scene: &mut Scene,
        frame: &Frame,
        x: Extent,
        top: f64,
        ticks: &[(f64, String)],
    ) {
        const STEPS: u32 = 96;
        let scale = Linear { domain: self.domain.map(|end| self.spread.apply(end)), range: x };
        let part = |range, step: u32| Linear { domain: [0.0, STEPS.into()], range }.at(step.into());
        scene.shapes.push(Shape::Cells(Cells {
            columns: (0..STEPS).map(|step| [part(x, step), part(x, step + 1)]).collect(),
            rows: vec![[top, top + 8.0]],
            colours: (0..STEPS).map(|step| self.blend(part(scale.domain, step))).collect(),
        }));
        for (side, mark, gap, align) in [(0, "≤", -4.0, Align::Right), (1, "≥", 4.0, Align::Left)] {
            if self.clipped()[side] {
                scene.label(mark, [x[side] + gap, top + 4.0], align, frame.theme.muted);
            }
        }
        let mut taken = f64::MIN;
        for (value, text) in ticks {
            let (at, half) = (scale.at(self.spread.apply(*value)), (frame.measure)(text, SMALL_PX) / 2.0);
            if at - half > taken {
                scene.rect([at - 0.5, at + 0.5], [top + 8.0, top + 11.0], frame.theme.muted);
                scene.label(text, [at, top + 19.0], Align::Centre, frame.theme.muted);
                taken = at + half + 6.0;
            }
        }
    }

    fn ticks(&self) -> Vec<f64> {
        let [low, high] = self.domain;
        let powers = (-21..=21_i32).map(|n| f64::from(n.signum()) * 10_f64.powi(n.abs() - 1));
        let powers: Vec<f64> = powers.filter(|power| (low..=high).contains(power)).collect();
        if self.spread == Modulus::LOG && powers.len() > 1 { powers } else { ticks(self.domain, 4.0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scale(values: &[f64], trim: f64) -> ColourScale {
        ColourScale::new(values, trim, Modulus::EVEN, &Theme::LIGHT).unwrap()
    }

    #[test]
    fn signed_values_diverge_evenly_from_zero() {
        let scale = scale(&[-1.0, 3.0], 0.0);
        assert_eq!(
            [-1.0, 0.0, 3.0].map(|value| scale.colour(value)),
            [0x92c5de, 0xf3efec, 0xb2182b].map(rgb)
        );
    }

    #[test]
    fn a_scale_about_zero_keeps_its_middle_for_zero() {
        let scale = scale(&[1.0, 3.0], 0.0).about_zero(&Theme::LIGHT);
        assert_eq!(
            [-3.0, 0.0, 3.0].map(|value| scale.colour(value)),
            [0x2166ac, 0xf3efec, 0xb2182b].map(rgb)
        );
    }

    #[test]
    fn outliers_are_clipped_and_marked() {
        let values: Vec<f64> = (1..100).map(f64::from).chain([1e9]).collect();
        let scale = scale(&values, 0.01);
        assert_eq!((scale.domain, scale.clipped()), ([2.0, 99.0], [true, true]));
        assert_eq!(scale.colour(1e9), scale.colour(99.0));
    }

    #[test]
    fn one_value_has_a_colour_and_none_has_no_scale() {
        assert_eq!(scale(&[7.0], 0.02).colour(7.0)[3], 255);
        assert!(ColourScale::new(&[], 0.0, Modulus::LOG, &Theme::LIGHT).is_none());
    }
}
