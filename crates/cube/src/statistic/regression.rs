//! Regression: a fit or a slope for each group, or the residuals of the selection's fit by group.

use pocketcube_stats::{Formula, Moments, Regression, Unfit};

use super::joint::Joint;
use super::model::{Arguments, Output, interval, model, of_moments};
use super::{MAIN, Needs, Statistic};
use crate::engine::groups::Groups;
use crate::error::{Result, refuse};
use crate::json::Json;

/// The measures, y first, and the formula over their places.
fn formula(arguments: &Arguments, needs: &Needs) -> Result<(Vec<usize>, Formula)> {
    let (y, mut measures) = (arguments.measure("y", needs)?, arguments.measures("x", needs)?);
    if measures.contains(&y) {
        refuse!("{}: {} is y, and cannot also predict it", arguments.place("x"), arguments.required("y")?);
    }
    measures.insert(0, y);
    let formula = Formula {
        y: 0,
        x: (1..measures.len()).collect(),
        ridge: arguments.number(
            "ridge",
            0.0,
            |ridge| (0.0..=1e100).contains(&ridge),
            "a number from 0 to 1e100",
        )?,
        intercept: arguments.flag("intercept", true)?,
    };
    Ok((measures, formula))
}

/// The terms that the Wald test takes: those of the predictors under `wald`, or of all.
fn tested_terms(arguments: &Arguments, x: &[usize], intercept: bool, needs: &Needs) -> Result<Vec<usize>> {
    let mut terms =
        if arguments.get("wald").is_some() { arguments.measures("wald", needs)? } else { x.to_vec() };
    for term in &mut terms {
        let Some(place) = x.iter().position(|measure| measure == term) else {
            refuse!("{}: \"{}\" is not in x", arguments.place("wald"), needs.schema.measures[*term].name);
        };
        *term = place + usize::from(intercept);
    }
    Ok(terms)
}

fn spell(fit: &Regression, level: f64, tested: &[usize]) -> Json {
    let (terms, intervals) = (fit.terms(), fit.intervals(level));
    let wald = fit.wald(tested).map_or(Json::Null, |wald| {
        Json::object([("f", wald.f.into()), ("p", wald.p.into()), ("df", (tested.len() as i64).into())])
    });
    Json::object([
        ("n", fit.rows().into()),
        ("df", fit.df().into()),
        ("r2", fit.r2().into()),
        ("residual_sd", fit.residual_sd().into()),
        ("coefficients", Json::numbers(terms, &|term| fit.coefficient(term))),
        ("std_errors", Json::numbers(terms, &|term| fit.std_error(term))),
        ("t_values", Json::numbers(terms, &|term| fit.t_value(term))),
        ("p_values", Json::numbers(terms, &|term| fit.p_value(term))),
        ("intervals", Json::list(terms, &|term| interval(intervals[term]))),
        ("wald", wald),
    ])
}

pub(super) fn parse(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let arguments = Arguments::new(given, place, &["y", "x", "ridge", "intercept", "level", "wald"])?;
    let ((measures, formula), level) = (formula(&arguments, needs)?, arguments.level()?);
    let tested = tested_terms(&arguments, &measures[1..], formula.intercept, needs)?;
    let fit = move |moments: &Moments| Ok(spell(&formula.fit(moments)?, level, &tested));
    of_moments(needs, &measures, Box::new(fit))
}

pub(super) fn residuals(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let arguments = Arguments::new(given, place, &["y", "x", "ridge", "intercept"])?;
    let (measures, formula) = formula(&arguments, needs)?;
    let ungrouped = needs.request(needs.requests[MAIN].filters.clone(), Vec::new());
    let (whole, parts) =
        (Joint::complete(needs, ungrouped, &measures), Joint::complete(needs, MAIN, &measures));
    let fitter = move |groups: &[Groups], output: &mut Output| {
        let fit = formula.fit(&whole.moments(&groups[ungrouped], 0));
        for group in 0..groups[MAIN].len {
            let moments = parts.moments(&groups[MAIN], group);
            let residuals = fit
                .as_ref()
                .map_err(|unfit| *unfit)
                .and_then(|fit| fit.residuals(&moments).ok_or(Unfit::Empty));
            output.push(residuals.map(|residuals| {
                Json::object([
                    ("n", moments.rows().into()),
                    ("mean", residuals.mean.into()),
                    ("mean_square", residuals.mean_square.into()),
                ])
            }));
        }
    };
    model(needs, &measures, Box::new(fitter))
}

/// A line's slope alone, from two products where a full fit reads three.
pub(super) fn slope(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let arguments = Arguments::new(given, place, &["y", "x"])?;
    let measures = [arguments.measure("y", needs)?, arguments.measure("x", needs)?];
    let joint = Joint::new(needs, MAIN, &measures, &[(0, 1), (1, 1)]);
    let fitter = move |groups: &[Groups], output: &mut Output| {
        let groups = &groups[MAIN];
        let slope = |group| {
            Unfit::check_rows(joint.rows(groups, group), 2)?;
            let squares = joint.comoment(groups, group, 1).hi;
            if joint.sum(groups, group, 1).is_constant(squares) {
                return Err(Unfit::Constant(1));
            }
            Ok((joint.comoment(groups, group, 0).hi / squares).into())
        };
        (0..groups.len).for_each(|group| output.push(slope(group)));
    };
    model(needs, &measures, Box::new(fitter))
}
