//! A query on its way to an answer.

use std::ops::Range;

use super::estimate::{self, Quantity};
use super::groups::Groups;
use super::index::Indexes;
use super::plan;
use super::request::Request;
use super::scan::Scan;
use super::store::Store;
use crate::IS_FULL;
use crate::answer::{Answer, KeyColumn, MomentsColumn, ValueColumn, interval_name};
use crate::cuboid::Axis;
use crate::error::{Error, Result, damaged, refuse};
use crate::json::Json;
use crate::query::{Query, Tier};
use crate::refine::Refinement;
use crate::schema::Schema;
use crate::statistic::{self, Needs, Statistic, Values, Warnings};

/// The work of one step, in values read: a millisecond or two in a browser.
const STEP_EFFORT: usize = 1_000_000;

/// What a step of a query came to.
#[derive(Debug)]
pub enum Step {
    /// Supply these ranges of the file, and advance again.
    Need(Vec<Range<u64>>),
    /// Advance again.
    Busy,
    Done(Answer),
}

/// A query in progress, for the cube that started it. Dropping it cancels it.
pub struct Run {
    /// The query's own groups first.
    requests: Vec<Request>,
    /// The groups of the requests that have been answered.
    groups: Vec<Groups>,
    /// The scan for the next request.
    scan: Option<Scan>,
    is_followed_up: bool,
    key_names: Vec<String>,
    statistics: Vec<(String, Box<dyn Statistic>)>,
    /// What the model would estimate for each statistic, if it can.
    quantities: Vec<Option<Quantity>>,
    tier: Option<Tier>,
    refinement: Option<Refinement>,
    warnings: Vec<String>,
    cells_scanned: u64,
}

impl Run {
    pub(super) fn new(query: &Query, schema: &Schema) -> Result<Self> {
        let mut warnings = Vec::new();
        let requests = vec![Request::new(query, schema, &mut warnings)?];
        let mut needs = Needs { schema, requests, answered: 0 };
        let count = [("count".to_owned(), Json::from("count"))];
        let select = if query.select.is_empty() { &count[..] } else { &query.select };
        let (mut statistics, mut quantities) = (Vec::new(), Vec::new());
        let mut add = |select: &[(String, Json)], needs: &mut Needs| {
            for (name, given) in select {
                statistics.push((name.clone(), statistic::parse(name, given, needs)?));
                quantities.push(Quantity::of(given, schema));
            }
            Ok(())
        };
        add(select, &mut needs)?;
        let refinement = Refinement::new(query, select, &needs.requests[0], schema)?;
        add(refinement.as_ref().map_or(&[], |refinement| &refinement.select), &mut needs)?;

        let key_names: Vec<String> = query.by.iter().map(|grouping| grouping.name().to_owned()).collect();
        check_names(&mut key_names.iter().chain(select.iter().map(|(name, _)| name)))?;
        if query.tier == Some(Tier::Learned) && schema.learned.is_none() {
            refuse!("tier: this cube has no learned model; rebuild it with --learn");
        }
        let requests = needs.requests;
        Ok(Self {
            requests,
            groups: Vec::new(),
            scan: None,
            is_followed_up: false,
            key_names,
            statistics,
            quantities,
            tier: query.tier,
            refinement,
            warnings,
            cells_scanned: 0,
        })
    }

    pub(super) fn advance(&mut self, store: &mut Store, indexes: &mut Indexes) -> Result<Step> {
        if IS_FULL && let Some(refinement) = self.refinement.as_mut().filter(|it| it.has_begun()) {
            return Ok(refinement.advance()?.map_or(Step::Busy, Step::Done));
        }
        match (self.advance_plain(store, indexes)?, &mut self.refinement) {
            (Step::Done(answer), Some(refinement)) if IS_FULL => {
                refinement.begin(answer).map(|()| Step::Busy)
            }
            (step, _) => Ok(step),
        }
    }

    /// A step towards the answer as it is before any peeling and smoothing.
    fn advance_plain(&mut self, store: &mut Store, indexes: &mut Indexes) -> Result<Step> {
        if self.tier.is_none() && store.head.schema.learned.is_some() && !self.quantities.contains(&None) {
            let cover = plan::smallest_cover(store, &self.requests[0])?;
            self.tier = Some(if cover.is_some() { Tier::Exact } else { Tier::Learned });
        }
        if self.tier == Some(Tier::Learned) {
            return if IS_FULL { self.estimate(store) } else { Err(Error::Lean) };
        }
        let mut effort = STEP_EFFORT;
        while self.has_request(&store.head.schema) {
            let request = &self.requests[self.groups.len()];
            let mut scan = match self.scan.take() {
                Some(scan) => scan,
                None => {
                    if let Some(index) = indexes.find(store, request) {
                        let axes = &store.head.cuboids[index.cuboid].axes;
                        warn_of_folded_categories(store, axes, request, &mut self.warnings);
                        self.groups.push(index.answer(store, request));
                        continue;
                    }
                    let absent = self.absent(store)?;
                    if !absent.is_empty() {
                        return Ok(Step::Need(absent));
                    }
                    let cuboid = self.cover(store, request)?;
                    let axes = plan::used_axes(store, cuboid, request);
                    for axis in &axes {
                        store.load_domain(*axis)?;
                    }
                    warn_of_folded_categories(store, &axes, request, &mut self.warnings);
                    Scan::new(store, cuboid, request, indexes.note(request))
                }
            };
            if !scan.advance(store, request, &mut effort)? {
                self.scan = Some(scan);
                return Ok(Step::Busy);
            }
            self.cells_scanned += scan.cells_scanned;
            self.groups.push(scan.finish(store, request, indexes));
        }
        self.answer().map(Step::Done)
    }

    /// Its request and the names of its two fields, if all that it did was to count rows exactly by one dimension.
    pub(super) fn as_counts(&self) -> Option<(&Request, [&str; 2])> {
        let ([request], [key_name], [(count_name, _)]) =
            (&self.requests[..], &self.key_names[..], &self.statistics[..])
        else {
            return None;
        };
        let is_plain = self.refinement.is_none() && self.warnings.is_empty() && self.groups.len() == 1;
        (is_plain && self.quantities == [Some(Quantity::Rows)]).then_some((request, [key_name, count_name]))
    }

    /// The cuboid for a request that the model will not answer.
    fn cover(&self, store: &mut Store, request: &Request) -> Result<usize> {
        match plan::smallest_cover(store, request)? {
            Some(cuboid) => Ok(cuboid),
            None if store.head.schema.learned.is_none() => Err(damaged("it has no base cuboid")),
            None => refuse!(
                "{}this cube lacks the exact cells for this query; rebuild it with a larger --budget, or with none",
                self.beyond_model().map_or_else(|| "tier: ".to_owned(), |why| why + ", and ")
            ),
        }
    }

    /// Names the first statistic that the model cannot estimate.
    fn beyond_model(&self) -> Option<String> {
        let (name, _) = &self.statistics[self.quantities.iter().position(Option::is_none)?];
        Some(format!("select.{name}: the learned model gives only counts, sums and means"))
    }

    /// Answers from the model, in one step once its bytes are here.
    fn estimate(&mut self, store: &mut Store) -> Result<Step> {
        if let Some(why) = self.beyond_model() {
            return Err(Error::Query(why + "; leave out `tier`, for the exact cells"));
        }
        let request = &self.requests[0];
        let axes = estimate::axes(store, request)?;
        let absent = estimate::load(store, &axes)?;
        if !absent.is_empty() {
            return Ok(Step::Need(absent));
        }
        warn_of_folded_categories(store, &axes, request, &mut self.warnings);
        let names = self.statistics.iter().map(|(name, _)| name);
        let select: Vec<(&String, Quantity)> = names.zip(self.quantities.iter().flatten().copied()).collect();
        let answer = estimate::answer(store, request, &axes, &self.key_names, &select)?;
        check_names(&mut answer.names())?;
        Ok(Step::Done(Answer { warnings: self.warnings.clone(), ..answer }))
    }

    /// Whether a request still lacks its groups. Once the first ones have theirs, the statistics may add more.
    fn has_request(&mut self, schema: &Schema) -> bool {
        if self.groups.len() == self.requests.len() && !std::mem::replace(&mut self.is_followed_up, true) {
            let requests = std::mem::take(&mut self.requests);
            let mut needs = Needs { schema, requests, answered: self.groups.len() };
            self.statistics
                .iter_mut()
                .for_each(|(_, statistic)| statistic.follow_up(&self.groups, &mut needs));
            self.requests = needs.requests;
        }
        self.groups.len() < self.requests.len()
    }

    /// The ranges that the remaining requests need, all at once, so that they are fetched side by side.
    fn absent(&self, store: &mut Store) -> Result<Vec<Range<u64>>> {
        let mut sections = Vec::new();
        for request in &self.requests[self.groups.len()..] {
            let cuboid = self.cover(store, request)?;
            sections.extend(plan::sections(store, cuboid, request));
        }
        store.absent(&sections)
    }

    fn answer(&self) -> Result<Answer> {
        let groups = &self.groups[0];
        let keys = self.key_names.iter().zip(&self.requests[0].by).enumerate().map(|(place, (name, by))| {
            KeyColumn {
                name: name.clone(),
                grid: by.grid,
                keys: (0..groups.len).map(|group| groups.key(place, group).clone()).collect(),
            }
        });
        let (mut values, mut moments, mut warnings) = (Vec::new(), Vec::new(), self.warnings.clone());
        for (name, statistic) in &self.statistics {
            let mut said = Warnings::default();
            match statistic.evaluate(&self.groups, &mut said) {
                Values::Json(column) if column.len() == groups.len => {
                    values.push(ValueColumn { name: name.clone(), values: column })
                }
                Values::Bounded(column, intervals) if column.len() == groups.len => {
                    values.push(ValueColumn { name: name.clone(), values: column });
                    values.push(ValueColumn { name: interval_name(name), values: intervals });
                }
                Values::Moments(column) if IS_FULL && column.len() == groups.len => {
                    moments.push(MomentsColumn { name: name.clone(), groups: column })
                }
                _ => return Err(damaged("its cuboids disagree")),
            }
            said.report(name, groups.len, &mut warnings);
        }
        let (keys, cells_scanned) = (keys.collect(), self.cells_scanned);
        let (rows, reports) = (groups.len, Vec::new());
        let answer = Answer { exact: true, rows, keys, values, moments, reports, warnings, cells_scanned };
        check_names(&mut answer.names())?;
        Ok(answer)
    }
}

fn check_names(names: &mut dyn Iterator<Item = &String>) -> Result<()> {
    let names: Vec<&String> = names.collect();
    if let Some(place) = (0..names.len()).find(|&place| names[..place].contains(&names[place])) {
        refuse!(
            "two fields of a row would be named \"{}\"; rename one with `as` or in `select`",
            names[place]
        );
    }
    Ok(())
}

/// A category that the cube does not name may still have rows, among "other".
fn warn_of_folded_categories(store: &Store, axes: &[Axis], request: &Request, warnings: &mut Vec<String>) {
    for axis in axes {
        let dimension = &store.head.schema.dimensions[axis.dimension];
        if dimension.other > 0
            && let Some(text) =
                request.filter(axis.dimension).and_then(|filter| filter.unknown_text(store.domain(*axis)))
        {
            let warning = format!(
                "filter.{}: \"{text}\" is not kept by name; any rows of it are in \"other\"",
                dimension.name
            );
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
    }
}
