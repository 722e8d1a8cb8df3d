//! A node's first word: its shape and its reference count.

use crate::num::ScalarType;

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
    /// See [`crate::array`].
    pub const ARRAY: Shape = Shape(7);
    /// A boxed u32, after which come the other wide types. It has bits in the place of fields.
    pub const FIRST_WIDE: Shape = Shape(8);
    /// Constructor `i` of the program has this shape plus `i`.
    pub const FIRST_CTOR: Shape = Shape(14);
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
    pub const fn wide(ty: ScalarType) -> Shape {
        Shape(Shape::FIRST_WIDE.0 + ty as u32 - ScalarType::U32 as u32)
    }

    #[inline]
    pub fn as_wide(self) -> Option<ScalarType> {
        ScalarType::ALL[ScalarType::U32 as usize..].get(self.0.wrapping_sub(Shape::FIRST_WIDE.0) as usize).copied()
    }

    /// Whether it is an array or a wide number. These have no fields, and stand for no classic net.
    #[inline]
    pub const fn is_flat(self) -> bool {
        self.0.wrapping_sub(Shape::ARRAY.0) < Shape::FIRST_CTOR.0 - Shape::ARRAY.0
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
