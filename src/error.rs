//! The one error type of the Rust API.

use std::fmt;

/// Why compiling or calling failed. It displays as the `bend` command would show it, source lines included.
#[derive(Clone, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The source could not be read, has errors, or lacks the function that was asked for.
    Compile,
    /// The program failed as it ran, as by dividing by zero.
    Run,
    /// The run passed its memory limit.
    OutOfMemory,
    /// There is no GPU to run on, or the device or the system failed.
    Backend,
    /// A value cannot cross between Rust and Bend, or is not of the Rust type that was asked for.
    Value,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error { kind, message: message.into() }
    }

    /// What went wrong, for a program to act on.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

/// `unwrap` and `main` show an error this way, and its source lines are of no use with their line breaks escaped.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:?}\n{}", self.kind, self.message)
    }
}
