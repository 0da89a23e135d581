//! The bytes of a `.pcube` file, as `docs/format.md` describes them. Each part's writer is beside its reader.

pub(crate) mod bins;
#[cfg(feature = "write")]
pub(crate) mod forgery;
pub(crate) mod head;
pub(crate) mod keys;
pub(crate) mod moments;
pub(crate) mod outlines;
mod planes;
pub(crate) mod section;

use serde::Deserialize;

/// Reads a postcard value that fills `bytes`; postcard by itself would ignore what is left over.
fn from_postcard<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Option<T> {
    let (value, rest) = postcard::take_from_bytes(bytes).ok()?;
    rest.is_empty().then_some(value)
}

#[cfg(feature = "write")]
fn to_postcard(value: &impl serde::Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("these types have known lengths, and a vector does not fill up")
}
