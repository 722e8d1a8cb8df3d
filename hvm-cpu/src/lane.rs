//! What a thread's worker shares with its native code and with other threads.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64, AtomicUsize};

use hvm_net::heap::FreeLists;
use hvm_net::rules::{Pc, RuleId};
use hvm_net::worker::{Driver, Flow, Worker};

use crate::jit::{self, Jit};
use crate::schedule::Shared;
use crate::{Profile, Tiering};

/// How often native code and the interpreter may call each other before the stack is unwound. A loop that keeps
/// leaving native code nests once each time, and this keeps it in a little stack.
const MAX_NESTING: u32 = 1000;

/// Native code finds this in a register of its own. It is aligned so that no two share a cache line.
#[repr(C, align(128))]
pub struct Lane {
    /// Calls unwind when the stack pointer is under this. Another thread *pokes* the lane by setting it to the maximum,
    /// so one comparison serves for both depth and sharing.
    pub stack_limit: AtomicUsize,
    pub native_interactions: AtomicU64,
    pub free_lists: FreeLists,
    /// The worker, while it is in native code.
    pub worker: AtomicPtr<Worker<Native>>,
    /// For a loop that builds its result from the top down, as it leaves: its empty word, and its first node.
    pub hole: AtomicUsize,
    pub first: AtomicU32,
    /// Values on their way between native code and Rust.
    pub scratch: [AtomicU32; jit::SCRATCH_WORDS],

    pub interpreted_interactions: AtomicU64,
    pub running: AtomicBool,
    /// No poke for work comes before this time, in nanoseconds since the machine was made.
    pub quiet_until: AtomicU64,
    /// The most stack that the interpreter has seen in use.
    pub deepest: AtomicUsize,
}

/// A worker's own part of this back end.
pub struct Native {
    pub lane: Arc<Lane>,
    pub jit: Option<Arc<Jit>>,
    pub always_unwind: bool,
    /// How the call ended that native code has just left with no ordinary result.
    pub escape: Flow,
    /// Instructions interpreted since compiling was last considered.
    pub interpreted: u64,
    pub nesting: u32,
    profile: Option<Arc<Profile>>,
    jobs: Arc<AtomicUsize>,
    threads: usize,
    /// The settings that are for tests enter twins whether or not a thread is idle.
    prefers_twins: bool,
    stack_top: usize,
    stack_limit: usize,
}

impl Lane {
    pub fn new() -> Lane {
        Lane {
            stack_limit: AtomicUsize::new(0),
            native_interactions: AtomicU64::new(0),
            free_lists: FreeLists::default(),
            worker: AtomicPtr::default(),
            hole: AtomicUsize::new(0),
            first: AtomicU32::new(0),
            scratch: std::array::from_fn(|_| AtomicU32::new(0)),
            interpreted_interactions: AtomicU64::new(0),
            running: AtomicBool::new(false),
            quiet_until: AtomicU64::new(0),
            deepest: AtomicUsize::new(0),
        }
    }

    /// Makes the worker unwind at its next call or turn of a loop.
    pub fn poke(&self) {
        self.stack_limit.store(usize::MAX, Relaxed);
    }

    pub fn is_poked(&self) -> bool {
        self.stack_limit.load(Relaxed) == usize::MAX
    }
}

#[inline(always)]
fn stack_pointer() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

impl Native {
    pub fn new(shared: &Shared, lane: usize) -> Native {
        Native {
            lane: shared.lanes[lane].clone(),
            jit: shared.jit.clone(),
            always_unwind: shared.options.always_unwind,
            escape: Flow::Done,
            interpreted: 0,
            nesting: 0,
            profile: shared.options.profile.clone(),
            jobs: shared.jobs.clone(),
            threads: shared.threads(),
            prefers_twins: shared.options.always_unwind || shared.options.tiering == Tiering::Eager,
            stack_top: 0,
            stack_limit: 0,
        }
    }

    /// Whether to enter a loop's twin, for the sake of threads that have no work.
    fn wants_twin(&self) -> bool {
        self.threads > 1 && (self.prefers_twins || (1..self.threads).contains(&self.jobs.load(Relaxed)))
    }

    /// Starts work on this thread, whose stack has room for `bytes` more and a margin.
    pub fn begin(&mut self, bytes: usize) {
        self.stack_top = stack_pointer();
        self.stack_limit = self.stack_top.saturating_sub(bytes);
        self.clear_poke();
        self.lane.running.store(true, Relaxed);
    }

    pub fn clear_poke(&self) {
        self.lane.stack_limit.store(self.stack_limit, Relaxed);
    }

    #[inline]
    pub fn note_depth(&self) -> usize {
        let pointer = stack_pointer();
        let depth = self.stack_top.saturating_sub(pointer);
        if depth > self.lane.deepest.load(Relaxed) {
            self.lane.deepest.store(depth, Relaxed);
        }
        pointer
    }
}

impl Driver for Native {
    #[inline]
    fn free_lists(&self) -> &FreeLists {
        &self.lane.free_lists
    }

    #[inline]
    fn must_unwind(worker: &mut Worker<Self>) -> bool {
        let native = &worker.driver;
        native.lane.interpreted_interactions.store(worker.interactions, Relaxed);
        native.always_unwind
            || native.nesting > MAX_NESTING
            || native.note_depth() < native.lane.stack_limit.load(Relaxed)
    }

    #[inline]
    fn enter(worker: &mut Worker<Self>, rule: RuleId, base: usize) -> Option<Flow> {
        match worker.program().rule(rule).twin {
            Some(twin) if worker.driver.wants_twin() => {
                worker.driver.lane.quiet_until.store(0, Relaxed);
                Some(worker.call(twin, base))
            }
            _ => jit::enter(worker, rule, base),
        }
    }

    #[inline]
    fn observe(worker: &mut Worker<Self>, pc: Pc, base: usize) {
        if let Some(profile) = &worker.driver.profile {
            profile.counter(pc).fetch_add(1, Relaxed);
        }
        if let Some(jit) = &worker.driver.jit {
            jit.feedback.observe(worker, pc, base);
            worker.driver.interpreted += 1;
        }
    }
}
