//! Literals with no suffix, and arithmetic on nothing else, which take a type as a whole.

use hvm_net::num::{Digits, Op, ScalarType};

use crate::core::{Literal, Term, TermKind};

pub fn digits(term: &Term) -> Option<Digits> {
    if let TermKind::Num(Literal::Bare(digits)) = term.kind { Some(digits) } else { None }
}

/// Whether its type comes only from bare literals, and each of them passes `test`. A shift's count has no say.
pub fn all(term: &Term, test: &impl Fn(Digits) -> bool) -> bool {
    match &term.kind {
        TermKind::Op(Op::Shl | Op::Shr, left, _) => all(left, test),
        TermKind::Op(op, left, right) => !op.is_comparison() && all(right, test) && all(left, test),
        _ => digits(term).is_some_and(test),
    }
}

pub fn is_constant(term: &Term) -> bool {
    all(term, &|_| true)
}

/// Whether a constant has no float in it.
pub fn is_whole(constant: &Term) -> bool {
    all(constant, &|digits| !digits.own_type().is_float())
}

/// Whether a constant has an operator that would mean something else for floats.
pub fn works_on_bits(constant: &Term) -> bool {
    let TermKind::Op(op, left, right) = &constant.kind else { return false };
    is_bitwise(*op) || works_on_bits(right) || works_on_bits(left)
}

pub fn is_bitwise(op: Op) -> bool {
    matches!(op, Op::And | Op::Or | Op::Xor | Op::Shl | Op::Shr)
}

/// Gives each literal of a constant the type, or else hands it to `misfit`.
pub fn convert(constant: &mut Term, ty: ScalarType, misfit: &mut impl FnMut(&mut Term, Digits)) {
    match &mut constant.kind {
        TermKind::Op(Op::Shl | Op::Shr, left, _) => convert(left, ty, misfit),
        TermKind::Op(_, left, right) => [left, right].into_iter().for_each(|side| convert(side, ty, misfit)),
        &mut TermKind::Num(Literal::Bare(digits)) => match digits.value_as(ty) {
            Some(value) => constant.kind = TermKind::Num(Literal::Typed(value)),
            None => misfit(constant, digits),
        },
        _ => {}
    }
}

/// Gives a term the type, if it is a constant whose literals all fit it.
pub fn try_convert(term: &mut Term, ty: ScalarType) -> bool {
    let fits = all(term, &|digits| digits.value_as(ty).is_some()) && !(ty.is_float() && works_on_bits(term));
    if fits {
        convert(term, ty, &mut |_, _| {});
    }
    fits
}

/// The narrowest wide type that holds a literal as it is written.
pub fn wide_type(digits: Digits) -> ScalarType {
    let (short, long) = match digits {
        Digits::Unsigned(_) => (ScalarType::U32, ScalarType::U64),
        Digits::Signed(_) => (ScalarType::I32, ScalarType::I64),
        Digits::Float { .. } => return ScalarType::F64,
    };
    if digits.value_as(short).is_some() { short } else { long }
}
