//! How a lane's own memory is laid out, in slots of four words. `shared/lane.wgsl` says what each word is for.
//!
//! A lane whose words are all 0 is idle and holds nothing.

use bytemuck::{Pod, Zeroable};
use hvm_net::node::{CLASSES, header};

/// Invocations in a workgroup.
pub const WORKGROUP: u32 = 64;
/// This many lanes have their first slots side by side, then their second slots, and so on.
pub const INTERLEAVE: u32 = 32;
/// The most lanes. Each may be about to raise a count that has just made its node immortal, and the header must hold.
pub const MAX_LANES: u32 = header::IMMORTAL / header::ONE_OWNER - WORKGROUP;

pub const OUTBOX_CAPACITY: u32 = 48;
/// The log holds at least this many values. No step of a kernel releases more.
pub const LEAST_LOG: u32 = 128;
/// What stands in place of a call's pc in a stack slot that holds a redex.
pub const REDEX: u32 = u32::MAX;
/// A dead node's header is its class, plus this for each field that is left after the first.
pub const DEAD_FIELD: u32 = 32;
/// A dead array's header, which is no class.
pub const DEAD_ARRAY: u32 = DEAD_FIELD - 1;

/// The slots that every lane starts with.
pub mod slot {
    /// Mode, pc, and the stack's bottom and depth.
    pub const PLACE: u32 = 0;
    /// The region's start and end, the words wanted there, and the length of the log.
    pub const MEMORY: u32 = 1;
    /// Fuel, interactions, the last executor as a bit, and the size of the next region.
    pub const ACCOUNT: u32 = 2;
    /// Parent, caller, backlog, and the length of the outbox.
    pub const JOB: u32 = 3;
    /// The newest dead node, and a value that is about to lose an owner.
    pub const GARBAGE: u32 = 4;
    /// By how many blocks the four smallest free lists have grown.
    pub const SURPLUS: u32 = 5;
    /// The words that the lane has asked the tick for, where they start once it has them, and whether they are for its
    /// region. If not, they are for an array.
    pub const RUN: u32 = 6;
    /// How many turns of the lane's range a kernel has just run, and the kernels that are not for its arguments.
    /// After a tree kernel: how many results there are, the words of their boxes, one of `control::tree`, and the
    /// arguments to release.
    pub const PLAIN: u32 = 7;
    /// The free lists, by class.
    pub const FREE: u32 = 8;
    pub const OUTBOX: u32 = FREE + super::CLASSES.div_ceil(4) as u32;
    pub const LOG: u32 = OUTBOX + super::OUTBOX_CAPACITY;
}

/// What is known of a redex on the stack.
pub mod rank {
    pub const ANY: u32 = 0;
    /// It is an agent on the left and a reference on the right, which must unfold.
    pub const CALL: u32 = 1;
    /// It is also one of several by which a net recurs, and so worth giving to another lane.
    pub const FORK: u32 = 2;
}

/// What a lane's job is doing.
pub mod mode {
    pub const IDLE: u32 = 0;
    pub const RUNNING: u32 = 1;
    /// It is at an instruction that a kernel has left to the interpreter.
    pub const DEOPTIMISED: u32 = 2;
    /// Its first registers hold results, for the newest call on its stack or else for its parent.
    pub const RETURNING: u32 = 3;
    /// Its parent has its results, and is yet to be told. No round ends so.
    pub const JOINING: u32 = 4;
}

/// A task in a list is a block of class 1.
pub mod cell {
    pub const CLASS: u32 = 1;
    pub const WORDS: u32 = 2 << CLASS;
    pub const NEXT: u32 = 0;
    /// With [`RIGHT`], a redex.
    pub const LEFT: u32 = 1;
    pub const RIGHT: u32 = 2;
}

/// The most that any one step of the program needs of a lane.
#[derive(Clone, Copy, Debug)]
pub struct Needs {
    pub registers: u32,
    pub operands: u32,
    /// Of the stack.
    pub slots: u32,
}

/// The sizes that depend on the program and the device.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Layout {
    pub lanes: u32,
    pub lane_slots: u32,
    pub log_capacity: u32,
    /// The slots at which the lane's arrays start.
    pub registers: u32,
    pub operands: u32,
    pub stack: u32,
    /// In slots; a power of two.
    pub stack_capacity: u32,
    /// Of each queue; a power of two.
    pub queue_capacity: u32,
}

impl Layout {
    /// At most `lanes` lanes, as fit in `most_words`, each with `stack_slots` or as many more as the program needs.
    pub fn new(needs: &Needs, lanes: u32, stack_slots: u32, most_words: u32) -> Option<Layout> {
        let log_capacity = (needs.operands + 2).max(LEAST_LOG).next_multiple_of(4);
        let registers = slot::LOG + log_capacity / 4;
        let operands = registers + needs.registers.div_ceil(4);
        let stack = operands + needs.operands.div_ceil(4);
        // Unwinding keeps a quarter of the stack free, and any one step must fit in that.
        let stack_capacity = stack_slots.max(4 * needs.slots).next_power_of_two();
        let lane_slots = stack + stack_capacity;
        let lanes = lanes.min(most_words / 4 / lane_slots / INTERLEAVE * INTERLEAVE).min(MAX_LANES);
        let queue_capacity = (2 * lanes).next_power_of_two().max(1 << 12);
        let layout =
            Layout { lanes, lane_slots, log_capacity, registers, operands, stack, stack_capacity, queue_capacity };
        (lanes > 0).then_some(layout)
    }

    /// The word of the buffer at which one of a lane's slots starts.
    pub fn index(&self, lane: u32, slot: u32) -> u32 {
        4 * ((lane / INTERLEAVE * self.lane_slots + slot) * INTERLEAVE + lane % INTERLEAVE)
    }

    /// The size of the buffer.
    pub fn words(&self) -> u32 {
        self.index(self.lanes.next_multiple_of(INTERLEAVE), 0)
    }
}
