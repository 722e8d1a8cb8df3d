//! Says what is wrong with a character that belongs in no token.
//!
//! Most arrive by pasting from a web page or a word processor, and look like something that would be right.

use crate::{Diagnostic, Span};

/// Whether a character looks like a space, or like nothing.
pub fn is_blank_lookalike(character: char) -> bool {
    character.is_whitespace() || is_invisible(character)
}

fn is_invisible(character: char) -> bool {
    matches!(character as u32, 0xAD | 0x200B..=0x200F | 0x202A..=0x202E | 0x2060..=0x2069 | 0xFEFF)
}

pub fn unexpected(character: char, span: Span) -> Diagnostic {
    let write = |plain: char| format!("write a plain `{plain}`");
    let (what, hint) = match character {
        '\u{A0}' | '\u{2007}' | '\u{202F}' => ("a no-break space".into(), "replace it with an ordinary space".into()),
        _ if character.is_whitespace() => ("a Unicode space".into(), "replace it with an ordinary space".into()),
        _ if is_invisible(character) => ("an invisible, zero-width character".into(), "delete it".into()),
        '“' | '”' | '„' | '«' | '»' => (format!("the curly quote `{character}`"), write('"')),
        '‘' | '’' | '‚' | '´' => (format!("the curly quote `{character}`"), write('\'')),
        '\u{2010}'..='\u{2015}' | '−' => (format!("the typographic dash `{character}`"), write('-')),
        '\u{FF01}'..='\u{FF5E}' => {
            (format!("the full-width character `{character}`"), write((character as u32 - 0xFEE0) as u8 as char))
        }
        '\0' => ("a zero byte".into(), "the file is not text, or its encoding cannot be told: save it as UTF-8".into()),
        '\u{FFFD}' => ("a replacement character".into(), "the file was damaged by a change of encoding".into()),
        _ if character.is_control() => ("a control character".into(), "delete it".into()),
        _ => return misplaced(character, span),
    };
    Diagnostic::error(format!("found {what} (U+{:04X}) in code", character as u32)).at(span).with_hint(hint)
}

fn misplaced(character: char, span: Span) -> Diagnostic {
    let error = Diagnostic::error(format!("unexpected character `{character}`")).at(span);
    error.with_hint(match character {
        '\\' => "to go on over several lines, put the expression in parentheses; a lambda starts with `λ`",
        '?' => "there is no `c ? a : b`: use `if` and `else`",
        '@' => "in the Imp syntax a lambda is `lambda x: body`",
        '$' => "an unscoped variable is a `$` and a name, such as `$x`",
        '×' => "multiplication is `*`",
        '→' => "write `->`",
        '≤' | '≥' | '≠' => "the comparisons are `<=`, `>=` and `!=`",
        _ => "a name is made of ASCII letters, digits and `_ . - /`; any other character needs a string or a comment",
    })
}
