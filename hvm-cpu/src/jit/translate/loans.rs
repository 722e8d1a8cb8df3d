//! Going down a shared structure with no counting.
//!
//! A loop that owns a shared list would add an owner to each tail, and take it away a turn later. Instead it keeps the
//! first shared node that it meets, as an *anchor*, and has the rest on loan from that. The loan is *settled* when
//! anything else is done with the value: it gets an owner of its own, and the anchor is released. An anchor of 0 means
//! that there is no loan.

use cranelift_codegen::ir::{InstBuilder, Value};
use hvm_net::rules::{Instr, Operand, Pc, Program, Reg, RuleId, Target};

use super::super::MAX_LOANS;
use super::super::plan::{Plan, Study};
use super::super::rep::Rep;
use super::super::seen::Seen;
use super::values::Val;
use super::{Path, Translator};

/// A place where a parameter has been opened while shared, and one of its fields then takes its place.
pub struct Descent {
    param: usize,
    open: Pc,
    field: u32,
    /// Where the field is after the `Open`.
    reg: Reg,
    turns: Vec<Pc>,
}

/// The instructions that have run, from `start` on, and that can read what a register holds at `start`.
fn reach(program: &Program, study: &Study, start: Pc, reg: Reg) -> Vec<Pc> {
    let (mut reached, mut pending) = (Vec::new(), vec![start]);
    while let Some(pc) = pending.pop() {
        if study.at(pc).ran {
            reached.push(pc);
            let mut is_written = false;
            program.instr(pc).for_each_written(|written| is_written |= written == reg);
            program.instr(pc).for_each_successor(pc, |next| pending.extend((!is_written).then_some(next)));
        }
    }
    reached
}

pub fn descents(program: &Program, plan: &Plan, id: RuleId) -> Vec<Descent> {
    let (rule, study, reps) = (program.rule(id), &plan.studies[&id], &plan.signatures[&id].params);
    let is_turn = |pc: Pc, param: usize, reg: Reg| match program.instr(pc) {
        Instr::Call { target: Target::Rule(callee), args, .. }
        | Instr::TailCall { target: Target::Rule(callee), args } => {
            *callee == id && args[param] == Operand::Take(reg) && Rep::holding(study.at(pc).inputs[param]) == Rep::Any
        }
        _ => false,
    };
    let mut descents = Vec::new();
    let is_loop = !rule.is_range && (study.calls_itself_last || study.hole.is_some());
    for param in (0..reps.len()).filter(|&param| is_loop && reps[param] == Rep::Any && !rule.is_borrowed(param)) {
        for pc in reach(program, study, rule.start, param as Reg) {
            let Instr::Load { src, fields } = program.instr(pc) else { continue };
            let Instr::Open { src: opened, keep, .. } = program.instr(pc + 1) else { continue };
            if [*src, *opened] != [param as Reg; 2] || !study.at(pc + 1).inputs[0].meets(Seen::SHARED) {
                continue;
            }
            let mut found = fields.iter().filter(|(field, _)| keep[*field as usize]).filter_map(|&(field, reg)| {
                let mut turns = reach(program, study, pc + 1, reg);
                turns.retain(|&turn| is_turn(turn, param, reg));
                (!turns.is_empty()).then_some(Descent { param, open: pc + 1, field, reg, turns })
            });
            // Where a later branch chooses the field, as in a tree, they all need owners.
            descents.extend(found.next().filter(|_| found.next().is_none()));
        }
    }
    descents.truncate(MAX_LOANS);
    descents
}

impl Translator<'_, '_> {
    /// The parameters that have an anchor, in the copy of the loop that holds them so.
    pub(super) fn anchored(&self, reps: impl Iterator<Item = Rep>) -> Vec<usize> {
        let descends = |index: usize| self.descents.iter().any(|descent| descent.param == index);
        reps.enumerate().filter(|&(index, rep)| rep == Rep::Any && descends(index)).map(|(index, _)| index).collect()
    }

    pub(super) fn anchor_of(&mut self, value: Val) -> Value {
        value.anchor.unwrap_or_else(|| self.int(0))
    }

    /// A word that equals a node's shape only if the node is the caller's alone.
    pub(super) fn ownership(&mut self, node: Val, header: Value) -> Value {
        node.anchor.map_or(header, |anchor| self.b.ins().bor(header, anchor))
    }

    /// The field that stays on loan if the path's `Open` meets a shared node, and its register.
    pub(super) fn field_on_loan(&self, path: &Path) -> Option<(u32, Reg)> {
        let descent = self.descents.iter().find(|descent| descent.open == path.pc)?;
        let is_anchored = self.inlined.is_empty() && path.get(descent.param as Reg).anchor.is_some();
        (is_anchored && path.get(descent.reg).rep == Rep::Any).then_some((descent.field, descent.reg))
    }

    /// The registers whose loans cannot go on through the path's instruction.
    pub(super) fn loans_due(&self, path: &Path) -> Vec<Reg> {
        if self.descents.is_empty() {
            return Vec::new();
        }
        let (instr, study) = (self.program.instr(path.pc), self.study(path));
        let is_turn = match *instr {
            Instr::TailCall { target: Target::Rule(callee), .. } => self.loops(callee, true),
            _ => self.extension(path).is_some(),
        };
        let only_looks =
            matches!(instr, Instr::Match { .. } | Instr::Load { .. }) || self.field_on_loan(path).is_some();
        // An atom is not dropped, so a register that holds one just dies.
        let (mut due, mut position) = (!study.live_at(path.pc), 0);
        instr.for_each_input(|input| {
            let passes_on = |descent: &Descent| descent.param == position && descent.turns.contains(&path.pc);
            if !(only_looks || is_turn && self.descents.iter().any(passes_on)) {
                due |= input.register().map_or(0, |reg| 1 << reg);
            }
            position += 1;
        });
        if is_turn && !instr.ends_block() {
            // The nodes that follow the call are built with it.
            due |= instr.outputs().iter().fold(study.live_at(path.pc + 1), |live, reg| live & !(1 << reg));
        }
        let is_lent = |reg: &Reg| path.registers[*reg as usize].is_some_and(|value| value.anchor.is_some());
        (0..path.registers.len() as Reg).filter(|reg| due >> reg & 1 == 1).filter(is_lent).collect()
    }

    pub(super) fn settle_loans(&mut self, path: &mut Path) {
        for reg in self.loans_due(path) {
            let value = path.get(reg);
            let anchor = self.anchor_of(value);
            self.when(anchor, |this| {
                this.share(value);
                this.release_node(anchor);
            });
            path.set(reg, Val { anchor: None, ..value });
            path.exit = None;
        }
    }
}
