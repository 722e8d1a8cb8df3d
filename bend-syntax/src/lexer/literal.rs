//! Numbers, characters, symbols and strings. Each reader takes the text from the literal's first character on.

use std::ops::Range;

use hvm_net::num::{Digits, MASK, Scalar, ScalarType};

use super::Tok;
use crate::{Diagnostic, Literal, Span, range_of, with_article};

/// The literal's length in bytes, and its token.
pub type Read = (usize, Result<Tok, Fault>);

pub enum Fault {
    Digit {
        radix: u32,
        found: char,
    },
    NoDigits,
    Exponent,
    OutOfRange(ScalarType),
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
                    "a number is written `42`, `-42`, `4.2`, `4e2`, `0x2A` or `42u64`, and a name starts with no digit",
                ),
            Fault::NoDigits => error("this number lacks digits").with_hint("a point needs digits on both sides: `1.0`"),
            Fault::Exponent => {
                error("this exponent is not a whole number").with_hint("write it as in `1.5e9` or `1e-9`")
            }
            Fault::OutOfRange(ty) => {
                error(&format!("this number is out of range for {}", with_article(ty))).with_note(range_of(ty))
            }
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
    let end_from = |start: usize| start + text.bytes().skip(start).take_while(is_part).count();
    let mut length = end_from(sign);
    let ends_in_exponent = radix(&text[sign..]).0 == 10 && text[..length].ends_with(['e', 'E']);
    if ends_in_exponent && matches!(text.as_bytes()[length..], [b'+' | b'-', b'0'..=b'9', ..]) {
        length = end_from(length + 1);
    }
    (length, number_value(&text[..length]).map(Tok::Num))
}

/// A whole literal. One with no suffix may be as large as the widest type of its kind.
pub fn number_value(text: &str) -> Result<Literal, Fault> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (is_negative, has_sign) = (text.starts_with('-'), unsigned.len() < text.len());
    let (radix, digits) = radix(unsigned);
    let (digits, suffix) = suffix(digits, radix);
    if digits.contains('.') || radix == 10 && (digits.contains(['e', 'E']) || suffix.is_some_and(ScalarType::is_float))
    {
        let (single, double) = float(digits, radix)?;
        let digits = if is_negative { Digits::float(-single, -double) } else { Digits::float(single, double) };
        let ty = suffix.unwrap_or(ScalarType::F64);
        let value = digits.value_as(ty).ok_or(Fault::OutOfRange(ty))?;
        return Ok(if suffix.is_some() { Literal::Typed(value) } else { Literal::Bare(digits) });
    }
    let append = |sum: i128, digit: u32| sum.saturating_mul(radix.into()).saturating_add(digit.into());
    let value = digit_values(digits, radix)?.fold(0, append) * if is_negative { -1 } else { 1 };
    let ty = suffix.unwrap_or(if has_sign { ScalarType::I64 } else { ScalarType::U64 });
    match suffix {
        _ if !(ty.range().0..=ty.range().1).contains(&value) => Err(Fault::OutOfRange(ty)),
        Some(ty) => Ok(Literal::Typed(Scalar::of_integer(ty, value))),
        None if has_sign => Ok(Literal::Bare(Digits::Signed(value as i64))),
        None => Ok(Literal::Bare(Digits::Unsigned(value as u64))),
    }
}

/// The base, and what follows its prefix.
fn radix(unsigned: &str) -> (u32, &str) {
    match unsigned.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, unsigned),
    }
}

/// Takes a type's name off the end. Only a decimal may have a float's, as `0x1f32` is all digits.
fn suffix(text: &str, radix: u32) -> (&str, Option<ScalarType>) {
    let mut types = ScalarType::ALL.into_iter().filter(|ty| radix == 10 || !ty.is_float());
    types.find_map(|ty| Some((text.strip_suffix(ty.name())?, Some(ty)))).unwrap_or((text, None))
}

/// The nearest f32 and the nearest f64.
fn float(text: &str, radix: u32) -> Result<(f32, f64), Fault> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).filter(|_| radix == 10).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    let (whole_digits, fraction_digits) = (digit_values(whole, radix)?, digit_values(fraction, radix)?);
    if radix == 10 {
        let text = format!("{whole}.{fraction}e{exponent}").replace('_', "");
        return text.parse().ok().zip(text.parse().ok()).ok_or(Fault::Exponent);
    }
    let radix = f64::from(radix);
    let whole = whole_digits.fold(0.0, |sum, digit| sum * radix + f64::from(digit));
    let fraction = fraction_digits.rfold(0.0, |sum, digit| (sum + f64::from(digit)) / radix);
    Ok(((whole + fraction) as f32, whole + fraction))
}

fn digit_values(digits: &str, radix: u32) -> Result<impl DoubleEndedIterator<Item = u32>, Fault> {
    match digits.chars().find(|&digit| digit != '_' && !digit.is_digit(radix)) {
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
            (length + 2, Ok(Tok::Num(Literal::whole(code))))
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
    (length, value.map(|value| Tok::Num(Literal::whole(value as u32))).ok_or(Fault::Symbol))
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
