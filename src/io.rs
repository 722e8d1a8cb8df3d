//! Performs a program's IO, in the same way on every back end. The prelude's `io.bend` states the contract.
//!
//! A step takes an `IO/Call` apart, makes the call, and applies the continuation to the answer. Only that application
//! reduces, and it also erases what the step did not need. The continuations of actions that are under way wait on a
//! stack here.

mod arrays;
mod files;
mod libraries;
pub mod output;
mod step;
mod wait;

use std::io::ErrorKind;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bend_compile::Builtin;
use bend_compile::view::View;
use hvm_net::num::Num;
use hvm_net::port::Port;
use hvm_net::reducer::{Fault, Monitor};

use self::files::{Extent, Files, STDOUT};
use self::libraries::Libraries;
use self::output::Output;
use self::step::Step;
use crate::status::Status;
use crate::transfer::{Refusal, Transfer};

/// The least that a byte takes as an item of a list.
const BYTES_PER_ITEM: u64 = 16;

/// What a run has of the outside world.
pub struct World {
    files: Files,
    output: Output,
    libraries: Libraries,
    /// What `IO/args` gives.
    pub words: Vec<String>,
    start: Instant,
    monitor: Arc<Monitor>,
    status: Status,
    /// Whether a write was given something other than bytes. `IO/print` would hide that.
    pub wrote_no_bytes: bool,
    /// The step that was given a value where it needed an action, which ended the run early.
    pub cut_short_at: Option<u32>,
}

/// Why a run ended with no result.
#[derive(Debug)]
pub enum Stop {
    Fault(Fault),
    /// Nobody reads the standard output any more.
    ClosedPipe,
    /// The program called `IO/exit`.
    Exit(u8),
}

/// The rest of a program, which waits for the value of the action at a step of the source.
struct Waiting {
    step: u32,
    continuation: Port,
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
    pub fn new(monitor: Arc<Monitor>, status: Status, output: Output) -> World {
        let (files, libraries) = (Files::new(monitor.clone(), output.clone()), Libraries::default());
        let (words, start) = (Vec::new(), Instant::now());
        World { files, output, libraries, words, start, monitor, status, wrote_no_bytes: false, cut_short_at: None }
    }

    /// Runs an `IO` to its end, and gives the value inside. Any other value is given back.
    pub fn perform(&mut self, net: &mut Transfer, action: Port) -> Result<Port, Stop> {
        let outcome = self.take_steps(net, action);
        match (outcome, self.output.finish()) {
            (Ok(_) | Err(Stop::Exit(_)), Err(error)) => Err(Stop::unwritten(&error)),
            (outcome, _) => outcome,
        }
    }

    fn take_steps(&mut self, net: &mut Transfer, mut action: Port) -> Result<Port, Stop> {
        let mut waiting: Vec<Waiting> = Vec::new();
        loop {
            let (continuation, answer) = match Step::of(net, action)? {
                Step::Done(value) => match waiting.pop() {
                    Some(Waiting { continuation, .. }) => (continuation, net.build_data(Builtin::Ok, &[value])?),
                    None => return Ok(value),
                },
                Step::NoAction(value) => {
                    self.cut_short_at = waiting.last().map(|innermost| innermost.step);
                    waiting.iter().for_each(|rest| net.host.discard(rest.continuation));
                    return Ok(value);
                }
                Step::Call { name, argument, continuation } => {
                    let answer = match net.string(name).inspect_err(|_| net.host.discard(argument)) {
                        Ok(name) if name == "RUN" => match net.pair(argument, unsigned, |_, inner| Ok(inner)) {
                            Ok((step, inner)) => {
                                waiting.push(Waiting { step, continuation });
                                action = inner;
                                continue;
                            }
                            Err(refusal) => Err(refusal.into()),
                        },
                        Ok(name) => self.call(net, &name, argument),
                        Err(refusal) => Err(refusal.into()),
                    };
                    (continuation, World::result_of(net, answer)?)
                }
            };
            if self.monitor.poll() {
                return Err(Fault::Interrupted.into());
            }
            action = net.host.apply(continuation, answer)?;
        }
    }

    /// Builds the `Result` that a call's continuation gets.
    fn result_of(net: &mut Transfer, answer: Result<Port, Failure>) -> Result<Port, Stop> {
        let (error, inner) = match answer {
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
                return self.read_list(net, fd, Extent::Bytes(count));
            }
            "READ_LINE" | "READ_ALL" => {
                let fd = unsigned(net, argument)?;
                return self.read_list(net, fd, if name == "READ_ALL" { Extent::All } else { Extent::Line });
            }
            "NEXT_LINE" => {
                let fd = unsigned(net, argument)?;
                return self.read_list(net, fd, Extent::WholeLine);
            }
            "ERROR_TEXT" => {
                let number = i32::try_from(integer(net, argument)?).map_err(|_| Failure::Type)?;
                let text = files::error(number).to_string();
                return Ok(net.build_string(text.split(" (os error").next().unwrap_or(&text))?);
            }
            "READ_ARRAY" => {
                let fd = unsigned(net, argument)?;
                return self.read_array(net, fd);
            }
            "WRITE" => match net.pair(argument, unsigned, |net, bytes| Ok(net.open(bytes)?))? {
                (fd, View::Array(array)) if array.number_type().is_some() => self.write_array(net, fd, array)?,
                (fd, bytes) => {
                    let bytes = net.bytes(bytes).inspect_err(|_| self.wrote_no_bytes = true)?;
                    self.write(fd, &bytes)?;
                }
            },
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
                self.output.flush();
                self.status.aside(&[], || wait::sleep(duration, &self.monitor));
            }
            "DL_OPEN" => {
                let (path, lazy) = net.pair(argument, Transfer::string, unsigned)?;
                self.output.flush();
                return Ok(Port::num(Num::u24(self.libraries.open(&path, lazy != 0).map_err(Failure::Message)?)));
            }
            "DL_CALL" => return self.call_library(net, argument),
            "DL_CLOSE" => {
                self.output.flush();
                self.libraries.close(unsigned(net, argument)?).map_err(Failure::Message)?;
            }
            "ARGS" => {
                net.host.discard(argument);
                return Ok(net.build_strings(&self.words)?);
            }
            "ENV" => {
                let value = std::env::var_os(net.string(argument)?).ok_or(files::error(libc::ENOENT))?;
                return Ok(net.build_string(&value.to_string_lossy())?);
            }
            "IS_TTY" => return Ok(Port::num(Num::u24(self.files.is_terminal(unsigned(net, argument)?)?.into()))),
            "EXIT" => {
                return Err(Failure::Stop(match integer(net, argument) {
                    Ok(status) => Stop::Exit(u8::try_from(status).unwrap_or(u8::MAX)),
                    Err(Refusal::Fault(fault)) => fault.into(),
                    Err(_) => Fault::Backend("`IO/exit` takes a whole number".into()).into(),
                }));
            }
            _ => {
                net.host.discard(argument);
                return Err(Failure::Name);
            }
        }
        Ok(Port::ERA)
    }

    fn read_list(&mut self, net: &mut Transfer, fd: u32, extent: Extent) -> Result<Port, Failure> {
        let bytes = self.read(net, fd, extent, net.memory_bytes / BYTES_PER_ITEM)?;
        Ok(net.build_bytes(&bytes)?)
    }

    /// To reach the limit is to run out of memory.
    fn read(&mut self, net: &Transfer, fd: u32, extent: Extent, limit: u64) -> Result<Vec<u8>, Failure> {
        let mut read = || self.files.read(fd, extent, limit);
        let bytes = if fd == 0 { self.status.aside(&[], read) } else { read() }?;
        if bytes.len() as u64 == limit {
            return Err(net.full().into());
        }
        Ok(bytes)
    }

    fn write(&mut self, fd: u32, bytes: &[u8]) -> Result<(), Failure> {
        let mut write = || self.files.write(fd, bytes);
        match if fd < 3 { self.status.aside(bytes, write) } else { write() } {
            Err(error) if fd == STDOUT && error.raw_os_error() != Some(libc::EBADF) => {
                Err(Failure::Stop(Stop::unwritten(&error)))
            }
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
        self.output.flush();
        let result = self.status.aside(&[], || self.libraries.call(id, &name, &value)).map_err(Failure::Message)?;
        Ok(net.build(&result, &[], &self.libraries)?)
    }
}

fn integer(net: &mut Transfer, port: Port) -> Result<i64, Refusal> {
    net.number(port)?.integer().and_then(|integer| i64::try_from(integer).ok()).ok_or(Refusal::Shape)
}

fn unsigned(net: &mut Transfer, port: Port) -> Result<u32, Refusal> {
    u32::try_from(integer(net, port)?).map_err(|_| Refusal::Shape)
}

impl Stop {
    /// A write to the standard output failed. `IO/print` could not tell the program, so the run ends.
    fn unwritten(error: &std::io::Error) -> Stop {
        match error.kind() {
            ErrorKind::BrokenPipe => Stop::ClosedPipe,
            _ => Fault::Backend(format!("cannot write the output: {error}")).into(),
        }
    }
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
