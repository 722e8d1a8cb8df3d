//! Prints nets as text that HVM2 reads back to the same bits.

use std::fmt::{self, Display, Formatter};

use super::{Book, Net, Numeral, Tree};
use crate::num::{NumType, Op};

impl Display for Book {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for (index, (name, net)) in self.nets.iter().enumerate() {
            writeln!(f, "{}@{name} = {net}", if index == 0 { "" } else { "\n" })?;
        }
        Ok(())
    }
}

impl Display for Net {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}", self.root)?;
        self.redexes.iter().try_for_each(|redex| {
            write!(f, "\n  &{} {} ~ {}", if redex.parallel { "!" } else { "" }, redex.left, redex.right)
        })
    }
}

impl Display for Tree {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        enum Piece<'a> {
            Tree(&'a Tree),
            Text(&'a str),
        }
        let mut todo = vec![Piece::Tree(self)];
        while let Some(piece) = todo.pop() {
            let mut node = |open, left, right, close| {
                todo.extend([Piece::Text(close), Piece::Tree(right), Piece::Text(" "), Piece::Tree(left)]);
                open
            };
            match piece {
                Piece::Text(text) => f.write_str(text),
                Piece::Tree(Tree::Var(name)) => f.write_str(name),
                Piece::Tree(Tree::Ref(name)) => write!(f, "@{name}"),
                Piece::Tree(Tree::Era) => f.write_str("*"),
                Piece::Tree(Tree::Num(numeral)) => numeral.fmt(f),
                Piece::Tree(Tree::Con(left, right)) => f.write_str(node("(", left, right, ")")),
                Piece::Tree(Tree::Dup(left, right)) => f.write_str(node("{", left, right, "}")),
                Piece::Tree(Tree::Opr { left, right, .. }) => f.write_str(node("$(", left, right, ")")),
                Piece::Tree(Tree::Swi(left, right)) => f.write_str(node("?(", left, right, ")")),
            }?;
        }
        Ok(())
    }
}

impl Display for Numeral {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match *self {
            Numeral::Value(num) if num.ty == NumType::F24 => f.write_str(&float(num.to_f32())),
            Numeral::Value(num) => num.fmt(f),
            Numeral::Cast(ty) => write!(f, "[{}]", ty.name()),
            Numeral::Operator { op, flipped } => write!(f, "[{}]", operator(op, flipped)),
            Numeral::Partial { op, flipped, bits } => write!(f, "[{}{bits}]", operator(op, flipped)),
        }
    }
}

/// HVM2 knows a float by its point, and takes a bare `inf` or `NaN` for a variable.
fn float(value: f32) -> String {
    let text = format!("{value:?}");
    match text.as_str() {
        "inf" | "NaN" => format!("+{text}"),
        _ if text.contains('.') => text,
        _ => text.replace('e', ".0e"),
    }
}

/// Only operators that have no mirror image are spelt with a colon. HVM2 does not read `<=` and `>=`, nor the flipped
/// `&`, `|` and `^`, which differ from the plain ones on floats: compilers must not make those.
fn operator(op: Op, flipped: bool) -> String {
    match (op, flipped) {
        (Op::Eq, _) => "=".to_owned(),
        (Op::Ne, _) => "!".to_owned(),
        (Op::Lt, true) => ">".to_owned(),
        (Op::Gt, true) => "<".to_owned(),
        (Op::Add | Op::Mul, _) | (_, false) => op.symbol().to_owned(),
        (_, true) => format!(":{}", op.symbol()),
    }
}
