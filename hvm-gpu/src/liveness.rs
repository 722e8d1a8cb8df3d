//! Which registers are still to be read at each instruction, which is what a call must save.

use hvm_net::rules::{Pc, Program, Reg};

/// A bit for each of the first 64 registers.
pub type Registers = u64;

/// A call's record has those of its first registers that are live, and every register from this one on.
const SPARSE_REGISTERS: Reg = 32;

pub struct Liveness(Vec<Registers>);

fn bit(reg: Reg) -> Registers {
    1u64.checked_shl(reg).unwrap_or(0)
}

pub fn registers_in(set: Registers) -> impl Iterator<Item = Reg> {
    (0..Registers::BITS).filter(move |&reg| set & bit(reg) != 0)
}

impl Liveness {
    pub fn of(program: &Program) -> Liveness {
        let mut live = vec![0; program.code.len() + 1];
        // Jumps only go forward.
        for (pc, instr) in program.code.iter().enumerate().rev() {
            let mut set = 0;
            instr.for_each_successor(pc as Pc, |next| set |= live[next as usize]);
            instr.for_each_written(|reg| set &= !bit(reg));
            instr.for_each_input(|input| set |= input.register().map_or(0, bit));
            live[pc] = set;
        }
        Liveness(live)
    }

    pub fn before(&self, pc: Pc) -> Registers {
        self.0[pc as usize]
    }

    /// Those that are live across the call that the instruction at `pc` makes, or that its fallback is.
    pub fn across(&self, program: &Program, pc: Pc) -> Registers {
        let instr = program.instr(pc);
        if instr.ends_block() {
            0
        } else {
            instr.outputs().iter().fold(self.before(pc + 1), |set, &reg| set & !bit(reg))
        }
    }

    /// The registers in the record of the call at `pc`, in order.
    pub fn recorded(&self, program: &Program, pc: Pc) -> Vec<Reg> {
        let sparse = registers_in(self.across(program, pc)).take_while(|&reg| reg < SPARSE_REGISTERS);
        sparse.chain(SPARSE_REGISTERS..program.saved[pc as usize]).collect()
    }
}

/// The stack slots of a record of so many values.
pub fn record_slots(values: usize) -> u32 {
    values.div_ceil(3).max(1) as u32
}
