//! Translates a program's rules into a lane's instructions.
//!
//! Each register is a slot of the window, so a frame is a plain copy of it. The common case of an instruction runs
//! straight through, and the others are written aside, after the rule.

use std::collections::HashMap;

use hvm_net::node::{Shape, class_of};
use hvm_net::num::{MASK, Op};
use hvm_net::port::Port;
use hvm_net::rules::{Instr, Operand, Pc, Program, Reg, RuleId, Target};

use crate::lanes;
use crate::micro::{Arg, Assembler, Do, Label, Test};
use crate::runtime::{RETURN, Runtime, Wires};

/// Up to this many cases are tested in turn, and more by halving.
const FEW_CASES: usize = 4;

type Aside<'a> = Box<dyn FnOnce(&mut Encoder<'a>) + 'a>;

struct Encoder<'a> {
    a: &'a mut Assembler,
    runtime: &'a Runtime,
    program: &'a Program,
    labels: &'a [Label],
    /// A variable that holds nothing from one instruction of the rule to the next.
    scratch: Arg,
    asides: Vec<Aside<'a>>,
}

/// Writes the program's code, and gives a label for each pc.
pub fn encode(a: &mut Assembler, runtime: &Runtime, program: &Program) -> Vec<Label> {
    let labels: Vec<Label> = (0..=program.code.len()).map(|_| a.label()).collect();
    let starts: HashMap<Pc, u32> = program.rules.iter().map(|rule| rule.start).zip(0..).collect();
    let scratch = a.var();
    let mut encoder = Encoder { a, runtime, program, labels: &labels, scratch, asides: Vec::new() };
    let mut pc = 0;
    while let Some(instr) = program.code.get(pc as usize) {
        if let Some(&rule) = starts.get(&pc) {
            encoder.write_asides();
            trap(encoder.a, runtime, RuleId(rule));
        }
        encoder.a.place(labels[pc as usize]);
        if let Some(twin) = starts.get(&pc).and_then(|&rule| program.rule(RuleId(rule)).parallel_variant) {
            encoder.a.branch(Test::ne(Arg::Var(lanes::NARROW), 0), encoder.label(program.rule(twin).start));
        }
        pc = encoder.condition(pc).unwrap_or_else(|| {
            encoder.instruction(pc, instr);
            pc + 1
        });
    }
    encoder.write_asides();
    drop(encoder);
    labels
}

/// The instruction before a rule's entry, which is where an alert or deep call goes.
pub fn trap(a: &mut Assembler, runtime: &Runtime, rule: RuleId) {
    a.emit(Do::Jump, runtime.frames.subject, rule.0, runtime.frames.attend, 0);
}

pub fn slot(reg: Reg) -> Arg {
    Arg::Slot(1 + reg)
}

fn operation(left_wins: bool) -> Do {
    if left_wins { Do::OperateLeft } else { Do::Operate }
}

/// An operand's bits, with no owner added.
fn peek(operand: Operand) -> Arg {
    match operand {
        Operand::Const(port) => port.into(),
        Operand::Take(reg) | Operand::Share(reg) => slot(reg),
    }
}

impl<'a> Encoder<'a> {
    fn label(&self, pc: Pc) -> Label {
        self.labels[pc as usize]
    }

    /// Code to be written after the rule. Gives the label that it must place.
    fn aside(&mut self, write: impl FnOnce(&mut Encoder<'a>, Label) + 'a) -> Label {
        let label = self.a.label();
        self.asides.push(Box::new(move |encoder| write(encoder, label)));
        label
    }

    fn write_asides(&mut self) {
        while let Some(write) = self.asides.pop() {
            write(self);
        }
    }

    fn operand(&mut self, operand: Operand) -> Arg {
        if let Operand::Share(reg) = operand {
            self.a.share(slot(reg));
        }
        peek(operand)
    }

    fn operands(&mut self, operands: &[Operand]) -> Vec<Arg> {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }

    /// Writes an operation and the switch on whether it gave 0 as one step, if they are at `pc`, and gives the next pc
    /// to write. That step only takes integers, so it also skips the drops of them that each arm starts with.
    fn condition(&mut self, pc: Pc) -> Option<Pc> {
        let program = self.program;
        let Instr::Op { op, left_wins, dst, left, right, .. } = *program.instr(pc) else { return None };
        let Instr::Switch { src, ref cases, default, .. } = *program.instr(pc + 1) else { return None };
        if src != dst || **cases != [(0, pc + 2)] || matches!(op, Op::Div | Op::Rem) {
            return None;
        }
        let numbers = [left.register(), right.register(), Some(dst)];
        let is_needed = |&pc: &Pc| !matches!(*program.instr(pc), Instr::Drop { reg } if numbers.contains(&Some(reg)));
        let (zero, other) = ((pc + 2..).find(is_needed)?, (default..).find(is_needed)?);
        let operands = [peek(left), peek(right), self.label(other).into()];
        self.a.emit_test(operation(left_wins), op, slot(dst), operands);
        let in_full = self.aside(move |this, label| {
            this.a.place(label);
            for pc in pc..zero {
                this.instruction(pc, program.instr(pc));
                if pc + 1 < zero {
                    this.a.place(this.label(pc + 1));
                }
            }
            this.a.jump(this.label(zero));
        });
        self.a.jump(in_full);
        Some(zero)
    }

    fn instruction(&mut self, pc: Pc, instr: &'a Instr) {
        let Runtime { wires, values, frames, .. } = self.runtime;
        match *instr {
            Instr::Op { op, left_wins, dst, left, right, site, fallback } => {
                let other = self.aside(move |this, label| {
                    if matches!(op, Op::Div | Op::Rem) {
                        this.a.effect(Do::Fail, site, 0, 0);
                    }
                    this.a.place(label);
                    this.fall_back(pc, fallback, &[left, right, Operand::Const(Port::u24(site))]);
                });
                self.a.emit_operator(operation(left_wins), op, slot(dst), [peek(left), peek(right), other.into()]);
            }
            Instr::Cast { to, dst, src, site, fallback } => {
                let other = self.aside(move |this, label| {
                    this.a.place(label);
                    this.fall_back(pc, fallback, &[src, Operand::Const(Port::u24(site))]);
                });
                self.a.emit(Do::Cast, slot(dst), peek(src), to as u32 - 1, other);
            }
            Instr::Make { shape, dst, ref fields, reuse } => self.make(shape, slot(dst), fields, reuse),
            Instr::Load { src, ref fields } => {
                fields.iter().for_each(|&(index, dst)| self.a.load_into(slot(dst), slot(src), 1 + index));
            }
            Instr::Open { src, shape, ref keep, reuse } => self.open(pc, slot(src), shape, keep, reuse),
            Instr::Split { src, borrowed: lent, dsts, reuse, fallback } => {
                self.split(pc, src, lent, dsts, reuse, fallback)
            }
            Instr::Share { reg } => self.a.share(slot(reg)),
            Instr::Drop { reg } => values.release(self.a, slot(reg)),
            Instr::Free { reg, class } => self.a.when(Test::is_node(slot(reg)), |a| a.free(slot(reg), class)),
            Instr::Call { ref target, ref args, more, .. } => {
                let args = self.operands(args);
                self.call(pc, target, args, if more { Do::Fork } else { Do::Call });
            }
            Instr::TailCall { ref target, ref args } => self.tail_call(target, args),
            Instr::Return { ref values } => {
                let values = self.operands(values);
                let (d, value) = self.a.move_all_but_one((frames.results..).map(Arg::Var).zip(values));
                self.a.emit(Do::Jump, d, value, RETURN, 1);
            }
            Instr::Switch { src, ref cases, default, fallback } => self.switch(pc, slot(src), cases, default, fallback),
            Instr::Match { src, first, count, ref cases, default, fallback } => {
                self.match_shape(slot(src), first.0..first.0 + count, cases, default, fallback);
            }
            Instr::Wire { dst } => Wires::make(self.a, slot(dst)),
            Instr::Link { left, right } => {
                let ports = [self.operand(left), self.operand(right)];
                self.a.invoke(wires.link, ports);
            }
            Instr::Move { dst, src } | Instr::Wrap { dst, src } => {
                let port = self.operand(src);
                let value = self.a.invoke(values.wrap, [port]);
                self.a.set(slot(dst), value);
            }
            Instr::Yield => {
                let saved = self.program.saved[pc as usize];
                self.a.when(Test::ne(Arg::Var(lanes::LINKS), 0), |a| {
                    a.move_all(&[(frames.subject, (pc + 1).into()), (frames.count, saved.into())]);
                    a.emit(Do::Jump, frames.mark, Port::EMPTY, frames.defer, 0);
                });
            }
            Instr::Fill { node, field, value } => {
                self.a.emit(Do::Address, self.scratch, slot(node), slot(field), 0);
                self.a.effect(Do::StoreAt, self.scratch, slot(value), 1);
            }
        }
    }

    fn make(&mut self, shape: Shape, dst: Arg, fields: &[Operand], reuse: Option<Reg>) {
        let fields = self.operands(fields);
        let node = if fields.contains(&dst) { self.scratch } else { dst };
        let list = Arg::Var(lanes::FREE + class_of(1 + fields.len() as u32));
        self.a.emit(Do::Allocate, node, reuse.map_or(0.into(), slot), list, shape);
        for (word, &field) in (1..).zip(&fields) {
            self.a.emit(Do::Store, if word as usize == fields.len() { dst } else { node }, node, field, word);
        }
    }

    fn open(&mut self, pc: Pc, node: Arg, shape: Shape, keep: &'a [bool], reuse: Option<Reg>) {
        let fields = move |kept: bool| (1..).zip(keep).filter(move |field| *field.1 == kept).map(|field| field.0);
        let shared = self.aside(move |this, label| {
            this.a.place(label);
            for word in fields(true) {
                this.a.load_into(this.scratch, node, word);
                this.a.share(this.scratch);
            }
            this.runtime.values.release(this.a, node);
            this.forget_block(reuse);
            this.a.jump(this.label(pc + 1));
        });
        self.a.emit(Do::UnlessHeader, reuse.map_or(self.scratch, slot), node, shape, shared);
        for word in fields(false) {
            self.a.load_into(self.scratch, node, word);
            self.runtime.values.release(self.a, self.scratch);
        }
        if reuse.is_none() {
            self.a.free(node, class_of(1 + keep.len() as u32));
        }
    }

    fn forget_block(&mut self, reuse: Option<Reg>) {
        if let Some(reg) = reuse {
            self.a.set(slot(reg), 0);
        }
    }

    fn split(&mut self, pc: Pc, src: Operand, lent: bool, dsts: [Reg; 2], reuse: Option<Reg>, fallback: RuleId) {
        let taken = !lent && matches!(src, Operand::Take(_));
        // The outputs may replace the source, so the tuple is read from a copy.
        let tuple = reuse.filter(|_| taken).map_or(self.scratch, slot);
        let load_halves = move |this: &mut Encoder| {
            (1..).zip(dsts).for_each(|(word, dst)| this.a.load_into(slot(dst), tuple, word));
            if !lent && !taken {
                dsts.into_iter().for_each(|dst| this.a.share(slot(dst)));
            }
        };
        let other = self.aside(move |this, label| {
            let (next, is_tuple) = (this.label(pc + 1), this.a.label());
            this.a.place(label);
            this.a.effect(Do::IfShape, tuple, Shape::TUPLE, is_tuple);
            this.a.set(this.scratch, tuple);
            this.forget_block(reuse);
            let value = this.scratch;
            this.a.when(Test::le(value, Port::ERA.bits() | MASK), |a| {
                a.move_all(&dsts.map(|dst| (slot(dst), value)));
                a.jump(next);
            });
            if !taken {
                this.a.share(value);
            }
            this.call(pc, &Target::Rule(fallback), vec![value], Do::Call);
            this.a.jump(next);

            this.a.place(is_tuple);
            load_halves(this);
            if taken {
                dsts.into_iter().for_each(|dst| this.a.share(slot(dst)));
                this.runtime.values.release(this.a, tuple);
            }
            this.forget_block(reuse);
            this.a.jump(next);
        });
        self.a.emit(Do::UnlessHeader, tuple, peek(src), Shape::TUPLE, other);
        load_halves(self);
        match reuse {
            None if taken => self.a.free(tuple, 1),
            _ if taken => {}
            _ => self.forget_block(reuse),
        }
    }

    fn fall_back(&mut self, pc: Pc, rule: RuleId, operands: &[Operand]) {
        let args = self.operands(operands);
        self.call(pc, &Target::Rule(rule), args, Do::Call);
    }

    /// The moves that tell the runtime what to apply, if anything, and the address to go to.
    fn callee(&self, target: &Target, count: usize) -> (Vec<(Arg, Arg)>, Label) {
        let apply = &self.runtime.apply;
        match *target {
            Target::Rule(rule) => (Vec::new(), self.label(self.program.rule(rule).start)),
            Target::Value { function, fallback } => {
                let manner = fallback.0 * 2 + u32::from(matches!(function, Operand::Take(_)));
                let inputs = [peek(function), (count as u32).into(), manner.into()];
                ([apply.function, apply.count, apply.manner].into_iter().zip(inputs).collect(), apply.entry)
            }
        }
    }

    /// A call for the outputs of the instruction at `pc`, which goes on to the next one.
    fn call(&mut self, pc: Pc, target: &Target, args: Vec<Arg>, op: Do) {
        let frames = &self.runtime.frames;
        let distance = 1 + self.program.saved[pc as usize];
        let (mut moves, entry) = self.callee(target, args.len());
        let op = if moves.is_empty() { op } else { self.before_application(op, &mut moves) };
        moves.extend((distance..).map(slot).zip(args));
        let (d, value) = self.a.move_all_but_one(moves);
        self.a.emit(op, d, value, entry, distance);
        self.a.emit(Do::Leave, frames.subject, pc, frames.suspend, distance);

        let outputs = self.program.instr(pc).outputs().iter().map(|&reg| slot(reg));
        let results: Vec<_> = outputs.zip((frames.results..).map(Arg::Var)).collect();
        match *results {
            [] => self.a.effect(Do::Leave, 0, self.label(pc + 1), distance),
            [(d, result)] => self.a.emit(Do::Leave, d, result, self.label(pc + 1), distance),
            [(d, result), ref rest @ ..] => {
                self.a.block(|a, next| a.emit(Do::Leave, d, result, next, distance));
                self.a.move_all(rest);
            }
        }
    }

    /// An application is entered with no more ado, as it ends in a call. So it must itself say that it has siblings.
    fn before_application(&self, op: Do, moves: &mut Vec<(Arg, Arg)>) -> Do {
        if op == Do::Fork {
            moves.push((Arg::Var(lanes::FORKED), 1.into()));
        }
        Do::Enter
    }

    fn tail_call(&mut self, target: &Target, args: &[Operand]) {
        let args = self.operands(args);
        let (mut moves, entry) = self.callee(target, args.len());
        let op = if moves.is_empty() { Do::TailCall } else { Do::Jump };
        moves.extend(in_place(args, self.scratch));
        let (d, value) = self.a.move_all_but_one(moves);
        self.a.emit(op, d, value, entry, 0);
    }

    fn switch(&mut self, pc: Pc, number: Arg, cases: &[(u32, Pc)], default: Pc, fallback: Pc) {
        if let [(bits, case)] = *cases {
            let (op, far, near) =
                if case == pc + 1 { (Do::UnlessBits, default, case) } else { (Do::IfBits, case, default) };
            self.a.effect(op, number, bits, self.label(far));
            self.a.jump(self.label(fallback));
            if near != pc + 1 {
                self.a.jump(self.label(near));
            }
        } else {
            self.a.branch(!Test::lt(number, Port::ERA), self.label(fallback));
            self.a.compute_into(self.scratch, number, Op::And, MASK);
            self.search(cases, default);
        }
    }

    fn match_shape(&mut self, value: Arg, shapes: std::ops::Range<u32>, cases: &[(u32, Pc)], default: Pc, other: Pc) {
        let mut rest = cases;
        if cases.len() <= FEW_CASES {
            for &(tag, case) in std::mem::take(&mut rest) {
                self.a.effect(Do::IfShape, value, shapes.start + tag, self.label(case));
            }
        }
        self.a.emit(Do::Shape, self.scratch, value, 0, 0);
        self.a.update(self.scratch, Op::Sub, shapes.start);
        self.a.branch(!Test::lt(self.scratch, shapes.end - shapes.start), self.label(other));
        self.search(rest, default);
    }

    /// Goes to the case whose key is in the scratch variable.
    fn search(&mut self, cases: &[(u32, Pc)], default: Pc) {
        if cases.len() <= FEW_CASES {
            cases.iter().for_each(|&(key, case)| self.a.branch(Test::eq(self.scratch, key), self.label(case)));
            return self.a.jump(self.label(default));
        }
        let ((low, high), upper) = (cases.split_at(cases.len() / 2), self.a.label());
        self.a.branch(!Test::lt(self.scratch, high[0].0), upper);
        self.search(low, default);
        self.a.place(upper);
        self.search(high, default);
    }
}

/// Moves `(to, from)` that, made in order, put the arguments in the first registers, which they may come from.
fn in_place(args: Vec<Arg>, scratch: Arg) -> Vec<(Arg, Arg)> {
    let count = args.len();
    let source = |index: usize| match args[index] {
        Arg::Slot(word) if word as usize <= count => Some(word as usize - 1),
        _ => None,
    };
    let mut waiting: Vec<bool> = (0..count).map(|index| source(index) != Some(index)).collect();
    let mut readers = vec![0; count];
    (0..count).filter_map(source).for_each(|register| readers[register] += 1);
    let mut moves = Vec::new();
    for first in 0..count {
        let mut next = Some(first);
        while let Some(index) = next.filter(|&index| waiting[index] && readers[index] == 0) {
            waiting[index] = false;
            moves.push((slot(index as Reg), args[index]));
            next = source(index).inspect(|&register| readers[register] -= 1);
        }
    }
    // Only cycles are left.
    for first in 0..count {
        if waiting[first] {
            moves.push((scratch, slot(first as Reg)));
        }
        let mut index = first;
        while std::mem::take(&mut waiting[index]) {
            let from = source(index).unwrap_or(first);
            moves.push((slot(index as Reg), if from == first { scratch } else { args[index] }));
            index = from;
        }
    }
    moves
}
