//! How nodes lie in the heap.
//!
//! A node is a header word and then its fields, in a block of `2 << class` words that is aligned to its size.
//! A wire is a block of class 0 whose first word is its cell. A free block's first word is the next free block of its
//! class, as a node port, or 0.
//!
//! Fused code only ever holds *values*: immediates, tuples, data, closures and boxes. Their fields are values too, and
//! never change while anyone else can see them, so values are shared by counting. A *box* is how a classic agent or an
//! unfilled wire travels among values. Classic agents are linear, and their fields are any ports.

use crate::port::Port;

/// How many sizes of block there are.
pub const CLASSES: usize = 24;

/// The class of the least block that holds `words` words.
#[inline]
pub const fn class_of(words: u32) -> u32 {
    31 - (words.saturating_sub(1) | 1).leading_zeros()
}

/// A header is `immortal:1 | other owners:17 | shape:14`, so a node with one owner has its shape for a header.
pub mod header {
    pub const SHAPE_MASK: u32 = ONE_OWNER - 1;
    pub const ONE_OWNER: u32 = 1 << 14;
    /// Whoever shares a node whose header has reached this sets [`IMMORTAL`] instead of counting. The gap to the
    /// count's overflow is room for those that have read the header and not yet added to it.
    pub const CROWDED: u32 = 1 << 30;
    /// The node is never counted or freed. Constants start so.
    pub const IMMORTAL: u32 = 1 << 31;
}

/// What a node is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Shape(pub u32);

impl Shape {
    // The classic agents. Each has two auxiliary ports, and then a site as a u24.
    pub const CON: Shape = Shape(0);
    pub const DUP: Shape = Shape(1);
    pub const OPR: Shape = Shape(2);
    pub const SWI: Shape = Shape(3);
    /// A fused switch that waits for its number, to which it applies its first port. The second is the result.
    pub const WAIT: Shape = Shape(4);

    /// One field: any port. In a redex it stands for that port, behind a DUP if the box has other owners.
    pub const BOX: Shape = Shape(5);
    pub const TUPLE: Shape = Shape(6);
    /// Constructor `i` of the program has this shape plus `i`.
    pub const FIRST_CTOR: Shape = Shape(8);
    /// A closure has this shape plus its number of fields: a function port, and then its first arguments.
    pub const CLOSURE: Shape = Shape(1 << 13);
    pub const MAX_CTORS: u32 = Shape::CLOSURE.0 - Shape::FIRST_CTOR.0;
    pub const MAX_CAPTURES: u32 = header::SHAPE_MASK - Shape::CLOSURE.0 - 1;

    #[inline]
    pub const fn of_header(header: u32) -> Shape {
        Shape(header & header::SHAPE_MASK)
    }

    #[inline]
    pub const fn ctor(index: u32) -> Shape {
        Shape(Shape::FIRST_CTOR.0 + index)
    }

    #[inline]
    pub const fn closure(captures: u32) -> Shape {
        Shape(Shape::CLOSURE.0 + 1 + captures)
    }

    #[inline]
    pub const fn is_classic(self) -> bool {
        self.0 <= Shape::WAIT.0
    }

    #[inline]
    pub const fn is_closure(self) -> bool {
        self.0 >= Shape::CLOSURE.0
    }

    /// The index of the constructor, if this is one.
    #[inline]
    pub fn as_ctor(self) -> Option<usize> {
        (Shape::FIRST_CTOR..Shape::CLOSURE).contains(&self).then(|| (self.0 - Shape::FIRST_CTOR.0) as usize)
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
