//! Why an argument does not fit its type, and where in it.

use std::fmt::Display;

use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;

/// Deeper places are left out of a message.
const MOST_INDICES: usize = 8;

/// It is boxed, as a conversion recurses as deep as its value.
pub struct Misfit(Box<Details>);

struct Details {
    cause: Cause,
    /// From the innermost out.
    indices: Vec<usize>,
}

enum Cause {
    Type(String),
    Overflow(String),
    /// The object's own code raised it.
    Raised(PyErr),
}

pub type Fitted<T> = Result<T, Misfit>;

impl Misfit {
    pub fn of_type(message: String) -> Misfit {
        Misfit::new(Cause::Type(message))
    }

    pub fn expected(wanted: impl Display, found: &Bound<PyAny>) -> Misfit {
        match found.get_type().name() {
            Ok(found) => Misfit::of_type(format!("expected {wanted}, found {found}")),
            Err(error) => error.into(),
        }
    }

    pub fn overflow(number: impl Display, ty: &str) -> Misfit {
        Misfit::new(Cause::Overflow(format!("{number} does not fit in {ty}")))
    }

    fn new(cause: Cause) -> Misfit {
        Misfit(Box::new(Details { cause, indices: Vec::new() }))
    }

    /// The same, as seen from the value that has it at this index.
    pub fn at(mut self, index: usize) -> Misfit {
        self.0.indices.push(index);
        self
    }

    pub fn raise(self, argument: &str) -> PyErr {
        let place: String = self.0.indices.iter().rev().take(MOST_INDICES).map(|index| format!("[{index}]")).collect();
        let more = if self.0.indices.len() > MOST_INDICES { "..." } else { "" };
        match self.0.cause {
            Cause::Type(message) => PyTypeError::new_err(format!("{argument}{place}{more}: {message}")),
            Cause::Overflow(message) => PyOverflowError::new_err(format!("{argument}{place}{more}: {message}")),
            Cause::Raised(error) => error,
        }
    }
}

impl From<PyErr> for Misfit {
    fn from(error: PyErr) -> Misfit {
        Misfit::new(Cause::Raised(error))
    }
}
