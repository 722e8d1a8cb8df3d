//! Switches and matches. A value that needs the fallback fails a guard.

use hvm_net::node::Shape;
use hvm_net::num::Op;
use hvm_net::rules::{Instr, Operand, Pc, Reg, Target};

use super::arithmetic::payload;
use super::path::{ALWAYS, Path};
use super::{Refusal, Translator};
use crate::kernels::kinds::Kinds;
use crate::kernels::writer::price;

/// Sizes, as [`Translator::size_from`] counts.
pub const SMALL_ARM: u32 = 40;
const COSTLY_LEAF: u32 = 30;

impl Translator<'_> {
    pub(super) fn switch(
        &mut self,
        src: Reg,
        cases: &[(u32, Pc)],
        default: Option<Pc>,
        path: &mut Path,
    ) -> Result<(), Refusal> {
        self.expect_number(path.get(src), 0, Kinds::default(), path);
        let Some(number) = path[path.get(src)].number() else {
            return self.arms(&payload(&path[path.get(src)]), cases, default, path);
        };
        if let Some(known) = number.constant {
            let arm = cases.iter().find(|case| Some(case.0) == known.case()).map(|case| case.1);
            return self.arms("0u", &[], arm.or(default), path);
        }
        let key = self.bind(number.case(), 0);
        self.arms(&key, cases, default, path)
    }

    pub(super) fn match_shape(
        &mut self,
        src: Reg,
        first: Shape,
        count: u32,
        cases: &[(u32, Pc)],
        default: Option<Pc>,
        path: &mut Path,
    ) -> Result<(), Refusal> {
        let header = self.header(path.get(src), path);
        let tag = self.bind(format_args!("shape_in({header}) - {}u", first.0), price::ARITHMETIC);
        if default.is_some() {
            self.guard(format_args!("{tag} < {count}u"), path);
        }
        self.arms(&tag, cases, default, path)
    }

    fn arms(&mut self, key: &str, cases: &[(u32, Pc)], default: Option<Pc>, path: &mut Path) -> Result<(), Refusal> {
        let mut arms: Vec<(String, Pc)> = cases.iter().map(|&(case, pc)| (format!("({key} == {case}u)"), pc)).collect();
        let is_listed = arms.iter().fold("false".to_owned(), |others, (test, _)| format!("{others} | {test}"));
        match default {
            Some(default) => arms.push((format!("!({is_listed})"), default)),
            None => self.guard(is_listed, path),
        }
        if self.inlining.is_empty() {
            self.settle(path);
        }
        arms.retain(|(_, pc)| !self.gives_up_at(*pc));
        let mut arms: Vec<Path> = arms.into_iter().map(|(test, pc)| self.fork(test, path).moved_to(pc)).collect();
        self.share_load(path, &mut arms);
        let count = arms.len();
        arms.into_iter().try_for_each(|arm| self.arm(arm, count))
    }

    /// Lanes that run side by side nearly always take both of two small arms, so those are computed by all and chosen
    /// between. Any other arm is a block, which a device can skip.
    fn arm(&mut self, mut path: Path, arms: usize) -> Result<(), Refusal> {
        if self.inlining.is_empty() && self.is_costly_leaf(path.pc) {
            self.load_fields_for(None, &mut path);
            self.go_to_state(path.pc, &mut path);
            return Ok(());
        }
        if arms <= 2 && self.size_from(path.pc) <= SMALL_ARM {
            return self.block(path);
        }
        self.out.open(format_args!("if {}", std::mem::replace(&mut path.taken, ALWAYS.to_owned())));
        self.block(path)?;
        self.out.close();
        Ok(())
    }

    /// Calls `visit` on the instructions from `pc` on, but for those of fallbacks.
    pub(super) fn walk(&self, pc: Pc, mut visit: impl FnMut(&Instr)) {
        let mut pending = vec![pc];
        while let Some(pc) = pending.pop() {
            let instr = self.cx.program.instr(pc);
            visit(instr);
            match *instr {
                Instr::Switch { fallback, .. } | Instr::Match { fallback, .. } => {
                    instr.for_each_successor(pc, |next| pending.extend((next != fallback).then_some(next)));
                }
                _ => instr.for_each_successor(pc, |next| pending.push(next)),
            }
        }
    }

    /// Roughly the operations from `pc` on.
    pub(super) fn size_from(&self, pc: Pc) -> u32 {
        let mut size = 0;
        self.walk(pc, |instr| {
            size += match instr {
                Instr::Op { arithmetic, right: Operand::Take(_) | Operand::Share(_), .. }
                    if matches!(arithmetic.op, Op::Div | Op::Rem) =>
                {
                    price::DIVISION
                }
                Instr::Drop { .. } | Instr::Move { .. } => 0,
                _ => 1,
            }
        });
        size
    }

    /// Whether an arm is a leaf of a branching recursion, and costs more than its way there. It then gets a state of its
    /// own, outside the turns of the recursion.
    fn is_costly_leaf(&self, pc: Pc) -> bool {
        let own_calls = |pc| {
            let mut count = 0;
            self.walk(pc, |instr| {
                let target = if let Instr::Call { target, .. } | Instr::TailCall { target, .. } = instr {
                    Some(target)
                } else {
                    None
                };
                count += u32::from(target == Some(&Target::Rule(self.rule)));
            });
            count
        };
        let is_first_branch = !self.is_leaf && self.in_loop.is_none();
        is_first_branch
            && self.size_from(pc) > COSTLY_LEAF
            && own_calls(pc) == 0
            && own_calls(self.cx.program.rule(self.rule).start) > 1
    }
}
