//! A program on a device: its buffers, and the rounds that reduce its net.

mod blocks;
mod hot;
mod moving;

use std::sync::Arc;
use std::time::{Duration, Instant};

use hvm_net::node::{CLASSES, Redex};
use hvm_net::port::Port;
use hvm_net::reducer::Fault;
use hvm_net::rules::Program;
use wgpu::Buffer;

use self::hot::HotRules;
use crate::code::Code;
use crate::control::{Control, QUEUE_TASKS, fault, stop};
use crate::device::{Bindings, Device, Reader, Stage, bytes};
use crate::gpu::Options;
use crate::heap::{self, CHUNK_WORDS, DeviceHeap};
use crate::lanes::{INTERLEAVE, Layout, MAX_LANES, WORKGROUP, cell};
use crate::snapshot::first_top;
use crate::wgsl::{self, MAX_FUEL};

/// The lanes share this many words for their stacks. Each also has room for two of the program's largest windows.
const ALL_STACKS_WORDS: u32 = 1 << 23;
const MOST_STACK_WORDS: u32 = 1 << 12;
/// A program with very large windows gets fewer lanes, so that they take no more than this.
const ALL_LANES_WORDS: u32 = 1 << 25;
/// How long a submission should take: short enough to answer an interrupt, and long enough to be worth waiting for.
const SUBMISSION_TIME: Duration = Duration::from_millis(15);
const MOST_ROUNDS_PER_SUBMISSION: u32 = 128;
/// For how many rounds lanes may wait for each other's memory before a heap that cannot grow is called full.
const PATIENCE: u32 = 16;
/// Wires and outboxes tell rounds apart by a 32-bit number.
const LAST_ROUND: u32 = u32::MAX - 2 * MOST_ROUNDS_PER_SUBMISSION;

pub struct Machine {
    device: Arc<Device>,
    program: Arc<Program>,
    code: Code,
    layout: Layout,
    pub heap: DeviceHeap,
    /// The host's copy, which is the true one between submissions.
    pub control: Control,
    control_buffer: Buffer,
    lanes_buffer: Buffer,
    code_buffer: Buffer,
    /// The stages of a round, and the generation of the heap that they are bound to.
    stages: Option<(Stages, u32)>,
    reader: Reader,
    pub hot: HotRules,

    /// The free lists that the host holds, by class.
    free: [Vec<Port>; CLASSES],
    /// The user's limit on the heap.
    memory_words: u32,
    /// The words at the end of the heap that only draining may use.
    reserve: u32,
    /// Rounds in the next submission.
    batch: u32,
    /// The round that the redexes were last given in, and how many rounds they took the time before.
    started: u32,
    usual_rounds: u32,
    /// The pages to fetch with each submission.
    likely_pages: Vec<u32>,
    pub totals: Totals,
}

struct Stages {
    reduce: Stage,
    tick: Stage,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub submissions: u64,
    pub fuel_used: u64,
    pub fuel_offered: u64,
    pub peak_words: u32,
}

/// How a submission ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Done,
    /// There is more to do. `width` is how many tasks there were in an average round.
    Running {
        width: u32,
    },
    /// The heap is full, and can grow no further.
    Full,
}

impl Machine {
    pub fn new(device: Arc<Device>, program: Arc<Program>, options: &Options) -> Result<Machine, Fault> {
        let mut code = Code::new(&program)?;
        let memory_words = (options.memory_bytes.min(hvm_net::heap::MAX_BYTES) / 4) as u32;
        let (start, stack_start) = (code.tables.words.len() as u32, code.stack_start());
        let (lanes, least_fuel, most_fuel) = launch(device.kind);
        // Each lane keeps a few chunks to itself.
        let lanes = options.lanes.unwrap_or(lanes.min(memory_words / (32 * CHUNK_WORDS))).clamp(1, MAX_LANES);
        let stack_words = options.stack_words.unwrap_or(ALL_STACKS_WORDS / lanes).min(MOST_STACK_WORDS);
        let lane_words = stack_start + stack_words + 2 * code.window;
        let room = device.binding_words().saturating_sub(start) / lane_words / INTERLEAVE * INTERLEAVE;
        if room == 0 || code.instructions().len() > device.binding_words() as usize / 4 {
            return Err(Fault::Backend("the program is too large for this GPU's buffers".to_owned()));
        }
        let lanes = lanes.min(room).min((ALL_LANES_WORDS / lane_words).max(INTERLEAVE));
        let fuel = options.fuel.map(|fuel| fuel.clamp(1, MAX_FUEL));
        let control = Control {
            lanes_start: start,
            lane_words,
            stack_start,
            stack_limit: stack_start + stack_words,
            least_fuel: fuel.unwrap_or(least_fuel),
            most_fuel: fuel.unwrap_or(most_fuel),
            round: 1,
            top: first_top(&program),
            ..Control::new(lanes)
        };

        let largest = heap::largest(&device.limits());
        let segment_words = options.segment_bytes.map_or(largest.words, |bytes| {
            ((bytes / 4).next_power_of_two().min(largest.words.into()) as u32).max(heap::PAGE_WORDS)
        });
        let heap = DeviceHeap::new(device.clone(), memory_words.min(largest.count * segment_words), segment_words);
        let layout = Layout { lanes, start, lane_words };
        let mut machine = Machine {
            control_buffer: device.buffer(control.buffer_words())?,
            lanes_buffer: device.buffer(layout.words())?,
            code_buffer: upload_code(&device, &mut code)?,
            device,
            program: program.clone(),
            code,
            layout,
            heap,
            control,
            stages: None,
            reader: Reader::default(),
            hot: HotRules::new(options),
            free: Default::default(),
            memory_words,
            reserve: 0,
            batch: 1,
            started: 0,
            usual_rounds: 1,
            likely_pages: Vec::new(),
            totals: Totals::default(),
        };
        machine.device.write(&machine.lanes_buffer, 0, &machine.code.tables.words);
        machine.heap.grow((options.initial_heap_bytes / 4).min(memory_words.into()) as u32);
        machine.make_room(machine.control.top)?;
        (0..).zip(&program.image).try_for_each(|(address, &word)| machine.heap.write(address, word))?;
        machine.install_eager_kernels()?;
        machine.bind()?;
        Ok(machine)
    }

    /// Keeps back enough of the heap to drain the lanes when the rest is full. The device may refuse to grow it at any
    /// size, so this holds at every size under the user's limit.
    pub fn keep_reserve(&mut self) {
        self.reserve = self.layout.lanes * self.layout.lane_words * 8;
    }

    /// The words that lanes may now use of a heap of this size.
    fn usable(&self, capacity: u32) -> u32 {
        let may_drain_later = self.control.draining == 0 && capacity + heap::PAGE_WORDS <= self.memory_words;
        capacity - if may_drain_later { self.reserve.min(capacity / 4) / CHUNK_WORDS * CHUNK_WORDS } else { 0 }
    }

    fn make_room(&mut self, top: u32) -> Result<(), Fault> {
        self.heap.grow(top.min(self.heap.most));
        if top > self.heap.capacity { Err(self.heap.full()) } else { Ok(()) }
    }

    /// Queues redexes for the next rounds. Nothing else may be left to do.
    pub fn start(&mut self, redexes: &[Redex]) -> Result<(), Fault> {
        let mut lists = Vec::new();
        for share in redexes.chunks(redexes.len().div_ceil(4 * self.layout.lanes as usize).max(1)) {
            let mut list = Port::ZERO;
            for redex in share.iter().rev() {
                let address = self.allocate(cell::CLASS)?;
                for (word, port) in [(cell::NEXT, list), (cell::LEFT, redex.0), (cell::RIGHT, redex.1)] {
                    self.heap.write(address + word, port.bits())?;
                }
                list = Port::node(address);
            }
            lists.push(Port::wire(list.address()).bits());
        }
        self.replace_queue(QUEUE_TASKS, &lists);
        self.likely_pages = self.heap.hand_over();
        (self.control.fuel, self.control.hunger) = (self.control.least_fuel, 0);
        self.control.budget = self.least_budget();
        (self.started, self.batch) = (self.control.round, self.usual_rounds);
        Ok(())
    }

    /// The fuel of two full rounds.
    fn least_budget(&self) -> u32 {
        2 * self.layout.lanes * self.control.most_fuel
    }

    fn replace_queue(&mut self, queue: u32, items: &[u32]) {
        let queue = &mut self.control.queues[queue as usize];
        queue.reset(items.len() as u32);
        self.device.write(&self.control_buffer, Control::WORDS + queue.start, items);
    }

    /// Runs one submission of rounds.
    pub fn advance(&mut self) -> Result<Progress, Fault> {
        if self.control.round > LAST_ROUND {
            return Err(Fault::Backend(format!("the run took more than {LAST_ROUND} rounds on the GPU")));
        }
        let can_grow = self.heap.capacity < self.heap.most;
        let heap_limit = self.usable(self.heap.capacity).max(self.control.top);
        let patience = if can_grow { 0 } else { PATIENCE };
        let before =
            Control { heap_limit, patience, stopped: 0, fuel_used: 0, fuel_offered: 0, width: 0, ..self.control };
        self.bind()?;
        let began = Instant::now();
        let pages = self.submit(&before)?;
        let rounds = self.control.round - before.round;

        match self.control.stopped {
            stop::FAULT if self.control.fault == fault::DIVISION => {
                Err(Fault::DivisionByZero { site: self.control.fault_site })
            }
            stop::FAULT => Err(Fault::Backend("the GPU's driver cut a shader's loop short".to_owned())),
            stop::STARVED if !can_grow => Ok(Progress::Full),
            stop::DONE => {
                self.heap.take_back(self.control.top, &self.likely_pages, &pages);
                self.usual_rounds = (self.control.round - self.started).min(8);
                Ok(Progress::Done)
            }
            stopped => {
                if stopped == stop::STARVED {
                    self.heap.grow(self.heap.capacity + 1);
                }
                let fitting = |done: u32| SUBMISSION_TIME.div_duration_f64(began.elapsed()) * f64::from(done);
                self.batch = (fitting(rounds) as u32).clamp(1, MOST_ROUNDS_PER_SUBMISSION.min(2 * self.batch));
                self.control.budget = ((4.0 * fitting(self.control.fuel_used)) as u32).max(self.least_budget());
                let width = self.control.width / rounds.max(1);
                self.pace_kernels(began.elapsed() / rounds.max(1));
                self.install_hot_kernel(began.elapsed(), width)?;
                Ok(Progress::Running { width })
            }
        }
    }

    /// Gives the words of the likely pages.
    fn submit(&mut self, control: &Control) -> Result<Vec<u32>, Fault> {
        self.device.write(&self.control_buffer, 0, bytemuck::cast_slice(std::slice::from_ref(control)));
        let mut commands = self.device.encoder();
        let mut pass = commands.begin_compute_pass(&Default::default());
        (0..self.batch).for_each(|_| self.encode_round(&mut pass));
        drop(pass);
        let mut parts = vec![(&self.control_buffer, 0..Control::WORDS)];
        parts.extend(self.hot.credits());
        parts.extend(self.heap.parts_of(&self.likely_pages));
        let mut words = self.reader.read(&self.device, commands, &parts)?;
        let pages = words.split_off(Control::WORDS as usize + self.hot.credits().len());
        let credits = words.split_off(Control::WORDS as usize);
        self.control = bytemuck::pod_read_unaligned(bytemuck::cast_slice(&words));
        // Metal and GL do not report a submission that the system killed.
        let rounds = self.control.round.wrapping_sub(control.round);
        if rounds != self.batch && (self.control.stopped == 0 || !(1..self.batch).contains(&rounds)) {
            self.control = *control;
            return Err(Fault::Backend("the GPU was lost (it dropped work)".to_owned()));
        }
        self.heap.take_back(self.control.top, &[], &[]);

        self.review_kernels(&credits)?;
        self.totals.submissions += 1;
        self.totals.fuel_used += u64::from(self.control.fuel_used);
        self.totals.fuel_offered += u64::from(self.control.fuel_offered);
        self.totals.peak_words = self.totals.peak_words.max(self.control.top);
        Ok(pages)
    }

    fn encode_round(&self, pass: &mut wgpu::ComputePass) {
        if let Some((stages, _)) = &self.stages {
            stages.reduce.dispatch(pass);
            self.hot.encode_round(pass);
            stages.tick.dispatch(pass);
        }
    }

    /// Makes the stages anew if the buffers have changed.
    fn bind(&mut self) -> Result<(), Fault> {
        if self.stages.as_ref().is_none_or(|(_, generation)| *generation != self.heap.generation) {
            let reduce = self.stage(&wgsl::reduce(self.heap.shape()), &self.code_buffer, true, self.layout.lanes)?;
            let tick = self.device.pipeline(&wgsl::tick(), Bindings { read_only: true, segments: 0 })?;
            let tick = self.device.stage(&tick, &[&self.control_buffer, &self.lanes_buffer, &self.code_buffer], 1)?;
            self.bind_kernels()?;
            self.stages = Some((Stages { reduce, tick }, self.heap.generation));
        }
        Ok(())
    }

    /// A stage of so many lanes, for a module that starts with [`wgsl::common`] and has one buffer of its own.
    fn stage(&self, source: &str, own: &Buffer, read_only: bool, lanes: u32) -> Result<Stage, Fault> {
        let pipeline = self.device.pipeline(source, Bindings { read_only, segments: self.heap.shape().count })?;
        let buffers: Vec<_> =
            [&self.control_buffer, &self.lanes_buffer, own].into_iter().chain(&self.heap.segments).collect();
        self.device.stage(&pipeline, &buffers, lanes.div_ceil(WORKGROUP))
    }

    /// The first `count` words of each of the first `lanes` lanes.
    fn read_lanes(&mut self, lanes: u32, count: u32) -> Result<Vec<Vec<u32>>, Fault> {
        let group = |lane| (&self.lanes_buffer, self.layout.index(lane, 0)..self.layout.index(lane, count));
        let parts: Vec<_> = (0..lanes).step_by(INTERLEAVE as usize).map(group).collect();
        let words = self.reader.read(&self.device, self.device.encoder(), &parts)?;
        let packed = Layout { lanes, start: 0, lane_words: count };
        Ok((0..lanes).map(|lane| (0..count).map(|word| words[packed.index(lane, word) as usize]).collect()).collect())
    }

    /// Changes the routes of calls, as with [`Code::route`].
    fn reroute(&mut self, change: impl FnOnce(&mut Code, &Program)) -> Result<(), Fault> {
        change(&mut self.code, &self.program);
        self.code_buffer = upload_code(&self.device, &mut self.code)?;
        self.device.write(&self.lanes_buffer, 0, &self.code.tables.words);
        self.stages = None;
        Ok(())
    }

    pub fn heap_bytes(&self) -> u64 {
        bytes(self.control.top)
    }
}

fn upload_code(device: &Device, code: &mut Code) -> Result<Buffer, Fault> {
    let words = code.instructions().as_flattened();
    let buffer = device.buffer(words.len() as u32)?;
    device.write(&buffer, 0, words);
    Ok(buffer)
}

/// How many lanes suit a kind of device, and the least and the most fuel for its rounds.
fn launch(kind: wgpu::DeviceType) -> (u32, u32, u32) {
    match kind {
        // A core runs a few lanes at a time, so more would only be idle, and a dispatch costs as much as 500 steps.
        wgpu::DeviceType::Cpu => {
            let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get() as u32);
            (cores * WORKGROUP, 32, MAX_FUEL / 2)
        }
        wgpu::DeviceType::DiscreteGpu => (MAX_LANES, 16, MAX_FUEL / 4),
        _ => (MAX_LANES / 4, 16, MAX_FUEL / 4),
    }
}
