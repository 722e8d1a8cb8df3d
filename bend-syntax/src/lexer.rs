//! Cuts a file into items, and an item into tokens.
//!
//! Bend is not LR(1) on raw text, so the lexer settles all that needs context, and the grammars stay plain:
//! which syntax an item is in and where it ends, which words are keywords, whether `-` is a sign, an operator or part
//! of a name, Imp's indentation, and where a Fun equation starts. An item is lexed and parsed on its own, so an error
//! in one does not hide an error in the next.

mod characters;
mod fun;
mod imp;
pub mod literal;
mod logic_words;
mod token;

pub use characters::unexpected as unexpected_character;
use hvm_net::num::Op;
pub use logic_words::{LOGIC_WORDS, LogicNames};
use rustc_hash::{FxHashMap, FxHashSet};
pub use token::{Tok, Token};

use crate::ast::Syntax;
use crate::{Diagnostic, FileId, MAX_NESTING, SYNTAX_WARNING, Span};

/// What an item's first line says that it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemStart {
    ImpDef,
    ImpType,
    /// An `object` or an import, which takes one line.
    ImpLine,
    Hvm,
    FunType,
    FunEquations,
}

impl ItemStart {
    pub fn syntax(self) -> Syntax {
        if matches!(self, ItemStart::FunEquations | ItemStart::FunType) { Syntax::Fun } else { Syntax::Imp }
    }
}

pub struct Lexer<'s> {
    text: &'s str,
    file: FileId,
    pos: usize,
    /// Where the line began. A line break inside a comment or a string starts no line.
    line_start: usize,
    /// No token has been read on this line.
    fresh_line: bool,
    /// The brackets that are open.
    brackets: Vec<Token>,
    /// The item being read.
    pub tokens: Vec<Token>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// The text ended inside a bracket or a comment.
    pub ended_early: bool,
    /// The start of each `#{ #}` comment, by its end.
    block_comments: FxHashMap<usize, usize>,
    /// The start of each bracket that has had a `for` in it.
    comprehensions: FxHashSet<u32>,
    /// The logic words that are read as names, and those that have been found to be names.
    logic_names: LogicNames,
    found_names: LogicNames,
}

/// An item's lexical errors past this many are follow-on noise.
const MAX_ERRORS_IN_ITEM: usize = 5;

pub fn is_name_byte(byte: u8) -> bool {
    matches!(byte, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'.' | b'-' | b'/')
}

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(format!("this is nested too deeply: the limit is {MAX_NESTING} levels"))
        .at(span)
        .with_hint("give some of the inner parts names of their own")
}

/// The name that `text` starts with, if any, and what follows it after spaces.
fn split_word(text: &str) -> (&str, &str) {
    let mut length = text.bytes().take_while(|&byte| is_name_byte(byte)).count();
    if text[..length].ends_with('-') && text[length..].starts_with('>') {
        length -= 1;
    }
    (&text[..length], text[length..].trim_start_matches([' ', '\t']))
}

impl<'s> Lexer<'s> {
    pub fn new(text: &'s str, file: FileId) -> Lexer<'s> {
        Lexer {
            text,
            file,
            pos: 0,
            line_start: 0,
            fresh_line: true,
            brackets: Vec::new(),
            tokens: Vec::new(),
            errors: Vec::new(),
            warnings: Vec::new(),
            ended_early: false,
            block_comments: FxHashMap::default(),
            comprehensions: FxHashSet::default(),
            logic_names: LogicNames::default(),
            found_names: LogicNames::default(),
        }
    }

    pub fn with_names(self, names: LogicNames) -> Lexer<'s> {
        Lexer { logic_names: names, found_names: names, ..self }
    }

    /// A lexer to read the text again with, if this one took a name for an operator.
    pub fn corrected(&self) -> Option<Lexer<'s>> {
        (self.found_names != self.logic_names).then(|| Lexer::new(self.text, self.file).with_names(self.found_names))
    }

    /// Reads the next item into `tokens`. Of an `hvm` definition it reads the head, up to the colon.
    pub fn item(&mut self) -> Option<ItemStart> {
        self.tokens.clear();
        self.skip_blank();
        self.peek()?;
        let start = self.keyword_item().unwrap_or(ItemStart::FunEquations);
        match start {
            ItemStart::FunEquations => self.fun_equations(),
            ItemStart::FunType => self.fun_type(),
            _ => self.imp_item(start),
        }
        self.expect_brackets_closed();
        Some(start)
    }

    pub fn position(&self) -> usize {
        self.pos
    }

    /// Goes on from a later place, up to which another lexer has read.
    pub fn resume_at(&mut self, pos: usize) {
        self.pos = pos;
    }

    /// Skips to the next line that is not indented.
    pub fn skip_to_margin(&mut self) {
        while self.peek().is_some() && !(self.at_margin(self.pos) && self.peek().is_some_and(|byte| byte > b' ')) {
            self.skip_line();
            self.pos = (self.pos + 1).min(self.text.len());
        }
        (self.line_start, self.fresh_line) = (self.pos, true);
    }

    /// The text of a `#{ #}` comment that stands directly above `offset`.
    pub fn doc_before(&self, offset: usize) -> Option<&'s str> {
        let before = self.text[..offset].trim_end_matches([' ', '\t']);
        let end = before.strip_suffix('\n').unwrap_or(before).trim_end_matches([' ', '\t', '#']).len();
        self.block_comments.get(&end).map(|&start| &self.text[start + 2..end - 2])
    }

    /// The kind of item that starts here, if a keyword starts one. `type = 1` is an equation.
    fn keyword_item(&self) -> Option<ItemStart> {
        let (word, rest) = split_word(self.rest());
        if !matches!(word, "def" | "type" | "object" | "hvm" | "from" | "import") {
            return None;
        }
        let (name, after_name) = split_word(rest);
        match word {
            "def" if !rest.starts_with('=') => Some(ItemStart::ImpDef),
            "type" if rest.starts_with('(') => Some(ItemStart::FunType),
            "import" if rest.starts_with(['(', '"']) => Some(ItemStart::ImpLine),
            _ if name.is_empty() => None,
            "type" if after_name.starts_with([':', '(', '{']) => Some(ItemStart::ImpType),
            "type" => Some(ItemStart::FunType),
            "hvm" => Some(ItemStart::Hvm),
            "from" if !after_name.starts_with("import") => None,
            _ => Some(ItemStart::ImpLine),
        }
    }

    fn rest(&self) -> &'s str {
        &self.text[self.pos..]
    }

    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.pos).copied()
    }

    fn rest_of_line(&self) -> &'s str {
        self.rest().split('\n').next().unwrap_or_default()
    }

    fn skip_line(&mut self) {
        self.pos += self.rest_of_line().len();
    }

    fn at_margin(&self, offset: usize) -> bool {
        offset == 0 || self.text.as_bytes()[offset - 1] == b'\n'
    }

    fn last(&self) -> Option<Tok> {
        self.tokens.last().map(|token| token.kind)
    }

    fn text_of(&self, token: Token) -> &'s str {
        &self.text[token.start as usize..token.end as usize]
    }

    fn span_of(&self, token: Token) -> Span {
        Span { file: self.file, start: token.start, end: token.end }
    }

    /// The span of the next `length` bytes.
    fn span_ahead(&self, length: usize) -> Span {
        Span::new(self.file, self.pos, self.pos + length)
    }

    fn report(&mut self, error: Diagnostic) {
        let start = |error: &Diagnostic| error.span().map_or(0, |span| span.start as usize);
        let line_has_one = self.errors.last().is_some_and(|last| start(last) >= self.line_start);
        if !line_has_one && self.errors.len() < MAX_ERRORS_IN_ITEM {
            self.errors.push(error);
        }
    }

    /// Skips white space and comments.
    fn skip_blank(&mut self) {
        while self.skip_blank_until_nat() {
            self.skip_line();
        }
    }

    /// Skips white space and comments, and says whether it stopped at a `#` and a digit, which may be either.
    fn skip_blank_until_nat(&mut self) -> bool {
        loop {
            match &self.text.as_bytes()[self.pos..] {
                [b' ' | b'\t' | b'\x0B' | b'\x0C', ..] => self.pos += 1,
                [b'\n', ..] => {
                    self.pos += 1;
                    (self.line_start, self.fresh_line) = (self.pos, true);
                }
                [b'#', b'0'..=b'9', ..] => return true,
                [b'#', b'{', ..] => self.block_comment(),
                [b'#', ..] => self.skip_line(),
                [b'/', b'/' | b'*', ..] => self.foreign_comment(),
                [b'-' | b'{', b'-', b' ', ..] if self.fresh_line => self.foreign_comment(),
                [0x80..=0xFF, ..] if self.rest().starts_with(characters::is_blank_lookalike) => self.stray_character(),
                _ => return false,
            }
        }
    }

    fn block_comment(&mut self) {
        let start = self.pos;
        if let Some(length) = self.rest()[2..].find("#}") {
            self.pos += length + 4;
            self.block_comments.insert(self.pos, start);
        } else {
            let warning = Diagnostic::warning(SYNTAX_WARNING, "this comment runs to the end of the file");
            self.warnings.push(warning.at(self.span_ahead(2)).with_hint("close it with `#}`"));
            (self.pos, self.ended_early) = (self.text.len(), true);
        }
    }

    fn foreign_comment(&mut self) {
        let opener = &self.rest()[..2];
        let mut error = Diagnostic::error(format!("`{opener}` does not start a comment or a name"))
            .at(self.span_ahead(2))
            .with_hint("a comment starts with `#`, or stands between `#{` and `#}`");
        if opener == "//" && !self.fresh_line && self.last().is_some_and(Tok::ends_operand) {
            error = error.with_hint("to divide, write `/`: on integers it drops the remainder");
        }
        self.report(error);
        let closer = match opener {
            "/*" => "*/",
            "{-" => "-}",
            _ => return self.skip_line(),
        };
        self.pos += self.rest().find(closer).map_or(self.rest().len(), |length| length + closer.len());
    }

    fn stray_character(&mut self) {
        let Some(character) = self.rest().chars().next() else { return };
        self.report(unexpected_character(character, self.span_ahead(character.len_utf8())));
        self.pos += character.len_utf8();
    }

    /// Takes the next `length` bytes as a token.
    fn push(&mut self, kind: Tok, length: usize) {
        let (start, end) = (self.pos as u32, (self.pos + length) as u32);
        let token = Token { kind, start, end, first_on_line: self.fresh_line };
        self.tokens.push(token);
        (self.pos, self.fresh_line) = (self.pos + length, false);
        if kind.opens() {
            self.brackets.push(token);
            if self.brackets.len() == MAX_NESTING + 1 {
                self.report(too_deep(self.span_of(token)));
            }
        } else if kind.closes() {
            self.close_bracket(token);
        }
    }

    /// Adds a token that covers no text.
    fn push_marker(&mut self, kind: Tok, at: u32) {
        self.tokens.push(Token { kind, start: at, end: at, first_on_line: false });
    }

    fn close_bracket(&mut self, closer: Token) {
        let text = self.text_of(closer);
        let error = match self.brackets.pop() {
            Some(opener) if opener.kind.closer() == Some(text) => return,
            _ if !self.errors.is_empty() => return,
            Some(opener) => Diagnostic::error(format!("`{text}` does not match the bracket that is open"))
                .with_label(self.span_of(closer), format!("expected `{}`", opener.kind.closer().unwrap_or_default()))
                .with_label(self.span_of(opener), "opened here"),
            None => Diagnostic::error(format!("`{text}` has no bracket to close")).at(self.span_of(closer)),
        };
        self.report(error);
    }

    fn expect_brackets_closed(&mut self) {
        let Some(&opener) = self.brackets.last() else { return };
        self.ended_early |= self.peek().is_none();
        if self.errors.is_empty() {
            let closer = opener.kind.closer().unwrap_or_default();
            let error = Diagnostic::error(format!("this `{}` is never closed", self.text_of(opener)));
            self.errors.push(error.with_label(self.span_of(opener), format!("needs a `{closer}`")));
        }
        self.brackets.clear();
    }

    fn name(&mut self, kind: Tok, length: usize) {
        let text = &self.rest()[..length];
        if text.as_bytes().windows(2).any(|pair| pair == b"__") {
            let hint = match text {
                "__name__" => "a program starts at `def main():`, which needs no call",
                _ => "such names are kept for what the compiler generates; use one underscore",
            };
            self.report(Diagnostic::error("a name cannot contain `__`").at(self.span_ahead(length)).with_hint(hint));
        }
        self.found_names.add(text);
        self.push(kind, length);
    }

    fn operator(&self) -> Option<(Op, usize)> {
        Some(match self.rest().as_bytes() {
            [b'*', b'*', ..] => (Op::Pow, 2),
            [b'=', b'=', ..] => (Op::Eq, 2),
            [b'!', b'=', ..] => (Op::Ne, 2),
            [b'<', b'<', ..] => (Op::Shl, 2),
            [b'>', b'>', ..] => (Op::Shr, 2),
            [b'<', b'=', ..] => (Op::Le, 2),
            [b'>', b'=', ..] => (Op::Ge, 2),
            [b'<', ..] => (Op::Lt, 1),
            [b'>', ..] => (Op::Gt, 1),
            [b'+', ..] => (Op::Add, 1),
            [b'-', ..] => (Op::Sub, 1),
            [b'*', ..] => (Op::Mul, 1),
            [b'/', ..] => (Op::Div, 1),
            [b'%', ..] => (Op::Rem, 1),
            [b'&', ..] => (Op::And, 1),
            [b'|', b']', ..] => return None,
            [b'|', ..] => (Op::Or, 1),
            [b'^', ..] => (Op::Xor, 1),
            _ => return None,
        })
    }

    fn at_number(&self) -> bool {
        matches!(self.rest().as_bytes(), [b'0'..=b'9', ..] | [b'+' | b'-', b'0'..=b'9', ..])
    }

    /// The name that starts here. A `-` in front is a sign, and `/` alone an operator.
    fn word(&self) -> Option<(&'s str, &'s str)> {
        let (word, rest) = split_word(self.rest());
        (!word.is_empty() && !word.starts_with('-') && word != "/").then_some((word, rest))
    }

    /// Reads a literal, or any punctuation that is the same in both syntaxes.
    fn common_token(&mut self) {
        let (kind, length) = match self.rest().as_bytes() {
            _ if self.at_number() => return self.literal(literal::number),
            [b'"', ..] => return self.literal(literal::string),
            [b'\'', ..] => return self.literal(literal::character),
            [b'`', ..] => return self.literal(literal::symbol),
            [b'$', ..] => return self.unscoped(),
            [b'(', ..] => (Tok::LParen, 1),
            [b')', ..] => (Tok::RParen, 1),
            [b'[', b'|', ..] => (Tok::ArrayOpen, 2),
            [b'|', b']', ..] => (Tok::ArrayClose, 2),
            [b'[', ..] => (Tok::LBracket, 1),
            [b']', ..] => (Tok::RBracket, 1),
            [b'{', ..] => (Tok::LBrace, 1),
            [b'}', ..] => (Tok::RBrace, 1),
            [b':', ..] => (Tok::Colon, 1),
            [b',', ..] => (Tok::Comma, 1),
            [b';', ..] => (Tok::Semicolon, 1),
            [b'~', ..] => (Tok::Tilde, 1),
            [b'*', ..] => (Tok::Star, 1),
            [b'-', b'>', ..] => (Tok::Arrow, 2),
            [b'!', b'[', b'|', ..] => (Tok::Bang, 1),
            [b'!', b'[', ..] => (Tok::TreeOpen, 2),
            _ if self.rest().starts_with('λ') => (Tok::Lambda, 'λ'.len_utf8()),
            bytes => match (self.operator(), bytes) {
                (Some((op, length)), _) => (Tok::Op(op), length),
                (None, [b'=', ..]) => (Tok::Equals, 1),
                (None, [b'!', ..]) => (Tok::Bang, 1),
                (None, _) => return self.stray_character(),
            },
        };
        self.push(kind, length);
    }

    fn unscoped(&mut self) {
        let after = self.rest()[1..].trim_start_matches([' ', '\t']);
        match split_word(after).0 {
            "" => self.stray_character(),
            name => self.name(Tok::Unscoped, self.rest().len() - after.len() + name.len()),
        }
    }

    fn literal(&mut self, read: fn(&str) -> literal::Read) {
        let (length, result) = read(self.rest());
        let kind = result.unwrap_or_else(|fault| {
            // Once a closing quote is missing, every later quote pairs with the wrong one.
            let is_unclosed = matches!(fault, literal::Fault::UnclosedString);
            let mut suspects = self.tokens.iter().filter(|token| is_unclosed && token.kind == Tok::Str);
            let suspect = suspects.find(|&&token| self.text_of(token).contains('\n'));
            self.report(fault.diagnostic(suspect.map_or(self.span_ahead(length), |&token| self.span_of(token))));
            Tok::Str
        });
        self.push(kind, length);
    }
}
