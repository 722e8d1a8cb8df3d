//! The operators on numbers whose type is known, each with one meaning. Code generators translate these.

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
    /// Shift counts are taken modulo 32.
    Shl,
    Shr,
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
    /// "Not greater", so it holds for NaN.
    Le,
    /// "Not less", so it holds for NaN.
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
}

impl Comparison {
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
