//! Calls one function of a program, from any number of threads.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{mem, process};

use bend::{Options, Program, Value, binding};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::errors::exception;
use crate::types::{Declarations, Signature};
use crate::{arguments, results, signals};

pub struct Function {
    program: Program,
    name: String,
    options: Options,
    signature: Signature,
    /// It is locked only under the interpreter's lock, so a `fork` never copies it locked.
    idle: Mutex<Idle>,
}

/// The back ends that no call is using. Calls that overlap have one each.
struct Idle {
    started: Vec<bend::Function>,
    process: u32,
}

impl Function {
    /// The first call compiles it.
    pub fn new(program: &Program, name: String, options: Options) -> PyResult<Function> {
        let signature = Signature::of(binding::definition(program, &name).map_err(exception)?);
        let idle = Mutex::new(Idle { started: Vec::new(), process: process::id() });
        Ok(Function { program: program.clone(), name, options, signature, idle })
    }

    pub fn parameter_names(&self) -> Vec<Option<String>> {
        self.signature.parameters.iter().map(|parameter| parameter.name.clone()).collect()
    }

    pub fn call<'py>(&self, given: &Bound<'py, PyTuple>) -> PyResult<Bound<'py, PyAny>> {
        let (py, declarations) = (given.py(), Declarations::of(&self.program));
        let arguments = self.convert(given, declarations)?;
        let idle = self.idle().started.pop();
        let start = || binding::function(&self.program, &self.name, &self.options, signals::should_stop);
        let mut function = idle.map_or_else(|| py.detach(start), Ok).map_err(exception)?;
        let result = signals::heeding(|| py.detach(|| function.call(&arguments)).map_err(exception));
        self.idle().started.push(function);
        results::convert(py, result?, &self.signature.result, declarations)
    }

    fn convert(&self, given: &Bound<PyTuple>, declarations: Declarations) -> PyResult<Vec<Value>> {
        let (name, parameters) = (&self.name, &self.signature.parameters);
        if given.len() != parameters.len() {
            let (wanted, plural) = (parameters.len(), if parameters.len() == 1 { "" } else { "s" });
            let message = format!("{name}() takes {wanted} argument{plural}, but was given {}", given.len());
            return Err(PyTypeError::new_err(message));
        }
        let converted = given.iter().zip(parameters).zip(1..).map(|((object, parameter), position)| {
            arguments::convert(&object, &parameter.ty, declarations).map_err(|misfit| {
                let argument = parameter.name.clone().unwrap_or_else(|| position.to_string());
                misfit.raise(&format!("{name}() argument {argument}"))
            })
        });
        converted.collect()
    }

    fn idle(&self) -> MutexGuard<'_, Idle> {
        let mut idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        idle.forget_if_forked();
        idle
    }
}

impl Idle {
    /// A child of `fork` has none of their threads, so to use them or to drop them would wait for ever.
    fn forget_if_forked(&mut self) {
        let current = process::id();
        if mem::replace(&mut self.process, current) != current {
            mem::forget(mem::take(&mut self.started));
        }
    }
}

impl Drop for Idle {
    fn drop(&mut self) {
        self.forget_if_forked();
    }
}
