//! Finds the records and cells in a block of delimited text, without copying them.

use std::path::Path;
use std::sync::Arc;

use super::blocks::Block;
use super::dialect::Dialect;
use crate::source::margins::Line;
use crate::source::{MAX_COLUMNS, SourceError};

/// Where a cell's text lies in its block.
#[derive(Clone, Copy)]
pub(super) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub(super) fn is_empty(self) -> bool {
        self.start == self.end
    }
}

pub(super) struct Records {
    path: Arc<Path>,
    dialect: Dialect,
    text: Vec<u8>,
    at: usize,
    line: u64,
}

impl Records {
    pub(super) fn new(path: Arc<Path>, block: Block, dialect: Dialect) -> Self {
        Self { path, dialect, text: block.text, at: 0, line: block.first_line }
    }

    #[inline]
    pub(super) fn text(&self, span: Span) -> &[u8] {
        &self.text[span.start as usize..span.end as usize]
    }

    pub(super) fn line(&self) -> u64 {
        self.line
    }

    /// Passes over the lines before one, whatever they hold.
    pub(super) fn skip_to(&mut self, line: u64) {
        while self.line < line && self.at < self.text.len() {
            self.at = find_either(&self.text, self.at, self.dialect.newline, self.dialect.newline) + 1;
            self.line += 1;
        }
    }

    /// The next record that is not blank, as trimmed text.
    pub(super) fn next_line(&mut self) -> Result<Option<Line>, SourceError> {
        if !self.advance(true) {
            return Ok(None);
        }
        let (number, mut spans) = (self.line, Vec::new());
        if self.read(|column, span| spans.extend((column < MAX_COLUMNS).then_some(span)))? > MAX_COLUMNS {
            return Err(SourceError::too_wide(&self.path));
        }
        let text = |span| String::from_utf8_lossy(self.text(span)).trim().to_owned();
        Ok(Some(Line { number, cells: spans.into_iter().map(text).collect() }))
    }

    /// Moves to the next record, and says whether there is one.
    #[inline]
    pub(super) fn advance(&mut self, skip_blank_lines: bool) -> bool {
        let Dialect { delimiter, newline, .. } = self.dialect;
        for (at, &byte) in self.text.iter().enumerate().skip(self.at) {
            if !skip_blank_lines || byte == delimiter || !byte.is_ascii_whitespace() {
                return true;
            }
            if byte == newline {
                (self.at, self.line) = (at + 1, self.line + 1);
            }
        }
        false
    }

    /// Hands over each cell of a record with its column, and says how many there were.
    #[inline]
    pub(super) fn read(&mut self, mut take: impl FnMut(usize, Span)) -> Result<usize, SourceError> {
        let Dialect { delimiter, newline, padded, .. } = self.dialect;
        let (mut at, mut cells) = (self.at, 0);
        loop {
            while padded && self.text.get(at) == Some(&b' ') {
                at += 1;
            }
            let (mut start, mut end) = (at, 0);
            let quoted = self.text.get(at) == Some(&b'"');
            if quoted {
                start += 1;
                (end, at) = self.unquote(start)?;
            } else {
                at = find_either(&self.text, at, delimiter, newline);
            }
            let last = self.text.get(at) != Some(&delimiter);
            if !quoted {
                end = at - usize::from(last && at > start && self.text[at - 1] == b'\r');
                while padded && end > start && self.text[end - 1] == b' ' {
                    end -= 1;
                }
            }
            take(cells, Span { start: start as u32, end: end as u32 });
            (at, cells) = (at + 1, cells + 1);
            if last {
                (self.at, self.line) = (at, self.line + 1);
                return Ok(cells);
            }
        }
    }

    /// Reads a quoted cell, closing up doubled quotes in place. Gives the end of its text, and the position
    /// of the delimiter or line end after it.
    fn unquote(&mut self, start: usize) -> Result<(usize, usize), SourceError> {
        let Dialect { delimiter, newline, .. } = self.dialect;
        let first_line = self.line;
        let (mut at, mut end) = (start, start);
        loop {
            let found = find_either(&self.text, at, b'"', newline);
            let Some(&mark) = self.text.get(found) else {
                return Err(self.fail(first_line, "a quote is opened and never closed"));
            };
            if end < at {
                self.text.copy_within(at..=found, end);
            }
            (end, at) = (end + found - at, found + 1);
            if mark == newline {
                self.line += 1;
            } else if self.text.get(at) == Some(&b'"') {
                at += 1;
            } else {
                break;
            }
            end += 1;
        }
        while let Some(&byte) = self.text.get(at).filter(|&&byte| byte != delimiter && byte != newline) {
            if byte != b' ' && byte != b'\r' {
                let cause =
                    "a quoted cell goes on after its closing quote; is a quote left open, or not doubled?";
                return Err(self.fail(first_line, cause));
            }
            at += 1;
        }
        Ok((end, at))
    }

    /// An error, after which the block has no more records.
    pub(super) fn fail(&mut self, line: u64, cause: &str) -> SourceError {
        self.at = self.text.len();
        SourceError::Malformed { path: self.path.to_path_buf(), line, cause: cause.to_owned() }
    }
}

/// The position of the next `a` or `b`, or else the text's length. It tests eight bytes at a time inline,
/// because most cells are too short to repay a call to `memchr`.
#[inline]
pub(super) fn find_either(text: &[u8], mut at: usize, a: u8, b: u8) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let zero_bytes = |word: u64| word.wrapping_sub(ONES) & !word & (ONES << 7);
    while let Some(&bytes) = text[at..].first_chunk() {
        let word = u64::from_le_bytes(bytes);
        let found = zero_bytes(word ^ (ONES * u64::from(a))) | zero_bytes(word ^ (ONES * u64::from(b)));
        if found != 0 {
            return at + found.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at + text[at..].iter().take_while(|&&byte| byte != a && byte != b).count()
}
