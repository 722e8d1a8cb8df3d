//! The three 24-bit number types, and their arithmetic.

use std::fmt;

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

/// A binary operator. On f24, `And` is atan2, `Or` is log, `Xor` is power, and `Shl` and `Shr` are the sine and the
/// tangent of the sum, as in HVM2.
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
    /// "Not greater", so it holds for NaN. HVM2 text cannot spell it.
    Le,
    /// "Not less", so it holds for NaN. HVM2 text cannot spell it.
    Ge,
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
    /// Every operator, in the order of the discriminants.
    pub const ALL: [Op; 16] = {
        use Op::*;
        [Add, Sub, Mul, Div, Rem, Eq, Ne, Lt, Gt, And, Or, Xor, Shl, Shr, Le, Ge]
    };

    pub fn symbol(self) -> &'static str {
        ["+", "-", "*", "/", "%", "==", "!=", "<", ">", "&", "|", "^", "<<", ">>", "<=", ">="][self as usize]
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Op::Eq | Op::Ne | Op::Lt | Op::Gt | Op::Le | Op::Ge)
    }

    /// The type of the result, when the operands are read as `ty`.
    pub fn result_type(self, ty: NumType) -> NumType {
        if self.is_comparison() { NumType::U24 } else { ty }
    }

    /// Operates on two numbers' bits, both read as `ty`. Gives `None` for an integer division by zero.
    #[inline]
    pub fn apply(self, ty: NumType, left: u32, right: u32) -> Option<Num> {
        let (a, b) = (Num { ty, bits: left }, Num { ty, bits: right });
        match ty {
            NumType::F24 => Some(self.on_floats(a.to_f32(), b.to_f32())),
            NumType::I24 => self.on_integers(ty, a.to_i32(), b.to_i32()),
            NumType::U24 => self.on_integers(ty, left as i32, right as i32),
        }
    }

    #[inline]
    fn on_integers(self, ty: NumType, a: i32, b: i32) -> Option<Num> {
        let value = match self {
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul => a.wrapping_mul(b),
            Op::Div => a.checked_div(b)?,
            Op::Rem => a.checked_rem(b)?,
            Op::And => a & b,
            Op::Or => a | b,
            Op::Xor => a ^ b,
            Op::Shl => a.wrapping_shl(b as u32),
            Op::Shr => a.wrapping_shr(b as u32),
            _ => return Some(self.compare(a, b)),
        };
        Some(Num { ty, bits: value as u32 & MASK })
    }

    fn on_floats(self, a: f32, b: f32) -> Num {
        Num::f24(match self {
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul => a * b,
            Op::Div => a / b,
            Op::Rem => a % b,
            Op::And => libm::atan2f(a, b),
            Op::Or => libm::logf(b) / libm::logf(a),
            Op::Xor => libm::powf(a, b),
            Op::Shl => libm::sinf(a + b),
            Op::Shr => libm::tanf(a + b),
            _ => return self.compare(a, b),
        })
    }

    fn compare<T: PartialOrd>(self, a: T, b: T) -> Num {
        let (less, greater) = (a < b, a > b);
        Num::u24(u32::from(match self {
            Op::Eq => a == b,
            Op::Ne => a != b,
            Op::Lt => less,
            Op::Gt => greater,
            Op::Le => !greater,
            _ => !less,
        }))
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
