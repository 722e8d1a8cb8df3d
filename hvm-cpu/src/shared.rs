//! What the workers and the ticker share.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use hvm_net::heap::Heap;
use hvm_net::reducer::Fault;
use hvm_net::rules::Program;

use crate::constants::Constants;
use crate::context::{Context, Jobs};
use crate::grains::Grains;
use crate::jit::{Callbacks, Jit};
use crate::{Options, Tiering};

const MAX_PATIENCE_NANOS: u64 = 8_000_000;
/// Sharing for too little costs far more than a poke that finds nothing, so the wait after it goes on growing slowly.
const MAX_SHARED_PATIENCE_NANOS: u64 = 100_000_000;

/// The wait after one that was too short.
pub fn longer(patience_nanos: u64) -> u64 {
    (patience_nanos * 2 + 4_000).min(MAX_PATIENCE_NANOS)
}

pub struct Shared {
    pub program: Arc<Program>,
    pub heap: Arc<Heap>,
    pub jit: Option<Arc<Jit>>,
    pub options: Options,
    /// One for each thread, and then the caller's.
    pub contexts: Vec<Arc<Context>>,
    pub born: Instant,
    pub jobs: Arc<Jobs>,
    pub constants: Arc<Constants>,
    pub grains: Arc<Grains>,
    /// The least wait between pokes of one worker. It grows while the pieces that are shared prove too small.
    pub patience_nanos: AtomicU64,
    /// When the run is to pause, in nanoseconds since `born`.
    pub deadline: AtomicU64,
    pub failed: AtomicBool,
}

impl Shared {
    pub fn new(program: Arc<Program>, mut options: Options, callbacks: Callbacks) -> Result<Shared, Fault> {
        options.threads = if options.profile.is_some() { 1 } else { options.threads.max(1) };
        let heap = Arc::new(Heap::new(&program.image, options.memory_bytes)?);
        let (jobs, constants) = (Arc::new(Jobs::default()), Arc::new(Constants::new(&program, options.keep_constants)));
        let compiles = options.tiering != Tiering::Never && crate::has_native_code();
        let grains = Arc::new(Grains::new(&program));
        Ok(Shared {
            jit: compiles.then(|| {
                let (jobs, constants, grains) = (jobs.clone(), constants.clone(), grains.clone());
                Arc::new(Jit::new(program.clone(), heap.clone(), jobs, constants, grains, &options, callbacks))
            }),
            grains,
            contexts: (0..=options.threads).map(|_| Arc::new(Context::new())).collect(),
            born: Instant::now(),
            jobs,
            constants,
            patience_nanos: AtomicU64::new(0),
            deadline: AtomicU64::new(u64::MAX),
            failed: AtomicBool::new(false),
            program,
            heap,
            options,
        })
    }

    pub fn threads(&self) -> usize {
        self.options.threads
    }

    pub fn interactions(&self) -> u64 {
        let count = |context: &Arc<Context>| {
            context.native_interactions.load(Relaxed) + context.interpreted_interactions.load(Relaxed)
        };
        self.contexts.iter().map(count).sum()
    }

    pub fn now(&self) -> u64 {
        self.born.elapsed().as_nanos() as u64
    }

    /// How many threads have no job.
    pub fn idle_threads(&self) -> usize {
        self.threads().saturating_sub(self.jobs.0.load(Relaxed))
    }

    pub fn patience(&self) -> Duration {
        Duration::from_nanos(self.patience_nanos.load(Relaxed))
    }

    /// Whether every job should end as soon as it can.
    pub fn must_stop(&self) -> bool {
        self.failed.load(Relaxed)
            || self.options.monitor.interrupt.load(Relaxed)
            || self.now() >= self.deadline.load(Relaxed)
    }

    /// Pokes up to `count` running contexts that have had their rest, starting at context `from`.
    pub fn ask_for_work(&self, from: usize, count: usize) {
        let (now, contexts) = (self.now(), &self.contexts[..self.threads()]);
        let is_ready =
            |context: &&Arc<Context>| context.running.load(Relaxed) && context.quiet_until.load(Relaxed) <= now;
        contexts[from..]
            .iter()
            .chain(&contexts[..from])
            .filter(is_ready)
            .take(count)
            .for_each(|context| context.poke());
    }

    /// Lets any worker have the free lists of those that have no job.
    pub fn gather_free_lists(&self) {
        for context in &self.contexts[..self.threads()] {
            if let Ok(_idle) = context.in_use.try_lock() {
                self.heap.give_up(&context.free_lists);
            }
        }
    }

    pub fn adjust_patience(&self, paid_off: bool) {
        let patience = self.patience_nanos.load(Relaxed);
        let adjusted = match paid_off {
            true => patience.min(MAX_PATIENCE_NANOS) / 4,
            false => longer(patience).max(patience + patience / 4).min(MAX_SHARED_PATIENCE_NANOS),
        };
        self.patience_nanos.store(adjusted, Relaxed);
    }
}
