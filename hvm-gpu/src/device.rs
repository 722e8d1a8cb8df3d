//! An open device: its buffers, its pipelines, and its errors as faults.

mod pipeline;
mod wait;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use hvm_net::reducer::Fault;
use wgpu::{Buffer, BufferUsages, CommandEncoder};

pub(crate) use self::pipeline::{Bindings, COMPILER_STACK_BYTES, Pipeline, Stage};
pub(crate) use self::wait::Reader;
use crate::adapter::{self, AdapterInfo};
use crate::wgsl::Native;

#[derive(Clone, Debug, Default)]
pub struct DeviceOptions {
    /// Words of an adapter's name, or its backend, in any case: `radeon`, `gl`, `llvmpipe vulkan`.
    pub adapter: Option<String>,
    /// Keeps within WebGPU's default limits, whatever more the adapter allows.
    pub default_limits: bool,
    /// Emulates 64-bit integers and floats, even if the adapter has its own.
    pub emulates_64_bits: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum OpenError {
    #[error("no GPU adapter was found")]
    NoAdapter,
    #[error("no GPU adapter matches `{wanted}`; there is {}", found.join(", and "))]
    NoSuchAdapter { wanted: String, found: Vec<String> },
    #[error("the GPU could not be opened: {0}")]
    Failed(String),
}

/// Any number of runs may share one, and the pipelines that it has built.
pub struct Device {
    device: wgpu::Device,
    queue: wgpu::Queue,
    info: AdapterInfo,
    /// Whether its buffers take the system's memory.
    pub(crate) shares_memory: bool,
    /// Whether one thread may build a shader while another submits. GL has one context, and wgpu gives up waiting for it.
    pub(crate) allows_threads: bool,
    pub(crate) measured: OnceLock<Measures>,
    /// Found once a run needs wide numbers.
    pub(crate) native: OnceLock<Native>,
    /// What first went wrong, after which the device is of no use.
    failure: Arc<OnceLock<String>>,
    /// By source.
    pipelines: Mutex<HashMap<String, Pipeline>>,
}

/// What `probe` finds out about a device.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Measures {
    /// About how many invocations it runs at once.
    pub width: u32,
    /// How many times as fast as all the CPU's cores it is at plain arithmetic.
    pub advantage: f64,
    /// Whether kernels may use its own f32 arithmetic.
    pub has_plain_floats: bool,
}

impl Device {
    pub fn open(options: &DeviceOptions) -> Result<Arc<Device>, OpenError> {
        let wanted = options.adapter.clone().unwrap_or_default();
        let Some(adapter) = adapter::choose(&wanted) else {
            let name = |info: AdapterInfo| format!("{} on {}", info.name, info.backend);
            let found: Vec<String> = adapter::adapters().into_iter().map(name).collect();
            return Err(if found.is_empty() {
                OpenError::NoAdapter
            } else {
                OpenError::NoSuchAdapter { wanted, found }
            });
        };
        let mut required_limits = adapter.limits();
        if options.default_limits {
            required_limits = required_limits.or_worse_values_from(&wgpu::Limits::default());
        }
        let wide = wgpu::Features::SHADER_INT64 | wgpu::Features::SHADER_F64;
        let descriptor = wgpu::DeviceDescriptor {
            required_features: if options.emulates_64_bits { Default::default() } else { adapter.features() & wide },
            required_limits,
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let opened = pollster::block_on(adapter.request_device(&descriptor));
        let (device, queue) = opened.map_err(|error| OpenError::Failed(error.to_string()))?;

        let failure = Arc::new(OnceLock::new());
        let (lost, failed) = (failure.clone(), failure.clone());
        device.set_device_lost_callback(move |reason, message| {
            let why = if message.is_empty() { format!("{reason:?}").to_lowercase() } else { message };
            let _ = lost.set(format!("the GPU was lost ({why})"));
        });
        device.on_uncaptured_error(Arc::new(move |error| _ = failed.set(format!("the GPU failed: {error}"))));
        let (info, measured, pipelines) = (adapter::describe(&adapter), OnceLock::new(), Mutex::default());
        let shares_memory = adapter.get_info().device_type != wgpu::DeviceType::DiscreteGpu;
        let allows_threads = adapter.get_info().backend != wgpu::Backend::Gl;
        let native = OnceLock::new();
        Ok(Arc::new(Device {
            device,
            queue,
            info,
            shares_memory,
            allows_threads,
            measured,
            native,
            failure,
            pipelines,
        }))
    }

    pub fn info(&self) -> &AdapterInfo {
        &self.info
    }

    /// Frees the device at once. To the runs that use it, it is lost.
    pub fn close(&self) {
        let _ = self.failure.set("the GPU was lost (closed)".to_owned());
        self.device.destroy();
    }

    pub(crate) fn features(&self) -> wgpu::Features {
        self.device.features()
    }

    pub(crate) fn limits(&self) -> wgpu::Limits {
        self.device.limits()
    }

    /// The most words in a buffer that a shader sees.
    pub(crate) fn binding_words(&self) -> u32 {
        adapter::binding_words(&self.limits())
    }

    fn check(&self) -> Result<(), Fault> {
        self.failure.get().map_or(Ok(()), |failure| Err(Fault::Backend(failure.clone())))
    }

    /// Makes something, and catches the errors of doing so, which leave the device as it was.
    fn attempt<T>(&self, what: &str, make: impl FnOnce() -> T) -> Result<T, Fault> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes = [Internal, OutOfMemory, Validation].map(|filter| self.device.push_error_scope(filter));
        let made = make();
        let errors: Vec<_> = scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        self.check()?;
        errors.first().map_or(Ok(made), |error| Err(Fault::Backend(format!("the GPU could not {what}: {error}"))))
    }

    /// A storage buffer of zeros.
    pub(crate) fn buffer(&self, words: u32) -> Result<Buffer, Fault> {
        self.buffer_for(BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST, words)
    }

    /// The same, from which dispatches may also read their sizes.
    pub(crate) fn indirect_buffer(&self, words: u32) -> Result<Buffer, Fault> {
        self.buffer_for(BufferUsages::STORAGE | BufferUsages::INDIRECT | BufferUsages::COPY_DST, words)
    }

    fn buffer_for(&self, usage: BufferUsages, words: u32) -> Result<Buffer, Fault> {
        let descriptor = wgpu::BufferDescriptor { label: None, size: bytes(words), usage, mapped_at_creation: false };
        self.attempt("allocate memory", || self.device.create_buffer(&descriptor))
    }

    /// Takes effect before the next submission.
    pub(crate) fn write(&self, buffer: &Buffer, start: u32, words: &[u32]) {
        if !words.is_empty() {
            self.queue.write_buffer(buffer, bytes(start), bytemuck::cast_slice(words));
        }
    }

    pub(crate) fn encoder(&self) -> CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    pub(crate) fn submit(&self, encoder: CommandEncoder) {
        self.queue.submit([encoder.finish()]);
    }
}

pub(crate) fn bytes(words: u32) -> u64 {
    u64::from(words) * 4
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_shader_build_is_a_fault_and_leaves_the_device_working() {
        let device = Device::open(&DeviceOptions::default()).unwrap();
        let bindings = Bindings::Plain(1);
        let fault = device.pipeline("fn broken(", bindings).err().unwrap();
        assert!(fault.to_string().starts_with("the GPU could not build a shader: "), "{fault}");
        assert!(device.pipeline("@compute @workgroup_size(1) fn whole() {}", bindings).is_ok());
    }

    #[test]
    fn an_unknown_adapter_is_refused_with_those_that_there_are() {
        let options = DeviceOptions { adapter: Some("abacus".to_owned()), ..Default::default() };
        let message = Device::open(&options).err().unwrap().to_string();
        assert!(message.contains("`abacus`") && message.contains(&adapter::adapters()[0].name), "{message}");
    }
}
