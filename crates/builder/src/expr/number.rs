//! Arithmetic and maths. Decimals stay exact wherever the result fits, so that their moments do too.

use std::f64::consts::PI;

use super::function::{Function, NUMBER};
use super::vector::{power_of_ten, zip};
use crate::column::{Column, MAX_SCALE, Values};

pub(super) static FUNCTIONS: &[Function] = &[
    Function::new(&["+"], &[NUMBER, NUMBER], NUMBER, |c, _| {
        aligned(c[0], c[1], |a, b| a + b).unwrap_or_else(|| binary(c, |a, b| a + b))
    }),
    Function::new(&["-"], &[NUMBER, NUMBER], NUMBER, |c, _| {
        aligned(c[0], c[1], |a, b| a - b).unwrap_or_else(|| binary(c, |a, b| a - b))
    }),
    Function::new(&["*"], &[NUMBER, NUMBER], NUMBER, |c, _| {
        product(c[0], c[1]).unwrap_or_else(|| binary(c, |a, b| a * b))
    }),
    Function::new(&["/"], &[NUMBER, NUMBER], NUMBER, |c, _| binary(c, |a, b| a / b)),
    Function::new(&["%", "mod"], &[NUMBER, NUMBER], NUMBER, |c, _| remainder(c)),
    Function::new(&["pow", "power", "^"], &[NUMBER, NUMBER], NUMBER, |c, _| {
        whole_power(c[0], c[1]).unwrap_or_else(|| binary(c, f64::powf))
    }),
    Function::new(&["abs"], &[NUMBER], NUMBER, |c, _| {
        aligned(c[0], c[0], |a, _| a.abs()).unwrap_or_else(|| unary(c, f64::abs))
    }),
    Function::new(&["sign"], &[NUMBER], NUMBER, |c, _| {
        Column::from_wholes(c[0].floats().iter().map(|&x| i64::from(x > 0.0) - i64::from(x < 0.0)).collect())
    }),
    Function::new(&["round"], &[NUMBER, NUMBER], NUMBER, |c, _| round(c, half_away, f64::round))
        .last_optional(),
    Function::new(&["trunc"], &[NUMBER, NUMBER], NUMBER, |c, _| round(c, |a, unit| a / unit, f64::trunc))
        .last_optional(),
    Function::new(&["floor"], &[NUMBER], NUMBER, |c, _| round(c, i64::div_euclid, f64::floor)),
    Function::new(&["ceil", "ceiling"], &[NUMBER], NUMBER, |c, _| {
        round(c, |a, unit| a / unit + i64::from(a % unit > 0), f64::ceil)
    }),
    Function::new(&["CAST AS INTEGER"], &[NUMBER], NUMBER, |c, _| round(c, half_away, f64::round_ties_even)),
    Function::new(&["sqrt"], &[NUMBER], NUMBER, |c, _| unary(c, f64::sqrt)),
    Function::new(&["cbrt"], &[NUMBER], NUMBER, |c, _| unary(c, f64::cbrt)),
    Function::new(&["exp"], &[NUMBER], NUMBER, |c, _| unary(c, f64::exp)),
    Function::new(&["ln"], &[NUMBER], NUMBER, |c, _| unary(c, f64::ln)),
    Function::new(&["log10"], &[NUMBER], NUMBER, |c, _| unary(c, f64::log10)),
    Function::new(&["log2"], &[NUMBER], NUMBER, |c, _| unary(c, f64::log2)),
    Function::new(&["log"], &[NUMBER, NUMBER], NUMBER, |c, _| match c {
        [_] => unary(c, f64::log10),
        _ => binary(c, |base, x| if base > 0.0 { x.log10() / base.log10() } else { f64::NAN }),
    })
    .last_optional(),
    Function::new(&["sin"], &[NUMBER], NUMBER, |c, _| unary(c, f64::sin)),
    Function::new(&["cos"], &[NUMBER], NUMBER, |c, _| unary(c, f64::cos)),
    Function::new(&["tan"], &[NUMBER], NUMBER, |c, _| unary(c, f64::tan)),
    Function::new(&["asin"], &[NUMBER], NUMBER, |c, _| unary(c, f64::asin)),
    Function::new(&["acos"], &[NUMBER], NUMBER, |c, _| unary(c, f64::acos)),
    Function::new(&["atan"], &[NUMBER], NUMBER, |c, _| unary(c, f64::atan)),
    Function::new(&["atan2"], &[NUMBER, NUMBER], NUMBER, |c, _| binary(c, f64::atan2)),
    Function::new(&["sinh"], &[NUMBER], NUMBER, |c, _| unary(c, f64::sinh)),
    Function::new(&["cosh"], &[NUMBER], NUMBER, |c, _| unary(c, f64::cosh)),
    Function::new(&["tanh"], &[NUMBER], NUMBER, |c, _| unary(c, f64::tanh)),
    Function::new(&["degrees"], &[NUMBER], NUMBER, |c, _| unary(c, f64::to_degrees)),
    Function::new(&["radians"], &[NUMBER], NUMBER, |c, _| unary(c, f64::to_radians)),
    Function::new(&["pi"], &[], NUMBER, |_, _| Column::from_floats(vec![PI])),
];

fn unary(columns: &[&Column], function: impl Fn(f64) -> f64) -> Column {
    Column::from_floats(columns[0].floats().iter().map(|&value| function(value)).collect())
}

fn binary(columns: &[&Column], function: impl Fn(f64, f64) -> f64) -> Column {
    Column::from_floats(zip(&columns[0].floats(), &columns[1].floats(), function))
}

/// Combines mantissas into a column of `scale`, unless one does not fit.
fn exact(a: &[i64], b: &[i64], scale: u8, combine: impl Fn(i128, i128) -> i128) -> Option<Column> {
    let mut fits = scale <= MAX_SCALE;
    let mantissas = zip(a, b, |a, b| {
        let wide = combine(a.into(), b.into());
        fits &= wide == i128::from(wide as i64);
        wide as i64
    });
    fits.then(|| Values::Decimal { mantissas, scale }.into())
}

/// Combines two decimal columns at the finer of their scales.
fn aligned(a: &Column, b: &Column, combine: impl Fn(i128, i128) -> i128) -> Option<Column> {
    let ((a, a_scale), (b, b_scale)) = (a.decimals()?, b.decimals()?);
    let scale = a_scale.max(b_scale);
    let [a_factor, b_factor] = [a_scale, b_scale].map(|own| i128::from(power_of_ten(scale - own)));
    exact(a, b, scale, |a, b| combine(a * a_factor, b * b_factor))
}

fn product(a: &Column, b: &Column) -> Option<Column> {
    let ((a, a_scale), (b, b_scale)) = (a.decimals()?, b.decimals()?);
    exact(a, b, a_scale + b_scale, |a, b| a * b)
}

fn remainder(columns: &[&Column]) -> Column {
    let exact = aligned(columns[0], columns[1], |a, b| a.checked_rem(b).unwrap_or(0));
    let Some((exact, (divisors, _))) = exact.zip(columns[1].decimals()) else {
        return binary(columns, |a, b| a % b);
    };
    exact.only_where(Some(&divisors.iter().map(|&divisor| divisor != 0).collect::<Vec<_>>()))
}

/// A decimal to a constant, whole, non-negative power.
fn whole_power(base: &Column, exponent: &Column) -> Option<Column> {
    let (&[times @ 0..64], 0) = exponent.decimals()? else { return None };
    (0..times).try_fold(Column::from_wholes(vec![1; base.rows()]), |power, _| product(&power, base))
}

fn half_away(mantissa: i64, unit: i64) -> i64 {
    mantissa / unit + (mantissa % unit) * 2 / unit
}

/// Rounds to the digits that the second column gives, or to none. `divide` rounds a quotient of mantissas.
fn round(columns: &[&Column], divide: impl Fn(i64, i64) -> i64, to_whole: impl Fn(f64) -> f64) -> Column {
    let digits: Vec<i64> = match columns.get(1) {
        Some(digits) => (0..digits.rows()).map(|row| digits.whole(row).clamp(-308, 308)).collect(),
        None => vec![0],
    };
    round_exactly(columns[0], &digits, divide).unwrap_or_else(|| {
        Column::from_floats(zip(&columns[0].floats(), &digits, |value, digits| {
            let unit = 10f64.powi(digits.abs() as i32);
            let rounded =
                if digits < 0 { to_whole(value / unit) * unit } else { to_whole(value * unit) / unit };
            // Adding zero turns −0 into 0.
            if rounded.is_finite() { rounded + 0.0 } else { value }
        }))
    })
}

fn round_exactly(column: &Column, digits: &[i64], divide: impl Fn(i64, i64) -> i64) -> Option<Column> {
    let (mantissas, scale) = column.decimals()?;
    let (fewest, most) = (*digits.iter().min()?, *digits.iter().max()?);
    if i64::from(scale) - fewest > MAX_SCALE.into() {
        return None;
    }
    let new_scale = most.clamp(0, scale.into()) as u8;
    exact(mantissas, digits, new_scale, |mantissa, digits| {
        let dropped = (i128::from(scale) - digits).max(0) as u8;
        let kept = divide(mantissa as i64, power_of_ten(dropped));
        i128::from(kept) * i128::from(power_of_ten(dropped - (scale - new_scale)))
    })
}
