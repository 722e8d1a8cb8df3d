//! Tokens of the Imp syntax.
//!
//! Indentation becomes `Newline`, `Indent` and `Dedent` tokens, except inside brackets. A block's indentation is any
//! run of spaces and tabs that extends its parent's.
//!
//! The token before decides the rest. After an operand, `-`, `/` and `*` are operators; elsewhere they are a sign, a
//! name and the eraser. A word is a keyword only where that keyword can stand, so `type` and `case` are fine names.

use hvm_net::num::Op;

use super::{ItemStart, Lexer, Tok, split_word};
use crate::ast::InPlaceOp;
use crate::{Diagnostic, SYNTAX_WARNING, Span};

/// What the lexer is in the middle of, within one logical line.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// A function's head, a type or an import: there are no numbers and no operators.
    Declaration,
    /// A statement, before any `=`: `<-` is an arrow here and two operators later.
    Target,
    Value,
    LambdaParams,
}

/// Operators of other languages. No comma is implied beside them, so `f(a mod b)` is an error with a hint.
const FOREIGN_OPERATORS: [&str; 4] = ["is", "xor", "mod", "div"];

impl<'s> Lexer<'s> {
    /// Reads the whole text as one expression.
    pub fn imp_expression(&mut self) {
        self.push_marker(Tok::StartExpr, 0);
        self.skip_blank();
        while self.peek().is_some() {
            self.imp_line(Place::Value);
        }
        self.expect_brackets_closed();
    }

    pub(super) fn imp_item(&mut self, start: ItemStart) {
        let mut indents = vec![self.indentation()];
        self.item_keyword();
        self.imp_line(Place::Declaration);
        let mut may_end = false;
        while matches!(start, ItemStart::ImpDef | ItemStart::ImpType) && self.brackets.is_empty() {
            // The next item need not be at the margin, if it is to the left of a body that could be whole.
            let width = self.indentation().len();
            let left_of_body =
                indents.get(1).is_some_and(|body| width < body.len() && body.starts_with(self.indentation()));
            if self.peek().is_none() || width <= indents[0].len() || may_end && left_of_body && self.after_empty_line()
            {
                break;
            }
            self.indent(&mut indents);
            let place = if start == ItemStart::ImpDef { self.statement_keyword() } else { Place::Declaration };
            may_end = start == ItemStart::ImpType || self.last() == Some(Tok::Return);
            self.imp_line(place);
        }
        for _ in 1..indents.len() {
            self.push_after_last(Tok::Dedent);
        }
    }

    fn indentation(&self) -> &'s str {
        let before = &self.text[self.line_start..self.pos];
        let blank = |character| character != '\x0C' && super::characters::is_blank_lookalike(character);
        &before[..before.len() - before.trim_start_matches(blank).len()]
    }

    fn after_empty_line(&self) -> bool {
        self.text[..self.line_start].ends_with("\n\n")
    }

    fn indent(&mut self, indents: &mut Vec<&'s str>) {
        let indent = self.indentation();
        let current = indents[indents.len() - 1];
        if indent.len() > current.len() && indent.starts_with(current) {
            indents.push(indent);
            self.push_marker(Tok::Indent, self.pos as u32);
        } else if let Some(level) = indents.iter().rposition(|&outer| outer == indent) {
            for _ in indents.drain(level + 1..) {
                self.push_after_last(Tok::Dedent);
            }
        } else if self.errors.is_empty() {
            let span = Span::new(self.file, self.line_start, self.line_start + indent.len());
            self.report(if current.starts_with(indent) {
                Diagnostic::error("this line's indentation matches no enclosing block")
                    .at(span)
                    .with_hint("line it up with the other statements of its block")
            } else {
                Diagnostic::error("this line's indentation mixes tabs and spaces differently from the line before")
                    .at(span)
                    .with_hint("indent the whole definition with tabs, or all of it with spaces")
            });
        }
    }

    fn push_after_last(&mut self, kind: Tok) {
        self.push_marker(kind, self.tokens.last().map_or(0, |token| token.end));
    }

    fn item_keyword(&mut self) {
        let word = split_word(self.rest()).0;
        let kind = match word {
            "def" => Tok::Def,
            "type" => Tok::Type,
            "object" => Tok::Object,
            "hvm" => Tok::Hvm,
            "from" => Tok::From,
            _ => Tok::Import,
        };
        self.push(kind, word.len());
    }

    /// Reads the keyword that starts a statement, if one does.
    fn statement_keyword(&mut self) -> Place {
        let (word, rest) = split_word(self.rest());
        let kind = match word {
            _ if matches!(rest.as_bytes(), [b'=' | b',', ..] | [b'<', b'-', ..]) || in_place(rest).is_some() => {
                return Place::Target;
            }
            "return" => Tok::Return,
            "if" => Tok::If,
            "elif" => Tok::Elif,
            "else" => Tok::Else,
            "match" => Tok::Match,
            "switch" => Tok::Switch,
            "fold" => Tok::Fold,
            "case" if !self.rest()[word.len()..].starts_with('[') => Tok::Case,
            "bend" => Tok::Bend,
            "when" => Tok::When,
            "open" => Tok::Open,
            "with" => Tok::With,
            "use" => Tok::Use,
            "def" => Tok::Def,
            _ => return Place::Target,
        };
        self.push(kind, word.len());
        if matches!(kind, Tok::Def | Tok::Open | Tok::With) { Place::Declaration } else { Place::Value }
    }

    /// Reads to the end of a logical line, and on to the next line's first token.
    fn imp_line(&mut self, mut place: Place) {
        let (begin, keyword) = (self.pos, self.last());
        loop {
            self.skip_blank();
            let on_new_line = self.fresh_line && self.pos > begin;
            let at_item = || self.at_margin(self.pos) && self.keyword_item().is_some();
            let goes_on = || !self.brackets.is_empty() || self.is_inside_list(keyword, place);
            if self.peek().is_none() || on_new_line && (!goes_on() || at_item()) {
                break;
            }
            match place {
                Place::Declaration => self.declaration_token(),
                _ => self.expression_token(place),
            }
            place = match (place, self.last()) {
                (_, Some(Tok::Colon)) if self.tokens[0].kind == Tok::Hvm && self.brackets.is_empty() => return,
                (Place::Declaration, _) => place,
                (_, Some(Tok::Lambda)) => Place::LambdaParams,
                (Place::LambdaParams, Some(Tok::Colon)) => Place::Value,
                (Place::Target, Some(Tok::Equals | Tok::InPlace(_) | Tok::LeftArrow)) => Place::Value,
                _ => place,
            };
        }
        self.tokens.pop_if(|token| token.kind == Tok::Semicolon);
        self.push_after_last(Tok::Newline);
    }

    /// Whether the line so far stops in a list that needs no brackets to go on: a `bend`'s state, a `with` clause,
    /// a lambda's parameters or an import's names.
    fn is_inside_list(&self, keyword: Option<Tok>, place: Place) -> bool {
        match self.last() {
            Some(Tok::Comma) if matches!(keyword, Some(Tok::Bend | Tok::Match | Tok::Switch | Tok::Fold)) => true,
            Some(Tok::Comma) => place == Place::LambdaParams,
            last => matches!(last, Some(Tok::Bend | Tok::With | Tok::Lambda | Tok::Import)),
        }
    }

    fn declaration_token(&mut self) {
        let (word, rest) = split_word(self.rest());
        let in_import = matches!(self.tokens[0].kind, Tok::From | Tok::Import);
        match (word, self.last()) {
            ("", _) => self.common_token(),
            ("checked" | "unchecked", Some(Tok::Def)) if !split_word(rest).0.is_empty() => {
                self.push(Tok::Checked(word == "checked"), word.len());
            }
            ("import", Some(Tok::Name)) if in_import => self.push(Tok::Import, word.len()),
            ("as", Some(Tok::Name)) if in_import => self.push(Tok::As, word.len()),
            _ if in_import => {
                self.found_names.add(word.rsplit('/').next().unwrap_or(word));
                self.push(Tok::Name, word.len());
            }
            _ => self.name(Tok::Name, word.len()),
        }
    }

    fn expression_token(&mut self, place: Place) {
        if self.last().is_some_and(Tok::ends_operand) {
            if let Some((kind, length)) = self.infix(place) {
                self.comprehensions
                    .extend(self.brackets.last().filter(|_| kind == Tok::For).map(|bracket| bracket.start));
                return self.push(kind, length);
            }
            if self.implies_comma(place) {
                self.push_marker(Tok::Gap, self.pos as u32);
            }
        }
        match self.word() {
            Some(("lambda", _)) if self.last() != Some(Tok::Lambda) => self.push(Tok::Lambda, "lambda".len()),
            Some((word @ "not", rest)) if self.negates(place, rest) => self.push(Tok::Not, word.len()),
            Some((word, _)) if !self.at_number() => {
                if place == Place::Target {
                    self.check_target(word);
                }
                self.name(Tok::Name, word.len());
            }
            None if self.peek() == Some(b'-') && !self.at_number() && !self.rest().starts_with("->") => {
                self.push(Tok::Minus, 1)
            }
            _ => self.common_token(),
        }
    }

    /// Whether a `not` before `rest` is the operator, and not a name that is being bound.
    fn negates(&self, place: Place, rest: &str) -> bool {
        let is_bound = place == Place::LambdaParams
            || self.last() == Some(Tok::For)
            || rest.starts_with(['=', ',', ':', ')', '}'])
            || rest.starts_with("<-");
        !is_bound && self.logic_names.operator("not").is_some()
    }

    /// The operator or keyword that goes on from an operand.
    fn infix(&self, place: Place) -> Option<(Tok, usize)> {
        let rest = self.rest();
        if let Some(op) = in_place(rest) {
            return Some((Tok::InPlace(op), 2));
        }
        if place == Place::Target && self.brackets.is_empty() && rest.starts_with("<-") {
            return Some((Tok::LeftArrow, 2));
        }
        if let Some((op, length)) = self.operator() {
            return (!rest.starts_with("->")).then_some((Tok::Op(op), length));
        }
        let word = split_word(rest).0;
        let kind = match word {
            _ if place == Place::LambdaParams => return None,
            "for" => Tok::For,
            "in" => Tok::In,
            "if" if self.brackets.last().is_some_and(|it| self.comprehensions.contains(&it.start)) => Tok::FilterIf,
            "if" => Tok::If,
            "else" => Tok::Else,
            "with" => Tok::With,
            "and" | "or" => self.logic_names.operator(word)?,
            _ if word.len() > 1 && word.starts_with('.') && self.text[..self.pos].ends_with([')', ']', '}']) => {
                Tok::Field
            }
            _ => return None,
        };
        Some((kind, word.len()))
    }

    /// After an operand, whether another starts here. A bracket does not start one: it calls or indexes the first.
    fn implies_comma(&self, place: Place) -> bool {
        if self.word().is_none() && !self.rest().starts_with(['"', '\'', '`', '$', '!', 'λ']) {
            return false;
        }
        let word = split_word(self.rest()).0;
        let is_foreign =
            self.logic_names.operator(word).is_some() || word.starts_with('.') || FOREIGN_OPERATORS.contains(&word);
        place == Place::LambdaParams || !is_foreign
    }

    /// `x-=1` assigns to `x-`, since a name takes every character that it can.
    fn check_target(&mut self, word: &str) {
        if word.ends_with(['-', '/']) && self.rest()[word.len()..].starts_with('=') {
            let (name, op) = word.split_at(word.len() - 1);
            let warning = Diagnostic::warning(SYNTAX_WARNING, format!("this assigns a new variable named `{word}`"))
                .at(self.span_ahead(word.len()))
                .with_hint(format!("a name may contain `{op}`; to change `{name}`, write `{name} {op}= ...`"));
            self.warnings.push(warning);
        }
    }
}

fn in_place(text: &str) -> Option<InPlaceOp> {
    let [symbol, b'=', ..] = text.as_bytes() else { return None };
    let op = match symbol {
        b'+' => Op::Add,
        b'-' => Op::Sub,
        b'*' => Op::Mul,
        b'/' => Op::Div,
        b'&' => Op::And,
        b'|' => Op::Or,
        b'^' => Op::Xor,
        b'@' => return Some(InPlaceOp::Map),
        _ => return None,
    };
    Some(InPlaceOp::Op(op))
}
