//! Work stealing on rayon's threads, only when one of them has nothing to do.
//!
//! A job runs its redexes natively and shares nothing. When there are fewer jobs than threads, a running worker is poked.
//! It unwinds, deals its outermost redexes out as new jobs, and goes on with the innermost. A poke that finds nothing to
//! share doubles that worker's wait before the next, so a serial program loses almost nothing to idle cores. Pieces that
//! prove too small double everyone's.

mod lead;

use std::any::Any;
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use hvm_net::node::Redex;
use hvm_net::reducer::Fault;
use hvm_net::worker::{Driver, Worker};
use rayon::{ThreadPool, ThreadPoolBuilder};

use self::lead::Lead;
use crate::driver::Native;
use crate::grains;
use crate::shared::{Shared, longer};
use crate::unfold::{Sequences, check, take_redexes};

const MAX_STACK: u64 = 512 << 20;
/// Room under the limit, for the interpreter and for Cranelift.
const STACK_MARGIN: usize = 8 << 20;

/// Where a job ends sooner than this after work was shared, the sharing was not worth it.
const WORTHWHILE_NANOS: u64 = 100_000;
/// Nor was it if all the threads together had less than this, as linked data is slow to move between their caches.
const WORTHWHILE_TOTAL_NANOS: u64 = 1_000_000;
/// How long a thread with no job stays awake, unless sharing has proved to be of so little use.
const AWAKE_NANOS: u64 = 150_000;
const MAX_PATIENCE_TO_STAY_AWAKE: u64 = 4_000_000;
/// After unwinding for nothing, a worker keeps a deep stack for this long for each frame that it made.
const REST_NANOS_PER_FRAME: u64 = 4_000;
const MAX_REST_NANOS: u64 = 4_000_000_000;
/// How many items of a sequence one poke may turn into redexes, for each idle thread and in all.
const ITEMS_PER_THREAD: usize = 256;
const MAX_ITEMS: usize = 4096;
/// How often the caller polls the monitor as it waits.
const POLL: Duration = Duration::from_millis(50);

pub struct Team {
    pool: ThreadPool,
    crew: Arc<Crew>,
}

/// What the jobs of a run share.
struct Crew {
    shared: Arc<Shared>,
    workers: Vec<Mutex<Worker<Native>>>,
    sequences: Sequences,
    stack_bytes: usize,
    /// Whether the work that was last shared was part of a range.
    shares_range: AtomicBool,
    outcome: Mutex<Outcome>,
    has_ended: Condvar,
}

#[derive(Default)]
struct Outcome {
    /// The queues that jobs have set aside, or left at a pause.
    left: Vec<Vec<Redex>>,
    fault: Option<Fault>,
    panic: Option<Box<dyn Any + Send>>,
    is_final: bool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Team {
    pub fn start(shared: Arc<Shared>) -> Result<Team, Fault> {
        // Stacks are memory too, so together they get no more than half as much as the heap may.
        let stack_bytes =
            (shared.heap.limit_bytes() / 2 / shared.threads() as u64).clamp(256 << 10, MAX_STACK) as usize;
        let builder = ThreadPoolBuilder::new().num_threads(shared.threads()).stack_size(stack_bytes + STACK_MARGIN);
        let pool = builder.build().map_err(|error| Fault::Backend(format!("cannot start the threads: {error}")))?;
        let workers = (0..shared.threads()).map(|index| Mutex::new(Native::worker(&shared, index))).collect();
        let (sequences, shares_range, outcome, has_ended) =
            (Sequences::of(&shared.program), AtomicBool::new(false), Mutex::default(), Condvar::new());
        Ok(Team {
            pool,
            crew: Arc::new(Crew { shared, workers, sequences, stack_bytes, shares_range, outcome, has_ended }),
        })
    }

    /// Reduces until nothing is left or the deadline has passed, and gives what is left.
    ///
    /// The caller sleeps meanwhile. In a scope of rayon's, a caller from another pool would run that pool's jobs, and one
    /// of them may wait for this very call.
    pub fn run(&self, redexes: Vec<Redex>, deadline: Option<Instant>) -> Result<Vec<Redex>, Fault> {
        let (crew, shared) = (self.crew.clone(), &self.crew.shared);
        let nanos = |deadline: Instant| deadline.saturating_duration_since(shared.born).as_nanos() as u64;
        shared.deadline.store(deadline.map_or(u64::MAX, nanos), Relaxed);
        shared.jobs.0.store(1, Relaxed);
        self.pool.spawn(move || crew.job(redexes));
        let mut outcome = self.crew.wait();
        outcome.is_final = false;
        shared.deadline.store(u64::MAX, Relaxed);
        if let Some(panic) = outcome.panic.take() {
            resume_unwind(panic);
        }
        outcome.fault.clone().map_or(Ok(std::mem::take(&mut outcome.left).concat()), Err)
    }
}

impl Crew {
    fn wait(&self) -> MutexGuard<'_, Outcome> {
        loop {
            let waited = self.has_ended.wait_timeout_while(lock(&self.outcome), POLL, |outcome| !outcome.is_final);
            let (outcome, _) = waited.unwrap_or_else(PoisonError::into_inner);
            if outcome.is_final {
                return outcome;
            }
            drop(outcome);
            self.shared.options.monitor.poll();
        }
    }

    fn job(self: Arc<Self>, mut redexes: Vec<Redex>) {
        let (shared, index) = (&*self.shared, rayon::current_thread_index().unwrap_or(0));
        let mut was_set_aside = false;
        loop {
            let ending = catch_unwind(AssertUnwindSafe(|| self.work(index, redexes, was_set_aside)));
            let mut outcome = lock(&self.outcome);
            match ending {
                Ok(Ok(left)) => outcome.left.extend((!left.is_empty()).then_some(left)),
                Ok(Err(fault)) => _ = outcome.fault.get_or_insert(fault),
                Err(panic) => outcome.panic = Some(panic),
            }
            if outcome.fault.is_some() || outcome.panic.is_some() {
                shared.failed.store(true, Relaxed);
                shared.contexts.iter().for_each(|context| context.poke());
            }
            // By the time that one job is left, all the results that a queue was set aside for have been used.
            let may_go_on = shared.jobs.0.load(Relaxed) == 1 && !shared.must_stop();
            if let Some(queue) = may_go_on.then(|| outcome.left.pop()).flatten() {
                (redexes, was_set_aside) = (queue, true);
                continue;
            }
            outcome.is_final = shared.jobs.0.fetch_sub(1, AcqRel) == 1;
            if outcome.is_final {
                return self.has_ended.notify_one();
            }
            drop(outcome);
            shared.ask_for_work(index, 1);
            return self.stay_awake(index);
        }
    }

    /// Waits a little for the next job. A parallel step is often followed by another, and a thread that has gone to
    /// sleep by then is slow to wake.
    fn stay_awake(&self, index: usize) {
        let shared = &*self.shared;
        let (until, mut fewest) = (shared.now() + AWAKE_NANOS, usize::MAX);
        while shared.patience_nanos.load(Relaxed) < MAX_PATIENCE_TO_STAY_AWAKE && shared.now() < until {
            match shared.jobs.0.load(Relaxed) {
                jobs if jobs == 0 || jobs > fewest => return,
                jobs => fewest = jobs,
            }
            std::thread::yield_now();
            shared.ask_for_work(index, 1);
        }
    }

    /// Gives the redexes that are left, if the run must stop or this job is too far ahead.
    fn work(self: &Arc<Self>, index: usize, redexes: Vec<Redex>, is_chain: bool) -> Result<Vec<Redex>, Fault> {
        let (shared, context) = (&*self.shared, &self.shared.contexts[index]);
        // Only this thread ever takes the first lock.
        let (worker, _in_use) = (&mut *lock(&self.workers[index]), lock(&context.in_use));
        worker.driver.begin(self.stack_bytes);
        if shared.jobs.0.load(Relaxed) > 1 && self.needs_tidying() {
            worker.driver.tidying.expect_shared_frames();
        }
        redexes.into_iter().for_each(|redex| worker.push(redex));
        if shared.idle_threads() > 0 {
            shared.ask_for_work(index, 1);
        }
        let (mut unwound, mut shared_at, mut lead) = (worker.unwound, shared.now(), Lead::new(worker, is_chain));
        while worker.step() && !lead.is_too_far(worker, shared) {
            if context.is_poked() || worker.fault.is_some() || shared.heap.is_exhausted() {
                worker.driver.clear_poke();
                if check(shared, worker).is_err() || shared.must_stop() {
                    break;
                }
                if lead.holding_back(worker, shared, |worker| self.share(worker, worker.unwound - unwound)) {
                    shared_at = shared.now();
                }
                unwound = worker.unwound;
            }
        }
        context.running.store(false, Relaxed);
        let least = match self.shares_range.load(Relaxed) {
            true => grains::WORTHWHILE_NANOS / 2,
            false => WORTHWHILE_NANOS.max(WORTHWHILE_TOTAL_NANOS / shared.threads() as u64),
        };
        shared.adjust_patience(shared.now() - shared_at >= least);
        self.tidy(worker);
        self.offer_free_lists(worker);
        let left = take_redexes(worker);
        check(shared, worker).map(|()| left)
    }

    /// Ranges mostly work on arrays, and have no free lists to tidy.
    fn needs_tidying(&self) -> bool {
        self.shared.threads() > 1 && !self.shares_range.load(Relaxed)
    }

    fn tidy(&self, worker: &mut Worker<Native>) {
        if self.needs_tidying() {
            let driver = &mut worker.driver;
            driver.tidying.run(&self.shared, &driver.tier.context.free_lists);
        }
    }

    /// Lists that stay with their thread stay in its cache, so they are only given up when memory is wanted.
    fn offer_free_lists(&self, worker: &mut Worker<Native>) {
        let shared = &*self.shared;
        let top = shared.heap.top();
        if std::mem::replace(&mut worker.driver.top_seen, top) != top || u64::from(top) * 8 > shared.heap.limit_bytes()
        {
            shared.heap.give_up(worker.driver.free_lists());
        }
    }

    /// Answers a poke, for which the worker has just made `unwound` frames. Says whether there was anything to share.
    fn share(self: &Arc<Self>, worker: &mut Worker<Native>, unwound: u64) -> bool {
        let (shared, idle) = (&*self.shared, self.shared.idle_threads());
        if idle == 0 {
            return false;
        }
        let rest = self.sequences.run_ahead(worker, MAX_ITEMS.min(idle * ITEMS_PER_THREAD));
        let piles = deal(worker, rest, idle);
        let (now, driver) = (shared.now(), &mut worker.driver);
        driver.was_asked = true;
        driver.patience = if piles.is_empty() { longer(driver.patience) } else { 0 };
        if piles.is_empty() {
            driver.deep_rest_until =
                driver.deep_rest_until.max(now + MAX_REST_NANOS.min(unwound * REST_NANOS_PER_FRAME));
        }
        driver.context().quiet_until.store(now + driver.patience.max(shared.patience_nanos.load(Relaxed)), Relaxed);
        let count = piles.len();
        if count > 0 {
            self.shares_range.store(std::mem::take(&mut worker.driver.has_run_range), Relaxed);
            // This worker may be freeing what the others build.
            self.offer_free_lists(worker);
        }
        shared.jobs.0.fetch_add(count, Relaxed);
        for pile in piles {
            let crew = self.clone();
            rayon::spawn(move || crew.job(pile));
        }
        if count > 0 && self.needs_tidying() {
            worker.driver.tidying.expect_shared_frames();
        }
        self.tidy(worker);
        count > 0
    }
}

/// Takes a pile for each idle thread, as far as there are redexes. A worker that has the `rest` of a sequence keeps just
/// that, and otherwise it has a share like the others.
fn deal(worker: &mut Worker<Native>, rest: Option<Redex>, idle: usize) -> Vec<Vec<Redex>> {
    let count = worker.frames.len() + worker.links.len() + usize::from(rest.is_some());
    let mut piles = vec![Vec::new(); idle.min(count.saturating_sub(1))];
    if !piles.is_empty() {
        let (mut turn, hands, has_links) = (0, piles.len() + usize::from(rest.is_none()), !worker.links.is_empty());
        let mut deal = |queue: &mut VecDeque<Redex>, keeps_newest: bool| {
            let newest = if keeps_newest && rest.is_none() { queue.pop_back() } else { None };
            // In turn and oldest first, which is fair both when all are alike and when each is half the one before.
            queue.retain(|&redex| {
                let pile = piles.get_mut(turn).map(|pile| pile.push(redex));
                turn = (turn + 1) % hands;
                pile.is_none()
            });
            queue.extend(newest);
        };
        deal(&mut worker.frames, !has_links);
        deal(&mut worker.links, has_links);
    }
    worker.frames.extend(rest);
    piles
}
