//! How a file of delimited text is written, as its start shows.

use chardetng::EncodingDetector;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::source::input::Input;
use crate::source::margins::PREVIEW_LINES;
use crate::source::styles::{Doubt, is_number};
use crate::source::{ReadOptions, SourceError};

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
    /// The first line that may be the header. One such as `sep=;`, which Excel reads and writes, is not.
    pub(super) first_line: u64,
}

impl Dialect {
    pub(super) fn detect(
        input: &Input,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self, SourceError> {
        let sample = input.start(SAMPLE_BYTES)?;
        let encoding = options.encoding.unwrap_or_else(|| detect_encoding(&sample));
        if options.encoding.is_none() && ![UTF_8, UTF_16LE, UTF_16BE].contains(&encoding) {
            notes.push(format!("Read as {}, which is a guess; `encoding` says otherwise", encoding.name()));
        }
        let (text, _) = encoding.decode_with_bom_removal(&sample);
        let newline =
            if outline(&text).first().is_some_and(|line| line.ends_with('\r')) { '\r' } else { '\n' };
        let announced =
            text.split(newline).next().and_then(|line| line.trim_end_matches('\r').strip_prefix("sep="));
        let announced = announced.filter(|mark| mark.len() == 1).and_then(|mark| mark.chars().next());
        let first_line =
            (options.header_line.unwrap_or(0) as usize).max(1 + usize::from(announced.is_some()));
        let lines = outline(text.splitn(first_line, newline).nth(first_line - 1).unwrap_or_default());
        if lines.first().is_some_and(|line| line.contains('\0')) {
            return Err(SourceError::unreadable(&input.name, "it is not CSV, Parquet, Arrow, JSON or xlsx"));
        }
        let delimiter = announced.unwrap_or_else(|| detect_delimiter(&lines));
        let usual = usual_count(&lines, delimiter).1;
        let names =
            lines.iter().map(|line| Vec::from_iter(line.trim_end_matches(['\r', '\n']).split(delimiter)));
        let header = names.into_iter().find(|names| {
            names.len() == usual + 1 && names.iter().filter(|it| !it.trim().is_empty()).count() > 1
        });
        Ok(Self {
            encoding,
            recode: if sample.is_ascii() && options.encoding.is_none() { recode_western } else { |_| None },
            delimiter: delimiter as u8,
            newline: newline as u8,
            padded: header.is_some_and(|names| {
                names[1..].iter().all(|name| name.starts_with(' '))
                    || names[..usual].iter().all(|name| name.ends_with(' '))
                    || names[usual].ends_with(' ')
            }),
            first_line: first_line as u64,
        })
    }

    /// Semicolons part the cells where decimal commas are the custom.
    pub(super) fn doubt(self) -> Doubt {
        match self.delimiter {
            b',' => Doubt::Neither,
            b';' => Doubt::Both,
            _ => Doubt::Comma,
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
    while let Some(letter) = letters.next().filter(|_| lines.len() < PREVIEW_LINES) {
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
    lines.extend(Some(line).filter(|line| !line.trim().is_empty() && lines.len() < PREVIEW_LINES));
    lines
}

/// How many lines have a mark equally often, and how often that is.
fn usual_count(lines: &[String], mark: char) -> (usize, usize) {
    let counts =
        Vec::from_iter(lines.iter().map(|line| line.matches(mark).count()).filter(|count| *count > 0));
    counts
        .iter()
        .map(|count| (counts.iter().filter(|other| *other == count).count(), *count))
        .max()
        .unwrap_or((0, 0))
}

/// The mark that most lines have equally often. Unless the first has it, that must be most of them.
fn detect_delimiter(lines: &[String]) -> char {
    let [first, rest @ ..] = lines else { return ',' };
    if !first.contains(DELIMITERS)
        && rest.iter().all(|line| is_number(line.as_bytes()))
        && rest.iter().any(|line| line.contains(','))
    {
        return '\t';
    }
    let scores = DELIMITERS.into_iter().map(|mark| (usual_count(lines, mark), mark));
    let scores = scores.filter(|((agreeing, _), mark)| {
        first.contains(*mark) || *agreeing > 1 && 2 * agreeing >= lines.len()
    });
    scores.max_by_key(|(score, _)| *score).map_or(',', |(_, mark)| mark)
}
