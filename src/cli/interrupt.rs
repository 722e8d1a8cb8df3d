//! Ctrl-C.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};

use hvm_net::reducer::Monitor;

use crate::io::output::Output;
use crate::status::Status;

/// The run in progress in the REPL.
static RUN: Mutex<Option<Arc<Monitor>>> = Mutex::new(None);

/// Makes Ctrl-C end the process, whatever it is doing, once its output is written.
pub fn ends_process(status: Status, output: Output) {
    // Where no handler can be set, the system's default still ends it.
    _ = set_handler(move || {
        status.hide();
        output.flush_for_good();
        die_of_interrupt();
    });
}

/// Makes Ctrl-C stop only the run that was last given to [`watch`].
pub fn ends_run() -> Result<(), ctrlc::Error> {
    set_handler(|| {
        RUN.lock().unwrap_or_else(PoisonError::into_inner).iter().for_each(|run| run.interrupt.store(true, Relaxed));
    })
}

pub fn watch(monitor: Arc<Monitor>) {
    *RUN.lock().unwrap_or_else(PoisonError::into_inner) = Some(monitor);
}

/// A shell starts its background jobs with the signal ignored, so that Ctrl-C reaches only the one in front.
fn set_handler(handler: impl FnMut() + Send + 'static) -> Result<(), ctrlc::Error> {
    if is_ignored() { Ok(()) } else { ctrlc::set_handler(handler) }
}

#[cfg(unix)]
fn is_ignored() -> bool {
    // SAFETY: all zeroes are a valid `sigaction`, and with no new action the call only fills in the old one.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGINT, std::ptr::null(), &mut current) == 0 && current.sa_sigaction == libc::SIG_IGN
    }
}

/// Windows calls no handler in a process that ignores Ctrl-C.
#[cfg(not(unix))]
fn is_ignored() -> bool {
    false
}

/// A shell stops its own loop only if the signal ended the child, and not an exit with the status that stands for it.
fn die_of_interrupt() {
    // SAFETY: none of the calls takes a pointer. `_exit` runs no exit handler, which could wait for busy threads.
    unsafe {
        if cfg!(unix) {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            libc::raise(libc::SIGINT);
        }
        libc::_exit(128 + libc::SIGINT)
    }
}
