//! `bend._native`, the native half of the Python package. `bend/_native.pyi` describes it, and the classes that users
//! see are in Python.

mod arguments;
mod buffer;
mod errors;
mod function;
mod misfit;
mod numbers;
mod program;
mod results;
mod signals;
mod sources;
mod types;

use std::ptr;

use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::PyCFunction;

static mut MODULE: ffi::PyModuleDef = ffi::PyModuleDef {
    m_base: ffi::PyModuleDef_HEAD_INIT,
    m_name: c"bend._native".as_ptr(),
    m_doc: ptr::null(),
    m_size: -1,
    m_methods: ptr::null_mut(),
    m_slots: ptr::null_mut(),
    m_traverse: None,
    m_clear: None,
    m_free: None,
};

/// What `#[pymodule]` would write. The workspace's `Cargo.toml` says why PyO3's macros are off.
#[unsafe(export_name = "PyInit__native")]
extern "C" fn initialize() -> *mut ffi::PyObject {
    Python::attach(|py| {
        module(py).map(Bound::into_ptr).unwrap_or_else(|error| {
            error.restore(py);
            ptr::null_mut()
        })
    })
}

fn module(py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
    // SAFETY: only the interpreter touches the definition, under its lock. It gives a new reference, or null.
    let module = unsafe { Bound::from_owned_ptr_or_err(py, ffi::PyModule_Create(&raw mut MODULE)) }?;
    let compile = PyCFunction::new_closure(py, Some(c"compile"), None, |arguments, _| {
        let (path, content, imports) = arguments.extract()?;
        program::compile(arguments.py(), path, content, imports)
    });
    module.setattr("compile", compile?)?;
    Ok(module)
}
