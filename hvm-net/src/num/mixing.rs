//! The one rule for an operator whose operands may differ in type. Every back end but the classic nets follows it.

use super::{Digits, Misuse, Num, NumType, Op, Operation, Scalar, ScalarType};

/// An operator, with what the source says of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Arithmetic {
    pub op: Op,
    /// Where the operands' bits are read as one type, whether that is the left one's. Otherwise it is the right one's.
    pub left_wins: bool,
    /// The digits of an operand that is a literal with no suffix. They stand in the place of that operand's value.
    pub literal: Option<(Side, Digits)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

/// How operands of two types are brought together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mix {
    /// The 24 bits of both are read as this type, as in HVM2.
    Bits(NumType),
    /// Both are converted to this type.
    Convert(ScalarType),
    /// A u64 is compared with a signed integer. No type holds both, so a negative one is less, and any other is
    /// converted to u64.
    Signs,
}

impl Mix {
    /// The type that the operation is done in.
    pub fn ty(self) -> ScalarType {
        match self {
            Mix::Bits(ty) => ty.into(),
            Mix::Convert(ty) => ty,
            Mix::Signs => ScalarType::U64,
        }
    }
}

impl Arithmetic {
    pub fn plain(op: Op) -> Arithmetic {
        Arithmetic { op, left_wins: false, literal: None }
    }

    /// The digits on this side, if it has the literal.
    pub fn digits(self, side: Side) -> Option<Digits> {
        self.literal.filter(|literal| literal.0 == side).map(|literal| literal.1)
    }

    /// The rule itself. For the side with the literal, the type that is given is ignored.
    pub fn mix(self, left: ScalarType, right: ScalarType) -> Result<Mix, Misuse> {
        let [left, right] =
            [(Side::Left, left), (Side::Right, right)].map(|(side, ty)| self.digits(side).map_or(ty, Digits::own_type));
        let (is_shift, has_float) = (matches!(self.op, Op::Shl | Op::Shr), left.is_float() || right.is_float());
        let wider = if left.width() > right.width() { left } else { right };
        if let Some((left, right)) = left.narrow().zip(right.narrow()) {
            let is_bitwise = is_shift || matches!(self.op, Op::And | Op::Or | Op::Xor);
            return Ok(match has_float && left != right && !is_bitwise {
                true => Mix::Convert(ScalarType::F24),
                false => Mix::Bits(if self.left_wins { left } else { right }),
            });
        }
        Ok(match (left.is_signed() == right.is_signed(), wider) {
            _ if has_float => Mix::Convert(wider.float()),
            _ if is_shift && self.digits(Side::Left).is_none() => Mix::Convert(left),
            (false, _) if left.width() == right.width() => return Err(Misuse::Signs(left, right)),
            (false, ScalarType::U32) if self.compares_values() => Mix::Convert(ScalarType::I64),
            (false, ScalarType::U64) if self.compares_values() => Mix::Signs,
            _ => Mix::Convert(wider),
        })
    }

    fn compares_values(self) -> bool {
        self.op.is_comparison() && self.literal.is_none()
    }

    /// The literal's value, once the operands are mixed so.
    pub fn literal_in(self, digits: Digits, mix: Mix) -> Result<Scalar, Misuse> {
        let ty = if let Mix::Bits(_) = mix { digits.own_type() } else { mix.ty() };
        digits.value_as(ty).ok_or(Misuse::Literal(digits, ty))
    }

    /// The type of the result, once the operands are mixed so.
    pub fn result_type(self, mix: Mix) -> ScalarType {
        if self.op.is_comparison() { ScalarType::U24 } else { mix.ty() }
    }

    /// `Ok(None)` is an integer division by zero.
    pub fn apply(self, left: Scalar, right: Scalar) -> Result<Option<Scalar>, Misuse> {
        let mix = self.mix(left.ty, right.ty)?;
        let value = |side, value| self.digits(side).map_or(Ok(value), |digits| self.literal_in(digits, mix));
        let (left, right, ty) = (value(Side::Left, left)?, value(Side::Right, right)?, mix.ty());
        let [a, b] = [left, right].map(|value| if mix == Mix::Convert(ty) { value.convert(ty) } else { value });
        if let Some(ty) = ty.narrow() {
            return Ok(self.op.apply(ty, a.bits as u32, b.bits as u32).map(Scalar::from));
        }
        let truth = |holds: bool| Some(Num::u24(holds.into()).into());
        Ok(match (self.op.on(ty), a.integer().zip(b.integer())) {
            (Operation::Compare(test), Some((a, b))) => truth(test.holds(a, b)),
            (Operation::Compare(test), None) => {
                truth(test.holds(a.to_f64(), b.to_f64()) && !(test.is_inclusive() && is_unordered(a, b)))
            }
            (Operation::Integer(op), whole) => {
                whole.and_then(|(a, b)| op.apply_wide(a, b, ty.width())).map(|value| Scalar::of_integer(ty, value))
            }
            (Operation::Float(op), _) => Some(Scalar::of_float(ty, op.apply_wide(a.to_f64(), b.to_f64(), ty))),
        })
    }
}

fn is_unordered(a: Scalar, b: Scalar) -> bool {
    a.to_f64().is_nan() || b.to_f64().is_nan()
}
