//! Cuts a list of JSON objects, or objects one after another, into blocks of whole ones.

use std::io::Read;
use std::ops::Range;

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::source::SourceError;
use crate::source::input::{Input, Meter};

/// Tests cross many block ends with small files.
const BLOCK_BYTES: usize = if cfg!(test) { 1 << 16 } else { 4 << 20 };
const MAX_OBJECT_BYTES: usize = 4 * BLOCK_BYTES;
/// What Python writes for floats that JSON lacks, and text of the same length that means the same.
const NON_NUMBERS: [(&[u8], &[u8]); 3] =
    [(b"NaN", b"\"\" "), (b"-Infinity", b"\"-inf\"   "), (b"Infinity", b"\"inf\"   ")];

pub(super) struct Block {
    pub(super) text: Vec<u8>,
    /// Each object, with the line on which it starts.
    pub(super) objects: Vec<(u64, Range<usize>)>,
    /// How many objects come before them, if they are in a list.
    pub(super) listed_before: Option<usize>,
    pub(super) file_bytes: u64,
}

/// What was last met between the objects.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Start,
    LooseObject,
    Opening,
    ListedObject,
    Comma,
    Closing,
}

pub(super) struct Blocks {
    input: Input,
    /// `None` after the last block, and after an error.
    bytes: Option<Box<dyn Read + Send>>,
    meter: Meter,
    /// The start of an object that the last block left over.
    rest: Vec<u8>,
    line: u64,
    objects: usize,
    state: State,
}

/// The end of the object that some text starts with, if it is all there.
fn object_end(text: &mut [u8]) -> Option<usize> {
    let (mut at, mut depth) = (0, 0);
    loop {
        match *text.get(at)? {
            b'{' | b'[' => depth += 1,
            b'}' | b']' if depth == 1 => return Some(at + 1),
            b'}' | b']' => depth -= 1,
            b'"' => loop {
                at += 1;
                match text.get(at)? {
                    b'\\' => at += 1,
                    b'"' => break,
                    _ => {}
                }
            },
            b'N' | b'I' | b'-' => {
                if let Some((old, new)) = NON_NUMBERS.iter().find(|(old, _)| text[at..].starts_with(old)) {
                    text[at..at + old.len()].copy_from_slice(new);
                    continue;
                }
            }
            _ => {}
        }
        at += 1;
    }
}

impl Blocks {
    pub(super) fn open(
        input: &Input,
        encoding: Option<&'static encoding_rs::Encoding>,
    ) -> Result<Self, SourceError> {
        let stream = input.stream()?;
        let meter = stream.meter.clone();
        let bytes = DecodeReaderBytesBuilder::new()
            .encoding(encoding)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(stream);
        let (rest, state) = (Vec::new(), State::Start);
        Ok(Self {
            input: input.clone(),
            bytes: Some(Box::new(bytes)),
            meter,
            rest,
            line: 1,
            objects: 0,
            state,
        })
    }

    fn fail<T>(&self, cause: &str) -> Result<T, SourceError> {
        Err(SourceError::Malformed {
            path: self.input.name.to_path_buf(),
            line: self.line,
            cause: cause.to_owned(),
        })
    }

    fn cut(&mut self, mut bytes: Box<dyn Read + Send>) -> Result<Block, SourceError> {
        let (mut text, mut objects, mut at) = (std::mem::take(&mut self.rest), Vec::new(), 0);
        let read = bytes
            .by_ref()
            .take(BLOCK_BYTES as u64)
            .read_to_end(&mut text)
            .map_err(|error| self.input.failure(&error))?;
        while let Some(&byte) = text.get(at) {
            self.state = match (self.state, byte) {
                (state, _) if byte.is_ascii_whitespace() => state,
                (State::Start, b'[') => State::Opening,
                (State::Opening | State::ListedObject, b']') => State::Closing,
                (State::ListedObject, b',') => State::Comma,
                (state @ (State::Start | State::LooseObject | State::Opening | State::Comma), b'{') => {
                    let Some(len) = object_end(&mut text[at..]) else { break };
                    objects.push((self.line, at..at + len));
                    self.line += memchr::memchr_iter(b'\n', &text[at..at + len]).count() as u64;
                    at += len - 1;
                    if matches!(state, State::Opening | State::Comma) {
                        State::ListedObject
                    } else {
                        State::LooseObject
                    }
                }
                (State::ListedObject, _) => return self.fail("expected a comma or the end of the list"),
                (State::Closing, _) => return self.fail("the file goes on after its list ends"),
                _ => return self.fail(r#"expected a row, as an object such as {"name": 1}"#),
            };
            (at, self.line) = (at + 1, self.line + u64::from(byte == b'\n'));
        }
        self.rest = text.split_off(at);
        let is_whole = self.rest.is_empty() && matches!(self.state, State::LooseObject | State::Closing);
        if read < BLOCK_BYTES && !is_whole {
            return self.fail("the file ends inside this object or its list; is it cut short?");
        } else if self.rest.len() > MAX_OBJECT_BYTES {
            return self.fail(&format!(
                "the object is longer than {} MB; a table is a list of objects, or one a line",
                MAX_OBJECT_BYTES >> 20
            ));
        }
        self.bytes = (read == BLOCK_BYTES).then_some(bytes);
        let listed_before = (self.state != State::LooseObject).then_some(self.objects);
        self.objects += objects.len();
        Ok(Block { text, objects, listed_before, file_bytes: self.meter.take() })
    }
}

impl Iterator for Blocks {
    type Item = Result<Block, SourceError>;

    fn next(&mut self) -> Option<Self::Item> {
        let bytes = self.bytes.take()?;
        Some(self.cut(bytes))
    }
}
