//! Contour lines by marching squares.

use crate::scene::Point;

/// The class of a bin with no value. No line enters a square that has one for a corner.
const NONE: u8 = u8::MAX;

/// Gives each piece of the lines at some ascending `levels`, after its level's place. The values go row by row, and
/// a point is a column and a row.
pub(crate) fn contours(
    values: &[f64],
    width: usize,
    levels: &[f64],
    piece: &mut dyn FnMut(usize, [Point; 2]),
) {
    // A value is mostly between the same levels as the one before it.
    let (mut classes, mut class) = (vec![NONE; values.len()], 0);
    for (slot, value) in classes.iter_mut().zip(values).filter(|(_, value)| !value.is_nan()) {
        while levels.get(class).is_some_and(|level| value >= level) {
            class += 1;
        }
        while class > 0 && *value < levels[class - 1] {
            class -= 1;
        }
        *slot = class as u8;
    }
    let rows = classes.chunks(width.max(1));
    for (row, (upper, lower)) in rows.clone().zip(rows.skip(1)).enumerate() {
        for column in 0..width - 1 {
            let [a, b, c, d] = [upper[column], upper[column + 1], lower[column + 1], lower[column]];
            if (a ^ b) | (b ^ c) | (c ^ d) == 0 || a == NONE || b == NONE || c == NONE || d == NONE {
                continue;
            }
            let (least, most) = (a.min(b).min(c.min(d)), a.max(b).max(c.max(d)));
            let corners = [[column, row], [column + 1, row], [column + 1, row + 1], [column, row + 1]];
            let heights = corners.map(|[x, y]| values[y * width + x]);
            for (place, level) in levels.iter().enumerate().take(most.into()).skip(least.into()) {
                cut(corners, heights, *level, &mut |ends| piece(place, ends));
            }
        }
    }
}

/// Cuts a square whose corners go round it. Where two lines cross it, its middle decides how they turn.
fn cut(corners: [[usize; 2]; 4], heights: [f64; 4], level: f64, piece: &mut dyn FnMut([Point; 2])) {
    let (mut crossings, mut count) = ([[0.0; 2]; 4], 0);
    for (from, to) in [(0, 1), (1, 2), (2, 3), (3, 0)] {
        if (heights[from] >= level) != (heights[to] >= level) {
            let share = (level - heights[from]) / (heights[to] - heights[from]);
            let along =
                |way: usize| corners[from][way] as f64 * (1.0 - share) + corners[to][way] as f64 * share;
            (crossings[count], count) = ([along(0), along(1)], count + 1);
        }
    }
    if count == 4 && (heights.iter().sum::<f64>() / 4.0 >= level) != (heights[0] >= level) {
        crossings.rotate_left(1);
    }
    crossings[..count].as_chunks().0.iter().copied().for_each(piece);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pieces(values: &[f64], width: usize, levels: &[f64]) -> Vec<(usize, [Point; 2])> {
        let mut found = Vec::new();
        contours(values, width, levels, &mut |place, ends| found.push((place, ends)));
        found
    }

    #[test]
    fn a_cone_has_circles() {
        let radius = |[x, y]: Point| (x - 20.0).hypot(y - 15.0);
        let cone: Vec<f64> =
            (0..41 * 31).map(|at| radius([f64::from(at % 41), f64::from(at / 41)])).collect();
        let (levels, mut lengths) = ([5.5, 12.0], [0.0; 2]);
        for (place, [a, b]) in pieces(&cone, 41, &levels) {
            assert!((radius(a) - levels[place]).abs() < 0.03 && (radius(b) - levels[place]).abs() < 0.03);
            lengths[place] += (a[0] - b[0]).hypot(a[1] - b[1]);
        }
        assert!((0..2).all(|place| (lengths[place] / levels[place] - std::f64::consts::TAU).abs() < 0.05));
    }

    #[test]
    fn a_saddle_follows_its_middle_and_a_gap_has_no_line() {
        let saddle = [4.0, 0.0, 0.0, 4.0];
        assert_eq!(pieces(&saddle, 2, &[1.0])[0].1, [[0.75, 0.0], [1.0, 0.25]]);
        assert_eq!(pieces(&saddle, 2, &[3.0])[1].1, [[0.0, 0.25], [0.25, 0.0]]);
        assert_eq!(pieces(&[4.0, 0.0, f64::NAN, 4.0], 2, &[1.0]), []);
        assert_eq!(pieces(&[], 0, &[1.0]), []);
    }
}
