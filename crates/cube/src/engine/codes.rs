//! A block's codes on one axis, in the narrowest type that holds them, and the vectorised test of a range.

use std::ops::Range;

use wide::{u8x16, u16x8, u32x4};

/// Cells are tested this many at a time, into the bits of one word.
pub(super) const WORD_CELLS: usize = 64;
/// Past so many ranges, one look-up a cell is quicker than a pass for each range.
const MAX_VECTOR_RANGES: usize = 6;

enum Width {
    Byte(Vec<u8>),
    Half(Vec<u16>),
    Full(Vec<u32>),
}

pub(super) struct Codes {
    /// Padded to whole words.
    values: Width,
    least: u32,
    pub(super) greatest: u32,
}

/// The codes that a filter lets through.
pub(super) struct CodeSet {
    /// Ascending, with gaps between.
    pub(super) ranges: Vec<Range<u32>>,
    /// By code, where the ranges are many.
    members: Vec<bool>,
}

impl CodeSet {
    pub(super) fn new(ranges: Vec<Range<u32>>, bins: usize) -> Self {
        let mut members = Vec::new();
        if ranges.len() > MAX_VECTOR_RANGES {
            members.resize(bins, false);
            ranges.iter().for_each(|range| members[range.start as usize..range.end as usize].fill(true));
        }
        Self { ranges, members }
    }
}

/// For each word of codes, sets the bits of those in `first..=last`. One wrapping subtraction makes that a
/// single unsigned comparison, of 16, 8 or 4 codes at once.
macro_rules! mark_range {
    ($codes:expr, $marks:expr, $first:expr, $last:expr, $vector:ty, $lanes:literal) => {{
        let (first, span) = (<$vector>::splat($first as _), <$vector>::splat(($last - $first) as _));
        for (word, marks) in $codes.as_chunks::<WORD_CELLS>().0.iter().zip($marks) {
            for (index, lanes) in word.as_chunks::<$lanes>().0.iter().enumerate() {
                let offsets = <$vector>::from_array(*lanes) - first;
                *marks |= u64::from(offsets.min(span).simd_eq(offsets).to_bitmask()) << (index * $lanes);
            }
        }
    }};
}

impl Codes {
    pub(super) fn new(mut codes: Vec<u32>) -> Self {
        let least = codes.iter().fold(u32::MAX, |least, &code| least.min(code));
        let greatest = codes.iter().fold(0, |greatest, &code| greatest.max(code));
        codes.resize(codes.len().next_multiple_of(WORD_CELLS), greatest);
        let values = match greatest {
            0..=0xFF => Width::Byte(codes.iter().map(|&code| code as u8).collect()),
            0x100..=0xFFFF => Width::Half(codes.iter().map(|&code| code as u16).collect()),
            _ => Width::Full(codes),
        };
        Self { values, least, greatest }
    }

    #[inline]
    pub(super) fn get(&self, cell: usize) -> u32 {
        match &self.values {
            Width::Byte(codes) => codes[cell].into(),
            Width::Half(codes) => codes[cell].into(),
            Width::Full(codes) => codes[cell],
        }
    }

    /// Calls `visit` with each of these cells' codes, beside its slot.
    #[inline]
    pub(super) fn visit<T>(&self, cells: &[u32], slots: &mut [T], mut visit: impl FnMut(&mut T, usize)) {
        let pairs = slots.iter_mut().zip(cells);
        match &self.values {
            Width::Byte(codes) => pairs.for_each(|(slot, &cell)| visit(slot, codes[cell as usize].into())),
            Width::Half(codes) => pairs.for_each(|(slot, &cell)| visit(slot, codes[cell as usize].into())),
            Width::Full(codes) => pairs.for_each(|(slot, &cell)| visit(slot, codes[cell as usize] as usize)),
        }
    }

    /// Clears the bit of each cell whose code is not in `set`. Cells are sorted, so on the leading axes the
    /// block's bounds mostly settle it without a look at the cells.
    pub(super) fn keep(&self, set: &CodeSet, selected: &mut [u64]) {
        let ranges = &set.ranges[set.ranges.partition_point(|range| range.end <= self.least)..];
        let ranges = &ranges[..ranges.partition_point(|range| range.start <= self.greatest)];
        if ranges.first().is_some_and(|range| range.start <= self.least && self.greatest < range.end) {
            return;
        }
        let mut marks = vec![0u64; selected.len()];
        if ranges.len() > MAX_VECTOR_RANGES {
            for cell in 0..marks.len() * WORD_CELLS {
                marks[cell / WORD_CELLS] |=
                    u64::from(set.members[self.get(cell) as usize]) << (cell % WORD_CELLS);
            }
        } else {
            for range in ranges {
                let (first, last) = (range.start, self.greatest.min(range.end - 1));
                match &self.values {
                    Width::Byte(codes) => mark_range!(codes, &mut marks, first, last, u8x16, 16),
                    Width::Half(codes) => mark_range!(codes, &mut marks, first, last, u16x8, 8),
                    Width::Full(codes) => mark_range!(codes, &mut marks, first, last, u32x4, 4),
                }
            }
        }
        selected.iter_mut().zip(marks).for_each(|(selected, marks)| *selected &= marks);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_width_keeps_what_a_plain_test_keeps() {
        let mut random = fastrand::Rng::with_seed(4);
        for round in 0..300 {
            let bins = [5, 256, 257, 65_536, 70_000][round % 5];
            let plain: Vec<u32> = (0..random.usize(1..300)).map(|_| random.u32(0..bins)).collect();
            let mut edges: Vec<u32> = (0..random.usize(0..24)).map(|_| random.u32(0..=bins)).collect();
            edges.sort_unstable();
            edges.dedup();
            let set =
                CodeSet::new(edges.chunks_exact(2).map(|pair| pair[0]..pair[1]).collect(), bins as usize);
            let mut selected = vec![u64::MAX; plain.len().div_ceil(WORD_CELLS)];
            Codes::new(plain.clone()).keep(&set, &mut selected);
            for (cell, code) in plain.iter().enumerate() {
                let kept = selected[cell / WORD_CELLS] >> (cell % WORD_CELLS) & 1 == 1;
                assert_eq!(kept, set.ranges.iter().any(|range| range.contains(code)));
            }
        }
    }
}
