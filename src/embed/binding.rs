//! What the Python package needs beyond the Rust API. It is public only for that package, and no part of the API.

use std::path::Path;

use bend_desugar::core::{self, Def};
use bend_desugar::{Files, Names};
use hvm_net::num::Scalar;

use super::{Function, Options, Program};
use crate::error::Error;
pub use crate::value::ForeignNumbers;
use crate::value::Value;

/// How deep a value may nest.
pub const MAX_DEPTH: usize = Value::MAX_DEPTH;

/// Compiles the content of the file at `path`, or text that has no file. Only `files` is asked for imports.
pub fn compile(path: Option<&Path>, content: &[u8], files: &(dyn Files + Sync)) -> Result<Program, Error> {
    let name = path.map_or("<source>".into(), Path::to_string_lossy);
    Program::of(path.and_then(Path::parent), files, |sources| sources.add_bytes(name, content))
}

/// The program's types and definitions, and what its main file calls them.
pub fn declarations(program: &Program) -> (&core::Program, &Names) {
    (&program.0.unit.program, &program.0.unit.names)
}

/// The definition that [`Program::function`] would compile.
pub fn definition<'p>(program: &'p Program, name: &str) -> Result<&'p Def, Error> {
    let def = program.0.unit.function(name).map_err(|error| program.error(crate::ErrorKind::Compile, &error))?;
    Ok(program.0.unit.program.def(def))
}

/// As [`Program::function`]. A call asks `should_stop` now and then, on the caller's thread, and fails once it says so.
pub fn function(
    program: &Program,
    name: &str,
    options: &Options,
    should_stop: fn() -> bool,
) -> Result<Function, Error> {
    program.stoppable(name, options, Some(should_stop))
}

/// The value of a number.
pub fn number(number: Scalar) -> Value {
    Value::of_number(number)
}
