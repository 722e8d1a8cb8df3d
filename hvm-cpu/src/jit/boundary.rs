//! The ways between Rust and native code.
//!
//! Native code leaves by storing its live values in its context and calling [`deoptimise`] with an [`Exit`], which says
//! what they are. The interpreter then finishes the rule, and any that it was inlined into, and native code returns what
//! comes of that. So no value is ever held across a slow path.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use hvm_net::array::Layout;
use hvm_net::node::class_of;
use hvm_net::port::Port;
use hvm_net::rules::{Instr, Pc};
use hvm_net::worker::{Flow, Worker};

use super::exit::{Exit, Source, Start, State};
use super::module::Code;
use super::rep::{ESCAPED, Rep, status_words};
use super::{MAX_INLINING, Tiered, jit_of};
use crate::context::Context;

/// Runs compiled code on the arguments at `base`, unless they do not suit it.
#[inline]
pub fn run<D: Tiered>(worker: &mut Worker<D>, code: &Code, base: usize) -> Option<Flow> {
    let context = Arc::as_ptr(&worker.driver.tier().context);
    unbox_all(worker, &code.signature.params, |worker| &worker.stack[base..], 0)?;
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
    let word = |worker: &Worker<D>, index: usize| worker.driver.tier().context.scratch[index].load(Relaxed);
    if word(worker, 0) as u32 == ESCAPED {
        return Some(worker.driver.tier().escape);
    }
    worker.results.clear();
    for (index, rep) in (status_words(&code.signature.results)..).zip(&code.signature.results) {
        let result = rep.port(word(worker, index), worker);
        worker.results.push(result);
    }
    Some(Flow::Done)
}

/// Gives some of the worker's values to native code, in the scratch from word `first` on, if all suit their reps.
#[inline]
fn unbox_all<D: Tiered>(
    worker: &mut Worker<D>,
    reps: &[Rep],
    values: impl Fn(&Worker<D>) -> &[Port],
    first: usize,
) -> Option<()> {
    for ((rep, &value), word) in reps.iter().zip(values(worker)).zip(&worker.driver.tier().context.scratch[first..]) {
        word.store(rep.unbox(value, worker)?, Relaxed);
    }
    for index in (0..reps.len()).filter(|&index| reps[index].is_wide()) {
        worker.release(values(worker)[index]);
    }
    Some(())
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
                Source::Stored(rep) => rep.port(stored.next().unwrap_or_default(), worker),
                Source::Loan => {
                    let [value, anchor] = [(); 2].map(|()| Port::from_bits(stored.next().unwrap_or_default() as u32));
                    if anchor != Port::ZERO {
                        worker.share(value);
                        worker.release(anchor);
                    }
                    value
                }
                Source::Record(shape) => {
                    worker.record(shape, |worker, ty| Rep::Num(ty).port(stored.next().unwrap_or_default(), worker))
                }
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
            worker.results = reps.iter().zip(stored).map(|(rep, word)| rep.port(word, worker)).collect();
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

    context.scratch[0].store(0, Relaxed);
    let first = status_words(&exit.results);
    if flow != Flow::Done || unbox_all(worker, &exit.results, |worker| &worker.results, first).is_none() {
        worker.driver.tier_mut().escape = flow;
        context.scratch[0].store(ESCAPED.into(), Relaxed);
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

/// Gives an empty free list a block.
///
/// # Safety
///
/// As for [`deoptimise`].
pub unsafe extern "C" fn refill<D: Tiered>(context: &Context, class: u32) {
    // SAFETY: `run` has handed the worker to the code that is calling.
    let worker = unsafe { &*context.worker.load(Relaxed).cast::<Worker<D>>() };
    worker.heap.refill(&context.free_lists, class);
    if worker.heap.is_exhausted() {
        context.poke();
    }
}

/// Gives an array with no items yet, or 0 if there is no room.
///
/// # Safety
///
/// As for [`deoptimise`].
pub unsafe extern "C" fn allocate<D: Tiered>(context: &Context, layout: u32, capacity: u32) -> u32 {
    // SAFETY: `run` has handed the worker to the code that is calling.
    let worker = unsafe { &mut *context.worker.load(Relaxed).cast::<Worker<D>>() };
    if worker.heap.is_exhausted() {
        context.poke();
    }
    worker.new_array(Layout::of_code(layout), capacity).map_or(0, Port::bits)
}

/// The code of the layout that a value wants.
///
/// # Safety
///
/// As for [`deoptimise`].
pub unsafe extern "C" fn layout_for<D: Tiered>(context: &Context, value: u32) -> u32 {
    // SAFETY: `run` has handed the worker to the code that is calling.
    unsafe { &*context.worker.load(Relaxed).cast::<Worker<D>>() }.layout_for(Port::from_bits(value)).code()
}
