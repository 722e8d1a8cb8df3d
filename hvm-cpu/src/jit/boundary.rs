//! The ways between Rust and native code.
//!
//! Native code leaves by storing its live values in its context and calling [`deoptimise`] with an [`Exit`], which says
//! what they are. The interpreter then finishes the rule, and any that it was inlined into, and native code returns what
//! comes of that. So no value is ever held across a slow path.

use std::sync::atomic::Ordering::Relaxed;

use hvm_net::node::class_of;
use hvm_net::port::Port;
use hvm_net::rules::{Instr, Pc};
use hvm_net::worker::{Flow, Worker};

use super::exit::{Exit, Source, Start, State};
use super::module::Code;
use super::rep::ESCAPED;
use super::{MAX_INLINING, Tiered, jit_of};
use crate::context::Context;

/// Runs compiled code on the arguments at `base`, unless they do not suit it.
#[inline]
pub fn run<D: Tiered>(worker: &mut Worker<D>, code: &Code, base: usize) -> Option<Flow> {
    let context = &*worker.driver.tier().context;
    for ((rep, &arg), word) in code.signature.params.iter().zip(&worker.stack[base..]).zip(&context.scratch) {
        word.store(rep.unbox(arg)?, Relaxed);
    }
    let context = std::ptr::from_ref(context);
    worker.stack.truncate(base);
    worker.driver.tier_mut().nesting += 1;
    let pointer = std::ptr::from_mut(worker);
    // SAFETY: the context outlives the worker's use of it, and its scratch holds arguments that suit the code. The worker
    // is reached only through `pointer` until the code returns.
    unsafe {
        let outer = (*context).worker.load(Relaxed);
        (*context).worker.store(pointer.cast(), Relaxed);
        code.call(context);
        (*context).worker.store(outer, Relaxed);
    }
    worker.driver.tier_mut().nesting -= 1;
    let scratch = &worker.driver.tier().context.scratch;
    if scratch[0].load(Relaxed) == ESCAPED {
        return Some(worker.driver.tier().escape);
    }
    worker.results.clear();
    worker.results.extend(code.signature.results.iter().zip(scratch).map(|(rep, word)| rep.port(word.load(Relaxed))));
    Some(Flow::Done)
}

/// Leaves the results in the context's scratch, or [`ESCAPED`].
///
/// # Safety
///
/// Only native code under [`run`] may call it, with the context that it was given.
pub unsafe extern "C" fn deoptimise<D: Tiered>(context: &Context, exit: &Exit) {
    // SAFETY: `run` has handed the worker to the code that is calling.
    let worker = unsafe { &mut *context.worker.load(Relaxed).cast::<Worker<D>>() };
    context.note_depth();
    let mut stored = context.scratch.iter().map(|word| word.load(Relaxed));
    let mut restore = |worker: &mut Worker<D>, state: &State| {
        let base = worker.stack.len();
        let size = base + worker.program().saved[state.pc as usize] as usize;
        worker.stack.resize(size, Port::ZERO);
        for &(reg, source) in &state.registers {
            worker.stack[base + reg as usize] = match source {
                Source::Const(port) => port,
                Source::Stored(rep) => rep.port(stored.next().unwrap_or_default()),
            };
        }
        base
    };
    let mut bases = [0; MAX_INLINING + 1];
    exit.waiting.iter().zip(&mut bases).for_each(|(state, base)| *base = restore(worker, state));
    let (hole_at, first) = (context.hole.load(Relaxed), Port::from_bits(context.first.load(Relaxed)));

    let mut flow = match &exit.start {
        Start::Resume(state) => {
            if is_outdated(worker, exit) {
                // Old code would keep coming here. Unwinding rebuilds the stack out of the new.
                context.poke();
            }
            if exit.hole.is_some() {
                stock_up(worker, state.pc + 1);
            }
            let base = restore(worker, state);
            worker.resume(state.pc, base)
        }
        Start::Call(state) => {
            let base = restore(worker, state);
            worker.call_at(state.pc, base)
        }
        Start::Escaped => worker.driver.tier().escape,
        Start::Give(reps) => {
            worker.results = reps.iter().zip(stored).map(|(rep, word)| rep.port(word)).collect();
            Flow::Done
        }
    };
    for (state, base) in exit.waiting.iter().zip(bases).rev() {
        flow = worker.resume_after(state.pc, base, flow);
    }
    // Until a loop has built a node, its hole is a word of its stack frame.
    let words = worker.heap.words();
    let address = hole_at.wrapping_sub(words.as_ptr().addr()) / 4;
    if let Some(hole) = exit.hole.filter(|_| address < words.len()) {
        flow = worker.fill(flow, first, address as u32, exit.results.len(), hole);
    }

    let mut results = exit.results.iter().zip(&worker.results).zip(&context.scratch);
    let fits = flow == Flow::Done
        && results.all(|((rep, &value), word)| rep.unbox(value).map(|raw| word.store(raw, Relaxed)).is_some());
    if !fits {
        worker.driver.tier_mut().escape = flow;
        context.scratch[0].store(ESCAPED, Relaxed);
    }
}

/// Makes sure of free blocks for the `Make`s from `pc` on. A loop that builds from the top down needs them before its
/// call, and the interpreter would only refill the lists after it.
fn stock_up<D: Tiered>(worker: &mut Worker<D>, pc: Pc) {
    if let Some(Instr::Make { fields, .. }) = worker.program().code.get(pc as usize) {
        let class = class_of(1 + fields.len() as u32);
        let block = worker.allocate(class);
        stock_up(worker, pc + 1);
        worker.free(block, class);
    }
}

fn is_outdated<D: Tiered>(worker: &Worker<D>, exit: &Exit) -> bool {
    let (rule, batch) = exit.origin;
    jit_of(worker).and_then(|jit| jit.code(rule)).is_some_and(|newest| newest.batch > batch)
}

/// Removes an owner from a node.
///
/// # Safety
///
/// As for [`deoptimise`].
pub unsafe extern "C" fn release<D: Tiered>(context: &Context, node: u32) {
    // SAFETY: `run` has handed the worker to the code that is calling.
    unsafe { &mut *context.worker.load(Relaxed).cast::<Worker<D>>() }.release(Port::from_bits(node));
}
