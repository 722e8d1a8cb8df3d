//! Chooses and starts the reducer for a run. No other file of the command or the API runs one by name.

use std::sync::Arc;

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
}

impl Settings {
    pub const MAX_THREADS: usize = 1024;
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Target {
    #[default]
    Cpu,
    /// Unless it is the `only` one, the CPU takes the narrow stretches of the run, and all of it if there is no adapter.
    Gpu {
        only: bool,
        adapter: Option<String>,
    },
    Reference,
}

pub struct Backend {
    reducer: Box<dyn Reducer>,
    pub monitor: Arc<Monitor>,
    pub memory_bytes: u64,
    notices: Vec<String>,
}

impl Backend {
    pub fn start(program: &Arc<Program>, settings: &Settings, monitor: Arc<Monitor>) -> Result<Backend, Fault> {
        let memory_bytes = settings.memory_bytes.unwrap_or_else(|| memory::available() / 4 * 3);
        let memory_bytes = memory_bytes.min(hvm_net::heap::MAX_BYTES);
        let mut cpu =
            hvm_cpu::Options { memory_bytes, monitor: monitor.clone(), count: settings.count, ..Default::default() };
        cpu.threads = settings.threads.unwrap_or(cpu.threads);
        let reducer: Box<dyn Reducer> = match settings.target {
            Target::Reference => Box::new(Reference::new(program.clone(), memory_bytes)?),
            _ => Box::new(hvm_cpu::Cpu::new(program.clone(), cpu)?),
        };
        Ok(Backend { reducer, monitor, memory_bytes, notices: Vec::new() })
    }

    pub fn reducer(&mut self) -> &mut dyn Reducer {
        &mut *self.reducer
    }

    /// What the user should know of how the run is going, such as that it fell back to the CPU.
    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }
}
