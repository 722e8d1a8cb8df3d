//! The live status line of a long run.
//!
//! It is drawn on a line of its own, and only once the program has left the terminal alone for a second. It is
//! erased before the program writes, and stays away while the program waits for input, sleeps or is in a library.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};
use std::{env, thread};

use hvm_net::reducer::Monitor;

use crate::size::show_size;

const QUIET: Duration = Duration::from_secs(1);
const REFRESH: Duration = Duration::from_millis(200);
const ERASE: &str = "\r\x1b[K";

/// The default draws nothing.
#[derive(Clone, Default)]
pub struct Status(Option<Arc<Mutex<Line>>>);

struct Line {
    drawn: bool,
    /// Whether the program's last output left the cursor after its own text.
    mid_line: bool,
    /// `None` while the program has the terminal.
    free_since: Option<Instant>,
}

impl Status {
    /// Starts to watch a run, if all the output goes to a terminal. Through a pipe it could arrive there at any time.
    pub fn start(monitor: Arc<Monitor>) -> Status {
        if !io::stderr().is_terminal()
            || !io::stdout().is_terminal()
            || env::var("TERM").is_ok_and(|term| term == "dumb")
        {
            return Status(None);
        }
        let line = Arc::new(Mutex::new(Line { drawn: false, mid_line: false, free_since: Some(Instant::now()) }));
        let weak = Arc::downgrade(&line);
        let watcher = thread::Builder::new().name("status".into()).spawn(move || watch(&weak, &monitor));
        Status(watcher.is_ok().then_some(line))
    }

    pub fn is_live(&self) -> bool {
        self.0.is_some()
    }

    /// Erases the line and keeps it away.
    pub fn hide(&self) {
        let Some(mut line) = self.line() else { return };
        line.free_since = None;
        if std::mem::take(&mut line.drawn) {
            _ = io::stderr().write_all(ERASE.as_bytes());
        }
    }

    /// Hands the terminal to `work`, which writes `output` to it.
    pub fn aside<R>(&self, output: &[u8], work: impl FnOnce() -> R) -> R {
        self.hide();
        let result = work();
        if let Some(mut line) = self.line() {
            line.mid_line = output.last().map_or(line.mid_line, |&last| last != b'\n');
            line.free_since = Some(Instant::now());
        }
        result
    }

    fn line(&self) -> Option<MutexGuard<'_, Line>> {
        self.0.as_ref().map(|line| line.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

fn watch(line: &Weak<Mutex<Line>>, monitor: &Monitor) {
    let start = Instant::now();
    thread::sleep(QUIET);
    while let Some(status) = line.upgrade().map(|line| Status(Some(line))) {
        if let Some(mut line) = status.line()
            && !line.mid_line
            && line.free_since.is_some_and(|since| since.elapsed() >= QUIET)
            && is_in_foreground()
        {
            let (work, heap) = (monitor.interactions.load(Relaxed), show_size(monitor.heap_bytes.load(Relaxed)));
            let text =
                format!("running for {} s, {} interactions, {heap}", start.elapsed().as_secs(), show_count(work));
            // Wrapping is turned off, as a line that wrapped could not be erased.
            _ = io::stderr().write_all(format!("{ERASE}\x1b[?7l{text}\x1b[?7h").as_bytes());
            line.drawn = true;
        }
        drop(status);
        thread::sleep(REFRESH);
    }
}

fn show_count(count: u64) -> String {
    match count {
        ..1_000_000 => count.to_string(),
        1_000_000..1_000_000_000 => format!("{:.1} million", count as f64 / 1e6),
        _ => format!("{:.1} billion", count as f64 / 1e9),
    }
}

/// A job in the background would draw over the shell's prompt.
#[cfg(unix)]
fn is_in_foreground() -> bool {
    // SAFETY: neither call takes a pointer or changes anything.
    let (foreground, own) = unsafe { (libc::tcgetpgrp(libc::STDERR_FILENO), libc::getpgrp()) };
    foreground < 0 || foreground == own
}

#[cfg(not(unix))]
fn is_in_foreground() -> bool {
    true
}
