//! Tests of the `bend` command and the Rust API, as their users meet them. One binary, as linking is slow.

mod arrays;
mod command_line;
#[cfg(unix)]
mod documents;
mod embedding;
mod examples;
#[cfg(unix)]
mod executables;
mod float_text;
mod formatter;
mod io;
#[cfg(unix)]
mod language_server;
mod languages;
mod programs;
mod repl;
mod scripts;
mod slips;
mod sources;
mod support;
#[cfg(unix)]
mod terminal;
