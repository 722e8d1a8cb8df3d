//! Reduces interaction nets on every CPU core, with rules compiled by Cranelift.
//!
//! Each thread is an [`hvm_net::worker::Worker`]. This crate adds when to unwind and whom to give the work to
//! (`team`, `ticker`), and native code for the rules that turn out to be hot (`jit`). It knows nothing of Bend.

mod constants;
mod context;
mod driver;
mod grains;
mod jit;
mod profile;
mod shared;
mod team;
mod templates;
mod ticker;
mod unfold;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use hvm_net::heap::Heap;
use hvm_net::node::Redex;
use hvm_net::reducer::{Fault, Monitor, Partner, Reducer, Stats};
use hvm_net::rules::Program;
use hvm_net::worker::{Driver, Worker};

use crate::driver::Native;
use crate::jit::Callbacks;
pub use crate::jit::has_native_code;
pub use crate::profile::{Profile, Sample};
use crate::shared::Shared;
use crate::team::Team;
use crate::ticker::Ticker;

#[derive(Clone, Debug)]
pub struct Options {
    pub threads: usize,
    /// The most that the heap may hold.
    pub memory_bytes: u64,
    pub monitor: Arc<Monitor>,
    /// Whether native code counts its interactions, which costs it a little.
    pub count: bool,
    /// Filled in as the program runs, which it then does on one thread.
    pub profile: Option<Arc<Profile>>,
    pub tiering: Tiering,
    /// Whether a constant is computed only once. Its value then stays in the heap to the end.
    pub keep_constants: bool,
    /// Unwinds at every call. For tests.
    pub always_unwind: bool,
}

/// When rules are compiled to native code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tiering {
    /// Once interpreting them has cost about as much as compiling them will.
    WhenHot,
    /// After their first runs. For tests.
    Eager,
    Never,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            memory_bytes: hvm_net::heap::MAX_BYTES,
            monitor: Arc::default(),
            count: false,
            profile: None,
            tiering: Tiering::WhenHot,
            keep_constants: true,
            always_unwind: false,
        }
    }
}

pub struct Cpu {
    shared: Arc<Shared>,
    /// Runs on the caller's thread, so that a short run, such as a step of IO, wakes no other.
    caller: Worker<Native>,
    /// Started by the first run that is not short.
    team: Option<Team>,
    ticker: Ticker,
}

impl Cpu {
    pub fn new(program: Arc<Program>, options: Options) -> Result<Cpu, Fault> {
        let shared = Arc::new(Shared::new(program, options, Callbacks::of::<Native>())?);
        Ok(Cpu {
            caller: Native::worker(&shared, shared.threads()),
            team: None,
            ticker: Ticker::start(shared.clone())?,
            shared,
        })
    }

    /// The words that are neither free nor constants.
    pub fn words_in_use(&mut self) -> u64 {
        let image_words = self.shared.program.image.len();
        self.heap().words_in_use(image_words) - self.shared.constants.words()
    }

    /// Reduces until nothing is left or the deadline has passed, and gives what is left.
    fn run(&mut self, redexes: Vec<Redex>, deadline: Option<Instant>) -> Result<Vec<Redex>, Fault> {
        self.ticker.wake();
        let left = unfold::run_briefly(&self.shared, &mut self.caller, redexes)?;
        if left.is_empty() || deadline.is_some_and(|deadline| deadline <= Instant::now()) {
            return Ok(left);
        }
        self.shared.heap.give_up(self.caller.driver.free_lists());
        let team = match &mut self.team {
            Some(team) => team,
            none => none.insert(Team::start(self.shared.clone())?),
        };
        team.run(left, deadline)
    }

    fn run_sampled(&mut self, mut redexes: Vec<Redex>, profile: &Profile) -> Result<(), Fault> {
        let mut total = Duration::ZERO;
        while !redexes.is_empty() {
            redexes = unfold::widen(&mut self.caller, redexes, Profile::WIDEST)?;
            let (width, started) = (redexes.len().clamp(1, Profile::WIDEST), Instant::now());
            // Slices grow with the run, so that a long one has a few hundred.
            redexes = self.run(redexes, Some(started + (total / 64).max(Duration::from_millis(1))))?;
            total += started.elapsed();
            profile.add(Sample { length: started.elapsed(), width });
        }
        Ok(())
    }
}

impl Reducer for Cpu {
    fn program(&self) -> &Arc<Program> {
        &self.shared.program
    }

    fn read(&mut self, address: u32) -> Result<u32, Fault> {
        Ok(self.shared.heap.read(address))
    }

    fn write(&mut self, address: u32, word: u32) {
        self.shared.heap.write(address, word);
    }

    fn allocate(&mut self, class: u32) -> Result<u32, Fault> {
        self.caller.check().map(|()| self.caller.allocate(class))
    }

    fn free(&mut self, address: u32, class: u32) {
        self.caller.free(address, class);
    }

    fn allocate_words(&mut self, words: u64) -> Result<u32, Fault> {
        self.shared.heap.allocate_words(self.caller.driver.free_lists(), words)
    }

    fn reduce(&mut self, redexes: Vec<Redex>) -> Result<(), Fault> {
        match self.shared.options.profile.clone() {
            Some(profile) => self.run_sampled(redexes, &profile),
            None => self.run(redexes, None).map(drop),
        }
    }

    fn stats(&self) -> Stats {
        let mut details = vec![("threads".into(), self.shared.threads().to_string())];
        details.extend(self.shared.jit.as_ref().map(|jit| ("native code".into(), jit.summary())));
        let stacks: usize = self.shared.contexts.iter().map(|context| context.deepest.load(Relaxed)).sum();
        let peak_bytes = u64::from(self.shared.heap.top()) * 4 + stacks as u64;
        Stats { interactions: self.shared.interactions(), peak_bytes, details }
    }
}

impl Partner for Cpu {
    fn heap(&mut self) -> &Heap {
        for context in &self.shared.contexts {
            let _idle = context.in_use.lock();
            self.shared.heap.give_up(&context.free_lists);
        }
        self.shared.heap.release_strays();
        &self.shared.heap
    }

    fn reduce_while_narrow(
        &mut self,
        mut redexes: Vec<Redex>,
        width: usize,
        mut patience: Duration,
    ) -> Result<Vec<Redex>, Fault> {
        loop {
            redexes = self.run(redexes, Instant::now().checked_add(patience))?;
            redexes = unfold::widen(&mut self.caller, redexes, width)?;
            if redexes.is_empty() || redexes.len() >= width {
                return Ok(redexes);
            }
            patience = (patience * 2).min(patience.max(Duration::from_millis(250)));
        }
    }
}
