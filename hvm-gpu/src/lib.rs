//! Reduces interaction nets on any GPU, through wgpu. This crate knows nothing of Bend.
//!
//! Open a [`Device`], and make a [`Gpu`] of it and a program. That is a [`Reducer`](hvm_net::reducer::Reducer) with the
//! CPU's meaning and heap layout, so it can hand a run to a partner on the CPU when that is faster.
//!
//! Inside, `code` lays the program out for the shaders, `kernels` compiles its hot rules to WGSL, `machine` runs both
//! in rounds, and `placement` decides where the run is. `docs/gpu.md` explains the design, and why it has no race.

mod adapter;
mod code;
mod constants;
mod control;
mod device;
mod gpu;
mod heap;
mod kernels;
mod lanes;
mod liveness;
mod machine;
mod options;
mod placement;
mod probe;
mod snapshot;
mod wgsl;

pub use adapter::{AdapterInfo, adapters};
pub use device::{Device, DeviceOptions, OpenError};
pub use gpu::Gpu;
pub use kernels::{Module, Modules, modules};
pub use options::{Kernels, Notice, Options};
