//! The native function that removes an owner from a node. It keeps every register, so that a call of it costs the code
//! around it nothing, and it frees a chain of small nodes by itself. Anything wider goes to the worker.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, AbiParam, AtomicRmwOp, Block, FuncRef, InstBuilder, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use hvm_net::node::header;

use super::Jit;
use super::abi::{TRUSTED, address, is_alone, list_offset, row};
use super::shapes::{FLAT, Row};

/// Of the functions here, which take one word.
pub fn signature() -> ir::Signature {
    ir::Signature { params: vec![AbiParam::new(I32)], returns: Vec::new(), call_conv: CallConv::PreserveAll }
}

/// Writes a function that keeps every register around one of the worker's callbacks.
pub fn write_through_worker(callback: *const (), b: &mut FunctionBuilder, convention: CallConv) {
    let node = begin(b);
    let signature =
        ir::Signature { params: [I64, I32].map(AbiParam::new).into(), returns: Vec::new(), call_conv: convention };
    let (signature, context) = (b.import_signature(signature), b.ins().get_pinned_reg(I64));
    let function = b.ins().iconst(I64, callback.addr() as i64);
    b.ins().call_indirect(signature, function, &[context, node]);
    b.ins().return_(&[]);
}

pub fn write(jit: &Jit, b: &mut FunctionBuilder, through_worker: FuncRef) {
    let first = begin(b);
    let [head, shared, last, too_wide, done] = [(); 5].map(|()| b.create_block());
    let (node, shape) = (b.append_block_param(head, I32), b.append_block_param(last, I32));
    b.ins().jump(head, &[first.into()]);

    b.switch_to_block(head);
    let (alone, at) = (is_alone(jit, b), address(jit, b, node));
    let word = b.ins().atomic_load(I32, TRUSTED, at);
    let is_unique = is_below(b, word, header::ONE_OWNER);
    b.ins().brif(is_unique, last, &[word.into()], shared, &[]);

    b.switch_to_block(shared);
    let is_mortal = is_below(b, word, header::IMMORTAL);
    go_on_if(b, is_mortal, done);
    let (one, contended) = (b.ins().iconst(I32, i64::from(header::ONE_OWNER)), b.create_block());
    go_on_if(b, alone, contended);
    let fewer = b.ins().isub(word, one);
    b.ins().store(TRUSTED, fewer, at, 0);
    b.ins().jump(done, &[]);

    b.switch_to_block(contended);
    let before = b.ins().atomic_rmw(I32, TRUSTED, AtomicRmwOp::Sub, at, one);
    let was_last = is_below(b, before, header::ONE_OWNER);
    go_on_if(b, was_last, done);
    // The other owners have gone since the header was read.
    b.ins().store(TRUSTED, before, at, 0);
    b.ins().jump(last, &[before.into()]);

    b.switch_to_block(last);
    let (row, with_fields, empty) = (row(jit, b, shape), b.create_block(), b.create_block());
    let to_free = b.ins().uload8(I64, TRUSTED, row, offset_of!(Row, to_free) as i32);
    go_on_if(b, to_free, too_wide);
    let (is_flat, fields) =
        (b.ins().band_imm_u(to_free, i64::from(FLAT)), b.ins().band_imm_u(to_free, i64::from(!FLAT)));
    b.ins().brif(is_flat, empty, &[], with_fields, &[]);
    b.switch_to_block(empty);
    free(b, node, at, fields);
    b.ins().jump(done, &[]);

    b.switch_to_block(with_fields);
    let child = only_child(b, at, fields, too_wide);
    free(b, node, at, fields);
    b.ins().brif(child, head, &[child.into()], done, &[]);

    b.switch_to_block(too_wide);
    b.ins().call(through_worker, &[node]);
    b.ins().jump(done, &[]);
    b.switch_to_block(done);
    b.ins().return_(&[]);
}

/// The one field that is a node, or 0. With two or more, it goes to `too_wide`.
fn only_child(b: &mut FunctionBuilder, node: Value, fields: Value, too_wide: Block) -> Value {
    let (head, done, none) = (b.create_block(), b.create_block(), b.ins().iconst(I32, 0));
    let (index, found) = (b.append_block_param(head, I64), b.append_block_param(head, I32));
    b.ins().jump(head, &[fields.into(), none.into()]);
    b.switch_to_block(head);
    let offset = b.ins().ishl_imm_u(index, 2);
    let at = b.ins().iadd(node, offset);
    let field = b.ins().load(I32, TRUSTED, at, 0);
    // A node has its top bit set.
    let both = b.ins().band(field, found);
    let is_narrow = b.ins().icmp(IntCC::SignedGreaterThanOrEqual, both, none);
    go_on_if(b, is_narrow, too_wide);
    let is_node = b.ins().icmp(IntCC::SignedLessThan, field, none);
    let (found, next) = (b.ins().select(is_node, field, found), b.ins().iadd_imm_s(index, -1));
    b.ins().brif(next, head, &[next.into(), found.into()], done, &[]);
    b.switch_to_block(done);
    found
}

fn free(b: &mut FunctionBuilder, node: Value, at: Value, fields: Value) {
    // The class is the logarithm of the number of fields, rounded down.
    let (zeros, most) = (b.ins().clz(fields), b.ins().iconst(I64, 63));
    let class = b.ins().isub(most, zeros);
    let (context, offset) = (b.ins().get_pinned_reg(I64), b.ins().ishl_imm_u(class, 2));
    let list = b.ins().iadd(context, offset);
    let next = b.ins().load(I32, TRUSTED, list, list_offset(0));
    b.ins().store(TRUSTED, next, at, 0);
    b.ins().store(TRUSTED, node, list, list_offset(0));
}

fn begin(b: &mut FunctionBuilder) -> Value {
    let entry = b.create_block();
    b.append_block_params_for_function_params(entry);
    b.switch_to_block(entry);
    b.block_params(entry)[0]
}

fn is_below(b: &mut FunctionBuilder, word: Value, bound: u32) -> Value {
    let bound = b.ins().iconst(I32, i64::from(bound));
    b.ins().icmp(IntCC::UnsignedLessThan, word, bound)
}

fn go_on_if(b: &mut FunctionBuilder, condition: Value, otherwise: Block) {
    let next = b.create_block();
    b.ins().brif(condition, next, &[], otherwise, &[]);
    b.switch_to_block(next);
}
