//! How compiled rules take and give values, in Cranelift's terms.

use std::mem::offset_of;

use cranelift_codegen::ir::{self, AbiParam, types};
use cranelift_codegen::isa::CallConv;

use super::rep::{Rep, Signature};
use crate::context::Context;

/// The machine type of a parameter. Floats live in vectors, where they can be rounded without changing register.
pub fn machine_type(rep: Rep) -> ir::Type {
    if rep == Rep::F24 { types::F32X4 } else { types::I32 }
}

/// Results are all words, so that the first can say that the call has escaped.
pub fn machine_signature(signature: &Signature) -> ir::Signature {
    let mut machine = ir::Signature::new(CallConv::Tail);
    machine.params.extend(signature.params.iter().map(|&rep| AbiParam::new(machine_type(rep))));
    machine.returns.extend(signature.results.iter().map(|_| AbiParam::new(types::I32)));
    machine
}

pub fn scratch_offset(index: usize) -> i32 {
    (offset_of!(Context, scratch) + 4 * index) as i32
}
