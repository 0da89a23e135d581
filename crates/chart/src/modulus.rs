//! John and Draper's modulus transform, which pulls in both tails of a scale and keeps its signs.

use pocketcube_cube::IS_FULL;

use crate::scale::{Linear, ticks};
use crate::scene::Extent;

/// Its λ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Modulus(pub(crate) f64);

impl Default for Modulus {
    fn default() -> Self {
        Self::EVEN
    }
}

impl Modulus {
    /// It changes nothing.
    pub(crate) const EVEN: Self = Self(1.0);
    /// The logarithm of one plus the size.
    pub(crate) const LOG: Self = Self(0.0);

    #[inline]
    pub(crate) fn apply(self, value: f64) -> f64 {
        match self {
            Self::EVEN => value,
            Self::LOG => value.abs().ln_1p().copysign(value),
            Self(lambda) => ((lambda * value.abs().ln_1p()).exp_m1() / lambda).copysign(value),
        }
    }

    fn invert(self, value: f64) -> f64 {
        let log = if self == Self::LOG { value.abs() } else { (self.0 * value.abs()).ln_1p() / self.0 };
        log.exp_m1().copysign(value)
    }

    /// A function from the values of a domain to positions.
    pub(crate) fn scale(self, domain: Extent, range: Extent) -> impl Fn(f64) -> f64 + Copy {
        let linear = Linear { domain: domain.map(|end| self.apply(end)), range };
        move |value| linear.at(self.apply(value))
    }

    /// About `count` round numbers of a domain that lie evenly once transformed. Zero is one, if it is there.
    pub(crate) fn ticks(self, domain: Extent, count: f64) -> Vec<f64> {
        let [low, high] = domain.map(|end| self.apply(end));
        let step = (high - low) / count.max(2.0);
        let is_straight = |share: f64| {
            let value = domain[0] + share * (domain[1] - domain[0]);
            ((self.apply(value) - low) / (high - low) - share).abs() < 0.02
        };
        if !IS_FULL || !step.is_normal() || [0.25, 0.5, 0.75].into_iter().all(is_straight) {
            return ticks(domain, count);
        }
        let roundest = |place: f64| {
            let [from, to] = [-0.3, 0.3].map(|side| self.invert((place + side) * step));
            let near = [from.max(domain[0]), to.min(domain[1])];
            if place == 0.0 || near[1] - near[0] < (to - from) / 2.0 {
                return (place == 0.0 && near[0] <= 0.0 && 0.0 <= near[1]).then_some(0.0);
            }
            let found =
                [1.0, 2.0, 4.0].into_iter().map(|count| ticks(near, count)).find(|it| !it.is_empty())?;
            Some(found[(found.len() - usize::from(place > 0.0)) / 2])
        };
        let first = (low / step).floor();
        (0..count as u32 + 4).filter_map(|place| roundest(first + f64::from(place))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_the_formula_and_comes_back() {
        assert!((Modulus(0.5).apply(-8.0) + 4.0).abs() < 1e-12);
        assert!((Modulus(1e-9).apply(99.0) - 100_f64.ln()).abs() < 1e-6);
        for modulus in [0.0, 0.25, 1.0, 2.0].map(Modulus) {
            for value in [-1e9, -3.0, 0.0, 1e-7, 42.0] {
                assert!((modulus.invert(modulus.apply(value)) - value).abs() <= 1e-12 * value.abs());
            }
        }
    }

    #[test]
    fn ticks_are_round_in_the_original_units_and_evenly_spread() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let (modulus, size) = (Modulus(random.f64() * 0.9), 10_f64.powi(random.i32(-3..9)));
            let domain = [(random.f64() - 0.7) * size, (1.0 + random.f64()) * size];
            let (found, at) = (modulus.ticks(domain, 6.0), modulus.scale(domain, [0.0, 1.0]));
            assert!(found.len() >= 3 && found.contains(&0.0) == (domain[0] <= 0.0), "{domain:?} {found:?}");
            assert!(found.windows(2).all(|pair| at(pair[1]) - at(pair[0]) > 0.06), "{found:?}");
            assert!(
                found.iter().all(|tick| format!("{tick:e}").split('e').next().unwrap().len() < 6),
                "{found:?}"
            );
        }
    }
}
