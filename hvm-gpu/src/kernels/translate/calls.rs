//! Calls, applications and returns, which end a state unless they are inlined.

use std::collections::BTreeMap;

use hvm_net::node::Shape;
use hvm_net::port::Port;
use hvm_net::rules::{Instr, Operand, Pc, Reg, RuleId, Target};

use super::nodes::Block;
use super::path::{Form, Path, Value, ValueId, likely_form};
use super::{Refusal, Translator};
use crate::kernels::writer::price;
use crate::liveness::registers_in;

/// What an application does with some of the closures that it meets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Application {
    /// Calls those that have so many captures.
    Calls(u32),
    /// Makes larger closures of those that have so many captures.
    Extends(u32),
    /// Leaves those that take fewer arguments to the fallback, which passes them one at a time.
    Exceeds,
}

impl Translator<'_> {
    /// `dsts` is `None` for a tail call. Says whether the path goes on to the next instruction.
    pub(super) fn call(
        &mut self,
        target: &Target,
        args: &[Operand],
        dsts: Option<&[Reg]>,
        path: &mut Path,
    ) -> Result<bool, Refusal> {
        let callee = match *target {
            Target::Rule(callee) => callee,
            Target::Value { function, fallback } => {
                return self.apply(function, fallback, args, dsts, path).map(|()| false);
            }
        };
        if self.turn_again(callee, args, dsts, path) {
            return Ok(false);
        }
        if let Some(dsts) = dsts.filter(|_| self.inlining.is_empty() && self.is_inlined_whole(path.pc)) {
            return self.inline_whole(callee, args, dsts, path).map(|()| true);
        }
        let args = self.inputs(args, path);
        if !self.inlining.is_empty() {
            return self.inline_nested(callee, &args, dsts, path);
        }
        if let Some(dsts) = dsts {
            self.speculate(callee, &args, dsts, path)?;
        }
        let start = self.start_of(callee, &args, path);
        self.enter(&[callee], start, &args, dsts, path);
        Ok(false)
    }

    /// The state that a call goes to. A range that has not been begun on may be for a plain dispatch, and so may a tree.
    fn start_of(&mut self, callee: RuleId, args: &[ValueId], path: &mut Path) -> String {
        let (rule, own) = (self.cx.program.rule(callee), Some(self.rule));
        if let Some(number) = self.cx.trees.iter().position(|tree| tree.rule == callee) {
            return format!("tree_start({}u, {number}u)", rule.start);
        }
        if !rule.is_range || callee == self.rule || rule.parallel_variant == own {
            return format!("{}u", rule.start);
        }
        self.translated.is_wide = true;
        self.box_all(args[..2].iter().copied(), path);
        let [index, end] = [0, 1].map(|arg| format!("select(0u, {}, {})", path[args[arg]].port, path.taken));
        self.bind(format_args!("range_start({}u, {index}, {end})", rule.start), 4 * price::MEMORY)
    }

    /// Goes to the pc `start`, which is that of one of these rules. A call that returns leaves a record to be pushed.
    fn enter(&mut self, callees: &[RuleId], start: String, args: &[ValueId], dsts: Option<&[Reg]>, path: &mut Path) {
        self.translated.callees.extend(callees);
        self.settle(path);
        self.count("interactions", "1u", path);
        if dsts.is_none() {
            return self.jump(&start, (0..).zip(args.iter().copied()), path);
        }
        let recorded = self.cx.liveness.recorded(self.cx.program, path.pc);
        let live = self.cx.liveness.across(self.cx.program, path.pc);
        self.calls = true;
        self.box_all(registers_in(live).map(|reg| path.get(reg)).collect::<Vec<_>>(), path);
        self.assign("record[0]", format_args!("{}u", path.pc), &path.taken);
        for (word, reg) in (1..).zip(recorded).filter(|(_, reg)| live >> reg & 1 == 1) {
            self.assign(format_args!("record[{word}]"), &path[path.get(reg)].port, &path.taken);
        }
        self.assign("callee", start, &path.taken);
        self.pending.insert((path.pc + 1, self.is_leaf));
        self.jump("CALLING", (0..).zip(args.iter().copied()), path);
    }

    /// Leaves the state for another.
    fn jump(&mut self, state: &str, moves: impl IntoIterator<Item = (Reg, ValueId)>, path: &mut Path) {
        let moves: Vec<(Reg, ValueId)> = moves.into_iter().collect();
        self.settle(path);
        self.box_all(moves.iter().map(|&(_, value)| value), path);
        self.pay(path);
        self.write_registers(&path.writes(moves), &path.taken);
        self.assign("state", state, &path.taken);
        self.leave_loop(&path.taken);
    }

    /// Goes on from an instruction of this rule, in a state that starts there.
    pub(super) fn go_to_state(&mut self, pc: Pc, path: &mut Path) {
        let live: Vec<_> = registers_in(self.cx.liveness.before(pc)).map(|reg| (reg, path.get(reg))).collect();
        let follows_call = matches!(self.cx.program.instr(pc - 1), Instr::Call { .. });
        self.pending.insert((pc, self.is_leaf || !follows_call));
        self.jump(&format!("{pc}u"), live, path);
    }

    /// Adds to a count of calls.
    pub(super) fn count(&mut self, counter: &str, calls: &str, path: &Path) {
        self.out.line(format_args!("{counter} += select(0u, {calls}, {});", path.taken));
    }

    /// Returns from the rule.
    pub(super) fn give(&mut self, values: &[ValueId], path: &mut Path) {
        if self.inlining.is_empty() {
            self.jump("RETURNING", (0..).zip(values.iter().copied()), path);
        } else {
            self.return_inlined(values, path);
        }
    }

    /// Goes on as if the call at the path's pc had given these values.
    pub(super) fn resume_with(&mut self, values: &[ValueId], dsts: Option<&[Reg]>, path: &mut Path) {
        let Some(dsts) = dsts else { return self.give(values, path) };
        dsts.iter().zip(values).for_each(|(&dst, &value)| path.set(dst, value));
        self.go_to_state(path.pc + 1, path);
    }

    /// An application is a switch over the closures that are likely there.
    fn apply(
        &mut self,
        function: Operand,
        fallback: RuleId,
        args: &[Operand],
        dsts: Option<&[Reg]>,
        path: &mut Path,
    ) -> Result<(), Refusal> {
        let mut ways: BTreeMap<Application, Vec<(RuleId, u32)>> = BTreeMap::new();
        for &(rule, captures) in &self.cx.guesses.at(path.pc).closures {
            let way = match (captures + args.len() as u32).cmp(&self.cx.program.rule(rule).params) {
                std::cmp::Ordering::Less => Application::Extends(captures),
                std::cmp::Ordering::Equal => Application::Calls(captures),
                std::cmp::Ordering::Greater => Application::Exceeds,
            };
            ways.entry(way).or_default().push((rule, captures));
        }
        if ways.keys().any(|way| matches!(way, Application::Calls(captures) if *captures as usize + args.len() > super::MAX_REGISTERS as usize)) {
            return Err(Refusal::TooManyValues);
        }
        let value = path.peek(function);
        let (header, port) = (self.header(value, path), path[value].port.clone());
        let code = self.bind(format_args!("code_if({}, {port}, {header})", path.taken), price::MEMORY);
        let test = |&(rule, captures): &(RuleId, u32)| {
            format!("is_closure_of({code}, {header}, {:#x}u, {captures}u)", Port::function(rule).bits())
        };
        let tests: Vec<String> = (ways.values())
            .map(|closures| self.bind(closures.iter().map(test).collect::<Vec<_>>().join(" | "), closures.len() as u32))
            .collect();
        self.guard(if tests.is_empty() { "false".to_owned() } else { tests.join(" | ") }, path);
        self.settle(path);
        for ((way, closures), test) in ways.into_iter().zip(tests) {
            let mut path = self.fork(test, path);
            let rules: Vec<RuleId> = closures.iter().map(|closure| closure.0).collect();
            match way {
                Application::Calls(captures) => {
                    let args = self.unpack(function, &rules, captures, args, &mut path);
                    let start = |rule: RuleId| format!("{}u", self.cx.program.rule(rule).start);
                    let choose = |others, &rule: &RuleId| {
                        format!("select({others}, {}, {code} == {:#x}u)", start(rule), Port::function(rule).bits())
                    };
                    self.enter(&rules, rules[1..].iter().fold(start(rules[0]), choose), &args, dsts, &mut path);
                }
                Application::Extends(captures) => {
                    let code = path.add(Value::untyped(Form::Immediate, code.clone()));
                    let captured = self.unpack(function, &rules, captures, args, &mut path);
                    let fields: Vec<_> = [code].into_iter().chain(captured).map(Some).collect();
                    let closure = self.make(Shape::closure(fields.len() as u32 - 1), &fields, Block::New, &mut path);
                    self.resume_with(&[closure], dsts, &mut path);
                }
                Application::Exceeds => {
                    let args = self.inputs(&[&[function], args].concat(), &mut path);
                    self.enter(
                        &[fallback],
                        format!("{}u", self.cx.program.rule(fallback).start),
                        &args,
                        dsts,
                        &mut path,
                    );
                }
            }
        }
        Ok(())
    }

    /// The captures of a closure of one of these rules, which are now owned, and then the arguments.
    fn unpack(
        &mut self,
        function: Operand,
        rules: &[RuleId],
        captures: u32,
        args: &[Operand],
        path: &mut Path,
    ) -> Vec<ValueId> {
        let closure = path.peek(function);
        let mut values: Vec<ValueId> = (1..=captures).map(|index| self.field(closure, index, path)).collect();
        for (index, &capture) in (0..).zip(&values) {
            if rules.iter().all(|&rule| likely_form(self.cx.guesses.param(rule, index)).is_immediate()) {
                self.expect_form(capture, Form::Immediate, path);
            }
        }
        // The arguments come before the closure is given up, as one of them may be the closure itself.
        let args = self.inputs(args, path);
        if captures > 0 && matches!(function, Operand::Take(_)) {
            let code = path.peek(Operand::Const(Port::ERA));
            path.fields.insert((closure, 0), code);
            self.open(closure, Shape::closure(captures), &vec![true; 1 + captures as usize], None, path);
        } else {
            values.iter().for_each(|&capture| self.share(capture, path));
        }
        values.extend(args);
        values
    }
}
