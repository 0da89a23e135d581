//! One entry of the spec's `[dimensions]`.

use anyhow::{Result, ensure};
use jiff::tz::TimeZone;
use pocketcube_cube::{MAX_BINS, TimePart, TimeUnit};
use pocketcube_stats::Decimal;

use super::Formula;
use super::entry::Entry;
use super::place::{self, OutlinesSpec, PlaceSpec};
use crate::aggregate::Keep;
use crate::column::Kind;
use crate::expr::find_zone;

#[derive(Debug)]
pub(crate) struct DimensionSpec {
    pub(crate) name: String,
    pub(crate) formula: Formula,
    /// `None` leaves it to the kind of the values.
    pub(crate) binning: Option<Binning>,
    pub(crate) zone: Option<TimeZone>,
    pub(crate) place: Option<PlaceSpec>,
    /// Borders for a place's map, or shapes that are named as its categories are.
    pub(crate) outlines: Option<OutlinesSpec>,
}

/// How values become bins. A width or a unit that is left out is chosen from the data.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Binning {
    Number {
        width: Option<Decimal>,
        min: Option<Decimal>,
        max: Option<Decimal>,
    },
    Unit(Option<TimeUnit>),
    Part(TimePart),
    Category(Keep),
    /// The tiles of a zoom.
    Place(u8),
}

impl Binning {
    /// What suits values of a kind, when the spec says no more.
    pub(crate) fn usual(kind: Kind) -> Self {
        match kind {
            Kind::Number => Self::Number { width: None, min: None, max: None },
            Kind::Time => Self::Unit(None),
            Kind::Text | Kind::Boolean => Self::Category(Keep::All),
        }
    }

    /// The kind of the values that it bins.
    pub(crate) fn kind(&self) -> Kind {
        match self {
            Self::Number { .. } | Self::Place(_) => Kind::Number,
            Self::Unit(_) | Self::Part(_) => Kind::Time,
            Self::Category(_) => Kind::Text,
        }
    }
}

impl DimensionSpec {
    pub(crate) fn outlines(&self) -> Option<&OutlinesSpec> {
        self.outlines.as_ref()
    }

    pub(super) fn read(name: &str, entry: &Entry) -> Result<Self> {
        if place::is_place(entry)? {
            return place::read(name, entry);
        }
        let keys = [
            "column", "expr", "type", "width", "min", "max", "unit", "part", "zone", "top", "keep",
            "outlines",
        ];
        let [column, sql, declared, width, min, max, unit, part, zone, top, keep, outlines] =
            entry.keys(keys)?;
        // Beside `expr`, a zone is for the date functions, whatever they give.
        let bins_in_zone = if sql.is_some() { &None } else { &zone };
        let kind = agreed_kind(
            declared.as_ref(),
            [
                ("width", &width, Kind::Number),
                ("min", &min, Kind::Number),
                ("max", &max, Kind::Number),
                ("unit", &unit, Kind::Time),
                ("part", &part, Kind::Time),
                ("zone", bins_in_zone, Kind::Time),
                ("top", &top, Kind::Text),
                ("keep", &keep, Kind::Text),
                ("outlines", &outlines, Kind::Text),
            ],
        )?;
        let binning = kind.map(|kind| match kind {
            Kind::Number => number(width, min, max),
            Kind::Time => time(unit, part),
            Kind::Text | Kind::Boolean => category(top, keep),
        });
        let zone = zone.map(|zone| find_zone(&zone.text()?).map_err(|error| zone.error(error)));
        Ok(Self {
            name: name.to_owned(),
            formula: Formula::read(name, entry, column, sql)?,
            binning: binning.transpose()?,
            zone: zone.transpose()?,
            place: None,
            outlines: outlines.as_ref().map(OutlinesSpec::read).transpose()?,
        })
    }
}

const TYPES: [(&str, Kind); 3] = [("number", Kind::Number), ("time", Kind::Time), ("category", Kind::Text)];

/// The one type that `type` and the other keys all call for.
fn agreed_kind(declared: Option<&Entry>, keys: [(&str, &Option<Entry>, Kind); 9]) -> Result<Option<Kind>> {
    let type_name = |kind| TYPES.iter().find(|known| known.1 == kind).map_or("", |known| known.0);
    let mut agreed =
        declared.map(|entry| entry.choice("type", TYPES)).transpose()?.map(|kind| ("type", kind));
    for (key, entry, kind) in keys {
        let Some(entry) = entry else { continue };
        let (earlier_key, earlier) = *agreed.get_or_insert((key, kind));
        let (wanted, earlier_name) = (type_name(kind), type_name(earlier));
        ensure!(
            kind == earlier,
            entry.error(format!(
                "{key} is for a {wanted} dimension, but {earlier_key} makes this a {earlier_name}"
            ))
        );
    }
    Ok(agreed.map(|(_, kind)| kind))
}

fn number(width: Option<Entry>, min: Option<Entry>, max: Option<Entry>) -> Result<Binning> {
    let above = |entry: Option<Entry>, floor: Option<Decimal>, floor_name: &str| {
        let Some(entry) = entry else { return Ok(None) };
        let value = entry.decimal()?;
        match floor {
            Some(floor) if value <= floor => {
                Err(entry.expected(&format!("a number above {floor_name}{floor}")))
            }
            _ => Ok(Some(value)),
        }
    };
    let min = min.map(|min| min.decimal()).transpose()?;
    Ok(Binning::Number {
        width: above(width, Some(Decimal::ZERO), "")?,
        min,
        max: above(max, min, "min = ")?,
    })
}

fn time(unit: Option<Entry>, part: Option<Entry>) -> Result<Binning> {
    Ok(match (unit, part) {
        (Some(_), Some(part)) => return Err(part.error("give unit or part, not both")),
        (Some(unit), None) => {
            Binning::Unit(Some(unit.choice("unit", TimeUnit::ALL.map(|unit| (unit.name(), unit)))?))
        }
        (None, Some(part)) => {
            Binning::Part(part.choice("part", TimePart::ALL.map(|part| (part.name(), part)))?)
        }
        (None, None) => Binning::Unit(None),
    })
}

fn category(top: Option<Entry>, keep: Option<Entry>) -> Result<Binning> {
    Ok(Binning::Category(match (top, keep) {
        (Some(_), Some(keep)) => return Err(keep.error("give top or keep, not both")),
        (Some(top), None) => Keep::Top(top.whole(1..=MAX_BINS as u64)? as usize),
        (None, Some(keep)) => Keep::Named(keep.items().iter().map(Entry::spelling).collect::<Result<_>>()?),
        (None, None) => Keep::All,
    }))
}
