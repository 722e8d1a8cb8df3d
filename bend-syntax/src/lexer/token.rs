//! The tokens of Imp and Fun. A name's or a string's text is found from its span.

use hvm_net::num::Op;

use crate::Literal;
use crate::ast::InPlaceOp;

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Tok,
    pub start: u32,
    pub end: u32,
    pub first_on_line: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tok {
    Name,
    Unscoped,
    /// `.name`, directly after a closing bracket.
    Field,
    /// A number, a character or a symbol.
    Num(Literal),
    Str,
    Nat(u32),
    Op(Op),
    InPlace(InPlaceOp),
    /// `checked` or `unchecked`
    Checked(bool),

    LParen,
    RParen,
    LBracket,
    RBracket,
    LBrace,
    RBrace,
    /// `[|`
    ArrayOpen,
    /// `|]`
    ArrayClose,
    /// `![`
    TreeOpen,
    Bang,
    /// `-` before an operand that is no literal.
    Minus,
    Bar,
    Colon,
    Comma,
    Semicolon,
    Equals,
    /// `*` as the eraser.
    Star,
    Tilde,
    Arrow,
    LeftArrow,
    /// `lambda`, `λ` or `@`
    Lambda,

    And,
    As,
    Ask,
    Bend,
    Case,
    Def,
    Elif,
    Else,
    Fold,
    For,
    From,
    Hvm,
    If,
    Import,
    In,
    Let,
    Match,
    Not,
    Object,
    Open,
    Or,
    Return,
    Switch,
    Type,
    Use,
    When,
    With,
    /// Fun's `else` before a colon, which belongs to a `bend` and not to an `if`.
    BendElse,
    /// The `if` of a comprehension, which has no `else`.
    FilterIf,

    // The rest cover no text.
    Newline,
    Indent,
    Dedent,
    /// Stands between two Imp operands, where a comma may be left out.
    Gap,
    /// Stands before each equation of a local Fun function but the first.
    NextEquation,
    /// Starts an input that is an expression and not an item.
    StartExpr,
}

impl Tok {
    /// Whether an Imp operand, or a Fun term, can end with this.
    pub fn ends_operand(self) -> bool {
        self.closes()
            || matches!(self, Tok::Name | Tok::Field | Tok::Unscoped | Tok::Num(_) | Tok::Str | Tok::Nat(_) | Tok::Star)
    }

    pub fn is_layout(self) -> bool {
        matches!(self, Tok::Newline | Tok::Indent | Tok::Dedent)
    }

    pub fn opens(self) -> bool {
        self.closer().is_some()
    }

    pub fn closes(self) -> bool {
        matches!(self, Tok::RParen | Tok::RBracket | Tok::RBrace | Tok::ArrayClose)
    }

    /// The text that closes this bracket.
    pub fn closer(self) -> Option<&'static str> {
        match self {
            Tok::LParen => Some(")"),
            Tok::LBracket | Tok::TreeOpen => Some("]"),
            Tok::ArrayOpen => Some("|]"),
            Tok::LBrace => Some("}"),
            _ => None,
        }
    }
}
