//! The thread that watches the clock, so that workers never have to.
//!
//! It pokes workers when threads are idle or the run must stop, and keeps the monitor up to date.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use hvm_net::reducer::Fault;

use crate::shared::Shared;

const SHORTEST_TICK: Duration = Duration::from_micros(150);
const TICK: Duration = Duration::from_millis(2);
/// After this many ticks with nothing running, it sleeps until it is woken, or for the time given.
const IDLE_TICKS: u32 = 50;
const DOZE: Duration = Duration::from_millis(250);

pub struct Ticker {
    flags: Arc<Flags>,
    thread: Option<JoinHandle<()>>,
}

#[derive(Default)]
struct Flags {
    dozing: AtomicBool,
    ended: AtomicBool,
}

impl Ticker {
    pub fn start(shared: Arc<Shared>) -> Result<Ticker, Fault> {
        let flags = Arc::new(Flags::default());
        let own = flags.clone();
        let thread = thread::Builder::new().name("ticker".into()).spawn(move || watch(&shared, &own));
        let thread = thread.map_err(|error| Fault::Backend(format!("cannot start a thread: {error}")))?;
        Ok(Ticker { flags, thread: Some(thread) })
    }

    pub fn wake(&self) {
        if let Some(thread) = self.thread.as_ref().filter(|_| self.flags.dozing.load(SeqCst)) {
            thread.thread().unpark();
        }
    }
}

impl Drop for Ticker {
    fn drop(&mut self) {
        self.flags.ended.store(true, SeqCst);
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}

fn watch(shared: &Shared, flags: &Flags) {
    let (mut idle_ticks, mut pause, mut published, mut top) = (0, TICK / 4, 0, 0);
    while !flags.ended.load(SeqCst) {
        flags.dozing.store(idle_ticks > IDLE_TICKS, SeqCst);
        thread::park_timeout(if idle_ticks > IDLE_TICKS { DOZE } else { pause });

        let (monitor, interactions) = (&shared.options.monitor, shared.interactions());
        let is_running =
            interactions != published || shared.contexts.iter().any(|context| context.running.load(Relaxed));
        idle_ticks = if is_running { 0 } else { idle_ticks.saturating_add(1) };
        // Added, not stored, as a device may be counting into the same monitor.
        monitor.interactions.fetch_add(interactions.saturating_sub(published), Relaxed);
        monitor.heap_bytes.fetch_max(u64::from(shared.heap.top()) * 4, Relaxed);
        published = published.max(interactions);

        if std::mem::replace(&mut top, shared.heap.top()) != top {
            shared.gather_free_lists();
        }

        // A run that is still on its caller's thread is not a short one.
        shared.contexts[shared.threads()].poke();
        if shared.must_stop() {
            shared.contexts.iter().for_each(|context| context.poke());
        }
        let idle = shared.idle_threads();
        shared.ask_for_work(0, idle);
        pause = if idle == 0 || idle == shared.threads() { TICK } else { shared.patience().clamp(SHORTEST_TICK, TICK) };
    }
}
