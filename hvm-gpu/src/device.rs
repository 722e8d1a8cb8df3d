//! An open device: its buffers, its pipelines, and its errors as faults.

use std::collections::HashMap;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, mpsc};

use hvm_net::reducer::Fault;
use wgpu::{BindGroup, Buffer, BufferUsages, CommandEncoder, ComputePipeline};

use crate::adapter::{self, AdapterInfo};
use crate::wgsl::FIRST_SEGMENT;

#[derive(Clone, Debug, Default)]
pub struct DeviceOptions {
    /// Words of an adapter's name, or its backend, in any case: `radeon`, `gl`, `llvmpipe vulkan`.
    pub adapter: Option<String>,
    /// Keeps within WebGPU's default limits, whatever more the adapter allows.
    pub default_limits: bool,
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
    pub(crate) kind: wgpu::DeviceType,
    /// What first went wrong, after which the device is of no use.
    failure: Arc<OnceLock<String>>,
    /// By source.
    pipelines: Mutex<HashMap<String, Pipeline>>,
}

/// A module's one entry point, and the layout of the bindings that it was built for.
#[derive(Clone)]
pub(crate) struct Pipeline {
    compute: ComputePipeline,
    layout: wgpu::BindGroupLayout,
}

/// A pipeline with its buffers, and how many workgroups it runs.
pub(crate) struct Stage {
    compute: ComputePipeline,
    bindings: BindGroup,
    workgroups: u32,
}

/// What a module binds after the control buffer and the lanes'.
#[derive(Clone, Copy)]
pub(crate) struct Bindings {
    /// Whether it only reads its own buffer.
    pub read_only: bool,
    pub segments: u32,
}

/// Reads words from the device, through a buffer that it keeps.
#[derive(Default)]
pub(crate) struct Reader(Option<Buffer>);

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
        let descriptor = wgpu::DeviceDescriptor {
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
        let (info, kind) = (adapter::describe(&adapter), adapter.get_info().device_type);
        Ok(Arc::new(Device { device, queue, info, kind, failure, pipelines: Mutex::default() }))
    }

    pub fn info(&self) -> &AdapterInfo {
        &self.info
    }

    /// Frees the device at once. To the runs that use it, it is lost.
    pub fn close(&self) {
        let _ = self.failure.set("the GPU was lost (closed)".to_owned());
        self.device.destroy();
    }

    pub(crate) fn limits(&self) -> wgpu::Limits {
        self.device.limits()
    }

    /// The most words in a buffer that a shader sees.
    pub(crate) fn binding_words(&self) -> u32 {
        binding_words(&self.limits())
    }

    fn check(&self) -> Result<(), Fault> {
        self.failure.get().map_or(Ok(()), |failure| Err(Fault::Backend(failure.clone())))
    }

    /// Waits for all that was submitted. wgpu panics if the device is reset meanwhile, as by a watchdog.
    fn wait(&self) -> Result<(), Fault> {
        let poll = AssertUnwindSafe(|| self.device.poll(wgpu::PollType::wait_indefinitely()));
        if !matches!(catch_unwind(poll), Ok(Ok(_))) {
            let _ = self.failure.set("the GPU was lost (it did not finish its work)".to_owned());
            // A queue with unfinished work would panic again when dropped.
            std::mem::forget(self.queue.clone());
        }
        self.check()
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

    pub(crate) fn pipeline(&self, source: &str, bindings: Bindings) -> Result<Pipeline, Fault> {
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(pipeline) = pipelines.get(source) {
            return Ok(pipeline.clone());
        }
        let pipeline = self.attempt("build a shader", || self.build(source, bindings))?;
        pipelines.insert(source.to_owned(), pipeline.clone());
        Ok(pipeline)
    }

    fn build(&self, source: &str, bindings: Bindings) -> Pipeline {
        let entry = |binding| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: wgpu::BufferBindingType::Storage { read_only: bindings.read_only && binding == FIRST_SEGMENT - 1 },
                has_dynamic_offset: false,
                min_binding_size: None,
            },
            count: None,
        };
        let entries: Vec<_> = (0..FIRST_SEGMENT + bindings.segments).map(entry).collect();
        let layout =
            self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let groups = wgpu::PipelineLayoutDescriptor { bind_group_layouts: &[Some(&layout)], ..Default::default() };
        let source = wgpu::ShaderSource::Wgsl(source.into());
        let compute = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: Some(&self.device.create_pipeline_layout(&groups)),
            module: &self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        });
        Pipeline { compute, layout }
    }

    /// The buffers are in the order of their bindings.
    pub(crate) fn stage(&self, pipeline: &Pipeline, buffers: &[&Buffer], workgroups: u32) -> Result<Stage, Fault> {
        let entries = (0..).zip(buffers);
        let entries: Vec<_> = entries
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &pipeline.layout, entries: &entries };
        let bindings = self.attempt("bind its buffers", || self.device.create_bind_group(&descriptor))?;
        Ok(Stage { compute: pipeline.compute.clone(), bindings, workgroups })
    }
}

impl Stage {
    pub fn dispatch(&self, pass: &mut wgpu::ComputePass) {
        pass.set_pipeline(&self.compute);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass.dispatch_workgroups(self.workgroups, 1, 1);
    }
}

impl Reader {
    /// Submits the commands, waits for them, and gives the words that are then in these parts of buffers.
    pub fn read(
        &mut self,
        device: &Device,
        mut commands: CommandEncoder,
        parts: &[(&Buffer, Range<u32>)],
    ) -> Result<Vec<u32>, Fault> {
        device.check()?;
        let total: u32 = parts.iter().map(|(_, part)| part.len() as u32).sum();
        let staging = match self.0.take() {
            Some(staging) if staging.size() >= bytes(total) => staging,
            _ => device.buffer_for(BufferUsages::MAP_READ | BufferUsages::COPY_DST, total.max(1 << 14))?,
        };
        let mut filled = 0;
        for (buffer, part) in parts.iter().filter(|(_, part)| !part.is_empty()) {
            commands.copy_buffer_to_buffer(buffer, bytes(part.start), &staging, filled, bytes(part.len() as u32));
            filled += bytes(part.len() as u32);
        }
        device.submit(commands);

        let (sender, mapped) = mpsc::channel();
        let range = ..filled.max(8);
        staging.map_async(wgpu::MapMode::Read, range, move |result| _ = sender.send(result));
        device.wait()?;
        let lost = |error: &dyn std::fmt::Display| Fault::Backend(format!("the GPU was lost ({error})"));
        mapped.recv().map_err(|error| lost(&error))?.map_err(|error| lost(&error))?;
        let mut words = vec![0; total as usize];
        let view = staging.get_mapped_range(range).map_err(|error| lost(&error))?;
        bytemuck::cast_slice_mut(&mut words).copy_from_slice(&view[..filled as usize]);
        drop(view);
        staging.unmap();
        self.0 = Some(staging);
        Ok(words)
    }
}

pub(crate) fn binding_words(limits: &wgpu::Limits) -> u32 {
    (limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 30) / 4) as u32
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
        let bindings = Bindings { read_only: true, segments: 0 };
        let fault = device.pipeline("fn broken(", bindings).err().unwrap();
        assert!(fault.to_string().starts_with("the GPU could not build a shader: "), "{fault}");
        assert!(device.pipeline(&crate::wgsl::tick(), bindings).is_ok());
    }

    #[test]
    fn an_unknown_adapter_is_refused_with_those_that_there_are() {
        let options = DeviceOptions { adapter: Some("abacus".to_owned()), ..Default::default() };
        let message = Device::open(&options).err().unwrap().to_string();
        assert!(message.contains("`abacus`") && message.contains(&adapter::adapters()[0].name), "{message}");
    }
}
