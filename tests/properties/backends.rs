//! Every way of running a program that is compared with the evaluator.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use hvm_cpu::{Cpu, Tiering};
use hvm_gpu::{Device, DeviceOptions, Gpu, Kernels};
use hvm_net::reducer::{Fault, Reducer};
use hvm_net::reference::Reference;
use hvm_net::rules::Program;

const MEMORY_BYTES: u64 = 256 << 20;

/// The best adapter, within WebGPU's default limits.
pub static DEVICE: LazyLock<Arc<Device>> = LazyLock::new(|| open_device(None));

pub const BACKENDS: &[Backend] = &[
    Backend { name: "reference", code: Code::Rules, start: reference },
    Backend { name: "reference, not inlined", code: Code::RulesNotInlined, start: reference },
    Backend { name: "reference, classic", code: Code::Classic, start: reference },
    Backend { name: "1 thread", code: Code::Rules, start: cpu::<1, false, false> },
    Backend { name: "16 threads, unwinding", code: Code::Rules, start: cpu::<16, false, true> },
    Backend { name: "16 threads, classic", code: Code::Classic, start: cpu::<16, false, false> },
    Backend { name: "native, 1 thread", code: Code::Rules, start: cpu::<1, true, false> },
    Backend { name: "native, 16 threads", code: Code::RulesNotInlined, start: cpu::<16, true, false> },
    Backend { name: "native, 16 threads, unwinding", code: Code::Rules, start: cpu::<16, true, true> },
    Backend { name: "GPU", code: Code::Rules, start: gpu },
    Backend { name: "GPU, classic", code: Code::Classic, start: gpu },
    Backend { name: "GPU, cramped", code: Code::RulesNotInlined, start: cramped_gpu::<5> },
    Backend { name: "GPU, cramped, classic", code: Code::Classic, start: cramped_gpu::<61> },
    Backend { name: "GPU, kernels", code: Code::Rules, start: kernels::<false> },
    Backend { name: "GPU, kernels, cramped", code: Code::Rules, start: kernels::<true> },
    Backend { name: "GPU, kernels, 64 bits emulated", code: Code::Rules, start: emulating_gpu },
    Backend { name: "GPU and CPU in turns", code: Code::RulesNotInlined, start: restless_gpu },
    #[cfg(target_os = "linux")]
    Backend { name: "GPU on GL", code: Code::Rules, start: gl },
];

pub struct Backend {
    pub name: &'static str,
    pub code: Code,
    pub start: fn(Arc<Program>) -> Started,
}

impl Backend {
    /// Such a back end builds shaders for each program, which takes a software GPU far longer than the run.
    pub fn is_gpu(&self) -> bool {
        self.name.starts_with("GPU")
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Code {
    Rules,
    RulesNotInlined,
    Classic,
}

type Started = Result<Box<dyn Machine>, Fault>;

pub trait Machine: Reducer {
    /// The words that are neither free nor constants.
    fn words_in_use(&mut self) -> Result<u64, Fault>;
}

impl Machine for Reference {
    fn words_in_use(&mut self) -> Result<u64, Fault> {
        Ok(Reference::words_in_use(self))
    }
}

impl Machine for Cpu {
    fn words_in_use(&mut self) -> Result<u64, Fault> {
        Ok(Cpu::words_in_use(self))
    }
}

impl Machine for Gpu {
    fn words_in_use(&mut self) -> Result<u64, Fault> {
        Gpu::words_in_use(self)
    }
}

fn reference(program: Arc<Program>) -> Started {
    Ok(Box::new(Reference::new(program, MEMORY_BYTES)?))
}

fn cpu<const THREADS: usize, const NATIVE: bool, const UNWIND: bool>(program: Arc<Program>) -> Started {
    let options = hvm_cpu::Options {
        threads: THREADS,
        memory_bytes: MEMORY_BYTES,
        tiering: if NATIVE { Tiering::Eager } else { Tiering::Never },
        always_unwind: UNWIND,
        ..Default::default()
    };
    Ok(Box::new(Cpu::new(program, options)?))
}

pub fn open_device(adapter: Option<&str>) -> Arc<Device> {
    let options = DeviceOptions { adapter: adapter.map(str::to_owned), default_limits: true, ..Default::default() };
    Device::open(&options).unwrap_or_else(|error| panic!("{error}; Mesa's software drivers will do"))
}

fn gpu(program: Arc<Program>) -> Started {
    Ok(Box::new(Gpu::new(DEVICE.clone(), program, Default::default())?))
}

#[cfg(target_os = "linux")]
fn gl(program: Arc<Program>) -> Started {
    // A GL device is for one thread at a time.
    thread_local!(static GL: std::mem::ManuallyDrop<Arc<Device>> = std::mem::ManuallyDrop::new(open_device(Some("gl"))));
    Ok(Box::new(Gpu::new(GL.with(|device| Arc::clone(device)), program, Default::default())?))
}

/// Rounds end every few instructions, stacks are as short as they can be, and the heap starts with nothing to spare.
fn cramped_gpu<const FUEL: u32>(program: Arc<Program>) -> Started {
    Ok(Box::new(Gpu::new(DEVICE.clone(), program, cramped(FUEL))?))
}

fn cramped(fuel: u32) -> hvm_gpu::Options {
    hvm_gpu::Options {
        lanes: Some(3),
        fuel: Some(fuel),
        stack_slots: Some(0),
        initial_heap_bytes: 0,
        ..Default::default()
    }
}

/// Every rule that can be is in a kernel from the start. The driver builds each kernel once for both sizes.
fn kernels<const CRAMPED: bool>(program: Arc<Program>) -> Started {
    let options = if CRAMPED { cramped(3) } else { Default::default() };
    let mut gpu = Gpu::new(DEVICE.clone(), program, hvm_gpu::Options { kernels: Kernels::Eager, ..options })?;
    assert_eq!(gpu.take_notices(), []);
    Ok(Box::new(gpu))
}

/// As on an adapter that has no 64-bit types.
fn emulating_gpu(program: Arc<Program>) -> Started {
    static EMULATING: LazyLock<Arc<Device>> = LazyLock::new(|| {
        Device::open(&DeviceOptions { default_limits: true, emulates_64_bits: true, ..Default::default() }).unwrap()
    });
    let options = hvm_gpu::Options { kernels: Kernels::Eager, ..Default::default() };
    Ok(Box::new(Gpu::new(EMULATING.clone(), program, options)?))
}

/// Changes sides at the first chance.
fn restless_gpu(program: Arc<Program>) -> Started {
    let options = hvm_gpu::Options { fuel: Some(20), patience: Duration::ZERO, ..Default::default() };
    Ok(Box::new(with_cpu(Gpu::new(DEVICE.clone(), program, options)?)))
}

pub fn with_cpu(gpu: Gpu) -> Gpu {
    let options = hvm_cpu::Options {
        memory_bytes: MEMORY_BYTES,
        tiering: Tiering::Never,
        keep_constants: false,
        ..Default::default()
    };
    let program = gpu.program().clone();
    gpu.with_partner(move || Ok(Box::new(Cpu::new(program, options)?)))
}
