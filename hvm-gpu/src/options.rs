//! What the caller may choose for a run, and what it is told of it.

use std::sync::Arc;
use std::time::Duration;

use hvm_net::reducer::Monitor;

#[derive(Clone, Debug)]
pub struct Options {
    /// The most that the heap may grow to. The device may allow less.
    pub memory_bytes: u64,
    /// How much of the system's memory is free, which also bounds the heap of a device that has none of its own.
    pub free_system_bytes: u64,
    pub monitor: Arc<Monitor>,
    /// How many lanes run, if not as many as the device was measured to want.
    pub lanes: Option<u32>,
    /// The length of every round, if it is not to follow the width of the work.
    pub fuel: Option<u32>,
    /// How many slots a lane's stack has, if not as many as suit the number of lanes. The program may need more.
    pub stack_slots: Option<u32>,
    pub initial_heap_bytes: u64,
    /// The size of each of the heap's bindings, if not the largest that the device allows.
    pub segment_bytes: Option<u64>,
    /// How long each side has a run before it is judged. With none, the run changes sides at every chance.
    pub patience: Duration,
    pub kernels: Kernels,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            memory_bytes: hvm_net::heap::MAX_BYTES,
            free_system_bytes: u64::MAX,
            monitor: Arc::default(),
            lanes: None,
            fuel: None,
            stack_slots: None,
            initial_heap_bytes: 1 << 20,
            segment_bytes: None,
            patience: Duration::from_millis(25),
            kernels: Kernels::WhenHot,
        }
    }
}

/// When rules are compiled to WGSL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernels {
    /// In the background, once the interpreter has spent a while in them.
    WhenHot,
    /// Every rule that can be, as soon as a lane comes to it. One that fails to build is a fault. For tests.
    Eager,
}

/// What the user should know of how a run is going.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Notice {
    #[error("the CPU was faster than the GPU at this work, so the run moved there; `--gpu-only` keeps it on the GPU")]
    CpuIsFaster,
    #[error("the heap outgrew the GPU's {} MiB; the run went on on the CPU", limit_bytes >> 20)]
    HeapTooLarge { limit_bytes: u64 },
    #[error("{reason}; the run went on on the CPU")]
    DeviceFailed { reason: String },
    #[error("the GPU kernel for `{name}` failed to build, so it is interpreted: {reason}")]
    KernelFailed { name: String, reason: String },
}
