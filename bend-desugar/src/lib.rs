//! Bend's core language, and the passes that lower source files to it.

pub mod core;
