//! When a worker splits a range in halves, for the sake of idle threads.

use std::sync::atomic::Ordering::Relaxed;

use hvm_net::rules::RuleId;
use hvm_net::worker::{Flow, Worker};

use super::Native;
use crate::grains::{UNTIMED, WORTHWHILE_NANOS, turns_left};
use crate::jit;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Splitting {
    Not,
    /// It was asked for work, and went on alone as little was left. If it is asked again, the turns have become slower.
    PutOff,
    /// It has split a range. Once it comes to the first half, unwinding will find the second.
    Begun,
}

/// Splits a range that is known to be long without waiting to be asked, and times one that runs whole.
pub fn enter(worker: &mut Worker<Native>, range: RuleId, halves: RuleId, base: usize) -> Option<Flow> {
    let (turns, driver) = (turns_left(worker, base), &mut worker.driver);
    let (grain, has_idle_threads) = (driver.shared.grains.of(range).load(Relaxed), driver.shared.idle_threads() > 0);
    driver.has_run_range = true;
    if driver.splitting == Splitting::Begun {
        driver.splitting = Splitting::Not;
        if has_idle_threads {
            driver.context().poke();
            return Some(worker.call(range, base));
        }
    }
    let ends_soon = driver.was_asked && turns < grain && driver.splitting == Splitting::Not;
    let is_worthwhile = grain != UNTIMED && turns >= grain || driver.was_asked && !ends_soon;
    if turns > 1 && (has_idle_threads && is_worthwhile || driver.splits_for_tests()) {
        (driver.was_asked, driver.splitting) = (false, Splitting::Begun);
        driver.context().quiet_until.store(0, Relaxed);
        // Native code would not come back here for a short half.
        worker.interactions += 1;
        return Some(worker.resume(worker.program().rule(halves).start, base));
    }
    let (started, puts_off) = (driver.shared.now(), has_idle_threads && ends_soon);
    if puts_off {
        driver.splitting = Splitting::PutOff;
        driver.context().quiet_until.fetch_max(started + 2 * WORTHWHILE_NANOS, Relaxed);
    }
    let (flow, driver) = (jit::enter(worker, range, base), &mut worker.driver);
    if flow == Some(Flow::Done) && turns > 0 {
        driver.shared.grains.note(range, turns, driver.shared.now() - started);
        if puts_off {
            driver.splitting = Splitting::Not;
        }
    }
    flow
}
