//! What the lean engine has in a model's place: a card of its size, until the reader comes near it.

use pocketcube_cube::{Error, Json, Query, Schema};

use crate::Result;
use crate::feed::Delivery;
use crate::input::Input;
use crate::metric::State;
use crate::scene::{Frame, Scene};
use crate::selection::Selection;
use crate::views::{Size, View};

pub(super) struct Placeholder(String, Size);

impl Placeholder {
    pub(super) fn view(title: &str, size: Size) -> Result<Box<dyn View>> {
        Ok(Box::new(Self(title.to_owned(), size)))
    }
}

impl View for Placeholder {
    fn dimensions(&self) -> Vec<&str> {
        Vec::new()
    }

    fn title(&self) -> String {
        self.0.clone()
    }

    fn size(&self) -> Size {
        self.1
    }

    fn queries(&self, _: &State) -> Vec<Query> {
        Vec::new()
    }

    fn receive(&mut self, _: &Delivery) {}

    fn draw(&mut self, _: &Frame, _: &Selection) -> Scene {
        Scene::default()
    }

    fn input(&mut self, _: &Input, _: &mut Selection) {}

    fn table(&self, _: usize) -> Json {
        Json::List(Vec::new())
    }

    fn set(&mut self, _: &str, _: &Json, _: &Schema) -> Result<()> {
        Err(Error::Lean)
    }
}
