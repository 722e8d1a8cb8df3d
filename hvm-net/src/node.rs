//! How nodes lie in the heap.
//!
//! A node is a header word and then its fields, in a block of `2 << class` words that is aligned to its size.
//! A wire is a block of class 0 whose first word is its cell. A free block's first word is the next free block of its
//! class, as a node port, or 0.
//!
//! Fused code only ever holds *values*: immediates, wide numbers, arrays, tuples, data, closures and boxes. Their
//! fields are values too, and never change while anyone else can see them, so values are shared by counting. A *box* is how a classic agent or an
//! unfilled wire travels among values. Classic agents are linear, and their fields are any ports.

use crate::port::Port;
pub use crate::shape::{Shape, header};

/// How many sizes of block there are.
pub const CLASSES: usize = 24;

/// The class of the least block that holds `words` words.
#[inline]
pub const fn class_of(words: u32) -> u32 {
    31 - (words.saturating_sub(1) | 1).leading_zeros()
}

/// A wide number that is not in a register of compiled code or in an array is a node of its own.
pub mod wide {
    use super::Shape;
    use crate::num::{Scalar, ScalarType};

    /// The whole block.
    pub fn words(scalar: Scalar) -> impl Iterator<Item = u32> {
        let (shape, low, high) = (Shape::wide(scalar.ty).0, scalar.bits as u32, (scalar.bits >> 32) as u32);
        [shape, low, low, high].into_iter().take(2 << class(scalar.ty))
    }

    #[inline]
    pub const fn class(ty: ScalarType) -> u32 {
        ty.words() - 1
    }

    /// The word that its bits start at. The low word of 64 bits comes first.
    #[inline]
    pub const fn bits_at(ty: ScalarType) -> u32 {
        ty.words()
    }
}

/// A frame is the agent for a call that has not started, or for a rule that waits for the results of its calls.
///
/// It is a copy of the first registers, dead ones included: code says what to do with each, so nothing ever scans a
/// frame. These are its words.
pub mod frame {
    /// The number of registers saved, plus [`ONE_WAITING`] for each call whose results have not come.
    pub const HEADER: u32 = 0;
    /// The instruction to go on from.
    pub const PC: u32 = 1;
    /// The frame that waits for this one's results; or, with [`LINK`], the port that its one result is linked to.
    pub const PARENT: u32 = 2;
    /// The instruction in the parent that made the call, whose outputs say where the results go; or [`LINK`].
    pub const CALLER: u32 = 3;
    pub const REGISTERS: u32 = 4;

    pub const ONE_WAITING: u32 = 1 << 24;
    /// The most calls that one frame can wait for.
    pub const MAX_WAITING: usize = 255;
    pub const LINK: u32 = u32::MAX;
}

/// Work to do: two ports to link, or a frame that waits for nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Redex(pub Port, pub Port);

impl Redex {
    #[inline]
    pub const fn ready(frame: Port) -> Redex {
        Redex(frame, Port::EMPTY)
    }

    #[inline]
    pub fn as_frame(self) -> Option<Port> {
        (self.1 == Port::EMPTY).then_some(self.0)
    }
}
