//! The evaluator's numbers, with its own statement of the rule for mixing their types. Only the arithmetic of two
//! 24-bit numbers is shared with the machine.

use std::cmp::Ordering;
use std::fmt;

use hvm_net::num::ScalarType::{self, *};
use hvm_net::num::{Digits, Num, Op, Scalar};

#[derive(Clone, Copy, Debug)]
pub struct Number {
    pub ty: ScalarType,
    value: Exact,
}

#[derive(Clone, Copy, Debug)]
enum Exact {
    Integer(i128),
    Float(f64),
}

#[derive(Clone, Copy)]
pub enum Operand {
    Value(Number),
    /// A literal with no suffix.
    Bare(Digits),
}

impl From<Scalar> for Number {
    fn from(scalar: Scalar) -> Number {
        Number { ty: scalar.ty, value: scalar.integer().map_or(Exact::Float(scalar.to_f64()), Exact::Integer) }
    }
}

impl From<Num> for Number {
    fn from(num: Num) -> Number {
        Scalar::from(num).into()
    }
}

impl Number {
    pub fn of_integer(ty: ScalarType, value: i128) -> Number {
        Number { ty, value: Exact::Integer(value) }.convert(ty)
    }

    pub fn integer(self) -> Option<i128> {
        if let Exact::Integer(value) = self.value { Some(value) } else { None }
    }

    fn float(self) -> f64 {
        match self.value {
            Exact::Integer(value) => value as f64,
            Exact::Float(value) => value,
        }
    }

    pub fn floor(self) -> Number {
        Number { value: Exact::Float(self.float().floor()), ..self }
    }

    /// The 24 bits of a 24-bit number.
    pub fn bits(self) -> u32 {
        self.integer().map_or_else(|| Num::f24(self.float() as f32).bits, |value| value as u32 & 0xFF_FFFF)
    }

    /// Rust's casts keep an integer's low bits, and saturate a float, as Bend's do.
    pub fn convert(self, ty: ScalarType) -> Number {
        macro_rules! cast {
            ($to:ty) => {
                match self.value {
                    Exact::Integer(value) => value as $to,
                    Exact::Float(value) => value as $to,
                }
            };
        }
        let value = match (ty, self.value) {
            (U24, Exact::Integer(value)) => Exact::Integer(value.rem_euclid(1 << 24)),
            (I24, Exact::Integer(value)) => Exact::Integer(((value as i32) << 8 >> 8).into()),
            (U24, Exact::Float(_)) => Exact::Integer(cast!(i128).clamp(0, (1 << 24) - 1)),
            (I24, Exact::Float(_)) => Exact::Integer(cast!(i128).clamp(-(1 << 23), (1 << 23) - 1)),
            (U32, _) => Exact::Integer(cast!(u32).into()),
            (I32, _) => Exact::Integer(cast!(i32).into()),
            (U64, _) => Exact::Integer(cast!(u64).into()),
            (I64, _) => Exact::Integer(cast!(i64).into()),
            (F24, _) => Exact::Float(Num::f24(cast!(f32)).to_f32().into()),
            (F32, _) => Exact::Float(cast!(f32).into()),
            (F64, _) => Exact::Float(self.float()),
        };
        Number { ty, value }
    }

    /// The order of `compare`: by value, with NaN last.
    pub fn order(self, other: Number) -> Ordering {
        let (a, b) = (self.float(), other.float());
        let whole = |number: Number| number.convert(if a < 0.0 { I64 } else { U64 }).integer();
        let roughly = a.partial_cmp(&b).unwrap_or_else(|| a.is_nan().cmp(&b.is_nan()));
        roughly.then_with(|| whole(self).cmp(&whole(other)))
    }
}

impl Operand {
    pub fn ty(self) -> ScalarType {
        match self {
            Operand::Value(number) => number.ty,
            Operand::Bare(Digits::Unsigned(_)) => U24,
            Operand::Bare(Digits::Signed(_)) => I24,
            Operand::Bare(Digits::Float { .. }) => F24,
        }
    }

    /// `None` for a literal that does not fit.
    pub fn in_type(self, ty: ScalarType) -> Option<Number> {
        let value = match self {
            Operand::Value(number) => return Some(number.convert(ty)),
            Operand::Bare(Digits::Unsigned(value)) => Exact::Integer(value.into()),
            Operand::Bare(Digits::Signed(value)) => Exact::Integer(value.into()),
            Operand::Bare(Digits::Float { double, .. }) if ty == F64 => Exact::Float(f64::from_bits(double)),
            Operand::Bare(Digits::Float { single, .. }) => Exact::Float(f32::from_bits(single).into()),
        };
        let written = Number { ty, value };
        Some(written.convert(ty)).filter(|number| ty.is_float() || number.integer() == written.integer())
    }

    fn is_bare(self) -> bool {
        matches!(self, Operand::Bare(_))
    }
}

/// `None` for an error: a division by zero, a literal that does not fit, or signs that do not mix.
pub fn operate(op: Op, left: Operand, right: Operand) -> Option<Number> {
    let (a, b) = (left.ty(), right.ty());
    let (width, has_float) = (a.width().max(b.width()), a.is_float() || b.is_float());
    if width == 24 {
        // Integers are read as one type, which is the right one's, unless that alone is a literal.
        let ty = if right.is_bare() && !left.is_bare() { a } else { b };
        let types = if has_float { [F24; 3] } else { [a, b, ty] };
        let (x, y) = (left.in_type(types[0])?, right.in_type(types[1])?);
        return op.apply(types[2].narrow()?, x.bits(), y.bits()).map(Number::from);
    }
    let is_shift = matches!(op, Op::Shl | Op::Shr);
    let ty = match (has_float, width) {
        (true, 32) => F32,
        (true, _) => F64,
        _ if is_shift && !left.is_bare() => a,
        _ if a.width() == b.width() && a != b => return None,
        _ if a.width() == width => a,
        _ => b,
    };
    let (x, y) = (left.in_type(ty)?, right.in_type(ty)?);
    let order = match (left, right) {
        _ if has_float => x.float().partial_cmp(&y.float()),
        (Operand::Value(left), Operand::Value(right)) => left.integer().partial_cmp(&right.integer()),
        _ => x.integer().partial_cmp(&y.integer()),
    };
    let holds = match op {
        Op::Eq => order == Some(Ordering::Equal),
        Op::Ne => order != Some(Ordering::Equal),
        Op::Lt => order == Some(Ordering::Less),
        Op::Gt => order == Some(Ordering::Greater),
        Op::Le => order.is_some_and(Ordering::is_le),
        Op::Ge => order.is_some_and(Ordering::is_ge),
        _ if has_float => {
            return Some(Number { ty, value: Exact::Float(on_floats(op, x.float(), y.float())) }.convert(ty));
        }
        _ => return on_integers(op, x.integer()?, y.integer()?, ty).map(|value| Number::of_integer(ty, value)),
    };
    Some(Number::of_integer(U24, holds.into()))
}

/// An f64 has digits enough that rounding these again gives an f32's own result.
fn on_floats(op: Op, x: f64, y: f64) -> f64 {
    match op {
        Op::Add => x + y,
        Op::Sub => x - y,
        Op::Mul => x * y,
        Op::Div => x / y,
        Op::Rem => x % y,
        Op::Pow if y == 0.5 => x.sqrt(),
        _ => panic!("the generator writes no float function that a GPU may round otherwise"),
    }
}

/// Only the result's low bits count.
fn on_integers(op: Op, x: i128, y: i128, ty: ScalarType) -> Option<i128> {
    let count = y.rem_euclid(if ty == U64 || ty == I64 { 64 } else { 32 });
    Some(match op {
        Op::Add => x + y,
        Op::Sub => x - y,
        Op::Mul => x.wrapping_mul(y),
        Op::Div => x.checked_div(y)?,
        Op::Rem => x.checked_rem(y)?,
        Op::And => x & y,
        Op::Or => x | y,
        Op::Xor => x ^ y,
        Op::Shl => x << count,
        Op::Shr => x >> count,
        Op::Pow => x.wrapping_pow(u32::try_from(y).ok()?),
        Op::Eq | Op::Ne | Op::Lt | Op::Gt | Op::Le | Op::Ge => unreachable!("a comparison gives a truth"),
    })
}

/// Different numbers differ in their text, but every NaN of a type has the same.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.value {
            Exact::Integer(value) => write!(f, "{value}{}", self.ty.name()),
            Exact::Float(value) => write!(f, "{value:?}{}", self.ty.name()),
        }
    }
}
