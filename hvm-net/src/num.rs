//! Numbers and their arithmetic. This file has the operators and the three 24-bit types, which are all that nets hold.

mod digits;
mod misuse;
mod mixing;
mod operation;
mod scalar;

use std::fmt;

pub use self::digits::Digits;
pub use self::misuse::Misuse;
pub use self::mixing::{Arithmetic, Mix, Side};
pub use self::operation::{Comparison, FloatOp, IntegerOp, Operation};
pub use self::scalar::{Scalar, ScalarType};

/// The 24 bits that every number has.
pub const MASK: u32 = 0xFF_FFFF;
/// The bits of the one NaN that arithmetic produces, so that no result depends on the hardware's choice.
pub const NAN_BITS: u32 = 0x7F_C000;

/// A number's type. The discriminants are HVM2's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum NumType {
    U24 = 1,
    I24 = 2,
    F24 = 3,
}

/// A binary operator, as the source and HVM2 write it. Numbers carry their types, so what it does is only known once
/// they are there: see [`Op::on`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Op {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Eq,
    Ne,
    Lt,
    Gt,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    /// For an f24 it is "not greater", and so holds for NaN. HVM2 text cannot spell it.
    Le,
    /// For an f24 it is "not less". HVM2 text cannot spell it.
    Ge,
    /// A power, but on 24-bit integers an exclusive or. Nets have `Xor` in its place.
    Pow,
}

/// A typed number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Num {
    pub ty: NumType,
    /// At most [`MASK`]. For an f24, the top 24 bits of an f32.
    pub bits: u32,
}

impl NumType {
    pub const ALL: [NumType; 3] = [NumType::U24, NumType::I24, NumType::F24];

    pub fn name(self) -> &'static str {
        match self {
            NumType::U24 => "u24",
            NumType::I24 => "i24",
            NumType::F24 => "f24",
        }
    }
}

impl Op {
    /// The operators that nets have, in the order of the discriminants.
    pub const ALL: [Op; 16] = {
        use Op::*;
        [Add, Sub, Mul, Div, Rem, Eq, Ne, Lt, Gt, And, Or, Xor, Shl, Shr, Le, Ge]
    };

    pub fn symbol(self) -> &'static str {
        match self {
            Op::Add => "+",
            Op::Sub => "-",
            Op::Mul => "*",
            Op::Div => "/",
            Op::Rem => "%",
            Op::Eq => "==",
            Op::Ne => "!=",
            Op::Lt => "<",
            Op::Gt => ">",
            Op::And => "&",
            Op::Or => "|",
            Op::Xor => "^",
            Op::Shl => "<<",
            Op::Shr => ">>",
            Op::Le => "<=",
            Op::Ge => ">=",
            Op::Pow => "**",
        }
    }

    /// The operator that does the same in a net.
    pub fn in_net(self) -> Op {
        if self == Op::Pow { Op::Xor } else { self }
    }

    pub fn is_comparison(self) -> bool {
        matches!(self.on(NumType::U24), Operation::Compare(_))
    }

    /// The type of the result, when the operands are read as `ty`.
    pub fn result_type(self, ty: NumType) -> NumType {
        if self.is_comparison() { NumType::U24 } else { ty }
    }

    /// What the operator does to numbers of this type. As in HVM2, the bit operators stand for the float functions.
    #[inline]
    pub fn on(self, ty: impl Into<ScalarType>) -> Operation {
        let ty = ty.into();
        let (integer, float) = match self {
            Op::Add => (IntegerOp::Add, FloatOp::Add),
            Op::Sub => (IntegerOp::Sub, FloatOp::Sub),
            Op::Mul => (IntegerOp::Mul, FloatOp::Mul),
            Op::Div => (IntegerOp::Div, FloatOp::Div),
            Op::Rem => (IntegerOp::Rem, FloatOp::Rem),
            Op::And => (IntegerOp::And, FloatOp::Atan2),
            Op::Or => (IntegerOp::Or, FloatOp::Log),
            Op::Pow if ty.is_wide() => (IntegerOp::Pow, FloatOp::Pow),
            Op::Xor | Op::Pow => (IntegerOp::Xor, FloatOp::Pow),
            Op::Shl => (IntegerOp::Shl, FloatOp::Sin),
            Op::Shr => (IntegerOp::Shr, FloatOp::Tan),
            Op::Eq => return Operation::Compare(Comparison::Eq),
            Op::Ne => return Operation::Compare(Comparison::Ne),
            Op::Lt => return Operation::Compare(Comparison::Lt),
            Op::Gt => return Operation::Compare(Comparison::Gt),
            Op::Le => return Operation::Compare(Comparison::Le),
            Op::Ge => return Operation::Compare(Comparison::Ge),
        };
        if ty.is_float() { Operation::Float(float) } else { Operation::Integer(integer) }
    }

    /// Operates on two numbers' bits, both read as `ty`. Gives `None` for an integer division by zero.
    #[inline]
    pub fn apply(self, ty: NumType, left: u32, right: u32) -> Option<Num> {
        let (a, b) = (Num { ty, bits: left }, Num { ty, bits: right });
        let whole = |num: Num| if ty == NumType::I24 { num.to_i32() } else { num.bits as i32 };
        Some(match self.on(ty) {
            Operation::Integer(op) => Num { ty, bits: op.apply(whole(a), whole(b))? as u32 & MASK },
            Operation::Float(op) => Num::f24(op.apply(a.to_f32(), b.to_f32())),
            Operation::Compare(test) if ty == NumType::F24 => Num::u24(test.holds(a.to_f32(), b.to_f32()).into()),
            Operation::Compare(test) => Num::u24(test.holds(whole(a), whole(b)).into()),
        })
    }
}

impl Num {
    #[inline]
    pub const fn u24(value: u32) -> Num {
        Num { ty: NumType::U24, bits: value & MASK }
    }

    pub const fn i24(value: i32) -> Num {
        Num { ty: NumType::I24, bits: value as u32 & MASK }
    }

    /// Rounds to the nearest f24, ties to even.
    #[inline]
    pub fn f24(value: f32) -> Num {
        let bits = value.to_bits();
        Num { ty: NumType::F24, bits: if value.is_nan() { NAN_BITS } else { (bits + 0x7F + ((bits >> 8) & 1)) >> 8 } }
    }

    /// The bits, read as an i24.
    #[inline]
    pub fn to_i32(self) -> i32 {
        (self.bits << 8) as i32 >> 8
    }

    /// The bits, read as an f24.
    #[inline]
    pub fn to_f32(self) -> f32 {
        f32::from_bits(self.bits << 8)
    }

    /// Integer casts keep the bits. Casts from f24 truncate and saturate, and NaN gives 0.
    pub fn cast(self, to: NumType) -> Num {
        match (self.ty, to) {
            (NumType::U24, NumType::F24) => Num::f24(self.bits as f32),
            (NumType::I24, NumType::F24) => Num::f24(self.to_i32() as f32),
            (NumType::F24, NumType::U24) => Num::u24((self.to_f32() as u32).min(MASK)),
            (NumType::F24, NumType::I24) => Num::i24((self.to_f32() as i32).clamp(-(1 << 23), (1 << 23) - 1)),
            _ => Num { ty: to, bits: self.bits },
        }
    }
}

/// Prints as a result does: `7`, `+7`, `7.000`.
impl fmt::Display for Num {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.ty {
            NumType::U24 => write!(f, "{}", self.bits),
            NumType::I24 => write!(f, "{:+}", self.to_i32()),
            NumType::F24 => write!(f, "{:.3}", self.to_f32()),
        }
    }
}
