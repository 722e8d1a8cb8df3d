//! What this back end adds to a worker: when it unwinds, and when it leaves the interpreter.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use hvm_net::heap::FreeLists;
use hvm_net::rules::{Pc, RuleId};
use hvm_net::worker::{Driver, Flow, Worker};

use crate::Tiering;
use crate::context::{Context, stack_pointer};
use crate::jit::{self, Tier, Tiered};
use crate::shared::Shared;

/// How often native code and the interpreter may call each other before the stack is unwound. A loop that keeps
/// leaving native code nests once each time, and this keeps it in a little stack.
const MAX_NESTING: u32 = 1000;

pub struct Native {
    pub tier: Tier,
    pub always_unwind: bool,
    shared: Arc<Shared>,
    stack_limit: usize,
}

impl Native {
    /// The worker for one of the shared contexts.
    pub fn worker(shared: &Arc<Shared>, index: usize) -> Worker<Native> {
        let tier = Tier::new(shared.contexts[index].clone(), shared.jit.clone());
        let native =
            Native { tier, always_unwind: shared.options.always_unwind, shared: shared.clone(), stack_limit: 0 };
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
        threads > 1 && (is_test || (1..threads).contains(&self.shared.jobs.load(Relaxed)))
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
            || context.note_depth() < context.stack_limit.load(Relaxed)
    }

    #[inline]
    fn enter(worker: &mut Worker<Self>, rule: RuleId, base: usize) -> Option<Flow> {
        match worker.program().rule(rule).parallel_variant {
            Some(variant) if worker.driver.wants_parallel_variant() => {
                worker.driver.context().quiet_until.store(0, Relaxed);
                Some(worker.call(variant, base))
            }
            _ => jit::enter(worker, rule, base),
        }
    }

    #[inline]
    fn observe(worker: &mut Worker<Self>, pc: Pc, base: usize) {
        if let Some(profile) = &worker.driver.shared.options.profile {
            profile.counter(pc).fetch_add(1, Relaxed);
        }
        jit::observe(worker, pc, base);
    }
}
