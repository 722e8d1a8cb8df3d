//! Chooses and starts the reducer for a run.

use std::sync::Arc;

use hvm_cpu::Cpu;
use hvm_gpu::{Device, DeviceOptions, Gpu, OpenError};
use hvm_net::reducer::{Fault, Monitor, Reducer};
use hvm_net::reference::Reference;
use hvm_net::rules::Program;

use crate::memory;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub target: Target,
    pub threads: Option<usize>,
    pub memory_bytes: Option<u64>,
    /// Whether native code counts its interactions, which slows it a little.
    pub count: bool,
    pub profile: Option<Arc<hvm_cpu::Profile>>,
}

#[derive(Clone, Debug, Default)]
pub enum Target {
    #[default]
    Cpu,
    /// Unless it is the `only` one, the CPU takes the stretches of a run that it is faster at, and all if the GPU cannot start.
    Gpu {
        only: bool,
        adapter: Option<String>,
    },
    Reference,
}

pub struct Backend {
    engine: Engine,
    pub monitor: Arc<Monitor>,
    pub memory_bytes: u64,
    notices: Vec<String>,
}

enum Engine {
    Cpu(Box<Cpu>),
    Gpu(Box<Gpu>),
    Reference(Box<Reference>),
}

impl Settings {
    pub const MAX_THREADS: usize = 1024;

    /// By default there is room beside the heap for the workers' stacks, and on the GPU for a second copy of it.
    fn heap_limit(&self) -> u64 {
        let share = if matches!(self.target, Target::Gpu { .. }) { 3 } else { 2 };
        self.memory_bytes.unwrap_or_else(|| memory::available() / share).min(hvm_net::heap::MAX_BYTES)
    }
}

impl Backend {
    pub fn start(program: &Arc<Program>, settings: &Settings, monitor: Arc<Monitor>) -> Result<Backend, Fault> {
        let memory_bytes = settings.heap_limit();
        let mut cpu = hvm_cpu::Options { memory_bytes, monitor: monitor.clone(), ..Default::default() };
        (cpu.threads, cpu.count) = (settings.threads.unwrap_or(cpu.threads), settings.count);
        cpu.profile = settings.profile.clone();
        let mut notices = Vec::new();
        let engine = match &settings.target {
            Target::Reference => Engine::Reference(Box::new(Reference::new(program.clone(), memory_bytes)?)),
            Target::Cpu => Engine::Cpu(Box::new(Cpu::new(program.clone(), cpu)?)),
            Target::Gpu { only, adapter } => match start_gpu(program, adapter.clone(), &cpu) {
                Ok(gpu) if *only => Engine::Gpu(Box::new(gpu)),
                Ok(gpu) => {
                    // The two sides are compared by their interactions.
                    let (program, cpu) = (program.clone(), hvm_cpu::Options { count: true, ..cpu });
                    Engine::Gpu(Box::new(gpu.with_partner(move || Ok(Box::new(Cpu::new(program, cpu)?)))))
                }
                Err(NoGpu::Unusable(reason)) if !only => {
                    notices.push(format!("{reason}, so the program runs on the CPU"));
                    Engine::Cpu(Box::new(Cpu::new(program.clone(), cpu)?))
                }
                Err(NoGpu::Unusable(reason)) => return Err(Fault::Backend(reason)),
                Err(NoGpu::Fault(fault)) => return Err(fault),
            },
        };
        if matches!(engine, Engine::Cpu(_)) && !hvm_cpu::has_native_code() {
            notices.push("there is no native code for this kind of CPU, so the program is interpreted".into());
        }
        Ok(Backend { engine, monitor, memory_bytes, notices })
    }

    pub fn reducer(&mut self) -> &mut dyn Reducer {
        match &mut self.engine {
            Engine::Cpu(cpu) => &mut **cpu,
            Engine::Gpu(gpu) => &mut **gpu,
            Engine::Reference(reference) => &mut **reference,
        }
    }

    /// What the user should know of how the run is going, such as that it fell back to the CPU.
    pub fn take_notices(&mut self) -> Vec<String> {
        if let Engine::Gpu(gpu) = &mut self.engine {
            self.notices.extend(gpu.take_notices().iter().map(ToString::to_string));
        }
        std::mem::take(&mut self.notices)
    }
}

enum NoGpu {
    /// The CPU could stand in.
    Unusable(String),
    Fault(Fault),
}

/// Starts with the limit and the monitor that the CPU would have.
fn start_gpu(program: &Arc<Program>, adapter: Option<String>, cpu: &hvm_cpu::Options) -> Result<Gpu, NoGpu> {
    let device = Device::open(&DeviceOptions { adapter, ..Default::default() }).map_err(|error| match error {
        OpenError::NoSuchAdapter { .. } => NoGpu::Fault(Fault::Backend(error.to_string())),
        _ => NoGpu::Unusable(error.to_string()),
    })?;
    let (memory_bytes, monitor) = (cpu.memory_bytes, cpu.monitor.clone());
    let options =
        hvm_gpu::Options { memory_bytes, free_system_bytes: memory::available(), monitor, ..Default::default() };
    Gpu::new(device, program.clone(), options).map_err(|fault| match fault {
        Fault::Backend(reason) => NoGpu::Unusable(reason),
        other => NoGpu::Fault(other),
    })
}
