//! The kernel mean and the local linear fit at a fixed bandwidth. Each of their sums is a pass down the columns and
//! then one along the row, so a bin costs the kernel's width plus its height, and the fit is still exact.

use wide::f64x2;

use super::sums::{POWERS, Sums};
use super::{Method, Smoothed, Surface, reach, tricube, twice};

/// So many sums are kept in registers.
const BLOCK: usize = 8;
/// So many bins of a row are fitted in one go.
const SEGMENT: usize = 32 * BLOCK;

/// The weights, the weighted values or the weighted variances, on their way to becoming sums.
struct Channel {
    /// Rows are padded to whole blocks.
    bins: Vec<f64>,
    /// For each axis and each power of the offset, the kernel.
    taps: [[Vec<f64x2>; 3]; 2],
    /// The places among [`POWERS`] of the sums that are needed.
    terms: Vec<usize>,
    /// For each power of v, the current row's sums down the columns, with zeros as far as the kernel reaches.
    columns: [Vec<f64>; 3],
    /// For each term, the current segment's sums.
    sums: Vec<[f64; SEGMENT]>,
}

pub(super) struct Convolution {
    size: [usize; 2],
    reach: [usize; 2],
    is_linear: bool,
    leaves_out: bool,
    channels: Vec<Channel>,
}

/// The room for a row. It is an odd number of blocks, or the bins of a column would vie for one line of the cache.
fn pitch(width: usize) -> usize {
    (width.div_ceil(BLOCK) | 1) * BLOCK
}

/// `out[i] = Σ taps[t] × input[i + t × stride]`, over whole blocks.
fn convolve(out: &mut [f64], input: &[f64], stride: usize, taps: &[f64x2]) {
    for (block, out) in out.as_chunks_mut::<2>().0.as_chunks_mut().0.iter_mut().enumerate() {
        let ([mut a, mut b, mut c, mut d], mut at) = ([f64x2::ZERO; 4], block * BLOCK);
        for &tap in taps {
            let Some([s, t, u, v]) = input[at..].as_chunks().0.first_chunk() else { break };
            a += tap * f64x2::from_array(*s);
            b += tap * f64x2::from_array(*t);
            c += tap * f64x2::from_array(*u);
            d += tap * f64x2::from_array(*v);
            at += stride;
        }
        *out = [a.to_array(), b.to_array(), c.to_array(), d.to_array()];
    }
}

impl Convolution {
    pub(super) fn new(surface: &Surface, method: Method, bandwidth: [f64; 2], leaves_out: bool) -> Self {
        let (Surface { size, values, weights, variances }, is_linear) = (surface, method != Method::Mean);
        let (reach, pitch) = ([0, 1].map(|way| reach(bandwidth[way], size[way])), pitch(size[0]));
        let channel = |factors: &[f64], is_squared: bool, terms: usize| {
            let mut bins = vec![0.0; pitch * size[1]];
            for row in 0..size[1] {
                let from = row * size[0]..(row + 1) * size[0];
                for (bin, at) in bins[row * pitch..].iter_mut().zip(from) {
                    if weights[at] > 0.0 {
                        let weight = if is_squared { weights[at] * weights[at] } else { weights[at] };
                        *bin = weight * factors.get(at).unwrap_or(&1.0);
                    }
                }
            }
            let taps = |way: usize, power: i32| {
                let tap = |(tap, weight): (usize, f64)| {
                    (tap as f64 - reach[way] as f64).powi(power)
                        * if is_squared { weight * weight } else { weight }
                };
                tricube(bandwidth[way], size[way]).enumerate().map(tap).map(twice).collect()
            };
            let is_needed =
                |term: &usize| (0..2).all(|way| POWERS[*term][way] == 0 || is_linear && reach[way] > 0);
            Channel {
                bins,
                taps: [0, 1].map(|way| [0, 1, 2].map(|power| taps(way, power))),
                terms: (0..terms).filter(is_needed).collect(),
                columns: [(); 3].map(|()| vec![0.0; pitch + 2 * reach[0]]),
                sums: vec![[0.0; SEGMENT]; POWERS.len()],
            }
        };
        let mut channels = vec![channel(&[], false, 6), channel(values, false, 3)];
        channels.extend((!variances.is_empty() && !leaves_out).then(|| channel(variances, true, 6)));
        Self { size: *size, reach, is_linear, leaves_out, channels }
    }

    /// Fits the next segment, if there is one, and says what that cost.
    pub(super) fn step(&mut self, smoothed: &mut Smoothed) -> Option<usize> {
        let ([width, height], done) = (self.size, smoothed.values.len());
        if done == width * height {
            return None;
        }
        let (start, row, pitch) = (done % width, done / width, pitch(width));
        let (len, mut cost) = (SEGMENT.min(width - start), 0);
        let rows = row.saturating_sub(self.reach[1])..height.min(row + self.reach[1] + 1);
        for Channel { bins, taps, terms, columns, sums } in &mut self.channels {
            for &term in &*terms {
                let [across, down] = POWERS[term];
                // The term with no u comes before the others that share its sums down the columns.
                if start == 0 && across == 0 {
                    let taps = &taps[1][down][rows.start + self.reach[1] - row..][..rows.len()];
                    convolve(
                        &mut columns[down][self.reach[0]..][..pitch],
                        &bins[rows.start * pitch..],
                        pitch,
                        taps,
                    );
                    cost += pitch * taps.len();
                }
                convolve(
                    &mut sums[term][..len.next_multiple_of(BLOCK)],
                    &columns[down][start..],
                    1,
                    &taps[0][across],
                );
                cost += len * (taps[0][across].len() + 8);
            }
            if self.leaves_out {
                let own = &bins[row * pitch + start..][..len];
                sums[0].iter_mut().zip(own).for_each(|(sum, own)| *sum -= own);
            }
        }
        self.solve(len, smoothed);
        Some(cost)
    }

    fn solve(&self, len: usize, smoothed: &mut Smoothed) {
        let (weights, values) = (&self.channels[0].sums[..6], &self.channels[1].sums[..3]);
        let variances = self.channels.get(2).map(|channel| &channel.sums[..6]);
        if !self.is_linear {
            smoothed.values.extend((0..len).map(|bin| values[0][bin] / weights[0][bin]));
            if let Some(variances) = variances {
                smoothed.errors.extend((0..len).map(|bin| variances[0][bin].sqrt() / weights[0][bin]));
            }
            return;
        }
        let mut sums = Sums::default();
        for bin in 0..len {
            let gather = |sums: &mut [f64], terms: &[[f64; SEGMENT]]| {
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum = term[bin]);
            };
            gather(&mut sums.weights, weights);
            gather(&mut sums.values, values);
            let plane = sums.plane(true);
            smoothed.values.push(sums.coefficients(&plane)[0]);
            if let Some(variances) = variances {
                gather(&mut sums.variances, variances);
                smoothed.errors.push(sums.error(&plane));
            }
        }
    }
}
