//! The operations that the prelude builds arrays, `show`, `compare` and the float functions from.
//!
//! Programs cannot name them. Those with a contract are only right where the prelude keeps it. None takes more than a
//! few hundred steps, so all looping, copying and parallelism is in rules.
//!
//! Rules have no effects, so a write gives a result that whatever must come after it depends on.

/// An index is any integer. One that is *checked* is a fault past the length, and any other must be under the capacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    /// `(value)`: a number's [type](crate::num::ScalarType), [`Builtin::ARRAY`], [`Builtin::TUPLE`], the shape of data, or
    /// else [`Builtin::OPAQUE`], as a u24.
    Kind,
    /// `(tuple or data)`: how many fields it has, as a u24.
    Arity,
    /// `(tuple or data, index)`
    Field,
    /// `(number)`: its bits, as a u64. Every NaN gives the same.
    Bits,
    /// `(wide float)`
    Cos,
    /// `(wide float)`
    Floor,

    /// `(value)`: the code of the most compact [layout](crate::array::Layout) that it fits, bytes apart.
    LayoutFor,
    /// `(layout, capacity)`: an array with no items yet.
    Allocate,
    /// `(array)`
    Layout,
    /// `(array)`, as a u32.
    Length,
    /// `(array)`, as a u32.
    Capacity,
    /// `(array, checked index)`
    Get,
    /// `(array, index)`: an item that has been written.
    Peek,
    /// `(array, checked index)`: the [`Builtin::Kind`] of an item, which is not unpacked for that.
    ItemKind,
    /// `(array, index, field)`: a field of an item that is data. The field is a constant.
    ItemField,
    /// `(owned value, anything)`: the value, once the other is computed.
    Own,
    /// `(array)`: 1 if it has one owner, and otherwise 0.
    IsUnique,
    /// `(owned array, checked index, owned value)`: the array, changed in place. It must be unique, and the value must fit.
    Set,
    /// `(array, checked index)`: an item, of which the array, which must be unique, may keep only a 0.
    Take,
    /// `(array, index, owned value)`: writes a place that holds nothing, and gives the index. The value must fit. Others
    /// may be writing other places, so the layout must not be bytes.
    Init,
    /// `(to, index, from, index, count)`: `Init`s up to [`Builtin::MAX_COPY`] items from an array of the same layout,
    /// and gives the u32 index after the last. Two that write bytes to one word must not run at once.
    Copy,
    /// The same with no owner added, so that the items' old places hold nothing.
    Move,
    /// `(owned array, length)`: the array, whose items are now those up to that length.
    Resize,
}

impl Builtin {
    /// In the order of the discriminants.
    pub const ALL: [Builtin; 23] = {
        use Builtin::*;
        [
            Kind, Arity, Field, Bits, Cos, Floor, LayoutFor, Allocate, Layout, Length, Capacity, Get, Peek, ItemKind,
            ItemField, Own, IsUnique, Set, Take, Init, Copy, Move, Resize,
        ]
    };

    pub const ARRAY: u32 = 9;
    pub const TUPLE: u32 = 10;
    /// A function, `*`, or classic net.
    pub const OPAQUE: u32 = 11;
    pub const MAX_COPY: u32 = 256;

    /// Its name, and a letter for each argument: `a` for an array, `n` for a number and `v` for any value that it looks
    /// at, and `x` for a value that it does not. A capital letter is owned, and the rest are borrowed.
    fn signature(self) -> (&'static str, &'static str) {
        match self {
            Builtin::Kind => ("kind", "v"),
            Builtin::Arity => ("arity", "v"),
            Builtin::Field => ("field", "vn"),
            Builtin::Bits => ("bits", "n"),
            Builtin::Cos => ("cos", "n"),
            Builtin::Floor => ("floor", "n"),
            Builtin::LayoutFor => ("layout_for", "x"),
            Builtin::Allocate => ("allocate", "nn"),
            Builtin::Layout => ("layout", "a"),
            Builtin::Length => ("length", "a"),
            Builtin::Capacity => ("capacity", "a"),
            Builtin::Get => ("get", "an"),
            Builtin::Peek => ("peek", "an"),
            Builtin::ItemKind => ("item_kind", "an"),
            Builtin::ItemField => ("item_field", "ann"),
            Builtin::Own => ("own", "Vx"),
            Builtin::IsUnique => ("is_unique", "a"),
            Builtin::Set => ("set", "AnX"),
            Builtin::Take => ("take", "an"),
            Builtin::Init => ("init", "anX"),
            Builtin::Copy => ("copy", "anann"),
            Builtin::Move => ("move", "anann"),
            Builtin::Resize => ("resize", "An"),
        }
    }

    /// Whether its result depends only on what its arguments hold, and it changes nothing.
    pub fn only_reads(self) -> bool {
        use Builtin::*;
        match self {
            Kind | Arity | Field | Bits | Cos | Floor | LayoutFor | Layout | Length | Capacity => true,
            Get | Peek | ItemKind | ItemField => true,
            Allocate | Own | IsUnique | Set | Take | Init | Copy | Move | Resize => false,
        }
    }

    pub fn name(self) -> &'static str {
        self.signature().0
    }

    pub fn params(self) -> impl ExactSizeIterator<Item = Param> {
        self.signature().1.bytes().map(|letter| Param {
            is_owned: letter.is_ascii_uppercase(),
            wants: match letter.to_ascii_lowercase() {
                b'a' => Wanted::Array,
                b'n' => Wanted::Number,
                b'v' => Wanted::Evaluated,
                _ => Wanted::Anything,
            },
        })
    }
}

const _: () = assert!(crate::shape::Shape::FIRST_CTOR.0 > Builtin::OPAQUE);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Param {
    pub is_owned: bool,
    pub wants: Wanted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Array,
    Number,
    /// Anything but a reference or a box.
    Evaluated,
    Anything,
}
