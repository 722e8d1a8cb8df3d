//! Short stretches of reduction on the thread at hand: a brief run, and unfolding frames to find more work in them.

use std::sync::atomic::Ordering::Relaxed;

use hvm_net::node::{Redex, frame};
use hvm_net::reducer::Fault;
use hvm_net::rules::{Instr, Pc, Program, Target};
use hvm_net::worker::Worker;
use rustc_hash::FxHashSet;

use crate::driver::Native;
use crate::shared::Shared;

/// The stack that a run may use on its caller's thread, of which nothing is known.
const CALLER_STACK: usize = 96 << 10;

pub fn take_redexes(worker: &mut Worker<Native>) -> Vec<Redex> {
    worker.frames.drain(..).chain(worker.links.drain(..)).collect()
}

/// The fault that should end the run, if there is one.
pub fn check(shared: &Shared, worker: &mut Worker<Native>) -> Result<(), Fault> {
    worker.driver.context().interpreted_interactions.store(worker.interactions, Relaxed);
    if shared.options.monitor.interrupt.load(Relaxed) { Err(Fault::Interrupted) } else { worker.check() }
}

/// Reduces on this thread until the ticker's next poke, or until the stack would grow deep. Gives what is left.
pub fn run_briefly(shared: &Shared, worker: &mut Worker<Native>, redexes: Vec<Redex>) -> Result<Vec<Redex>, Fault> {
    worker.driver.begin(CALLER_STACK);
    redexes.into_iter().for_each(|redex| worker.push(redex));
    let unwound = worker.unwound;
    while worker.step()
        && worker.fault.is_none()
        && !worker.driver.context().is_poked()
        && worker.unwound < unwound + 64
    {}
    worker.driver.context().running.store(false, Relaxed);
    check(shared, worker).map(|()| take_redexes(worker))
}

/// Runs the rule of the frame at `index` up to its first calls, and queues those.
fn unfold_once(worker: &mut Worker<Native>, index: usize) {
    if let Some(frame) = worker.frames.remove(index).and_then(Redex::as_frame) {
        let before = std::mem::replace(&mut worker.driver.always_unwind, true);
        worker.run_frame(frame);
        worker.driver.always_unwind = before;
    }
}

/// The starts of the rules that work through a sequence, such as a costly function mapped over a list. Each has a group
/// whose last call is the rest of the sequence, and whose others are an item.
pub struct Sequences(FxHashSet<Pc>);

impl Sequences {
    pub fn of(program: &Program) -> Sequences {
        let callee = |instr: &Instr| match instr {
            Instr::Call { target: Target::Rule(rule), .. } => Some(program.rule(*rule)),
            _ => None,
        };
        let mut starts = FxHashSet::default();
        for rule in &program.rules {
            let code = &program.code[rule.start as usize..rule.end as usize];
            for group in code.chunk_by(|call, _| matches!(call, Instr::Call { more: true, .. })) {
                // A rule that borrows differently is the same function, and has the same site.
                let is_own = |call: &Instr| {
                    callee(call).is_some_and(|callee| (callee.site, callee.params) == (rule.site, rule.params))
                };
                if let [items @ .., rest] = group
                    && !items.is_empty()
                    && is_own(rest)
                    && items
                        .iter()
                        .all(|item| callee(item).map(|item| item.start) != callee(rest).map(|rest| rest.start))
                {
                    starts.insert(rule.start);
                }
            }
        }
        Sequences(starts)
    }

    /// The oldest of the worker's frames, from this index on, that is the rest of a sequence.
    fn find(&self, worker: &Worker<Native>, from: usize) -> Option<usize> {
        (from..worker.frames.len())
            .find(|&index| self.0.contains(&worker.heap.read(worker.frames[index].0.address() + frame::PC)))
    }

    /// Unwinding a sequence gives one item and the rest. This unfolds the rest until the worker has `wanted` frames, and
    /// takes out what is then left of it.
    pub fn run_ahead(&self, worker: &mut Worker<Native>, wanted: usize) -> Option<Redex> {
        let mut rest = (worker.frames.len() < wanted).then(|| self.find(worker, 0))??;
        for _ in 0..wanted * 2 {
            if worker.frames.len() >= wanted || worker.fault.is_some() {
                break;
            }
            let others = worker.frames.len() - 1;
            unfold_once(worker, rest);
            rest = self.find(worker, others)?;
        }
        worker.frames.remove(rest)
    }
}

/// Unfolds redexes breadth first, until there are `width` or they have stopped multiplying.
pub fn widen(worker: &mut Worker<Native>, redexes: Vec<Redex>, width: usize) -> Result<Vec<Redex>, Fault> {
    worker.driver.begin(CALLER_STACK);
    redexes.into_iter().for_each(|redex| worker.push(redex));
    let (mut widest, mut barren) = (0, 0);
    for _ in 0..width * 64 {
        let count = worker.frames.len() + worker.links.len();
        (widest, barren) = if count > widest { (count, 0) } else { (widest, barren + 1) };
        if count == 0 || count >= width || barren > 256 + 4 * widest || worker.fault.is_some() {
            break;
        }
        match worker.links.pop_front() {
            Some(Redex(left, right)) => worker.interact(left, right),
            None => unfold_once(worker, 0),
        }
    }
    worker.driver.context().running.store(false, Relaxed);
    worker.check().map(|()| take_redexes(worker))
}
