//! The compiler recurses as deep as a program's longest chain of statements or operators, and so does dropping its
//! terms. Both happen on a thread with a very large stack, of which only the touched pages use memory.

use std::cell::Cell;
use std::{panic, thread};

const STACK_BYTES: usize = 1 << 30;
/// The system may refuse the whole stack. Less than this is not worth a thread.
const LEAST_STACK_BYTES: usize = 16 << 20;

thread_local! {
    static IS_DEEP: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work` on a large stack, and waits for it.
pub fn deep<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    let mut work = Some(work);
    let mut run = || work.take().expect("a thread that fails to start has not taken the work")();
    let mut bytes = STACK_BYTES.min(address_space() / 8);
    while !IS_DEEP.get() && bytes >= LEAST_STACK_BYTES {
        let joined = thread::scope(|scope| {
            let thread = thread::Builder::new().name("bend".into()).stack_size(bytes).spawn_scoped(scope, || {
                IS_DEEP.set(true);
                run()
            });
            thread.map(|thread| thread.join())
        });
        match joined {
            Ok(result) => return result.unwrap_or_else(|payload| panic::resume_unwind(payload)),
            Err(_) => bytes /= 4,
        }
    }
    run()
}

/// Under `ulimit -v`, most of the address space must be left for the heap.
#[cfg(unix)]
fn address_space() -> usize {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the pointer is to a live `rlimit`, which a failure leaves as it is.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    usize::try_from(limit.rlim_cur).unwrap_or(usize::MAX)
}

#[cfg(not(unix))]
fn address_space() -> usize {
    usize::MAX
}

/// A value that is dropped on a large stack.
pub struct Deep<T: Send>(Option<T>);

impl<T: Send> Deep<T> {
    pub fn new(value: T) -> Deep<T> {
        Deep(Some(value))
    }
}

impl<T: Send> std::ops::Deref for Deep<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("only `drop` takes the value")
    }
}

impl<T: Send> Drop for Deep<T> {
    fn drop(&mut self) {
        deep(|| self.0 = None);
    }
}
