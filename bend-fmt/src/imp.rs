//! The pieces of an Imp item. The lexer has already found its statements and blocks.

use bend_syntax::{Tok, TokenRun};

use crate::piece::{INDENT, Kind, Piece, Seam};

pub fn pieces<'s>(run: &TokenRun, source: &'s str) -> Vec<Piece<'s>> {
    let mut pieces: Vec<Piece> = Vec::with_capacity(run.tokens.len());
    // For each open bracket, whether it has a space inside it, as those around fields do.
    let mut padded = Vec::new();
    // How many brackets are open around the lambda whose parameters are being read. They stay on one line.
    let mut lambda = None;
    let mut depth = 0;
    let mut previous = Tok::Newline;
    for token in &run.tokens {
        match token.kind {
            Tok::Indent => depth += 1,
            Tok::Dedent => depth -= 1,
            Tok::Newline => pieces.last_mut().into_iter().for_each(|last| last.ends = 1),
            _ if token.start == token.end => {}
            kind => {
                let before = pieces.last().filter(|_| !previous.is_layout());
                let mut piece = Piece::after(before, token, source);
                match before {
                    // A head that goes on outside brackets must not look like its own block.
                    None => (piece.shift, piece.hang) = (depth * INDENT, Some(2 * INDENT)),
                    Some(_) if previous == Tok::Gap => piece.seam = Some(Seam::Between),
                    Some(_) if piece.seam == Some(Seam::Edge) => piece.spaced = padded.last() == Some(&true),
                    Some(before) => piece.spaced &= !is_attached(before, &piece),
                }
                if !padded.is_empty() {
                    piece.seam = piece.seam.or(seam_before(kind, piece.text));
                }
                if lambda == Some(padded.len()) && !kind.closes() {
                    piece.seam = None;
                }
                match kind {
                    Tok::Lambda => lambda = Some(padded.len()),
                    Tok::Colon => lambda = None,
                    _ => {}
                }
                if kind.opens() {
                    padded.push(kind == Tok::LBrace && previous == Tok::Name);
                    piece.aligns_items = true;
                } else if kind.closes() {
                    padded.pop();
                }
                pieces.push(piece);
            }
        }
        previous = token.kind;
    }
    if let Some(net) = &run.net {
        pieces.push(Piece { spaced: false, ends: 1, ..Piece::new(Kind::Frozen, source, net.clone()) });
    }
    pieces[0].starts_item = true;
    pieces[0].stands_apart = run.net.is_some() || previous == Tok::Dedent;
    pieces
}

/// Whether a piece calls, indexes or reads a field of the one before.
fn is_attached(before: &Piece, piece: &Piece) -> bool {
    before.token().is_some_and(Tok::ends_operand)
        && (piece.is(Tok::LParen) || piece.is(Tok::LBracket) || piece.is(Tok::Field))
}

/// Where else an expression may be split, if it is inside brackets.
fn seam_before(token: Tok, text: &str) -> Option<Seam> {
    match token {
        Tok::For | Tok::FilterIf | Tok::If | Tok::Else => Some(Seam::Clause),
        Tok::And | Tok::Or => Some(Seam::Logic),
        Tok::Op(_) if !text.starts_with(['*', '/', '%']) => Some(Seam::Operator),
        _ => None,
    }
}
