//! What a spec or a flag says of how a table is written.

use encoding_rs::Encoding;

use super::DateOrder;

/// Each of these is found out from the file unless it is given. The spec has a key of each name.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Reading the table (each replaces the spec's key of that name)")]
pub(crate) struct ReadOptions {
    /// More spellings of "no value". One that is a number matches that number however it is written.
    #[arg(skip)]
    pub(crate) missing: Vec<String>,
    /// The sheet of a workbook [default: the first]
    #[arg(long, value_name = "NAME")]
    pub(crate) sheet: Option<String>,
    /// The line that names the columns, or 0 if none does
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=i64::from(MAX_HEADER_LINE)))]
    pub(crate) header_line: Option<u32>,
    /// Which comes first in 03/04/2020
    #[arg(long, value_name = "ORDER")]
    pub(crate) date_order: Option<DateOrder>,
    /// The decimal mark
    #[arg(long, value_name = "MARK")]
    pub(crate) decimal: Option<DecimalMark>,
    /// The encoding of a text file, such as windows-1251
    #[arg(long, value_name = "NAME", value_parser = find_encoding)]
    pub(crate) encoding: Option<&'static Encoding>,
    /// What a row of empty cells is
    #[arg(long, value_name = "WHAT")]
    pub(crate) empty_rows: Option<EmptyRows>,
    /// What becomes of a value that is not of its column's type [default: stop]
    #[arg(long, value_name = "WHAT")]
    pub(crate) invalid: Option<OnInvalid>,
}

pub(crate) const MAX_HEADER_LINE: u32 = 1000;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum DecimalMark {
    #[value(name = ".", alias = "point")]
    Point,
    #[value(name = ",", alias = "comma")]
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum EmptyRows {
    /// A gap in the table, which is counted and left out
    Skip,
    /// A row whose values are all missing
    Keep,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum OnInvalid {
    /// It stops the build
    Stop,
    /// It counts as missing, and is reported
    Missing,
}

pub(crate) fn find_encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("expected an encoding such as utf-8, windows-1252 or shift_jis")
}

impl ReadOptions {
    /// These, and the others where these say nothing.
    pub(crate) fn or(&self, other: &Self) -> Self {
        Self {
            missing: [&self.missing[..], &other.missing].concat(),
            sheet: self.sheet.clone().or_else(|| other.sheet.clone()),
            header_line: self.header_line.or(other.header_line),
            date_order: self.date_order.or(other.date_order),
            decimal: self.decimal.or(other.decimal),
            encoding: self.encoding.or(other.encoding),
            empty_rows: self.empty_rows.or(other.empty_rows),
            invalid: self.invalid.or(other.invalid),
        }
    }

    /// The spec's keys for those that are given, but for `missing`.
    pub(crate) fn keys(&self) -> Vec<(&'static str, toml::Value)> {
        fn word(choice: Option<impl clap::ValueEnum>) -> Option<toml::Value> {
            Some(choice?.to_possible_value()?.get_name().into())
        }
        let keys = [
            ("sheet", self.sheet.as_deref().map(Into::into)),
            ("header_line", self.header_line.map(|line| i64::from(line).into())),
            ("date_order", word(self.date_order)),
            ("decimal", word(self.decimal)),
            ("encoding", self.encoding.map(|encoding| encoding.name().into())),
            ("empty_rows", word(self.empty_rows)),
            ("invalid", word(self.invalid)),
        ];
        keys.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
    }
}
