//! Arithmetic on 24-bit numbers, which must equal [`hvm_net::num`]'s bit for bit.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32X4, I32, I32X4, I64};
use cranelift_codegen::ir::{Endianness, InstBuilder, MemFlagsData, Type, Value};
use hvm_net::num::{Comparison, FloatOp, IntegerOp, MASK, Num, NumType, Op, Operation};
use hvm_net::port::Port;

use super::super::rep::Rep;
use super::values::Val;
use super::{Path, Translator};

/// For reading a vector's lanes as another type.
pub const LANES: MemFlagsData = MemFlagsData::new().with_endianness(Endianness::Little);

impl Translator<'_, '_> {
    /// A number's bits, as a number of this type.
    pub(super) fn read_as(&mut self, number: Val, ty: NumType) -> Val {
        if number.rep == Rep::Num(ty.into()) {
            return number;
        }
        if let Some(num) = number.constant.and_then(|port| port.as_num()) {
            return self.constant(Port::num(Num { ty, ..num }));
        }
        let bits = self.bits(number);
        self.of_bits(ty, bits)
    }

    pub(super) fn operate_narrow(&mut self, op: Op, ty: NumType, a: Val, b: Val, path: &mut Path) -> Val {
        let op = match op.on(ty) {
            Operation::Integer(op) => op,
            Operation::Float(op) => return self.float(op, a, b),
            Operation::Compare(test) => {
                let holds = self.comparison(test, ty, a.ir, b.ir);
                return Val::new(Rep::U24, self.b.ins().uextend(I32, holds));
            }
        };
        if matches!(op, IntegerOp::Div | IntegerOp::Rem) && b.constant.is_none_or(|port| port.payload() == 0) {
            self.guard_word(b.ir, IntCC::NotEqual, 0, path);
        }
        if ty == NumType::U24 { self.unsigned(op, a, b) } else { Val::new(a.rep, self.signed(op, a.ir, b.ir)) }
    }

    fn comparison(&mut self, test: Comparison, ty: NumType, a: Value, b: Value) -> Value {
        let (integer, float) = match test {
            Comparison::Eq => (IntCC::Equal, FloatCC::Equal),
            Comparison::Ne => (IntCC::NotEqual, FloatCC::NotEqual),
            Comparison::Lt => (IntCC::SignedLessThan, FloatCC::LessThan),
            Comparison::Gt => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
            Comparison::Le => (IntCC::SignedLessThanOrEqual, FloatCC::UnorderedOrLessThanOrEqual),
            Comparison::Ge => (IntCC::SignedGreaterThanOrEqual, FloatCC::UnorderedOrGreaterThanOrEqual),
        };
        if ty != NumType::F24 {
            return self.b.ins().icmp(integer, a, b);
        }
        let [a, b] = [a, b].map(|vector| self.b.ins().extractlane(vector, 0));
        self.b.ins().fcmp(float, a, b)
    }

    fn unsigned(&mut self, op: IntegerOp, a: Val, b: Val) -> Val {
        if let (IntegerOp::Div | IntegerOp::Rem, Some(divisor)) =
            (op, b.constant.map(|port| port.bits()).filter(|d| d.count_ones() > 1))
        {
            return self.divide_by_constant(op, a.ir, divisor);
        }
        let (rough_a, rough_b, ins) = (a.unmasked.unwrap_or(a.ir), b.unmasked.unwrap_or(b.ir), self.b.ins());
        let (result, is_clean) = match op {
            IntegerOp::Add => (ins.iadd(rough_a, rough_b), false),
            IntegerOp::Sub => (ins.isub(rough_a, rough_b), false),
            IntegerOp::Mul => (self.multiply([rough_a, rough_b], [a.number, b.number]), false),
            IntegerOp::Shl => (ins.ishl(rough_a, rough_b), false),
            IntegerOp::And if b.unmasked.is_none() => (ins.band(rough_a, b.ir), true),
            IntegerOp::And => (ins.band(a.ir, rough_b), true),
            IntegerOp::Or => (ins.bor(a.ir, b.ir), true),
            IntegerOp::Xor => (ins.bxor(a.ir, b.ir), true),
            IntegerOp::Shr => (ins.ushr(a.ir, rough_b), true),
            IntegerOp::Div => (ins.udiv(a.ir, b.ir), true),
            IntegerOp::Rem => (ins.urem(a.ir, b.ir), true),
            IntegerOp::Pow => unreachable!("only wide integers have powers"),
        };
        if is_clean {
            return Val::new(Rep::U24, result);
        }
        Val { unmasked: Some(result), ..Val::new(Rep::U24, self.b.ins().band_imm_u(result, i64::from(MASK))) }
    }

    /// A dividend of 24 bits leaves room for an exact reciprocal in one 64-bit product.
    fn divide_by_constant(&mut self, op: IntegerOp, dividend: Value, divisor: u32) -> Val {
        let shift = 24 + divisor.ilog2() + 1;
        let wide = self.b.ins().uextend(I64, dividend);
        let product = self.b.ins().imul_imm_u(wide, (1u64 << shift).div_ceil(u64::from(divisor)) as i64);
        let quotient = self.b.ins().ushr_imm_u(product, i64::from(shift));
        let quotient = self.b.ins().ireduce(I32, quotient);
        if op == IntegerOp::Div {
            return Val::new(Rep::U24, quotient);
        }
        let whole = self.b.ins().imul_imm_u(quotient, i64::from(divisor));
        Val::new(Rep::U24, self.b.ins().isub(dividend, whole))
    }

    fn signed(&mut self, op: IntegerOp, a: Value, b: Value) -> Value {
        let [low_a, low_b] = [a, b].map(|word| self.b.ins().sshr_imm_u(word, 8));
        let ins = self.b.ins();
        let unshifted = match op {
            IntegerOp::Add => return ins.iadd(a, b),
            IntegerOp::Sub => return ins.isub(a, b),
            IntegerOp::Mul => return ins.imul(a, low_b),
            IntegerOp::And => return ins.band(a, b),
            IntegerOp::Or => return ins.bor(a, b),
            IntegerOp::Xor => return ins.bxor(a, b),
            IntegerOp::Shl => return ins.ishl(a, low_b),
            IntegerOp::Shr => ins.sshr(low_a, low_b),
            IntegerOp::Div => ins.sdiv(low_a, low_b),
            IntegerOp::Rem => ins.srem(low_a, low_b),
            IntegerOp::Pow => unreachable!("only wide integers have powers"),
        };
        self.b.ins().ishl_imm_u(unshifted, 8)
    }

    fn float(&mut self, op: FloatOp, a: Val, b: Val) -> Val {
        // Doubling a float, any number of times, leaves its low bits clear.
        let doubles = |factor: Val| {
            factor
                .constant
                .and_then(|port| port.as_num())
                .is_some_and(|num| num.bits & 0x7FFF == 0 && num.to_f32().abs() >= 1.0)
        };
        let ins = self.b.ins();
        let exact = match op {
            FloatOp::Add => ins.fadd(a.ir, b.ir),
            FloatOp::Sub => ins.fsub(a.ir, b.ir),
            FloatOp::Mul if doubles(a) || doubles(b) => return Val::new(Rep::F24, ins.fmul(a.ir, b.ir)),
            FloatOp::Mul => ins.fmul(a.ir, b.ir),
            FloatOp::Div => ins.fdiv(a.ir, b.ir),
            FloatOp::Pow if b.constant == Some(Port::num(Num::f24(2.0))) => ins.fmul(a.ir, a.ir),
            FloatOp::Pow if b.constant == Some(Port::num(Num::f24(0.5))) => return self.square_root(a),
            FloatOp::Rem | FloatOp::Atan2 | FloatOp::Log | FloatOp::Pow | FloatOp::Sin | FloatOp::Tan => {
                return self.float_function(op, a, b);
            }
        };
        self.round(exact)
    }

    fn float_function(&mut self, op: FloatOp, a: Val, b: Val) -> Val {
        let args = [self.int(op as u32), self.word(a), self.word(b)];
        let word = self.call_rust(call_float_function as *const (), &args, &[I32])[0];
        self.of_word(Rep::F24, word)
    }

    /// The power of a half is the root, but for -0, which gives +0, and -inf, which gives +inf.
    fn square_root(&mut self, base: Val) -> Val {
        let [zero, infinity, minus_infinity] =
            [0.0, f32::INFINITY, f32::NEG_INFINITY].map(|float| self.vector(F32X4, float.to_bits()));
        let (unsigned_zero, is_lowest) =
            (self.b.ins().fadd(base.ir, zero), self.b.ins().fcmp(FloatCC::Equal, base.ir, minus_infinity));
        let is_lowest = self.b.ins().bitcast(F32X4, LANES, is_lowest);
        let base = self.b.ins().bitselect(is_lowest, infinity, unsigned_zero);
        let root = self.b.ins().sqrt(base);
        self.round(root)
    }

    /// Rounds to the nearest f24, ties to even. A NaN made from f24s has its low bits clear, and so stays one.
    pub(super) fn round(&mut self, exact: Value) -> Val {
        let [one, almost_half, top] = [1, 0x7F, !0xFF].map(|word| self.vector(I32X4, word));
        let bits = self.b.ins().bitcast(I32X4, LANES, exact);
        let kept = self.b.ins().ushr_imm_u(bits, 8);
        let odd = self.b.ins().band(kept, one);
        let raised = self.b.ins().iadd(bits, almost_half);
        let raised = self.b.ins().iadd(raised, odd);
        let rounded = self.b.ins().band(raised, top);
        Val::new(Rep::F24, self.b.ins().bitcast(F32X4, LANES, rounded))
    }

    /// A vector with this word in every lane.
    pub(super) fn vector(&mut self, ty: Type, word: u32) -> Value {
        let constant = self.b.func.dfg.constants.insert(word.to_le_bytes().repeat(4).into());
        self.b.ins().vconst(ty, constant)
    }
}

/// The float functions that have no instruction. It takes and gives the bits of f32s.
extern "C" fn call_float_function(op: FloatOp, left: u32, right: u32) -> u32 {
    Num::f24(op.apply(f32::from_bits(left), f32::from_bits(right))).bits << 8
}
