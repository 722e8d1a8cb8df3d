//! Bend's errors as the exceptions of `bend/_errors.py`.

use bend::ErrorKind;
use pyo3::exceptions::PyTypeError;
use pyo3::{PyErr, import_exception};

import_exception!(bend, BackendError);
import_exception!(bend, CompileError);
import_exception!(bend, OutOfMemoryError);
import_exception!(bend, RunError);

pub fn exception(error: bend::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Compile => CompileError::new_err(message),
        ErrorKind::OutOfMemory => OutOfMemoryError::new_err(message),
        ErrorKind::Backend => BackendError::new_err(message),
        ErrorKind::Value => PyTypeError::new_err(message),
        _ => RunError::new_err(message),
    }
}
