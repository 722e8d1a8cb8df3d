//! What every back end offers to the code that starts runs, performs IO and reads results.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

pub use crate::fault::{Fault, Misuse};
use crate::heap::Heap;
use crate::node::Redex;
use crate::rules::Program;

/// A heap and the means to reduce the net in it. Between calls of [`Reducer::reduce`] nothing runs, and the host may
/// read and write any word. After a fault the heap holds nothing of use.
pub trait Reducer {
    fn program(&self) -> &Arc<Program>;
    fn read(&mut self, address: u32) -> Result<u32, Fault>;
    fn write(&mut self, address: u32, word: u32);
    /// The address of a block of `2 << class` words.
    fn allocate(&mut self, class: u32) -> Result<u32, Fault>;
    fn free(&mut self, address: u32, class: u32);
    /// The address of room for an array of this many words, as [`Heap::allocate_words`] lays it out.
    fn allocate_words(&mut self, words: u64) -> Result<u32, Fault>;

    fn read_words(&mut self, address: u32, words: &mut [u32]) -> Result<(), Fault> {
        (address..).zip(words).try_for_each(|(address, word)| self.read(address).map(|read| *word = read))
    }

    fn write_words(&mut self, address: u32, words: &[u32]) {
        (address..).zip(words).for_each(|(address, &word)| self.write(address, word));
    }

    /// Reduces these redexes and all that come of them. Either side of one may be a wire.
    fn reduce(&mut self, redexes: Vec<Redex>) -> Result<(), Fault>;
    fn stats(&self) -> Stats;
}

/// A reducer in the CPU's memory, to which a device can hand the narrow stretches of a run.
pub trait Partner: Reducer + Send {
    /// The heap, with every free list made spare, so that the run can be moved in or out.
    fn heap(&mut self) -> &Heap;

    /// Reduces to the end and gives no redex; or, once `patience` has passed, stops when the work proves to spread over
    /// `width` redexes or more, and gives all that are left.
    fn reduce_while_narrow(
        &mut self,
        redexes: Vec<Redex>,
        width: usize,
        patience: Duration,
    ) -> Result<Vec<Redex>, Fault>;
}

#[derive(Clone, Debug, Default)]
pub struct Stats {
    /// Rules entered, and classic interactions.
    pub interactions: u64,
    pub peak_bytes: u64,
    /// The back end's own figures, as label and text.
    pub details: Vec<(String, String)>,
}

/// Lets another thread watch a run and stop it.
#[derive(Debug, Default)]
pub struct Monitor {
    /// Set it, and the run soon ends with [`Fault::Interrupted`].
    pub interrupt: AtomicBool,
    /// Brought up to date now and then.
    pub interactions: AtomicU64,
    pub heap_bytes: AtomicU64,
    /// Asked now and then on the thread that started the run, for a host that can hear of an interrupt only there.
    pub should_stop: Option<fn() -> bool>,
}

impl Monitor {
    /// Whether the run is interrupted. The thread that started it asks this as it waits.
    pub fn poll(&self) -> bool {
        if !self.interrupt.load(Relaxed) && self.should_stop.is_some_and(|should_stop| should_stop()) {
            self.interrupt.store(true, Relaxed);
        }
        self.interrupt.load(Relaxed)
    }
}
