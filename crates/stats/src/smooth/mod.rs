//! Kernel smoothers of binned summaries, after Wickham's "Bin-summarise-smooth". Distances are in bins, and the
//! kernel is the product of a tricube along each axis. Long work is done in steps, so that a page stays live.

mod bandwidth;
mod convolution;
mod search;
mod sums;
mod window;

use std::rc::Rc;

use wide::f64x2;

pub use self::bandwidth::Bandwidth;
use self::convolution::Convolution;
pub use self::search::{Choice, Search, Trial};
use self::window::Window;

/// The most bins of a surface, empty ones included.
pub const MAX_SURFACE_BINS: usize = 1 << 22;
/// The work of one step, in multiplications or their like: a millisecond or two in a browser.
const STEP_EFFORT: usize = 3_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Mean,
    Linear,
    /// Linear, and then refitted three times with less weight on the bins that lie far from the line.
    Robust,
}

impl Method {
    pub const ALL: [Self; 3] = [Self::Mean, Self::Linear, Self::Robust];

    pub fn name(self) -> &'static str {
        ["mean", "linear", "robust"][self as usize]
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|method| method.name() == name)
    }
}

/// A summary of each bin of a grid, row by row. A line is a surface of one row.
#[derive(Clone, Debug, Default)]
pub struct Surface {
    /// How many columns and rows.
    pub size: [usize; 2],
    pub values: Vec<f64>,
    /// A bin of weight 0 has no value. Counts weigh 1 each, and a mean weighs as many as its rows.
    pub weights: Vec<f64>,
    /// The variance of each value, if standard errors are wanted; or else nothing.
    pub variances: Vec<f64>,
}

/// A value for each bin of a surface: NaN where no bin with a weight is in reach.
#[derive(Clone, Debug, Default)]
pub struct Smoothed {
    pub values: Vec<f64>,
    /// Their standard errors, if the surface has variances. They say nothing of the bias that smoothing brings.
    pub errors: Vec<f64>,
}

/// What a fit is for.
#[derive(Clone)]
enum Purpose {
    /// A value at every bin.
    Smoothing,
    /// Predictions of these bins, each without itself. A separable fit predicts all, which costs it no more.
    Validation(Rc<[usize]>),
}

enum Route {
    Separable(Convolution),
    Direct(Window),
}

/// The smoothing of one surface, under way.
///
/// ```
/// use pocketcube_stats::{Bandwidth, Fit, Method, Surface};
/// let line = Surface { size: [4, 1], values: vec![1.0, 3.0, 5.0, 7.0], weights: vec![9.0, 1.0, 2.0, 4.0], variances: vec![] };
/// let mut fit = Fit::new(line.into(), Method::Linear, &Bandwidth::fixed([3.0, 1.0])).unwrap();
/// let smoothed = std::iter::repeat_with(|| fit.advance()).flatten().next().unwrap();
/// assert!((smoothed.values[3] - 7.0).abs() < 1e-12);
/// ```
pub struct Fit {
    route: Route,
    smoothed: Smoothed,
}

impl Fit {
    /// Nothing, if so wide a bandwidth over so many bins would take more than some tens of seconds.
    pub fn new(surface: Rc<Surface>, method: Method, bandwidth: &Bandwidth) -> Option<Self> {
        let is_separable = method != Method::Robust && bandwidth.as_fixed().is_some();
        (cost(surface.size, bandwidth.widest(), is_separable) <= 1.0)
            .then(|| Self::start(surface, method, bandwidth, Purpose::Smoothing))
    }

    fn start(surface: Rc<Surface>, method: Method, bandwidth: &Bandwidth, purpose: Purpose) -> Self {
        let route = match bandwidth.as_fixed().filter(|_| method != Method::Robust) {
            Some(fixed) => {
                let leaves_out = matches!(purpose, Purpose::Validation(_));
                Route::Separable(Convolution::new(&surface, method, fixed, leaves_out))
            }
            None => Route::Direct(Window::new(surface, method, bandwidth.clone(), purpose)),
        };
        Self { route, smoothed: Smoothed::default() }
    }

    /// Does a step of the work, and gives the result after the last.
    pub fn advance(&mut self) -> Option<Smoothed> {
        self.spend(&mut { STEP_EFFORT })
    }

    fn spend(&mut self, effort: &mut usize) -> Option<Smoothed> {
        while *effort > 0 {
            let spent = match &mut self.route {
                Route::Separable(convolution) => convolution.step(&mut self.smoothed),
                Route::Direct(window) => window.step(&mut self.smoothed),
            };
            let Some(spent) = spent else { return Some(std::mem::take(&mut self.smoothed)) };
            *effort = effort.saturating_sub(spent);
        }
        None
    }
}

/// How many bins to each side the kernel reaches, along an axis of so many.
fn reach(bandwidth: f64, bins: usize) -> usize {
    (bandwidth.ceil() as usize).clamp(1, bins.max(1)) - 1
}

/// The kernel's weight at each bin in reach, from the first to the last.
fn tricube(bandwidth: f64, bins: usize) -> impl Iterator<Item = f64> {
    let reach = reach(bandwidth, bins);
    (0..2 * reach + 1).map(move |tap| {
        let distance = tap.abs_diff(reach) as f64 / bandwidth;
        let rest = 1.0 - distance * distance * distance;
        rest * rest * rest
    })
}

/// A number in both lanes. Compiled for size, `splat` goes by way of memory, and stalls the loop that it is in.
#[inline(always)]
fn twice(number: f64) -> f64x2 {
    f64x2::from_array([number, number])
}

/// The bins under the kernel, along each axis.
fn support(size: [usize; 2], bandwidth: [f64; 2]) -> [f64; 2] {
    [0, 1].map(|way| (2 * reach(bandwidth[way], size[way]) + 1) as f64)
}

/// A fit's work, as a share of the most that is allowed.
fn cost(size: [usize; 2], bandwidth: [f64; 2], is_separable: bool) -> f64 {
    let (bins, [across, down]) = (size[0] as f64 * size[1] as f64, support(size, bandwidth));
    if is_separable {
        bins * (across + down) / 1e10
    } else {
        bins * across.min(size[0] as f64) * down.min(size[1] as f64) / 5e8
    }
}
