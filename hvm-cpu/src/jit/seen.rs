//! Sets of the kinds of value that native code tells apart.

use std::ops::BitOr;

use hvm_net::array::Layout;
use hvm_net::node::{Shape, header};
use hvm_net::num::ScalarType;
use hvm_net::port::Port;
use hvm_net::worker::{Driver, Worker};

/// A bit for each number type, three for other values, and one for each layout. All arrays of records share a bit, and
/// set the bits of their shape and those of its complement, which do not meet for as long as there is just one shape.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Seen(pub u64);

const FIRST_LAYOUT: u32 = 12;
const RECORDS: u32 = Layout::Values.code() + 1;
const SHAPE: u32 = 32;
const NOT_SHAPE: u32 = 48;

impl Seen {
    pub const NOTHING: Seen = Seen(0);
    const WIDE: Seen = Seen(0b111_111_000);
    const OTHER_IMMEDIATE: Seen = Seen(1 << 9);
    /// This and the next are nodes that have fields.
    pub const UNIQUE: Seen = Seen(1 << 10);
    pub const SHARED: Seen = Seen(1 << 11);
    const ARRAYS: Seen = Seen(!0 << FIRST_LAYOUT);
    pub const NODE: Seen = Seen(Seen::WIDE.0 | Seen::UNIQUE.0 | Seen::SHARED.0 | Seen::ARRAYS.0);
    pub const ANYTHING: Seen = Seen(!0);

    pub fn number(ty: ScalarType) -> Seen {
        Seen(1 << ty as u32)
    }

    pub fn array(layout: Layout) -> Seen {
        let Layout::Records(Shape(shape)) = layout else { return Seen(1 << (FIRST_LAYOUT + layout.code())) };
        let others = !shape & header::SHAPE_MASK;
        Seen(1 << (FIRST_LAYOUT + RECORDS) | u64::from(shape) << SHAPE | u64::from(others) << NOT_SHAPE)
    }

    #[inline]
    pub fn of(port: Port, worker: &Worker<impl Driver>) -> Seen {
        if !port.is_node() {
            return port.as_num().map_or(Seen::OTHER_IMMEDIATE, |number| Seen::number(number.ty.into()));
        }
        match worker.shape(port) {
            Some(Shape::ARRAY) => Seen::array(worker.layout(port)),
            shape => shape.and_then(Shape::as_wide).map_or(Seen::UNIQUE | Seen::SHARED, Seen::number),
        }
    }

    pub fn meets(self, other: Seen) -> bool {
        self.0 & other.0 != 0
    }

    pub fn number_types(self) -> Vec<ScalarType> {
        ScalarType::ALL.into_iter().filter(|&ty| self.meets(Seen::number(ty))).collect()
    }

    /// `None` where there are records of several shapes.
    pub fn layouts(self) -> Option<Vec<Layout>> {
        let [shape, others] = [SHAPE, NOT_SHAPE].map(|shift| (self.0 >> shift) as u32 & header::SHAPE_MASK);
        let layout = |bit| Layout::of_code(if bit == RECORDS { shape } else { bit });
        let bits = (0..=RECORDS).filter(|bit| self.0 >> (FIRST_LAYOUT + bit) & 1 == 1);
        (shape & others == 0).then(|| bits.map(layout).collect())
    }
}

impl BitOr for Seen {
    type Output = Seen;

    fn bitor(self, other: Seen) -> Seen {
        Seen(self.0 | other.0)
    }
}
