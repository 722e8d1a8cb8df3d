//! Turns the place where a parser stopped into a message: what was expected, what was found, and a hint.

mod habits;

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
        if let Some((keyword, hint)) = self.foreign_keyword() {
            let what = if self.syntax == Syntax::Imp { "a statement" } else { "a definition" };
            let message = format!("`{}` does not start {what}", self.text(keyword));
            return Diagnostic::error(message).at(self.span(keyword)).with_hint(hint);
        }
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
        match habits::hint(self) {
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

    /// The tokens up to and with the one that did not fit, from the start of its Imp statement or its Fun item.
    pub fn line(&self) -> &'a [Token] {
        let at_margin = |token: &Token| token.start == 0 || self.source[..token.start as usize].ends_with('\n');
        let tokens = &self.tokens[..self.tokens.len().min(self.stop.at + 1)];
        let start = match self.syntax {
            Syntax::Imp => tokens[..self.stop.at].iter().rposition(|token| token.kind.is_layout()).map(|at| at + 1),
            Syntax::Fun => tokens.iter().rposition(at_margin),
        };
        &tokens[start.unwrap_or(0)..]
    }

    /// The text of the first of those tokens.
    pub fn line_word(&self) -> &'a str {
        self.line().first().map_or("", |&token| self.text(token))
    }

    /// A keyword of another language that starts the line, where it is not the name of a variable or an equation.
    fn foreign_keyword(&self) -> Option<(Token, &'static str)> {
        let (&first, rest) = self.line().split_first()?;
        let is_assigned = |token: &Token| matches!(token.kind, Tok::Equals | Tok::InPlace(_) | Tok::LeftArrow);
        let is_bend = match (self.syntax, self.text(first)) {
            (Syntax::Fun, "data") => self.kind() != Some(Tok::Bar),
            (Syntax::Fun, _) => rest.iter().any(is_assigned),
            (Syntax::Imp, _) => first.kind != Tok::Name || rest.first().is_some_and(is_assigned),
        };
        hints::for_foreign_keyword(self.text(first), self.syntax).filter(|_| !is_bend).map(|hint| (first, hint))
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
            && !self.stop.expects(")")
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
            Syntax::Imp if expects("lambda") => ("an expression", &[")", "]", "|]", "}"]),
            Syntax::Imp if expects("InPlace") => ("", &["="]),
            Syntax::Imp if expects("Op") || expects("[") => {
                ("an operator", &[",", ":", ")", "]", "|]", "}", "Newline"])
            }
            Syntax::Fun if expects("lambda") => ("a term", &[")", "]", "|]", "}"]),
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
