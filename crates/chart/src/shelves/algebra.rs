//! The text of the table algebra: fields, joined by cross, nest and concatenation.

use std::fmt;

use pocketcube_cube::Error;

use crate::Result;

/// How deep brackets may go, and how many names an expression may have.
const MOST_DEPTH: usize = 100;
const MOST_NAMES: usize = 256;

/// A name, or a function of some terms. A number is a name too.
#[derive(Clone, Debug)]
pub(super) struct Term {
    pub(super) name: String,
    pub(super) arguments: Option<Vec<Term>>,
    /// How many characters of its text come before it.
    pub(super) at: usize,
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Operator {
    Concatenate,
    Nest,
    Cross,
}

impl Operator {
    pub(super) const ALL: [Self; 3] = [Self::Concatenate, Self::Nest, Self::Cross];

    pub(super) fn sign(self) -> &'static str {
        ["+", "/", "*"][self as usize]
    }
}

#[derive(Clone, Debug)]
pub(super) enum Expression<T> {
    Leaf(T),
    Join(Operator, Box<[Expression<T>; 2]>),
}

/// An error that points at a character of some text.
pub(super) fn error_at(place: &str, text: &str, at: usize, cause: &str) -> Error {
    const SHOWN: usize = 40;
    let start = at.saturating_sub(SHOWN);
    let shown: String =
        text.chars().skip(start).take(2 * SHOWN).map(|it| if it.is_control() { ' ' } else { it }).collect();
    Error::Query(format!(
        "{place}: at character {}, {cause}\n  {shown}\n  {}^",
        at + 1,
        " ".repeat(at - start)
    ))
}

fn is_plain(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '.')
}

/// A name as the algebra spells it.
pub(super) fn quoted(name: &str) -> String {
    if !name.is_empty() && name.chars().all(is_plain) {
        name.to_owned()
    } else {
        ["\"", &name.replace('"', "\"\""), "\""].concat()
    }
}

struct Parser<'a> {
    place: &'a str,
    text: &'a str,
    letters: Vec<char>,
    at: usize,
    depth: usize,
    names: usize,
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        while self.letters.get(self.at).is_some_and(|letter| letter.is_whitespace()) {
            self.at += 1;
        }
        self.letters.get(self.at).copied()
    }

    fn takes(&mut self, wanted: char) -> bool {
        let is_there = self.peek().is_some_and(|letter| letter == wanted || (letter, wanted) == ('×', '*'));
        self.at += usize::from(is_there);
        is_there
    }

    fn expected(&mut self, wanted: &str) -> Error {
        let found = self.peek().map_or("the end".to_owned(), |letter| format!("\"{letter}\""));
        error_at(self.place, self.text, self.at, &format!("expected {wanted}, and found {found}"))
    }

    /// What `inner` reads between an opening bracket, which has been taken, and its closing one.
    fn enclosed<T>(&mut self, wanted: &str, inner: fn(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        if self.depth > MOST_DEPTH {
            return Err(error_at(self.place, self.text, self.at - 1, "brackets go more than 100 deep"));
        }
        let found = inner(self)?;
        self.depth -= 1;
        if self.takes(')') { Ok(found) } else { Err(self.expected(wanted)) }
    }

    fn name(&mut self) -> Result<String> {
        let mut name = String::new();
        if !self.takes('"') {
            name.extend(self.letters[self.at..].iter().take_while(|letter| is_plain(**letter)));
            self.at += name.chars().count();
            return if name.is_empty() { Err(self.expected("a field")) } else { Ok(name) };
        }
        let start = self.at - 1;
        loop {
            match self.letters[self.at..] {
                [] => return Err(error_at(self.place, self.text, start, "this quote is never closed")),
                ['"', '"', ..] => self.at += 1,
                ['"', ..] => break self.at += 1,
                _ => {}
            }
            name.push(self.letters[self.at]);
            self.at += 1;
        }
        Ok(name)
    }

    fn term(&mut self) -> Result<Term> {
        self.peek();
        let (at, name) = (self.at, self.name()?);
        self.names += 1;
        if self.names > MOST_NAMES {
            return Err(error_at(self.place, self.text, at, "there are more than 256 names"));
        }
        let list = |parser: &mut Self| {
            let mut terms = Vec::new();
            while if terms.is_empty() { parser.peek() != Some(')') } else { parser.takes(',') } {
                terms.push(parser.term()?);
            }
            Ok(terms)
        };
        let arguments = self.takes('(').then(|| self.enclosed("\",\" or \")\"", list)).transpose()?;
        Ok(Term { name, arguments, at })
    }

    fn expression(&mut self, level: usize) -> Result<Expression<Term>> {
        let Some(&operator) = Operator::ALL.get(level) else {
            return match self.takes('(') {
                true => self.enclosed("an operator or \")\"", |parser| parser.expression(0)),
                false => self.term().map(Expression::Leaf),
            };
        };
        let mut left = self.expression(level + 1)?;
        while self.takes(['+', '/', '*'][level]) {
            left = left.join(operator, self.expression(level + 1)?);
        }
        Ok(left)
    }
}

/// Nothing, if the text is blank. `place` names it in an error.
pub(super) fn parse(text: &str, place: &str) -> Result<Option<Expression<Term>>> {
    let mut parser = Parser { place, text, letters: text.chars().collect(), at: 0, depth: 0, names: 0 };
    let found = parser.peek().map(|_| parser.expression(0)).transpose()?;
    match parser.peek() {
        None => Ok(found),
        Some(_) => Err(parser.expected("*, / or + (a name with spaces goes in double quotes)")),
    }
}

impl Term {
    /// What a result and a legend call it.
    pub(super) fn label(&self) -> String {
        if self.arguments.is_some() { self.to_string() } else { self.name.clone() }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&quoted(&self.name))?;
        match &self.arguments {
            Some(terms) => write!(f, "({})", Vec::from_iter(terms.iter().map(Self::to_string)).join(", ")),
            None => Ok(()),
        }
    }
}

/// A leaf in the printed text: the operator before it, and the brackets around it.
pub(super) struct Piece<'a, T> {
    pub(super) operator: Option<Operator>,
    pub(super) brackets: [usize; 2],
    pub(super) leaf: &'a T,
}

impl<T> Expression<T> {
    pub(super) fn join(self, operator: Operator, right: Self) -> Self {
        Self::Join(operator, Box::new([self, right]))
    }

    /// Its leaves in order, with no more brackets than are needed.
    pub(super) fn pieces(&self) -> Vec<Piece<'_, T>> {
        let (operator, sides) = match self {
            Self::Leaf(leaf) => return vec![Piece { operator: None, brackets: [0; 2], leaf }],
            Self::Join(operator, sides) => (*operator, sides),
        };
        let [mut left, mut right] = sides.each_ref().map(|side| {
            let mut pieces = side.pieces();
            if matches!(side, Self::Join(inner, _) if *inner < operator) {
                pieces[0].brackets[0] += 1;
                pieces.last_mut().into_iter().for_each(|last| last.brackets[1] += 1);
            }
            pieces
        });
        right[0].operator = Some(operator);
        left.append(&mut right);
        left
    }

    pub(super) fn leaves(&self) -> Vec<&T> {
        self.pieces().into_iter().map(|piece| piece.leaf).collect()
    }

    /// Puts what `change` gives in the place of each leaf, in order. A leaf for which it gives nothing is left out.
    pub(super) fn rebuild<U>(
        &self,
        change: &mut dyn FnMut(&T) -> Result<Option<Expression<U>>>,
    ) -> Result<Option<Expression<U>>> {
        Ok(match self {
            Self::Leaf(leaf) => change(leaf)?,
            Self::Join(operator, sides) => match (sides[0].rebuild(change)?, sides[1].rebuild(change)?) {
                (Some(left), Some(right)) => Some(left.join(*operator, right)),
                (left, right) => left.or(right),
            },
        })
    }
}

/// The text of some pieces.
pub(super) fn print(pieces: &[Piece<Term>]) -> String {
    let piece = |Piece { operator, brackets, leaf }: &Piece<Term>| {
        let sign = operator.map_or(String::new(), |operator| [" ", operator.sign(), " "].concat());
        format!("{sign}{}{leaf}{}", "(".repeat(brackets[0]), ")".repeat(brackets[1]))
    };
    pieces.iter().map(piece).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tidy(text: &str) -> String {
        parse(text, "rows").map_or_else(
            |error| error.to_string(),
            |found| found.map_or(String::new(), |it| print(&it.pieces())),
        )
    }

    #[test]
    fn cross_binds_tighter_than_nest_and_that_than_concatenation() {
        assert_eq!(tidy("a+(b/(c×d))"), "a + b / c * d");
        assert_eq!(tidy("((a+b)/c)*corr( x,\"y \"\"z\")"), "((a + b) / c) * corr(x, \"y \"\"z\")");
        assert_eq!([tidy(" "), tidy("count( )"), tidy("\"größe\"")], ["", "count()", "größe"]);
    }

    #[test]
    fn an_error_points_at_its_place() {
        assert_eq!(
            tidy("é * / b"),
            "rows: at character 5, expected a field, and found \"/\"\n  é * / b\n      ^"
        );
        for (text, cause) in [
            ("(a + b", "character 7, expected an operator or \")\", and found the end"),
            ("net profit", "character 5, expected *, / or + (a name with spaces"),
            ("sum(a b)", "character 7, expected \",\" or \")\""),
            ("a / \"b", "character 5, this quote is never closed"),
            (&"(".repeat(100_000), "character 101, brackets go more than 100 deep"),
            (&"a+".repeat(100_000), "character 513, there are more than 256 names"),
        ] {
            assert!(tidy(text).contains(cause), "{}", tidy(text));
        }
    }

    #[test]
    fn any_text_is_refused_or_prints_as_it_reads() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let text: String = (0..random.usize(..12))
                .map(|_| ["a", "f(", "(", ")", "*", "/", "+", ",", "\"", " ", "é"][random.usize(..11)])
                .collect();
            let printed = tidy(&text);
            assert!(printed.starts_with("rows: at") || tidy(&printed) == printed, "{text}");
        }
    }
}
