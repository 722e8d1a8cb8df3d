//! A port is one 32-bit word: a small value, one end of a wire, or the principal port of a node.
//!
//! ```text
//! 00kk kkkk  24 bits of payload   an immediate of kind k
//! 01         30 bits of address   a wire
//! 10         30 bits of address   a node
//! ```
//!
//! Addresses count pairs of words, so the heap holds up to 8 GiB. A u24 is its own port.

use crate::num::{MASK, Num, NumType, Op};
use crate::rule_id::RuleId;
use crate::shape::Shape;
use crate::text::Numeral;

/// What sort of immediate a port is: its top byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Kind(u32);

impl Kind {
    pub const U24: Kind = Kind(0);
    pub const I24: Kind = Kind(1);
    pub const F24: Kind = Kind(2);
    /// `*`. The payload is a site times four, plus a [`Reason`].
    pub const ERA: Kind = Kind(3);
    /// A constructor with no fields. The payload is its shape.
    pub const ATOM: Kind = Kind(4);
    /// A function that has captured nothing. The payload is its rule.
    pub const FUN: Kind = Kind(5);
    /// HVM2's REF: a rule with no parameters, which runs when something looks at it. A DUP copies it.
    pub const REF: Kind = Kind(6);
    /// A REF whose net holds a DUP, so that a DUP must unfold it.
    pub const LINEAR_REF: Kind = Kind(7);
    /// What an unfilled wire holds. A back end may keep a mark in the payload.
    pub const EMPTY: Kind = Kind(8);
    /// `[u24]`. The payload is the kind to cast to.
    pub const CAST: Kind = Kind(9);
    /// `[+]`. The payload is the operator times two, plus one if it is flipped.
    pub const OPERATOR: Kind = Kind(10);
    /// `[+7]` is this kind plus its operator's payload; its own payload is the operand's bits.
    pub const PARTIAL: Kind = Kind(32);

    #[inline]
    pub const fn number(ty: NumType) -> Kind {
        Kind(ty as u32 - 1)
    }

    /// The byte itself, for generated code.
    #[inline]
    pub const fn bits(self) -> u32 {
        self.0
    }
}

pub const WIRE_TAG: u32 = 1 << 30;
pub const NODE_TAG: u32 = 1 << 31;
pub const ADDRESS_MASK: u32 = WIRE_TAG - 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Port(u32);

/// Why a `*` came to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Written = 0,
    Unreachable = 1,
    /// Arithmetic or a switch met data or a function.
    NotANumber = 2,
}

impl Port {
    pub const ZERO: Port = Port(0);
    pub const ERA: Port = Port::immediate(Kind::ERA, 0);
    pub const EMPTY: Port = Port::immediate(Kind::EMPTY, 0);
    /// The greatest site that a `*` can remember.
    pub const MAX_SITE: u32 = MASK >> 2;

    #[inline]
    pub const fn immediate(kind: Kind, payload: u32) -> Port {
        debug_assert!(payload <= MASK);
        Port(kind.0 << 24 | payload)
    }

    /// The port that a word of the heap, or of generated code, holds.
    #[inline]
    pub const fn from_bits(word: u32) -> Port {
        Port(word)
    }

    #[inline]
    pub const fn bits(self) -> u32 {
        self.0
    }

    #[inline]
    pub const fn u24(value: u32) -> Port {
        Port::num(Num::u24(value))
    }

    #[inline]
    pub const fn num(num: Num) -> Port {
        Port::immediate(Kind::number(num.ty), num.bits)
    }

    #[inline]
    pub fn era(reason: Reason, site: u32) -> Port {
        Port::immediate(Kind::ERA, (site & Port::MAX_SITE) << 2 | reason as u32)
    }

    #[inline]
    pub fn atom(shape: Shape) -> Port {
        Port::immediate(Kind::ATOM, shape.0)
    }

    #[inline]
    pub fn function(rule: RuleId) -> Port {
        Port::immediate(Kind::FUN, rule.0)
    }

    #[inline]
    pub fn reference(rule: RuleId) -> Port {
        Port::immediate(Kind::REF, rule.0)
    }

    /// The node whose header is the word at `address`.
    #[inline]
    pub const fn node(address: u32) -> Port {
        Port(NODE_TAG | address >> 1)
    }

    /// Either end of the wire whose cell is the word at `address`.
    #[inline]
    pub const fn wire(address: u32) -> Port {
        Port(WIRE_TAG | address >> 1)
    }

    #[inline]
    pub fn numeral(numeral: Numeral) -> Port {
        let code = |op: Op, flipped: bool| op as u32 * 2 + u32::from(flipped);
        match numeral {
            Numeral::Value(num) => Port::num(num),
            Numeral::Cast(ty) => Port::immediate(Kind::CAST, Kind::number(ty).0),
            Numeral::Operator { op, flipped } => Port::immediate(Kind::OPERATOR, code(op, flipped)),
            Numeral::Partial { op, flipped, bits } => Port::immediate(Kind(Kind::PARTIAL.0 + code(op, flipped)), bits),
        }
    }

    /// A wire's or a node's is none of those that have a name.
    #[inline]
    pub const fn kind(self) -> Kind {
        Kind(self.0 >> 24)
    }

    #[inline]
    pub const fn payload(self) -> u32 {
        self.0 & MASK
    }

    #[inline]
    pub const fn is_node(self) -> bool {
        self.0 >= NODE_TAG
    }

    #[inline]
    pub const fn is_wire(self) -> bool {
        self.0 >> 30 == 1
    }

    #[inline]
    pub const fn is_reference(self) -> bool {
        matches!(self.kind(), Kind::REF | Kind::LINEAR_REF)
    }

    /// Whether it is a number or `*`, which gives itself when it is applied or taken apart.
    #[inline]
    pub const fn spreads(self) -> bool {
        self.kind().0 <= Kind::ERA.0
    }

    /// Whether it is an immediate that fused code can hold with no box.
    #[inline]
    pub const fn is_immediate_value(self) -> bool {
        self.kind().0 < Kind::LINEAR_REF.0
    }

    /// The word that a wire or a node starts at.
    #[inline]
    pub const fn address(self) -> u32 {
        (self.0 & ADDRESS_MASK) << 1
    }

    /// The rule of a function or a reference.
    #[inline]
    pub const fn rule(self) -> RuleId {
        RuleId(self.payload())
    }

    #[inline]
    pub fn as_num(self) -> Option<Num> {
        NumType::ALL.get(self.kind().0 as usize).map(|&ty| Num { ty, bits: self.payload() })
    }

    #[inline]
    pub fn as_numeral(self) -> Option<Numeral> {
        let decode = |code: u32| (Op::ALL[code as usize / 2], code % 2 == 1);
        match self.kind() {
            Kind::CAST => Some(Numeral::Cast(NumType::ALL[self.payload() as usize])),
            Kind::OPERATOR => Some(decode(self.payload())).map(|(op, flipped)| Numeral::Operator { op, flipped }),
            Kind(partial) if (Kind::PARTIAL.0..WIRE_TAG >> 24).contains(&partial) => {
                let (op, flipped) = decode(partial - Kind::PARTIAL.0);
                Some(Numeral::Partial { op, flipped, bits: self.payload() })
            }
            _ => self.as_num().map(Numeral::Value),
        }
    }

    /// Why this `*` came to be, and at which site.
    pub fn as_era(self) -> Option<(Reason, u32)> {
        let reason = match self.payload() & 3 {
            1 => Reason::Unreachable,
            2 => Reason::NotANumber,
            _ => Reason::Written,
        };
        (self.kind() == Kind::ERA).then_some((reason, self.payload() >> 2))
    }
}
