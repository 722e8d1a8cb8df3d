//! Waiting for the keyboard or the clock in a way that an interrupt can end, so that Ctrl-C returns to the REPL.

use std::io::{self, BufRead, ErrorKind, IsTerminal, Read, StdinLock};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use hvm_net::reducer::Monitor;

use super::output::Output;

/// How long an interrupt may go unnoticed.
const SLICE: Duration = Duration::from_millis(50);

pub fn sleep(duration: Duration, monitor: &Monitor) {
    let start = Instant::now();
    while let Some(left) = duration.checked_sub(start.elapsed()).filter(|_| !monitor.poll()) {
        thread::sleep(left.min(SLICE));
    }
}

/// The standard input. On a terminal, an interrupt reads as its end.
pub struct Stdin {
    monitor: Arc<Monitor>,
    output: Output,
    is_terminal: bool,
    /// How many bytes the standard library's buffer holds, which it does not tell without blocking.
    buffered: usize,
}

pub struct Locked<'a>(&'a mut Stdin, StdinLock<'static>);

impl Stdin {
    pub fn new(monitor: Arc<Monitor>, output: Output) -> Stdin {
        Stdin { monitor, output, is_terminal: io::stdin().is_terminal(), buffered: 0 }
    }

    pub fn lock(&mut self) -> Locked<'_> {
        Locked(self, io::stdin().lock())
    }
}

impl BufRead for Locked<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let Locked(stdin, lock) = self;
        if stdin.buffered == 0 {
            stdin.output.flush();
        }
        let mut must_wait = stdin.is_terminal || stdin.monitor.should_stop.is_some();
        while stdin.buffered == 0 {
            while must_wait && !input_arrives() {
                if stdin.monitor.poll() {
                    return Ok(&[]);
                }
            }
            match lock.fill_buf() {
                Ok([]) => return Ok(&[]),
                Ok(bytes) => stdin.buffered = bytes.len(),
                // Another process has made the stream non-blocking.
                Err(error) if error.kind() == ErrorKind::WouldBlock => must_wait = true,
                Err(error) => return Err(error),
            }
        }
        lock.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.0.buffered -= count;
        self.1.consume(count);
    }
}

impl Read for Locked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

/// Waits a slice for a read of the standard input to have something to say.
#[cfg(unix)]
fn input_arrives() -> bool {
    let mut request = libc::pollfd { fd: libc::STDIN_FILENO, events: libc::POLLIN, revents: 0 };
    // SAFETY: the pointer is to one `pollfd`, which outlives the call.
    unsafe { libc::poll(&mut request, 1, SLICE.as_millis() as i32) > 0 }
}

/// Ctrl-C ends a read of a Windows console by itself.
#[cfg(not(unix))]
fn input_arrives() -> bool {
    true
}
