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
/// The last of them are plain dispatches: range kernels and tree kernels.
pub const PLAIN_EXECUTORS: usize = 8;
pub const TALLIES: usize = tally::INTERACTIONS as usize + 1;
pub const SAMPLES: usize = 32;
const _: () = assert!(QUEUES <= TALLIES && TALLIES <= WORKGROUP as usize, "the tick has one workgroup");

pub mod executor {
    pub const INTERPRETER: u32 = 0;
    pub const NETS: u32 = 1;
    pub const FIRST_KERNEL: u32 = 2;
    pub const FIRST_PLAIN: u32 = (super::EXECUTORS - super::PLAIN_EXECUTORS) as u32;
}

/// In a route, the interpreter's bit says that the host may build a plain dispatch for the place.
pub const ROUTE_TO_HOST: u32 = 1 << executor::INTERPRETER;
/// The net reducer's bit says that the place is the start of a tree, and not of a range.
pub const ROUTE_TREE: u32 = 1 << executor::NETS;
pub const PLAIN_ROUTES: u32 = ROUTE_TO_HOST | ROUTE_TREE | u32::MAX << executor::FIRST_PLAIN;
/// A range kernel's dispatch has a row of workgroups for each range, in layers of this many.
pub const RANGES_PER_LAYER: u32 = 1 << 15;
/// An item with loops gets four times as many turns at each try, from the first of these to the second. llvmpipe allows
/// 65,535.
pub const LEAST_ITEM_TURNS: u32 = 60;
pub const MOST_ITEM_TURNS: u32 = LEAST_ITEM_TURNS << 10;
/// The same for a tree's leaf. Lanes lose little on longer ones.
pub const MOST_LEAF_TURNS: u32 = LEAST_ITEM_TURNS << 6;
/// A tree kernel's dispatch has at most a workgroup for each so many lanes.
pub const LANES_PER_TREE: u32 = 8;
/// The most [waste](Pace::waste) for each lane. A lane that was deep in a tree when its kernel came has several small ones.
pub const MOST_WASTE: u32 = 16;
/// A word of bits says which of a tree's arguments are owned.
pub const MOST_TREE_PARAMS: u32 = u32::BITS;
/// How many of an item's turns take about as long as a unit of a lane's fuel.
pub const RANGE_FUEL: u32 = 8;

/// How many free runs the device keeps, and how many it takes and gives in a round.
pub const RUNS: usize = 128;
pub const RUN_REQUESTS: usize = 32;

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
    pub const ASKED: u32 = 5;
}

/// What the host is asked to see to, as bits.
pub mod ask {
    /// An interpreter with wide numbers and arrays, and one with the functions of their floats too.
    pub const WIDE: u32 = 1;
    pub const FUNCTIONS: u32 = 2;
    /// A plain dispatch for [`Control::asker`](super::Control::asker).
    pub const PLAIN: u32 = 4;
    /// An end to the use of the [failed](super::Control::failed_plain) plain dispatches.
    pub const RETIRE: u32 = 8;
    /// Room in the table of runs.
    pub const RUNS: u32 = 16;
    /// The driver ended a loop early, so the run cannot go on.
    pub const LOOPS: u32 = 32;
    /// A [promised](super::Control::promised) kernel.
    pub const KERNEL: u32 = 64;
}

/// Each comes with a site, and four words of details.
pub mod fault {
    pub const DIVISION: u32 = 1;
    /// The pc of an operator, and its operands' types.
    pub const MIXING: u32 = 2;
    /// The index's low and high word, whether it is negative, and the length.
    pub const INDEX: u32 = 3;
    /// A length, as for an index.
    pub const LENGTH: u32 = 4;
    pub const NOT_AN_ARRAY: u32 = 5;
    pub const NOT_AN_INTEGER: u32 = 6;
    pub const NOT_A_NET: u32 = 7;
}

/// Why a range kernel left a turn undone.
pub mod trouble {
    pub const SPENT: u32 = 1;
    pub const FAILED: u32 = 2;
}

/// What a tree kernel has done with a call.
pub mod tree {
    /// It was too large, or had arguments of other kinds.
    pub const DECLINED: u32 = 1;
    pub const DONE: u32 = 2;
}

/// Words of the heap that a large array has left.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Run {
    pub start: u32,
    pub end: u32,
}

/// How a range kernel is dispatched.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Pace {
    /// The turns that the loops of one item may take.
    pub turns: u32,
    /// The most items of each range that the next dispatch runs, and the invocations that it has for those.
    pub slice: u32,
    pub stride: u32,
    /// The most items that any range has left.
    pub longest: u32,
    /// 0, or one of [`trouble`].
    pub trouble: u32,
    /// Not 0 for a tree kernel, whose items are leaves.
    pub is_tree: u32,
    /// By how many the calls that were not worth its dispatch have outnumbered the others.
    pub waste: i32,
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
    /// The fewest items for which a range is worth a dispatch.
    pub least_range: u32,
    /// A bit for each kernel that the host builds once a lane is routed to it.
    pub promised: u32,
    /// A bit for each of the program's trees whose calls may be plain dispatches.
    pub open_trees: u32,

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
    /// How many of those rounds had a range kernel run.
    pub range_rounds: u32,
    pub interactions_low: u32,
    pub interactions_high: u32,

    // Lanes change these during a round.
    /// No word from here on has been handed out.
    pub top: u32,
    /// The most words that any lane could not get.
    pub starved: u32,
    /// Bits of [`ask`].
    pub asks: u32,
    /// A lane that waits for a plain dispatch to be built.
    pub asker: u32,
    /// A bit for each executor whose kernel met an item that it cannot run.
    pub failed_plain: u32,
    /// How many there have been. The first is kept: one of [`fault`], its site and its details.
    pub faults: u32,
    pub fault: [u32; 6],
    pub tallies: [u32; TALLIES],

    /// The free runs, in no order.
    pub run_count: u32,
    pub runs: [Run; RUNS],
    /// The runs that were freed in this round, and the slots of the lanes that want one. The counts may be too high.
    pub freed_count: u32,
    pub freed: [Run; RUN_REQUESTS],
    pub claim_count: u32,
    pub claims: [u32; RUN_REQUESTS],
    pub paces: [Pace; PLAIN_EXECUTORS],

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
        let (lanes, ranges) = self.routed.split_at(executor::FIRST_PLAIN as usize);
        let plain = |lanes: &u32| [lanes.div_ceil(WORKGROUP), 1, 1];
        let layered = |(&ranges, pace): (&u32, &Pace)| {
            [pace.stride / WORKGROUP, ranges.clamp(1, RANGES_PER_LAYER), ranges / RANGES_PER_LAYER + 1]
        };
        let ranges = ranges.iter().zip(&self.paces).flat_map(layered);
        lanes.iter().flat_map(plain).chain(ranges).chain(plain(&self.sizes.lanes)).collect()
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
