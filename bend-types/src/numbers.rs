//! Sets of number types, which a type variable may be held to.

use hvm_net::num::{Digits, Op, ScalarType};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Numbers(u16);

impl Numbers {
    fn such_that(test: impl Fn(ScalarType) -> bool) -> Numbers {
        Numbers(ScalarType::ALL.into_iter().filter(|&ty| test(ty)).map(|ty| 1 << ty as u16).sum())
    }

    pub fn all() -> Numbers {
        Numbers::such_that(|_| true)
    }

    pub fn integers() -> Numbers {
        Numbers::such_that(|ty| !ty.is_float())
    }

    pub fn floats() -> Numbers {
        Numbers::such_that(ScalarType::is_float)
    }

    /// Those that an operator is for. On a 24-bit integer `**` is xor.
    pub fn for_operator(op: Op) -> Numbers {
        Numbers::such_that(|ty| op != Op::Pow || ty.is_float() || ty.is_wide())
    }

    /// Those that a bare literal can be an operand beside.
    pub fn for_literal(op: Op, digits: Digits) -> Numbers {
        let (own, on_bits) = (digits.own_type(), matches!(op, Op::And | Op::Or | Op::Xor | Op::Shl | Op::Shr));
        let gives_way = |ty: ScalarType| match ty {
            _ if ty.is_float() => own.is_float() || !on_bits,
            ScalarType::U24 => own == ty,
            _ => true,
        };
        Numbers::such_that(|ty| gives_way(ty) && digits.value_as(ty).is_some())
    }

    pub fn has(self, ty: ScalarType) -> bool {
        self.0 & (1 << ty as u16) != 0
    }

    pub fn and(self, other: Numbers) -> Numbers {
        Numbers(self.0 & other.0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn is_within(self, other: Numbers) -> bool {
        self.and(other) == self
    }

    pub fn name(self) -> &'static str {
        match (self.is_within(Numbers::integers()), self.is_within(Numbers::floats())) {
            (true, _) => "Integer",
            (_, true) => "Float",
            _ => "Number",
        }
    }
}
