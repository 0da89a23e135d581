//! Linked views over a cube: what they ask, how they look and what a gesture on them selects.
//! No browser is involved: a view gives a [`Scene`], which paints on any plotters backend.

mod axis;
mod band;
mod binning;
mod brush;
mod colour;
mod colouring;
mod contour;
mod control;
mod dashboard;
mod estimate;
mod feed;
mod format;
mod input;
mod layer;
mod layers;
mod layout;
mod learned;
mod metric;
mod modulus;
mod print;
mod raster;
mod scale;
mod scene;
mod selection;
mod shelves;
mod summary;
mod views;

pub use colour::{Colour, Theme};
pub use control::Control;
pub use dashboard::Dashboard;
pub use feed::Progress;
pub use input::{Action, Input};
pub use layout::{check_dashboard, needs_full_engine};
pub use print::MARGIN_PX;
pub use scene::{Bitmap, Frame, Scene};
pub use shelves::{Plot, Source, companion_cubes, sql_name, sql_text};

type Result<T> = std::result::Result<T, pocketcube_cube::Error>;
