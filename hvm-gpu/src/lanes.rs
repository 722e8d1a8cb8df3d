//! How the lanes' own words are laid out.
//!
//! The buffer starts with the program's tables. Then each lane has the words named here, the variables of the runtime,
//! and a stack. A lane whose words are all 0 is idle and holds nothing.

use hvm_net::node::CLASSES;

/// Invocations in a workgroup.
pub const WORKGROUP: u32 = 64;
/// This many lanes have their first words side by side, then their second words, and so on.
pub const INTERLEAVE: u32 = 32;
/// The most lanes. Each may be about to change a node's count, and the header has room for twice as many.
pub const MAX_LANES: u32 = 1 << 15;

/// Written by instructions that have no result.
pub const SINK: u32 = 0;
pub const PC: u32 = 1;
/// Where the innermost window is, counted from the start of the stack.
pub const BASE: u32 = 2;
pub const ROUND: u32 = 3;
/// [`HUNGRY`] and [`DRAINING`].
pub const MOOD: u32 = 4;
/// Not 0 if the stack may hold a call whose siblings have not started.
pub const FORKED: u32 = 5;
/// The redexes to reduce, as a list of cells.
pub const LINKS: u32 = 6;
/// The frames to run, as a list of cells.
pub const FRAMES: u32 = 7;
/// What must wait for a later round, as a list of cells, oldest first.
pub const OUTBOX: u32 = 8;
/// Not 0 while so many lanes are idle that work is worth splitting at a cost.
pub const NARROW: u32 = 9;
/// The free lists, by class.
pub const FREE: u32 = 10;
/// The kernels' free lists. They cannot use the others, which a round may end in the middle of changing.
pub const KERNEL_FREE: u32 = FREE + CLASSES as u32;
pub const VARIABLES: u32 = KERNEL_FREE + CLASSES as u32;

/// Other lanes want work.
pub const HUNGRY: u32 = 1;
/// The run is leaving the device: all work must become redexes, and none may start.
pub const DRAINING: u32 = 2;

/// An item of a lane's list is a block of class 1.
pub mod cell {
    pub const CLASS: u32 = 1;
    pub const NEXT: u32 = 0;
    /// With [`RIGHT`], a redex.
    pub const LEFT: u32 = 1;
    pub const RIGHT: u32 = 2;
    /// In the outbox, the round in which the cell was posted.
    pub const ROUND: u32 = 3;
}

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub lanes: u32,
    /// Where the first lane starts.
    pub start: u32,
    pub lane_words: u32,
}

impl Layout {
    /// Where one of a lane's words is in the buffer.
    pub fn index(&self, lane: u32, word: u32) -> u32 {
        self.start + lane / INTERLEAVE * INTERLEAVE * self.lane_words + word * INTERLEAVE + lane % INTERLEAVE
    }

    /// The size of the buffer.
    pub fn words(&self) -> u32 {
        self.start + self.lanes.next_multiple_of(INTERLEAVE) * self.lane_words
    }
}
