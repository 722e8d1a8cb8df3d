//! Operators and conditions. Operands have one type, but a bare literal gives way, and a shift's count is free.

use bend_desugar::core::{Literal, Term, TermKind};
use hvm_net::num::{Digits, Op, ScalarType};

use super::{Inference, U24};
use crate::error::Reason;
use crate::numbers::Numbers;
use crate::store::Ty;
use crate::unify::Clash;

fn digits(term: &Term) -> Option<Digits> {
    if let TermKind::Num(Literal::Bare(digits)) = term.kind { Some(digits) } else { None }
}

impl Inference<'_, '_> {
    pub fn infer_operation(&mut self, op: Op, left: &Term, right: &Term) -> Ty {
        let mut operands = [(left, self.infer(left)), (right, self.infer(right))];
        // The operand that gives way comes second, and is the one to change.
        let rank = |term: &Term| match digits(term) {
            Some(Digits::Float { .. }) if digits(left).is_some() && digits(right).is_some() => 1,
            Some(_) => 2,
            None => u8::from(matches!(term.kind, TermKind::Num(_))),
        };
        let has_count = matches!(op, Op::Shl | Op::Shr) && digits(left).is_none();
        if rank(left) > rank(right) && !has_count {
            operands.reverse();
        }
        let [(first, first_ty), (second, second_ty)] = operands;
        let result = if self.store().resolve(first_ty) == Ty::Any || self.store().resolve(second_ty) == Ty::Any {
            self.store().untype(first_ty);
            self.store().untype(second_ty);
            Ty::Any
        } else if self.expect_operand(op, first, first_ty)
            && self.expect_other(op, (first, first_ty), (second, second_ty), has_count)
        {
            first_ty
        } else {
            Ty::Any
        };
        if op.is_comparison() { U24 } else { result }
    }

    fn expect_operand(&mut self, op: Op, term: &Term, found: Ty) -> bool {
        let shown = if op == Op::Pow { Ty::Num(ScalarType::F24) } else { self.number(Numbers::all()) };
        self.expect_among(term, found, Numbers::for_operator(op), shown, Reason::Operand(op))
    }

    fn expect_other(&mut self, op: Op, (first, ty): (&Term, Ty), (term, found): (&Term, Ty), is_count: bool) -> bool {
        let reason = Reason::OtherOperand(op, first.span);
        let is_float = |ty| matches!(ty, Ty::Num(ty) if ScalarType::is_float(ty));
        // On floats a shift is a function of two floats.
        if is_count && !is_float(self.store().resolve(ty)) && !is_float(self.store().resolve(found)) {
            return self.expect_operand(op, term, found);
        }
        let Some(digits) = digits(term) else { return self.expect_of(term, ty, found, reason) };
        let beside = self.number(Numbers::for_literal(op, digits));
        self.store().unify(beside, ty).is_ok() || self.refuse(term, ty, found, reason)
    }

    /// The type of a value that `if` or `switch` looks at.
    pub fn infer_condition(&mut self, term: &Term) -> Ty {
        let found = self.infer(term);
        let is_integer = self.expect_among(term, found, Numbers::integers(), U24, Reason::Condition);
        if is_integer { found } else { U24 }
    }

    fn number(&mut self, numbers: Numbers) -> Ty {
        self.store().variable(Some(numbers), None)
    }

    /// An error says that `shown` was expected, as an example of `numbers`.
    fn expect_among(&mut self, term: &Term, found: Ty, numbers: Numbers, shown: Ty, reason: Reason) -> bool {
        let number = self.number(numbers);
        self.store().unify(number, found).is_ok() || self.refuse(term, shown, found, reason)
    }

    /// Reports, and gives false.
    fn refuse(&mut self, term: &Term, expected: Ty, found: Ty, reason: Reason) -> bool {
        let [expected, found] = [expected, found].map(|ty| self.store().resolve(ty));
        let mismatch = self.mismatch(expected, found, Clash { expected, found, infinite: false }, reason);
        self.blame(term, mismatch);
        false
    }
}
