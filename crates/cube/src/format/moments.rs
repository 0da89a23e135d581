//! A block of one moment. Exact moments are stored about each cell's rounded mean, where they are small, and
//! nothing is stored that follows from a cell's having one row or lacking the measure.

use pocketcube_stats::{Double, Encoding};

use super::planes;
use crate::moment::{Column, Moment, NO_EXTREME};
use crate::schema::Schema;

/// A mean is stored as its step from the last one whose cell had the same code, in this many low bits.
const REMEMBERED_CODES: usize = 1 << 12;

/// What reader and writer both know of a block's cells before they come to a moment of its measures.
pub(crate) trait Cells {
    fn len(&self) -> usize;
    /// The codes on one axis; `None` if there is no such axis.
    fn codes(&self, axis: usize) -> Option<Vec<u32>>;
    /// A bit for each measure that the cell's rows lack.
    fn lacks(&self, cell: usize) -> u32;
    /// The counts, or the sums of a measure; they come before every other moment.
    fn column(&self, moment: Moment) -> &Column;
}

/// The moments that must be read before this one.
pub(crate) fn prerequisites(moment: Moment) -> impl Iterator<Item = Moment> {
    let sums = moment.measures().filter(|_| !matches!(moment, Moment::Sum(_)));
    (moment != Moment::Count)
        .then_some(Moment::Count)
        .into_iter()
        .chain(sums.into_iter().flatten().map(Moment::Sum))
}

fn unzigzag(stored: u128) -> i128 {
    (stored >> 1) as i128 ^ -((stored & 1) as i128)
}

#[cfg(feature = "write")]
fn zigzag(value: i128) -> u128 {
    ((value << 1) ^ (value >> 127)) as u128
}

/// The whole number nearest to a mean, halves rounding up.
fn rounded_mean(sum: i128, rows: i64) -> i128 {
    match i64::try_from(sum.wrapping_add((rows / 2).into())) {
        _ if rows == 1 => sum,
        Ok(small) => small.div_euclid(rows).into(),
        Err(_) => sum.wrapping_add((rows / 2).into()).div_euclid(rows.into()),
    }
}

/// One moment of one block, and the rules that its reader and writer share.
struct Codec<'a> {
    moment: Moment,
    exact: bool,
    shift: f64,
    counts: &'a Column,
    /// The sums of the moment's two measures; the counts again, while those are themselves being read.
    sums: [&'a Column; 2],
    /// The cells that have the moment's measures, and those of them with more than one row.
    present: Vec<usize>,
    plural: Vec<usize>,
}

impl<'a> Codec<'a> {
    fn new(moment: Moment, measures: [usize; 2], cells: &'a dyn Cells, schema: &Schema) -> Self {
        let counts = cells.column(Moment::Count);
        let present: Vec<usize> =
            (0..cells.len()).filter(|&cell| cells.lacks(cell) & moment.mask() == 0).collect();
        Self {
            moment,
            exact: moment.is_exact(|measure| schema.measures[measure].encoding),
            shift: schema.measures[measures[0]].encoding.shift,
            counts,
            sums: measures
                .map(|m| if moment == Moment::Sum(m) { counts } else { cells.column(Moment::Sum(m)) }),
            plural: present.iter().copied().filter(|&cell| counts.word(cell) > 1).collect(),
            present,
        }
    }

    /// What an extreme or an exact product would be if all of the cell's rows lay at its rounded mean.
    /// For a cell of one row, that is what it is.
    fn baseline(&self, cell: usize) -> i128 {
        let rows = self.counts.word(cell);
        let mean = || {
            if self.exact {
                return rounded_mean(self.sums[0].whole(cell), rows);
            }
            let mean = self.sums[0].total(cell).to_double() / rows.into() + self.shift.into();
            Encoding::float_rank(mean.hi).into()
        };
        match self.moment {
            Moment::Min(_) => !mean(),
            Moment::Max(_) => mean(),
            _ => {
                let (x, y, mean_x) = (self.sums[0].whole(cell), self.sums[1].whole(cell), mean());
                let rest_x = x.wrapping_sub(mean_x.wrapping_mul(rows.into()));
                mean_x.wrapping_mul(y).wrapping_add(rounded_mean(y, rows).wrapping_mul(rest_x))
            }
        }
    }

    /// Whether a step from the baseline can be negative.
    fn is_signed(&self) -> bool {
        !self.exact || matches!(self.moment, Moment::Product(a, b) if a != b)
    }

    fn read_exact_sums(&self, bytes: &mut &[u8], cells: &dyn Cells) -> Option<Column> {
        let guide = usize::from(*bytes.split_off_first()?);
        let codes = if guide == 0 { None } else { Some(cells.codes(guide - 1)?) };
        let mut sums = vec![0; cells.len()];
        let mut last = vec![0i128; REMEMBERED_CODES];
        for (&cell, stored) in self.present.iter().zip(planes::read(bytes, self.present.len())?) {
            sums[cell] = unzigzag(u128::from_le_bytes(stored));
            if let Some(codes) = &codes {
                let last = &mut last[codes[cell] as usize % REMEMBERED_CODES];
                *last = last.wrapping_add(sums[cell]);
                sums[cell] = *last;
            }
        }
        for (&cell, rest) in self.plural.iter().zip(planes::read(bytes, self.plural.len())?) {
            let rest = unzigzag(u128::from_le_bytes(rest));
            sums[cell] = sums[cell].wrapping_mul(self.counts.whole(cell)).wrapping_add(rest);
        }
        Some(Column::narrowest(sums))
    }

    fn read_floats(&self, bytes: &mut &[u8], len: usize) -> Option<Column> {
        let mut values = vec![Double::ZERO; len];
        if let Moment::Product(..) = self.moment {
            for &cell in &self.present {
                values[cell] = self.sums[0].total(cell).to_double() * self.sums[1].total(cell).to_double();
            }
        }
        let cells = self.float_cells();
        let (upper, lower) = (planes::read(bytes, cells.len())?, planes::read(bytes, cells.len())?);
        for ((&cell, hi), lo) in cells.iter().zip(upper).zip(lower) {
            values[cell] = Double { hi: f64::from_le_bytes(hi), lo: f64::from_le_bytes(lo) };
        }
        Some(Column::Float(values))
    }

    fn float_cells(&self) -> &[usize] {
        if let Moment::Sum(_) = self.moment { &self.present } else { &self.plural }
    }

    fn read_steps(&self, bytes: &mut &[u8], len: usize) -> Option<Column> {
        let extreme = self.moment.is_extreme();
        let mut values = vec![if extreme { NO_EXTREME.into() } else { 0 }; len];
        for &cell in &self.present {
            values[cell] = self.baseline(cell);
        }
        for (&cell, step) in self.plural.iter().zip(planes::read(bytes, self.plural.len())?) {
            let step = u128::from_le_bytes(step);
            values[cell] =
                values[cell].wrapping_add(if self.is_signed() { unzigzag(step) } else { step as i128 });
        }
        Some(Column::narrowest(values)).filter(|column| !(extreme && matches!(column, Column::Wide(_))))
    }
}

fn read_counts(bytes: &mut &[u8], len: usize) -> Option<Column> {
    let counts =
        planes::read(bytes, len)?.into_iter().map(|stored| u64::from_le_bytes(stored).saturating_add(1));
    match counts.clone().max().unwrap_or(0) {
        0..=0x7FFF_FFFF => Some(Column::Narrow(counts.map(|count| count as i32).collect())),
        most if most <= i64::MAX as u64 => Some(Column::Word(counts.map(|count| count as i64).collect())),
        _ => None,
    }
}

pub(crate) fn read(mut bytes: &[u8], moment: Moment, cells: &dyn Cells, schema: &Schema) -> Option<Column> {
    let column = match moment.measures().map(|measures| Codec::new(moment, measures, cells, schema)) {
        None => read_counts(&mut bytes, cells.len()),
        Some(codec) if !codec.exact && !moment.is_extreme() => codec.read_floats(&mut bytes, cells.len()),
        Some(codec) if matches!(moment, Moment::Sum(_)) => codec.read_exact_sums(&mut bytes, cells),
        Some(codec) => codec.read_steps(&mut bytes, cells.len()),
    };
    column.filter(|_| bytes.is_empty())
}

#[cfg(feature = "write")]
pub(crate) fn write(values: &Column, moment: Moment, cells: &dyn Cells, schema: &Schema) -> Vec<u8> {
    let mut out = Vec::new();
    match moment.measures().map(|measures| Codec::new(moment, measures, cells, schema)) {
        None => planes::write((0..cells.len()).map(|cell| (values.word(cell) - 1).to_le_bytes()), &mut out),
        Some(codec) if !codec.exact && !moment.is_extreme() => {
            let floats = || codec.float_cells().iter().map(|&cell| values.total(cell).to_double());
            planes::write(floats().map(|value| value.hi.to_le_bytes()), &mut out);
            planes::write(floats().map(|value| value.lo.to_le_bytes()), &mut out);
        }
        Some(codec) if matches!(moment, Moment::Sum(_)) => codec.write_exact_sums(values, cells, &mut out),
        Some(codec) => {
            let steps =
                codec.plural.iter().map(|&cell| values.whole(cell).wrapping_sub(codec.baseline(cell)));
            let signed = codec.is_signed();
            planes::write(
                steps.map(|step| if signed { zigzag(step) } else { step as u128 }.to_le_bytes()),
                &mut out,
            );
        }
    }
    out
}

#[cfg(feature = "write")]
impl Codec<'_> {
    fn write_exact_sums(&self, sums: &Column, cells: &dyn Cells, out: &mut Vec<u8>) {
        /// So many cells decide which axis, if any, guides the means best.
        const TRIAL_CELLS: usize = 2048;
        let mean = |cell: usize| rounded_mean(sums.whole(cell), self.counts.word(cell));
        let means: Vec<i128> = self.present.iter().map(|&cell| mean(cell)).collect();
        let steps = |guide: usize, count: usize| -> Option<Vec<u128>> {
            let codes = if guide == 0 { None } else { Some(cells.codes(guide - 1)?) };
            let mut last = vec![0; REMEMBERED_CODES];
            let step = |(&cell, &mean): (&usize, &i128)| match &codes {
                Some(codes) => {
                    mean - std::mem::replace(&mut last[codes[cell] as usize % REMEMBERED_CODES], mean)
                }
                None => mean,
            };
            Some(self.present.iter().zip(&means).take(count).map(step).map(zigzag).collect())
        };
        let bits = |steps: Vec<u128>| steps.iter().map(|step| 128 - step.leading_zeros()).sum::<u32>();
        let trials = (0..).map_while(|guide| Some((bits(steps(guide, TRIAL_CELLS)?), guide)));
        let guide = trials.min().map_or(0, |(_, guide)| guide);
        out.push(guide as u8);
        planes::write(steps(guide, usize::MAX).into_iter().flatten().map(u128::to_le_bytes), out);
        let rest =
            |&cell: &usize| zigzag(sums.whole(cell) - mean(cell) * self.counts.whole(cell)).to_le_bytes();
        planes::write(self.plural.iter().map(rest), out);
    }
}
