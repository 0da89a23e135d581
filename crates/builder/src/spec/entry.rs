//! TOML values that know their key and their place, and keep numbers as they were written.

use std::fmt::Display;
use std::ops::RangeInclusive;

use anyhow::{Error, Result, anyhow};
use pocketcube_cube::{Json, unknown_name};
use pocketcube_stats::Decimal;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub(super) struct Document<'a> {
    name: &'a str,
    text: &'a str,
    root: Spanned<DeValue<'a>>,
}

impl<'a> Document<'a> {
    pub(super) fn parse(text: &'a str, name: &'a str) -> Result<Self> {
        let root = DeTable::parse(text).map_err(|error| {
            let place = place(name, text, error.span().map_or(0, |span| span.start));
            anyhow!("{place}: not valid TOML: {}", error.message())
        })?;
        Ok(Self { name, text, root: Spanned::new(root.span(), DeValue::Table(root.into_inner())) })
    }

    pub(super) fn root(&self) -> Entry<'_> {
        Entry { document: self, key: String::new(), offset: 0, value: &self.root }
    }
}

fn place(name: &str, text: &str, offset: usize) -> String {
    let before = text.get(..offset).unwrap_or(text);
    let line = before.rsplit('\n').next().unwrap_or("");
    format!("{name}:{}:{}", before.matches('\n').count() + 1, line.chars().count() + 1)
}

#[derive(Clone)]
pub(super) struct Entry<'a> {
    document: &'a Document<'a>,
    /// The dotted path from the root.
    key: String,
    /// Where the last part of the key is written, or for an item of a list, the item.
    offset: usize,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Entry<'a> {
    pub(super) fn key(&self) -> &str {
        &self.key
    }

    pub(super) fn place(&self) -> String {
        place(self.document.name, self.document.text, self.offset)
    }

    pub(super) fn error(&self, message: impl Display) -> Error {
        let separator = if self.key.is_empty() { "" } else { ": " };
        anyhow!("{}: {}{separator}{message}", self.place(), self.key)
    }

    pub(super) fn expected(&self, wanted: &str) -> Error {
        let given = match self.value.get_ref() {
            DeValue::Table(_) => "a table",
            DeValue::Array(_) => "a list",
            _ => &self.document.text[self.value.span()],
        };
        self.error(format!("expected {wanted}, got {given}"))
    }

    /// A table's entries, in the order written.
    pub(super) fn entries(&self) -> Result<Vec<(&'a str, Self)>> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table, such as {}"))?;
        let entry = |(name, value): (&'a Spanned<toml::de::DeString>, _)| {
            let (offset, name) = (name.span().start, name.get_ref().as_ref());
            let key = if self.key.is_empty() { name.to_owned() } else { format!("{}.{name}", self.key) };
            (name, Self { document: self.document, key, offset, value })
        };
        let mut entries: Vec<_> = table.iter().map(entry).collect();
        entries.sort_by_key(|(_, entry)| entry.offset);
        Ok(entries)
    }

    /// The entries of a table that has no others, in the order of `names`.
    pub(super) fn keys<const N: usize>(&self, names: [&str; N]) -> Result<[Option<Self>; N]> {
        self.keys_among(names, &[])
    }

    /// The same for a table that may have the `others` too.
    pub(super) fn keys_among<const N: usize>(
        &self,
        names: [&str; N],
        others: &[&str],
    ) -> Result<[Option<Self>; N]> {
        let mut found = [const { None }; N];
        for (name, entry) in self.entries()?.into_iter().filter(|(name, _)| !others.contains(name)) {
            let unknown = || {
                Self { offset: entry.offset, ..self.clone() }.error(unknown_name(
                    "key",
                    name,
                    names.iter().chain(others).copied(),
                ))
            };
            let position = names.iter().position(|known| *known == name).ok_or_else(unknown)?;
            found[position] = Some(entry);
        }
        Ok(found)
    }

    /// A list's items. Any other value counts as a list of one.
    pub(super) fn items(&self) -> Vec<Self> {
        match self.value.get_ref().as_array() {
            Some(items) => {
                items.iter().map(|value| Self { offset: value.span().start, value, ..self.clone() }).collect()
            }
            None => vec![self.clone()],
        }
    }

    pub(super) fn text(&self) -> Result<String> {
        self.value.get_ref().as_str().map(str::to_owned).ok_or_else(|| self.expected("text in quotes"))
    }

    /// A value of a table's cell: text, or a number or boolean as text.
    pub(super) fn spelling(&self) -> Result<String> {
        match self.value.get_ref() {
            DeValue::Integer(_) | DeValue::Float(_) => Ok(self.decimal()?.to_string()),
            DeValue::Boolean(value) => Ok(value.to_string()),
            _ => self.text(),
        }
    }

    pub(super) fn decimal(&self) -> Result<Decimal> {
        let number = match self.value.get_ref() {
            DeValue::Integer(number) => {
                i128::from_str_radix(number.as_str(), number.radix()).ok().map(|whole| Decimal::new(whole, 0))
            }
            DeValue::Float(number) => Decimal::parse(number.as_str()),
            _ => return Err(self.expected("a number")),
        };
        number.ok_or_else(|| self.expected("a finite number of at most 38 digits"))
    }

    pub(super) fn whole(&self, range: RangeInclusive<u64>) -> Result<u64> {
        let whole = self.decimal().ok().and_then(|number| number.at_scale(0)?.try_into().ok());
        let wanted = || self.expected(&format!("a whole number from {} to {}", range.start(), range.end()));
        whole.filter(|whole| range.contains(whole)).ok_or_else(wanted)
    }

    /// The option that this text names. `kind` says what the options are, as in "unit".
    pub(super) fn choice<T: Copy, const N: usize>(&self, kind: &str, options: [(&str, T); N]) -> Result<T> {
        let given = self.text()?;
        let found = options.iter().find(|(name, _)| *name == given).map(|&(_, option)| option);
        found.ok_or_else(|| self.error(unknown_name(kind, &given, options.map(|(name, _)| name))))
    }

    pub(super) fn to_json(&self) -> Result<Json> {
        Ok(match self.value.get_ref() {
            DeValue::String(text) => Json::Text(text.to_string()),
            DeValue::Datetime(time) => Json::Text(time.to_string()),
            DeValue::Boolean(value) => Json::Bool(*value),
            DeValue::Integer(_) | DeValue::Float(_) => Json::Decimal(self.decimal()?),
            DeValue::Array(_) => Json::List(self.items().iter().map(Self::to_json).collect::<Result<_>>()?),
            DeValue::Table(_) => {
                let field = |(name, entry): (&str, Self)| Ok((name.to_owned(), entry.to_json()?));
                Json::Object(self.entries()?.into_iter().map(field).collect::<Result<_>>()?)
            }
        })
    }
}
