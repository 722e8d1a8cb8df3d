//! The Rust API: compile source text, and call its functions.

pub mod binding;

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use bend_compile::Constructor;
use bend_compile::view::View;
use bend_desugar::core::{Body, Ctor, CtorId, Def, DefId, Global, Origin, Term, TermKind, Type, TypeId};
use bend_desugar::{Disk, Files, Level, Warning};
use bend_syntax::{Diagnostic, FileId, SourceMap};
use hvm_net::port::Port;
use hvm_net::reducer::{Fault, Monitor};

use crate::backend::{Backend, Settings, Target};
use crate::error::{Error, ErrorKind};
use crate::executable::Executable;
use crate::io::output::Output;
use crate::io::{Stop, World};
use crate::stack::{self, Deep};
use crate::status::Status;
use crate::transfer::{Declarations, Refusal};
use crate::unit::{Form, Unit, read_file};
use crate::value::{Argument, Borrowed, Value};

/// A Bend program that has passed its checks. It needs no `main`. Clones share it, across threads too.
#[derive(Clone)]
pub struct Program(Arc<Checked>);

struct Checked {
    unit: Deep<Unit>,
    sources: SourceMap,
    warnings: Vec<String>,
}

/// Where a [`Function`] runs, and within what limits. The default is [`Options::cpu`].
#[derive(Clone, Debug, Default)]
pub struct Options(Settings);

/// A compiled function with a back end of its own. Keep it to call many times: its native code, threads and device
/// stay ready.
pub struct Function {
    program: Program,
    def: DefId,
    executable: Executable,
    settings: Settings,
    should_stop: Option<fn() -> bool>,
    /// `None` after a failed call, which leaves the heap of no use.
    backend: Option<Backend>,
}

enum Ended {
    With(Value),
    ByExit(u8),
}

impl Program {
    /// Compiles source text in either syntax. Imports are looked for in the current folder.
    ///
    /// ```
    /// let error = bend::Program::compile("def one() -> u24:\n  return 1.0").unwrap_err();
    /// assert_eq!(error.kind(), bend::ErrorKind::Compile);
    /// assert!(error.to_string().contains("<source>:2:10"));
    /// ```
    pub fn compile(source: &str) -> Result<Program, Error> {
        Program::of(None, &Disk, |sources| sources.add_bytes("<source>", source.as_bytes()))
    }

    /// Compiles a file. Imports are looked for beside it.
    pub fn load(path: impl AsRef<Path>) -> Result<Program, Error> {
        let path = path.as_ref();
        Program::of(path.parent(), &Disk, |sources| read_file(path, sources))
    }

    fn of(
        folder: Option<&Path>,
        files: &(dyn Files + Sync),
        add: impl FnOnce(&mut SourceMap) -> Result<FileId, Diagnostic> + Send,
    ) -> Result<Program, Error> {
        stack::deep(|| {
            let mut sources = SourceMap::new();
            let file =
                add(&mut sources).map_err(|error| Error::new(ErrorKind::Compile, error.render(&sources, false)))?;
            let mut options = bend_desugar::Options { folder: folder.map(Path::to_owned), ..Default::default() };
            options.takes_arrays = true;
            options.warnings.set(Warning::MissingMain, Level::Allow);
            options.warnings.set(Warning::UnusedDefinition, Level::Allow);
            let (unit, diagnostics) = Unit::load(file, &options, files, true, &mut sources);
            let shown = diagnostics.iter().filter(|diagnostic| unit.is_some() || diagnostic.is_error());
            let messages: Vec<_> = shown.map(|diagnostic| diagnostic.render(&sources, false)).collect();
            let unit = unit.ok_or_else(|| Error::new(ErrorKind::Compile, messages.join("\n\n")))?;
            Ok(Program(Arc::new(Checked { unit: Deep::new(unit), sources, warnings: messages })))
        })
    }

    /// The compiler's warnings, each with its source lines.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// Calls a function once, on the CPU. See [`Function::call`].
    pub fn call(&self, name: &str, arguments: &[Value]) -> Result<Value, Error> {
        self.function(name, &Options::cpu())?.call(arguments)
    }

    /// Compiles a function of the program, its imports or the prelude, and starts a back end for it.
    ///
    /// ```
    /// use bend::{Options, Program, Value};
    ///
    /// let program = Program::compile("square x = (* x x)")?;
    /// let mut square = program.function("square", &Options::gpu().memory(64 << 20))?;
    /// assert_eq!(square.call(&[Value::U24(12)])?, Value::U24(144));
    /// assert_eq!(square.call(&[Value::F24(1.5)])?, Value::F24(2.25));
    /// # Ok::<(), bend::Error>(())
    /// ```
    pub fn function(&self, name: &str, options: &Options) -> Result<Function, Error> {
        self.stoppable(name, options, None)
    }

    fn stoppable(&self, name: &str, options: &Options, should_stop: Option<fn() -> bool>) -> Result<Function, Error> {
        let def = self.0.unit.function(name).map_err(|error| self.error(ErrorKind::Compile, &error))?;
        let executable = stack::deep(|| {
            let (unit, entry) = with_entry(&self.0.unit, def);
            Ok(Executable::new(&unit.program, unit.compile(entry, Form::Rules { inline: true })?))
        });
        let executable = executable.map_err(|error| self.error(ErrorKind::Compile, &error))?;
        let settings = options.0.clone();
        let mut function = Function { program: self.clone(), def, executable, settings, should_stop, backend: None };
        function.backend = Some(function.start()?);
        Ok(function)
    }

    fn error(&self, kind: ErrorKind, diagnostic: &Diagnostic) -> Error {
        Error::new(kind, diagnostic.render(&self.0.sources, false))
    }
}

/// Adds the definition `(λx function, constructors)`. Only what an entry point reaches is compiled, and an argument may
/// hold data that the function passes on unopened. The lambda makes a function with no parameters wait for its call.
fn with_entry(unit: &Unit, function: DefId) -> (Unit, DefId) {
    let mut program = unit.program.clone();
    let span = program.def(function).span;
    let term = |kind| Term::new(span, kind);
    let waiting = TermKind::Lam(bend_desugar::core::Binder::Erased, Box::new(term(TermKind::Def(function))));
    let ctors = (0..program.ctors.len() as u32).map(|index| term(TermKind::Ctor(CtorId(index)))).collect();
    program.defs.push(Def {
        name: format!("{}__entry", program.def(function).name),
        span,
        origin: Origin::MainFile,
        parent: Some(function),
        signature: Type::Any,
        checked: false,
        var_names: Vec::new(),
        body: Body::Term(term(TermKind::Tuple(vec![term(waiting), term(TermKind::List(ctors))]))),
    });
    let entry = DefId(program.defs.len() as u32 - 1);
    (Unit { program, names: unit.names.clone() }, entry)
}

impl Options {
    /// On every core, with half of the free memory as the limit.
    pub fn cpu() -> Options {
        Options::default()
    }

    /// On the GPU, as `bend run-gpu`: the CPU takes the stretches with no parallelism, or all if there is no adapter.
    pub fn gpu() -> Options {
        Options(Settings { target: Target::Gpu { only: false, adapter: None }, ..Settings::default() })
    }

    /// On the GPU alone. With no adapter, [`Program::function`] fails.
    pub fn gpu_only() -> Options {
        Options(Settings { target: Target::Gpu { only: true, adapter: None }, ..Settings::default() })
    }

    /// Sets the number of CPU threads, which is kept within 1 and 1,024.
    #[must_use]
    pub fn threads(self, count: usize) -> Options {
        Options(Settings { threads: Some(count.clamp(1, Settings::MAX_THREADS)), ..self.0 })
    }

    /// Sets the size of heap past which a call fails with [`ErrorKind::OutOfMemory`].
    #[must_use]
    pub fn memory(self, bytes: u64) -> Options {
        Options(Settings { memory_bytes: Some(bytes), ..self.0 })
    }
}

impl Function {
    /// Applies the function to the arguments, and waits for its result. An `IO` result is performed, with the process's
    /// files and standard streams, and gives the value inside it. An error does not spoil later calls.
    ///
    /// The arguments are not checked against the function's type, but a number or a list becomes the wide type or the
    /// array that is declared for it. Values may nest 1,000 deep, and a list of any length counts as one level.
    ///
    /// ```
    /// use bend::{ErrorKind, Options, Program, Value};
    ///
    /// let mut divide = Program::compile("divide a b = (/ a b)")?.function("divide", &Options::cpu())?;
    /// assert_eq!(divide.call(&[Value::U24(1), Value::U24(0)]).unwrap_err().kind(), ErrorKind::Run);
    /// assert_eq!(divide.call(&[Value::U24(9), Value::U24(2)])?, Value::U24(4));
    /// # Ok::<(), bend::Error>(())
    /// ```
    pub fn call(&mut self, arguments: &[Value]) -> Result<Value, Error> {
        self.call_with(&arguments.iter().map(Argument::from).collect::<Vec<_>>())
    }

    /// As [`Function::call`], with arguments that are only borrowed. A slice of numbers is copied once, into an array.
    ///
    /// ```
    /// use bend::{Options, Program, Value};
    ///
    /// let mut get = Program::compile("")?.function("Array/get", &Options::cpu())?;
    /// let samples = [0.1f64, 0.2, 0.3, 0.4];
    /// assert_eq!(get.call_with(&[samples[1..].into(), (&Value::U24(2)).into()])?, Value::F64(0.4));
    /// # Ok::<(), bend::Error>(())
    /// ```
    pub fn call_with(&mut self, arguments: &[Argument]) -> Result<Value, Error> {
        let mut backend = self.backend.take().map_or_else(|| self.start(), Ok)?;
        let ended = self.call_on(&mut backend, arguments).map_err(|refusal| match refusal {
            Refusal::Fault(fault) => self.explain(&fault),
            Refusal::Unfit(reason) => Error::new(ErrorKind::Value, reason),
            Refusal::Shape => Error::new(
                ErrorKind::Value,
                "the result holds a function, a superposition or a malformed list; is an argument missing?",
            ),
        })?;
        match ended {
            Ended::With(value) => {
                // An interrupt may have come too late to stop this call, and must not stop the next.
                self.backend = Some(backend).filter(|backend| !backend.monitor.interrupt.load(Relaxed));
                Ok(value)
            }
            Ended::ByExit(0) => Ok(Value::None),
            Ended::ByExit(status) => {
                Err(Error::new(ErrorKind::Run, format!("the program exited with status {status}")))
            }
        }
    }

    fn call_on(&self, backend: &mut Backend, arguments: &[Argument]) -> Result<Ended, Refusal> {
        let mut world = World::new(backend.monitor.clone(), Status::default(), Output::default());
        let mut net = self.executable.transfer(backend);
        let entry = net.host.call(self.executable.program.main, &[])?;
        let View::Tuple(waiting, constructors) = net.open(entry)? else { return Err(Refusal::Shape) };
        net.host.discard(constructors);
        let mut value = net.host.apply(waiting, Port::ERA)?;
        let mut parameters = self.program.0.unit.program.def(self.def).signature.parameters();
        for argument in arguments {
            let declared = parameters.next().map_or(&[][..], std::slice::from_ref);
            let argument = match argument.0 {
                Borrowed::Value(value) => net.build(value, declared, self)?,
                Borrowed::Items(items) => net.build_numbers(items)?,
            };
            value = net.host.apply(value, argument)?;
        }
        let value = match world.perform(&mut net, value) {
            Ok(value) => net.value(value)?,
            Err(Stop::Exit(status)) => return Ok(Ended::ByExit(status)),
            Err(Stop::Fault(fault)) => return Err(fault.into()),
            Err(Stop::ClosedPipe) => return Err(Fault::Backend("the standard output is closed".into()).into()),
        };
        net.host.reduce()?;
        Ok(Ended::With(value))
    }

    fn start(&self) -> Result<Backend, Error> {
        let monitor = Arc::new(Monitor { should_stop: self.should_stop, ..Monitor::default() });
        Backend::start(&self.executable.program, &self.settings, monitor).map_err(|fault| self.explain(&fault))
    }

    fn explain(&self, fault: &Fault) -> Error {
        let kind = match fault {
            Fault::DivisionByZero { .. } | Fault::Misuse { .. } | Fault::Interrupted => ErrorKind::Run,
            Fault::OutOfMemory { .. } => ErrorKind::OutOfMemory,
            Fault::Backend(_) => ErrorKind::Backend,
        };
        self.program.error(kind, &self.executable.explainer(Some(&self.program.0.unit.program)).fault(fault))
    }
}

impl Declarations for Function {
    fn array(&self) -> Option<TypeId> {
        Some(self.program.0.unit.program.builtins.array)
    }

    fn constructor(&self, name: &str) -> Result<(Constructor, &Ctor), String> {
        let unit = &self.program.0.unit;
        // Results name an imported constructor by its full path, which the main file need not know it by.
        let id = match unit.names.get(name) {
            Some(Global::Ctor(id)) => Some(id),
            _ => unit.program.ctors.iter().position(|ctor| ctor.name == name).map(|index| CtorId(index as u32)),
        };
        let found = id.and_then(|id| Some((self.executable.vocabulary.constructor(id)?, unit.program.ctor(id))));
        found.ok_or_else(|| format!("there is no constructor named `{name}`"))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Program").field("warnings", &self.0.warnings).finish_non_exhaustive()
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Function").field("settings", &self.settings).finish_non_exhaustive()
    }
}
