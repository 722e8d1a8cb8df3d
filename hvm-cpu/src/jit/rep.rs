//! How native code holds a value.

use hvm_net::array::Layout;
use hvm_net::node::Shape;
use hvm_net::num::{Num, NumType, Scalar, ScalarType};
use hvm_net::port::Port;
use hvm_net::worker::{Driver, Worker};

use super::seen::Seen;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rep {
    /// A port.
    Any,
    /// A number of this type. A u24 or a wide number is its own bits. An i24 is shifted to the top of the word, where it
    /// wraps and compares by itself. An f24 is the f32 that it is the top of.
    Num(ScalarType),
    /// The port of an array that has this layout.
    Array(Layout),
}

/// In the place of a call's first word of results, this says that the worker holds the outcome. No port and no 24-bit
/// number looks like it.
pub const ESCAPED: u32 = u32::MAX;

impl Rep {
    pub const U24: Rep = Rep::Num(ScalarType::U24);
    pub const F24: Rep = Rep::Num(ScalarType::F24);
    pub const U32: Rep = Rep::Num(ScalarType::U32);

    /// The best way to hold all that was seen.
    pub fn holding(seen: Seen) -> Rep {
        let number = ScalarType::ALL.into_iter().find(|&ty| seen == Seen::number(ty)).map(Rep::Num);
        let array = || seen.layouts()?.into_iter().find(|&layout| seen == Seen::array(layout)).map(Rep::Array);
        number.or_else(array).unwrap_or(Rep::Any)
    }

    pub fn seen(self) -> Seen {
        match self {
            Rep::Any => Seen::ANYTHING,
            Rep::Num(ty) => Seen::number(ty),
            Rep::Array(layout) => Seen::array(layout),
        }
    }

    /// Whether it is the bits of a number that, as a port, is a node.
    #[inline]
    pub fn is_wide(self) -> bool {
        matches!(self, Rep::Num(ty) if ty.is_wide())
    }

    /// The word for a port, if it can be held this way. A wide number's box is left to the caller.
    #[inline]
    pub fn unbox(self, port: Port, worker: &Worker<impl Driver>) -> Option<u64> {
        let is_array = |layout| worker.shape(port) == Some(Shape::ARRAY) && worker.layout(port) == layout;
        match self {
            Rep::Any => Some(port.bits().into()),
            Rep::Num(ty) => worker.scalar(port).filter(|number| number.ty == ty).map(word_of),
            Rep::Array(layout) => is_array(layout).then_some(port.bits().into()),
        }
    }

    /// The port for a word, of which only the bits that the rep uses count. A wide number gets a new box.
    #[inline]
    pub fn port(self, word: u64, worker: &mut Worker<impl Driver>) -> Port {
        let low = word as u32;
        match self {
            Rep::Any | Rep::Array(_) | Rep::U24 => Port::from_bits(low),
            Rep::F24 => Port::num(Num::f24(f32::from_bits(low))),
            Rep::Num(ScalarType::I24) => Port::num(Num { ty: NumType::I24, bits: low >> 8 }),
            Rep::Num(ty) => worker.of_scalar(Scalar { ty, bits: if ty.words() == 2 { word } else { low.into() } }),
        }
    }
}

/// A number as native code holds it.
#[inline]
pub fn word_of(number: Scalar) -> u64 {
    if matches!(number.ty, ScalarType::I24 | ScalarType::F24) { number.bits << 8 } else { number.bits }
}

/// How a rule's code takes its arguments and gives its results.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    pub params: Vec<Rep>,
    pub results: Vec<Rep>,
}

/// How many words come before these results. A wide number could look like [`ESCAPED`], so one that is first has a 0
/// before it.
#[inline]
pub fn status_words(results: &[Rep]) -> usize {
    usize::from(results.first().is_some_and(|rep| rep.is_wide()))
}
