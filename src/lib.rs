//! Bend as a library: compile source text, call a function with Rust values, and get Rust values back, on every CPU
//! core or on the GPU.
//!
//! ```
//! let program = bend::Program::compile(
//!     "def stats(xs: List(u24)) -> (u24, List(u24)):\n  return (List/sum(xs), List/sort(xs))",
//! )?;
//! let (sum, sorted): (u32, Vec<u32>) = program.call("stats", &[vec![3u32, 1, 2].into()])?.try_into()?;
//! assert_eq!((sum, sorted), (6, vec![1, 2, 3]));
//! # Ok::<(), bend::Error>(())
//! ```
//!
//! [`Program::call`] compiles the function each time. To call it again and again, or to choose the GPU, get a
//! [`Function`].

#![warn(missing_docs)]

mod backend;
mod cli;
mod embed;
mod error;
mod executable;
mod explain;
mod io;
mod memory;
mod size;
mod stack;
mod status;
mod transfer;
mod unit;
mod value;

/// The `bend` command. It is public only for the binary, and no part of the API.
#[doc(hidden)]
pub use cli::main as command_line;
#[doc(hidden)]
pub use embed::binding;
pub use embed::{Function, Options, Program};
pub use error::{Error, ErrorKind};
pub use value::{Argument, Array, Value};

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingGuide;
