//! A run's file descriptors.
//!
//! Reads are buffered. Writes to files never are, so the write that fails is the one that says so. Any file may be a pipe
//! that keeps the run waiting, or another name for the standard output, so that is flushed before one is used.

use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, IsTerminal, Read, Seek, SeekFrom};
use std::sync::Arc;

use hvm_net::reducer::Monitor;
use libc::{EBADF, EINVAL, ESPIPE};

use super::output::{Output, write_patiently};
use super::wait::Stdin;

pub const STDOUT: u32 = 1;

pub struct Files {
    streams: Vec<Option<Stream>>,
    output: Output,
}

enum Stream {
    Stdin(Stdin),
    Stdout,
    Stderr,
    File(BufReader<OpenFile>),
}

struct OpenFile {
    file: File,
    output: Output,
}

/// How much to read.
#[derive(Clone, Copy)]
pub enum Extent {
    Bytes(u32),
    /// Up to a newline, which is read and dropped.
    Line,
    /// The same, with the newline kept.
    WholeLine,
    All,
}

pub fn error(number: i32) -> io::Error {
    io::Error::from_raw_os_error(number)
}

impl Files {
    pub fn new(monitor: Arc<Monitor>, output: Output) -> Files {
        let streams = [Stream::Stdin(Stdin::new(monitor, output.clone())), Stream::Stdout, Stream::Stderr];
        Files { streams: streams.map(Some).into(), output }
    }

    /// Opens a file in one of C's modes.
    pub fn open(&mut self, path: &str, mode: &str) -> io::Result<u32> {
        let mut options = OpenOptions::new();
        let (letter, both) = match *mode.replacen('b', "", 1).as_bytes() {
            [letter] => (letter, false),
            [letter, b'+'] => (letter, true),
            _ => return Err(error(EINVAL)),
        };
        match letter {
            b'r' => options.read(true).write(both),
            b'w' => options.read(both).write(true).create(true).truncate(true),
            b'a' => options.read(both).append(true).create(true),
            _ => return Err(error(EINVAL)),
        };
        self.output.flush();
        let stream = Stream::File(BufReader::new(OpenFile { file: options.open(path)?, output: self.output.clone() }));
        // The standard descriptors are never handed out again, so that `IO/print` cannot write to a file by accident.
        let free = (3..self.streams.len()).find(|&fd| self.streams[fd].is_none()).unwrap_or_else(|| {
            self.streams.push(None);
            self.streams.len() - 1
        });
        self.streams[free] = Some(stream);
        Ok(free as u32)
    }

    pub fn close(&mut self, fd: u32) -> io::Result<()> {
        self.stream(fd)?;
        self.streams[fd as usize] = None;
        Ok(())
    }

    /// Reads at most `limit` bytes, whatever the extent.
    pub fn read(&mut self, fd: u32, extent: Extent, limit: u64) -> io::Result<Vec<u8>> {
        match self.stream(fd)? {
            Stream::Stdin(stdin) => read(&mut stdin.lock(), extent, limit),
            Stream::File(file) => read(file, extent, limit),
            Stream::Stdout | Stream::Stderr => Err(error(EBADF)),
        }
    }

    /// `None` where the system does not know, as for a pipe, or says 0, as for Linux's files under `/proc`.
    pub fn bytes_left(&mut self, fd: u32) -> Option<u64> {
        let Ok(Stream::File(file)) = self.stream(fd) else { return None };
        let length = file.get_ref().file.metadata().ok().filter(|metadata| metadata.is_file())?.len();
        length.checked_sub(file.stream_position().ok()?).filter(|&left| left > 0)
    }

    pub fn write(&mut self, fd: u32, bytes: &[u8]) -> io::Result<()> {
        if fd != STDOUT {
            self.output.flush();
        }
        match self.stream(fd)? {
            Stream::Stdin(_) => Err(error(EBADF)),
            Stream::Stdout => self.output.write(bytes),
            Stream::Stderr => write_patiently(io::stderr(), bytes),
            Stream::File(file) => {
                // What was read ahead has moved the system's position past the program's.
                if !file.buffer().is_empty()
                    && let Ok(position) = file.stream_position()
                {
                    file.seek(SeekFrom::Start(position))?;
                }
                write_patiently(&file.get_ref().file, bytes)
            }
        }
    }

    pub fn flush(&mut self, fd: u32) -> io::Result<()> {
        self.output.flush();
        self.stream(fd).map(drop)
    }

    pub fn is_terminal(&mut self, fd: u32) -> io::Result<bool> {
        Ok(match self.stream(fd)? {
            Stream::Stdin(_) => io::stdin().is_terminal(),
            Stream::Stdout => io::stdout().is_terminal(),
            Stream::Stderr => io::stderr().is_terminal(),
            Stream::File(file) => file.get_ref().file.is_terminal(),
        })
    }

    /// Moves from the start, the current position or the end, for a `mode` of 0, 1 or 2.
    pub fn seek(&mut self, fd: u32, offset: i64, mode: i64) -> io::Result<()> {
        let Stream::File(file) = self.stream(fd)? else { return Err(error(ESPIPE)) };
        let target = match (mode, u64::try_from(offset)) {
            (0, Ok(offset)) => SeekFrom::Start(offset),
            (1, _) => SeekFrom::Current(offset),
            (2, _) => SeekFrom::End(offset),
            _ => return Err(error(EINVAL)),
        };
        file.seek(target).map(drop)
    }

    fn stream(&mut self, fd: u32) -> io::Result<&mut Stream> {
        self.streams.get_mut(fd as usize).and_then(Option::as_mut).ok_or_else(|| error(EBADF))
    }
}

impl Read for OpenFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.output.flush();
        self.file.read(buffer)
    }
}

impl Seek for OpenFile {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.file.seek(target)
    }
}

fn read(source: &mut dyn BufRead, extent: Extent, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match extent {
        Extent::Bytes(count) => source.take(limit.min(count.into())).read_to_end(&mut bytes)?,
        Extent::Line | Extent::WholeLine => source.take(limit).read_until(b'\n', &mut bytes)?,
        Extent::All => source.take(limit).read_to_end(&mut bytes)?,
    };
    bytes.pop_if(|last| matches!(extent, Extent::Line) && *last == b'\n');
    Ok(bytes)
}
