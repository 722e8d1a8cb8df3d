//! Tokens of the Fun syntax.
//!
//! Layout means nothing in Fun, and a term shows its own end, so the grammar can read any run of equations. The lexer
//! still cuts the run wherever a line at the margin is plainly an equation's head, which keeps an error inside its
//! equation.
//!
//! One place is not LR(1): after an equation of a local function comes either another equation or the term that uses
//! it.
//!
//! ```text
//! def f 0 = 1   (f n) = 2   (f 3)
//! ```
//!
//! So at each `=` the lexer looks back over the patterns for a local function's name, and marks it with `NextEquation`.

use hvm_net::num::{Digits, ScalarType};
use rustc_hash::FxHashMap;

use super::{ItemStart, Lexer, Tok, Token, literal, split_word};
use crate::{Diagnostic, Literal, MAX_NESTING, SYNTAX_WARNING};

/// What the lexer remembers within a run of equations.
#[derive(Default)]
struct Run<'s> {
    /// Each local function, and whether its `def` is at the margin, where its other equations may then be too.
    locals: FxHashMap<&'s str, bool>,
    /// For each open bracket that is known to close on this line, its start and where it closes.
    closings: FxHashMap<u32, usize>,
}

impl<'s> Lexer<'s> {
    /// Reads the whole text as one term.
    pub fn fun_term(&mut self) {
        self.push_marker(Tok::StartExpr, 0);
        let mut run = Run::default();
        while self.fun_token(&mut run) {
            if self.last() == Some(Tok::Equals) {
                self.mark_local_equation(&run);
            }
        }
        self.expect_brackets_closed();
    }

    pub(super) fn fun_equations(&mut self) {
        let mut run = Run::default();
        if let Some((word, _)) = self.word().filter(|_| self.at_number()) {
            self.name(Tok::Name, word.len());
        }
        while self.fun_token(&mut run) {
            if self.last() != Some(Tok::Equals) {
                continue;
            }
            match self.head_at_margin(&run) {
                Some(head) => return self.unread_from(head),
                None => self.mark_local_equation(&run),
            }
        }
    }

    /// `type Name vars = Ctor | (Ctor fields)`. It ends at a constructor with no `|` after it.
    pub(super) fn fun_type(&mut self) {
        self.push(Tok::Type, "type".len());
        let mut in_ctors = false;
        loop {
            self.skip_blank();
            let after_ctor = in_ctors && self.brackets.is_empty() && self.last().is_some_and(Tok::ends_operand);
            let awaits_name = matches!(self.last(), Some(Tok::Equals | Tok::Bar));
            let starts_item =
                self.keyword_item().is_some() || self.word().is_some() && !awaits_name && self.brackets.is_empty();
            let at_next_item = self.fresh_line && after_ctor || self.at_margin(self.pos) && starts_item;
            match (self.peek(), split_word(self.rest()).0) {
                (None, _) => return,
                (Some(b'|'), _) => self.push(Tok::Bar, 1),
                _ if at_next_item || after_ctor && self.equation_follows() => return,
                (_, "") => self.common_token(),
                (_, word) => self.name(Tok::Name, word.len()),
            }
            in_ctors |= self.last() == Some(Tok::Equals);
        }
    }

    /// Whether an `=` comes on this line before any `|`.
    fn equation_follows(&self) -> bool {
        self.rest().bytes().take(200).find(|byte| b"=|\n#".contains(byte)) == Some(b'=')
    }

    /// Reads a token, unless the text ends or an item of another kind starts.
    fn fun_token(&mut self, run: &mut Run<'s>) -> bool {
        while self.skip_blank_until_nat() {
            match self.nat(run) {
                Some((value, length)) => {
                    self.push(Tok::Nat(value), length);
                    return true;
                }
                None => self.skip_line(),
            }
        }
        if self.peek().is_none() || self.at_other_item() {
            return false;
        }
        if let Some((op, length)) = self.operator().filter(|_| self.last() == Some(Tok::LParen) && self.is_applied()) {
            self.push(Tok::Op(op), length);
        } else if let Some((word, rest)) = self.word().filter(|_| !self.at_number()) {
            self.note_local(word, run);
            self.name(self.fun_keyword(word, rest), word.len());
        } else {
            match self.peek() {
                Some(b'@') => self.push(Tok::Lambda, 1),
                Some(b'|') if !self.rest().starts_with("|]") => self.push(Tok::Bar, 1),
                _ => self.common_token(),
            }
        }
        true
    }

    fn at_other_item(&self) -> bool {
        let after_equation = self.tokens.first().is_some_and(|first| first.kind != Tok::StartExpr);
        if !(after_equation && self.fresh_line && (self.at_margin(self.pos) || self.brackets.is_empty())) {
            return false;
        }
        match self.keyword_item() {
            Some(ItemStart::ImpDef) => {
                let code = self.rest_of_line().split('#').next().unwrap_or_default().trim_end();
                code.ends_with(':') || self.at_margin(self.pos) && !code.contains('=')
            }
            start => start.is_some(),
        }
    }

    /// After `(`, whether the operator character here is an operator: not `(-1 ...`, `(*)` or `(*, ...`.
    fn is_applied(&self) -> bool {
        let is_eraser = self.rest().strip_prefix('*').is_some_and(|rest| rest.trim_start().starts_with([')', ',']));
        !self.at_number() && !is_eraser
    }

    fn fun_keyword(&self, word: &str, rest: &str) -> Tok {
        let after_block = self.last() == Some(Tok::RBrace);
        match word {
            "let" => Tok::Let,
            "use" => Tok::Use,
            "ask" => Tok::Ask,
            "if" => Tok::If,
            "elif" if after_block => Tok::Elif,
            "else" if rest.trim_start().starts_with(':') && self.in_braces() => Tok::BendElse,
            "else" if after_block => Tok::Else,
            "match" => Tok::Match,
            "switch" => Tok::Switch,
            "fold" => Tok::Fold,
            "bend" => Tok::Bend,
            "when" => Tok::When,
            "open" => Tok::Open,
            "with" => Tok::With,
            "def" => Tok::Def,
            "checked" | "unchecked" if !rest.starts_with(['=', ':', ')']) => Tok::Checked(word == "checked"),
            _ => Tok::Name,
        }
    }

    fn in_braces(&self) -> bool {
        self.brackets.last().is_some_and(|bracket| bracket.kind == Tok::LBrace)
    }

    /// Remembers a word that names a local function.
    fn note_local(&self, word: &'s str, run: &mut Run<'s>) {
        let mut before = self.tokens.iter().rev().take(3);
        let def = before.find(|token| !matches!(token.kind, Tok::LParen | Tok::Checked(_)));
        if let Some(def) = def.filter(|token| token.kind == Tok::Def) {
            run.locals.insert(word, self.at_margin(def.start as usize));
        }
    }

    /// At a `#` and a digit: the Nat and its length, or `None` for a comment.
    fn nat(&mut self, run: &mut Run) -> Option<(u32, usize)> {
        let (word, rest) = split_word(&self.rest()[1..]);
        let value = match literal::number_value(word) {
            Ok(count @ Literal::Bare(Digits::Unsigned(_))) => count.narrow(),
            Err(literal::Fault::OutOfRange(ScalarType::U64)) => None,
            _ => return None,
        };
        let value = value.ok_or(literal::Fault::OutOfRange(ScalarType::U24));
        let is_nat = match self.last() {
            Some(Tok::StartExpr) => true,
            // Below the `=` it is a comment, unless nothing else could be the body.
            Some(Tok::Equals) if self.fresh_line => {
                let next = rest.trim_start();
                next.is_empty() || self.at_margin(self.text.len() - next.len()) && !self.at_margin(self.pos)
            }
            Some(Tok::Equals) => true,
            _ => self.bracket_closes_on_line(run),
        };
        if !is_nat && !self.fresh_line && rest.starts_with('=') {
            let warning = Diagnostic::warning(SYNTAX_WARNING, "this starts a comment, and is not a Nat pattern")
                .at(self.span_ahead(1 + word.len()))
                .with_hint(format!("put the equation's head in parentheses: `(name #{word}) = ...`"));
            self.warnings.push(warning);
        }
        let length = is_nat.then_some(1 + word.len())?;
        let value = value.map_err(|fault| self.report(fault.diagnostic(self.span_ahead(length))));
        Some((value.map_or(0, |value| value.bits), length))
    }

    fn bracket_closes_on_line(&self, run: &mut Run) -> bool {
        let Some(bracket) = self.brackets.last().filter(|_| self.brackets.len() <= MAX_NESTING) else { return false };
        if run.closings.get(&bracket.start).is_some_and(|&closing| closing > self.pos) {
            return true;
        }
        let (mut at, mut depth, mut in_string) = (self.pos, 0, false);
        loop {
            let rest = &self.text.as_bytes()[at..];
            at += match rest {
                [] | [b'\n', ..] => return false,
                [b'\\', b' '..=b'~', ..] => 2,
                [b'"', ..] => {
                    in_string = !in_string;
                    1
                }
                _ if in_string => 1,
                [b'#', ..] if !rest.get(1).is_some_and(u8::is_ascii_digit) => return false,

                [b'\'', _, b'\'', ..] => 3,
                [byte, ..] if depth == 0 && bracket.kind.closer().is_some_and(|it| it.ends_with(*byte as char)) => {
                    break;
                }
                [b')' | b']' | b'}', ..] if depth == 0 => return false,
                [byte, ..] => {
                    depth += i32::from(b"([{".contains(byte)) - i32::from(b")]}".contains(byte));
                    1
                }
            };
        }
        run.closings.insert(bracket.start, at);
        true
    }

    /// From the `=` just read, backwards: the index of each pattern's first token, for as long as there are patterns.
    fn patterns_before_equals(&self) -> impl Iterator<Item = usize> {
        let mut depth = 0;
        let in_pattern = move |(index, token): (usize, &Token)| {
            depth += i32::from(token.kind.closes()) - i32::from(token.kind.opens());
            let fits = match token.kind {
                Tok::Comma => depth > 0,
                Tok::Checked(_) | Tok::When => true,
                kind => kind.ends_operand() || kind.opens(),
            };
            (fits && depth >= 0).then_some((index, depth))
        };
        let tokens = self.tokens.iter().enumerate().rev().skip(1);
        tokens.map_while(in_pattern).filter(|&(_, depth)| depth == 0).map(|(index, _)| index)
    }

    /// The function's name, if an equation's head could start at this token.
    fn head_name(&self, index: usize) -> Option<&'s str> {
        let name = self.tokens[index + usize::from(self.tokens[index].kind == Tok::LParen)];
        matches!(name.kind, Tok::Name | Tok::Checked(_)).then(|| self.text_of(name))
    }

    /// The first token of this line, if the line is a top-level equation's head and not the first of the run.
    fn head_at_margin(&self, run: &Run) -> Option<usize> {
        let on_line = |&index: &usize| self.tokens[index].start as usize >= self.line_start;
        let head = self.patterns_before_equals().take_while(on_line).last()?;
        let is_local = run.locals.get(self.head_name(head)?) == Some(&true);
        let before = self.tokens[..head].last()?.kind;
        let is_binder = matches!(
            before,
            Tok::Let | Tok::Use | Tok::Ask | Tok::Def | Tok::Match | Tok::Switch | Tok::Fold | Tok::Bend | Tok::With
        );
        let goes_on = is_local || is_binder || matches!(before, Tok::Comma | Tok::Checked(_) | Tok::Colon | Tok::Arrow);
        (!goes_on && self.at_margin(self.tokens[head].start as usize)).then_some(head)
    }

    /// Leaves the tokens from `index` on, which start a line, for the next item.
    fn unread_from(&mut self, index: usize) {
        let start = self.tokens[index].start;
        self.tokens.truncate(index);
        self.errors.retain(|error| error.span().is_some_and(|span| span.start < start));
        (self.pos, self.fresh_line) = (start as usize, true);
    }

    fn mark_local_equation(&mut self, run: &Run) {
        if run.locals.is_empty() {
            return;
        }
        let mut head = None;
        for index in self.patterns_before_equals() {
            let before = index.checked_sub(1).map(|before| self.tokens[before].kind);
            if before == Some(Tok::Def) {
                return;
            }
            let names_local = self.head_name(index).is_some_and(|name| run.locals.contains_key(name));
            if names_local && before.is_some_and(Tok::ends_operand) {
                head = Some(index);
                if self.tokens[index].first_on_line {
                    break;
                }
            }
        }
        if let Some(index) = head {
            let start = self.tokens[index].start;
            self.tokens.insert(index, Token { kind: Tok::NextEquation, start, end: start, first_on_line: false });
        }
    }
}
