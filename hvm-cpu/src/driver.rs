//! What this back end adds to a worker: when it unwinds, and when it leaves the interpreter.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use hvm_net::heap::FreeLists;
use hvm_net::port::Port;
use hvm_net::rules::{Pc, RuleId};
use hvm_net::worker::{Driver, Flow, Worker};

use crate::Tiering;
use crate::constants::Constants;
use crate::context::{Context, stack_pointer};
use crate::grains::turns_left;
use crate::jit::{self, Tier, Tiered};
use crate::shared::Shared;
use crate::templates::Templates;

/// How often native code and the interpreter may call each other before the stack is unwound. A loop that keeps
/// leaving native code nests once each time, and this keeps it in a little stack.
const MAX_NESTING: u32 = 1000;

const SHALLOW_STACK: usize = 64 << 10;

pub struct Native {
    pub tier: Tier,
    pub always_unwind: bool,
    /// Whether it has been asked for work since it last entered a parallel variant.
    pub was_asked: bool,
    /// Its wait between pokes that find nothing to share, in nanoseconds.
    pub patience: u64,
    pub deep_rest_until: u64,
    /// Whether it has been in a range since it last shared work or ended a job.
    pub has_run_range: bool,
    /// It may not tidy its free lists before this time.
    pub tidy_after: u64,
    /// The heap's top when it last gave its free lists up.
    pub top_seen: u32,
    /// `None` while they are in use, and where a profile must see every instruction.
    templates: Option<Box<Templates>>,
    shared: Arc<Shared>,
    stack_limit: usize,
}

impl Native {
    /// The worker for one of the shared contexts.
    pub fn worker(shared: &Arc<Shared>, index: usize) -> Worker<Native> {
        let tier = Tier::new(shared.contexts[index].clone(), shared.jit.clone());
        let native = Native {
            tier,
            always_unwind: shared.options.always_unwind,
            was_asked: false,
            patience: 0,
            deep_rest_until: 0,
            has_run_range: false,
            tidy_after: 0,
            top_seen: 0,
            templates: shared.options.profile.is_none().then(Box::default),
            shared: shared.clone(),
            stack_limit: 0,
        };
        Worker::new(shared.program.clone(), shared.heap.clone(), native)
    }

    #[inline]
    pub fn context(&self) -> &Context {
        &self.tier.context
    }

    /// Whether to enter a loop's parallel variant, for the sake of threads that have no work.
    fn wants_parallel_variant(&self) -> bool {
        let (options, threads) = (&self.shared.options, self.shared.threads());
        let is_test = options.always_unwind || options.tiering == Tiering::Eager;
        threads > 1 && (is_test || self.was_asked)
    }

    /// Unwinding a deep stack is costly, so after doing that for nothing a worker answers only while its stack is shallow.
    #[cold]
    fn declines_poke(&self) -> bool {
        let pointer = stack_pointer();
        let is_deep = pointer + SHALLOW_STACK < self.context().stack_top.load(Relaxed);
        if !is_deep || pointer < self.stack_limit || self.shared.now() >= self.deep_rest_until {
            return false;
        }
        self.clear_poke();
        if self.shared.must_stop() {
            self.context().poke();
        }
        !self.context().is_poked()
    }

    /// Starts work on this thread, whose stack has room for `bytes` more and a margin.
    pub fn begin(&mut self, bytes: usize) {
        self.context().stack_top.store(stack_pointer(), Relaxed);
        self.stack_limit = stack_pointer().saturating_sub(bytes);
        self.clear_poke();
        self.context().running.store(true, Relaxed);
    }

    pub fn clear_poke(&self) {
        self.context().stack_limit.store(self.stack_limit, Relaxed);
    }
}

impl Tiered for Native {
    #[inline]
    fn tier(&self) -> &Tier {
        &self.tier
    }

    #[inline]
    fn tier_mut(&mut self) -> &mut Tier {
        &mut self.tier
    }
}

impl Driver for Native {
    #[inline]
    fn free_lists(&self) -> &FreeLists {
        &self.context().free_lists
    }

    #[inline]
    fn must_unwind(worker: &mut Worker<Self>) -> bool {
        let (native, context) = (&worker.driver, worker.driver.context());
        context.interpreted_interactions.store(worker.interactions, Relaxed);
        native.always_unwind
            || native.tier.nesting > MAX_NESTING
            || context.note_depth() < context.stack_limit.load(Relaxed) && !native.declines_poke()
    }

    #[inline]
    fn enter(worker: &mut Worker<Self>, rule: RuleId, base: usize) -> Option<Flow> {
        let declared = worker.program().rule(rule);
        match declared.parallel_variant {
            Some(variant) if declared.is_range && worker.driver.shared.threads() > 1 => {
                enter_range(worker, rule, variant, base)
            }
            Some(variant) if worker.driver.wants_parallel_variant() => Some(enter_variant(worker, variant, base)),
            _ => jit::enter(worker, rule, base),
        }
    }

    #[inline]
    fn unfold(worker: &mut Worker<Self>, rule: RuleId, port: Port) -> bool {
        let Some(mut templates) = worker.driver.templates.take() else { return false };
        let is_done = templates.unfold(worker, rule, port);
        worker.driver.templates = Some(templates);
        is_done
    }

    #[inline]
    fn observe(worker: &mut Worker<Self>, pc: Pc, base: usize) -> Option<Port> {
        let (constants, mut resolved) = (constants_of(worker), 0);
        if constants.are_used() {
            if let Some(result) = constants.result_at(worker, pc, base) {
                return Some(result);
            }
            resolved = constants.resolve_inputs(worker, pc, base);
        }
        if let Some(profile) = &worker.driver.shared.options.profile {
            profile.counter(pc).fetch_add(1, Relaxed);
        }
        jit::observe(worker, pc, base, resolved);
        None
    }
}

fn enter_variant(worker: &mut Worker<Native>, variant: RuleId, base: usize) -> Flow {
    worker.driver.was_asked = false;
    worker.driver.context().quiet_until.store(0, Relaxed);
    if worker.driver.shared.idle_threads() > 0 {
        worker.driver.context().poke();
    }
    worker.call(variant, base)
}

/// Splits a range that is known to be long without waiting to be asked, and times one that runs whole.
fn enter_range(worker: &mut Worker<Native>, range: RuleId, halves: RuleId, base: usize) -> Option<Flow> {
    worker.driver.has_run_range = true;
    let (shared, turns) = (&*worker.driver.shared, turns_left(worker, base));
    let is_long = turns >= shared.grains.of(range).load(Relaxed) && shared.idle_threads() > 0;
    if turns > 1 && (is_long || worker.driver.wants_parallel_variant()) {
        return Some(enter_variant(worker, halves, base));
    }
    let (started, flow) = (shared.now(), jit::enter(worker, range, base));
    if flow == Some(Flow::Done) && turns > 0 {
        worker.driver.shared.grains.note(range, turns, worker.driver.shared.now() - started);
    }
    flow
}

/// The constants, for use while the worker changes.
#[inline]
fn constants_of<'a>(worker: &Worker<Native>) -> &'a Constants {
    // SAFETY: the caller uses it only while the worker is running, and the worker keeps them alive. Cloning the `Arc`
    // instead would be a counter that every thread writes.
    unsafe { &*Arc::as_ptr(&worker.driver.shared.constants) }
}
