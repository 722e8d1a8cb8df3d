//! The host's part in the memory of large arrays. The tick keeps a table of free runs, and the host those that it has no
//! room for.

use std::cmp::Reverse;
use std::ops::Range;

use hvm_net::heap::{CHUNK_WORDS, rounded_words};
use hvm_net::node::class_of;
use hvm_net::reducer::Fault;

use super::Machine;
use crate::control::{RUNS, Run};

impl Machine {
    pub(super) fn all_runs(&self) -> Vec<Range<u32>> {
        let table = self.control.runs[..self.control.run_count as usize].iter().map(|run| run.start..run.end);
        table.chain(self.spare_runs.iter().cloned()).collect()
    }

    /// Joins those that touch, and half fills the table with the largest.
    pub(super) fn keep_runs(&mut self, mut runs: Vec<Range<u32>>) {
        runs.retain(|run| !run.is_empty());
        runs.sort_by_key(|run| run.start);
        runs.dedup_by(|next, run| (run.end == next.start).then(|| run.end = next.end).is_some());
        runs.sort_by_key(|run| Reverse(run.len()));
        self.spare_runs = runs.split_off(runs.len().min(RUNS / 2));
        self.control.run_count = runs.len() as u32;
        self.control.runs.iter_mut().zip(runs).for_each(|(place, Range { start, end })| *place = Run { start, end });
    }

    /// Finds memory for a lane that lacks so many words. Says whether there may be any.
    pub(super) fn feed(&mut self, words: u32) -> bool {
        if !self.spare_runs.is_empty() {
            self.keep_runs(self.all_runs());
            if self.control.runs[0].end - self.control.runs[0].start >= words {
                return true;
            }
        }
        let start = self.start_of_last_run();
        if self.heap.capacity == self.heap.most || words > self.heap.most - start {
            return false;
        }
        self.heap.grow((self.heap.capacity + 1).max(start + words));
        true
    }

    /// Where the free words that reach the top of the heap start.
    fn start_of_last_run(&self) -> u32 {
        self.all_runs().into_iter().find(|run| run.end == self.control.top).map_or(self.control.top, |run| run.start)
    }

    /// Room for an array that the host makes.
    pub fn allocate_words(&mut self, words: u64) -> Result<u32, Fault> {
        let words = u32::try_from(words).ok().filter(|&words| words <= self.heap.most).ok_or(self.heap.full())?;
        if words <= CHUNK_WORDS {
            return self.allocate(class_of(words));
        }
        let (words, mut runs) = (rounded_words(words), self.all_runs());
        let fitting = runs.iter().filter(|run| run.len() >= words as usize).min_by_key(|run| run.len());
        let start = fitting.map_or_else(|| self.start_of_last_run(), |run| run.start);
        self.make_room(start + words)?;
        self.control.top = self.control.top.max(start + words);
        self.totals.peak_words = self.totals.peak_words.max(self.control.top);
        runs.iter_mut().filter(|run| run.start == start).for_each(|run| run.start += words);
        self.keep_runs(runs);
        Ok(start)
    }
}
