//! A port is one 32-bit word: a small value, one end of a wire, or the principal port of a node.
//!
//! ```text
//! 00kk kkkk  24 bits of payload   an immediate of kind k
//! 01         30 bits of address   a wire
//! 10         30 bits of address   a node
//! ```
//!
//! Addresses count pairs of words, so the heap holds up to 8 GiB. A u24 is its own port.

use crate::node::Shape;
use crate::num::{MASK, Num, NumType, Op};
use crate::rules::RuleId;
use crate::text::Numeral;

/// The top byte of an immediate.
pub mod kind {
    pub const U24: u32 = 0;
    pub const I24: u32 = 1;
    pub const F24: u32 = 2;
    /// `*`. The payload is a site times four, plus a [`Reason`](super::Reason).
    pub const ERA: u32 = 3;
    /// A constructor with no fields. The payload is its shape.
    pub const ATOM: u32 = 4;
    /// A function that has captured nothing. The payload is its rule.
    pub const FUN: u32 = 5;
    /// HVM2's REF: a rule with no parameters, which runs when something looks at it. A DUP copies it.
    pub const REF: u32 = 6;
    /// A REF whose net holds a DUP, so that a DUP must unfold it.
    pub const LINEAR_REF: u32 = 7;
    /// What an unfilled wire holds. A back end may keep a mark in the payload.
    pub const EMPTY: u32 = 8;
    /// `[u24]`. The payload is the kind to cast to.
    pub const CAST: u32 = 9;
    /// `[+]`. The payload is the operator times two, plus one if it is flipped.
    pub const OPERATOR: u32 = 10;
    /// `[+7]` is this kind plus its operator's payload; its own payload is the operand's bits.
    pub const PARTIAL: u32 = 32;
}

pub const WIRE_TAG: u32 = 1 << 30;
pub const NODE_TAG: u32 = 1 << 31;
pub const ADDRESS_MASK: u32 = WIRE_TAG - 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Port(pub u32);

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
    pub const ERA: Port = Port::immediate(kind::ERA, 0);
    pub const EMPTY: Port = Port::immediate(kind::EMPTY, 0);
    /// The greatest site that a `*` can remember.
    pub const MAX_SITE: u32 = MASK >> 2;

    #[inline]
    pub const fn immediate(kind: u32, payload: u32) -> Port {
        Port(kind << 24 | payload)
    }

    #[inline]
    pub const fn num(num: Num) -> Port {
        Port::immediate(num.ty as u32 - 1, num.bits)
    }

    #[inline]
    pub fn era(reason: Reason, site: u32) -> Port {
        Port::immediate(kind::ERA, (site & Port::MAX_SITE) << 2 | reason as u32)
    }

    #[inline]
    pub fn atom(shape: Shape) -> Port {
        Port::immediate(kind::ATOM, shape.0)
    }

    #[inline]
    pub fn function(rule: RuleId) -> Port {
        Port::immediate(kind::FUN, rule.0)
    }

    #[inline]
    pub fn reference(rule: RuleId) -> Port {
        Port::immediate(kind::REF, rule.0)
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

    pub fn numeral(numeral: Numeral) -> Port {
        let code = |op: Op, flipped: bool| op as u32 * 2 + u32::from(flipped);
        match numeral {
            Numeral::Value(num) => Port::num(num),
            Numeral::Cast(ty) => Port::immediate(kind::CAST, ty as u32 - 1),
            Numeral::Operator { op, flipped } => Port::immediate(kind::OPERATOR, code(op, flipped)),
            Numeral::Partial { op, flipped, bits } => Port::immediate(kind::PARTIAL + code(op, flipped), bits),
        }
    }

    /// One of [`kind`] for an immediate, and 64 or more for a wire or a node.
    #[inline]
    pub const fn kind(self) -> u32 {
        self.0 >> 24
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
        matches!(self.kind(), kind::REF | kind::LINEAR_REF)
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
        NumType::ALL.get(self.kind() as usize).map(|&ty| Num { ty, bits: self.payload() })
    }

    #[inline]
    pub fn as_numeral(self) -> Option<Numeral> {
        let decode = |code: u32| (Op::ALL[code as usize / 2], code % 2 == 1);
        match self.kind() {
            kind::CAST => Some(Numeral::Cast(NumType::ALL[self.payload() as usize])),
            kind::OPERATOR => Some(decode(self.payload())).map(|(op, flipped)| Numeral::Operator { op, flipped }),
            partial @ kind::PARTIAL..64 => {
                let (op, flipped) = decode(partial - kind::PARTIAL);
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
        (self.kind() == kind::ERA).then_some((reason, self.payload() >> 2))
    }
}
