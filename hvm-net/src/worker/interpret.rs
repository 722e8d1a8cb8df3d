//! The interpreter of rules.

use super::apply::Callee;
use super::{Driver, Flow, Worker};
use crate::node::{Shape, class_of};
use crate::port::{Kind, Port};
use crate::reducer::Fault;
use crate::rules::{Instr, Operand, Pc, Reg, RuleId};

const MAX_BUILTIN_ARGS: usize = 5;

/// What comes after an instruction.
enum Next {
    Jump(Pc),
    /// A call whose arguments are on top of the stack, for the instruction's outputs.
    Call(RuleId),
    /// A call whose arguments are on top of the stack, in the place of this rule.
    TailCall(RuleId),
    Leave(Flow),
}

impl<D: Driver> Worker<D> {
    /// Runs a rule. Its arguments are the stack from `base` on, and are taken off it.
    pub fn call(&mut self, rule: RuleId, base: usize) -> Flow {
        self.start(rule, base).unwrap_or_else(|| self.resume(self.program.rule(rule).start, base))
    }

    /// Gives the end of a call, unless it is for the interpreter to run.
    #[inline]
    fn start(&mut self, rule: RuleId, base: usize) -> Option<Flow> {
        if self.heap.is_exhausted() || D::must_unwind(self) {
            if self.check().is_err() {
                self.stack.truncate(base);
                return Some(Flow::Pending(Port::ZERO));
            }
            self.interactions += 1;
            return Some(Flow::Pending(self.defer_call(rule, base)));
        }
        let flow = D::enter(self, rule, base);
        self.interactions += u64::from(flow.is_none());
        flow
    }

    /// Runs the rest of a rule. Its registers are the stack from `base` on, and are taken off it.
    pub fn resume(&mut self, mut pc: Pc, base: usize) -> Flow {
        let program = self.code();
        self.depth += 1;
        let flow = loop {
            let top = self.stack.len().max(base + program.saved[pc as usize] as usize);
            self.stack.resize(top, Port::ZERO);
            if let Some(result) = D::observe(self, pc, base) {
                self.give(&[Operand::Const(result)], base);
                break Flow::Done;
            }
            let instr = program.instr(pc);
            pc = match self.execute(instr, pc, base) {
                Next::Jump(next) => next,
                Next::Call(rule) => match self.call(rule, top) {
                    Flow::Done => self.accept_results(pc, base),
                    Flow::Pending(child) => break self.suspend(pc, base, child),
                },
                Next::TailCall(rule) => {
                    self.stack.drain(base..top);
                    match self.start(rule, base) {
                        Some(flow) => break flow,
                        None => program.rule(rule).start,
                    }
                }
                Next::Leave(flow) => break flow,
            };
        };
        self.depth -= 1;
        self.stack.truncate(base);
        flow
    }

    /// Runs the rest of a rule, given how the call at `pc` ended. The registers are as for [`Worker::resume`].
    pub fn resume_after(&mut self, pc: Pc, base: usize, flow: Flow) -> Flow {
        match flow {
            Flow::Done => {
                let next = self.accept_results(pc, base);
                self.resume(next, base)
            }
            Flow::Pending(child) => self.suspend(pc, base, child),
        }
    }

    /// Runs the call or the computation at `pc` and no more, and gives its outputs. The registers are as for
    /// [`Worker::resume`].
    pub fn call_at(&mut self, pc: Pc, base: usize) -> Flow {
        let (instr, top) = (self.code().instr(pc), self.stack.len());
        let flow = match self.execute(instr, pc, base) {
            Next::Call(rule) | Next::TailCall(rule) => self.call(rule, top),
            Next::Leave(flow) => flow,
            Next::Jump(_) => {
                self.give(&[Operand::Take(instr.outputs()[0])], base);
                Flow::Done
            }
        };
        self.stack.truncate(base);
        flow
    }

    #[inline]
    fn accept_results(&mut self, pc: Pc, base: usize) -> Pc {
        for (&reg, &value) in self.program.instr(pc).outputs().iter().zip(&self.results) {
            self.stack[base + reg as usize] = value;
        }
        pc + 1
    }

    /// An operand's bits, with no owner added.
    #[inline]
    pub fn peek(&self, operand: Operand, base: usize) -> Port {
        match operand {
            Operand::Const(port) => port,
            Operand::Take(reg) | Operand::Share(reg) => self.get(reg, base),
        }
    }

    #[inline]
    pub(super) fn operand(&self, operand: Operand, base: usize) -> Port {
        let value = self.peek(operand, base);
        if let Operand::Share(_) = operand { self.share(value) } else { value }
    }

    #[inline]
    fn get(&self, reg: Reg, base: usize) -> Port {
        self.stack[base + reg as usize]
    }

    #[inline]
    fn set(&mut self, reg: Reg, base: usize, value: Port) {
        self.stack[base + reg as usize] = value;
    }

    #[inline]
    fn fall_back(&mut self, rule: RuleId, operands: &[Operand], base: usize) -> Next {
        self.push_operands(operands, base);
        Next::Call(rule)
    }

    #[inline(always)]
    fn execute(&mut self, instr: &Instr, pc: Pc, base: usize) -> Next {
        match *instr {
            Instr::Op { arithmetic, dst, left, right, site, fallback } => {
                let (a, b) = (self.peek(left, base), self.peek(right, base));
                if let Some((a, b)) = a.as_num().zip(b.as_num()).filter(|(a, b)| a.ty == b.ty)
                    && let Some(result) = arithmetic.op.apply(a.ty, a.bits, b.bits)
                {
                    self.set(dst, base, Port::num(result));
                    return Next::Jump(pc + 1);
                }
                let result = match (self.scalar(a), self.scalar(b)) {
                    (Some(a), Some(b)) => self.calculate(arithmetic, [a, b], self.peek(site, base).bits()),
                    // The fallback would give the same, more slowly.
                    (None, Some(_)) if a.kind() == Kind::ERA => Ok(a),
                    (Some(_), None) if b.kind() == Kind::ERA => Ok(b),
                    _ => return self.fall_back(fallback, &[left, right, site], base),
                };
                [left, right].into_iter().for_each(|operand| self.discard(operand, base));
                return self.accept(result, dst, pc, base);
            }
            Instr::Cast { to, dst, src, site, fallback } => {
                let Some(number) = self.scalar(self.peek(src, base)) else {
                    return self.fall_back(fallback, &[src, site], base);
                };
                self.discard(src, base);
                let converted = self.of_scalar(number.convert(to));
                self.set(dst, base, converted);
            }
            Instr::Builtin { builtin, dst, ref args, site, fallback } => {
                let mut ports = [Port::ZERO; MAX_BUILTIN_ARGS];
                ports.iter_mut().zip(args).for_each(|(port, &arg)| *port = self.operand(arg, base));
                let (ports, site) = (&ports[..args.len()], self.peek(site, base));
                if let Some(fallback) = fallback.filter(|_| self.is_unevaluated(builtin, ports)) {
                    for (param, &port) in builtin.params().zip(ports) {
                        self.stack.push(if param.is_owned { port } else { self.share(port) });
                    }
                    self.stack.push(site);
                    return Next::Call(fallback);
                }
                let result = self.builtin(builtin, ports, site.bits());
                return self.accept(result, dst, pc, base);
            }
            Instr::Move { dst, src } => self.set(dst, base, self.operand(src, base)),
            Instr::Make { shape, dst, ref fields, reuse } => {
                let node = match reuse.map_or(Port::ZERO, |reg| self.get(reg, base)) {
                    Port::ZERO => Port::node(self.allocate(class_of(1 + fields.len() as u32))),
                    block => block,
                };
                self.heap.write(node.address(), shape.0);
                (0..).zip(fields).for_each(|(index, &field)| self.set_field(node, index, self.operand(field, base)));
                self.set(dst, base, node);
            }
            Instr::Load { src, ref fields } => {
                let node = self.get(src, base);
                fields.iter().for_each(|&(index, dst)| self.set(dst, base, self.field(node, index)));
            }
            Instr::Open { src, ref keep, reuse, .. } => {
                let node = self.get(src, base);
                let unique = self.open(node, keep.len() as u32, |index| keep[index as usize]);
                self.keep_block(unique.then_some(node), class_of(1 + keep.len() as u32), reuse, base);
            }
            Instr::Split { src, borrowed, dsts, reuse, fallback } => {
                let value = self.peek(src, base);
                let is_tuple = self.shape(value) == Some(Shape::TUPLE);
                if !is_tuple && !value.spreads() {
                    let value = if borrowed { self.share(value) } else { self.operand(src, base) };
                    self.keep_block(None, 1, reuse, base);
                    return self.fall_back(fallback, &[Operand::Const(value)], base);
                }
                let halves = if is_tuple { [self.field(value, 0), self.field(value, 1)] } else { [value; 2] };
                let mut block = None;
                match src {
                    _ if borrowed || !is_tuple => {}
                    Operand::Take(_) => block = self.open(value, 2, |_| true).then_some(value),
                    _ => halves.into_iter().for_each(|half| _ = self.share(half)),
                }
                self.keep_block(block, 1, reuse, base);
                dsts.into_iter().zip(halves).for_each(|(dst, half)| self.set(dst, base, half));
            }
            Instr::Share { reg } => _ = self.share(self.get(reg, base)),
            Instr::Drop { reg } => self.release(self.get(reg, base)),
            Instr::Free { reg, class } => {
                self.keep_block(Some(self.get(reg, base)).filter(|block| block.is_node()), class, None, base);
            }
            Instr::Call { ref target, ref args, ref dsts, .. } => match self.prepare_call(target, args, base) {
                Callee::Rule(rule) => return Next::Call(rule),
                Callee::Value(_) if self.fault.is_some() => return self.fail_in_rule(pc),
                Callee::Value(value) => self.set(dsts[0], base, value),
            },
            Instr::TailCall { ref target, ref args } => {
                return match self.prepare_call(target, args, base) {
                    Callee::Rule(rule) => Next::TailCall(rule),
                    Callee::Value(_) if self.fault.is_some() => self.fail_in_rule(pc),
                    Callee::Value(value) => self.give(&[Operand::Const(value)], base),
                };
            }
            Instr::Return { ref values } => return self.give(values, base),
            Instr::Switch { src, ref cases, default, fallback } => {
                let Some(number) = self.scalar(self.get(src, base)) else { return Next::Jump(fallback) };
                return Next::Jump(number.case().map_or(default, |case| choose(cases, case, default)));
            }
            Instr::Match { src, first, count, ref cases, default, fallback } => {
                let tag = self.shape(self.get(src, base)).map(|shape| shape.0.wrapping_sub(first.0));
                return Next::Jump(tag.filter(|&tag| tag < count).map_or(fallback, |tag| choose(cases, tag, default)));
            }
            Instr::Wire { dst } => {
                let wire = self.wire();
                self.set(dst, base, wire);
            }
            Instr::Link { left, right } => self.link(self.operand(left, base), self.operand(right, base)),
            Instr::Wrap { dst, src } => {
                let value = self.wrap(self.operand(src, base));
                self.set(dst, base, value);
            }
            Instr::Yield if self.links.is_empty() => {}
            Instr::Yield => {
                return Next::Leave(Flow::Pending(self.defer(pc + 1, base, self.code().saved[pc as usize])));
            }
            Instr::Fill { node, field, value } => {
                self.set_field(self.get(node, base), self.get(field, base).bits(), self.get(value, base));
            }
        }
        Next::Jump(pc + 1)
    }

    /// Gives up an operand that has only been looked at.
    #[inline]
    fn discard(&mut self, operand: Operand, base: usize) {
        if let Operand::Take(reg) = operand {
            self.release(self.get(reg, base));
        }
    }

    /// Goes on with an instruction's result, or ends with its fault.
    #[inline]
    fn accept(&mut self, result: Result<Port, Fault>, dst: Reg, pc: Pc, base: usize) -> Next {
        match result {
            Ok(value) => self.set(dst, base, value),
            Err(fault) => {
                self.fault = Some(fault);
                return Next::Leave(Flow::Pending(Port::ZERO));
            }
        }
        Next::Jump(pc + 1)
    }

    /// Ends with the fault of an application. That has no site of its own, so it gets its rule's.
    #[cold]
    fn fail_in_rule(&mut self, pc: Pc) -> Next {
        let rule = self.code().rules.iter().find(|rule| (rule.start..rule.end).contains(&pc));
        if let (Some(Fault::Misuse { site: site @ 0, .. }), Some(rule)) = (&mut self.fault, rule) {
            *site = rule.site;
        }
        Next::Leave(Flow::Pending(Port::ZERO))
    }

    /// Puts an emptied block in the register that is to reuse it, or frees it.
    #[inline]
    fn keep_block(&mut self, block: Option<Port>, class: u32, reuse: Option<Reg>, base: usize) {
        match (reuse, block) {
            (Some(reg), _) => self.set(reg, base, block.unwrap_or(Port::ZERO)),
            (None, Some(block)) => self.free(block.address(), class),
            (None, None) => {}
        }
    }

    #[inline]
    fn give(&mut self, values: &[Operand], base: usize) -> Next {
        self.results.clear();
        for &value in values {
            let value = self.operand(value, base);
            self.results.push(value);
        }
        Next::Leave(Flow::Done)
    }
}

#[inline]
fn choose(cases: &[(u32, Pc)], key: u32, default: Pc) -> Pc {
    cases.binary_search_by_key(&key, |case| case.0).map_or(default, |index| cases[index].1)
}
