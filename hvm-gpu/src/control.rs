//! The head of the control buffer, as `control.wgsl` has it. The queues' slots follow it.

use bytemuck::{Pod, Zeroable};
use hvm_net::node::CLASSES;

/// Work for the interpreter.
pub const QUEUE_TASKS: u32 = 0;
/// The first of the queues of calls for kernels.
pub const QUEUE_KERNEL: u32 = 1;
/// The first of the queues of free lists, one for each class.
pub const QUEUE_SPARE: u32 = QUEUE_KERNEL + 8;
pub const QUEUES: usize = QUEUE_SPARE as usize + CLASSES;

/// The pc of a frame whose registers are a kernel's results.
pub const RESULTS_PC: u32 = u32::MAX;

/// Why the rounds have stopped.
pub mod stop {
    pub const DONE: u32 = 1;
    pub const STARVED: u32 = 2;
    pub const FAULT: u32 = 3;
    /// The submission's budget is used up.
    pub const SPENT: u32 = 4;
}

pub mod fault {
    pub const DIVISION: u32 = 1;
    /// The driver ended a loop early.
    pub const LOOP_CUT: u32 = 2;
}

/// A ring. Positions wrap at 2^32.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Queue {
    pub head: u32,
    pub tail: u32,
    /// The tail at the last tick.
    pub limit: u32,
    /// The length at the last tick.
    pub waiting: u32,
    /// The first slot.
    pub start: u32,
    /// A power of two.
    pub capacity: u32,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Control {
    // The host sets these.
    pub lanes: u32,
    pub lanes_start: u32,
    pub lane_words: u32,
    pub stack_start: u32,
    /// A call whose window starts after this word unwinds the stack.
    pub stack_limit: u32,
    pub least_fuel: u32,
    pub most_fuel: u32,
    /// No word from here on may be handed out.
    pub heap_limit: u32,
    /// For how many rounds in a row lanes may find the heap full before the rounds stop.
    pub patience: u32,
    /// Not 0 while lanes must turn all that they hold into redexes, and start none.
    pub draining: u32,
    /// The fuel that a submission may use, so that it stays short even if its work suddenly widens.
    pub budget: u32,

    // The tick sets these for the next round.
    /// 0, or one of [`stop`].
    pub stopped: u32,
    pub round: u32,
    pub fuel: u32,
    /// How many busy lanes in 256 are asked to give work away.
    pub hunger: u32,
    pub starved_rounds: u32,
    pub kernel_busy_before: u32,

    // The tick adds to these.
    pub interactions_low: u32,
    pub interactions_high: u32,
    pub fuel_offered: u32,
    /// The busy lanes and the queued tasks, summed over rounds.
    pub width: u32,

    // Lanes change these during a round.
    /// No word from here on has been handed out.
    pub top: u32,
    pub starved: u32,
    /// 0, or one of [`fault`].
    pub fault: u32,
    pub fault_site: u32,
    /// The lanes that are busy or have something in their outbox.
    pub holding: u32,
    pub busy: u32,
    pub kernel_busy: u32,
    pub interactions: u32,
    pub fuel_used: u32,

    pub queues: [Queue; QUEUES],
}

impl Control {
    pub const WORDS: u32 = size_of::<Control>() as u32 / 4;

    /// Gives the queues their slots.
    pub fn new(lanes: u32) -> Control {
        let mut control = Control { lanes, ..Control::zeroed() };
        let mut start = 0;
        for (index, queue) in (0..).zip(&mut control.queues) {
            let capacity = match index {
                ..QUEUE_SPARE => (lanes * 16).next_power_of_two(),
                // Nearly all blocks are small.
                _ => (lanes * 4).next_power_of_two().max(1 << 15) >> (index - QUEUE_SPARE).saturating_sub(2).min(5),
            };
            *queue = Queue { start, capacity, ..Queue::zeroed() };
            start += capacity;
        }
        control
    }

    /// The size of the buffer.
    pub fn buffer_words(&self) -> u32 {
        Control::WORDS + self.queues.iter().map(|queue| queue.capacity).sum::<u32>()
    }

    pub fn total_interactions(&self) -> u64 {
        u64::from(self.interactions_high) << 32 | u64::from(self.interactions_low)
    }
}

impl Queue {
    /// Where the next `count` items are in the buffer, as at most two runs of words.
    pub fn runs(&self, count: u32) -> [std::ops::Range<u32>; 2] {
        let (start, first) = (Control::WORDS + self.start, self.head % self.capacity);
        let before_wrap = count.min(self.capacity - first);
        [start + first..start + first + before_wrap, start..start + count - before_wrap]
    }

    /// Makes it hold the items of its first `count` slots.
    pub fn reset(&mut self, count: u32) {
        (self.head, self.tail, self.limit, self.waiting) = (0, count, count, count);
    }
}
