//! Inlines calls whose code has no effect, to spare their records and their turns of the machine.
//!
//! A callee that always ends so is inlined whole. One that recurs is *unrolled* a few levels, as a speculation: its ways
//! that end within those levels give the results at once, and if it takes any other, the call is made as usual. Most of
//! a tree's nodes are near its leaves, so that spares most of its calls.

use hvm_net::rules::{Builtin, Instr, Operand, Pc, Reg, RuleId, Target};

use super::path::{Form, Path, Value, ValueId, likely_form};
use super::{MAX_REGISTERS, Refusal, Translator};
use crate::kernels::scalars::Number;

/// The most instructions, over all its ways, that a call is replaced by.
const WHOLE_SIZE: u32 = 200;
const UNROLLED_SIZE: u32 = 60;
/// For a rule that only calls itself, whose trees tend to be even, so that deep unrolling often gets to an end.
const EVEN_UNROLLED_SIZE: u32 = 200;
const MAX_LEVELS: u32 = 4;
/// What a load counts as.
const LOAD_SIZE: u32 = 12;

/// A call that is being inlined.
pub struct Inlining {
    /// The variables for its results, and their forms.
    results: Vec<(String, Form)>,
    /// The variable that says whether it has got to its end.
    has_ended: String,
    /// The variable that counts the calls that the outermost has stood for.
    calls: String,
    /// How many more levels of calls may be inlined in it.
    levels: u32,
}

/// The ways from an instruction that end with no effect.
#[derive(Clone, Copy)]
pub struct Ways {
    size: u32,
    /// Whether there are no others.
    are_all: bool,
}

impl Translator<'_> {
    /// Whether an instruction with these inputs is likely to raise a count.
    fn shares(&self, pc: Pc, inputs: &[Operand]) -> bool {
        let is_counted =
            |index: usize| self.cx.guesses.at(pc).inputs.get(index).is_none_or(|kinds| kinds.may_be_node());
        inputs.iter().enumerate().any(|(index, input)| matches!(input, Operand::Share(_)) && is_counted(index))
    }

    /// Whether a builtin is likely to give a number of one type, and so needs neither a block nor a count.
    fn gives_number(&self, pc: Pc, builtin: Builtin) -> bool {
        builtin != Builtin::Arity
            && self.cx.guesses.at(pc).written.first().is_some_and(|kinds| kinds.only_type().is_some())
    }

    /// `None` if there is no such way within so many levels of calls, or if they are larger than any that is inlined.
    fn pure_ways(&self, mut pc: Pc, levels: u32) -> Option<Ways> {
        let mut ways = Ways { size: 0, are_all: true };
        while ways.size <= WHOLE_SIZE {
            let instr = self.cx.program.instr(pc);
            let shares = |operands: &[Operand]| self.shares(pc, operands);
            let mut add =
                |more: Ways| ways = Ways { size: ways.size + more.size, are_all: ways.are_all && more.are_all };
            let plain = |size| Ways { size, are_all: true };
            match *instr {
                Instr::Op { .. } | Instr::Cast { .. } => add(plain(1)),
                Instr::Builtin { builtin, .. } if builtin.only_reads() && self.gives_number(pc, builtin) => {
                    add(plain(LOAD_SIZE))
                }
                Instr::Move { src, .. } if !shares(&[src]) => {}
                Instr::Return { ref values } if !shares(values) => add(plain(1)),
                Instr::Share { reg } | Instr::Drop { reg } if !shares(&[Operand::Share(reg)]) => {}
                Instr::Load { ref fields, .. } => add(plain(LOAD_SIZE * fields.len() as u32)),
                Instr::Split { borrowed: true, .. } => add(plain(3 * LOAD_SIZE)),
                Instr::Call { target: Target::Rule(callee), ref args, .. }
                | Instr::TailCall { target: Target::Rule(callee), ref args }
                    if !shares(args) && !self.calls_itself_last(callee) =>
                {
                    add(self.pure_call(callee, levels.checked_sub(1)?)?);
                }
                Instr::Switch { ref cases, default, fallback, .. }
                | Instr::Match { ref cases, default, fallback, .. } => {
                    let arms = cases.iter().map(|case| case.1).chain((default != fallback).then_some(default));
                    let arms: Vec<Option<Ways>> = arms.map(|arm| self.pure_ways(arm, levels)).collect();
                    arms.iter().flatten().next()?;
                    add(plain(if matches!(instr, Instr::Match { .. }) { LOAD_SIZE } else { 1 }));
                    arms.into_iter().for_each(|arm| add(arm.unwrap_or(Ways { size: 0, are_all: false })));
                }
                _ => return None,
            }
            if instr.ends_block() {
                return Some(ways).filter(|ways| ways.size <= WHOLE_SIZE);
            }
            pc += 1;
        }
        None
    }

    /// A loop's first turns are no likelier to be its last than any others, so it is not unrolled.
    fn calls_itself_last(&self, id: RuleId) -> bool {
        let rule = self.cx.program.rule(id);
        let is_turn =
            |instr: &Instr| matches!(instr, Instr::TailCall { target: Target::Rule(callee), .. } if *callee == id);
        self.cx.program.code[rule.start as usize..rule.end as usize]
            .iter()
            .take(super::MAX_INSTRUCTIONS as usize)
            .any(is_turn)
    }

    fn pure_call(&self, callee: RuleId, levels: u32) -> Option<Ways> {
        if let Some(&known) = self.pure_calls.borrow().get(&(callee, levels)) {
            return known;
        }
        let rule = self.cx.program.rule(callee);
        let is_small = rule.registers <= MAX_REGISTERS && rule.end - rule.start <= super::MAX_INSTRUCTIONS;
        // The caller sees to the owners of wide numbers, so it must know which they are.
        let guesses = &self.cx.guesses;
        let mut passed = (0..rule.params)
            .map(|index| guesses.param(callee, index))
            .chain((0..rule.results).map(|index| guesses.result(callee, index)));
        let is_plain = !passed.any(|kinds| kinds.has_wide() && kinds.only_type().is_none());
        let ways = (is_small && is_plain).then(|| self.pure_ways(rule.start, levels)).flatten();
        self.pure_calls.borrow_mut().insert((callee, levels), ways);
        ways
    }

    /// Whether an arm of inlined code is left out, as it cannot get to an end.
    pub(super) fn gives_up_at(&self, pc: Pc) -> bool {
        self.inlining.last().is_some_and(|inlining| self.pure_ways(pc, inlining.levels).is_none())
    }

    /// Whether the instruction is a call that always ends with no effect.
    pub(super) fn is_inlined_whole(&self, pc: Pc) -> bool {
        matches!(self.cx.program.instr(pc), Instr::Call { target: Target::Rule(callee), args, .. }
            if !self.shares(pc, args) && self.pure_call(*callee, MAX_LEVELS).is_some_and(|ways| ways.are_all))
    }

    pub(super) fn inline_whole(
        &mut self,
        callee: RuleId,
        args: &[Operand],
        dsts: &[Reg],
        path: &mut Path,
    ) -> Result<(), Refusal> {
        let mut values = Vec::new();
        for (index, &arg) in (0..).zip(args) {
            let value = path.peek(arg);
            values.push(value);
            if self.cx.guesses.param(callee, index).has_wide() {
                self.expect(value, self.cx.guesses.param(callee, index), path);
            }
            match arg {
                Operand::Share(_) if path[value].is_wide() => path[value].owed += 1,
                Operand::Share(_) => self.expect_form(value, Form::Immediate, path),
                Operand::Take(_) | Operand::Const(_) => {}
            }
        }
        // If a guard fails later, the interpreter counts these calls again. That is rare, and only in the figures.
        let (results, has_ended, calls) = self.inline(callee, &values, MAX_LEVELS, path)?;
        self.guard(has_ended, path);
        self.count("interactions", &calls, path);
        dsts.iter().zip(results).for_each(|(&dst, result)| path.set(dst, result));
        Ok(())
    }

    /// Unrolls a call if it is of a branching recursion. The path is left to the lanes for which that did not end.
    pub(super) fn speculate(
        &mut self,
        callee: RuleId,
        args: &[ValueId],
        dsts: &[Reg],
        path: &mut Path,
    ) -> Result<(), Refusal> {
        let (mut has_group, mut calls_another) = (false, false);
        self.walk(self.cx.program.rule(self.rule).start, |instr| {
            if let Instr::Call { target, more, .. } = instr {
                has_group |= more;
                calls_another |= *target != Target::Rule(self.rule);
            }
        });
        let most = if calls_another { UNROLLED_SIZE } else { EVEN_UNROLLED_SIZE };
        let size = |levels| self.pure_call(callee, levels).map_or(0, |ways| ways.size);
        let grows = |&levels: &u32| size(levels) <= most && size(levels) > levels.checked_sub(1).map_or(0, size);
        let Some(levels) = (0..=MAX_LEVELS).rev().find(grows).filter(|_| has_group) else {
            return Ok(());
        };
        self.settle(path);
        let mut ended = path.clone();
        let (results, has_ended, calls) = self.inline(callee, args, levels, &mut ended)?;
        let mut ended = self.fork(&has_ended, &ended);
        self.count("interactions", &calls, &ended);
        self.resume_with(&results, Some(dsts), &mut ended);
        *path = self.fork(format_args!("!{has_ended}"), path);
        Ok(())
    }

    /// A call within inlined code.
    pub(super) fn inline_nested(
        &mut self,
        callee: RuleId,
        args: &[ValueId],
        dsts: Option<&[Reg]>,
        path: &mut Path,
    ) -> Result<bool, Refusal> {
        let levels = self.inlining.last().map_or(0, |outer| outer.levels - 1);
        let (results, has_ended, _) = self.inline(callee, args, levels, path)?;
        self.guard(has_ended, path);
        match dsts {
            Some(dsts) => dsts.iter().zip(results).for_each(|(&dst, result)| path.set(dst, result)),
            None => self.return_inlined(&results, path),
        }
        Ok(dsts.is_some())
    }

    /// Gives the results, the variable that says whether they are right, and the one that counts the calls.
    fn inline(
        &mut self,
        callee: RuleId,
        args: &[ValueId],
        levels: u32,
        path: &mut Path,
    ) -> Result<(Vec<ValueId>, String, String), Refusal> {
        let rule = self.cx.program.rule(callee);
        let is_long = |index| self.cx.guesses.result(callee, index).only_type().is_some_and(|ty| ty.words() == 2);
        let zeros: Vec<&str> = (0..rule.results).map(|index| if is_long(index) { "Long()" } else { "0u" }).collect();
        let mut variable = |start: &str| {
            let name = self.fresh_name();
            self.out.line(format_args!("var {name} = {start};"));
            name
        };
        let (has_ended, own_calls) = (variable("false"), variable("0u"));
        let results: Vec<String> = zeros.into_iter().map(variable).collect();
        let calls = self.inlining.last().map_or(own_calls, |outer| outer.calls.clone());
        let results: Vec<_> = (0..)
            .zip(results)
            .map(|(index, name)| (name, likely_form(self.cx.guesses.result(callee, index))))
            .collect();
        self.count(&calls, "1u", path);

        let mut inner = path.clone();
        (inner.pc, inner.guards) = (rule.start, None);
        inner.registers = (0..).zip(args.iter().copied()).collect();
        inner.checkpoint = Path::at(rule.start).checkpoint;
        (0..).zip(args).for_each(|(index, &arg)| self.expect(arg, self.cx.guesses.param(callee, index), &mut inner));
        self.inlining.push(Inlining {
            results: results.clone(),
            has_ended: has_ended.clone(),
            calls: calls.clone(),
            levels,
        });
        self.block(inner)?;
        self.inlining.pop();
        // A callee that has ended has given up the wide numbers that it owned, and its results are new ones.
        for (index, &arg) in (0..).zip(args).filter(|(index, _)| rule.borrows >> index & 1 == 0) {
            path[arg].owed -= i32::from(path[arg].is_wide() || self.cx.guesses.param(callee, index).has_wide());
        }

        let result = |(name, form): (String, Form)| match form {
            Form::Typed(ty) => self.add_number(Number::new(ty, name), path),
            _ => path.add(Value::untyped(form, name)),
        };
        Ok((results.into_iter().map(result).collect(), has_ended, calls))
    }

    pub(super) fn return_inlined(&mut self, values: &[ValueId], path: &mut Path) {
        let Some(Inlining { results, has_ended, .. }) = self.inlining.last() else { return };
        let (results, has_ended) = (results.clone(), has_ended.clone());
        for (&value, (name, form)) in values.iter().zip(results) {
            self.expect_form(value, form, path);
            if form == Form::Any && path[value].is_wide() {
                self.guard("false", path);
            }
            let Value { bits, port, .. } = &path[value];
            self.assign(name, if matches!(form, Form::Typed(_)) { bits } else { port }, &path.taken);
        }
        self.assign(has_ended, path.guards.as_deref().unwrap_or("true"), &path.taken);
    }
}
