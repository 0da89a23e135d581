//! The start of a file: a fixed preamble, then the schema and the directory of sections.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh32::xxh32;

use super::section::Section;
#[cfg(feature = "write")]
use super::section::of_one_block;
use crate::cuboid::{Axis, Cuboid};
use crate::error::{Error, Result, damaged};
use crate::moment::Moment;
use crate::schema::Schema;

/// How much to ask for first. The writer puts all that the first screen needs within it.
pub const HEAD_BYTES: u64 = 64_000;
pub(crate) const VERSION: u32 = 1;
const MAGIC: &[u8; 8] = b"\x89PCUBE\r\n";
const PREAMBLE_BYTES: usize = 32;
#[cfg(feature = "write")]
const CHECKSUM_BYTES: usize = 4;
const MAX_HEAD_BYTES: u32 = 1 << 24;
/// The most that one section may take in the file.
pub(crate) const MAX_SECTION_BYTES: u32 = 1 << 30;

/// What a section holds. Readers pass over kinds that they do not know.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct SectionId {
    pub(crate) kind: u8,
    pub(crate) owner: u32,
    pub(crate) item: u32,
}

impl SectionId {
    pub(crate) const BINS: u8 = 0;
    pub(crate) const KEYS: u8 = 1;
    pub(crate) const MOMENT: u8 = 2;
    pub(crate) const OUTLINES: u8 = 3;
    pub(crate) const MODEL: Self = Self { kind: 4, owner: 0, item: 0 };
    pub(crate) const RECIPE: Self = Self { kind: 5, owner: 0, item: 0 };

    pub(crate) fn bins(axis: Axis) -> Self {
        Self { kind: Self::BINS, owner: axis.dimension as u32, item: axis.level as u32 }
    }

    pub(crate) fn outlines(dimension: usize) -> Self {
        Self { kind: Self::OUTLINES, owner: dimension as u32, item: 0 }
    }

    pub(crate) fn keys(cuboid: usize) -> Self {
        Self { kind: Self::KEYS, owner: cuboid as u32, item: 0 }
    }

    pub(crate) fn moment(cuboid: usize, moment: Moment) -> Self {
        Self { kind: Self::MOMENT, owner: cuboid as u32, item: moment.index() as u32 }
    }
}

/// Sections that follow each other in the file, and whose items count up from the first's.
#[derive(Serialize, Deserialize)]
struct Run {
    first: SectionId,
    lengths: Vec<u32>,
}

struct Preamble {
    head_len: u32,
    file_len: u64,
    file_id: u32,
}

pub(crate) struct Head {
    pub(crate) schema: Schema,
    pub(crate) cuboids: Vec<Cuboid>,
    /// In file order.
    pub(crate) sections: Vec<(SectionId, Range<u64>)>,
    pub(crate) file_len: u64,
    pub(crate) file_id: u32,
}

fn not_a_cube(bytes: &[u8]) -> Error {
    let cause = match bytes.trim_ascii_start() {
        _ if bytes.is_empty() => "it is empty",
        [b'<', ..] => "it is an HTML page, which some hosts send for a missing file",
        [0x1F, 0x8B, ..] => "it is compressed with gzip",
        [b'P', b'A', b'R', b'1', ..] => "it is a Parquet table, which `pocketcube build` turns into one",
        _ => "it does not start as a .pcube file does",
    };
    Error::File(["this is not a cube: ", cause].concat())
}

pub(crate) fn cut_short(found: u64, expected: u64) -> Error {
    Error::File(format!(
        "the cube is cut short: it ends after {found} bytes, and should have at least {expected}"
    ))
}

impl Preamble {
    fn read(bytes: &[u8]) -> Result<Self> {
        if bytes.is_empty() || !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
            return Err(not_a_cube(bytes));
        }
        let bytes: &[u8; PREAMBLE_BYTES] =
            bytes.first_chunk().ok_or_else(|| cut_short(bytes.len() as u64, PREAMBLE_BYTES as u64))?;
        let word = |at: usize| u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]);
        if word(28) != xxh32(&bytes[..28], 0) || word(12) > MAX_HEAD_BYTES {
            return Err(damaged("its first bytes fail their checksum"));
        }
        if word(8) != VERSION {
            let message =
                format!("the cube has format version {}, and this release reads up to {VERSION}", word(8));
            return Err(Error::File(message));
        }
        Ok(Self {
            head_len: word(12),
            file_len: u64::from(word(16)) | u64::from(word(20)) << 32,
            file_id: word(24),
        })
    }

    fn head_end(&self) -> usize {
        PREAMBLE_BYTES + self.head_len as usize
    }
}

impl Head {
    /// How many leading bytes [`Self::read`] needs.
    pub(crate) fn len(first_bytes: &[u8]) -> Result<u64> {
        Ok(Preamble::read(first_bytes)?.head_end() as u64)
    }

    pub(crate) fn read(bytes: &[u8], file_len: Option<u64>) -> Result<Self> {
        let preamble = Preamble::read(bytes)?;
        match file_len {
            Some(found) if found < preamble.file_len => return Err(cut_short(found, preamble.file_len)),
            Some(found) if found > preamble.file_len => return Err(damaged("it has bytes after its end")),
            _ => {}
        }
        let section = bytes.get(PREAMBLE_BYTES..preamble.head_end());
        let section = section.ok_or_else(|| cut_short(bytes.len() as u64, preamble.file_len))?;
        let section = Section::read(section, preamble.file_id, 0)
            .ok_or_else(|| damaged("its head fails its checksum"))?;
        Self::decode(&section, &preamble).ok_or_else(|| damaged("its head makes no sense"))
    }

    fn decode(section: &Section, preamble: &Preamble) -> Option<Self> {
        let bytes = section.inflate(0).filter(|bytes| bytes.len() <= MAX_HEAD_BYTES as usize)?;
        let ((mut schema, cuboids, runs), mut rest) =
            postcard::take_from_bytes::<(Schema, Vec<Cuboid>, Vec<Run>)>(&bytes).ok()?;
        for place in schema.dimensions.iter_mut().filter(|dimension| dimension.is_place()) {
            (place.bulk, rest) = postcard::take_from_bytes(rest).ok()?;
        }
        if !rest.is_empty() {
            schema.learned = Some(super::from_postcard(rest)?);
        }
        let mut end = preamble.head_end() as u64;
        let mut sections = Vec::new();
        for Run { first, lengths } in runs {
            for (offset, len) in lengths.into_iter().enumerate() {
                let id = SectionId { item: first.item.checked_add(offset as u32)?, ..first };
                let start = end;
                end += u64::from(Some(len).filter(|len| *len <= MAX_SECTION_BYTES)?);
                sections.push((id, start..end));
            }
        }
        let sound = end == preamble.file_len
            && schema.is_sound()
            && cuboids.iter().all(|cuboid| cuboid.is_sound(&schema));
        sound.then_some(Self { schema, cuboids, sections, file_len: end, file_id: preamble.file_id })
    }
}

/// The head's own block, before it is deflated.
#[cfg(feature = "write")]
pub(super) fn block(schema: &Schema, cuboids: &[&Cuboid], sections: &[(SectionId, &[u8])]) -> Vec<u8> {
    let mut runs: Vec<Run> = Vec::new();
    for (id, body) in sections {
        let len = (body.len() + CHECKSUM_BYTES) as u32;
        let next = |run: &Run| SectionId { item: run.first.item + run.lengths.len() as u32, ..run.first };
        match runs.last_mut() {
            Some(run) if next(run) == *id => run.lengths.push(len),
            _ => runs.push(Run { first: *id, lengths: vec![len] }),
        }
    }
    let mut head = super::to_postcard(&(schema, cuboids, runs));
    let places = schema.dimensions.iter().filter(|dimension| dimension.is_place());
    head.extend(places.flat_map(|place| super::to_postcard(&place.bulk)));
    head.extend(schema.learned.iter().flat_map(super::to_postcard));
    head
}

/// The length of what [`write`] would give.
#[cfg(feature = "write")]
pub(crate) fn file_len(schema: &Schema, cuboids: &[&Cuboid], sections: &[(SectionId, &[u8])]) -> usize {
    let lengths = sections
        .iter()
        .map(|(_, body)| body.len())
        .chain([of_one_block(&block(schema, cuboids, sections)).len()]);
    PREAMBLE_BYTES + lengths.map(|len| len + CHECKSUM_BYTES).sum::<usize>()
}

/// A whole file, from its sections' bodies in order.
#[cfg(feature = "write")]
pub(crate) fn write(schema: &Schema, cuboids: &[&Cuboid], sections: &[(SectionId, &[u8])]) -> Vec<u8> {
    assemble(&of_one_block(&block(schema, cuboids, sections)), sections)
}

#[cfg(feature = "write")]
pub(super) fn assemble(head: &[u8], sections: &[(SectionId, &[u8])]) -> Vec<u8> {
    let bodies = || std::iter::once(head).chain(sections.iter().map(|(_, body)| *body));
    let file_id = bodies().fold(0, |id, body| xxh32(body, id));
    let file_len = PREAMBLE_BYTES + bodies().map(|body| body.len() + CHECKSUM_BYTES).sum::<usize>();

    let mut out = Vec::with_capacity(file_len);
    out.extend(MAGIC);
    out.extend(VERSION.to_le_bytes());
    out.extend(((head.len() + CHECKSUM_BYTES) as u32).to_le_bytes());
    out.extend((file_len as u64).to_le_bytes());
    out.extend(file_id.to_le_bytes());
    out.extend(xxh32(&out, 0).to_le_bytes());
    for (number, body) in bodies().enumerate() {
        super::section::write(body, file_id, number, &mut out);
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_section_past_the_limit_is_refused_before_it_is_fetched() {
        let schema = Head::read(&crate::testing::file(&[], &[], &[]), None).unwrap().schema;
        let claims = |len: u32| {
            let runs = [Run { first: SectionId::RECIPE, lengths: vec![len] }];
            let mut file = assemble(
                &of_one_block(&crate::format::to_postcard(&(&schema, Vec::<Cuboid>::new(), &runs[..]))),
                &[],
            );
            let file_len = file.len() as u64 + u64::from(len);
            file[16..24].copy_from_slice(&file_len.to_le_bytes());
            let checksum = xxh32(&file[..28], 0);
            file[28..32].copy_from_slice(&checksum.to_le_bytes());
            Head::read(&file, None).is_ok()
        };
        assert!(claims(MAX_SECTION_BYTES) && !claims(MAX_SECTION_BYTES + 1));
    }
}
