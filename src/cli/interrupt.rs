//! Ctrl-C.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};

use hvm_net::reducer::Monitor;

use crate::status::Status;

/// What shells report for a process that SIGINT ended.
const INTERRUPTED: i32 = 130;

/// The run in progress in the REPL.
static RUN: Mutex<Option<Arc<Monitor>>> = Mutex::new(None);

/// Makes Ctrl-C end the process at once, whatever it is doing. No output is ever held back, so none is lost.
pub fn ends_process(status: Status) {
    // Where no handler can be set, the system's default does the same but for the status line.
    _ = ctrlc::set_handler(move || {
        status.hide();
        // SAFETY: `_exit` runs no destructor or exit handler, which could wait for the threads that are still busy.
        unsafe { libc::_exit(INTERRUPTED) }
    });
}

/// Makes Ctrl-C stop only the run that was last given to [`watch`].
pub fn ends_run() -> Result<(), ctrlc::Error> {
    ctrlc::set_handler(|| {
        RUN.lock().unwrap_or_else(PoisonError::into_inner).iter().for_each(|run| run.interrupt.store(true, Relaxed));
    })
}

pub fn watch(monitor: Arc<Monitor>) {
    *RUN.lock().unwrap_or_else(PoisonError::into_inner) = Some(monitor);
}
