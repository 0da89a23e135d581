//! An approximate scatterplot: the selection's cells, gathered into Gaussians on the plane of two measures or of
//! two principal components.

use std::ops::Range;

use pocketcube_stats::{Gaussian, Moments, Pca, Unfit};

use super::grain::Grain;
use super::joint::Joint;
use super::model::{Arguments, Fitted};
use super::{MAIN, Needs, Statistic, Values, Warnings};
use crate::engine::groups::Groups;
use crate::error::Result;
use crate::json::Json;

/// Two principal components, by rank from 0.
#[derive(Clone, Copy)]
struct Components {
    ranks: [usize; 2],
    scale: bool,
}

struct Gaussians {
    measures: Vec<usize>,
    names: Vec<String>,
    count: usize,
    components: Option<Components>,
    /// The moments of the query's own groups.
    whole: Joint,
    grain: Grain,
    /// The moments of their cells, and how many dimensions part those, once the grain is settled.
    cells: Option<(Joint, usize)>,
}

impl Gaussians {
    /// The point that the plane is seen from, and each axis' weights.
    fn plane(&self, whole: &Moments) -> std::result::Result<(Vec<f64>, [Vec<f64>; 2]), Unfit> {
        Unfit::check_rows(whole.rows(), 1)?;
        let Some(Components { ranks, scale }) = self.components else {
            return Ok((vec![0.0; 2], [vec![1.0, 0.0], vec![0.0, 1.0]]));
        };
        let pca = Pca::fit(whole, scale)?;
        let weights =
            |rank| pca.component(rank).iter().zip(pca.scales()).map(|(loading, by)| loading / by).collect();
        Ok(((0..whole.measures()).map(|measure| whole.mean(measure).hi).collect(), ranks.map(weights)))
    }

    fn fit(&self, whole: &Moments, cell: &dyn Fn(usize) -> Moments, run: Range<usize>) -> Fitted {
        let (origin, axes) = self.plane(whole)?;
        let mut cells: Vec<_> = run.map(|index| Gaussian::project(&cell(index), &origin, &axes)).collect();
        cells.retain(|cell| cell.rows > 0.0);
        let (cell_count, mixture) = (cells.len() as u64, Gaussian::refine(cells, self.count));
        let spell = |Gaussian { rows, mean, covariance }: Gaussian| {
            Json::object([
                ("n", (rows as i64).into()),
                ("mean", Json::numbers(2, &|way| mean[way])),
                ("covariance", Json::numbers(3, &|entry| covariance[entry])),
            ])
        };
        Ok(Json::object([
            ("n", whole.rows().into()),
            ("cells", cell_count.into()),
            ("axes", Json::list(2, &|way| Json::numbers(origin.len(), &|measure| axes[way][measure]))),
            ("gaussians", Json::list(mixture.len(), &|index| spell(mixture[index]))),
        ]))
    }
}

impl Statistic for Gaussians {
    fn follow_up(&mut self, groups: &[Groups], needs: &mut Needs) {
        let over = self.grain.settle(groups);
        let request = needs.split_by(&over);
        self.cells = Some((Joint::complete(needs, request, &self.measures), over.len()));
    }

    fn evaluate(&self, groups: &[Groups], warnings: &mut Warnings) -> Values {
        let (joint, inner) = self.cells.as_ref().expect("a statistic is followed up before it is evaluated");
        let split = &groups[joint.request];
        let fit = |(group, run): (usize, Range<usize>)| {
            let whole = self.whole.moments(&groups[MAIN], group);
            self.fit(&whole, &|cell| joint.moments(split, cell), run).unwrap_or_else(|unfit| {
                warnings.add(&unfit.reason(&self.names));
                Json::Null
            })
        };
        (0..groups[MAIN].len).zip(split.runs(*inner)).map(fit).collect()
    }
}

fn components(arguments: &Arguments, measures: usize) -> Result<Option<Components>> {
    let (scale, place) = (arguments.flag("scale", false)?, arguments.place("components"));
    let Some(given) = arguments.get("components") else {
        if scale || measures != 2 {
            let wanted = "two measures; for more, or for `scale`, give `components` too";
            return Err(arguments.required("of")?.expected(&arguments.place("of"), wanted));
        }
        return Ok(None);
    };
    let rank = |item: &Json| item.as_i64().filter(|number| (1..=measures as i64).contains(number));
    match given.items(&place).unwrap_or_default() {
        [x, y] => rank(x).zip(rank(y)),
        _ => None,
    }
    .map(|(x, y)| Some(Components { ranks: [x as usize - 1, y as usize - 1], scale }))
    .ok_or_else(|| given.expected(&place, &format!("two numbers from 1 to {measures}")))
}

pub(super) fn parse(given: &Json, place: &str, needs: &mut Needs) -> Result<Box<dyn Statistic>> {
    let arguments = Arguments::new(given, place, &["of", "count", "components", "scale", "over"])?;
    let measures = arguments.measures("of", needs)?;
    let allowed = |count: f64| count.fract() == 0.0 && (1.0..=10_000.0).contains(&count);
    Ok(Box::new(Gaussians {
        names: needs.names(&measures),
        count: arguments.number("count", 300.0, allowed, "a whole number from 1 to 10000")? as usize,
        components: components(&arguments, measures.len())?,
        whole: Joint::complete(needs, MAIN, &measures),
        grain: Grain::new(arguments.get("over"), &arguments.place("over"), &measures, needs)?,
        cells: None,
        measures,
    }))
}
