//! Interaction nets: ports, numbers, the heap layout, the rule IR and a reference reducer.
//!
//! This crate knows nothing of Bend, Cranelift or wgpu.

pub mod num;
pub mod text;
