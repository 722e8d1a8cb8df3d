//! Compiles Bend's core terms to interaction nets and rules, and reads results back.

mod compiled;
pub mod rules;

pub use compiled::{Compiled, Site, Sites};
