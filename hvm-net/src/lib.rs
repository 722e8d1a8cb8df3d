//! Interaction nets: ports, numbers, the heap layout, the rule IR and a reference reducer.
//!
//! This crate knows nothing of Bend, Cranelift or wgpu. Read it in this order: [`port`] and [`node`] for what the heap
//! holds, [`rules`] for the programs, and [`worker`] for what they mean. Back ends implement [`reducer::Reducer`], and
//! [`host`] builds and reads values through it.

pub mod array;
pub mod assemble;
mod fault;
pub mod heap;
pub mod host;
pub mod node;
pub mod num;
pub mod port;
pub mod reducer;
pub mod reference;
mod rule_id;
pub mod rules;
mod shape;
pub mod text;
pub mod worker;
