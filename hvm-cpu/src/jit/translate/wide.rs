//! Arithmetic on wide numbers, which must equal [`hvm_net::num`]'s bit for bit.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use hvm_net::num::{Comparison, FloatOp, IntegerOp, Op, Operation, Scalar, ScalarType};
use hvm_net::rules::Builtin;
use hvm_net::worker::function_of;

use super::super::rep::Rep;
use super::values::Val;
use super::{Path, Translator};

impl Translator<'_, '_> {
    pub(super) fn operate_wide(&mut self, op: Op, ty: ScalarType, a: Val, b: Val, path: &mut Path) -> Val {
        let result = match op.on(ty) {
            Operation::Integer(op) => self.wide_integer(op, ty, a, b, path),
            Operation::Float(op) => self.wide_float(op, ty, a, b),
            Operation::Compare(test) => {
                let (integer, float) = conditions(test, ty.is_signed());
                let ins = self.b.ins();
                let holds = if ty.is_float() { ins.fcmp(float, a.ir, b.ir) } else { ins.icmp(integer, a.ir, b.ir) };
                return Val::new(Rep::U24, self.b.ins().uextend(I32, holds));
            }
        };
        Val::new(Rep::Num(ty), result)
    }

    fn wide_integer(&mut self, op: IntegerOp, ty: ScalarType, a: Val, b: Val, path: &mut Path) -> Value {
        let ins = self.b.ins();
        match op {
            IntegerOp::Add => ins.iadd(a.ir, b.ir),
            IntegerOp::Sub => ins.isub(a.ir, b.ir),
            IntegerOp::Mul => self.multiply([a.ir, b.ir], [a.number, b.number]),
            IntegerOp::And => ins.band(a.ir, b.ir),
            IntegerOp::Or => ins.bor(a.ir, b.ir),
            IntegerOp::Xor => ins.bxor(a.ir, b.ir),
            IntegerOp::Shl => ins.ishl(a.ir, b.ir),
            IntegerOp::Shr if ty.is_signed() => ins.sshr(a.ir, b.ir),
            IntegerOp::Shr => ins.ushr(a.ir, b.ir),
            IntegerOp::Div | IntegerOp::Rem => self.divide(op == IntegerOp::Div, ty, a, b, path),
            IntegerOp::Pow if b.number.is_some_and(|power| power.bits == 2) => ins.imul(a.ir, a.ir),
            IntegerOp::Pow => {
                let [base, power] = [a, b].map(|value| self.integer(value, I64));
                if ty.is_signed() {
                    let zero = self.b.ins().iconst(I64, 0);
                    let is_whole = self.b.ins().icmp(IntCC::SignedGreaterThanOrEqual, power, zero);
                    self.guard(is_whole, path);
                }
                let result = self.call_rust(raise as *const (), &[base, power], &[I64])[0];
                self.convert(Val::new(Rep::Num(ScalarType::U64), result), ty).ir
            }
        }
    }

    /// A product by 3, 5 or 9 is one instruction on x86-64, which takes a third of the time.
    pub(super) fn multiply(&mut self, [a, b]: [Value; 2], known: [Option<Scalar>; 2]) -> Value {
        let (value, factor) = match known.map(|number| number.map(|number| number.bits)) {
            [_, Some(factor @ (3 | 5 | 9))] => (a, factor),
            [Some(factor @ (3 | 5 | 9)), _] => (b, factor),
            _ => return self.b.ins().imul(a, b),
        };
        let shifted = self.b.ins().ishl_imm_u(value, i64::from(factor.ilog2()));
        self.b.ins().iadd(value, shifted)
    }

    fn divide(&mut self, wants_quotient: bool, ty: ScalarType, a: Val, b: Val, path: &mut Path) -> Value {
        let divisor = b.number.and_then(Scalar::integer);
        if divisor.is_none_or(|divisor| divisor == 0) {
            self.guard(b.ir, path);
        }
        if !ty.is_signed() {
            return if wants_quotient { self.b.ins().udiv(a.ir, b.ir) } else { self.b.ins().urem(a.ir, b.ir) };
        }
        if divisor.is_some_and(|divisor| divisor != -1) {
            return if wants_quotient { self.b.ins().sdiv(a.ir, b.ir) } else { self.b.ins().srem(a.ir, b.ir) };
        }
        // The machine traps on the least integer over -1, so both signs are turned for that divisor.
        let [minus_one, one] = [-1, 1].map(|value| self.literal(Scalar::of_integer(ty, value)).ir);
        let (is_minus_one, negated) = (self.b.ins().icmp(IntCC::Equal, b.ir, minus_one), self.b.ins().ineg(a.ir));
        let (a, b) = (self.b.ins().select(is_minus_one, negated, a.ir), self.b.ins().select(is_minus_one, one, b.ir));
        if wants_quotient { self.b.ins().sdiv(a, b) } else { self.b.ins().srem(a, b) }
    }

    fn wide_float(&mut self, op: FloatOp, ty: ScalarType, a: Val, b: Val) -> Value {
        if let Some(factor) = b.number.filter(|_| op == FloatOp::Div).and_then(exact_reciprocal) {
            let factor = self.literal(factor);
            return self.b.ins().fmul(a.ir, factor.ir);
        }
        let (constant, ins) = (b.number.map(Scalar::to_f64), self.b.ins());
        match op {
            FloatOp::Add => ins.fadd(a.ir, b.ir),
            FloatOp::Sub => ins.fsub(a.ir, b.ir),
            FloatOp::Mul => ins.fmul(a.ir, b.ir),
            FloatOp::Div => ins.fdiv(a.ir, b.ir),
            FloatOp::Pow if constant == Some(2.0) => ins.fmul(a.ir, a.ir),
            FloatOp::Pow if constant == Some(0.5) => ins.sqrt(a.ir),
            FloatOp::Rem | FloatOp::Atan2 | FloatOp::Log | FloatOp::Pow | FloatOp::Sin | FloatOp::Tan => {
                let [a, b] = [a, b].map(|value| self.convert(value, ScalarType::F64).ir);
                let args = [self.int(op as u32), self.int(ty as u32), a, b];
                let result = self.call_rust(float_function as *const (), &args, &[F64])[0];
                self.convert(Val::new(Rep::Num(ScalarType::F64), result), ty).ir
            }
        }
    }

    /// [`Builtin::Bits`], [`Builtin::Cos`] or [`Builtin::Floor`]. The last two take wide floats.
    pub(super) fn number_function(&mut self, builtin: Builtin, ty: ScalarType, value: Val) -> Val {
        if builtin == Builtin::Floor {
            return Val::new(value.rep, self.b.ins().floor(value.ir));
        }
        if builtin == Builtin::Cos {
            let args = [self.int(ty as u32), self.convert(value, ScalarType::F64).ir];
            let result = self.call_rust(cosine as *const (), &args, &[F64])[0];
            return self.convert(Val::new(Rep::Num(ScalarType::F64), result), ty);
        }
        let word = if ty.is_wide() { self.word(value) } else { self.bits(value) };
        let mut bits = if ty.words() == 2 { word } else { self.b.ins().uextend(I64, word) };
        if ty.is_float() {
            let float = if ty.is_wide() { value.ir } else { self.b.ins().extractlane(value.ir, 0) };
            let nan = self.literal(function_of(builtin, Scalar::of_float(ty, f64::NAN))).ir;
            let is_nan = self.b.ins().fcmp(FloatCC::Unordered, float, float);
            bits = self.b.ins().select(is_nan, nan, bits);
        }
        Val::new(Rep::Num(ScalarType::U64), bits)
    }
}

/// That of a power of two that is far from the ends of the range.
fn exact_reciprocal(divisor: Scalar) -> Option<Scalar> {
    let value = divisor.to_f64();
    (value.to_bits() << 12 == 0 && (1e-30..1e30).contains(&value)).then(|| Scalar::of_float(divisor.ty, 1.0 / value))
}

pub fn conditions(test: Comparison, is_signed: bool) -> (IntCC, FloatCC) {
    let (signed, float) = match test {
        Comparison::Eq => (IntCC::Equal, FloatCC::Equal),
        Comparison::Ne => (IntCC::NotEqual, FloatCC::NotEqual),
        Comparison::Lt => (IntCC::SignedLessThan, FloatCC::LessThan),
        Comparison::Gt => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Comparison::Le => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Comparison::Ge => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
    };
    (if is_signed { signed } else { signed.unsigned() }, float)
}

extern "C" fn raise(base: u64, power: u64) -> u64 {
    IntegerOp::Pow.apply_wide(base.into(), power.into(), 64).unwrap_or(0) as u64
}

extern "C" fn float_function(op: FloatOp, ty: ScalarType, left: f64, right: f64) -> f64 {
    op.apply_wide(left, right, ty)
}

extern "C" fn cosine(ty: ScalarType, angle: f64) -> f64 {
    function_of(Builtin::Cos, Scalar::of_float(ty, angle)).to_f64()
}
