//! The type of an operation, and of a constant that meets a number there.

use hvm_net::num::{Arithmetic, Op, ScalarType, Side};

use super::known::Known;
use super::{Flow, WIDE, constants, leftovers};
use crate::core::{Term, TermKind};

pub struct Operand {
    pub ty: Known,
    /// As [`constants::is_constant`], which would read a long chain again at each operator.
    is_constant: bool,
}

impl Flow<'_> {
    fn operand(&mut self, term: &mut Term) -> Operand {
        match &mut term.kind {
            TermKind::Op(op, left, right) => self.operation(*op, left, right),
            _ => Operand { is_constant: constants::digits(term).is_some(), ty: self.read(term) },
        }
    }

    pub(super) fn operation(&mut self, op: Op, left_term: &mut Term, right_term: &mut Term) -> Operand {
        let (mut left, mut right) = (self.operand(left_term), self.operand(right_term));
        let [left_is_bare, right_is_bare] = [&*left_term, right_term].map(|term| constants::digits(term).is_some());
        if matches!(op, Op::Shl | Op::Shr) {
            return if left_is_bare { Operand { ty: right.ty, ..left } } else { left };
        }
        // Two constants may yet be given a type together.
        let is_constant = left.is_constant && right.is_constant;
        if !is_constant {
            self.meet_operand(op, left_term, &mut left, &right.ty);
            self.meet_operand(op, right_term, &mut right, &left.ty);
        }
        let ty = match (left.ty, right.ty) {
            _ if op.is_comparison() => Known::Num(ScalarType::U24),
            (Known::Num(left), Known::Num(right)) => {
                let arithmetic = Arithmetic { left_wins: right_is_bare && !left_is_bare, ..Arithmetic::plain(op) };
                arithmetic.mix(left, right).map_or(Known::Any, |mix| Known::Num(mix.ty()))
            }
            (Known::Num(ty), _) | (_, Known::Num(ty)) if self.checked && ty.is_wide() => Known::Num(ty),
            _ => Known::Any,
        };
        Operand { ty, is_constant: is_constant && !op.is_comparison() }
    }

    fn meet_operand(&mut self, op: Op, term: &mut Term, operand: &mut Operand, met: &Known) {
        let Known::Num(ty) = *met else { return };
        let Some(digits) = constants::digits(term) else {
            if ty.is_wide() {
                self.meet(term, &mut operand.ty, met, WIDE);
            }
            return;
        };
        let arithmetic = Arithmetic { literal: Some((Side::Right, digits)), left_wins: true, op };
        match arithmetic.mix(ty, ty).map(|mix| (mix.ty(), arithmetic.literal_in(digits, mix))) {
            Ok((mixed, Err(_))) => leftovers::refuse(term, digits, mixed, self.report),
            // A net would read the integer's bits as a float.
            Ok(_) if ty == ScalarType::F24 && digits.own_type() != ty && !constants::is_bitwise(op) => {
                constants::try_convert(term, ty);
            }
            _ => {}
        }
    }
}
