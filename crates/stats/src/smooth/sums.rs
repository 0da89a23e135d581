//! A weighted least-squares fit at one bin, from sums over its neighbours at offsets (u, v).

/// The powers of u and v in each of the sums. Values need only the first three.
pub(super) const POWERS: [[usize; 2]; 6] = [[0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2]];

/// A direction is not fitted if the neighbours' spread along it is this small a share of their distance.
const FLAT: f64 = 1e-11;

/// A neighbour weighs w, which is its own weight times the kernel's.
#[derive(Default)]
pub(super) struct Sums {
    /// Of w.
    pub(super) weights: [f64; 6],
    /// Of w times the value.
    pub(super) values: [f64; 3],
    /// Of w² times the value's variance.
    pub(super) variances: [f64; 6],
}

/// The plane through the neighbours, about their centre.
pub(super) struct Plane {
    total: f64,
    centre: [f64; 2],
    /// The inverse of the offsets' covariance, as uu, uv and vv. It is zero along a direction that is not fitted.
    inverse: [f64; 3],
}

impl Sums {
    /// With no neighbours, all that follows from it is NaN.
    #[inline]
    pub(super) fn plane(&self, is_linear: bool) -> Plane {
        let [total, u, v, uu, uv, vv] = self.weights;
        if !is_linear {
            return Plane { total, centre: [0.0; 2], inverse: [0.0; 3] };
        }
        let share = 1.0 / total;
        let [u, v, uu, uv, vv] = [u * share, v * share, uu * share, uv * share, vv * share];
        let invert = |spread: f64, distance: f64| if spread > FLAT * distance { 1.0 / spread } else { 0.0 };
        let (along_u, both) = (invert(uu - u * u, uu), uv - u * v);
        let tilt = both * along_u;
        let along_v = invert(vv - v * v - tilt * both, vv);
        Plane { total, centre: [u, v], inverse: [along_u + tilt * tilt * along_v, -tilt * along_v, along_v] }
    }

    /// The plane's height at the bin, and its slopes.
    #[inline]
    pub(super) fn coefficients(&self, plane: &Plane) -> [f64; 3] {
        let ([u, v], [sum, by_u, by_v]) = (plane.centre, self.values);
        let mean = sum / plane.total;
        let [a, b] = plane.solve([by_u / plane.total - u * mean, by_v / plane.total - v * mean]);
        [mean - a * u - b * v, a, b]
    }

    /// The standard error of that height. A neighbour's share in it is w (c − a u − b v) over the total weight.
    pub(super) fn error(&self, plane: &Plane) -> f64 {
        let ([a, b], [one, u, v, uu, uv, vv]) = (plane.solve(plane.centre), self.variances);
        let c = 1.0 + a * plane.centre[0] + b * plane.centre[1];
        let variance = c * c * one - 2.0 * c * (a * u + b * v) + a * a * uu + 2.0 * a * b * uv + b * b * vv;
        variance.abs().sqrt() / plane.total
    }
}

impl Plane {
    #[inline]
    fn solve(&self, [u, v]: [f64; 2]) -> [f64; 2] {
        let [uu, uv, vv] = self.inverse;
        [uu * u + uv * v, uv * u + vv * v]
    }
}
