//! A column of text, gathered from a format that gives its cells one at a time.

use super::cells::Cells;
use super::styles::NumberStyle;

#[derive(Clone, Default)]
pub(super) struct Texts {
    bytes: Vec<u8>,
    ends: Vec<u32>,
}

impl Texts {
    /// Rows that are passed over stay empty. `None` if the row has a cell already, or the column is full.
    pub(super) fn put(&mut self, row: usize, text: &str) -> Option<()> {
        let end = u32::try_from(self.bytes.len() + text.len()).ok().filter(|_| row >= self.ends.len())?;
        self.ends.resize(row, self.bytes.len() as u32);
        self.ends.push(end);
        self.bytes.extend(text.as_bytes());
        Some(())
    }

    /// The rows up to the last that has a cell.
    pub(super) fn rows(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn get(&self, row: usize) -> &[u8] {
        let start = |row: usize| row.checked_sub(1).map_or(0, |before| self.ends[before] as usize);
        self.ends.get(row).map_or(&[], |end| &self.bytes[start(row)..*end as usize])
    }

    pub(super) fn cells<'a>(
        &'a self,
        rows: usize,
        numbers: &'a NumberStyle,
    ) -> Cells<'a, impl Fn(usize) -> &'a [u8]> {
        Cells::new(rows, |row| self.get(row), numbers)
    }
}
