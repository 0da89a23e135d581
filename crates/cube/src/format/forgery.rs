//! Cubes whose contents are wrong though their checksums are right, for tests and fuzzing.

use miniz_oxide::inflate::decompress_to_vec;

use super::head::{self, Head, SectionId};
use super::section::{Section, of_one_block};
use super::{from_postcard, to_postcard};

/// Each four bytes of `edits` are a place, a kind of change and a byte.
fn edit(mut bytes: Vec<u8>, edits: &[u8]) -> Vec<u8> {
    for &[low, high, kind, byte] in edits.as_chunks().0 {
        let at = usize::from(u16::from_le_bytes([low, high])) % (bytes.len() + 1);
        match (kind % 4, bytes.get_mut(at)) {
            (0, Some(old)) => *old = byte,
            (1, Some(old)) => *old ^= 1 << (byte % 8),
            (2, Some(_)) => _ = bytes.remove(at),
            // A run of these makes a number huge.
            _ => _ = bytes.splice(at..at, vec![byte; 1 + usize::from(kind >> 5)]),
        }
    }
    bytes
}

/// A sound cube with one section changed before it is deflated. The first byte of `edits` chooses the section, and for
/// half of its values the head. With `in_model` it chooses one of the model's parts.
pub fn forged(file: &[u8], edits: &[u8], in_model: bool) -> Vec<u8> {
    let (head, (&choice, edits)) =
        (Head::read(file, None).expect("the cube is sound"), edits.split_first().unwrap_or((&0, &[])));
    let ranges = head.sections.iter().map(|(_, range)| range.start as usize..range.end as usize);
    let inflated = |(at, range): (usize, std::ops::Range<usize>)| {
        Section::read(&file[range], head.file_id, at + 1)?.inflate(0)
    };
    let mut blocks: Vec<Vec<u8>> =
        ranges.enumerate().map(inflated).collect::<Option<_>>().expect("each section is one block");
    let (count, model) =
        (blocks.len(), head.sections.iter().position(|(id, _)| *id == SectionId::MODEL).filter(|_| in_model));
    if let Some(model) = model {
        let mut parts: Vec<Vec<u8>> = from_postcard(&blocks[model]).expect("the model is sound");
        let at = usize::from(choice) % parts.len();
        parts[at] = miniz_oxide::deflate::compress_to_vec(
            &edit(decompress_to_vec(&parts[at]).expect("the part is sound"), edits),
            1,
        );
        blocks[model] = to_postcard(&parts);
    } else if choice >= 128 {
        let at = usize::from(choice - 128) * count / 128;
        blocks[at] = edit(std::mem::take(&mut blocks[at]), edits);
    }
    let bodies = Vec::from_iter(blocks.iter().map(|block| of_one_block(block)));
    let sections = Vec::from_iter(head.sections.iter().zip(&bodies).map(|((id, _), body)| (*id, &body[..])));
    let own = head::block(&head.schema, &Vec::from_iter(&head.cuboids), &sections);
    head::assemble(
        &of_one_block(&if model.is_none() && choice < 128 { edit(own, edits) } else { own }),
        &sections,
    )
}
