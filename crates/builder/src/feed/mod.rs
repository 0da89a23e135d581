//! Feeds a table to the aggregation: reads the columns that a spec needs, filters, and evaluates.

mod commonest;
mod tally;

use std::sync::Mutex;

use anyhow::{Context, Result, anyhow};
use indicatif::ProgressBar;
use jiff::tz::TimeZone;
use pocketcube_cube::{Cells, Grid, NumberGrid};

use self::tally::Tally;
use crate::aggregate::{BadValue, DimensionPlan, Keep, MeasurePlan, Part, Plan, Rows, aggregate, lock};
use crate::column::{Column, Kind};
use crate::expr::{Expr, Failure, Scope, to_wall_clock};
use crate::lookup::{Join, Joined};
use crate::position::Locator;
use crate::profile::Survey;
use crate::source::{Batch, Chunk};
use crate::spec::{Binning, DimensionSpec, Formula, FormulaText, MeasureSpec, Spec};
use crate::terminal;

pub(crate) struct Condensed {
    pub(crate) cells: Cells,
    /// What became of rows, values, keys and positions that were out of the ordinary, a line each.
    pub(crate) remarks: Vec<String>,
}

/// Aggregates a table as a spec says, on rayon's threads. `check` first sees the cells of no rows.
pub(crate) fn condense(
    spec: &Spec,
    joined: &Joined,
    memory_bytes: usize,
    check: &dyn Fn(&Cells) -> Result<()>,
) -> Result<Condensed> {
    let feed = Feed::new(joined, spec, spec.dimensions.iter(), &spec.measures)?;
    let measure =
        |measure: &MeasureSpec| MeasurePlan { name: measure.name.clone(), decimals: measure.decimals };
    let measures = spec.measures.iter().map(measure).collect();
    let mut plan = Plan { dimensions: plan_dimensions(spec, &feed)?, measures, memory_bytes };
    check(&aggregate(&plan, std::iter::empty::<Result<FeedPart>>(), 1)?)?;
    name_the_commonest(&mut plan, spec, joined)?;
    let progress = terminal::progress("Reading", joined.table.size_bytes());
    let cells = aggregate(&plan, feed.parts(&progress)?, rayon::current_num_threads())?;
    let positions =
        feed.places.iter().flat_map(|place| place.locator.report(&plan.dimensions[place.dimension].name));
    let remarks = lock(&feed.tally)
        .report(spec.filter.is_some())
        .into_iter()
        .chain(feed.join.report())
        .chain(positions);
    Ok(Condensed {
        remarks: remarks.chain(cells.dimensions.iter().filter_map(tally::padded_twins)).collect(),
        cells,
    })
}

/// Turns each `top` into the list of its names.
fn name_the_commonest(plan: &mut Plan, spec: &Spec, joined: &Joined) -> Result<()> {
    let top =
        |(at, it): (usize, &DimensionPlan)| if let Keep::Top(top) = it.keep { Some((at, top)) } else { None };
    let (places, tops): (Vec<usize>, Vec<usize>) = plan.dimensions.iter().enumerate().filter_map(top).unzip();
    if !places.is_empty() {
        let feed = Feed::new(joined, spec, places.iter().map(|at| &spec.dimensions[*at]), &[])?;
        for (at, names) in places.iter().zip(commonest::find(&feed, &tops, plan.memory_bytes)?) {
            plan.dimensions[*at].keep = Keep::Named(names);
        }
    }
    Ok(())
}

/// Settles every grid. The widths and units that the spec leaves out take one pass over their columns.
fn plan_dimensions(spec: &Spec, feed: &Feed) -> Result<Vec<DimensionPlan>> {
    let dimensions = spec.dimensions.iter().zip(&feed.dimensions).map(|(dimension, output)| {
        (dimension, dimension.binning.clone().unwrap_or(Binning::usual(output.expr.kind())))
    });
    let is_open =
        |binning: &Binning| matches!(binning, Binning::Number { width: None, .. } | Binning::Unit(None));
    let open = dimensions.clone().filter(|(_, binning)| is_open(binning)).map(|(dimension, _)| dimension);
    let mut surveys = Feed::new(feed.joined, spec, open, &[])?.survey()?.into_iter();
    let mut survey = || surveys.next().expect("one survey for each open dimension");
    let plans = dimensions.map(|(dimension, binning)| {
        let (grid, keep) = match binning {
            Binning::Number { width, min, max } => {
                let width = width.unwrap_or_else(|| survey().width(min, max));
                (Grid::Number(NumberGrid { width, min, max }), Keep::All)
            }
            Binning::Unit(unit) => (Grid::Time(unit.unwrap_or_else(|| survey().unit())), Keep::All),
            Binning::Part(part) => (Grid::Part(part), Keep::All),
            Binning::Category(keep) => (Grid::Category { top: None }, keep),
            Binning::Place(zoom) => (Grid::Place { zoom }, Keep::All),
        };
        let zone = dimension.zone.as_ref().and_then(TimeZone::iana_name).map(str::to_owned);
        DimensionPlan { name: dimension.name.clone(), grid, zone, keep }
    });
    Ok(plans.collect())
}

/// A compiled formula.
struct Output<'a> {
    key: &'a str,
    expr: Expr,
    zone: TimeZone,
}

impl<'a> Output<'a> {
    /// `wanted` gives the kind to produce from the kind that the formula has by itself. `user` names
    /// what wants it.
    fn new(
        scope: &mut Scope,
        formula: &'a Formula,
        user: &str,
        wanted: impl Fn(Kind) -> Kind,
    ) -> Result<Self> {
        let expr = match &formula.text {
            FormulaText::Column(name) => scope.column(name, wanted),
            FormulaText::Either(name) if scope.has_column(name) => scope.column(name, wanted),
            FormulaText::Sql(sql) | FormulaText::Either(sql) => scope.compile(sql).and_then(|expr| {
                let kind = wanted(expr.kind());
                expr.coerce(kind, user)
            }),
        };
        Ok(Self { key: &formula.key, expr: expr.with_context(|| formula.context())?, zone: TimeZone::UTC })
    }

    fn blame(&self, failure: Failure) -> BadValue {
        BadValue { row: failure.row, message: format!("{}: {}", self.key, failure.message) }
    }
}

/// What turns a dimension's longitudes into tiles.
struct Place<'a> {
    dimension: usize,
    lat: Output<'a>,
    locator: Locator,
}

struct Feed<'a> {
    joined: &'a Joined<'a>,
    join: Join<'a>,
    /// How many of the inputs the dimensions and measures use. The rest are for the filter and the lookups.
    output_inputs: usize,
    filter: Option<Output<'a>>,
    dimensions: Vec<Output<'a>>,
    measures: Vec<Output<'a>>,
    places: Vec<Place<'a>>,
    tally: Mutex<Tally>,
}

impl<'a> Feed<'a> {
    fn new(
        joined: &'a Joined,
        spec: &'a Spec,
        dimensions: impl Iterator<Item = &'a DimensionSpec> + Clone,
        measures: &'a [MeasureSpec],
    ) -> Result<Self> {
        let mut scope = Scope::new(&joined.fields);
        let mut places = Vec::new();
        for (dimension, given) in dimensions.clone().enumerate() {
            if let (Some(place), Some(Binning::Place(zoom))) = (&given.place, &given.binning) {
                let lat = Output::new(&mut scope, &place.lat, "this dimension", |_| Kind::Number)?;
                places.push(Place { dimension, lat, locator: Locator::new(*zoom) });
            }
        }
        let dimension = |dimension: &'a DimensionSpec| {
            let wanted = |own| dimension.binning.as_ref().unwrap_or(&Binning::usual(own)).kind();
            let output = Output::new(&mut scope, &dimension.formula, "this dimension", wanted)?;
            Ok(Output { zone: dimension.zone.clone().unwrap_or(TimeZone::UTC), ..output })
        };
        let dimensions = dimensions.map(dimension).collect::<Result<_>>()?;
        let measure = |measure: &'a MeasureSpec| {
            Output::new(&mut scope, &measure.formula, "a measure", |_| Kind::Number)
        };
        let measures = measures.iter().map(measure).collect::<Result<_>>()?;
        let output_inputs = scope.inputs().len();
        let filter =
            spec.filter.as_ref().map(|sql| Output::new(&mut scope, sql, "a condition", |_| Kind::Boolean));
        let filter = filter.transpose()?;
        Ok(Self {
            joined,
            join: Join::new(joined, scope.inputs())?,
            output_inputs,
            filter,
            dimensions,
            measures,
            places,
            tally: Mutex::default(),
        })
    }

    fn parts(
        &'a self,
        progress: &'a ProgressBar,
    ) -> Result<impl Iterator<Item = Result<FeedPart<'a>>> + Send> {
        Ok(self
            .joined
            .table
            .chunks(&self.join.wanted)?
            .enumerate()
            .map(move |(number, chunk)| Ok(FeedPart { feed: self, number, chunk: chunk?, progress })))
    }

    /// A survey of each dimension.
    fn survey(&self) -> Result<Vec<Survey>> {
        let mut surveys: Vec<Survey> = self.dimensions.iter().map(|_| Survey::default()).collect();
        if surveys.is_empty() {
            return Ok(surveys);
        }
        for part in self.parts(&terminal::progress("Choosing bins", self.joined.table.size_bytes()))? {
            part?.read(&mut |rows| {
                surveys.iter_mut().zip(&rows.dimensions).for_each(|(survey, column)| survey.add(column));
                Ok(())
            })?;
        }
        Ok(surveys)
    }

    fn pass(&self, mut batch: Batch, sink: &mut dyn FnMut(&Rows) -> Result<(), BadValue>) -> Result<()> {
        let (mut inputs, matches) = self.join.widen(std::mem::take(&mut batch.columns));
        let locate = |row, message| anyhow!("{}: {message}", batch.place(row));
        let kept = self.select(&inputs, batch.rows).map_err(|bad| locate(bad.row, bad.message))?;
        let count = kept.as_ref().map_or(batch.rows, Vec::len);
        lock(&self.tally).unwanted_rows += (batch.rows - count) as u64;
        if count == 0 {
            return Ok(());
        }
        self.join.tally(&inputs, &matches, kept.as_deref());
        inputs.truncate(self.output_inputs);
        if let Some(kept) = &kept {
            inputs = inputs.iter().map(|column| column.take(kept)).collect();
        }
        self.evaluate(inputs, count)
            .and_then(|rows| sink(&rows))
            .map_err(|bad| locate(kept.map_or(bad.row, |kept| kept[bad.row] as usize), bad.message))
    }

    /// The rows that pass `where`, unless all do.
    fn select(&self, inputs: &[Column], rows: usize) -> Result<Option<Vec<u32>>, BadValue> {
        let Some(filter) = self.filter.as_ref().filter(|_| rows > 0) else { return Ok(None) };
        let kept = filter.expr.select(inputs, rows).map_err(|failure| filter.blame(failure))?;
        Ok((kept.len() < rows).then_some(kept))
    }

    fn evaluate(&self, inputs: Vec<Column>, count: usize) -> Result<Rows, BadValue> {
        let outputs =
            || self.dimensions.iter().chain(&self.measures).chain(self.places.iter().map(|place| &place.lat));
        let compute = |output: &Output| {
            output.expr.evaluate(&inputs, count, &output.zone).map_err(|bad| output.blame(bad))
        };
        // The last output that is a plain input takes that column, once no expression needs it any more.
        let mut heirs = vec![None; inputs.len()];
        for (position, output) in outputs().enumerate() {
            if let Some(slot) = output.expr.as_input() {
                heirs[slot] = Some(position);
            }
        }
        let mut columns = outputs()
            .enumerate()
            .map(|(position, output)| (!heirs.contains(&Some(position))).then(|| compute(output)).transpose())
            .collect::<Result<Vec<_>, _>>()?;
        for (input, heir) in inputs.into_iter().zip(heirs) {
            if let Some(position) = heir {
                columns[position] = Some(input);
            }
        }
        let mut dimensions: Vec<Column> = columns.into_iter().flatten().collect();
        let latitudes = dimensions.split_off(self.dimensions.len() + self.measures.len());
        let measures = dimensions.split_off(self.dimensions.len());
        for (place, lat) in self.places.iter().zip(&latitudes) {
            dimensions[place.dimension] = place.locator.tiles(&dimensions[place.dimension], lat);
        }
        for (column, output) in dimensions.iter_mut().zip(&self.dimensions) {
            to_wall_clock(column, &output.zone);
        }
        Ok(Rows { count, dimensions, measures })
    }
}

struct FeedPart<'a> {
    feed: &'a Feed<'a>,
    number: usize,
    chunk: Chunk,
    progress: &'a ProgressBar,
}

impl Part for FeedPart<'_> {
    fn share(&self) -> f64 {
        self.chunk.size_bytes() as f64 / self.feed.joined.table.size_bytes().max(1) as f64
    }

    fn read(self, sink: &mut dyn FnMut(&Rows) -> Result<(), BadValue>) -> Result<()> {
        let size_bytes = self.chunk.size_bytes();
        for batch in self.chunk.decode()? {
            let batch = batch?;
            lock(&self.feed.tally).add(self.number, &batch);
            self.feed.pass(batch, sink)?;
        }
        self.progress.inc(size_bytes);
        Ok(())
    }
}
