//! A table of what native code needs to know of a shape that it only meets as it runs.

use hvm_net::node::{Shape, header, wide};
use hvm_net::num::ScalarType;
use hvm_net::rules::{Builtin, Program};

/// Nodes with more fields than this are freed by the worker.
const MAX_FIELDS: u32 = 15;
/// In [`Row::to_free`], this marks a block that holds no ports.
pub const FLAT: u8 = 0x80;

#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Row {
    /// Its number of fields, or 0 if the worker must free it. A wide number has [`FLAT`], and as many as fill its block.
    pub to_free: u8,
    pub is_packed: bool,
    /// As [`Builtin::Kind`] and [`Builtin::Arity`] give them.
    pub kind: u16,
    pub arity: u16,
}

/// By shape.
pub fn table(program: &Program) -> Box<[Row]> {
    let opaque = Row { to_free: 0, is_packed: false, kind: Builtin::OPAQUE as u16, arity: 0 };
    let mut rows = vec![opaque; header::ONE_OWNER as usize];
    let ctors = (0..program.ctors.len() as u32).map(|index| (Shape::ctor(index), Shape::ctor(index).0));
    let closures = (1..MAX_FIELDS).map(|captures| (Shape::closure(captures), Builtin::OPAQUE));
    for (shape, kind) in ctors.chain(closures).chain([(Shape::TUPLE, Builtin::TUPLE), (Shape::ARRAY, Builtin::ARRAY)]) {
        let (fields, is_packed) = (program.fields(shape), !program.packed(shape).is_empty());
        let to_free = if fields <= MAX_FIELDS { fields as u8 } else { 0 };
        rows[shape.0 as usize] = Row { to_free, is_packed, kind: kind as u16, arity: fields as u16 };
    }
    for ty in ScalarType::ALL.into_iter().filter(|ty| ty.is_wide()) {
        rows[Shape::wide(ty).0 as usize] = Row { to_free: FLAT | 1 << wide::class(ty), kind: ty as u16, ..opaque };
    }
    rows.into()
}
