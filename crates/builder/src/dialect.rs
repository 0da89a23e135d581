//! How DuckDB, Spark and PostgreSQL each spell names, values and conversions. A column's type is not known here, so
//! whatever depends on it is left for the engine to decide.

use pocketcube_chart::{sql_name, sql_text};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Dialect {
    Duckdb,
    Spark,
    #[value(alias = "postgresql")]
    Postgres,
}

#[derive(Clone, Copy)]
pub(crate) enum Type {
    Text,
    Double,
    /// A whole number in which the products of 64-bit ones add up.
    Wide,
    /// A time on the wall clock.
    Time,
    Instant,
}

impl Dialect {
    /// Its own among three spellings, in the order of the variants.
    pub(crate) fn pick<T>(self, spellings: [T; 3]) -> T {
        spellings.into_iter().nth(self as usize).expect("there is one for each")
    }

    pub(crate) fn name(self, name: &str) -> String {
        if self == Self::Spark { format!("`{}`", name.replace('`', "``")) } else { sql_name(name) }
    }

    pub(crate) fn text(self, text: &str) -> String {
        let escaped = text.replace('\\', r"\\");
        match self {
            // Spark fills in ${name} before it parses.
            Self::Spark => format!("'{}'", escaped.replace('\'', r"\'").replace('$', r"\u0024")),
            // This form means the same whatever standard_conforming_strings is.
            Self::Postgres if escaped != text => format!("E{}", sql_text(&escaped)),
            _ => sql_text(text),
        }
    }

    pub(crate) fn texts<'a>(self, texts: impl IntoIterator<Item = &'a str>) -> String {
        Vec::from_iter(texts.into_iter().map(|text| self.text(text))).join(", ")
    }

    pub(crate) fn cast(self, value: &str, to: Type) -> String {
        let name = self.pick(match to {
            Type::Text => ["VARCHAR", "STRING", "TEXT"],
            Type::Double => ["DOUBLE", "DOUBLE", "DOUBLE PRECISION"],
            Type::Wide => ["HUGEINT", "DECIMAL(19, 0)", "NUMERIC"],
            Type::Time => ["TIMESTAMP", "TIMESTAMP_NTZ", "TIMESTAMP"],
            Type::Instant => ["TIMESTAMPTZ", "TIMESTAMP_LTZ", "TIMESTAMPTZ"],
        });
        format!("CAST({value} AS {name})")
    }

    fn type_of(self, value: &str) -> String {
        if self == Self::Postgres {
            format!("CAST(pg_typeof({value}) AS TEXT)")
        } else {
            format!("lower(typeof({value}))")
        }
    }

    fn has_fraction(self, value: &str) -> String {
        let starts =
            self.pick(["'floa', 'doub', 'deci'", "'floa', 'doub', 'deci'", "'real', 'doub', 'nume'"]);
        format!("left({}, 4) IN ({starts})", self.type_of(value))
    }

    pub(crate) fn is_nan(self, value: &str) -> String {
        match self {
            Self::Duckdb => {
                format!("typeof({value}) IN ('FLOAT', 'DOUBLE') AND isnan(TRY_CAST({value} AS DOUBLE))")
            }
            _ => format!("{} AND {} = 'NaN'", self.has_fraction(value), self.cast(value, Type::Text)),
        }
    }

    /// A value of any type as a category: a number by its shortest digits.
    pub(crate) fn spelled(self, value: &str) -> String {
        let text = self.cast(value, Type::Text);
        // Spark writes ten million as 1.0E7.
        let digits = match self {
            Self::Spark => format!("coalesce(CAST(try_cast({text} AS DECIMAL(38, 19)) AS STRING), {text})"),
            _ => text.clone(),
        };
        let trimmed = format!(
            "CASE WHEN lower({digits}) LIKE '%.%' AND lower({digits}) NOT LIKE '%e%' THEN regexp_replace({digits}, '[.]?0*$', '') ELSE {digits} END"
        );
        format!("CASE WHEN {} THEN {trimmed} ELSE {text} END", self.has_fraction(value))
    }

    /// A number, a boolean or a number's text as a type of number. A 32-bit float is taken as it is written.
    pub(crate) fn number(self, value: &str, to: &str) -> String {
        let text = self.cast(value, Type::Text);
        let written = format!(
            "CAST(CASE lower(trim({text})) WHEN 'true' THEN '1' WHEN 'false' THEN '0' WHEN '' THEN NULL WHEN 'na' THEN NULL WHEN 'nan' THEN NULL WHEN 'null' THEN NULL ELSE {text} END AS {to})"
        );
        match self {
            Self::Postgres => written,
            _ => format!(
                "CASE WHEN {} IN ('float', 'varchar', 'string') THEN {written} ELSE CAST({value} AS {to}) END",
                self.type_of(value)
            ),
        }
    }

    pub(crate) fn double(self, value: &str) -> String {
        self.number(value, self.pick(["DOUBLE", "DOUBLE", "DOUBLE PRECISION"]))
    }

    /// The number that a value's text spells, or else null.
    pub(crate) fn try_double(self, value: &str) -> String {
        let text = self.cast(value, Type::Text);
        match self {
            Self::Postgres => format!(
                "CASE WHEN {text} ~ '^ *[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]{{1,3}})? *$' THEN {} END",
                self.cast(&text, Type::Double)
            ),
            _ => format!("TRY_CAST({text} AS DOUBLE)"),
        }
    }

    /// The nearest whole number to a double, either way on a tie.
    pub(crate) fn nearest(self, double: &str) -> String {
        format!("{}({double})", self.pick(["round", "rint", "round"]))
    }
}
