//! Numbers, characters, symbols and strings. Each reader takes the text from the literal's first character on.

use std::ops::Range;

use hvm_net::num::{MASK, Num};

use super::Tok;
use crate::{Diagnostic, Span};

/// The literal's length in bytes, and its token.
pub type Read = (usize, Result<Tok, Fault>);

const I24_MAX: u32 = MASK / 2;

pub enum Fault {
    Digit {
        radix: u32,
        found: char,
    },
    NoDigits,
    Exponent,
    OutOfRange(&'static str),
    /// The escape's place in the literal.
    Escape(Range<usize>),
    UnclosedString,
    Character,
    Symbol,
}

impl Fault {
    pub fn diagnostic(self, literal: Span) -> Diagnostic {
        let error = |message: &str| Diagnostic::error(message).at(literal);
        match self {
            Fault::Digit { radix, found } => error(&format!("`{found}` is not a digit of a number in base {radix}"))
                .with_hint(
                    "a number is written `42`, `-42`, `4.2`, `0x2A` or `0b101`, and a name starts with no digit",
                ),
            Fault::NoDigits => error("this number lacks digits").with_hint("a point needs digits on both sides: `1.0`"),
            Fault::Exponent => error("a number cannot have an exponent")
                .with_hint("write all of its digits, or multiply: `1.5 * 10.0 ** 9.0`"),
            Fault::OutOfRange(ty) => error(&format!("this number is out of range for {ty}")).with_note(
                "numbers have 24 bits: a u24 is 0 to 16777215, an i24 -8388608 to +8388607, an f24 up to about 3.4e38",
            ),
            Fault::Escape(at) => {
                let start = literal.start as usize;
                Diagnostic::error("this escape is not valid")
                    .at(Span::new(literal.file, start + at.start, start + at.end))
                    .with_note(r#"the escapes are \n, \r, \t, \0, \\, \', \" and \u{HEX}, up to \u{FFFFFF}"#)
            }
            Fault::UnclosedString => error("this string is never closed")
                .with_hint("end it with a plain `\"`; a curly quote does not close it"),
            Fault::Character => error("single quotes hold exactly one character")
                .with_hint("a string takes double quotes, as in `\"text\"`"),
            Fault::Symbol => error("this symbol is not valid")
                .with_note("a symbol is up to four of A-Z, a-z, 0-9, `+` and `/`, between backquotes"),
        }
    }
}

pub fn number(text: &str) -> Read {
    let sign = usize::from(text.starts_with(['+', '-']));
    let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.');
    let length = sign + text.bytes().skip(sign).take_while(is_part).count();
    (length, number_value(&text[..length]).map(Tok::Num))
}

/// A whole literal: a u24, an i24 if it has a sign, or an f24 if it has a point.
pub fn number_value(text: &str) -> Result<Num, Fault> {
    let negative = text.starts_with('-');
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (radix, digits) = match unsigned.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, unsigned),
    };
    if let Some((whole, fraction)) = digits.split_once('.') {
        let magnitude = float(whole, fraction, radix)?;
        let value = Num::f24(if negative { -magnitude } else { magnitude });
        return if value.to_f32().is_finite() { Ok(value) } else { Err(Fault::OutOfRange("an f24")) };
    }
    let value = digit_values(digits, radix)?.fold(0u32, |sum, digit| sum.saturating_mul(radix).saturating_add(digit));
    if unsigned.len() == text.len() {
        (value <= MASK).then_some(Num::u24(value)).ok_or(Fault::OutOfRange("a u24"))
    } else if value <= I24_MAX + u32::from(negative) {
        Ok(Num::i24(if negative { -(value as i32) } else { value as i32 }))
    } else {
        Err(Fault::OutOfRange("an i24"))
    }
}

fn float(whole: &str, fraction: &str, radix: u32) -> Result<f32, Fault> {
    let (whole_digits, fraction_digits) = (digit_values(whole, radix)?, digit_values(fraction, radix)?);
    if radix == 10 {
        return format!("{whole}.{fraction}").replace('_', "").parse().map_err(|_| Fault::NoDigits);
    }
    let radix = f64::from(radix);
    let whole = whole_digits.fold(0.0, |sum, digit| sum * radix + f64::from(digit));
    let fraction = fraction_digits.rfold(0.0, |sum, digit| (sum + f64::from(digit)) / radix);
    Ok((whole + fraction) as f32)
}

fn digit_values(digits: &str, radix: u32) -> Result<impl DoubleEndedIterator<Item = u32>, Fault> {
    match digits.chars().find(|&digit| digit != '_' && !digit.is_digit(radix)) {
        Some('e' | 'E') if radix == 10 => Err(Fault::Exponent),
        Some(found) => Err(Fault::Digit { radix, found }),
        None if digits.bytes().all(|byte| byte == b'_') => Err(Fault::NoDigits),
        None => Ok(digits.chars().filter_map(move |digit| digit.to_digit(radix))),
    }
}

pub fn string(text: &str) -> Read {
    let (mut at, mut fault) = (1, None);
    while let Some((length, code)) = code_point(&text[at..]) {
        if text[at..].starts_with('"') {
            return (at + 1, fault.map_or(Ok(Tok::Str), Err));
        }
        if code.is_none() {
            fault.get_or_insert(Fault::Escape(at..at + length));
        }
        at += length;
    }
    (text.len(), Err(Fault::UnclosedString))
}

/// The code points of a string that [`string`] accepted.
pub fn string_value(literal: &str) -> Vec<u32> {
    let mut rest = &literal[1..literal.len() - 1];
    let mut codes = Vec::with_capacity(rest.len());
    while let Some((length, code)) = code_point(rest) {
        codes.extend(code);
        rest = &rest[length..];
    }
    codes
}

pub fn character(text: &str) -> Read {
    match code_point(&text[1..]) {
        Some((length, Some(code))) if text[1 + length..].starts_with('\'') => {
            (length + 2, Ok(Tok::Num(Num::u24(code))))
        }
        Some((length, None)) => (quoted_length(text, '\'').max(1 + length), Err(Fault::Escape(1..1 + length))),
        _ => (quoted_length(text, '\''), Err(Fault::Character)),
    }
}

pub fn symbol(text: &str) -> Read {
    const BASE64: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let length = quoted_length(text, '`');
    let digits = text[1..length].strip_suffix('`').filter(|digits| digits.len() <= 4);
    let value = digits.and_then(|digits| digits.chars().try_fold(0, |sum, digit| Some(sum << 6 | BASE64.find(digit)?)));
    (length, value.map(|value| Tok::Num(Num::u24(value as u32))).ok_or(Fault::Symbol))
}

/// Up to and with the closing quote, or else to the end of the line.
fn quoted_length(text: &str, quote: char) -> usize {
    text[1..].find([quote, '\n']).map_or(text.len(), |at| 1 + at + usize::from(text[1 + at..].starts_with(quote)))
}

/// The length of the first character or escape, and its value if it is valid.
fn code_point(text: &str) -> Option<(usize, Option<u32>)> {
    let mut characters = text.chars();
    let first = characters.next()?;
    if first != '\\' {
        return Some((first.len_utf8(), Some(first as u32)));
    }
    let escaped = match characters.next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        '0' => '\0',
        same @ ('\\' | '\'' | '"') => same,
        'u' if text[2..].starts_with('{') => {
            let end = 3 + text.bytes().skip(3).take_while(u8::is_ascii_hexdigit).count();
            let closed = text[end..].starts_with('}');
            let code = u32::from_str_radix(&text[3..end], 16).ok().filter(|&code| closed && code <= MASK);
            return Some((end + usize::from(closed), code));
        }
        other => return Some((1 + other.len_utf8(), None)),
    };
    Some((2, Some(escaped as u32)))
}
