//! Classic nets as HVM2 text spells them.

use crate::num::{Num, NumType, Op};

/// Named nets. Reduction starts at the one called `main`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Book {
    pub nets: Vec<(String, Net)>,
}

/// `root & a ~ b & ...`. In a well-formed net every variable occurs exactly twice.
#[derive(Clone, Debug, PartialEq)]
pub struct Net {
    pub root: Tree,
    pub redexes: Vec<Redex>,
}

/// `& left ~ right`, or `&! left ~ right`.
#[derive(Clone, Debug, PartialEq)]
pub struct Redex {
    /// The `!` hint, that the redex is worth running in parallel.
    pub parallel: bool,
    pub left: Tree,
    pub right: Tree,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Tree {
    /// `name`
    Var(String),
    /// `@name`
    Ref(String),
    /// `*`
    Era,
    Num(Numeral),
    /// `(a b)`
    Con(Box<Tree>, Box<Tree>),
    /// `{a b}`
    Dup(Box<Tree>, Box<Tree>),
    /// `$(a b)`. The site, which text does not spell, says where a division by zero is reported; 0 is nowhere.
    Opr {
        left: Box<Tree>,
        right: Box<Tree>,
        site: u32,
    },
    /// `?(a b)`
    Swi(Box<Tree>, Box<Tree>),
}

/// What a NUM agent holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Numeral {
    /// `7`, `+7`, `7.0`
    Value(Num),
    /// `[u24]`
    Cast(NumType),
    /// `[-]`, or `[:-]` when flipped: it takes its right operand first.
    Operator { op: Op, flipped: bool },
    /// `[-7]`, or `[:-7]` when flipped: an operator with the bits of its first operand.
    Partial { op: Op, flipped: bool, bits: u32 },
}
