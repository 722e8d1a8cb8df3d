//! What `hvm_net::worker` does around the rules, in a lane's instructions. Each module here has its twin there.
//!
//! The difference is in what is shared. Nothing that a lane writes can be relied on by another before the round ends.
//! So whatever would let another lane reach a lane's writes, or free what it has read, is *posted* to the lane's
//! outbox, and done in a later round. `docs/gpu.md` has the argument.

mod apply;
mod frames;
mod interact;
mod schedule;
mod values;
mod wires;

pub use apply::Apply;
pub use frames::Frames;
pub use values::Values;
pub use wires::Wires;

use crate::micro::{Arg, Assembler, Label};
use crate::tables::Tables;

/// The slot of a window that holds the address to return to. A call that has become a frame goes there, and one that
/// has its results goes to the next instruction.
pub const RETURN: Arg = Arg::Slot(0);
/// The slots that hold the registers.
const REGISTERS: Arg = Arg::Slots(1);

/// What the code of rules needs of the runtime.
pub struct Runtime {
    pub wires: Wires,
    pub values: Values,
    pub frames: Frames,
    pub apply: Apply,
}

/// The places that the parts of the runtime go to between tasks.
#[derive(Clone, Copy)]
struct Tasks {
    /// Finds the next task.
    next: Label,
    /// Reduces the redex in `left` and `right`.
    interact: Label,
    /// Runs the frame in `left`.
    run: Label,
    /// Delivers the results that a kernel has left in the frame in `left`.
    deliver: Label,
    left: Arg,
    right: Arg,
}

impl Runtime {
    /// `results` is the most that a rule gives. This must be the first code, as an idle lane is at address 0.
    pub fn assemble(a: &mut Assembler, tables: &Tables, results: u32) -> Runtime {
        let [next, interact, run, deliver] = [(); 4].map(|()| a.label());
        let tasks = Tasks { next, interact, run, deliver, left: a.var(), right: a.var() };
        a.jump(next);
        let wires = Wires::assemble(a);
        let values = Values::assemble(a, tables, &wires);
        let flush = schedule::flush(a, &wires, &values);
        let frames = Frames::assemble(a, tables, results, &wires, flush, tasks);
        let apply = Apply::assemble(a, tables, &values, &frames);
        schedule::assemble(a, flush, tasks);
        let runtime = Runtime { wires, values, frames, apply };
        interact::assemble(a, tables, &runtime, flush, tasks);
        runtime
    }
}
