//! A literal with no suffix, which keeps all its digits until it is known what type it gets.

use std::fmt;

use super::{Scalar, ScalarType};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Digits {
    Unsigned(u64),
    /// Written with a sign.
    Signed(i64),
    /// The bits of the nearest f32 and of the nearest f64. Rounding one to the other could round twice.
    Float {
        single: u32,
        double: u64,
    },
}

impl Digits {
    pub fn float(single: f32, double: f64) -> Digits {
        Digits::Float { single: single.to_bits(), double: double.to_bits() }
    }

    /// The type that it has where it meets nothing wider.
    pub fn own_type(self) -> ScalarType {
        match self {
            Digits::Unsigned(_) => ScalarType::U24,
            Digits::Signed(_) => ScalarType::I24,
            Digits::Float { .. } => ScalarType::F24,
        }
    }

    /// Its value in its own type, if it fits.
    pub fn own_value(self) -> Option<Scalar> {
        self.value_as(self.own_type())
    }

    /// `None` if it does not fit the type.
    pub fn value_as(self, ty: ScalarType) -> Option<Scalar> {
        let integer = match self {
            Digits::Unsigned(value) => i128::from(value),
            Digits::Signed(value) => i128::from(value),
            Digits::Float { single, double } => {
                let value = if ty == ScalarType::F64 { f64::from_bits(double) } else { f32::from_bits(single).into() };
                return Some(Scalar::of_float(ty, value)).filter(|float| ty.is_float() && float.to_f64().is_finite());
            }
        };
        let (least, greatest) = ty.range();
        (ty.is_float() || (least..=greatest).contains(&integer)).then(|| Scalar::of_integer(ty, integer))
    }
}

impl fmt::Display for Digits {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Digits::Unsigned(value) => write!(f, "{value}"),
            Digits::Signed(value) => write!(f, "{value:+}"),
            Digits::Float { double, .. } => write!(f, "{:?}", f64::from_bits(double)),
        }
    }
}
