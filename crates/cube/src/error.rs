//! What can go wrong with a cube or a query.

/// The message is a whole sentence fragment, fit to follow the file's name and a colon.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The bytes are not a cube that this release reads, or are cut or damaged.
    #[error("{0}")]
    File(String),
    /// The query is malformed, or asks what the cube cannot answer. The cube stays usable.
    #[error("{0}")]
    Query(String),
    /// A build without the feature `full` was asked for what it lacks. The npm package knows this message.
    #[error("this needs the full engine")]
    Lean,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// The error for a file whose `part` makes no sense.
pub(crate) fn damaged(part: &str) -> Error {
    Error::File(format!("the cube is damaged: {part}"))
}

/// Returns an [`Error::Query`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::Error::Query(format!($($message)*))) };
}
pub(crate) use refuse;

/// Says that `given` is not among the `known` names of a kind of thing, with the likeliest fix.
///
/// ```
/// let message = pocketcube_cube::unknown_name("column", "dely", ["date", "delay"]);
/// assert_eq!(message, r#"unknown column "dely"; did you mean "delay"?"#);
/// ```
pub fn unknown_name<'a>(kind: &str, given: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    suggest(kind, given, &known.into_iter().collect::<Vec<_>>())
}

fn suggest(kind: &str, given: &str, known: &[&str]) -> String {
    const LISTED: usize = 24;
    let distance = |name: &str| strsim::osa_distance(&name.to_ascii_lowercase(), &given.to_ascii_lowercase());
    let nearest = known.iter().min_by_key(|name| distance(name));
    let help = match nearest {
        Some(name) if distance(name) <= given.len().div_ceil(4) => format!("did you mean \"{name}\"?"),
        Some(_) if known.len() > LISTED => format!("expected one of: {}, …", known[..LISTED].join(", ")),
        Some(_) => format!("expected one of: {}", known.join(", ")),
        None => "there are none".to_owned(),
    };
    format!("unknown {kind} \"{given}\"; {help}")
}
