//! What is exact in a cube and how good the rest is, in plain words.

use pocketcube_cube::{Cube, Exactness, Json, Reach, Schema, Score};

use crate::terminal::{columns, count, size};

/// To two significant digits, or to a whole number.
fn short(number: f64) -> String {
    match if number > 0.0 { (1.0 - number.log10().floor()) as usize } else { 0 } {
        decimals @ ..8 => format!("{number:.decimals$}"),
        _ => format!("{number:.1e}"),
    }
}

/// A score's figures, each with its name.
pub(crate) fn figures(score: &Score, schema: &Schema) -> Vec<[String; 2]> {
    let spell =
        |number: Option<f64>, unit: &str| number.map_or("n/a".to_owned(), |number| short(number) + unit);
    let shares = [
        ("View error, median", score.view_error),
        ("View error, 90th percentile", score.view_error_p90),
        ("Relative absolute error (RAE)", Some(score.rae)),
        ("Counts within their 90% interval", score.coverage),
    ];
    let shares = shares.map(|(name, share)| [name.to_owned(), spell(share.map(|share| 100.0 * share), "%")]);
    let means = schema.measures.iter().zip(&score.mean_errors);
    let means =
        means.map(|(measure, error)| [format!("Mean of {}, off by", measure.name), spell(*error, "")]);
    shares.into_iter().chain(means).collect()
}

/// Empty for a cube without a model, in which all is exact.
pub(crate) fn describe(cube: &Cube) -> String {
    let (schema, info) = (cube.schema(), cube.info());
    let (Some(learned), Some(model)) = (&schema.learned, info.get("learned")) else { return String::new() };
    let Exactness { counts, means, others } = cube.exactness();
    let kinds = [("Counts", counts), ("Sums and means", means), ("Other statistics", others)];
    let kinds = &kinds[..if schema.measures.is_empty() { 1 } else { 3 }];
    let exact: Vec<_> =
        kinds.iter().map(|(kind, reach)| [kind.to_string(), format!("for {}", reach.words())]).collect();

    let job = match (counts, means) {
        (_, Reach::Everything) => "answers while the cells download, and \"tier\": \"learned\"",
        (Reach::Everything, _) => "estimates all other sums and means",
        _ if schema.measures.is_empty() => "estimates all other counts",
        _ => "estimates all other counts, sums and means",
    };
    let known = model.get("dimensions").and_then(|known| known.items("").ok()).unwrap_or_default();
    let coarse = known.iter().zip(&learned.levels).filter(|(_, level)| **level > 0);
    let coarse: Vec<&str> = coarse.filter_map(|(name, _)| name.as_str()).collect();
    let limits = match coarse[..] {
        [] => String::new(),
        _ => format!("  It knows nothing finer than {}.\n", coarse.join(", ")),
    };
    format!(
        "\nExact\n{}\nLearned\n  A {} model of {} {job}.\n{limits}  On {} with a range on every dimension:\n{}",
        columns(&exact),
        learned.architecture.name(),
        size(model.get("bytes").and_then(Json::as_i64).unwrap_or_default() as u64),
        count(learned.score.states.into(), "unseen state"),
        columns(&figures(&learned.score, schema)),
    )
}
