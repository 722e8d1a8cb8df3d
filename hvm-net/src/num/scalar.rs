//! Numbers of all nine types: the three that fit in a port, and the six *wide* ones.

use std::fmt;

use super::{Num, NumType};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(u32)]
pub enum ScalarType {
    U24,
    I24,
    F24,
    U32,
    I32,
    F32,
    U64,
    I64,
    F64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Scalar {
    pub ty: ScalarType,
    /// Those past the type's width are clear.
    pub bits: u64,
}

impl ScalarType {
    /// In the order of the discriminants.
    pub const ALL: [ScalarType; 9] = {
        use ScalarType::*;
        [U24, I24, F24, U32, I32, F32, U64, I64, F64]
    };

    pub fn name(self) -> &'static str {
        ["u24", "i24", "f24", "u32", "i32", "f32", "u64", "i64", "f64"][self as usize]
    }

    pub fn named(name: &str) -> Option<ScalarType> {
        ScalarType::ALL.into_iter().find(|ty| ty.name() == name)
    }

    #[inline]
    pub const fn width(self) -> u32 {
        [24, 32, 64][self as usize / 3]
    }

    /// How many words of an array a number of this type takes.
    #[inline]
    pub const fn words(self) -> u32 {
        self.width().div_ceil(32)
    }

    #[inline]
    pub const fn is_wide(self) -> bool {
        self.width() > 24
    }

    #[inline]
    pub const fn is_float(self) -> bool {
        self as u32 % 3 == 2
    }

    /// Whether it is a signed integer.
    #[inline]
    pub const fn is_signed(self) -> bool {
        self as u32 % 3 == 1
    }

    /// The float type that is as wide.
    pub fn float(self) -> ScalarType {
        ScalarType::ALL[self as usize / 3 * 3 + 2]
    }

    /// The same type, if it fits in a port.
    #[inline]
    pub fn narrow(self) -> Option<NumType> {
        NumType::ALL.get(self as usize).copied()
    }

    /// The least and the greatest integer of the type.
    pub fn range(self) -> (i128, i128) {
        let count = 1i128 << self.width();
        if self.is_signed() { (-count / 2, count / 2 - 1) } else { (0, count - 1) }
    }
}

impl From<NumType> for ScalarType {
    #[inline]
    fn from(ty: NumType) -> ScalarType {
        ScalarType::ALL[ty as usize - 1]
    }
}

impl From<Num> for Scalar {
    #[inline]
    fn from(num: Num) -> Scalar {
        Scalar { ty: num.ty.into(), bits: num.bits.into() }
    }
}

impl Scalar {
    pub fn u32(value: u32) -> Scalar {
        Scalar { ty: ScalarType::U32, bits: value.into() }
    }

    /// An integer type keeps the low bits, and a float type rounds.
    pub fn of_integer(ty: ScalarType, value: i128) -> Scalar {
        match ty {
            ScalarType::F24 | ScalarType::F32 => Scalar::of_float(ty, (value as f32).into()),
            ScalarType::F64 => Scalar::of_float(ty, value as f64),
            _ => Scalar { ty, bits: value as u64 & u64::MAX >> (64 - ty.width()) },
        }
    }

    /// An integer type truncates and saturates, and makes 0 of NaN. An f24 is rounded to an f32 on the way.
    pub fn of_float(ty: ScalarType, value: f64) -> Scalar {
        match ty {
            ScalarType::F24 => Num::f24(value as f32).into(),
            ScalarType::F32 => Scalar { ty, bits: (value as f32).to_bits().into() },
            ScalarType::F64 => Scalar { ty, bits: value.to_bits() },
            _ => Scalar::of_integer(ty, (value as i128).clamp(ty.range().0, ty.range().1)),
        }
    }

    /// `None` for a float.
    #[inline]
    pub fn integer(self) -> Option<i128> {
        let spare = 64 - self.ty.width();
        let signed = (self.bits << spare) as i64 >> spare;
        (!self.ty.is_float()).then_some(if self.ty.is_signed() { signed.into() } else { self.bits.into() })
    }

    /// Exact for every float, and the nearest for an integer.
    pub fn to_f64(self) -> f64 {
        match (self.integer(), self.ty) {
            (Some(integer), _) => integer as f64,
            (_, ScalarType::F64) => f64::from_bits(self.bits),
            _ => f32::from_bits((self.bits as u32) << (32 - self.ty.width())).into(),
        }
    }

    pub fn convert(self, to: ScalarType) -> Scalar {
        match self.integer() {
            _ if to == self.ty => self,
            Some(integer) => Scalar::of_integer(to, integer),
            None => Scalar::of_float(to, self.to_f64()),
        }
    }

    /// The same number, if it fits in a port.
    #[inline]
    pub fn narrow(self) -> Option<Num> {
        self.ty.narrow().map(|ty| Num { ty, bits: self.bits as u32 })
    }

    /// The case of a switch that it takes, or `None` for the default. Cases are the bits of 24-bit numbers, so a wide
    /// integer takes that of a u24 or an i24 with its value. A wide float takes case 0 if it is zero.
    pub fn case(self) -> Option<u32> {
        match (self.narrow(), self.integer()) {
            (Some(num), _) => Some(num.bits),
            (_, Some(integer)) => (-1 << 23..1 << 24).contains(&integer).then_some(integer as u32 & super::MASK),
            _ => (self.to_f64() == 0.0).then_some(0),
        }
    }
}

/// Prints as a result does. A wide float is the shortest text that reads back as it.
impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.narrow(), self.integer()) {
            (Some(num), _) => num.fmt(f),
            (_, Some(integer)) if self.ty.is_signed() => write!(f, "{integer:+}"),
            (_, Some(integer)) => write!(f, "{integer}"),
            _ if self.ty == ScalarType::F32 => write!(f, "{:?}", self.to_f64() as f32),
            _ => write!(f, "{:?}", self.to_f64()),
        }
    }
}
