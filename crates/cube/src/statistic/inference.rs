//! The interval of a mean, and the tests that look inside further dimensions: ANOVA and χ².
//! Rows with no value in such a dimension are left out; below, above and other are groups like any.

use pocketcube_stats::{Anova, ChiSquare, MeanInterval, Moments};

use super::joint::Joint;
use super::model::{Arguments, LEVEL, Output, interval, model, of_moments};
use super::{MAIN, Needs, Statistic};
use crate::engine::groups::Groups;
use crate::error::{Result, refuse};
use crate::grid::Key;
use crate::json::Json;

pub(super) fn mean_interval(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let (measure, level) = if let Json::Object(_) = given {
        let arguments = Arguments::new(given, place, &["of", "level"])?;
        (arguments.measure("of", needs)?, arguments.level()?)
    } else {
        (needs.measure(given, place)?, LEVEL)
    };
    let fit = move |moments: &Moments| {
        let mean = MeanInterval::of(moments, 0, level)?;
        Ok(Json::object([
            ("n", moments.rows().into()),
            ("mean", mean.mean.into()),
            ("std_error", mean.std_error.into()),
            ("interval", interval(mean.interval)),
        ]))
    };
    of_moments(needs, &[measure], Box::new(fit))
}

pub(super) fn anova(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let arguments = Arguments::new(given, place, &["y", "group"])?;
    let measures = [arguments.measure("y", needs)?];
    let request =
        needs.split_by(&[needs.breakdown(arguments.required("group")?, &arguments.place("group"))?]);
    let (joint, inner) = (Joint::complete(needs, request, &measures), needs.requests[MAIN].by.len());
    let fitter = move |groups: &[Groups], output: &mut Output| {
        let split = &groups[request];
        for run in split.runs(1) {
            let named = run.filter(|&group| *split.key(inner, group) != Key::Missing);
            let samples: Vec<Moments> = named.map(|group| joint.moments(split, group)).collect();
            output.push(Anova::of(&samples, 0).map(|anova| {
                Json::object([
                    ("n", anova.rows.into()),
                    ("f", anova.f.into()),
                    ("p", anova.p.into()),
                    ("df_between", anova.df_between.into()),
                    ("df_within", anova.df_within.into()),
                    ("r2", anova.r2.into()),
                    ("residual_sd", anova.residual_sd.into()),
                ])
            }));
        }
    };
    model(needs, &measures, Box::new(fitter))
}

pub(super) fn chi_square(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let Ok([a, b]) = given.items(place) else {
        return Err(given.expected(place, "a list of two dimensions"));
    };
    let sides = [needs.breakdown(a, place)?, needs.breakdown(b, place)?];
    if sides[0].dimension == sides[1].dimension {
        refuse!("{place}: \"{}\" is listed twice", needs.schema.dimensions[sides[0].dimension].name);
    }
    let request = needs.split_by(&sides);
    let (joint, inner) = (Joint::count(needs, request, &[]), needs.requests[MAIN].by.len());
    let fitter = move |groups: &[Groups], output: &mut Output| {
        let split = &groups[request];
        // Each table numbers its own rows and columns, so that it costs no more than its cells.
        let mut numbers = [inner, inner + 1].map(|by| vec![(usize::MAX, 0); split.key_count(by)]);
        for (table, run) in split.runs(2).into_iter().enumerate() {
            let (mut cells, mut counts) = (Vec::new(), [0; 2]);
            for group in
                run.filter(|&group| (0..2).all(|side| *split.key(inner + side, group) != Key::Missing))
            {
                let places = [0, 1].map(|side| {
                    let number = &mut numbers[side][split.key_place(inner + side, group)];
                    if number.0 != table {
                        *number = (table, counts[side]);
                        counts[side] += 1;
                    }
                    number.1
                });
                cells.push((places, joint.rows(split, group)));
            }
            let test = ChiSquare::of(&cells);
            if test.is_ok_and(|test| test.least_expected < 5.0) {
                output.warnings.add("some cells expect fewer than 5 rows, so p is only rough");
            }
            output.push(test.map(|test| {
                Json::object([
                    ("n", test.rows.into()),
                    ("chi2", test.statistic.into()),
                    ("df", test.df.into()),
                    ("p", test.p.into()),
                    ("cramers_v", test.cramers_v.into()),
                ])
            }));
        }
    };
    model(needs, &[], Box::new(fitter))
}
