//! One thread's reducer, and the definition of what nets and rules mean.
//!
//! A worker takes redexes from its own queues. A call is a call on the thread's stack, until the [`Driver`] says to
//! unwind. Then the call becomes a frame in the heap, and so does each caller on the way out, with the rest of its
//! group queued as new redexes. That gives recursion of any depth, and work for other threads.

mod apply;
mod arrays;
mod builtins;
mod frames;
mod interact;
mod interpret;
mod numbers;
mod values;

use std::collections::VecDeque;
use std::sync::Arc;

pub use self::builtins::function_of;
use crate::heap::{FreeLists, Heap};
use crate::node::Redex;
use crate::port::Port;
use crate::reducer::Fault;
use crate::rules::{Pc, Program, RuleId};

/// What a back end adds to a worker.
pub trait Driver: Sized {
    fn free_lists(&self) -> &FreeLists;

    /// Asked before each call but the first of a redex.
    fn must_unwind(worker: &mut Worker<Self>) -> bool;

    /// May run a rule in the interpreter's place, under the contract of [`Worker::call`].
    #[inline]
    fn enter(_worker: &mut Worker<Self>, _rule: RuleId, _base: usize) -> Option<Flow> {
        None
    }

    /// The same for a frame that goes on from `pc`, whose registers are the whole stack.
    #[inline]
    fn enter_frame(_worker: &mut Worker<Self>, _pc: Pc) -> Option<Flow> {
        None
    }

    /// May link the net of a reference's rule to a port in the interpreter's place, and says whether it has.
    #[inline]
    fn unfold(_worker: &mut Worker<Self>, _rule: RuleId, _port: Port) -> bool {
        false
    }

    /// Sees each instruction before the interpreter runs it, with its registers at `base`. It may end a rule that
    /// owns nothing, by giving its one result.
    #[inline]
    fn observe(_worker: &mut Worker<Self>, _pc: Pc, _base: usize) -> Option<Port> {
        None
    }
}

/// How a call ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// The results are in [`Worker::results`].
    Done,
    /// This frame will give the results, and the caller must give it a parent. After a fault it is no frame.
    Pending(Port),
}

pub struct Worker<D> {
    program: Arc<Program>,
    pub heap: Arc<Heap>,
    pub driver: D,
    /// The registers of the rules being interpreted, the innermost last.
    pub stack: Vec<Port>,
    pub results: Vec<Port>,
    pub interactions: u64,
    /// How many frames unwinding has made.
    pub unwound: u64,
    /// Once set, calls end at once and leave nothing behind.
    pub fault: Option<Fault>,
    /// Links come before frames, so that a frame finds its wires filled. In both, the newest is last and goes first.
    pub links: VecDeque<Redex>,
    pub frames: VecDeque<Redex>,
    /// The frames made ready by the unwinding in progress, innermost first. Some have no parent yet.
    unwinding: Vec<Port>,
    garbage: Vec<Port>,
    depth: u32,
}

impl<D: Driver> Worker<D> {
    pub fn new(program: Arc<Program>, heap: Arc<Heap>, driver: D) -> Worker<D> {
        Worker {
            program,
            heap,
            driver,
            stack: Vec::new(),
            results: Vec::new(),
            interactions: 0,
            unwound: 0,
            fault: None,
            links: VecDeque::new(),
            frames: VecDeque::new(),
            unwinding: Vec::new(),
            garbage: Vec::new(),
            depth: 0,
        }
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    pub fn push(&mut self, redex: Redex) {
        match redex.as_frame() {
            Some(_) => self.frames.push_back(redex),
            None => self.link(redex.0, redex.1),
        }
    }

    /// Reduces one redex, which for a frame may take long. Says whether there was one.
    #[inline]
    pub fn step(&mut self) -> bool {
        if let Some(Redex(left, right)) = self.links.pop_back() {
            self.interact(left, right);
        } else if let Some(Redex(frame, _)) = self.frames.pop_back() {
            self.run_frame(frame);
        } else {
            return false;
        }
        true
    }

    /// The fault that should end the run, if there is one.
    #[inline]
    pub fn check(&mut self) -> Result<(), Fault> {
        if self.fault.is_none() && self.heap.is_exhausted() {
            self.fault = Some(Fault::OutOfMemory { limit_bytes: self.heap.limit_bytes() });
        }
        self.fault.clone().map_or(Ok(()), Err)
    }

    /// How many interpreted calls are on the thread's stack.
    pub fn depth(&self) -> u32 {
        self.depth
    }

    #[inline]
    pub fn allocate(&mut self, class: u32) -> u32 {
        self.heap.allocate(self.driver.free_lists(), class)
    }

    #[inline]
    pub fn free(&mut self, address: u32, class: u32) {
        self.heap.free(self.driver.free_lists(), address, class);
    }

    /// The program, with a lifetime that lets an instruction be read while the worker changes.
    #[inline]
    fn code<'a>(&self) -> &'a Program {
        // SAFETY: only methods of the worker call this, none lets the reference outlive its call, and nothing replaces
        // `program` while one runs. Cloning the `Arc` instead would be a counter that every thread writes.
        unsafe { &*Arc::as_ptr(&self.program) }
    }
}
