//! The engine through its public interface.

mod budget;
mod damage;
mod fetching;
mod gaussians;
mod learned;
mod messages;
mod models;
mod naive;
mod paths;
mod places;
mod smoothing;
mod table;

use pocketcube_cube::{Answer, Cube, Error, Query};

/// An open cube with its file.
struct Opened {
    file: Vec<u8>,
    cube: Cube,
}

impl Opened {
    fn new(file: Vec<u8>) -> Self {
        Self { cube: Cube::read(&mut &file[..]).unwrap(), file }
    }

    fn ask(&mut self, query: &str) -> Result<Answer, Error> {
        self.cube.answer(&Query::parse(query)?, &mut &self.file[..])
    }
}
