//! The hand-written WGSL that reduces interaction nets.
//!
//! These are pieces of modules. `hvm-gpu` joins them, after the constants that it emits from Rust and the heap's
//! bindings, whose number depends on the heap's size.

const CONTROL: &str = include_str!("../wgsl/shared/control.wgsl");
const CODE: &str = include_str!("../wgsl/shared/code.wgsl");
const NUMBERS: &str = include_str!("../wgsl/shared/numbers.wgsl");
const FUNCTIONS: &str = include_str!("../wgsl/shared/functions.wgsl");

/// What every module that touches lanes starts with.
pub const SHARED: &[&str] = &[
    CONTROL,
    include_str!("../wgsl/shared/ports.wgsl"),
    include_str!("../wgsl/shared/lane.wgsl"),
    include_str!("../wgsl/shared/queue.wgsl"),
    include_str!("../wgsl/shared/allocator.wgsl"),
];

/// The executor of any rule.
pub const INTERPRET: &[&str] = &[CODE, NUMBERS, FUNCTIONS, include_str!("../wgsl/interpret.wgsl")];

/// The executor of redexes.
pub const INTERACT: &[&str] = &[
    CODE,
    NUMBERS,
    FUNCTIONS,
    include_str!("../wgsl/interact.wgsl"),
    include_str!("../wgsl/redexes.wgsl"),
    include_str!("../wgsl/unfold.wgsl"),
    include_str!("../wgsl/rare.wgsl"),
];

/// What comes before the generated part of a kernel.
pub const KERNEL: &[&str] = &[
    NUMBERS,
    FUNCTIONS,
    include_str!("../wgsl/kernel/arithmetic.wgsl"),
    include_str!("../wgsl/kernel/nodes.wgsl"),
    include_str!("../wgsl/kernel/window.wgsl"),
    include_str!("../wgsl/kernel/run.wgsl"),
];

/// Hands results on, and frees garbage.
pub const COLLECT: &[&str] = &[CODE, include_str!("../wgsl/collect.wgsl")];

/// Shares work out, and routes each lane to an executor.
pub const SCHEDULE: &[&str] = &[CODE, include_str!("../wgsl/schedule.wgsl"), include_str!("../wgsl/unwind.wgsl")];

/// Ends a round. It touches no lane.
pub const TICK: &[&str] = &[CONTROL, include_str!("../wgsl/tick.wgsl")];

/// Measures a device. It touches no lane.
pub const PROBE: &[&str] = &[include_str!("../wgsl/probe.wgsl")];
