//! Conversions between number types, which must equal [`hvm_net::num::Scalar::convert`] bit for bit.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F32, F32X4, F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use hvm_net::num::{MASK, ScalarType};

use super::super::abi::word_type;
use super::super::rep::Rep;
use super::Translator;
use super::values::Val;

impl Translator<'_, '_> {
    /// A new value, which has no box.
    pub(super) fn convert(&mut self, value: Val, to: ScalarType) -> Val {
        let Rep::Num(from) = value.rep else { unreachable!("only numbers are converted") };
        if let Some(number) = value.number {
            return self.literal(number.convert(to));
        }
        match (from.is_float(), to.is_float()) {
            _ if from == to => Val { port: value.port.filter(|_| !to.is_wide()), ..value },
            (false, false) => {
                let whole = self.integer(value, word_type(Rep::Num(to)));
                self.of_integer(to, whole)
            }
            (false, true) => {
                let whole = self.integer(value, if from.is_wide() { I64 } else { I32 });
                let (ty, ins) = (if to == ScalarType::F64 { F64 } else { F32 }, self.b.ins());
                let float =
                    if from == ScalarType::U64 { ins.fcvt_from_uint(ty, whole) } else { ins.fcvt_from_sint(ty, whole) };
                self.of_float(to, float)
            }
            (true, false) => {
                let float = self.float_in(value);
                self.truncate(float, to)
            }
            (true, true) => {
                let float = self.float_in(value);
                let float = match (from, to) {
                    (ScalarType::F64, _) => self.b.ins().fdemote(F32, float),
                    (_, ScalarType::F64) => self.b.ins().fpromote(F64, float),
                    _ => float,
                };
                if to.is_wide() {
                    return self.of_float(to, float);
                }
                // Rounding could make an infinity of a NaN whose low bits are set.
                let (is_nan, nan) =
                    (self.b.ins().fcmp(FloatCC::Unordered, float, float), self.b.ins().f32const(f32::NAN));
                let float = self.b.ins().select(is_nan, nan, float);
                self.of_float(to, float)
            }
        }
    }

    /// An integer's value, extended or cut to a machine type.
    pub(super) fn integer(&mut self, value: Val, ty: Type) -> Value {
        let is_i24 = value.rep == Rep::Num(ScalarType::I24);
        let whole = if is_i24 { self.b.ins().sshr_imm_u(value.ir, 8) } else { value.ir };
        match (word_type(value.rep), value.rep) {
            (own, _) if own == ty => whole,
            (I64, _) => self.b.ins().ireduce(ty, whole),
            (_, Rep::Num(from)) if from.is_signed() => self.b.ins().sextend(ty, whole),
            _ => self.b.ins().uextend(ty, whole),
        }
    }

    fn of_integer(&mut self, to: ScalarType, whole: Value) -> Val {
        match to.narrow() {
            None => Val::new(Rep::Num(to), whole),
            Some(_) if to == ScalarType::U24 => Val::new(Rep::U24, self.b.ins().band_imm_u(whole, i64::from(MASK))),
            Some(to) => self.of_bits(to, whole),
        }
    }

    fn float_in(&mut self, value: Val) -> Value {
        if value.rep == Rep::F24 { self.b.ins().extractlane(value.ir, 0) } else { value.ir }
    }

    fn of_float(&mut self, to: ScalarType, float: Value) -> Val {
        if to.is_wide() {
            return Val::new(Rep::Num(to), float);
        }
        let vector = self.b.ins().splat(F32X4, float);
        self.round(vector)
    }

    fn truncate(&mut self, float: Value, to: ScalarType) -> Val {
        let whole = match to {
            ScalarType::U64 => self.b.ins().fcvt_to_uint_sat(I64, float),
            ScalarType::I64 => self.b.ins().fcvt_to_sint_sat(I64, float),
            _ => {
                let whole = self.b.ins().fcvt_to_sint_sat(I64, float);
                let [least, most] = [to.range().0, to.range().1].map(|bound| self.b.ins().iconst(I64, bound as i64));
                let whole = self.b.ins().smax(whole, least);
                let whole = self.b.ins().smin(whole, most);
                self.b.ins().ireduce(I32, whole)
            }
        };
        self.of_integer(to, whole)
    }
}
