//! Moving a run off the device, and onto it.
//!
//! A run can leave after any round. The host reads the lanes, and turns all that they hold into frames, redexes and
//! free blocks, so leaving needs no memory on the device.

use bytemuck::Zeroable;
use hvm_net::array::word;
use hvm_net::node::{CLASSES, Redex, class_of, frame};
use hvm_net::port::Port;
use hvm_net::reducer::Fault;
use hvm_net::rules::{Pc, Program, Reg};

use super::Machine;
use crate::control::{QUEUE_SPARE, QUEUE_TASKS};
use crate::lanes::{DEAD_ARRAY, DEAD_FIELD, INTERLEAVE, Layout, REDEX, cell, mode, slot};
use crate::liveness::{Liveness, record_slots};
use crate::snapshot::Snapshot;
use crate::wgsl::CHUNK_WORDS;

/// About how many words of lanes are read at once.
const LANE_TRANSFER_WORDS: u32 = 1 << 20;

impl Machine {
    /// A copy of a run before its first round. The host has all of that, so it does not need the device.
    pub fn first_snapshot(&mut self, redexes: &[Redex]) -> Result<Snapshot, Fault> {
        let words = (0..self.control.top).map(|address| self.heap.read(address)).collect::<Result<_, _>>()?;
        Ok(Snapshot { words, free: self.free.clone(), runs: self.all_runs(), redexes: redexes.to_vec() })
    }

    /// A copy of the run.
    pub fn snapshot(&mut self) -> Result<Snapshot, Fault> {
        let (program, liveness, sizes) = (self.program.clone(), self.liveness.clone(), self.control.sizes);
        let run = Snapshot {
            words: self.heap.copy_out(self.control.top)?,
            free: self.free.clone(),
            runs: self.all_runs(),
            redexes: Vec::new(),
        };
        let mut unwinder = Unwinder { run, program: &program, liveness: &liveness, sizes };
        for class in 0..CLASSES {
            unwinder.run.free[class].extend(self.peek_queue(QUEUE_SPARE + class as u32, u32::MAX)?);
        }
        for item in self.peek_queue(QUEUE_TASKS, u32::MAX)? {
            if item.is_wire() { unwinder.dead_list(Port::node(item.address())) } else { unwinder.tasks(item) }
        }
        let step = (LANE_TRANSFER_WORDS / (4 * sizes.lane_slots)).next_multiple_of(INTERLEAVE).max(INTERLEAVE);
        for first in (0..sizes.lanes).step_by(step as usize) {
            let part = sizes.index(first, 0)..sizes.index(first + step, 0).min(sizes.words());
            let words = self.reader.read(&self.device, self.device.encoder(), &[(&self.buffers.lanes, part)])?;
            (0..step.min(sizes.lanes - first)).for_each(|lane| unwinder.lane(Lane { words: &words, sizes, lane }));
        }
        let (top, mut run) = (unwinder.top(), unwinder.run);
        run.words.resize(top.next_multiple_of(CHUNK_WORDS) as usize, 0);
        run.free_words(top..run.words.len() as u32);
        Ok(run)
    }

    /// Gives the device's heap back, once the run has left.
    pub fn release(&mut self) {
        self.heap.release();
        (self.free, self.likely_pages) = Default::default();
        self.keep_runs(Vec::new());
    }

    /// Takes a run, but for its redexes, after [`Machine::release`].
    pub fn restore(&mut self, snapshot: &mut Snapshot) -> Result<(), Fault> {
        let mut commands = self.device.encoder();
        commands.clear_buffer(&self.buffers.lanes, 0, None);
        self.device.submit(commands);
        for class in 0..CLASSES {
            snapshot.even_out(class, self.control.sizes.queue_capacity as usize / 2);
            self.replace_queue(QUEUE_SPARE + class as u32, &snapshot.free[class]);
        }
        (self.control.top, self.control.routed) = (snapshot.words.len() as u32, Zeroable::zeroed());
        self.control.paces.iter_mut().for_each(|pace| pace.stride = 0);
        self.keep_runs(snapshot.runs.clone());
        self.make_room(self.control.top)?;
        self.heap.copy_in(&snapshot.words)
    }
}

#[derive(Clone, Copy)]
struct Lane<'a> {
    words: &'a [u32],
    sizes: Layout,
    lane: u32,
}

impl Lane<'_> {
    fn slot(&self, slot: u32) -> [u32; 4] {
        std::array::from_fn(|word| self.words[self.sizes.index(self.lane, slot) as usize + word])
    }

    fn word(&self, start: u32, index: u32) -> u32 {
        self.slot(start + index / 4)[index as usize % 4]
    }

    fn stack(&self, position: u32) -> [u32; 4] {
        self.slot(self.sizes.stack + position % self.sizes.stack_capacity)
    }
}

/// Where a job's results go: a frame's parent and caller.
type Destination = [u32; 2];

struct Unwinder<'a> {
    run: Snapshot,
    program: &'a Program,
    liveness: &'a Liveness,
    sizes: Layout,
}

impl Unwinder<'_> {
    fn top(&self) -> u32 {
        self.run.words.len() as u32
    }

    fn word(&mut self, block: Port, index: u32) -> &mut u32 {
        &mut self.run.words[(block.address() + index) as usize]
    }

    fn link(&mut self, left: u32, right: u32) {
        self.run.redexes.push(Redex(Port::from_bits(left), Port::from_bits(right)));
    }

    fn release(&mut self, value: u32) {
        if Port::from_bits(value).is_node() {
            self.link(value, Port::ERA.bits());
        }
    }

    fn lane(&mut self, lane: Lane) {
        let [region, region_end, _, logged] = lane.slot(slot::MEMORY);
        let [parent, caller, backlog, posted] = lane.slot(slot::JOB);
        let [dead, doomed, ..] = lane.slot(slot::GARBAGE);
        let [words, granted, ..] = lane.slot(slot::RUN);
        self.run.free_words(region..region_end);
        self.run.runs.extend((granted != 0).then_some(granted..granted + words));
        for (class, heads) in (0..).zip(&mut self.run.free) {
            heads.extend(Some(Port::from_bits(lane.word(slot::FREE, class))).filter(|&head| head != Port::ZERO));
        }
        (0..logged).map(|index| lane.word(slot::LOG, index)).chain([doomed]).for_each(|value| self.release(value));
        self.dead_list(Port::from_bits(dead));
        self.tasks(Port::from_bits(backlog));
        (0..posted).for_each(|index| self.post(lane.slot(slot::OUTBOX + index)));
        let destination = self.stack(lane, [parent, caller]);
        self.job(lane, destination);
    }

    fn tasks(&mut self, first: Port) {
        for address in self.run.list(first).collect::<Vec<u32>>() {
            let [left, right] = [cell::LEFT, cell::RIGHT].map(|word| self.run.words[(address + word) as usize]);
            self.link(left, right);
        }
        // A list of cells is linked as a free list is.
        self.run.free[cell::CLASS as usize].extend((first != Port::ZERO).then_some(first));
    }

    fn dead_list(&mut self, mut dead: Port) {
        while dead != Port::ZERO {
            let (header, next) = (*self.word(dead, 0), *self.word(dead, 1));
            let places = match header {
                DEAD_ARRAY => word::ITEMS..word::ITEMS + *self.word(dead, word::LENGTH),
                _ => 2..2 + header / DEAD_FIELD,
            };
            for place in places {
                let value = *self.word(dead, place);
                self.release(value);
            }
            let words = if header == DEAD_ARRAY { *self.word(dead, word::CAPACITY) } else { 0 };
            match header {
                DEAD_ARRAY => self.run.free_array(dead.address(), words),
                _ => self.run.free_block(dead.address(), header % DEAD_FIELD),
            }
            dead = Port::from_bits(next);
        }
    }

    fn post(&mut self, [target, port, dup, _]: [u32; 4]) {
        if Port::from_bits(target).is_wire() {
            return self.link(target, port);
        }
        let content = std::mem::replace(self.word(Port::from_bits(target), 1), port);
        self.link(content, dup);
        self.release(target);
    }

    /// Makes a frame of each record, which goes on from just after its call. Gives where the innermost call's results go.
    fn stack(&mut self, lane: Lane, mut destination: Destination) -> Destination {
        let [_, _, mut position, depth] = lane.slot(slot::PLACE);
        while position != depth {
            let [pc, left, right, _] = lane.stack(position);
            if pc == REDEX {
                self.link(left, right);
                position = position.wrapping_add(1);
                continue;
            }
            let registers = self.liveness.recorded(self.program, pc);
            position = position.wrapping_add(record_slots(registers.len()));
            let value = |index: u32| lane.stack(position.wrapping_sub(1 + index / 3))[1 + index as usize % 3];
            let values = registers.into_iter().zip((0..).map(value));
            let waiter = self.frame(pc + 1, self.program.saved[pc as usize], values, destination);
            *self.word(waiter, frame::HEADER) += frame::ONE_WAITING;
            destination = [waiter.bits(), pc];
        }
        destination
    }

    fn job(&mut self, lane: Lane, [parent, caller]: Destination) {
        let [job, pc, ..] = lane.slot(slot::PLACE);
        let register = |reg: Reg| lane.word(self.sizes.registers, reg);
        match job {
            mode::IDLE => {}
            mode::RETURNING if caller == frame::LINK => self.link(register(0), parent),
            mode::RETURNING => {
                let parent = Port::from_bits(parent);
                let results: Vec<_> = self.program.instr(caller).outputs().iter().zip((0..).map(register)).collect();
                results.into_iter().for_each(|(reg, value)| *self.word(parent, frame::REGISTERS + reg) = value);
                *self.word(parent, frame::HEADER) -= frame::ONE_WAITING;
                if *self.word(parent, frame::HEADER) < frame::ONE_WAITING {
                    self.run.redexes.push(Redex::ready(parent));
                }
            }
            _ => {
                // At a rule's start this covers the parameters that are live.
                let count = self.program.saved[pc as usize];
                let values: Vec<_> = (0..count).map(|reg| (reg, register(reg))).collect();
                let frame = self.frame(pc, count, values.into_iter(), [parent, caller]);
                self.run.redexes.push(Redex::ready(frame));
            }
        }
    }

    fn frame(
        &mut self,
        pc: Pc,
        count: u32,
        values: impl Iterator<Item = (Reg, u32)>,
        [parent, caller]: Destination,
    ) -> Port {
        let frame = Port::node(self.top());
        self.run.words.extend([count, pc, parent, caller]);
        self.run.words.resize((frame.address() + (2 << class_of(frame::REGISTERS + count))) as usize, 0);
        values.for_each(|(reg, value)| *self.word(frame, frame::REGISTERS + reg) = value);
        frame
    }
}
