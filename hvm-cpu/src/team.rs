//! Spreads the work over rayon's threads, only when one of them has none.
//!
//! A job runs its redexes natively and shares nothing. When there are fewer jobs than threads, a running worker is poked.
//! It unwinds, deals its outermost redexes out as new jobs, and goes on with the innermost. A poke that finds nothing
//! to share, or only crumbs, doubles the wait before the next, so a serial program loses almost nothing to idle cores.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use hvm_net::node::Redex;
use hvm_net::reducer::Fault;
use hvm_net::worker::{Driver, Worker};
use rayon::{Scope, ThreadPool, ThreadPoolBuilder};

use crate::driver::Native;
use crate::shared::Shared;

/// The stack that a run may use on its caller's thread, of which nothing is known.
const CALLER_STACK: usize = 96 << 10;
const MAX_STACK: u64 = 512 << 20;
/// Room under the limit, for the interpreter and for Cranelift.
const STACK_MARGIN: usize = 8 << 20;

/// A job that ends sooner than this was not worth handing over.
const WORTHWHILE_JOB: Duration = Duration::from_micros(40);
/// After unwinding for nothing, a worker is left alone for this long for each frame that it made.
const REST_NANOS_PER_FRAME: u64 = 4_000;
/// How many items of a sequence one poke may turn into redexes.
const RUN_AHEAD: usize = 256;

pub struct Team {
    shared: Arc<Shared>,
    pool: ThreadPool,
    workers: Vec<Mutex<Worker<Native>>>,
    stack_bytes: usize,
    /// The redexes that jobs have left at a pause, or the first fault.
    outcome: Mutex<Result<Vec<Redex>, Fault>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn take_redexes(worker: &mut Worker<Native>) -> Vec<Redex> {
    worker.frames.drain(..).chain(worker.links.drain(..)).collect()
}

fn check(shared: &Shared, worker: &mut Worker<Native>) -> Result<(), Fault> {
    worker.driver.context().interpreted_interactions.store(worker.interactions, Relaxed);
    if shared.options.monitor.interrupt.load(Relaxed) { Err(Fault::Interrupted) } else { worker.check() }
}

/// Reduces on this thread until the ticker's next poke, or until the stack would grow deep. Gives what is left.
pub fn run_briefly(shared: &Shared, worker: &mut Worker<Native>, redexes: Vec<Redex>) -> Result<Vec<Redex>, Fault> {
    worker.driver.begin(CALLER_STACK);
    redexes.into_iter().for_each(|redex| worker.push(redex));
    let unwound = worker.unwound;
    while worker.step()
        && worker.fault.is_none()
        && !worker.driver.context().is_poked()
        && worker.unwound < unwound + 64
    {}
    worker.driver.context().running.store(false, Relaxed);
    check(shared, worker).map(|()| take_redexes(worker))
}

impl Team {
    pub fn start(shared: Arc<Shared>) -> Result<Team, Fault> {
        // Stacks are memory too, so together they get no more than half as much as the heap may.
        let stack_bytes =
            (shared.heap.limit_bytes() / 2 / shared.threads() as u64).clamp(256 << 10, MAX_STACK) as usize;
        let builder = ThreadPoolBuilder::new().num_threads(shared.threads()).stack_size(stack_bytes + STACK_MARGIN);
        let pool = builder.build().map_err(|error| Fault::Backend(format!("cannot start the threads: {error}")))?;
        let workers = (0..shared.threads()).map(|index| Mutex::new(Native::worker(&shared, index))).collect();
        Ok(Team { shared, pool, workers, stack_bytes, outcome: Mutex::new(Ok(Vec::new())) })
    }

    /// Reduces until nothing is left or the deadline has passed, and gives what is left.
    pub fn run(&self, redexes: Vec<Redex>, deadline: Option<Instant>) -> Result<Vec<Redex>, Fault> {
        let nanos = |deadline: Instant| deadline.saturating_duration_since(self.shared.born).as_nanos() as u64;
        self.shared.deadline.store(deadline.map_or(u64::MAX, nanos), Relaxed);
        self.shared.jobs.store(1, Relaxed);
        self.pool.scope(|scope| self.job(scope, redexes));
        self.shared.deadline.store(u64::MAX, Relaxed);
        lock(&self.outcome).as_mut().map(std::mem::take).map_err(|fault| fault.clone())
    }

    fn job<'s>(&'s self, scope: &Scope<'s>, redexes: Vec<Redex>) {
        let (shared, index, started) = (&*self.shared, rayon::current_thread_index().unwrap_or(0), Instant::now());
        // Only this thread ever takes this lock.
        let worker = &mut *lock(&self.workers[index]);
        let context = worker.driver.tier.context.clone();
        worker.driver.begin(self.stack_bytes);
        redexes.into_iter().for_each(|redex| worker.push(redex));
        if shared.idle_threads() > 0 {
            shared.ask_for_work(index, 1);
        }
        let mut unwound = worker.unwound;
        while worker.step() {
            if context.is_poked() || worker.fault.is_some() || shared.heap.is_exhausted() {
                worker.driver.clear_poke();
                if check(shared, worker).is_err() || shared.must_stop() {
                    break;
                }
                self.share(scope, worker, worker.unwound - unwound);
                unwound = worker.unwound;
            }
        }
        context.running.store(false, Relaxed);
        shared.heap.give_up(worker.driver.free_lists());
        let (checked, left) = (check(shared, worker), take_redexes(worker));
        if checked.is_err() || !left.is_empty() {
            self.record(checked.map(|()| left));
        }
        shared.adjust_patience(started.elapsed() >= WORTHWHILE_JOB);
        if shared.jobs.fetch_sub(1, Relaxed) <= shared.threads() {
            shared.ask_for_work(index, 1);
        }
    }

    fn record(&self, ending: Result<Vec<Redex>, Fault>) {
        let mut outcome = lock(&self.outcome);
        match (&mut *outcome, ending) {
            (Ok(all), Ok(left)) => all.extend(left),
            (Ok(_), Err(fault)) => {
                *outcome = Err(fault);
                self.shared.failed.store(true, Relaxed);
                self.shared.contexts.iter().for_each(|context| context.poke());
            }
            (Err(_), _) => {}
        }
    }

    /// Answers a poke, for which the worker has just made `unwound` frames.
    fn share<'s>(&'s self, scope: &Scope<'s>, worker: &mut Worker<Native>, unwound: u64) {
        let shared = &*self.shared;
        let idle = shared.idle_threads();
        if idle == 0 {
            return;
        }
        run_ahead(worker);
        let mut piles = vec![Vec::new(); idle.min((worker.frames.len() + worker.links.len()).saturating_sub(1))];
        let mut rest = 0;
        if piles.is_empty() {
            shared.adjust_patience(false);
            rest = unwound * REST_NANOS_PER_FRAME;
        } else {
            let mut turn = 0;
            let has_links = !worker.links.is_empty();
            deal(&mut worker.frames, !has_links, &mut piles, &mut turn);
            deal(&mut worker.links, has_links, &mut piles, &mut turn);
        }
        let rest = rest.max(shared.patience_nanos.load(Relaxed));
        worker.driver.context().quiet_until.store(shared.now() + rest, Relaxed);
        shared.jobs.fetch_add(piles.len(), Relaxed);
        for pile in piles {
            scope.spawn(move |scope| self.job(scope, pile));
        }
    }
}

/// Deals a queue out to the piles and back to itself in turn, oldest first. That is fair both when all are alike and
/// when each is half the one before.
fn deal(queue: &mut VecDeque<Redex>, keeps_newest: bool, piles: &mut [Vec<Redex>], turn: &mut usize) {
    let newest = if keeps_newest { queue.pop_back() } else { None };
    queue.retain(|&redex| {
        let pile = piles.get_mut(*turn).map(|pile| pile.push(redex));
        *turn = (*turn + 1) % (piles.len() + 1);
        pile.is_none()
    });
    queue.extend(newest);
}

/// Runs the rule of the frame at `index` up to its first calls, and queues those.
fn unfold_once(worker: &mut Worker<Native>, index: usize) {
    if let Some(frame) = worker.frames.remove(index).and_then(Redex::as_frame) {
        let before = std::mem::replace(&mut worker.driver.always_unwind, true);
        worker.run_frame(frame);
        worker.driver.always_unwind = before;
    }
}

/// Where work is a sequence, such as a costly function mapped over a list, unwinding gives one item and the rest.
/// This follows the rest, which is the last call of each group, for as long as it goes on giving items.
fn run_ahead(worker: &mut Worker<Native>) {
    let (mut index, mut barren) = (0, 0);
    if worker.frames.len() > 3 {
        return;
    }
    while index < worker.frames.len() && worker.frames.len() < RUN_AHEAD && barren < 3 && worker.fault.is_none() {
        let before = worker.frames.len();
        unfold_once(worker, index);
        barren = if worker.frames.len() > before { 0 } else { barren + 1 };
        index = before - 1;
    }
}

/// Unfolds redexes breadth first, until there are `width` or they have stopped multiplying.
pub fn widen(worker: &mut Worker<Native>, redexes: Vec<Redex>, width: usize) -> Result<Vec<Redex>, Fault> {
    worker.driver.begin(CALLER_STACK);
    redexes.into_iter().for_each(|redex| worker.push(redex));
    let (mut widest, mut barren) = (0, 0);
    for _ in 0..width * 64 {
        let count = worker.frames.len() + worker.links.len();
        (widest, barren) = if count > widest { (count, 0) } else { (widest, barren + 1) };
        if count == 0 || count >= width || barren > 256 + 4 * widest || worker.fault.is_some() {
            break;
        }
        match worker.links.pop_front() {
            Some(Redex(left, right)) => worker.interact(left, right),
            None => unfold_once(worker, 0),
        }
    }
    worker.driver.context().running.store(false, Relaxed);
    worker.check().map(|()| take_redexes(worker))
}
