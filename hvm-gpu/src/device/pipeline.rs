//! Building shaders, and binding them to buffers.

use std::sync::PoisonError;

use hvm_net::reducer::Fault;
use wgpu::{BindGroup, Buffer, ComputePipeline};

use super::Device;
use crate::wgsl::FIRST_SEGMENT;

/// For a thread that builds shaders, as drivers' compilers recur deeply.
pub const COMPILER_STACK_BYTES: usize = 64 << 20;

/// A module's one entry point, and the layout of the bindings that it was built for.
#[derive(Clone)]
pub struct Pipeline {
    compute: ComputePipeline,
    layout: wgpu::BindGroupLayout,
}

/// A pipeline with its buffers.
pub struct Stage {
    compute: ComputePipeline,
    bindings: BindGroup,
}

/// What a module binds.
#[derive(Clone, Copy)]
pub enum Bindings {
    /// So many buffers, which it may write.
    Plain(u32),
    /// The control buffer, the lanes', code that it only reads, and so many segments of the heap.
    Lanes { segments: u32 },
}

impl Device {
    /// Builds a module, unless that has been done. Several threads may build at once.
    pub(crate) fn pipeline(&self, source: &str, bindings: Bindings) -> Result<Pipeline, Fault> {
        let built = || self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(pipeline) = built().get(source) {
            return Ok(pipeline.clone());
        }
        let pipeline = self.attempt("build a shader", || self.build(source, bindings))?;
        built().insert(source.to_owned(), pipeline.clone());
        Ok(pipeline)
    }

    fn build(&self, source: &str, bindings: Bindings) -> Pipeline {
        let (count, code) = match bindings {
            Bindings::Plain(count) => (count, None),
            Bindings::Lanes { segments } => (FIRST_SEGMENT + segments, Some(FIRST_SEGMENT - 1)),
        };
        let entry = |binding| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: wgpu::BufferBindingType::Storage { read_only: Some(binding) == code },
                has_dynamic_offset: false,
                min_binding_size: None,
            },
            count: None,
        };
        let entries: Vec<_> = (0..count).map(entry).collect();
        let layout =
            self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let groups = wgpu::PipelineLayoutDescriptor { bind_group_layouts: &[Some(&layout)], ..Default::default() };
        let descriptor = wgpu::ShaderModuleDescriptor { label: None, source: wgpu::ShaderSource::Wgsl(source.into()) };
        let checks = wgpu::ShaderRuntimeChecks { force_loop_bounding: false, ..wgpu::ShaderRuntimeChecks::checked() };
        // SAFETY: only naga's loop counters are off, which asks that every loop ends. Each of ours is bounded by a
        // constant, by fuel that falls in every turn, or by a count that no turn changes.
        let module = unsafe { self.device.create_shader_module_trusted(descriptor, checks) };
        let compute = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: Some(&self.device.create_pipeline_layout(&groups)),
            module: &module,
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        });
        Pipeline { compute, layout }
    }

    /// The buffers are in the order of their bindings.
    pub(crate) fn stage(&self, pipeline: &Pipeline, buffers: &[&Buffer]) -> Result<Stage, Fault> {
        let entries = (0..).zip(buffers);
        let entries: Vec<_> = entries
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &pipeline.layout, entries: &entries };
        let bindings = self.attempt("bind its buffers", || self.device.create_bind_group(&descriptor))?;
        Ok(Stage { compute: pipeline.compute.clone(), bindings })
    }
}

impl Stage {
    /// Makes this the stage that the pass dispatches.
    pub fn select<'a, 'p>(&self, pass: &'a mut wgpu::ComputePass<'p>) -> &'a mut wgpu::ComputePass<'p> {
        pass.set_pipeline(&self.compute);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass
    }
}
