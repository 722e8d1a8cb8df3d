//! What this back end adds to a worker: when it unwinds, and when it leaves the interpreter.

mod ranges;
mod tidying;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use hvm_net::heap::FreeLists;
use hvm_net::port::Port;
use hvm_net::rules::{Pc, RuleId};
use hvm_net::worker::{Driver, Flow, Worker};

use self::ranges::Splitting;
use self::tidying::Tidying;
use crate::Tiering;
use crate::constants::Constants;
use crate::context::{Context, stack_pointer};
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
    /// Whether it has been in a range since it last shared work.
    pub has_run_range: bool,
    splitting: Splitting,
    pub tidying: Tidying,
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
            splitting: Splitting::Not,
            tidying: Tidying::default(),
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
        self.shared.threads() > 1 && self.was_asked || self.splits_for_tests()
    }

    #[inline]
    fn is_unwinding(&self) -> bool {
        self.always_unwind || self.context().is_poked()
    }

    fn splits_for_tests(&self) -> bool {
        let options = &self.shared.options;
        options.threads > 1 && (options.always_unwind || options.tiering == Tiering::Eager)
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
                ranges::enter(worker, rule, variant, base)
            }
            Some(variant) if worker.driver.wants_parallel_variant() => Some(enter_variant(worker, variant, base)),
            _ => jit::enter(worker, rule, base),
        }
    }

    /// A call that has not started may run natively.
    #[inline]
    fn enter_frame(worker: &mut Worker<Self>, pc: Pc) -> Option<Flow> {
        let driver = &mut worker.driver;
        driver.tidying.start_frame(&driver.shared, &driver.tier.context.free_lists);
        let rule = jit::rule_at(worker, pc).filter(|_| !worker.driver.is_unwinding())?;
        let declared = worker.program().rule(rule);
        if (declared.start, declared.params as usize) != (pc, worker.stack.len()) {
            return None;
        }
        let flow = Self::enter(worker, rule, 0)?;
        // The call was counted when it was queued, and now again.
        let count = &worker.driver.context().native_interactions;
        count.store(count.load(Relaxed).saturating_sub(1), Relaxed);
        Some(flow)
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
        jit::observe(worker, pc, base, resolved, worker.driver.is_unwinding());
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

/// The constants, for use while the worker changes.
#[inline]
fn constants_of<'a>(worker: &Worker<Native>) -> &'a Constants {
    // SAFETY: the caller uses it only while the worker is running, and the worker keeps them alive. Cloning the `Arc`
    // instead would be a counter that every thread writes.
    unsafe { &*Arc::as_ptr(&worker.driver.shared.constants) }
}
