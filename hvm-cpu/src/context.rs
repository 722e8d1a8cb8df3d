//! What a thread's worker shares with its native code and with other threads.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64, AtomicUsize};

use hvm_net::heap::FreeLists;

/// Room for the registers of a rule and of all that it has inlined, and for the fields of unboxed records.
pub const SCRATCH_WORDS: usize = 1032;

/// How many jobs are running or waiting to. Only a running job adds to it, so one that reads 1 is alone for as long as it
/// shares nothing, and native code then counts references with no atomics.
#[derive(Default)]
#[repr(C, align(128))]
pub struct Jobs(pub AtomicUsize);

/// Native code finds this in a register of its own. It is aligned so that no two share a cache line.
#[repr(C, align(128))]
pub struct Context {
    /// Calls unwind when the stack pointer is under this. Another thread *pokes* the worker by setting it to the maximum,
    /// so one comparison serves for both depth and sharing.
    pub stack_limit: AtomicUsize,
    pub native_interactions: AtomicU64,
    pub free_lists: FreeLists,
    /// The worker, while it is in native code.
    pub worker: AtomicPtr<()>,
    /// For a loop that builds its result from the top down, as it leaves: its empty word, and its first node.
    pub hole: AtomicUsize,
    pub first: AtomicU32,
    /// Values on their way between native code and Rust.
    pub scratch: [AtomicU64; SCRATCH_WORDS],

    pub interpreted_interactions: AtomicU64,
    pub running: AtomicBool,
    /// Held during a job. Whoever holds it between jobs may give the free lists up.
    pub in_use: Mutex<()>,
    /// No poke for work comes before this time, in nanoseconds since the machine was made.
    pub quiet_until: AtomicU64,
    /// Where the stack stood when the work in hand began.
    pub stack_top: AtomicUsize,
    /// The most stack that the interpreter has seen in use.
    pub deepest: AtomicUsize,
}

impl Context {
    pub fn new() -> Context {
        Context {
            stack_limit: AtomicUsize::new(0),
            native_interactions: AtomicU64::new(0),
            free_lists: FreeLists::default(),
            worker: AtomicPtr::default(),
            hole: AtomicUsize::new(0),
            first: AtomicU32::new(0),
            scratch: std::array::from_fn(|_| AtomicU64::new(0)),
            interpreted_interactions: AtomicU64::new(0),
            running: AtomicBool::new(false),
            in_use: Mutex::new(()),
            quiet_until: AtomicU64::new(0),
            stack_top: AtomicUsize::new(0),
            deepest: AtomicUsize::new(0),
        }
    }

    /// Makes the worker unwind at its next call or turn of a loop.
    pub fn poke(&self) {
        self.stack_limit.store(usize::MAX, Relaxed);
    }

    /// Gives the stack pointer, and keeps the record of the deepest.
    #[inline]
    pub fn note_depth(&self) -> usize {
        let pointer = stack_pointer();
        let depth = self.stack_top.load(Relaxed).saturating_sub(pointer);
        if depth > self.deepest.load(Relaxed) {
            self.deepest.store(depth, Relaxed);
        }
        pointer
    }

    pub fn is_poked(&self) -> bool {
        self.stack_limit.load(Relaxed) == usize::MAX
    }
}

#[inline(always)]
pub fn stack_pointer() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}
