//! The operators on numbers whose type is known, each with one meaning. Code generators translate these.

use super::ScalarType;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Integer(IntegerOp),
    Float(FloatOp),
    /// Gives the u24 1 or 0.
    Compare(Comparison),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntegerOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    /// Shift counts are taken modulo the width, and for a 24-bit number modulo 32.
    Shl,
    Shr,
    /// Only wide integers have it. A negative power is the quotient of 1 and the positive one.
    Pow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    /// The angle of the point whose y is the left operand.
    Atan2,
    /// The logarithm of the right operand, in the base of the left.
    Log,
    /// A wide float to the power of a half is its square root.
    Pow,
    /// The sine of the operands' sum.
    Sin,
    /// The tangent of the operands' sum.
    Tan,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Gt,
    /// Of an f24, this and the next hold for NaN.
    Le,
    Ge,
}

impl IntegerOp {
    /// The operands have 24 bits, and only so many of the result count. `None` is a division by zero.
    #[inline]
    pub fn apply(self, a: i32, b: i32) -> Option<i32> {
        Some(match self {
            IntegerOp::Add => a + b,
            IntegerOp::Sub => a - b,
            IntegerOp::Mul => a.wrapping_mul(b),
            IntegerOp::Div => a.checked_div(b)?,
            IntegerOp::Rem => a.checked_rem(b)?,
            IntegerOp::And => a & b,
            IntegerOp::Or => a | b,
            IntegerOp::Xor => a ^ b,
            IntegerOp::Shl => a.wrapping_shl(b as u32),
            IntegerOp::Shr => a.wrapping_shr(b as u32),
            IntegerOp::Pow => self.apply_wide(a.into(), b.into(), 32)? as i32,
        })
    }

    /// The same for operands of this many bits.
    pub fn apply_wide(self, a: i128, b: i128, width: u32) -> Option<i128> {
        Some(match self {
            IntegerOp::Add => a + b,
            IntegerOp::Sub => a - b,
            IntegerOp::Mul => a.wrapping_mul(b),
            IntegerOp::Div => a.checked_div(b)?,
            IntegerOp::Rem => a.checked_rem(b)?,
            IntegerOp::And => a & b,
            IntegerOp::Or => a | b,
            IntegerOp::Xor => a ^ b,
            IntegerOp::Shl => a << (b as u32 % width),
            IntegerOp::Shr => a >> (b as u32 % width),
            IntegerOp::Pow if b < 0 => 1i128.checked_div(a)?.pow(2 + b as u32 % 2),
            IntegerOp::Pow => (0..u128::BITS - b.leading_zeros()).rev().fold(1, |power: i128, bit| {
                power.wrapping_mul(power).wrapping_mul(if b >> bit & 1 == 1 { a } else { 1 })
            }),
        })
    }
}

impl FloatOp {
    /// The result before it is rounded to an f24.
    pub fn apply(self, a: f32, b: f32) -> f32 {
        match self {
            FloatOp::Add => a + b,
            FloatOp::Sub => a - b,
            FloatOp::Mul => a * b,
            FloatOp::Div => a / b,
            FloatOp::Rem => a % b,
            FloatOp::Atan2 => libm::atan2f(a, b),
            FloatOp::Log => libm::logf(b) / libm::logf(a),
            FloatOp::Pow => libm::powf(a, b),
            FloatOp::Sin => libm::sinf(a + b),
            FloatOp::Tan => libm::tanf(a + b),
        }
    }

    /// The result for two numbers of a wide type.
    pub fn apply_wide(self, a: f64, b: f64, ty: ScalarType) -> f64 {
        match self {
            FloatOp::Pow if b == 0.5 => a.sqrt(),
            _ if ty == ScalarType::F32 => self.apply(a as f32, b as f32).into(),
            FloatOp::Add => a + b,
            FloatOp::Sub => a - b,
            FloatOp::Mul => a * b,
            FloatOp::Div => a / b,
            FloatOp::Rem => a % b,
            FloatOp::Atan2 => libm::atan2(a, b),
            FloatOp::Log => libm::log(b) / libm::log(a),
            FloatOp::Pow => power(a, b),
            FloatOp::Sin => libm::sin(a + b),
            FloatOp::Tan => libm::tan(a + b),
        }
    }
}

/// `libm::pow` is often a bit off, which shows in `10 ** -5`. A whole power is worked out in pairs of floats, which hold
/// twice the digits, unless that could overflow or lose them.
fn power(base: f64, exponent: f64) -> f64 {
    fn times((a, a_rest): (f64, f64), (b, b_rest): (f64, f64)) -> (f64, f64) {
        let product = a * b;
        let rest = libm::fma(a, b, -product) + (a * b_rest + a_rest * b);
        let sum = product + rest;
        (sum, rest - (sum - product))
    }
    let rough = libm::pow(base, exponent);
    let mut count = exponent.abs() as u32;
    if f64::from(count) != exponent.abs() || !(1e-280..1e280).contains(&rough.abs()) {
        return rough;
    }
    let (mut result, mut square) = ((1.0, 0.0), (base, 0.0));
    while count > 0 {
        if count % 2 == 1 {
            result = times(result, square);
        }
        (square, count) = (times(square, square), count / 2);
    }
    let (value, rest) = result;
    let inverse = 1.0 / value;
    if exponent < 0.0 { inverse + inverse * (libm::fma(-inverse, value, 1.0) - inverse * rest) } else { value }
}

impl Comparison {
    pub fn is_inclusive(self) -> bool {
        matches!(self, Comparison::Le | Comparison::Ge)
    }

    /// As for an f24.
    #[inline]
    pub fn holds<T: PartialOrd>(self, a: T, b: T) -> bool {
        let (less, greater) = (a < b, a > b);
        match self {
            Comparison::Eq => a == b,
            Comparison::Ne => a != b,
            Comparison::Lt => less,
            Comparison::Gt => greater,
            Comparison::Le => !greater,
            Comparison::Ge => !less,
        }
    }
}
