//! Arithmetic, which must equal [`hvm_net::num`]'s bit for bit.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F32X4, I32, I32X4, I64};
use cranelift_codegen::ir::{Endianness, InstBuilder, MemFlagsData, Type, Value};
use hvm_net::num::{Comparison, FloatOp, IntegerOp, MASK, Num, NumType, Op, Operation};
use hvm_net::port::Port;
use hvm_net::rules::{Instr, Operand};

use super::super::abi::machine_type;
use super::super::feedback::Seen;
use super::super::rep::Rep;
use super::values::{Known, Val};
use super::{Path, Translator};

/// For reading a vector's lanes as another type.
const LANES: MemFlagsData = MemFlagsData::new().with_endianness(Endianness::Little);

impl Translator<'_, '_> {
    /// An `Op` or a `Cast`.
    pub(super) fn arithmetic(&mut self, instr: &Instr, path: &mut Path) {
        let seen = &self.observed(path).inputs;
        let result = match *instr {
            Instr::Op { op, left_wins, left, right, .. } => {
                let guess =
                    [left, right].map(|operand| self.peek(operand, path).rep).into_iter().find(|&rep| rep != Rep::Any);
                let (a, b) = (self.number(left, seen[0], guess, path), self.number(right, seen[1], guess, path));
                let (winner, seen) = if left_wins { (a, seen[0]) } else { (b, seen[1]) };
                self.for_each_type(winner, seen, path, |this, ty, path| {
                    let (a, b) = (this.read_as(a, ty), this.read_as(b, ty));
                    this.operate(op, ty, a, b, path)
                })
            }
            Instr::Cast { to, src, .. } => {
                let value = self.number(src, seen[0], None, path);
                self.for_each_type(value, seen[0], path, |this, ty, _| {
                    let value = this.read_as(value, ty);
                    this.cast(value, ty, to)
                })
            }
            _ => unreachable!("not arithmetic"),
        };
        path.set(instr.outputs()[0], result);
    }

    /// An operand, guarded to be a number, and of one type unless several have been seen.
    pub(super) fn number(&mut self, operand: Operand, seen: Seen, guess: Option<Rep>, path: &mut Path) -> Val {
        let seen = match seen.number_types()[..] {
            [] => guess.unwrap_or(Rep::U24).seen(),
            [ty] => Seen::number(ty),
            _ => Seen::ANYTHING,
        };
        let value = self.narrow(operand, seen, path);
        self.expect_number(value, path);
        value
    }

    /// Writes code for each type that a number may have.
    fn for_each_type(
        &mut self,
        number: Val,
        seen: Seen,
        path: &mut Path,
        write: impl Fn(&mut Self, NumType, &mut Path) -> Val,
    ) -> Val {
        if let Rep::Num(ty) = number.rep {
            return write(self, ty, path);
        }
        let (exit, done) = (self.resume_block(path), self.b.create_block());
        for ty in seen.number_types() {
            let is_this = self.is_of_type(number.ir, ty);
            let next = self.fork(is_this);
            let result = write(self, ty, path);
            let result = self.port(result);
            self.jump(done, &[result]);
            self.b.switch_to_block(next);
        }
        self.jump(exit, &[]);
        self.b.switch_to_block(done);
        Val { known: Known::NoNode, ..Val::new(Rep::Any, self.b.append_block_param(done, machine_type(Rep::Any))) }
    }

    /// A number's bits, as a number of this type.
    fn read_as(&mut self, number: Val, ty: NumType) -> Val {
        if number.rep == Rep::Num(ty) {
            return number;
        }
        if let Some(num) = number.constant.and_then(|port| port.as_num()) {
            return self.constant(Port::num(Num { ty, ..num }));
        }
        let bits = self.bits(number);
        self.of_bits(ty, bits)
    }

    fn operate(&mut self, op: Op, ty: NumType, a: Val, b: Val, path: &mut Path) -> Val {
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
        if ty == NumType::U24 { self.unsigned(op, a, b) } else { Val::new(Rep::Num(ty), self.signed(op, a.ir, b.ir)) }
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
            IntegerOp::Mul => (ins.imul(rough_a, rough_b), false),
            IntegerOp::Shl => (ins.ishl(rough_a, rough_b), false),
            IntegerOp::And if b.unmasked.is_none() => (ins.band(rough_a, b.ir), true),
            IntegerOp::And => (ins.band(a.ir, rough_b), true),
            IntegerOp::Or => (ins.bor(a.ir, b.ir), true),
            IntegerOp::Xor => (ins.bxor(a.ir, b.ir), true),
            IntegerOp::Shr => (ins.ushr(a.ir, rough_b), true),
            IntegerOp::Div => (ins.udiv(a.ir, b.ir), true),
            IntegerOp::Rem => (ins.urem(a.ir, b.ir), true),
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
        let word = self.call_rust(call_float_function as *const (), &args, true);
        self.of_word(Rep::F24, word.unwrap_or(args[0]))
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
    fn round(&mut self, exact: Value) -> Val {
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

    fn cast(&mut self, value: Val, from: NumType, to: NumType) -> Val {
        match (from, to) {
            _ if from == to => value,
            (_, NumType::F24) => {
                let whole = if from == NumType::I24 { self.b.ins().sshr_imm_u(value.ir, 8) } else { value.ir };
                let float = self.b.ins().fcvt_from_sint(F32, whole);
                let vector = self.b.ins().splat(F32X4, float);
                self.round(vector)
            }
            (NumType::F24, _) => {
                let (least, most) = if to == NumType::U24 { (0, MASK) } else { (!0x7F_FFFF, 0x7F_FFFF) };
                let (least, most, float) = (self.int(least), self.int(most), self.b.ins().extractlane(value.ir, 0));
                let whole = self.b.ins().fcvt_to_sint_sat(I32, float);
                let whole = self.b.ins().smax(whole, least);
                let whole = self.b.ins().smin(whole, most);
                self.of_bits(to, whole)
            }
            _ => self.read_as(value, to),
        }
    }
}

/// The float functions that have no instruction. It takes and gives the bits of f32s.
extern "C" fn call_float_function(op: FloatOp, left: u32, right: u32) -> u32 {
    Num::f24(op.apply(f32::from_bits(left), f32::from_bits(right))).bits << 8
}
