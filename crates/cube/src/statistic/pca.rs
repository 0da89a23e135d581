//! Principal components, and the correlation matrix.

use pocketcube_stats::{Moments, Pca, Unfit};

use super::model::{Arguments, of_moments};
use super::{Needs, Statistic};
use crate::error::Result;
use crate::json::Json;

pub(super) fn parse(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let arguments = Arguments::new(given, place, &["of", "scale"])?;
    let (measures, scale) = (arguments.measures("of", needs)?, arguments.flag("scale", false)?);
    let fit = move |moments: &Moments| {
        let (pca, size) = (Pca::fit(moments, scale)?, moments.measures());
        Ok(Json::object([
            ("n", moments.rows().into()),
            ("variances", Json::numbers(size, &|rank| pca.variances()[rank])),
            ("components", Json::list(size, &|rank| Json::numbers(size, &|a| pca.component(rank)[a]))),
        ]))
    };
    of_moments(needs, &measures, Box::new(fit))
}

pub(super) fn correlations(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let measures = needs.measures(given, place)?;
    let fit = |moments: &Moments| {
        Unfit::check_rows(moments.rows(), 2)?;
        let size = moments.measures();
        let matrix = Json::list(size, &|a| Json::numbers(size, &|b| moments.correlation(a, b)));
        Ok(Json::object([("n", moments.rows().into()), ("matrix", matrix)]))
    };
    of_moments(needs, &measures, Box::new(fit))
}
