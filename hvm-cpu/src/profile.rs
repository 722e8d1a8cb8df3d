//! Where a run's work went, and how wide it ran.
//!
//! Work is counted exactly, as the times that each straight run of instructions started. Width is sampled: the run is
//! paused now and then, and its redexes are unfolded breadth first to see how many there can be at once.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use hvm_net::rules::{Pc, Program, RuleId};

#[derive(Debug)]
pub struct Profile {
    /// For each instruction that starts a rule or an arm, how often it ran. Only one thread counts.
    starts: Box<[AtomicU64]>,
    samples: Mutex<Vec<Sample>>,
}

/// A stretch of the run, and how many redexes there could be at its start.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub length: Duration,
    /// At most [`Profile::WIDEST`].
    pub width: usize,
}

impl Profile {
    /// Widths are not told apart past this.
    pub const WIDEST: usize = 16_384;

    pub fn new(program: &Program) -> Profile {
        Profile { starts: program.code.iter().map(|_| AtomicU64::new(0)).collect(), samples: Mutex::default() }
    }

    /// How often a rule was entered, and how many of its instructions ran.
    pub fn work(&self, program: &Program, rule: RuleId) -> (u64, u64) {
        let rule = program.rule(rule);
        let (mut instructions, mut runs, mut starts_here) = (0, 0, true);
        for pc in rule.start..rule.end {
            if starts_here {
                runs = self.counter(pc).load(Relaxed);
            }
            instructions += runs;
            starts_here = program.instr(pc).ends_block();
        }
        (self.counter(rule.start).load(Relaxed), instructions)
    }

    pub fn samples(&self) -> Vec<Sample> {
        self.samples.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn add(&self, sample: Sample) {
        self.samples.lock().unwrap_or_else(PoisonError::into_inner).push(sample);
    }

    pub(crate) fn counter(&self, pc: Pc) -> &AtomicU64 {
        &self.starts[pc as usize]
    }
}
