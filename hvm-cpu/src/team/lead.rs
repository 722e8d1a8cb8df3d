//! Keeps the items of a long recursion from being made much faster than they are used, which would hold them all at once.
//!
//! Unwinding a deep recursion that has a call waiting at each level gives a *chain*: a long queue whose results are
//! wanted newest first. Only its newest part is shared, and no more of it until the job has caught up.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;

use hvm_net::node::Redex;
use hvm_net::worker::Worker;

use crate::driver::Native;
use crate::shared::Shared;

/// The least length of a chain.
const LONG_QUEUE: usize = 96;
/// How many of a chain's frames are dealt out at once, for each idle thread, and how many results a job may leave waiting.
const WINDOW: usize = 16;

pub struct Lead {
    /// The queue's length after the last step.
    queued: usize,
    is_chain: bool,
    /// How many results in a row the job has left waiting.
    waiting: usize,
    /// The queue's length when the job last shared part of a chain, until it has come to an item of that chain itself.
    shared_at: Option<usize>,
}

impl Lead {
    pub fn new(worker: &Worker<Native>, is_chain: bool) -> Lead {
        Lead { queued: worker.frames.len(), is_chain, waiting: 0, shared_at: None }
    }

    /// Asked after each step: whether the job should set its queue aside, for the job that is using its results.
    #[inline]
    pub fn is_too_far(&mut self, worker: &Worker<Native>, shared: &Shared) -> bool {
        let before = std::mem::replace(&mut self.queued, worker.frames.len());
        let is_new_chain = self.queued >= before + LONG_QUEUE;
        self.is_chain = is_new_chain || self.is_chain && self.queued >= WINDOW;
        // A step that shortens the queue has left its result waiting.
        self.waiting = if self.is_chain && self.queued < before { self.waiting + 1 } else { 0 };
        self.shared_at = self.shared_at.filter(|&length| self.is_chain && !is_new_chain && self.queued >= length);
        self.waiting > WINDOW && shared.jobs.0.load(Relaxed) > 1
    }

    /// Runs `share` with the part of a chain that must not be shared yet taken out of the queue.
    pub fn holding_back(
        &mut self,
        worker: &mut Worker<Native>,
        shared: &Shared,
        share: impl FnOnce(&mut Worker<Native>) -> bool,
    ) -> bool {
        let mut held: VecDeque<Redex> = VecDeque::new();
        if self.is_chain {
            // The frames that the job has made since are its own to share.
            let newest = self
                .shared_at
                .map_or(WINDOW * shared.idle_threads(), |length| worker.frames.len().saturating_sub(length));
            let shown = worker.frames.split_off(worker.frames.len().saturating_sub(newest));
            held = std::mem::replace(&mut worker.frames, shown);
        }
        let has_shared = share(worker);
        if !held.is_empty() {
            held.append(&mut worker.frames);
            worker.frames = held;
        }
        self.queued = worker.frames.len();
        if has_shared && self.is_chain {
            self.shared_at.get_or_insert(self.queued.saturating_sub(1));
        }
        has_shared
    }
}
