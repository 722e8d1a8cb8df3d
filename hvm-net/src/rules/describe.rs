//! What each instruction reads, writes and may do. Liveness, register allocation and the back ends' analyses all come
//! from here, and no match has a wildcard, so a new instruction does not compile until it is described.

use super::{Instr, Operand, Pc, Reg, Target};

/// A part of an instruction that names a value or a place.
pub enum Slot<O, R, P> {
    Input(O),
    /// An input that is always a register.
    Read(R),
    Written(R),
    Jump(P),
}

/// What sort of thing an instruction does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Works on values, and goes on to the next instruction.
    Compute,
    /// Builds or waits for classic net, or finishes an unwound loop, and goes on to the next. Only interpreters need
    /// to run these.
    Net,
    /// Calls, and goes on to the next.
    Call,
    Branch,
    /// Ends the rule.
    Leave,
}

/// The body of both walks over an instruction's slots, which gives the inputs in order.
macro_rules! visit_slots {
    ($instr:expr, $visit:ident) => {{
        use Slot::{Input, Jump, Read, Written};
        match $instr {
            Instr::Op { dst, left, right, site, .. } => {
                [Input(left), Input(right), Input(site), Written(dst)].into_iter().for_each($visit)
            }
            Instr::Cast { dst, src, site, .. } => [Input(src), Input(site), Written(dst)].into_iter().for_each($visit),
            Instr::Builtin { dst, args, site, .. } => {
                args.into_iter().map(Input).chain([Input(site), Written(dst)]).for_each($visit)
            }
            Instr::Move { dst, src } | Instr::Wrap { dst, src } => {
                [Input(src), Written(dst)].into_iter().for_each($visit)
            }
            Instr::Make { dst, fields, reuse, .. } => {
                fields.into_iter().map(Input).chain(reuse.into_iter().map(Read)).chain([Written(dst)]).for_each($visit)
            }
            Instr::Load { src, fields } => {
                $visit(Read(src));
                fields.into_iter().for_each(|(_, dst)| $visit(Written(dst)));
            }
            Instr::Open { src, reuse, .. } => {
                $visit(Read(src));
                reuse.into_iter().map(Written).for_each($visit);
            }
            Instr::Split { src, dsts, reuse, .. } => {
                $visit(Input(src));
                dsts.into_iter().chain(reuse).map(Written).for_each($visit);
            }
            Instr::Share { reg } | Instr::Drop { reg } | Instr::Free { reg, .. } => $visit(Read(reg)),
            Instr::Call { target, args, dsts, .. } => {
                if let Target::Value { function, .. } = target {
                    $visit(Input(function));
                }
                args.into_iter().map(Input).chain(dsts.into_iter().map(Written)).for_each($visit);
            }
            Instr::TailCall { target, args } => {
                if let Target::Value { function, .. } = target {
                    $visit(Input(function));
                }
                args.into_iter().map(Input).for_each($visit);
            }
            Instr::Return { values } => values.into_iter().map(Input).for_each($visit),
            Instr::Switch { src, cases, default, fallback } | Instr::Match { src, cases, default, fallback, .. } => {
                $visit(Read(src));
                cases.into_iter().map(|(_, start)| start).chain([default, fallback]).map(Jump).for_each($visit);
            }
            Instr::Wire { dst } => $visit(Written(dst)),
            Instr::Link { left, right } => [left, right].into_iter().map(Input).for_each($visit),
            Instr::Yield => {}
            Instr::Fill { node, field, value } => [node, field, value].into_iter().map(Read).for_each($visit),
        }
    }};
}

impl Instr {
    #[inline]
    pub fn for_each_slot(&self, mut visit: impl FnMut(Slot<&Operand, &Reg, &Pc>)) {
        visit_slots!(self, visit)
    }

    /// [`Instr::for_each_slot`], to change them.
    pub fn for_each_slot_mut(&mut self, mut visit: impl FnMut(Slot<&mut Operand, &mut Reg, &mut Pc>)) {
        visit_slots!(self, visit)
    }

    pub fn role(&self) -> Role {
        match self {
            Instr::Make { shape, .. } if shape.is_classic() => Role::Net,
            Instr::Op { .. } | Instr::Cast { .. } | Instr::Builtin { .. } | Instr::Move { .. } => Role::Compute,
            Instr::Make { .. } | Instr::Load { .. } | Instr::Open { .. } | Instr::Split { .. } => Role::Compute,
            Instr::Share { .. } | Instr::Drop { .. } | Instr::Free { .. } => Role::Compute,
            Instr::Call { .. } => Role::Call,
            Instr::TailCall { .. } | Instr::Return { .. } => Role::Leave,
            Instr::Switch { .. } | Instr::Match { .. } => Role::Branch,
            Instr::Wire { .. } | Instr::Link { .. } | Instr::Wrap { .. } | Instr::Yield | Instr::Fill { .. } => {
                Role::Net
            }
        }
    }

    /// The registers that get the results of this call, or of this instruction's fallback.
    #[inline]
    pub fn outputs(&self) -> &[Reg] {
        match self {
            Instr::Op { dst, .. } | Instr::Cast { dst, .. } | Instr::Move { dst, .. } => std::slice::from_ref(dst),
            Instr::Make { dst, .. } | Instr::Wire { dst } | Instr::Wrap { dst, .. } => std::slice::from_ref(dst),
            Instr::Builtin { dst, .. } => std::slice::from_ref(dst),
            Instr::Split { dsts, .. } => dsts,
            Instr::Call { dsts, .. } => dsts,
            Instr::Load { .. } | Instr::Open { .. } | Instr::Share { .. } | Instr::Drop { .. } => &[],
            Instr::Free { .. } | Instr::TailCall { .. } | Instr::Return { .. } | Instr::Switch { .. } => &[],
            Instr::Match { .. } | Instr::Link { .. } | Instr::Yield | Instr::Fill { .. } => &[],
        }
    }

    /// Whether it is the last of a straight run of instructions.
    pub fn ends_block(&self) -> bool {
        matches!(self.role(), Role::Branch | Role::Leave)
    }

    /// Calls `visit` on everything that the instruction reads. Bare registers are given as [`Operand::Take`].
    #[inline]
    pub fn for_each_input(&self, mut visit: impl FnMut(Operand)) {
        self.for_each_slot(|slot| match slot {
            Slot::Input(&operand) => visit(operand),
            Slot::Read(&reg) => visit(Operand::Take(reg)),
            Slot::Written(_) | Slot::Jump(_) => {}
        });
    }

    /// Calls `visit` on every register that the instruction writes. It reads all its inputs first, except that a
    /// `Load` must not write its source.
    pub fn for_each_written(&self, mut visit: impl FnMut(Reg)) {
        self.for_each_slot(|slot| {
            if let Slot::Written(&reg) = slot {
                visit(reg);
            }
        });
    }

    /// Calls `visit` on each instruction that can come after this one, which is at `pc`.
    pub fn for_each_successor(&self, pc: Pc, mut visit: impl FnMut(Pc)) {
        if !self.ends_block() {
            return visit(pc + 1);
        }
        self.for_each_slot(|slot| {
            if let Slot::Jump(&start) = slot {
                visit(start);
            }
        });
    }
}
