//! What is known of a number.

use bend_desugar::core::Literal;
use hvm_net::num::{Arithmetic, Digits, Op, Scalar, ScalarType};

#[derive(Clone, Copy, PartialEq)]
pub struct Number {
    pub kind: NumberKind,
    /// Known only of a literal.
    pub value: Option<Scalar>,
    pub constant: Option<Constant>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum NumberKind {
    Exactly(ScalarType),
    /// A u24 or an i24.
    NarrowInteger,
    Any,
}

/// A bare literal, or arithmetic on such, which is done in 24 bits.
#[derive(Clone, Copy, PartialEq)]
pub struct Constant {
    value: Scalar,
    /// What it would be as an f64.
    meant: Scalar,
}

impl Number {
    pub fn of_kind(kind: NumberKind) -> Number {
        Number { kind, value: None, constant: None }
    }

    pub fn of_literal(literal: Literal) -> Number {
        let constant = if let Literal::Bare(digits) = literal { Constant::of(digits) } else { None };
        Number { kind: NumberKind::Exactly(literal.ty()), value: literal.value(), constant }
    }

    pub fn is_zero(self) -> bool {
        self.value.is_some_and(|value| value.bits == 0)
    }

    pub fn is_negative(self) -> bool {
        self.value.and_then(Scalar::integer).is_some_and(|value| value < 0)
    }

    /// Whether 24 bits have rounded it or wrapped it around.
    pub fn has_lost_digits(self) -> bool {
        self.constant.is_some_and(|constant| constant.value.to_f64() != constant.meant.to_f64())
    }
}

impl Constant {
    fn of(digits: Digits) -> Option<Constant> {
        Some(Constant { value: digits.own_value()?, meant: digits.value_as(ScalarType::F64)? })
    }

    pub fn combine(self, arithmetic: Arithmetic, right: Constant) -> Option<Constant> {
        let value = arithmetic.apply(self.value, right.value).ok()??;
        let (a, b) = (self.meant.to_f64(), right.meant.to_f64());
        let meant = match arithmetic.op {
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul => a * b,
            Op::Div if value.ty.is_float() => a / b,
            Op::Pow if value.ty.is_float() => a.powf(b),
            Op::Shl if !value.ty.is_float() => a * b.exp2(),
            _ => return None,
        };
        Some(Constant { value, meant: Scalar::of_float(ScalarType::F64, meant) })
    }
}

impl NumberKind {
    pub const U24: NumberKind = NumberKind::Exactly(ScalarType::U24);

    pub fn is_float(self) -> bool {
        matches!(self, NumberKind::Exactly(ty) if ty.is_float())
    }

    pub fn is_wide(self) -> bool {
        matches!(self, NumberKind::Exactly(ty) if ty.is_wide())
    }

    pub fn is_unsigned(self) -> bool {
        matches!(self, NumberKind::Exactly(ty) if !ty.is_float() && !ty.is_signed())
    }

    pub fn is_integer(self) -> bool {
        self != NumberKind::Any && !self.is_float()
    }

    pub fn is_narrow_integer(self) -> bool {
        self.is_integer() && !self.is_wide()
    }

    /// Whether one is a float and the other an integer.
    pub fn clashes_with(self, other: NumberKind) -> bool {
        self.is_float() && other.is_integer() || other.is_float() && self.is_integer()
    }

    /// A type that mixes as it does.
    pub fn example(self) -> Option<ScalarType> {
        match self {
            NumberKind::Exactly(ty) => Some(ty),
            NumberKind::NarrowInteger => Some(ScalarType::U24),
            NumberKind::Any => None,
        }
    }

    pub fn join(self, other: NumberKind) -> NumberKind {
        match self.is_narrow_integer() && other.is_narrow_integer() {
            _ if self == other => self,
            true => NumberKind::NarrowInteger,
            false => NumberKind::Any,
        }
    }
}
