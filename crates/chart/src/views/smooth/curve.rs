//! The error of cross-validation at each bandwidth that was tried, and an adaptive line's bandwidths.

use pocketcube_stats::{Choice, Trial};

use crate::colour::fade;
use crate::format;
use crate::modulus::Modulus;
use crate::scale::{Linear, round_steps, ticks};
use crate::scene::{Align, Extent, Frame, SMALL_PX, Scene, Shape};

/// The scale ends at this many times the least error, or the minimum would be lost in it.
const CEILING: f64 = 2.0;

/// A pair of bandwidths stands at their geometric mean, in bins. `unit` is the width of a line's bin.
pub(super) fn draw(
    scene: &mut Scene,
    frame: &Frame,
    [[left, right], [top, bottom]]: [Extent; 2],
    choice: &Choice,
    unit: Option<f64>,
) {
    let (theme, trials) = (frame.theme, &choice.trials);
    scene.label("↑ Cross-validation error", [left, top + 8.0], Align::Left, theme.muted);
    let (Some(first), Some(last)) = (trials.first(), trials.last()) else {
        return scene.label("Too few bins to choose by", [left, top + 30.0], Align::Left, theme.muted);
    };
    let size = |[x, y]: [f64; 2]| if unit.is_some() { x } else { (x * y).sqrt() };
    let ([left, right], [top, bottom]) = ([left + 48.0, right - 8.0], [top + 26.0, bottom - 40.0]);
    let domain = [size(first.bandwidth), size(last.bandwidth)];
    let x = Modulus::LOG.scale(domain, [left, right]);
    let [least, most] =
        trials.iter().fold([f64::MAX, 0.0], |[least, most], it| [it.error.min(least), it.error.max(most)]);
    let y = Linear {
        domain: [least, if least > 0.0 { most.min(CEILING * least) } else { most }],
        range: [bottom - 6.0, top],
    };

    let levels = ticks(y.domain, 3.0);
    for (level, text) in levels.iter().zip(format::tick_labels(&levels)) {
        scene.rule([left, right], y.at(*level), theme.grid);
        scene.label(&frame.fit(&text, SMALL_PX, 44.0), [left - 7.0, y.at(*level)], Align::Right, theme.muted);
    }
    scene.rule([left, right], bottom, fade(theme.muted, 0.6));
    let (width, every) = (unit.unwrap_or(1.0), if domain[1] > 30.0 * domain[0] { 3 } else { 1 });
    let sizes =
        round_steps().step_by(every).map(|step| step as f64 * 10_f64.powi(width.log10().floor() as i32));
    for size in sizes.filter(|size| (domain[0]..=domain[1]).contains(&(size / width))) {
        let at = x(size / width);
        scene.rect([at - 0.5, at + 0.5], [bottom, bottom + 4.0], theme.muted);
        scene.label(&format::compact(size), [at.min(right - 4.0), bottom + 13.0], Align::Centre, theme.muted);
    }
    let title = if unit.is_some() { "bandwidth →" } else { "mean bandwidth, in bins →" };
    scene.label(title, [right, bottom + 32.0], Align::Right, theme.muted);

    let [from, to] = [choice.bandwidth.narrowest(), choice.bandwidth.widest()].map(|chosen| x(size(chosen)));
    scene.rect(
        [from - 0.75, to + 0.75],
        [top, bottom],
        fade(theme.accent, if to > from { 0.15 } else { 0.8 }),
    );
    let shown = trials.iter().filter(|trial| trial.error <= y.domain[1]);
    let point = |trial: &Trial| [x(size(trial.bandwidth)), y.at(trial.error)];
    if unit.is_some() {
        scene.shapes.push(Shape::Line(
            trials.iter().map(|it| [point(it)[0], y.within(it.error)]).collect(),
            fade(theme.muted, 0.5),
        ));
    }
    scene.shapes.extend(shown.map(|trial| Shape::Disc(point(trial), 2.0, theme.muted)));
}
