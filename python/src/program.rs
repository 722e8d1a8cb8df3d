//! Compiles a program, and describes it to Python.

use std::ffi::OsString;
use std::path::Path;

use bend::{Options, Program, binding};
use bend_desugar::core::{Global, Origin};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyCFunction, PyTuple};

use crate::errors::exception;
use crate::function::Function;
use crate::sources::{Imports, Sources};

/// Gives the imports that were read, the warnings, the names of the program's own functions, and their finder.
pub fn compile(
    py: Python,
    path: Option<OsString>,
    content: PyBackedBytes,
    imports: Option<Imports>,
) -> PyResult<Py<PyTuple>> {
    let sources = Sources::new(imports);
    let program =
        py.detach(|| binding::compile(path.as_ref().map(Path::new), &content, &sources)).map_err(exception)?;
    let (warnings, names) = (program.warnings().to_vec(), own_functions(&program));
    let find = PyCFunction::new_closure(py, Some(c"find"), None, move |arguments, _| {
        let (name, backend, threads, memory): (String, String, _, _) = arguments.extract()?;
        describe(arguments.py(), Function::new(&program, name, options(&backend, threads, memory)?)?)
    })?;
    Ok((sources.into_imports(), warnings, names, find).into_pyobject(py)?.unbind())
}

fn own_functions(program: &Program) -> Vec<String> {
    let (core, names) = binding::declarations(program);
    let is_own = |global| matches!(global, Global::Def(def) if core.def(def).origin != Origin::Prelude);
    names.iter().filter(|&(_, global)| is_own(global)).map(|(name, _)| name.to_owned()).collect()
}

fn options(backend: &str, threads: Option<usize>, memory: Option<u64>) -> PyResult<Options> {
    let options = match backend {
        "cpu" => Options::cpu(),
        "gpu" => Options::gpu(),
        "gpu-only" => Options::gpu_only(),
        other => return Err(PyValueError::new_err(format!("there is no back end named {other:?}"))),
    };
    let options = threads.into_iter().fold(options, Options::threads);
    Ok(memory.into_iter().fold(options, Options::memory))
}

/// The names of a function's parameters, and what calls it.
fn describe(py: Python, function: Function) -> PyResult<Py<PyTuple>> {
    let names = function.parameter_names();
    let call = PyCFunction::new_closure(py, Some(c"call"), None, move |arguments, _| {
        function.call(arguments).map(Bound::unbind)
    })?;
    Ok((names, call).into_pyobject(py)?.unbind())
}
