//! The ways between Rust and native code.
//!
//! Native code leaves by storing its live values in the lane and calling [`leave`] with an [`Exit`], which says what
//! they are. The interpreter then finishes the rule, and any that it was inlined into, and native code returns what
//! comes of that. So no value is ever held across a slow path.

use std::sync::atomic::Ordering::Relaxed;

use hvm_net::node::class_of;
use hvm_net::num::{Num, NumType, Op};
use hvm_net::port::Port;
use hvm_net::rules::{Instr, Pc, Reg, RuleId};
use hvm_net::worker::{Flow, Worker};

use super::module::Code;
use super::rep::{ESCAPED, Rep};
use super::{MAX_INLINING, jit_of};
use crate::lane::{Lane, Native};

pub struct Exit {
    /// What happens first.
    pub start: Start,
    /// The rules that wait for that, each at a call, outermost first.
    pub waiting: Vec<State>,
    /// The result that the outermost rule was building from the top down.
    pub hole: Option<usize>,
    /// How native code wants the results.
    pub results: Vec<Rep>,
    /// The rule that it leaves, and the batch that its code is from.
    pub origin: (RuleId, usize),
}

pub enum Start {
    /// A guard has failed: run the rest of this rule.
    Resume(State),
    /// Make this one call, for which there is no direct code.
    Call(State),
    /// A call has ended with no ordinary result.
    Escaped,
    /// A call has ended with these results, which are stored.
    Give(Vec<Rep>),
}

/// A place in a rule, and where its live registers are.
#[derive(Clone)]
pub struct State {
    pub pc: Pc,
    pub registers: Vec<(Reg, Source)>,
}

#[derive(Clone, Copy)]
pub enum Source {
    Const(Port),
    /// The next word of the lane's scratch.
    Stored(Rep),
}

/// Runs compiled code on the arguments at `base`, unless they do not suit it.
#[inline]
pub fn run(worker: &mut Worker<Native>, code: &Code, base: usize) -> Option<Flow> {
    let lane = &*worker.driver.lane;
    for ((rep, &arg), word) in code.signature.params.iter().zip(&worker.stack[base..]).zip(&lane.scratch) {
        word.store(rep.unbox(arg)?, Relaxed);
    }
    let lane = std::ptr::from_ref(lane);
    worker.stack.truncate(base);
    worker.driver.nesting += 1;
    let pointer = std::ptr::from_mut(worker);
    // SAFETY: the lane outlives the worker's use of it, and its scratch holds arguments that suit the code. The worker
    // is reached only through `pointer` until the code returns.
    unsafe {
        let outer = (*lane).worker.load(Relaxed);
        (*lane).worker.store(pointer, Relaxed);
        code.call(lane);
        (*lane).worker.store(outer, Relaxed);
    }
    worker.driver.nesting -= 1;
    let scratch = &worker.driver.lane.scratch;
    if scratch[0].load(Relaxed) == ESCAPED {
        return Some(worker.driver.escape);
    }
    worker.results.clear();
    worker.results.extend(code.signature.results.iter().zip(scratch).map(|(rep, word)| rep.port(word.load(Relaxed))));
    Some(Flow::Done)
}

/// Leaves the results in the lane's scratch, or [`ESCAPED`].
///
/// # Safety
///
/// Only native code under [`run`] may call it, with the lane that it was given.
pub unsafe extern "C" fn leave(lane: &Lane, exit: &Exit) {
    // SAFETY: `run` has lent the worker to the code that is calling.
    let worker = unsafe { &mut *lane.worker.load(Relaxed) };
    worker.driver.note_depth();
    let mut stored = lane.scratch.iter().map(|word| word.load(Relaxed));
    let mut restore = |worker: &mut Worker<Native>, state: &State| {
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
    let (hole_at, first) = (lane.hole.load(Relaxed), Port(lane.first.load(Relaxed)));

    let mut flow = match &exit.start {
        Start::Resume(state) => {
            if is_outdated(worker, exit) {
                // Old code would keep coming here. Unwinding rebuilds the stack out of the new.
                lane.poke();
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
        Start::Escaped => worker.driver.escape,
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

    let mut results = exit.results.iter().zip(&worker.results).zip(&lane.scratch);
    let fits = flow == Flow::Done
        && results.all(|((rep, &value), word)| rep.unbox(value).map(|raw| word.store(raw, Relaxed)).is_some());
    if !fits {
        worker.driver.escape = flow;
        lane.scratch[0].store(ESCAPED, Relaxed);
    }
}

/// Makes sure of free blocks for the `Make`s from `pc` on. A loop that builds from the top down needs them before its
/// call, and the interpreter would only refill the lists after it.
fn stock_up(worker: &mut Worker<Native>, pc: Pc) {
    if let Some(Instr::Make { fields, .. }) = worker.program().code.get(pc as usize) {
        let class = class_of(1 + fields.len() as u32);
        let block = worker.allocate(class);
        stock_up(worker, pc + 1);
        worker.free(block, class);
    }
}

fn is_outdated(worker: &Worker<Native>, exit: &Exit) -> bool {
    let (rule, batch) = exit.origin;
    jit_of(worker).and_then(|jit| jit.code(rule)).is_some_and(|newest| newest.batch > batch)
}

/// Removes an owner from a node.
///
/// # Safety
///
/// As for [`leave`].
pub unsafe extern "C" fn release(lane: &Lane, node: u32) {
    // SAFETY: `run` has lent the worker to the code that is calling.
    unsafe { &mut *lane.worker.load(Relaxed) }.release(Port(node));
}

/// The float functions that have no instruction. It takes and gives the bits of f32s.
pub extern "C" fn float_function(op: u32, left: u32, right: u32) -> u32 {
    Op::ALL[op as usize].apply(NumType::F24, left >> 8, right >> 8).map_or(0, |Num { bits, .. }| bits << 8)
}
