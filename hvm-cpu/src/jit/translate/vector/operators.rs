//! Operators and conversions on lanes. What has no vector instruction is done for each lane by the plain code's means.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32X4, F64X2, I8X16, I32X4};
use cranelift_codegen::ir::{InstBuilder, Value};
use hvm_net::num::{Arithmetic, FloatOp, IntegerOp, MASK, Mix, Op, Operation, Scalar, ScalarType, Side};

use super::super::super::rep::Rep;
use super::super::mixing::mix;
use super::super::narrow::LANES;
use super::super::values::Val;
use super::super::wide::conditions;
use super::{Frame, Lanes, Vectoriser, WIDTH};

/// A run is guessed to stay one through a constant mask or remainder only if that breaks it no more often than this.
const LONG_RUN: u64 = 32;

const LAST: i64 = WIDTH as i64 - 1;

impl Vectoriser<'_, '_, '_> {
    pub(super) fn operate(&mut self, arithmetic: Arithmetic, a: &Lanes, b: &Lanes, frame: &mut Frame) -> Option<Lanes> {
        let mix = mix(arithmetic, a.number_type()?, b.number_type()?)?;
        if let (Lanes::Same(a), Lanes::Same(b)) = (a, b) {
            return Some(Lanes::Same(self.t.operate(arithmetic, *a, *b, &mut frame.path)));
        }
        let [x, y] = [(Side::Left, a), (Side::Right, b)].map(|(side, lanes)| match (arithmetic.digits(side), mix) {
            (Some(digits), Mix::Convert(_)) => {
                Some(Lanes::Same(self.t.literal(arithmetic.literal_in(digits, mix).ok()?)))
            }
            (_, Mix::Convert(ty)) => self.convert(lanes, ty),
            _ => Some(lanes.clone()).filter(|lanes| lanes.number_type() == Some(mix.ty())),
        });
        let at_once = x.zip(y).and_then(|(x, y)| {
            self.operate_on_run(arithmetic.op, &x, &y, frame).or_else(|| self.operate_at_once(arithmetic.op, &x, &y))
        });
        if at_once.is_some() || frame.is_masked {
            return at_once;
        }
        self.gain -= 1;
        let (a, b) = (self.each(a)?, self.each(b)?);
        Some(Lanes::Each(std::array::from_fn(|lane| self.t.operate(arithmetic, a[lane], b[lane], &mut frame.path))))
    }

    /// An index and a number that is the same for all mostly give another index, or the same for all. A guard makes sure.
    fn operate_on_run(&mut self, op: Op, a: &Lanes, b: &Lanes, frame: &mut Frame) -> Option<Lanes> {
        let (first, other, is_left) = match (a, b) {
            (&Lanes::Run(first), &Lanes::Same(other)) => (first, other, true),
            (&Lanes::Same(other), &Lanes::Run(first)) => (first, other, false),
            _ => return None,
        };
        let is_rare = other.number.is_none_or(|number| number.bits + 1 >= LONG_RUN);
        let (t, path) = (&mut *self.t, &mut frame.path);
        let mut at = |index: Value| {
            let index = Val::new(Rep::U32, index);
            let (a, b) = if is_left { (index, other) } else { (other, index) };
            t.operate_wide(op, ScalarType::U32, a, b, path)
        };
        let (result, holds) = match op {
            Op::Add => return Some(Lanes::Run(at(first).ir)),
            Op::Sub if is_left => return Some(Lanes::Run(at(first).ir)),
            _ if frame.is_masked => return None,
            Op::And if is_rare && other.number.is_some_and(|mask| (mask.bits + 1).is_power_of_two()) => {
                let low = at(first).ir;
                let room = t.b.ins().iadd_imm_s(other.ir, -LAST);
                (Lanes::Run(low), t.b.ins().icmp(IntCC::UnsignedLessThanOrEqual, low, room))
            }
            Op::Div | Op::Rem if is_left && is_rare => {
                let result = at(first);
                let rest = t.b.ins().urem(first, other.ir);
                let room = t.b.ins().isub(other.ir, rest);
                let holds = t.compare(room, IntCC::UnsignedGreaterThan, LAST as u32);
                (if op == Op::Div { Lanes::Same(result) } else { Lanes::Run(result.ir) }, holds)
            }
            Op::Eq | Op::Ne | Op::Lt | Op::Gt | Op::Le | Op::Ge => {
                let (answer, distance) = (at(first), t.b.ins().isub(other.ir, first));
                (Lanes::Same(answer), t.compare(distance, IntCC::UnsignedGreaterThan, LAST as u32))
            }
            _ => return None,
        };
        t.continue_if(holds, self.plain);
        // The range's own index is under its end.
        if !matches!(op, Op::And | Op::Eq | Op::Ne) && first != self.params[0].ir {
            let last = t.b.ins().iadd_imm_s(first, LAST);
            let does_not_wrap = t.b.ins().icmp(IntCC::UnsignedLessThan, first, last);
            t.continue_if(does_not_wrap, self.plain);
        }
        Some(result)
    }

    /// The operands have one type.
    fn operate_at_once(&mut self, op: Op, a: &Lanes, b: &Lanes) -> Option<Lanes> {
        let (ty, same) = (a.number_type()?, if let Lanes::Same(same) = *b { Some(same) } else { None });
        let (xs, ys) = (self.packed(a)?, self.packed(b)?);
        let result = match op.on(ty) {
            Operation::Integer(op) => {
                let (exact, mask) = (self.integers(op, ty, xs[0], ys[0], same)?, self.t.vector(I32X4, MASK));
                Lanes::Packed(ty, vec![if ty.is_wide() { exact } else { self.t.b.ins().band(exact, mask) }])
            }
            Operation::Float(op) => {
                let vectors = xs.into_iter().zip(ys).map(|(x, y)| self.floats(op, ty, x, y, same));
                Lanes::Packed(ty, vectors.collect::<Option<_>>()?)
            }
            // Two of an f24's comparisons hold for NaN.
            Operation::Compare(test) if ty == ScalarType::F24 && test.is_inclusive() => return None,
            Operation::Compare(test) => {
                let (integer, float) = conditions(test, ty.is_signed());
                let compare = |(x, y)| {
                    if ty.is_float() { self.t.b.ins().fcmp(float, x, y) } else { self.t.b.ins().icmp(integer, x, y) }
                };
                match xs.into_iter().zip(ys).map(compare).collect::<Vec<_>>()[..] {
                    [low, high] => {
                        let [low, high] = [low, high].map(|mask| self.t.b.ins().bitcast(I8X16, LANES, mask));
                        let halves: Vec<u8> = (0..32).filter(|byte| byte % 8 < 4).collect();
                        let halves = self.t.b.func.dfg.immediates.push(halves.into());
                        let mask = self.t.b.ins().shuffle(low, high, halves);
                        Lanes::Mask(self.t.b.ins().bitcast(I32X4, LANES, mask))
                    }
                    ref masks => Lanes::Mask(masks[0]),
                }
            }
        };
        self.gain += 1;
        Some(result)
    }

    /// `same` is the right operand, if it is the same for all.
    fn integers(&mut self, op: IntegerOp, ty: ScalarType, x: Value, y: Value, same: Option<Val>) -> Option<Value> {
        let constant = same.and_then(|same| same.number).map(|number| number.bits);
        let power_of_two = constant.filter(|divisor| divisor.is_power_of_two() && !ty.is_signed());
        let ins = self.t.b.ins();
        Some(match op {
            IntegerOp::Add => ins.iadd(x, y),
            IntegerOp::Sub => ins.isub(x, y),
            IntegerOp::Mul => ins.imul(x, y),
            IntegerOp::And => ins.band(x, y),
            IntegerOp::Or => ins.bor(x, y),
            IntegerOp::Xor => ins.bxor(x, y),
            IntegerOp::Shl => ins.ishl(x, same?.ir),
            IntegerOp::Shr if ty.is_signed() => ins.sshr(x, same?.ir),
            IntegerOp::Shr => ins.ushr(x, same?.ir),
            IntegerOp::Div => ins.ushr_imm_u(x, i64::from(power_of_two?.ilog2())),
            IntegerOp::Rem => {
                let low = self.t.vector(I32X4, power_of_two? as u32 - 1);
                self.t.b.ins().band(x, low)
            }
            IntegerOp::Pow => return None,
        })
    }

    fn floats(&mut self, op: FloatOp, ty: ScalarType, x: Value, y: Value, same: Option<Val>) -> Option<Value> {
        let (constant, ins) = (same.and_then(|same| same.number).map(Scalar::to_f64), self.t.b.ins());
        let exact = match op {
            FloatOp::Add => ins.fadd(x, y),
            FloatOp::Sub => ins.fsub(x, y),
            FloatOp::Mul => ins.fmul(x, y),
            FloatOp::Div => ins.fdiv(x, y),
            FloatOp::Pow if constant == Some(2.0) => ins.fmul(x, x),
            FloatOp::Pow if constant == Some(0.5) && ty.is_wide() => ins.sqrt(x),
            FloatOp::Rem | FloatOp::Atan2 | FloatOp::Log | FloatOp::Pow | FloatOp::Sin | FloatOp::Tan => return None,
        };
        Some(if ty.is_wide() { exact } else { self.t.round(exact).ir })
    }

    pub(super) fn convert(&mut self, lanes: &Lanes, to: ScalarType) -> Option<Lanes> {
        use ScalarType::{F24, F32, F64, I32, U24, U32};
        let from = lanes.number_type()?;
        match lanes {
            _ if from == to => return Some(lanes.clone()),
            Lanes::Same(value) => return Some(Lanes::Same(self.t.convert(*value, to))),
            _ => {}
        }
        let (x, t) = (self.packed(lanes).map(|vectors| vectors[0]), &mut *self.t);
        let vectors = match (x, from, to) {
            (Some(x), U24 | U32 | I32, U32 | I32) | (Some(x), F24, F32) => vec![x],
            (Some(x), U32 | I32, U24) => {
                let mask = t.vector(I32X4, MASK);
                vec![t.b.ins().band(x, mask)]
            }
            (Some(x), U24 | I32, F32) => vec![t.b.ins().fcvt_from_sint(F32X4, x)],
            (Some(x), U32, F32) => vec![t.b.ins().fcvt_from_uint(F32X4, x)],
            (Some(x), F32, I32) => vec![t.b.ins().fcvt_to_sint_sat(I32X4, x)],
            (Some(x), F32, U32) => vec![t.b.ins().fcvt_to_uint_sat(I32X4, x)],
            (Some(x), U24 | U32 | I32, F64) => {
                // Only the low half of a vector has an instruction for this.
                let (bytes, swap) = (t.b.ins().bitcast(I8X16, LANES, x), (8..16).chain(0..8).collect::<Vec<u8>>());
                let swap = t.b.func.dfg.immediates.push(swap.into());
                let swapped = t.b.ins().shuffle(bytes, bytes, swap);
                let high = t.b.ins().bitcast(I32X4, LANES, swapped);
                let convert = |half| {
                    let wide = if from == U32 { t.b.ins().uwiden_low(half) } else { t.b.ins().swiden_low(half) };
                    if from == U32 {
                        t.b.ins().fcvt_from_uint(F64X2, wide)
                    } else {
                        t.b.ins().fcvt_from_sint(F64X2, wide)
                    }
                };
                [x, high].map(convert).into()
            }
            _ => {
                self.gain -= 1;
                return Some(Lanes::Each(self.each(lanes)?.map(|value| self.t.convert(value, to))));
            }
        };
        self.gain += 1;
        Some(Lanes::Packed(to, vectors))
    }

    /// The mask of the lanes that are not 0.
    pub(super) fn truth(&mut self, lanes: &Lanes) -> Option<Value> {
        if let Lanes::Mask(mask) = *lanes {
            return Some(mask);
        }
        lanes.number_type().filter(|ty| !ty.is_float())?;
        let (whole, zero) = (self.packed(lanes)?[0], self.t.vector(I32X4, 0));
        Some(self.t.b.ins().icmp(IntCC::NotEqual, whole, zero))
    }
}
