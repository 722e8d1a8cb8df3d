//! Runs Python's signal handlers during a call, which is how Ctrl-C stops one. A handler that raises nothing lets the
//! call go on.

use std::cell::Cell;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// The least time between looks, each of which may have to wait for the interpreter's lock.
const PERIOD: Duration = Duration::from_millis(80);

thread_local! {
    static NEXT_LOOK: Cell<Option<Instant>> = const { Cell::new(None) };
    static RAISED: Cell<Option<PyErr>> = const { Cell::new(None) };
}

/// Gives what a handler raised during the call, in place of its result.
pub fn heeding<T>(call: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    NEXT_LOOK.set(Some(Instant::now() + PERIOD));
    let result = call();
    RAISED.take().map_or(result, Err)
}

/// The back end asks this on the thread that waits for it.
pub fn should_stop() -> bool {
    if NEXT_LOOK.get().is_some_and(|next| Instant::now() < next) {
        return false;
    }
    let raised = Python::try_attach(|py| py.check_signals().err()).flatten();
    NEXT_LOOK.set(Some(Instant::now() + PERIOD));
    raised.map(|error| RAISED.set(Some(error))).is_some()
}
