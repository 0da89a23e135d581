//! Answering queries. The engine says which bytes it needs, is handed them, and works in short steps,
//! so that a browser's main thread can run it.

mod block;
mod boxes;
mod codes;
mod estimate;
#[cfg(feature = "write")]
mod evaluation;
pub(crate) mod groups;
mod index;
mod latent;
mod plan;
pub(crate) mod request;
mod run;
mod scan;
pub(crate) mod selection;
mod slide;
mod source;
mod store;
#[cfg(feature = "write")]
mod unpack;

#[cfg(feature = "write")]
pub use evaluation::Evaluation;
pub use latent::Latent;
pub use run::{Run, Step};
pub use slide::Slide;
pub use source::ByteSource;

use std::ops::Range;

use crate::error::Result;
use crate::exactness::Exactness;
use crate::format::head::Head;
use crate::format::outlines::Shape;
use crate::json::Json;
use crate::query::Query;
use crate::schema::Schema;

/// An open cube: its head, the sections that have been supplied, and the indexes of moving brushes.
pub struct Cube {
    store: store::Store,
    indexes: index::Indexes,
}

/// What asking for a place's outlines came to.
#[derive(Debug, PartialEq)]
pub enum Outlines {
    /// Supply these ranges of the file, and ask again.
    Need(Vec<Range<u64>>),
    /// Empty if the cube has none for this dimension.
    Done(Vec<Shape>),
}

impl Cube {
    /// How many leading bytes [`Self::open`] needs, told from the first 32. It is rarely more than
    /// [`HEAD_BYTES`](crate::HEAD_BYTES).
    pub fn head_len(first_bytes: &[u8]) -> Result<u64> {
        Head::len(first_bytes)
    }

    /// Opens a cube from its leading bytes, and keeps the sections that lie within them. With the file's
    /// length, a cut file is refused now and not when a query reaches its end.
    pub fn open(leading_bytes: &[u8], file_len: Option<u64>) -> Result<Self> {
        let store = store::Store::new(Head::read(leading_bytes, file_len)?);
        let mut cube = Self { store, indexes: index::Indexes::default() };
        cube.supply(0, leading_bytes)?;
        Ok(cube)
    }

    pub fn schema(&self) -> &Schema {
        &self.store.head.schema
    }

    /// What `pocketcube info --json` prints.
    pub fn info(&self) -> Json {
        crate::info::describe(&self.store.head)
    }

    /// What the cells in the file answer, without the model.
    pub fn exactness(&self) -> Exactness {
        Exactness::of(&self.store.head)
    }

    /// Hands over the file's bytes from `offset` on. Every section that lies wholly within them is checked and kept.
    pub fn supply(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.store.supply(offset, bytes)
    }

    /// The borders stored with a dimension, by its index. Each call decodes them anew.
    pub fn outlines(&self, dimension: usize) -> Result<Outlines> {
        self.store.outlines(dimension)
    }

    /// Checks a query against the schema. [`Self::advance`] then answers it.
    pub fn start(&self, query: &Query) -> Result<Run> {
        Run::new(query, self.schema())
    }

    /// Does a millisecond or two of a query's work. Several runs may be advanced in turn.
    pub fn advance(&mut self, run: &mut Run) -> Result<Step> {
        run.advance(&mut self.store, &mut self.indexes)
    }
}
