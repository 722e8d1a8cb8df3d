//! How an array lies in the heap: four words, and then its items side by side.
//!
//! An array of up to a [chunk](crate::heap::CHUNK_WORDS) is a block like any node's. A larger one is a run of chunks.

use crate::num::ScalarType;
use crate::shape::Shape;

/// The words of an array, after its header.
pub mod word {
    pub const LAYOUT: u32 = 1;
    /// How many items it has. Only these are released with it.
    pub const LENGTH: u32 = 2;
    /// How many it has room for.
    pub const CAPACITY: u32 = 3;
    pub const ITEMS: u32 = 4;
}

/// How the items are stored. A number is its bits alone, and the low word of a 64-bit one comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layout {
    Numbers(ScalarType),
    /// u24s under 256, four to a word, the first in the low byte.
    Bytes,
    /// Ports, which the array owns. Any value fits.
    Values,
    /// The fields of this constructor one after another, as [`Ctor::packed`](crate::rules::Ctor::packed) types them.
    Records(Shape),
}

impl Layout {
    const BYTES: u32 = 9;
    const VALUES: u32 = 10;

    /// The u24 that stands for it in an array and in a program: the type's number, 9, 10, or the constructor's shape.
    #[inline]
    pub const fn code(self) -> u32 {
        match self {
            Layout::Numbers(ty) => ty as u32,
            Layout::Bytes => Layout::BYTES,
            Layout::Values => Layout::VALUES,
            Layout::Records(shape) => shape.0,
        }
    }

    #[inline]
    pub fn of_code(code: u32) -> Layout {
        match code {
            ..Layout::BYTES => Layout::Numbers(ScalarType::ALL[code as usize]),
            Layout::BYTES => Layout::Bytes,
            Layout::VALUES => Layout::Values,
            _ => Layout::Records(Shape(code)),
        }
    }
}

const _: () = assert!(Shape::FIRST_CTOR.0 > Layout::VALUES);

/// The words that an array takes, given the bytes of one item.
pub fn words(capacity: u32, item_bytes: u32) -> u64 {
    u64::from(word::ITEMS) + (u64::from(capacity) * u64::from(item_bytes)).div_ceil(4)
}
