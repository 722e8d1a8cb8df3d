//! Finding what a call runs, and gathering its arguments.

use super::{Driver, Worker};
use crate::fault::{Fault, Misuse};
use crate::node::Shape;
use crate::port::{Kind, Port};
use crate::rules::{Operand, RuleId, Target};

pub(super) enum Callee {
    /// The arguments have been pushed on the stack.
    Rule(RuleId),
    /// There is nothing to run: this is the result.
    Value(Port),
}

impl<D: Driver> Worker<D> {
    #[inline]
    pub(super) fn push_operands(&mut self, operands: &[Operand], base: usize) {
        for &operand in operands {
            let value = self.operand(operand, base);
            self.stack.push(value);
        }
    }

    #[inline]
    pub(super) fn prepare_call(&mut self, target: &Target, args: &[Operand], base: usize) -> Callee {
        match *target {
            Target::Rule(rule) => {
                self.push_operands(args, base);
                Callee::Rule(rule)
            }
            Target::Value { function, fallback } => self.prepare_application(function, fallback, args, base),
        }
    }

    /// The rule of a function or a closure, and how many of its arguments have been captured.
    #[inline]
    pub fn as_function(&self, value: Port) -> Option<(RuleId, u32)> {
        match self.shape(value) {
            Some(shape) if shape.is_closure() => Some((self.field(value, 0).rule(), self.program.fields(shape) - 1)),
            _ => (value.kind() == Kind::FUN).then_some((value.rule(), 0)),
        }
    }

    fn prepare_application(&mut self, function: Operand, fallback: RuleId, args: &[Operand], base: usize) -> Callee {
        let value = self.peek(function, base);
        if args.is_empty() {
            let is_reference = value.kind() == Kind::REF;
            return if is_reference { Callee::Rule(value.rule()) } else { Callee::Value(self.operand(function, base)) };
        }
        if let Some((code, captures)) = self.as_function(value) {
            let (given, wanted) = (captures + args.len() as u32, self.program.rule(code).params);
            if given <= wanted {
                let top = self.stack.len();
                (1..=captures).for_each(|index| self.stack.push(self.field(value, index)));
                // The arguments come before the closure is given up, as one of them may be the closure itself.
                self.push_operands(args, base);
                match function {
                    Operand::Take(_) if captures > 0 => self.consume(value, 1 + captures),
                    _ => self.stack[top..][..captures as usize].iter().for_each(|&capture| _ = self.share(capture)),
                }
                return if given == wanted { Callee::Rule(code) } else { Callee::Value(self.close(code, top)) };
            }
        }
        if let ([argument], true) = (args, value.spreads()) {
            let argument = self.operand(*argument, base);
            self.release(argument);
            return Callee::Value(value);
        }
        if self.shape(value).is_some_and(Shape::is_flat) {
            self.fault = Some(Fault::Misuse { site: 0, misuse: Misuse::NotANet });
            return Callee::Value(Port::ERA);
        }
        self.push_operands(&[function], base);
        self.push_operands(args, base);
        match self.shape(value).and_then(Shape::as_ctor) {
            Some(ctor) if args.len() == 1 => Callee::Rule(self.program.ctors[ctor].encoding),
            _ => Callee::Rule(fallback),
        }
    }

    /// A closure of `code` and the stack from `top` on, which is taken off.
    fn close(&mut self, code: RuleId, top: usize) -> Port {
        let captures = (self.stack.len() - top) as u32;
        let closure = self.blank(Shape::closure(captures), 1 + captures);
        self.set_field(closure, 0, Port::function(code));
        (1..).zip(&self.stack[top..]).for_each(|(index, &capture)| self.set_field(closure, index, capture));
        self.stack.truncate(top);
        closure
    }
}
