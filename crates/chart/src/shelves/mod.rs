//! Charts that are made by putting fields on shelves, after Stolte, Tang and Hanrahan's "Polaris".
//!
//! A [`chart::Chart`] is read from JSON. An [`inquiry::Inquiry`] asks the cube, and gives a [`table::Table`] of panes,
//! which [`picture`] draws. [`Plot`] sees that through, and [`view`] puts it on the page, with an [`edit::Editor`].

mod algebra;
mod answers;
mod arrange;
mod chart;
mod edit;
mod encoding;
mod export;
mod facts;
mod field;
mod forms;
mod headers;
mod inquiry;
mod layout;
mod legend;
mod marks;
mod menus;
mod normal;
mod picture;
mod plot;
mod setting;
mod sql;
mod table;
pub(crate) mod view;

pub use plot::Plot;
pub(crate) use setting::KEYS;
pub use setting::companion_cubes;
pub use sql::{Source, sql_name, sql_text};
