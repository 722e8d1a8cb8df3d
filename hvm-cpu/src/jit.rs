//! Native code for hot rules.
//!
//! Rules start in the interpreter, which notes what each instruction sees (`feedback`). Hot ones are then compiled on
//! the guess that the future is like the past (`plan`, `translate`): numbers keep their types and stay unboxed, nodes
//! that were never shared are reused in place, and arms never taken are left out. Each guess has a guard. Where one
//! fails, the code is deoptimised: the interpreter takes over from that instruction (`boundary`), and what it sees there
//! corrects the next compilation. So native code holds only fast paths, and means just what the interpreter does.

mod abi;
mod boundary;
mod codegen;
mod exit;
mod feedback;
mod module;
mod plan;
mod release;
mod rep;
mod seen;
mod shapes;
mod translate;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU64};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use hvm_net::heap::Heap;
use hvm_net::rules::{Pc, Program, RuleId};
use hvm_net::worker::{Driver, Flow, Worker};

use self::exit::Exit;
use self::feedback::Feedback;
use self::module::{Batch, Code};
use crate::constants::Constants;
use crate::context::{Context, Jobs, SCRATCH_WORDS};
use crate::grains::{Grains, turns_left};
use crate::{Options, Profile, Tiering};

/// Larger rules stay in the interpreter.
const MAX_REGISTERS: u32 = 128;
const MAX_RESULTS: u32 = 6;
/// How deep calls are inlined.
const MAX_INLINING: usize = 3;
/// How many fields of unboxed records one function may have.
const MAX_RECORD_WORDS: usize = 512;
/// At how many places a loop may go down a shared structure with no counting.
const MAX_LOANS: usize = 4;
const _: () = assert!(MAX_REGISTERS as usize * (MAX_INLINING + 1) + MAX_RECORD_WORDS + MAX_LOANS <= SCRATCH_WORDS);

/// Roughly what interpreting one instruction costs, with noting what it sees.
const NANOS_PER_INSTRUCTION: u64 = 80;
const FIRST_THRESHOLD: u64 = 20_000;
const THRESHOLD_TO_WAIT: u64 = 2_000;
const LONG_RANGE: u32 = 512;

/// Whether Cranelift can write code for this machine.
pub fn has_native_code() -> bool {
    cfg!(all(target_pointer_width = "64", any(target_arch = "x86_64", target_arch = "aarch64")))
}

/// What a worker needs in order to run native code.
pub struct Tier {
    pub context: Arc<Context>,
    jit: Option<Arc<Jit>>,
    /// How the call ended that native code has just left with no ordinary result.
    escape: Flow,
    /// The instructions that new code would have saved it, since compiling was last considered.
    interpreted: u64,
    /// How many times native code has been entered and not yet left.
    pub nesting: u32,
}

pub trait Tiered: Driver {
    fn tier(&self) -> &Tier;
    fn tier_mut(&mut self) -> &mut Tier;
}

/// The functions by which native code reaches its worker. Only workers with the driver that they are for may run it.
pub struct Callbacks {
    deoptimise: unsafe extern "C" fn(&Context, &Exit),
    release: unsafe extern "C" fn(&Context, u32),
    refill: unsafe extern "C" fn(&Context, u32),
    allocate: unsafe extern "C" fn(&Context, u32, u32) -> u32,
    layout_for: unsafe extern "C" fn(&Context, u32) -> u32,
}

impl Tier {
    pub fn new(context: Arc<Context>, jit: Option<Arc<Jit>>) -> Tier {
        Tier { context, jit, escape: Flow::Done, interpreted: 0, nesting: 0 }
    }
}

impl Callbacks {
    pub fn of<D: Tiered>() -> Callbacks {
        Callbacks {
            deoptimise: boundary::deoptimise::<D>,
            release: boundary::release::<D>,
            refill: boundary::refill::<D>,
            allocate: boundary::allocate::<D>,
            layout_for: boundary::layout_for::<D>,
        }
    }
}

pub struct Jit {
    callbacks: Callbacks,
    program: Arc<Program>,
    heap: Arc<Heap>,
    /// `None` where there is only one thread.
    jobs: Option<Arc<Jobs>>,
    constants: Arc<Constants>,
    grains: Arc<Grains>,
    threads: usize,
    shapes: Box<[shapes::Row]>,
    count: bool,
    profile: Option<Arc<Profile>>,
    eager: bool,
    feedback: Feedback,
    /// Each rule's newest code, or null.
    table: Box<[AtomicPtr<Code>]>,
    /// How many instructions a worker interprets before it considers compiling.
    threshold: AtomicU64,
    history: Mutex<History>,
}

/// Everything ever compiled. Old code may still be on a stack, so nothing is freed before the machine is.
#[derive(Default)]
struct History {
    batches: Vec<Batch>,
    time: Duration,
    /// Why nothing more is compiled.
    failure: Option<String>,
}

impl Jit {
    pub fn new(
        program: Arc<Program>,
        heap: Arc<Heap>,
        jobs: Arc<Jobs>,
        constants: Arc<Constants>,
        grains: Arc<Grains>,
        options: &Options,
        callbacks: Callbacks,
    ) -> Jit {
        let eager = options.tiering == Tiering::Eager;
        Jit {
            feedback: Feedback::new(&program, if eager { 2 } else { 40 }),
            table: program.rules.iter().map(|_| AtomicPtr::default()).collect(),
            threshold: AtomicU64::new(if eager { 30 } else { FIRST_THRESHOLD + program.rules.len() as u64 }),
            history: Mutex::default(),
            count: options.count,
            profile: options.profile.clone(),
            callbacks,
            jobs: (options.threads > 1).then_some(jobs),
            constants,
            grains,
            threads: options.threads,
            shapes: shapes::table(&program),
            eager,
            program,
            heap,
        }
    }

    pub fn summary(&self) -> String {
        let codes: Vec<&Code> = (0..self.table.len() as u32).filter_map(|index| self.code(RuleId(index))).collect();
        let rules = match codes.iter().filter(|code| code.translated.uses_vectors).count() {
            0 => format!("{} rules", codes.len()),
            count => format!("{} rules ({count} in vector registers)", codes.len()),
        };
        let history = self.history.lock().unwrap_or_else(PoisonError::into_inner);
        let failure = history
            .failure
            .as_ref()
            .map(|reason| format!("; the rest is interpreted, as {reason}"))
            .unwrap_or_default();
        format!("{rules}, compiled in {:.1} ms{failure}", history.time.as_secs_f64() * 1e3)
    }

    fn code(&self, rule: RuleId) -> Option<&Code> {
        // SAFETY: the table only ever points into the history, which lives as long as `self` and never changes a `Code`.
        unsafe { self.table[rule.index()].load(Acquire).as_ref() }
    }

    /// Compiles what has become hot or has surprised its code. If another worker is at it, this one lends its core by
    /// waiting.
    #[cold]
    fn catch_up(&self) {
        let Ok(mut history) = self.history.try_lock() else { return drop(self.history.lock()) };
        let started = Instant::now();
        let number = history.batches.len();
        let compile = || {
            let plan = plan::plan(self)?;
            // Workers that need the code soon come to wait for it.
            let threshold = self.threshold.swap(THRESHOLD_TO_WAIT, Relaxed);
            Some(module::compile(self, &plan, number).map(|batch| (batch, threshold)))
        };
        let (batch, threshold) = match catch_unwind(AssertUnwindSafe(compile)) {
            Ok(None) => return,
            Ok(Some(Ok(compiled))) => compiled,
            // The interpreter gives the same answers, so a system that forbids generated code only loses speed.
            failure => {
                let reason = failure.ok().flatten().and_then(Result::err).map(|error| error.to_string());
                history.failure = Some(reason.unwrap_or_else(|| "the compiler panicked".into()));
                assert!(!self.eager, "cannot compile: {:?}", history.failure);
                return self.threshold.store(u64::MAX, Relaxed);
            }
        };
        for (rule, code) in batch.codes() {
            self.table[rule.index()].store(std::ptr::from_ref(code).cast_mut(), Release);
        }
        history.batches.push(batch);
        let spent = started.elapsed();
        history.time += spent;
        // Interpreting for about as long as compiling took keeps the two within a factor of two of the best choice.
        let patience = spent.as_nanos() as u64 / NANOS_PER_INSTRUCTION / 2 + self.table.len() as u64;
        let threshold = if self.eager { threshold * 3 / 2 } else { patience.max(FIRST_THRESHOLD) };
        self.threshold.store(threshold, Relaxed);
    }
}

/// The worker's compiler, for use while the worker changes.
#[inline]
fn jit_of<'a>(worker: &Worker<impl Tiered>) -> Option<&'a Jit> {
    // SAFETY: callers use it only while the worker is running, and nothing replaces its `jit` then. Cloning the `Arc`
    // instead would be a counter that every thread writes.
    worker.driver.tier().jit.as_ref().map(|jit| unsafe { &*Arc::as_ptr(jit) })
}

/// Runs a rule natively, if it has code that suits these arguments.
#[inline]
pub fn enter(worker: &mut Worker<impl Tiered>, rule: RuleId, base: usize) -> Option<Flow> {
    let jit = jit_of(worker)?;
    if worker.driver.tier().interpreted > jit.threshold.load(Relaxed) {
        worker.driver.tier_mut().interpreted = 0;
        jit.catch_up();
    }
    let flow = jit.code(rule).and_then(|code| boundary::run(worker, code, base));
    if flow.is_none() {
        jit.feedback.entered(rule, worker, base);
        // A range that is still long will repay compiling, and its inner loops only run in vectors once it is compiled.
        if jit.program.rule(rule).is_range && turns_left(worker, base) >= LONG_RANGE {
            worker.driver.tier_mut().interpreted += FIRST_THRESHOLD / 64;
        }
    }
    flow
}

/// The rule of an instruction, if it could have native code.
#[inline]
pub fn rule_at(worker: &Worker<impl Tiered>, pc: Pc) -> Option<RuleId> {
    jit_of(worker)?.feedback.rule_at(pc)
}

/// Notes what the instruction that the interpreter is about to run sees. `resolved` has a bit for each input that
/// was a reference to a constant.
#[inline]
pub fn observe(worker: &mut Worker<impl Tiered>, pc: Pc, base: usize, resolved: u32, is_unwinding: bool) {
    let Some((jit, rule)) = jit_of(worker).zip(rule_at(worker, pc)) else { return };
    // Compiled code also comes here to unwind, with nothing new to tell.
    if !is_unwinding || jit.code(rule).is_none() {
        jit.feedback.observe(worker, rule, pc, base, resolved);
        worker.driver.tier_mut().interpreted += u64::from(jit.feedback.has_changed(rule));
    }
}
