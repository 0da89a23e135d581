//! What `peel` and `smooth` do to an answer, in that order. Both work on the rows whose keys are all ordinary bins,
//! and leave those of below, above and missing as they are.

mod peeling;
mod settings;
mod smoothing;

use self::settings::Settings;
use self::smoothing::Smoothing;
use crate::IS_FULL;
use crate::answer::{Answer, interval_name};
use crate::engine::request::Request;
use crate::error::{Error, Result, refuse};
use crate::grid::{Grid, Key};
use crate::json::Json;
use crate::query::Query;
use crate::schema::Schema;

/// The name under which the rows of each group are counted, whatever the query selects. No result shows it.
const ROWS: &str = "\0";

pub(crate) struct Refinement {
    keep: Option<f64>,
    settings: Option<Settings>,
    /// What it needs besides the query's own `select`.
    pub(crate) select: Vec<(String, Json)>,
    /// The answer so far, and its smoothing.
    work: Option<(Answer, Option<Smoothing>)>,
}

/// A row's bins along x and y, unless one of them stands apart. A line has y = 0.
fn bins(answer: &Answer, row: usize) -> Option<[i64; 2]> {
    let bin = |way: usize| match answer.keys.get(way).map(|column| &column.keys[row]) {
        None => Some(0),
        Some(Key::Bin(bin)) => Some(*bin),
        Some(_) => None,
    };
    Some([bin(0)?, bin(1)?])
}

/// The place among an answer's values of a column that it has.
fn column(answer: &Answer, name: &str) -> usize {
    answer.values.iter().position(|column| column.name == name).expect("the column was selected")
}

/// Gives an answer new rows: each is one of the old, or else has `null` for all values and must be given its keys.
fn rearrange(answer: &mut Answer, rows: &[Option<usize>]) {
    for column in &mut answer.keys {
        column.keys =
            rows.iter().map(|row| row.map_or(Key::Missing, |row| column.keys[row].clone())).collect();
    }
    for column in &mut answer.values {
        let mut take = |row: usize| std::mem::replace(&mut column.values[row], Json::Null);
        column.values = rows.iter().map(|row| row.map_or(Json::Null, &mut take)).collect();
    }
    for column in &mut answer.moments {
        column.groups = rows.iter().flatten().map(|row| column.groups[*row].clone()).collect();
    }
    answer.rows = rows.len();
}

impl Refinement {
    /// Nothing, if the query asks for none. `request` is for its groups, and `select` has been found valid.
    pub(crate) fn new(
        query: &Query,
        select: &[(String, Json)],
        request: &Request,
        schema: &Schema,
    ) -> Result<Option<Self>> {
        let place = match (&query.smooth, &query.peel) {
            (None, None) => return Ok(None),
            _ if !IS_FULL => return Err(Error::Lean),
            (Some(_), _) => "smooth",
            _ => "peel",
        };
        let keep = query.peel.as_ref().map(peeling::read).transpose()?;
        if !(1..=2).contains(&request.by.len()) {
            refuse!("{place}: it works over one or two entries of `by`, and there are {}", request.by.len());
        }
        for (by, given) in request.by.iter().zip(&query.by) {
            let kind = match by.grid {
                _ if by.classes.is_some() => "in named groups",
                Grid::Category { .. } => "a category",
                Grid::Place { .. } => "a place",
                _ => continue,
            };
            refuse!(
                "{place}: {} is {kind}, whose bins have no order; group by numbers or times",
                given.dimension
            );
        }
        let mut own = vec![(ROWS.to_owned(), "count".into())];
        let read = |given| Settings::read(given, query, select, request, schema, &mut own);
        let settings = query.smooth.as_ref().map(read).transpose()?;
        Ok(Some(Self { keep, settings, select: own, work: None }))
    }

    pub(crate) fn has_begun(&self) -> bool {
        self.work.is_some()
    }

    /// Takes the plain answer.
    pub(crate) fn begin(&mut self, mut answer: Answer) -> Result<()> {
        self.keep.map_or(Ok(()), |keep| peeling::peel(&mut answer, keep))?;
        let smoothing = self.settings.as_ref().map(|settings| Smoothing::new(settings, &mut answer));
        let smoothing = smoothing.transpose()?;
        self.work = Some((answer, smoothing));
        Ok(())
    }

    /// Does a step of the work, and gives the answer after the last.
    pub(crate) fn advance(&mut self) -> Result<Option<Answer>> {
        if let (Some((answer, Some(smoothing))), Some(settings)) = (&mut self.work, &self.settings)
            && !smoothing.advance(settings, answer)?
        {
            return Ok(None);
        }
        let is_own =
            |name: &str| self.select.iter().any(|(own, _)| own == name || interval_name(own) == name);
        Ok(self.work.take().map(|(mut answer, _)| {
            answer.values.retain(|column| !is_own(&column.name));
            answer
        }))
    }
}
