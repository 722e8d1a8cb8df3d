//! Compiles Bend's core terms to interaction nets and rules, and reads results back.

mod compiled;

pub use compiled::{Compiled, Site, Sites};
