//! A block's key columns. Cells are sorted, so a code is stored as its step from the cell before wherever
//! the two cells agree on every earlier column.

use super::planes;

/// Reads `columns` columns of `len` codes each.
pub(crate) fn read(mut bytes: &[u8], columns: usize, len: usize) -> Option<Vec<Vec<u32>>> {
    // All ones while a cell agrees with the one before it.
    let mut agrees = vec![u32::MAX; len];
    let mut column = || {
        let mut code = 0u32;
        let stored = planes::read(&mut bytes, len)?.into_iter().map(u32::from_le_bytes);
        let codes = stored.zip(&mut agrees).map(|(stored, agrees)| {
            code = (code & *agrees).wrapping_add(stored);
            *agrees &= u32::from(stored == 0).wrapping_neg();
            code
        });
        Some(codes.collect())
    };
    let columns = (0..columns).map(|_| column()).collect();
    bytes.is_empty().then_some(columns)?
}

#[cfg(feature = "write")]
pub(crate) fn write(columns: &[&[u32]]) -> Vec<u8> {
    let mut out = Vec::new();
    let mut agrees = vec![u32::MAX; columns.first().map_or(0, |codes| codes.len())];
    for codes in columns {
        let mut last = 0;
        let stored = codes.iter().zip(&mut agrees).map(|(&code, agrees)| {
            let stored = code - (std::mem::replace(&mut last, code) & *agrees);
            *agrees &= u32::from(stored == 0).wrapping_neg();
            stored.to_le_bytes()
        });
        planes::write(stored, &mut out);
    }
    out
}
