//! Classic nets as HVM2 text spells them.

mod print;

use rustc_hash::FxHashMap;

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

/// `a` to `z`, then `aa`, `ab` and so on.
pub fn variable_name(index: usize) -> String {
    let digits = std::iter::successors(Some(index), |rest| (rest / 26).checked_sub(1));
    let letters: Vec<char> = digits.map(|digit| char::from(b'a' + (digit % 26) as u8)).collect();
    letters.into_iter().rev().collect()
}

impl Numeral {
    /// HVM2's arithmetic, which takes its two numerals in either order. `None` is a division by zero.
    #[inline]
    pub fn combine(self, other: Numeral) -> Option<Numeral> {
        use Numeral::{Cast, Operator, Partial, Value};
        Some(match (self, other) {
            (Cast(ty), Value(num)) | (Value(num), Cast(ty)) => Value(num.cast(ty)),
            (Operator { op, flipped }, Value(num)) | (Value(num), Operator { op, flipped }) => {
                Partial { op, flipped, bits: num.bits }
            }
            (Partial { op, flipped, bits }, Value(num)) | (Value(num), Partial { op, flipped, bits }) => {
                Value(if flipped { op.apply(num.ty, num.bits, bits)? } else { op.apply(num.ty, bits, num.bits)? })
            }
            _ => Value(Num::u24(0)),
        })
    }
}

impl Book {
    /// The net of this name and all that it refers to, directly or not, nearest first.
    pub fn reached_from(&self, start: &str) -> Vec<(&str, &Net)> {
        let mut unseen: FxHashMap<&str, &Net> = self.nets.iter().map(|(name, net)| (name.as_str(), net)).collect();
        let mut reached = Vec::from_iter(unseen.remove_entry(start));
        let mut next = 0;
        while let Some(&(_, net)) = reached.get(next) {
            reached.extend(net.references().filter_map(|name| unseen.remove_entry(name)));
            next += 1;
        }
        reached
    }
}

impl Net {
    /// Every tree and subtree, in the order of the text.
    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        let sides = self.redexes.iter().flat_map(|redex| [&redex.left, &redex.right]);
        std::iter::once(&self.root).chain(sides).flat_map(Tree::subtrees)
    }

    /// Each `@name`, as often as it occurs.
    pub fn references(&self) -> impl Iterator<Item = &str> {
        self.trees().filter_map(|tree| if let Tree::Ref(name) = tree { Some(name.as_str()) } else { None })
    }
}

impl Tree {
    /// What is at a node's two auxiliary ports.
    pub fn children(&self) -> Option<[&Tree; 2]> {
        match self {
            Tree::Con(left, right) | Tree::Dup(left, right) | Tree::Swi(left, right) => Some([left, right]),
            Tree::Opr { left, right, .. } => Some([left, right]),
            _ => None,
        }
    }

    /// This tree and all that are in it, in preorder.
    pub fn subtrees(&self) -> impl Iterator<Item = &Tree> {
        let mut todo = vec![self];
        std::iter::from_fn(move || {
            let tree = todo.pop()?;
            todo.extend(tree.children().into_iter().flatten().rev());
            Some(tree)
        })
    }
}
