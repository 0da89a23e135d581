//! The options that set a budget and train a model.

use std::cell::RefCell;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use pocketcube_cube::{Architecture, Cells, Error, Plan, Schema, Stage, Watch};
use pocketcube_stats::Decimal;

use crate::terminal::progress;

#[derive(clap::Args)]
#[command(next_help_heading = "Budget and learned model")]
#[group(skip)]
#[command(group = clap::ArgGroup::new("trains").args(["budget", "learn"]).multiple(true))]
pub(super) struct Learning {
    /// The most that the whole file may take, such as 100KB or 1.5MB; 1 KB is 1,000 bytes. What does not fit exactly is learned
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    budget: Option<usize>,
    /// Add a learned model even where all is exact, for the page to answer from while cells download
    #[arg(long)]
    learn: bool,
    /// The network to train: `product` is the more accurate, and `neuralcubes` is that paper's own
    #[arg(long, requires = "trains", default_value = "product", value_parser = architectures())]
    model: Architecture,
    /// Seeds training; the same table, spec and options give the same file
    #[arg(long, value_name = "S", requires = "trains", default_value_t = Plan::default().seed)]
    seed: u64,
    /// Multiplies the length of training, from 0.001 to 100
    #[arg(long, value_name = "X", requires = "trains", default_value_t = 1.0, value_parser = parse_effort)]
    effort: f64,
}

fn architectures() -> impl TypedValueParser<Value = Architecture> {
    const ALL: [Architecture; 2] = [Architecture::Product, Architecture::NeuralCubes];
    let named =
        |name: String| ALL.into_iter().find(|one| one.name() == name).expect("it is one of the names");
    PossibleValuesParser::new(ALL.map(Architecture::name)).map(named)
}

/// A fraction of a byte is left out.
pub(super) fn parse_size(text: &str) -> Result<usize, &'static str> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let bytes = || {
        let units = [
            ("", 1),
            ("B", 1),
            ("KB", 1000),
            ("MB", 1_000_000),
            ("GB", 1_000_000_000),
            ("TB", 1_000_000_000_000),
        ];
        let (_, unit) =
            units.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(&text[number.len()..]))?;
        let (bytes, _) = Decimal::parse(number.trim())?.checked_mul(unit)?.div_floor(1.into())?;
        usize::try_from(bytes).ok()
    };
    bytes().ok_or("expected a size such as 100KB or 1.5MB, in B, KB, MB or GB")
}

fn parse_effort(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|effort| (0.001..=100.0).contains(effort))
        .ok_or("expected a number from 0.001 to 100")
}

fn task(stage: Stage) -> &'static str {
    match stage {
        Stage::Seeding => "Learning: seeding the model",
        Stage::Answering => "Learning: answering sample queries",
        Stage::Training => "Learning: training on them",
        Stage::Intervals => "Learning: fitting means and intervals",
        Stage::Scoring => "Learning: measuring the error",
    }
}

impl Learning {
    pub(super) fn has_budget(&self) -> bool {
        self.budget.is_some()
    }

    /// The file for some cells, with a progress bar for each stage of any training. `check` comes before it.
    pub(super) fn write(
        &self,
        cells: Cells,
        check: &dyn Fn(&Schema) -> Result<(), Error>,
    ) -> Result<Vec<u8>> {
        const STEPS: u64 = 1000;
        let Self { budget: budget_bytes, learn, model: architecture, seed, effort } = *self;
        let shown = RefCell::new(None);
        let show = |stage: Stage, done: f64| {
            let mut shown = shown.borrow_mut();
            shown.take_if(|(last, _)| *last != stage);
            let (_, bar) = shown.get_or_insert_with(|| (stage, progress(task(stage), STEPS)));
            bar.set_position((done * STEPS as f64) as u64);
        };
        Ok(pocketcube_cube::write_planned(
            cells,
            Plan { budget_bytes, learn, architecture, seed, effort },
            Watch { check, progress: &show },
        )?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_decimal() {
        let sizes = ["100KB", "1.2MB", "4.35 kb", "912B", "912", "2GB", "1.0005KB"].map(parse_size);
        assert_eq!(sizes, [100_000, 1_200_000, 4350, 912, 912, 2_000_000_000, 1000].map(Ok));
        for text in ["", "KB", "-1KB", "100KiB", "100K", "1,000", "NaN", "1e30GB", "10é"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
