//! Controls that a view declares and the page renders. A change comes back as the control's name and new value.

use pocketcube_cube::Json;

use crate::format;

/// The control that pins the selection, or with `false` unpins it. The dashboard acts on it, before its view does.
pub(crate) const PIN: &str = "pin";

/// A value and the text that stands for it.
pub(crate) type Choice = [String; 2];

/// A control, as the JSON that the page reads.
pub struct Control(pub(crate) Json);

impl Control {
    fn new(kind: &str, name: &str, label: &str, value: Json, options: Json) -> Self {
        let [kind, name, label] = [kind, name, label].map(Json::from);
        Self(Json::object([
            ("kind", kind),
            ("name", name),
            ("label", label),
            ("value", value),
            ("options", options),
        ]))
    }

    /// One of several choices.
    pub fn select(name: &str, label: &str, value: &str, choices: &[Choice]) -> Self {
        Self::new("select", name, label, value.into(), choices.iter().map(|choice| texts(choice)).collect())
    }

    /// Any number of several choices.
    pub fn multiple(name: &str, label: &str, values: &[String], choices: &[Choice]) -> Self {
        Self::new(
            "multiple",
            name,
            label,
            texts(values),
            choices.iter().map(|choice| texts(choice)).collect(),
        )
    }

    /// One of some rising numbers, which lie evenly along the slider. A value between them gets a stop of its own.
    pub fn slider(name: &str, label: &str, value: f64, stops: &[f64]) -> Self {
        Self::spelled_slider(name, label, value, stops, &format::compact)
    }

    pub(crate) fn spelled_slider(
        name: &str,
        label: &str,
        value: f64,
        stops: &[f64],
        spell: &dyn Fn(f64) -> String,
    ) -> Self {
        let (below, above) =
            (stops.iter().filter(|stop| **stop < value), stops.iter().filter(|stop| **stop > value));
        let stop = |stop: &f64| Json::List(vec![(*stop).into(), spell(*stop).as_str().into()]);
        Self::new("slider", name, label, value.into(), below.chain([&value]).chain(above).map(stop).collect())
    }

    /// Sends `true` when it is pressed.
    pub fn button(name: &str, label: &str) -> Self {
        Self::new("button", name, label, Json::Null, Json::Null)
    }

    pub(crate) fn toggle(name: &str, label: &str, on: bool) -> Self {
        Self::new("toggle", name, label, Json::Bool(on), Json::Null)
    }

    pub fn search(name: &str, label: &str, text: &str) -> Self {
        Self::new("search", name, label, text.into(), Json::Null)
    }
}

pub(crate) fn texts(texts: &[String]) -> Json {
    texts.iter().map(String::as_str).collect()
}
