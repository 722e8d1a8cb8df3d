//! How many turns of each range are worth sharing with another thread, as measured while the program runs.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use hvm_net::rules::{Program, RuleId};
use hvm_net::worker::{Driver, Worker};

/// A range that takes this long gains more from a second thread than waking it costs.
pub const WORTHWHILE_NANOS: u64 = 40_000;
/// The grain of a range that has not been timed. It is so small that native code leaves the range to be timed.
pub const UNTIMED: u32 = 1;

/// By rule. Until a range has been timed, it is only split when an idle thread asks for work.
pub struct Grains(Box<[AtomicU32]>);

impl Grains {
    pub fn new(program: &Program) -> Grains {
        Grains(program.rules.iter().map(|_| AtomicU32::new(UNTIMED)).collect())
    }

    /// Native code reads this word.
    pub fn of(&self, range: RuleId) -> &AtomicU32 {
        &self.0[range.index()]
    }

    pub fn note(&self, range: RuleId, turns: u32, nanos: u64) {
        let grain = (u64::from(turns) * WORTHWHILE_NANOS / nanos.max(1)).clamp(2, u32::MAX.into()) as u32;
        // Small changes are not written, as every thread reads the word.
        let old = self.of(range).load(Relaxed);
        if old == UNTIMED || old.abs_diff(grain) > grain / 2 {
            self.of(range).store(grain, Relaxed);
        }
    }
}

/// Of a range whose arguments are at `base`.
pub fn turns_left(worker: &Worker<impl Driver>, base: usize) -> u32 {
    let [index, end] = [0, 1].map(|arg| worker.scalar(worker.stack[base + arg]).map_or(0, |number| number.bits as u32));
    end.saturating_sub(index)
}
