//! How compiled rules take and give values, and reach the heap and their context, in Cranelift's terms.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlagsData, Value, types};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use hvm_net::num::ScalarType;
use hvm_net::port::NODE_TAG;

use super::Jit;
use super::rep::{Rep, Signature, status_words};
use super::shapes::Row;
use crate::context::Context;

pub const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// The machine type of a parameter. An f24 lives in a vector, where it can be rounded without changing register.
pub fn machine_type(rep: Rep) -> ir::Type {
    match rep {
        Rep::F24 => types::F32X4,
        Rep::Num(ScalarType::F32) => types::F32,
        Rep::Num(ScalarType::F64) => types::F64,
        _ => word_type(rep),
    }
}

/// The integer type that holds its bits.
pub fn word_type(rep: Rep) -> ir::Type {
    if matches!(rep, Rep::Num(ty) if ty.words() == 2) { types::I64 } else { types::I32 }
}

/// Results are all integers, so that the first word can say that the call has escaped.
pub fn result_types(results: &[Rep]) -> impl Iterator<Item = ir::Type> {
    std::iter::repeat_n(types::I32, status_words(results)).chain(results.iter().map(|&rep| word_type(rep)))
}

pub fn machine_signature(signature: &Signature) -> ir::Signature {
    let mut machine = ir::Signature::new(CallConv::Tail);
    machine.params.extend(signature.params.iter().map(|&rep| AbiParam::new(machine_type(rep))));
    machine.returns.extend(result_types(&signature.results).map(AbiParam::new));
    machine
}

pub fn scratch_offset(index: usize) -> i32 {
    (offset_of!(Context, scratch) + 8 * index) as i32
}

pub fn list_offset(class: u32) -> i32 {
    (offset_of!(Context, free_lists) + 4 * class as usize) as i32
}

/// The address of a node's header. The tag is left in the port, and taken out of the base instead.
pub fn address(jit: &Jit, b: &mut FunctionBuilder, node: Value) -> Value {
    let base = jit.heap.words().as_ptr().expose_provenance() as i64 - (i64::from(NODE_TAG) << 3);
    let (base, index) = (b.ins().iconst(types::I64, base), b.ins().uextend(types::I64, node));
    let offset = b.ins().ishl_imm_u(index, 3);
    b.ins().iadd(base, offset)
}

/// The address of a shape's [`Row`].
pub fn row(jit: &Jit, b: &mut FunctionBuilder, shape: Value) -> Value {
    let table = b.ins().iconst(types::I64, jit.shapes.as_ptr().expose_provenance() as i64);
    let index = b.ins().uextend(types::I64, shape);
    let offset = b.ins().imul_imm_u(index, size_of::<Row>() as i64);
    b.ins().iadd(table, offset)
}

/// Whether no other worker is running. A header that is read after this holds all that the others did to it.
pub fn is_alone(jit: &Jit, b: &mut FunctionBuilder) -> Value {
    let Some(jobs) = &jit.jobs else { return b.ins().iconst(types::I8, 1) };
    let (at, one) =
        (b.ins().iconst(types::I64, jobs.0.as_ptr().expose_provenance() as i64), b.ins().iconst(types::I64, 1));
    let jobs = b.ins().atomic_load(types::I64, TRUSTED, at);
    b.ins().icmp(IntCC::UnsignedLessThanOrEqual, jobs, one)
}
