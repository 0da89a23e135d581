//! The controls of a line or a surface.

use pocketcube_cube::Schema;

use super::settings::{BANDWIDTHS, SEARCH, Settings, UNCERTAINTIES, Wish, bin_width};
use super::show::Show;
use crate::control::{Choice, Control};
use crate::{binning, format};

const KEEPS: [f64; 11] = [0.5, 0.75, 0.9, 0.95, 0.98, 0.99, 0.995, 0.998, 0.999, 0.9999, 1.0];
const LAMBDAS: [f64; 13] = [0.0, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.5];
/// A slider's bandwidths, in bins, within one power of ten.
const SIZES: [f64; 9] = [1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0];
/// The most bins that the reader is offered along an axis of a line, and of a surface.
const MOST_BINS: [i64; 2] = [5000, 1000];

fn choices(values: &[&str], labels: &[&str]) -> Vec<Choice> {
    values.iter().zip(labels).map(|(value, label)| [value, label].map(|text| (*text).to_owned())).collect()
}

/// `in_use` is the bandwidth in the picture, and `has_errors` says whether its values have standard errors.
pub(super) fn controls(
    settings: &Settings,
    schema: &Schema,
    in_use: [f64; 2],
    has_errors: bool,
) -> Vec<Control> {
    let Settings { axes, dimensions, moduli, .. } = settings;
    let (is_line, own) = (axes.len() == 1, Vec::from_iter(axes.iter().map(|axis| axis.name.as_str())));
    let select = |key: &str, label: &str, choices: &[Choice]| {
        Control::select(key, label, settings.get(key).as_str().unwrap_or_default(), choices)
    };
    let along =
        |what: &str, way: usize| if is_line { what.to_owned() } else { [what, [" x", " y"][way]].concat() };

    let mut controls = vec![Show::control(settings.show.as_ref(), schema, &own)];
    for (way, (axis, dimension)) in axes.iter().zip(dimensions).enumerate() {
        let most = MOST_BINS[axes.len() - 1];
        controls.extend(binning::control(settings.keys()[way], &along("Bins", way), axis, dimension, most));
    }
    let mut splits = choices(&[""], &["nothing"]);
    let splitting = schema.dimensions.iter().filter(|dimension| settings.can_split(dimension));
    splits.extend(splitting.map(|dimension| [dimension.name.clone(), dimension.name.clone()]));
    controls.extend((splits.len() > 1).then(|| select("split", "Split by", &splits)));

    let methods =
        choices(&["none", "mean", "linear", "robust"], &["None", "Kernel mean", "Local linear", "Robust"]);
    controls.push(select("smooth", "Smoother", &methods));
    if settings.method.is_some() {
        let searches = choices(&["auto", "adaptive", "fixed"], &["Automatic", "Adaptive", "By hand"]);
        let chosen = match settings.wish {
            Wish::Auto => 0,
            Wish::Adaptive => 1,
            Wish::Fixed(_) => 2,
        };
        controls.push(Control::select(SEARCH, "Tuning", &searches[chosen][0], &searches));
        for (way, axis) in axes.iter().enumerate().filter(|_| settings.wish != Wish::Adaptive) {
            let sizes = (0..4).flat_map(|power| SIZES.map(|size| size * 10_f64.powi(power)));
            let sizes = sizes.take_while(|size| *size <= axis.run.len().max(2) as f64);
            let stops: Vec<f64> = sizes.map(|size| size * bin_width(axis)).collect();
            controls.push(Control::slider(BANDWIDTHS[way], &along("Bandwidth", way), in_use[way], &stops));
        }
    }

    let percent = |share: f64| format::number(100.0 * share) + "%";
    controls.push(Control::spelled_slider("peel", "Peel to", settings.keep, &KEEPS, &percent));
    controls.extend(
        (settings.keep < 1.0).then(|| Control::toggle("peeled", "Only the peeled", settings.shows_peeled)),
    );
    controls.push(Control::slider(
        "lambda",
        if is_line { "λ of y" } else { "λ of colour" },
        moduli[0].0,
        &LAMBDAS,
    ));
    if axes.iter().any(|axis| matches!(axis.grid, pocketcube_cube::Grid::Number(_))) {
        controls.push(Control::slider(
            "axis_lambda",
            if is_line { "λ of x" } else { "λ of axes" },
            moduli[1].0,
            &LAMBDAS,
        ));
    }
    if !is_line {
        controls.push(Control::toggle("contours", "Contours", settings.contours));
        let ways = choices(&UNCERTAINTIES, &["Hidden", "As opacity", "As contours"]);
        controls.extend(has_errors.then(|| select("uncertainty", "Error", &ways)));
    }
    controls
}
