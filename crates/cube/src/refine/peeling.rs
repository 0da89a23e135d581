//! Dropping an answer's sparse outer bins.

use pocketcube_stats::MAX_PEELED_COLUMNS;

use super::{ROWS, bins, column, rearrange};
use crate::answer::Answer;
use crate::error::{Result, refuse};
use crate::json::Json;

pub(super) fn read(given: &Json) -> Result<f64> {
    let keep = given.as_f64().filter(|keep| *keep > 0.0 && *keep <= 1.0);
    keep.ok_or_else(|| {
        given.expected("peel", "the share of rows to keep, above 0 and at most 1, such as 0.99")
    })
}

pub(super) fn peel(answer: &mut Answer, keep: f64) -> Result<()> {
    let (counts, is_line) = (&answer.values[column(answer, ROWS)].values, answer.keys.len() == 1);
    let (mut points, mut rows) = (Vec::new(), Vec::new());
    for (row, count) in counts.iter().enumerate() {
        if let Some([x, y]) = bins(answer, row) {
            points.push(if is_line { [y, x] } else { [x, y] });
            rows.push(count.as_f64().unwrap_or(0.0));
        }
    }
    let Some(peeled) = pocketcube_stats::peel(&points, &rows, keep) else {
        refuse!(
            "peel: {} has more than {MAX_PEELED_COLUMNS} bins with rows; coarsen it, or put it second in `by`",
            answer.keys[0].name
        )
    };
    let total =
        rows.iter().zip(&peeled).fold(0.0, |total, (rows, is_peeled)| total + rows * f64::from(*is_peeled));
    let mut peeled = peeled.into_iter();
    let stays = |row: &usize| bins(answer, *row).is_none() || peeled.next() == Some(false);
    let kept: Vec<Option<usize>> = (0..answer.rows).filter(stays).map(Some).collect();
    rearrange(answer, &kept);
    answer.reports.push(("peeled_rows", total.into()));
    Ok(())
}
