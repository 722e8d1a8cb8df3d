//! Tokens of HVM2's text.

use hvm_net::num::{Num, NumType, Op};
use hvm_net::text::Numeral;

use crate::lexer::{is_name_byte, literal, unexpected_character};
use crate::{Diagnostic, FileId, Literal, Span};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tok<'s> {
    Var(&'s str),
    /// Without the `@`.
    Ref(&'s str),
    Numeral(Numeral),
    Mark(char),
}

pub type Token<'s> = (u32, Tok<'s>, u32);

/// Each operator's spelling, and whether it is the flipped one. Longer spellings come before their prefixes.
const OPERATORS: [(&str, Op, bool); 19] = [
    (":<<", Op::Shl, true),
    (":>>", Op::Shr, true),
    (":-", Op::Sub, true),
    (":/", Op::Div, true),
    (":%", Op::Rem, true),
    ("<<", Op::Shl, false),
    (">>", Op::Shr, false),
    ("+", Op::Add, false),
    ("-", Op::Sub, false),
    ("*", Op::Mul, false),
    ("/", Op::Div, false),
    ("%", Op::Rem, false),
    ("=", Op::Eq, false),
    ("!", Op::Ne, false),
    ("<", Op::Lt, false),
    (">", Op::Gt, false),
    ("&", Op::And, false),
    ("|", Op::Or, false),
    ("^", Op::Xor, false),
];

#[derive(Clone, Copy)]
pub struct Lexer<'s> {
    pub text: &'s str,
    pub file: FileId,
    pub pos: usize,
    /// Whether the text is part of a Bend file, where `#` starts a comment too.
    pub in_bend: bool,
}

impl<'s> Lexer<'s> {
    /// The text from the next token on.
    pub fn upcoming(&self) -> &'s str {
        let mut rest = self.text[self.pos..].trim_ascii_start();
        while rest.starts_with("//") || self.in_bend && rest.starts_with('#') {
            let end = if rest.starts_with("#{") { "#}" } else { "\n" };
            rest = rest.split_once(end).map_or("", |(_, after)| after.trim_ascii_start());
        }
        rest
    }

    /// Moves to the next token, and gives its offset.
    pub fn skip_blank(&mut self) -> usize {
        self.pos = self.text.len() - self.upcoming().len();
        self.pos
    }

    /// The offset past any `//` comments that come next, which Bend's lexer would refuse.
    pub fn after_own_comments(&self) -> usize {
        let next = Lexer { in_bend: false, ..*self }.skip_blank();
        self.text[..next].trim_ascii_end().len()
    }

    /// In a Bend file, the original reads a decimal integer up to its first letter and ignores the rest, as in `3e00`.
    pub fn without_letters<'t>(&self, numeral: &'t str) -> &'t str {
        let digits = numeral.trim_start_matches(|first: char| !first.is_ascii_alphanumeric());
        let letters = digits.trim_start_matches(|first: char| first.is_ascii_digit());
        let is_decimal = letters.len() < digits.len() && !digits.starts_with("0x") && !digits.starts_with("0b");
        let is_ignored = self.in_bend && is_decimal && letters.bytes().all(|byte| byte.is_ascii_alphanumeric());
        if is_ignored { &numeral[..numeral.len() - letters.len()] } else { numeral }
    }

    pub fn next(&mut self) -> Result<Option<Token<'s>>, Diagnostic> {
        let start = self.skip_blank();
        let rest = &self.text[start..];
        let Some(first) = rest.chars().next() else { return Ok(None) };
        let span = |length: usize| Span::new(self.file, start, start + length);
        let (token, length) = match first {
            '(' | ')' | '{' | '}' | '$' | '?' | '*' | '&' | '!' | '~' | '=' => (Tok::Mark(first), 1),
            '@' => {
                let after = rest[1..].trim_start_matches(' ');
                match name(after) {
                    "" => return Err(Diagnostic::error("expected a name after `@`").at(span(1))),
                    name => (Tok::Ref(name), rest.len() - after.len() + name.len()),
                }
            }
            '[' => {
                let length =
                    rest.find([']', '\n']).map_or(rest.len(), |at| at + usize::from(rest[at..].starts_with(']')));
                let numeral =
                    rest[1..length].strip_suffix(']').and_then(|inner| operator(self.without_letters(inner.trim())));
                (Tok::Numeral(numeral.ok_or_else(|| bad_operator(span(length)))?), length)
            }
            '0'..='9' | '+' | '-' => {
                let length =
                    rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte)).count();
                (
                    Tok::Numeral(Numeral::Value(
                        number(self.without_letters(&rest[..length])).ok_or_else(|| bad_number(span(length)))?,
                    )),
                    length,
                )
            }
            _ if !name(rest).is_empty() => (Tok::Var(name(rest)), name(rest).len()),
            _ if first.is_ascii_graphic() => {
                return Err(Diagnostic::error(format!("unexpected character `{first}` in a net")).at(span(1)));
            }
            _ => return Err(unexpected_character(first, span(first.len_utf8()))),
        };
        self.pos += length;
        Ok(Some((start as u32, token, self.pos as u32)))
    }
}

fn name(text: &str) -> &str {
    let name = &text[..text.bytes().take_while(|&byte| is_name_byte(byte) || byte == b'$').count()];
    name.strip_suffix('$').filter(|_| text[name.len()..].starts_with('(')).unwrap_or(name)
}

fn number(text: &str) -> Option<Num> {
    if text.contains('.') || text.ends_with("inf") || text.ends_with("NaN") {
        text.parse().ok().map(Num::f24)
    } else {
        let literal = literal::number_value(text).ok()?;
        literal.narrow().filter(|number| matches!(literal, Literal::Bare(_)) && number.ty != NumType::F24)
    }
}

/// What stands between square brackets.
fn operator(text: &str) -> Option<Numeral> {
    if let Some(ty) = NumType::ALL.into_iter().find(|ty| ty.name() == text) {
        return Some(Numeral::Cast(ty));
    }
    let (spelling, op, flipped) = OPERATORS.into_iter().find(|(spelling, ..)| text.starts_with(spelling))?;
    Some(match text[spelling.len()..].trim_start() {
        "" => Numeral::Operator { op, flipped },
        operand => Numeral::Partial { op, flipped, bits: number(operand)?.bits },
    })
}

fn bad_number(span: Span) -> Diagnostic {
    Diagnostic::error("this is not a 24-bit number")
        .at(span)
        .with_note("a u24 is 0 to 16777215, an i24 -8388608 to +8388607, and an f24 has a point or is `+inf` or `+NaN`")
}

fn bad_operator(span: Span) -> Diagnostic {
    let spellings = OPERATORS.map(|(spelling, ..)| spelling).join(" ");
    Diagnostic::error("this is not an operator or a cast")
        .at(span)
        .with_note(format!("square brackets hold `u24`, `i24`, `f24`, or one of `{spellings}` and perhaps a number"))
}
