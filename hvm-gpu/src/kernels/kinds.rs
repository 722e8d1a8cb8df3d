//! Sets of kinds of value, which is what is guessed of a register.

use hvm_net::num::{Arithmetic, ScalarType};

/// An empty one means that nothing is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kinds(u16);

impl Kinds {
    pub const NONE: Kinds = Kinds(0);
    const INTEGERS: Kinds = Kinds(3);
    const NARROW: Kinds = Kinds(7);
    const WIDE: Kinds = Kinds(Kinds::NUMBERS.0 - Kinds::NARROW.0);
    pub const NUMBERS: Kinds = Kinds((1 << ScalarType::ALL.len()) - 1);
    /// An immediate that is no number.
    pub const CONSTANT: Kinds = Kinds(Kinds::NUMBERS.0 + 1);
    /// A node that is no number.
    pub const NODE: Kinds = Kinds(2 * Kinds::CONSTANT.0);
    /// What comes from the host, or out of a classic net. So do its fields and its results. It is seldom a wide number.
    pub const FOREIGN: Kinds = Kinds(4 * Kinds::NODE.0 - 1 - Kinds::WIDE.0);

    pub fn number(ty: ScalarType) -> Kinds {
        Kinds(1 << ty as u32)
    }

    pub fn and(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }

    pub fn or(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }

    pub fn has(self, ty: ScalarType) -> bool {
        self.and(Kinds::number(ty)) != Kinds::NONE
    }

    pub fn types(self) -> impl Iterator<Item = ScalarType> {
        ScalarType::ALL.into_iter().filter(move |&ty| self.has(ty))
    }

    pub fn has_wide(self) -> bool {
        self.and(Kinds::WIDE) != Kinds::NONE
    }

    pub fn is_foreign(self) -> bool {
        self.and(Kinds::FOREIGN) == Kinds::FOREIGN
    }

    /// The one type of number that it holds, if it holds nothing else.
    pub fn only_type(self) -> Option<ScalarType> {
        self.types().find(|&ty| self == Kinds::number(ty))
    }

    /// Whether its owners may have to be counted at once. Those of a number whose type is known never are.
    pub fn may_be_node(self) -> bool {
        self == Kinds::NONE || self.and(Kinds::NODE.or(Kinds::WIDE)) != Kinds::NONE && self.only_type().is_none()
    }

    /// The types that an operand of these kinds is likely to have, when it meets one of the `other` kinds. Programs
    /// hardly mix f24s with integers.
    pub fn beside(self, other: Kinds) -> Kinds {
        let (own, other) = (self.and(Kinds::NUMBERS), other.and(Kinds::NUMBERS));
        let alike = if other.and(Kinds::INTEGERS) == Kinds::NONE { other } else { other.or(Kinds::INTEGERS) };
        if own.or(other).has_wide() || own.and(alike) == Kinds::NONE { own } else { own.and(alike) }
    }

    pub fn or_any_number(self) -> Kinds {
        if self == Kinds::NONE { Kinds::NARROW } else { self }
    }

    /// The types that an operator may give.
    pub fn of_result(arithmetic: Arithmetic, [left, right]: [Kinds; 2]) -> Kinds {
        let pairs = left.types().flat_map(|left| right.types().map(move |right| (left, right)));
        // Where both may have the same types, they seldom differ.
        let likely = pairs.filter(|&(a, b)| a == b || a.is_wide() != b.is_wide() || !(left.has(b) && right.has(a)));
        let mixes = likely.filter_map(|(left, right)| arithmetic.mix(left, right).ok());
        mixes.fold(Kinds::NONE, |kinds, mix| kinds.or(Kinds::number(arithmetic.result_type(mix))))
    }
}
