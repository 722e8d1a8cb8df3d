//! The head of the control buffer, as `shared/control.wgsl` has it. The queues' rings and the executors' lists follow.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use hvm_net::node::CLASSES;

use crate::code::Tables;
use crate::lanes::{Layout, WORKGROUP};

/// Tasks, and garbage to free.
pub const QUEUE_TASKS: u32 = 0;
/// The first of the queues of free lists, one for each class.
pub const QUEUE_SPARE: u32 = 1;
pub const QUEUES: usize = QUEUE_SPARE as usize + CLASSES;

/// The shaders that run lanes. A set of them fits a word.
pub const EXECUTORS: usize = 32;
pub const TALLIES: usize = tally::INTERACTIONS as usize + 1;
pub const SAMPLES: usize = 32;
const _: () = assert!(QUEUES <= TALLIES && TALLIES <= WORKGROUP as usize, "the tick has one workgroup");

pub mod executor {
    pub const INTERPRETER: u32 = 0;
    pub const NETS: u32 = 1;
    pub const FIRST_KERNEL: u32 = 2;
}

/// What is counted over all lanes in a round. The first tallies are the lanes that are routed to each executor.
pub mod tally {
    /// The lanes that have something to run or to free.
    pub const BUSY: u32 = super::EXECUTORS as u32;
    /// Those, and the lanes that hold a task or a post.
    pub const HOLDING: u32 = BUSY + 1;
    pub const STOPPED_EARLY: u32 = BUSY + 2;
    pub const TOOK_TASK: u32 = BUSY + 3;
    pub const INTERACTIONS: u32 = BUSY + 4;
}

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
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Control {
    // The host sets these.
    pub sizes: Layout,
    pub tables: Tables,
    /// No block that the program makes is of this class or a larger.
    pub classes: u32,
    /// No word from here on may be handed out.
    pub heap_limit: u32,
    /// About the most words that a lane claims at once.
    pub most_region: u32,
    pub least_fuel: u32,
    pub most_fuel: u32,
    /// What [`Control::spent`] may reach, so that a submission stays short even if its work suddenly widens.
    pub budget: u32,

    // The tick sets these for the next round.
    /// 0, or one of [`stop`].
    pub stopped: u32,
    /// It may wrap.
    pub round: u32,
    pub fuel: u32,
    /// How many tasks each busy lane is asked for, in 256ths.
    pub hunger: u32,
    /// Not 0 while so many lanes are idle that work is worth splitting at a cost.
    pub narrow: u32,
    /// A bit for each class whose queue has a free list.
    pub spare_classes: u32,
    /// What marks the wires that are made in the next round, or 0 once every mark has been used.
    pub wire_mark: u32,
    /// The fuel offered to busy workgroups in this submission.
    pub spent: u32,
    /// The busy lanes, summed over this submission's rounds.
    pub width: u32,
    pub interactions_low: u32,
    pub interactions_high: u32,

    // Lanes change these during a round.
    /// No word from here on has been handed out.
    pub top: u32,
    pub starved: u32,
    /// 0, or one of [`fault`].
    pub fault: u32,
    pub fault_site: u32,
    pub tallies: [u32; TALLIES],

    /// How many lanes each executor is to run next.
    pub routed: [u32; EXECUTORS],
    /// One more than the pcs of some lanes that went to the interpreter in this submission, or 0.
    pub samples: [u32; SAMPLES],
    pub queues: [Queue; QUEUES],
}

impl Control {
    pub const WORDS: u32 = size_of::<Control>() as u32 / 4;

    /// The size of the buffer.
    pub fn buffer_words(&self) -> u32 {
        self.ring(QUEUES as u32) + EXECUTORS as u32 * self.sizes.lanes
    }

    /// Where a queue's ring is in the buffer.
    pub fn ring(&self, queue: u32) -> u32 {
        Control::WORDS + queue * self.sizes.queue_capacity
    }

    /// Where a queue's first items are in the buffer, as at most two runs of words.
    pub fn front(&self, queue: u32, most: u32) -> [Range<u32>; 2] {
        let (start, capacity, queue) = (self.ring(queue), self.sizes.queue_capacity, self.queues[queue as usize]);
        let (first, count) = (queue.head % capacity, queue.waiting.min(most));
        let before_wrap = count.min(capacity - first);
        [start + first..start + first + before_wrap, start..start + count - before_wrap]
    }

    /// What the tick would have written for the next round's dispatches, had it not stopped.
    pub fn dispatches(&self) -> Vec<u32> {
        self.routed.iter().chain([&self.sizes.lanes]).flat_map(|lanes| [lanes.div_ceil(WORKGROUP), 1, 1]).collect()
    }

    pub fn total_interactions(&self) -> u64 {
        u64::from(self.interactions_high) << 32 | u64::from(self.interactions_low)
    }
}

impl Queue {
    /// One that holds the items of its first `count` slots.
    pub fn holding(count: u32) -> Queue {
        Queue { head: 0, tail: count, limit: count, waiting: count }
    }
}
