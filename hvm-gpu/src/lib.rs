//! Reduces interaction nets on any GPU, through wgpu. This crate knows nothing of Bend.
//!
//! Open a [`Device`], and make a [`Gpu`] of it and a program. That is a [`Reducer`](hvm_net::reducer::Reducer) with the
//! CPU's meaning and heap layout, so it can hand the narrow stretches of a run to a partner on the CPU.
//!
//! Inside, `encode` and `runtime` write the program in the instructions of `micro`, `machine` runs them in rounds, and
//! `gpu` decides where the run is. `docs/gpu.md` explains the design, and why it has no race.

mod adapter;
mod code;
mod control;
mod device;
mod encode;
mod gpu;
mod heap;
mod kernels;
mod lanes;
mod machine;
mod micro;
mod runtime;
mod snapshot;
mod tables;
mod wgsl;

pub use adapter::{AdapterInfo, adapters};
pub use device::{Device, DeviceOptions, OpenError};
pub use gpu::{Gpu, Notice, Options};
pub use kernels::{Kernels, kernels_wgsl};
