//! Lets parsing go on after an error in an Imp function, so that its other errors are found in the same run.
//!
//! The faulty line's tokens are swapped for those of a harmless line of the same shape, and the function is parsed
//! again. Where the shape is in doubt nothing is swapped, since any further error might follow from the first.

use crate::lexer::{Tok, Token};

/// Mends the line that holds the token at `at`, and says whether it could.
pub fn mend_line(tokens: &mut Vec<Token>, at: usize) -> bool {
    let is_layout = |token: &Token| token.kind.is_layout();
    let start = tokens[..at].iter().rposition(is_layout).map_or(0, |before| before + 1);
    let Some(end) = tokens[at..].iter().position(is_layout).map(|length| at + length) else { return false };
    if start == at || tokens[0].kind != Tok::Def {
        return false;
    }
    let opens_block = tokens.get(end + 1).is_some_and(|token| token.kind == Tok::Indent);
    let line: &[Tok] = match (tokens[start].kind, opens_block) {
        (Tok::Name | Tok::Star | Tok::LParen | Tok::Return | Tok::Use | Tok::Open, false) if at < end => {
            &[Tok::Return, Tok::Star]
        }
        (Tok::Name, true)
            if !tokens[start..end].iter().any(|token| token.kind == Tok::Equals)
                && tokens[end - 1].kind == Tok::Colon =>
        {
            &[Tok::With, Tok::Name, Tok::Colon]
        }
        (Tok::Else, true) if end - start <= 2 => &[Tok::Else, Tok::Colon],
        (Tok::Else, true) => &[Tok::Elif, Tok::Star, Tok::Colon],
        (keyword @ (Tok::Def | Tok::With), true) => &[keyword, Tok::Name, Tok::Colon],
        (keyword @ (Tok::If | Tok::Elif | Tok::When | Tok::Bend | Tok::Match | Tok::Switch | Tok::Fold), true) => {
            &[keyword, Tok::Star, Tok::Colon]
        }
        _ => return false,
    };
    let empty = Token { end: tokens[start].start, ..tokens[start] };
    tokens.splice(start..end, line.iter().map(|&kind| Token { kind, ..empty }));
    true
}
