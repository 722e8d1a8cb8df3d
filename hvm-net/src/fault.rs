//! How a run fails.

pub use crate::num::Misuse;

/// Why a run stopped short.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// The site is the compiler's number for a place in the source, or 0.
    #[error("division by zero")]
    DivisionByZero { site: u32 },
    #[error("{misuse}")]
    Misuse { site: u32, misuse: Misuse },
    #[error("out of memory: the heap is full at {} MiB", limit_bytes >> 20)]
    OutOfMemory { limit_bytes: u64 },
    #[error("interrupted")]
    Interrupted,
    /// The device or the system failed, for the reason given.
    #[error("{0}")]
    Backend(String),
}
