//! The hand-written WGSL that reduces interaction nets.
//!
//! These are pieces of modules. `hvm-gpu` joins them, after the constants that it emits from Rust and the heap's
//! bindings, whose number depends on the heap's size.

/// What every module that touches the net includes.
pub const SHARED: [&str; 6] = [
    include_str!("../wgsl/control.wgsl"),
    include_str!("../wgsl/heap.wgsl"),
    include_str!("../wgsl/queue.wgsl"),
    include_str!("../wgsl/allocator.wgsl"),
    include_str!("../wgsl/numbers.wgsl"),
    include_str!("../wgsl/functions.wgsl"),
];

/// The interpreter, whose entry point is `reduce`.
pub const REDUCE: [&str; 2] = [include_str!("../wgsl/step.wgsl"), include_str!("../wgsl/reduce.wgsl")];

/// What happens between rounds, whose entry point is `tick`.
pub const TICK: [&str; 2] = [SHARED[0], include_str!("../wgsl/tick.wgsl")];

/// What follows the generated part of a kernel, whose entry point is `run`.
pub const KERNEL_RUN: [&str; 3] = [
    include_str!("../wgsl/kernel/arithmetic.wgsl"),
    include_str!("../wgsl/kernel/run.wgsl"),
    include_str!("../wgsl/kernel/record.wgsl"),
];

/// What happens after a kernel's round, whose entry point is `tend`.
pub const KERNEL_TEND: [&str; 2] = [include_str!("../wgsl/kernel/tend.wgsl"), KERNEL_RUN[2]];
