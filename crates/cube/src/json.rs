//! JSON as queries need it: fields keep their order, and a repeated field is an error.

use std::fmt::{self, Write};

use pocketcube_stats::{Decimal, Number};
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::error::{Error, Result, refuse, unknown_name};

/// A JSON value. It displays as one line of JSON text.
#[derive(Clone, Debug, PartialEq)]
pub enum Json {
    Null,
    Bool(bool),
    /// A number with exact digits. Parsing gives this for every integer that fits 64 bits.
    Decimal(Decimal),
    /// Any other number. One that is not finite is written as `null`.
    Float(f64),
    Text(String),
    List(Vec<Json>),
    Object(Vec<(String, Json)>),
}

impl Json {
    /// Parses JSON text; `what` names it in the error, as in "the query".
    pub fn parse(text: &str, what: &str) -> Result<Self> {
        serde_json::from_str(text).map_err(|error| Error::Query(format!("{what} is not valid JSON: {error}")))
    }

    /// An object with these fields.
    pub fn object<const N: usize>(fields: [(&str, Json); N]) -> Self {
        Self::Object(fields.map(|(name, value)| (name.to_owned(), value)).into())
    }

    /// A list of `len` items. It is not generic, so that its many callers share one copy.
    #[inline(never)]
    pub(crate) fn list(len: usize, item: &dyn Fn(usize) -> Json) -> Self {
        Self::List((0..len).map(item).collect())
    }

    #[inline(never)]
    pub(crate) fn numbers(len: usize, number: &dyn Fn(usize) -> f64) -> Self {
        Self::list(len, &|index| number(index).into())
    }

    /// A field of an object.
    pub fn get(&self, name: &str) -> Option<&Json> {
        let Self::Object(fields) = self else { return None };
        fields.iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn as_f64(&self) -> Option<f64> {
        match self {
            Self::Decimal(number) => Some(number.to_f64()),
            Self::Float(number) => Some(*number),
            _ => None,
        }
    }

    /// A number as it was written, to the 17 digits that JSON readers keep.
    pub fn as_decimal(&self) -> Option<Decimal> {
        match self {
            Self::Decimal(number) => Some(*number),
            Self::Float(number) => Decimal::from_f64(*number),
            _ => None,
        }
    }

    /// A whole number.
    pub fn as_i64(&self) -> Option<i64> {
        self.as_decimal()?.at_scale(0)?.try_into().ok()
    }

    /// The fields of an object. `place` names the value in the error, as in `filter.delay`.
    pub fn fields(&self, place: &str) -> Result<&[(String, Json)]> {
        if let Self::Object(fields) = self { Ok(fields) } else { Err(self.expected(place, "an object")) }
    }

    /// The fields of an object that has no others, in the order of `names`.
    pub fn only<const N: usize>(&self, place: &str, names: [&str; N]) -> Result<[Option<&Json>; N]> {
        self.check_names(place, &names)?;
        Ok(names.map(|name| self.get(name)))
    }

    /// Refuses an object that has a field of any other name.
    pub fn check_names(&self, place: &str, names: &[&str]) -> Result<()> {
        match self.fields(place)?.iter().find(|(key, _)| !names.contains(&key.as_str())) {
            Some((key, _)) => refuse!("{place}: {}", unknown_name("key", key, names.iter().copied())),
            None => Ok(()),
        }
    }

    /// The items of a list.
    pub fn items(&self, place: &str) -> Result<&[Json]> {
        if let Self::List(items) = self { Ok(items) } else { Err(self.expected(place, "a list")) }
    }

    /// Text that names something.
    pub fn name(&self, place: &str) -> Result<String> {
        self.as_str().map(str::to_owned).ok_or_else(|| self.expected(place, "a name in quotes"))
    }

    /// The error for this value standing where `wanted` should.
    pub fn expected(&self, place: &str, wanted: &str) -> Error {
        let text = self.to_string();
        let cut = text.char_indices().nth(60).map_or(text.len(), |(at, _)| at);
        let more = if cut < text.len() { "…" } else { "" };
        Error::Query(format!("{place}: expected {wanted}, got {}{more}", &text[..cut]))
    }

    /// Appends the JSON text.
    pub(crate) fn write(&self, out: &mut String) {
        match self {
            Self::Bool(value) => out.push_str(if *value { "true" } else { "false" }),
            Self::Decimal(number) => write_decimal(*number, out),
            Self::Float(number) => write_float(*number, out),
            Self::Null => out.push_str("null"),
            Self::Text(text) => write_text(text, out),
            Self::List(items) => {
                out.push('[');
                for (index, item) in items.iter().enumerate() {
                    out.push_str(if index > 0 { "," } else { "" });
                    item.write(out);
                }
                out.push(']');
            }
            Self::Object(fields) => {
                out.push('{');
                for (index, (name, value)) in fields.iter().enumerate() {
                    out.push_str(if index > 0 { "," } else { "" });
                    write_text(name, out);
                    out.push(':');
                    value.write(out);
                }
                out.push('}');
            }
        }
    }
}

fn write_decimal(number: Decimal, out: &mut String) {
    match i64::try_from(number.mantissa()) {
        Ok(whole) if number.scale() == 0 => out.push_str(itoa::Buffer::new().format(whole)),
        _ => _ = write!(out, "{number}"),
    }
}

fn write_float(number: f64, out: &mut String) {
    if number.is_finite() {
        // Adding zero takes the sign off a negative zero.
        let mut buffer = zmij::Buffer::new();
        let text = buffer.format_finite(number + 0.0);
        out.push_str(text.strip_suffix(".0").unwrap_or(text));
    } else {
        out.push_str("null");
    }
}

pub(crate) fn write_text(text: &str, out: &mut String) {
    if text.bytes().any(|byte| matches!(byte, 0..0x20 | b'"' | b'\\')) {
        out.push_str(&serde_json::to_string(text).unwrap_or_default());
    } else {
        out.extend(["\"", text, "\""]);
    }
}

impl fmt::Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.write(&mut text);
        f.write_str(&text)
    }
}

impl From<&str> for Json {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<i64> for Json {
    fn from(number: i64) -> Self {
        Self::Decimal(number.into())
    }
}

impl From<u64> for Json {
    fn from(number: u64) -> Self {
        Self::Decimal(Decimal::new(number.into(), 0))
    }
}

/// What is not finite is undefined, and so `Null`.
impl From<f64> for Json {
    fn from(number: f64) -> Self {
        if number.is_finite() { Self::Float(number) } else { Self::Null }
    }
}

impl From<Number> for Json {
    fn from(number: Number) -> Self {
        match number {
            Number::Exact(number) => Self::Decimal(number),
            Number::Float(number) => number.into(),
        }
    }
}

impl<T: Into<Json>> FromIterator<T> for Json {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

impl<'de> Deserialize<'de> for Json {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(JsonVisitor)
    }
}

struct JsonVisitor;

impl<'de> Visitor<'de> for JsonVisitor {
    type Value = Json;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> std::result::Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, value: bool) -> std::result::Result<Json, E> {
        Ok(Json::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> std::result::Result<Json, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> std::result::Result<Json, E> {
        Ok(value.into())
    }

    fn visit_f64<E>(self, value: f64) -> std::result::Result<Json, E> {
        Ok(value.into())
    }

    fn visit_str<E>(self, value: &str) -> std::result::Result<Json, E> {
        Ok(value.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> std::result::Result<Json, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element()? {
            items.push(item);
        }
        Ok(Json::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<Json, A::Error> {
        const MAX_FIELDS: usize = 4096;
        let mut fields: Vec<(String, Json)> = Vec::new();
        while let Some((name, value)) = map.next_entry::<String, Json>()? {
            if fields.len() == MAX_FIELDS {
                return Err(de::Error::custom(format!("an object has more than {MAX_FIELDS} keys")));
            }
            if fields.iter().any(|(other, _)| *other == name) {
                return Err(de::Error::custom(format!("the key \"{name}\" is repeated")));
            }
            fields.push((name, value));
        }
        Ok(Json::Object(fields))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_survives_a_round_trip_in_order() {
        let text = r#"{"z":[1,-2.5,1e+300,18446744073709551615,null,true],"a":"\"<b>\\\n é"}"#;
        assert_eq!(Json::parse(text, "it").unwrap().to_string(), text);
    }

    #[test]
    fn a_repeated_key_is_an_error() {
        let error = Json::parse(r#"{"a":1,"a":2}"#, "the query").unwrap_err().to_string();
        assert!(error.starts_with(r#"the query is not valid JSON: the key "a" is repeated"#), "{error}");
    }
}
