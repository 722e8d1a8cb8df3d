//! The dispatches of a round: the executors, and then `collect`, `schedule` and `tick`.

use hvm_net::reducer::Fault;
use wgpu::Buffer;

use super::Machine;
use crate::control::{EXECUTORS, executor};
use crate::device::{Bindings, Pipeline, Stage, bytes};
use crate::wgsl::{Fixed, Reach};

pub struct Stages {
    /// Each with its place among the dispatches that the tick sizes.
    sized_by_tick: Vec<(u32, Stage)>,
    tick: Stage,
    made_for: Configuration,
}

/// What stages must be made anew for.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Configuration {
    heap_generation: u32,
    kernels_generation: u32,
    reach: Reach,
    /// The executor of redexes is only built once a lane needs it.
    has_nets: bool,
}

impl Stages {
    pub fn encode_round(&self, pass: &mut wgpu::ComputePass, dispatches: &Buffer) {
        for (place, stage) in &self.sized_by_tick {
            stage.select(pass).dispatch_workgroups_indirect(dispatches, bytes(3 * place));
        }
        self.tick.select(pass).dispatch_workgroups(1, 1, 1);
    }
}

impl Machine {
    /// Makes the stages anew if the buffers or the executors have changed.
    pub(super) fn bind(&mut self) -> Result<(), Fault> {
        self.kernels.update(self.heap.shape());
        self.kernels.keep_promises(&self.control.routed, self.heap.shape())?;
        self.control.promised = self.kernels.promised();
        self.plain_kernels.update(self.heap.shape());
        self.control.open_trees = self.plain_kernels.open_tree_bits();
        let before = self.stages.as_ref().map(|stages| stages.made_for);
        let made_for = Configuration {
            heap_generation: self.heap.generation,
            kernels_generation: self.kernels_generation(),
            reach: self.reach,
            has_nets: before.is_some_and(|before| before.has_nets) || self.control.routed[executor::NETS as usize] != 0,
        };
        if before == Some(made_for) {
            return Ok(());
        }
        if before.map_or(0, |before| before.kernels_generation) != made_for.kernels_generation {
            let mut routes = self.kernels.routes();
            self.plain_kernels.add_routes(&mut routes);
            self.device.write(&self.buffers.code, self.control.tables.routes, &routes);
        }

        let mut sized_by_tick = vec![(executor::INTERPRETER, self.fixed_stage(Fixed::Interpret(self.reach))?)];
        if made_for.has_nets {
            sized_by_tick.push((executor::NETS, self.fixed_stage(Fixed::Interact)?));
        }
        for (number, pipeline) in
            self.kernels.pipelines().chain(self.plain_kernels.ready().map(|(number, _, pipeline)| (number, pipeline)))
        {
            let own_number = self.device.buffer(4)?;
            self.device.write(&own_number, 0, &[number]);
            sized_by_tick.push((number, self.lane_stage(pipeline, &own_number)?));
        }
        for module in [Fixed::Collect, Fixed::Schedule] {
            sized_by_tick.push((EXECUTORS as u32, self.fixed_stage(module)?));
        }
        let tick = self.device.pipeline(&Fixed::Tick.source(self.heap.shape()), Bindings::Plain(3))?;
        let tick = self.device.stage(&tick, &[&self.buffers.control, &self.buffers.dispatches, &self.buffers.lanes])?;
        self.stages = Some(Stages { sized_by_tick, tick, made_for });
        Ok(())
    }

    fn fixed_stage(&self, module: Fixed) -> Result<Stage, Fault> {
        let shape = self.heap.shape();
        let pipeline = self.device.pipeline(&module.source(shape), Bindings::Lanes { segments: shape.count })?;
        self.lane_stage(&pipeline, &self.buffers.code)
    }

    fn lane_stage(&self, pipeline: &Pipeline, code: &Buffer) -> Result<Stage, Fault> {
        let buffers = [&self.buffers.control, &self.buffers.lanes, code].into_iter().chain(&self.heap.segments);
        self.device.stage(pipeline, &buffers.collect::<Vec<_>>())
    }
}
