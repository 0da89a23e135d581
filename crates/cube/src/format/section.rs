//! A section: blocks that are deflated apart, and one checksum. It is the unit that readers fetch.

use std::ops::Range;

use miniz_oxide::inflate::decompress_slice_iter_to_slice;
use xxhash_rust::xxh32::xxh32;

use super::from_postcard;

/// The most that one block may inflate to.
pub(crate) const MAX_BLOCK_BYTES: usize = 1 << 28;
/// Deflate cannot shrink anything more than this many times.
const MAX_RATIO: usize = 1032;

/// A section whose checksum was right.
pub(crate) struct Section {
    bytes: Vec<u8>,
    /// Each block's inflated length, and where its deflated bytes are.
    blocks: Vec<(usize, Range<usize>)>,
}

/// The seed ties a section to its file and its place in it, so that one from a republished cube is refused.
fn checksum(body: &[u8], file_id: u32, number: usize) -> [u8; 4] {
    xxh32(body, file_id.wrapping_add(number as u32)).to_le_bytes()
}

impl Section {
    /// Checks the section that is `number` in the file; the head is number 0.
    pub(crate) fn read(bytes: &[u8], file_id: u32, number: usize) -> Option<Self> {
        let (body, stored) = bytes.split_last_chunk()?;
        if checksum(body, file_id, number) != *stored {
            return None;
        }
        let blocks = from_postcard::<Vec<(u32, &[u8])>>(body)?.into_iter().map(|(inflated, deflated)| {
            let start = deflated.as_ptr().addr() - body.as_ptr().addr();
            (inflated as usize, start..start + deflated.len())
        });
        Some(Self { blocks: blocks.collect(), bytes: body.to_vec() })
    }

    pub(crate) fn inflate(&self, block: usize) -> Option<Vec<u8>> {
        let (len, place) = self.blocks.get(block)?.clone();
        if len > MAX_BLOCK_BYTES.min(place.len().saturating_mul(MAX_RATIO)) {
            return None;
        }
        let mut inflated = vec![0; len];
        let written =
            decompress_slice_iter_to_slice(&mut inflated, [&self.bytes[place]].into_iter(), false, true);
        (written == Ok(len)).then_some(inflated)
    }
}

/// A deflated block, with its inflated length.
#[cfg(feature = "write")]
pub(crate) struct Deflated(u32, Vec<u8>);

#[cfg(feature = "write")]
impl Deflated {
    pub(crate) fn new(block: &[u8]) -> Self {
        use libdeflater::{CompressionLvl, Compressor};
        let mut compressor = Compressor::new(CompressionLvl::default());
        let mut bytes = vec![0; compressor.deflate_compress_bound(block.len())];
        let len = compressor.deflate_compress(block, &mut bytes).expect("the buffer is as long as the bound");
        Self(block.len() as u32, bytes[..len].to_vec())
    }

    /// A section without its checksum, which waits for the file's identity.
    pub(crate) fn join<'a>(blocks: impl IntoIterator<Item = &'a Self>) -> Vec<u8> {
        super::to_postcard(&blocks.into_iter().map(|block| (block.0, &block.1)).collect::<Vec<_>>())
    }
}

/// The body of a section of one block.
#[cfg(feature = "write")]
pub(crate) fn of_one_block(block: &[u8]) -> Vec<u8> {
    Deflated::join([&Deflated::new(block)])
}

/// Appends a section's body and its checksum.
#[cfg(feature = "write")]
pub(super) fn write(body: &[u8], file_id: u32, number: usize, out: &mut Vec<u8>) {
    out.extend_from_slice(body);
    out.extend(checksum(body, file_id, number));
}
