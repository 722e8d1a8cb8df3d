//! Compiles Bend's core terms to interaction nets and rules, and reads results back.

pub mod classic;
mod compiled;
mod cycles;
pub mod draw;
pub mod flat;
mod literals;
pub mod readback;
pub mod rules;
pub mod view;
mod vocabulary;

pub use compiled::{Compiled, Site, Sites};
pub use vocabulary::{Builtin, Constructor, Vocabulary};
