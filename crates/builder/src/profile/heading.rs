//! What a column's name says about its values.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Heading {
    /// It names a thing, as `customer_id` does.
    Identifier,
    /// Its numbers are labels, as those of `zip` are.
    Code,
    /// A year, a month or the like.
    Calendar,
    Coordinate,
    /// The sort of quantity that a table is usually about.
    Headline,
    Plain,
}

const IDENTIFIERS: [&str; 9] = ["id", "ids", "uuid", "guid", "key", "idx", "rowid", "objid", "ssn"];
const CODES: [&str; 20] = [
    "code", "zip", "zipcode", "postcode", "fips", "type", "class", "category", "status", "group", "cluster",
    "label", "district", "ward", "beat", "precinct", "tract", "region", "phone", "sku",
];
const CALENDAR: [&str; 10] =
    ["year", "yr", "quarter", "month", "week", "weekday", "dow", "day", "hour", "minute"];
const COORDINATES: [&str; 6] = ["lat", "lon", "lng", "latitude", "longitude", "coordinate"];
const HEADLINES: [&str; 9] =
    ["sales", "profit", "revenue", "amount", "price", "fare", "total", "quantity", "value"];

impl Heading {
    pub(super) fn of(name: &str) -> Self {
        let words = words(name);
        let Some(last) = words.last().map(String::as_str) else { return Self::Plain };
        let counts =
            ["number", "num", "n", "no", "count", "per"].contains(&words[0].as_str()) && words.len() > 1;
        if counts || words.iter().any(|word| word == "per") {
            Self::Plain
        } else if IDENTIFIERS.contains(&last) || last.ends_with("objid") || name == "Unnamed: 0" {
            Self::Identifier
        } else if CODES.contains(&last) || (words.len() > 1 && ["number", "no"].contains(&last)) {
            Self::Code
        } else if CALENDAR.contains(&last) || words[0] == "year" {
            Self::Calendar
        } else if COORDINATES.contains(&last.trim_start_matches("pickup").trim_start_matches("dropoff")) {
            Self::Coordinate
        } else if HEADLINES.contains(&words[0].as_str()) {
            Self::Headline
        } else {
            Self::Plain
        }
    }
}

/// The words of `VendorID` or `trip_distance`, in lower case.
pub(super) fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (letter, before) in name.chars().zip(" ".chars().chain(name.chars())) {
        if letter.is_uppercase() && before.is_lowercase() {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
    }
    spaced
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(Into::into)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_words_decide() {
        let cases = [
            ("VendorID", Heading::Identifier),
            ("paid", Heading::Plain),
            ("Postal Code", Heading::Code),
            ("number_of_type", Heading::Plain),
            ("miles_per_hour", Heading::Plain),
            ("model_year", Heading::Calendar),
            ("pickup_latitude", Heading::Coordinate),
            ("%", Heading::Plain),
        ];
        for (name, heading) in cases {
            assert_eq!(Heading::of(name), heading, "{name}");
        }
    }
}
