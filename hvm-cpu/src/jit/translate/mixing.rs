//! Finds the types of an operator's operands, and brings them together as the mixing rule says.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{InstBuilder, Value};
use hvm_net::num::{Arithmetic, FloatOp, IntegerOp, MASK, Mix, Operation, Scalar, ScalarType, Side};
use hvm_net::port::Port;
use hvm_net::rules::{Instr, Operand};

use super::super::abi::word_type;
use super::super::rep::Rep;
use super::super::seen::Seen;
use super::values::{Known, Val};
use super::{Path, Translator};

/// An instruction whose operands have had more combinations of types than this is left to the interpreter.
const MAX_COMBINATIONS: usize = 9;

/// An operand, and the types that there is code for. With several, it is held as a port.
#[derive(Clone)]
pub struct Number {
    pub value: Val,
    pub types: Vec<ScalarType>,
}

impl Translator<'_, '_> {
    /// An `Op` or a `Cast`.
    pub(super) fn arithmetic(&mut self, instr: &Instr, path: &mut Path) {
        let seen = &self.observed(path).inputs;
        let result = match *instr {
            Instr::Op { arithmetic, left, right, .. } => {
                let known = |value: Val| if let Rep::Num(ty) = value.rep { Some(ty) } else { None };
                let guess = [left, right].into_iter().find_map(|operand| known(self.peek(operand, path)));
                let (a, b) = (self.number(left, seen[0], guess, path), self.number(right, seen[1], guess, path));
                let result = self.operation(arithmetic, &a, &b, path);
                result.inspect(|_| [(left, a), (right, b)].into_iter().for_each(|it| self.discard(it.0, it.1.value)))
            }
            Instr::Cast { to, src, .. } => {
                let number = self.number(src, seen[0], None, path);
                let result = self.for_each_type(&number, Rep::Num(to), path, &|this, value, _| this.convert(value, to));
                self.discard(src, number.value);
                Some(result)
            }
            _ => unreachable!("not arithmetic"),
        };
        match result {
            Some(result) => path.set(instr.outputs()[0], result),
            None => self.interpret(instr, path),
        }
    }

    /// An operand, guarded to be a number of one type unless several have been seen.
    pub(super) fn number(
        &mut self,
        operand: Operand,
        seen: Seen,
        guess: Option<ScalarType>,
        path: &mut Path,
    ) -> Number {
        let (value, mut types) = (self.peek(operand, path), seen.number_types());
        match (value.rep, &types[..]) {
            (Rep::Num(ty), _) => types = vec![ty],
            (_, []) => types.push(guess.unwrap_or(ScalarType::U24)),
            _ => {}
        }
        let value = match types[..] {
            [ty] => self.refine(operand, Rep::Num(ty), path),
            _ if types.iter().any(|ty| ty.is_wide()) => self.as_any(value),
            // Each of the types is a guard.
            _ => Val { known: Known::NoNode, ..self.as_any(value) },
        };
        Number { value: if let [ty] = types[..] { self.coerce(value, Rep::Num(ty), path) } else { value }, types }
    }

    /// Writes code for each type that a number may have. Each gives a new value, which is then held as `rep`.
    pub(super) fn for_each_type(
        &mut self,
        number: &Number,
        rep: Rep,
        path: &mut Path,
        write: &dyn Fn(&mut Self, Val, &mut Path) -> Val,
    ) -> Val {
        if number.types.len() == 1 {
            return write(self, number.value, path);
        }
        let (exit, done) = (self.resume_block(path), self.b.create_block());
        for &ty in &number.types {
            let next = self.b.create_block();
            let value = self.unbox(number.value.ir, Rep::Num(ty), next);
            let result = write(self, value, path);
            let result = self.widen(result, rep);
            self.jump(done, &[result.ir]);
            self.b.switch_to_block(next);
        }
        self.jump(exit, &[]);
        self.b.switch_to_block(done);
        self.block_param(done, rep)
    }

    /// `None` where the interpreter must do it, and then nothing has been written.
    fn operation(&mut self, arithmetic: Arithmetic, a: &Number, b: &Number, path: &mut Path) -> Option<Val> {
        let pairs = a.types.iter().flat_map(|&left| b.types.iter().map(move |&right| (left, right)));
        let types: Vec<ScalarType> = pairs
            .map(|(left, right)| Some(arithmetic.result_type(mix(arithmetic, left, right)?)))
            .collect::<Option<_>>()?;
        if types.len() > MAX_COMBINATIONS {
            return None;
        }
        let rep = if types.iter().all(|&ty| ty == types[0]) { Rep::Num(types[0]) } else { Rep::Any };
        let result = self.for_each_type(a, rep, path, &|this, a, path| {
            this.for_each_type(b, rep, path, &|this, b, path| this.operate(arithmetic, a, b, path))
        });
        let is_narrow = rep == Rep::Any && !types.iter().any(|ty| ty.is_wide());
        Some(if is_narrow { Val { known: Known::NoNode, ..result } } else { result })
    }

    pub(super) fn operate(&mut self, arithmetic: Arithmetic, a: Val, b: Val, path: &mut Path) -> Val {
        let (Rep::Num(left), Rep::Num(right)) = (a.rep, b.rep) else { unreachable!("the operands are numbers") };
        if let Some(result) = a.number.zip(b.number).and_then(|(a, b)| arithmetic.apply(a, b).ok()?) {
            return self.literal(result);
        }
        let mix = mix(arithmetic, left, right).expect("only types that mix get code");
        let [a, b] = [(Side::Left, a), (Side::Right, b)].map(|(side, value)| {
            let literal = arithmetic.digits(side).and_then(|digits| arithmetic.literal_in(digits, mix).ok());
            let value = literal.map_or(value, |number| self.literal(number));
            if let Mix::Bits(ty) = mix { self.read_as(value, ty) } else { self.convert(value, mix.ty()) }
        });
        match mix.ty().narrow() {
            Some(ty) => self.operate_narrow(arithmetic.op, ty, a, b, path),
            None => self.operate_wide(arithmetic.op, mix.ty(), a, b, path),
        }
    }

    /// Whether an `Op` or a `Cast` takes a few cycles, needs no guard, and gives up no box.
    pub(super) fn is_cheap_and_sure(&mut self, instr: &Instr, path: &Path) -> bool {
        let mut plain = |operand| {
            let value = self.peek(operand, path);
            let Rep::Num(ty) = value.rep else { return None };
            (!value.may_count()).then_some((ty, value.number))
        };
        let (arithmetic, left, right) = match *instr {
            Instr::Op { arithmetic, left, right, .. } => (arithmetic, left, right),
            Instr::Cast { to, src, .. } => {
                return plain(src).is_some_and(|(from, _)| to.is_float() || !from.is_float());
            }
            _ => return false,
        };
        let Some(((left, _), (right, divisor))) = plain(left).zip(plain(right)) else { return false };
        mix(arithmetic, left, right).is_some_and(|mix| match arithmetic.op.on(mix.ty()) {
            Operation::Integer(IntegerOp::Div | IntegerOp::Rem) => {
                let is_shift = |divisor: Scalar| divisor.bits.is_power_of_two();
                !mix.ty().is_signed() && arithmetic.literal.is_none() && divisor.is_some_and(is_shift)
            }
            Operation::Integer(op) => op != IntegerOp::Pow,
            Operation::Float(op) => matches!(op, FloatOp::Add | FloatOp::Sub | FloatOp::Mul),
            Operation::Compare(_) => true,
        })
    }

    /// The [case](Scalar::case) that a switch takes, with more than 24 bits for none. For a `test`, all that counts is
    /// whether it is 0.
    pub(super) fn case(&mut self, operand: Operand, is_test: bool, path: &mut Path) -> Value {
        let number = self.number(operand, self.observed(path).inputs[0], None, path);
        if number.types.len() > 1 && !number.value.may_count() {
            self.guard_word(number.value.ir, IntCC::UnsignedLessThan, Port::ERA.bits(), path);
            return self.bits(number.value);
        }
        let case = |this: &mut Self, value: Val, _: &mut Path| Val::new(Rep::U32, this.case_of(value, is_test));
        self.for_each_type(&number, Rep::U32, path, &case).ir
    }

    pub(super) fn case_of(&mut self, value: Val, is_test: bool) -> Value {
        let (Rep::Num(ty), true) = (value.rep, value.rep.is_wide()) else { return self.bits(value) };
        let (zero, none) = (self.literal(Scalar { ty, bits: 0 }).ir, self.int(u32::MAX));
        if is_test || ty.is_float() {
            let ins = self.b.ins();
            let is_true = if ty.is_float() {
                ins.fcmp(FloatCC::NotEqual, value.ir, zero)
            } else {
                ins.icmp(IntCC::NotEqual, value.ir, zero)
            };
            return if is_test { self.b.ins().uextend(I32, is_true) } else { self.b.ins().bmask(I32, is_true) };
        }
        let below = if ty.is_signed() { 1 << 23 } else { 0 };
        let (raised, count) = (
            self.b.ins().iadd_imm_s(value.ir, below),
            self.b.ins().iconst(word_type(value.rep), below + i64::from(MASK)),
        );
        let has_case = self.b.ins().icmp(IntCC::UnsignedLessThanOrEqual, raised, count);
        let bits = self.convert(value, ScalarType::U24).ir;
        self.b.ins().select(has_case, bits, none)
    }
}

/// How operands of these types are mixed, unless that is a fault or too rare to have code.
pub fn mix(arithmetic: Arithmetic, left: ScalarType, right: ScalarType) -> Option<Mix> {
    let mix = arithmetic.mix(left, right).ok().filter(|&mix| mix != Mix::Signs)?;
    arithmetic.literal.is_none_or(|(_, digits)| arithmetic.literal_in(digits, mix).is_ok()).then_some(mix)
}
