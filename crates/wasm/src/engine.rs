//! An open cube and its running queries.
//!
//! Work that may wait or take long is a step function, which `www/src/cube-file.ts` calls until it
//! is done. A step returns [`BUSY`], or the byte ranges that it [`need`]s, or else its result.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use js_sys::Float64Array;
use pocketcube_cube::{self as cube, Cube, Query, Run, Step};
use wasm_bindgen::prelude::*;

/// What a step returns when it did a slice of work and has more to do.
pub(crate) const BUSY: JsValue = JsValue::UNDEFINED;

/// What a step returns when it waits for bytes: each range's start and end, in one flat list.
pub(crate) fn need(ranges: &[Range<u64>]) -> JsValue {
    let edges: Vec<f64> = ranges.iter().flat_map(|range| [range.start as f64, range.end as f64]).collect();
    Float64Array::from(edges.as_slice()).into()
}

/// A cube and the sections of it that have arrived so far.
#[wasm_bindgen]
pub struct Engine {
    pub(crate) cube: Rc<RefCell<Cube>>,
}

#[wasm_bindgen]
impl Engine {
    /// How many leading bytes the constructor needs, judging by the first ones.
    #[wasm_bindgen(js_name = headLength)]
    pub fn head_length(first_bytes: &[u8]) -> Result<f64, JsError> {
        Ok(Cube::head_len(first_bytes)? as f64)
    }

    #[wasm_bindgen(constructor)]
    pub fn new(leading_bytes: &[u8], file_length: Option<f64>) -> Result<Engine, JsError> {
        let cube = Cube::open(leading_bytes, file_length.map(|length| length as u64))?;
        Ok(Self { cube: Rc::new(RefCell::new(cube)) })
    }

    /// The cube's description, as JSON text.
    pub fn info(&self) -> String {
        self.cube.borrow().info().to_string()
    }

    /// Hands over bytes that a step asked for.
    pub fn supply(&self, offset: f64, bytes: &[u8]) -> Result<(), JsError> {
        Ok(self.cube.borrow_mut().supply(offset as u64, bytes)?)
    }

    /// Plans a query, given as JSON text.
    pub fn start(&self, query: &str) -> Result<QueryJob, JsError> {
        let run = self.cube.borrow().start(&Query::parse(query)?)?;
        Ok(QueryJob { cube: Rc::clone(&self.cube), run, numbers: Vec::new() })
    }
}

/// A query under way.
#[wasm_bindgen]
pub struct QueryJob {
    cube: Rc<RefCell<Cube>>,
    run: Run,
    numbers: Vec<f64>,
}

#[wasm_bindgen]
impl QueryJob {
    /// The step function. Its result is the JSON text of `Answer::to_columns`.
    #[wasm_bindgen(unchecked_return_type = "string | Float64Array | undefined")]
    pub fn step(&mut self) -> Result<JsValue, JsError> {
        Ok(match self.cube.borrow_mut().advance(&mut self.run)? {
            Step::Need(ranges) => need(&ranges),
            Step::Busy => BUSY,
            Step::Done(answer) => {
                let text;
                (text, self.numbers) = answer.to_columns();
                text.into()
            }
        })
    }

    /// The numbers that go with that result.
    pub fn numbers(&mut self) -> Vec<f64> {
        std::mem::take(&mut self.numbers)
    }

    /// A quicker way to answer the same query with one range moved, if there is one.
    pub fn slide(&self) -> Option<Slide> {
        let (inner, about) = self.cube.borrow_mut().slide(&self.run)?;
        Some(Slide { cube: Rc::clone(&self.cube), inner, about: about.to_string() })
    }
}

/// See [`cube::Slide`].
#[wasm_bindgen]
pub struct Slide {
    cube: Rc<RefCell<Cube>>,
    inner: cube::Slide,
    about: String,
}

#[wasm_bindgen]
impl Slide {
    /// The JSON text that came with it. It is given once.
    pub fn about(&mut self) -> String {
        std::mem::take(&mut self.about)
    }

    pub fn to(&self, from: f64, to: f64) -> Option<Vec<f64>> {
        self.inner.to(&self.cube.borrow(), from, to)
    }
}
