//! A rule that calls itself last becomes a WGSL loop, whose variables stay unboxed. So does one that calls itself under
//! a constructor, by tail recursion modulo cons: each turn builds its node at once, and fills the hole in the one before.
//!
//! A loop takes a few turns in one step, so that a long one does not hold up the lanes beside it. When it stops with a
//! hole left, it pushes the record of [`Program::fill`](hvm_net::rules::Program::fill), as the CPU's loops do.

use std::collections::BTreeSet;

use hvm_net::num::ScalarType;
use hvm_net::rules::{Instr, Operand, Pc, Reg, RuleId, Target};

use super::boxes::BOX_WORDS;
use super::path::{ALWAYS, Form, Path, Room, Value, ValueId};
use super::{Refusal, Resume, State, Translator};
use crate::kernels::kinds::Kinds;
use crate::kernels::writer::{Writer, price};

/// The most turns in one step.
const TURNS: u32 = 32;

pub struct Loop {
    /// The registers that change from turn to turn, and the forms of their variables.
    variables: Vec<(Reg, Form)>,
    builds_top_down: bool,
}

impl Translator<'_> {
    /// The field of the next instruction's node that the result of the call at `pc` goes in, if that node is then
    /// returned.
    fn hole_after(&self, pc: Pc) -> Option<usize> {
        let [Instr::Call { dsts, .. }, Instr::Make { dst, fields, .. }, Instr::Return { values }, ..] =
            &self.cx.program.code[pc as usize..]
        else {
            return None;
        };
        let uses = fields.iter().filter(|field| field.register() == dsts.first().copied()).count();
        let is_returned = dsts.len() == 1 && uses == 1 && **values == [Operand::Take(*dst)];
        fields.iter().position(|&field| field == Operand::Take(dsts[0])).filter(|_| is_returned)
    }

    /// The calls by which a rule starts again with no other call on the way, with their arguments.
    fn turns_of(&self, rule: RuleId) -> Vec<(Pc, &[Operand])> {
        let (mut turns, mut pending) = (Vec::new(), vec![self.cx.program.rule(rule).start]);
        let (mut under_constructors, mut has_other_calls) = (Vec::new(), false);
        while let Some(pc) = pending.pop() {
            match self.cx.program.instr(pc) {
                Instr::TailCall { target: Target::Rule(callee), args } if *callee == rule => {
                    turns.push((pc, &args[..]))
                }
                Instr::Call { target: Target::Rule(callee), args, .. }
                    if *callee == rule && self.hole_after(pc).is_some() =>
                {
                    under_constructors.push((pc, &args[..]));
                }
                Instr::Call { .. } if self.is_inlined_whole(pc) => pending.push(pc + 1),
                Instr::Call { .. } => has_other_calls = true,
                instr => instr.for_each_successor(pc, |next| pending.push(next)),
            }
        }
        // A turn of the machine can push only one record.
        turns.extend(under_constructors.into_iter().filter(|_| !has_other_calls));
        turns
    }

    pub(super) fn is_loop(&self, rule: RuleId) -> bool {
        !self.turns_of(rule).is_empty()
    }

    /// The registers that some turn may give a new value.
    fn changing_registers(&self) -> BTreeSet<Reg> {
        let rule = self.cx.program.rule(self.rule);
        let (mut changing, mut pending) = (BTreeSet::new(), vec![(rule.start, 0u64)]);
        let turns = self.turns_of(self.rule);
        while let Some((pc, mut written)) = pending.pop() {
            if let Some((_, args)) = turns.iter().find(|turn| turn.0 == pc) {
                let changes = |&(reg, arg): &(Reg, &Operand)| arg.register() != Some(reg) || written >> reg & 1 == 1;
                changing.extend((0..).zip(*args).filter(changes).map(|(reg, _)| reg));
            }
            self.cx.program.instr(pc).for_each_written(|reg| written |= 1 << reg);
            self.cx.program.instr(pc).for_each_successor(pc, |next| pending.push((next, written)));
        }
        changing
    }

    fn owns(&self, param: Reg) -> bool {
        self.cx.program.rule(self.rule).borrows >> param & 1 == 0
    }

    /// Writes the state at the rule's start, whose registers the path has just taken. A variable that starts as a 24-bit
    /// number and becomes a wide one has the loop for that type, and takes single turns until then.
    pub(super) fn write_loops(&mut self, mut path: Path) -> Result<(), Refusal> {
        let mut widening = Vec::new();
        for reg in self.changing_registers().into_iter().filter(|&reg| self.owns(reg)) {
            let kinds = self.cx.guesses.param(self.rule, reg);
            let wide: Vec<ScalarType> = kinds.types().filter(|ty| ty.is_wide()).collect();
            if let (Some(&id), &[ty]) = (path.registers.get(&reg), &wide[..]) {
                widening.extend((path[id].form == Form::Any && kinds == kinds.and(Kinds::NUMBERS)).then_some((id, ty)));
            }
        }
        if widening.is_empty() {
            return self.write_loop(path);
        }
        self.settle(&mut path);
        let tests: Vec<String> = widening.iter().map(|&(id, ty)| self.has_type(id, ty, &mut path)).collect();
        let is_wide = self.bind(tests.join(" & "), price::ARITHMETIC);
        let (mut before, mut after) = (self.fork(format_args!("!{is_wide}"), &path), self.fork(is_wide, &path));
        self.out.open(format_args!("if {}", std::mem::replace(&mut before.taken, ALWAYS.to_owned())));
        self.block(before)?;
        self.out.close();
        widening.into_iter().for_each(|(id, ty)| self.know_type(id, ty, &mut after));
        self.write_loop(after)
    }

    fn write_loop(&mut self, mut path: Path) -> Result<(), Refusal> {
        self.settle(&mut path);
        self.out.open(format_args!("if {}", std::mem::replace(&mut path.taken, ALWAYS.to_owned())));
        let changing = self.changing_registers().into_iter().filter_map(|reg| Some((reg, *path.registers.get(&reg)?)));
        // A wide number that is borrowed must keep its box.
        let form = |reg, value: &Value| if value.is_wide() && !self.owns(reg) { Form::Any } else { value.form };
        let variables: Vec<(Reg, Form)> = changing.map(|(reg, value)| (reg, form(reg, &path[value]))).collect();
        let holding = |form, name| {
            if let Form::Typed(ty) = form { Value::typed(ty, name) } else { Value::untyped(form, name) }
        };
        for &(reg, form) in &variables {
            let id = path.get(reg);
            let stored = self.stored(id, form, &mut path);
            self.out.line(format_args!("var v{reg} = {stored};"));
        }
        self.pay(&mut path);
        path.checkpoint = Path::at(path.pc).checkpoint;
        let boxes = variables.iter().filter(|(_, form)| *form != Form::Any && !form.is_immediate()).count() as u32;
        self.reserve(Room { words: BOX_WORDS * boxes, releases: 0 });

        let outer = std::mem::take(&mut self.out);
        for &(reg, form) in &variables {
            let value = path.add(holding(form, self.bind(format_args!("v{reg}"), 0)));
            path.set(reg, value);
        }
        self.in_loop = Some(Loop { variables: variables.clone(), builds_top_down: false });
        self.block(path)?;
        let builds_top_down = self.in_loop.take().is_some_and(|written| written.builds_top_down);
        let body = std::mem::replace(&mut self.out, outer);
        self.write_turns(&body, builds_top_down);

        for (reg, form) in variables {
            let value = holding(form, format!("v{reg}"));
            let port = if value.is_wide() { self.new_box(&value, "!has_left") } else { value.port };
            self.write_registers(&[(reg, port)], "!has_left");
        }
        if builds_top_down {
            self.push_fill();
        }
        self.out.close();
        Ok(())
    }

    /// What a variable of this form holds for a value, which it then owns.
    fn stored(&mut self, id: ValueId, form: Form, path: &mut Path) -> String {
        if !matches!(form, Form::Typed(_)) {
            self.box_all([id], path);
            return path[id].port.clone();
        }
        path[id].owed -= i32::from(path[id].is_wide());
        path[id].bits.clone()
    }

    fn write_turns(&mut self, body: &Writer, builds_top_down: bool) {
        if builds_top_down {
            self.out.line("var first_node = 0u;");
            self.out.line("var last_node = 0u;");
            self.out.line("var hole = 0u;");
        }
        self.out.line("var has_left = false;");
        self.out.line(format_args!("let last_fuel = max(fuel - {TURNS}, 0);"));
        self.out.open("loop");
        self.out.line("var goes_on = false;");
        self.out.append(&body.text);
        self.out.price += body.price;
        self.out.line("fuel--;");
        if let Room { words: words @ 1.., releases } | Room { words, releases: releases @ 1.. } = self.all_room() {
            self.out.line(format_args!("goes_on = has_room_if(goes_on, {words}u, {releases}u);"));
        }
        let is_out: String = self.classes.iter().map(|class| format!(" | must_restock({class}u)")).collect();
        self.out.line(format_args!("if !goes_on | (fuel <= last_fuel){is_out} {{ break; }}"));
        self.out.close();
        self.translated.loops += 1;
    }

    /// Pushes the record that fills the last hole, and adds the state that it returns to.
    fn push_fill(&mut self) {
        let pc = self.cx.program.fill[0][0];
        self.calls = true;
        self.out.open("if first_node != 0u");
        self.out.line(format_args!("record[0] = {pc}u;"));
        self.out.append(
            "record[1] = last_node;\nrecord[2] = hole;\nrecord[3] = first_node;\ncallee = state;\nstate = CALLING;",
        );
        self.out.close();
        self.out.price += 2 * price::MEMORY;
        let next = pc + 1;
        let text = format!(
            "if state == {next}u {{\n    has_run = true;\n    set_field(r0, r1, r3);\n    r0 = r2;\n    state = RETURNING;\n}}\n"
        );
        let resumes = Some(Resume { recorded: vec![0, 1, 2], outputs: vec![3] });
        self.translated.states.push(State { pc: next, resumes, calls: false, is_leaf: false, text });
        self.translated.registers = self.translated.registers.max(4);
    }

    /// Notes that the lanes for which `taken` holds have written the machine's registers.
    pub(super) fn leave_loop(&mut self, taken: &str) {
        if self.in_loop.is_some() {
            self.out.line(format_args!("has_left |= {taken};"));
        }
    }

    /// Writes a call as the loop's next turn, and says whether it is one.
    pub(super) fn turn_again(
        &mut self,
        callee: RuleId,
        args: &[Operand],
        dsts: Option<&[Reg]>,
        path: &mut Path,
    ) -> bool {
        let is_turn = self.inlining.is_empty()
            && callee == self.rule
            && self.turns_of(callee).iter().any(|turn| turn.0 == path.pc);
        let Some(variables) = self.in_loop.as_ref().filter(|_| is_turn).map(|written| written.variables.clone()) else {
            return false;
        };
        for &(reg, form) in &variables {
            let value = path.peek(args[reg as usize]);
            self.expect_form(value, form, path);
        }
        if let Some(hole) = dsts.and_then(|_| self.hole_after(path.pc)) {
            self.build_top_down(hole, path);
        }
        let args = self.inputs(args, path);
        self.settle(path);
        for (reg, form) in variables {
            let stored = self.stored(args[reg as usize], form, path);
            self.assign(format_args!("v{reg}"), stored, &path.taken);
        }
        self.pay(path);
        self.out.line(format_args!("goes_on |= {};", path.taken));
        self.count("interactions", "1u", path);
        self.translated.callees.insert(callee);
        true
    }

    fn build_top_down(&mut self, hole: usize, path: &mut Path) {
        let Instr::Make { shape, fields, reuse, .. } = self.cx.program.instr(path.pc + 1) else { return };
        let block = self.block_for(path.pc + 1, *reuse, path);
        let field = |(index, &field)| (index != hole).then(|| self.inputs(&[field], path)[0]);
        let fields: Vec<Option<ValueId>> = fields.iter().enumerate().map(field).collect();
        let node = self.make(*shape, &fields, block, path);
        let node = &path[node].port;
        self.out.line(format_args!("if {} {{ set_field(last_node, hole, {node}); }}", path.and("first_node != 0u")));
        self.out.price += price::MEMORY;
        self.assign("first_node", node, &path.and("first_node == 0u"));
        self.assign("last_node", node, &path.taken);
        self.assign("hole", format_args!("{hole}u"), &path.taken);
        self.in_loop.iter_mut().for_each(|written| written.builds_top_down = true);
    }
}
