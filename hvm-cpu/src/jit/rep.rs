//! How native code holds a value.

use hvm_net::num::{Num, NumType};
use hvm_net::port::{Kind, Port};

use super::feedback::Seen;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rep {
    /// A port.
    Any,
    /// A number of this type. A u24 is its own bits. An i24 is shifted to the top of the word, where it wraps and
    /// compares by itself. An f24 is the f32 that it is the top of.
    Num(NumType),
}

/// In the place of a call's first result, this says that the worker holds the outcome. No value looks like it.
pub const ESCAPED: u32 = u32::MAX;

impl Rep {
    pub const U24: Rep = Rep::Num(NumType::U24);
    pub const F24: Rep = Rep::Num(NumType::F24);

    /// The best way to hold all that was seen.
    pub fn holding(seen: Seen) -> Rep {
        NumType::ALL.into_iter().find(|&ty| seen == Seen::number(ty)).map_or(Rep::Any, Rep::Num)
    }

    pub fn seen(self) -> Seen {
        match self {
            Rep::Any => Seen::ANYTHING,
            Rep::Num(ty) => Seen::number(ty),
        }
    }

    /// The word for a port, if it can be held this way.
    #[inline]
    pub fn unbox(self, port: Port) -> Option<u32> {
        match self {
            Rep::Any => Some(port.bits()),
            Rep::Num(ty) if port.kind() != Kind::number(ty) => None,
            Rep::U24 => Some(port.bits()),
            Rep::Num(_) => Some(port.bits() << 8),
        }
    }

    #[inline]
    pub fn port(self, word: u32) -> Port {
        match self {
            Rep::Any | Rep::U24 => Port::from_bits(word),
            Rep::F24 => Port::num(Num::f24(f32::from_bits(word))),
            Rep::Num(ty) => Port::num(Num { ty, bits: word >> 8 }),
        }
    }
}

/// How a rule's code takes its arguments and gives its results.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    pub params: Vec<Rep>,
    pub results: Vec<Rep>,
}
