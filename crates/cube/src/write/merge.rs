//! Adding the cells of two tables. Each measure is restated in an encoding that holds the values of both.

use pocketcube_stats::{Double, Encoding, Number};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::table::{Mapped, add_up};
use super::{CellDimension, Cells};
use crate::error::{Error, Result};
use crate::grid::{Grid, Key};
use crate::moment::{Column, Moment, NO_EXTREME};

/// A stored value u becomes `u × factor + offset`.
#[derive(Clone, Copy)]
struct Restatement {
    from: Encoding,
    to: Encoding,
    /// Where both are exact. The terms may wrap, as the results fit.
    whole: [i128; 2],
    float: [Double; 2],
}

impl Restatement {
    fn new(from: Encoding, to: Encoding) -> Self {
        let [old, new] = [from, to].map(|encoding| encoding.decimals.unwrap_or(0));
        let (unit, shift) =
            (10_i128.wrapping_pow(new.into()), (from.shift as i128).wrapping_sub(to.shift as i128));
        let float_unit = Double::power_of_ten(new);
        Self {
            from,
            to,
            whole: [10_i128.wrapping_pow(new.saturating_sub(old).into()), shift.wrapping_mul(unit)],
            float: [float_unit / Double::power_of_ten(old), Double::sum(from.shift, -to.shift) * float_unit],
        }
    }

    fn extreme(&self, stored: i64) -> i64 {
        match self.to.decimals {
            Some(_) => i128::from(stored).wrapping_mul(self.whole[0]).wrapping_add(self.whole[1]) as i64,
            None => Encoding::float_rank(self.from.extreme(stored).to_f64()),
        }
    }
}

fn describe(dimension: &CellDimension) -> String {
    let bound =
        |name: &str, bound: Option<_>| bound.map_or(String::new(), |bound| format!(", {name} = {bound}"));
    let bins = match dimension.grid {
        Grid::Number(grid) => {
            format!("width = {}{}{}", grid.width, bound("min", grid.min), bound("max", grid.max))
        }
        Grid::Time(unit) => format!("unit = {:?}", unit.name()),
        Grid::Part(part) => format!("part = {:?}", part.name()),
        Grid::Category { .. } => r#"type = "category""#.to_owned(),
        Grid::Place { zoom } => format!("zoom = {zoom}"),
    };
    bins + &dimension.zone.as_ref().map_or(String::new(), |zone| format!(", zone = {zone:?}"))
}

/// For each of the first names, its place among the second, which must be the same in some order.
fn match_names(kind: &str, names: [Vec<&String>; 2]) -> Result<Vec<usize>> {
    let places: Option<Vec<usize>> =
        names[0].iter().map(|name| names[1].iter().position(|other| other == name)).collect();
    let refusal = || Error::File(format!("one has the {kind} {:?}, and the other {:?}", names[0], names[1]));
    places.filter(|places| places.len() == names[1].len()).ok_or_else(refusal)
}

impl Cells {
    /// Where the other's dimensions and measures are that match these; or why the two cannot be added.
    fn align(&self, other: &Self) -> Result<[Vec<usize>; 2]> {
        let dimensions = match_names(
            "dimensions",
            [self, other].map(|it| it.dimensions.iter().map(|it| &it.name).collect()),
        )?;
        for (own, place) in self.dimensions.iter().zip(&dimensions) {
            let [ours, theirs] = [own, &other.dimensions[*place]].map(describe);
            if ours != theirs {
                return Err(Error::File(format!(
                    "{} has other bins: {{ {ours} }} in one, and {{ {theirs} }} in the other",
                    own.name
                )));
            }
        }
        Ok([
            dimensions,
            match_names("measures", [self, other].map(|it| it.measures.iter().map(|it| &it.0).collect()))?,
        ])
    }

    /// Says why the other's cells cannot be added to these, if they cannot.
    pub fn check_alike(&self, other: &Self) -> Result<()> {
        self.align(other).map(drop)
    }

    /// The rows that have a measure, and the least and the greatest of its values.
    fn span(&self, measure: usize) -> (f64, [f64; 2]) {
        let cells = || (0..self.lacks.len()).filter(|cell| self.lacks[*cell] >> measure & 1 == 0);
        let most = |moment: Moment| cells().map(|cell| self.moments[moment.index()].word(cell)).max();
        let value = |stored: i64| Number::to_f64(self.measures[measure].1.extreme(stored));
        let least = most(Moment::Min(measure)).map_or(f64::INFINITY, |flipped| value(!flipped));
        (
            cells().map(|cell| self.moments[0].word(cell) as f64).sum(),
            [least, most(Moment::Max(measure)).map_or(f64::NEG_INFINITY, value)],
        )
    }

    /// One moment in new encodings. Both it and `changes` number the measures as these cells do.
    fn restated(&self, moment: Moment, changes: &[Restatement]) -> Column {
        let (values, counts, cells) = (&self.moments[moment.index()], &self.moments[0], 0..self.lacks.len());
        let Some([a, b]) =
            moment.measures().filter(|pair| pair.iter().any(|it| changes[*it].from != changes[*it].to))
        else {
            return values.clone();
        };
        let ([sum_a, sum_b], has) =
            ([a, b].map(|it| &self.moments[Moment::Sum(it).index()]), |cell: usize| {
                self.lacks[cell] & moment.mask() == 0
            });
        // Σ(f u + c)(g v + d), of which a sum is the case g = 0 and d = 1.
        let is_sum = matches!(moment, Moment::Sum(_));
        if moment.is_extreme() {
            let flip = if moment == Moment::Min(a) { !0 } else { 0 };
            Column::Word(
                cells
                    .map(|cell| {
                        if has(cell) {
                            changes[a].extreme(values.word(cell) ^ flip) ^ flip
                        } else {
                            NO_EXTREME
                        }
                    })
                    .collect(),
            )
        } else if moment.is_exact(|measure| changes[measure].to) {
            let ([f, c], [g, d]) = (changes[a].whole, if is_sum { [0, 1] } else { changes[b].whole });
            let terms = [([f, g], values), ([f, d], sum_a), ([c, g], sum_b), ([c, d], counts)];
            let total = |cell| {
                terms.iter().fold(0_i128, |total, ([x, y], of)| {
                    total.wrapping_add(x.wrapping_mul(*y).wrapping_mul(of.whole(cell)))
                })
            };
            Column::narrowest(cells.map(|cell| if has(cell) { total(cell) } else { 0 }).collect())
        } else {
            let ([f, c], [g, d]) =
                (changes[a].float, if is_sum { [Double::ZERO, 1.0.into()] } else { changes[b].float });
            let terms = [(f * g, values), (f * d, sum_a), (c * g, sum_b), (c * d, counts)];
            let total = |cell| terms.iter().map(|(factor, of)| *factor * of.total(cell).to_double()).sum();
            Column::Float(cells.map(|cell| if has(cell) { total(cell) } else { Double::ZERO }).collect())
        }
    }

    /// The same cells with their measures in some order, and in new encodings.
    fn restate(&mut self, order: &[usize], encodings: &[Encoding]) {
        let mut changes =
            Vec::from_iter(self.measures.iter().map(|(_, encoding)| Restatement::new(*encoding, *encoding)));
        order
            .iter()
            .zip(encodings)
            .for_each(|(own, to)| changes[*own] = Restatement::new(self.measures[*own].1, *to));
        let own = |moment| match moment {
            Moment::Count => moment,
            Moment::Sum(measure) => Moment::Sum(order[measure]),
            Moment::Min(measure) => Moment::Min(order[measure]),
            Moment::Max(measure) => Moment::Max(order[measure]),
            Moment::Product(a, b) => Moment::Product(order[a].min(order[b]), order[a].max(order[b])),
        };
        self.moments = Vec::from_iter(Moment::all(order.len()))
            .into_par_iter()
            .map(|moment| self.restated(own(moment), &changes))
            .collect();
        self.lacks
            .iter_mut()
            .for_each(|lacks| *lacks = (0..order.len()).map(|new| (*lacks >> order[new] & 1) << new).sum());
        self.measures =
            order.iter().zip(encodings).map(|(own, to)| (self.measures[*own].0.clone(), *to)).collect();
    }

    /// An encoding for a measure of some cells that holds all of their values.
    fn encoding_for(parts: &[(&Self, usize)]) -> Encoding {
        let (mut rows, mut range, mut decimals) = (0.0, [f64::INFINITY, f64::NEG_INFINITY], Some(0));
        for (cells, measure) in parts {
            let (count, [least, greatest]) = cells.span(*measure);
            (rows, range) = (rows + count, [range[0].min(least), range[1].max(greatest)]);
            decimals = decimals.zip(cells.measures[*measure].1.decimals).map(|(a, b)| a.max(b));
        }
        let shift = if rows > 0.0 { Encoding::shift_for(range) } else { 0.0 };
        let reach = if rows > 0.0 { Encoding::reach(shift, range) } else { 0.0 };
        Encoding { decimals: decimals.filter(|it| Encoding::holds(*it, reach, rows * reach * reach)), shift }
    }

    /// The same cells, in encodings in which no total overflows. They may have come from anywhere.
    pub fn made_safe(mut self) -> Self {
        let order = Vec::from_iter(0..self.measures.len());
        self.restate(
            &order,
            &Vec::from_iter(order.iter().map(|measure| Self::encoding_for(&[(&self, *measure)]))),
        );
        self
    }

    /// The cells of both tables' rows. All else is the first's.
    pub fn merge(mut self, mut other: Self) -> Result<Self> {
        let [dimensions, measures] = self.align(&other)?;
        let encoding =
            |(own, theirs): (usize, &usize)| Self::encoding_for(&[(&self, own), (&other, *theirs)]);
        let encodings: Vec<Encoding> = measures.iter().enumerate().map(encoding).collect();
        self.restate(&Vec::from_iter(0..measures.len()), &encodings);
        other.restate(&measures, &encodings);
        for (own, place) in self.dimensions.iter_mut().zip(dimensions) {
            let mut known: FxHashMap<Key, u32> = own.keys.iter().cloned().zip(0..).collect();
            let code = |key: &Key| {
                *known.entry(key.clone()).or_insert_with(|| {
                    own.keys.push(key.clone());
                    own.keys.len() as u32 - 1
                })
            };
            let codes: Vec<u32> = other.dimensions[place].keys.iter().map(code).collect();
            own.codes.extend(other.dimensions[place].codes.iter().map(|code| codes[*code as usize]));
        }
        self.lacks.append(&mut other.lacks);
        self.moments.iter_mut().zip(other.moments).for_each(|(own, theirs)| own.append(&theirs));

        let columns = Vec::from_iter(
            self.dimensions.iter().map(|it| &it.codes).chain([&self.lacks]).map(|it| Mapped::plain(it)),
        );
        let kinds = Moment::all(encodings.len())
            .map(|moment| (moment, moment.is_exact(|measure| encodings[measure])));
        let (_, mut keys, moments) =
            add_up(&columns, self.lacks.len(), std::mem::take(&mut self.moments), kinds.collect());
        (self.lacks, self.moments) = (keys.pop().unwrap_or_default(), moments);
        self.dimensions.iter_mut().zip(keys).for_each(|(dimension, codes)| dimension.codes = codes);
        Ok(self)
    }
}
