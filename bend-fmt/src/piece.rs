//! A token or a comment, with all that decides the white space before it.
//!
//! Indentation comes from *regions*. A bracket is one, and so is a statement, an equation, a `let` or an arm. A line
//! that starts inside a region is indented from the line on which that region started.

use bend_syntax::{Tok, Token};

/// The columns in one level of indentation.
pub const INDENT: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Code(Tok),
    Comment,
    /// Text that is kept as it is: a net, or what `# fmt: off` covers.
    Frozen,
}

/// A place where a line that is too long may be split. The kinds are tried in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Seam {
    /// Before a region's content, or before its closing bracket.
    Edge,
    /// Between two of a region's parts.
    Between,
    /// Before a `for`, an `if` or an `else`.
    Clause,
    /// Before an `and` or an `or`.
    Logic,
    /// Before an operator that binds less tightly than `*`.
    Operator,
}

#[derive(Clone, Debug)]
pub struct Piece<'s> {
    pub kind: Kind,
    pub text: &'s str,
    /// Its offset in the source.
    pub start: usize,
    /// The line breaks before it.
    pub breaks: usize,
    /// The white space before it on its line in the source, in bytes.
    pub gap: usize,
    /// Whether a space comes before it, where it does not start a line.
    pub spaced: bool,
    /// Extra indentation, where it does.
    pub shift: usize,
    pub seam: Option<Seam>,
    /// The indentation of the region that it starts, apart from that of a bracket.
    pub hang: Option<usize>,
    /// How many such regions end with it.
    pub ends: usize,
    /// A bracket whose later lines stand under its first item, if that is on the bracket's line.
    pub aligns_items: bool,
    /// The `=` of an equation.
    pub is_equation: bool,
    pub starts_item: bool,
    /// It starts an item that has an empty line on each side.
    pub stands_apart: bool,
}

impl<'s> Piece<'s> {
    pub fn new(kind: Kind, source: &'s str, range: std::ops::Range<usize>) -> Piece<'s> {
        Piece {
            kind,
            start: range.start,
            text: &source[range],
            breaks: 0,
            gap: 0,
            spaced: true,
            shift: 0,
            seam: None,
            hang: None,
            ends: 0,
            aligns_items: false,
            is_equation: false,
            starts_item: false,
            stands_apart: false,
        }
    }

    /// A token, with the spacing and the seams that both syntaxes share.
    pub fn after(before: Option<&Piece>, token: &Token, source: &'s str) -> Piece<'s> {
        let mut piece = Piece::new(Kind::Code(token.kind), source, token.start as usize..token.end as usize);
        let Some(before) = before else { return piece };
        let is_prefix = match before.text {
            // Without the space, `! [a]` would be a tree's node.
            "!" => !piece.is(Tok::LBracket),
            // And `- 1` a literal.
            "-" => before.is(Tok::Minus) && !piece.text.starts_with(|first: char| first.is_ascii_digit()),
            text => matches!(text, "~" | "λ" | "@"),
        };
        piece.spaced = !(is_prefix || before.opens() || piece.closes() || matches!(piece.text, "," | ";" | ":"));
        if before.opens() != piece.closes() {
            piece.seam = Some(Seam::Edge);
        } else if before.is(Tok::Comma) {
            piece.seam = Some(Seam::Between);
        }
        piece
    }

    pub fn token(&self) -> Option<Tok> {
        if let Kind::Code(token) = self.kind { Some(token) } else { None }
    }

    pub fn is(&self, token: Tok) -> bool {
        self.kind == Kind::Code(token)
    }

    pub fn is_comment(&self) -> bool {
        self.kind == Kind::Comment
    }

    pub fn opens(&self) -> bool {
        self.token().is_some_and(Tok::opens)
    }

    pub fn closes(&self) -> bool {
        self.token().is_some_and(Tok::closes)
    }

    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}
