//! The shape of a distribution that is known only by its bins, with bounds that hold wherever in them the rows lie.

/// A value from the bins' centres, and the least and the most that the rows' own can be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounded {
    pub value: f64,
    pub bounds: [f64; 2],
}

/// Skewness m₃ / m₂^1.5, and excess kurtosis m₄ / m₂² − 3, of central moments that divide by n.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub skewness: Bounded,
    pub kurtosis: Bounded,
}

impl Shape {
    /// From each bin's position, in widths, and its rows. Nothing unless two bins have rows.
    ///
    /// A row's distance from the mean is its centre's, a, plus some d whose values span less than one width. So d has
    /// a root mean square of at most 1/2, a third moment of at most 1/√108 and a fourth of at most 1/12. Minkowski's
    /// inequality then bounds the even moments of a + d, and expanding the cube bounds the third.
    pub fn of(bins: &[(f64, f64)]) -> Option<Self> {
        let rows: f64 = bins.iter().map(|(_, rows)| rows).sum();
        let expect =
            |term: &dyn Fn(f64) -> f64| bins.iter().map(|(at, rows)| rows * term(*at)).sum::<f64>() / rows;
        let mean = expect(&|at| at);
        let [second, third, fourth] = [2, 3, 4].map(|power| expect(&|at| (at - mean).powi(power)));
        if bins.len() < 2 || second <= 0.0 {
            return None;
        }
        let near = |middle: f64, slack: f64| [(middle - slack).max(0.0), middle + slack];
        let (deviation, quartic) = (near(second.sqrt(), 0.5), near(fourth.sqrt().sqrt(), 12_f64.powf(-0.25)));
        let slack = 1.5 * expect(&|at| ((at - mean).powi(2) - second).abs())
            + 3.0 * (second / 12.0).sqrt()
            + 108_f64.sqrt().recip();
        // No n numbers have a shape past these.
        let (most_skew, most_kurtosis) =
            ((rows - 2.0) / (rows - 1.0).sqrt(), rows - 2.0 + 1.0 / (rows - 1.0));
        let skew = |third: f64, is_upper: bool| {
            let is_outward = is_upper == (third > 0.0);
            (third / deviation[usize::from(!is_outward)].powi(3)).max(-most_skew).min(most_skew)
        };
        let kurtosis =
            |end: usize| (quartic[end] / deviation[1 - end]).powi(4).max(1.0).min(most_kurtosis) - 3.0;
        let bounded =
            |value: f64, [low, high]: [f64; 2]| Bounded { value, bounds: [low.min(value), high.max(value)] };
        Some(Self {
            skewness: bounded(
                third / second.powf(1.5),
                [skew(third - slack, false), skew(third + slack, true)],
            ),
            kurtosis: bounded(fourth / (second * second) - 3.0, [kurtosis(0), kurtosis(1)]),
        })
    }
}
