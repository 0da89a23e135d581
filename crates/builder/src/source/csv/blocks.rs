//! Cuts a file of delimited text into blocks of whole records, in UTF-8.

use std::io::Read;

use encoding_rs::{Decoder, UTF_8};
use memchr::{memchr_iter, memrchr};

use super::dialect::Dialect;
use super::records::find_either;
use crate::source::SourceError;
use crate::source::input::{Input, Stream};

/// Tests cross many block ends with small files.
const BLOCK_BYTES: usize = if cfg!(test) { 1 << 16 } else { 4 << 20 };
const MAX_RECORD_BYTES: usize = 4 * BLOCK_BYTES;

#[derive(Clone)]
pub(super) struct Block {
    pub(super) text: Vec<u8>,
    pub(super) first_line: u64,
    pub(super) is_last: bool,
    /// How much of the file was read for it.
    pub(super) file_bytes: u64,
}

pub(super) struct Blocks {
    input: Input,
    dialect: Dialect,
    /// `None` after the last block, and after an error.
    file: Option<Stream>,
    /// `None` for UTF-8.
    decoder: Option<Decoder>,
    /// The start of a record that the last block left over.
    rest: Vec<u8>,
    line: u64,
}

impl Blocks {
    pub(super) fn open(input: &Input, dialect: Dialect) -> Result<Self, SourceError> {
        let (input, file) = (input.clone(), input.stream()?);
        let decoder =
            (dialect.encoding != UTF_8).then(|| dialect.encoding.new_decoder_without_bom_handling());
        Ok(Self { input, dialect, file: Some(file), decoder, rest: Vec::new(), line: 1 })
    }

    fn cut(&mut self, mut file: Stream) -> Result<Block, SourceError> {
        let mut text = Vec::with_capacity(self.rest.len() + BLOCK_BYTES);
        text.append(&mut self.rest);
        let mut file_bytes = 0;
        loop {
            let read = self.read(&mut file, &mut text)?;
            if self.line == 1 && file_bytes == 0 && text.starts_with("\u{feff}".as_bytes()) {
                text.drain(..3);
            }
            file_bytes += file.meter.take();
            if read < BLOCK_BYTES {
                text.truncate(without_blank_end(&text, self.dialect).len());
                return Ok(Block { text, first_line: self.line, is_last: true, file_bytes });
            }
            if let Some(end) = last_record_end(&text, self.dialect) {
                self.rest = text.split_off(end);
                self.file = Some(file);
                let first_line = self.line;
                self.line += memchr_iter(self.dialect.newline, &text).count() as u64;
                return Ok(Block { text, first_line, is_last: false, file_bytes });
            }
            if text.len() > MAX_RECORD_BYTES {
                let cause =
                    format!("the row is longer than {} MB; is a quote left open?", MAX_RECORD_BYTES >> 20);
                return Err(SourceError::Malformed {
                    path: self.input.name.to_path_buf(),
                    line: self.line,
                    cause,
                });
            }
        }
    }

    /// Adds a block's worth of the file to the text, and says how many bytes that took.
    fn read(&mut self, file: &mut Stream, text: &mut Vec<u8>) -> Result<usize, SourceError> {
        let mut raw = Vec::new();
        let target = if self.decoder.is_some() { &mut raw } else { &mut *text };
        let read = file.take(BLOCK_BYTES as u64).read_to_end(target);
        let read = read.map_err(|error| self.input.failure(&error))?;
        if let Some(decoder) = &mut self.decoder {
            let room = decoder.max_utf8_buffer_length(read).unwrap_or_default();
            let mut decoded = String::with_capacity(room);
            let (outcome, _) =
                decoder.decode_to_string_without_replacement(&raw, &mut decoded, read < BLOCK_BYTES);
            text.extend(decoded.as_bytes());
            if outcome != encoding_rs::DecoderResult::InputEmpty {
                let line = self.line + memchr_iter(self.dialect.newline, text).count() as u64;
                let cause =
                    format!("the text is not {}, as the file's start is", self.dialect.encoding.name());
                return Err(SourceError::Malformed { path: self.input.name.to_path_buf(), line, cause });
            }
        }
        Ok(read)
    }
}

impl Iterator for Blocks {
    type Item = Result<Block, SourceError>;

    fn next(&mut self) -> Option<Self::Item> {
        let file = self.file.take()?;
        Some(self.cut(file))
    }
}

/// Leaves off what makes no rows: line ends, the end-of-file mark of DOS, and a spreadsheet's empty rows.
fn without_blank_end(mut text: &[u8], dialect: Dialect) -> &[u8] {
    loop {
        text = &text[..text.iter().rposition(|byte| !b"\r\n\x1a".contains(byte)).map_or(0, |last| last + 1)];
        let delimiters = text.iter().rev().take_while(|&&byte| byte == dialect.delimiter).count();
        let before = &text[..text.len() - delimiters];
        if delimiters < 2 || before.last().is_some_and(|&byte| byte != dialect.newline) {
            return text;
        }
        text = before;
    }
}

/// The position after the last line end that is outside quotes, in text that starts with a record.
fn last_record_end(text: &[u8], dialect: Dialect) -> Option<usize> {
    let mut end = memrchr(dialect.newline, text)?;
    // Each pair of quotes that holds a line end, and a last quote that is not closed.
    let mut multiline = Vec::new();
    let mut at = 0;
    while let Some(open) = find_quote(text, at) {
        at = open + 1;
        if !opens_cell(&text[..open], dialect) {
            continue;
        }
        let mut has_newline = false;
        loop {
            at = find_either(text, at, b'"', dialect.newline);
            match (text.get(at), text.get(at + 1)) {
                (Some(b'"'), Some(b'"')) => at += 2,
                (Some(b'"') | None, _) => break,
                _ => (has_newline, at) = (true, at + 1),
            }
        }
        multiline.extend(has_newline.then_some(open..at));
        at += 1;
    }
    for quoted in multiline.iter().rev() {
        if quoted.contains(&end) {
            end = memrchr(dialect.newline, &text[..quoted.start])?;
        }
    }
    Some(end + 1)
}

fn find_quote(text: &[u8], from: usize) -> Option<usize> {
    // Where every cell is quoted, the next quote follows the delimiter.
    if let Some([..=b'!' | b'#'.., b'"']) = text.get(from..from + 2) {
        return Some(from + 1);
    }
    memchr::memchr(b'"', text.get(from..)?).map(|found| from + found)
}

/// Whether a quote after this text starts a cell, unlike the one in `5" disk`.
fn opens_cell(before: &[u8], dialect: Dialect) -> bool {
    let last = before.iter().rfind(|&&byte| !(dialect.padded && byte == b' '));
    last.is_none_or(|&byte| byte == dialect.delimiter || byte == dialect.newline)
}
