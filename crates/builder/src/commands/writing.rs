//! What `build` and `merge` share: their means, and the writing of a cube with its summary.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use pocketcube_cube::{Cells, Cube, Error, Schema};

use super::info;
use super::learning::{Learning, parse_size};
use crate::terminal::{count, note, size};
use crate::{growth, memory, output};

#[derive(clap::Args)]
pub(super) struct Writing {
    /// The cube to write. An existing file is replaced only on success
    #[arg(long, short, value_name = "OUT.pcube")]
    pub(super) output: PathBuf,
    /// How many threads to use; the cube is the same with any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The most memory that the cells may take, such as 4GB [default: 60% of what is free]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<usize>,
    #[command(flatten)]
    learning: Learning,
}

impl Writing {
    /// Starts the threads, and gives the memory for the cells. It fails if the output cannot be written.
    pub(super) fn prepare(&self) -> Result<usize> {
        output::check_writable(&self.output)?;
        rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0).into()).build_global()?;
        Ok(self.memory.unwrap_or_else(memory::default_bytes))
    }

    /// `dashboard` is the place of the spec's, which is then checked. `remarks` go in the summary.
    pub(super) fn finish(
        &self,
        mut cells: Cells,
        dashboard: Option<&str>,
        remarks: &[String],
        started: Instant,
    ) -> Result<()> {
        growth::apply_tops(&mut cells);
        let check_dashboard = |schema: &Schema| {
            let Some(place) = dashboard else { return Ok(()) };
            pocketcube_chart::check_dashboard(schema)
                .map_err(|error| Error::Query(format!("{place}: {error}")))
        };
        let bytes = self.learning.write(cells, &check_dashboard)?;
        let cube = Cube::read(&mut bytes.as_slice())?;
        let schema = cube.schema();
        check_dashboard(schema)?;
        output::write(&self.output, &bytes)?;

        note(format_args!(
            "Wrote {}: {} in {}, {}, in {:.1} s",
            self.output.display(),
            count(schema.rows, "row"),
            count(schema.cells, "cell"),
            size(bytes.len() as u64),
            started.elapsed().as_secs_f64(),
        ));
        remarks.iter().for_each(note);
        note(info::contents(&cube).trim_end());
        if self.learning.has_budget() && schema.learned.is_none() {
            note("\nEvery cell fits the budget, so all answers are exact and no model was trained.");
        }
        Ok(())
    }
}
