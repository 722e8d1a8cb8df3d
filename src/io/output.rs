//! The standard output. Unless it is a terminal, small writes are gathered, for at most [`LONGEST_DELAY`].
//!
//! Whoever is about to wait, to write elsewhere or to end the run calls [`Output::flush`] first.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak, mpsc};
use std::thread;
use std::time::Duration;

const LONGEST_DELAY: Duration = Duration::from_millis(25);
const BUFFER_BYTES: usize = 64 << 10;
/// How long the last flush of an interrupted process waits for a reader that has stopped reading.
const LAST_PATIENCE: Duration = Duration::from_secs(2);

/// Clones share their buffer.
#[derive(Clone, Default)]
pub struct Output(Arc<Mutex<Buffer>>);

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    /// Whether a thread flushes it from time to time. That is decided at the first write.
    has_timer: Option<bool>,
    /// The first write that failed. Nothing is written after it, so the output has no gap.
    failure: Option<io::Error>,
}

impl Output {
    /// The error may be that of an earlier write.
    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let mut buffer = self.buffer();
        buffer.bytes.extend_from_slice(bytes);
        let has_timer = *buffer.has_timer.get_or_insert_with(|| !io::stdout().is_terminal() && self.start_timer());
        if !has_timer || buffer.bytes.len() >= BUFFER_BYTES {
            buffer.flush();
        }
        buffer.outcome()
    }

    /// A failure is kept for [`Output::write`] and [`Output::finish`] to report.
    pub fn flush(&self) {
        self.buffer().flush();
    }

    /// Flushes, and says whether all that was ever written has arrived.
    pub fn finish(&self) -> io::Result<()> {
        let mut buffer = self.buffer();
        buffer.flush();
        buffer.outcome()
    }

    /// Flushes for a process that is about to end, and holds the run at its next write.
    pub fn flush_for_good(&self) {
        let (output, (done, is_done)) = (self.clone(), mpsc::channel());
        let flusher = thread::Builder::new().spawn(move || {
            let mut buffer = output.buffer();
            buffer.flush();
            std::mem::forget(buffer);
            _ = done.send(());
        });
        match flusher {
            Ok(_) => _ = is_done.recv_timeout(LAST_PATIENCE),
            Err(_) => self.flush(),
        }
    }

    fn start_timer(&self) -> bool {
        let buffer = Arc::downgrade(&self.0);
        thread::Builder::new().name("output".into()).spawn(move || flush_regularly(&buffer)).is_ok()
    }

    fn buffer(&self) -> MutexGuard<'_, Buffer> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn flush_regularly(buffer: &Weak<Mutex<Buffer>>) {
    loop {
        thread::sleep(LONGEST_DELAY);
        let Some(buffer) = buffer.upgrade() else { return };
        Output(buffer).flush();
    }
}

impl Buffer {
    fn flush(&mut self) {
        if self.failure.is_none() && !self.bytes.is_empty() {
            self.failure = write_patiently(io::stdout().lock(), &self.bytes).err();
        }
        self.bytes.clear();
    }

    fn outcome(&self) -> io::Result<()> {
        self.failure.as_ref().map_or(Ok(()), |error| Err(io::Error::new(error.kind(), error.to_string())))
    }
}

/// Writes and flushes all the bytes, also to a stream that another process has made non-blocking.
pub fn write_patiently(mut stream: impl Write, mut bytes: &[u8]) -> io::Result<()> {
    loop {
        let written = if bytes.is_empty() { stream.flush().map(|()| 0) } else { stream.write(bytes) };
        match written {
            Ok(_) if bytes.is_empty() => return Ok(()),
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Ok(count) => bytes = &bytes[count..],
            Err(error) if error.kind() == ErrorKind::WouldBlock => thread::sleep(Duration::from_micros(200)),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}
