//! From text to sqlparser's tree.

use std::any::TypeId;

use anyhow::{Result, anyhow, ensure};
use sqlparser::ast;
use sqlparser::dialect::{Dialect, DuckDbDialect, Precedence};
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Token, Tokenizer};

/// A chain of operators makes a tree as deep as it is long, and dropping a tree recurses.
const MAX_WORDS: usize = 4000;
const MAX_BRACKETS: usize = 40;

/// DuckDB's syntax, with the precedences that sqlparser's dialect for it lacks.
#[derive(Debug)]
struct Syntax;

impl Dialect for Syntax {
    fn dialect(&self) -> TypeId {
        TypeId::of::<DuckDbDialect>()
    }

    fn is_identifier_start(&self, letter: char) -> bool {
        DuckDbDialect {}.is_identifier_start(letter)
    }

    fn is_identifier_part(&self, letter: char) -> bool {
        DuckDbDialect {}.is_identifier_part(letter)
    }

    fn supports_numeric_literal_underscores(&self) -> bool {
        true
    }

    fn supports_comma_separated_trim(&self) -> bool {
        true
    }

    fn allow_extract_single_quotes(&self) -> bool {
        true
    }

    fn allow_extract_custom(&self) -> bool {
        true
    }

    fn get_next_precedence(&self, parser: &Parser) -> Option<Result<u8, ParserError>> {
        match parser.peek_token_ref().token {
            Token::Caret => Some(Ok(self.prec_value(Precedence::MulDivModOp) + 1)),
            Token::StringConcat => Some(Ok(self.prec_value(Precedence::PlusMinus) - 1)),
            _ => None,
        }
    }
}

pub(super) fn parse(sql: &str) -> Result<ast::Expr> {
    let tokens =
        Tokenizer::new(&Syntax, sql).tokenize_with_location().map_err(|error| explain(error.into()))?;
    let is_word = |token: &Token| {
        !matches!(
            token,
            Token::Whitespace(_) | Token::Comma | Token::Number(..) | Token::SingleQuotedString(_)
        )
    };
    let words = tokens.iter().filter(|token| is_word(&token.token)).count();
    ensure!(words <= MAX_WORDS, "the expression has more than {MAX_WORDS} names and operators");
    let mut parser =
        Parser::new(&Syntax).with_recursion_limit(MAX_BRACKETS).with_tokens_with_locations(tokens);
    let tree = parser.parse_expr().map_err(explain)?;
    let next = parser.peek_token();
    if next.token != Token::EOF {
        return parser.expected("an operator or the end", next).map_err(explain);
    }
    Ok(tree)
}

/// Every name and keyword, of which some are columns.
pub(crate) fn words(sql: &str) -> Vec<String> {
    let tokens = Tokenizer::new(&Syntax, sql).tokenize().unwrap_or_default().into_iter().take(3 * MAX_WORDS);
    tokens.filter_map(|token| if let Token::Word(word) = token { Some(word.value) } else { None }).collect()
}

fn explain(error: ParserError) -> anyhow::Error {
    match error {
        ParserError::RecursionLimitExceeded => anyhow!("the expression nests more than {MAX_BRACKETS} deep"),
        ParserError::TokenizerError(message) | ParserError::ParserError(message) => {
            // The place in the spec comes first, and a second line number beside it would mislead.
            let message = message
                .replacen("Expected:", "expected", 1)
                .replace("found: EOF", "found the end")
                .replace("found:", "found")
                .replace("at Line: 1, Column:", "at character");
            anyhow!("not valid SQL: {message}")
        }
    }
}
