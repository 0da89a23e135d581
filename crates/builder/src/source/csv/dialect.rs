//! How a file of delimited text is written, as its start shows.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use chardetng::EncodingDetector;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::source::SourceError;
use crate::source::number::parse_float;

const SAMPLE_BYTES: u64 = 1 << 20;
/// On a tie the last wins, since a name is likelier to hold a comma than a tab.
const DELIMITERS: [char; 4] = ['|', ',', ';', '\t'];

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub(super) encoding: &'static Encoding,
    /// What to make of a cell that is not UTF-8 in a file that started out as if it were.
    pub(super) recode: fn(&[u8]) -> Option<String>,
    pub(super) delimiter: u8,
    /// A line feed, which a carriage return may precede, or a carriage return alone.
    pub(super) newline: u8,
    /// Whether the header has spaces around its delimiters, which then belong to no cell.
    pub(super) padded: bool,
    /// Whether a line such as `sep=;`, which Excel reads and writes, precedes the header.
    pub(super) announced: bool,
    /// The decimal mark.
    pub(super) point: u8,
}

impl Dialect {
    pub(super) fn detect(path: &Path) -> Result<Self, SourceError> {
        let mut sample = Vec::new();
        File::open(path)
            .and_then(|file| file.take(SAMPLE_BYTES).read_to_end(&mut sample))
            .map_err(|error| SourceError::io(path, &error))?;
        let encoding = detect_encoding(&sample);
        let (text, _) = encoding.decode_with_bom_removal(&sample);
        let text = text.trim_start_matches(['\r', '\n']);
        let lines = outline(text);
        let header = lines.first().map_or("", String::as_str);
        if header.contains('\0') {
            return Err(SourceError::unreadable(path, "it is neither CSV nor Parquet"));
        }
        let announced = header.trim_end().strip_prefix("sep=").filter(|mark| mark.len() == 1);
        let delimiter =
            announced.and_then(|mark| mark.chars().next()).unwrap_or_else(|| detect_delimiter(&lines));
        let names = || header.trim_end().split(delimiter);
        Ok(Self {
            encoding,
            recode: if sample.is_ascii() { recode_western } else { |_| None },
            delimiter: delimiter as u8,
            newline: if header.ends_with('\r') { b'\r' } else { b'\n' },
            padded: names().count() > 1
                && (names().skip(1).all(|name| name.starts_with(' '))
                    || names().rev().skip(1).all(|name| name.ends_with(' '))),
            announced: announced.is_some(),
            point: b'.',
        })
    }

    /// Takes up the decimal comma if the cells show one, and no decimal point.
    pub(super) fn settle_point<'a>(&mut self, cells: impl Iterator<Item = &'a [u8]> + Clone) {
        let marked = |point: u8| {
            cells.clone().filter(move |text| text.contains(&point) && parse_float(text, point).is_some())
        };
        // 1,234 may as well have a thousands separator.
        let may_be_thousands = |text: &[u8]| {
            let digits = text.trim_ascii().strip_prefix(b"-").unwrap_or(text.trim_ascii());
            matches!(digits, [b'1'..=b'9', .., b',', _, _, _]) && digits.len() <= 7
        };
        if self.delimiter != b','
            && marked(b',').any(|text| !may_be_thousands(text))
            && marked(b'.').next().is_none()
        {
            self.point = b',';
        }
    }
}

fn detect_encoding(sample: &[u8]) -> &'static Encoding {
    match (Encoding::for_bom(sample), sample) {
        (Some((encoding, _)), _) => return encoding,
        (None, [1..=255, 0, 1..=255, 0, ..]) => return UTF_16LE,
        (None, [0, 1..=255, 0, 1..=255, ..]) => return UTF_16BE,
        _ => {}
    }
    let whole = (sample.len() as u64) < SAMPLE_BYTES;
    let Err(error) = str::from_utf8(sample) else { return UTF_8 };
    // More UTF-8 letters than faults mean damage, and a code page would turn those letters into nonsense.
    let letters = |text: &str| text.chars().filter(|letter| !letter.is_ascii()).count();
    let sound: usize = sample.utf8_chunks().map(|chunk| letters(chunk.valid())).sum();
    let damaged = sound > sample.utf8_chunks().count();
    if damaged || (error.error_len().is_none() && !whole) {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new();
    detector.feed(sample, whole);
    detector.guess(None, false)
}

fn recode_western(text: &[u8]) -> Option<String> {
    Some(WINDOWS_1252.decode_without_bom_handling(text).0.into_owned())
}

/// The first lines that are not blank, each with its line end, and with nothing between their quotes.
fn outline(text: &str) -> Vec<String> {
    let (mut lines, mut line, mut quoted) = (Vec::new(), String::new(), false);
    let mut letters = text.chars().peekable();
    while let Some(letter) = letters.next().filter(|_| lines.len() < 20) {
        let may_open =
            || line.chars().next_back().is_none_or(|last| "\" ".contains(last) || DELIMITERS.contains(&last));
        if letter == '"' && (quoted || may_open()) {
            quoted = !quoted;
        } else if quoted {
            continue;
        }
        line.push(letter);
        if letter == '\n' || (letter == '\r' && !matches!(letters.peek(), Some('\n'))) {
            lines.extend(Some(std::mem::take(&mut line)).filter(|line| !line.trim().is_empty()));
        }
    }
    lines.extend(Some(line).filter(|line| !line.is_empty() && lines.len() < 2));
    lines
}

/// The mark that the header has, and that most lines have as often.
fn detect_delimiter(lines: &[String]) -> char {
    let score = |mark: char| {
        let mut counts = lines.iter().map(|line| line.matches(mark).count());
        let in_header = counts.next().filter(|&count| count > 0)?;
        Some((counts.filter(|&count| count == in_header).count(), in_header, mark))
    };
    let best = DELIMITERS.into_iter().filter_map(score).max_by_key(|&(agreeing, count, _)| (agreeing, count));
    best.map_or(',', |(.., mark)| mark)
}
