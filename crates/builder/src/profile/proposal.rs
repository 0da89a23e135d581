//! What each column could be, judged by itself.

use pocketcube_cube::{TimePart, TimeUnit};

use super::heading::Heading;
use super::numbers::{NumberBins, Spread, Width};
use super::sample::{Sample, Sampled};
use super::times;
use crate::column::Kind;

/// Up to this many categories can be taken in at a glance.
const FEW_CATEGORIES: usize = 60;
const TOPS: [usize; 2] = [1000, 250];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Bins {
    Number(NumberBins),
    Unit(TimeUnit),
    Part(TimePart),
    Category {
        top: Option<usize>,
    },
    /// The proposal's own column is the longitude, and `lat` is another.
    Place {
        lat: usize,
        zoom: u8,
    },
}

/// A dimension or a measure that a column could give.
#[derive(Clone)]
pub(super) struct Proposal {
    /// An index into the sample's columns.
    pub(super) column: usize,
    /// A dimension's bins, from the best to the coarsest that will do. A measure has none.
    pub(super) ladder: Vec<Bins>,
    /// How much a reader would miss it, with 100 for the main timeline.
    pub(super) worth: f64,
    /// Why it is left out, if it is.
    pub(super) objection: Option<String>,
}

impl Proposal {
    pub(super) fn bins(&self) -> Option<Bins> {
        self.ladder.first().copied()
    }

    pub(super) fn reads(&self, column: usize) -> bool {
        self.column == column || matches!(self.bins(), Some(Bins::Place { lat, .. }) if lat == column)
    }
}

pub(super) fn propose(sample: &Sample, index: usize) -> Vec<Proposal> {
    let column = &sample.columns[index];
    let spread = Spread::new(&column.values, column.extremes);
    let traits =
        Traits { heading: Heading::of(&column.name), distinct: spread.counts().count(), column, spread };
    let (uses, objection) = match column.kind {
        Kind::Number => traits.number(sample),
        // A spreadsheet may show any number as a date.
        Kind::Time => (
            traits.time(),
            (traits.heading == Heading::Identifier && 2 * traits.distinct > sample.rows)
                .then_some("an identifier"),
        ),
        Kind::Text | Kind::Boolean => (traits.category(), traits.against_category()),
    };
    let present = traits.spread.sorted.len();
    // In a table so small, each column is there to be seen.
    let tiny = sample.table_rows <= 100 && sample.columns.len() <= 4;
    let objection = match traits.distinct {
        0 if !tiny => Some("no values"),
        1 if !tiny && present == sample.rows && column.extremes.0 >= column.extremes.1 => {
            Some("a single value")
        }
        _ => objection,
    };
    // A chart that is nearly all one bar, be it the missing one, says little.
    let commonest = traits.spread.counts().max().unwrap_or(0).max(sample.rows - present);
    let lopsided = (commonest as f64 / sample.rows.max(1) as f64 - 0.7).max(0.0) * 120.0;
    let objection = objection.map(|reason| match &column.caveat {
        Some(caveat) => caveat.clone(),
        None => reason.to_owned(),
    });
    let proposal = |(ladder, worth)| Proposal {
        column: index,
        ladder,
        worth: worth - lopsided,
        objection: objection.clone(),
    };
    uses.into_iter().take(if objection.is_some() { 1 } else { usize::MAX }).map(proposal).collect()
}

/// The ladder and the worth of each thing that a column could give.
type Uses = Vec<(Vec<Bins>, f64)>;

struct Traits<'a> {
    column: &'a Sampled,
    heading: Heading,
    spread: Spread,
    distinct: usize,
}

impl Traits<'_> {
    fn number(&self, sample: &Sample) -> (Uses, Option<&'static str>) {
        let (spread, whole) = (&self.spread, self.spread.is_whole());
        let (least, greatest) = spread.range();
        let ladder = || NumberBins::ladder(spread).into_iter().map(Bins::Number).collect::<Vec<_>>();
        let size = least.abs().max(greatest.abs());
        let years = least >= 1900.0 && greatest <= 2050.0 && self.heading == Heading::Plain;
        if whole && matches!(self.heading, Heading::Identifier | Heading::Code) {
            return (self.category(), self.against_category());
        }
        if whole && self.distinct > 1 && (years || (self.heading == Heading::Calendar && size < 3000.0)) {
            let each = Bins::Number(NumberBins { width: Width::ONE, min: None, max: None });
            let mut ladder = ladder();
            if greatest - least <= 150.0 && ladder[0] != each {
                ladder.insert(0, each);
            }
            let has_timeline = sample.columns.iter().any(|column| column.kind == Kind::Time);
            return (vec![(ladder, if has_timeline { 40.0 } else { 95.0 })], None);
        }
        if self.heading == Heading::Identifier || (whole && self.is_serial(sample)) {
            return (self.category(), Some("an identifier"));
        }
        if size > Width::WIDEST.to_f64() * 100.0 {
            return (vec![(Vec::new(), 0.0)], Some("too large to bin"));
        }
        let worth = match self.heading {
            Heading::Coordinate => return (vec![(ladder(), if size <= 360.0 { 80.0 } else { 40.0 })], None),
            Heading::Headline => 100.0,
            _ if self.distinct <= 2 => 75.0,
            _ => 85.0,
        };
        let mut uses = vec![(ladder(), worth)];
        // An infinity would leave no sum or mean.
        if self.column.extremes.0 != f64::NEG_INFINITY && self.column.extremes.1 != f64::INFINITY {
            uses.push((Vec::new(), worth));
        }
        (uses, None)
    }

    /// Whether whole numbers never repeat, though they lie so close that measurements would.
    fn is_serial(&self, sample: &Sample) -> bool {
        let count = self.spread.sorted.len() as f64;
        let span = self.spread.quantile(1.0) - self.spread.quantile(0.0);
        let repeats_expected = count * count / (2.0 * span.max(1.0));
        sample.columns.len() > 1 && self.distinct == sample.rows && repeats_expected >= 15.0
    }

    fn time(&self) -> Uses {
        let part = |part| {
            let worth = match part {
                TimePart::Hour => 84.0,
                TimePart::Weekday => 62.0,
                TimePart::Month => 50.0,
            };
            (vec![Bins::Part(part)], worth)
        };
        let timeline = (times::ladder(&self.spread).into_iter().map(Bins::Unit).collect(), 100.0);
        let parts = if self.spread.sorted.len() < 30 { Vec::new() } else { times::parts(&self.spread) };
        std::iter::once(timeline).chain(parts.into_iter().map(part)).collect()
    }

    fn category(&self) -> Uses {
        let all = (self.distinct <= TOPS[0]).then_some(None);
        let tops = TOPS.into_iter().filter(|&top| top < self.distinct).map(Some);
        let ladder = all.into_iter().chain(tops).map(|top| Bins::Category { top }).collect();
        let crowding = (self.distinct as f64 / FEW_CATEGORIES as f64).log2().max(0.0).round();
        // Many categories are the more useful, the more rows each has.
        let thin = self.spread.sorted.len() < 100 * self.distinct;
        let worth = match self.heading {
            _ if 10 * self.distinct > 8 * self.spread.sorted.len() => 50.0,
            Heading::Identifier | Heading::Code if self.distinct > 12 || self.column.kind == Kind::Number => {
                72.0
            }
            Heading::Identifier | Heading::Code => 89.0,
            _ => 90.0,
        };
        vec![(ladder, worth - crowding * if thin { 14.0 } else { 2.0 })]
    }

    fn against_category(&self) -> Option<&'static str> {
        let (texts, present) = (&self.column.texts, self.spread.sorted.len());
        let many = self.distinct > FEW_CATEGORIES;
        let mostly_unique = 2 * self.distinct > present;
        let words: usize = texts.iter().map(|text| text.split_whitespace().count()).sum();
        if words > 5 * texts.len() && (many || mostly_unique) {
            Some("free text")
        } else if self.heading == Heading::Identifier && (many || self.distinct == present) {
            Some("an identifier")
        } else {
            (many && mostly_unique).then_some("nearly every row has its own value")
        }
    }
}
