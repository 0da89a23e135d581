//! Peeling: dropping the emptiest corner of the bins' convex hull, again and again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// The most values of x among the bins of a plane. Mending the hull may look at them all.
pub const MAX_PEELED_COLUMNS: usize = 1 << 14;

const NONE: usize = usize::MAX;

/// The hull as its lower and its upper chain, over the ends of the columns.
struct Hull<'a> {
    bins: &'a [[i64; 2]],
    rows: &'a [f64],
    /// The bins that are left of each column.
    columns: Vec<Range<usize>>,
    /// For each chain and each column on it, the columns of the corners before and after.
    links: [Vec<[usize; 2]>; 2],
    /// Each corner's rows, bin and column. A corner stays one until it is peeled.
    corners: BinaryHeap<Reverse<(u64, usize, usize)>>,
    is_corner: Vec<bool>,
}

impl Hull<'_> {
    fn end(&self, chain: usize, column: usize) -> usize {
        let bins = &self.columns[column];
        if chain == 0 { bins.start } else { bins.end - 1 }
    }

    /// Lays a chain anew over some columns, between the corners `outer`, by Andrew's method.
    fn mend(&mut self, chain: usize, columns: Range<usize>, outer: [usize; 2]) {
        let mut stack: Vec<usize> = Vec::new();
        for column in columns.filter(|column| !self.columns[*column].is_empty()) {
            while let [.., a, b] = stack[..] {
                let [a, b, c] =
                    [a, b, column].map(|column| self.bins[self.end(chain, column)].map(i128::from));
                let turn = ((b[0] - a[0]) * (c[1] - a[1])).cmp(&((b[1] - a[1]) * (c[0] - a[0])));
                if if chain == 0 { turn.is_gt() } else { turn.is_lt() } {
                    break;
                }
                stack.pop();
            }
            stack.push(column);
        }
        for (place, &column) in stack.iter().enumerate() {
            let before = stack.get(place.wrapping_sub(1)).unwrap_or(&outer[0]);
            self.links[chain][column] = [*before, *stack.get(place + 1).unwrap_or(&outer[1])];
            let bin = self.end(chain, column);
            if !std::mem::replace(&mut self.is_corner[bin], true) {
                self.corners.push(Reverse((self.rows[bin].to_bits(), bin, column)));
            }
        }
    }

    fn remove(&mut self, bin: usize, column: usize) {
        let was_end = [0, 1].map(|chain| self.end(chain, column) == bin);
        if was_end[0] {
            self.columns[column].start += 1;
        } else {
            self.columns[column].end -= 1;
        }
        for chain in (0..2).filter(|chain| was_end[*chain]) {
            // A column of one bin may be a corner of the other chain alone.
            let [before, after] = std::mem::replace(&mut self.links[chain][column], [column; 2]);
            if before != column {
                let beyond = |corner: usize, way: usize| {
                    self.links[chain].get(corner).map_or(NONE, |links| links[way])
                };
                let outer = [beyond(before, 0), beyond(after, 1)];
                let within = |corner: usize| if corner == NONE { column } else { corner };
                self.mend(chain, within(before)..within(after) + 1, outer);
            }
        }
    }
}

/// For each bin, whether it is peeled, so that at least the share `keep` of the rows stays. The bins are `[x, y]` in
/// ascending order; those of a line all have one x. Nothing, if they have more than [`MAX_PEELED_COLUMNS`] of them.
///
/// ```
/// let bins = [[0, 1], [0, 2], [0, 3], [0, 90]];
/// assert_eq!(pocketcube_stats::peel(&bins, &[9.0, 1.0, 88.0, 2.0], 0.95), Some(vec![false, false, false, true]));
/// ```
pub fn peel(bins: &[[i64; 2]], rows: &[f64], keep: f64) -> Option<Vec<bool>> {
    let mut columns: Vec<Range<usize>> = Vec::new();
    for column in bins.chunk_by(|a, b| a[0] == b[0]) {
        let start = columns.last().map_or(0, |last| last.end);
        columns.push(start..start + column.len());
    }
    let count = columns.len();
    if count > MAX_PEELED_COLUMNS {
        return None;
    }
    let links = [(); 2].map(|()| (0..count).map(|column| [column; 2]).collect());
    let mut hull =
        Hull { bins, rows, columns, links, corners: BinaryHeap::new(), is_corner: vec![false; bins.len()] };
    (0..2).for_each(|chain| hull.mend(chain, 0..count, [NONE; 2]));
    let total: f64 = rows.iter().sum();
    let (mut left, mut peeled) = (total, vec![false; bins.len()]);
    while let Some(Reverse((_, bin, column))) = hull.corners.pop()
        && (left - rows[bin]) / total >= keep
    {
        (left, peeled[bin]) = (left - rows[bin], true);
        hull.remove(bin, column);
    }
    Some(peeled)
}
