//! Packs a rule's variables into few registers, always taking the lowest that is free, so that frames are small.
//!
//! ```text
//! r2 = r0 + 1; r3 = r2 * r1; return r3
//!
//! r2 = r0 + 1; r0 = r2 * r1; return r0
//! ```
//!
//! The code is a tree in which each arm's instructions follow one another, and each variable is written once on a path.

use std::collections::BTreeSet;

use hvm_net::rules::{Instr, Operand, Pc, Program, Reg, RuleId, Slot};
use rustc_hash::{FxHashMap, FxHashSet};

use super::linearize::{Body, Linear};

/// Chooses each rule's registers, and lays the rules out one after another.
pub fn allocate(Linear { mut program, bodies, fills }: Linear) -> Program {
    for (rule, Body { code, has_registers }) in program.rules.iter_mut().zip(bodies) {
        let (mut code, saved) = if has_registers { as_written(code, rule.params) } else { pack(code, rule.params) };
        let start = program.code.len() as Pc;
        code.iter_mut().for_each(|instr| relocate(instr, start));
        (rule.start, rule.end) = (start, start + code.len() as Pc);
        rule.registers = saved.iter().copied().fold(rule.params, u32::max);
        program.code.extend(code);
        program.saved.extend(saved);
    }
    let starts = |rules: &Vec<RuleId>| rules.iter().map(|&rule| program.rule(rule).start).collect();
    program.fill = fills.iter().map(starts).collect();
    program
}

/// Gives the code with its registers chosen, and how many a frame must save at each instruction.
fn pack(code: Vec<Instr>, params: u32) -> (Vec<Instr>, Vec<u32>) {
    let length = code.len();
    let mut allocator =
        Allocator { code, dying: vec![Vec::new(); length], live_in: FxHashMap::default(), saved: vec![0; length] };
    allocator.find_liveness(0);
    allocator.assign(0, &(0..params).map(|param| (param, param)).collect());
    (allocator.code, allocator.saved)
}

/// The same for code that keeps its registers.
fn as_written(code: Vec<Instr>, params: u32) -> (Vec<Instr>, Vec<u32>) {
    let mut registers = params;
    code.iter().for_each(|instr| instr.for_each_written(|reg| registers = registers.max(reg + 1)));
    let saved = vec![registers; code.len()];
    (code, saved)
}

struct Allocator {
    code: Vec<Instr>,
    /// The variables that each instruction is the last to read or write.
    dying: Vec<Vec<Reg>>,
    /// The variables that are live where each arm starts.
    live_in: FxHashMap<Pc, FxHashSet<Reg>>,
    saved: Vec<u32>,
}

impl Allocator {
    /// The last instruction of the arm that starts at `start`, and the arms that it branches to.
    fn extent(&self, start: Pc) -> (Pc, Vec<Pc>) {
        let last = start + self.code[start as usize..].iter().take_while(|instr| !instr.ends_block()).count() as Pc;
        let mut arms = Vec::new();
        self.code[last as usize].for_each_successor(last, |arm| arms.push(arm));
        arms.dedup();
        (last, arms)
    }

    fn find_liveness(&mut self, start: Pc) {
        let (last, arms) = self.extent(start);
        let mut live = FxHashSet::default();
        for arm in arms {
            self.find_liveness(arm);
            live.extend(&self.live_in[&arm]);
        }
        for pc in (start as usize..=last as usize).rev() {
            let dying = &mut self.dying[pc];
            self.code[pc].for_each_written(|var| dying.extend((!live.remove(&var)).then_some(var)));
            self.code[pc].for_each_input(|input| dying.extend(input.register().filter(|&var| live.insert(var))));
        }
        self.live_in.insert(start, live);
    }

    fn assign(&mut self, start: Pc, outer: &FxHashMap<Reg, Reg>) {
        let (last, arms) = self.extent(start);
        let mut homes: FxHashMap<Reg, Reg> = self.live_in[&start].iter().map(|var| (*var, outer[var])).collect();
        let mut file = File::holding(homes.values().copied().collect());
        let mut group = start as usize;
        for pc in start as usize..=last as usize {
            let mut written = Vec::new();
            self.code[pc].for_each_written(|var| written.push(var));
            homes.extend(written.into_iter().map(|var| (var, file.take())));
            rename(&mut self.code[pc], |var| homes[&var]);
            // A group's registers are freed together, as its calls may run in any order.
            if !matches!(self.code[pc], Instr::Call { more: true, .. }) {
                self.saved[group..=pc].fill(file.height());
                self.dying[group..=pc].iter().flatten().for_each(|var| file.release(homes[var]));
                group = pc + 1;
            }
        }
        arms.into_iter().for_each(|arm| self.assign(arm, &homes));
    }
}

/// Which registers are in use.
struct File {
    used: BTreeSet<Reg>,
    /// The free registers under `next`.
    holes: BTreeSet<Reg>,
    next: Reg,
}

impl File {
    fn holding(used: BTreeSet<Reg>) -> File {
        let next = used.last().map_or(0, |highest| highest + 1);
        File { holes: (0..next).filter(|reg| !used.contains(reg)).collect(), used, next }
    }

    fn take(&mut self) -> Reg {
        let reg = self.holes.pop_first().unwrap_or(self.next);
        self.next = self.next.max(reg + 1);
        self.used.insert(reg);
        reg
    }

    fn release(&mut self, reg: Reg) {
        self.used.remove(&reg);
        self.holes.insert(reg);
    }

    fn height(&self) -> u32 {
        self.used.last().map_or(0, |highest| highest + 1)
    }
}

fn rename(instr: &mut Instr, home: impl Fn(Reg) -> Reg) {
    instr.for_each_slot_mut(|slot| match slot {
        Slot::Input(Operand::Take(reg) | Operand::Share(reg)) | Slot::Read(reg) | Slot::Written(reg) => {
            *reg = home(*reg)
        }
        Slot::Input(Operand::Const(_)) | Slot::Jump(_) => {}
    });
}

fn relocate(instr: &mut Instr, start: Pc) {
    instr.for_each_slot_mut(|slot| {
        if let Slot::Jump(target) = slot {
            *target += start;
        }
    });
}
