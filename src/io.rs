//! Performs a program's IO, in the same way on every back end. The prelude's `io.bend` states the contract.
//!
//! A step takes an `IO/Call` apart, makes the call, and applies the continuation to the answer. Only that application
//! reduces, and it also erases what the step did not need.

mod files;
mod libraries;
mod wait;

use std::io::ErrorKind;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use bend_compile::Builtin;
use bend_compile::view::View;
use hvm_net::num::{Num, NumType};
use hvm_net::port::Port;
use hvm_net::reducer::{Fault, Monitor};

use self::files::{Extent, Files, STDOUT};
use self::libraries::Libraries;
use crate::status::Status;
use crate::transfer::{Refusal, Transfer};

/// `IO/MAGIC`.
const MAGIC: [Num; 2] = [Num::u24(0xD0CA11), Num::u24(0xFF1FF1)];
/// The least that a byte takes as an item of a list.
const BYTES_PER_ITEM: u64 = 16;

/// What a run has of the outside world.
pub struct World {
    files: Files,
    libraries: Libraries,
    start: Instant,
    monitor: Arc<Monitor>,
    status: Status,
    /// Whether a write was given something other than bytes. `IO/print` would hide that.
    pub wrote_no_bytes: bool,
}

/// Why a run ended with no result.
#[derive(Debug)]
pub enum Stop {
    Fault(Fault),
    /// Nobody reads the standard output any more.
    ClosedPipe,
}

/// Why a call has no value to give. All but `Stop` become the program's `IOError`.
enum Failure {
    Stop(Stop),
    Name,
    Type,
    System(std::io::Error),
    Message(String),
}

impl World {
    pub fn new(monitor: Arc<Monitor>, status: Status) -> World {
        let (files, libraries) = (Files::new(monitor.clone()), Libraries::default());
        World { files, libraries, start: Instant::now(), monitor, status, wrote_no_bytes: false }
    }

    /// Runs an `IO` to its end, and gives the value inside. Any other value is given back.
    pub fn perform(&mut self, net: &mut Transfer, mut value: Port) -> Result<Port, Stop> {
        let [done, call] = [Builtin::IoDone, Builtin::IoCall].map(|builtin| net.vocabulary.builtin(builtin));
        loop {
            let mut view = net.open(value)?;
            let View::Data { ctor, fields } = &mut view else { return Ok(net.close(view)?) };
            // A constant that holds itself is to be shown from its start.
            if value.is_reference() && fields.contains(&value) && !ctor.is(call) {
                fields.iter().for_each(|&field| net.host.discard(field));
                return Ok(value);
            }
            let has_shape = ctor.is(done) && fields.len() == 2 || ctor.is(call) && fields.len() == 4;
            // Classic nets may not say which type a tag belongs to, which is what the mark is for.
            if !has_shape || ctor.id.is_none() && !is_magic(net, &mut fields[0])? {
                return Ok(net.close(view)?);
            }
            net.host.discard(fields[0]);
            let &[_, name, argument, continuation] = fields.as_slice() else { return Ok(fields[1]) };
            let answer = self.answer(net, name, argument)?;
            if self.monitor.interrupt.load(Relaxed) {
                return Err(Fault::Interrupted.into());
            }
            value = net.host.apply(continuation, answer)?;
        }
    }

    /// Makes a call, and builds the `Result` that its continuation gets.
    fn answer(&mut self, net: &mut Transfer, name: Port, argument: Port) -> Result<Port, Stop> {
        let name = net.string(name).inspect_err(|_| net.host.discard(argument));
        let (error, inner) = match name.map_err(Failure::from).and_then(|name| self.call(net, &name, argument)) {
            Ok(value) => return Ok(net.build_data(Builtin::Ok, &[value])?),
            Err(Failure::Stop(stop)) => return Err(stop),
            Err(Failure::Name) => (Builtin::IoErrorName, None),
            Err(Failure::Type) => (Builtin::IoErrorType, None),
            Err(Failure::Message(text)) => (Builtin::IoErrorInner, Some(net.build_string(&text)?)),
            Err(Failure::System(error)) => {
                (Builtin::IoErrorInner, Some(Port::num(Num::i24(error.raw_os_error().unwrap_or(libc::EINVAL)))))
            }
        };
        let error = net.build_data(error, inner.as_slice())?;
        Ok(net.build_data(Builtin::Err, &[error])?)
    }

    fn call(&mut self, net: &mut Transfer, name: &str, argument: Port) -> Result<Port, Failure> {
        match name {
            "READ" => {
                let (fd, count) = net.pair(argument, unsigned, unsigned)?;
                return self.read(net, fd, Extent::Bytes(count));
            }
            "READ_LINE" | "READ_ALL" => {
                let fd = unsigned(net, argument)?;
                return self.read(net, fd, if name == "READ_ALL" { Extent::All } else { Extent::Line });
            }
            "WRITE" => {
                let bytes = |net: &mut Transfer, port| net.bytes(port).inspect_err(|_| self.wrote_no_bytes = true);
                let (fd, bytes) = net.pair(argument, unsigned, bytes)?;
                self.write(fd, &bytes)?;
            }
            "OPEN" => {
                let (path, mode) = net.pair(argument, Transfer::string, Transfer::string)?;
                return Ok(Port::num(Num::u24(self.files.open(&path, &mode)?)));
            }
            "CLOSE" => self.files.close(unsigned(net, argument)?)?,
            "FLUSH" => self.files.flush(unsigned(net, argument)?)?,
            "SEEK" => {
                let (fd, (offset, mode)) =
                    net.pair(argument, unsigned, |net, rest| net.pair(rest, integer, integer))?;
                self.files.seek(fd, offset, mode)?;
            }
            "GET_TIME" => {
                net.host.discard(argument);
                let nanoseconds = self.start.elapsed().as_nanos();
                let [high, low] = [nanoseconds >> 24, nanoseconds].map(|half| Port::num(Num::u24(half as u32)));
                return Ok(net.close(View::Tuple(high, low))?);
            }
            "SLEEP" => {
                let (high, low) = net.pair(argument, unsigned, unsigned)?;
                let duration = Duration::from_nanos(u64::from(high) << 24 | u64::from(low));
                self.status.aside(&[], || wait::sleep(duration, &self.monitor));
            }
            "DL_OPEN" => {
                let (path, lazy) = net.pair(argument, Transfer::string, unsigned)?;
                return Ok(Port::num(Num::u24(self.libraries.open(&path, lazy != 0).map_err(Failure::Message)?)));
            }
            "DL_CALL" => return self.call_library(net, argument),
            "DL_CLOSE" => self.libraries.close(unsigned(net, argument)?).map_err(Failure::Message)?,
            _ => {
                net.host.discard(argument);
                return Err(Failure::Name);
            }
        }
        Ok(Port::ERA)
    }

    fn read(&mut self, net: &mut Transfer, fd: u32, extent: Extent) -> Result<Port, Failure> {
        let limit = net.memory_bytes / BYTES_PER_ITEM;
        let mut read = || self.files.read(fd, extent, limit);
        let bytes = if fd == 0 { self.status.aside(&[], read) } else { read() }?;
        if bytes.len() as u64 == limit {
            return Err(net.full().into());
        }
        Ok(net.build_bytes(&bytes)?)
    }

    fn write(&mut self, fd: u32, bytes: &[u8]) -> Result<(), Failure> {
        let mut write = || self.files.write(fd, bytes);
        match if fd < 3 { self.status.aside(bytes, write) } else { write() } {
            Err(error) if fd == STDOUT && error.kind() == ErrorKind::BrokenPipe => Err(Failure::Stop(Stop::ClosedPipe)),
            written => Ok(written?),
        }
    }

    fn call_library(&mut self, net: &mut Transfer, argument: Port) -> Result<Port, Failure> {
        let value = |net: &mut Transfer, port| {
            net.value(port).map_err(|refusal| match refusal {
                Refusal::Shape => Refusal::Unfit("a function cannot be passed to a library".into()),
                other => other,
            })
        };
        let (id, (name, value)) = net.pair(argument, unsigned, |net, rest| net.pair(rest, Transfer::string, value))?;
        let result = self.status.aside(&[], || self.libraries.call(id, &name, &value)).map_err(Failure::Message)?;
        Ok(net.build(&result, |name, _| Err(format!("a library cannot give `{name}`")))?)
    }
}

/// Looks at a port, and leaves an equal one in its place.
fn is_magic(net: &mut Transfer, port: &mut Port) -> Result<bool, Fault> {
    let mut view = net.open(*port)?;
    let mut matches = 0;
    if let View::Tuple(high, low) = &mut view {
        for (half, magic) in [high, low].into_iter().zip(MAGIC) {
            let number = net.open(*half)?;
            matches += usize::from(matches!(number, View::Num(num) if num == magic));
            *half = net.close(number)?;
        }
    }
    *port = net.close(view)?;
    Ok(matches == MAGIC.len())
}

fn integer(net: &mut Transfer, port: Port) -> Result<i64, Refusal> {
    let num = net.number(port)?;
    match num.ty {
        NumType::U24 => Ok(num.bits.into()),
        NumType::I24 => Ok(num.to_i32().into()),
        NumType::F24 => Err(Refusal::Shape),
    }
}

fn unsigned(net: &mut Transfer, port: Port) -> Result<u32, Refusal> {
    u32::try_from(integer(net, port)?).map_err(|_| Refusal::Shape)
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        Stop::Fault(fault)
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Failure {
        Failure::Stop(fault.into())
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Failure {
        Failure::System(error)
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        match refusal {
            Refusal::Fault(fault) => fault.into(),
            Refusal::Shape => Failure::Type,
            Refusal::Unfit(reason) => Failure::Message(reason),
        }
    }
}
