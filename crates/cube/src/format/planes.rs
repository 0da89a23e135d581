//! Lists of unsigned numbers as byte planes: every lowest byte, then every second byte, and so on.
//! Like bytes lie together, which is what lets deflate shrink them.

/// Reads `len` little-endian numbers of `N` bytes, and moves `bytes` past them.
pub(super) fn read<const N: usize>(bytes: &mut &[u8], len: usize) -> Option<Vec<[u8; N]>> {
    let width = usize::from(*bytes.split_off_first()?);
    if width > N {
        return None;
    }
    let mut values = vec![[0; N]; len];
    for place in 0..width {
        for (value, byte) in values.iter_mut().zip(bytes.split_off(..len)?) {
            value[place] = *byte;
        }
    }
    Some(values)
}

#[cfg(feature = "write")]
pub(super) fn write<const N: usize>(values: impl Iterator<Item = [u8; N]>, out: &mut Vec<u8>) {
    let values: Vec<_> = values.collect();
    let used =
        values.iter().fold([0; N], |used, value| std::array::from_fn(|place| used[place] | value[place]));
    let width = used.iter().rposition(|&bits| bits != 0).map_or(0, |place| place + 1);
    out.push(width as u8);
    for place in 0..width {
        out.extend(values.iter().map(|value| value[place]));
    }
}
