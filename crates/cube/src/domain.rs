//! The non-empty bins of a dimension at one level. Cells refer to a bin by its place here, its code.

use crate::grid::{Grid, Key};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Domain {
    /// In key order, so that a range of values is a range of codes.
    pub(crate) keys: Vec<Key>,
    /// For each category's code, its place by falling number of rows, from 0. Named categories come first.
    pub(crate) ranks: Vec<u32>,
}

/// A domain's bins gathered into those of a coarser grid.
pub(crate) struct Regrouping {
    pub(crate) domain: Domain,
    /// For each old code, the new one.
    pub(crate) codes: Vec<u32>,
}

impl Domain {
    /// The code of `key`, or of the first key after it.
    pub(crate) fn seek(&self, key: &Key) -> u32 {
        self.keys.partition_point(|other| other < key) as u32
    }

    pub(crate) fn code(&self, key: &Key) -> Option<u32> {
        let code = self.seek(key);
        (self.keys.get(code as usize) == Some(key)).then_some(code)
    }

    /// Gathers the bins of `grid` into those of `coarse`, which it nests in.
    pub(crate) fn regroup(&self, grid: &Grid, coarse: &Grid) -> Regrouping {
        let coarsen = grid.coarsener(coarse);
        let top = if let Grid::Category { top: Some(top) } = coarse { *top } else { u32::MAX };
        let folded = |code: usize| self.ranks.get(code).is_some_and(|rank| *rank >= top);
        let other = (0..self.ranks.len()).filter(|&code| !folded(code)).count() as u32;
        let mut domain = Self::default();
        let mut codes = Vec::with_capacity(self.keys.len());
        for (code, key) in self.keys.iter().enumerate() {
            if folded(code) {
                codes.push(other);
            } else {
                let key = if let Key::Bin(bin) = key { Key::Bin(coarsen(*bin)) } else { key.clone() };
                if domain.keys.last() != Some(&key) {
                    domain.keys.push(key);
                }
                domain.ranks.extend(self.ranks.get(code));
                codes.push(domain.keys.len() as u32 - 1);
            }
            if code + 1 == self.ranks.len() && domain.ranks.len() < self.ranks.len() {
                domain.keys.push(Key::Other);
            }
        }
        Regrouping { domain, codes }
    }
}
