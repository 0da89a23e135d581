//! What the reader has chosen to colour cells by, and the controls for it.

use pocketcube_cube::{Error, IS_FULL, Json, Schema, unknown_name};

use crate::Result;
use crate::control::{Choice, Control, texts};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Mode {
    /// Whatever the whole dashboard shows.
    #[default]
    Metric,
    Slope,
    R2,
    Correlation,
    /// The measures' own variances, as red, green and blue.
    Variances,
    /// The leading principal components' variances, likewise.
    Pca,
}

/// Each mode's name in the spec and the URL, and in its control, in the order of [`Mode`].
const MODES: [(Mode, &str, &str); 6] = [
    (Mode::Metric, "show", "As in Show"),
    (Mode::Slope, "slope", "Slope"),
    (Mode::R2, "r2", "R²"),
    (Mode::Correlation, "corr", "Correlation"),
    (Mode::Variances, "var", "Variances"),
    (Mode::Pca, "pca", "PCA"),
];
/// Red, green and blue.
pub(super) const CHANNELS: usize = 3;
/// The names of a model's settings.
pub(super) const KEYS: [&str; 5] = ["color", "of", "on", "measures", "scale"];

#[derive(Clone, Default, PartialEq)]
pub(super) struct Model {
    mode: Mode,
    /// The response and the predictor of a slope, an R² or a correlation.
    pub(super) pair: [String; 2],
    /// The measures of the variances and the PCA.
    several: Vec<String>,
    /// Whether the PCA is of correlations.
    pub(super) scale: bool,
}

impl Model {
    pub(super) fn new(measures: &[String]) -> Self {
        let pair = [0, 1].map(|index| measures.get(index).cloned().unwrap_or_default());
        Self { pair, several: measures.iter().take(CHANNELS).cloned().collect(), ..Self::default() }
    }

    /// The lean engine has only one, and is compiled without the code for the others.
    pub(super) fn mode(&self) -> Mode {
        if IS_FULL { self.mode } else { Mode::Metric }
    }

    /// The measures whose moments it is fitted from.
    pub(super) fn measures(&self) -> &[String] {
        match self.mode() {
            Mode::Metric => &[],
            Mode::Slope | Mode::R2 | Mode::Correlation => &self.pair,
            Mode::Variances => &self.several[..self.several.len().min(CHANNELS)],
            Mode::Pca => &self.several,
        }
    }

    /// What each of a cell's values is called. There is one value, or one for each channel.
    pub(super) fn titles(&self) -> Vec<String> {
        let [y, x] = &self.pair;
        let each = self.measures().iter().take(CHANNELS);
        match self.mode() {
            Mode::Metric => Vec::new(),
            Mode::Slope => vec![format!("Slope of {y} on {x}")],
            Mode::R2 => vec![format!("R² of {y} on {x}")],
            Mode::Correlation => vec![format!("Correlation of {y} and {x}")],
            Mode::Variances => each.map(|name| ["Variance of ", name].concat()).collect(),
            Mode::Pca => {
                each.zip(["1", "2", "3"]).map(|(_, place)| ["Variance of PC", place].concat()).collect()
            }
        }
    }

    pub(super) fn controls(&self, measures: &[String]) -> Vec<Control> {
        if measures.len() < 2 {
            return Vec::new();
        }
        let modes = MODES.map(|(_, name, label)| [name.to_owned(), label.to_owned()]);
        let choices: Vec<Choice> = measures.iter().map(|name| [name.clone(), name.clone()]).collect();
        let mut controls = vec![Control::select("color", "Colour", MODES[self.mode as usize].1, &modes)];
        match self.mode() {
            Mode::Metric => {}
            Mode::Slope | Mode::R2 | Mode::Correlation => {
                let link = if self.mode == Mode::Correlation { "and" } else { "on" };
                controls.push(Control::select("of", "of", &self.pair[0], &choices));
                controls.push(Control::select("on", link, &self.pair[1], &choices));
            }
            Mode::Variances | Mode::Pca => {
                let label = if self.mode == Mode::Variances && measures.len() > CHANNELS {
                    "of up to 3"
                } else {
                    "of"
                };
                controls.push(Control::multiple("measures", label, self.measures(), &choices));
                controls
                    .extend((self.mode == Mode::Pca).then(|| Control::toggle("scale", "Scaled", self.scale)));
            }
        }
        controls
    }

    /// The values of [`KEYS`].
    pub(super) fn settings(&self) -> [Json; 5] {
        let [mode, y, x] = [MODES[self.mode as usize].1, &self.pair[0], &self.pair[1]].map(Json::from);
        [mode, y, x, texts(&self.several), Json::Bool(self.scale)]
    }

    /// `name` is one of [`KEYS`].
    pub(super) fn set(&mut self, name: &str, value: &Json, schema: &Schema) -> Result<()> {
        let measure = |json: &Json| Ok(schema.measures[schema.measure(&json.name(name)?)?].name.clone());
        match (name, value) {
            ("color", _) => {
                let given = value.name(name)?;
                let Some((mode, ..)) = MODES.iter().find(|mode| mode.1 == given) else {
                    return Err(Error::Query(unknown_name(name, &given, MODES.map(|mode| mode.1))));
                };
                if *mode != Mode::Metric && schema.measures.len() < 2 {
                    return Err(Error::Query(format!("color: \"{given}\" needs a cube with two measures")));
                }
                if *mode != Mode::Metric && !IS_FULL {
                    return Err(Error::Lean);
                }
                self.mode = *mode;
            }
            ("scale", Json::Bool(scale)) => self.scale = *scale,
            ("scale", _) => return Err(value.expected(name, "true or false")),
            ("measures", _) => {
                let mut several = Vec::new();
                for item in value.items(name)? {
                    let named = measure(item)?;
                    if several.contains(&named) {
                        return Err(value.expected(name, "different measures"));
                    }
                    several.push(named);
                }
                self.several = several;
            }
            _ => {
                let (side, named) = (usize::from(name == "on"), measure(value)?);
                if named == self.pair[1 - side] {
                    self.pair.swap(0, 1);
                }
                self.pair[side] = named;
            }
        }
        Ok(())
    }
}
