//! Lowers numbers and operators, and tells each operator what the mixing rule needs to know of a literal.

use bend_desugar::core::{Literal, Term, TermKind};
use hvm_net::num::{Arithmetic, Digits, Op, Scalar, ScalarType, Side};

use super::super::flow::{Action, Atom, Stmt};
use super::Lowering;

impl Lowering<'_, '_> {
    /// A literal that does not fit its own type is an operand, and any wide number can stand in its place.
    pub(super) fn literal(&mut self, literal: Literal) -> Atom {
        let stand_in = || Scalar { ty: ScalarType::U64, bits: 0 };
        self.module.number(literal.value().unwrap_or_else(stand_in))
    }

    pub(super) fn operation(&mut self, op: Op, [left, right]: [&Term; 2], whole: &Term, out: &mut Vec<Stmt>) -> Atom {
        let (a, b) = (self.value(left, out), self.value(right, out));
        let left_wins = self.is_literal(right, b) && !self.is_literal(left, a);
        let literals = [(Side::Left, left), (Side::Right, right)]
            .into_iter()
            .filter_map(|(side, term)| Some((side, self.digits(term)?)))
            .filter(|&(side, digits)| says_more_than_its_value(digits) || side == Side::Left && is_shift(op));
        let literal = literals.max_by_key(|(_, digits)| digits.own_value().is_none());
        let action = Action::Op { arithmetic: Arithmetic { op, left_wins, literal }, site: self.site(whole) };
        self.module.emit(action, vec![a, b], out)
    }

    /// The digits of a literal with no suffix, or of a name for one.
    pub(super) fn digits(&self, term: &Term) -> Option<Digits> {
        match term.kind {
            TermKind::Num(Literal::Bare(digits)) => Some(digits),
            TermKind::Var(var) => self.scope.digits.get(&var).copied(),
            _ => None,
        }
    }

    /// Whether an operand counts as a literal, which gives way to the other's type. A name used once for one does.
    fn is_literal(&self, term: &Term, value: Atom) -> bool {
        match term.kind {
            TermKind::Var(var) => self.scope.used_in_place.contains(&var) && value.constant().is_some(),
            ref kind => matches!(kind, TermKind::Num(_)),
        }
    }
}

fn is_shift(op: Op) -> bool {
    matches!(op, Op::Shl | Op::Shr)
}

/// Whether converting the literal's 24-bit value could differ from giving its digits a type.
fn says_more_than_its_value(digits: Digits) -> bool {
    let in_f64 = |value: Scalar| value.convert(ScalarType::F64);
    matches!(digits, Digits::Signed(..0)) || digits.own_value().map(in_f64) != digits.value_as(ScalarType::F64)
}
