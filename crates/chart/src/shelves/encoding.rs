//! From a field's values to colour, size, shape and orientation, by the rules of the Polaris paper.

use pocketcube_cube::Key;

use super::arrange::Scales;
use super::chart::Channel;
use super::table::{Record, Table};
use crate::colour::{Colour, ColourScale, Theme, rgb};
use crate::modulus::Modulus;

/// Hues that stay apart for the colour-blind, from Okabe and Ito's set and Tol's. There is no saturated red.
const HUES: [u32; 10] =
    [0x3a6fd8, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0x8c6d31, 0x7b4fb5, 0xb5b82e, 0x177e89, 0x9aa0a8];
/// It is kept for brushed marks.
pub(super) const BRUSHED: Colour = rgb(0xe0202a);
/// From one ordinal value to the next, in degrees. The sixth is the last that differs from the first.
const TURN: f64 = 30.0;

/// The colour of the so-manieth category. After ten they come again paler, and after twenty they repeat.
pub(super) fn hue(place: usize) -> Colour {
    let [red, green, blue, _] = rgb(HUES[place % HUES.len()]);
    let tint = |channel: u8| if (place / HUES.len()).is_multiple_of(2) { channel } else { channel / 2 + 127 };
    [tint(red), tint(green), tint(blue), 255]
}

pub(super) struct Encoder<'a> {
    pub(super) table: &'a Table,
    pub(super) scales: &'a Scales,
    pub(super) theme: &'a Theme,
    /// By field, for those whose colours run along a ramp.
    pub(super) ramps: Vec<Option<ColourScale>>,
}

impl<'a> Encoder<'a> {
    pub(super) fn new(table: &'a Table, scales: &'a Scales, theme: &'a Theme) -> Self {
        let mut ramps: Vec<_> = table.chart.fields.iter().map(|_| None).collect();
        for field in table.chart.layers.iter().filter_map(|layer| layer.on(Channel::Colour)) {
            let (given, count) = (&table.chart.fields[field], table.hues[field].keys.len());
            let domain = match given.bins().filter(|_| given.is_ordinal()) {
                Some(bins) if bins.is_ordered() && count > 4 => [0.0, count as f64 - 1.0],
                Some(_) => continue,
                None => scales.values[field],
            };
            ramps[field] =
                ColourScale::new(&domain, 0.0, Modulus::EVEN, theme).filter(|_| domain[0] <= domain[1]);
        }
        Self { table, scales, theme, ramps }
    }

    /// The colour of a field's number. One that has no value is grey.
    pub(super) fn colour_of(&self, field: usize, number: f64) -> Colour {
        if number.is_nan() {
            return self.theme.total;
        }
        if !self.table.chart.fields[field].is_ordinal() {
            return self.ramps[field].as_ref().map_or(self.theme.total, |ramp| ramp.colour(number));
        }
        let key = self.table.key(field, number as u32);
        let place = self.table.hues[field].places.get(key).map_or(number as usize, |place| *place as usize);
        match (&self.ramps[field], key) {
            (_, Key::Missing) => self.theme.total,
            (Some(ramp), _) => ramp.colour(place as f64),
            (None, _) => hue(place),
        }
    }

    /// Without a field for colour, layers tell themselves apart by theirs.
    pub(super) fn own_colour(&self, stratum: u32) -> Colour {
        if self.table.strata.len() == 1 { self.theme.accent } else { hue(stratum as usize) }
    }

    pub(super) fn colour(&self, record: &Record) -> Colour {
        let field = self.table.layer(record.stratum).on(Channel::Colour);
        field.map_or_else(
            || self.own_colour(record.stratum),
            |field| self.colour_of(field, self.table.number(record, field)),
        )
    }

    /// The values that a quantity's sizes span. They start from 0 if they can, so that areas are in proportion.
    pub(super) fn sizes(&self, field: usize) -> [f64; 2] {
        let [low, high] = self.scales.values[field];
        [if self.table.chart.fields[field].is_statistic() { low.min(0.0) } else { low }, high]
    }

    /// How far a number's area lies from the least to the greatest, from 0 to 1.
    pub(super) fn size_of(&self, field: usize, number: f64) -> f64 {
        let share = match (self.table.chart.fields[field].is_ordinal(), self.sizes(field)) {
            (true, _) => ((number + 1.0) / self.table.domains[field].keys.len() as f64).powi(2),
            (false, [low, high]) if low < high => (number - low) / (high - low),
            _ => number * 0.0 + 1.0,
        };
        if share.is_nan() { 0.0 } else { share }
    }

    /// In degrees, clockwise.
    pub(super) fn angle_of(&self, field: usize, number: f64) -> f64 {
        let [low, high] = self.scales.values[field];
        let steps = if self.table.chart.fields[field].is_ordinal() {
            number
        } else {
            5.0 * (number - low) / (high - low)
        };
        if steps.is_nan() { 0.0 } else { TURN * steps }
    }

    /// What a shelf of a record's layer makes of its value, if it holds a field.
    pub(super) fn on(
        &self,
        record: &Record,
        channel: Channel,
        encode: fn(&Self, usize, f64) -> f64,
    ) -> Option<f64> {
        self.table
            .layer(record.stratum)
            .on(channel)
            .map(|field| encode(self, field, self.table.number(record, field)))
    }
}

/// The radius whose area lies a share of the way between those of two others.
pub(super) fn radius([least, most]: [f64; 2], share: f64) -> f64 {
    (least * least + share * (most * most - least * least).max(0.0)).sqrt()
}
