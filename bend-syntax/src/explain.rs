//! Turns the place where a parser stopped into a message: what was expected, what was found, and a hint.

use crate::ast::Syntax;
use crate::grammar::Stop;
use crate::lexer::{Tok, Token};
use crate::{Diagnostic, FileId, Span, hints};

/// The surroundings of a syntax error.
pub struct Scene<'a> {
    pub source: &'a str,
    pub file: FileId,
    pub syntax: Syntax,
    pub tokens: &'a [Token],
    pub stop: &'a Stop,
}

impl<'a> Scene<'a> {
    pub fn diagnostic(&self) -> Diagnostic {
        let mut error = match self.kind() {
            Some(Tok::Indent) => Diagnostic::error("this line is indented further than its block"),
            _ if self.stop.expects("Indent") => Diagnostic::error("expected an indented block after `:`"),
            _ => Diagnostic::error(format!("expected {}, found {}", self.expected(), self.found())),
        };
        let span = match (self.kind(), self.ahead().next()) {
            (Some(Tok::Newline | Tok::Dedent), _) | (_, None) => {
                let end = self.behind().next().map_or(0, |token| token.end);
                Span { file: self.file, start: end, end }
            }
            (_, Some(token)) => self.span(token),
        };
        error = error.at(span);
        if let Some(string) =
            self.behind().take(3).find(|&token| token.kind == Tok::Str && self.text(token).contains('\n'))
        {
            error =
                error.with_label(self.span(string), "this string goes on past its line: is its closing `\"` missing?");
        }
        match hints::for_syntax_error(self) {
            Some(hint) => error.with_hint(hint),
            None => error,
        }
    }

    /// The token that did not fit.
    pub fn kind(&self) -> Option<Tok> {
        self.tokens.get(self.stop.at).map(|token| token.kind)
    }

    /// The text of the token that did not fit. It is empty at the end of a line.
    pub fn word(&self) -> &'a str {
        let at_end = matches!(self.kind(), Some(Tok::Newline | Tok::Dedent));
        self.ahead().next().filter(|_| !at_end).map_or("", |token| self.text(token))
    }

    /// The text of the token before it.
    pub fn previous_word(&self) -> &'a str {
        self.behind().next().map_or("", |token| self.text(token))
    }

    /// The text of the first token of its line.
    pub fn line_word(&self) -> &'a str {
        let here = self.ahead().next().filter(|_| !self.word().is_empty());
        here.into_iter().chain(self.behind()).find(|token| token.first_on_line).map_or("", |token| self.text(token))
    }

    /// The tokens that cover text, from the error on.
    pub fn ahead(&self) -> impl Iterator<Item = Token> {
        self.tokens[self.stop.at..].iter().copied().filter(|token| token.start < token.end)
    }

    /// The tokens that cover text, from the error backwards.
    pub fn behind(&self) -> impl Iterator<Item = Token> {
        self.tokens[..self.stop.at].iter().rev().copied().filter(|token| token.start < token.end)
    }

    pub fn text(&self, token: Token) -> &'a str {
        &self.source[self.span(token).range()]
    }

    /// Whether a new top-level item could have started here.
    pub fn between_items(&self) -> bool {
        self.syntax == Syntax::Fun
            && self.stop.expects("Checked")
            && self.stop.expects("(")
            && !self.stop.expects("[")
            && self.stop.expects("let")
    }

    fn span(&self, token: Token) -> Span {
        Span { file: self.file, start: token.start, end: token.end }
    }

    fn found(&self) -> String {
        const LONGEST: usize = 40;
        match self.kind() {
            None if self.tokens.first().is_some_and(|first| first.kind == Tok::StartExpr) => {
                "the end of the input".into()
            }
            None => "the end of the definition".into(),
            Some(Tok::Newline) => "the end of the line".into(),
            Some(Tok::Dedent) => "the end of the block".into(),
            _ if self.word().starts_with('"') => "a string".into(),
            _ => format!("`{}`", &self.word()[..self.word().floor_char_boundary(LONGEST)]),
        }
    }

    /// The expected terminals, in groups that a reader knows.
    fn expected(&self) -> String {
        let expects = |terminal| self.stop.expects(terminal);
        let (group, others): (&str, &[&str]) = match self.syntax {
            _ if self.between_items() => ("a definition", &[]),
            Syntax::Imp if expects("return") => ("a statement", &[]),
            Syntax::Imp if expects("lambda") => ("an expression", &[")", "]", "}"]),
            Syntax::Imp if expects("InPlace") => ("", &["="]),
            Syntax::Imp if expects("Op") => ("an operator", &[",", ":", ")", "]", "}", "Newline"]),
            Syntax::Fun if expects("lambda") => ("a term", &[")", "]", "}"]),
            Syntax::Fun if expects("[") => ("a pattern", &["=", ")", "]", "}"]),
            Syntax::Fun if expects("Word") => ("", &["Word", "Num", "(", "{", ")", "}", ",", "=", ":", "->"]),
            _ => ("", &[]),
        };
        let listed = |terminal: &&str| others.contains(terminal) || group.is_empty() && others.is_empty();
        let terminals = self.stop.terminals().filter(listed).filter_map(describe);
        let mut parts: Vec<String> = Vec::from_iter((!group.is_empty()).then(|| group.to_owned()));
        parts.extend(terminals);
        match parts.split_last() {
            None => "nothing more".to_owned(),
            Some((only, [])) => only.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        }
    }
}

fn describe(terminal: &str) -> Option<String> {
    Some(match terminal {
        "Word" => "a name".to_owned(),
        "Num" => "a number".to_owned(),
        "Newline" => "the end of the line".to_owned(),
        "Dedent" => "the end of the block".to_owned(),
        _ if terminal.starts_with(char::is_uppercase) => return None,
        _ => format!("`{terminal}`"),
    })
}
