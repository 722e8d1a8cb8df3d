//! A program on a device: its buffers, and the rounds that reduce its net.

mod blocks;
mod builder;
mod moving;
mod plain;
mod requests;
mod runs;
mod stages;

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytemuck::Zeroable;
use hvm_net::node::{CLASSES, Redex, Shape};
use hvm_net::port::Port;
use hvm_net::reducer::Fault;
use hvm_net::rules::{Pc, Program};
use wgpu::Buffer;

use self::builder::Builder;
use self::plain::PlainKernels;
use self::stages::Stages;
use crate::adapter::largest_heap;
use crate::code::{self, Code};
use crate::control::{Control, QUEUE_TASKS, Queue, stop};
use crate::device::{Bindings, COMPILER_STACK_BYTES, Device, Measures, Reader, bytes};
use crate::heap::{DeviceHeap, PAGE_WORDS};
use crate::lanes::{Layout, WORKGROUP, cell};
use crate::liveness::Liveness;
use crate::options::{Kernels, Options};
use crate::probe;
use crate::snapshot::first_top;
use crate::wgsl::{CHUNK_WORDS, Fixed, MAX_FUEL, Reach, SHAPE_NONE, Segments};

/// A device gets this many lanes for each that it runs at once, so that some can run while others wait for memory.
const OVERSUBSCRIPTION: u32 = 4;
const LEAST_LANES: u32 = 4 * WORKGROUP;
/// The lanes share this many slots for their stacks, within these bounds for each.
const ALL_STACK_SLOTS: u32 = 1 << 23;
const STACK_SLOTS: (u32, u32) = (64, 1024);
/// A program with very large rules gets fewer lanes, so that they take no more than this.
const ALL_LANES_WORDS: u32 = 1 << 26;
const MOST_REGION_WORDS: u32 = 1 << 14;
const LEAST_FUEL: u32 = 64;
/// How long a submission should take: short enough to answer an interrupt, and long enough to be worth waiting for.
const SUBMISSION_TIME: Duration = Duration::from_millis(15);
/// Rounds that take longer than this get less fuel, as a desktop resets a GPU that seems to hang.
const LONG_ROUND: Duration = Duration::from_millis(100);
const MOST_ROUNDS_PER_SUBMISSION: u32 = 128;
/// The fewest items for which a range gets a kernel: in a run that may yet be short, and in one that has kernels built.
const LEAST_RANGE: (u32, u32) = (256, 8);
/// The code between two plain dispatches is not worth a kernel if it takes fewer rounds than this.
const SHORT_GAP: u32 = 32;

pub struct Machine {
    device: Arc<Device>,
    program: Arc<Program>,
    liveness: Arc<Liveness>,
    pub measures: Measures,
    pub heap: DeviceHeap,
    /// The host's copy, which is the true one between submissions.
    pub control: Control,
    buffers: Buffers,
    stages: Option<Stages>,
    reader: Reader,
    pub kernels: Builder,
    pub plain_kernels: PlainKernels,
    reach: Reach,
    /// Since the last that had a plain dispatch, up to [`SHORT_GAP`].
    rounds_without_plain: u32,

    /// The free lists that the host holds, by class.
    free: [Vec<Port>; CLASSES],
    /// The free runs that are not in the tick's table.
    spare_runs: Vec<Range<u32>>,
    /// Rounds in the next submission.
    batch: u32,
    /// The round that the redexes were last given in, and how many rounds they took the time before.
    started: u32,
    usual_rounds: u32,
    /// The pages to fetch with each submission.
    likely_pages: Vec<u32>,
    pub totals: Totals,
}

struct Buffers {
    control: Buffer,
    lanes: Buffer,
    code: Buffer,
    dispatches: Buffer,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub submissions: u64,
    pub rounds: u64,
    /// Summed over the rounds.
    pub busy_lanes: u64,
    pub peak_words: u32,
}

/// How a submission ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Done,
    /// There is more to do. `width` is how many lanes were busy in an average round.
    Running {
        width: u32,
    },
    /// The heap is full, and can grow no further.
    Full,
}

/// How many lanes suit a device that runs so many invocations at once.
fn lanes_for(width: u32) -> u32 {
    (OVERSUBSCRIPTION * width).max(LEAST_LANES).next_power_of_two()
}

impl Machine {
    pub fn new(device: Arc<Device>, program: Arc<Program>, options: &Options) -> Result<Machine, Fault> {
        let heap = new_heap(&device, options);
        let (measures, reach) = prepare(&device, heap.shape_for(0), code::is_wide(&program))?;
        let liveness = Arc::new(Liveness::of(&program));
        let code = Code::new(&program, &liveness);
        let code_words = code.words.len() + (program.code.len() + 1).next_multiple_of(4);

        // Each lane keeps a few chunks to itself.
        let lanes = options.lanes.unwrap_or(lanes_for(measures.width).min(heap.most / (32 * CHUNK_WORDS))).max(1);
        let stack_slots = options.stack_slots.unwrap_or((ALL_STACK_SLOTS / lanes).clamp(STACK_SLOTS.0, STACK_SLOTS.1));
        let sizes = Layout::new(&code.needs, lanes, stack_slots, device.binding_words().min(ALL_LANES_WORDS))
            .filter(|_| code_words <= device.binding_words() as usize)
            .filter(|_| Shape::ctor(program.ctors.len() as u32) <= SHAPE_NONE)
            .ok_or_else(|| Fault::Backend("the program is too large for this GPU's buffers".to_owned()))?;
        let fuel = options.fuel.map(|fuel| fuel.clamp(1, MAX_FUEL));
        let control = Control {
            sizes,
            tables: code.tables,
            classes: code.classes(),
            most_region: (heap.most / 16 / sizes.lanes).min(MOST_REGION_WORDS) / CHUNK_WORDS * CHUNK_WORDS,
            least_fuel: fuel.unwrap_or(LEAST_FUEL),
            most_fuel: fuel.unwrap_or(MAX_FUEL),
            least_range: if options.kernels == Kernels::Eager { 1 } else { LEAST_RANGE.0 },
            wire_mark: 1,
            top: first_top(&program),
            ..Control::zeroed()
        };
        let buffers = Buffers {
            control: device.buffer(control.buffer_words())?,
            lanes: device.buffer(sizes.words())?,
            code: device.buffer(code_words as u32)?,
            dispatches: device.indirect_buffer(control.dispatches().len() as u32)?,
        };
        device.write(&buffers.code, 0, &code.words);
        let mut machine = Machine {
            kernels: Builder::new(device.clone(), program.clone(), liveness.clone(), measures, options.kernels),
            plain_kernels: PlainKernels::new(device.clone(), program.clone(), measures.has_plain_floats),
            reach,
            rounds_without_plain: if program.rules.iter().any(|rule| rule.is_range) { 0 } else { SHORT_GAP },
            device,
            program: program.clone(),
            liveness,
            measures,
            heap,
            control,
            buffers,
            stages: None,
            reader: Reader::default(),
            free: Default::default(),
            spare_runs: Vec::new(),
            batch: 1,
            started: 0,
            usual_rounds: 2,
            likely_pages: Vec::new(),
            totals: Totals::default(),
        };
        machine.widen(reach);
        machine.heap.grow((options.initial_heap_bytes / 4).min(machine.heap.most.into()) as u32);
        machine.make_room(machine.control.top)?;
        (0..).zip(&program.image).try_for_each(|(address, &word)| machine.heap.write(address, word))?;
        if options.kernels == Kernels::Eager {
            machine.kernels.promise_all();
            machine.plain_kernels.open_trees();
        }
        machine.bind()?;
        Ok(machine)
    }

    fn make_room(&mut self, top: u32) -> Result<(), Fault> {
        self.heap.grow(top.min(self.heap.most));
        if top > self.heap.capacity { Err(self.heap.full()) } else { Ok(()) }
    }

    /// Queues redexes for the next rounds. Nothing else may be left to do.
    pub fn start(&mut self, redexes: &[Redex]) -> Result<(), Fault> {
        let mut lists = Vec::new();
        for share in redexes.chunks(redexes.len().div_ceil(self.control.sizes.lanes as usize).max(1)) {
            let mut list = Port::ZERO;
            for redex in share.iter().rev() {
                let address = self.allocate(cell::CLASS)?;
                for (word, port) in [(cell::NEXT, list), (cell::LEFT, redex.0), (cell::RIGHT, redex.1)] {
                    self.heap.write(address + word, port.bits())?;
                }
                list = Port::node(address);
            }
            lists.push(list);
        }
        self.replace_queue(QUEUE_TASKS, &lists);
        self.likely_pages = self.heap.hand_over();
        (self.control.fuel, self.control.hunger, self.control.narrow) = (self.control.least_fuel, 0, 0);
        self.control.budget = self.least_budget();
        (self.started, self.batch) = (self.control.round, self.usual_rounds);
        Ok(())
    }

    /// The fuel of two full rounds.
    fn least_budget(&self) -> u32 {
        2 * self.control.sizes.lanes.div_ceil(WORKGROUP) * self.control.most_fuel
    }

    fn replace_queue(&mut self, queue: u32, items: &[Port]) {
        self.control.queues[queue as usize] = Queue::holding(items.len() as u32);
        let words: Vec<u32> = items.iter().map(|item| item.bits()).collect();
        self.device.write(&self.buffers.control, self.control.ring(queue), &words);
    }

    /// Runs one submission of rounds, and gives the time that they took.
    pub fn advance(&mut self) -> Result<(Progress, Duration), Fault> {
        self.bind()?;
        let (first_round, began) = (self.control.round, Instant::now());
        let pages = self.submit()?;
        let (rounds, time) = (self.control.round.wrapping_sub(first_round).max(1), began.elapsed());
        self.totals.submissions += 1;
        self.totals.rounds += u64::from(rounds);
        self.totals.busy_lanes += u64::from(self.control.width);
        self.totals.peak_words = self.totals.peak_words.max(self.control.top);
        self.kernels.note_time(time);
        self.rounds_without_plain = if self.control.range_rounds == 0 { self.rounds_without_plain + rounds } else { 0 };
        self.rounds_without_plain = self.rounds_without_plain.min(SHORT_GAP);

        if self.kernels.is_due() {
            self.control.least_range = self.control.least_range.min(LEAST_RANGE.1);
        }

        let starved = std::mem::take(&mut self.control.starved);
        let stopped = self.control.stopped;
        let progress = match stopped {
            stop::FAULT => Err(self.fault()),
            stop::STARVED if !self.feed(starved) => Ok(Progress::Full),
            stop::DONE => {
                self.heap.take_back(self.control.top, &self.likely_pages, &pages);
                self.usual_rounds = self.control.round.wrapping_sub(self.started).min(16);
                Ok(Progress::Done)
            }
            _ => {
                if stopped == stop::ASKED {
                    self.answer()?;
                }
                self.pace(rounds, time);
                Ok(Progress::Running { width: self.control.width / rounds })
            }
        };
        Ok((progress?, time))
    }

    /// Fits the next submission to the time that this one took.
    fn pace(&mut self, rounds: u32, time: Duration) {
        let fitting = |done: u32| SUBMISSION_TIME.div_duration_f64(time) * f64::from(done);
        self.batch = (fitting(rounds) as u32).clamp(1, MOST_ROUNDS_PER_SUBMISSION.min(2 * self.batch));
        self.control.budget = ((4.0 * fitting(self.control.spent)) as u32).max(self.least_budget());
        let Control { least_fuel, most_fuel, .. } = self.control;
        if least_fuel == LEAST_FUEL {
            let paced = if time / rounds > LONG_ROUND { most_fuel / 2 } else { most_fuel + most_fuel / 8 };
            self.control.most_fuel = paced.clamp(least_fuel, MAX_FUEL);
        }
    }

    /// Gives the words of the likely pages.
    fn submit(&mut self) -> Result<Vec<u32>, Fault> {
        let (heap_limit, samples) = (self.heap.capacity, Zeroable::zeroed());
        let control = Control { heap_limit, stopped: 0, spent: 0, width: 0, range_rounds: 0, samples, ..self.control };
        self.device.write(&self.buffers.control, 0, bytemuck::cast_slice(&[control]));
        self.device.write(&self.buffers.dispatches, 0, &control.dispatches());
        let mut commands = self.device.encoder();
        if let Some(stages) = &self.stages {
            let mut pass = commands.begin_compute_pass(&Default::default());
            (0..self.batch).for_each(|_| stages.encode_round(&mut pass, &self.buffers.dispatches));
        }
        let mut parts = vec![(&self.buffers.control, 0..Control::WORDS)];
        parts.extend(self.heap.parts_of(&self.likely_pages));
        let mut words = self.reader.read(&self.device, commands, &parts)?;
        let pages = words.split_off(Control::WORDS as usize);
        self.control = bytemuck::pod_read_unaligned(bytemuck::cast_slice(&words));
        self.heap.take_back(self.control.top, &[], &[]);
        Ok(pages)
    }

    /// Has kernels built for the rules that the last submission interpreted, once the run has lasted long enough. Says
    /// whether one is to be expected.
    pub fn compile_hot_rules(&mut self) -> bool {
        let pcs: Vec<Pc> = self.control.samples.iter().filter_map(|sample| sample.checked_sub(1)).collect();
        let is_worthwhile = !pcs.is_empty() && self.rounds_without_plain == SHORT_GAP;
        if self.kernels.is_due() && !pcs.is_empty() && self.plain_kernels.open_trees() {
            // Tree kernels have a few rounds to take the work over.
            self.rounds_without_plain = 0;
            return true;
        }
        is_worthwhile && (!self.kernels.is_due() || self.kernels.request(pcs, self.heap.shape()))
    }

    /// Changes whenever the kernels of either kind do.
    pub fn kernels_generation(&self) -> u32 {
        self.kernels.generation + self.plain_kernels.generation
    }

    pub fn heap_bytes(&self) -> u64 {
        bytes(self.control.top)
    }
}

/// Measures the device, and then builds the shaders that every run needs, side by side.
fn prepare(device: &Device, segments: Segments, is_wide: bool) -> Result<(Measures, Reach), Fault> {
    let measures = probe::measures(device)?;
    let reach = if is_wide { Reach::Wide(probe::native_types(device)) } else { Reach::Narrow };
    if !device.allows_threads {
        return Ok((measures, reach));
    }
    std::thread::scope(|scope| {
        // A failure shows again when the stages are made.
        let build = move |module: Fixed| {
            _ = device.pipeline(&module.source(segments), Bindings::Lanes { segments: segments.count })
        };
        let _ = std::thread::Builder::new()
            .stack_size(COMPILER_STACK_BYTES)
            .spawn_scoped(scope, move || build(Fixed::Interpret(reach)));
        [Fixed::Schedule, Fixed::Collect].into_iter().for_each(build);
    });
    Ok((measures, reach))
}

fn new_heap(device: &Arc<Device>, options: &Options) -> DeviceHeap {
    let largest = largest_heap(&device.limits());
    let segment_words = options.segment_bytes.map_or(largest.words, |bytes| {
        ((bytes / 4).next_power_of_two().min(largest.words.into()) as u32).max(PAGE_WORDS)
    });
    // Growing a heap, or moving it to the CPU, needs room for a copy.
    let system_share = if device.shares_memory { options.free_system_bytes / 2 } else { u64::MAX };
    let memory_words = (options.memory_bytes.min(system_share).min(hvm_net::heap::MAX_BYTES) / 4) as u32;
    DeviceHeap::new(device.clone(), memory_words.min(largest.count * segment_words), segment_words)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::Needs;

    #[test]
    fn a_large_card_gets_over_100_000_lanes_and_a_small_one_few() {
        let needs = Needs { registers: 16, operands: 8, slots: 6 };
        let lanes = |width| Layout::new(&needs, lanes_for(width), STACK_SLOTS.0, ALL_LANES_WORDS).unwrap().lanes;
        assert!(lanes(40_000) > 100_000);
        assert_eq!(lanes(128), 512);
    }
}
