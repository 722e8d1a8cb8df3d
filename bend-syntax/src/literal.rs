//! A number as the source writes it.

use std::fmt;

use hvm_net::num::{Digits, Num, Scalar, ScalarType};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    /// It has no suffix, and so gives way to the number that it meets. In a program with no errors, one that does not
    /// fit its own 24-bit type is an operand.
    Bare(Digits),
    /// It has a suffix, or has been given the type that is declared for it.
    Typed(Scalar),
}

impl Literal {
    /// A bare literal, as a character is.
    pub fn whole(value: u32) -> Literal {
        Literal::Bare(Digits::Unsigned(value.into()))
    }

    /// The type that it has where it meets nothing wider.
    pub fn ty(self) -> ScalarType {
        match self {
            Literal::Bare(digits) => digits.own_type(),
            Literal::Typed(scalar) => scalar.ty,
        }
    }

    /// Its value in that type, if it fits.
    pub fn value(self) -> Option<Scalar> {
        match self {
            Literal::Bare(digits) => digits.own_value(),
            Literal::Typed(scalar) => Some(scalar),
        }
    }

    /// Its value, if that is a 24-bit number.
    pub fn narrow(self) -> Option<Num> {
        self.value()?.narrow()
    }
}

/// Text that reads back as the same number.
impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Literal::Bare(digits) => digits.fmt(f),
            Literal::Typed(scalar) if scalar.ty == ScalarType::F24 => write!(f, "{:?}", scalar.to_f64() as f32),
            Literal::Typed(scalar) if !scalar.ty.is_wide() => scalar.fmt(f),
            Literal::Typed(scalar) => write!(f, "{scalar}{}", scalar.ty.name()),
        }
    }
}

/// `a u32`, `an f64`
pub fn with_article(ty: ScalarType) -> String {
    format!("{} {}", if ty.name().starts_with('u') { "a" } else { "an" }, ty.name())
}

/// The numbers that a type holds, as a sentence.
pub fn range_of(ty: ScalarType) -> String {
    let ((least, greatest), name) = (ty.range(), with_article(ty));
    match ty {
        ScalarType::F64 => format!("{name} is up to about 1.8e308"),
        _ if ty.is_float() => format!("{name} is up to about 3.4e38"),
        _ => format!("{name} is a whole number from {least} to {greatest}"),
    }
}
